//! Writes the copies of a unit's files that the preprocessor reads, to a scratch folder.
//!
//! A copy has the same tokens on the same lines, in UTF-8 and without comments. Each `#include`
//! in it names another copy or a library header. One that cannot be followed becomes an `#error`,
//! because only the preprocessor knows whether it is reached.

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{Files, Header, is_library_header};
use super::lex::{Kind, Lexeme, lex, without_continuations};
use super::mend::keep_bytes;
use super::{PRELUDE, embedded_header};
use crate::library::{GLIBC_TYPES, HEADERS};
use crate::paths::identity;
use crate::source::{Encoding, FileKind, SourceFile};

/// The folder of the embedded headers, within the scratch folder.
pub(super) const EMBEDDED: &str = "embedded";
/// A macro defined before each `#line`, as the physical number of the line that follows it.
pub(super) const NEXT_LINE: &str = "__ba_next_line";
/// Stands on both sides of the operand of `#include MACRO`, to show what that expands to.
pub(super) const PROBE: &str = "__ba_probe";
/// Starts the text of an `#error` of ours; an index into `Stage::refusals` follows.
pub(super) const REFUSAL: &str = "__ba_refusal ";

/// The header that each `#include MACRO` was seen to name, by file and offset.
pub(super) type Computed = FxHashMap<(PathBuf, usize), String>;

pub(super) struct Original {
    pub source: SourceFile,
    pub lexemes: Vec<Lexeme>,
    /// Ranges of `lexemes`, in order.
    pub directives: Vec<Range<usize>>,
}

impl Original {
    fn new(source: SourceFile) -> Original {
        let lexemes: Vec<Lexeme> = lex(&source.text).collect();
        let mut directives = Vec::new();
        let mut start = 0;
        for line in lexemes.chunk_by(|_, next| !next.starts_line) {
            if line[0].spelling(&source.text) == "#" {
                directives.push(start..start + line.len());
            }
            start += line.len();
        }
        Original { source, lexemes, directives }
    }

    fn word(&self, lexemes: &[Lexeme], index: usize) -> String {
        lexemes
            .get(index)
            .map(|lexeme| lexeme.spelling(&self.source.text).into())
            .unwrap_or_default()
    }

    /// `"name"` or `<name>` at the start of `lexemes`, and how many of them it takes.
    fn header_name(&self, lexemes: &[Lexeme]) -> Option<(String, usize)> {
        let first = lexemes.first()?;
        let text = &self.source.text;
        let last = match text.as_bytes()[first.range.start] {
            b'"' if first.kind == Kind::Literal => 0,
            b'<' => lexemes.iter().position(|lexeme| text[lexeme.range.clone()].ends_with('>'))?,
            _ => return None,
        };
        let name = without_continuations(&text[first.range.start..lexemes[last].range.end]);
        Some((name.into(), last + 1))
    }
}

#[derive(Default)]
pub(super) struct Stage {
    /// The main file comes first. The copy of each is named by [`copy_name`].
    pub originals: Vec<Original>,
    pub refusals: Vec<String>,
    /// Each `#include MACRO`: an index into `originals`, and an offset.
    pub probes: Vec<(usize, usize)>,
}

pub(super) fn copy_name(index: usize) -> String {
    format!("{index}.c")
}

/// How the preprocessor is told to call a file, for `__FILE__` and in its messages.
pub(super) fn shown_name(path: &Path) -> String {
    path.to_string_lossy().replace(|c: char| c.is_control() || c == '"' || c == '\\', "_")
}

pub(super) fn stage(
    main: SourceFile,
    files: &Files,
    computed: &Computed,
    folder: &Path,
) -> std::io::Result<Stage> {
    let mut stager = Stager {
        files,
        computed,
        stage: Stage::default(),
        numbers: FxHashMap::from_iter([(identity(&main.path), 0)]),
        waiting: [main].into(),
        library_headers: vec![PRELUDE.to_owned()],
    };
    while let Some(source) = stager.waiting.pop_front() {
        let original = Original::new(source);
        let copy = stager.copy(&original);
        std::fs::write(folder.join(copy_name(stager.stage.originals.len())), copy)?;
        stager.stage.originals.push(original);
    }
    write_embedded(stager.library_headers, files.wants_glibc_types(), &folder.join(EMBEDDED))?;
    Ok(stager.stage)
}

