/* Reading one member after writing another, and anonymous members. */
#include <assert.h>
#include <stdio.h>

union word { float real; unsigned bits; unsigned char bytes[4]; };

struct value {
    enum { NUMBER, PAIR, TEXT } kind;
    union {
        long number;
        struct { int left, right; };
        const char *text;
    };
};

int main(void) {
    union word word = {1.5f};
    assert(word.bits == 0x3fc00000);
    word.bytes[3] |= 0x80;
    printf("%g %zu\n", word.real, sizeof(struct value));

    struct value values[] = {
        {NUMBER, {-9}}, {PAIR, .left = 1, .right = 2}, {TEXT, .text = "three"}};
    printf("%d %lx %s\n", values[0].right, values[1].number, values[2].text);
    return 0;
}
