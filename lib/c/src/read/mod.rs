//! From the user's files to lang-c syntax trees whose offsets lead back to those files.
//!
//! `preprocess` gives a unit's tokens, which `trace` ties to the text that they came from; `prune`
//! and `tables` spare the parser what it need not see; `mend` rewrites what lang-c would reject; `nesting` refuses what would
//! overwhelm it; `layout` writes the text that `syntax` parses, and maps its spans back. A unit
//! knows nothing of the others until `join` numbers the files of them all.

mod cache;
mod files;
mod join;
mod layout;
mod lex;
mod mend;
mod nesting;
mod preprocess;
mod prune;
mod syntax;
mod syntax_error;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod token;
mod trace;

use std::sync::{Arc, LazyLock, Mutex};

use lang_c::driver::{Config, parse_preprocessed};
use rustc_hash::FxHashMap;

use self::cache::{Entry, Key};
pub(crate) use self::files::Files;
pub(crate) use self::join::{TranslationUnit, join};
use self::layout::Layout;
pub(crate) use self::preprocess::{HeaderUse, Headers};
use self::preprocess::{Preprocessed, Reads, Storage, preprocess};
pub(crate) use self::syntax::Item;
use self::syntax::{Syntax, Unparsed};
use self::text::Text;
use self::token::Token;
use self::trace::{Extent, Origin, Writer};
use crate::options::{Compilation, Limits, Stop};
use crate::source::{Encoding, Error, FileId, FileKind, Macro, SourceFile, Sources, Span};

/// One translation unit, with its own numbers for files.
pub(crate) struct Parsed {
    syntax: Syntax,
    layout: Layout,
    files: Vec<(Arc<Text>, FileKind)>,
    macros: Vec<Macro>,
    runs: Vec<Vec<tables::Number>>,
}

impl Parsed {
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.syntax.items()
    }

    /// In tokens, of which a number outside the tree counts for a small part.
    fn weight(&self) -> usize {
        self.layout.tokens() + self.runs.iter().map(|run| run.len() / 4).sum::<usize>()
    }
}

/// What came of reading a unit.
pub(crate) struct Reading(Arc<Entry>);

impl Reading {
    pub fn parsed(&self) -> Result<&Arc<Parsed>, &Error> {
        self.0.result.as_ref()
    }

    pub fn headers(&self) -> HeaderUse {
        self.0.reads.headers
    }

    /// Whether the C file has a wanted name outside all braces, as it would to define it.
    pub fn may_define(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        let request = (self.0.key.unit.file.clone(), files::Access::Named);
        let Some(Ok(Some(text))) = self.0.reads.opened.get(&request) else { return true };
        let mut open = 0;
        text.lexed().words.iter().map(|&word| text.spelling(word)).any(|word| {
            open += i32::from(word == "{") - i32::from(word == "}");
            open <= 0 && is_wanted(word)
        })
    }
}

/// Preprocesses and parses `unit`, unless this process has done so and no file has changed.
pub(crate) fn read_unit(unit: &Compilation, headers: Headers, files: &Files) -> Reading {
    let (limits, is_confined) = (files.options.limits, files.options.is_confined());
    let key = Key { unit: unit.clone(), headers, limits, is_confined };
    let versions = cache::versions(&key);
    let entry = versions.iter().find(|entry| entry.holds(files)).cloned().unwrap_or_else(|| {
        let earlier = versions.iter().find_map(|entry| entry.result.as_ref().ok());
        let mut reads = Reads::default();
        let result = read_afresh(&key, files, earlier.map(|parsed| &parsed.syntax), &mut reads);
        Arc::new(Entry { key, reads, result: result.map(Arc::new) })
    });
    if !entry.result.as_ref().is_err_and(Error::is_stopped) {
        cache::keep(&entry);
    }
    Reading(entry)
}

