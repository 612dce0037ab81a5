//! The lines of a batch: their form, where they go, and which of an earlier run's still hold.

use std::collections::HashMap;
use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use ba_map::render::escape_controls;
use bugassist_cli::{Failure, write_atomically};
use bugassist_formats::report::{Report, Status};
use serde::{Deserialize, Serialize};

use super::fingerprint::Fingerprint;

const LINE_START: &[u8] = br#"{"file":"#;

#[derive(Serialize, Deserialize)]
pub(super) struct Line {
    pub file: String,
    #[serde(flatten)]
    pub answer: Answer,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Answer {
    Report {
        #[serde(flatten)]
        report: Box<Report>,
        /// The program's own headers, and the files that its runs have read.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        includes: Vec<String>,
        #[serde(default)]
        fingerprint: String,
    },
    Error {
        error: String,
    },
}

impl Line {
    /// An error never holds: its cause may have been a missing header, or a lack of memory. Nor does
    /// a report with unchecked tests, for which the machine may just have been busy.
    fn holds_for(&self, program: &Path, shared: &Fingerprint) -> bool {
        let Answer::Report { report, includes, fingerprint } = &self.answer else { return false };
        report.status != Status::Unchecked
            && shared.with_files([program]).with_files(includes).to_string() == *fingerprint
    }
}

pub(super) struct Results(Box<dyn Write + Send>);

impl Results {
    /// Also gives the lines of `programs` that need not be made again. Their other lines are
    /// removed from the file, and those of other programs stay.
    pub fn open(
        path: Option<&Path>,
        programs: &[PathBuf],
        shared: &Fingerprint,
    ) -> Result<(Results, Vec<Line>), Failure> {
        let Some(path) = path else { return Ok((Results(Box::new(io::stdout())), Vec::new())) };
        let refuse = |cause: String| Failure::Usage(format!("{}: {cause}", path.display()));
        let failed = |error: io::Error| refuse(error.to_string());
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            let device = OpenOptions::new().append(true).open(path).map_err(failed)?;
            return Ok((Results(Box::new(device)), Vec::new()));
        }
        let mut file = open_alone(path).map_err(failed)?;
        let mut earlier = Vec::new();
        file.read_to_end(&mut earlier).map_err(failed)?;

        let mut open: HashMap<_, _> =
            programs.iter().map(|program| (program.to_string_lossy(), program)).collect();
        let wanted = open.clone();
        let (mut kept, mut done) = (Vec::new(), Vec::new());
        for (index, text) in earlier.split_inclusive(|&byte| byte == b'\n').enumerate() {
            let is_ours = text.starts_with(LINE_START) || LINE_START.starts_with(text);
            if is_ours && !text.ends_with(b"\n") {
                break;
            }
            let line: Line = serde_json::from_slice(text).map_err(|_| {
                refuse(format!("line {} is not from --batch, so the file is left alone", index + 1))
            })?;
            let name = line.file.as_str();
            if open.get(name).is_some_and(|program| line.holds_for(program, shared)) {
                open.remove(name);
                done.push(line);
            } else if wanted.contains_key(name) {
                continue;
            }
            kept.extend(text.trim_ascii_end().iter().chain(b"\n"));
        }
        if kept != earlier {
            write_atomically(path, |out| out.write_all(&kept))?;
            file = open_alone(path).map_err(failed)?;
        }
        Ok((Results(Box::new(file)), done))
    }

    pub fn write(&mut self, line: &Line) -> Result<(), Failure> {
        let json = serde_json::to_string(line).map_err(io::Error::from)?;
        self.0.write_all((escape_controls(&json) + "\n").as_bytes())?;
        Ok(self.0.flush()?)
    }
}

fn open_alone(path: &Path) -> io::Result<File> {
    let file = OpenOptions::new().read(true).append(true).create(true).open(path)?;
    // Some network file systems have no locks, which is no reason to stop.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::Error::other("another batch is writing to this file"));
    }
    Ok(file)
}
