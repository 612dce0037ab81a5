//! What a register holds, and arithmetic on it.

use bugassist_logic::{BinaryOp, Conversion, TermId, Terms, mask};

use crate::Executor;

/// A term may be narrower than its use, and then reads as zero-extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Known(u64),
    Term(TermId),
}

impl Value {
    pub fn of(terms: &Terms, term: TermId) -> Value {
        terms.as_constant(term).map_or(Value::Term(term), Value::Known)
    }

    pub fn known(self) -> Option<u64> {
        match self {
            Value::Known(bits) => Some(bits),
            Value::Term(_) => None,
        }
    }

    pub fn term(self, terms: &mut Terms, width: u8) -> TermId {
        match self {
            Value::Known(bits) => terms.constant(width, bits),
            Value::Term(term) if terms.width(term) == width => term,
            Value::Term(term) if terms.width(term) < width => {
                terms.convert(Conversion::ZeroExtend, term, width)
            }
            Value::Term(term) => terms.extract(term, 0, width),
        }
    }

    /// The least of the usual widths that holds it.
    fn width(self, terms: &Terms) -> u8 {
        match self {
            Value::Known(0 | 1) => 1,
            Value::Known(bits) => {
                [8, 32].into_iter().find(|&width| bits <= mask(width)).unwrap_or(64)
            }
            Value::Term(term) => terms.width(term),
        }
    }

    pub fn choose(terms: &mut Terms, condition: TermId, then: Value, otherwise: Value) -> Value {
        if then == otherwise || condition == Terms::TRUE {
            return then;
        }
        let width = then.width(terms).max(otherwise.width(terms));
        let (then, otherwise) = (then.term(terms, width), otherwise.term(terms, width));
        let chosen = terms.ite(condition, then, otherwise);
        Value::of(terms, chosen)
    }
}

impl Executor<'_> {
    #[inline]
    pub(crate) fn binary(&mut self, op: BinaryOp, mut width: u8, a: Value, b: Value) -> Value {
        let (a, b) = (self.settled(a), self.settled(b));
        if let (Value::Known(a), Value::Known(b)) = (a, b) {
            return Value::Known(op.apply(width, a & mask(width), b & mask(width)));
        }
        if matches!(op, BinaryOp::Eq | BinaryOp::Ult) {
            width = width.min(a.width(self.terms).max(b.width(self.terms)));
        }
        let (a, b) = (a.term(self.terms, width), b.term(self.terms, width));
        let result = self.terms.binary(op, a, b);
        Value::of(self.terms, result)
    }

    #[inline]
    pub(crate) fn compare(&mut self, op: BinaryOp, width: u8, a: Value, b: Value) -> TermId {
        self.binary(op, width, a, b).term(self.terms, 1)
    }

    pub(crate) fn equals(&mut self, value: Value, bits: u64) -> TermId {
        self.compare(BinaryOp::Eq, 64, value, Value::Known(bits))
    }

    pub(crate) fn is_nonzero(&mut self, value: Value) -> TermId {
        let is_zero = self.equals(value, 0);
        self.terms.not(is_zero)
    }

    /// Whether `low <= value <= high`, as 64-bit words that may wrap around zero.
    pub(crate) fn is_within(&mut self, value: Value, low: u64, high: u64) -> TermId {
        let distance =
            if low == 0 { value } else { self.binary(BinaryOp::Sub, 64, value, Value::Known(low)) };
        let is_beyond =
            self.compare(BinaryOp::Ult, 64, Value::Known(high.wrapping_sub(low)), distance);
        self.terms.not(is_beyond)
    }

    pub(crate) fn convert(
        &mut self,
        conversion: Conversion,
        from_width: u8,
        to_width: u8,
        a: Value,
    ) -> Value {
        if let Value::Known(a) = a {
            return Value::Known(conversion.apply(from_width, to_width, a));
        }
        let a = a.term(self.terms, from_width);
        let result = if from_width == to_width && conversion == Conversion::Truncate {
            a
        } else {
            self.terms.convert(conversion, a, to_width)
        };
        Value::of(self.terms, result)
    }

    /// The constants that `value` can be, each under its guard, if they are few.
    pub(crate) fn cases(&mut self, value: Value) -> Option<Vec<(TermId, u64)>> {
        match value {
            Value::Known(bits) => Some(vec![(Terms::TRUE, bits)]),
            Value::Term(term) if self.terms.width(term) == 1 => {
                Some(vec![(self.terms.not(term), 0), (term, 1)])
            }
            Value::Term(term) => self.terms.cases(term).map(|cases| cases.to_vec()),
        }
    }

    /// An unknown that is one of `values`, of which there is at least one.
    pub(crate) fn one_of(&mut self, width: u8, values: &[u64]) -> TermId {
        let mut none_yet = Terms::TRUE;
        let mut cases = Vec::with_capacity(values.len());
        for (index, &bits) in values.iter().enumerate() {
            let is_picked =
                if index + 1 == values.len() { Terms::TRUE } else { self.terms.variable(1) };
            cases.push((self.terms.and(none_yet, is_picked), bits));
            let is_passed = self.terms.not(is_picked);
            none_yet = self.terms.and(none_yet, is_passed);
        }
        self.terms.from_cases(width, &cases)
    }
}
