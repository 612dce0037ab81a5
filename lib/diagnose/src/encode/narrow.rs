//! The instance of a long run: one small formula for each unit that may be a diagnosis on its own,
//! in which all else is constant. Exactly one of them must pass.

use std::ops::Range;

use crate::counted;
use crate::explain::Explanation;
use crate::formula::{Formula, Relaxed, TooLarge};
use crate::query::{Answer, Goal, Inquiry};
use crate::units::Unit;
use bugassist_ir::component::SiteId;
use bugassist_logic::{Clauses, TermId, Terms};
use bugassist_project::{Subject, Test};
use bugassist_sym::Encoding;
use bugassist_trial::price;
use rayon::prelude::*;

use super::instance::Encoded;

const MAX_TESTS: usize = 3;
const CLAUSES_PER_FORMULA: usize = 4_000;
const WORK_PER_FORMULA: u64 = 1_000_000;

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
    let bounds =
        goal.bounds(0, WORK_PER_FORMULA + 8 * goal.test.outcome.steps.min(goal.test.step_limit));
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

/// For each goal, the part of the unit that is relaxed: all if that fits, or else what a witness
/// changes, or else its last visit before the failure. `None` if it is ruled out or nothing fits.
/// A goal that has a witness but no formula that fits gets no part: it is known to be cured.
fn parts(subject: &Subject, goals: &[Goal], unit: &Unit) -> Option<Vec<Option<Part>>> {
    let mut inquiry = Inquiry::new(subject, vec![unit]);
    let part = |goal: &Goal| {
        let last = goal.reach().visits(unit);
        let answer = inquiry.ask(goal, 6 * price::UNIT);
        let is_cured = matches!(answer, Answer::Passes(_));
        let (smaller, limit) = match answer {
            Answer::Fails { .. } | Answer::Cut => return None,
            Answer::Unknown => {
                (Part { visits: last..last + 1, sites: Vec::new() }, CLAUSES_PER_FORMULA)
            }
            Answer::Passes(witness) => {
                let changes = Explanation::of(subject, goal.test, &witness).changes;
                let visits = changes.iter().map(|change| change.visit);
                let visits = visits.clone().min().unwrap_or(last)..visits.max().unwrap_or(last) + 1;
                (
                    Part { visits, sites: changes.iter().map(|change| change.site).collect() },
                    2 * CLAUSES_PER_FORMULA,
                )
            }
        };
        let whole = Part { visits: 0..u32::MAX, sites: Vec::new() };
        let at_sites = Part { sites: smaller.sites.clone(), ..whole.clone() };
        [(whole, CLAUSES_PER_FORMULA), (smaller, limit), (at_sites, limit)]
            .into_iter()
            .find_map(|(part, limit)| {
                let encoding =
                    add(subject, &mut Formula::new(subject, limit), goal, unit, &part, Terms::TRUE)
                        .ok()?;
                (encoding.passes != Terms::FALSE).then_some(Some(part))
            })
            .or(is_cured.then_some(None))
    };
    goals.iter().map(part).collect()
}

pub fn encode<'a>(subject: &Subject, tests: &[&'a Test], units: &'a [Unit]) -> Encoded<'a> {
    let kept = &tests[..tests.len().min(if subject.is_one_by_one { 1 } else { MAX_TESTS })];
    let goals: Vec<Goal> = Goal::each(subject, kept, MAX_TESTS);
    // Reach is computed here, so that no worker waits for another to finish it.
    goals.iter().for_each(|goal| _ = goal.reach());
    let chosen: Vec<_> =
        units.par_iter().filter_map(|unit| Some((unit, parts(subject, &goals, unit)?))).collect();

    let mut formula = Formula::new(subject, usize::MAX);
    let (is_relaxed, selectors) = formula.selectors(chosen.len());
    let (mut runs, mut hard) = (Vec::new(), Clauses::default());
    for (index, (unit, parts)) in chosen.iter().enumerate() {
        for (case, (goal, part)) in goals.iter().zip(parts).enumerate() {
            let Some(part) = part else { continue };
            match add(subject, &mut formula, goal, unit, part, is_relaxed[index]) {
                Ok(encoding) => runs.push((case, Some(index), encoding.log)),
                Err(TooLarge) => hard.push(&[selectors[index]]),
            }
        }
    }
    let never = formula.blaster.literal(&formula.terms, Terms::FALSE);
    hard.push(&selectors.iter().map(|&selector| !selector).chain([never]).collect::<Vec<_>>());
    let mut limits = vec![format!(
        "the whole formula is too large, so the instance is narrowed to {} of {}, each on its own; --without narrowing keeps all",
        chosen.len(),
        counted(units.len(), "place")
    )];
    let settled = chosen.iter().filter(|(_, parts)| parts.iter().any(Option::is_none)).count();
    if settled > 0 {
        limits.push(format!("{} too large even so; a probe has cured the test there, so the instance leaves it open", counted(settled, "formula") + if settled == 1 { " is" } else { " are" }));
    }
    if kept.len() < tests.len() {
        limits.push(format!(
            "the instance holds {} of {}; ba-pipe checks all",
            kept.len(),
            counted(tests.len(), "failing test")
        ));
    }
    let selectors = chosen.into_iter().map(|(unit, _)| unit).zip(selectors).collect();
    Encoded { formula, hard, selectors, tests: kept.to_vec(), runs, limits, max_faults: Some(1) }
}
