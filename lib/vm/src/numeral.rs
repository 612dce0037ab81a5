//! The value of a floating numeral that the library's `strtod` or `scanf` has already scanned.

/// What the library asks for by number: a double, a float, a `long double`'s significand, or its top.
pub fn parse_as(text: &[u8], form: u64) -> u64 {
    if form < 2 {
        return parse_float(text, form == 1);
    }
    let bits = std::str::from_utf8(text).ok().and_then(bugassist_c::x87::parse).unwrap_or(0);
    (if form == 2 { bits } else { bits >> 64 }) as u64
}

/// The bits of the nearest double or, if `single`, of the nearest float.
/// Text that is no numeral gives zero.
pub fn parse_float(text: &[u8], single: bool) -> u64 {
    let (is_negative, unsigned) = split_sign(text);
    let (fraction_bits, exponent_bits) = if single { (23, 8) } else { (52, 11) };
    let magnitude = match unsigned {
        [b'0', b'x' | b'X', digits @ ..] => hexadecimal(digits, fraction_bits, exponent_bits),
        // A quiet NaN has every exponent bit and the first fraction bit.
        [b'n' | b'N', ..] => ((2 << exponent_bits) - 1) << (fraction_bits - 1),
        _ => {
            let decimal = std::str::from_utf8(unsigned).unwrap_or_default();
            if single {
                decimal.parse().map_or(0, f32::to_bits).into()
            } else {
                decimal.parse().map_or(0, f64::to_bits)
            }
        }
    };
    magnitude | u64::from(is_negative) << (fraction_bits + exponent_bits)
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

/// Rounds `digits[.digits][p exponent]` to nearest, ties to even.
fn hexadecimal(text: &[u8], fraction_bits: i64, exponent_bits: i64) -> u64 {
    let mut parts = text.split(|byte| byte.eq_ignore_ascii_case(&b'p'));
    let digits = parts.next().unwrap_or_default();
    let (is_small, power) = split_sign(parts.next().unwrap_or_default());
    let power = power.iter().fold(0, |sum, digit| (sum * 10 + i64::from(digit & 15)).min(1 << 40));

    // The value is `significand * 2^exponent`.
    let (mut significand, mut exponent) = (0u128, if is_small { -power } else { power });
    let mut in_fraction = false;
    for &byte in digits {
        let Some(digit) = char::from(byte).to_digit(16) else {
            in_fraction = true;
            continue;
        };
        if significand >> 96 == 0 {
            significand = significand << 4 | u128::from(digit);
        } else {
            // So far down, a digit can only break a tie.
            significand |= u128::from(digit != 0);
            exponent += 4;
        }
        exponent -= 4 * i64::from(in_fraction);
    }
    let Some(top_bit) = significand.checked_ilog2() else { return 0 };

    let bias = (1 << (exponent_bits - 1)) - 1;
    let scale = (exponent + i64::from(top_bit)).max(1 - bias);
    if scale > bias {
        return ((1 << exponent_bits) - 1) << fraction_bits;
    }
    let dropped = (scale - fraction_bits - exponent).min(120);
    let rounded = if dropped <= 0 {
        significand << -dropped
    } else {
        (significand + (1 << (dropped - 1)) - 1 + (significand >> dropped & 1)) >> dropped
    };
    // The leading bit of a normal number, and any carry from rounding, add to the exponent field.
    (((scale + bias - 1) as u64) << fraction_bits) + rounded as u64
}

#[cfg(test)]
mod tests {
    use super::parse_float;

    #[test]
    fn numerals_round_to_the_nearest_double_and_float() {
        let cases: [(&str, f64, f32); 17] = [
            ("-.5", -0.5, -0.5),
            ("+5.e-1", 0.5, 0.5),
            ("0.1", 0.1, 0.1),
            ("-0", -0.0, -0.0),
            ("1e39", 1e39, f32::INFINITY),
            // Rounding to a double first would give the float 1.
            ("1.00000005960464478", 1.0 + 0.5f64.powi(24), 1.0 + f32::EPSILON),
            ("-InFinity", f64::NEG_INFINITY, f32::NEG_INFINITY),
            ("nan(x)", f64::from_bits(0x7ff8 << 48), f32::from_bits(0x7fc0 << 16)),
            ("0x1.8P1", 3.0, 3.0),
            ("-0x.0", -0.0, -0.0),
            ("0x1.00000000000008", 1.0, 1.0),
            ("0x1.00000000000008000000000000000000001", 1.0 + f64::EPSILON, 1.0),
            ("0x1.fffffffffffff8p1023", f64::INFINITY, f32::INFINITY),
            ("0x1.8p-1074", f64::from_bits(2), 0.0),
            ("0x1p-149", f32::from_bits(1).into(), f32::from_bits(1)),
            ("0x1p-99999999999999999999", 0.0, 0.0),
            ("0x1p99999999999999999999", f64::INFINITY, f32::INFINITY),
        ];
        for (text, double, float) in cases {
            assert_eq!(parse_float(text.as_bytes(), false), double.to_bits(), "{text}");
            assert_eq!(parse_float(text.as_bytes(), true), u64::from(float.to_bits()), "{text}");
        }
    }
}
