/* From text to numbers, with bases, leftovers and overflow. */
#include <assert.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    const char *integers[] = {" -42abc", "+0x1F", "0755", "0x", "z", "99999999999999999999"};
    const char *reals[] = {"1.5e3x", "-.5e", "0x1p-2", "infinite", ".", "1e999"};
    char *end;
    for (int at = 0; at < 6; at++) {
        errno = 0;
        long value = strtol(integers[at], &end, 0);
        printf("%ld [%s] %d %d\n", value, end, errno == ERANGE, atoi(integers[at]));
        errno = 0;
        double real = strtod(reals[at], &end);
        printf("%g [%s] %d\n", real, end, errno == ERANGE);
    }
    assert(strtoul("-1", NULL, 10) == ULONG_MAX && strtoll("zz", NULL, 36) == 1295);
    assert(atol("-9223372036854775808") == LONG_MIN && atof("0.1") == 0.1);
    assert(strtof("0.1", NULL) == 0.1f);
    assert(abs(-3) == 3 && labs(LONG_MIN + 1) == LONG_MAX && div(-7, 2).rem == -1);
    assert(ldiv(9, 2).quot == 4);
    return 0;
}
