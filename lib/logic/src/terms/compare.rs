//! Rewrites of comparisons, which decide them outright or move them to narrower operands.

use super::{Leaves, Node, TermId, Terms};
use crate::BinaryOp::{self, Eq, Slt, Ult};
use crate::{Conversion, mask, sign_extend};

impl Terms {
    pub(super) fn rewrite_comparison(
        &mut self,
        depth: u8,
        op: BinaryOp,
        a: TermId,
        b: TermId,
    ) -> Option<TermId> {
        if !matches!(op, Eq | Ult | Slt) {
            return self.compare_branches(depth, op, a, b);
        }
        self.decided_comparison(op, a, b)
            .or_else(|| self.compare_parts(depth, op, a, b))
            .or_else(|| self.compare_unextended(depth, op, a, b))
            .or_else(|| self.compare_branches(depth, op, a, b))
            .or_else(|| self.cancel_offset(depth, op, a, b))
    }

    /// Decided comparisons: x = x, x < x, x < MIN and MAX < x.
    fn decided_comparison(&self, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        if op == Eq {
            return (a == b).then_some(Terms::TRUE);
        }
        let width = self.width(a);
        let minimum = if op == Slt { 1 << (width - 1) } else { 0 };
        let maximum = !minimum & mask(width);
        let at_limit = self.as_constant(b) == Some(minimum) || self.as_constant(a) == Some(maximum);
        (a == b || at_limit).then_some(Terms::FALSE)
    }

    /// Comparison by parts, for concatenations whose high parts are equal or have few values:
    /// pointers, and zero extensions.
    fn compare_parts(&mut self, depth: u8, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        let [(a_high, a_low), (b_high, b_low)] = self.split_alike(a, b)?;
        let few_values = |high| self.leaves(high) == Leaves::Constants;
        if a_high != b_high && !(few_values(a_high) && few_values(b_high)) {
            return None;
        }
        let tied = self.binary_within(depth, Eq, a_high, b_high);
        let by_high =
            if op == Eq { Terms::FALSE } else { self.binary_within(depth, op, a_high, b_high) };
        if tied == Terms::FALSE {
            return Some(by_high);
        }
        let by_low = self.binary_within(depth, if op == Eq { Eq } else { Ult }, a_low, b_low);
        Some(self.ite(tied, by_low, by_high))
    }

    /// Narrowing: sign extension keeps equality and both orders.
    fn compare_unextended(
        &mut self,
        depth: u8,
        op: BinaryOp,
        a: TermId,
        b: TermId,
    ) -> Option<TermId> {
        let width = self.width(a);
        let narrow = self.width(self.sign_extended(a).or(self.sign_extended(b))?);
        if let (Some(a), Some(b)) = (self.unextended(a, narrow), self.unextended(b, narrow)) {
            return Some(self.binary_within(depth, op, a, b));
        }
        // A constant outside the narrow signed range compares with all of it as it does with zero.
        let (a, b) = match (self.as_constant(a), self.as_constant(b)) {
            (Some(constant), None) if op != Ult => (constant, 0),
            (None, Some(constant)) if op != Ult => (0, constant),
            _ => return None,
        };
        Some(self.constant(1, op.apply(width, a, b)))
    }

    fn sign_extended(&self, term: TermId) -> Option<TermId> {
        match self.node(term) {
            Node::Convert(Conversion::SignExtend, inner) => Some(inner),
            _ => None,
        }
    }

    /// The term of width `narrow` whose sign extension is `term`.
    fn unextended(&mut self, term: TermId, narrow: u8) -> Option<TermId> {
        let Some(bits) = self.as_constant(term) else {
            return self.sign_extended(term).filter(|&inner| self.width(inner) == narrow);
        };
        let fits = sign_extend(narrow, bits) == sign_extend(self.width(term), bits);
        fits.then(|| self.constant(narrow, bits))
    }

    /// Comparison by branches: ite(c, k1, x) = k2 becomes ite(c, k1 = k2, x = k2), one side decided.
    fn compare_branches(
        &mut self,
        depth: u8,
        op: BinaryOp,
        a: TermId,
        b: TermId,
    ) -> Option<TermId> {
        let depth = depth.checked_sub(1)?;
        let (condition, then, otherwise, operands) = match (self.node(a), self.node(b)) {
            (Node::Ite(c, x, y), Node::Constant(_)) => (c, x, y, [(x, b), (y, b)]),
            (Node::Constant(_), Node::Ite(c, x, y)) => (c, x, y, [(a, x), (a, y)]),
            _ => return None,
        };
        self.as_constant(then).or(self.as_constant(otherwise))?;
        let [then, otherwise] = operands.map(|(a, b)| self.binary_within(depth, op, a, b));
        Some(self.ite(condition, then, otherwise))
    }

    /// Cancelled offset: x + c1 = c2 becomes x = c2 - c1.
    fn cancel_offset(&mut self, depth: u8, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        let depth = depth.checked_sub(1).filter(|_| op == Eq)?;
        let (base, offset) = self.as_offset(a)?;
        let target = self.as_constant(b)?.wrapping_sub(offset);
        let target = self.constant(self.width(a), target);
        Some(self.binary_within(depth, Eq, base, target))
    }
}
