//! The state of a set of paths, with forking and merging.

use bugassist_logic::{TermId, Terms};

use crate::guard::Guard;
use crate::output::Positions;
use crate::pages::Pages;
use crate::value::Value;
use crate::{Cut, Executor, Flow};

#[derive(Clone)]
pub(crate) struct State {
    pub guard: Guard,
    /// Of the running function alone: a callee cannot change its caller's.
    pub registers: Vec<Value>,
    pub pages: Pages,
    pub output: Positions,
    pub errors: Positions,
    /// Of the shortest of its paths.
    pub steps: u64,
    /// How often they have passed the mark at which the case is decided.
    pub marks: Value,
}

/// The paths that came back from a call, with its result. `None` if none did.
pub(crate) type Returned = Option<(State, Value)>;

/// What goes on with one case of some values.
pub(crate) type Continuation<'a, E> = &'a mut dyn FnMut(&mut E, State, &[Value]) -> Flow<Returned>;

impl Executor<'_> {
    /// Splits off the paths on which `condition` holds, and leaves the others in `state`.
    pub(crate) fn fork(&mut self, state: &mut State, condition: TermId) -> State {
        self.found.work += state.registers.len() as u64 / 8;
        let mut taken = state.clone();
        taken.guard = state.guard.and(self.terms, condition);
        let opposite = self.terms.not(condition);
        state.guard = state.guard.and(self.terms, opposite);
        taken
    }

    /// Merges `other` into `state`. Returns the term that tells `other`'s paths from the rest.
    pub(crate) fn merge(
        &mut self,
        state: &mut State,
        other: &State,
        live: usize,
        counters: std::ops::Range<u32>,
    ) -> TermId {
        let (guard, is_other) = Guard::merge(self.terms, &other.guard, &state.guard);
        state.guard = guard;
        for (index, (own, theirs)) in
            state.registers.iter_mut().zip(&other.registers).take(live).enumerate()
        {
            *own = match (*own, *theirs) {
                (Value::Known(a), Value::Known(b)) if counters.contains(&(index as u32)) => {
                    Value::Known(a.max(b))
                }
                (own, theirs) => Value::choose(self.terms, is_other, theirs, own),
            };
        }
        self.found.work += live as u64 / 4 + state.pages.merge(self.terms, is_other, &other.pages);
        state.output = Positions::choose(self.terms, is_other, &other.output, &state.output);
        state.errors = Positions::choose(self.terms, is_other, &other.errors, &state.errors);
        state.marks = Value::choose(self.terms, is_other, other.marks, state.marks);
        state.steps = state.steps.min(other.steps);
        is_other
    }

    /// Merges from the last backwards, because that undoes forks in the order they were made.
    pub(crate) fn merge_returned(&mut self, mut all: Vec<(State, Value)>) -> Returned {
        let (mut state, mut result) = all.pop()?;
        while let Some((other, other_result)) = all.pop() {
            let is_other = self.merge(&mut state, &other, 0, 0..0);
            result = Value::choose(self.terms, is_other, other_result, result);
        }
        Some((state, result))
    }

    /// Runs `each` once for every constant that `value` can be. If those are many, it takes the
    /// small ones and cuts the rest.
    pub(crate) fn split(
        &mut self,
        mut state: State,
        value: Value,
        each: &mut dyn FnMut(&mut Self, State, u64) -> Flow<Returned>,
    ) -> Flow<Returned> {
        const SMALL_VALUES: u64 = 40;
        if let Value::Known(bits) = self.pin(&mut state, value) {
            return each(self, state, bits);
        }
        let cases = match self.cases(value) {
            Some(cases) => cases,
            None => {
                let is_small = self.is_within(value, 0, SMALL_VALUES - 1);
                let is_large = self.terms.not(is_small);
                if !self.cut_if(&mut state, is_large, Cut::Unfollowed) {
                    return Ok(None);
                }
                (0..SMALL_VALUES).map(|bits| (self.equals(value, bits), bits)).collect()
            }
        };
        let mut all = Vec::new();
        for (index, &(condition, bits)) in cases.iter().enumerate() {
            match state.guard.simplify(self.terms, condition) {
                Terms::FALSE => {}
                condition if condition == Terms::TRUE || index + 1 == cases.len() => {
                    all.extend(each(self, state, bits)?);
                    break;
                }
                condition => {
                    let taken = self.fork(&mut state, condition);
                    all.extend(each(self, taken, bits)?);
                }
            }
        }
        Ok(self.merge_returned(all))
    }

    /// `split`, for the arguments at `indices`.
    pub(crate) fn split_arguments(
        &mut self,
        state: State,
        arguments: &[Value],
        indices: &[usize],
        each: Continuation<'_, Self>,
    ) -> Flow<Returned> {
        let Some((&index, rest)) = indices.split_first() else {
            return each(self, state, arguments);
        };
        let mut arguments = arguments.to_vec();
        self.split(state, arguments[index], &mut |executor, state, bits| {
            arguments[index] = Value::Known(bits);
            executor.split_arguments(state, &arguments, rest, each)
        })
    }
}
