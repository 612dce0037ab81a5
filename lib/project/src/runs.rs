//! Runs a suite once, keeping how each test ends and which components it covers.

use bugassist_ir::Executable;
use bugassist_ir::component::ComponentId;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::{FaultKind, Outcome};
use bugassist_vm::{Machine, Mode, Unwatched, Watch};
use rayon::prelude::*;

use crate::Subject;

/// Nearly all tests end within this many steps. The others are looked at one by one.
const FIRST_LIMIT: u64 = 3_000_000;
/// When this many of those never end, the ones with larger inputs are taken not to end either:
/// each may cost seconds to make sure of, and a suite may have hundreds.
const ENDLESS_SAMPLES: usize = 2;
/// Once a test has failed outright, a long run is far likelier to be endless than to be slow.
const FAULTY_LIMIT: u64 = 500_000_000;

#[derive(Clone, Debug)]
pub struct Test {
    pub case: Case,
    pub outcome: Outcome,
    /// A variant of the program that needs more steps than this is taken not to pass.
    pub step_limit: u64,
    covered: Vec<u64>,
}

impl Test {
    /// Whether the run executed the component. Static initialisers never count as executed.
    pub fn covers(&self, component: ComponentId) -> bool {
        self.covered[component.0 as usize / 64] >> (component.0 % 64) & 1 == 1
    }

    pub fn is_runaway(&self) -> bool {
        self.outcome.kind().is_some_and(FaultKind::is_runaway)
    }

    /// For a second look, in case the fault makes every run of the suite skip most of its work.
    pub fn patient_limit(&self, executable: &Executable) -> u64 {
        self.step_limit.max(FIRST_LIMIT.min(executable.settings.limits.steps))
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
        Test::new(executable, case, outcome, machine.covered().chunks(64).map(word).collect())
    }

    /// `covered` has a bit for each component.
    pub(crate) fn new(
        executable: &Executable,
        case: Case,
        outcome: Outcome,
        covered: Vec<u64>,
    ) -> Test {
        let mut test = Test { case, outcome, step_limit: 0, covered };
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
    if subject.config.max_steps.is_none() || test.outcome.kind() != Some(FaultKind::StepLimit) {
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

/// Leaves out the tests that the budget left no time for. The note, if any, is on tests that were
/// stopped early.
pub(crate) fn run_all(subject: &Subject, cases: Vec<Case>) -> (Vec<Test>, Option<String>) {
    let Subject { executable, budget, .. } = subject;
    let full = executable.settings.limits.steps;
    let first = |machine: &mut Machine, case| {
        (!budget.is_over()).then(|| Test::run(machine, executable, case, FIRST_LIMIT.min(full)))
    };
    let mut tests: Vec<Option<Test>> =
        cases.into_par_iter().with_min_len(8).map_init(Machine::default, first).collect();

    // A run whose output is already wrong has failed, however it would go on.
    let is_open = |test: &Test| {
        test.outcome.kind() == Some(FaultKind::StepLimit)
            && test.outcome.steps_while_right == test.outcome.steps
    };
    let has_failed = |test: &Test| !test.outcome.passed() && !is_open(test);
    let is_hasty = subject.config.max_steps.is_none() && tests.iter().flatten().any(has_failed);
    let full = if is_hasty { full.min(FAULTY_LIMIT) } else { full };
    let mut open: Vec<&mut Option<Test>> = tests
        .iter_mut()
        .filter(|test| full > FIRST_LIMIT && test.as_ref().is_some_and(is_open))
        .collect();
    open.sort_by_key(|test| test.as_ref().map(|test| test.case.input_bytes()));
    let finish_all = |slots: &mut [&mut Option<Test>]| {
        slots.par_iter_mut().for_each(|slot| {
            **slot =
                slot.take().filter(|_| !budget.is_over()).map(|test| finish(subject, test, full));
        })
    };
    let count = open.len().min(ENDLESS_SAMPLES);
    let (samples, others) = open.split_at_mut(count);
    finish_all(samples);
    let is_endless = |test: &Test| test.outcome.kind() == Some(FaultKind::StepLimit);
    let gives_up = !others.is_empty()
        && subject.config.max_steps.is_none()
        && samples.iter().all(|test| test.as_ref().is_some_and(is_endless));
    let note = gives_up.then(|| {
        format!(
            "{ENDLESS_SAMPLES} tests do not end within {full} steps, so {} more with no smaller \
             input {} stopped after {FIRST_LIMIT}; with --max-steps each gets the full limit",
            others.len(),
            if others.len() == 1 { "was" } else { "were" }
        )
    });
    if !gives_up {
        finish_all(others);
    }

    let mut tests: Vec<Test> = tests.into_iter().flatten().collect();
    tests.retain(|test| test.outcome.kind() != Some(FaultKind::Interrupted));
    set_step_limits(&mut tests, executable);
    (tests, note)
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
