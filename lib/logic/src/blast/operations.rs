//! The circuit for each operation of `semantics`, and for a table of cases.

use super::float::Format;
use super::gates::{Gates, LOW, Signal};
use super::words::{Word, constant, resized, top};
use crate::{BinaryOp, Conversion};

impl Gates {
    pub fn binary(&mut self, op: BinaryOp, a: &[Signal], b: &[Signal]) -> Word {
        let format = || Format::of_width(a.len());
        match op {
            BinaryOp::Add => self.add(a, b),
            BinaryOp::Sub => self.subtract(a, b),
            BinaryOp::Mul => self.multiply(a, b),
            BinaryOp::UDiv => self.divide_unsigned(a, b).quotient,
            BinaryOp::SDiv => self.divide_signed(a, b).quotient,
            BinaryOp::URem => self.divide_unsigned(a, b).remainder,
            BinaryOp::SRem => self.divide_signed(a, b).remainder,
            BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr => self.shift(op, a, b),
            BinaryOp::And => self.bitwise(a, b, Gates::and),
            BinaryOp::Or => self.bitwise(a, b, Gates::or),
            BinaryOp::Xor => self.bitwise(a, b, Gates::xor),
            BinaryOp::Eq => vec![self.equal(a, b)],
            BinaryOp::Ult => vec![self.unsigned_less(a, b)],
            BinaryOp::Slt => vec![self.signed_less(a, b)],
            BinaryOp::FAdd => self.float_add(format(), a, b),
            BinaryOp::FSub => self.float_subtract(format(), a, b),
            BinaryOp::FMul => self.float_multiply(format(), a, b),
            BinaryOp::FDiv => self.float_divide(format(), a, b),
            BinaryOp::FEq => vec![self.float_equal(format(), a, b)],
            BinaryOp::FLt => vec![self.float_less(format(), a, b)],
            BinaryOp::FLe => vec![self.float_at_most(format(), a, b)],
        }
    }

    fn shift(&mut self, op: BinaryOp, a: &[Signal], b: &[Signal]) -> Word {
        let amount = self.bitwise(b, &constant(b.len(), b.len() as i64 - 1), Gates::and);
        match op {
            BinaryOp::Shl => self.shift_left(a, &amount),
            BinaryOp::AShr => self.shift_right(a, &amount, top(a)),
            _ => self.shift_right(a, &amount, LOW),
        }
    }

    pub fn convert(&mut self, conversion: Conversion, a: &[Signal], width: usize) -> Word {
        let (from, to) = (|| Format::of_width(a.len()), || Format::of_width(width));
        let converted = match conversion {
            Conversion::ZeroExtend | Conversion::Truncate => a.to_vec(),
            Conversion::SignExtend => resized(a, width, top(a)),
            Conversion::SignedToFloat => {
                let magnitude = self.magnitude(a);
                self.integer_to_float(to(), top(a), &magnitude)
            }
            Conversion::UnsignedToFloat => self.integer_to_float(to(), LOW, a),
            Conversion::FloatToUnsigned if width == 64 => self.float_to_unsigned(from(), a),
            Conversion::FloatToSigned if width <= 32 => self.float_to_signed(from(), a, 32),
            Conversion::FloatToSigned | Conversion::FloatToUnsigned => {
                self.float_to_signed(from(), a, 64)
            }
            Conversion::FloatToFloat => {
                let mut word = self.float_to_float(from(), to(), a);
                word.pop();
                word.extend(a.last());
                word
            }
        };
        resized(&converted, width, LOW)
    }

    /// The value whose guard holds. As exactly one does, a bit is the `or` of the guards that set
    /// it, and also the `nor` of those that clear it; the shorter is taken.
    pub fn table(&mut self, cases: &[(Signal, u64)], width: usize) -> Word {
        let mut guards = Vec::new();
        let column = |bit: usize| {
            let is_set = |case: &&(Signal, u64)| case.1 >> bit & 1 == 1;
            let mostly_set = 2 * cases.iter().filter(is_set).count() > cases.len();
            guards.clear();
            guards
                .extend(cases.iter().filter(|case| is_set(case) != mostly_set).map(|case| case.0));
            self.any(&guards).negated_if(mostly_set)
        };
        (0..width).map(column).collect()
    }
}
