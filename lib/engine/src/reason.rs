//! Why a place ranks where it does, in one line.

use bugassist_diagnose::{counted, opening};
use bugassist_edits::Kind;
use bugassist_formats::report::Evidence;
use bugassist_project::Subject;
use bugassist_rank::lines::History;

use crate::dossier::{Dossier, Known};

pub(crate) fn of(known: &Known, dossier: &Dossier) -> String {
    let own = by_evidence(known, dossier);
    let Some(revision) = &known.subject.config.since else { return own };
    match dossier.signals.history {
        History::Unchanged => own,
        History::Undone if dossier.finding.is_some_and(|it| it.kind == Kind::Undoing) => {
            format!("undoing what has changed here since {revision} passes every test")
        }
        History::Changed => format!("it has changed since {revision}; {own}"),
        History::Needed | History::Undone => {
            format!(
                "it is among the changes since {revision} whose undoing cures the failure; {own}"
            )
        }
    }
}

fn by_evidence(known: &Known, dossier: &Dossier) -> String {
    let (subject, signals) = (known.subject, &dossier.signals);
    let is_diagnosis = dossier.evidence() == Evidence::Diagnosis;
    match dossier.finding {
        Some(finding) if dossier.is_rewritten => {
            let place = subject.place(finding.span);
            format!("the fix of the mistake at {}:{} changes it too", place.file, place.line)
        }
        Some(finding) if finding.is_repair => {
            let part = if finding.together_with.is_empty() { "" } else { "part of " };
            let cure = match subject.is_model_checked() {
                true => "leaves no failing input within the bound",
                false => "passes every test",
            };
            let is_first = known.findings[0].1.zip(dossier.patch).is_some_and(|(a, b)| std::ptr::eq(a, b));
            match dossier.patch.and_then(|it| it.repaired.origin.cause.clone()) {
                Some(cause) => cause,
                None if is_first => format!("{part}the likeliest repair found, which {cure}"),
                None => format!("{part}a repair that {cure}, as others do"),
            }
        }
        _ if signals.is_overrun => {
            "it sets the length of an array that a failing run leaves, which may be too short".to_owned()
        }
        _ if signals.is_uninitialised => with_tests(known, dossier, "a failing run uses it uninitialised"),
        _ if signals.ends_short && !is_diagnosis => {
            "the output is right but unfinished when the run ends here, so a statement may be missing before it".to_owned()
        }
        _ if signals.crash_depth == Some(0) && signals.cured == 0.0 && !is_diagnosis => {
            "the run crashes here and no change of values was found to cure that, so a statement or a guard may be missing before it".to_owned()
        }
        _ => with_tests(known, dossier, &cure(subject, dossier)),
    }
}

fn cure(subject: &Subject, dossier: &Dossier) -> String {
    let (failed, signals) = (subject.failing().count(), &dossier.signals);
    let is_diagnosis = dossier.evidence() == Evidence::Diagnosis;
    let all_failing = match (subject.is_model_checked(), failed) {
        (true, 1) => "the counterexample".to_owned(),
        (true, count) => format!("all {count} counterexamples"),
        (false, 1) => "the failing test".to_owned(),
        (false, count) => format!("all {count} failing tests"),
    };
    let failing = counted(failed, "failing test");
    match (dossier.finding, dossier.standing) {
        (Some(finding), _) if finding.fixed > 0 => {
            let broken = match finding.broken {
                0 => "none of the others that were tried".to_owned(),
                count => format!("{count} or more"),
            };
            format!(
                "a trial edit ({}) cures {} of {failing} and breaks {broken}",
                finding.description, finding.fixed
            )
        }
        _ if let Some(cure) = dossier.cure => {
            format!("{} can cure {all_failing}", opening::meaning(cure.opening.kind))
        }
        _ if is_diagnosis && signals.partners > 0 => {
            format!("it is one of {} places that together cure {all_failing}", signals.partners + 1)
        }
        _ if is_diagnosis && signals.is_symptom => {
            "the failure shows here, but no small edit here cures it".to_owned()
        }
        _ if is_diagnosis => format!("other values here cure {all_failing}"),
        (_, Some(standing)) if standing.cured() > 0 => {
            let rest = if signals.is_refuted { "but not all" } else { "and the rest is open" };
            format!("other values here cure {} of {failing}, {rest}", standing.cured())
        }
        _ if signals.is_refuted => {
            "other values here alone are no cure, but code may be missing next to it".to_owned()
        }
        _ => "every failing run passes through it, and it could not be ruled out".to_owned(),
    }
}

/// Adds what sets the failing tests apart here.
fn with_tests(known: &Known, dossier: &Dossier, main: &str) -> String {
    const LONGEST_CODE: usize = 40;
    let (subject, passed) = (known.subject, known.subject.passing().count());
    let Some(unit) = dossier.unit.filter(|_| passed > 0) else { return main.to_owned() };
    let covering =
        subject.passing().filter(|test| unit.components.iter().any(|&id| test.covers(id))).count();
    let runs = format!("{main}; it runs in {covering} of {}", counted(passed, "passing test"));
    let oddity =
        known.clues.oddity(unit).filter(|it| it.is_unseen && it.span.exact && it.share < 0.5);
    let code = oddity.map(|it| (subject.executable.program.sources.text(it.span), &it.value));
    match code {
        Some((code, Some(value))) if code.len() <= LONGEST_CODE && !code.contains('\n') => {
            format!("{runs}, and in none of them is `{code}` {value}")
        }
        _ if covering > 0 || dossier.signals.coverage > 0.99 => runs,
        _ => main.to_owned(),
    }
}
