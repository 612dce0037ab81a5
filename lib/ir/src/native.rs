//! The few library functions that are not written in C.

mod extended;
pub mod mark;

use crate::control::Control;

#[derive(Clone, Copy, Debug)]
pub enum Native {
    Alloc,
    Free,
    HeapSize,
    Copy,
    /// Tells that so many bytes of a string were copied, between places that must not overlap.
    Copied,
    Fill,
    Exit,
    Abort,
    Put,
    Print,
    Format,
    ParseFloat,
    /// `Put` for a run of bytes, and `Print`, to standard error.
    PutError,
    PrintError,
    /// A question about the test's surroundings.
    Ask,
    /// Stands in test code.
    Mark,
    Math(Math),
    /// Called by its public name, with no C around it, because it acts on its caller's frame.
    Control(Control),
}

#[derive(Clone, Copy, Debug)]
pub enum Math {
    Double(extern "C" fn(f64) -> f64),
    Double2(extern "C" fn(f64, f64) -> f64),
    Single(extern "C" fn(f32) -> f32),
    Single2(extern "C" fn(f32, f32) -> f32),
    Extended(extended::Extended),
}

impl Math {
    pub fn apply(self, [a, b, c]: [u64; 3]) -> u64 {
        let single = |bits: u64| f32::from_bits(bits as u32);
        match self {
            Math::Extended(function) => function.apply(a, b, c),
            Math::Double(function) => function(f64::from_bits(a)).to_bits(),
            Math::Double2(function) => function(f64::from_bits(a), f64::from_bits(b)).to_bits(),
            Math::Single(function) => function(single(a)).to_bits().into(),
            Math::Single2(function) => function(single(a), single(b)).to_bits().into(),
        }
    }

    pub fn width(self) -> u8 {
        if matches!(self, Math::Single(_) | Math::Single2(_)) { 32 } else { 64 }
    }
}

/// Binds the system's own math library, so that the last digit agrees with a compiled program's.
macro_rules! math_library {
    (one: $($one:ident $one_single:ident),*; two: $($two:ident $two_single:ident),*) => {
        #[link(name = "m")]
        unsafe extern "C" {
            $(safe fn $one(x: f64) -> f64; safe fn $one_single(x: f32) -> f32;)*
            $(safe fn $two(x: f64, y: f64) -> f64; safe fn $two_single(x: f32, y: f32) -> f32;)*
        }

        fn math(name: &str) -> Option<Math> {
            Some(match name {
                $(stringify!($one) => Math::Double($one), stringify!($one_single) => Math::Single($one_single),)*
                $(stringify!($two) => Math::Double2($two), stringify!($two_single) => Math::Single2($two_single),)*
                _ => return extended::named(name),
            })
        }
    };
}

math_library! {
    one: sqrt sqrtf, cbrt cbrtf, sin sinf, cos cosf, tan tanf, asin asinf, acos acosf, atan atanf,
        sinh sinhf, cosh coshf, tanh tanhf, asinh asinhf, acosh acoshf, atanh atanhf, exp expf,
        exp2 exp2f, expm1 expm1f, log logf, log2 log2f, log10 log10f, log1p log1pf, floor floorf,
        ceil ceilf, round roundf, trunc truncf, rint rintf, nearbyint nearbyintf, erf erff,
        erfc erfcf, lgamma lgammaf, tgamma tgammaf, logb logbf;
    two: atan2 atan2f, pow powf, hypot hypotf, fmod fmodf, remainder remainderf, nextafter nextafterf
}

impl Native {
    pub fn named(name: &str) -> Option<Native> {
        if let Some(control) = Control::named(name) {
            return Some(Native::Control(control));
        }
        Some(match name.strip_prefix("__ba_")? {
            "mark" => Native::Mark,
            "alloc" => Native::Alloc,
            "free" => Native::Free,
            "heap_size" => Native::HeapSize,
            "copy" => Native::Copy,
            "copied" => Native::Copied,
            "fill" => Native::Fill,
            "exit" => Native::Exit,
            "abort" => Native::Abort,
            "put" => Native::Put,
            "print" => Native::Print,
            "format" => Native::Format,
            "parse_float" => Native::ParseFloat,
            "put_error" => Native::PutError,
            "print_error" => Native::PrintError,
            "ask" => Native::Ask,
            other => Native::Math(math(other.strip_prefix("math_")?)?),
        })
    }

    pub fn is_pure(self) -> bool {
        matches!(self, Native::Math(_) | Native::ParseFloat)
    }
}
