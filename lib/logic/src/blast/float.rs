//! IEEE 754 circuits: unpack, compute exactly or with a sticky bit, then round to nearest even.

use super::gates::{Gates, HIGH, LOW, Signal};
use super::words::{Word, constant, resized, top, without_zero_extension};

/// Holds, with its sign, the exponent of any product or quotient of doubles. The bits that a
/// smaller format leaves over repeat the sign, and so cost nothing.
const EXPONENT_WIDTH: usize = 14;

/// How many bits each field has.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub exponent: usize,
    pub fraction: usize,
}

impl Format {
    pub fn of_width(width: usize) -> Format {
        match width {
            32 => Format { exponent: 8, fraction: 23 },
            64 => Format { exponent: 11, fraction: 52 },
            _ => panic!("no float is {width} bits wide"),
        }
    }

    fn bias(self) -> i64 {
        (1 << (self.exponent - 1)) - 1
    }
}

/// Unless NaN or infinite, `significand * 2^(exponent - bias)`, with the point after the top bit.
struct Number {
    sign: Signal,
    nan: Signal,
    /// Means nothing where `nan` holds.
    infinite: Signal,
    exponent: Word,
    significand: Word,
}

fn exponent(value: i64) -> Word {
    constant(EXPONENT_WIDTH, value)
}

fn without_sign(word: &[Signal]) -> &[Signal] {
    &word[..word.len() - 1]
}

/// The top `width` bits of `word`, continued downwards with zeros.
fn top_aligned(word: &[Signal], width: usize) -> Word {
    let padding = vec![LOW; width.saturating_sub(word.len())];
    [&padding, &word[word.len().saturating_sub(width)..]].concat()
}

