/* The greater and the lesser of two numbers, where a NaN counts as missing. */
double fmax(double x, double y) { return x > y || y != y ? x : y; }
double fmin(double x, double y) { return x < y || y != y ? x : y; }
double fdim(double x, double y) { return x <= y ? 0 : x - y; }
float fmaxf(float x, float y) { return x > y || y != y ? x : y; }
float fminf(float x, float y) { return x < y || y != y ? x : y; }
float fdimf(float x, float y) { return x <= y ? 0 : x - y; }
