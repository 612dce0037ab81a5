//! The report as a SARIF 2.1.0 log, for code scanning in pull requests and editors.

use std::collections::BTreeMap;
use std::path::{Component, Path};

use bugassist_diagnose::counted;
use bugassist_formats::report::{
    Evidence, Failure, Place, Remark, Repair, Report, Status, Step, Suspect,
};
use bugassist_formats::text::printable;
use serde_json::{Value, json};

use super::difference::{Difference, lead_out};
use super::sources::Sources;
use super::wording::{self, shorten};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Every suspect has its own flow, so a long one keeps only this many steps at each end.
const FLOW_END: usize = 25;
const FRAMES_SHOWN: usize = 50;
const SENTENCE: usize = 400;

/// Each rule's id, short description, full description and help.
const RULES: [[&str; 4]; 3] = [
    [
        "suspect",
        "A change to this code can make the failing tests pass",
        "BugAssist ranks the places at which another value, or a small edit, removes the failure. \
         This is one of them, and its message gives the evidence.",
        "Start with suspect 1. A fix that is offered has passed the tests, but may still be wrong \
         for other inputs, so review it.",
    ],
    [
        "failure",
        "A test or a counterexample fails here",
        "A run printed the wrong output, failed a check, broke a rule of C or passed a limit. \
         This is where that showed, which need not be where the fault is.",
        "The message names the test and its input. Look for the cause among the suspects.",
    ],
    [
        "warning",
        "A run did something doubtful here",
        "A run used a value that the program never set, or that C does not define. It went on, but \
         a compiled program may behave otherwise.",
        "Set the value before its use, or correct the call that the message names.",
    ],
];

pub(super) fn log(report: &Report, sources: &Sources) -> Value {
    let suspects = (0..).zip(&report.suspects).map(|(index, it)| suspect(report, index, it));
    let failures = report.failures.iter().map(|it| failure(report, it, sources));
    let warnings = report.warnings.iter().map(|Remark { place, message }| {
        result("warning", "warning", std::slice::from_ref(message), Some(place))
    });
    let rules = RULES.map(|[id, short, full, help]| {
        json!({
            "id": id,
            "shortDescription": {"text": short},
            "fullDescription": {"text": full},
            "help": {"text": help},
        })
    });
    let notes = wording::missing_files(report)
        .into_iter()
        .chain(wording::overview(report))
        .chain(wording::notes(report))
        .chain([wording::summary(report)]);
    let notes = notes.map(|note| json!({"level": "note", "message": message(&[note])}));
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "BugAssist",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": rules,
            }},
            "invocations": [{
                "executionSuccessful": report.status != Status::Unchecked,
                "toolExecutionNotifications": notes.collect::<Value>(),
            }],
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": suspects.chain(failures).chain(warnings).collect::<Value>(),
            "properties": {
                "status": report.status,
                "complete": report.complete,
                "tests": report.tests,
            },
        }],
    })
}

fn result(rule: &str, level: &str, lines: &[String], place: Option<&Place>) -> Value {
    json!({
        "ruleId": rule,
        "level": level,
        "message": message(lines),
        "locations": place.map(location).into_iter().collect::<Value>(),
    })
}

