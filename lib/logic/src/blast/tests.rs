//! What terms cannot reach: every gate on every mix of operands, and floats of tiny formats.

use super::cnf::Cnf;
use super::float::Format;
use super::gates::{Gates, HIGH, LOW, Signal};
use super::words::Word;
use crate::{Lit, Sat};

/// Checks that, for each value of the inputs, the clauses allow the expected outputs and no others.
fn check(gates: &Gates, inputs: &[Signal], outputs: &[Signal], expected: impl Fn(u64) -> u64) {
    let mut cnf = Cnf::new();
    let [inputs, outputs] = [inputs, outputs].map(|word| cnf.literals(gates, word));
    let mut sat = Sat::new();
    sat.add_all(&cnf.take_clauses());
    let spell = |word: &[Lit], value: u64| -> Vec<_> {
        (0..).zip(word).map(|(at, &bit)| if value >> at & 1 == 1 { bit } else { !bit }).collect()
    };
    for value in 0..1 << inputs.len() {
        let mut given = spell(&inputs, value);
        assert_eq!(sat.solve(&given, None), Some(true));
        let differs = cnf.fresh();
        sat.add(&[spell(&outputs, !expected(value)), vec![!differs]].concat());
        given.push(differs);
        assert_eq!(sat.solve(&given, None), Some(false), "wrong output for {value:#b}");
        sat.add(&[!differs]);
    }
}

fn inputs(gates: &mut Gates, count: usize) -> Word {
    (0..count).map(|_| gates.input()).collect()
}

#[test]
fn gates_are_right_on_constant_equal_and_opposite_operands() {
    let mut gates = Gates::new();
    let word = inputs(&mut gates, 3);
    // Each operand with its truth table over the three inputs.
    let plain = [(LOW, 0u8), (word[0], 0xaa), (word[1], 0xcc), (word[2], 0xf0)];
    let operands = [plain, plain.map(|(signal, table)| (!signal, !table))].concat();
    for &(a, x) in &operands {
        for &(b, y) in &operands {
            for &(c, z) in &operands {
                let (left, right) = (gates.and(a, b), gates.and(b, c));
                let (outputs, tables): (Word, Vec<u8>) = [
                    (gates.and(left, !right), x & y & !z),
                    (gates.all(&[a, b, c]), x & y & z),
                    (gates.any(&[a, b, c]), x | y | z),
                    (gates.xor(a, b), x ^ y),
                    (gates.ite(a, b, c), x & y | !x & z),
                    (gates.parity(a, b, c), x ^ y ^ z),
                    (gates.majority(a, b, c), x & y | x & z | y & z),
                ]
                .into_iter()
                .unzip();
                check(&gates, &word, &outputs, |row| {
                    tables.iter().rfold(0, |bits, table| bits << 1 | u64::from(table >> row & 1))
                });
            }
        }
    }
}

#[test]
fn gates_are_stored_once() {
    let mut gates = Gates::new();
    let [a, b, c] = [(); 3].map(|()| gates.input());
    assert_eq!(gates.and(a, b), !gates.or(!b, !a));
    assert_eq!(gates.xor(a, !b), !gates.xor(b, a));
    assert_eq!(gates.ite(a, b, c), !gates.ite(!a, !c, !b));
    assert_eq!(gates.parity(a, b, c), !gates.parity(c, !a, b));
    assert_eq!(gates.majority(a, !b, c), !gates.majority(b, !c, !a));
    assert_eq!(gates.majority(a, HIGH, b), !gates.and(!a, !b));
    assert_eq!(gates.operation_count(), 6);
}

/// A format so small that a double computes its results with no harmful rounding.
struct Tiny(Format);

impl Tiny {
    fn width(&self) -> usize {
        1 + self.0.exponent + self.0.fraction
    }

    fn sign_bit(&self) -> u64 {
        1 << (self.width() - 1)
    }

    fn infinity(&self) -> u64 {
        self.sign_bit() - (1 << self.0.fraction)
    }

