/* Complex division. Each argument points to a real part, which the imaginary part follows. */

void __ba_complexf_divide(float *to, const float *top, const float *bottom) {
    double a = top[0], b = top[1], c = bottom[0], d = bottom[1], norm = c * c + d * d;
    to[0] = norm == 0 ? a / c : (a * c + b * d) / norm;
    to[1] = norm == 0 ? b / c : (b * c - a * d) / norm;
}

/* Smith's method, which divides by the larger part first so that nothing overflows early. */
void __ba_complex_divide(double *to, const double *top, const double *bottom) {
    double a = top[0], b = top[1], c = bottom[0], d = bottom[1];
    if (c == 0 && d == 0) {
        to[0] = a / c, to[1] = b / c;
    } else if ((c < 0 ? -c : c) < (d < 0 ? -d : d)) {
        double ratio = c / d, scale = c * ratio + d;
        to[0] = (a * ratio + b) / scale, to[1] = (b * ratio - a) / scale;
    } else {
        double ratio = d / c, scale = d * ratio + c;
        to[0] = (b * ratio + a) / scale, to[1] = (b - a * ratio) / scale;
    }
}

void __ba_complexl_divide(long double *to, const long double *top, const long double *bottom) {
    int is_steep = bottom[0] * bottom[0] < bottom[1] * bottom[1];
    long double large = bottom[is_steep], small = bottom[!is_steep];
    long double ratio = large == 0 ? 0 : small / large, scale = small * ratio + large;
    to[0] = (top[!is_steep] * ratio + top[is_steep]) / scale;
    to[1] = (is_steep ? top[1] * ratio - top[0] : top[1] - top[0] * ratio) / scale;
}
