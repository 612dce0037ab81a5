//! The symbolic executor. It runs every path of one test at once, and gives the terms that say
//! when the test passes.
//!
//! Only relaxed components (or, in model checking, inputs) bring in unknowns. Everything else is
//! computed as the interpreter would, so the formula is as small as the set of relaxed components
//! allows. Paths fork at a branch on an unknown and merge where they meet again.

mod access;
mod calls;
mod format;
mod guard;
mod initial;
mod inputs;
mod jumps;
mod log;
mod natives;
mod objects;
mod output;
mod pages;
mod part;
mod pointers;
mod print;
mod remains;
mod resume;
mod sites;
mod sprintf;
mod state;
mod step;
mod trace;
mod value;

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
use bugassist_logic::{BinaryOp, TermId, Terms};
use rustc_hash::FxHashMap;

use bugassist_ir::Executable;
use bugassist_ir::code::Reg;
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_vm::case::Case;
use bugassist_vm::expected::Expected;
use bugassist_vm::{LoopId, Machine, Snapshot, launch, memory::Memory};
use guard::Guard;
use initial::Initial;
use jumps::Jumps;
pub use log::{Event, InputEvent, Log};
use objects::Objects;
use output::Positions;
use pages::Pages;
pub use resume::Window;
use state::State;
pub use trace::{Switch, Trace, Turn};
use value::Value;

/// Says which components are relaxed, and under which condition.
pub trait Relaxation {
    /// Whether `relaxed` can ever be other than false for this component.
    fn covers(&self, component: ComponentId) -> bool;

    /// An execution that is not free stays as written, even in a relaxed component. Where paths fork,
    /// its number counts those of all paths.
    fn frees(&self, _site: SiteId, _execution: u32) -> bool {
        true
    }

    /// Holds if the component is relaxed at this iteration.
    fn relaxed(&self, component: ComponentId, iteration: Option<u32>) -> TermId;
}

/// How far paths are followed. A loop that no path has left yet is not cut.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// Iterations of each loop.
    pub loops: FxHashMap<LoopId, u32>,
    /// Iterations of the user's other loops.
    pub unwind: u32,
    /// Activations of one function at a time.
    pub recursion: u32,
    /// Steps of one path.
    pub steps: u64,
    /// Bytes of an object whose size is unknown.
    pub object_bytes: u32,
    /// Instructions, terms and copied pages together, over all paths.
    pub work: u64,
}

pub struct Query<'a> {
    pub executable: &'a Executable,
    pub case: &'a Case,
    pub bounds: &'a Bounds,
    /// Model checking: parameters, uninitialised locals and `nondet` calls that the case leaves
    /// open are unknowns.
    pub chooses_inputs: bool,
    /// Off, every assigned number gets a variable and an equation, as in a textbook trace formula.
    pub folds_constants: bool,
    /// Where the formula begins, if that is after the start of the case.
    pub window: Option<&'a Window<'a>>,
    /// The one path to follow, if not all.
    pub trace: Option<Trace<'a>>,
    pub stop: &'a (dyn Fn() -> bool + Sync),
}

/// The test passes exactly when `passes` holds and none of `violations` does.
#[derive(Clone, Debug)]
pub struct Encoding {
    pub passes: TermId,
    /// Each is a path that reaches a failed check, a wrong byte or a false assumption.
    pub violations: Vec<TermId>,
    /// Those of the violations that are failures of the program, in the order of any one path,
    /// each with whether it is an assertion.
    pub failures: Vec<(TermId, bool)>,
    /// Hold by construction, and must be asserted.
    pub equations: Vec<TermId>,
    /// A path reaches a bound, with its output right so far.
    pub cut: TermId,
    /// In model checking, the paths of `cut` that no bound on unwinding accounts for.
    pub dropped: Vec<(TermId, Span, Cut)>,
    /// Some choice of a relaxed component was left out, such as a far pointer.
    pub is_narrowed: bool,
    /// Paths that reach something which is not modelled.
    pub unsupported: Vec<(TermId, Span)>,
    /// In model checking, paths that may read uninitialised memory which is no input.
    pub unchosen: Vec<(TermId, Span)>,
    /// One for each side of each of the user's branches on an unknown.
    pub decisions: Vec<TermId>,
    pub log: Log<TermId>,
    /// What each assignment of an unknown computed.
    pub assignments: Vec<TermId>,
    /// Along a trace, in their order.
    pub turns: Vec<Turn>,
    pub switches: Vec<Switch>,
    /// The work ran out along a trace. Its turns so far still hold.
    pub is_unfinished: bool,
    pub work: u64,
}

