//! Which files a unit reads: those of its command line, and the search of `#include`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::expand::{escaped, joined};
use super::{Frame, Headers, Pending, Preprocessor, Went, predefined};
use crate::flags::Flags;
use crate::paths::identity;
use crate::read::files::{Access, Opened, embedded_header, system_dirs};
use crate::read::lex::Kind;
use crate::read::text::{Text, Word};
use crate::read::trace::Writer;
use crate::source::{Error, FileId, FileKind, Span};

/// The embedded header that every unit starts with.
const PRELUDE: &str = "__ba_prelude.h";
const MAX_DEPTH: usize = 200;

/// How a file was reached.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub kind: FileKind,
    pub shelf: Shelf,
    /// The place in the whole search from which `#include_next` goes on.
    next: usize,
}

/// In the order of the search, but that `-idirafter` comes last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shelf {
    /// Beside its includer, or in a folder that a flag names.
    Program,
    Embedded,
    System,
}

impl Found {
    const USERS: Found = Found { kind: FileKind::User, shelf: Shelf::Program, next: 0 };
    const OURS: Found = Found { kind: FileKind::Library, shelf: Shelf::Embedded, next: 0 };
}

/// A header's name, without its quotes or brackets.
pub(super) struct HeaderName {
    name: String,
    is_quoted: bool,
}

impl HeaderName {
    pub fn of(tokens: &[Pending]) -> Option<HeaderName> {
        let first = tokens.first()?;
        if first.kind == Kind::Literal {
            let name = first.text.strip_prefix('"')?.strip_suffix('"')?;
            return Some(HeaderName { name: name.into(), is_quoted: true });
        }
        let text = joined(tokens);
        Some(HeaderName {
            name: text.strip_prefix('<')?.split_once('>')?.0.into(),
            is_quoted: false,
        })
    }
}

/// The folders before the embedded headers, those of `-iquote` first and all of them.
pub(super) fn search_path(flags: &Flags) -> Vec<(&Path, FileKind)> {
    // Like gcc, ignore `-I` for a folder that is searched later anyway, such as `/usr/include`.
    let is_systems = |dir: &Path| dir.starts_with("/usr") && system_dirs().contains(&identity(dir));
    let mut path: Vec<_> = flags.quote_dirs.iter().map(|dir| (&**dir, FileKind::User)).collect();
    let users = flags.include_dirs.iter().filter(|dir| !flags.system_dirs.contains(dir));
    let users = users.map(|dir| (&**dir, FileKind::User));
    for entry in users.chain(flags.system_dirs.iter().map(|dir| (&**dir, FileKind::Library))) {
        if !is_systems(entry.0) && !path[flags.quote_dirs.len()..].contains(&entry) {
            path.push(entry);
        }
    }
    path
}

