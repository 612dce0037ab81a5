/* Complex numbers, and <tgmath.h>. */
#include <stdio.h>
#include <tgmath.h>

static const double complex table[] = {1 + 2 * I, -I, CMPLX(0.5, -4), (3 + I) * (1 - I)};
static void show(long double complex z) { printf("%.15Lg%+.15Lgi ", creall(z), cimagl(z)); }

int main(void) {
    for (int at = 0; at < 4; at++) show(table[at]);
    double complex a = table[0], b = table[2];
    float complex small = a / 3;
    long double complex large = b;
    show(a + b), show(a - b), show(a * b), show(a / b), show(b / a), show(-a), show(~a), puts("");
    show(small * small), show(small / (small + 1)), show(large / a), show(large *= 2), puts("");
    __real__ a = 7, __imag__ a += 1;
    printf("%g %g %d %d %d %d\n", (double)a, __imag__ a, a == b, a != 7, !a, (int)b);
    printf("%zu %zu %zu\n", sizeof small, _Alignof(double complex), sizeof(small + 1.0L));
    show(sqrt(a)), show(exp(small)), show(pow(b, 2)), show(fabs(b)), show(carg(b)), show(conj(b));
    printf("%zu %zu %zu %g\n", sizeof sqrt(2), sizeof sqrt(2.0f), sizeof fmax(1, 2.0L), floor(2.5));
}
