//! The files and flags of a `compile_commands.json`.
//!
//! The database may come from a stranger's checkout, so its commands are read and never run.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use crate::flags::{CommandLine, Flags};
use crate::options::Compilation;
use crate::paths::{identity, read_regular_file, shortened};
use crate::source::Error;

const MAX_DATABASE_BYTES: usize = 256 << 20;

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

pub struct Database<'a> {
    path: PathBuf,
    confine: Option<&'a Path>,
    /// With `directory` and `file` resolved, so that they can be opened from the current folder.
    entries: Vec<Entry>,
}

impl<'a> Database<'a> {
    /// `path` is the file, or the folder that has it.
    pub fn read(path: &Path, confine: Option<&'a Path>) -> Result<Database<'a>, Error> {
        let path = if path.is_dir() { path.join("compile_commands.json") } else { path.into() };
        let mut database = Database { path, confine, entries: Vec::new() };
        let bytes = read_regular_file(&database.path, MAX_DATABASE_BYTES);
        let text = crate::decode(&bytes.map_err(|error| database.refuse(error))?).1;
        database.entries = serde_json::from_str(&text).map_err(|error| database.refuse(error))?;
        let folder = database.path.parent().unwrap_or(Path::new(""));
        for entry in &mut database.entries {
            entry.directory = folder.join(&entry.directory);
            entry.file = shortened(&entry.directory.join(&entry.file));
        }
        Ok(database)
    }

    /// Its C files, each once.
    pub fn files(&self) -> Result<Vec<PathBuf>, Error> {
        let mut seen = FxHashSet::default();
        let files: Vec<PathBuf> = (self.entries.iter().map(|entry| entry.file.clone()))
            .filter(|file| file.extension().is_some_and(|end| end == "c"))
            .filter(|file| seen.insert(identity(file)))
            .collect();
        if files.is_empty() {
            return Err(self.refuse("it lists no C file"));
        }
        let folder = self.confine.map(identity);
        let is_outside =
            |file: &&PathBuf| folder.as_ref().is_some_and(|f| !identity(file).starts_with(f));
        match files.iter().find(is_outside) {
            Some(file) => {
                Err(self.refuse(format!("{} is outside the folder of --confine", file.display())))
            }
            None => Ok(files),
        }
    }

    /// Gives each unit the flags of its first entry. One that is not listed gets none.
    pub fn apply(&self, units: &mut [Compilation], notes: &mut Vec<String>) -> Result<(), Error> {
        let mut listed: FxHashMap<PathBuf, Vec<&Entry>> = FxHashMap::default();
        for entry in &self.entries {
            listed.entry(identity(&entry.file)).or_default().push(entry);
        }
        let (mut unlisted, mut ambiguous) = (Vec::new(), Vec::new());
        for unit in units.iter_mut() {
            let Some([first, others @ ..]) = listed.get(&identity(&unit.file)).map(Vec::as_slice)
            else {
                unlisted.push(unit.name.clone());
                continue;
            };
            unit.flags = self.flags(first)?;
            if others.iter().any(|other| self.flags(other).as_ref() != Ok(&unit.flags)) {
                ambiguous.push(unit.name.clone());
            }
        }
        let path = self.path.display();
        if !unlisted.is_empty() && unlisted.len() == units.len() {
            let first = self.entries.first().map(|entry| entry.file.display());
            let hint = first.map(|file| format!(" (its first is {file}: has the project moved?)"));
            let hint = hint.unwrap_or_default();
            notes.push(format!("{path} lists none of the files, so it gave no flags{hint}"));
        } else if !unlisted.is_empty() {
            notes
                .push(format!("{path} does not list {}, and gave no flags for it", few(&unlisted)));
        }
        if !ambiguous.is_empty() {
            notes.push(format!(
                "{path} lists {} several times with different flags; those of the first entry were taken",
                few(&ambiguous)
            ));
        }
        Ok(())
    }

    fn flags(&self, entry: &Entry) -> Result<Flags, Error> {
        let refuse = |cause| self.refuse(format!("the entry for {}{cause}", entry.file.display()));
        let split = || shlex::split(entry.command.as_ref()?);
        let arguments = (entry.arguments.clone().or_else(split))
            .ok_or_else(|| refuse(" has no arguments or well-formed command".to_owned()))?;
        let arguments = arguments.get(1..).unwrap_or_default();
        match CommandLine::parse_confined(arguments, &entry.directory, self.confine) {
            Ok(line) => Ok(line.flags),
            Err(error) => Err(refuse(format!(": {error}"))),
        }
    }

    fn refuse(&self, reason: impl std::fmt::Display) -> Error {
        Error::new(format!("cannot use {}: {reason}", self.path.display()))
    }
}

fn few(names: &[String]) -> String {
    match names {
        [only] => only.clone(),
        _ => format!("{} and {} more", names[0], names.len() - 1),
    }
}
