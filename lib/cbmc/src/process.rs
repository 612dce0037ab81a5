//! One run of CBMC, within the time limit. However it ends, no process and no file is left.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bugassist_cli::{Failure, catch_interrupts, interrupted, printable};
use bugassist_project::Subject;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// Each variable whose address is taken is an object at each call, and CBMC's default allows 256.
const OBJECT_BITS: &str = "12";

pub(super) fn find() -> Result<PathBuf, Failure> {
    which::which("cbmc").map_err(|_| {
        Failure::Usage(
            "--backend cbmc needs `cbmc`, which is not on PATH; install CBMC, or leave the flag out"
                .to_owned(),
        )
    })
}

pub(super) fn dimacs(cbmc: &Path, source: &str, subject: &Subject) -> Result<Vec<u8>, Failure> {
    catch_interrupts();
    let budget = subject.budget.limited_to(subject.config.timeout.unwrap_or(DEFAULT_TIMEOUT));
    let folder = tempfile::Builder::new().prefix("ba-encode-").tempdir()?;
    let [input, output, log] = ["test.c", "test.cnf", "log"].map(|name| folder.path().join(name));
    fs::write(&input, source)?;
    let flags = ["--dimacs", "--object-bits", OBJECT_BITS, "--verbosity", "2", "--outfile"];
    let arguments = flags.map(Path::new).into_iter().chain([output.as_path(), input.as_path()]);
    let child = duct::cmd(cbmc, arguments)
        .env("TMPDIR", folder.path())
        .stdin_null()
        .stderr_to_stdout()
        .stdout_path(&log)
        .unchecked()
        .start()
        .map_err(|error| Failure::Limit(format!("can't start {}: {error}", cbmc.display())))?;
    let status = loop {
        if let Some(finished) = child.wait_timeout(POLL_INTERVAL)? {
            break finished.status;
        }
        if budget.is_over() || interrupted() {
            child.kill()?;
            child.wait()?;
            return Err(Failure::Limit(format!("CBMC gave no formula: {}", budget.reason())));
        }
    };
    match fs::read(&output) {
        Ok(bytes) if status.success() && !bytes.is_empty() => Ok(bytes),
        _ => {
            let log = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
            let lines: Vec<&str> = log.trim().lines().collect();
            let last = lines[lines.len().saturating_sub(3)..].join("; ");
            Err(Failure::Limit(format!("CBMC gave no formula ({status}): {}", printable(&last))))
        }
    }
}
