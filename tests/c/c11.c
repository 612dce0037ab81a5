/* Generic selection, static assertions and alignment. */
#include <assert.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <stdnoreturn.h>

#define KIND(x) _Generic((x), char: "char", int: "int", unsigned long: "size", float: "float", \
                         char *: "text", const char *: "constant text", default: "other")

struct padded { char tag; alignas(16) int value; };
static_assert(sizeof(struct padded) == 32 && alignof(double) == 8, "layout");

static inline bool differ(const int *restrict a, const int *restrict b) { return *a - *b; }

static noreturn void finish(void) {
    puts("done");
    exit(EXIT_SUCCESS);
}

int main(void) {
    const char letter = 'a';
    int low = 0, high = 256;
    printf("%s, %s, %s, %s\n", KIND(letter), KIND(+letter), KIND(sizeof low), KIND(low++ * 1.f));
    printf("%s, %s, %s\n", KIND("abc"), KIND(&letter), KIND(1LL));
    assert(low == 0 && differ(&low, &high) == true);
    finish();
}
