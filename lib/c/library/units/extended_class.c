/* What float_class.c has, for `long double`. */
#include "extended.h"

int __ba_classl(long double x) {
    extended number = {x};
    int exponent = number.top & 0x7fff;
    if (exponent == 0x7fff) return number.significand << 1 == 0;
    return 2 + (number.significand != 0) + (exponent != 0);
}

int __ba_signl(long double x) { return (extended){x}.top >> 15; }
int __ba_infinity_signl(long double x) { return __ba_classl(x) != 1 ? 0 : __ba_signl(x) ? -1 : 1; }
int __ba_less_or_greater(long double x, long double y) { return (x < y) | (x > y); }
