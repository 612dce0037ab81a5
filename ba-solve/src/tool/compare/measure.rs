//! One measured run. It has a process of its own, because peak memory is known only per process.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use bugassist_cli::{Failure, interrupted};
use serde::{Deserialize, Serialize};

use super::Task;
use crate::tool::{Arguments, Ending, Numbering, TOOL, enumerate, prepare};
use bugassist_maxsat::isolate;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Solved,
    Timeout,
    #[default]
    Failed,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Measurement {
    pub status: Status,
    /// What went wrong.
    pub message: Option<String>,
    pub seconds: f64,
    pub memory_mb: Option<f64>,
    pub cost: Option<u64>,
    pub sets: usize,
    /// Of the sets, in any order. Linux charges a child with its parent's peak memory, so the
    /// parent must not hold the sets themselves.
    pub digest: u64,
}

/// Starts this executable again, to run [`measure_this_process`].
pub(super) fn measure(
    arguments: &Arguments,
    solver: &str,
    file: &Path,
    task: Task,
) -> Result<Measurement, Failure> {
    let mut options = vec![
        "--measure".to_owned(),
        format!("--solver={solver}"),
        format!("--timeout={}", arguments.timeout.as_secs_f64()),
        format!("--max-input={}", arguments.max_input),
    ];
    options.extend(arguments.dialect.map(|dialect| format!("--dialect={dialect}")));
    options.extend(arguments.max_faults.map(|bound| format!("--max-faults={bound}")));
    match task {
        Task::Optimum => options.push("--one".to_owned()),
        Task::Enumeration => options.extend(arguments.all.then(|| "--all".to_owned())),
    }
    let words = options.into_iter().map(OsString::from).chain(["--".into(), file.into()]);
    let command = duct::cmd(std::env::current_exe()?, words).stdin_null().unchecked();
    let command = command.before_spawn(|command| isolate(command, libc::SIGTERM));
    let start = Instant::now();
    let child = command.stdout_capture().stderr_capture().start()?;
    while child.wait_timeout(POLL_INTERVAL)?.is_none() {
        if interrupted() {
            for process in child.pids() {
                // SAFETY: a system call without pointers. One signal lets the child clean up.
                unsafe { libc::kill(process.cast_signed(), libc::SIGTERM) };
            }
            break;
        }
    }
    let output = child.wait()?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    let stderr = stderr.trim().trim_start_matches(&format!("{TOOL}: "));
    if output.status.code() == Some(2) {
        return Err(Failure::Usage(stderr.to_owned()));
    }
    Ok(serde_json::from_slice(&output.stdout).unwrap_or_else(|_| Measurement {
        message: Some(format!("the run of {solver} ended with {}. {stderr}", output.status)),
        seconds: start.elapsed().as_secs_f64(),
        ..Measurement::default()
    }))
}

/// Solves one instance and prints a [`Measurement`] in place of the answer.
pub fn measure_this_process(arguments: &Arguments) -> Result<(), Failure> {
    let (solver, mut instance) = prepare(arguments).map_err(|refusal| refusal.failure)?;
    Numbering::make_dense(&mut instance);
    let (mut cost, mut sets) = (None, BTreeSet::new());
    let start = Instant::now();
    let outcome = enumerate(&solver, instance, arguments, |correction| {
        cost.get_or_insert(correction.cost);
        sets.insert(correction.falsified);
        Ok(())
    })?;
    let seconds = start.elapsed().as_secs_f64();
    let status = match outcome.ending {
        Ending::Complete | Ending::Enough => Status::Solved,
        Ending::Timeout { .. } => Status::Timeout,
        Ending::Interrupted | Ending::Failed(_) => Status::Failed,
    };
    let mut hasher = DefaultHasher::new();
    sets.hash(&mut hasher);
    let who = if solver.is_builtin() { libc::RUSAGE_SELF } else { libc::RUSAGE_CHILDREN };
    let measurement = Measurement {
        status,
        message: (status != Status::Solved).then(|| outcome.ending.to_string()),
        seconds,
        memory_mb: peak_megabytes(who),
        cost,
        sets: sets.len(),
        digest: hasher.finish(),
    };
    Ok(serde_json::to_writer(io::stdout(), &measurement).map_err(io::Error::from)?)
}

fn peak_megabytes(who: i32) -> Option<f64> {
    // SAFETY: `rusage` holds only integers, and the call writes within it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(who, &mut usage) == 0).then_some(usage)?
    };
    let per_megabyte = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    Some(usage.ru_maxrss as f64 / f64::from(per_megabyte))
}
