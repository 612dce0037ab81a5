//! Diagnoses of one unit. Each unit is asked about on its own, with all else constant: first on a
//! few tests, which rules most out, and later on all the others.

use bugassist_diagnose::query::{Answer, Effort, Goal, Inquiry};
use bugassist_diagnose::units::{Unit, When};
use bugassist_edits::Finding;
use bugassist_project::Subject;
use bugassist_vm::witness::Witness;
use rayon::prelude::*;

use crate::progress::Progress;

/// What is known about whether some units, relaxed together, cure the failing tests.
pub(crate) struct Standing<'a> {
    pub units: Vec<&'a Unit>,
    inquiry: Inquiry<'a>,
    /// By goal. `None` until it is asked about.
    cures: Vec<Option<bool>>,
    /// The first goal that it cannot cure, and whether that holds beyond the bounds too.
    pub refutation: Option<(usize, bool)>,
    /// For the earliest goal that it cures.
    pub witness: Option<(usize, Witness)>,
}

impl<'a> Standing<'a> {
    pub fn new(subject: &'a Subject, units: Vec<&'a Unit>, goal_count: usize) -> Standing<'a> {
        Standing {
            inquiry: Inquiry::new(subject, units.clone()),
            units,
            cures: vec![None; goal_count],
            refutation: None,
            witness: None,
        }
    }

    pub fn cured(&self) -> usize {
        self.cures.iter().filter(|&&cures| cures == Some(true)).count()
    }

    /// How many goals were asked about in vain.
    pub fn stuck(&self) -> usize {
        self.cures.iter().filter(|&&cures| cures == Some(false)).count()
    }

    pub fn is_diagnosis(&self) -> bool {
        self.cured() == self.cures.len()
    }

    pub fn is_open(&self) -> bool {
        self.refutation.is_none() && !self.is_diagnosis()
    }

    pub fn has_cured(&self, goal: usize) -> bool {
        self.cures[goal] == Some(true)
    }

    pub fn work(&self) -> u64 {
        self.inquiry.work()
    }

    /// Takes a witness that has been replayed.
    pub fn accept(&mut self, goal: usize, witness: Witness) {
        self.cures[goal] = Some(true);
        // Only a bound can have made it seem impossible.
        self.refutation = self.refutation.filter(|&(refuting, _)| refuting != goal);
        if self.witness.as_ref().is_none_or(|&(earliest, _)| goal <= earliest) {
            self.witness = Some((goal, witness));
        }
    }

    pub fn remember(&mut self, witness: &Witness) {
        self.inquiry.remember(witness);
    }

    pub fn ask(&mut self, goals: &[Goal], goal: usize, effort: Effort) {
        self.cures[goal] = Some(false);
        match self.inquiry.ask(&goals[goal], effort) {
            Answer::Passes(witness) => self.accept(goal, witness),
            Answer::Fails { is_certain } => {
                self.refutation = self.refutation.or(Some((goal, is_certain)))
            }
            // A low bound may well be what stops a line that cures other tests.
            Answer::Cut
                if self.units.len() > 1
                    || (self.cured() == 0 && self.stuck() >= goals.len().min(2)) =>
            {
                self.refutation = self.refutation.or(Some((goal, false)))
            }
            Answer::Cut | Answer::Unknown => {}
        }
    }

    /// Asks about each goal that is not cured yet, until one refutes it, `patience` of them stay
    /// unknown, or `allowance` is spent.
    pub fn pursue(
        &mut self,
        subject: &Subject,
        goals: &[Goal],
        effort: Effort,
        allowance: u64,
        mut patience: usize,
    ) {
        let start = self.work();
        for goal in 0..goals.len() {
            if self.refutation.is_some()
                || patience == 0
                || self.work() - start > allowance
                || subject.budget.is_over()
            {
                break;
            }
            if !self.has_cured(goal) {
                self.ask(goals, goal, effort);
                patience -= usize::from(!self.has_cured(goal));
            }
        }
    }
}

