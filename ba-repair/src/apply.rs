//! Writes a patch into the user's files.

use bugassist_cli::{Failure, write_atomically};
use bugassist_edits::Patch;
use bugassist_project::Subject;

/// Writes nothing if a file was saved again while the search ran.
pub fn write(subject: &Subject, patch: &Patch) -> Result<(), Failure> {
    let changed: Vec<_> = patch.changed_files(&subject.executable.program.sources).collect();
    for (file, _) in &changed {
        let as_read = bugassist_c::encode(file.encoding, &file.text);
        if !file.path.is_file() || std::fs::read(&file.path)? != as_read {
            let path = file.path.display();
            return Err(Failure::Usage(format!(
                "{path} has changed since it was read; nothing was written"
            )));
        }
    }
    for (file, text) in &changed {
        write_atomically(&file.path, |out| {
            out.write_all(&bugassist_c::encode(file.encoding, text))
        })?;
    }
    Ok(())
}
