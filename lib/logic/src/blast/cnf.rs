//! From gates to clauses: a variable and its definition for each gate that a request depends on.
//!
//! A tree of `and`s whose inner gates have no other reader becomes one wide gate, which takes one
//! variable and a third of the clauses.

use rustc_hash::FxHashSet;

use super::gates::{Gate, Gates, HIGH, LOW, Signal};
use crate::{Clauses, Lit, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unused,
    /// Part of a wide gate. A second reader gives it a variable, so that no tree is walked often.
    Merged,
    Named(Lit),
}

pub(super) struct Cnf {
    states: Vec<State>,
    /// Gates that have a variable but no clauses yet.
    undefined: Vec<Signal>,
    required: FxHashSet<Signal>,
    clauses: Clauses,
    clauses_taken: usize,
    variable_count: u32,
    pub clause_limit: usize,
    /// Buffers for wide gates, kept to save two allocations for each.
    conjuncts: Vec<Signal>,
    clause: Vec<Lit>,
}

impl Cnf {
    pub fn new() -> Cnf {
        let truth = Var(1).positive();
        let mut clauses = Clauses::default();
        clauses.push(&[truth]);
        Cnf {
            states: vec![State::Named(!truth)],
            undefined: Vec::new(),
            required: FxHashSet::from_iter([HIGH]),
            clauses,
            clauses_taken: 0,
            variable_count: 1,
            clause_limit: usize::MAX,
            conjuncts: Vec::new(),
            clause: Vec::new(),
        }
    }

    pub fn fresh(&mut self) -> Lit {
        self.variable_count += 1;
        Var(self.variable_count).positive()
    }

    pub fn variable_count(&self) -> u32 {
        self.variable_count
    }

    pub fn clause_count(&self) -> usize {
        self.clauses_taken + self.clauses.len()
    }

    pub fn is_full(&self) -> bool {
        self.clause_count() > self.clause_limit
    }

    pub fn take_clauses(&mut self) -> Clauses {
        self.clauses_taken += self.clauses.len();
        std::mem::take(&mut self.clauses)
    }

    pub fn known(&self, signal: Signal) -> Option<Lit> {
        match *self.states.get(signal.index())? {
            State::Named(literal) => Some(if signal.is_negated() { !literal } else { literal }),
            _ => None,
        }
    }

    /// Literals that are equivalent to the signals.
    pub fn literals(&mut self, gates: &Gates, signals: &[Signal]) -> Vec<Lit> {
        self.states.resize(gates.len(), State::Unused);
        let literals = signals.iter().map(|&signal| self.name(signal)).collect();
        self.define_named(gates);
        literals
    }

    pub fn require(&mut self, gates: &Gates, root: Signal) {
        self.states.resize(gates.len(), State::Unused);
        let mut pending = vec![root];
        while let Some(signal) = pending.pop().filter(|_| !self.is_full()) {
            if !self.required.insert(signal) {
                continue;
            }
            match (gates.gate(signal), self.known(signal)) {
                (Gate::And(a, b), None) if !signal.is_negated() => pending.extend([b, a]),
                (Gate::And(a, b), None) => self.wide_and(gates, None, a, b),
                _ => {
                    let literal = self.name(signal);
                    self.clauses.push(&[literal]);
                }
            }
        }
        self.define_named(gates);
    }

    #[inline]
    fn name(&mut self, signal: Signal) -> Lit {
        self.known(signal).unwrap_or_else(|| {
            let literal = self.fresh();
            self.states[signal.index()] = State::Named(literal);
            self.undefined.push(signal.plain());
            if signal.is_negated() { !literal } else { literal }
        })
    }

    fn define_named(&mut self, gates: &Gates) {
        while let Some(signal) = self.undefined.pop().filter(|_| !self.is_full()) {
            let out = self.name(signal);
            match gates.gate(signal) {
                Gate::Input => {}
                Gate::And(a, b) => self.wide_and(gates, Some(out), a, b),
                Gate::Xor(a, b) => {
                    let (a, b) = (self.name(a), self.name(b));
                    self.with_duals([[a, b, !out], [a, !b, out]], [true, true, false]);
                }
                Gate::Ite(c, a, b) => {
                    let (c, a, b) = (self.name(c), self.name(a), self.name(b));
                    self.with_duals([[!c, !a, out], [c, !b, out]], [false, true, true]);
                }
                Gate::Parity(a, b, c) => {
                    let (a, b, c) = (self.name(a), self.name(b), self.name(c));
                    let even =
                        [[a, b, c, !out], [a, !b, !c, !out], [!a, b, !c, !out], [!a, !b, c, !out]];
                    self.with_duals(even, [true; 4]);
                }
                Gate::Majority(a, b, c) => {
                    let (a, b, c) = (self.name(a), self.name(b), self.name(c));
                    self.with_duals([[a, b, !out], [a, c, !out], [b, c, !out]], [true; 3]);
                }
            }
        }
    }

    /// Adds each clause twice: as it is, and with the literals at the marked places negated.
    #[inline]
    fn with_duals<const COUNT: usize, const LENGTH: usize>(
        &mut self,
        clauses: [[Lit; LENGTH]; COUNT],
        negated: [bool; LENGTH],
    ) {
        for clause in clauses {
            let dual: [Lit; LENGTH] =
                std::array::from_fn(|at| if negated[at] { !clause[at] } else { clause[at] });
            self.clauses.push(&clause);
            self.clauses.push(&dual);
        }
    }

    /// Defines `out` as `a & b`. Without `out`, requires that `a & b` is false.
    fn wide_and(&mut self, gates: &Gates, out: Option<Lit>, a: Signal, b: Signal) {
        self.gather_conjuncts(gates, a, b);
        self.clause.clear();
        if self.conjuncts.windows(2).any(|pair| pair[0] == !pair[1]) {
            self.conjuncts.clear();
            self.conjuncts.push(LOW);
        }
        for at in 0..self.conjuncts.len() {
            let conjunct = self.name(self.conjuncts[at]);
            self.clause.push(!conjunct);
            if let Some(out) = out {
                self.clauses.push(&[!out, conjunct]);
            }
        }
        self.clause.extend(out);
        self.clauses.push(&self.clause);
    }

    /// Leaves the operands of the wide gate in `conjuncts`, sorted and distinct.
    fn gather_conjuncts(&mut self, gates: &Gates, a: Signal, b: Signal) {
        self.conjuncts.clear();
        self.conjuncts.extend([a, b]);
        let mut at = 0;
        while let Some(&signal) = self.conjuncts.get(at) {
            let state = &mut self.states[signal.index()];
            let mergeable =
                !signal.is_negated() && *state == State::Unused && !gates.is_shared(signal);
            if mergeable && let Gate::And(a, b) = gates.gate(signal) {
                *state = State::Merged;
                self.conjuncts[at] = a;
                self.conjuncts.push(b);
            } else {
                at += 1;
            }
        }
        self.conjuncts.sort_unstable();
        self.conjuncts.dedup();
    }
}
