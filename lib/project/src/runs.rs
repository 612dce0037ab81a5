//! Runs a suite once, keeping how each test ends and which components it covers.

use bugassist_ir::component::ComponentId;
use bugassist_ir::{Attachment, Executable};
use bugassist_vm::case::Case;
use bugassist_vm::outcome::{Fault, FaultKind, Outcome};
use bugassist_vm::{Machine, Mode, Unwatched, Watch};
use rayon::prelude::*;

use crate::{Subject, fills};

/// Nearly all tests end within this many steps. The others are looked at one by one.
const FIRST_LIMIT: u64 = 3_000_000;
/// When this many of those reach their limit, the ones with larger inputs are not followed: each
/// may cost seconds, and a suite may have hundreds.
const ENDLESS_SAMPLES: usize = 2;
/// Once a test has failed outright, a long run is far likelier to be endless than to be slow.
const FAULTY_LIMIT: u64 = 500_000_000;
/// A run whose output is wrong has failed, and goes on only to show whether it ends.
const WRONG_LIMIT: u64 = 120_000_000;
/// Past this many steps, the variants that never end would take most of a search.
const LONG: u64 = 4_000_000;

#[derive(Clone, Debug)]
pub struct Test {
    pub case: Case,
    pub outcome: Outcome,
    /// A variant of the program that needs more steps than this is taken not to pass.
    pub step_limit: u64,
    /// Where the searches keep their checkpoints of this run.
    #[doc(hidden)]
    pub recording: Attachment,
    covered: Vec<u64>,
    /// It had failed, and was stopped before the limit that holds for the user.
    is_cut_short: bool,
}

impl Test {
    /// Whether the run executed the component. Static initialisers and openings never count as executed.
    pub fn covers(&self, component: ComponentId) -> bool {
        let word = self.covered.get(component.0 as usize / 64);
        word.is_some_and(|word| word >> (component.0 % 64) & 1 == 1)
    }

    pub fn is_runaway(&self) -> bool {
        self.outcome.kind().is_some_and(FaultKind::is_runaway)
    }

    /// Whether it fails only by its result, so that a right run is about as long.
    pub fn is_finished(&self) -> bool {
        use FaultKind::*;
        match self.outcome.kind() {
            Some(Assertion) => self.case.part.is_some(),
            kind => matches!(kind, Some(WrongOutput | WrongReturn)),
        }
    }

    /// Whether `limit` ended the run, which is less than a proof that it would never end.
    pub(crate) fn has_outrun(&self, limit: u64) -> bool {
        self.outcome.kind() == Some(FaultKind::StepLimit) && self.outcome.steps > limit
    }

    /// The failure as the user should hear of it. `outcome` is what a run of `case` gives.
    pub fn reported_fault(&self) -> Option<Fault> {
        let wrong_byte = self.outcome.wrong_byte.as_deref().filter(|_| self.is_cut_short);
        fills::at_read(self.case.fill(), &self.outcome)
            .or_else(|| wrong_byte.or(self.outcome.fault.as_ref()).cloned())
    }

    /// For a second look, in case the fault makes every run of the suite skip most of its work.
    pub fn patient_limit(&self, executable: &Executable) -> u64 {
        let early_end =
            if self.outcome.passed() || self.is_runaway() { 0 } else { 8 * self.outcome.steps };
        self.step_limit.max(FIRST_LIMIT.max(early_end).min(executable.settings.limits.steps))
    }

    /// Runs `case` and notes what it covers.
    pub fn run(machine: &mut Machine, executable: &Executable, case: Case, max_steps: u64) -> Test {
        let outcome = machine.run(
            executable,
            &executable.watched,
            &case,
            Mode { max_steps, is_trial: false },
            &mut Coverage,
        );
        let word = |flags: &[bool]| flags.iter().rfold(0, |word, &is| word << 1 | u64::from(is));
        let mut covered: Vec<u64> = machine.covered().chunks(64).map(word).collect();
        // An edited program may end before it comes to the start of a case.
        covered.resize(executable.components.len().div_ceil(64), 0);
        Test::new(executable, case, outcome, covered)
    }

    /// `covered` has a bit for each component.
    pub(crate) fn new(
        executable: &Executable,
        case: Case,
        outcome: Outcome,
        covered: Vec<u64>,
    ) -> Test {
        let recording = Attachment::default();
        let mut test =
            Test { case, outcome, step_limit: 0, recording, covered, is_cut_short: false };
        test.set_step_limit(executable, 0);
        test
    }

