//! Finds and loads the user's files. Every one of them is read here and none by the preprocessor,
//! so this is where overlays, encodings, the size limit and confinement apply.

use std::path::{Component, Path, PathBuf};

use super::{Options, embedded_header, preprocessor};
use crate::flags::Flags;
use crate::paths::{identity, read_regular_file};
use crate::source::{Encoding, FileId, FileKind, SourceFile, Sources};

pub(super) enum Header {
    File(PathBuf, FileKind),
    /// Left for the preprocessor to find among the embedded headers and the system's.
    Library,
    Missing,
}

pub(super) struct Files<'a> {
    options: &'a Options,
    search_path: Vec<(PathBuf, FileKind)>,
    /// The only folders that headers may come from.
    allowed: Option<Vec<PathBuf>>,
}

impl<'a> Files<'a> {
    pub fn wants_glibc_types(&self) -> bool {
        self.options.defines.iter().any(|name| name == crate::library::GLIBC_TYPES)
    }

    pub fn new(options: &'a Options, flags: &Flags) -> Files<'a> {
        let users = flags
            .quote_dirs
            .iter()
            .chain(&flags.include_dirs)
            .map(|dir| (dir.clone(), FileKind::User));
        let libraries = flags.library_dirs().map(|dir| (dir.clone(), FileKind::Library));
        // Like a compiler, ignore `-I /usr/include`: it would hide the embedded headers.
        let is_system = |dir: &Path| {
            dir.starts_with("/usr") && preprocessor::system_dirs().contains(&identity(dir))
        };
        let search_path = users.chain(libraries).filter(|(dir, _)| !is_system(dir)).collect();
        // A compilation database may come with the program, so its folders are not allowed.
        let allowed = options.confine.as_ref().map(|folder| {
            options
                .own_flags()
                .unwrap_or_default()
                .dirs()
                .chain([folder])
                .map(|dir| identity(dir))
                .collect()
        });
        Files { options, search_path, allowed }
    }

    pub fn is_confined(&self) -> bool {
        self.options.is_confined()
    }

    /// `beside` searches the includer's folder first, as quotes do; `next` is `#include_next`.
    pub fn find(&self, name: &str, includer: &SourceFile, beside: bool, next: bool) -> Header {
        let folder = includer.path.parent().unwrap_or(Path::new(""));
        let is_absolute = Path::new(name).is_absolute();
        let near = (beside && !next || is_absolute).then(|| (folder.join(name), includer.kind));
        let holds_includer = |(dir, _): &(PathBuf, _)| includer.path.starts_with(dir);
        let passed = self.search_path.iter().position(holds_includer).filter(|_| next);
        let dirs = &self.search_path[passed.map_or(0, |index| index + 1)..];
        let far = dirs.iter().map(|(dir, kind)| (dir.join(name), *kind));
        let stays_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        let found = |(path, kind): (PathBuf, FileKind)| match &self.options.bundle {
            Some(bundle) => bundle.file(&path).map(|file| Header::File(file.path.clone(), kind)),
            None => self.is_available(&path).then_some(Header::File(path, kind)),
        };
        match near.into_iter().chain(far).find_map(found) {
            Some(header) => header,
            None if name.is_empty() || name.contains('>') => Header::Missing,
            None if Path::new(name).components().all(stays_inside) => Header::Library,
            None => Header::Missing,
        }
    }

    /// A file that confinement hides looks just like one that does not exist.
    fn is_available(&self, path: &Path) -> bool {
        let exists = path.metadata().is_ok_and(|data| !data.is_dir());
        (exists || self.overlay(path).is_some()) && self.is_allowed(path)
    }

    fn is_allowed(&self, path: &Path) -> bool {
        self.allowed.as_ref().is_none_or(|folders| {
            let real = identity(path);
            folders.iter().any(|folder| real.starts_with(folder))
        })
    }

    /// At most `limit` bytes of the file, as it was saved.
    fn saved(&self, path: &Path, limit: usize) -> std::io::Result<Vec<u8>> {
        if let Some(bundle) = &self.options.bundle {
            let file = bundle.file(path).ok_or(std::io::Error::other("its text is not stored"))?;
            return Ok(crate::encode(file.encoding, &file.text));
        }
        // The user may name a C file anywhere, but did not make the links in the confined folder.
        let is_strangers_link = |part: &Path| {
            part.is_symlink() && part.parent().is_some_and(|folder| self.is_allowed(folder))
        };
        if !self.is_allowed(path) && path.ancestors().any(is_strangers_link) {
            return Err(std::io::Error::other("a link leads out of the folder of --confine"));
        }
        read_regular_file(path, limit)
    }

    fn overlay(&self, path: &Path) -> Option<&String> {
        let is_same = |other: &PathBuf| other == path || identity(other) == identity(path);
        self.options.overlay.iter().find(|(other, _)| is_same(other)).map(|(_, text)| text)
    }

    /// The error is a message without a place.
    pub fn load(&self, path: &Path, kind: FileKind) -> Result<SourceFile, String> {
        let limit = self.options.limits.source_bytes();
        let saved = self.saved(path, limit + 1);
        let (size, (encoding, text)) = match (self.overlay(path), saved) {
            (Some(text), saved) => {
                let encoding = saved.map_or(Encoding::Utf8, |bytes| crate::decode(&bytes).0);
                (text.len(), (encoding, text.clone()))
            }
            (None, Ok(bytes)) => (bytes.len(), crate::decode(&bytes)),
            (None, Err(error)) => return Err(format!("cannot read {}: {error}", path.display())),
        };
        if size > limit {
            let path = path.display();
            return Err(format!("{path} is larger than {limit} bytes (see --max-source)"));
        }
        Ok(SourceFile::new(path.into(), kind, encoding, text))
    }
}

pub(super) fn is_library_header(name: &str) -> bool {
    embedded_header(name).is_some()
        || preprocessor::system_dirs().iter().any(|dir| dir.join(name).is_file())
}

/// Adds `file` unless an earlier unit did. A header is the user's if it is so to any unit.
pub(super) fn register(file: &SourceFile, sources: &mut Sources) -> FileId {
    let is_same = |known: &SourceFile| {
        known.text == file.text
            && (known.path == file.path || identity(&known.path) == identity(&file.path))
    };
    let index = sources.files.iter().position(is_same).unwrap_or_else(|| {
        sources.files.push(file.clone());
        sources.files.len() - 1
    });
    if file.kind == FileKind::User {
        sources.files[index].kind = FileKind::User;
    }
    FileId(index as u32)
}