    /// Reads infinity as the next power of two, which is what rounding takes it for.
    fn magnitude(&self, bits: u64) -> f64 {
        let one = 1 << self.0.fraction;
        let units = if bits < one { bits } else { (one + bits % one) << (bits / one - 1) };
        units as f64 / (one << ((1 << (self.0.exponent - 1)) - 2)) as f64
    }

    fn decode(&self, bits: u64) -> f64 {
        let magnitude = match bits % self.sign_bit() {
            finite if finite < self.infinity() => self.magnitude(finite),
            infinite if infinite == self.infinity() => f64::INFINITY,
            _ => f64::NAN,
        };
        if bits < self.sign_bit() { magnitude } else { -magnitude }
    }

    /// Searches for the nearest value, and among two the even one.
    fn encode(&self, value: f64) -> u64 {
        if value.is_nan() {
            return self.sign_bit() | self.infinity() | 1 << (self.0.fraction - 1);
        }
        let target = value.abs().min(self.magnitude(self.infinity()));
        let error = |bits: &u64| ((self.magnitude(*bits) - target).abs().to_bits(), bits % 2);
        let nearest = (0..=self.infinity()).min_by_key(error).unwrap();
        nearest | if value.is_sign_negative() { self.sign_bit() } else { 0 }
    }
}

const TINY_FORMATS: [Tiny; 2] =
    [Tiny(Format { exponent: 3, fraction: 3 }), Tiny(Format { exponent: 4, fraction: 1 })];

fn check_float_operation(
    circuit: impl Fn(&mut Gates, Format, &[Signal], &[Signal]) -> Word,
    expected: impl Fn(&Tiny, f64, f64) -> u64,
) {
    for tiny in &TINY_FORMATS {
        let mut gates = Gates::new();
        let word = inputs(&mut gates, 2 * tiny.width());
        let (a, b) = word.split_at(tiny.width());
        let outputs = circuit(&mut gates, tiny.0, a, b);
        let count = 1 << tiny.width();
        check(&gates, &word, &outputs, |both| {
            expected(tiny, tiny.decode(both % count), tiny.decode(both / count))
        });
    }
}

#[test]
fn tiny_floats_add() {
    check_float_operation(Gates::float_add, |tiny, a, b| tiny.encode(a + b));
}

#[test]
fn tiny_floats_subtract() {
    check_float_operation(Gates::float_subtract, |tiny, a, b| tiny.encode(a - b));
}

#[test]
fn tiny_floats_multiply() {
    check_float_operation(Gates::float_multiply, |tiny, a, b| tiny.encode(a * b));
}

#[test]
fn tiny_floats_divide() {
    check_float_operation(Gates::float_divide, |tiny, a, b| tiny.encode(a / b));
}

#[test]
fn tiny_floats_compare() {
    let comparisons = [Gates::float_equal, Gates::float_less, Gates::float_at_most];
    check_float_operation(
        |gates, format, a, b| comparisons.map(|compare| compare(gates, format, a, b)).to_vec(),
        |_, a, b| u64::from(a == b) | u64::from(a < b) << 1 | u64::from(a <= b) << 2,
    );
}

#[test]
fn tiny_floats_convert() {
    let (small, large) = (&TINY_FORMATS[0], &Tiny(Format { exponent: 5, fraction: 6 }));
    for (from, to) in [(small, large), (large, small), (small, small)] {
        let mut gates = Gates::new();
        let word = inputs(&mut gates, from.width());
        let outputs = gates.float_to_float(from.0, to.0, &word);
        check(&gates, &word, &outputs, |bits| to.encode(from.decode(bits)));
    }
    for tiny in &TINY_FORMATS {
        let mut gates = Gates::new();
        let word = inputs(&mut gates, 9);
        let outputs = gates.integer_to_float(tiny.0, LOW, &word);
        check(&gates, &word, &outputs, |integer| tiny.encode(integer as f64));
    }
}
