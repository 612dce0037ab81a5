//! The real files that the user has opened to the program.
//!
//! Each is read when a run first asks for it and then kept, so all runs see the same content. Only
//! what really lies under an opened folder is shown, wherever a link leads, and nothing is written.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What the C library can ask about a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Aspect {
    /// The mode and the size, in 8 bytes each.
    Status,
    Content,
    /// The names in a folder, each with a zero after it.
    Listing,
}

/// By absolute path. `None` stands for what is not there.
pub type Answers = BTreeMap<(PathBuf, Aspect), Option<Arc<[u8]>>>;

const REGULAR: u32 = 0o100_000;
const FOLDER: u32 = 0o040_000;
/// No object of the machine is larger.
const MAX_FILE_BYTES: u64 = i32::MAX as u64;

#[derive(Debug, Default)]
pub struct Disk {
    /// Without links.
    roots: Vec<PathBuf>,
    /// Where the program would run natively, if it may be told of files that it cannot open.
    native_folder: Option<PathBuf>,
    answers: Mutex<Answers>,
}

impl PartialEq for Disk {
    fn eq(&self, other: &Disk) -> bool {
        self.roots == other.roots
    }
}

impl Eq for Disk {}

pub(crate) fn file_status(size: u64) -> Vec<u8> {
    status(REGULAR | 0o644, size)
}

pub(crate) fn folder_status() -> Vec<u8> {
    status(FOLDER | 0o755, 4096)
}

fn status(mode: u32, size: u64) -> Vec<u8> {
    [u64::from(mode).to_le_bytes(), size.to_le_bytes()].concat()
}

impl Disk {
    /// `roots` are folders or single files. The error names one that is not there.
    pub fn open(roots: &[PathBuf], native_folder: Option<PathBuf>) -> Result<Disk, String> {
        let real = |root: &PathBuf| {
            root.canonicalize().map_err(|error| format!("{}: {error}", root.display()))
        };
        let roots = roots.iter().map(real).collect::<Result<_, _>>()?;
        Ok(Disk { roots, native_folder, answers: Mutex::default() })
    }

    /// Gives these answers again, and reads nothing.
    pub fn replaying(answers: Answers) -> Disk {
        Disk { answers: Mutex::new(answers), ..Disk::default() }
    }

    /// All that has been asked so far.
    pub fn answers(&self) -> Answers {
        self.kept().clone()
    }

    /// The files and the listed folders on which the answers so far depend, and what was not found.
    pub fn paths(&self) -> BTreeSet<PathBuf> {
        let folder = Some(folder_status());
        let kept = self.kept();
        let telling = kept.iter().filter(|(_, answer)| answer.as_deref() != folder.as_deref());
        telling.map(|((path, _), _)| path.clone()).collect()
    }

    fn kept(&self) -> MutexGuard<'_, Answers> {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn answer(&self, path: &Path, aspect: Aspect) -> Option<Arc<[u8]>> {
        let key = (path.to_owned(), aspect);
        if self.roots.is_empty() {
            return self.kept().get(&key)?.clone();
        }
        self.kept().entry(key).or_insert_with(|| self.read(path, aspect).map(Arc::from)).clone()
    }

    fn is_opened(&self, real: &Path) -> bool {
        self.roots.iter().any(|root| real.starts_with(root))
    }

    /// The folders on the way to an opened one are there too, with nothing else in them.
    fn shown(&self, path: &Path) -> Option<(PathBuf, std::fs::Metadata)> {
        let real = path.canonicalize().ok()?;
        let is_on_the_way = self.roots.iter().any(|root| root.starts_with(&real));
        let data = real.metadata().ok().filter(|_| is_on_the_way || self.is_opened(&real))?;
        (data.is_file() || data.is_dir()).then_some((real, data))
    }

    fn read(&self, path: &Path, aspect: Aspect) -> Option<Vec<u8>> {
        let (real, data) = self.shown(path)?;
        match aspect {
            Aspect::Status if data.is_dir() => Some(folder_status()),
            Aspect::Status => Some(status(data.mode(), data.len())),
            Aspect::Content if data.is_file() && data.len() <= MAX_FILE_BYTES => {
                let mut bytes = Vec::new();
                std::fs::File::open(real).ok()?.take(data.len()).read_to_end(&mut bytes).ok()?;
                Some(bytes)
            }
            Aspect::Content => None,
            Aspect::Listing => {
                let entries = real.read_dir().ok()?.flatten();
                let shown = entries.filter(|entry| self.shown(&entry.path()).is_some());
                let names = shown.map(|entry| entry.file_name().into_vec());
                Some(names.flat_map(|name| name.into_iter().chain([0])).collect())
            }
        }
    }

    /// Whether the native program would have found `path`, which this one has not.
    pub(crate) fn hides(&self, path: &Path) -> bool {
        let real = self.native_folder.as_ref().and_then(|at| at.join(path).canonicalize().ok());
        real.is_some_and(|real| !self.is_opened(&real) && (real.is_file() || real.is_dir()))
    }
}
