/* `long double`: a digest of each operator's bits over awkward and seeded operands. */
#include <float.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const long double third = 1.0L / 3, table[] = {third * 3, -LDBL_MAX, 0x1.8p-16400L, 7};
static struct { char tag; long double value; } holder = {1, 0.1L};
enum { IS_FINER = 0.1L != 0.1, WHOLE = (int)2.9L };

static unsigned long next(void) {
    static unsigned long state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return state ^ state >> 29;
}

static long double seeded(void) {
    static const int exponents[] = {0, 1, 60, 8190, 15310, 16240, 16383, 16383, 16383, 16420, 24570, 32700};
    struct { unsigned long significand; unsigned short top; } bits = {next(), exponents[next() % 12]};
    if (next() % 3 == 0) bits.significand = (long)bits.significand >> next() % 64 << next() % 64;
    if (bits.top) bits.top += next() % 67;
    if (next() % 40 == 0) bits.top = 0x7fff, bits.significand &= next() % 2 * -1ul;
    bits.significand = bits.top ? bits.significand | 1ul << 63 : bits.significand >> 1 >> next() % 64;
    bits.top |= next() % 2 << 15;
    long double value = 0;
    memcpy(&value, &bits, 10);
    return value;
}

static unsigned long digest(long double value) {
    union { long double value; struct { unsigned long significand; unsigned short top; }; } bits = {value};
    return bits.significand * 65599 + bits.top;
}

static long double sum(int count, ...) {
    va_list list;
    va_start(list, count);
    long double all = 0;
    while (count--) all += va_arg(list, long double);
    va_end(list);
    return all;
}

int main(void) {
    for (int at = 0; at < 4; at++) printf("%lx ", digest(table[at]));
    printf("%lx ", digest(holder.value++));
    printf("%lx\n", digest(sum(2, third, holder.value)));
    printf("%zu %zu %d %d\n", sizeof holder, _Alignof(long double), IS_FINER, WHOLE);
    unsigned long digests[12] = {0};
    for (int round = 0; round < 4000; round++) {
        long double a = seeded(), b = seeded();
        unsigned long whole = next() >> next() % 64;
        unsigned long results[] = {
            digest(a + b), digest(a - b), digest(a * b), digest(a / b), digest(-a), digest((double)a),
            digest((float)a), (a < b) + 2 * (a <= b) + 4 * (a == -b) + 8 * (a != a) + 16 * !a + 32 * (a > 1),
            (long)a + (int)a + (short)a, (unsigned long)a + (unsigned)a + (unsigned char)a,
            digest(whole) + digest((long)-whole) + digest((int)whole), digest(a - (double)a),
        };
        for (int at = 0; at < 12; at++) digests[at] = digests[at] * 31 + results[at];
    }
    for (int at = 0; at < 12; at++) printf("%lx\n", digests[at]);
}
