//! Diagnoses of several units: the correction sets of the formula in which all have selectors.
//!
//! The formula starts with one failing test. Each answer is checked on the others, and a test that
//! refutes it is added.

use bugassist_cli::Failure;
use bugassist_diagnose::formula::{Formula, Runs, TooLarge};
use bugassist_diagnose::query::{Goal, replays};
use bugassist_diagnose::report::{BOUND_NOTE, CHOICES_NOTE};
use bugassist_diagnose::scope::Relaxed;
use bugassist_diagnose::units::{self, Unit, components_of};
use bugassist_formats::report::Engine;
use bugassist_ir::component::Role;
use bugassist_logic::{Clauses, Lit, TermId, Terms};
use bugassist_maxsat::{Next, Session, Solver};
use bugassist_project::Subject;
use bugassist_sym::Log;
use bugassist_trial::Meter;
use bugassist_trial::price::{CLAUSE, UNIT};

use crate::progress::Progress;
use crate::standing::Standing;
use crate::tuning::{self, Combining};

#[derive(Default)]
pub(crate) struct Found<'a> {
    /// Diagnoses, and sets that could be neither confirmed nor refuted.
    pub sets: Vec<Standing<'a>>,
    /// Why there may be others.
    pub limit: Option<String>,
    pub is_too_large: bool,
    pub failure: Option<Failure>,
}

pub(crate) struct Combiner<'a, 'b> {
    subject: &'a Subject,
    goals: &'b [Goal<'a>],
    units: Vec<&'a Unit>,
    limits: Combining,
    formula: Formula,
    is_relaxed: Vec<TermId>,
    selectors: Vec<Lit>,
    session: Session,
    /// The goals in the formula.
    logs: Vec<(usize, Log<TermId>)>,
    clauses: Vec<Clauses>,
    endings: Vec<(Lit, Lit)>,
    is_cut: bool,
    is_narrowed: bool,
}

impl<'a, 'b> Combiner<'a, 'b> {
    pub fn new(
        subject: &'a Subject,
        goals: &'b [Goal<'a>],
        units: Vec<&'a Unit>,
        solver: &Solver,
        limits: Combining,
    ) -> Combiner<'a, 'b> {
        let mut formula = Formula::new(subject, limits.clauses);
        let (is_relaxed, selectors) = formula.selectors(units.len());
        let mut session = Session::new(solver, subject.budget.stop());
        session.set_conflict_limit(limits.conflicts);
        selectors
            .iter()
            .zip(units::weights(&units))
            .for_each(|(&selector, weight)| _ = session.add_soft(&[selector], weight));
        let (logs, clauses, endings) = Default::default();
        Combiner {
            subject,
            goals,
            units,
            limits,
            formula,
            is_relaxed,
            selectors,
            session,
            logs,
            clauses,
            endings,
            is_cut: false,
            is_narrowed: false,
        }
    }

    fn add(&mut self, index: usize) -> Result<(), TooLarge> {
        const WORK_PER_CLAUSE: u64 = 6;
        let (subject, goal) = (self.subject, &self.goals[index]);
        let bounds = goal.bounds(0, WORK_PER_CLAUSE * self.limits.clauses as u64);
        let encoding = self.formula.execute(
            subject,
            goal.test,
            &bounds,
            &Relaxed::selected(subject, &self.units, &self.is_relaxed),
        )?;
        let passes = self.formula.require_no_violation(&encoding, Terms::TRUE)?;
        self.endings.push((passes, self.formula.literal(encoding.cut)?));
        let clauses = self.formula.blaster.take_clauses();
        self.session.add_all_hard(&clauses);
        self.session.add_hard(&[passes]);
        self.clauses.push(clauses);
        self.is_cut |= encoding.cut != Terms::FALSE;
        self.is_narrowed |= encoding.is_narrowed;
        self.logs.push((index, encoding.log));
        Ok(())
    }

    /// Enumerates sets of up to `max_size` units. With `may_grow` that bound yields to the size of
    /// the smallest diagnosis.
    pub fn run(mut self, max_size: usize, may_grow: bool, progress: &Progress) -> Found<'a> {
        let mut found = Found::default();
        progress.phase("combining lines", self.limits.sets);
        let goals = self.goals;
        let result = goals[0].guarded(|| self.enumerate(max_size, may_grow, &mut found, progress));
        found.is_too_large = result.is_err();
        found.limit = result.unwrap_or_else(|TooLarge| {
            Some("the formula for diagnoses of several lines is too large (--max-faults, --max-clauses)".to_owned())
        });
        found
    }

    /// Gives the reason why there may be more.
    fn enumerate(
        &mut self,
        max_size: usize,
        may_grow: bool,
        found: &mut Found<'a>,
        progress: &Progress,
    ) -> Result<Option<String>, TooLarge> {
        let (subject, mut work) = (self.subject, 0);
        let mut bound = (!may_grow).then_some(max_size);
        self.add(0)?;
        while found.sets.len() < self.limits.sets && work < self.limits.work {
            let correction = match self.session.next(bound) {
                Ok(Next::Found(correction)) if !correction.falsified.is_empty() => correction,
                Ok(Next::Exhausted) => return Ok(self.what_bounds_hide(bound.unwrap_or(max_size))),
                Ok(_) => {
                    return Ok(Some("the solver gave up on diagnoses of several lines".to_owned()));
                }
                Err(error) => {
                    found.failure = Some(error.clone().into());
                    return Ok(Some(error.to_string()));
                }
            };
            let units: Vec<&Unit> =
                correction.falsified.iter().map(|&index| self.units[index]).collect();
            let valuation = self.formula.blaster.valuation(&self.formula.terms, &correction.model);
            let mut standing = Standing::new(subject, units.clone(), self.goals.len());
            standing.credit(Engine::Maxsat);
            for (goal, log) in &self.logs {
                let witness = log.witness(&subject.executable, &components_of(&units), &|&term| {
                    valuation.get(term)
                });
                if replays(subject, self.goals[*goal].test, &witness) {
                    standing.remember(&witness);
                    standing.accept(*goal, witness);
                }
            }
            standing.pursue(subject, self.goals, 2 * UNIT, self.limits.work / 4, 1);
            work += standing.work() + CLAUSE / 4 * self.formula.blaster.clause_count() as u64;
            match standing.refutation {
                Some((goal, _)) if self.logs.iter().all(|&(added, _)| added != goal) => {
                    self.add(goal)?
                }
                _ => {
                    self.session.block(&correction.falsified);
                    bound = bound.or(standing.is_diagnosis().then_some(units.len().max(max_size)));
                    found.sets.push(standing);
                    progress.advance();
                }
            }
        }
        Ok(Some(format!(
            "the search for diagnoses of several lines stopped after {}",
            found.sets.len()
        )))
    }

    fn what_bounds_hide(&self, max_size: usize) -> Option<String> {
        let runs =
            Runs { clauses: &self.clauses, selectors: &self.selectors, endings: &self.endings };
        if self.is_narrowed {
            return Some(CHOICES_NOTE.to_owned());
        }
        (self.is_cut && runs.may_hide_diagnosis(self.subject, max_size))
            .then(|| BOUND_NOTE.to_owned())
    }
}

