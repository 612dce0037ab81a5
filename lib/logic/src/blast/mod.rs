//! Bit-blasting: from terms to gates, and from the gates that a request depends on to clauses.
//!
//! Every literal handed out is equivalent to its bit in all models of the clauses. The same calls
//! give the same clauses. Nothing recurses on the depth of a term.

mod cnf;
mod float;
mod gates;
mod operations;
mod products;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

use crate::terms::Node;
use crate::{Clauses, Lit, Model, TermId, Terms, Valuation};
use cnf::Cnf;
use gates::{Gates, LOW, Signal};
use words::Word;

/// Encodes terms incrementally. All calls must pass the same [`Terms`], which may grow in between.
///
/// Variable 1 is true, by the first clause, and stands for constant bits.
pub struct Blaster {
    gates: Gates,
    cnf: Cnf,
    /// By a term's index, where its bits are in `signals`.
    spans: Vec<Span>,
    signals: Vec<Signal>,
    exceeded: bool,
    stop: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    /// The count of gates at which to ask it next.
    next_poll: usize,
}

/// Of width 0 until the term's gates are built.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    width: u8,
}

impl Default for Blaster {
    fn default() -> Blaster {
        Blaster::new()
    }
}

impl Blaster {
    pub fn new() -> Blaster {
        Blaster {
            gates: Gates::new(),
            cnf: Cnf::new(),
            spans: vec![Span { start: 0, width: 1 }],
            signals: vec![LOW],
            exceeded: false,
            stop: None,
            next_poll: 0,
        }
    }

    /// A literal that is equivalent to a Boolean term.
    pub fn literal(&mut self, terms: &Terms, term: TermId) -> Lit {
        assert_eq!(terms.width(term), 1, "only a Boolean has a literal");
        self.bits(terms, term)[0]
    }

    /// A literal for each bit, least significant first.
    pub fn bits(&mut self, terms: &Terms, term: TermId) -> Vec<Lit> {
        let word = self.build(terms, term);
        self.cnf.literals(&self.gates, &word)
    }

    /// Asserts a Boolean term. A conjunction is split, and a disjunction becomes one clause.
    pub fn require(&mut self, terms: &Terms, term: TermId) {
        assert_eq!(terms.width(term), 1, "only a Boolean can be required");
        let word = self.build(terms, term);
        self.cnf.require(&self.gates, word[0]);
    }

    /// A variable that no clause mentions.
    pub fn fresh(&mut self) -> Lit {
        self.cnf.fresh()
    }

    /// What [`Blaster::bits`] would give, if every bit has its literal already. That is so for the
    /// terms given to `bits` or `literal`, and for all variables under any term that was encoded.
    /// Other inner terms often get no literals.
    pub fn encoded(&self, term: TermId) -> Option<Vec<Lit>> {
        let word = self.is_built(term).then(|| self.word(term))?;
        word.into_iter().map(|signal| self.cnf.known(signal)).collect()
    }

    /// The value of a variable in a model of the clauses; 0 if it was never encoded. Any other
    /// term costs a whole [`Blaster::valuation`].
    pub fn value(&self, terms: &Terms, term: TermId, model: &Model) -> u64 {
        if terms.node(term) != Node::Variable {
            return self.valuation(terms, model).get(term);
        }
        let bits = self.encoded(term).unwrap_or_default();
        bits.iter().rfold(0, |value, &bit| value << 1 | u64::from(model.holds(bit)))
    }

    /// The value of every term, encoded or not, under a model of the clauses.
    pub fn valuation(&self, terms: &Terms, model: &Model) -> Valuation {
        terms.evaluate(|variable| self.value(terms, variable, model))
    }

    /// The clauses added since the last call.
    pub fn take_clauses(&mut self) -> Clauses {
        self.cnf.take_clauses()
    }

    /// The number of the highest variable.
    pub fn variable_count(&self) -> u32 {
        self.cnf.variable_count()
    }

    /// How many clauses were added in all, taken or not.
    pub fn clause_count(&self) -> usize {
        self.cnf.clause_count()
    }

    /// Encoding stops once there are more clauses than this, or more gates waiting to become some.
    pub fn set_clause_limit(&mut self, limit: usize) {
        self.exceeded = self.exceeded();
        self.cnf.clause_limit = limit;
    }

