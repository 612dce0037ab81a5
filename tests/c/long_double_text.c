/* `long double` through printf, strtold, scanf and <math.h>. */
#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    const long double values[] = {
        0, -0.0L, 0.5L, 2.5L, 1 / 3.0L, -0.1L, 9.9999996L, 15.9999L, 123456789012345678901.0L, 1e-5L,
        LDBL_EPSILON, LDBL_MIN, LDBL_TRUE_MIN, 1e4000L, HUGE_VALL, -NAN,
    };
    for (int at = 0; at < 16; at++) {
        long double x = values[at];
        char text[40];
        int length = snprintf(text, sizeof text, "%.25Lf", x);
        printf("%d %s|%Le|%#.0LE|%Lg|%+30.21LG|%La|%.1LA|", length, text, x, x, x, x, x, x);
        printf("%d %d %d %d\n", fpclassify(x), !!signbit(x), isinf(x), !!isfinite(x));
    }
    printf("%.0Lf %.0Lf %08.2Lf %.3Lf\n", 0.5L, 1.5L, -9.999L, 0.0005L);

    const char *texts[] = {" 0.1x", "-0x1.8p1", "0x.8", "1e5000", "1e-5000", "infinity", "nan(1)", "1e", "."};
    for (int at = 0; at < 9; at++) {
        char *end;
        errno = 0;
        long double x = strtold(texts[at], &end);
        printf("%La %td %d\n", x, end - texts[at], errno == ERANGE);
    }
    long double x, whole;
    int exponent;
    sscanf("2.7182818284590452354", "%Lf", &x);
    printf("%La %La %La %La %La\n", sqrtl(x), logl(x), sinl(x), powl(x, -x), fmodl(100, x));
    printf("%Lg %Lg %Lg %Lg %ld\n", floorl(-x), fabsl(-x), fmaxl(x, NAN), copysignl(x, -1), lroundl(x));
    printf("%La ", modfl(-x, &whole)), printf("%La ", frexpl(LDBL_TRUE_MIN * 3, &exponent));
    printf("%Lg %d %La %La %d\n", whole, exponent, ldexpl(x, -16440), ldexpl(x, 20000), ilogbl(x));
}
