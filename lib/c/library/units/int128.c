/* The operators of `__int128`. The code generator calls them with where the result goes, the low
   and the high half of each operand, and whether the type is signed. */
#include "wide.h"

static void put(word *to, word low, word high) { to[0] = low, to[1] = high; }

static void put_signed(word *to, word low, word high, int is_negative) {
    put(to, is_negative ? -low : low, is_negative ? ~high + !low : high);
}

void __ba_int128_add(word *to, word a, word a_high, word b, word b_high) {
    put(to, a + b, a_high + b_high + (a + b < a));
}

void __ba_int128_subtract(word *to, word a, word a_high, word b, word b_high) {
    put(to, a - b, a_high - b_high - (a < b));
}

void __ba_int128_multiply(word *to, word a, word a_high, word b, word b_high) {
    put(to, a * b, high_product(a, b) + a * b_high + a_high * b);
}

void __ba_int128_and(word *to, word a, word a_high, word b, word b_high) {
    put(to, a & b, a_high & b_high);
}

void __ba_int128_or(word *to, word a, word a_high, word b, word b_high) {
    put(to, a | b, a_high | b_high);
}

void __ba_int128_xor(word *to, word a, word a_high, word b, word b_high) {
    put(to, a ^ b, a_high ^ b_high);
}

void __ba_int128_shift_left(word *to, word a, word a_high, word count) {
    word within = count & 63;
    if (count & 64) put(to, 0, a << within);
    else put(to, a << within, a_high << within | a >> 1 >> (63 - within));
}

void __ba_int128_shift_right(word *to, word a, word a_high, word count, word unused, int is_signed) {
    word within = count & 63, fill = is_signed ? (long)a_high >> 63 : 0;
    word high = a_high >> within | fill << 1 << (63 - within);
    if (count & 64) put(to, high, fill);
    else put(to, a >> within | a_high << 1 << (63 - within), high);
}

static void divide_unsigned(word *to, word a, word a_high, word b, word b_high) {
    if (!(a_high | b_high)) return put(to, a / b, 0);
    if (!b_high) {
        int shift = leading_zeros(b);
        word top = a_high % b << shift | a >> 1 >> (63 - shift);
        return put(to, wide_quotient(top, a << shift, b << shift), a_high / b);
    }
    /* Dividing by the divisor's top 64 bits gives the quotient, or one more. */
    int shift = leading_zeros(b_high);
    word top = b_high << shift | b >> 1 >> (63 - shift);
    word quotient = wide_quotient(a_high >> 1, a_high << 63 | a >> 1, top) >> (63 - shift);
    quotient -= quotient != 0;
    word rest = a - quotient * b;
    word rest_high = a_high - high_product(quotient, b) - quotient * b_high - (a < quotient * b);
    put(to, quotient + (rest_high == b_high ? rest >= b : rest_high > b_high), 0);
}

void __ba_int128_divide(word *to, word a, word a_high, word b, word b_high, int is_signed) {
    int a_negative = is_signed & a_high >> 63, b_negative = is_signed & b_high >> 63;
    if (a_negative) a_high = ~a_high + !a, a = -a;
    if (b_negative) b_high = ~b_high + !b, b = -b;
    divide_unsigned(to, a, a_high, b, b_high);
    put_signed(to, to[0], to[1], a_negative != b_negative);
}

void __ba_int128_remainder(word *to, word a, word a_high, word b, word b_high, int is_signed) {
    __ba_int128_divide(to, a, a_high, b, b_high, is_signed);
    __ba_int128_multiply(to, to[0], to[1], b, b_high);
    __ba_int128_subtract(to, a, a_high, to[0], to[1]);
}

/* 1 if the first is less, 2 if they are equal, and 4 if it is greater. */
int __ba_int128_compare(word a, word a_high, word b, word b_high, int is_signed) {
    word flip = (word)is_signed << 63;
    if (a_high != b_high) a = a_high ^ flip, b = b_high ^ flip;
    return (a < b) | (a == b) << 1 | (a > b) << 2;
}
