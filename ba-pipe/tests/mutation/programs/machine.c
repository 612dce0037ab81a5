#include <stdio.h>

static int stack[6];
static int top = 0;

static int apply(char operator, int a, int b)
{
    switch (operator) {
    case '+':
        return a + b;
    case '-':
        return a - b;
    default:
        return a * b;
    }
}

int main(void)
{
    char line[16];
    fgets(line, sizeof line, stdin);
    for (int at = 0; line[at] != '\n'; at++) {
        if (line[at] >= '0' && line[at] <= '9') {
            stack[top] = line[at] - '0';
            top++;
            continue;
        }
        if (top < 2) {
            puts("too few operands");
            return 0;
        }
        top = top - 1;
        stack[top - 1] = apply(line[at], stack[top - 1], stack[top]);
    }
    printf("%d\n", stack[0]);
    return 0;
}
