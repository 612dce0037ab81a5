//! All that one compilation read apart from the system's headers, so that it can be repeated on
//! another machine, and so that repeating a stranger's reads no file of ours.

use std::path::{Component, Path, PathBuf};

use crate::compile_commands::{Flags, program_files};
use crate::read::{Options, identity};
use crate::source::{Error, FileKind, SourceFile, Sources};

#[derive(Clone, Debug, Default)]
pub struct Bundle {
    /// Each C file with its flags.
    pub units: Vec<(PathBuf, Flags)>,
    /// The C files and their headers.
    pub files: Vec<SourceFile>,
}

impl Bundle {
    /// `sources` are those of the program that `options` gave.
    pub fn of(options: &Options, sources: &Sources) -> Result<Bundle, Error> {
        let unit = |file: PathBuf| Flags::for_file(&file, options).map(|flags| (file, flags));
        let units = program_files(options)?.into_iter().map(unit).collect::<Result<Vec<_>, _>>()?;
        let is_needed = |file: &&SourceFile| {
            let mut libraries = units.iter().flat_map(|(_, flags)| &flags.system_dirs);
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
            self.files.iter().find(|file| spell(&file.path) == wanted)
        })
    }
}

fn without_dots(path: &Path) -> PathBuf {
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
