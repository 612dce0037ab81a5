//! The C preprocessor, as gcc 12 has it on x86-64 Linux.
//!
//! It is our own because each token must keep where it was written, through every macro, and
//! because a search compiles many patches: no process is started, and no text is lexed twice.

mod condition;
mod definition;
mod directives;
mod expand;
mod headers;
mod include;
mod predefined;
mod special;

use std::borrow::Cow;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typed_arena::Arena;

use self::definition::Definition;
use self::directives::Group;
use self::expand::Step;
pub(crate) use self::headers::{HeaderUse, Headers};
use self::include::Found;
use super::files::{Files, Opened, Request};
use super::lex::{Kind, for_parser};
use super::text::{Lexed, Text, Word};
use super::token::Token;
use super::trace::{Extent, Origin, Pragma, Stretch, Trace, Writer};
use crate::flags::Edition;
use crate::options::Compilation;
use crate::source::{Error, FileId, FileKind, Macro, Span};

/// Room for the predefined macros and the headers, however low the limit on the source is.
const BASE_BYTES: usize = 1 << 20;
/// A token takes this many times more memory than the limit on the source counts for it.
const BYTES_PER_TOKEN: usize = 16;
/// How many tokens are handled between two looks at the limits and the clock.
const WORK_BETWEEN_CHECKS: usize = 1 << 14;

/// What tokens borrow from.
#[derive(Default)]
pub(super) struct Storage {
    texts: Arena<Arc<Text>>,
    strings: Arena<u8>,
}

/// What the answer depends on, whether it is a unit or an error.
#[derive(Default)]
pub(super) struct Reads {
    pub opened: FxHashMap<Request, Opened>,
    pub headers: HeaderUse,
}

/// File numbers are the unit's own. The C file's is 0.
#[derive(Default)]
pub(super) struct Preprocessed<'a> {
    pub tokens: Vec<Token<'a>>,
    pub pragmas: Vec<Pragma<'a>>,
    pub trace: Trace,
    pub files: Vec<(Arc<Text>, FileKind)>,
    pub macros: Vec<Macro>,
}

#[derive(Clone, Copy)]
struct Pending<'a> {
    text: &'a str,
    kind: Kind,
    follows_space: bool,
    /// It named a macro during that macro's own expansion, so it is never expanded.
    is_frozen: bool,
    origin: Origin,
}

/// A file that is being read.
struct Frame<'a> {
    text: &'a Text,
    lexed: &'a Lexed,
    file: FileId,
    found: Found,
    /// The index of the next word.
    next: usize,
    stretch: Stretch,
    groups: Vec<Group<'a>>,
    /// What `__FILE__` says, with its quotes.
    name: &'a str,
    /// How much higher `__LINE__` is than the physical line.
    shift: i64,
}

impl<'a> Frame<'a> {
    fn pending(&self, word: Word) -> Pending<'a> {
        let Word { start, end, kind, follows_space, .. } = word;
        let origin = Origin::in_file(Extent { file: self.file, start, end }, self.stretch);
        Pending { text: self.text.spelling(word), kind, follows_space, is_frozen: false, origin }
    }
}

enum Halt {
    Refused(Box<Error>),
    /// The brief headers will not do for this unit.
    NeedsFullHeaders,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Refused(error.into())
    }
}

type Went<T = ()> = Result<T, Halt>;

struct Preprocessor<'a, 'r> {
    unit: &'r Compilation,
    files: &'r Files<'r>,
    reads: &'r mut Reads,
    storage: &'a Storage,
    headers: Headers,
    out: Preprocessed<'a>,
    search_path: Vec<(&'r Path, FileKind)>,
    /// The innermost last.
    frames: Vec<Frame<'a>>,
    numbers: FxHashMap<&'a Path, FileId>,
    /// The files that had `#pragma once`.
    once: FxHashSet<&'a Path>,
    definitions: FxHashMap<&'a str, Rc<Definition<'a>>>,
    pushed: FxHashMap<String, Vec<Option<Rc<Definition<'a>>>>>,
    /// The index in `out.macros` of each definition.
    listed: FxHashMap<Span, usize>,
    /// What comes before the rest of the file, the next last.
    steps: Vec<Step<'a>>,
    /// How many arguments are being expanded, one within the other.
    depth: usize,
    is_in_directive: bool,
    /// A macro that followed a space expanded to nothing.
    owes_space: bool,
    counter: u32,
    /// Tokens handled, bytes made, and tokens put out that no file spells.
    work: usize,
    next_check: usize,
    made_bytes: usize,
    made_tokens: usize,
}

/// `Ok(None)` if the unit is to be read again with [`Headers::Full`].
pub(super) fn preprocess<'a>(
    unit: &Compilation,
    headers: Headers,
    files: &Files,
    storage: &'a Storage,
    reads: &mut Reads,
) -> Result<Option<Preprocessed<'a>>, Error> {
    let mut preprocessor = Preprocessor {
        unit,
        files,
        reads,
        storage,
        headers,
        out: Preprocessed::default(),
        search_path: include::search_path(&unit.flags),
        frames: Vec::new(),
        numbers: FxHashMap::default(),
        once: FxHashSet::default(),
        definitions: special::definitions(),
        pushed: FxHashMap::default(),
        listed: FxHashMap::default(),
        steps: Vec::new(),
        depth: 0,
        is_in_directive: false,
        owes_space: false,
        counter: 0,
        work: 0,
        next_check: 0,
        made_bytes: 0,
        made_tokens: 0,
    };
    match preprocessor.read_unit() {
        Ok(()) => Ok(Some(preprocessor.out)),
        Err(Halt::Refused(error)) => Err(*error),
        Err(Halt::NeedsFullHeaders) => Ok(None),
    }
}

