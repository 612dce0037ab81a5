/* The operators and conversions of `long double`, as an x87 computes them when it rounds to
   nearest. A number comes as its 64-bit significand and its 16 top bits: the sign and the exponent. */
#include "wide.h"

enum { SIGN = 0x8000, SPECIAL = 0x7fff, BIAS = 0x3fff };

static void put(word *to, word significand, int top) { to[0] = significand, to[1] = top; }
static void infinity(word *to, int sign) { put(to, 1ul << 63, sign | SPECIAL); }
static void invalid(word *to) { put(to, 3ul << 62, SIGN | SPECIAL); }
static int is_special(int top) { return (top & SPECIAL) == SPECIAL; }
static int is_nan(word significand, int top) { return is_special(top) & (significand << 1 != 0); }

/* A subnormal number has the scale of the least normal one. */
static int exponent_of(int top) { return (top & SPECIAL) + !(top & SPECIAL); }

/* The 64 bits that follow `high` when high:low moves right. Any lost bit sets the last one. */
static word shifted_out(word high, word low, int count) {
    if (count == 0) return low;
    if (count < 64) return high << (64 - count) | low >> count | (low << (64 - count) != 0);
    if (count < 128) return high >> (count - 64) | ((high << 1 << (127 - count) | low) != 0);
    return (high | low) != 0;
}

static word shifted(word high, int count) { return count < 64 ? high >> count : 0; }
static int rounds_up(word kept, word rest) { return rest > (1ul << 63) - (kept & 1); }

/* Rounds high:low, where the top bit of `high` stands for 2 to the biased `exponent`. */
static void round_to(word *to, int sign, int exponent, word high, word low) {
    if (!(high >> 63)) {
        if (!high) high = low, low = 0, exponent -= 64;
        if (!high) return put(to, 0, sign);
        int shift = leading_zeros(high);
        high = high << shift | low >> 1 >> (63 - shift), low <<= shift, exponent -= shift;
    }
    if (exponent < 1) {
        low = shifted_out(high, low, 1 - exponent), high = shifted(high, 1 - exponent);
        high += rounds_up(high, low);
        return put(to, high, sign | high >> 63);
    }
    high += rounds_up(high, low);
    exponent += !high;
    if (exponent >= SPECIAL) infinity(to, sign);
    else put(to, high | 1ul << 63, sign | exponent);
}

/* If an operand is a NaN, the result is the one with the larger significand, made quiet. */
static int passes_nan(word *to, word a, int a_top, word b, int b_top) {
    int first = is_nan(a, a_top), second = is_nan(b, b_top);
    if (first & second) first = a == b ? a_top < b_top : a > b;
    if (first | second) put(to, (first ? a : b) | 1ul << 62, first ? a_top : b_top);
    return first | second;
}

void __ba_x87_add(word *to, word a, int a_top, word b, int b_top) {
    if (is_special(a_top) | is_special(b_top)) {
        if (passes_nan(to, a, a_top, b, b_top)) return;
        if ((a_top ^ b_top) == SIGN) return invalid(to);
        return infinity(to, (is_special(a_top) ? a_top : b_top) & SIGN);
    }
    int distance = exponent_of(a_top) - exponent_of(b_top);
    if (distance < 0 || (distance == 0 && a < b)) {
        word significand = a;
        int top = a_top;
        a = b, a_top = b_top, b = significand, b_top = top, distance = -distance;
    }
    int sign = a_top & SIGN, exponent = exponent_of(a_top);
    word high = shifted(b, distance), low = shifted_out(b, 0, distance);
    if ((a_top ^ b_top) & SIGN) {
        high = a - high - (low != 0), low = -low;
        if (!(high | low)) sign = 0;
    } else if ((high += a) < a) {
        low = shifted_out(high, low, 1), high = high >> 1 | 1ul << 63, exponent++;
    }
    round_to(to, sign, exponent, high, low);
}

void __ba_x87_subtract(word *to, word a, int a_top, word b, int b_top) {
    __ba_x87_add(to, a, a_top, b, is_nan(b, b_top) ? b_top : b_top ^ SIGN);
}

void __ba_x87_multiply(word *to, word a, int a_top, word b, int b_top) {
    int sign = (a_top ^ b_top) & SIGN;
    if (is_special(a_top) | is_special(b_top)) {
        if (passes_nan(to, a, a_top, b, b_top)) return;
        return a && b ? infinity(to, sign) : invalid(to);
    }
    round_to(to, sign, exponent_of(a_top) + exponent_of(b_top) - BIAS + 1, high_product(a, b), a * b);
}

