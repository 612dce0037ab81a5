/* `__int128`: a digest of each operator over awkward and seeded operands. */
#include <stdarg.h>
#include <stdio.h>

typedef unsigned __int128 u128;
static const u128 top = (u128)1 << 127, most = ~(__uint128_t)0 / 3;
static __int128_t table[] = {-5, (__int128)1e30, top >> 60};
static struct { char tag; __int128 value; } holder = {1, -(__int128)7 * 3};
typedef int by_mode __attribute__((mode(TI)));
enum { HIGH = (int)(((u128)9 << 64) >> 63) };

static void show(u128 x) { printf("%lx:%016lx ", (unsigned long)(x >> 64), (unsigned long)x); }

static u128 seeded(void) {
    static u128 state = 1;
    state = state * ((u128)0x2360ed051fc65da4 << 64 | 0x4385df649fccf645) + 1;
    u128 value = (state >> 70 & 3 ? state : -(state >> 110)) >> (state >> 121);
    return state >> 73 & 1 ? value : -value;
}

static __int128 sum(int count, ...) {
    va_list list;
    va_start(list, count);
    __int128 all = 0;
    while (count--) all += va_arg(list, __int128);
    va_end(list);
    return all;
}

int main(void) {
    show(most), show(table[0]), show(table[1]), show(table[2]), show(holder.value++), show(holder.value);
    show(sum(2, table[0], table[1]));
    printf("%zu %zu %zu %d\n", sizeof holder, _Alignof(u128), sizeof(by_mode), HIGH);
    u128 digests[10] = {0};
    for (int round = 0; round < 2000; round++) {
        u128 a = seeded(), b = seeded();
        __int128 x = a, y = b;
        union { double real; long bits; } near = {x}, narrow = {(float)(a >> 1)};
        u128 results[] = {
            a + b - (a ^ ~b), a * b + (a & b) + (a | b), b ? a / b : 0, b ? a % b : 0,
            y && y != -1 ? x / y + x % y * 3 : 0, (a << (b & 127)) + (a >> (b & 127)) + (x >> (b & 127)),
            (a < b) + 2 * (x < y) + 4 * (x >= (int)y) + 8 * (a == (long)a) + 16 * !a,
            near.bits + narrow.bits, (__int128)(near.real / 2) + (u128)(long double)(a >> 1),
            (short)a + (u128)(unsigned)b + (_Bool)(a << 64),
        };
        for (int at = 0; at < 10; at++) digests[at] = digests[at] * 31 + results[at];
    }
    for (__int128 at = 0; at < 10; at++) show(digests[at]), puts("");
}
