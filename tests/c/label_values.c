/* Labels as values, and local labels. */
#include <stdint.h>
#include <stdio.h>

typedef int done;

static int interpret(const unsigned char *code) {
    static const void *const table[] = {&&push, &&add, &&repeat, &&done};
    int stack[4], *top = stack, rounds = 3, left;
    const unsigned char *at = code;
    goto *table[*at++];
push:
    *top++ = *at++;
    goto *table[*at++];
add:
    left = *--top;
    top[-1] += left;
    goto *table[*at++];
repeat:
    if (--rounds) at = code + 2;
    goto *table[*at++];
done:
    return top[-1];
}

static int relative(int which) {
    static const int offsets[] = {&&zero - &&zero, &&one - &&zero};
    goto *(&&zero + offsets[which]);
zero:
    return 10;
one:
    return 11;
}

static int resume(uintptr_t *state, int zero) {
    if (*state && sizeof(int) && !zero) goto *(void *)*state;
    *state = (uintptr_t)&&again;
    return 1;
again:;
    void *next = zero ? &&again : (void *)&&out;
    goto *next;
out:
    return 2;
}

#define FIRST_ABOVE(limit) ({ __label__ found, next; int n = 0; \
    next: if (n * n > (limit)) goto found; n++; goto next; found: n; })

int main(void) {
    static const unsigned char code[] = {0, 5, 0, 7, 1, 2, 3};
    uintptr_t state = 0;
    printf("%d %d %d\n", interpret(code), relative(0), relative(1));
    printf("%d ", resume(&state, 0));
    printf("%d\n", resume(&state, 0));
    {
        int kept = 4, *pointer = &kept;
        printf("%d %d ", FIRST_ABOVE(10), FIRST_ABOVE(50));
        printf("%d\n", *pointer);
    }
}
