//! What is not to be blamed: the C library, test code, and what `--trust` names. `--blame` names
//! test code that is to be blamed all the same.

use std::path::Path;

use bugassist_c::source::{FileId, FileKind, Sources, Span};
use bugassist_c::tree::Program;
use bugassist_cli::Failure;

use crate::load::usage;
use crate::{Config, Subject};

#[derive(Clone, Default)]
pub(crate) struct Trust {
    trusted: Places,
    blamed: Places,
}

/// Functions, files and lines.
#[derive(Clone, Default)]
struct Places {
    spans: Vec<Span>,
    lines: Vec<(FileId, u32)>,
    unmatched: Vec<String>,
}

/// `name` is a file, a folder or a glob, given from the working folder or by the end of its path.
fn files_named(sources: &Sources, name: &str) -> Vec<FileId> {
    let real = Path::new(name).canonicalize().ok();
    let within = glob::MatchOptions { require_literal_separator: true, ..Default::default() };
    let pattern = name.contains(['*', '?', '[']).then(|| {
        let start = if Path::new(name).is_absolute() { "" } else { "**/" };
        glob::Pattern::new(&format!(
            "{start}{}",
            name.trim_start_matches("./").trim_start_matches("../")
        ))
    });
    let is_named = |path: &Path| {
        let full = path.canonicalize().ok();
        let mut ways = path.ancestors().chain(full.as_deref().filter(|_| pattern.is_some()));
        ways.any(|path| match &pattern {
            Some(Ok(pattern)) if pattern.matches_path_with(path, within) => true,
            _ => !name.is_empty() && path.ends_with(name),
        }) || full.as_ref().zip(real.as_ref()).is_some_and(|(full, real)| full.starts_with(real))
    };
    let users =
        (0..).map(FileId).zip(&sources.files).filter(|(_, file)| file.kind == FileKind::User);
    users.filter(|(_, file)| is_named(&file.path)).map(|(id, _)| id).collect()
}

impl Places {
    /// False if the program has nothing of that name.
    fn add(&mut self, program: &Program, name: &str) -> bool {
        let sources = &program.sources;
        let functions: Vec<_> =
            program.functions.iter().filter(|function| function.name == name).collect();
        // A function is not to be taken for the folder that happens to have its name.
        let files = if functions.iter().any(|it| it.body.is_some()) {
            Vec::new()
        } else {
            files_named(sources, name)
        };
        let line = name
            .rsplit_once(':')
            .and_then(|(file, line)| Some((files_named(sources, file), line.parse::<u32>().ok()?)));
        let lines: Vec<_> = line
            .into_iter()
            .flat_map(|(files, line)| files.into_iter().map(move |file| (file, line)))
            .collect();
        let is_known = !(functions.is_empty() && files.is_empty() && lines.is_empty());
        self.spans.extend(functions.iter().filter_map(|function| {
            let block = function.body.as_ref()?.block.span;
            let start =
                if block.file == function.span.file { function.span.start } else { block.start };
            Some(Span { start, ..block })
        }));
        self.spans.extend(files.into_iter().map(|file| Span::new(file, 0, u32::MAX, false)));
        self.lines.extend(lines);
        is_known
    }

    /// A statement of several lines is covered if any of them is.
    fn covers(&self, sources: &Sources, span: Span) -> bool {
        let file = sources.file(span.file);
        let is_on = |&(id, line): &(FileId, u32)| {
            id == span.file
                && (file.line(span.start)..=file.line(span.end.saturating_sub(1).max(span.start)))
                    .contains(&line)
        };
        self.spans.iter().any(|&own| own.contains(span)) || self.lines.iter().any(is_on)
    }
}

impl Trust {
    /// What is wrong with each name that matches nothing in this program.
    pub fn unmatched(&self) -> impl Iterator<Item = &String> {
        self.trusted.unmatched.iter().chain(&self.blamed.unmatched)
    }

    pub fn new(program: &Program, config: &Config) -> Result<Trust, Failure> {
        let places = |flag: &str, names: &[String]| {
            let mut places = Places::default();
            for name in names {
                if places.add(program, name) {
                    continue;
                }
                let cause = "the program has no such function, file or FILE:LINE";
                let complaint = format!("{flag} {name}: {cause}, and no file in such a folder");
                // One test program of a build need not have all that the options name.
                if config.units.is_empty() && config.bundle.is_none() {
                    return Err(usage(complaint));
                }
                places.unmatched.push(complaint);
            }
            Ok(places)
        };
        Ok(Trust {
            trusted: places("--trust", &config.trust)?,
            blamed: places("--blame", &config.blame)?,
        })
    }
}

impl Subject {
    /// Whether the text at `span` is library code, test code, or what `--trust` names.
    pub fn is_trusted(&self, span: Span) -> bool {
        let (sources, text) = (&self.executable.program.sources, span.as_text());
        !sources.is_user(text)
            || self.trust.trusted.covers(sources, text)
            || self.is_tests_own(text)
    }

    /// The text that is blamed for the construct at `span`. For a piece of a macro's body that is
    /// a line of the body if the macro is large, or if it is used where nothing may be blamed.
    pub fn blamed(&self, span: Span) -> Span {
        let is_foreign = |body: &Span| body.file != span.file && self.is_trusted(span);
        let small = || span.in_any_body().or(span.macro_statement()).filter(is_foreign);
        match span.in_body().or_else(small) {
            // What is passed to a trusted macro is still its caller's.
            Some(body) if self.is_trusted(body) && span.holds_argument() => span,
            body => body.unwrap_or(span),
        }
    }

    /// Test code, but for what `--blame` names and what the macros under test expand to in it.
    pub(crate) fn is_tests_own(&self, span: Span) -> bool {
        let sources = &self.executable.program.sources;
        let is_own = |span| self.is_test_code(span) && !self.trust.blamed.covers(sources, span);
        is_own(span) && span.in_any_body().or(span.macro_statement()).is_none_or(is_own)
    }
}