/// Why a path is not followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// It goes round a loop, or into a recursion, too often.
    Unwinding,
    /// It makes an object of more than `Bounds::object_bytes`.
    Size,
    /// It does something that the formula cannot express, such as printing by an unknown format.
    Unfollowed,
}

/// The work bound was reached, or the caller asked to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

type Flow<T> = Result<T, Exhausted>;

struct Executor<'a> {
    terms: &'a mut Terms,
    executable: &'a Executable,
    query: &'a Query<'a>,
    relaxation: &'a dyn Relaxation,
    found: Encoding,
    objects: Objects,
    jumps: Jumps,
    /// Addresses that are a base plus an unknown index: the base, the index and the scale.
    indexed: FxHashMap<TermId, (Value, TermId, u64)>,
    /// The range of floats that print as each piece of the expected text.
    float_ranges: FxHashMap<(Vec<u8>, u64), (u64, u64)>,
    /// Of each relaxed site.
    executions: FxHashMap<SiteId, u32>,
    pins: trace::Pins,
    course: part::Course,
    /// The running functions, each with the guard that it was entered under.
    activations: Vec<(FunctionId, TermId)>,
    /// The iteration of the innermost loop in a caller.
    outer_iteration: Option<u32>,
    /// Holds if the running component is relaxed, which waives its checks.
    waiver: TermId,
    /// In model checking, the paths on which the running call has ended without its result.
    lacks_result: TermId,
    span: Span,
    /// What is being printed must match this. While that is standard error, the two are swapped.
    expected: Option<&'a Expected>,
    expected_errors: Option<&'a Expected>,
    /// Whether the entry function has.
    has_returned: bool,
    /// How many paths have ended the program.
    endings: u64,
    /// What `terms` had cost at the start.
    earlier_work: u64,
    next_poll: u64,
}

pub fn execute(
    terms: &mut Terms,
    query: &Query,
    relaxation: &dyn Relaxation,
) -> Result<Encoding, Exhausted> {
    let executable = query.executable;
    let mut memory = Memory::default();
    let start = query.case.part.as_ref();
    let start = match query.window {
        Some(window) => Some(window.snapshot.clone()),
        None => start.and_then(|_| Machine::borrow(|it| it.start_of(executable, query.case))),
    };
    let arguments = match &start {
        Some(snapshot) => {
            snapshot.restore_into(&mut memory);
            Vec::new()
        }
        None => launch::launch(&mut memory, executable, query.case).arguments,
    };
    let initial = Initial::new(memory);
    let mut state = State {
        guard: Guard::default(),
        registers: Vec::new(),
        pages: Pages::new(initial.clone()),
        output: Positions::start(),
        errors: Positions::start(),
        steps: 0,
        marks: Value::Known(0),
    };
    let found = Encoding {
        passes: Terms::FALSE,
        violations: Vec::new(),
        failures: Vec::new(),
        equations: Vec::new(),
        cut: Terms::FALSE,
        dropped: Vec::new(),
        is_narrowed: false,
        unsupported: Vec::new(),
        unchosen: Vec::new(),
        decisions: Vec::new(),
        log: Log::new(initial.object_count()),
        assignments: Vec::new(),
        turns: Vec::new(),
        switches: Vec::new(),
        is_unfinished: false,
        work: 0,
    };
    let mut executor = Executor {
        earlier_work: terms.work(),
        terms,
        executable,
        query,
        relaxation,
        found,
        objects: Objects::new(initial, query.case.inputs.len(), &mut state.pages),
        jumps: Jumps::default(),
        indexed: FxHashMap::default(),
        float_ranges: FxHashMap::default(),
        executions: FxHashMap::default(),
        pins: trace::Pins::default(),
        course: part::Course::of(executable, query.case, query.bounds.steps),
        activations: Vec::new(),
        outer_iteration: None,
        waiver: Terms::FALSE,
        lacks_result: Terms::FALSE,
        span: executable.program.function(executable.entry).span,
        expected: query.case.stdout.as_ref(),
        expected_errors: query.case.stderr.as_ref(),
        has_returned: false,
        endings: 0,
        next_poll: 0,
    };
    match executor.run(state, start.as_ref(), arguments.into_iter().map(Value::Known).collect()) {
        Err(Exhausted) if query.trace.is_some() && !(query.stop)() => {
            executor.found.is_unfinished = true
        }
        result => result?,
    }
    executor.found.work = executor.total_work();
    Ok(executor.found)
}

