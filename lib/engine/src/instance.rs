//! The instance that `ba-encode` writes: the whole formula if it is small enough, and otherwise one of
//! the places that the search has not ruled out.

use bugassist_cli::Failure;
use bugassist_diagnose::encode::instance::{Encoded, too_large};
use bugassist_diagnose::encode::narrow::{self, Lead};
use bugassist_diagnose::encode::whole;
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::units::Unit;
use bugassist_edits::{Finding, try_edits};
use bugassist_project::{Reduction, Subject, Test};

use crate::clues::Clues;
use crate::progress::Progress;
use crate::single::Singles;
use crate::standing::Standing;
use crate::{openings, tuning};

/// With `is_narrow`, the whole formula is not tried first.
pub fn encode<'a>(
    subject: &'a Subject,
    tests: &[&'a Test],
    units: &'a [Unit],
    is_narrow: bool,
) -> Result<Encoded<'a>, Failure> {
    let may_narrow = subject.uses(Reduction::Narrowing);
    let is_narrowed = |first: &&Test| is_narrow || first.outcome.steps > tuning::WHOLE_STEPS;
    let wants_whole = !(may_narrow && tests.first().is_some_and(is_narrowed));
    if wants_whole && let Some(encoded) = whole::encode(subject, tests, units, may_narrow) {
        return Ok(encoded);
    }
    if subject.budget.is_over() {
        return Err(Failure::Limit(subject.budget.reason()));
    }
    if !may_narrow {
        return Err(too_large(subject));
    }
    let kept = tests.len().min(if subject.is_one_by_one { 1 } else { tuning::SCREENING_GOALS });
    let goals = Goal::each(subject, &tests[..kept], kept);
    let (standings, findings) =
        standings(subject, &goals, units, kept == subject.failing().count());
    let findings: Vec<_> = findings.iter().collect();
    let opened = openings::open(subject, &goals, &standings, &findings, tuning::GUESSED_OPENINGS.1);
    let opened_goals = opened.as_ref().map(openings::goals).unwrap_or_default();
    let further =
        opened.iter().flat_map(|it| openings::standings(it, &opened_goals, tuning::OPENING.1));
    let further: Vec<_> = further.collect();
    let narrowed = |count: usize| {
        let mut all = leads(&standings, &goals[..count]);
        all.extend(opened_goals.get(..count).into_iter().flat_map(|goals| leads(&further, goals)));
        narrow::encode(subject, &goals[..count], &all, (units.len(), tests.len()))
    };
    let mut encoded = narrowed(kept);
    // The fault takes several lines, which only the whole formula can find, or the tests have several causes.
    if encoded.selectors.iter().all(|(unit, _)| unit.opening.is_some()) {
        match wants_whole.then(|| whole::encode(subject, tests, units, false)).flatten() {
            Some(whole) => return Ok(whole),
            None if kept > 1 => encoded = narrowed(1),
            None => {}
        }
    }
    drop(further);
    drop(opened_goals);
    Ok(Encoded { opened, ..encoded })
}

fn standings<'a>(
    subject: &'a Subject,
    goals: &[Goal<'a>],
    units: &'a [Unit],
    is_few: bool,
) -> (Vec<Standing<'a>>, Vec<Finding>) {
    let (clues, progress) = (Clues::of(subject, goals, units), Progress::new(false));
    let mut singles = Singles::new(subject, goals, &clues, &progress);
    singles.probe();
    let mut findings = Vec::new();
    if subject.uses(Reduction::Edits) && !subject.is_model_checked() {
        let found =
            try_edits(subject, &singles.places(), singles.fit(tuning::EDITS_TO_WITNESS), None, &[]);
        findings
            .extend(found.repairs.iter().flat_map(|it| it.findings(subject)).chain(found.partial));
        singles.adopt(findings.iter().collect());
    }
    let is_small =
        is_few && subject.whole_runs().is_empty() && clues.order.len() <= tuning::FEW_PLACES;
    singles.prove(if is_small { tuning::FULL_PROOF } else { tuning::SUITE_PROOF });
    (singles.into_standings(), findings)
}

/// For `asked`, the first of the goals: the places that cure them all, and the likeliest of those that still may.
fn leads<'a>(standings: &[Standing<'a>], asked: &'a [Goal<'a>]) -> Vec<Lead<'a>> {
    let goals = asked.len();
    let standing =
        standings.iter().filter(|it| it.refutation.is_none_or(|(goal, _)| goal >= goals));
    let (cured, open): (Vec<_>, Vec<_>) =
        standing.partition(|it| (0..goals).all(|goal| it.has_cured(goal)));
    let lead = |it: &Standing<'a>| Lead {
        unit: it.units[0],
        goals: asked,
        witnesses: it.first_witnesses[..goals].to_vec(),
    };
    cured.into_iter().chain(open.into_iter().take(tuning::OPEN_LEADS)).map(lead).collect()
}