impl<'a> Preprocessor<'a, '_> {
    /// Reads the file that was entered last, to its end.
    fn read_file(&mut self) -> Went {
        while !self.frames.is_empty() {
            match self.next_expanded()? {
                Some(token) if token.text == "_Pragma" => self.pragma_operator(token)?,
                Some(token) => self.emit(token),
                None => self.leave()?,
            }
        }
        Ok(())
    }

    fn emit(&mut self, Pending { text, kind, origin, .. }: Pending<'a>) {
        self.made_tokens += usize::from(!self.steps.is_empty());
        self.made_bytes += text.len();
        let standard = self.unit.flags.dialect.standard();
        let is_keyword = match text {
            "restrict" => standard.edition >= Edition::C99,
            "inline" => standard.edition >= Edition::C99 || !standard.is_strict,
            "asm" | "typeof" => !standard.is_strict || standard.edition >= Edition::C23,
            _ => true,
        };
        let is_users = || self.out.files[origin.outermost.file.0 as usize].1 == FileKind::User;
        let text = match kind {
            Kind::Word if !is_keyword && is_users() => Cow::Owned(format!("{text}_")),
            _ => for_parser(kind, text, standard.is_strict && standard.edition < Edition::C23),
        };
        self.out.tokens.push(Token { kind, text, origin });
    }

    fn frame(&self) -> &Frame<'a> {
        self.frames.last().expect("a file is being read")
    }

    fn frame_mut(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("a file is being read")
    }

    /// The next token of the current file, after any directives. `None` at its end.
    fn next_in_file(&mut self) -> Went<Option<Pending<'a>>> {
        loop {
            self.spend(1)?;
            let frame = self.frame_mut();
            let Some(&word) = frame.lexed.words.get(frame.next) else { return Ok(None) };
            let token = frame.pending(word);
            if word.starts_line && token.text == "#" {
                let line = frame.lexed.line(frame.next);
                frame.next += line.len();
                self.directive(line)?;
                let stretch = self.out.trace.new_stretch(self.frame().file, Writer::File);
                self.frame_mut().stretch = stretch;
            } else {
                frame.next += 1;
                return Ok(Some(token));
            }
        }
    }

    fn keep(&mut self, text: &str) -> &'a str {
        self.made_bytes += text.len();
        self.next_check = self.next_check.saturating_sub(text.len());
        self.storage.strings.alloc_str(text)
    }

    #[inline]
    fn spend(&mut self, tokens: usize) -> Went {
        self.work += tokens;
        if self.work < self.next_check { Ok(()) } else { self.check_limits(0) }
    }

    /// `held` tokens are in a list that is being made.
    fn check_list(&mut self, held: usize) -> Went {
        let room = self.files.options.limits.source_bytes() + BASE_BYTES;
        if held * BYTES_PER_TOKEN > room { self.check_limits(held) } else { Ok(()) }
    }

    fn check_limits(&mut self, held: usize) -> Went {
        self.next_check = self.work + WORK_BETWEEN_CHECKS;
        self.files.options.stop.check()?;
        let limit = self.files.options.limits.source_bytes();
        let tokens = held + self.steps.len() + self.made_tokens;
        let used =
            [tokens * BYTES_PER_TOKEN, self.made_bytes, self.work, self.out.trace.size() / 4];
        if used.into_iter().any(|bytes| bytes > limit + BASE_BYTES) {
            let path = self.unit.file.display();
            return Err(Error::new(format!(
                "cannot read {path}: it is larger than {limit} bytes once preprocessed (see --max-source)"
            ))
            .into());
        }
        Ok(())
    }

    fn refuse<T>(&self, at: Span, message: impl Into<String>) -> Went<T> {
        Err(self.out.files[at.file.0 as usize].0.source.error(at.start, message).into())
    }
}
