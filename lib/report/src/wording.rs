//! The sentences that every form of the report shares. They are not yet escaped for any form.

use bugassist_diagnose::counted;
use bugassist_formats::report::{
    Evidence, Failure, Fault, Frame, Location, NamedValue, Place, Repair, Report, Status, Suspect,
};

/// "test `t7` fails: wrong output"
pub fn failure_title(failure: &Failure) -> String {
    let cause = match (failure.message.as_str(), failure.kind.as_str()) {
        ("", "") => "the run goes wrong".to_owned(),
        ("", kind) => kind.replace('-', " "),
        (message, _) if let Some(check) = &failure.check => {
            message.replace(check, &shorten(check, 70))
        }
        (message, _) => message.to_owned(),
    };
    match failure.test.as_str() {
        "" => cause,
        test => format!("test `{test}` fails: {cause}"),
    }
}

/// What the run was given, as pairs of a label and a value on one line.
pub fn failure_input(failure: &Failure) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    if !failure.inputs.is_empty() {
        facts.push(("input", named_values(&failure.inputs)));
    }
    if !failure.args.is_empty() {
        let words: Vec<_> = failure.args.iter().map(|argument| shell_word(argument)).collect();
        facts.push(("arguments", words.join(" ")));
    }
    if !failure.stdin.is_empty() {
        let escaped = failure.stdin.replace('\\', r"\\").replace('"', "\\\"");
        facts.push(("stdin", format!("\"{escaped}\"")));
    }
    facts
}

/// What a test program says of its failure, as pairs of a label and a value of one or more lines.
pub fn failure_facts(failure: &Failure) -> Vec<(&'static str, String)> {
    let facts = [
        ("expected", &failure.expected),
        ("actual", &failure.actual),
        ("printed", &failure.printed),
        ("stderr", &failure.printed_errors),
    ];
    facts.into_iter().filter_map(|(label, value)| Some((label, value.clone()?))).collect()
}

/// A failure in one line of a list.
pub(super) fn failure_line(failure: &Failure) -> String {
    match (&failure.expected, &failure.actual) {
        (Some(expected), Some(actual)) => {
            format!(
                "test `{}` fails: expected {}, got {}",
                failure.test,
                shorten(expected, 40),
                shorten(actual, 40)
            )
        }
        _ => failure_title(failure),
    }
}

/// A test that lacks its files fails for that, whatever else is wrong.
pub(super) fn missing_files(report: &Report) -> Option<String> {
    let files = &report.failures.iter().find(|failure| !failure.unopened.is_empty())?.unopened;
    let folder = std::path::Path::new(&files[0]).parent().filter(|it| !it.as_os_str().is_empty());
    let what = match files.len() - 1 {
        0 => format!("{}, which is", files[0]),
        more => format!("{} and {}, which are", files[0], counted(more, "other file")),
    };
    let folder = folder.map_or(".".into(), |folder| folder.to_string_lossy());
    Some(format!(
        "the program looked for {what} on disk but not opened to it; add --files {folder}"
    ))
}

/// The report's notes, after what was taken for test code.
pub(super) fn notes(report: &Report) -> Vec<String> {
    const SHOWN: usize = 6;
    let mut names = report.test_code.iter().take(SHOWN).cloned().collect::<Vec<_>>().join(", ");
    if report.test_code.len() > SHOWN {
        names += &format!(" and {} more", report.test_code.len() - SHOWN);
    }
    let test_code = (!names.is_empty())
        .then(|| format!("taken for test code, and not blamed (see --blame): {names}"));
    test_code.into_iter().chain(report.notes.iter().cloned()).collect()
}

fn shell_word(word: &str) -> String {
    let plain = |character: char| character.is_alphanumeric() || "+-_./,:=@%".contains(character);
    if !word.is_empty() && word.chars().all(plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

pub(super) fn named_values(values: &[NamedValue]) -> String {
    let pairs = values.iter().map(|NamedValue { name, value }| format!("{name} = {value}"));
    pairs.collect::<Vec<_>>().join(", ")
}

pub(super) fn frame(frame: &Frame) -> String {
    format!("{} at {}:{}", frame.function, frame.file, frame.line)
}

/// What is known of a suspect: "an edit here in `main` passes every test".
pub fn suspect_title(suspect: &Suspect) -> String {
    let here = match &suspect.function {
        Some(function) => format!("here in `{function}`"),
        None => "here".to_owned(),
    };
    let with = match suspect.together_with.len() {
        0 => String::new(),
        others => format!(" and in {}", counted(others, "other place")),
    };
    match suspect.evidence {
        Evidence::Repair => format!("an edit {here}{with} passes every test"),
        Evidence::Diagnosis => format!("a change {here}{with} can remove the failure"),
        Evidence::Unproven => format!("a change {here}{with} may remove the failure (unproven)"),
    }
}

/// Why it ranks where it does and what else must change, as pairs of a label and a value.
pub fn suspect_facts(report: &Report, suspect: &Suspect) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    if !suspect.reason.is_empty() {
        facts.push(("why", suspect.reason.clone()));
    }
    if !suspect.together_with.is_empty() {
        let places: Vec<_> = suspect.together_with.iter().map(location).collect();
        facts.push(("change together with", places.join(", ")));
    }
    match iterations(report, suspect)[..] {
        [] => {}
        [only] => facts.push(("when", format!("one change in iteration {only} suffices"))),
        [first, ref later @ ..] => {
            let when = format!("first in iteration {first}, also in {}", runs(later));
            facts.push(("when", format!("one change suffices, {when}")));
        }
    }
    facts
}

/// What a patch is called: "fix", or "guess" if it is likely to do no more than pass the tests.
pub fn repair_title(repair: &Repair) -> &'static str {
    if repair.is_guess() { "guess" } else { "fix" }
}

