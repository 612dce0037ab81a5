/* Mathematics on `double` and `float`. */
#ifdef __BA_GLIBC_TYPES
#include_next <math.h>
#elif !defined _MATH_H
#define _MATH_H 1
typedef float float_t;
typedef double double_t;
#define HUGE_VAL 1e999
#define HUGE_VALF 1e99F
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
#endif

int __ba_isnan(double), __ba_isinf(double), __ba_isfinite(double), __ba_signbit(double);
int __ba_classify(double, int);
#undef isnan
#undef isinf
#undef isfinite
#undef signbit
#undef fpclassify
#undef isnormal
#undef isgreater
#undef isgreaterequal
#undef isless
#undef islessequal
#undef isunordered
#define isnan(x) __ba_isnan(x)
#define isinf(x) __ba_isinf(x)
#define isfinite(x) __ba_isfinite(x)
#define signbit(x) __ba_signbit(x)
#define fpclassify(x) __ba_classify(x, sizeof(x) == sizeof(float))
#define isnormal(x) (fpclassify(x) == FP_NORMAL)
#define isgreater(x, y) ((x) > (y))
#define isgreaterequal(x, y) ((x) >= (y))
#define isless(x, y) ((x) < (y))
#define islessequal(x, y) ((x) <= (y))
#define isunordered(x, y) (isnan(x) | isnan(y))