fn read_afresh(
    key: &Key,
    files: &Files,
    earlier: Option<&Syntax>,
    reads: &mut Reads,
) -> Result<Parsed, Error> {
    let storage = Storage::default();
    let mut unit = match preprocess(&key.unit, key.headers, files, &storage, reads)? {
        Some(unit) => unit,
        None => preprocess(&key.unit, Headers::Full, files, &storage, reads)?
            .expect("the full headers always do"),
    };
    prune::prune(&mut unit.tokens, &mut unit.pragmas);
    let runs = tables::take_runs(&mut unit.tokens, &mut unit.pragmas, &unit.trace);
    parse(unit, earlier, key.limits, &files.options.stop).map(|parsed| Parsed { runs, ..parsed })
}

/// A unit of the modelled library, which joins `sources`. It is parsed once in a process.
pub(crate) fn read_library_unit(
    name: &'static str,
    text: &'static str,
    sources: &mut Sources,
) -> Result<TranslationUnit, Error> {
    static PARSED: LazyLock<Mutex<FxHashMap<&str, Arc<Parsed>>>> = LazyLock::new(Mutex::default);
    let known = PARSED.lock().unwrap().get(name).cloned();
    let parsed = known.map_or_else(|| read_plain(name, text), Ok)?;
    PARSED.lock().unwrap().insert(name, parsed.clone());
    Ok(join([&parsed], sources).remove(0))
}

/// Parses C that has no directives and is not the user's.
pub(crate) fn read_plain(name: &str, text: &str) -> Result<Arc<Parsed>, Error> {
    let (text, file) = (Arc::new(Text::made_up(name, text)), FileId(0));
    let mut unit = Preprocessed::default();
    let stretch = unit.trace.new_stretch(file, Writer::File);
    unit.files.push((text.clone(), FileKind::Library));
    unit.tokens.extend(text.lexed().words.iter().map(|&word| Token {
        kind: word.kind,
        text: lex::for_parser(word.kind, text.spelling(word), false),
        origin: Origin::in_file(Extent { file, start: word.start, end: word.end }, stretch),
    }));
    parse(unit, None, Limits::default(), &Stop::default()).map(Arc::new)
}

fn parse(
    Preprocessed { tokens, pragmas, trace, files, macros }: Preprocessed,
    earlier: Option<&Syntax>,
    limits: Limits,
    stop: &Stop,
) -> Result<Parsed, Error> {
    let refused =
        |Refusal { span, message }| files[span.file.0 as usize].0.source.error(span.start, message);
    syntax_error::refuse_strays(&tokens).map_err(refused)?;
    let (tokens, types) = mend::mend(tokens, &pragmas).map_err(refused)?;
    stop.check()?;
    nesting::check(&tokens, &types, limits).map_err(refused)?;
    let (layout, text) = Layout::new(&tokens, trace);
    match Syntax::parse(text, &layout.seams(&tokens), earlier, stop) {
        Ok(syntax) => Ok(Parsed { syntax, layout, files, macros, runs: Vec::new() }),
        Err(Unparsed::Stopped) => Err(Error::stopped()),
        Err(Unparsed::Refused(error)) => {
            let (failed, start) = layout.failed_token(&error);
            let is_inside = start < error.offset;
            // What was expected inside the token says nothing of what could stand in its place.
            let before =
                || parse_preprocessed(&Config::with_gcc(), format!("{}@", &error.source[..start]));
            let expected = is_inside.then(before).and_then(Result::err).unwrap_or(error).expected;
            Err(refused(syntax_error::explain(&tokens, failed, is_inside, &expected, &types)))
        }
    }
}

/// Whether the program gets Windows-1252 text from this file, where tests hold UTF-8.
pub fn has_legacy_literal(file: &SourceFile) -> bool {
    let is_legacy = |lexeme: lex::Lexeme| {
        lexeme.kind == lex::Kind::Literal && !file.text[lexeme.range].is_ascii()
    };
    file.encoding == Encoding::Windows1252 && lex::lex(&file.text).any(is_legacy)
}

/// An error of a pass that has no files at hand.
struct Refusal {
    span: Span,
    message: String,
}

impl Refusal {
    fn at(token: &Token, message: impl Into<String>) -> Refusal {
        Refusal { span: token.origin.shown(), message: message.into() }
    }
}
