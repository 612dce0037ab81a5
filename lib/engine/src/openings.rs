//! Which openings get a selector, and what can be shown of them.

use bugassist_diagnose::explain::Explanation;
use bugassist_diagnose::opening::{Opened, Opening};
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::report;
use bugassist_diagnose::units::When;
use bugassist_edits::{Finding, Kind};
use bugassist_formats::report::{Diagnosis, Engine, Remark};
use bugassist_project::{Granularity, Reduction, Subject, Test};
use bugassist_trial::Meter;

use crate::standing::Standing;
use crate::tuning;

/// Where a trial edit has cured a test by what no statement's selector can do. With `guesses`, also
/// beside that many of the likeliest lines that are no diagnosis, and the macros that those lines use.
pub(crate) fn open(
    subject: &Subject,
    goals: &[Goal],
    standings: &[Standing],
    findings: &[&Finding],
    guesses: usize,
) -> Option<Opened> {
    let is_whole = |it: &Standing| it.units[0].when == When::Always;
    if !subject.uses(Reduction::Openings)
        || subject.config.granularity == Granularity::Function
        || !standings.iter().all(is_whole)
        || goals[0].length() > tuning::VERY_LONG_RUN
    {
        return None;
    }
    let edited = |finding: &Finding| match finding.kind {
        Kind::MissingGuard | Kind::MissingStatement | Kind::Move => {
            let has_it = |it: &&Standing| {
                finding.component.is_some_and(|id| it.units[0].components.contains(&id))
            };
            let lines = standings.iter().filter(has_it).filter(|it| !it.is_diagnosis());
            lines.map(|it| Opening::beside(it.units[0])).collect()
        }
        _ if let Some(opening) = Opening::of_constant(subject, finding.span) => vec![opening],
        Kind::ArraySize | Kind::VariableType => Opening::of_declarations(subject, finding.span),
        _ => Vec::new(),
    };
    let edited = findings.iter().copied().filter(|it| it.fixed > 0).flat_map(edited);
    let is_run = |it: &&Standing| goals[0].reach().includes(it.units[0]);
    let likely = || standings.iter().filter(is_run);
    let beside = likely().filter(|it| !it.is_diagnosis()).map(|it| Opening::beside(it.units[0]));
    let macros = likely().take(guesses).flat_map(|it| Opening::of_macros_in(subject, it.units[0]));
    let mut openings = Vec::new();
    let all = edited.take(tuning::EDITED_OPENINGS).chain(beside.take(guesses));
    for opening in all.chain(macros.take(guesses / 2)) {
        if !openings.contains(&opening) {
            openings.push(opening);
        }
    }
    let tests: Vec<&Test> = goals.iter().map(|goal| goal.test).collect();
    (!openings.is_empty()).then(|| Opened::new(subject, &openings, &tests))
}

pub(crate) fn goals(opened: &Opened) -> Vec<Goal<'_>> {
    let tests: Vec<&Test> = opened.subject.tests.iter().collect();
    Goal::each(&opened.subject, &tests, tuning::SCREENING_GOALS)
}

/// Asks about each opening in turn, until `allowance` is spent.
pub(crate) fn standings<'a>(
    opened: &'a Opened,
    goals: &[Goal],
    allowance: u64,
) -> Vec<Standing<'a>> {
    let subject = &opened.subject;
    let units = opened.units.iter().filter(|unit| !unit.components.is_empty());
    let mut all: Vec<_> = units.map(|it| Standing::new(subject, vec![it], goals.len())).collect();
    Meter::new(&subject.budget, allowance).map(&mut all, |standing| {
        standing.pursue(subject, goals, tuning::OPENING_QUESTION, allowance / 2, 1);
        ((), standing.work())
    });
    all
}

/// An opening that is a diagnosis, in terms that outlast its subject.
pub(crate) struct Cure {
    pub opening: Opening,
    pub diagnosis: Diagnosis,
    pub witness: Vec<Remark>,
    pub found_by: Vec<Engine>,
}

pub(crate) fn cures(opened: &Opened, allowance: u64) -> Vec<Cure> {
    let (subject, goals) = (&opened.subject, goals(opened));
    let cure = |standing: &Standing| {
        let (unit, (goal, witness)) = (standing.units[0], standing.witness.as_ref()?);
        Some(Cure {
            opening: Opening { kind: unit.opening?, span: unit.span },
            diagnosis: report::diagnosis(subject, &[unit]),
            witness: Explanation::of(subject, goals[*goal].test, witness).remarks(subject, unit),
            found_by: standing.found_by().collect(),
        })
    };
    let standings = standings(opened, &goals, allowance);
    standings.iter().filter(|it| it.is_diagnosis()).filter_map(cure).collect()
}