/// Without any formula: relaxes all output calls, and gives up those that are not needed. In a
/// program that prints several things wrongly, this is the smallest diagnosis or close to it.
pub(crate) fn of_output_calls<'a>(
    subject: &'a Subject,
    goals: &[Goal<'a>],
    units: &[&'a Unit],
) -> Option<Standing<'a>> {
    let executable = &subject.executable;
    let prints = |unit: &&Unit| {
        unit.components
            .iter()
            .flat_map(|&id| &executable.component(id).sites)
            .any(|&site| executable.site(site).role == Role::Output)
    };
    let tried = |units: Vec<&'a Unit>| {
        let mut standing = Standing::new(subject, units, goals.len());
        standing.pursue(subject, goals, UNIT, 50 * UNIT, 1);
        standing
    };
    let mut best = Some(tried(units.iter().copied().filter(prints).collect()))
        .filter(Standing::is_diagnosis)?;
    for unit in best.units.clone() {
        let smaller =
            tried(best.units.iter().copied().filter(|other| !std::ptr::eq(*other, unit)).collect());
        match smaller.refutation {
            Some(_) => {}
            None if smaller.is_diagnosis() => best = smaller,
            None => return None,
        }
    }
    Some(best).filter(|best| best.units.len() > 1)
}

/// Where that formula is too large: the likeliest lines that are ruled out alone, in twos and then in
/// threes. Each set is asked about with all else constant, by probes and along one path at a time.
pub(crate) fn of_leading_lines<'a>(
    subject: &'a Subject,
    goals: &[Goal<'a>],
    singles: &[Standing<'a>],
    max_size: usize,
) -> Vec<Standing<'a>> {
    let is_run = |it: &&Standing| {
        goals.iter().take(tuning::SCREENING_GOALS).any(|goal| goal.reach().includes(it.units[0]))
    };
    let refuted = singles.iter().filter(|it| it.refutation.is_some()).filter(is_run);
    let mut leading: Vec<&Standing> = refuted.collect();
    leading.sort_by_key(|it| it.cured() == 0);
    leading.truncate(tuning::COMBINED_LINES);
    let mut meter = Meter::new(&subject.budget, tuning::COMBINING_LEADERS);
    for size in 2..=max_size.min(tuning::MAX_FAULTS) {
        let masks = (0u32..1 << leading.len()).filter(|mask| mask.count_ones() as usize == size);
        let ask = |mask: u32| {
            let members = || (0..leading.len()).filter(move |at| mask >> at & 1 == 1);
            let units = members().map(|at| leading[at].units[0]).collect();
            let mut set = Standing::new(subject, units, goals.len());
            members().for_each(|at| set.inherit(leading[at]));
            set.pursue(subject, goals, UNIT, tuning::COMBINING_LEADERS / 2, 1);
            let work = set.work();
            (set, work)
        };
        let (found, others): (Vec<_>, Vec<_>) =
            meter.map(masks, ask).into_iter().partition(Standing::is_diagnosis);
        // A larger set is minimal only if its parts are ruled out.
        if !found.is_empty() || others.iter().any(Standing::is_open) {
            return found;
        }
    }
    Vec::new()
}
