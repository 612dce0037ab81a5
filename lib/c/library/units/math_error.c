/* What a function of <math.h> leaves in `errno`. It tests bits, which the formula does cheaply. */
enum { EDOM = 33, ERANGE };
extern int __ba_errno;
typedef union { double value; unsigned long bits; } Double;

static unsigned long magnitude(double x) { return (Double){x}.bits << 1; }

/* `underflows` tells that a result of zero from an `x` that is not zero is too small to hold. */
void __ba_math_error(double result, double x, double y, int underflows) {
    const unsigned long infinity = 0x7ffUL << 53, size = magnitude(result);
    if (size < infinity && (size || !underflows)) return;
    unsigned long most = magnitude(x) > magnitude(y) ? magnitude(x) : magnitude(y);
    if (size > infinity && most <= infinity) __ba_errno = EDOM;
    if (size <= infinity && most < infinity && (size || magnitude(x))) __ba_errno = ERANGE;
}
