//! Splits a test program's run at its checks. Each execution of one is a case, and so is a crash.

use bugassist_checks::Certainty;
use bugassist_ir::FaultKind;
use bugassist_ir::component::ComponentId;
use bugassist_ir::native::mark;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::Outcome;
use bugassist_vm::part::{Decision, Goal, Key, Passage, Verdict};
use bugassist_vm::{Machine, Mode, Run, Watch};
use rustc_hash::{FxHashMap, FxHashSet};

use super::belief::Belief;
use super::carry::{self, Stretch};
use super::names::{Names, Site};
use super::timeline::{Open, Point, Timeline};
use super::{Found, TestProgram, part_of, whole_of};
use crate::{Subject, Test};

/// Past so many executions of one check, or so many cases in all, an execution that passes is a
/// case of its own only if it has run new code, or if its count is a power of two.
const PASSES_OF_A_CHECK: u32 = 1_000;
const PASSING_CASES: usize = 10_000;
/// Failures of one check past this many are taken with the last.
const FAILURES_OF_A_CHECK: u32 = 50;
/// For so many executions the case is remembered.
const MAX_OWNERS: usize = 2_000_000;
/// Where long runs are cut, the cases of so many steps after the first failure are evidence enough.
const STEPS_AFTER_FAILURE: u64 = 300_000_000;

struct Recorded {
    name: (Site, u32),
    goal: Goal,
    stretch: Stretch,
    /// `None` if it fails: it is then run again, from a start that is chosen with more care.
    covered: Option<Vec<u64>>,
    is_runaway: bool,
}

/// The executions of one check that pass, or those that fail.
#[derive(Default)]
struct Executions {
    count: u32,
    /// The index of their latest case, and the epoch of the latest of them.
    case: Option<u32>,
    epoch: u32,
}

struct Recorder<'a> {
    program: &'a TestProgram,
    timeline: Timeline<'a>,
    names: Names<'a>,
    belief: Belief,
    cases: Vec<Recorded>,
    owners: FxHashMap<Key, u32>,
    failed: FxHashSet<Key>,
    executions: FxHashMap<(Option<u32>, bool), Executions>,
    /// The epoch of the last failure, and its check.
    last_failure: Option<(u32, Option<u32>)>,
    /// How many scopes were open at that.
    last_height: usize,
    /// The epoch of the last failure that would have ended the program.
    last_fatal: Option<u32>,
    /// How many steps the run may go on after a sure failure, and the step at which it then ends.
    patience: u64,
    last_step: u64,
    is_done: bool,
}

impl Recorder<'_> {
    /// Whether the decision says nothing that an earlier case has not said.
    fn is_echo(&self, decision: &Decision) -> bool {
        let since =
            |passed| self.executions.get(&(decision.check, passed)).map_or(0, |it| it.epoch);
        let is_relay = decision.check.is_some_and(|check| self.program.mark(check).is_relay);
        match decision.verdict {
            Verdict::Passed => {
                let since = since(true)
                    .max(since(false))
                    .max(self.timeline.test_start().epoch.min(self.timeline.latest().epoch));
                is_relay
                    && (self.timeline.has_case_since(since)
                        || !self
                            .timeline
                            .has_exercised_since(since.max(self.timeline.latest().epoch)))
            }
            Verdict::Failed(mark::RUNNERS_OWN) => false,
            Verdict::Failed(_) => {
                let is_newer = |(epoch, check)| epoch >= since(true) && check != decision.check;
                let is_runner = decision.check.is_none()
                    && !self
                        .timeline
                        .has_exercised_since(self.timeline.open.last().map_or(0, |it| it.opened));
                // The caller of a function that has just failed.
                let opened = self.timeline.open.last().map_or(0, |open| open.opened);
                let is_after =
                    |(epoch, _)| epoch >= opened && !self.timeline.has_exercised_since(epoch + 1);
                ((is_relay || is_runner) && self.last_failure.is_some_and(is_newer))
                    || (decision.height < self.last_height
                        && self.last_failure.is_some_and(is_after))
            }
            // The program would not have come here.
            Verdict::Crashed(_) => self.last_fatal >= Some(self.timeline.test_start().epoch),
        }
    }

    /// The test that has just ended, if this is its runner's objection to it.
    fn judged_test(&self, decision: &Decision) -> Option<Open> {
        let is_runners = matches!(decision.verdict, Verdict::Failed(mark::RUNNERS_OWN));
        self.timeline.closed_test.filter(|_| is_runners && decision.height <= 1)
    }

    fn stretch(&self, decision: &Decision, run: &Run) -> Stretch {
        let (timeline, mut point) = (&self.timeline, self.timeline.latest());
        // A runner judges the test that it has just run, and a summary all of them.
        if !decision.passed()
            && decision.check.is_some_and(|check| self.program.mark(check).is_relay)
        {
            let own = timeline.open.last().filter(|open| timeline.has_exercised_since(open.opened));
            point = own.map_or_else(Point::default, |open| open.first);
        }
        point = self.judged_test(decision).map_or(point, |test| test.first);
        Stretch {
            point,
            test_start: timeline.test_start(),
            end: timeline.now(),
            steps: run.steps(),
        }
    }
}

