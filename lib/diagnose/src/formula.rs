//! The trace formula: tests run symbolically with some units relaxed, turned into clauses.

use bugassist_logic::{Blaster, Clauses, Lit, Sat, TermId, Terms};
use bugassist_maxsat::{Next, Session, Solver};
use bugassist_project::{Reduction, Subject, Test};
use bugassist_sym::{Bounds, Encoding, Query, Trace};
use bugassist_vm::witness::Witness;

use crate::scope::Relaxed;

/// The formula would pass its limit on work or on clauses, or the time is up.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;

pub struct Formula {
    pub terms: Terms,
    pub blaster: Blaster,
    pub folds_constants: bool,
    pub slices: bool,
}

impl Formula {
    pub fn new(subject: &Subject, clause_limit: usize) -> Formula {
        let mut blaster = Blaster::new();
        blaster.set_clause_limit(clause_limit.min(subject.config.clause_limit()));
        Formula {
            terms: Terms::default(),
            blaster,
            folds_constants: subject.uses(Reduction::Concrete),
            slices: subject.uses(Reduction::Slicing),
        }
    }

    /// For each of `count` units, the term that relaxes it and its selector, which is the opposite.
    pub fn selectors(&mut self, count: usize) -> (Vec<TermId>, Vec<Lit>) {
        let is_relaxed: Vec<TermId> = (0..count).map(|_| self.terms.variable(1)).collect();
        let selectors =
            is_relaxed.iter().map(|&term| !self.blaster.literal(&self.terms, term)).collect();
        (is_relaxed, selectors)
    }

    /// Builds terms only, for all paths.
    pub fn execute(
        &mut self,
        subject: &Subject,
        test: &Test,
        bounds: &Bounds,
        scope: &Relaxed,
    ) -> Result<Encoding, TooLarge> {
        self.run(subject, test, bounds, scope, None)
    }

    /// Builds terms only, for the one path that `seed` takes through the code that may be blamed.
    pub fn trace(
        &mut self,
        subject: &Subject,
        test: &Test,
        bounds: &Bounds,
        scope: &Relaxed,
        seed: &Witness,
    ) -> Result<Encoding, TooLarge> {
        let pins = |span| !subject.is_trusted(subject.blamed(span));
        self.run(subject, test, bounds, scope, Some(Trace { seed, pins: &pins }))
    }

    fn run(
        &mut self,
        subject: &Subject,
        test: &Test,
        bounds: &Bounds,
        scope: &Relaxed,
        trace: Option<Trace>,
    ) -> Result<Encoding, TooLarge> {
        let (stop, window) = (|| subject.budget.is_over(), scope.window());
        let query = Query {
            executable: &subject.executable,
            case: &test.case,
            bounds,
            chooses_inputs: false,
            // An equation would hide a value from the seed run.
            folds_constants: self.folds_constants || trace.is_some(),
            window: window.as_ref(),
            trace,
            stop: &stop,
        };
        bugassist_sym::execute(&mut self.terms, &query, scope).map_err(|_| TooLarge)
    }

    /// Requires that nothing goes wrong wherever `condition` holds. The run passes, too, if the
    /// literal that this gives is true. Only what these depend on becomes clauses: that is the slice.
    pub fn require_no_violation(
        &mut self,
        encoding: &Encoding,
        condition: TermId,
    ) -> Result<Lit, TooLarge> {
        for &violation in &encoding.violations {
            let happens = self.terms.and(condition, violation);
            let is_avoided = self.terms.not(happens);
            self.blaster.require(&self.terms, is_avoided);
        }
        encoding.equations.iter().for_each(|&equation| self.blaster.require(&self.terms, equation));
        if !self.slices {
            encoding
                .assignments
                .iter()
                .for_each(|&assigned| drop(self.blaster.bits(&self.terms, assigned)));
        }
        self.literal(encoding.passes)
    }

    pub fn literal(&mut self, term: TermId) -> Result<Lit, TooLarge> {
        let literal = self.blaster.literal(&self.terms, term);
        if self.blaster.exceeded() { Err(TooLarge) } else { Ok(literal) }
    }
}

/// The clauses of a formula with selectors, short of the demand that its runs pass.
pub struct Runs<'a> {
    pub clauses: &'a [Clauses],
    pub selectors: &'a [Lit],
    /// For each run, the literals that say it passes and that it is cut.
    pub endings: &'a [(Lit, Lit)],
}

impl Runs<'_> {
    /// Whether a bound may hide a diagnosis: some set of at most `max_size` units that is none
    /// within the bounds lets every run either pass or reach one.
    pub fn may_hide_diagnosis(&self, subject: &Subject, max_size: usize) -> bool {
        const CONFLICTS: u32 = 2_000;
        const MAX_SETS: usize = 100;
        let (mut reaching, mut passing) =
            (Session::new(&Solver::default(), subject.budget.stop()), Sat::new());
        reaching.set_conflict_limit(Some(CONFLICTS));
        passing.set_stop(subject.budget.stop());
        self.clauses.iter().for_each(|clauses| reaching.add_all_hard(clauses));
        self.endings.iter().for_each(|&(passes, is_cut)| reaching.add_hard(&[passes, is_cut]));
        reaching.add_hard(&self.endings.iter().map(|&(_, is_cut)| is_cut).collect::<Vec<_>>());
        self.selectors.iter().for_each(|&selector| _ = reaching.add_soft(&[selector], 1));
        for round in 0..MAX_SETS {
            let relaxed = match reaching.next(Some(max_size)) {
                Ok(Next::Exhausted) => return false,
                Ok(Next::Found(correction)) => correction.falsified,
                _ => return true,
            };
            if round == 0 {
                self.clauses.iter().for_each(|clauses| passing.add_all(clauses));
                self.endings.iter().for_each(|&(passes, _)| passing.add(&[passes]));
            }
            let kept =
                self.selectors.iter().enumerate().filter(|(index, _)| !relaxed.contains(index));
            if passing
                .solve(&kept.map(|(_, &selector)| selector).collect::<Vec<_>>(), Some(CONFLICTS))
                != Some(true)
            {
                return true;
            }
            reaching.block(&relaxed);
        }
        true
    }
}