    /// A part that the whole run has shown to pass.
    pub(crate) fn passing(
        executable: &Executable,
        case: Case,
        steps: u64,
        covered: Vec<u64>,
    ) -> Test {
        let matched = case.stdout.as_ref().map_or(0, |expected| expected.end());
        let outcome = Outcome { steps, steps_while_right: steps, matched, ..Outcome::default() };
        Test::new(executable, case, outcome, covered)
    }

    /// Runs a part that failed after so many `steps` of the whole run.
    pub(crate) fn run_part(
        machine: &mut Machine,
        executable: &Executable,
        case: Case,
        steps: u64,
        is_runaway: bool,
    ) -> Test {
        if !is_runaway {
            return Test::run(machine, executable, case, 2 * steps + FIRST_LIMIT);
        }
        let mut test = Test::run(machine, executable, case, FIRST_LIMIT.min(steps));
        if let Some(fault) =
            test.outcome.fault.as_mut().filter(|it| it.kind == FaultKind::StepLimit)
        {
            let limit = executable.settings.limits.steps;
            fault.message =
                format!("the program is still running after {limit} steps (--max-steps)");
        }
        test
    }

    /// Tells the parts of a run what only the `whole` of it has shown.
    pub(crate) fn share_findings(tests: &mut [Test], executable: &Executable, whole: &Outcome) {
        set_step_limits(tests, executable);
        for test in tests.iter_mut().filter(|test| !test.outcome.passed()) {
            test.outcome.unopened.clone_from(&whole.unopened);
        }
        if let Some(first) = tests.iter_mut().find(|test| test.outcome.passed()) {
            first.outcome.warnings.clone_from(&whole.warnings);
        }
    }

    /// A correct run may be much longer than one that fails early, so a failing test also gets what
    /// the longest run of the suite took, and time to read its input and print its output.
    fn set_step_limit(&mut self, executable: &Executable, longest: u64) {
        let Outcome { steps, steps_while_right, .. } = self.outcome;
        let bytes = self.case.input_bytes()
            + self.case.stdout.as_ref().map_or(0, |expected| expected.end());
        let transfer = 200 * bytes as u64;
        let limit = match (self.outcome.passed(), self.is_runaway()) {
            (true, _) => 4 * steps + 5_000,
            (false, false) if self.is_finished() && steps > LONG => steps + steps / 4 + 7 * LONG,
            (false, false) => (8 * steps).max(2 * longest.min(16 * steps)).max(transfer) + 20_000,
            (false, true) if steps_while_right < steps => {
                (8 * steps_while_right).max(4 * longest).max(transfer) + 50_000
            }
            (false, true) => (4 * longest).max(transfer) + 100_000,
        };
        self.step_limit = limit.min(executable.settings.limits.steps);
    }
}

struct Coverage;

impl Watch for Coverage {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }

    fn wants_coverage(&self) -> bool {
        true
    }
}

/// Takes a test that reached the first limit up to `limit`.
fn finish(subject: &Subject, test: Test, limit: u64) -> Test {
    let (executable, mut machine) = (&subject.executable, Machine::default());
    let test = Test::run(&mut machine, executable, test.case, limit);
    if subject.config.max_steps != Some(limit) || !test.has_outrun(limit) {
        return test;
    }
    // The user's limit counts the steps of plain code, which takes fewer for the same work.
    let mode = Mode::full(executable);
    let outcome = machine.run(executable, &executable.plain, &test.case, mode, &mut Unwatched);
    if matches!(outcome.kind(), Some(FaultKind::StepLimit | FaultKind::Interrupted)) {
        return Test { outcome, ..test };
    }
    Test::run(&mut machine, executable, test.case, u64::MAX)
}

/// Runs `open` to their ends, smallest first and ever more at a time, until a whole batch does not
/// end within the limit. Gives the tests that were run, and those that were not.
fn in_batches(
    mut open: Vec<(usize, Test)>,
    run: impl Fn(Test) -> Test + Sync,
    is_discouraging: impl Fn(&Test) -> bool,
) -> [Vec<(usize, Test)>; 2] {
    open.sort_by_key(|(_, test)| test.case.input_bytes());
    let (mut done, mut count) = (Vec::new(), ENDLESS_SAMPLES);
    while !open.is_empty() {
        let first = done.len();
        let batch = open.par_drain(..count.min(open.len()));
        done.par_extend(batch.map(|(index, test)| (index, run(test))));
        if done[first..].iter().all(|(_, test)| is_discouraging(test)) {
            break;
        }
        count *= 4;
    }
    [done, open]
}

