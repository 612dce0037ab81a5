/* Behind `__builtin_isnan` and its kin, for `float` and `double`. The classes are those of <math.h>:
   0 to 4 for a NaN, an infinity, zero, a subnormal and a normal number. */

int __ba_class(double x) {
    unsigned long size = (union { double x; unsigned long bits; }){x}.bits << 1;
    return size >> 53 == 2047 ? size << 11 == 0 : 2 + (size != 0) + (size >> 53 != 0);
}

int __ba_classf(float x) {
    unsigned size = (union { float x; unsigned bits; }){x}.bits << 1;
    return size >> 24 == 255 ? size << 8 == 0 : 2 + (size != 0) + (size >> 24 != 0);
}

int __ba_sign(double x) { return (union { double x; long bits; }){x}.bits < 0; }
int __ba_signf(float x) { return (union { float x; int bits; }){x}.bits < 0; }
int __ba_infinity_sign(double x) { return (x == 1e999) - (x == -1e999); }
int __ba_infinity_signf(float x) { return __ba_infinity_sign(x); }

int __ba_choose_class(int class, int nan, int infinite, int normal, int subnormal, int zero) {
    return class == 0 ? nan : class == 1 ? infinite : class == 2 ? zero : class == 3 ? subnormal : normal;
}