impl Gates {
    pub fn float_add(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Word {
        let swap = self.unsigned_less(without_sign(a), without_sign(b));
        let [large, small] = [(b, a), (a, b)].map(|(then, otherwise)| {
            let word = self.select(swap, then, otherwise);
            self.unpack(format, &word)
        });
        let opposite = self.xor(top(a), top(b));
        // Guard, round and sticky bits below, and room for a carry above.
        let width = format.fraction + 4;
        let distance = self.subtract(&large.exponent, &small.exponent);
        let aligned = self.shift_right_sticky(
            &top_aligned(&small.significand, width),
            &distance[..format.exponent],
        );
        let aligned = resized(&aligned, width + 1, LOW);
        let addend = self.bitwise(&aligned, &vec![opposite; width + 1], Gates::xor);
        let augend = resized(&top_aligned(&large.significand, width), width + 1, LOW);
        let (significand, _) = self.add_with_carry(&augend, &addend, opposite);

        // NaN has the greatest magnitude, so `large` is NaN or infinite if either operand is.
        let infinities_cancel = self.and(small.infinite, opposite);
        let nonzero = self.any(&significand);
        let both_negative = self.and(top(a), top(b));
        let sum = Number {
            sign: self.ite(nonzero, large.sign, both_negative),
            nan: self.or(large.nan, infinities_cancel),
            infinite: large.infinite,
            exponent: self.add(&large.exponent, &exponent(1)),
            significand,
        };
        let sum = self.normalise(sum);
        self.round(format, sum)
    }

    pub fn float_subtract(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Word {
        self.float_add(format, a, &[without_sign(b), &[!top(b)]].concat())
    }

    pub fn float_multiply(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Word {
        let [a, b] = [a, b].map(|word| self.unpack_normalised(format, word));
        let [left, right] =
            [&a, &b].map(|factor| resized(&factor.significand, 2 * format.fraction + 2, LOW));
        let zero_times_infinity = [(&a, &b), (&b, &a)]
            .map(|(zero, other)| self.and(!top(&zero.significand), other.infinite));
        let unbiased = self.add(&b.exponent, &exponent(1 - format.bias()));
        let product = Number {
            sign: self.xor(a.sign, b.sign),
            nan: self.any(&[a.nan, b.nan, zero_times_infinity[0], zero_times_infinity[1]]),
            infinite: self.or(a.infinite, b.infinite),
            exponent: self.add(&a.exponent, &unbiased),
            significand: self.multiply(&left, &right),
        };
        self.round_nearly_normal(format, product)
    }

    pub fn float_divide(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Word {
        let [a, b] = [a, b].map(|word| self.unpack_normalised(format, word));
        let (a_zero, b_zero) = (!top(&a.significand), !top(&b.significand));
        // The quotient has a guard bit even if it starts with a zero.
        let (last, high) = a.significand.split_at(1);
        let division =
            self.long_division(high, &top_aligned(last, format.fraction + 3), &b.significand);
        let mut significand = division.quotient;
        significand.insert(0, self.any(&division.remainder));
        let undefined = [self.and(a_zero, b_zero), self.and(a.infinite, b.infinite)];
        let unbiased = self.add(&b.exponent, &exponent(-format.bias()));
        let quotient = Number {
            sign: self.xor(a.sign, b.sign),
            nan: self.any(&[a.nan, b.nan, undefined[0], undefined[1]]),
            infinite: self.or(a.infinite, b_zero),
            exponent: self.subtract(&a.exponent, &unbiased),
            significand: self.masked(!b.infinite, &significand),
        };
        self.round_nearly_normal(format, quotient)
    }

    pub fn float_equal(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Signal {
        let (ordered, both_zero) = (self.ordered(format, a, b), self.both_zero(a, b));
        let same_bits = self.equal(a, b);
        let same_value = self.or(same_bits, both_zero);
        self.and(ordered, same_value)
    }

    pub fn float_less(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Signal {
        let (ordered, less) = (self.ordered(format, a, b), self.less_unless_nan(a, b));
        self.and(ordered, less)
    }

    pub fn float_at_most(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Signal {
        let (ordered, greater) = (self.ordered(format, a, b), self.less_unless_nan(b, a));
        self.and(ordered, !greater)
    }

    fn ordered(&mut self, format: Format, a: &[Signal], b: &[Signal]) -> Signal {
        let [a, b] = [a, b].map(|word| self.unpack(format, word).nan);
        self.and(!a, !b)
    }

    fn both_zero(&mut self, a: &[Signal], b: &[Signal]) -> Signal {
        let [a, b] = [a, b].map(|word| self.any(without_sign(word)));
        self.and(!a, !b)
    }

    fn less_unless_nan(&mut self, a: &[Signal], b: &[Signal]) -> Signal {
        let smaller = self.unsigned_less(without_sign(a), without_sign(b));
        let larger = self.unsigned_less(without_sign(b), without_sign(a));
        let both_zero = self.both_zero(a, b);
        let if_negative = self.ite(top(b), larger, !both_zero);
        let if_positive = self.and(!top(b), smaller);
        self.ite(top(a), if_negative, if_positive)
    }

    pub fn integer_to_float(&mut self, format: Format, sign: Signal, magnitude: &[Signal]) -> Word {
        let significand = without_zero_extension(magnitude).to_vec();
        let exponent = exponent(format.bias() + significand.len() as i64 - 1);
        let number =
            self.normalise(Number { sign, nan: LOW, infinite: LOW, exponent, significand });
        self.pack(format, number)
    }

    /// The least integer stands for NaN and for all that is out of range.
    pub fn float_to_signed(&mut self, format: Format, word: &[Signal], width: usize) -> Word {
        let number = self.unpack(format, word);
        let (magnitude, fits) = self.integer_part(format, &number, width);
        let integer = self.negate_if(number.sign, &magnitude);
        self.select(fits, &integer, &top_aligned(&[HIGH], width))
    }

    /// The signed conversion to 64 bits, except from 2^63 upwards. From 2^64 it gives zero.
    pub fn float_to_unsigned(&mut self, format: Format, word: &[Signal]) -> Word {
        let number = self.unpack(format, word);
        let (magnitude, fits) = self.integer_part(format, &number, 64);
        let large = self.all(&[!fits, !number.sign, !number.nan]);
        let signed = self.float_to_signed(format, word, 64);
        self.select(large, &magnitude, &signed)
    }

    /// The magnitude, or zero if it needs more than `width` bits; and whether it needs fewer.
    fn integer_part(&mut self, format: Format, number: &Number, width: usize) -> (Word, Signal) {
        let of_top_bit = exponent(format.bias() + width as i64 - 1);
        let distance = self.subtract(&of_top_bit, &number.exponent);
        let magnitude = self.shift_right(&top_aligned(&number.significand, width), &distance, LOW);
        (magnitude, self.unsigned_less(&number.exponent, &of_top_bit))
    }

    pub fn float_to_float(&mut self, from: Format, to: Format, word: &[Signal]) -> Word {
        let widens = to.exponent > from.exponent;
        // Where the range does not grow, subnormals stay subnormal.
        let mut number =
            if widens { self.unpack_normalised(from, word) } else { self.unpack(from, word) };
        number.exponent = self.add(&number.exponent, &exponent(to.bias() - from.bias()));
        if widens { self.pack(to, number) } else { self.round(to, number) }
    }

    fn unpack(&mut self, format: Format, word: &[Signal]) -> Number {
        let (fraction, field) = without_sign(word).split_at(format.fraction);
        let (normal, infinite) = (self.any(field), self.all(field));
        let has_fraction = self.any(fraction);
        // Subnormals have the exponent of the least normal numbers.
        let mut exponent = resized(field, EXPONENT_WIDTH, LOW);
        exponent[0] = self.or(exponent[0], !normal);
        let nan = self.and(infinite, has_fraction);
        Number {
            sign: top(word),
            nan,
            infinite,
            exponent,
            significand: [fraction, &[normal]].concat(),
        }
    }

    fn unpack_normalised(&mut self, format: Format, word: &[Signal]) -> Number {
        let number = self.unpack(format, word);
        self.normalise(number)
    }

    /// Shifts the significand until its top bit is set, unless it is zero.
    fn normalise(&mut self, number: Number) -> Number {
        let stages = number.significand.len().next_power_of_two().ilog2() as usize;
        self.normalise_in_stages(number, stages)
    }

    /// Removes fewer than `2^stages` leading zeros.
    fn normalise_in_stages(&mut self, mut number: Number, stages: usize) -> Number {
        let width = number.significand.len();
        let mut distance = exponent(0);
        for stage in (0..stages).rev() {
            let (kept, leading) = number.significand.split_at(width - (1 << stage));
            distance[stage] = !self.any(leading);
            number.significand =
                self.select(distance[stage], &top_aligned(kept, width), &number.significand);
        }
        number.exponent = self.subtract(&number.exponent, &distance);
        number
    }

    /// Rounds a number that has at most one leading zero, or is zero.
    fn round_nearly_normal(&mut self, format: Format, mut number: Number) -> Word {
        number.significand = self.with_sticky_bit(&number.significand, format.fraction + 4);
        let number = self.normalise_in_stages(number, 1);
        self.round(format, number)
    }

    /// Rounds a number that has no leading zero unless its exponent is at most 1 or it is zero.
    fn round(&mut self, format: Format, mut number: Number) -> Word {
        let shortfall = self.subtract(&exponent(1), &number.exponent);
        let tiny = !top(&shortfall);
        let distance = self.masked(tiny, without_sign(&shortfall));
        let significand = self.with_sticky_bit(&number.significand, format.fraction + 3);
        number.significand = self.shift_right_sticky(&significand, &distance);
        self.pack(format, number)
    }

    /// Like `round`, once a leading zero means that the number is in place as a subnormal.
    fn pack(&mut self, format: Format, number: Number) -> Word {
        let significand = self.with_sticky_bit(&number.significand, format.fraction + 3);
        let (sticky, guard, odd) = (significand[0], significand[1], significand[2]);
        let not_a_tie_to_keep = self.or(sticky, odd);
        let round_up = self.and(guard, not_a_tie_to_keep);
        let field = self.masked(top(&significand), &number.exponent);
        // A carry out of the fraction raises the exponent, as far as infinity.
        let truncated = [without_sign(&significand[2..]), &field[..format.exponent]].concat();
        let (rounded, _) = self.add_with_carry(&truncated, &vec![LOW; truncated.len()], round_up);

        let in_range = self.unsigned_less(&field, &exponent(2 * format.bias() + 1));
        let special = self.any(&[number.nan, number.infinite, !in_range]);
        let mut infinity_or_nan = top_aligned(&vec![HIGH; format.exponent], rounded.len());
        infinity_or_nan[format.fraction - 1] = number.nan;
        let mut word = self.select(special, &infinity_or_nan, &rounded);
        word.push(self.or(number.sign, number.nan));
        word
    }

    /// The top `width` bits, the lowest of which also stands for all that were dropped.
    fn with_sticky_bit(&mut self, significand: &[Signal], width: usize) -> Word {
        let mut kept = top_aligned(significand, width);
        if let Some(dropped) = significand.len().checked_sub(width) {
            kept[0] = self.any(&significand[..=dropped]);
        }
        kept
    }
}