/// Writes only the headers that can be reached, because files cost more than their text does.
fn write_embedded(
    mut wanted: Vec<String>,
    wants_glibc_types: bool,
    folder: &Path,
) -> std::io::Result<()> {
    let mut seen = FxHashSet::default();
    std::fs::create_dir_all(folder)?;
    while let Some(name) = wanted.pop() {
        if !seen.insert(name.clone()) {
            continue;
        }
        let Some(text) = embedded_header(&name) else {
            // A system header may include any of them.
            wanted.extend(HEADERS.iter().map(|(name, _)| name.to_string()));
            continue;
        };
        if let Some((subfolder, _)) = name.rsplit_once('/') {
            std::fs::create_dir_all(folder.join(subfolder))?;
        }
        std::fs::write(folder.join(&name), text)?;
        let directives = text.lines().filter_map(|line| line.trim_start().strip_prefix('#'));
        // The one directive after this condition would otherwise have every header written.
        let mut is_skipped = false;
        let directives = directives.filter(|line| {
            !std::mem::replace(&mut is_skipped, !wants_glibc_types && line.contains(GLIBC_TYPES))
        });
        for operand in directives.filter_map(|line| line.trim_start().strip_prefix("include")) {
            let is_own = !operand.starts_with("_next");
            let name = operand.split(['<', '>', '"']).nth(1).filter(|_| is_own);
            wanted.push(name.unwrap_or_default().to_owned());
        }
    }
    Ok(())
}

struct Stager<'a> {
    files: &'a Files<'a>,
    computed: &'a Computed,
    stage: Stage,
    numbers: FxHashMap<PathBuf, usize>,
    waiting: std::collections::VecDeque<SourceFile>,
    library_headers: Vec<String>,
}

impl Stager<'_> {
    fn copy(&mut self, original: &Original) -> String {
        let source = &original.source;
        let text = format!("#line 1 \"{}\"\n", shown_name(&source.path));
        let mut copy = Writer { source, text, copied: 0, open_groups: 0, lengthened_groups: 0 };
        let mut next = 0;
        for directive in &original.directives {
            copy.lexemes(&original.lexemes[next..directive.start]);
            self.directive(original, &original.lexemes[directive.clone()], &mut copy);
            next = directive.end;
        }
        copy.lexemes(&original.lexemes[next..]);
        copy.text + "\n"
    }

    fn directive(&mut self, original: &Original, line: &[Lexeme], copy: &mut Writer) {
        let name = original.word(line, 1);
        let next_line = original.source.line(line[line.len() - 1].range.end as u32) + 1;
        match &*name {
            "include" | "include_next" | "import" => {
                let next = name == "include_next";
                if let Some((header, _)) = original.header_name(&line[2..]) {
                    return copy.replace(line, &self.include(&header, &original.source, next));
                }
                let offset = line[0].range.start;
                copy.replace(&line[..2], &format!("{PROBE} {} ", self.stage.probes.len()));
                self.stage.probes.push((self.stage.originals.len(), offset));
                copy.lexemes(&line[2..]);
                let known = self.computed.get(&(original.source.path.clone(), offset));
                let include = known.map(|header| self.include(header, &original.source, next));
                let include = include.unwrap_or_default();
                let own_line = original.source.line(offset as u32);
                let _ = write!(copy.text, " {PROBE}");
                copy.renumber(own_line);
                let _ = write!(copy.text, "\n{include}");
                copy.renumber(next_line);
            }
            "line" => {
                copy.start_line_directive(&line[..2], next_line);
                copy.lexemes(&line[2..]);
            }
            // A line marker loses its flags, which would claim that another file was entered.
            _ if name.starts_with(|c: char| c.is_ascii_digit()) => {
                copy.start_line_directive(&line[..1], next_line);
                copy.lexemes(&line[1..line.len().min(3)]);
            }
            "embed" => copy.replace(line, &self.refuse("#embed is not supported".into())),
            "pragma" if original.word(line, 3) == "dependency" => copy.replace(line, ""),
            "if" | "elif" | "define" => self.answer_has_include(original, line, copy),
            _ => copy.lexemes(line),
        }
        if name.starts_with("if") {
            copy.open_groups += 1;
        } else if name.starts_with("el") || name == "endif" {
            let is_lengthened = copy.open_groups > 0 && copy.lengthened_groups == copy.open_groups;
            copy.open_groups = copy.open_groups.saturating_sub(usize::from(name == "endif"));
            if is_lengthened {
                copy.renumber(next_line);
            }
        }
    }

    fn answer_has_include(&mut self, original: &Original, mut rest: &[Lexeme], copy: &mut Writer) {
        while let Some(first) = rest.first() {
            let word = first.spelling(&original.source.text);
            let asks = matches!(&*word, "__has_include" | "__has_include_next");
            let mut taken = 1;
            if asks
                && original.word(rest, 1) == "("
                && let Some((header, length)) = original.header_name(&rest[2..])
                && original.word(rest, 2 + length) == ")"
            {
                let name = &header[1..header.len() - 1];
                let (beside, next) = (header.starts_with('"'), word.ends_with("next"));
                let exists = match self.files.find(name, &original.source, beside, next) {
                    Header::File(..) => true,
                    Header::Library => is_library_header(name),
                    Header::Missing => false,
                };
                taken = length + 3;
                copy.replace(&rest[..taken], if exists { " 1 " } else { " 0 " });
            } else {
                copy.lexemes(&rest[..1]);
            }
            rest = &rest[taken..];
        }
    }

    /// The directive that stands for `#include header`; `header` has its quotes or brackets.
    fn include(&mut self, header: &str, includer: &SourceFile, next: bool) -> String {
        let name = &header[1..header.len() - 1];
        match self.files.find(name, includer, header.starts_with('"'), next) {
            Header::File(path, kind) => match self.number(&path, kind) {
                Ok(number) => format!("#include \"{}\"", copy_name(number)),
                Err(message) => self.refuse(message),
            },
            Header::Library => {
                self.library_headers.push(name.to_owned());
                format!("#include <{name}>")
            }
            Header::Missing => self.refuse(missing_header(name, self.files.is_confined())),
        }
    }

    fn number(&mut self, path: &Path, kind: FileKind) -> Result<usize, String> {
        let (key, fresh) = (identity(path), self.numbers.len());
        if !self.numbers.contains_key(&key) {
            self.waiting.push_back(self.files.load(path, kind)?);
        }
        Ok(*self.numbers.entry(key).or_insert(fresh))
    }

    fn refuse(&mut self, message: String) -> String {
        self.stage.refusals.push(message);
        format!("#error {REFUSAL}{}", self.stage.refusals.len() - 1)
    }
}

