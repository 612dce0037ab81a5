//! What to compile: the units of one program, each with its flags, and where their text comes from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Bundle;
use crate::compile_commands::Database;
use crate::flags::Flags;
use crate::paths::{normalized, shortened};
use crate::source::Error;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Those that a build system gave. They are linked before `files`.
    pub units: Vec<Compilation>,
    pub files: Vec<PathBuf>,
    pub include_dirs: Vec<PathBuf>,
    /// `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    pub undefines: Vec<String>,
    /// More of a compiler's arguments, each entry as a shell would split it. Like the three lists
    /// above, they hold for every unit and win over its own flags.
    pub cflags: Vec<String>,
    /// A `compile_commands.json`, or the folder that has one.
    pub compile_commands: Option<PathBuf>,
    /// `#include` reads only from this folder, those that these options name, and the system's.
    pub confine: Option<PathBuf>,
    /// Decoded text to use in place of a file's content: an unsaved buffer, a candidate patch.
    pub overlay: Vec<(PathBuf, String)>,
    /// Stands in for the file system: nothing else is read but the system's headers.
    pub bundle: Option<Bundle>,
    pub limits: Limits,
    /// How many threads may read units. By default, one for each core.
    pub jobs: Option<usize>,
    pub stop: Stop,
}

/// One C file, as one command compiles it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Compilation {
    pub file: PathBuf,
    /// What `__FILE__` says in it.
    pub name: String,
    pub flags: Flags,
    /// Of a library: it is linked only if it defines a name that is still needed, and its other
    /// definitions yield to those that are there already.
    pub is_member: bool,
}

impl Compilation {
    /// `file` is as a command that runs in `directory` names it.
    pub fn new(file: &str, directory: &Path, flags: Flags) -> Compilation {
        let (name, file) = (file.to_owned(), shortened(&directory.join(file)));
        Compilation { file, name, flags, is_member: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    /// Of each file, and of a unit once it is preprocessed.
    pub max_source_bytes: usize,
    /// Of brackets, statements and operators.
    pub max_nesting: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { max_source_bytes: 64 << 20, max_nesting: 1000 }
    }
}

impl Limits {
    /// Offsets have 32 bits, and decoding can triple a file's size.
    pub(crate) fn source_bytes(self) -> usize {
        self.max_source_bytes.min(1 << 30)
    }
}

/// Asked now and then whether to give up. By default the answer is never yes.
#[derive(Clone, Default)]
pub struct Stop(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Stop {
    pub fn new(is_over: Arc<dyn Fn() -> bool + Send + Sync>) -> Stop {
        Stop(Some(is_over))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        match &self.0 {
            Some(is_over) if is_over() => Err(Error::stopped()),
            _ => Ok(()),
        }
    }
}

impl std::fmt::Debug for Stop {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Stop")
    }
}

impl Options {
    pub(crate) fn is_confined(&self) -> bool {
        self.confine.is_some() || self.bundle.is_some()
    }

    /// The flags that the user gave for every unit.
    pub(crate) fn own_flags(&self) -> Result<Flags, Error> {
        let split = |text: &String| {
            shlex::split(text).ok_or_else(|| Error::new(format!("--cflags {text}: open quote")))
        };
        let words = self.cflags.iter().map(split).collect::<Result<Vec<_>, _>>()?.concat();
        let line = crate::CommandLine::parse(&words, Path::new(""))?;
        if let Some(input) = line.inputs.first() {
            return Err(Error::new(format!("--cflags: {input} is no flag")));
        }
        let defines = self.defines.iter().map(|define| format!("-D{define}"));
        let macros = defines.chain(self.undefines.iter().map(|name| format!("-U{name}"))).collect();
        let plain = Flags { include_dirs: self.include_dirs.clone(), macros, ..Flags::default() };
        Ok(line.flags.overridden_by(&plain))
    }

    /// The program's units with all their flags. What the user should know of them joins `notes`.
    pub(crate) fn compilations(&self, notes: &mut Vec<String>) -> Result<Vec<Compilation>, Error> {
        let plain = |file: &PathBuf| Compilation {
            file: normalized(file),
            name: file.to_string_lossy().into_owned(),
            ..Compilation::default()
        };
        let mut units = match &self.bundle {
            Some(bundle) => bundle.units.clone(),
            None => {
                let mut files: Vec<Compilation> = self.files.iter().map(plain).collect();
                if let Some(path) = &self.compile_commands {
                    let database = Database::read(path, self.confine.as_deref())?;
                    if files.is_empty() && self.units.is_empty() {
                        files = database.files()?.iter().map(plain).collect();
                    }
                    database.apply(&mut files, notes)?;
                }
                self.units.iter().cloned().chain(files).collect()
            }
        };
        let own = self.own_flags()?;
        for unit in &mut units {
            unit.flags = std::mem::take(&mut unit.flags).overridden_by(&own);
            unit.flags.check_macros()?;
        }
        Ok(units)
    }
}
