//! Circuits of quadratic size: multiplication and division, as small as the known bits allow.

use super::gates::{Gates, HIGH, LOW, Signal};
use super::words::{Word, inverted, resized, top, without_sign_extension, without_zero_extension};

/// One digit of a multiplier: where `enabled` holds, it is worth `2^shift`, or minus that.
struct Digit {
    shift: usize,
    enabled: Signal,
    negative: bool,
}

pub(super) struct Division {
    pub quotient: Word,
    pub remainder: Word,
}

impl Gates {
    /// The product, modulo the operands' width.
    pub fn multiply(&mut self, a: &[Signal], b: &[Signal]) -> Word {
        let (of_a, of_b) = (digits(a), digits(b));
        // The `and`s of a row that is always enabled are free.
        let cost = |digits: &[Digit]| -> usize {
            digits.iter().map(|digit| if digit.enabled == HIGH { 4 } else { 5 }).sum()
        };
        let (word, mut digits) = if cost(&of_a) < cost(&of_b) { (b, of_a) } else { (a, of_b) };
        // Adding to zero is free, and subtracting from it is not.
        digits.sort_by_key(|digit| digit.negative);
        let mut product = vec![LOW; word.len()];
        for Digit { shift, enabled, negative } in digits {
            let row = self.masked(enabled, &word[..word.len() - shift]);
            let upper = &mut product[shift..];
            let sum = if negative { self.subtract(upper, &row) } else { self.add(upper, &row) };
            upper.copy_from_slice(&sum);
        }
        product
    }

    /// Both results are zero if the divisor is.
    pub fn divide_unsigned(&mut self, dividend: &[Signal], divisor: &[Signal]) -> Division {
        let Division { quotient, remainder } =
            self.long_division(&[], without_zero_extension(dividend), divisor);
        let defined = self.any(divisor);
        let [quotient, remainder] = [quotient, remainder]
            .map(|result| resized(&self.masked(defined, &result), dividend.len(), LOW));
        Division { quotient, remainder }
    }

    /// Rounds towards zero.
    pub fn divide_signed(&mut self, dividend: &[Signal], divisor: &[Signal]) -> Division {
        let magnitudes = [dividend, divisor].map(|word| self.magnitude(word));
        let unsigned = self.divide_unsigned(&magnitudes[0], &magnitudes[1]);
        let signs_differ = self.xor(top(dividend), top(divisor));
        Division {
            quotient: self.negate_if(signs_differ, &unsigned.quotient),
            remainder: self.negate_if(top(dividend), &unsigned.remainder),
        }
    }

    /// Divides `high ++ low`, where `high` is less than the divisor, for one quotient bit per bit
    /// of `low`. The remainder is only as wide as it can get, so a small divisor makes short rows.
    pub fn long_division(
        &mut self,
        high: &[Signal],
        low: &[Signal],
        divisor: &[Signal],
    ) -> Division {
        let divisor = without_zero_extension(divisor);
        let at_most_a_power_of_two = divisor[..divisor.len() - 1].iter().all(|&bit| bit == LOW);
        let remainder_width = divisor.len() - usize::from(at_most_a_power_of_two);
        let mut remainder = high.to_vec();
        let mut quotient = vec![LOW; low.len()];
        for (place, &bit) in low.iter().enumerate().rev() {
            remainder.insert(0, bit);
            let subtrahend = inverted(&resized(divisor, remainder.len(), LOW));
            let (difference, no_borrow) = self.add_with_carry(&remainder, &subtrahend, HIGH);
            let too_wide = self.any(divisor.get(remainder.len()..).unwrap_or_default());
            quotient[place] = self.and(no_borrow, !too_wide);
            remainder.truncate(remainder_width);
            remainder = self.select(quotient[place], &difference, &remainder);
        }
        Division { quotient, remainder }
    }
}

/// Few digits whose sum is `word`, modulo its width.
fn digits(word: &[Signal]) -> Vec<Digit> {
    if word.iter().all(|bit| bit.is_constant()) {
        return constant_digits(word);
    }
    // A sign, however often it is repeated, is one negative digit.
    let signed = without_sign_extension(word);
    let is_extended_sign = |shift| shift + 1 == signed.len() && signed.len() < word.len();
    let digit = |(shift, &enabled)| Digit { shift, enabled, negative: is_extended_sign(shift) };
    signed.iter().enumerate().map(digit).filter(|digit| digit.enabled != LOW).collect()
}

/// The non-adjacent form, in which a run of ones is two digits: 0111 = 1000 - 0001.
fn constant_digits(word: &[Signal]) -> Vec<Digit> {
    let mut digits = Vec::new();
    let mut carry = false;
    for (shift, &bit) in word.iter().enumerate() {
        if (bit == HIGH) != carry {
            carry = word.get(shift + 1) == Some(&HIGH);
            digits.push(Digit { shift, enabled: HIGH, negative: carry });
        }
    }
    digits
}
