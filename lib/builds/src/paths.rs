//! Paths of files that may not have been built yet, and reading those that exist.

use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};

const MAX_FILE_BYTES: u64 = 256 << 20;

/// `path` from `folder`, without `.` and `..`.
pub(crate) fn join(folder: &Path, path: impl AsRef<Path>) -> PathBuf {
    let mut joined = PathBuf::new();
    for component in folder.join(path).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                // Through a symbolic link, `..` doesn't lead back to where it came from.
                if joined.is_symlink() {
                    joined = joined.canonicalize().unwrap_or(joined);
                }
                joined.pop();
            }
            _ => joined.push(component),
        }
    }
    joined
}

pub(crate) fn shown(path: &Path) -> String {
    let short = bugassist_c::shortened(path);
    if short.as_os_str().is_empty() { ".".to_owned() } else { short.display().to_string() }
}

pub(crate) fn name_of(path: &(impl AsRef<Path> + ?Sized)) -> &str {
    path.as_ref().file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

pub(crate) fn extension_of(path: &(impl AsRef<Path> + ?Sized)) -> &str {
    path.as_ref().extension().and_then(|end| end.to_str()).unwrap_or_default()
}

/// The entries of a folder, sorted.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Reads the files that a build names. A stranger's build may name only those in `confine`.
#[derive(Clone, Default)]
pub(crate) struct Disk {
    pub confine: Option<PathBuf>,
}

impl Disk {
    pub fn allows(&self, path: &Path) -> bool {
        self.confine.as_ref().is_none_or(|folder| {
            let existing = path.ancestors().find_map(|part| part.canonicalize().ok());
            existing.is_some_and(|real| real.starts_with(folder))
        })
    }

    /// Only a regular file: a device or a pipe may never end.
    pub fn bytes(&self, path: &Path) -> Option<Vec<u8>> {
        let data = path.metadata().ok()?;
        (data.is_file() && data.len() <= MAX_FILE_BYTES && self.allows(path))
            .then(|| std::fs::read(path).ok())?
    }

    pub fn text(&self, path: &Path) -> Option<String> {
        self.bytes(path).map(|bytes| crate::text::from_bytes(&bytes))
    }

    pub fn needed(&self, path: &Path) -> Result<String, String> {
        self.text(path)
            .ok_or_else(|| format!("cannot read {}; configure the build again", shown(path)))
    }

    pub fn json<T: serde::de::DeserializeOwned>(&self, path: &Path) -> Result<T, String> {
        serde_json::from_str(&self.needed(path)?)
            .map_err(|error| format!("{}: {error}", shown(path)))
    }
}

pub(crate) fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|data| data.permissions().mode() & 0o111 != 0)
}
