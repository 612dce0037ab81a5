/* The common builtins of gcc, at run time and in constant expressions. */
#include <stdio.h>

enum { BITS = __builtin_popcount(0xf0f), TOP = 63 - __builtin_clzll(4096), LOW = __builtin_ctz(8) };
static const unsigned swapped = __builtin_bswap32(0x01020304);
static char sized[__builtin_strlen("four") + __builtin_ffs(4)];
#define SHOW(value) printf("%ld ", (long)(value))

int main(int argc, char **argv) {
    unsigned long n = argc * 0x50ul;
    SHOW(BITS), SHOW(TOP), SHOW(LOW), SHOW(swapped), SHOW(sizeof sized), puts("");
    SHOW(__builtin_clz(n)), SHOW(__builtin_ctzl(n)), SHOW(__builtin_ffs(n)), SHOW(__builtin_ffsll(n));
    SHOW(__builtin_clrsb(-n)), SHOW(__builtin_parity(n)), SHOW(__builtin_bswap16(n)), puts("");
    signed char small;
    SHOW(__builtin_add_overflow(n, 50, &small)), SHOW(small), SHOW(__builtin_mul_overflow_p(n, 2, small));
    SHOW(__builtin_constant_p(n)), SHOW(__builtin_constant_p("text")), SHOW(__builtin_constant_p(&sized));
    SHOW(__builtin_classify_type(n)), SHOW(__builtin_classify_type(argv)), SHOW(__builtin_LINE()), puts("");
    float tiny = argc * 1e-40f;
    SHOW(__builtin_isnormal(tiny)), SHOW(__builtin_isnormal(tiny * 1.0)), SHOW(!!__builtin_signbit(-tiny));
    SHOW(__builtin_fpclassify(1, 2, 3, 4, 5, tiny)), SHOW(__builtin_isinf_sign(-1 / (tiny - tiny)));
    SHOW(__builtin_isunordered(tiny, __builtin_nan(""))), SHOW(__builtin_islessgreater(tiny, 0));
    SHOW(__builtin_powi(3, argc + 3)), puts(__builtin_FUNCTION());
}