fn suspect(report: &Report, index: usize, suspect: &Suspect) -> Value {
    let mut lines = vec![format!("Suspect {}: {}", index + 1, wording::suspect_title(suspect))];
    // Viewers show the message at once, and related locations only on demand.
    let witness = suspect.witness.iter();
    lines.extend(witness.map(|remark| format!("line {}: {}", remark.place.line, remark.message)));
    if let Some(repair) = &suspect.repair {
        lines.push(format!("{}: {}", wording::repair_title(repair), repair.description));
        let facts = wording::repair_facts(repair).into_iter();
        lines.extend(facts.filter(|(_, it)| !suspect.reason.contains(it)).map(fact));
    }
    lines.extend(wording::suspect_facts(report, suspect).into_iter().map(fact));
    let level = if suspect.evidence == Evidence::Unproven { "note" } else { "warning" };
    let mut result = result("suspect", level, &lines, Some(&suspect.place));

    // SARIF's rank runs from 0 to 100, and the highest comes first.
    let total = report.suspects.len() as f64;
    result["rank"] = json!((10_000.0 * (total - index as f64) / total).round() / 100.0);
    result["properties"] = json!({"position": index + 1, "evidence": suspect.evidence});
    if let Some(confidence) = suspect.confidence {
        result["properties"]["confidence"] = json!(confidence);
    }
    if !suspect.found_by.is_empty() {
        result["properties"]["found_by"] = json!(suspect.found_by);
    }
    if let Some(function) = &suspect.function {
        result["locations"][0]["logicalLocations"] =
            json!([{"name": function, "kind": "function"}]);
    }
    let remarks = suspect.witness.iter().chain(&suspect.related);
    let remarks = remarks.map(|remark| labelled(&remark.place, &remark.message));
    let partners = suspect.together_with.iter();
    let partners = partners.map(|it| labelled(&line(&it.file, it.line), "must change as well"));
    let related = (1..).zip(remarks.chain(partners)).map(|(id, mut location)| {
        location["id"] = json!(id);
        location
    });
    result["relatedLocations"] = related.collect();
    if let Some(failure) = report.failures.first() {
        result["codeFlows"] = json!([code_flow(suspect, failure)]);
    }
    if let Some(repair) = suspect.repair.as_ref().filter(|repair| !repair.edits.is_empty()) {
        result["fixes"] = json!([fix(repair)]);
    }
    result
}

/// The suspect's chain or, if it has none, the run from its first execution to the failure.
fn code_flow(suspect: &Suspect, failure: &Failure) -> Value {
    let place = &suspect.place;
    let at_suspect = |step: &Step| {
        step.stack.first().is_some_and(|frame| wording::covers(place, &frame.file, frame.line))
    };
    let steps = if suspect.chain.is_empty() { &failure.steps[..] } else { &[] };
    let steps = &steps[steps.iter().position(at_suspect).unwrap_or(0)..];
    let omitted = steps.len().saturating_sub(2 * FLOW_END);
    let (head, rest) = steps.split_at(FLOW_END.min(steps.len()));

    let essential = |location| json!({"location": location, "importance": "essential"});
    let opening = suspect.witness.first().map_or("the suspect", |remark| &remark.message);
    let mut locations = vec![essential(labelled(place, opening))];
    locations
        .extend(suspect.chain.iter().map(|link| essential(labelled(&link.place, &link.message))));
    for step in head.iter().chain(&rest[omitted..]) {
        let Some(frame) = step.stack.first() else { continue };
        let label = match wording::named_values(&step.values) {
            values if values.is_empty() => format!("in {}", frame.function),
            values => values,
        };
        let location = labelled(&line(&frame.file, frame.line), &label);
        locations.push(json!({"location": location, "nestingLevel": step.stack.len() - 1}));
    }
    let title = wording::failure_title(failure);
    let end = last_place(failure).map(|place| labelled(&place, &title));
    locations.push(essential(end.unwrap_or_else(|| json!({"message": message(&[title])}))));

    let mut description = "From the suspect to the failure".to_owned();
    if omitted > 0 {
        description += &format!(", without {} in the middle", counted(omitted, "step"));
    }
    json!({"message": message(&[description]), "threadFlows": [{"locations": locations}]})
}

/// Where the run failed or, if that is nowhere in particular, where it ended.
fn last_place(failure: &Failure) -> Option<Place> {
    let frame = failure.stack.first().or_else(|| failure.steps.last()?.stack.first());
    failure.place.clone().or_else(|| frame.map(|frame| line(&frame.file, frame.line)))
}

