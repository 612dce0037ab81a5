//! Puts units into one program's `Sources`, in which a header that several include is one file.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tables::RUN;
use super::{Item, Parsed};
use crate::source::{FileId, FileKind, Macro, SourceFile, Sources, Span};

/// A translation unit of a program.
pub(crate) struct TranslationUnit {
    parsed: Arc<Parsed>,
    /// The program's number for each of the unit's files.
    files: Vec<FileId>,
}

impl TranslationUnit {
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.parsed.items()
    }

    /// The numbers for which this name stands in an initialiser, each with its place.
    pub fn numbers(&self, name: &str) -> Option<impl Iterator<Item = (i64, Span)>> {
        let run = self.parsed.runs.get(name.strip_prefix(RUN)?.parse::<usize>().ok()?)?;
        Some(run.iter().map(|it| (it.value, it.written.span(true).renumbered(&self.files))))
    }

    /// Where the user wrote the node that has this span.
    pub fn span(&self, span: lang_c::span::Span) -> Span {
        self.parsed.layout.span(self.parsed.syntax.range(span)).renumbered(&self.files)
    }
}

/// A header is the user's if it is so to any unit, and has the name that the first gave it.
pub(crate) fn join<'a>(
    units: impl IntoIterator<Item = &'a Arc<Parsed>>,
    sources: &mut Sources,
) -> Vec<TranslationUnit> {
    let mut numbers: FxHashMap<&Path, FileId> = FxHashMap::default();
    let mut macros: FxHashMap<Span, usize> = FxHashMap::default();
    let mut joined = Vec::new();
    for parsed in units {
        let mut files = Vec::new();
        for (text, kind) in &parsed.files {
            let file = *numbers.entry(&text.identity).or_insert_with(|| {
                sources.files.push(SourceFile::clone(&text.source));
                FileId(sources.files.len() as u32 - 1)
            });
            if *kind == FileKind::User {
                sources.files[file.0 as usize].kind = *kind;
            }
            files.push(file);
        }
        for own in &parsed.macros {
            let (definition, body) =
                (own.definition.renumbered(&files), own.body.renumbered(&files));
            let index = *macros.entry(definition).or_insert_with(|| {
                let (name, uses) = (own.name.clone(), Vec::new());
                sources.macros.push(Macro { name, definition, body, uses, ..*own });
                sources.macros.len() - 1
            });
            sources.macros[index].uses.extend(own.uses.iter().map(|it| it.renumbered(&files)));
        }
        joined.push(TranslationUnit { parsed: parsed.clone(), files });
    }
    for index in macros.into_values() {
        sources.macros[index].uses.sort_unstable();
        sources.macros[index].uses.dedup();
    }
    joined
}