impl Watch for Recorder<'_> {
    fn enter(&mut self, component: ComponentId, _: &Run) {
        self.timeline.enter(component);
    }

    fn arriving(&mut self, passage: &Passage, run: &Run) {
        self.timeline.arrive(passage, run);
    }

    fn checked(&mut self, decision: &Decision, run: &Run) {
        self.timeline.close_to(decision.height);
        self.belief.note(self.program, decision);
        let (passed, now, is_echo) =
            (decision.passed(), self.timeline.now(), self.is_echo(decision));
        let stretch = self.stretch(decision, run);
        if !passed {
            self.failed.insert(decision.key);
        }
        if matches!(decision.verdict, Verdict::Failed(number) if self.program.mark(number).certainty == Certainty::Fatal)
        {
            self.last_fatal = Some(now);
        }
        let is_relay = decision.check.is_some_and(|check| self.program.mark(check).is_relay);
        let relayed = self.timeline.closed_test.filter(|_| {
            is_relay
                && decision.height > 1
                && self.timeline.open.last().is_some_and(|open| !open.is_called_back)
        });
        let judged = self.judged_test(decision).or(relayed).map(|test| [test]);
        let executions = self.executions.entry((decision.check, passed)).or_default();
        executions.epoch = now;
        if is_echo {
            return;
        }
        executions.count += 1;
        let name = self.names.next(judged.as_ref().map_or(&self.timeline.open, |test| test));
        let is_own = if passed {
            (executions.count <= PASSES_OF_A_CHECK && self.cases.len() < PASSING_CASES)
                || self.timeline.has_news
                || executions.count.is_power_of_two()
        } else {
            (self.last_failure, self.last_height) = (Some((now, decision.check)), decision.height);
            executions.count <= FAILURES_OF_A_CHECK
        };
        if is_own {
            let (key, scope) = (decision.key, decision.scope);
            executions.case = Some(self.cases.len() as u32);
            self.timeline.has_news = false;
            self.cases.push(Recorded {
                name,
                goal: if decision.check.is_some() { Goal::Check { key, scope } } else { Goal::Finish { scope } },
                stretch,
                covered: passed.then(|| self.timeline.coverage(stretch.point)),
                is_runaway: matches!(decision.verdict, Verdict::Crashed(fault) if fault.kind == FaultKind::StepLimit),
            });
        }
        if let Some(case) = executions.case.filter(|_| is_own || self.owners.len() < MAX_OWNERS) {
            self.owners.insert(decision.key, case);
        }
        self.timeline.end_case();
        let is_sure = match decision.verdict {
            Verdict::Passed => false,
            Verdict::Failed(number) => self.program.mark(number).certainty >= Certainty::Sure,
            Verdict::Crashed(_) => true,
        };
        if is_sure {
            self.last_step = self.last_step.min(run.steps().saturating_add(self.patience));
        }
        self.is_done = run.steps() > self.last_step;
    }

    fn is_done(&self) -> bool {
        self.is_done
    }
}

fn record<'a>(
    subject: &'a Subject,
    program: &'a TestProgram,
    whole: &Case,
) -> (Recorder<'a>, Outcome) {
    let mut recorder = Recorder {
        program,
        timeline: Timeline::new(subject, program),
        names: Names::new(subject),
        belief: Belief::default(),
        cases: Vec::new(),
        owners: FxHashMap::default(),
        failed: FxHashSet::default(),
        executions: FxHashMap::default(),
        last_failure: None,
        last_height: 0,
        last_fatal: None,
        patience: if subject.config.cuts_long_runs { STEPS_AFTER_FAILURE } else { u64::MAX },
        last_step: u64::MAX,
        is_done: false,
    };
    let executable = &subject.executable;
    let outcome = Machine::default().run(
        executable,
        &executable.watched,
        whole,
        Mode::full(executable),
        &mut recorder,
    );
    (recorder, outcome)
}

/// `None` if the budget ended before any case did.
pub(super) fn split(subject: &Subject, program: &TestProgram, given: &Case) -> Option<Found> {
    let whole = |doubted: &[u32]| {
        whole_of(given, &subject.test_run(doubted.to_vec(), FxHashSet::default()))
    };
    let (mut recorder, mut outcome) = record(subject, program, &whole(&[]));
    let doubted = recorder.belief.doubted(program, outcome.exit);
    if !doubted.is_empty() {
        (recorder, outcome) = record(subject, program, &whole(&doubted));
    }
    let is_cut = outcome.kind() == Some(FaultKind::Interrupted);
    if is_cut && recorder.last_failure.is_none() {
        return None;
    }
    let Recorder { timeline, mut names, cases, owners, failed, .. } = recorder;
    let failing: Vec<Stretch> =
        cases.iter().filter(|it| it.covered.is_none()).map(|it| it.stretch).collect();
    let mut starts =
        carry::starts(subject, program, &whole(&doubted), &timeline.epochs, &failing).into_iter();
    let (run, executable) = (subject.test_run(doubted, failed), &subject.executable);
    let mut machine = Machine::default();
    let test = |Recorded { name, goal, stretch, covered, is_runaway }| {
        let point =
            if covered.is_some() { stretch.point } else { starts.next().unwrap_or_default() };
        let case = Case { name: names.name(name), ..part_of(given, &run, point.start, goal) };
        let steps = stretch.steps - point.steps();
        match covered {
            Some(covered) => Test::passing(executable, case, steps, covered),
            None => Test::run_part(&mut machine, executable, case, steps, is_runaway),
        }
    };
    let mut tests: Vec<Test> = cases.into_iter().map(test).collect();
    // An exit code that no check accounts for, or a program without any, leaves the run as one case.
    if tests.is_empty() || (failing.is_empty() && !outcome.passed()) {
        let at = names.next(if outcome.result.is_some() { &[] } else { &timeline.open });
        let case = Case { name: names.name(at), ..whole_of(given, &run) };
        let covered = timeline.coverage(Point::default());
        tests.push(Test::new(executable, case, outcome.clone(), covered));
    }
    Test::share_findings(&mut tests, executable, &outcome);
    Some(Found { tests, run, owners, outcome })
}
