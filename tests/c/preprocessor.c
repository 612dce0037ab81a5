/* Macros, conditional compilation, and the spelling of literals. */
#include <assert.h>
#include <iso646.h>
#include <stdio.h>

#define COLOURS(each) each(red) each(green) each(blue)
#define CONSTANT(name) colour_##name,
#define NAME(name) #name,
#define SHOW(format, ...) printf(format "\n", __VA_ARGS__)
#define SWAP(a, b)          \
    do {                    \
        int held = (a);     \
        (a) = (b), (b) = held; \
    } while (0)

enum { COLOURS(CONSTANT) colour_count };
static const char *names[] = {COLOURS(NAME)};

int main(void) {
    int first = colour_red, last = colour_blue;
#if defined SHOW && __STDC_VERSION__ >= 199901L
    if (first < last and not first) SWAP(first, last);
#else
#error needs C99
#endif
    SHOW("%s %s %d", names[first], names[last], __LINE__);
    assert(colour_count == 3 && sizeof "a\0b" "c" == 5 && sizeof L"ab" == 12);
    SHOW("%s", "\"\\\t\101\x42" "C /* no comment */ \u00e9");
    return 0;
}
