/* Loops, `goto`, and the operators that evaluate only some of their operands. */
#include <assert.h>
#include <stdio.h>

static int noted(int value) {
    printf("[%d]", value);
    return value;
}

int main(void) {
    int sum = 0, i, j;
    for (i = 0, j = 10; i < j; i++, j--) {
        if (i == 1) continue;
        if (j == 6) break;
        sum += i * j;
    }
    assert(sum == 37);
    do {
        if (sum % 2) continue;
        printf("%d ", sum);
    } while ((sum /= 2) > 0);

    for (i = 2;; i++)
        for (j = 2; j < i; j++)
            if (i * j == 35) goto found;
found:
    printf("%d*%d\n", i, j);

    i = 0;
    goto inside;
    while (i < 3) {
        putchar('a');
    inside:
        putchar('0' + i++);
    }
    sum = noted(0) && noted(1) || noted(2) || noted(3);
    sum += noted(0) ? noted(4) : (noted(5), noted(6));
    printf(" %d\n", sum);
    return 0;
}
