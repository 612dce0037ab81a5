/* <complex.h> on `double`. The system computes each part of a result. */
typedef _Complex double number;
typedef union { number whole; double parts[2]; } split;
typedef double native(double, double);
double hypot(double, double), atan2(double, double);
extern native __ba_math_csqrt_real, __ba_math_csqrt_imaginary, __ba_math_cexp_real,
    __ba_math_cexp_imaginary, __ba_math_clog_real, __ba_math_clog_imaginary, __ba_math_csin_real,
    __ba_math_csin_imaginary, __ba_math_ccos_real, __ba_math_ccos_imaginary, __ba_math_ctan_real,
    __ba_math_ctan_imaginary, __ba_math_casin_real, __ba_math_casin_imaginary, __ba_math_cacos_real,
    __ba_math_cacos_imaginary, __ba_math_catan_real, __ba_math_catan_imaginary,
    __ba_math_csinh_real, __ba_math_csinh_imaginary, __ba_math_ccosh_real,
    __ba_math_ccosh_imaginary, __ba_math_ctanh_real, __ba_math_ctanh_imaginary,
    __ba_math_casinh_real, __ba_math_casinh_imaginary, __ba_math_cacosh_real,
    __ba_math_cacosh_imaginary, __ba_math_catanh_real, __ba_math_catanh_imaginary,
    __ba_math_cproj_real, __ba_math_cproj_imaginary;

double creal(number z) { return z; }
double cimag(number z) { return (split){z}.parts[1]; }
double cabs(number z) { return hypot(z, cimag(z)); }
double carg(number z) { return atan2(cimag(z), z); }
number conj(number z) { return ~z; }

static number apply(number z, native *real, native *imaginary) {
    return __builtin_complex(real(z, cimag(z)), imaginary(z, cimag(z)));
}

number csqrt(number z) { return apply(z, __ba_math_csqrt_real, __ba_math_csqrt_imaginary); }
number cexp(number z) { return apply(z, __ba_math_cexp_real, __ba_math_cexp_imaginary); }
number clog(number z) { return apply(z, __ba_math_clog_real, __ba_math_clog_imaginary); }
number csin(number z) { return apply(z, __ba_math_csin_real, __ba_math_csin_imaginary); }
number ccos(number z) { return apply(z, __ba_math_ccos_real, __ba_math_ccos_imaginary); }
number ctan(number z) { return apply(z, __ba_math_ctan_real, __ba_math_ctan_imaginary); }
number casin(number z) { return apply(z, __ba_math_casin_real, __ba_math_casin_imaginary); }
number cacos(number z) { return apply(z, __ba_math_cacos_real, __ba_math_cacos_imaginary); }
number catan(number z) { return apply(z, __ba_math_catan_real, __ba_math_catan_imaginary); }
number csinh(number z) { return apply(z, __ba_math_csinh_real, __ba_math_csinh_imaginary); }
number ccosh(number z) { return apply(z, __ba_math_ccosh_real, __ba_math_ccosh_imaginary); }
number ctanh(number z) { return apply(z, __ba_math_ctanh_real, __ba_math_ctanh_imaginary); }
number casinh(number z) { return apply(z, __ba_math_casinh_real, __ba_math_casinh_imaginary); }
number cacosh(number z) { return apply(z, __ba_math_cacosh_real, __ba_math_cacosh_imaginary); }
number catanh(number z) { return apply(z, __ba_math_catanh_real, __ba_math_catanh_imaginary); }
number cproj(number z) { return apply(z, __ba_math_cproj_real, __ba_math_cproj_imaginary); }
number cpow(number base, number power) { return cexp(power * clog(base)); }
