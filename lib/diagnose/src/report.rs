//! The parts of a report that do not depend on how its diagnoses were found.

use std::collections::BTreeSet;

use bugassist_c::source::Span;
use bugassist_formats::report::{
    CaseResult, Diagnosis, Evidence, Remark, Report, Status, Suspect, VERSION,
};
use bugassist_ir::component::ComponentId;
use bugassist_project::{Subject, Test};

use crate::explain::Explanation;
use crate::failure::describe;
use crate::units::Unit;

/// A report on how the tests end, with no diagnoses yet. `failing` has the tests to show first.
pub fn without_diagnoses(subject: &Subject, failing: &[&Test], with_steps: bool) -> Report {
    const MAX_FAILURES: usize = 10;
    const MAX_WARNINGS: usize = 10;
    let shown = if subject.is_model_checked() || subject.is_one_by_one {
        failing.len()
    } else {
        MAX_FAILURES
    };
    let mut seen = BTreeSet::new();
    let warnings = subject
        .failing()
        .chain(subject.passing())
        .flat_map(|test| &test.outcome.warnings)
        .filter(|warning| seen.insert(warning.span));
    Report {
        version: VERSION,
        status: match failing {
            [] if subject.has_unchecked_tests() => Status::Unchecked,
            [] => Status::NoFailure,
            _ => Status::Failed,
        },
        complete: subject.is_settled,
        tests: subject.counts(),
        diagnoses: Vec::new(),
        suspects: Vec::new(),
        failures: failing
            .iter()
            .take(shown)
            .enumerate()
            .map(|(index, test)| describe(subject, test, index == 0, with_steps))
            .collect(),
        warnings: warnings
            .take(MAX_WARNINGS)
            .map(|warning| Remark {
                place: subject.place(warning.span),
                message: warning.message.clone(),
            })
            .collect(),
        notes: subject.notes.clone(),
        test_code: test_code(subject),
        cases: Vec::new(),
        advice: None,
        faults: Vec::new(),
    }
}

fn test_code(subject: &Subject) -> Vec<String> {
    let Some((code, _)) = subject.test_code() else { return Vec::new() };
    let files = code.files.iter().map(|path| path.to_string_lossy().into_owned());
    files.chain(code.functions.iter().map(|name| format!("{name}()"))).collect()
}

/// The cases inside the subject's test program, in the order of their runs.
pub fn cases(subject: &Subject) -> Vec<CaseResult> {
    let parts = subject.whole_runs().iter().flat_map(|run| &subject.tests[run.tests.clone()]);
    parts
        .map(|test| CaseResult { name: test.case.name.clone(), passed: test.outcome.passed() })
        .collect()
}

pub fn diagnosis(subject: &Subject, units: &[&Unit]) -> Diagnosis {
    let mut locations: Vec<_> = units.iter().map(|unit| unit.location(subject)).collect();
    locations.sort();
    Diagnosis { locations, opening: units.iter().find_map(|unit| unit.opening) }
}

/// A suspect with nothing said for it yet.
pub fn suspect_at(subject: &Subject, span: Span, evidence: Evidence) -> Suspect {
    const MAX_MACROS: usize = 3;
    let program = &subject.executable.program;
    let function = program.functions.iter().find(|function| {
        function.span == span
            || function.body.as_ref().is_some_and(|body| body.block.span.contains(span))
    });
    let used = program.sources.macros.iter().filter(|defined| {
        defined.uses.iter().any(|&used| span.contains(used) || used.contains(span))
    });
    let related = used.take(MAX_MACROS).map(|defined| Remark {
        place: subject.place(defined.definition),
        message: format!("`{}` is defined here", defined.name),
    });
    let around = program.sources.macro_around(span);
    let expansion = around.and_then(|around| expansion(subject, span, &around.name));
    Suspect {
        place: subject.place(span),
        evidence,
        function: around.map(|it| &it.name).or(function.map(|it| &it.name)).cloned(),
        reason: String::new(),
        witness: Vec::new(),
        together_with: Vec::new(),
        related: expansion.into_iter().chain(related).collect(),
        repair: None,
        confidence: None,
        found_by: Vec::new(),
        chain: Vec::new(),
    }
}

/// A use that expands `span`, of the body of the macro `name`: one that a failing test runs.
fn expansion(subject: &Subject, span: Span, name: &str) -> Option<Remark> {
    let components = (0..).map(ComponentId).zip(subject.executable.components.iter());
    let copies = components.filter(|(_, it)| span.contains(subject.blamed(it.span)));
    let (_, copy) = copies.min_by_key(|&(id, _)| !subject.failing().any(|test| test.covers(id)))?;
    Some(Remark { place: subject.place(copy.span), message: format!("`{name}` is expanded here") })
}

/// `unit` as a member of the set `units`, whose witness `explanation` describes.
pub fn suspect(
    subject: &Subject,
    unit: &Unit,
    units: &[&Unit],
    explanation: Option<&Explanation>,
    evidence: Evidence,
) -> Suspect {
    let others = units.iter().filter(|other| !std::ptr::eq(**other, unit));
    Suspect {
        witness: explanation.map_or(Vec::new(), |explanation| explanation.remarks(subject, unit)),
        together_with: others.map(|other| other.location(subject)).collect(),
        ..suspect_at(subject, unit.span, evidence)
    }
}

/// Keeps the first suspect at each place, and settles the status.
pub fn conclude(report: &mut Report) {
    let mut seen = BTreeSet::new();
    report.suspects.retain(|suspect| seen.insert(suspect.place.clone()));
    let is_localized = !report.diagnoses.is_empty()
        || report.suspects.iter().any(|suspect| suspect.evidence == Evidence::Repair);
    if report.status == Status::Failed {
        report.status = if is_localized { Status::Localized } else { Status::NoDiagnosis };
    }
}

pub const BOUND_NOTE: &str = "a relaxed line can keep a loop or a recursion going past the bound, where the search does not follow (--unwind)";
pub const CHOICES_NOTE: &str =
    "a relaxed pointer or input position was only given the values nearest to its own";

/// Shows the small input that delta debugging found.
pub fn shrinking_note(subject: &Subject, original: &Test, shrunk: &Test) -> String {
    let case = &shrunk.case;
    let stdin = (!original.case.stdin.is_empty()).then(|| ("stdin".to_owned(), &case.stdin));
    let parts = stdin
        .into_iter()
        .chain(case.files.iter().map(|(name, content)| (format!("file {name}"), content)));
    let parts: Vec<String> =
        parts.map(|(name, content)| format!("{name} \"{}\"", content.escape_ascii())).collect();
    let role = if subject.believes_shrunk(original) {
        ", which counts as one more failing test"
    } else {
        ""
    };
    format!(
        "test `{}` fails in the same way with just {}{role}",
        original.case.name,
        parts.join(" and ")
    )
}
