//! The habits of each of the program's files, counted when they are first asked for.

use std::sync::OnceLock;

use bugassist_c::source::{FileId, Sources, Span};
use bugassist_patterns::Habits;

pub(crate) struct FileHabits<'a> {
    sources: &'a Sources,
    by_file: Vec<OnceLock<Habits<'a>>>,
}

impl<'a> FileHabits<'a> {
    pub fn new(sources: &'a Sources) -> FileHabits<'a> {
        FileHabits { sources, by_file: sources.files.iter().map(|_| OnceLock::new()).collect() }
    }

    pub fn of(&self, file: FileId) -> &Habits<'a> {
        self.by_file[file.0 as usize].get_or_init(|| Habits::of(&self.sources.file(file).text))
    }

    /// Of the line on which `span` starts.
    pub fn novelty(&self, span: Span) -> f64 {
        const MAX_BYTES: usize = 300;
        let file = self.sources.file(span.file);
        let line = file.line_text(file.line(span.start));
        self.of(span.file).novelty(&line[..line.floor_char_boundary(MAX_BYTES)])
    }
}
