//! All that one compilation read apart from the system's headers, so that it can be repeated on
//! another machine, and so that repeating a stranger's reads no file of ours.

use std::path::{Path, PathBuf};

use crate::options::{Compilation, Options};
use crate::paths::{identity, without_dots};
use crate::source::{Error, FileKind, SourceFile, Sources};

#[derive(Clone, Debug, Default)]
pub struct Bundle {
    /// Those that were linked.
    pub units: Vec<Compilation>,
    /// The C files and their headers.
    pub files: Vec<SourceFile>,
}

impl Bundle {
    /// `sources` are those of the program that `options` gave.
    pub fn of(options: &Options, sources: &Sources) -> Result<Bundle, Error> {
        let mut units = options.compilations(&mut Vec::new())?;
        units.retain(|unit| !unit.is_member || sources.files.iter().any(|it| it.path == unit.file));
        let is_needed = |file: &&SourceFile| {
            let mut libraries = units.iter().flat_map(|unit| unit.flags.library_dirs());
            file.kind == FileKind::User || libraries.any(|folder| file.path.starts_with(folder))
        };
        let files = sources.files.iter().filter(is_needed).cloned().collect();
        Ok(Bundle { units, files })
    }

    /// One header may have been reached by several paths, and is stored under the first.
    pub(crate) fn file(&self, path: &Path) -> Option<&SourceFile> {
        let spellings: [fn(&Path) -> PathBuf; 3] = [Path::to_owned, without_dots, identity];
        spellings.into_iter().find_map(|spell| {
            let wanted = spell(path);
            let mut namesakes =
                self.files.iter().filter(|it| it.path.file_name() == wanted.file_name());
            namesakes.find(|file| spell(&file.path) == wanted)
        })
    }
}
