//! The 80 bits of a `long double`: the significand in the low 64, then the exponent and the sign.

use rustc_apfloat::ieee::{Double, X87DoubleExtended as Extended};
use rustc_apfloat::{Float, FloatConvert};

/// The nearest number to a decimal or hexadecimal numeral, to `inf` or to `nan`.
pub fn parse(numeral: &str) -> Option<u128> {
    let text = numeral.to_ascii_lowercase();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let magnitude: Extended = match unsigned.as_bytes() {
        [b'i', ..] => Extended::INFINITY,
        [b'n', ..] => Extended::NAN,
        [b'0', b'x', rest @ ..] if !rest.contains(&b'p') => format!("{unsigned}p0").parse().ok()?,
        _ => unsigned.parse().ok()?,
    };
    Some(if text.starts_with('-') { -magnitude } else { magnitude }.to_bits())
}

pub(crate) fn from_double(value: f64) -> Extended {
    Double::from_bits(value.to_bits().into()).convert(&mut false).value
}
