//! `not`, `and`, `or`, `xor` and `ite`: the terms that guards are made of, and most of any formula.
//!
//! `a | b` is stored as `!(!a & !b)`, so each rewrite of `and` is also its dual for `or`.

use super::{Node, TermId, Terms};
use crate::{BinaryOp, mask};

impl Terms {
    /// The bitwise complement.
    pub fn not(&mut self, a: TermId) -> TermId {
        let width = self.width(a);
        if width == 1 {
            return a.complement();
        }
        self.map_cases(a, width, |bits| !bits & mask(width)).unwrap_or(a.complement())
    }

    pub fn and(&mut self, a: TermId, b: TermId) -> TermId {
        match (self.width(a), self.width(b)) {
            (1, 1) => self.conjoin(a, b),
            _ => self.binary(BinaryOp::And, a, b),
        }
    }

    pub fn or(&mut self, a: TermId, b: TermId) -> TermId {
        match (self.width(a), self.width(b)) {
            (1, 1) => self.conjoin(a.complement(), b.complement()).complement(),
            _ => self.binary(BinaryOp::Or, a, b),
        }
    }

    pub fn ite(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        let width = self.width(then);
        assert_eq!((self.width(condition), self.width(otherwise)), (1, width), "ill-typed ite");
        // Negated condition: ite(!c, a, b) = ite(c, b, a). This also turns TRUE into FALSE.
        let (c, a, b) = if condition.is_complemented() {
            (condition.complement(), otherwise, then)
        } else {
            (condition, then, otherwise)
        };
        if c == Terms::FALSE {
            return b;
        }
        // Repeated condition: ite(c, ite(c, a, _), ite(c, _, b)) = ite(c, a, b).
        let (a, b) = (self.assuming(c, true, a), self.assuming(c, false, b));
        // Equal branches: ite(c, a, a) = a.
        if a == b {
            return a;
        }
        let rewritten =
            if width == 1 { self.boolean_ite(c, a, b) } else { self.shared_high_part(c, a, b) };
        rewritten.unwrap_or_else(|| self.intern(width, Node::Ite(c, a, b)))
    }

    /// What `term` is where `condition` has the given value, looking one level down.
    fn assuming(&self, condition: TermId, holds: bool, term: TermId) -> TermId {
        match self.node(term) {
            _ if term.uncomplemented() == condition => {
                if holds == (term == condition) {
                    Terms::TRUE
                } else {
                    Terms::FALSE
                }
            }
            Node::Ite(inner, a, _) if inner == condition && holds => a,
            Node::Ite(inner, _, b) if inner == condition => b,
            _ => term,
        }
    }

    /// Boolean ite: a constant branch makes it an `and` or an `or`, opposite branches an `xor`.
    fn boolean_ite(&mut self, c: TermId, a: TermId, b: TermId) -> Option<TermId> {
        Some(match (a, b) {
            (Terms::TRUE, _) => self.or(c, b),
            (Terms::FALSE, _) => self.and(c.complement(), b),
            (_, Terms::TRUE) => self.or(c.complement(), a),
            (_, Terms::FALSE) => self.and(c, a),
            _ if a == b.complement() => self.xor(c, b),
            _ => return None,
        })
    }

    /// `a & b` at any width, once folding by cases has been tried.
    pub(super) fn conjoin(&mut self, mut a: TermId, mut b: TermId) -> TermId {
        let width = self.width(a);
        loop {
            (a, b) = self.ordered(a, b);
            if let Some(simpler) = self.and_without_new_node(width, a, b) {
                return simpler;
            }
            // Substitution: a & !(a & y) = a & !y.
            if let Some(y) = self.other_conjunct(b.complement(), a) {
                b = self.not(y);
            } else if let Some(y) = self.other_conjunct(a.complement(), b) {
                a = self.not(y);
            } else {
                return self.intern(width, Node::Binary(BinaryOp::And, a, b));
            }
        }
    }

    fn and_without_new_node(&mut self, width: u8, a: TermId, b: TermId) -> Option<TermId> {
        // Identities: a & 0 = 0, a & 1...1 = a, a & a = a.
        match self.as_constant(b) {
            Some(0) => return Some(b),
            Some(bits) if bits == mask(width) => return Some(a),
            _ if a == b => return Some(a),
            _ => {}
        }
        // Contradiction: a & !a = 0, also between the operands of either side.
        let (left, right) = (self.factors(a), self.factors(b));
        if left.iter().any(|factor| right.contains(&factor.complement())) {
            return Some(self.constant(width, 0));
        }
        for (kept, factors, other) in [(a, left, b), (b, right, a)] {
            // Absorption: (x & y) & x = x & y, and x & (x | y) = x.
            let alternatives = self.factors(other.complement());
            if alternatives.iter().any(|negated| factors.contains(&negated.complement())) {
                return Some(kept);
            }
        }
        self.resolution(a.complement(), b.complement()).map(|shared| self.not(shared))
    }

    /// Resolution: (g & c) | (g & !c) = g. It restores the guard where two branches meet again.
    fn resolution(&self, a: TermId, b: TermId) -> Option<TermId> {
        let [x, y] = self.conjuncts(a)?;
        [(x, y), (y, x)]
            .into_iter()
            .find(|&(shared, rest)| self.other_conjunct(b, shared) == Some(rest.complement()))
            .map(|(shared, _)| shared)
    }

    #[inline]
    pub(crate) fn conjuncts(&self, term: TermId) -> Option<[TermId; 2]> {
        match self.node(term) {
            Node::Binary(BinaryOp::And, a, b) => Some([a, b]),
            _ => None,
        }
    }

    /// Terms that `term` implies: itself, and its operands if it is an `and`.
    #[inline]
    fn factors(&self, term: TermId) -> [TermId; 3] {
        self.conjuncts(term).map_or([term; 3], |[a, b]| [term, a, b])
    }

    fn other_conjunct(&self, term: TermId, known: TermId) -> Option<TermId> {
        match self.conjuncts(term)? {
            [a, other] | [other, a] if a == known => Some(other),
            _ => None,
        }
    }

    /// `a ^ b` at any width, once folding by cases has been tried.
    pub(super) fn xor(&mut self, a: TermId, b: TermId) -> TermId {
        let width = self.width(a);
        // Complements move outwards: !a ^ b = !(a ^ b).
        let complemented = a.is_complemented() != b.is_complemented();
        let (a, b) = self.ordered(a.uncomplemented(), b.uncomplemented());
        let plain = match self.as_constant(b) {
            Some(0) => a,
            Some(bits) if bits == mask(width) => self.not(a),
            _ if a == b => self.constant(width, 0),
            _ => self.intern(width, Node::Binary(BinaryOp::Xor, a, b)),
        };
        if complemented { self.not(plain) } else { plain }
    }
}
