//! A digest of all that an answer depends on, which tells whether an earlier answer still holds.

use std::collections::BTreeSet;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use bugassist_cli::Failure;
use bugassist_formats::suite::read_suite;
use bugassist_project::Config;
use sha2::{Digest, Sha256};

#[derive(Clone)]
pub(super) struct Fingerprint(Sha256);

impl Fingerprint {
    /// Of what all programs share. A fault there is the user's, and so ends the batch before it starts.
    pub fn of_options(arguments: &Config, method: &str) -> Result<Fingerprint, Failure> {
        let single_test = arguments.stdin.iter().chain(&arguments.expect_stdout);
        let single_test = single_test.chain(&arguments.expect_stderr).map(PathBuf::as_path);
        let written = arguments.expect_file.iter().filter_map(|file| file.split_once('='));
        let files: Vec<&Path> = (arguments.reference.iter().map(PathBuf::as_path))
            .chain(single_test)
            .chain(written.map(|(_, path)| Path::new(path)))
            .collect();
        for path in files.iter().copied().chain(arguments.tests.as_deref()) {
            let refuse = |cause: String| Failure::Usage(format!("{}: {cause}", path.display()));
            let metadata = path.metadata().map_err(|error| refuse(error.to_string()))?;
            if !metadata.is_file() && !metadata.is_dir() {
                return Err(refuse(
                    "--batch reads it for each program, so it must be a file".into(),
                ));
            }
        }
        let suite = arguments.tests.as_ref().map(read_suite).transpose();
        let suite = suite.map_err(|error| Failure::Usage(error.to_string()))?;
        let options = Config { files: Vec::new(), jobs: None, ..arguments.clone() };
        let version = env!("CARGO_PKG_VERSION");
        let digest = Sha256::new_with_prefix(format!("{version} {method} {options:?} {suite:?}"));
        let database = arguments.compile_commands.iter().map(|path| match path.is_dir() {
            true => path.join("compile_commands.json"),
            false => path.clone(),
        });
        Ok(Fingerprint(digest).with_files(files).with_files(database))
    }

    /// A file that cannot be read counts as empty; whoever compiles it says why. A folder counts
    /// by the names in it.
    pub fn with_files(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Fingerprint {
        let mut all = self.0.clone();
        for path in paths {
            let (mut one, mut buffer) = (Sha256::new(), [0; 1 << 14]);
            // A pipe or a device might never end.
            if let Some(Ok(mut file)) = path.as_ref().is_file().then(|| File::open(&path)) {
                while let Ok(count @ 1..) = file.read(&mut buffer) {
                    one.update(&buffer[..count]);
                }
            }
            let entries = path.as_ref().read_dir().into_iter().flatten().flatten();
            for name in entries.map(|entry| entry.file_name()).collect::<BTreeSet<_>>() {
                one.update(format!("{name:?}"));
            }
            all.update(one.finalize());
        }
        Fingerprint(all)
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.clone().finalize()[..16].iter().try_for_each(|byte| write!(out, "{byte:02x}"))
    }
}