impl<'a> Executor<'a> {
    fn run(
        &mut self,
        mut state: State,
        start: Option<&'a Snapshot>,
        mut arguments: Vec<Value>,
    ) -> Flow<()> {
        let executable = self.executable;
        match self.query.window {
            Some(window) => self.open(&mut state, window),
            None => self.relax_statics(&mut state)?,
        }
        if self.query.chooses_inputs && start.is_none() {
            self.choose_parameters(&mut state, &mut arguments[Reg::FIRST_LOCAL as usize..])?;
        }
        let returned = match start {
            Some(snapshot) => self.resume(state, snapshot)?,
            None => self.call_function(state, executable.entry, arguments)?,
        };
        let Some((state, result)) = returned else {
            return Ok(());
        };
        self.has_returned = true;
        if let Some(exit) = executable.roles.exit {
            return self
                .call_function(state, exit, vec![Value::Known(0), Value::Known(0), result])
                .map(drop);
        }
        let is_main = executable.program.function(executable.entry).name == "main";
        self.end_program(state, if is_main { result } else { Value::Known(0) }, Some(result))
    }

    fn end_program(&mut self, state: State, exit: Value, result: Option<Value>) -> Flow<()> {
        if self.may_end(&state)
            && let Some(state) = self.check_remains(state)?
        {
            self.end_case(state, exit, result);
        }
        Ok(())
    }

    fn end_case(&mut self, state: State, exit: Value, result: Option<Value>) {
        let case = self.query.case;
        let mut is_right =
            case.stdout.as_ref().map_or(Terms::TRUE, |expected| state.output.at(expected.end()));
        if let Some(wanted) = case.exit {
            let matches = self.compare(BinaryOp::Eq, 8, exit, Value::Known(wanted.into()));
            is_right = self.terms.and(is_right, matches);
        }
        if let Some(wanted) = case.result {
            let matches = result.map_or(Terms::FALSE, |result| {
                self.compare(BinaryOp::Eq, 64, result, Value::Known(wanted))
            });
            is_right = self.terms.and(is_right, matches);
        }
        let is_wrong = self.terms.not(is_right);
        self.fail_if(&state, is_wrong);
        self.found.passes = self.terms.or(self.found.passes, state.guard.term());
        self.endings += 1;
    }

    /// The test fails on this path if `condition` holds. False if it always does.
    fn fail_if(&mut self, state: &State, condition: TermId) -> bool {
        let violation = self.terms.and(state.guard.term(), condition);
        if violation != Terms::FALSE {
            self.found.violations.push(violation);
            self.found.failures.push((violation, false));
        }
        condition != Terms::TRUE
    }

    fn fail_assertion_if(&mut self, state: &State, condition: TermId) -> bool {
        let first = self.found.failures.len();
        let is_alive = self.fail_if(state, condition);
        self.found.failures[first..].iter_mut().for_each(|(_, is_assertion)| *is_assertion = true);
        is_alive
    }

    /// Like `fail_if`, for a run-time check, which a relaxed component is spared.
    fn check(&mut self, state: &State, is_bad: TermId) -> bool {
        let is_checked = self.terms.not(self.waiver);
        let condition = self.terms.and(is_bad, is_checked);
        self.fail_if(state, condition)
    }

    /// Gives up on the part of this path on which `condition` holds. False if that is all of it.
    fn cut_if(&mut self, state: &mut State, condition: TermId, why: Cut) -> bool {
        let is_right = state.output.any(self.terms);
        let here = self.terms.and(state.guard.term(), condition);
        let reached = self.terms.and(here, is_right);
        self.found.cut = self.terms.or(self.found.cut, reached);
        if self.query.chooses_inputs && why != Cut::Unwinding && reached != Terms::FALSE {
            self.found.dropped.push((reached, self.span, why));
        }
        let rest = self.terms.not(condition);
        state.guard = state.guard.and(self.terms, rest);
        state.guard.term() != Terms::FALSE
    }

    fn total_work(&self) -> u64 {
        self.found.work + self.terms.work() - self.earlier_work
    }

    #[inline]
    fn spend(&mut self, work: u64) -> Flow<()> {
        const POLL_INTERVAL: u64 = 256;
        self.found.work += work;
        if self.found.work >= self.next_poll {
            self.next_poll = self.found.work + POLL_INTERVAL;
            if self.total_work() > self.query.bounds.work || (self.query.stop)() {
                return Err(Exhausted);
            }
        }
        Ok(())
    }
}