impl<'a> Preprocessor<'a, '_> {
    pub(super) fn read_unit(&mut self) -> Went {
        let (unit, flags) = (self.unit, &self.unit.flags);
        let main = self.open(unit.file.clone(), Access::Named).map_err(Error::new)?;
        let main = main.expect("a named file that is missing is an error");
        if main.source.text.chars().take(8).filter(|&letter| letter == '\0').count() >= 3 {
            let cause = "it is binary, or UTF-16 without a byte-order mark; save it as UTF-8";
            return Err(Error::new(format!("cannot read {}: {cause}", unit.file.display())).into());
        }
        self.register(&main, FileKind::User);
        let own = predefined::of_flags(flags, self.headers == Headers::Full);
        for text in [predefined::common(), own].into_iter().chain(embedded_header(PRELUDE)) {
            self.enter(&text, Found::OURS)?;
            self.read_file()?;
        }
        for path in &flags.macro_files {
            let (tokens, pragmas) = (self.out.tokens.len(), self.out.pragmas.len());
            self.read_forced("-imacros", path)?;
            self.out.tokens.truncate(tokens);
            self.out.pragmas.truncate(pragmas);
        }
        flags.forced_files.iter().try_for_each(|path| self.read_forced("-include", path))?;
        self.enter(&main, Found::USERS)?;
        self.frame_mut().name = self.file_name(&unit.name);
        self.read_file()
    }

    fn read_forced(&mut self, flag: &str, path: &Path) -> Went {
        let header = HeaderName { name: path.to_string_lossy().into(), is_quoted: true };
        let found = self.search(&header, Some(Path::new("")), Found::USERS, 0);
        let missing = || format!("{flag}: {}", self.missing(&header));
        let (text, found) = found.and_then(|it| it.ok_or_else(missing)).map_err(Error::new)?;
        self.note_header(found.shelf)?;
        self.enter(&text, found)?;
        self.read_file()
    }

    pub(super) fn include(&mut self, directive: &str, at: Span, words: &[Word]) -> Went {
        let mut tokens = self.tokens(words);
        // A header's name is no literal, whose bytes would be kept as they were saved.
        let text = &self.frame().text.source.text;
        if let Some(first) = tokens.first_mut().filter(|first| !first.text.is_ascii()) {
            first.text = &text[words[0].start as usize..words[0].end as usize];
        }
        let header = match HeaderName::of(&tokens) {
            None => HeaderName::of(&self.on_their_own(tokens.into_iter(), Self::expand_all)?),
            written => written,
        };
        let Some(header) = header else {
            return self.refuse(at, "#include expects \"FILENAME\" or <FILENAME>");
        };
        let found = self.find(&header, directive == "include_next");
        let found = found.and_then(|found| found.ok_or_else(|| self.missing(&header)));
        let (text, found) = found.or_else(|message| self.refuse(at, message))?;
        if self.frames.len() == MAX_DEPTH {
            let message =
                "#include is nested too deeply: does a header without a guard include itself?";
            return self.refuse(at, message);
        }
        self.note_header(found.shelf)?;
        let is_known = self.numbers.contains_key(&*text.identity);
        if directive == "import" && is_known { Ok(()) } else { self.enter(&text, found) }
    }

    fn missing(&self, header: &HeaderName) -> String {
        let is_confined = self.files.options.is_confined();
        let advice =
            if is_confined { " in the folders that --confine allows" } else { " (see -I)" };
        format!("cannot find the header {}{advice}", header.name)
    }

    /// As an `#include` in the current file does, or with `is_next` an `#include_next`.
    pub(super) fn find(
        &mut self,
        header: &HeaderName,
        is_next: bool,
    ) -> Result<Option<(Arc<Text>, Found)>, String> {
        let Frame { text, found, .. } = *self.frame();
        let first = match found.shelf {
            Shelf::Program if header.is_quoted => 0,
            Shelf::Program => self.unit.flags.quote_dirs.len(),
            // The library's headers mean each other, whatever the program calls its own.
            Shelf::Embedded | Shelf::System => self.search_path.len(),
        };
        let is_near = header.is_quoted && !is_next && found.shelf != Shelf::Embedded;
        let near = text.source.path.parent().filter(|_| is_near);
        self.search(header, near, found, if is_next { first.max(found.next) } else { first })
    }

    /// Looks in the folder `near` of a file that was `found`, and then from the place `first` on.
    fn search(
        &mut self,
        HeaderName { name, .. }: &HeaderName,
        near: Option<&Path>,
        found: Found,
        first: usize,
    ) -> Result<Option<(Arc<Text>, Found)>, String> {
        let is_absolute = Path::new(name).is_absolute();
        if let Some(folder) = near.or(is_absolute.then_some(Path::new(""))) {
            let is_systems = found.shelf == Shelf::System && !is_absolute;
            let access = if is_systems { Access::System } else { Access::Included };
            let text = self.open(folder.join(name), access)?;
            if text.is_some() || is_absolute {
                return Ok(text.map(|text| (text, found)));
            }
        }
        let embedded = self.search_path.len();
        for place in first.. {
            let next = place + 1;
            let library = |shelf| Found { kind: FileKind::Library, shelf, next };
            let (text, found) = if let Some(&(dir, kind)) = self.search_path.get(place) {
                let found = Found { kind, shelf: Shelf::Program, next };
                (self.open(dir.join(name), Access::Included)?, found)
            } else if place == embedded {
                (embedded_header(name), library(Shelf::Embedded))
            } else if let Some(dir) = system_dirs().get(place - embedded - 1) {
                (self.open(dir.join(name), Access::System)?, library(Shelf::System))
            } else {
                let after = place - embedded - 1 - system_dirs().len();
                let Some(dir) = self.unit.flags.after_dirs.get(after) else { break };
                (self.open(dir.join(name), Access::Included)?, library(Shelf::Program))
            };
            if let Some(text) = text {
                return Ok(Some((text, found)));
            }
        }
        Ok(None)
    }

    fn open(&mut self, path: PathBuf, access: Access) -> Opened {
        let files = self.files;
        self.reads.opened.entry((path, access)).or_insert_with_key(|it| files.open(it)).clone()
    }

    /// A file is the user's if it is ever reached as such.
    fn register(&mut self, text: &Arc<Text>, kind: FileKind) -> (&'a Text, FileId) {
        let kept: &'a Text = self.storage.texts.alloc(text.clone());
        let files = &mut self.out.files;
        let file = *self.numbers.entry(&kept.identity).or_insert_with(|| {
            files.push((text.clone(), kind));
            FileId(files.len() as u32 - 1)
        });
        if kind == FileKind::User {
            files[file.0 as usize].1 = kind;
        }
        (kept, file)
    }

    fn file_name(&mut self, name: &str) -> &'a str {
        self.keep(&format!("\"{}\"", escaped(name)))
    }

    fn enter(&mut self, text: &Arc<Text>, found: Found) -> Went {
        if self.once.contains(&*text.identity) {
            return Ok(());
        }
        let (text, file) = self.register(text, found.kind);
        let lexed = text.lexed();
        if let Some(&last) = lexed.words.last().filter(|&&it| text.spelling(it).starts_with("/*")) {
            return self
                .refuse(Span::new(file, last.start, last.end, false), "unterminated comment");
        }
        let name = self.file_name(&text.source.path.to_string_lossy());
        let (stretch, groups) = (self.out.trace.new_stretch(file, Writer::File), Vec::new());
        self.frames.push(Frame {
            text,
            lexed,
            file,
            found,
            next: 0,
            stretch,
            groups,
            name,
            shift: 0,
        });
        Ok(())
    }

    pub(super) fn leave(&mut self) -> Went {
        if let Some(group) = self.frame().groups.last() {
            return self.refuse(group.at, format!("unterminated #{}", group.name));
        }
        self.frames.pop();
        if let Some(includer) = self.frames.last_mut() {
            includer.stretch = self.out.trace.new_stretch(includer.file, Writer::File);
        }
        Ok(())
    }
}
