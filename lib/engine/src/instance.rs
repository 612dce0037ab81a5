//! The instance that `ba-encode` writes: the whole formula if it is small enough, and otherwise one of
//! the places that the search has not ruled out.

use bugassist_cli::Failure;
use bugassist_diagnose::encode::instance::{Encoded, too_large};
use bugassist_diagnose::encode::narrow::{self, Lead};
use bugassist_diagnose::encode::whole;
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::units::Unit;
use bugassist_edits::try_edits;
use bugassist_project::{Reduction, Subject, Test};

use crate::clues::Clues;
use crate::progress::Progress;
use crate::single::Singles;
use crate::standing::Standing;
use crate::tuning;

pub fn encode<'a>(
    subject: &'a Subject,
    tests: &[&'a Test],
    units: &'a [Unit],
) -> Result<Encoded<'a>, Failure> {
    let may_narrow = subject.uses(Reduction::Narrowing);
    let is_hopeless =
        may_narrow && tests.first().is_some_and(|it| it.outcome.steps > tuning::WHOLE_STEPS);
    if let Some(encoded) =
        (!is_hopeless).then(|| whole::encode(subject, tests, units, may_narrow)).flatten()
    {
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
    let standings = standings(subject, &goals, units, kept == subject.failing().count());
    let narrowed = |goals: &[Goal<'a>]| {
        narrow::encode(subject, goals, &leads(&standings, goals.len()), (units.len(), tests.len()))
    };
    Ok(match narrowed(&goals) {
        // The fault takes several lines, which only the whole formula can find, or the tests have several causes.
        none if none.selectors.is_empty() => {
            let whole = (!is_hopeless).then(|| whole::encode(subject, tests, units, false));
            whole.flatten().unwrap_or_else(|| narrowed(&goals[..1]))
        }
        some => some,
    })
}

fn standings<'a>(
    subject: &'a Subject,
    goals: &[Goal<'a>],
    units: &'a [Unit],
    is_few: bool,
) -> Vec<Standing<'a>> {
    let (clues, progress) = (Clues::of(subject, goals, units), Progress::new(false));
    let mut singles = Singles::new(subject, goals, &clues, &progress);
    singles.probe();
    if subject.uses(Reduction::Edits) && !subject.is_model_checked() {
        let found = try_edits(subject, &singles.places(), tuning::EDITS_TO_WITNESS, None, &[]);
        let repairs: Vec<_> = found.repairs.iter().flat_map(|it| it.findings(subject)).collect();
        singles.adopt(repairs.iter().chain(&found.partial).collect());
    }
    let is_small =
        is_few && subject.whole_runs().is_empty() && clues.order.len() <= tuning::FEW_PLACES;
    singles.prove(if is_small { tuning::FULL_PROOF } else { tuning::SUITE_PROOF });
    singles.into_standings()
}

/// For the first `goals`: the places that cure them all, and the likeliest of those that still may.
fn leads<'a>(standings: &[Standing<'a>], goals: usize) -> Vec<Lead<'a>> {
    let standing =
        standings.iter().filter(|it| it.refutation.is_none_or(|(goal, _)| goal >= goals));
    let (cured, open): (Vec<_>, Vec<_>) =
        standing.partition(|it| (0..goals).all(|goal| it.has_cured(goal)));
    let lead = |it: &Standing<'a>| Lead {
        unit: it.units[0],
        witnesses: it.first_witnesses[..goals].to_vec(),
    };
    cured.into_iter().chain(open.into_iter().take(tuning::OPEN_LEADS)).map(lead).collect()
}
