/* Behind the classification macros of <math.h>. */
int __ba_isnan(double x) { return x != x; }
int __ba_isinf(double x) { return (x == 1e999) - (x == -1e999); }
int __ba_isfinite(double x) { return (x < 1e999) & (x > -1e999); }

/* FP_NAN, FP_INFINITE, FP_ZERO, FP_SUBNORMAL and FP_NORMAL are 0 to 4. */
int __ba_classify(double x, int single) {
    double least_normal = single ? 1.17549435082228751e-38 : 2.2250738585072014e-308;
    if (x < 0) x = -x;
    return x != x ? 0 : x == 1e999 ? 1 : x == 0 ? 2 : x < least_normal ? 3 : 4;
}
