//! The instance of a long run: one small formula for each unit that may be a diagnosis on its own,
//! in which all else is constant. Exactly one of them must pass.

use std::ops::Range;

use crate::counted;
use crate::explain::Explanation;
use crate::formula::{Formula, Relaxed, TooLarge};
use crate::query::Goal;
use crate::units::Unit;
use bugassist_ir::component::SiteId;
use bugassist_logic::{Clauses, TermId, Terms};
use bugassist_project::Subject;
use bugassist_sym::{Encoding, Event, Log};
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
    /// For each goal, if one is known.
    pub witnesses: Vec<Option<Witness>>,
}

/// Which executions of a unit are relaxed, and which of its sites (all, if none is listed).
#[derive(Clone)]
struct Part {
    visits: Range<u32>,
    sites: Vec<SiteId>,
}

fn add(
    subject: &Subject,
    formula: &mut Formula,
    goal: &Goal,
    unit: &Unit,
    part: &Part,
    is_relaxed: TermId,
) -> Result<Encoding, TooLarge> {
    let bounds = goal.bounds(0, WORK_PER_FORMULA + 2 * goal.length());
    let encoding = formula.execute(
        subject,
        goal.test,
        &bounds,
        &mut Relaxed::free(subject, &[unit])
            .only_at(part.visits.clone())
            .only_sites(part.sites.clone()),
    )?;
    formula.require_no_violation(&encoding, is_relaxed)?;
    let is_kept = formula.terms.not(is_relaxed);
    let is_fine = formula.terms.or(is_kept, encoding.passes);
    formula.blaster.require(&formula.terms, is_fine);
    Ok(encoding)
}

/// How the instance holds one unit for one goal.
enum Plan<'a> {
    Formula(Part),
    /// No formula fits, so the unit has just the values that are known to pass.
    Values(&'a Witness),
}

/// All of the unit is relaxed if that fits, or else what a witness changes, or with none its last
/// visit before the failure. `None` if it is ruled out or nothing fits.
fn plan<'a>(
    subject: &Subject,
    goal: &Goal,
    unit: &Unit,
    witness: Option<&'a Witness>,
) -> Option<Plan<'a>> {
    let (last, changes) = (
        goal.reach().visits(unit),
        witness.map(|it| Explanation::of(subject, goal.test, it).changes),
    );
    let visits = changes.iter().flatten().map(|change| change.visit);
    let visits = visits.clone().min().unwrap_or(last)..visits.max().unwrap_or(last) + 1;
    let smaller =
        Part { visits, sites: changes.iter().flatten().map(|change| change.site).collect() };
    let whole = Part { visits: 0..u32::MAX, sites: Vec::new() };
    let may_pass = |part: &Part| {
        let mut formula = Formula::new(subject, CLAUSES_PER_FORMULA);
        let encoding = goal.guarded(|| add(subject, &mut formula, goal, unit, part, Terms::TRUE));
        encoding.map(|it| it.passes != Terms::FALSE)
    };
    // If the smaller formula is too large, so is the whole one.
    let part = match (goal.length() <= MAX_STEPS).then(|| may_pass(&smaller).ok()).flatten() {
        Some(_) if may_pass(&whole).is_ok_and(|may| may) => Some(whole),
        Some(true) => Some(smaller),
        _ => None,
    };
    part.map(Plan::Formula).or(witness.map(Plan::Values))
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
    leads: &[Lead<'a>],
    (places, failing): (usize, usize),
) -> Encoded<'a> {
    let chosen = leads.par_iter().filter_map(|Lead { unit, witnesses }| {
        let plans =
            goals.iter().zip(witnesses).map(|(goal, it)| plan(subject, goal, unit, it.as_ref()));
        Some((*unit, plans.collect::<Option<Vec<_>>>()?))
    });
    let chosen: Vec<_> = chosen.collect();

    let mut formula = Formula::new(subject, usize::MAX);
    let (is_relaxed, selectors) = formula.selectors(chosen.len());
    let (mut runs, mut hard, mut fixed) = (Vec::new(), Clauses::default(), 0);
    for (index, (unit, plans)) in chosen.iter().enumerate() {
        fixed += usize::from(plans.iter().any(|plan| matches!(plan, Plan::Values(_))));
        for (case, (goal, plan)) in goals.iter().zip(plans).enumerate() {
            let log = match plan {
                Plan::Formula(part) => {
                    add(subject, &mut formula, goal, unit, part, is_relaxed[index]).map(|it| it.log)
                }
                Plan::Values(witness) => Ok(log_of(subject, &mut formula.terms, witness)),
            };
            match log {
                Ok(log) => runs.push((case, Some(index), log)),
                Err(TooLarge) => hard.push(&[selectors[index]]),
            }
        }
    }
    let never = formula.blaster.literal(&formula.terms, Terms::FALSE);
    hard.push(&selectors.iter().map(|&selector| !selector).chain([never]).collect::<Vec<_>>());
    let mut limits = vec![format!(
        "the whole formula is too large, so the instance is narrowed to {} of {}, each on its own; --without narrowing keeps all",
        chosen.len(),
        counted(places, "place")
    )];
    if fixed > 0 {
        limits.push(format!("for {fixed} of them even that is too large, so the instance holds only values that a run has shown to pass"));
    }
    if goals.len() < failing {
        limits.push(format!(
            "the instance holds {} of {}; ba-pipe checks all",
            goals.len(),
            counted(failing, "failing test")
        ));
    }
    limits.extend(Goal::note_on_errors(goals));
    let selectors = chosen.into_iter().map(|(unit, _)| unit).zip(selectors).collect();
    let tests = goals.iter().map(|goal| goal.test).collect();
    Encoded { formula, hard, selectors, tests, runs, limits, max_faults: Some(1) }
}
