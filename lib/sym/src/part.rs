//! A case inside a test program: its own check is the assertion, and its paths end there.
//!
//! The interpreter names a place by a key that follows every open call and round. Merged paths
//! cannot, so here it is the n-th execution of one mark since the case's start.

use bugassist_c::tree::FunctionId;
use bugassist_ir::Executable;
use bugassist_ir::native::mark::Mark;
use bugassist_logic::{BinaryOp, Terms};
use bugassist_vm::case::Case;
use bugassist_vm::part::{Decision, Goal, Key, Part, Passage, Verdict};
use bugassist_vm::{Machine, Mode, Run, Watch};
use rustc_hash::FxHashMap;

use crate::Executor;
use crate::state::State;
use crate::value::Value;

/// Where the original run meets a case's goal.
#[derive(Default)]
pub(crate) struct Course {
    /// The mark of its check, scope or end, and how often that has been passed by then.
    pub mark: Option<u32>,
    count: u64,
    /// The function that holds its check or its scope.
    function: Option<FunctionId>,
    /// The `Fail` marks that the original run reaches on the way.
    excused: Vec<u32>,
}

struct Scout {
    goal: Goal,
    course: Course,
    counts: FxHashMap<u32, u64>,
    /// By height, the functions of the open scopes.
    functions: FxHashMap<usize, FunctionId>,
    is_done: bool,
}

impl Watch for Scout {
    fn arriving(&mut self, passage: &Passage, run: &Run) {
        let count = self.counts.entry(passage.number).or_insert(0);
        *count += 1;
        let function = run.stack().first().map(|&(function, _)| function);
        self.functions.extend(function.map(|function| (passage.height, function)));
        let own: Option<Key> = match self.goal {
            Goal::Check { key, .. } | Goal::Finish { scope: key } => Some(key),
            Goal::Print { until } => until,
            Goal::Whole | Goal::Prefix => None,
        };
        if own == Some(passage.key) {
            (self.course.mark, self.course.count) = (Some(passage.number), *count);
            self.course.function = function;
            self.is_done = !matches!(self.goal, Goal::Finish { .. });
        }
    }

    fn checked(&mut self, decision: &Decision, _: &Run) {
        if self.goal == (Goal::Finish { scope: decision.scope }) && decision.check.is_none() {
            self.course.function = self.functions.get(&decision.height).copied();
            self.is_done = true;
        } else if let Verdict::Failed(number) = decision.verdict {
            self.course.excused.push(number);
        }
    }

    fn is_done(&self) -> bool {
        self.is_done
    }
}

impl Course {
    pub fn of(executable: &Executable, case: &Case, max_steps: u64) -> Course {
        let Some(part) = case.part.as_ref().filter(|part| part.goal != Goal::Whole) else {
            return Course::default();
        };
        let whole = Case {
            part: Some(Part { goal: Goal::Whole, ..part.clone() }),
            stdout: None,
            ..case.clone()
        };
        let (counts, functions) = (FxHashMap::default(), FxHashMap::default());
        let mut scout =
            Scout { goal: part.goal, course: Course::default(), counts, functions, is_done: false };
        Machine::borrow(|machine| {
            machine.run(executable, &executable.plain, &whole, Mode::trial(max_steps), &mut scout)
        });
        scout.course
    }
}

impl Executor<'_> {
    /// False if no path goes on past the mark.
    pub(crate) fn mark(&mut self, state: &mut State, kind: u64, number: u32) -> bool {
        let (Some(kind), part) = (Mark::from_bits(kind & 0xff), self.query.case.part.as_ref())
        else {
            return true;
        };
        let is_failure = kind == Mark::Fail && part.is_none_or(|part| !part.run.is_doubted(number));
        let is_counted = self.course.mark == Some(number);
        if is_counted {
            state.marks = self.binary(BinaryOp::Add, 32, state.marks, Value::Known(1));
        }
        let is_there = self.equals(state.marks, self.course.count);
        let function = self.course.function;
        let (fails, passes) = match part.map_or(Goal::Whole, |part| part.goal) {
            Goal::Whole if is_failure => (Terms::TRUE, Terms::FALSE),
            Goal::Check { .. } if is_failure => (is_there, Terms::FALSE),
            Goal::Check { .. }
                if kind == Mark::Pass && self.activations.last().map(|it| it.0) == function =>
            {
                (Terms::FALSE, is_there)
            }
            Goal::Finish { .. } if self.activations.iter().all(|it| Some(it.0) != function) => {
                (Terms::FALSE, is_there)
            }
            Goal::Finish { .. } if is_counted => {
                (Terms::FALSE, self.equals(state.marks, self.course.count + 1))
            }
            Goal::Finish { .. } if is_failure && !self.course.excused.contains(&number) => {
                (is_there, Terms::FALSE)
            }
            Goal::Print { .. } if is_counted => (Terms::FALSE, is_there),
            _ => return true,
        };
        if !self.fail_assertion_if(state, fails) {
            return false;
        }
        if passes != Terms::FALSE {
            let passed = self.fork(state, passes);
            self.end_case(passed, Value::Known(0), None);
        } else if fails != Terms::FALSE {
            self.fork(state, fails);
        }
        state.guard.term() != Terms::FALSE
    }

    /// The program ends on the paths of `state`. False if the case cannot pass that way.
    pub(crate) fn may_end(&mut self, state: &State) -> bool {
        let is_early = match self.query.case.part.as_ref().map(|part| part.goal) {
            Some(Goal::Check { .. } | Goal::Print { until: Some(_) }) => Terms::TRUE,
            Some(Goal::Finish { .. }) => {
                let is_there = self.equals(state.marks, self.course.count);
                self.terms.not(is_there)
            }
            _ => Terms::FALSE,
        };
        self.fail_if(state, is_early)
    }
}