/// What speaks for a patch and against it, as pairs of a label and a value.
pub fn repair_facts(repair: &Repair) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    facts.extend(repair.cause.clone().map(|cause| ("cause", cause)));
    facts.extend(repair.follows.as_ref().map(|commit| ("follows", format!("commit {commit}"))));
    facts.extend(repair.confidence.map(|it| match repair.is_guess() {
        true => ("confidence", format!("{it} that this patch is right, so it is only a guess")),
        false => ("confidence", format!("{it} that this patch is right")),
    }));
    if let Some(rival) = &repair.rival {
        // A result that is a field of a test completes that test.
        let test = |result: &str| match rival
            .input
            .strip_suffix('}')
            .filter(|_| result.starts_with('"'))
        {
            Some(fields) => format!("{fields},{result}}}"),
            None => format!("{}: {result}", rival.input),
        };
        facts.push(("also passes", rival.description.clone()));
        facts.push(("this patch gives", test(&rival.result)));
        facts.push(("that patch gives", test(&rival.rival_result)));
    }
    facts
}

/// What is said before the suspects: that none stands out, or that there are several faults.
pub(super) fn overview(report: &Report) -> Vec<String> {
    const NAMED: usize = 3;
    let fault = |(number, fault): (usize, &Fault)| {
        let more = if fault.tests.len() > NAMED { ", …" } else { "" };
        let tests = fault.tests[..fault.tests.len().min(NAMED)].join(", ");
        format!(
            "fault {number} of {} fails {tests}{more}; start at {}",
            report.faults.len(),
            location(&fault.start_at)
        )
    };
    let advice = report.advice.iter().map(|advice| format!("no suspect stands out; {advice}"));
    advice.chain((1..).zip(&report.faults).map(fault)).collect()
}

/// The iterations in which a change to this suspect is a diagnosis on its own.
fn iterations(report: &Report, suspect: &Suspect) -> Vec<u32> {
    let place = &suspect.place;
    let alone = report.diagnoses.iter().filter_map(|diagnosis| match &diagnosis.locations[..] {
        [only] if only.file == place.file && only.line == place.line => only.iteration,
        _ => None,
    });
    let mut iterations: Vec<_> = alone.collect();
    iterations.sort_unstable();
    iterations.dedup();
    iterations
}

/// "2, 4 to 9", for rising numbers.
fn runs(numbers: &[u32]) -> String {
    let runs = numbers.chunk_by(|before, after| before + 1 == *after).map(|run| match run {
        [first, _, .., last] => format!("{first} to {last}"),
        _ => run.iter().map(u32::to_string).collect::<Vec<_>>().join(", "),
    });
    runs.collect::<Vec<_>>().join(", ")
}

pub(super) fn covers(place: &Place, file: &str, line: u32) -> bool {
    place.file == file && (place.line..=place.end_line.max(place.line)).contains(&line)
}

fn location(Location { file, line, iteration }: &Location) -> String {
    match iteration {
        Some(iteration) => format!("{file}:{line} (iteration {iteration})"),
        None => format!("{file}:{line}"),
    }
}

/// The outcome in one line, which says whether the search was complete.
pub fn summary(report: &Report) -> String {
    let (passed, failed) = (report.tests.passed, report.tests.failed);
    let total = passed.saturating_add(failed);
    let tests = match (passed, failed) {
        (0, 0) if report.status == Status::NoFailure => "no failure found".to_owned(),
        (0, 0) if report.status == Status::Unchecked => "no failure found".to_owned(),
        (0, 0) => "the program fails".to_owned(),
        (1, 0) => "the test passes".to_owned(),
        (_, 0) => format!("all {passed} tests pass"),
        (0, 1) => "1 test fails".to_owned(),
        (_, 1) => format!("1 of {total} tests fails"),
        _ => format!("{failed} of {total} tests fail"),
    };
    let search = if report.complete {
        "the search was complete"
    } else {
        "the search was cut short by a limit"
    };
    match (report.status, report.suspects.first()) {
        (Status::Failed, _) => tests,
        (Status::Unchecked, _) if passed > 0 => {
            format!(
                "no verdict: {} passed, but not everything was checked",
                counted(passed, "test")
            )
        }
        (Status::Unchecked, _) => format!("no verdict: {tests}, but not everything was checked"),
        (Status::NoFailure, _) if report.complete && passed > 0 => tests,
        (Status::NoFailure, _) if passed > 0 => {
            format!("{tests}, of those that were run; not everything was checked")
        }
        (Status::NoFailure, _) => format!("{tests}; {search}"),
        (_, None) => format!("{tests}; found no lines whose change would fix that; {search}"),
        (status, Some(Suspect { place, .. })) => {
            let noun = if status == Status::Localized { "suspect" } else { "unproven suspect" };
            let suspects = counted(report.suspects.len(), noun);
            format!("{tests}; {suspects}, start at {}:{}; {search}", place.file, place.line)
        }
    }
}

/// At most `limit` characters of `text`, and a mark if there were more.
pub(super) fn shorten(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
