//! The integer circuits: exhaustively on small words, and on samples at C's widths.

use bugassist_logic::{Conversion, mask};

use crate::expression::{Expression, Expressions, INTEGER_OPS};

fn apply_all(all: &mut Expressions, a: Expression, b: Expression) {
    for op in INTEGER_OPS {
        all.binary(op, a, b);
        all.binary(op, b, a);
    }
}

#[test]
fn every_operation_on_small_variables() {
    for width in 1..=5 {
        let mut all = Expressions::default();
        let [a, b] = [width; 2].map(|width| all.variable(width));
        let not_a = all.not(a);
        for other in [a, not_a, b] {
            apply_all(&mut all, a, other);
        }
        all.check_exhaustively();
    }
}

#[test]
fn every_operation_with_every_small_constant() {
    for width in 1..=6 {
        let mut all = Expressions::default();
        let a = all.variable(width);
        for bits in 0..=mask(width) {
            let constant = all.constant(width, bits);
            apply_all(&mut all, a, constant);
        }
        all.check_exhaustively();
    }
}

#[test]
fn every_operation_on_partly_known_words() {
    let mut all = Expressions::default();
    let mut shapes = || {
        let narrow = all.variable(2);
        let mut shapes = [Conversion::ZeroExtend, Conversion::SignExtend]
            .map(|extension| all.convert(extension, narrow, 4))
            .to_vec();
        for bits in 0..4 {
            let known = all.constant(2, bits);
            shapes.extend([all.concat(known, narrow), all.concat(narrow, known)]);
        }
        shapes
    };
    let (left, right) = (shapes(), shapes());
    for &a in &left {
        left.iter().chain(&right).for_each(|&b| apply_all(&mut all, a, b));
    }
    all.check_exhaustively();
}

/// Often near a power of two or its negation, where carries are long.
pub fn integer_sample(random: &mut fastrand::Rng, width: u8) -> u64 {
    let magnitude = match random.u8(..3) {
        0 => (1u64 << random.u8(..width)).wrapping_add_signed(random.i64(-1..=1)),
        1 => random.u64(..) >> random.u8(..64),
        _ => random.u64(..4),
    };
    (if random.bool() { magnitude.wrapping_neg() } else { magnitude }) & mask(width)
}

#[test]
fn every_operation_on_wide_words() {
    let mut random = fastrand::Rng::with_seed(1);
    for width in [8, 32, 64] {
        let mut all = Expressions::default();
        let [a, b] = [width; 2].map(|width| all.variable(width));
        apply_all(&mut all, a, b);
        for bits in [10, 7u64.wrapping_neg(), 1 << (width - 1), 0x5555_5555_5555_5555] {
            let constant = all.constant(width, bits);
            apply_all(&mut all, a, constant);
        }
        let minimum_by_minus_one = vec![1 << (width - 1), mask(width)];
        let samples =
            (0..60).map(|_| [(); 2].map(|()| integer_sample(&mut random, width)).to_vec());
        all.check(samples.chain([minimum_by_minus_one]));
    }
}