void __ba_x87_divide(word *to, word a, int a_top, word b, int b_top) {
    int sign = (a_top ^ b_top) & SIGN, exponent = exponent_of(a_top) - exponent_of(b_top) + BIAS;
    if (is_special(a_top) | is_special(b_top)) {
        if (passes_nan(to, a, a_top, b, b_top)) return;
        if (!is_special(a_top)) return put(to, 0, sign);
        return is_special(b_top) ? invalid(to) : infinity(to, sign);
    }
    if (!b) return a ? infinity(to, sign) : invalid(to);
    if (!a) return put(to, 0, sign);
    if (!((a & b) >> 63)) {
        exponent += leading_zeros(b) - leading_zeros(a);
        a <<= leading_zeros(a), b <<= leading_zeros(b);
    }
    word high = a < b ? a : a >> 1, low = a < b ? 0 : a << 63;
    word quotient = wide_quotient(high, low, b), rest = low - quotient * b;
    /* Rounding needs only how the remainder compares with half of the divisor. */
    word beyond = (word)(rest >= b - rest) << 63 | ((rest != 0) & (rest != b - rest));
    round_to(to, sign, exponent - (a < b), quotient, beyond);
}

/* As `__ba_int128_compare`, and 8 if either is a NaN. */
int __ba_x87_compare(word a, int a_top, word b, int b_top) {
    if (is_nan(a, a_top) | is_nan(b, b_top)) return 8;
    if (!(a | b) || (a == b && a_top == b_top)) return 2;
    int is_smaller = (a_top ^ b_top) & SIGN ? 0 : a_top == b_top ? a < b : a_top < b_top;
    return is_smaller != a_top >> 15 ? 1 : 4;
}

/* With `is_final` unset the result is about to be narrowed, so the lost bits only set the last one:
   rounding twice could differ from rounding once. */
void __ba_x87_from_integer(word *to, word low, word high, int is_signed, int is_final) {
    int is_negative = is_signed & high >> 63;
    if (is_negative) high = ~high + !low, low = -low;
    if (high && !is_final) {
        word lost = ~0ul >> leading_zeros(high);
        if (low & lost) {
            low = (low & ~lost) | (lost + 1);
            high |= lost == ~0ul;
        }
    }
    round_to(to, is_negative << 15, BIAS + 127, high, low);
}

/* Beyond the range of `__int128`, C leaves the result open. */
void __ba_x87_to_int128(word *to, word a, int top) {
    int exponent = (top & SPECIAL) - BIAS;
    word low = 0, high = 0;
    if (exponent < 64) low = shifted(a, 63 - exponent);
    else if (exponent < 128) low = a << 1 << (exponent - 64), high = a >> (127 - exponent);
    to[0] = top & SIGN ? -low : low, to[1] = top & SIGN ? ~high + !low : high;
}

/* What does not fit in `width` bits gives the lowest integer, as the x87's instruction does. */
word __ba_x87_to_signed(word a, int top, int width) {
    int exponent = (top & SPECIAL) - BIAS;
    if (exponent >= width - 1) return ~0ul << (width - 1);
    word magnitude = shifted(a, 63 - exponent);
    return top & SIGN ? -magnitude : magnitude;
}

word __ba_x87_to_unsigned(word a, int top) {
    if (top < BIAS + 63 || top & SIGN || is_nan(a, top)) return __ba_x87_to_signed(a, top, 64);
    return top == BIAS + 63 ? a : 0;
}

/* From the bits of a `float` or a `double`, which have `fraction_bits` and `exponent_bits`. */
void __ba_x87_widen(word *to, word bits, int fraction_bits, int exponent_bits) {
    int all_ones = (1 << exponent_bits) - 1, exponent = bits >> fraction_bits & all_ones;
    int sign = bits >> (fraction_bits + exponent_bits) << 15;
    word fraction = bits << (64 - fraction_bits) >> 1;
    if (exponent == all_ones) put(to, fraction | (fraction ? 3ul << 62 : 1ul << 63), sign | SPECIAL);
    else if (exponent) put(to, fraction | 1ul << 63, sign | (exponent - all_ones / 2 + BIAS));
    else round_to(to, sign, 1 - all_ones / 2 + BIAS, fraction, 0);
}

word __ba_x87_narrow(word a, int top, int fraction_bits, int exponent_bits) {
    int all_ones = (1 << exponent_bits) - 1, exponent = exponent_of(top) - BIAS + all_ones / 2;
    word sign = (word)(top >> 15) << (fraction_bits + exponent_bits);
    word infinite = sign | (word)all_ones << fraction_bits;
    if (is_nan(a, top)) return infinite | (a << 1 | 1ul << 63) >> (64 - fraction_bits);
    if (exponent >= all_ones) return infinite;
    int dropped = 63 - fraction_bits + (exponent < 1 ? 1 - exponent : 0);
    word kept = shifted(a, dropped);
    kept += rounds_up(kept, shifted_out(a, 0, dropped));
    /* The leading bit, and any carry from rounding, add to the exponent's field. */
    return sign | ((exponent < 1 ? 0 : (word)(exponent - 1) << fraction_bits) + kept);
}
