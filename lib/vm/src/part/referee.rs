//! Follows the marks of a run: begins its case, decides it, and goes on after a crash.

use bugassist_ir::native::mark::Mark;

use super::scopes::Scopes;
use super::{Decision, Goal, Passage, Verdict};
use crate::faults::Stop;
use crate::outcome::{Fault, FaultKind};
use crate::progress::Progress;
use crate::{Run, Unwatched, Watch};

/// A loop that a failed `assert` would have ended may never end now, so the run does.
const MAX_FAILURES: u32 = 200_000;
const NOT_REACHED: &str = "the test does not get as far as this case's check";

#[derive(Clone, Default)]
pub(crate) struct Referee {
    /// `None` until the first mark: most programs have none.
    scopes: Option<Scopes>,
    has_begun: bool,
    failures: u32,
    /// Of a run that goes on after it.
    pub first_failure: Option<Box<Fault>>,
    /// The goal's scope has been closed.
    is_past: bool,
}

impl Run<'_> {
    fn scopes(&mut self) -> &mut Scopes {
        self.referee.scopes.get_or_insert_default()
    }

    fn goal(&self) -> Option<Goal> {
        self.case.part.as_ref().map(|part| part.goal)
    }

    /// If so, whatever else the last call printed does not count.
    pub(crate) fn has_printed_prefix(&mut self) -> bool {
        let is_whole = self.goal() == Some(Goal::Prefix)
            && self.case.stdout.as_ref().is_some_and(|it| it.end() == self.progress.position());
        if is_whole {
            self.progress = Progress::new(None);
        }
        is_whole
    }

    /// The steps allowed on the way to the case's start, if that is still ahead.
    fn lead_in(&self) -> Option<u64> {
        let start = self.case.part.as_ref()?.start.filter(|_| !self.referee.has_begun)?;
        Some(start.steps.saturating_mul(4).saturating_add(1_000_000))
    }

    /// Executes until the run's case is decided. `is_resumed` at a snapshot.
    pub(crate) fn referee(&mut self, watch: &mut dyn Watch, is_resumed: bool) -> Stop {
        let own_limit = self.mode.max_steps;
        if let Some(steps) = self.lead_in() {
            (self.mode.max_steps, self.progress) = (steps, Progress::new(None));
            self.schedule_poll();
        }
        loop {
            let is_early = self.lead_in().is_some();
            let stop = if is_early { self.execute(&mut Unwatched) } else { self.execute(watch) };
            let ending = match stop {
                // Scopes follow the first thread's stack. In another, a failed check ends the run.
                Stop::Marked([kind, number, ..]) if self.turns.running != 0 => {
                    let part = self.case.part.as_ref();
                    let fails = Mark::from_bits(kind & 0xff) == Some(Mark::Fail)
                        && part.is_none_or(|part| !part.run.is_doubted(number as u32));
                    fails.then(|| self.fatal(FaultKind::Assertion, "a check fails"))
                }
                Stop::Marked([kind, number, level, _]) => {
                    let Some(kind) = Mark::from_bits(kind & 0xff) else { continue };
                    let (number, level) = (number as u32, level as u32);
                    self.close_scopes(Some((kind, level)));
                    match kind {
                        _ if self.referee.is_past => Some(self.past_scope()),
                        Mark::Pass | Mark::Fail => self.decide(kind, number, watch),
                        _ => self.arrive((kind, number, level), own_limit, is_resumed, watch),
                    }
                }
                Stop::Check(fault) | Stop::Fatal(fault) if self.goes_on() => {
                    self.recover(fault, watch)
                }
                stop => Some(self.at_end(stop)),
            };
            let ending =
                ending.or_else(|| watch.is_done().then(|| self.limit(FaultKind::Interrupted)));
            let Some(stop) = ending else { continue };
            self.mode.max_steps = own_limit;
            let is_cut =
                matches!(&stop, Stop::Fatal(fault) if fault.kind == FaultKind::Interrupted);
            if is_cut {
                self.referee.first_failure = None;
            }
            return stop;
        }
    }

    /// Whether what happens now is not the business of the run's own case.
    fn goes_on(&self) -> bool {
        self.goal() == Some(Goal::Whole) || self.lead_in().is_some()
    }

    /// Closes the scopes that the run has left. No mark tells of a return or of a `longjmp`.
    fn close_scopes(&mut self, mark: Option<(Mark, u32)>) {
        let own = match self.goal() {
            Some(Goal::Check { scope, .. } | Goal::Finish { scope }) => Some(scope),
            _ => None,
        };
        let (frames, depth) = (&self.frames, self.frames.len());
        let scopes = self.referee.scopes.get_or_insert_default();
        while let Some(closed) = scopes.close_if(|scope| {
            let frame = frames.get(scope.depth - 1);
            let is_outside = |(kind, level): (Mark, u32)| {
                scope.level > level || (scope.level == level && kind.opens_scope())
            };
            frame.is_none_or(|frame| frame.code.function != scope.function)
                || (scope.depth == depth && mark.is_some_and(is_outside))
        }) {
            self.referee.is_past |= own == Some(closed.key);
        }
    }

    fn past_scope(&self) -> Stop {
        match self.goal() {
            Some(Goal::Finish { .. }) if self.lead_in().is_none() => Stop::Decided,
            _ => self.fatal(FaultKind::Assertion, NOT_REACHED),
        }
    }

    fn arrive(
        &mut self,
        (kind, number, level): (Mark, u32, u32),
        own_limit: u64,
        is_resumed: bool,
        watch: &mut dyn Watch,
    ) -> Option<Stop> {
        let (function, depth) = (self.frame().code.function, self.frames.len());
        let key = self.scopes().top().key_ahead(kind, number);
        let start = self.case.part.as_ref().and_then(|part| part.start);
        if !self.referee.has_begun && start.is_some_and(|start| start.key == key) {
            self.begin(own_limit, is_resumed, watch);
        }
        if self.lead_in().is_none() {
            if self.goal() == Some(Goal::Print { until: Some(key) }) {
                return Some(Stop::Decided);
            }
            // Nothing has changed yet, so a snapshot that is taken now repeats this mark.
            let height = self.scopes().height() + usize::from(kind.opens_scope());
            watch.arriving(&Passage { kind, number, key, height }, self);
        }
        let scopes = self.scopes();
        scopes.top().pass(kind, number);
        if kind.opens_scope() {
            scopes.open(key, kind, function, depth, level);
        } else if kind == Mark::Check {
            scopes.top().open = Some((key, number));
        }
        None
    }

    fn begin(&mut self, own_limit: u64, is_resumed: bool, watch: &mut dyn Watch) {
        (self.referee.has_begun, self.referee.first_failure) = (true, None);
        (self.steps, self.steps_before, self.mode.max_steps) = (0, 0, own_limit);
        self.schedule_poll();
        self.machine.forget_output();
        self.machine.covered.fill(false);
        (self.progress, self.first_wrong) = (Progress::new(self.case.stdout.as_ref()), None);
        self.warnings.clear();
        if is_resumed {
            self.set_statics(watch);
        }
    }

    fn decide(&mut self, kind: Mark, number: u32, watch: &mut dyn Watch) -> Option<Stop> {
        let case = self.case;
        let (height, scope) = (self.scopes().height(), self.scopes().top());
        let (open, has_passed) = (scope.open.take(), kind == Mark::Pass);
        if case.part.as_ref().is_some_and(|part| part.run.is_doubted(number)) {
            return None;
        }
        let key = match open {
            Some((key, _)) => key,
            // A helper may go through several marks to report one failure.
            None if has_passed || scope.has_just_failed => return None,
            None => scope.pass(kind, number),
        };
        scope.has_just_failed = !has_passed;
        let verdict = if has_passed { Verdict::Passed } else { Verdict::Failed(number) };
        let check = open.map(|(_, number)| number);
        let decision = Decision { key, scope: scope.key, height, check, verdict };
        if self.lead_in().is_some() {
            return None;
        }
        watch.checked(&decision, self);
        let is_own = match &case.part {
            None => !has_passed,
            Some(part) => match part.goal {
                Goal::Check { key: own, .. } => key == own,
                Goal::Finish { scope } => {
                    let is_excused = check.is_some() && part.run.fails(key);
                    !has_passed && !is_excused && self.scopes().find(scope).is_some()
                }
                Goal::Whole | Goal::Print { .. } | Goal::Prefix => false,
            },
        };
        if has_passed {
            return is_own.then_some(Stop::Decided);
        }
        self.referee.failures += 1;
        let fault = || self.fault(FaultKind::Assertion, || "a check fails".to_owned());
        if is_own || self.referee.failures > MAX_FAILURES {
            return Some(Stop::Fatal(fault()));
        }
        if self.goal() == Some(Goal::Whole) {
            self.referee.first_failure =
                self.referee.first_failure.clone().or_else(|| Some(fault()));
        }
        None
    }

    /// Gives up the test function that crashed, and lets its caller go on.
    fn recover(&mut self, fault: Box<Fault>, watch: &mut dyn Watch) -> Option<Stop> {
        if fault.kind == FaultKind::Interrupted {
            return Some(Stop::Fatal(fault));
        }
        self.close_scopes(None);
        let (height, scope) = (self.scopes().height(), self.scopes().top());
        let (key, scope) = (scope.pass(Mark::Fail, u32::MAX), scope.key);
        if self.lead_in().is_none() {
            let verdict = Verdict::Crashed(&fault);
            watch.checked(&Decision { key, scope, height, check: None, verdict }, self);
            self.referee.first_failure.get_or_insert_with(|| fault.clone());
        }
        self.referee.failures += 1;
        let is_spent = fault.kind.is_runaway() && fault.kind != FaultKind::DepthLimit;
        let depth = self.scopes().depth_to_abandon();
        match depth.filter(|_| !is_spent && self.referee.failures <= MAX_FAILURES) {
            Some(depth) => self.abandon(depth - 1, watch),
            None => return Some(Stop::Fatal(fault)),
        }
        None
    }

    /// Leaves all but the first `depth` frames, as if the call had returned 0.
    fn abandon(&mut self, depth: usize, watch: &mut dyn Watch) {
        let outermost = self.frames[depth].clone();
        self.unwind(depth, watch);
        self.release_from(outermost.first_object.min(self.machine.stack_objects.len()));
        self.set(outermost.result, 0);
    }

    /// The program has stopped by itself, or by a fault of the case's own.
    fn at_end(&mut self, stop: Stop) -> Stop {
        let (has_returned, is_clean) = match stop {
            Stop::Returned(_) => (true, true),
            Stop::Exited(code) => (false, code == 0),
            _ => return stop,
        };
        match self.goal() {
            // The handlers of `atexit` may still print, or run tests.
            _ if has_returned && self.executable.roles.exit.is_some() && !self.is_exiting => stop,
            _ if self.lead_in().is_some() => self.fatal(FaultKind::Assertion, NOT_REACHED),
            None | Some(Goal::Whole | Goal::Print { until: None } | Goal::Prefix) => stop,
            Some(Goal::Finish { scope }) => {
                self.close_scopes(None);
                let base = self.scopes().base_depth();
                let is_over =
                    is_clean && self.scopes().find(scope).is_some_and(|it| it.depth == base);
                if is_over || self.referee.is_past {
                    Stop::Decided
                } else {
                    self.fatal(FaultKind::Assertion, "the program exits in the middle of the test")
                }
            }
            Some(Goal::Check { .. } | Goal::Print { .. }) => {
                self.fatal(FaultKind::Assertion, NOT_REACHED)
            }
        }
    }
}
