//! Learns from one run of a variant which of a test program's cases it passes.

use bugassist_ir::{Executable, Image};
use bugassist_vm::outcome::Outcome;
use bugassist_vm::part::{Decision, Goal, Key, Passage};
use bugassist_vm::{Machine, Mode, Run, Watch};
use rustc_hash::FxHashMap;

use super::WholeRun;
use crate::{Subject, Test, fills};

#[derive(Clone, Debug)]
pub struct Verdicts {
    /// For each of the run's tests. A case that the run did not get to has not passed.
    pub passed: Vec<bool>,
    /// A test that the original program passes has failed, or a check that it never got to.
    pub has_new_failure: bool,
    /// Every test passes, and so does the rest of the run.
    pub is_clean: bool,
    pub steps: u64,
}

/// Watches a run of [`WholeRun::case`]. Another watch can hand it `arriving`, `checked` and `is_done`.
pub struct Judge<'a> {
    tests: &'a [Test],
    whole: &'a WholeRun,
    stops_early: bool,
    /// Whether each test has got to its end, and whether it has failed on the way.
    has_ended: Vec<bool>,
    has_failed: Vec<bool>,
    has_new_failure: bool,
    /// The tests that are decided by the end of a scope, by that scope, and the open ones by height.
    finishing: FxHashMap<Key, usize>,
    open: Vec<(usize, usize)>,
    /// The bytes that had been printed at each start of a stretch of output.
    printed: FxHashMap<Key, Option<usize>>,
}

fn goal(test: &Test) -> Option<Goal> {
    test.case.part.as_ref().map(|part| part.goal)
}

fn start(test: &Test) -> Option<Key> {
    Some(test.case.part.as_ref()?.start?.key)
}

impl Judge<'_> {
    fn fail(&mut self, index: usize) {
        self.has_failed[index] = true;
        self.has_new_failure |= self.tests[index].outcome.passed();
    }

    fn close_to(&mut self, height: usize) {
        while let Some((index, _)) = self.open.pop_if(|open| open.1 > height) {
            self.has_ended[index] = true;
        }
    }

    fn compare(&mut self, index: usize, output: &[u8]) {
        let test = &self.tests[index];
        let from = start(test).map_or(Some(0), |key| self.printed.get(&key).copied().flatten());
        self.has_ended[index] = true;
        if !from
            .zip(test.case.stdout.as_ref())
            .is_some_and(|(from, text)| text.accepts(&output[from..]))
        {
            self.fail(index);
        }
    }

    /// `output` is all that the run printed.
    pub fn finish(mut self, outcome: &Outcome, output: &[u8]) -> Verdicts {
        if outcome.result.is_some() || outcome.exit == Some(0) {
            self.close_to(0);
        }
        for (index, test) in self.tests.iter().enumerate() {
            match (goal(test), &test.case.stdout) {
                (None | Some(Goal::Whole), _) => self.has_ended[index] = outcome.passed(),
                (Some(Goal::Prefix), Some(text)) => {
                    self.has_ended[index] = output.starts_with(text.text())
                }
                (Some(Goal::Print { until: None }), _)
                    if outcome
                        .exit
                        .is_some_and(|code| test.case.exit.is_none_or(|it| it == code)) =>
                {
                    self.compare(index, output);
                }
                _ => {}
            }
        }
        let passed: Vec<bool> = self
            .has_ended
            .iter()
            .zip(&self.has_failed)
            .map(|(ended, failed)| *ended && !failed)
            .collect();
        let is_lost = |(test, passed): (&Test, &bool)| test.outcome.passed() && !passed;
        let has_new_failure = self.has_new_failure || self.tests.iter().zip(&passed).any(is_lost);
        let is_whole = || {
            outcome.passed()
                && self.whole.given.stdout.as_ref().is_none_or(|text| text.accepts(output))
        };
        let is_clean =
            !has_new_failure && !passed.contains(&false) && (!self.whole.is_all || is_whole());
        Verdicts { passed, has_new_failure, is_clean, steps: outcome.steps }
    }
}

