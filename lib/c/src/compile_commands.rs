//! The include paths and macros of a unit, from the options and from `compile_commands.json`.
//!
//! The database may come from a stranger's checkout, so its commands are read and never run.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::read::{Options, identity, read_regular_file};
use crate::source::Error;

const MAX_DATABASE_BYTES: usize = 256 << 20;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    pub include_dirs: Vec<PathBuf>,
    /// Searched after `include_dirs`. Their headers are not the user's.
    pub system_dirs: Vec<PathBuf>,
    /// `-DNAME=VALUE` and `-UNAME`, in the order in which they apply.
    pub macros: Vec<String>,
}

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The files that the options name or, when they name none, the C files of the database.
pub(crate) fn program_files(options: &Options) -> Result<Vec<PathBuf>, Error> {
    if let Some(bundle) = &options.bundle {
        return Ok(bundle.units.iter().map(|(file, _)| file.clone()).collect());
    }
    let Some(database) = options.compile_commands.as_ref().filter(|_| options.files.is_empty())
    else {
        return Ok(options.files.clone());
    };
    let mut files: Vec<PathBuf> = entries(database)?.into_iter().map(|entry| entry.file).collect();
    let mut seen = rustc_hash::FxHashSet::default();
    files.retain(|file| {
        file.extension().is_some_and(|end| end == "c") && seen.insert(identity(file))
    });
    if files.is_empty() {
        return Err(refuse(database, "it lists no C file"));
    }
    let folder = options.confine.as_deref().map(identity);
    let is_outside =
        |file: &&PathBuf| folder.as_ref().is_some_and(|f| !identity(file).starts_with(f));
    match files.iter().find(is_outside) {
        Some(file) => {
            Err(refuse(database, format!("{} is outside the folder of --confine", file.display())))
        }
        None => Ok(files),
    }
}

impl Flags {
    /// The options win over the database. A file that it does not list gets only the options.
    pub(crate) fn for_file(file: &Path, options: &Options) -> Result<Flags, Error> {
        let mut flags = Flags { include_dirs: options.include_dirs.clone(), ..Flags::default() };
        if let Some(bundle) = &options.bundle {
            let unit = bundle.units.iter().find(|(unit, _)| unit == file);
            flags = unit.map_or(flags, |(_, stored)| stored.clone());
        } else if let Some(database) = &options.compile_commands {
            let file = identity(file);
            if let Some(entry) = entries(database)?.iter().find(|e| identity(&e.file) == file) {
                flags.add(entry).map_err(|message| refuse(database, message))?;
            }
        }
        flags.macros.extend(options.defines.iter().map(|define| format!("-D{define}")));
        flags.macros.extend(options.undefines.iter().map(|name| format!("-U{name}")));
        // Anything else could be taken for another option, or for a file of options.
        let names_macro = |flag: &&String| {
            let rest = flag.strip_prefix("-D").or(flag.strip_prefix("-U")).unwrap_or_default();
            rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
                && !flag.contains(['\n', '\r', '\0'])
        };
        match flags.macros.iter().find(|flag| !names_macro(flag)) {
            Some(flag) => {
                let message = format!("{flag:?} must start with a macro's name, and be one line");
                Err(Error { message, place: None })
            }
            None => Ok(flags),
        }
    }

    fn add(&mut self, entry: &Entry) -> Result<(), String> {
        let split = || shlex::split(entry.command.as_ref()?);
        let arguments = entry.arguments.clone().or_else(split).ok_or_else(|| {
            format!(
                "the entry for {} has no arguments or well-formed command",
                entry.file.display()
            )
        })?;
        let mut arguments = arguments.iter().map(String::as_str).skip(1);
        while let Some(argument) = arguments.next() {
            let known = ["-I", "-iquote", "-isystem", "-idirafter", "-D", "-U"];
            let Some(flag) = known.into_iter().find(|flag| argument.starts_with(flag)) else {
                continue;
            };
            let value = match &argument[flag.len()..] {
                "" => arguments.next().ok_or_else(|| format!("{flag} has no value"))?,
                joined => joined,
            };
            match flag {
                "-D" | "-U" => self.macros.push(format!("{flag}{value}")),
                "-I" | "-iquote" => self.include_dirs.push(shortened(entry.directory.join(value))),
                _ => self.system_dirs.push(shortened(entry.directory.join(value))),
            }
        }
        Ok(())
    }
}

/// With `directory` and `file` resolved, so that they can be opened from the current folder.
fn entries(database: &Path) -> Result<Vec<Entry>, Error> {
    let path =
        if database.is_dir() { database.join("compile_commands.json") } else { database.into() };
    let bytes = read_regular_file(&path, MAX_DATABASE_BYTES).map_err(|e| refuse(&path, e))?;
    let mut entries: Vec<Entry> =
        serde_json::from_str(&crate::decode(&bytes).1).map_err(|error| refuse(&path, error))?;
    for entry in &mut entries {
        entry.directory = path.parent().unwrap_or(Path::new("")).join(&entry.directory);
        entry.file = shortened(entry.directory.join(&entry.file));
    }
    Ok(entries)
}

/// Relative to the current folder if it lies within it, as reports and patches want it.
fn shortened(path: PathBuf) -> PathBuf {
    identity(&path).strip_prefix(identity(Path::new("."))).map_or(path, Path::to_owned)
}

fn refuse(database: &Path, reason: impl std::fmt::Display) -> Error {
    Error { message: format!("cannot use {}: {reason}", database.display()), place: None }
}
