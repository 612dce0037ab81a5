/* Rounding to an integer type. */
double __ba_math_round(double), __ba_math_rint(double);

long lround(double x) { return __ba_math_round(x); }
long lroundf(float x) { return __ba_math_round(x); }
long long llround(double x) { return __ba_math_round(x); }
long long llroundf(float x) { return __ba_math_round(x); }
long lrint(double x) { return __ba_math_rint(x); }
long lrintf(float x) { return __ba_math_rint(x); }
long long llrint(double x) { return __ba_math_rint(x); }
long long llrintf(float x) { return __ba_math_rint(x); }
