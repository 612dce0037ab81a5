/* A product and a sum with one rounding, in integers. */
typedef unsigned __int128 Wide;
double frexp(double, int *), ldexp(double, int);

/* `size * 2^exponent`, with a sign. */
struct number { Wide size; int exponent, is_negative; };

static struct number taken_apart(double x) {
    struct number number = {.is_negative = x < 0};
    number.size = (unsigned long)ldexp(frexp(x < 0 ? -x : x, &number.exponent), 53);
    number.exponent -= 53;
    return number;
}

/* The lowest bit remembers whether any was lost. */
static Wide shifted(Wide bits, int count) {
    if (count <= 0) return bits << -count;
    return count > 127 ? bits != 0 : bits >> count | (bits << 128 - count != 0);
}

static double fused(double x, double y, double z, int digits, int least_exponent) {
    if (!x || !y || x - x != 0 || y - y != 0) return x * y + z;
    if (z - z != 0) return z;
    struct number a = taken_apart(x), b = taken_apart(y), c = taken_apart(z);
    int exponent = a.exponent + b.exponent - 20, is_negative = a.is_negative != b.is_negative;
    if (z && c.exponent - 73 > exponent) exponent = c.exponent - 73;
    Wide sum = shifted(a.size * b.size, exponent - a.exponent - b.exponent);
    Wide addend = z ? shifted(c.size, exponent - c.exponent) : 0;
    if (is_negative == c.is_negative) sum += addend;
    else if (sum > addend) sum -= addend;
    else sum = addend - sum, is_negative = sum && c.is_negative;
    int dropped = -digits;
    for (Wide rest = sum; rest; rest >>= 1) dropped++;
    if (exponent + dropped < least_exponent) dropped = least_exponent - exponent;
    unsigned long kept = shifted(sum, dropped - 2);
    double size = ldexp(kept + 1 + (kept >> 2 & 1) >> 2, exponent + dropped);
    return is_negative ? -size : size;
}

double fma(double x, double y, double z) { return fused(x, y, z, 53, -1074); }
float fmaf(float x, float y, float z) { return fused(x, y, z, 24, -149); }
