//! Follows the preprocessor's output through the files that it came from, and gives each of its
//! tokens an origin.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::expand::{ANY, Definition, Expander};
use super::files::register;
use super::lex::{Lexeme, lex};
use super::stage::{EMBEDDED, NEXT_LINE, Original, PROBE, Stage, shown_name};
use super::token::{Origin, Token};
use super::{Options, embedded_header, preprocessor};
use crate::paths::{identity, read_regular_file};
use crate::source::{Encoding, Error, FileId, FileKind, Macro, SourceFile, Sources, Span};

#[derive(Default)]
pub(super) struct Trace<'a> {
    pub tokens: Vec<Token<'a>>,
    pub pragmas: Vec<Pragma<'a>>,
    pub numberings: Vec<Numbering>,
}

pub(super) struct Pragma<'a> {
    /// The index of the token that follows it.
    pub before: usize,
    pub text: &'a str,
    pub span: Span,
}

/// From `first_line` on, the preprocessor calls `file` by `name`, and numbers its lines `shift`
/// lower than they are.
#[derive(Clone)]
pub(super) struct Numbering {
    pub file: FileId,
    pub name: String,
    pub first_line: i64,
    pub shift: i64,
}

/// A file that the preprocessor is inside.
struct Frame<'a> {
    original: Option<&'a Original>,
    numbering: Numbering,
}

/// The replayed expansion of the text between two directives.
struct Replay<'a> {
    lexemes: Range<usize>,
    tokens: Vec<Token<'a>>,
    /// The token that the output should have next.
    next: usize,
    /// The last line on which it did not.
    lost_on: Option<u32>,
}

struct Tracer<'a, 'b> {
    stage: &'a Stage,
    options: &'b Options,
    sources: &'b mut Sources,
    /// The index in `sources.macros` of each definition.
    macros: FxHashMap<Span, usize>,
    expander: Expander<'a>,
    trace: Trace<'a>,
    frame: Frame<'a>,
    includers: Vec<Frame<'a>>,
    /// The preprocessor's number for the line being read.
    line: i64,
    /// The physical line that the next line marker stands for.
    announced: Option<i64>,
    replay: Option<Replay<'a>>,
    in_probe: bool,
}

pub(super) fn trace<'a>(
    output: &'a str,
    stage: &'a Stage,
    options: &Options,
    sources: &mut Sources,
) -> Result<Trace<'a>, Error> {
    let frame = staged_frame(&stage.originals[0], sources);
    let mut tracer = Tracer {
        stage,
        options,
        macros: sources.macros.iter().map(|known| known.definition).zip(0..).collect(),
        sources,
        expander: Expander::new(output.len()),
        trace: Trace { numberings: vec![frame.numbering.clone()], ..Trace::default() },
        frame,
        includers: Vec::new(),
        line: 0,
        announced: None,
        replay: None,
        in_probe: false,
    };
    for text in output.lines() {
        if let Some((line, name, flags)) = line_marker(text) {
            tracer.follow_marker(line, name, flags)?;
            continue;
        }
        if let Some(definition) = text.strip_prefix("#define ") {
            tracer.define(definition);
        } else if let Some(name) = text.strip_prefix("#undef ") {
            lex(name).next().map(|word| tracer.expander.definitions.remove(&word.spelling(name)));
        } else if let Some(text) = text.strip_prefix("#pragma ") {
            let (before, span) = (tracer.trace.tokens.len(), tracer.line_span());
            tracer.trace.pragmas.push(Pragma { before, text, span });
        } else if !text.is_empty() && !text.starts_with("#ident ") {
            tracer.read_code(text);
        }
        tracer.line += 1;
    }
    let Tracer { trace, mut expander, .. } = tracer;
    expander.uses.retain(|(_, span)| sources.is_user(*span));
    for (index, span) in expander.uses {
        sources.macros[index].uses.push(span);
    }
    for known in &mut sources.macros {
        known.uses.sort_unstable();
        known.uses.dedup();
    }
    Ok(trace)
}

/// The parts of `# 12 "name" 1 3`.
fn line_marker(text: &str) -> Option<(i64, &str, &str)> {
    let (line, rest) = text.strip_prefix("# ")?.split_once(" \"")?;
    let (name, flags) = rest.rsplit_once('"')?;
    Some((line.parse::<u32>().ok()?.into(), name, flags))
}

