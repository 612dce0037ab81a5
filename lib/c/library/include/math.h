/* Mathematics on `double`, `float` and `long double`. */
#ifdef __BA_GLIBC_TYPES
#include_next <math.h>
#elif !defined _MATH_H
#define _MATH_H 1
typedef float float_t;
typedef double double_t;
#define HUGE_VAL 1e999
#define HUGE_VALF 1e99F
#define HUGE_VALL __builtin_huge_vall()
#define INFINITY 1e99F
#define NAN __builtin_nanf("")
#define M_E 2.718281828459045
#define M_LOG2E 1.4426950408889634
#define M_LOG10E 0.4342944819032518
#define M_LN2 0.6931471805599453
#define M_LN10 2.302585092994046
#define M_PI 3.14159265358979323846
#define M_PI_2 1.5707963267948966
#define M_PI_4 0.7853981633974483
#define M_1_PI 0.3183098861837907
#define M_2_PI 0.6366197723675814
#define M_2_SQRTPI 1.1283791670955126
#define M_SQRT2 1.4142135623730951
#define M_SQRT1_2 0.7071067811865476
#define FP_NAN 0
#define FP_INFINITE 1
#define FP_ZERO 2
#define FP_SUBNORMAL 3
#define FP_NORMAL 4

double sqrt(double), cbrt(double), sin(double), cos(double), tan(double), asin(double);
double acos(double), atan(double), sinh(double), cosh(double), tanh(double), asinh(double);
double acosh(double), atanh(double), exp(double), exp2(double), expm1(double), log(double);
double log2(double), log10(double), log1p(double), floor(double), ceil(double), round(double);
double trunc(double), rint(double), nearbyint(double), erf(double), erfc(double), lgamma(double);
double tgamma(double), fabs(double), logb(double);
double atan2(double, double), pow(double, double), hypot(double, double), fmod(double, double);
double remainder(double, double), fmax(double, double), fmin(double, double), fdim(double, double);
double copysign(double, double), nextafter(double, double), frexp(double, int *);
double ldexp(double, int), scalbn(double, int), modf(double, double *), fma(double, double, double);
float sqrtf(float), cbrtf(float), sinf(float), cosf(float), tanf(float), asinf(float);
float acosf(float), atanf(float), sinhf(float), coshf(float), tanhf(float), asinhf(float);
float acoshf(float), atanhf(float), expf(float), exp2f(float), expm1f(float), logf(float);
float log2f(float), log10f(float), log1pf(float), floorf(float), ceilf(float), roundf(float);
float truncf(float), rintf(float), nearbyintf(float), erff(float), erfcf(float), lgammaf(float);
float tgammaf(float), fabsf(float), logbf(float);
float atan2f(float, float), powf(float, float), hypotf(float, float), fmodf(float, float);
float remainderf(float, float), fmaxf(float, float), fminf(float, float), fdimf(float, float);
float copysignf(float, float), nextafterf(float, float), frexpf(float, int *), ldexpf(float, int);
float scalbnf(float, int), modff(float, float *), fmaf(float, float, float);
long lround(double), lroundf(float), lrint(double), lrintf(float);
long long llround(double), llroundf(float), llrint(double), llrintf(float);
typedef long double __math_unary(long double), __math_binary(long double, long double);
extern __math_unary sqrtl, cbrtl, sinl, cosl, tanl, asinl, acosl, atanl, sinhl, coshl, tanhl,
    asinhl, acoshl, atanhl, expl, exp2l, expm1l, logl, log2l, log10l, log1pl, floorl, ceill, roundl,
    truncl, rintl, nearbyintl, erfl, erfcl, lgammal, tgammal, logbl, fabsl;
extern __math_binary atan2l, powl, hypotl, fmodl, remainderl, nextafterl, fmaxl, fminl, fdiml,
    copysignl;
long double frexpl(long double, int *), ldexpl(long double, int), scalbnl(long double, int);
long double modfl(long double, long double *);
long lroundl(long double), lrintl(long double);
long long llroundl(long double), llrintl(long double);
int ilogbl(long double);
#define isnan(x) __builtin_isnan(x)
#define isinf(x) __builtin_isinf_sign(x)
#define isfinite(x) __builtin_isfinite(x)
#define signbit(x) __builtin_signbit(x)
#define fpclassify(x) __builtin_fpclassify(FP_NAN, FP_INFINITE, FP_NORMAL, FP_SUBNORMAL, FP_ZERO, x)
#define isnormal(x) __builtin_isnormal(x)
#define isgreater(x, y) __builtin_isgreater(x, y)
#define isgreaterequal(x, y) __builtin_isgreaterequal(x, y)
#define isless(x, y) __builtin_isless(x, y)
#define islessequal(x, y) __builtin_islessequal(x, y)
#define islessgreater(x, y) __builtin_islessgreater(x, y)
#define isunordered(x, y) __builtin_isunordered(x, y)
#endif
