/* Rounding, conversions, and the values that are not numbers. */
#include <assert.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    float single = 0;
    double twice = 0, zero = 0;
    for (int step = 0; step < 10; step++) single += 0.1f, twice += 0.1;
    printf("%.9g %.17g\n", single, twice);
    assert(0.1f != 0.1 && 1 + DBL_EPSILON > 1 && 1 + FLT_EPSILON / 2 == 1);

    int whole = 7;
    whole *= 1.5;
    twice = -2.9;
    printf("%d %d %u %lu\n",
           whole, (int)twice, (unsigned)(twice * -1e9), (unsigned long)(twice * -4e18));
    long odd = 16777217;
    printf("%.1f %.1f %.1f %g\n", (float)odd, (double)(0UL - odd), ++twice, 0x1.8p3);

    double infinite = 1 / zero, undefined = NAN;
    assert(undefined != undefined && !(undefined < 1) && !(undefined >= 1) && undefined);
    assert(isnan(infinite - infinite) && isinf(-infinite) && !isfinite(infinite));
    assert(infinite == HUGE_VAL);
    assert(-zero == 0 && signbit(-zero) && fpclassify(FLT_MIN / 2) == FP_SUBNORMAL);
    printf("%f %f %g %g %g\n", -infinite, undefined, -zero, DBL_MAX, FLT_MIN);
    return 0;
}
