/* <complex.h> on `float`. The system computes each part of a result. */
typedef _Complex float number;
typedef union { number whole; float parts[2]; } split;
typedef float native(float, float);
float hypotf(float, float), atan2f(float, float);
extern native __ba_math_csqrtf_real, __ba_math_csqrtf_imaginary, __ba_math_cexpf_real,
    __ba_math_cexpf_imaginary, __ba_math_clogf_real, __ba_math_clogf_imaginary,
    __ba_math_csinf_real, __ba_math_csinf_imaginary, __ba_math_ccosf_real,
    __ba_math_ccosf_imaginary, __ba_math_ctanf_real, __ba_math_ctanf_imaginary,
    __ba_math_casinf_real, __ba_math_casinf_imaginary, __ba_math_cacosf_real,
    __ba_math_cacosf_imaginary, __ba_math_catanf_real, __ba_math_catanf_imaginary,
    __ba_math_csinhf_real, __ba_math_csinhf_imaginary, __ba_math_ccoshf_real,
    __ba_math_ccoshf_imaginary, __ba_math_ctanhf_real, __ba_math_ctanhf_imaginary,
    __ba_math_casinhf_real, __ba_math_casinhf_imaginary, __ba_math_cacoshf_real,
    __ba_math_cacoshf_imaginary, __ba_math_catanhf_real, __ba_math_catanhf_imaginary,
    __ba_math_cprojf_real, __ba_math_cprojf_imaginary;

float crealf(number z) { return z; }
float cimagf(number z) { return (split){z}.parts[1]; }
float cabsf(number z) { return hypotf(z, cimagf(z)); }
float cargf(number z) { return atan2f(cimagf(z), z); }
number conjf(number z) { return ~z; }

static number apply(number z, native *real, native *imaginary) {
    return __builtin_complex(real(z, cimagf(z)), imaginary(z, cimagf(z)));
}

number csqrtf(number z) { return apply(z, __ba_math_csqrtf_real, __ba_math_csqrtf_imaginary); }
number cexpf(number z) { return apply(z, __ba_math_cexpf_real, __ba_math_cexpf_imaginary); }
number clogf(number z) { return apply(z, __ba_math_clogf_real, __ba_math_clogf_imaginary); }
number csinf(number z) { return apply(z, __ba_math_csinf_real, __ba_math_csinf_imaginary); }
number ccosf(number z) { return apply(z, __ba_math_ccosf_real, __ba_math_ccosf_imaginary); }
number ctanf(number z) { return apply(z, __ba_math_ctanf_real, __ba_math_ctanf_imaginary); }
number casinf(number z) { return apply(z, __ba_math_casinf_real, __ba_math_casinf_imaginary); }
number cacosf(number z) { return apply(z, __ba_math_cacosf_real, __ba_math_cacosf_imaginary); }
number catanf(number z) { return apply(z, __ba_math_catanf_real, __ba_math_catanf_imaginary); }
number csinhf(number z) { return apply(z, __ba_math_csinhf_real, __ba_math_csinhf_imaginary); }
number ccoshf(number z) { return apply(z, __ba_math_ccoshf_real, __ba_math_ccoshf_imaginary); }
number ctanhf(number z) { return apply(z, __ba_math_ctanhf_real, __ba_math_ctanhf_imaginary); }
number casinhf(number z) { return apply(z, __ba_math_casinhf_real, __ba_math_casinhf_imaginary); }
number cacoshf(number z) { return apply(z, __ba_math_cacoshf_real, __ba_math_cacoshf_imaginary); }
number catanhf(number z) { return apply(z, __ba_math_catanhf_real, __ba_math_catanhf_imaginary); }
number cprojf(number z) { return apply(z, __ba_math_cprojf_real, __ba_math_cprojf_imaginary); }
number cpowf(number base, number power) { return cexpf(power * clogf(base)); }
