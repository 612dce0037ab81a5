//! Failing tests that have different causes, and what to do when no suspect stands out.

use bugassist_diagnose::query::{Answer, Goal, Inquiry};
use bugassist_diagnose::units::Unit;
use bugassist_formats::report::{Evidence, Fault};
use bugassist_project::Subject;
use bugassist_rank::lines::Sort;
use bugassist_trial::price::UNIT;
use rayon::prelude::*;

use crate::clues::is_run;
use crate::dossier::Dossier;
use crate::tuning;

/// Groups the goals by the likeliest place that cures each, and moves those places near the front.
/// Nothing is grouped if a repair of one place, or a likely diagnosis, cures them all. An unlikely one
/// says little: other values for what `main` reads cure nearly anything.
pub(crate) fn separate(subject: &Subject, goals: &[Goal], ranked: &mut [Dossier]) -> Vec<Fault> {
    const PLACES: usize = 24;
    const GOALS: usize = 24;
    const MAX_FAULTS: usize = 4;
    const LIKELY: f64 = 0.3;
    let is_whole_cure = |it: &Dossier| match it.evidence() {
        Evidence::Repair => it.signals.repairs.places == 1,
        evidence => {
            evidence == Evidence::Diagnosis && it.signals.partners == 0 && !it.signals.is_symptom
        }
    };
    let is_one_cause = |it: &Dossier| {
        is_whole_cure(it)
            && (it.evidence() == Evidence::Repair
                || (it.chance >= LIKELY && it.signals.sort != Sort::Input))
    };
    if goals.len() < 2 || ranked.iter().take(PLACES).any(is_one_cause) {
        return Vec::new();
    }
    let sample: Vec<&Goal> = goals.iter().step_by(goals.len().div_ceil(GOALS)).collect();
    let cures = |dossier: &Dossier| {
        let Some(unit) =
            dossier.unit.filter(|_| !dossier.signals.is_symptom && !is_whole_cure(dossier))
        else {
            return Vec::new();
        };
        let mut inquiry = Inquiry::new(subject, vec![unit]);
        let is_cured = |&index: &usize| {
            let goal = sample[index];
            is_run(subject, goal.test, unit)
                && inquiry.work() < 2 * UNIT
                && matches!(
                    inquiry.try_values(goal, (12 * goal.length() + 20_000).min(UNIT / 4)),
                    Answer::Passes(_)
                )
        };
        (0..sample.len()).filter(is_cured).collect()
    };
    let cured: Vec<Vec<usize>> = ranked[..ranked.len().min(PLACES)].par_iter().map(cures).collect();
    let mut groups: Vec<(usize, Vec<usize>)> = Vec::new();
    for (at, own) in cured.into_iter().enumerate() {
        let is_new = |goal: &usize| groups.iter().all(|(_, known)| !known.contains(goal));
        let new: Vec<usize> = own.iter().copied().filter(is_new).collect();
        // A place that mostly cures what another does has the same cause.
        if 3 * new.len() > 2 * own.len() && groups.len() < MAX_FAULTS {
            groups.push((at, new));
        }
    }
    let (mut faults, explained) = (Vec::new(), groups.iter().map(|it| it.1.len()).sum::<usize>());
    groups.retain(|_| 4 * explained >= 3 * sample.len());
    for (position, (at, members)) in groups.iter().enumerate().filter(|_| groups.len() > 1) {
        let tests = members.iter().map(|&index| sample[index].test.case.name.clone()).collect();
        faults
            .extend(ranked[*at].unit.map(|unit| Fault { tests, start_at: unit.location(subject) }));
        if position > 0 {
            ranked[(2 * position).min(*at)..=*at].rotate_right(1);
        }
    }
    faults
}

/// The test that would split the likely suspects best, unless one of them stands out.
pub(crate) fn advice(subject: &Subject, ranked: &[Dossier]) -> Option<String> {
    ranked.first().filter(|first| first.chance < tuning::STANDS_OUT && ranked.len() > 3)?;
    let likely = || ranked.iter().take(10).filter_map(|dossier| dossier.unit);
    let at = |unit: &Unit| {
        let location = unit.location(subject);
        format!("{}:{}", location.file, location.line)
    };
    let is_unvouched = |unit: &&Unit| !subject.passing().any(|test| is_run(subject, test, unit));
    Some(match likely().find(is_unvouched) {
        Some(unit) => format!("a test that runs {} and passes would help most", at(unit)),
        None => format!(
            "a smaller failing test would help most, above all one that does not run {}",
            at(likely().next()?)
        ),
    })
}
