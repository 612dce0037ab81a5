//! A file's text with its tokens. Units and compilations that read the same text share one.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, Weak};

use rustc_hash::FxHashMap;

use super::lex::{Kind, Lexeme, lex};
use super::mend::keep_bytes;
use crate::source::{Encoding, FileKind, SourceFile};

pub(super) struct Text {
    /// Its `kind` says nothing: that depends on how a unit reaches it.
    pub source: SourceFile,
    /// The same for every name of the file.
    pub identity: PathBuf,
    lexed: OnceLock<Lexed>,
}

#[derive(Default)]
pub(super) struct Lexed {
    pub words: Vec<Word>,
    /// The index of each `#` that starts a line, in order.
    pub directives: Vec<usize>,
    /// By their starts, the words that are not spelled as they are written.
    respelled: FxHashMap<u32, String>,
}

#[derive(Clone, Copy)]
pub(super) struct Word {
    pub start: u32,
    pub end: u32,
    pub kind: Kind,
    pub starts_line: bool,
    pub follows_space: bool,
    is_respelled: bool,
}

impl Text {
    /// One that stands for no file on disk.
    pub fn made_up(name: &str, text: &str) -> Text {
        let source = SourceFile::new(name.into(), FileKind::Library, Encoding::Utf8, text.into());
        Text { source, identity: name.into(), lexed: OnceLock::new() }
    }

    /// The very same as before, if anything still holds this text under this name.
    pub fn shared(path: &Path, identity: PathBuf, encoding: Encoding, text: String) -> Arc<Text> {
        type Versions = FxHashMap<PathBuf, Vec<Weak<Text>>>;
        static ALIVE: LazyLock<Mutex<Versions>> = LazyLock::new(Mutex::default);
        let mut alive = ALIVE.lock().unwrap();
        let versions = alive.entry(identity.clone()).or_default();
        versions.retain(|version| version.strong_count() > 0);
        let is_it = |known: &Arc<Text>| {
            let known = &known.source;
            known.path.as_os_str() == path && known.encoding == encoding && known.text == text
        };
        versions.iter().filter_map(Weak::upgrade).find(is_it).unwrap_or_else(|| {
            let source = SourceFile::new(path.into(), FileKind::Library, encoding, text);
            let new = Arc::new(Text { source, identity, lexed: OnceLock::new() });
            versions.push(Arc::downgrade(&new));
            new
        })
    }

    pub fn lexed(&self) -> &Lexed {
        self.lexed.get_or_init(|| {
            let mut lexed = Lexed::default();
            // Editors of DOS ended a file with Ctrl-Z.
            let text = &self.source.text;
            let blank = text.trim_end_matches(|c: char| "\x1a\0\r\n \t".contains(c)).len();
            let text = text[blank..].find('\x1a').map_or(&**text, |end| &text[..blank + end]);
            lex(text).for_each(|lexeme| lexed.add(lexeme, &self.source));
            lexed.words.shrink_to_fit();
            lexed
        })
    }

    /// Without line continuations, and a digraph as what it stands for.
    pub fn spelling(&self, word: Word) -> &str {
        match word.is_respelled {
            true => &self.lexed().respelled[&word.start],
            false => &self.source.text[word.start as usize..word.end as usize],
        }
    }
}

impl Lexed {
    fn add(&mut self, lexeme: Lexeme, source: &SourceFile) {
        let Lexeme { kind, starts_line, follows_space, .. } = lexeme;
        let (start, end) = (lexeme.range.start as u32, lexeme.range.end as u32);
        let mut spelling = lexeme.spelling(&source.text);
        if kind == Kind::Literal && source.encoding == Encoding::Windows1252 {
            spelling = keep_bytes(&spelling).into();
        }
        if starts_line && spelling == "#" {
            self.directives.push(self.words.len());
        }
        let is_respelled = spelling.len() != lexeme.range.len();
        if is_respelled {
            self.respelled.insert(start, spelling.into_owned());
        }
        self.words.push(Word { start, end, kind, starts_line, follows_space, is_respelled });
    }

    /// The words of the line that starts at `index`.
    pub fn line(&self, index: usize) -> &[Word] {
        let rest = &self.words[index..];
        &rest[..1 + rest[1..].iter().take_while(|word| !word.starts_line).count()]
    }
}
