//! Circuits of linear size, or nearly: sums, comparisons, choices and shifts.
//!
//! A word is a list of signals, least significant first, of any length.

use super::gates::{Gates, HIGH, LOW, Signal};

pub(super) type Word = Vec<Signal>;

/// `value` in two's complement, cut or sign-extended to `width` bits.
pub(super) fn constant(width: usize, value: i64) -> Word {
    (0..width).map(|bit| LOW.negated_if(value >> bit.min(63) & 1 == 1)).collect()
}

/// Cut to `width` bits, or padded to them with `fill`.
pub(super) fn resized(word: &[Signal], width: usize, fill: Signal) -> Word {
    (0..width).map(|bit| word.get(bit).copied().unwrap_or(fill)).collect()
}

pub(super) fn inverted(word: &[Signal]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

pub(super) fn top(word: &[Signal]) -> Signal {
    word[word.len() - 1]
}

/// Without the high bits that are known to be zero, but never empty.
pub(super) fn without_zero_extension(word: &[Signal]) -> &[Signal] {
    &word[..=word.iter().rposition(|&bit| bit != LOW).unwrap_or(0)]
}

/// Without the high bits that repeat the sign.
pub(super) fn without_sign_extension(word: &[Signal]) -> &[Signal] {
    &word[..=word.iter().rposition(|&bit| bit != top(word)).map_or(0, |last| last + 1)]
}

impl Gates {
    pub fn bitwise(
        &mut self,
        a: &[Signal],
        b: &[Signal],
        gate: impl Fn(&mut Gates, Signal, Signal) -> Signal,
    ) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn select(&mut self, condition: Signal, then: &[Signal], otherwise: &[Signal]) -> Word {
        self.bitwise(then, otherwise, |gates, a, b| gates.ite(condition, a, b))
    }

    /// `word` if `condition` holds, else zero.
    pub fn masked(&mut self, condition: Signal, word: &[Signal]) -> Word {
        word.iter().map(|&bit| self.and(condition, bit)).collect()
    }

    /// The carry into each bit of `a + b + carry`, and last the carry out.
    fn carries(&mut self, a: &[Signal], b: &[Signal], mut carry: Signal) -> Word {
        let mut carries = Vec::with_capacity(a.len() + 1);
        carries.push(carry);
        for bit in 0..a.len() {
            // The same two bits again leave the carry as it is, which makes sign extensions free.
            if bit == 0 || (a[bit], b[bit]) != (a[bit - 1], b[bit - 1]) {
                carry = self.majority(a[bit], b[bit], carry);
            }
            carries.push(carry);
        }
        carries
    }

    /// `a + b + carry`, and the carry out.
    pub fn add_with_carry(&mut self, a: &[Signal], b: &[Signal], carry: Signal) -> (Word, Signal) {
        let mut sum = self.carries(a, b, carry);
        let carry_out = sum.pop().expect("there is a carry out");
        for (bit, place) in sum.iter_mut().enumerate() {
            *place = self.parity(a[bit], b[bit], *place);
        }
        (sum, carry_out)
    }

    pub fn add(&mut self, a: &[Signal], b: &[Signal]) -> Word {
        self.add_with_carry(a, b, LOW).0
    }

    pub fn subtract(&mut self, a: &[Signal], b: &[Signal]) -> Word {
        self.add_with_carry(a, &inverted(b), HIGH).0
    }

    /// Negation flips the bits above the lowest one that is set.
    pub fn negate_if(&mut self, condition: Signal, word: &[Signal]) -> Word {
        if condition == LOW {
            return word.to_vec();
        }
        let mut any_below = LOW;
        let negated = |&bit: &Signal| {
            let flip = self.and(condition, any_below);
            any_below = self.or(any_below, bit);
            self.xor(bit, flip)
        };
        word.iter().map(negated).collect()
    }

    /// The absolute value of a signed word, as an unsigned one of the same width.
    pub fn magnitude(&mut self, word: &[Signal]) -> Word {
        resized(&self.negate_if(top(word), without_sign_extension(word)), word.len(), LOW)
    }

    pub fn equal(&mut self, a: &[Signal], b: &[Signal]) -> Signal {
        let mut differences = self.bitwise(a, b, Gates::xor);
        differences.dedup();
        !self.any(&differences)
    }

    pub fn unsigned_less(&mut self, a: &[Signal], b: &[Signal]) -> Signal {
        !top(&self.carries(a, &inverted(b), HIGH))
    }

    pub fn signed_less(&mut self, a: &[Signal], b: &[Signal]) -> Signal {
        let sign = without_sign_extension(a).len().max(without_sign_extension(b).len()) - 1;
        let below_sign = self.unsigned_less(&a[..sign], &b[..sign]);
        self.majority(a[sign], !b[sign], below_sign)
    }

    /// Bit `k` of `amount` shifts by `2^k`.
    pub fn shift_right(&mut self, word: &[Signal], amount: &[Signal], fill: Signal) -> Word {
        let (stages, beyond) = split_amount(word, amount);
        let mut word = word.to_vec();
        for (stage, &shift) in stages.iter().enumerate() {
            word = self.select(shift, &resized(&word[1 << stage..], word.len(), fill), &word);
        }
        let all_out = self.any(beyond);
        self.select(all_out, &vec![fill; word.len()], &word)
    }

    pub fn shift_left(&mut self, word: &[Signal], amount: &[Signal]) -> Word {
        let mut mirrored = word.to_vec();
        mirrored.reverse();
        mirrored = self.shift_right(&mirrored, amount, LOW);
        mirrored.reverse();
        mirrored
    }

    /// A right shift whose lowest bit also records whether any set bit was shifted out.
    pub fn shift_right_sticky(&mut self, word: &[Signal], amount: &[Signal]) -> Word {
        let (stages, beyond) = split_amount(word, amount);
        // Shifting by all stages at once already leaves nothing but the lowest bit.
        let all_out = self.any(beyond);
        let mut word = word.to_vec();
        for (stage, &shift) in stages.iter().enumerate() {
            let mut shifted = resized(&word[1 << stage..], word.len(), LOW);
            shifted[0] = self.any(&word[..=1 << stage]);
            let shift = self.or(shift, all_out);
            word = self.select(shift, &shifted, &word);
        }
        word
    }
}

/// The bits of a shift amount that each shift by less than the word's width, and the others.
fn split_amount<'a>(word: &[Signal], amount: &'a [Signal]) -> (&'a [Signal], &'a [Signal]) {
    amount.split_at(amount.len().min(word.len().next_power_of_two().ilog2() as usize))
}
