//! What `--trust` names: functions, files and lines that are not to be blamed.

use std::path::Path;

use bugassist_c::source::{FileId, FileKind, Sources, Span};
use bugassist_c::tree::Program;
use bugassist_cli::Failure;

use crate::load::usage;

#[derive(Default)]
pub(crate) struct Trusted {
    spans: Vec<Span>,
    lines: Vec<(FileId, u32)>,
}

fn files_named(sources: &Sources, name: &str) -> Vec<FileId> {
    let real = Path::new(name).canonicalize().ok();
    let is_named =
        |path: &Path| path.ends_with(name) || (real.is_some() && path.canonicalize().ok() == real);
    let users =
        (0..).map(FileId).zip(&sources.files).filter(|(_, file)| file.kind == FileKind::User);
    users.filter(|(_, file)| is_named(&file.path)).map(|(id, _)| id).collect()
}

impl Trusted {
    pub fn new(program: &Program, names: &[String]) -> Result<Trusted, Failure> {
        let (mut trusted, sources) = (Trusted::default(), &program.sources);
        for name in names {
            let functions: Vec<_> =
                program.functions.iter().filter(|function| function.name == *name).collect();
            let files = files_named(sources, name);
            let line = name.rsplit_once(':').and_then(|(file, line)| {
                Some((files_named(sources, file), line.parse::<u32>().ok()?))
            });
            let lines: Vec<_> = line
                .into_iter()
                .flat_map(|(files, line)| files.into_iter().map(move |file| (file, line)))
                .collect();
            if functions.is_empty() && files.is_empty() && lines.is_empty() {
                return Err(usage(format!(
                    "--trust {name}: the program has no such function, file or FILE:LINE"
                )));
            }
            trusted.spans.extend(functions.iter().filter_map(|function| {
                let block = function.body.as_ref()?.block.span;
                Some(Span {
                    start: if block.file == function.span.file {
                        function.span.start
                    } else {
                        block.start
                    },
                    ..block
                })
            }));
            trusted.spans.extend(files.into_iter().map(|file| Span::new(file, 0, u32::MAX, false)));
            trusted.lines.extend(lines);
        }
        Ok(trusted)
    }

    /// A statement of several lines is trusted if any of them is.
    pub fn covers(&self, sources: &Sources, span: Span) -> bool {
        let file = sources.file(span.file);
        let is_on = |&(id, line): &(FileId, u32)| {
            id == span.file
                && (file.line(span.start)..=file.line(span.end.saturating_sub(1).max(span.start)))
                    .contains(&line)
        };
        self.spans.iter().any(|&trusted| trusted.contains(span)) || self.lines.iter().any(is_on)
    }
}