    /// Encoding also stops, as at the limit, once `stop` returns true.
    pub fn set_stop(&mut self, stop: Arc<dyn Fn() -> bool + Send + Sync>) {
        self.stop = Some(stop);
    }

    fn poll(&mut self) {
        const INTERVAL: usize = 1 << 14;
        if self.gates.operation_count() >= self.next_poll {
            self.next_poll = self.gates.operation_count() + INTERVAL;
            self.exceeded |= self.stop.as_ref().is_some_and(|stop| stop());
        }
    }

    /// Whether the limit was passed. If so, the clauses and literals mean nothing.
    pub fn exceeded(&self) -> bool {
        self.exceeded || self.cnf.is_full() || self.gates.operation_count() > self.cnf.clause_limit
    }

    /// Builds the gates of `root` and of all below it. Gives zeros past the limit.
    fn build(&mut self, terms: &Terms, root: TermId) -> Word {
        if self.spans.len() <= root.index() {
            self.spans.resize(root.index() + 1, Span::default());
        }
        let mut pending = vec![root.uncomplemented()];
        while let Some(&term) = pending.last() {
            self.poll();
            if self.exceeded() {
                return vec![LOW; terms.width(root).into()];
            }
            if self.is_built(term) {
                pending.pop();
                continue;
            }
            let waiting = pending.len();
            for_each_operand(terms, term, |operand| {
                if !self.is_built(operand) {
                    pending.push(operand.uncomplemented());
                }
            });
            if pending.len() == waiting {
                let word = self.circuit(terms, term);
                let start = u32::try_from(self.signals.len()).expect("fewer than 2^32 bits");
                self.spans[term.index()] = Span { start, width: terms.width(term) };
                self.signals.extend(word);
            }
        }
        self.word(root)
    }

    /// The gates of a term whose operands are built.
    fn circuit(&mut self, terms: &Terms, term: TermId) -> Word {
        let width = usize::from(terms.width(term));
        match terms.node(term) {
            Node::Constant(bits) => words::constant(width, bits as i64),
            Node::Variable => {
                // Even the bits that no clause needs get literals, so that `encoded` knows them.
                let word: Word = (0..width).map(|_| self.gates.input()).collect();
                self.cnf.literals(&self.gates, &word);
                word
            }
            Node::Not(a) => words::inverted(&self.word(a)),
            Node::Binary(op, a, b) => self.gates.binary(op, &self.word(a), &self.word(b)),
            Node::Convert(conversion, a) => self.gates.convert(conversion, &self.word(a), width),
            Node::Ite(c, a, b) => self.gates.select(self.signal(c), &self.word(a), &self.word(b)),
            Node::Extract(a, low) => self.word(a)[low.into()..][..width].to_vec(),
            Node::Concat(high, low) => [self.word(low), self.word(high)].concat(),
            Node::Table(index) => {
                let cases =
                    terms.table(index).iter().map(|&(guard, bits)| (self.signal(guard), bits));
                self.gates.table(&cases.collect::<Vec<_>>(), width)
            }
        }
    }

    fn is_built(&self, term: TermId) -> bool {
        self.spans.get(term.index()).is_some_and(|span| span.width > 0)
    }

    fn word(&self, term: TermId) -> Word {
        let Span { start, width } = self.spans[term.index()];
        let signals = &self.signals[start as usize..][..width.into()];
        signals.iter().map(|signal| signal.negated_if(term.is_complemented())).collect()
    }

    fn signal(&self, boolean: TermId) -> Signal {
        self.signals[self.spans[boolean.index()].start as usize]
            .negated_if(boolean.is_complemented())
    }
}

fn for_each_operand(terms: &Terms, term: TermId, mut visit: impl FnMut(TermId)) {
    match terms.node(term) {
        Node::Constant(_) | Node::Variable => {}
        Node::Not(a) | Node::Convert(_, a) | Node::Extract(a, _) => visit(a),
        Node::Binary(_, a, b) | Node::Concat(a, b) => [b, a].into_iter().for_each(visit),
        Node::Ite(c, a, b) => [b, a, c].into_iter().for_each(visit),
        Node::Table(index) => terms.table(index).iter().for_each(|case| visit(case.0)),
    }
}
