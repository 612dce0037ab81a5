//! The names of files: which are the same, and how reports spell them.

use std::fs::OpenOptions;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Component, Path, PathBuf};

/// At most `limit` bytes. Refuses devices and pipes, which may never end.
pub(crate) fn read_regular_file(path: &Path, limit: usize) -> std::io::Result<Vec<u8>> {
    let data = path.metadata()?;
    if !data.is_file() {
        return Err(std::io::Error::other("not a regular file"));
    }
    let file = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(path)?;
    let mut bytes = Vec::with_capacity(limit.min(data.len() as usize) + 1);
    file.take(limit as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The same for every name of a file, also of one that is not saved yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or(path)
}

pub(crate) fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            _ => plain.push(component),
        }
    }
    plain
}

/// `a.c` for `tests/../a.c`, unless a link makes that another file.
pub(crate) fn normalized(path: &Path) -> PathBuf {
    let climbs = path.components().any(|part| part == Component::ParentDir);
    let is_same = |plain: &PathBuf| !path.exists() || identity(plain) == identity(path);
    climbs.then(|| without_dots(path)).filter(is_same).unwrap_or_else(|| path.to_owned())
}

/// Relative to the current folder if it lies within it, as reports and patches want it.
pub fn shortened(path: &Path) -> PathBuf {
    match identity(path).strip_prefix(identity(Path::new("."))) {
        Ok(inside) => inside.to_owned(),
        Err(_) => normalized(path),
    }
}
