//! The files that the user wrote, and places in them.

use std::path::PathBuf;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A byte range in the decoded text of a file, never in the preprocessor's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
    /// The text spells this construct and nothing else, so replacing the one replaces the other.
    /// A whole macro use and a piece of a macro's argument are exact. A piece of a macro's body
    /// is not: its range is that of the outermost use.
    pub exact: bool,
    /// Of a piece of a macro's body; see [`Span::in_body`].
    pub body: BodyPlace,
}

/// A range in the body of one of the user's macros, or by default none. It is packed because every
/// node has one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BodyPlace {
    start: u32,
    length: u16,
    /// The file's number, above the three bits of marks.
    marked_file: u16,
}

impl BodyPlace {
    const EXACT: u16 = 1;
    /// The macro is small.
    pub(crate) const SMALL: u16 = 2;
    /// Some of the construct's text is an argument's.
    pub(crate) const ARGUMENT: u16 = 4;
    const FILES_FROM: u16 = 8;

    /// None if the range does not fit.
    pub(crate) fn new(span: Span, marks: u16) -> BodyPlace {
        let marks = marks | (u16::from(span.exact) * Self::EXACT);
        let length = span.end.checked_sub(span.start).and_then(|it| u16::try_from(it).ok());
        let file = u16::try_from(span.file.0).ok().and_then(|it| it.checked_mul(Self::FILES_FROM));
        let place =
            |(length, file)| BodyPlace { start: span.start, length, marked_file: file | marks };
        length.zip(file).map(place).unwrap_or_default()
    }
}

impl Span {
    pub fn new(file: FileId, start: u32, end: u32, exact: bool) -> Span {
        Span { file, start, end, exact, body: BodyPlace::default() }
    }

    /// Where the body of a macro of several lines and statements spells this construct: the
    /// innermost such body, the same for all its expansions. If that span is exact, replacing its
    /// text changes every expansion. The text of an argument stays with its writer.
    pub fn in_body(self) -> Option<Span> {
        self.in_any_body().filter(|_| self.body.marked_file & BodyPlace::SMALL == 0)
    }

    /// As [`Span::in_body`], or failing that in the body of a small macro such as `MAX`.
    pub fn in_any_body(self) -> Option<Span> {
        self.body_span().filter(|_| !self.exact)
    }

    /// For a statement that is nothing but one use of a user's macro, that macro's whole body.
    pub fn macro_statement(self) -> Option<Span> {
        self.body_span().filter(|_| self.exact)
    }

    fn body_span(self) -> Option<Span> {
        let BodyPlace { start, length, marked_file } = self.body;
        let (file, exact) =
            (marked_file / BodyPlace::FILES_FROM, marked_file & BodyPlace::EXACT != 0);
        (length > 0)
            .then(|| Span::new(FileId(file.into()), start, start + u32::from(length), exact))
    }

    /// The range alone, whatever a macro expands it to.
    pub fn as_text(self) -> Span {
        Span { body: BodyPlace::default(), ..self }
    }

    /// Whether a piece of a macro's body holds text that the macro's user wrote.
    pub fn holds_argument(self) -> bool {
        self.body.marked_file & BodyPlace::ARGUMENT != 0
    }

    /// With `files[n]` for each file `n`.
    pub(crate) fn renumbered(self, files: &[FileId]) -> Span {
        let moved = |span: Span| Span { file: files[span.file.0 as usize], ..span };
        let marks = self.body.marked_file % BodyPlace::FILES_FROM;
        let body = self.body_span().map(|it| BodyPlace::new(moved(it), marks));
        Span { body: body.unwrap_or_default(), ..moved(self) }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    User,
    /// A system header, or one of the embedded headers or library units. Never blamed.
    Library,
}

/// How a file was saved, so that a patch can be written in the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16Le,
    Utf16Be,
    Windows1252,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As the user or the `#include` named it.
    pub path: PathBuf,
    pub kind: FileKind,
    pub encoding: Encoding,
    /// Without the byte-order mark; line ends are as saved.
    pub text: String,
    line_starts: Vec<u32>,
}

/// Roughly C's tokens. A line end of two characters is one.
pub fn words(text: &str) -> Vec<&str> {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let is_operator = |byte: &u8| b"+-*/%<>=!&|^".contains(byte);
    let joined = |a: &u8, b: &u8| {
        (is_name(a) && is_name(b)) || (is_operator(a) && is_operator(b)) || [*a, *b] == *b"\r\n"
    };
    text.as_bytes().chunk_by(joined).flat_map(str::from_utf8).collect()
}

