//! The system's mathematics on `long double` and on complex numbers, so that the last digit agrees
//! with a compiled program's. A native gives 64 bits, so the library asks for each half in turn.

use super::Math;

/// A function of one or two `long double`s. Rust cannot spell its type.
#[derive(Clone, Copy, Debug)]
pub struct Extended(unsafe extern "C" fn());

impl Extended {
    /// `tops` holds the top 16 bits of `a`, then those of `b`, then whether the result's are wanted.
    pub fn apply(self, a: u64, b: u64, tops: u64) -> u64 {
        self.call([a, tops & 0xffff, b, tops >> 16 & 0xffff])[(tops >> 32 & 1) as usize]
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn call(self, _: [u64; 4]) -> [u64; 2] {
        unreachable!("only x86-64 has these functions, and `named` finds none elsewhere")
    }

    #[cfg(target_arch = "x86_64")]
    fn call(self, words: [u64; 4]) -> [u64; 2] {
        let mut result = [0u64; 2];
        // SAFETY: this is the System V call of a function that takes at most two `long double`s, on
        // the stack, and leaves one in `st(0)`. Four pushes keep the stack aligned, and the callee
        // preserves `r12`, which points to the 16 bytes of `result`.
        unsafe {
            std::arch::asm!(
                "push {3}", "push {2}", "push {1}", "push {0}",
                "call {4}",
                "add rsp, 32",
                "fstp tbyte ptr [r12]",
                in(reg) words[0], in(reg) words[1], in(reg) words[2], in(reg) words[3],
                in(reg) self.0,
                in("r12") &raw mut result,
                clobber_abi("C"),
            );
        }
        result
    }
}

/// Is passed and returned as C passes a complex number.
#[repr(C)]
struct Complex<T>(T, T);

macro_rules! functions {
    (extended: $($extended:ident)*; complex: $($double:ident $single:ident),*) => {
        #[link(name = "m")]
        unsafe extern "C" {
            $(fn $extended();)*
            $(safe fn $double(z: Complex<f64>) -> Complex<f64>;)*
            $(safe fn $single(z: Complex<f32>) -> Complex<f32>;)*
        }

        pub(super) fn named(name: &str) -> Option<Math> {
            let (function, part) = name.split_once('_').unwrap_or((name, ""));
            Some(match (function, part) {
                $((stringify!($extended), "") if cfg!(target_arch = "x86_64") => {
                    Math::Extended(Extended($extended))
                })*
                $(
                    (stringify!($double), "real") => functions!(@part Double2 f64 $double 0),
                    (stringify!($double), "imaginary") => functions!(@part Double2 f64 $double 1),
                    (stringify!($single), "real") => functions!(@part Single2 f32 $single 0),
                    (stringify!($single), "imaginary") => functions!(@part Single2 f32 $single 1),
                )*
                _ => return None,
            })
        }
    };
    (@part $variant:ident $real:ident $function:ident $index:tt) => {{
        extern "C" fn part(real: $real, imaginary: $real) -> $real {
            $function(Complex(real, imaginary)).$index
        }
        Math::$variant(part)
    }};
}

functions! {
    extended: sqrtl cbrtl sinl cosl tanl asinl acosl atanl sinhl coshl tanhl asinhl acoshl atanhl
        expl exp2l expm1l logl log2l log10l log1pl floorl ceill roundl truncl rintl nearbyintl erfl
        erfcl lgammal tgammal logbl atan2l powl hypotl fmodl remainderl nextafterl;
    complex: csqrt csqrtf, cexp cexpf, clog clogf, csin csinf, ccos ccosf, ctan ctanf, casin casinf,
        cacos cacosf, catan catanf, csinh csinhf, ccosh ccoshf, ctanh ctanhf, casinh casinhf,
        cacosh cacoshf, catanh catanhf, cproj cprojf
}