fn failure(report: &Report, failure: &Failure, sources: &Sources) -> Value {
    let mut lines = vec![wording::failure_title(failure)];
    lines.extend(wording::failure_input(failure).into_iter().map(fact));
    lines.extend(wording::failure_facts(failure).into_iter().map(fact));
    if let Some(difference) = Difference::of(failure) {
        let lead_in = difference.lead_in();
        lines.push(format!("expected: \"{lead_in}{}\"", lead_out(difference.expected)));
        lines.push(format!("actual: \"{lead_in}{}\"", lead_out(difference.actual)));
        lines.push(difference.describe());
    }
    // Code scanning refuses a result that has no location, so a whole file stands in.
    let suspected = report.suspects.first().map(|suspect| suspect.place.file.as_str());
    let file = suspected.or_else(|| sources.iter().next().map(|source| source.file));
    let place = last_place(failure).or_else(|| Some(line(file?, 1)));
    let mut result = result("failure", "error", &lines, place.as_ref());
    if !failure.stack.is_empty() {
        let frames = failure.stack.iter().take(FRAMES_SHOWN);
        let frames =
            frames.map(|it| json!({"location": labelled(&line(&it.file, it.line), &it.function)}));
        result["stacks"] = json!([{"frames": frames.collect::<Value>()}]);
    }
    result
}

fn fix(repair: &Repair) -> Value {
    let mut by_file = BTreeMap::<_, Vec<_>>::new();
    for edit in &repair.edits {
        by_file.entry(&edit.place.file).or_default().push(json!({
            "deletedRegion": region(&edit.place),
            "insertedContent": {"text": edit.replacement},
        }));
    }
    let changes = by_file.into_iter().map(
        |(file, replacements)| json!({"artifactLocation": artifact(file), "replacements": replacements}),
    );
    let description = message(std::slice::from_ref(&repair.description));
    let mut fix =
        json!({"description": description, "artifactChanges": changes.collect::<Value>()});
    if let Some(confidence) = repair.confidence {
        fix["properties"] = json!({"confidence": confidence});
    }
    fix
}

fn line(file: &str, line: u32) -> Place {
    Place { file: file.to_owned(), line, end_line: line, column: 0, end_column: 0 }
}

fn location(place: &Place) -> Value {
    json!({"physicalLocation": {"artifactLocation": artifact(&place.file), "region": region(place)}})
}

fn labelled(place: &Place, label: &str) -> Value {
    let mut location = location(place);
    location["message"] = message(&[label.to_owned()]);
    location
}

fn region(place: &Place) -> Value {
    let (start, end) = (place.line.max(1), place.end_line.max(place.line).max(1));
    let mut region = json!({"startLine": start, "endLine": end});
    if place.column > 0 && place.end_column > 0 && (start, place.column) <= (end, place.end_column)
    {
        region["startColumn"] = json!(place.column);
        region["endColumn"] = json!(place.end_column);
    }
    region
}

/// Relative to the current folder, which in CI is the root of the repository. Only an absolute path
/// outside it stays absolute.
fn artifact(file: &str) -> Value {
    let path = Path::new(file);
    let folder = std::env::current_dir().unwrap_or_default();
    let path = path.strip_prefix(folder).unwrap_or(path);
    let parts =
        path.components().filter(|it| !matches!(it, Component::CurDir | Component::RootDir));
    let parts: Vec<_> = parts.map(|it| percent_encode(it.as_os_str().as_encoded_bytes())).collect();
    match path.has_root() {
        true => json!({"uri": format!("file:///{}", parts.join("/"))}),
        false => json!({"uri": parts.join("/"), "uriBaseId": "%SRCROOT%"}),
    }
}

fn percent_encode(name: &[u8]) -> String {
    let encode = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    name.iter().map(encode).collect()
}

fn fact((label, value): (&str, String)) -> String {
    format!("{label}: {value}")
}

/// In SARIF's plain text, `{0}` is a placeholder and `[text](target)` a link.
fn message(lines: &[String]) -> Value {
    let lines: Vec<_> = lines.iter().map(|line| printable(&shorten(line, SENTENCE))).collect();
    let mut text = lines.join("\n").replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    }
    json!({"text": text})
}