fn staged_frame<'a>(original: &'a Original, sources: &mut Sources) -> Frame<'a> {
    let (file, name) = (register(&original.source, sources), shown_name(&original.source.path));
    Frame { original: Some(original), numbering: Numbering { file, name, first_line: 1, shift: 0 } }
}

/// The line without the white space around it.
pub(super) fn line_span(sources: &Sources, file: FileId, line: u32) -> Span {
    let source = sources.file(file);
    let text = source.line_text(line).trim_end();
    let end = source.line_start(line) + text.len() as u32;
    Span::new(file, end - text.trim_start().len() as u32, end, false)
}

impl<'a> Tracer<'a, '_> {
    fn physical_line(&self) -> u32 {
        (self.line + self.frame.numbering.shift).clamp(1, i32::MAX.into()) as u32
    }

    fn line_span(&self) -> Span {
        line_span(self.sources, self.frame.numbering.file, self.physical_line())
    }

    fn follow_marker(&mut self, line: i64, name: &str, flags: &str) -> Result<(), Error> {
        if flags.starts_with(" 1") {
            let entered = self.enter(name)?;
            self.trace.numberings.push(entered.numbering.clone());
            self.includers.push(std::mem::replace(&mut self.frame, entered));
            self.replay = None;
        } else if let Some(includer) = self.includers.pop_if(|_| flags.starts_with(" 2")) {
            self.frame = includer;
            self.replay = None;
        } else if let Some(first_line) = self.announced.take() {
            let (file, shift) = (self.frame.numbering.file, first_line - line);
            self.frame.numbering = Numbering { file, name: name.into(), first_line, shift };
            self.trace.numberings.push(self.frame.numbering.clone());
        }
        self.line = line;
        Ok(())
    }

    fn enter(&mut self, name: &str) -> Result<Frame<'a>, Error> {
        let number = name.trim_start_matches("./").strip_suffix(".c").and_then(|n| n.parse().ok());
        if let Some(original) = number.and_then(|number: usize| self.stage.originals.get(number)) {
            return Ok(staged_frame(original, self.sources));
        }
        let embedded = Path::new(name.trim_start_matches("./")).strip_prefix(EMBEDDED).ok();
        let embedded = embedded.and_then(|path| Some((path, embedded_header(path.to_str()?)?)));
        let (path, text) = match embedded {
            Some((path, text)) => (format!("<{}>", path.display()).into(), text.to_owned()),
            None if name.starts_with('<') && name.ends_with('>') => (name.into(), String::new()),
            None => (PathBuf::from(name), self.system_header(Path::new(name))?),
        };
        let source = SourceFile::new(path, FileKind::Library, Encoding::Utf8, text);
        let file = register(&source, self.sources);
        let numbering = Numbering { file, name: name.into(), first_line: 1, shift: 0 };
        Ok(Frame { original: None, numbering })
    }

    /// Staging cannot see a system header that includes whatever a macro of the program names.
    fn system_header(&self, path: &Path) -> Result<String, Error> {
        // gcc reads `stdc-predef.h` before any text of the program.
        let is_suspect = self.options.is_confined() && self.trace.numberings.len() > 1;
        let is_inside = |dir: &PathBuf| identity(path).starts_with(dir);
        if is_suspect && !preprocessor::system_dirs().iter().any(is_inside) {
            let message = "this #include reads outside the folders that --confine allows";
            return Err(self.sources.error(self.line_span(), message));
        }
        let bytes = read_regular_file(path, self.options.limits.source_bytes());
        Ok(crate::decode(&bytes.unwrap_or_default()).1)
    }

    fn define(&mut self, definition: &'a str) {
        let Some(word) = lex(definition).next() else { return };
        let (name, text) = (word.spelling(definition), &definition[word.range.end..]);
        if name == NEXT_LINE {
            self.announced = text.trim().parse::<u32>().ok().map(i64::from);
            return;
        }
        let index = self.user_macro(&name, text.starts_with('('));
        self.expander.definitions.insert(name, Definition { text, index });
    }

    /// Finds or adds the macro that the user defined on the current line.
    fn user_macro(&mut self, name: &str, takes_arguments: bool) -> Option<usize> {
        let original = self.frame.original.filter(|file| file.source.kind == FileKind::User)?;
        let Original { source, lexemes, directives } = original;
        let line_start = source.line_start(self.physical_line()) as usize;
        let found =
            directives.partition_point(|line| lexemes[line.end - 1].range.end <= line_start);
        let line = &lexemes[directives.get(found)?.clone()];
        let is = |lexeme: &Lexeme, word: &str| lexeme.spelling(&source.text) == word;
        if !is(line.get(1)?, "define") || !is(line.get(2)?, name) {
            return None;
        }
        let head = if takes_arguments { line.iter().position(|word| is(word, ")"))? } else { 2 };
        let (file, end) = (self.frame.numbering.file, line.last()?.range.end as u32);
        let from = |start| Span::new(file, start, end, true);
        let definition = from(line[0].range.start as u32);
        let body = from(line.get(head + 1).map_or(end, |first| first.range.start as u32));
        let macros = &mut self.sources.macros;
        Some(*self.macros.entry(definition).or_insert_with(|| {
            let name = source.text[line[2].range.clone()].to_owned();
            macros.push(Macro { name, takes_arguments, definition, body, uses: Vec::new() });
            macros.len() - 1
        }))
    }

    fn read_code(&mut self, text: &'a str) {
        let (first, whole_line) = (self.trace.tokens.len(), self.line_span());
        for lexeme in lex(text) {
            let (kind, text) = (lexeme.kind, lexeme.spelling(text));
            if text == PROBE {
                self.in_probe = !self.in_probe;
            } else if !self.in_probe {
                self.trace.tokens.push(Token { kind, text, origin: Origin::within(whole_line) });
            }
        }
        if let Some(original) = self.frame.original
            && first < self.trace.tokens.len()
        {
            self.lend_origins(original, first);
        }
    }

    /// Gives the tokens from `first` on, which are one line of output, the replay's origins.
    fn lend_origins(&mut self, original: &'a Original, first: usize) {
        let Original { source, lexemes, directives } = original;
        let line = self.physical_line();
        let (line_start, line_end) = (source.line_start(line), source.line_start(line + 1));
        let after = lexemes.partition_point(|lexeme| lexeme.range.start < line_end as usize);
        let passed = directives.partition_point(|directive| directive.end < after);
        let start = passed.checked_sub(1).map_or(0, |index| directives[index].end);
        let stretch = start..directives.get(passed).map_or(lexemes.len(), |next| next.start);
        self.replay.take_if(|replay| replay.lexemes != stretch);
        let replay = self.replay.get_or_insert_with(|| {
            let (file, id) = (self.frame.numbering.file, self.expander.new_stretch());
            let written = |lexeme| Token::written(lexeme, &source.text, file, id);
            let tokens = self.expander.expand(lexemes[stretch.clone()].iter().map(written));
            Replay { lexemes: stretch, tokens, next: 0, lost_on: None }
        });

        let output = &mut self.trace.tokens[first..];
        let agrees = |start: &usize| {
            let same = |(ours, theirs): (&Token, &Token)| {
                ours.text == theirs.text || ours.text == ANY || is_same_literal(ours, theirs)
            };
            let ours = replay.tokens.get(*start..start + output.len());
            ours.is_some_and(|ours| ours.iter().zip(&*output).all(same))
        };
        let on_line = replay.tokens.partition_point(|ours| ours.origin.outermost.end <= line_start);
        let start = match replay.lost_on {
            Some(lost) if lost == line => None,
            Some(_) => Some(on_line).filter(agrees),
            None => Some(replay.next.max(on_line)).filter(agrees),
        };
        replay.lost_on = start.is_none().then_some(line);
        if let Some(start) = start {
            replay.next = start + output.len();
            for (theirs, ours) in output.iter_mut().zip(&replay.tokens[start..]) {
                theirs.origin = ours.origin.clone();
            }
        }
    }
}

/// Staging respells the text of a Windows-1252 file's literals.
fn is_same_literal(ours: &Token, theirs: &Token) -> bool {
    let same = |(ours, theirs): (char, char)| ours == theirs || !ours.is_ascii();
    !ours.text.is_ascii() && ours.text.chars().zip(theirs.text.chars()).all(same)
}
