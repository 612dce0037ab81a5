//! From the user's files to a lang-c syntax tree whose offsets lead back to those files.
//!
//! `stage` copies the files for the system's `preprocessor`; `trace` ties each token of its output
//! to the text that it came from; `mend` rewrites what lang-c would reject; `nesting` refuses what
//! would overwhelm it; `layout` writes the text that it parses, and maps its spans back.

mod complaint;
mod expand;
mod files;
mod layout;
mod lex;
mod mend;
mod nesting;
mod preprocessor;
mod stage;
mod syntax_error;
#[cfg(test)]
mod tests;
mod token;
mod trace;

use lang_c::driver::{Config, parse_preprocessed};

use self::layout::Layout;
use self::stage::{Computed, PROBE, Stage};
use self::token::{Stretch, Token};
use crate::library::HEADERS;
use crate::options::{Compilation, Limits, Options};
use crate::source::{Encoding, Error, FileId, FileKind, SourceFile, Sources, Span};

/// The embedded header that every unit starts with.
const PRELUDE: &str = "__ba_prelude.h";
/// Each `#include MACRO` costs one more run of the preprocessor.
const MAX_COMPUTED_INCLUDES: usize = 64;

/// One parsed translation unit.
pub(crate) struct Unit {
    pub ast: lang_c::ast::TranslationUnit,
    layout: Layout,
}

impl Unit {
    /// Where the user wrote the node that has this span.
    pub fn span(&self, span: lang_c::span::Span) -> Span {
        self.layout.span(span.start..span.end)
    }
}

/// Preprocesses and parses `unit`, adding the files and macros that it uses to `sources`.
pub(crate) fn read_unit(
    unit: &Compilation,
    options: &Options,
    sources: &mut Sources,
) -> Result<Unit, Error> {
    let (stage, output) = preprocess(unit, options, sources)?;
    let trace = trace::trace(&output.text, &stage, options, sources)?;
    if let Some(said) = &output.complaint {
        let is_confined = options.is_confined();
        return Err(complaint::explain(said, &stage, &trace.numberings, is_confined, sources));
    }
    parse(trace.tokens, &trace.pragmas, trace.numberings[0].file, options.limits)
        .map_err(|refusal| sources.error(refusal.span, refusal.message))
}

/// Parses C that has no directives, without running the preprocessor.
pub(crate) fn read_library_unit(
    name: &str,
    text: &str,
    sources: &mut Sources,
) -> Result<Unit, Error> {
    let file = FileId(sources.files.len() as u32);
    sources.files.push(SourceFile::new(
        name.into(),
        FileKind::Library,
        Encoding::Utf8,
        text.into(),
    ));
    let tokens = lex::lex(text).map(|lexeme| Token::written(&lexeme, text, file, Stretch(0)));
    parse(tokens.collect(), &[], file, Limits::default())
        .map_err(|refusal| sources.error(refusal.span, refusal.message))
}

/// Runs the preprocessor once, and again after each `#include MACRO` whose header that reveals.
fn preprocess(
    unit: &Compilation,
    options: &Options,
    sources: &mut Sources,
) -> Result<(Stage, preprocessor::Output), Error> {
    let unplaced = |message| Error { message, place: None };
    let no_scratch = |error| unplaced(format!("cannot write to a temporary folder: {error}"));
    let (path, flags) = (&unit.file, unit.flags.clone());
    let files = files::Files::new(options, &flags);
    let main = files.load(path, FileKind::User).map_err(unplaced)?;
    if main.text.chars().take(8).filter(|&letter| letter == '\0').count() >= 3 {
        let cause = "it is binary, or UTF-16 without a byte-order mark; save it as UTF-8";
        return Err(unplaced(format!("cannot read {}: {cause}", path.display())));
    }
    let folder = tempfile::Builder::new().prefix("bugassist-").tempdir().map_err(no_scratch)?;
    let mut computed = Computed::default();
    'run: loop {
        let stage =
            stage::stage(main.clone(), &files, &computed, folder.path()).map_err(no_scratch)?;
        let output = preprocessor::run(folder.path(), &flags, options)
            .map_err(|message| unplaced(format!("cannot read {}: {message}", path.display())))?;
        for probe in output.text.split(PROBE).skip(1).step_by(2) {
            let code: String = probe.lines().filter(|line| !line.starts_with("# ")).collect();
            let (number, header) = code.trim().split_once(' ').unwrap_or((code.trim(), ""));
            let found = number.parse().ok().and_then(|number: usize| stage.probes.get(number));
            let Some(&(original, offset)) = found else { continue };
            let (source, header) = (&stage.originals[original].source, header.trim());
            let message = match computed.insert((source.path.clone(), offset), header.into()) {
                Some(known) if known == header => continue,
                Some(_) => "an #include that names another header each time is not supported",
                None if !matches!(header.as_bytes(), [b'"', .., b'"'] | [b'<', .., b'>']) => {
                    "#include expects \"FILENAME\" or <FILENAME>"
                }
                None if computed.len() <= MAX_COMPUTED_INCLUDES => continue 'run,
                None => "too many #include directives name their header by a macro",
            };
            let (file, start) = (files::register(source, sources), offset as u32);
            return Err(sources.error(Span::new(file, start, start, false), message));
        }
        return Ok((stage, output));
    }
}

fn parse(
    tokens: Vec<Token>,
    pragmas: &[trace::Pragma],
    file: FileId,
    limits: Limits,
) -> Result<Unit, Refusal> {
    syntax_error::refuse_strays(&tokens)?;
    let (tokens, types) = mend::mend(tokens, pragmas)?;
    nesting::check(&tokens, &types, limits)?;
    let (layout, text) = Layout::new(&tokens, file);
    match parse_preprocessed(&Config::with_gcc(), text) {
        Ok(parsed) => Ok(Unit { ast: parsed.unit, layout }),
        Err(error) => {
            let (failed, start) = layout.failed_token(&error);
            let is_inside = start < error.offset;
            // What was expected inside the token says nothing of what could stand in its place.
            let before =
                || parse_preprocessed(&Config::with_gcc(), format!("{}@", &error.source[..start]));
            let expected = is_inside.then(before).and_then(Result::err).unwrap_or(error).expected;
            Err(syntax_error::explain(&tokens, failed, is_inside, &expected, &types))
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

fn embedded_header(name: &str) -> Option<&'static str> {
    HEADERS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

/// An error of a pass that has no `Sources` at hand.
struct Refusal {
    span: Span,
    message: String,
}

impl Refusal {
    fn at(token: &Token, message: impl Into<String>) -> Refusal {
        let origin = &token.origin;
        let span = origin.exactly_to(origin).unwrap_or(origin.outermost);
        Refusal { span, message: message.into() }
    }
}
