//! The files that may belong to tests, from a folder or a zip, each under its path from the top.

use std::collections::{BTreeMap, HashSet};
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use super::names::{self, Role};
use crate::text::{self, Error};

/// What all files of a zip may unpack to, together.
const MAX_UNPACKED_BYTES: u64 = 512 << 20;
const MAX_FILES: usize = 1_000_000;

pub(super) struct Tree {
    pub top: PathBuf,
    /// Sorted.
    pub names: Vec<PathBuf>,
    unpacked: BTreeMap<PathBuf, Vec<u8>>,
}

/// Archives made on macOS hold a `._NAME.in` beside each `NAME.in`, or in a folder of their own.
fn is_hidden(name: &Path) -> bool {
    name.iter().any(|part| part.as_encoded_bytes().starts_with(b".") || part == "__MACOSX")
}

fn too_many(top: &Path) -> Error {
    Error::in_file(top, format!("there are more than {MAX_FILES} files here"))
}

/// The files up to `depth` levels down.
fn list(top: &Path, depth: usize) -> Result<Vec<PathBuf>, Error> {
    let (mut names, mut open, mut seen) = (Vec::new(), vec![PathBuf::new()], HashSet::new());
    while let Some(folder) = open.pop() {
        let path = Path::new(".").join(top).join(&folder);
        let failed = |error| Error::in_file(top.join(&folder).components().as_path(), error);
        // A link may lead back up.
        if !seen.insert(path.canonicalize().map_err(failed)?) {
            continue;
        }
        let entries = path.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(failed)?;
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.file_name()));
        for entry in entries {
            let name = folder.join(entry.file_name());
            match entry.path().is_dir() {
                _ if is_hidden(&name) => {}
                true => open.extend((name.iter().count() < depth).then_some(name)),
                false => names.push(name),
            }
        }
        if names.len() > MAX_FILES {
            return Err(too_many(top));
        }
    }
    names.sort();
    Ok(names)
}

impl Tree {
    pub fn of_folder(top: &Path) -> Result<Tree, Error> {
        Ok(Tree { top: top.to_owned(), names: list(top, usize::MAX)?, unpacked: BTreeMap::new() })
    }

    /// The files of the one test whose input is `file`, if its name can be that of an input.
    pub fn around_input(file: &Path) -> Result<Option<Tree>, Error> {
        let Some(folder) = file.parent().filter(|_| file.is_file()) else { return Ok(None) };
        let outer = folder.parent().filter(|_| names::is_role_folder(folder));
        let (top, depth) = outer.map_or((folder, 1), |outer| (outer, 2));
        let own = file.strip_prefix(top).ok().and_then(names::read);
        let Some(own) = own.filter(|own| own.role == Role::Stdin) else { return Ok(None) };
        let mut names = list(top, depth)?;
        names.retain(|name| names::read(name).is_some_and(|other| other.test == own.test));
        Ok(Some(Tree { top: top.to_owned(), names, unpacked: BTreeMap::new() }))
    }

    pub fn of_zip(file: &Path, bytes: &[u8]) -> Result<Tree, Error> {
        Tree::of_zip_within(file, bytes, MAX_UNPACKED_BYTES)
    }

    fn of_zip_within(file: &Path, bytes: &[u8], limit: u64) -> Result<Tree, Error> {
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::in_file(file, format!("this zip can't be read: {cause}"))
        };
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|it| refuse(&it))?;
        if archive.len() > MAX_FILES {
            return Err(too_many(file));
        }
        let (mut unpacked, mut room) = (BTreeMap::new(), limit);
        for index in 0..archive.len() {
            let entry = archive.by_index(index).map_err(|it| refuse(&it))?;
            if entry.is_dir() {
                continue;
            }
            let name = entry.enclosed_name().ok_or_else(|| refuse(&"a name leads out of it"))?;
            let name: PathBuf = name.iter().filter(|part| *part != ".").collect();
            if is_hidden(&name) {
                continue;
            }
            if entry.is_symlink() {
                return Err(refuse(&format!("{} is a symbolic link", name.display())));
            }
            // The size that an entry states need not be true.
            let mut content = Vec::new();
            entry.take(room + 1).read_to_end(&mut content).map_err(|it| refuse(&it))?;
            room = room.checked_sub(content.len() as u64).ok_or_else(|| {
                refuse(&format!("it unpacks to more than the limit of {} MB", limit >> 20))
            })?;
            unpacked.insert(name, content);
        }
        // A zip of a folder reads as that folder does.
        let first = unpacked.keys().next().and_then(|name| name.iter().next()).map(PathBuf::from);
        let wrapper =
            first.filter(|it| unpacked.keys().all(|name| name.starts_with(it) && name != it));
        let top = wrapper.as_ref().map_or(file.to_owned(), |wrapper| file.join(wrapper));
        let inner = |name: PathBuf| name.iter().skip(usize::from(wrapper.is_some())).collect();
        let unpacked: BTreeMap<PathBuf, _> =
            unpacked.into_iter().map(|(name, content)| (inner(name), content)).collect();
        Ok(Tree { top, names: unpacked.keys().cloned().collect(), unpacked })
    }

    /// As messages name the file.
    pub fn path(&self, name: &Path) -> PathBuf {
        self.top.join(name)
    }

    pub fn read(&self, name: &Path) -> Result<Vec<u8>, Error> {
        self.unpacked.get(name).cloned().map_or_else(|| text::read_bytes(&self.path(name)), Ok)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_zip_unpacks_only_up_to_the_limit() {
        let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for name in ["1.in", "1.out"] {
            writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            writer.write_all(&vec![b'7'; 1 << 20]).unwrap();
        }
        let bytes = writer.finish().unwrap().into_inner();
        let within = |limit| Tree::of_zip_within(Path::new("t.zip"), &bytes, limit);
        assert_eq!(within(2 << 20).unwrap().names.len(), 2);
        assert_eq!(
            within(1 << 20).err().unwrap().to_string(),
            "t.zip: this zip can't be read: it unpacks to more than the limit of 1 MB"
        );
    }
}