/// `test`, which has passed, or its first run with another fill that does not.
fn with_worst_fill(executable: &Executable, test: Test) -> Test {
    // A loop that an unset value steers may be far longer, but need not be followed for ever.
    let limit = (4 * test.outcome.steps + FAULTY_LIMIT).min(executable.settings.limits.steps);
    let run = |case| {
        Machine::borrow(|it| Test::run(it, executable, case, limit.max(2 * test.outcome.steps)))
    };
    let failing = fills::others(&test.case, &test.outcome).map(run).find(|it| !it.outcome.passed());
    failing.unwrap_or(test)
}

pub(crate) struct Ran {
    pub tests: Vec<Test>,
    /// Those that were not followed past the first limit, and had not failed by then.
    pub undecided: Vec<Test>,
}

/// Leaves out the tests that the budget left no time for.
pub(crate) fn run_all(subject: &Subject, cases: Vec<Case>) -> Ran {
    let Subject { executable, budget, .. } = subject;
    let (full, is_fixed) = (executable.settings.limits.steps, subject.config.max_steps.is_some());
    let first_limit = FIRST_LIMIT.min(full);
    let first = |machine: &mut Machine, (index, case)| {
        (!budget.is_over()).then(|| (index, Test::run(machine, executable, case, first_limit)))
    };
    let all = cases.into_par_iter().enumerate().with_min_len(8).map_init(Machine::default, first);
    let (long, mut tests): (Vec<_>, Vec<_>) =
        all.flatten_iter().partition(|(_, test)| test.outcome.kind() == Some(FaultKind::StepLimit));
    let (wrong, open): (Vec<_>, Vec<_>) =
        long.into_iter().partition(|(_, test)| test.outcome.wrong_byte.is_some());

    let has_failed = !wrong.is_empty() || tests.iter().any(|(_, test)| !test.outcome.passed());
    let limit = if has_failed && !is_fixed { full.min(FAULTY_LIMIT) } else { full };
    let [finished, undecided] = in_batches(
        open,
        |test| finish(subject, test, limit),
        |test| !is_fixed && test.has_outrun(limit),
    );
    tests.extend(finished);

    let limit = full.min(WRONG_LIMIT);
    let further = |test: Test| {
        let further = finish(subject, test.clone(), limit);
        // An interrupted run says only that its output is wrong, and nothing of its length.
        match budget.is_over() {
            true => Test { is_cut_short: true, ..test },
            false => Test { is_cut_short: limit < full && further.has_outrun(limit), ..further },
        }
    };
    let [finished, unfinished] = in_batches(wrong, further, Test::is_runaway);
    tests.extend(finished);
    tests
        .extend(unfinished.into_iter().map(|(at, test)| (at, Test { is_cut_short: true, ..test })));

    tests.sort_by_key(|&(index, _)| index);
    let mut tests: Vec<Test> = (tests.into_par_iter())
        .map(
            |(_, test)| {
                if test.outcome.passed() { with_worst_fill(executable, test) } else { test }
            },
        )
        .filter(|test| test.outcome.kind() != Some(FaultKind::Interrupted))
        .collect();
    set_step_limits(&mut tests, executable);
    Ran { tests, undecided: undecided.into_iter().map(|(_, test)| test).collect() }
}

pub(crate) fn undecided_note(undecided: &[Test]) -> Option<String> {
    let verb = if undecided.len() == 1 { "was" } else { "were" };
    (!undecided.is_empty()).then(|| {
        format!(
            "some tests reach the step limit, so {} more with no smaller input {verb} stopped after \
             {FIRST_LIMIT} steps and not counted; with --max-steps each gets the full limit",
            undecided.len()
        )
    })
}

fn set_step_limits(tests: &mut [Test], executable: &Executable) {
    let longest = tests
        .iter()
        .filter(|test| !test.is_runaway())
        .map(|test| test.outcome.steps)
        .max()
        .unwrap_or(0);
    tests.iter_mut().for_each(|test| test.set_step_limit(executable, longest));
}
