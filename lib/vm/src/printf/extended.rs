//! The digits of a `long double`, for which Rust has no type to ask.

use super::{Conversion, Digits};

const BIAS: i32 = 16_383;

/// A finite magnitude, exactly: `0.digits` times ten to the `point`. Zero has no digits.
struct Decimal {
    digits: Vec<u8>,
    point: isize,
}

impl Decimal {
    /// Of `significand * 2^exponent`. Halving is multiplying by five and moving the point.
    fn new(significand: u64, exponent: i32) -> Decimal {
        const BASE: u128 = 10u128.pow(19);
        let mut limbs = vec![u128::from(significand) % BASE, u128::from(significand) / BASE];
        let mut left = if significand == 0 { 0 } else { exponent.unsigned_abs() };
        while left > 0 {
            let factor = if exponent < 0 { 5u128 } else { 2 }.pow(left.min(27));
            let mut carry = 0;
            for limb in &mut limbs {
                let product = *limb * factor + carry;
                (*limb, carry) = (product % BASE, product / BASE);
            }
            limbs.extend((carry > 0).then_some(carry));
            left -= left.min(27);
        }
        let text: String = limbs.iter().rev().map(|limb| format!("{limb:019}")).collect();
        let digits = text.trim_start_matches('0').as_bytes().to_vec();
        let point =
            if digits.is_empty() { 1 } else { digits.len() as isize + exponent.min(0) as isize };
        Decimal { digits, point }
    }

    /// The first `count` digits as a whole number, rounded to even. A carry makes it longer.
    fn rounded(&self, count: isize) -> String {
        let Ok(count) = usize::try_from(count) else { return String::new() };
        let (kept, rest) = self.digits.split_at(count.min(self.digits.len()));
        let mut kept = kept.to_vec();
        let is_odd = kept.last().is_some_and(|digit| digit & 1 == 1);
        let is_up = match rest {
            [b'5', rest @ ..] => is_odd || rest.iter().any(|&digit| digit != b'0'),
            _ => rest.first() > Some(&b'5'),
        };
        let mut length = count;
        if is_up {
            while kept.pop_if(|digit| *digit == b'9').is_some() {}
            match kept.last_mut() {
                Some(digit) => *digit += 1,
                None => (kept, length) = (vec![b'1'], count + 1),
            }
        }
        kept.resize(length, b'0');
        kept.into_iter().map(char::from).collect()
    }
}

impl Digits for &Decimal {
    fn fixed(self, decimals: usize) -> String {
        let digits = self.rounded(self.point + decimals as isize);
        let mut text = "0".repeat((decimals + 1).saturating_sub(digits.len())) + &digits;
        if decimals > 0 {
            text.insert(text.len() - decimals, '.');
        }
        text
    }

    fn scientific(self, decimals: usize) -> (String, isize) {
        let mut text = self.rounded(decimals as isize + 1);
        let has_carried = text.len() > decimals + 1;
        text.truncate(decimals + 1);
        if decimals > 0 {
            text.insert(1, '.');
        }
        (text, self.point - 1 + isize::from(has_carried))
    }
}

impl Conversion {
    /// `top` holds the sign and the exponent.
    pub fn write_extended(&self, significand: u64, top: u16, out: &mut Vec<u8>) {
        let (biased, is_negative) = (i32::from(top & 0x7fff), top >> 15 == 1);
        if biased == 0x7fff {
            let special = if significand << 1 == 0 { f64::INFINITY } else { f64::NAN };
            return self.write_float(special.copysign(if is_negative { -1.0 } else { 1.0 }), out);
        }
        let exponent = biased.max(1) - BIAS;
        let body = match self.letter {
            // glibc puts the first four bits before the point.
            b'a' | b'A' => {
                self.hexadecimal(significand, 15, if significand == 0 { 0 } else { exponent - 3 })
            }
            _ => self.decimal(&Decimal::new(significand, exponent - 63)),
        };
        self.write_real(body, is_negative, true, out);
    }
}