pub(super) fn missing_header(name: &str, is_confined: bool) -> String {
    let advice = if is_confined { " in the folders that --confine allows" } else { " (see -I)" };
    format!("cannot find the header {name}{advice}")
}

struct Writer<'a> {
    source: &'a SourceFile,
    text: String,
    /// The offset in the original that `text` has caught up with.
    copied: usize,
    /// How many `#if` groups are open.
    open_groups: usize,
    /// How many of those, from the outermost, have gained lines. Skipping one upsets the numbering.
    lengthened_groups: usize,
}

impl Writer<'_> {
    fn lexemes(&mut self, lexemes: &[Lexeme]) {
        for lexeme in lexemes {
            self.move_to(lexeme);
            let written = without_continuations(&self.source.text[lexeme.range.clone()]);
            if lexeme.kind == Kind::Literal && self.source.encoding == Encoding::Windows1252 {
                self.text.push_str(&keep_bytes(&written));
            } else {
                self.text.push_str(&written);
            }
            // With the comment after it gone, a stray backslash would continue the line.
            if lexeme.kind == Kind::Stray
                && written.trim_end_matches(char::is_control).trim_end().ends_with('\\')
            {
                self.text.push_str("/**/");
            }
        }
    }

    fn replace(&mut self, lexemes: &[Lexeme], replacement: &str) {
        self.move_to(&lexemes[0]);
        self.text.push_str(replacement);
        self.copied = lexemes[lexemes.len() - 1].range.start;
        self.continue_lines(lexemes[0].range.start..self.copied, "\\\n");
    }

    /// Writes `#line` in place of `lexemes`; the caller copies the operands.
    fn start_line_directive(&mut self, lexemes: &[Lexeme], next_line: u32) {
        self.replace(lexemes, &format!("#define {NEXT_LINE} {next_line}\n#line "));
        self.lengthened_groups = self.open_groups;
    }

    /// Gives the next line of the copy this number, which is also its physical one.
    fn renumber(&mut self, line: u32) {
        let _ = write!(self.text, "\n#define {NEXT_LINE} {line}\n#line {line}");
        self.lengthened_groups = self.open_groups;
    }

    /// Writes the white space that puts `lexeme` at its line and column.
    fn move_to(&mut self, lexeme: &Lexeme) {
        let passed = self.copied..lexeme.range.start;
        if lexeme.follows_space && !lexeme.starts_line {
            self.text.push(' ');
        }
        let line_end = if lexeme.starts_line { "\n" } else { "\\\n" };
        if self.continue_lines(passed.clone(), line_end) && lexeme.follows_space {
            let indent = self.source.column(passed.end as u32) - 1;
            self.text.extend((0..indent).map(|_| ' '));
        }
        self.copied = passed.end;
    }

    /// Writes `line_end` for each line that ends in `range`, and tells whether any does.
    fn continue_lines(&mut self, range: Range<usize>, line_end: &str) -> bool {
        let any = self.source.text[range.clone()].contains(['\n', '\r']);
        if any {
            let count = self.source.line(range.end as u32) - self.source.line(range.start as u32);
            self.text.extend((0..count).map(|_| line_end));
        }
        any
    }
}
