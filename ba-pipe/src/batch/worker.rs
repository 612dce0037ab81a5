//! The process that answers for one program of a batch, from the outside and from the inside.
//!
//! It is this executable with the batch's own command line, and one more option that names the program.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use bugassist_c::source::FileKind;
use bugassist_cli::Failure;
use bugassist_formats::report::Report;
use bugassist_project::{Config, Subject};

use super::results::Answer;

pub(crate) const PROGRAM_OPTION: &str = "batch-program";

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// Time past `--timeout` in which a worker may wind up and give its best answer so far.
const GRACE: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(100);

pub(super) struct Workers {
    executable: PathBuf,
    patience: Duration,
    threads: usize,
}

impl Workers {
    pub fn new(timeout: Option<Duration>, threads: usize) -> io::Result<Workers> {
        let patience = timeout.unwrap_or(DEFAULT_TIMEOUT).saturating_add(GRACE);
        Ok(Workers { executable: std::env::current_exe()?, patience, threads })
    }

    /// `None` if the batch is stopped first.
    pub fn ask(&self, program: &Path, is_stopped: &dyn Fn() -> bool) -> Option<Answer> {
        if is_stopped() {
            return None;
        }
        match self.supervise(program, is_stopped) {
            _ if is_stopped() => None,
            Ok(answer) => Some(answer),
            Err(error) => Some(Answer::Error { error: error.to_string() }),
        }
    }

    fn supervise(&self, program: &Path, is_stopped: &dyn Fn() -> bool) -> io::Result<Answer> {
        // The worker's temporary files go here too, so that a crash leaves none behind.
        let folder = tempfile::Builder::new().prefix("bugassist-").tempdir()?;
        let (answer, messages) = (folder.path().join("answer"), folder.path().join("messages"));
        let mut option = OsString::from(format!("--{PROGRAM_OPTION}="));
        option.push(program);
        let words = std::iter::once(option).chain(std::env::args_os().skip(1));
        let worker = duct::cmd(&self.executable, words)
            .env("TMPDIR", folder.path())
            .env("RAYON_NUM_THREADS", self.threads.to_string())
            .stdin_null()
            .stdout_file(File::create(&answer)?)
            .stderr_file(File::create(&messages)?)
            .unchecked()
            .start()?;
        let start = Instant::now();
        let status = loop {
            if let Some(output) = worker.wait_timeout(POLL)? {
                break output.status;
            }
            if is_stopped() || start.elapsed() > self.patience {
                worker.kill()?;
                worker.wait()?;
                let seconds = self.patience.as_secs();
                return Err(io::Error::other(format!("no answer after {seconds} s (--timeout)")));
            }
        };
        // Ctrl-C reaches the workers too, and the batch may be the last to notice it.
        if !status.success() {
            std::thread::sleep(POLL);
        }
        serde_json::from_slice(&fs::read(answer)?).map_err(|_| {
            let said = fs::read(messages).unwrap_or_default();
            let said: String = String::from_utf8_lossy(&said).chars().take(1_000).collect();
            io::Error::other(format!("the analysis crashed ({status}) {}", said.trim()).trim_end())
        })
    }
}

/// The worker's whole job.
pub(crate) fn answer(
    program: &Path,
    arguments: &Config,
    load: fn(&Config) -> Result<Subject, Failure>,
    analyse: impl FnOnce(&Subject) -> Result<Report, Failure>,
) -> Result<ExitCode, Failure> {
    let folder = Path::new(".").join(program).parent().map(Path::to_owned);
    let arguments = Config {
        files: vec![program.to_owned()],
        confine: arguments.confine.clone().or(folder),
        jobs: None,
        ..arguments.clone()
    };
    let answer = load(&arguments).and_then(|subject| {
        let files = subject.executable.program.sources.files.iter();
        let headers = files.filter(|file| file.kind == FileKind::User && file.path != program);
        let report = analyse(&subject)?.into();
        let read = subject.tests.first().map(|test| test.case.disk.paths()).unwrap_or_default();
        let paths = headers.map(|file| &file.path).chain(&read);
        Ok(Answer::Report {
            report,
            includes: paths.map(|path| path.to_string_lossy().into_owned()).collect(),
            fingerprint: String::new(),
        })
    });
    let answer = answer.unwrap_or_else(|failure| Answer::Error { error: failure.to_string() });
    io::stdout().write_all(&serde_json::to_vec(&answer).map_err(io::Error::from)?)?;
    Ok(ExitCode::SUCCESS)
}
