//! What the C library can ask about a test's surroundings: its files, its folder and its name.
//!
//! An answer depends on the test alone. Whatever the program changes, the library keeps in the
//! program's own memory, so a snapshot holds it and the formula sees it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use super::disk::{Aspect, file_status, folder_status};
use super::{Case, system};

/// Numbered as in the library's `ask.h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    About(Aspect),
    WorkingFolder,
    ProgramName,
    /// This and the next four take a numeral in place of a path.
    ErrorMessage,
    SignalMessage,
    PatternMessage,
    Character,
    /// The absolute path of one of the files that the program must write.
    ExpectedFile,
    /// Tells that the program has not found this path. It has no answer.
    Missed,
}

impl Question {
    pub fn numbered(number: u64) -> Question {
        match number {
            0 => Question::About(Aspect::Status),
            1 => Question::About(Aspect::Content),
            2 => Question::About(Aspect::Listing),
            3 => Question::WorkingFolder,
            4 => Question::ProgramName,
            5 => Question::ErrorMessage,
            6 => Question::SignalMessage,
            7 => Question::PatternMessage,
            8 => Question::Character,
            9 => Question::ExpectedFile,
            _ => Question::Missed,
        }
    }
}

/// The working folder of a test that has none.
const OWN_FOLDER: &str = "/home/user/test";
/// Programs take these for granted.
const ALWAYS_THERE: [&str; 3] = ["/tmp", "/var/tmp", "/dev"];

impl Case {
    pub fn program_name(&self) -> &[u8] {
        self.program.as_deref().unwrap_or(b"./a.out")
    }

    fn working_folder(&self) -> &Path {
        self.folder.as_deref().unwrap_or(Path::new(OWN_FOLDER))
    }

    /// Without `.` and `..`.
    pub fn absolute(&self, name: impl AsRef<Path>) -> PathBuf {
        let mut path = PathBuf::new();
        for part in self.working_folder().join(name).components() {
            match part {
                Component::ParentDir => drop(path.pop()),
                _ => path.push(part),
            }
        }
        path
    }

    /// The test's own files hide those on disk.
    fn own_file(&self, path: &Path) -> Option<&[u8]> {
        self.files.iter().find(|(name, _)| self.absolute(name) == path).map(|file| &file.1[..])
    }

    /// Each of these is there, and so are the folders above it.
    fn own_paths(&self) -> impl Iterator<Item = PathBuf> {
        let files = self.files.iter().map(|(name, _)| self.absolute(name));
        let to_write =
            self.writes.iter().filter_map(|(name, _)| Some(self.absolute(name).parent()?.into()));
        let folders = ALWAYS_THERE.map(PathBuf::from).into_iter();
        files.chain(to_write).chain(folders).chain([self.working_folder().into()])
    }

    fn listing(&self, folder: &Path) -> Vec<u8> {
        let on_disk = self.disk.answer(folder, Aspect::Listing).unwrap_or_default();
        let mut names: BTreeSet<Vec<u8>> =
            on_disk.split(|&byte| byte == 0).map(Vec::from).collect();
        names.extend(self.own_paths().filter_map(|path| {
            Some(path.strip_prefix(folder).ok()?.iter().next()?.as_bytes().to_vec())
        }));
        let names = names.into_iter().filter(|name| !name.is_empty());
        names.flat_map(|name| name.into_iter().chain([0])).collect()
    }

    pub fn answer(&self, question: Question, text: &[u8]) -> Option<Cow<'_, [u8]>> {
        let number = || str::from_utf8(text).ok()?.parse::<i32>().ok();
        let bytes = |path: &Path| path.as_os_str().as_bytes().to_vec();
        Some(Cow::Owned(match question {
            Question::About(aspect) => {
                return self.about(&self.absolute(OsStr::from_bytes(text)), aspect);
            }
            Question::WorkingFolder => bytes(self.working_folder()),
            Question::ProgramName => self.program_name().into(),
            Question::ErrorMessage => system::error_message(number()?)?,
            Question::SignalMessage => system::signal_message(number()?)?,
            Question::PatternMessage => system::pattern_message(number()?)?,
            Question::Character => system::character(number()?)?,
            Question::ExpectedFile => {
                bytes(&self.absolute(&self.writes.get(number()? as usize)?.0))
            }
            Question::Missed => return None,
        }))
    }

    fn about(&self, path: &Path, aspect: Aspect) -> Option<Cow<'_, [u8]>> {
        Some(match (aspect, self.own_file(path)) {
            (Aspect::Status, Some(content)) => file_status(content.len() as u64).into(),
            (Aspect::Content, Some(content)) => content.into(),
            (Aspect::Listing, _) => self.listing(path).into(),
            (Aspect::Status, None) if self.own_paths().any(|own| own.starts_with(path)) => {
                folder_status().into()
            }
            (_, None) => self.disk.answer(path, aspect)?.to_vec().into(),
        })
    }

    /// `path`, as the program spelt it, if it is on disk but was not opened to the program.
    pub(crate) fn unopened(&self, path: &[u8]) -> Option<PathBuf> {
        let path = Path::new(OsStr::from_bytes(path));
        self.disk.hides(path).then(|| path.to_owned())
    }
}
