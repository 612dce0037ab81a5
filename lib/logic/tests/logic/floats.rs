//! The circuits for binary32 and binary64, against the processor, on edge cases and samples.

use bugassist_logic::Conversion::*;
use bugassist_logic::mask;
use fastrand::Rng;

use crate::circuits::integer_sample;
use crate::expression::{Expressions, FLOAT_OPS};

fn fraction_width(width: u8) -> u8 {
    if width == 32 { 23 } else { 52 }
}

fn float(width: u8, value: f64) -> u64 {
    FloatToFloat.apply(64, width, value.to_bits())
}

fn with_both_signs(width: u8, values: impl IntoIterator<Item = u64>) -> Vec<u64> {
    values.into_iter().flat_map(|bits| [bits, bits ^ 1 << (width - 1)]).collect()
}

/// Zero, the ends of the subnormal and the normal range, infinity, a NaN, and a half.
fn edges(width: u8) -> Vec<u64> {
    let (normal, infinity) = (1 << fraction_width(width), float(width, f64::INFINITY));
    let half = float(width, 0.5);
    with_both_signs(width, [0, 1, normal - 1, normal, infinity - 1, infinity, infinity + 1, half])
}

/// Its exponent is often near that of `near`, of 1 or of a limit, and its fraction often makes ties.
fn float_sample(random: &mut Rng, width: u8, near: u64) -> u64 {
    let point = fraction_width(width);
    let centre = [near, near, float(width, 1.0), 0, random.u64(..)][random.usize(..5)] >> point;
    let reach = if random.bool() { 1 } else { i64::from(point) + 4 };
    let exponent = centre.wrapping_add_signed(random.i64(-reach..=reach));
    let fraction = match random.u8(..4) {
        0 => random.u64(..),
        1 => random.u64(..) << random.u8(..point),
        2 => near.wrapping_add_signed(random.i64(-2..=2)),
        _ => integer_sample(random, point),
    };
    let sign = u64::from(random.bool()) << (width - 1);
    sign | (exponent << point | fraction & mask(point)) & mask(width - 1)
}

fn check_operations(width: u8, sample_count: usize) {
    let mut all = Expressions::default();
    let [a, b] = [width; 2].map(|width| all.variable(width));
    for op in FLOAT_OPS {
        all.binary(op, a, b);
    }
    let edges = edges(width);
    let edge_pairs = edges.iter().flat_map(|&a| edges.iter().map(move |&b| vec![a, b]));
    let mut random = Rng::with_seed(2);
    let samples = (0..sample_count).map(|_| {
        let a = float_sample(&mut random, width, 0);
        vec![a, float_sample(&mut random, width, a)]
    });
    all.check(edge_pairs.chain(samples));
}

#[test]
fn single_precision_operations() {
    check_operations(32, 1000);
}

#[test]
fn double_precision_operations() {
    check_operations(64, 300);
}

#[test]
fn operations_with_a_constant() {
    let mut random = Rng::with_seed(3);
    for (width, value) in [0.0, -1.0, 0.1, 100.0, 1e-40, f64::INFINITY, f64::NAN]
        .into_iter()
        .map(|value| (32, value))
        .chain([(64, 2.0), (64, -0.7)])
    {
        let mut all = Expressions::default();
        let bits = float(width, value);
        let (a, constant) = (all.variable(width), all.constant(width, bits));
        for op in FLOAT_OPS {
            all.binary(op, a, constant);
            all.binary(op, constant, a);
        }
        let samples = (0..60).map(|_| float_sample(&mut random, width, bits));
        all.check(edges(width).into_iter().chain(samples).map(|a| vec![a]));
    }
}

#[test]
fn conversions_from_floats() {
    let mut random = Rng::with_seed(4);
    for width in [32, 64] {
        let mut all = Expressions::default();
        let a = all.variable(width);
        for to in [1, 8, 16, 32, 64] {
            all.convert(FloatToSigned, a, to);
            all.convert(FloatToUnsigned, a, to);
        }
        all.convert(FloatToFloat, a, 32);
        all.convert(FloatToFloat, a, 64);
        // Where the range of an integer type or of a float ends.
        let limits = [0, 7, 31, 32, 63, 64, 128, -126, -149].map(|n| float(width, 2f64.powi(n)));
        let mut values = edges(width);
        for limit in limits {
            values.extend(with_both_signs(width, [limit - 1, limit, limit + 1]));
            values.extend((0..100).map(|_| float_sample(&mut random, width, limit)));
        }
        all.check(values.into_iter().map(|a| vec![a]));
    }
}

#[test]
fn conversions_from_integers() {
    let mut random = Rng::with_seed(5);
    for width in [1, 4, 32, 64] {
        let mut all = Expressions::default();
        let a = all.variable(width);
        for source in [a, all.convert(SignExtend, a, 64), all.convert(ZeroExtend, a, 64)] {
            for to in [32, 64] {
                all.convert(SignedToFloat, source, to);
                all.convert(UnsignedToFloat, source, to);
            }
        }
        // A sum of two samples is often a tie, or next to one.
        let mut sample = || integer_sample(&mut random, width);
        all.check((0..500).map(|_| vec![sample().wrapping_add(sample()) & mask(width)]));
    }
}
