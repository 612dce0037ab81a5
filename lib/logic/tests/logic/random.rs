//! Seeded random graphs of terms, in which rewrites and circuits meet in ways nobody planned.

use bugassist_logic::BinaryOp::{self, *};
use bugassist_logic::Conversion::*;
use fastrand::Rng;

use crate::circuits::integer_sample;
use crate::expression::{Expression, Expressions, INTEGER_OPS};

struct Generator {
    all: Expressions,
    random: Rng,
    pool: Vec<Expression>,
    widths: &'static [u8],
    ops: &'static [BinaryOp],
}

impl Generator {
    /// Often a recent expression, since most rewrites need operands that are related.
    fn operand(&mut self, width: u8) -> Expression {
        let fitting: Vec<_> = self.pool.iter().filter(|&&e| self.all.width(e) == width).collect();
        if fitting.is_empty() || (width > 1 && self.random.u8(..4) == 0) {
            return self.all.constant(width, integer_sample(&mut self.random, width));
        }
        let start = if self.random.bool() { fitting.len().saturating_sub(4) } else { 0 };
        *fitting[self.random.usize(start..fitting.len())]
    }

    fn step(&mut self) -> Expression {
        let [width, other] = [(); 2].map(|()| *self.random.choice(self.widths).unwrap());
        let (narrow, wide) = (width.min(other), width.max(other));
        let a = self.operand(width);
        match self.random.u8(..12) {
            0 => self.all.not(a),
            1..=4 => {
                let (condition, b) = (self.operand(1), self.operand(width));
                self.all.ite(condition, a, b)
            }
            5 => {
                let a = self.operand(narrow);
                self.all.convert(if self.random.bool() { ZeroExtend } else { SignExtend }, a, wide)
            }
            6 => {
                let a = self.operand(wide);
                let low = self.random.u8(..=wide - narrow);
                self.all.extract(
                    a,
                    if self.random.bool() { low } else { low - low % narrow },
                    narrow,
                )
            }
            7 if self.widths.contains(&(2 * width)) => {
                let low = self.operand(width);
                self.all.concat(a, low)
            }
            _ => {
                let b = self.operand(width);
                self.all.binary(*self.random.choice(self.ops).unwrap(), a, b)
            }
        }
    }
}

/// For each seed, a graph over variables of the given widths, checked under random assignments.
fn check(seeds: u64, variables: &[u8], widths: &'static [u8], ops: &'static [BinaryOp]) {
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut all = Expressions::default();
        let pool = variables.iter().map(|&width| all.variable(width)).collect();
        let mut generator = Generator { all, random: Rng::with_seed(seed), pool, widths, ops };
        for _ in 0..120 {
            let expression = generator.step();
            generator.pool.push(expression);
        }
        let Generator { mut all, mut random, .. } = generator;
        let mut sample = |&width| integer_sample(&mut random, width) ^ random.u64(..2);
        all.check((0..24).map(|_| variables.iter().map(&mut sample).collect()));
    }
}

#[test]
fn guards() {
    check(300, &[1; 6], &[1], &[And, And, Or, Or, Xor]);
}

#[test]
fn choices_among_constants() {
    check(300, &[1; 8], &[1, 4, 8, 8], &INTEGER_OPS);
}

#[test]
fn small_words() {
    check(400, &[1, 1, 1, 2, 4, 4], &[1, 2, 3, 4, 4, 8], &INTEGER_OPS);
}

#[test]
fn pointers_and_bytes() {
    check(200, &[1, 1, 1, 1, 8, 32], &[1, 8, 16, 32, 64], &[Add, Sub, And, Eq, Ult, Slt]);
}
