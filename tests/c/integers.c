/* Promotions, conversions and the integer operators. */
#include <assert.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

int main(void) {
    unsigned char byte = 250;
    signed char small = -128;
    short narrow = (short)70000;
    int minus = -7, two = 2;
    unsigned one = 1;

    byte += 10;
    assert(byte == 4 && -small == 128 && ~byte == -5);
    assert((minus < one) == 0 && (long)minus < one);
    printf("%d %d %d %d %d\n", narrow, minus / two, minus % two, minus >> 1, 7 % -two);
    printf("%u %u %u\n", minus / (one + 1), (unsigned)minus >> 28, UINT_MAX + one);
    printf("%ld %lu %lld\n", LONG_MIN, ULONG_MAX / 3, 1LL << 62);
    printf("%zu %zu %zu %zu\n",
           sizeof 2147483648, sizeof 0x80000000, sizeof 'a', sizeof(byte + byte));
    printf("%d %d %d %d %d\n", 017, 0xfF, '\377', '\x41', (_Bool)256);

    int value = 100;
    value -= 1, value *= 3, value /= 2, value %= 100;
    value <<= 3, value |= 5, value ^= 0xff, value &= ~2, value >>= 1;
    int before = value++;
    printf("%d %d\n", before, --value);

    uint64_t hash = UINT64_C(14695981039346656037);
    for (uint8_t round = 254; round != 2; round++) hash = (hash ^ round) * 1099511628211u;
    printf("%" PRIx64 " %" PRId32 " %" PRId8 "\n", hash, (int32_t)hash, (int8_t)hash);
    return 0;
}
