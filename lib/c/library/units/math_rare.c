/* The rest of <math.h>. */
double logb(double), ldexp(double, int), remainder(double, double), fmod(double, double);
double fabs(double), rint(double), sin(double), cos(double), lgamma(double), floor(double);
double pow(double, double), strtod(const char *, char **);
float sinf(float), cosf(float);
int __ba_infinity_sign(double);

double nan(const char *tag) { return strtod("nan", 0); }
float nanf(const char *tag) { return nan(tag); }
int isnan(double x) { return x != x; }
int isnanf(float x) { return x != x; }
int isinf(double x) { return __ba_infinity_sign(x); }
int isinff(float x) { return __ba_infinity_sign(x); }
int finite(double x) { return x - x == 0; }
int finitef(float x) { return finite(x); }
int ilogb(double x) { return !x || x != x ? -2147483647 - 1 : isinf(x) ? 2147483647 : logb(x); }
int ilogbf(float x) { return ilogb(x); }
double scalbln(double x, long n) { return ldexp(x, n > 9999 ? 9999 : n < -9999 ? -9999 : n); }
float scalblnf(float x, long n) { return scalbln(x, n); }
double scalb(double x, double n) { return scalbln(x, n); }
double significand(double x) { return x && finite(x) ? ldexp(x, -ilogb(x)) : x; }
double exp10(double x) { return pow(10, x); }
float exp10f(float x) { return pow(10, x); }
double drem(double x, double y) { return remainder(x, y); }
double gamma(double x) { return lgamma(x); }
void sincos(double x, double *sine, double *cosine) { *sine = sin(x), *cosine = cos(x); }
void sincosf(float x, float *sine, float *cosine) { *sine = sinf(x), *cosine = cosf(x); }

double lgamma_r(double x, int *sign) {
    *sign = x < 0 && x != floor(x) && fmod(floor(x), 2) ? -1 : 1;
    return lgamma(x);
}

/* Gives the three lowest bits of the quotient. */
double remquo(double x, double y, int *quotient) {
    double rest = remainder(x, y), part = fmod(fabs(x), 8 * fabs(y));
    int count = rest == rest ? rint((part - remainder(part, y)) / fabs(y)) : 0;
    *quotient = (x < 0) != (y < 0) ? -count : count;
    return rest;
}

float remquof(float x, float y, int *quotient) { return remquo(x, y, quotient); }
