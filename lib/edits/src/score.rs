//! How good an edit is, from the runs that it has had.

use bugassist_project::Test;
use bugassist_vm::outcome::{FaultKind, Outcome};

use crate::edit::Edit;

/// An edit that breaks this many tests is measured no further.
pub const MAX_BROKEN: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub fixed: usize,
    pub broken: usize,
    pub progress: f64,
    /// For comparing partial edits. Breaking a test weighs more than fixing one.
    pub merit: f64,
}

/// Whether the run fails by what it gives, and not by a crash, an assertion or a limit.
pub fn is_wrong_answer(outcome: &Outcome) -> bool {
    use FaultKind::*;
    matches!(outcome.kind(), Some(WrongOutput | WrongExit | WrongReturn))
}

/// How much of the way from `test`'s failure to passing `outcome` has come; below 0 if it is further off.
pub fn gain(test: &Test, outcome: &Outcome) -> f64 {
    if outcome.passed() {
        return 1.0;
    }
    let assertion = |outcome: &Outcome| {
        let fault = outcome.fault.as_ref().filter(|fault| fault.kind == FaultKind::Assertion)?;
        Some(fault.stack.iter().rev().map(|(_, span)| span.start).collect::<Vec<_>>())
    };
    if assertion(&test.outcome).zip(assertion(outcome)).is_some_and(|(before, now)| now > before) {
        return 0.3;
    }
    let length = test.case.stdout.as_ref().map_or(0, |expected| expected.end());
    let (before, now) = (test.outcome.matched as f64, outcome.matched as f64);
    let output = 0.6 * (now - before) / (length as f64 + 1.0);
    let was_cut_short =
        test.outcome.steps_while_right == test.outcome.steps && !is_wrong_answer(&test.outcome);
    output + if was_cut_short && is_wrong_answer(outcome) && now >= before { 0.1 } else { 0.0 }
}

/// The runs of one edit so far.
pub struct Tally<'a> {
    cost: u32,
    /// Of all failing tests, those that reach the place.
    share: f64,
    pub passing_run: usize,
    pub failing_run: usize,
    pub fixed: usize,
    pub broken: usize,
    pub gain: f64,
    pub refuter: Option<&'a Test>,
    pub is_endless: bool,
    pub is_finished: bool,
}

impl<'a> Tally<'a> {
    pub fn new(edit: &Edit, share: f64) -> Tally<'a> {
        Tally {
            cost: edit.cost / edit.parts.len() as u32,
            share,
            passing_run: 0,
            failing_run: 0,
            fixed: 0,
            broken: 0,
            gain: 0.0,
            refuter: None,
            is_endless: false,
            is_finished: false,
        }
    }

    pub fn add_broken(&mut self, test: Option<&'a Test>) {
        self.broken += usize::from(test.is_some());
        self.refuter = self.refuter.or(test);
    }

    pub fn score(&self) -> Score {
        let progress = (self.share * self.gain / self.failing_run.max(1) as f64).max(0.0);
        let harm = match self.broken {
            0 => 0.0,
            broken => 0.5 + broken as f64 / self.passing_run.max(MAX_BROKEN) as f64,
        };
        let merit = progress / (1.0 + f64::from(self.cost) / 40.0) - harm;
        Score { fixed: self.fixed, broken: self.broken, progress, merit }
    }
}
