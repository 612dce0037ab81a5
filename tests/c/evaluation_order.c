/* Orders that C leaves open, and on which programs lean all the same. We follow gcc on x86-64. */
#include <stdio.h>

static int stack[8], top, total;

static int pop(void) { return stack[--top]; }
static int bump(void) { return total += 10; }

int main(void) {
    stack[top++] = 4;
    stack[top++] = 5;
    stack[top++] = pop() * pop();
    printf("%d %d\n", top, stack[0]);

    stack[top++] = 3;
    stack[top - 1] += pop();
    printf("%d %d\n", top, stack[0]);

    total = 1;
    total = total + bump();
    printf("%d\n", total);
    total = total - bump();
    printf("%d\n", total);
    printf("%d\n", total == bump());
    total += bump();
    printf("%d\n", total);
    printf("%d %d\n", bump(), bump());

    /* gcc simplifies these first, which brings the right operand to the front. */
    printf("%d\n", -bump() + bump());
    printf("%g\n", -(double)bump() - -(double)bump());
    printf("%d\n", -total + bump());
    printf("%d\n", -(bump() - bump()));
    printf("%d\n", -(bump() * 2) + (bump() - bump() * 3));
    printf("%d\n", (1 - bump()) - (1 - bump()));
    printf("%d\n", bump() / 3 * (bump() * 2));
    printf("%d\n", bump() / 3 ^ ~bump());
    printf("%d %d\n", bump() < bump() + 1, ~bump() < ~bump());
    /* These keep their order. */
    printf("%d\n", -bump() + -(bump() * total));
    printf("%d\n", bump() + -bump());
    return 0;
}
