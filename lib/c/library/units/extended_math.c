/* The functions of <math.h> on `long double` that the system computes. */
#include "extended.h"

/* Takes two significands, then their tops and which half of the result is wanted. */
typedef unsigned long native(unsigned long, unsigned long, unsigned long);
extern native __ba_math_sqrtl, __ba_math_cbrtl, __ba_math_sinl, __ba_math_cosl, __ba_math_tanl,
    __ba_math_asinl, __ba_math_acosl, __ba_math_atanl, __ba_math_sinhl, __ba_math_coshl,
    __ba_math_tanhl, __ba_math_asinhl, __ba_math_acoshl, __ba_math_atanhl, __ba_math_expl,
    __ba_math_exp2l, __ba_math_expm1l, __ba_math_logl, __ba_math_log2l, __ba_math_log10l,
    __ba_math_log1pl, __ba_math_floorl, __ba_math_ceill, __ba_math_roundl, __ba_math_truncl,
    __ba_math_rintl, __ba_math_nearbyintl, __ba_math_erfl, __ba_math_erfcl, __ba_math_lgammal,
    __ba_math_tgammal, __ba_math_logbl, __ba_math_atan2l, __ba_math_powl, __ba_math_hypotl,
    __ba_math_fmodl, __ba_math_remainderl, __ba_math_nextafterl;

static long double apply(native *function, long double x, long double y) {
    extended a = {x}, b = {y}, result = {0};
    unsigned long tops = a.top | (unsigned long)b.top << 16;
    result.significand = function(a.significand, b.significand, tops);
    result.top = function(a.significand, b.significand, tops | 1ul << 32);
    return result.value;
}

long double sqrtl(long double x) { return apply(__ba_math_sqrtl, x, 0); }
long double cbrtl(long double x) { return apply(__ba_math_cbrtl, x, 0); }
long double sinl(long double x) { return apply(__ba_math_sinl, x, 0); }
long double cosl(long double x) { return apply(__ba_math_cosl, x, 0); }
long double tanl(long double x) { return apply(__ba_math_tanl, x, 0); }
long double asinl(long double x) { return apply(__ba_math_asinl, x, 0); }
long double acosl(long double x) { return apply(__ba_math_acosl, x, 0); }
long double atanl(long double x) { return apply(__ba_math_atanl, x, 0); }
long double sinhl(long double x) { return apply(__ba_math_sinhl, x, 0); }
long double coshl(long double x) { return apply(__ba_math_coshl, x, 0); }
long double tanhl(long double x) { return apply(__ba_math_tanhl, x, 0); }
long double asinhl(long double x) { return apply(__ba_math_asinhl, x, 0); }
long double acoshl(long double x) { return apply(__ba_math_acoshl, x, 0); }
long double atanhl(long double x) { return apply(__ba_math_atanhl, x, 0); }
long double expl(long double x) { return apply(__ba_math_expl, x, 0); }
long double exp2l(long double x) { return apply(__ba_math_exp2l, x, 0); }
long double expm1l(long double x) { return apply(__ba_math_expm1l, x, 0); }
long double logl(long double x) { return apply(__ba_math_logl, x, 0); }
long double log2l(long double x) { return apply(__ba_math_log2l, x, 0); }
long double log10l(long double x) { return apply(__ba_math_log10l, x, 0); }
long double log1pl(long double x) { return apply(__ba_math_log1pl, x, 0); }
long double floorl(long double x) { return apply(__ba_math_floorl, x, 0); }
long double ceill(long double x) { return apply(__ba_math_ceill, x, 0); }
long double roundl(long double x) { return apply(__ba_math_roundl, x, 0); }
long double truncl(long double x) { return apply(__ba_math_truncl, x, 0); }
long double rintl(long double x) { return apply(__ba_math_rintl, x, 0); }
long double nearbyintl(long double x) { return apply(__ba_math_nearbyintl, x, 0); }
long double erfl(long double x) { return apply(__ba_math_erfl, x, 0); }
long double erfcl(long double x) { return apply(__ba_math_erfcl, x, 0); }
long double lgammal(long double x) { return apply(__ba_math_lgammal, x, 0); }
long double tgammal(long double x) { return apply(__ba_math_tgammal, x, 0); }
long double logbl(long double x) { return apply(__ba_math_logbl, x, 0); }
long double atan2l(long double x, long double y) { return apply(__ba_math_atan2l, x, y); }
long double powl(long double x, long double y) { return apply(__ba_math_powl, x, y); }
long double hypotl(long double x, long double y) { return apply(__ba_math_hypotl, x, y); }
long double fmodl(long double x, long double y) { return apply(__ba_math_fmodl, x, y); }
long double remainderl(long double x, long double y) { return apply(__ba_math_remainderl, x, y); }
long double nextafterl(long double x, long double y) { return apply(__ba_math_nextafterl, x, y); }
