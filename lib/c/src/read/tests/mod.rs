//! Reads small programs from a scratch folder, through the real preprocessor.

mod dialects;
mod distrust;
mod errors;
mod preprocessing;
mod saved_files;
mod spans;

use std::path::PathBuf;

use lang_c::ast::{Expression, StringLiteral};
use lang_c::span::Span as ParsedSpan;
use lang_c::visit::{self, Visit};

use super::{Files, Headers, TranslationUnit, join, read_unit};
use crate::Options;
use crate::source::{Error, Sources};

struct Project {
    folder: tempfile::TempDir,
    options: Options,
}

impl Project {
    fn new(files: &[(&str, &str)]) -> Project {
        let project = Project { folder: tempfile::tempdir().unwrap(), options: Options::default() };
        files.iter().for_each(|(name, text)| project.write(name, text.as_bytes()));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// The error is shown without the scratch folder's name.
    fn read(&self, name: &str) -> Result<Read, String> {
        let (mut units, sources) = self
            .read_all(&[name])
            .map_err(|error| error.to_string().replace(self.path("").to_str().unwrap(), ""))?;
        Ok(Read { unit: units.remove(0), sources })
    }

    fn read_all(&self, names: &[&str]) -> Result<(Vec<TranslationUnit>, Sources), Error> {
        let files = names.iter().map(|name| self.path(name)).collect();
        let options = Options { files, ..self.options.clone() };
        let files = Files::new(&options, &options.own_flags()?);
        let read = |unit| {
            read_unit(unit, Headers::AsNeeded, &files).parsed().cloned().map_err(Clone::clone)
        };
        let units = options.compilations(&mut Vec::new())?;
        let parsed = units.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let mut sources = Sources::default();
        Ok((join(&parsed, &mut sources), sources))
    }

    /// The first line of the error.
    fn error(&self, name: &str) -> String {
        self.read(name).err().expect("an error").lines().next().unwrap().to_owned()
    }
}

fn read(text: &str) -> Read {
    Project::new(&[("a.c", text)]).read("a.c").unwrap_or_else(|error| panic!("{error}"))
}

fn error(text: &str) -> String {
    Project::new(&[("a.c", text)]).error("a.c")
}

struct Read {
    unit: TranslationUnit,
    sources: Sources,
}

#[derive(Default)]
struct Collector {
    expressions: Vec<ParsedSpan>,
    literals: Vec<(String, ParsedSpan)>,
}

impl<'a> Visit<'a> for Collector {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a ParsedSpan) {
        self.expressions.push(*span);
        visit::visit_expression(self, expression, span);
    }

    fn visit_string_literal(&mut self, pieces: &'a StringLiteral, span: &'a ParsedSpan) {
        self.literals.push((pieces.join(" "), *span));
    }
}

impl Read {
    fn collect(&self) -> Collector {
        let mut collector = Collector::default();
        self.unit.items().for_each(|it| collector.visit_external_declaration(&it.node, &it.span));
        collector.expressions.retain(|span| self.sources.is_user(self.unit.span(*span)));
        collector.literals.retain(|(_, span)| self.sources.is_user(self.unit.span(*span)));
        collector
    }

    /// The text of each of the user's expressions, outermost first; `~` marks an inexact one.
    fn expressions(&self) -> Vec<String> {
        let spans = self.collect().expressions.into_iter().map(|span| self.unit.span(span));
        let mark = |exact| if exact { "" } else { "~" };
        spans.map(|span| format!("{}{}", mark(span.exact), self.sources.text(span))).collect()
    }

    /// `file:line:column` of each of the user's expressions.
    fn places(&self) -> Vec<String> {
        let place = |span| {
            let place = self.sources.error(self.unit.span(span), "").place.unwrap();
            format!("{}:{}:{}", place.path.file_name().unwrap().display(), place.line, place.column)
        };
        self.collect().expressions.into_iter().map(place).collect()
    }

    fn literals(&self) -> Vec<String> {
        self.collect().literals.into_iter().map(|(text, _)| text).collect()
    }

    fn tree(&self) -> String {
        printed(self.unit.items().filter(|item| self.sources.is_user(self.unit.span(item.span))))
    }
}

fn printed<'a>(items: impl Iterator<Item = &'a super::Item>) -> String {
    let mut text = String::new();
    for item in items {
        lang_c::print::Printer::new(&mut text).visit_external_declaration(&item.node, &item.span);
    }
    text
}
