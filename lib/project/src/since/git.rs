//! The files of an old revision. Only git's plumbing is used, which reads objects and runs none of
//! the filters, hooks or diff drivers that a repository may configure.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use bugassist_cli::git;
use similar::TextDiff;

/// The share of its lines that a file keeps through a rename, as git takes it.
const RENAME_SIMILARITY: f32 = 0.5;
const MAX_RENAME_CANDIDATES: usize = 100;

pub(super) struct Revision {
    root: PathBuf,
    /// The object of each regular file, by its path from `root`.
    files: BTreeMap<PathBuf, String>,
    submodules: Vec<PathBuf>,
}

impl Revision {
    /// In the repository of the working folder if that holds one of `files`, or else in that of the first.
    pub fn open(name: &str, files: &[PathBuf]) -> Result<Revision, String> {
        let top = |folder: &Path| {
            let printed = git(folder, ["rev-parse", "--show-toplevel"], b"")?;
            Ok::<_, String>(PathBuf::from(OsStr::from_bytes(printed.trim_ascii_end())))
        };
        let root = match top(Path::new(".")) {
            Ok(root) if files.iter().any(|file| file.starts_with(&root)) => root,
            _ => top(files.first().and_then(|file| file.parent()).unwrap_or(Path::new(".")))?,
        };
        let object =
            git(&root, ["rev-parse", "--verify", "--quiet", "--end-of-options", name], b"");
        let object =
            object.map_err(|_| "git knows no such revision here; a shallow clone may lack it")?;
        let object = String::from_utf8_lossy(&object);
        if object.split_whitespace().count() != 1 || object.starts_with('^') {
            return Err("name one revision, not a range".to_owned());
        }
        let listing = git(&root, ["ls-tree", "-r", "-z", "--full-tree", object.trim()], b"")?;
        let mut revision = Revision { root, files: BTreeMap::new(), submodules: Vec::new() };
        for entry in listing.split(|&byte| byte == 0) {
            let Some(tab) = entry.iter().position(|&byte| byte == b'\t') else { continue };
            let path = PathBuf::from(OsStr::from_bytes(&entry[tab + 1..]));
            match String::from_utf8_lossy(&entry[..tab]).split(' ').collect::<Vec<_>>()[..] {
                [_, "commit", _] => revision.submodules.push(path),
                ["100644" | "100755", _, object] => {
                    _ = revision.files.insert(path, object.to_owned())
                }
                _ => {}
            }
        }
        Ok(revision)
    }

    fn text(&self, object: &str) -> Result<String, String> {
        git(&self.root, ["cat-file", "blob", object], b"")
            .map(|bytes| bugassist_c::decode(&bytes).1)
    }

    /// What the file at the real path `file`, which now holds `text`, held then. Empty if it is new.
    /// `None` if the repository does not keep it: it is ignored, in a submodule, or outside.
    pub fn old_text(&self, file: &Path, text: &str) -> Result<Option<String>, String> {
        let Ok(path) = file.strip_prefix(&self.root) else { return Ok(None) };
        if let Some(object) = self.files.get(path) {
            return self.text(object).map(Some);
        }
        let check = ["check-ignore", "--quiet", "--no-index", "--"].map(Path::new);
        if self.submodules.iter().any(|it| path.starts_with(it))
            || git(&self.root, check.into_iter().chain([path]), b"").is_ok()
        {
            return Ok(None);
        }
        let is_gone =
            |old: &&PathBuf| old.extension() == path.extension() && !self.root.join(old).exists();
        let mut gone: Vec<&PathBuf> = self.files.keys().filter(is_gone).collect();
        gone.sort_by_key(|old| old.file_name() != path.file_name());
        let mut best = (RENAME_SIMILARITY, String::new());
        for old in gone.into_iter().take(MAX_RENAME_CANDIDATES) {
            let old = self.text(&self.files[old])?;
            let similarity = TextDiff::from_lines(old.as_str(), text).ratio();
            if similarity > best.0 {
                best = (similarity, old);
            }
        }
        Ok(Some(best.1))
    }
}