impl SourceFile {
    pub fn new(path: PathBuf, kind: FileKind, encoding: Encoding, text: String) -> SourceFile {
        let bytes = text.as_bytes();
        let ends_line = |at: &usize| match bytes[*at] {
            b'\r' => bytes.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let after_ends = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_ends).collect();
        SourceFile { path, kind, encoding, text, line_starts }
    }

    /// Counted from 1.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    /// Counted from 1, in characters.
    pub fn column(&self, offset: u32) -> u32 {
        let start = self.line_start(self.line(offset)) as usize;
        let before = self.text.get(start..offset as usize).unwrap_or("");
        before.chars().count() as u32 + 1
    }

    pub fn line_start(&self, line: u32) -> u32 {
        let start = self.line_starts.get(line.saturating_sub(1) as usize);
        start.copied().unwrap_or(self.text.len() as u32)
    }

    pub(crate) fn error(&self, offset: u32, message: impl Into<String>) -> Error {
        let (path, line, column) = (self.path.clone(), self.line(offset), self.column(offset));
        let place = ErrorPlace { path, line, column, line_text: self.line_text(line).to_owned() };
        Error { message: message.into(), place: Some(place) }
    }

    /// Without its line end.
    pub fn line_text(&self, line: u32) -> &str {
        let range = self.line_start(line) as usize..self.line_start(line + 1) as usize;
        self.text[range].trim_end_matches(['\r', '\n'])
    }
}

/// A `#define` in a user's file.
#[derive(Clone, Debug)]
pub struct Macro {
    pub name: String,
    pub takes_arguments: bool,
    /// From `#` to the end of the body.
    pub definition: Span,
    /// The replacement text, without comments around it.
    pub body: Span,
    /// Every use written in a user's file, arguments included. A use inside another macro's body
    /// counts at each use of that macro, with an inexact span.
    pub uses: Vec<Span>,
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: Vec<SourceFile>,
    pub macros: Vec<Macro>,
    /// What the user should know of how they were read.
    pub notes: Vec<String>,
}

impl Sources {
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn text(&self, span: Span) -> &str {
        let range = span.start as usize..span.end as usize;
        self.file(span.file).text.get(range).unwrap_or("")
    }

    pub fn is_user(&self, span: Span) -> bool {
        self.file(span.file).kind == FileKind::User
    }

    /// The macro in whose body `span` lies.
    pub fn macro_around(&self, span: Span) -> Option<&Macro> {
        self.macros.iter().find(|known| known.body.contains(span))
    }

    /// An error that shows `span`.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.file(span.file).error(span.start, message)
    }
}

/// Why a program was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub message: String,
    pub place: Option<ErrorPlace>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorPlace {
    pub path: PathBuf,
    pub line: u32,
    pub column: u32,
    pub line_text: String,
}

impl Error {
    const STOPPED: &str = "the program was not compiled to its end";

    /// One that has no place.
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), place: None }
    }

    pub(crate) fn stopped() -> Error {
        Error::new(Error::STOPPED)
    }

    /// With what may explain it.
    pub(crate) fn with_notes(mut self, notes: &[String]) -> Error {
        if !self.is_stopped() {
            self.message.extend(notes.iter().map(|note| format!("; {note}")));
        }
        self
    }

    /// Nothing is known to be wrong with the program: `Options::stop` said to give up.
    pub fn is_stopped(&self) -> bool {
        self.message == Error::STOPPED
    }
}

impl std::error::Error for Error {}

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        const SHOWN: usize = 160;
        let Some(place) = &self.place else {
            return out.write_str(&self.message);
        };
        let ErrorPlace { path, line, column, line_text } = place;
        writeln!(out, "{}:{line}:{column}: {}", path.display(), self.message)?;
        let before = column.saturating_sub(1) as usize;
        let hidden = before.saturating_sub(SHOWN / 2);
        let shown: String = line_text.chars().skip(hidden).take(SHOWN).collect();
        let blank = |c| if c == '\t' { c } else { ' ' };
        let indent: String = shown.chars().take(before - hidden).map(blank).collect();
        write!(out, "    {shown}\n    {indent}^")
    }
}
