/* The sign of a floating number. These work on its bits, because zero and NaN have a sign too. */
typedef union { double value; unsigned long bits; } Double;
typedef union { float value; unsigned bits; } Float;

double fabs(double x) {
    Double number = {x};
    number.bits &= ~0UL >> 1;
    return number.value;
}

float fabsf(float x) {
    Float number = {x};
    number.bits &= ~0U >> 1;
    return number.value;
}

double copysign(double x, double y) {
    Double number = {x}, sign = {y};
    number.bits ^= (number.bits ^ sign.bits) >> 63 << 63;
    return number.value;
}

float copysignf(float x, float y) {
    Float number = {x}, sign = {y};
    number.bits ^= (number.bits ^ sign.bits) >> 31 << 31;
    return number.value;
}
