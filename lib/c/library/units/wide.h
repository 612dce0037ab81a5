/* Arithmetic past 64 bits. It has no loops, so a formula holds it whatever the unwinding bound. */
#pragma once
typedef unsigned long word;

/* Of a word that is not zero. */
static int leading_zeros(word bits) {
    int count = !(bits >> 32) << 5;
    count += !(bits << count >> 48) << 4;
    count += !(bits << count >> 56) << 3;
    count += !(bits << count >> 60) << 2;
    count += !(bits << count >> 62) << 1;
    return count + !(bits << count >> 63);
}

static word high_product(word a, word b) {
    word a_low = (unsigned)a, a_high = a >> 32, b_low = (unsigned)b, b_high = b >> 32;
    word first = a_high * b_low + (a_low * b_low >> 32), second = a_low * b_high + (unsigned)first;
    return a_high * b_high + (first >> 32) + (second >> 32);
}

/* The 32 bits of (top * 2^32 + next) / divisor. The estimate is too large by two at most. */
static word quotient_digit(word top, word next, word divisor) {
    word high = divisor >> 32, low = (unsigned)divisor, digit = top / high, rest = top % high;
    if (digit >> 32 || digit * low > (rest << 32 | next)) {
        digit--, rest += high;
        if (!(rest >> 32) && (digit >> 32 || digit * low > (rest << 32 | next))) digit--;
    }
    return digit;
}

/* (high * 2^64 + low) / divisor, where the divisor has its top bit set and is above `high`. */
static word wide_quotient(word high, word low, word divisor) {
    word first = quotient_digit(high, low >> 32, divisor);
    word rest = (high << 32 | low >> 32) - first * divisor;
    return first << 32 | quotient_digit(rest, (unsigned)low, divisor);
}
