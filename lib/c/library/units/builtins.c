/* The builtins of gcc that are easier to say in C than to lower. */

int __builtin_popcountl(unsigned long bits) {
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    bits = (bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f;
    bits += bits >> 8;
    bits += bits >> 16;
    return (bits + (bits >> 32)) & 0x7f;
}

int __builtin_clzl(unsigned long bits) {
    for (int shift = 1; shift < 64; shift *= 2)
        bits |= bits >> shift;
    return __builtin_popcountl(~bits);
}

int __builtin_ctzl(unsigned long bits) { return __builtin_popcountl(~bits & (bits - 1)); }
int __builtin_parityl(unsigned long bits) { return __builtin_popcountl(bits) & 1; }
int __builtin_ffsl(long bits) { return bits ? __builtin_ctzl(bits) + 1 : 0; }

int __builtin_popcount(unsigned bits) { return __builtin_popcountl(bits); }
int __builtin_clz(unsigned bits) { return __builtin_clzl(bits) - 32; }
int __builtin_ctz(unsigned bits) { return __builtin_ctzl(bits | 1ul << 32); }
int __builtin_parity(unsigned bits) { return __builtin_parityl(bits); }

int __builtin_popcountll(unsigned long long bits) { return __builtin_popcountl(bits); }
int __builtin_clzll(unsigned long long bits) { return __builtin_clzl(bits); }
int __builtin_ctzll(unsigned long long bits) { return __builtin_ctzl(bits); }
int __builtin_parityll(unsigned long long bits) { return __builtin_parityl(bits); }
int __builtin_ffsll(long long bits) { return __builtin_ffsl(bits); }

unsigned short __builtin_bswap16(unsigned short bits) { return bits << 8 | bits >> 8; }

unsigned __builtin_bswap32(unsigned bits) {
    return (unsigned)__builtin_bswap16(bits) << 16 | __builtin_bswap16(bits >> 16);
}

unsigned long __builtin_bswap64(unsigned long bits) {
    return (unsigned long)__builtin_bswap32(bits) << 32 | __builtin_bswap32(bits >> 32);
}

int __builtin_clrsbl(long bits) { return __builtin_clzl(bits < 0 ? ~bits : bits) - 1; }
int __builtin_clrsbll(long long bits) { return __builtin_clrsbl(bits); }
int __builtin_clrsb(int bits) { return __builtin_clrsbl(bits) - 32; }

double __builtin_powi(double base, int power) {
    unsigned rest = power < 0 ? -(unsigned)power : power;
    double product = rest & 1 ? base : 1;
    while (rest >>= 1) {
        base *= base;
        if (rest & 1) product *= base;
    }
    return power < 0 ? 1 / product : product;
}

/* All of __builtin_add_overflow and its kin. The exact result is kept as a sign and a magnitude. */
_Bool __builtin_checked_arithmetic(unsigned long left, unsigned long right, void *result,
                                   int operation, int left_signed, int right_signed,
                                   int result_signed, int result_bytes) {
    int left_negative = left_signed && (long)left < 0;
    int right_negative = (right_signed && (long)right < 0) != (operation == '-');
    int negative = left_negative, lost = 0;
    unsigned long magnitude, wrapped, most;

    if (left_negative)
        left = -left;
    if (right_signed && (long)right < 0)
        right = -right;
    if (operation == '*') {
        negative = left_negative != right_negative;
        magnitude = left * right;
        lost = left != 0 && magnitude / left != right;
    } else if (left_negative == right_negative) {
        magnitude = left + right;
        lost = magnitude < left;
    } else if (left > right) {
        magnitude = left - right;
    } else {
        negative = right_negative;
        magnitude = right - left;
    }

    wrapped = negative ? -magnitude : magnitude;
    if (result_bytes == 8) *(unsigned long *)result = wrapped;
    else if (result_bytes == 4) *(unsigned *)result = wrapped;
    else if (result_bytes == 2) *(unsigned short *)result = wrapped;
    else *(unsigned char *)result = wrapped;
    most = ~0ul >> (64 - 8 * result_bytes);
    most = result_signed ? most / 2 + negative : negative ? 0 : most;
    return lost || magnitude > most;
}
