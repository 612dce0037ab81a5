//! One run in the background: compile, test, localize. It ends in an `Analysis`, whatever happens.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use bugassist_c::source::FileKind;
use bugassist_c::tree::Program;
use bugassist_engine::{Settings, localize};
use bugassist_formats::report::{Place, Report};
use bugassist_project::{Budget, Config, Subject};
use lsp_types::{Position, Range};

use crate::documents::saved_text;
use crate::text::Text;
use crate::uri::real;

/// The user's files as they were compiled, by their real paths.
pub(crate) type Texts = BTreeMap<PathBuf, Text>;

/// The functions that a program defines.
pub(crate) struct Outline {
    pub texts: Texts,
    pub functions: Vec<Function>,
}

pub(crate) struct Function {
    pub name: String,
    pub file: PathBuf,
    /// From its name to the end of its body.
    pub range: Range,
}

#[derive(Default)]
pub(crate) struct Analysis {
    pub texts: Texts,
    pub finding: Finding,
    /// Where the tests that the report names are written: a file and a line.
    pub tests: BTreeMap<String, (PathBuf, u32)>,
}

#[derive(Default)]
pub(crate) enum Finding {
    /// The program has no `main`, and no other entry is chosen.
    #[default]
    NothingToRun,
    Report(Report),
    Refused {
        message: String,
        place: Option<Place>,
    },
}

/// `focus` is a function to start from, in place of the configured one. `outlined` is called as soon
/// as the program compiles.
pub(crate) fn analyse(
    arguments: Result<Config, String>,
    focus: Option<String>,
    budget: &Budget,
    outlined: impl FnOnce(Outline),
) -> Analysis {
    let overlay = arguments.as_ref().map_or(Vec::new(), |arguments| arguments.overlay.clone());
    without_panic(|| attempt(arguments?, focus, budget, outlined))
        .unwrap_or_else(|message| refused(&message, &overlay))
}

fn without_panic<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(format!("internal error in BugAssist: {cause}"))
    })
}

fn attempt(
    mut arguments: Config,
    focus: Option<String>,
    budget: &Budget,
    outlined: impl FnOnce(Outline),
) -> Result<Analysis, String> {
    if arguments.build.is_some() {
        let subject = Subject::load_within(&arguments, budget).map_err(|it| it.to_string())?;
        let program = &subject.executable.program;
        let functions = functions(program);
        if !functions.iter().any(|function| Some(&function.name) == focus.as_ref()) {
            outlined(Outline { texts: texts(program), functions });
            return Ok(localized(&subject));
        }
        arguments = Config { units: subject.options.units.clone(), build: None, ..arguments };
    }
    // A subject needs an entry point, and the outline is wanted also where there is none.
    let program = bugassist_c::compile(&arguments.options()).map_err(|error| error.to_string())?;
    let functions = functions(&program);
    let defines = |name: &str| functions.iter().any(|function| function.name == name);
    let configured = arguments.function.as_deref().unwrap_or("main");
    if let Some(name) = focus.filter(|name| defines(name) && name != configured) {
        (arguments.function, arguments.tests, arguments.reference) = (Some(name), None, Vec::new());
    }
    let has_entry = arguments.function.is_some() || defines("main");
    outlined(Outline { texts: texts(&program), functions });
    if !has_entry {
        return Ok(Analysis { texts: texts(&program), ..Analysis::default() });
    }
    let subject =
        Subject::load_within(&arguments, budget).map_err(|failure| failure.to_string())?;
    Ok(localized(&subject))
}

fn localized(subject: &Subject) -> Analysis {
    let report = localize(subject, &Settings { is_hasty: true, ..Settings::default() });
    let written = report.failures.iter().filter_map(|failure| {
        Some((failure.test.clone(), find_test(subject.config.tests.as_ref()?, &failure.test)?))
    });
    Analysis {
        texts: texts(&subject.executable.program),
        tests: written.collect(),
        finding: Finding::Report(report),
    }
}

fn texts(program: &Program) -> Texts {
    let users = program.sources.files.iter().filter(|file| file.kind == FileKind::User);
    users.map(|file| (real(&file.path), Text::new(file.text.clone()))).collect()
}

fn functions(program: &Program) -> Vec<Function> {
    let users = program.functions.iter().filter(|function| program.sources.is_user(function.span));
    let defined = users.filter_map(|function| {
        let (name, block) = (function.span, function.body.as_ref()?.block.span);
        let file = program.sources.file(name.file);
        let line = |offset| Position { line: file.line(offset) - 1, character: 0 };
        let range = Range { start: line(name.start), end: line(block.end.max(name.end)) };
        Some(Function { name: function.name.clone(), file: real(&file.path), range })
    });
    let mut functions: Vec<Function> = defined.collect();
    functions.sort_by_key(|function| function.range.start);
    functions
}

fn find_test(suite: &Path, name: &str) -> Option<(PathBuf, u32)> {
    if suite.is_dir() {
        let files = ["out", "ans", "expected", "in", "args"].map(|end| format!("{name}.{end}"));
        let file = files.iter().map(|file| suite.join(file)).find(|file| file.is_file())?;
        return Some((real(file), 0));
    }
    let quoted = serde_json::to_string(name).ok()?;
    let is_it = |line: &str| {
        line.contains(&quoted)
            && serde_json::from_str(line).is_ok_and(|test: serde_json::Value| test["name"] == name)
    };
    Some((real(suite), saved_text(suite)?.lines().position(is_it).unwrap_or(0) as u32))
}

fn refused(message: &str, overlay: &[(PathBuf, String)]) -> Analysis {
    let placed = split_place(message).and_then(|(place, cause)| {
        let path = real(&place.file);
        let open = overlay.iter().find(|(other, _)| *other == path).map(|(_, text)| text.clone());
        let text = Text::new(open.or_else(|| saved_text(&path))?);
        Some(Analysis {
            texts: Texts::from([(path, text)]),
            finding: Finding::Refused { message: cause.to_owned(), place: Some(place) },
            ..Analysis::default()
        })
    });
    let finding = Finding::Refused { message: message.to_owned(), place: None };
    placed.unwrap_or(Analysis { finding, ..Analysis::default() })
}

/// Reads the `FILE:LINE:COLUMN: cause` that errors in sources, configuration and suites start with.
fn split_place(message: &str) -> Option<(Place, &str)> {
    let first = message.lines().next()?;
    first.match_indices(": ").find_map(|(at, _)| {
        let mut parts = first[..at].rsplitn(3, ':');
        let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        let file = parts.next()?.to_owned();
        Some((Place { file, line, end_line: line, column, end_column: u32::MAX }, &first[at + 2..]))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_message() {
        let name = format!("ba-lsp-{}.c", std::process::id());
        let file = std::env::temp_dir().join(name);
        let arguments = Config {
            files: vec![file.clone()],
            overlay: vec![(file, "int main(void) { return 0; }".to_owned())],
            no_config: true,
            ..Config::default()
        };
        let analysis = analyse(Ok(arguments), None, &Budget::default(), |_| panic!("midway"));
        let Finding::Refused { message, .. } = analysis.finding else { panic!("not refused") };
        assert_eq!(message, "internal error in BugAssist: midway");
    }
}