impl Watch for Judge<'_> {
    fn arriving(&mut self, passage: &Passage, run: &Run) {
        self.close_to(passage.height - usize::from(passage.kind.opens_scope()));
        self.open.extend(self.finishing.get(&passage.key).map(|&index| (index, passage.height)));
        if let Some(&index) = self.whole.owners.get(&passage.key)
            && matches!(goal(&self.tests[index as usize]), Some(Goal::Print { .. }))
        {
            self.compare(index as usize, run.output());
        }
        if let Some(printed) = self.printed.get_mut(&passage.key) {
            *printed = Some(run.output().len());
        }
    }

    fn checked(&mut self, decision: &Decision, _: &Run) {
        self.close_to(decision.height);
        let owner = self.whole.owners.get(&decision.key).map(|&index| index as usize);
        if decision.passed() {
            let is_own = |&index: &usize| matches!(goal(&self.tests[index]), Some(Goal::Check { key, .. }) if key == decision.key);
            owner.filter(is_own).into_iter().for_each(|index| self.has_ended[index] = true);
            return;
        }
        let run = self.whole.case.part.as_ref().map(|part| &part.run);
        let is_old = run.is_some_and(|run| run.fails(decision.key));
        match (owner, self.open.last()) {
            (Some(index), _) => self.fail(index),
            _ if is_old => {}
            // It comes after the crash of the original, in the same test.
            (None, Some(&(index, _))) => self.fail(index),
            (None, None) => self.has_new_failure = true,
        }
    }

    fn is_done(&self) -> bool {
        let is_through = self.whole.is_cut && self.has_ended.last() == Some(&true);
        (self.stops_early && self.has_new_failure) || is_through
    }
}

impl Subject {
    /// For a run of `whole.case`. If it `stops_early`, that ends at the first new failure.
    pub fn judge<'a>(&'a self, whole: &'a WholeRun, stops_early: bool) -> Judge<'a> {
        let tests = &self.tests[whole.tests.clone()];
        let finishing = tests.iter().enumerate().filter_map(|(index, test)| match goal(test)? {
            Goal::Finish { scope } => Some((scope, index)),
            _ => None,
        });
        let printing = tests.iter().filter(|test| test.case.stdout.is_some());
        Judge {
            tests,
            whole,
            stops_early,
            has_ended: vec![false; tests.len()],
            has_failed: vec![false; tests.len()],
            has_new_failure: false,
            finishing: finishing.collect(),
            open: Vec::new(),
            printed: printing.filter_map(start).map(|key| (key, None)).collect(),
        }
    }

    /// A variant that needs more steps than this for the whole run is taken not to pass.
    pub fn whole_step_limit(&self, whole: &WholeRun) -> u64 {
        let most = self.executable.settings.limits.steps;
        let longest = self.failing().map(|test| test.step_limit).max().unwrap_or(0);
        // A run that a failure cut short does not show how long a whole one is.
        let steps = if whole.has_ended || whole.is_cut { 4 * whole.steps } else { most / 4 };
        (steps + longest + 1_000_000).min(most)
    }

    /// Runs the whole program once on `image`. `executable` may be a patched program's.
    pub fn run_whole(
        &self,
        whole: &WholeRun,
        machine: &mut Machine,
        executable: &Executable,
        image: &Image,
        stops_early: bool,
    ) -> Verdicts {
        let (mut judge, mode) =
            (self.judge(whole, stops_early), Mode::trial(self.whole_step_limit(whole)));
        let outcome = machine.run(executable, image, &whole.case, mode, &mut judge);
        judge.finish(&outcome, machine.output())
    }

    /// Whether a patched program passes the whole run, whatever uninitialised memory holds.
    pub(crate) fn is_clean(&self, whole: &WholeRun, executable: &Executable) -> bool {
        let mode = Mode { max_steps: self.whole_step_limit(whole), is_trial: false };
        fills::passes_with_each(&whole.case, |case| {
            Machine::borrow(|machine| {
                let mut judge = self.judge(whole, true);
                let outcome = machine.run(executable, &executable.plain, case, mode, &mut judge);
                let is_clean = judge.finish(&outcome, machine.output()).is_clean;
                (is_clean && !self.edit_reads_unset(executable, &outcome)).then_some(outcome)
            })
        })
    }
}
