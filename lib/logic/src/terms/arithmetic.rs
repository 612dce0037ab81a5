//! `binary` and `convert`: fold where the operands have few values, else apply algebraic identities.

use super::{Node, TermId, Terms};
use crate::{BinaryOp, Conversion, mask};

/// How many `ite`s and additions one comparison with a constant may look through.
const COMPARISON_DEPTH: u8 = 8;

impl Terms {
    pub fn binary(&mut self, op: BinaryOp, a: TermId, b: TermId) -> TermId {
        assert_eq!(self.width(a), self.width(b), "the operands of {op:?} differ in width");
        self.binary_within(COMPARISON_DEPTH, op, a, b)
    }

    pub(super) fn binary_within(
        &mut self,
        depth: u8,
        op: BinaryOp,
        a: TermId,
        b: TermId,
    ) -> TermId {
        let width = self.width(a);
        let result_width = op.result_width(width);
        if let Some(folded) = self.zip_cases(a, b, result_width, |a, b| op.apply(width, a, b)) {
            return folded;
        }
        let (a, b) = if op.is_commutative() { self.ordered(a, b) } else { (a, b) };
        let rewritten = match op {
            BinaryOp::And => Some(self.conjoin(a, b)),
            BinaryOp::Or => {
                let (not_a, not_b) = (self.not(a), self.not(b));
                let neither = self.conjoin(not_a, not_b);
                Some(self.not(neither))
            }
            BinaryOp::Xor => Some(self.xor(a, b)),
            _ if width == 1 => self.boolean_arithmetic(op, a, b),
            _ if op.is_comparison() => self.rewrite_comparison(depth, op, a, b),
            _ => self.identity(op, a, b).or_else(|| self.gather_constants(op, a, b)),
        };
        rewritten.unwrap_or_else(|| self.intern(result_width, Node::Binary(op, a, b)))
    }

    /// Boolean arithmetic: on one bit, sums, products and comparisons are connectives.
    fn boolean_arithmetic(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        Some(match op {
            BinaryOp::Add | BinaryOp::Sub => self.xor(a, b),
            BinaryOp::Eq => self.xor(a, b).complement(),
            BinaryOp::Mul => self.and(a, b),
            BinaryOp::Ult => self.and(a.complement(), b),
            BinaryOp::Slt => self.and(a, b.complement()),
            _ => return None,
        })
    }

    /// Identities: operations that give their left operand or zero.
    fn identity(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        use BinaryOp::*;
        let width = self.width(a);
        match (op, self.as_constant(a), self.as_constant(b)) {
            (Add | Sub | Shl | LShr | AShr, _, Some(0)) | (Mul | UDiv | SDiv, _, Some(1)) => {
                Some(a)
            }
            (UDiv | SDiv | URem | SRem | Shl | LShr | AShr, Some(0), _) => Some(a),
            (Mul | UDiv | SDiv, _, Some(0)) | (URem | SRem, _, Some(0 | 1)) => {
                Some(self.constant(width, 0))
            }
            (Sub | URem | SRem, ..) if a == b => Some(self.constant(width, 0)),
            _ => None,
        }
    }

    /// Gathered constants: x - c = x + (-c), and (x + c1) + c2 = x + (c1 + c2).
    fn gather_constants(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        let (base, addend) = match op {
            BinaryOp::Sub => (a, self.as_constant(b)?.wrapping_neg()),
            BinaryOp::Add => {
                let outer = self.as_constant(b)?;
                let (base, inner) = self.as_offset(a)?;
                (base, inner.wrapping_add(outer))
            }
            _ => return None,
        };
        let addend = self.constant(self.width(a), addend);
        Some(self.binary(BinaryOp::Add, base, addend))
    }

    /// Matches `x + c`.
    pub(super) fn as_offset(&self, term: TermId) -> Option<(TermId, u64)> {
        match self.node(term) {
            Node::Binary(BinaryOp::Add, base, addend) => Some((base, self.as_constant(addend)?)),
            _ => None,
        }
    }

    pub fn convert(&mut self, conversion: Conversion, a: TermId, to_width: u8) -> TermId {
        use Conversion::*;
        let from = self.width(a);
        match conversion {
            Truncate => return self.extract(a, 0, to_width),
            ZeroExtend | SignExtend if from == to_width => return a,
            ZeroExtend | SignExtend => assert!(from < to_width, "an extension cannot narrow"),
            _ => {}
        }
        let apply = |bits| conversion.apply(from, to_width, bits);
        if from == 1 {
            let [one, zero] = [1, 0].map(|bit| self.constant(to_width, apply(bit)));
            return self.ite(a, one, zero);
        }
        if let Some(folded) = self.map_cases(a, to_width, apply) {
            return folded;
        }
        match (conversion, self.node(a)) {
            (ZeroExtend, _) => {
                let zeros = self.constant(to_width - from, 0);
                self.join(zeros, a)
            }
            // Nested extensions: the inner one decides the new bits.
            (SignExtend, Node::Convert(SignExtend, inner)) => {
                self.convert(SignExtend, inner, to_width)
            }
            (SignExtend, Node::Concat(high, _)) if self.is_non_negative_constant(high) => {
                self.convert(ZeroExtend, a, to_width)
            }
            _ => self.intern(to_width, Node::Convert(conversion, a)),
        }
    }

    fn is_non_negative_constant(&self, term: TermId) -> bool {
        self.as_constant(term).is_some_and(|bits| bits <= mask(self.width(term)) >> 1)
    }
}
