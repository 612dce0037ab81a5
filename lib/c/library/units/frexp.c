/* Taking a floating number apart and putting it together. */
double __ba_math_trunc(double);
typedef union { double value; unsigned long bits; } Double;

static double power_of_two(int exponent) {
    Double number = {.bits = (exponent + 1023UL) << 52};
    return number.value;
}

/* Gives a fraction of at least a half, unless `x` is zero, infinite or NaN. */
static double split(double x, int *exponent) {
    Double number = {x};
    int boost = number.bits << 1 >> 53 ? 0 : 64;
    number.value *= power_of_two(boost);
    int field = number.bits >> 52 & 2047;
    if (!field || field == 2047) {
        *exponent = 0;
        return x;
    }
    *exponent = field - 1022 - boost;
    number.bits ^= (field ^ 1022UL) << 52;
    return number.value;
}

/* The first product is exact, so the result is rounded once. */
static double scale(double x, long shift) {
    int exponent;
    x = split(x, &exponent);
    shift += exponent;
    shift = shift < -2000 ? -2000 : shift > 2000 ? 2000 : shift;
    return x * power_of_two(shift / 2) * power_of_two(shift - shift / 2);
}

static double fraction(double x, double whole) {
    Double sign = {x};
    return x != whole ? x - whole : sign.bits >> 63 ? -0.0 : 0.0;
}

double frexp(double x, int *exponent) { return split(x, exponent); }
float frexpf(float x, int *exponent) { return split(x, exponent); }
double ldexp(double x, int exponent) { return scale(x, exponent); }
float ldexpf(float x, int exponent) { return scale(x, exponent); }
double scalbn(double x, int exponent) { return scale(x, exponent); }
float scalbnf(float x, int exponent) { return scale(x, exponent); }
double modf(double x, double *whole) { return fraction(x, *whole = __ba_math_trunc(x)); }
float modff(float x, float *whole) { return fraction(x, *whole = __ba_math_trunc(x)); }
