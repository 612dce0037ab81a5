/* <math.h>. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    for (double x = -2.5; x < 3; x += 2) {
        printf("%g %g %g %g %g %ld ", floor(x), ceil(x), round(x), rint(x), trunc(x), lround(x));
        printf("%.10f %.10f %.10f %.10f\n", sin(x), exp(x), atan2(x, 2), sqrt(fabs(x)));
    }
    double ten = 10, whole;
    int exponent;
    printf("%.10f %.10f %.6f %g\n", log(ten), lgamma(ten), powf(ten, 0.5f), fmod(-ten, 3));
    assert(pow(ten, 3) == 1000 && log10(ten) == 1 && hypot(ten, 24) == 26);
    assert(fabs(cos(M_PI) + 1) < 1e-15);
    assert(frexp(ten, &exponent) == 0.625 && exponent == 4 && ldexp(ten, -2) == 2.5);
    assert(modf(ten / -4, &whole) == -0.5 && whole == -2 && copysign(ten, -0.0) == -10);
    assert(fmax(ten, NAN) == 10 && fmin(ten, 2) == 2 && isnan(sqrt(-ten)));
    printf("%g %a %a\n", logb(40), nextafter(1, 2), nextafterf(1, 0));
    return 0;
}
