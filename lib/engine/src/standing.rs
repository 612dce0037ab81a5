//! What is known about one set of units, as a cure for the failing tests.

use bugassist_diagnose::query::{Answer, Goal, Inquiry};
use bugassist_diagnose::units::Unit;
use bugassist_formats::report::Engine;
use bugassist_project::Subject;
use bugassist_rank::lines::Signals;
use bugassist_vm::witness::Witness;

use crate::tuning;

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
    /// For each of the first few goals.
    pub first_witnesses: [Option<Witness>; tuning::SCREENING_GOALS],
}

impl<'a> Standing<'a> {
    pub fn new(subject: &'a Subject, units: Vec<&'a Unit>, goal_count: usize) -> Standing<'a> {
        Standing {
            inquiry: Inquiry::new(subject, units.clone()),
            units,
            cures: vec![None; goal_count],
            refutation: None,
            witness: None,
            first_witnesses: Default::default(),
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

    pub fn was_asked(&self, goal: usize) -> bool {
        self.cures[goal].is_some()
    }

    pub fn work(&self) -> u64 {
        self.inquiry.work()
    }

    /// Takes a witness that has been replayed.
    pub fn accept(&mut self, goal: usize, witness: Witness) {
        self.cures[goal] = Some(true);
        if let Some(kept) = self.first_witnesses.get_mut(goal) {
            *kept = Some(witness.clone());
        }
        // Only a bound can have made it seem impossible.
        self.refutation = self.refutation.filter(|&(refuting, _)| refuting != goal);
        if self.witness.as_ref().is_none_or(|&(earliest, _)| goal <= earliest) {
            self.witness = Some((goal, witness));
        }
    }

    /// What cures a test with one of its units relaxed cures it with all.
    pub fn inherit(&mut self, part: &Standing) {
        for (goal, witness) in part.first_witnesses.iter().enumerate() {
            let Some(witness) = witness else { continue };
            self.remember(witness);
            self.accept(goal, witness.clone());
        }
        self.inquiry.found_by.extend(part.found_by());
    }

    pub fn found_by(&self) -> impl Iterator<Item = Engine> {
        self.inquiry.found_by.iter().copied()
    }

    pub fn credit(&mut self, engine: Engine) {
        self.inquiry.found_by.insert(engine);
    }

    pub fn remember(&mut self, witness: &Witness) {
        self.inquiry.remember(witness);
    }

    pub fn ask(&mut self, goals: &[Goal], goal: usize, work: u64) {
        self.cures[goal] = Some(false);
        let answer = self.inquiry.ask(&goals[goal], work);
        self.take(goals, goal, answer);
    }

    /// Without the solver, so that finding nothing leaves the goal unasked.
    pub fn try_values(&mut self, goals: &[Goal], goal: usize, work: u64) {
        let answer = self.inquiry.try_values(&goals[goal], work);
        self.take(goals, goal, answer);
    }

    /// Adds what is known of its cures.
    pub fn inform(&self, signals: &mut Signals) {
        let first = &self.cures[..self.cures.len().min(tuning::SCREENING_GOALS)];
        signals.cured =
            first.iter().filter(|&&it| it == Some(true)).count() as f64 / first.len() as f64;
        signals.is_diagnosis = self.units.len() == 1 && self.is_diagnosis();
        signals.is_refuted = self.refutation.is_some();
        signals.partners = self.units.len() - 1;
        signals.is_uniform = self.inquiry.is_uniform();
    }

    fn take(&mut self, goals: &[Goal], goal: usize, answer: Answer) {
        match answer {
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
        work: u64,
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
                self.ask(goals, goal, work);
                patience -= usize::from(!self.has_cured(goal));
            }
        }
    }
}
