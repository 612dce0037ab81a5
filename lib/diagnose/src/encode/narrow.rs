//! The instance of a long run: one small formula for each unit that may be a diagnosis on its own,
//! in which all else is constant. Exactly one of them must pass.

use crate::counted;
use crate::formula::{Formula, TooLarge};
use crate::query::Goal;
use crate::scope::Relaxed;
use crate::units::Unit;
use bugassist_logic::{Clauses, TermId, Terms};
use bugassist_project::Subject;
use bugassist_sym::{Event, Log};
use bugassist_vm::witness::Witness;
use rayon::prelude::*;

use super::instance::Encoded;

const CLAUSES_PER_FORMULA: usize = 6_000;
const WORK_PER_FORMULA: u64 = 200_000;
/// The executor takes too long merely to follow a longer run, once for each unit.
const MAX_STEPS: u64 = 400_000;

/// A unit that may be a diagnosis on its own.
pub struct Lead<'a> {
    pub unit: &'a Unit,
    /// The same tests for all leads, each in the subject that has the unit.
    pub goals: &'a [Goal<'a>],
    /// For each goal, if one is known.
    pub witnesses: Vec<Option<Witness>>,
}

/// How the instance holds one unit for one goal.
#[derive(Clone, Copy)]
enum Plan<'a> {
    /// Every execution is free, on all paths.
    Whole,
    /// What the witness changes is free, along the path that it takes.
    Trace(&'a Witness),
    /// No formula fits, so the unit has just the values that are known to pass.
    Values(&'a Witness),
}

/// Requires that the run passes wherever `is_relaxed` holds. `None` if it never does.
fn add(
    formula: &mut Formula,
    (goal, unit): (&Goal, &Unit),
    plan: Plan,
    is_relaxed: TermId,
) -> Result<Option<Log<TermId>>, TooLarge> {
    let subject = goal.subject;
    let scope = match plan {
        Plan::Whole => Relaxed::free(subject, &[unit]),
        Plan::Trace(witness) => Relaxed::free(subject, &[unit]).only_changed_by(witness),
        Plan::Values(witness) => return Ok(Some(log_of(subject, &mut formula.terms, witness))),
    };
    let scope = scope.windowed(subject, goal);
    if scope.length(goal) > MAX_STEPS {
        return Err(TooLarge);
    }
    let bounds = goal.bounds(0, WORK_PER_FORMULA + 2 * scope.length(goal));
    let encoding = match plan {
        Plan::Trace(witness) => formula.trace(subject, goal.test, &bounds, &scope, witness)?,
        _ => formula.execute(subject, goal.test, &bounds, &scope)?,
    };
    if encoding.passes == Terms::FALSE {
        return Ok(None);
    }
    formula.require_no_violation(&encoding, is_relaxed)?;
    let is_kept = formula.terms.not(is_relaxed);
    let is_fine = formula.terms.or(is_kept, encoding.passes);
    formula.blaster.require(&formula.terms, is_fine);
    Ok(Some(encoding.log))
}

/// The freest that fits. `None` if the unit is ruled out, or has no witness and does not fit.
fn plan<'a>(goal: &Goal, unit: &Unit, witness: Option<&'a Witness>) -> Option<Plan<'a>> {
    let fits = |plan: Plan| {
        let mut formula = Formula::new(goal.subject, CLAUSES_PER_FORMULA);
        let added = goal.guarded(|| add(&mut formula, (goal, unit), plan, Terms::TRUE));
        matches!(added, Ok(Some(_)))
    };
    match witness {
        // If the smaller formula is too large, so is the whole one.
        Some(witness) if !fits(Plan::Trace(witness)) => Some(Plan::Values(witness)),
        _ if fits(Plan::Whole) => Some(Plan::Whole),
        witness => witness.map(Plan::Trace),
    }
}

/// A run in which `witness` is all that can happen.
fn log_of(subject: &Subject, terms: &mut Terms, witness: &Witness) -> Log<TermId> {
    let (mut log, mut next) = (Log::new(u32::MAX), None);
    for (&(site, execution), &bits) in &witness.choices {
        let done = next.filter(|&(known, _)| known == site).map_or(0, |(_, done)| done);
        let unchanged = Event { site, guard: Terms::TRUE, choice: None, count: execution - done };
        let width = subject.executable.site(site).shape(execution).width();
        let choice =
            Some((Terms::TRUE, terms.constant(width, bits & bugassist_logic::mask(width))));
        log.events.extend((execution > done).then_some(unchanged));
        log.events.push(Event { site, guard: Terms::TRUE, choice, count: 1 });
        next = Some((site, execution + 1));
    }
    log
}

/// `places` and `failing` count all that there are.
pub fn encode<'a>(
    subject: &Subject,
    goals: &[Goal<'a>],
    leads: &[Lead],
    (places, failing): (usize, usize),
) -> Encoded<'a> {
    let chosen = leads.par_iter().filter_map(|lead| {
        let plans = lead
            .goals
            .iter()
            .zip(&lead.witnesses)
            .map(|(goal, it)| plan(goal, lead.unit, it.as_ref()));
        Some((lead, plans.collect::<Option<Vec<_>>>()?))
    });
    let chosen: Vec<_> = chosen.collect();

    let mut formula = Formula::new(subject, usize::MAX);
    let (is_relaxed, selectors) = formula.selectors(chosen.len());
    let (mut runs, mut hard) = (Vec::new(), Clauses::default());
    for (index, (lead, plans)) in chosen.iter().enumerate() {
        for (case, (goal, &plan)) in lead.goals.iter().zip(plans).enumerate() {
            match add(&mut formula, (goal, lead.unit), plan, is_relaxed[index]) {
                Ok(Some(log)) => runs.push((case, Some(index), log)),
                _ => hard.push(&[selectors[index]]),
            }
        }
    }
    let never = formula.blaster.literal(&formula.terms, Terms::FALSE);
    hard.push(&selectors.iter().map(|&selector| !selector).chain([never]).collect::<Vec<_>>());
    let opened = chosen.iter().filter(|(lead, _)| lead.unit.opening.is_some()).count();
    let mut limits = vec![format!(
        "the instance is narrowed to {} of {}, each on its own; --without narrowing keeps all",
        chosen.len() - opened,
        counted(places, "place")
    )];
    if opened > 0 {
        limits.push(format!(
            "it also has {} for missing code, a macro's value, a declaration or a label",
            counted(opened, "selector")
        ));
    }
    let count = |is: fn(&Plan) -> bool| chosen.iter().filter(|it| it.1.iter().any(is)).count();
    let (traced, fixed) =
        (count(|it| matches!(it, Plan::Trace(_))), count(|it| matches!(it, Plan::Values(_))));
    if traced > 0 {
        limits.push(format!(
            "for {traced} of them it follows only one path, on which the test can pass"
        ));
    }
    if fixed > 0 {
        limits.push(format!("for {fixed} of them no formula is small enough, so the instance holds only values that a run has shown to pass"));
    }
    if goals.len() < failing {
        limits.push(format!(
            "the instance holds {} of {}; ba-pipe checks all",
            goals.len(),
            counted(failing, "failing test")
        ));
    }
    limits.extend(Goal::note_on_errors(goals));
    let selectors = chosen.into_iter().map(|(lead, _)| lead.unit.clone()).zip(selectors).collect();
    let tests = goals.iter().map(|goal| goal.test).collect();
    Encoded { formula, hard, selectors, opened: None, tests, runs, limits, max_faults: Some(1) }
}
