//! The files that a test reads from disk. They are inputs, as much as those that it brings along.

use std::path::Path;

use bugassist_project::Subject;
use bugassist_vm::case::Case;
use bugassist_vm::case::disk::{Aspect, Disk};
use bugassist_vm::{Machine, Mode, Unwatched};
use fastrand::Rng;

use crate::text::{Family, MAX_BYTES};

/// A name as the test would spell it, and the content.
pub type File = (String, Vec<u8>);

/// The small text files that the subject's own program reads in `case`.
pub fn read_in(subject: &Subject, case: &Case, max_steps: u64) -> Vec<File> {
    // The shared disk also remembers what other tests and edited programs have asked for.
    let disk = (!case.disk.paths().is_empty()).then(|| Disk::open(&subject.config.readable, None));
    let Some(Ok(disk)) = disk else { return Vec::new() };
    let (own, mode) = (&subject.executable, Mode { max_steps, is_trial: false });
    let case = Case { disk: disk.into(), ..case.clone() };
    Machine::borrow(|machine| machine.run(own, &own.plain, &case, mode, &mut Unwatched));
    let folder = case.absolute("");
    let name = |path: &Path| Some(path.strip_prefix(&folder).unwrap_or(path).to_str()?.to_owned());
    let contents = case.disk.answers().into_iter().filter(|((_, it), _)| *it == Aspect::Content);
    contents
        .filter_map(|((path, _), text)| Some((name(&path)?, text?.to_vec())))
        .filter(|(_, text)| text.len() <= MAX_BYTES && !text.contains(&0))
        .collect()
}

/// The fixtures of one test.
pub struct Fixtures<'a> {
    files: &'a [File],
    family: Family<'a>,
}

impl<'a> Fixtures<'a> {
    pub fn new(files: &'a [File]) -> Fixtures<'a> {
        Fixtures { files, family: Family::new(files.iter().map(|(_, text)| text.as_slice())) }
    }

    /// One of the files with a few other words, and that change in words.
    pub fn mutant(&self, random: &mut Rng) -> Option<(File, String)> {
        let (name, old) = random.choice(self.files)?;
        let new = self.family.mutant(old, random);
        let [before, after] = [old, &new].map(|text| text.split(|&byte| byte == b'\n'));
        let changes: Vec<String> = (1..)
            .zip(before.zip(after))
            .filter(|(_, (before, after))| before != after)
            .map(|(number, (_, it))| format!("\"{}\" in place of line {number}", it.escape_ascii()))
            .collect();
        let description = format!("{} of {name}", changes.join(" and "));
        (!changes.is_empty()).then(|| ((name.clone(), new), description))
    }
}
