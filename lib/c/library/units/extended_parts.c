/* The functions of <math.h> on `long double` that only take it apart or compare it. */
#include "extended.h"
long double truncl(long double), roundl(long double), rintl(long double);

long double copysignl(long double x, long double sign) {
    extended number = {x};
    number.top = (number.top & 0x7fff) | ((extended){sign}.top & 0x8000);
    return number.value;
}

long double fabsl(long double x) { return copysignl(x, 0); }
long double fmaxl(long double x, long double y) { return x < y || x != x ? y : x; }
long double fminl(long double x, long double y) { return x > y || x != x ? y : x; }
long double fdiml(long double x, long double y) { return x <= y ? 0 : x - y; }
long double nanl(const char *payload) { return __builtin_nanl(""); }
long lroundl(long double x) { return roundl(x); }
long lrintl(long double x) { return rintl(x); }
long long llroundl(long double x) { return roundl(x); }
long long llrintl(long double x) { return rintl(x); }

long double modfl(long double x, long double *whole) {
    *whole = truncl(x);
    return copysignl(__builtin_isinf(x) ? 0 : x - *whole, x);
}

long double frexpl(long double x, int *exponent) {
    *exponent = 0;
    if (x == 0 || !__builtin_isfinite(x)) return x;
    int lift = __builtin_isnormal(x) ? 0 : 64;
    extended number = {lift ? x * 0x1p64L : x};
    *exponent = (number.top & 0x7fff) - 0x3ffe - lift;
    number.top = (number.top & 0x8000) | 0x3ffe;
    return number.value;
}

int ilogbl(long double x) {
    int exponent;
    frexpl(x, &exponent);
    return x == 0 || x != x ? -0x7fffffff - 1 : __builtin_isinf(x) ? 0x7fffffff : exponent - 1;
}

long double scalblnl(long double x, long power) {
    int exponent;
    extended number = {frexpl(x, &exponent)};
    if (x == 0 || !__builtin_isfinite(x)) return x;
    long biased = 0x3ffe + exponent + (power > 99999 ? 99999 : power < -99999 ? -99999 : power);
    if (biased >= 0x7fff) return copysignl(__builtin_infl(), x);
    if (biased < -100) return copysignl(0, x);
    /* A subnormal result is rounded by one multiplication. */
    number.top = (number.top & 0x8000) | (biased < 1 ? biased + 128 : biased);
    return biased < 1 ? number.value * 0x1p-128L : number.value;
}

long double scalbnl(long double x, int power) { return scalblnl(x, power); }
long double ldexpl(long double x, int power) { return scalblnl(x, power); }