/// The total work of each round, in units of effort.
const SCREENING: u64 = 400;
const PROVING: u64 = 500;
const RETRYING: u64 = 500;
const MAX_EFFORT: u64 = 30;
pub(crate) const SCREENING_GOALS: usize = 3;

fn each_open<'a>(
    standings: &mut [Standing<'a>],
    progress: &Progress,
    phase: &'static str,
    work: impl Fn(&mut Standing<'a>, u64) + Sync,
) {
    let open: Vec<&mut Standing> =
        standings.iter_mut().filter(|standing| standing.is_open()).collect();
    let count = open.len() as u64;
    progress.phase(phase, open.len());
    // One at a time and in order, so that the most suspicious come first if time runs out.
    open.into_iter().par_bridge().for_each(|standing| {
        work(standing, count);
        progress.advance();
    });
}

/// Rules out what the first few goals can.
pub(crate) fn screen(
    subject: &Subject,
    goals: &[Goal],
    standings: &mut [Standing],
    progress: &Progress,
) {
    let goals = &goals[..goals.len().min(SCREENING_GOALS)];
    each_open(standings, progress, "ruling lines out", |standing, count| {
        let effort = Effort((SCREENING / count / goals.len() as u64).clamp(1, 4));
        standing.pursue(subject, goals, effort, u64::MAX, 2);
    });
}

/// What an edit computes on its line is a witness for that line, and the one most worth showing.
pub(crate) fn adopt_edits(
    subject: &Subject,
    goals: &[Goal],
    standings: &mut [Standing],
    findings: &[Finding],
) {
    standings.par_iter_mut().filter(|standing| standing.units[0].when == When::Always).for_each(
        |standing| {
            let is_here = |finding: &&Finding| {
                finding.fixed > 0
                    && finding
                        .component
                        .is_some_and(|id| standing.units[0].components.contains(&id))
            };
            let Some(finding) = findings.iter().find(is_here) else { return };
            let mut misses_left = 3;
            for (index, goal) in goals.iter().enumerate() {
                if misses_left == 0 || subject.budget.is_over() {
                    break;
                }
                match bugassist_edits::witness(subject, finding, &goal.test.case) {
                    Some(witness) => standing.accept(index, witness),
                    None => misses_left -= 1,
                }
            }
        },
    );
}

/// How much it is worth to settle the lines that are still open.
#[derive(Clone, Copy)]
pub(crate) enum Care {
    Hasty,
    /// A repair passes a whole suite, so no other line will rank first.
    Brief,
    Full,
}

/// Goes through all goals, and then gives what is still open one harder try.
pub(crate) fn prove(
    subject: &Subject,
    goals: &[Goal],
    standings: &mut [Standing],
    care: Care,
    progress: &Progress,
) {
    let (proving, retrying) = match care {
        Care::Hasty => (PROVING / 10, 0),
        Care::Brief => (PROVING, RETRYING / 10),
        Care::Full => (PROVING, RETRYING),
    };
    each_open(standings, progress, "replaying on all failing tests", |standing, count| {
        if standing.stuck() == 0 {
            standing.pursue(subject, goals, Effort(2), (proving / count).max(2) * Effort::UNIT, 1);
        }
    });
    each_open(standings, progress, "retrying hard lines", |standing, count| {
        let share = retrying / count;
        if share > 4 {
            standing.pursue(
                subject,
                goals,
                Effort((share / 3).min(MAX_EFFORT)),
                share * Effort::UNIT,
                1,
            );
        }
    });
}

/// Asks about every goal, refuted or not, to count those that each unit cures.
pub(crate) fn count_cures(
    subject: &Subject,
    goals: &[Goal],
    standings: &mut [Standing],
    progress: &Progress,
) {
    progress.phase("counting cured tests", standings.len());
    standings.par_iter_mut().for_each(|standing| {
        for goal in 0..goals.len() {
            if standing.cures[goal].is_none() && !subject.budget.is_over() {
                standing.ask(goals, goal, Effort(1));
            }
        }
        progress.advance();
    });
}
