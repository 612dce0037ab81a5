//! A trace formula in the strict sense: one path through the code that may be blamed, with its
//! addresses pinned. Its size follows what the free values reach on that path, not how many other
//! paths there are.
//!
//! The path is that of the *seed* run, in which every variable is 0. The library and test code still
//! fork and merge, so that a comparison or a check can come out the other way.

use bugassist_c::source::Span;
use bugassist_logic::{TermId, Terms, Valuation};
use bugassist_vm::witness::Witness;
use rustc_hash::FxHashMap;

use crate::Executor;
use crate::state::State;
use crate::value::Value;

#[derive(Clone, Copy)]
pub struct Trace<'a> {
    /// What the seed run changes in the failing one.
    pub seed: &'a Witness,
    /// Whether a branch of the user's at this place keeps to the seed's side.
    pub pins: &'a dyn Fn(Span) -> bool,
}

/// A place at which a run could leave the path.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// Holds if a run leaves here, with its output right so far.
    pub is_taken: TermId,
    /// How far along the path it is. Runs that agree up to here agree on this.
    pub steps: u64,
    /// How many of the violations come before it.
    pub violations: usize,
    /// A branch with no other path open: leaving leads to just one other path.
    pub is_plain: bool,
}

/// One execution that may differ from the seed's.
#[derive(Clone, Copy, Debug)]
pub struct Switch {
    pub is_changed: TermId,
    /// What it then yields, and what it yields in the seed run.
    pub value: TermId,
    pub seed: u64,
}

/// What an execution has pinned so far.
#[derive(Default)]
pub(crate) struct Pins {
    seed: Valuation,
    /// Terms that have this value on every open path.
    settled: FxHashMap<TermId, u64>,
    /// The paths that wait in the callers, and in the running function.
    pub outer_paths: u64,
    pub own_paths: u64,
}

impl Pins {
    pub fn is_alone(&self) -> bool {
        self.outer_paths + self.own_paths == 0
    }
}

impl Executor<'_> {
    pub(crate) fn in_seed(&mut self, value: Value) -> u64 {
        match value {
            Value::Known(bits) => bits,
            Value::Term(term) => {
                self.terms.evaluate_new(&mut self.pins.seed, |_| 0);
                self.pins.seed.get(term)
            }
        }
    }

    /// `value`, or the constant that it has been pinned to.
    #[inline]
    pub(crate) fn settled(&self, value: Value) -> Value {
        match value {
            Value::Term(term) => self.pins.settled.get(&term).map_or(value, |&it| Value::Known(it)),
            Value::Known(_) => value,
        }
    }

    /// Along a trace, keeps to the paths on which `value` is what it is in the seed run.
    #[inline]
    pub(crate) fn pin(&mut self, state: &mut State, value: Value) -> Value {
        match self.settled(value) {
            Value::Term(term) if self.query.trace.is_some() => Value::Known(self.keep(state, term)),
            value => value,
        }
    }

    fn keep(&mut self, state: &mut State, term: TermId) -> u64 {
        let (bits, is_flag) = (self.in_seed(Value::Term(term)), self.terms.width(term) == 1);
        let is_same = self.equals(Value::Term(term), bits);
        let (differs, is_right) = (self.terms.not(is_same), state.output.any(self.terms));
        let leaves = self.terms.and(state.guard.term(), differs);
        self.found.turns.push(Turn {
            is_taken: self.terms.and(leaves, is_right),
            steps: state.steps,
            violations: self.found.violations.len(),
            is_plain: is_flag && self.pins.is_alone(),
        });
        state.guard = state.guard.and(self.terms, is_same);
        if self.pins.is_alone() {
            self.pins.settled.insert(term, bits);
            self.pins.settled.extend(is_flag.then(|| (self.terms.not(term), 1 - bits)));
        }
        bits
    }

    /// The condition of a branch in the user's code, or its side in the seed run if that is pinned.
    pub(crate) fn pin_branch(&mut self, state: &mut State, jumps: TermId) -> TermId {
        if self.query.trace.is_none_or(|trace| !(trace.pins)(self.span)) {
            return jumps;
        }
        match self.pin(state, Value::Term(jumps)) {
            Value::Known(0) => Terms::FALSE,
            _ => Terms::TRUE,
        }
    }
}
