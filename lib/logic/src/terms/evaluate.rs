//! The value of every term under an assignment to the variables.

use super::{Node, TermId, Terms};
use crate::mask;

/// The values of the terms that existed when [`Terms::evaluate`] was called.
#[derive(Default)]
pub struct Valuation {
    values: Vec<u64>,
    widths: Vec<u8>,
}

impl Valuation {
    pub fn get(&self, term: TermId) -> u64 {
        let bits = self.values[term.index()];
        if term.is_complemented() { !bits & mask(self.widths[term.index()]) } else { bits }
    }
}

impl Terms {
    /// One pass over all terms. Bits above a variable's width are dropped.
    pub fn evaluate(&self, value_of_variable: impl Fn(TermId) -> u64) -> Valuation {
        let mut known = Valuation::default();
        self.evaluate_new(&mut known, value_of_variable);
        known
    }

    /// Adds to `known` the terms that have been made since.
    pub fn evaluate_new(&self, known: &mut Valuation, value_of_variable: impl Fn(TermId) -> u64) {
        let first = known.values.len();
        known.widths.extend(&self.widths[first..]);
        for (index, (&node, &width)) in
            (first..).zip(self.nodes[first..].iter().zip(&self.widths[first..]))
        {
            let bits = match node {
                Node::Constant(bits) => bits,
                Node::Variable => value_of_variable(TermId::at(index)),
                Node::Not(a) => !known.get(a),
                Node::Binary(op, a, b) => op.apply(self.width(a), known.get(a), known.get(b)),
                Node::Convert(conversion, a) => {
                    conversion.apply(self.width(a), width, known.get(a))
                }
                Node::Ite(c, a, b) => known.get(if known.get(c) == 1 { a } else { b }),
                Node::Extract(a, low) => known.get(a) >> low,
                Node::Concat(high, low) => known.get(high) << self.width(low) | known.get(low),
                Node::Table(table) => {
                    let holding = self.table(table).iter().filter(|case| known.get(case.0) == 1);
                    holding.fold(0, |bits, case| bits | case.1)
                }
            };
            known.values.push(bits & mask(width));
        }
    }
}

impl Terms {
    /// How many of `terms` the `roots` depend on.
    pub fn count_used(&self, roots: &[TermId], terms: &[TermId]) -> usize {
        let mut is_used = vec![false; self.len()];
        let mut pending = roots.to_vec();
        while let Some(term) = pending.pop() {
            if std::mem::replace(&mut is_used[term.index()], true) {
                continue;
            }
            match self.node(term.uncomplemented()) {
                Node::Constant(_) | Node::Variable => {}
                Node::Not(a) | Node::Convert(_, a) | Node::Extract(a, _) => pending.push(a),
                Node::Binary(_, a, b) | Node::Concat(a, b) => pending.extend([a, b]),
                Node::Ite(a, b, c) => pending.extend([a, b, c]),
                Node::Table(index) => {
                    pending.extend(self.table(index).iter().map(|&(guard, _)| guard))
                }
            }
        }
        terms.iter().filter(|term| is_used[term.index()]).count()
    }
}
