//! One run of a solver's process. However it ends, no process and no file is left.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::Duration;

use bugassist_formats::answer::{self, Answer};
use bugassist_formats::wcnf::Wcnf;

use crate::solver::Program;
use crate::{Error, Stop};

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// What a solver may print besides its models, before it counts as running wild.
const CHATTER_BYTES: u64 = 64 << 20;
const BYTES_PER_VARIABLE: u64 = 64;

/// Success, and the MaxSAT Evaluation's codes for satisfiable, unsatisfiable and optimal.
const NORMAL_EXITS: [i32; 4] = [0, 10, 20, 30];

/// Solves the instance. `None` if asked to stop.
pub fn run(program: &Program, instance: &Wcnf, stop: &Stop) -> Result<Option<Answer>, Error> {
    if stop() {
        return Ok(None);
    }
    run_in_scratch(program, instance, stop)
        .map_err(|cause| Error::Failed { solver: program.name.clone(), cause: cause.to_string() })
}

fn run_in_scratch(program: &Program, instance: &Wcnf, stop: &Stop) -> io::Result<Option<Answer>> {
    let folder = tempfile::Builder::new().prefix("ba-solve-").tempdir()?;
    // RC2 goes by the extension.
    let [input, stdout, stderr] =
        ["instance.wcnf", "stdout", "stderr"].map(|name| folder.path().join(name));
    instance.write(program.dialect, File::create(&input)?).map_err(|error| {
        io::Error::other(format!("can't write its input {}: {error}", input.display()))
    })?;

    // Files, unlike pipes, can't fill up, or be held open by a process that the solver left behind.
    let command = duct::cmd(&program.executable, arguments(program, &input))
        .env("TMPDIR", folder.path())
        .stdin_null()
        .stdout_path(&stdout)
        .stderr_path(&stderr)
        .before_spawn(|command| isolate(command, libc::SIGKILL))
        .unchecked();
    let group = Group(command.start().map_err(|error| {
        io::Error::other(format!("can't start {}: {error}", program.executable.display()))
    })?);
    let max_bytes = CHATTER_BYTES + BYTES_PER_VARIABLE * u64::from(instance.variables);
    let status = loop {
        let status = group.0.wait_timeout(POLL_INTERVAL)?.map(|output| output.status);
        if fs::metadata(&stdout)?.len() + fs::metadata(&stderr)?.len() > max_bytes {
            return Err(io::Error::other(format!("it printed over {} MB", max_bytes >> 20)));
        }
        match status {
            Some(status) => break status,
            None if stop() => return Ok(None),
            None => {}
        }
    };
    drop(group);

    let cause = match abnormal(status) {
        Some(cause) => cause,
        None => match Answer::read("its output", File::open(&stdout)?) {
            Ok(answer) => return Ok(Some(answer)),
            Err(answer::Error::Invalid(error)) if error.position.is_none() => {
                "it printed no answer".to_owned()
            }
            Err(error) => error.to_string(),
        },
    };
    Err(io::Error::other(match last_line(&stderr)? {
        Some(line) => format!("{cause}; its last message was: {line}"),
        None => cause,
    }))
}

/// The instance's path takes the place of `{}`, or else comes last.
fn arguments(program: &Program, input: &Path) -> Vec<OsString> {
    let fill = |argument: &String| {
        let pieces: Vec<OsString> = argument.split("{}").map(OsString::from).collect();
        pieces.join(input.as_os_str())
    };
    let mut arguments: Vec<OsString> = program.arguments.iter().map(fill).collect();
    if !program.arguments.iter().any(|argument| argument.contains("{}")) {
        arguments.push(input.into());
    }
    arguments
}

/// A solver is often a script around the real one, so it gets a process group to be ended as one.
/// On Linux it also gets `orphan_signal` if we are killed outright, when no destructor runs.
pub fn isolate(command: &mut Command, orphan_signal: i32) -> io::Result<()> {
    command.process_group(0);
    #[cfg(target_os = "linux")]
    // SAFETY: `prctl` is a plain system call, which is allowed between fork and exec.
    unsafe {
        command.pre_exec(move || {
            libc::prctl(libc::PR_SET_PDEATHSIG, orphan_signal);
            Ok(())
        });
    }
    Ok(())
}

/// A process that leads its own group. Dropping it kills the group and reaps the leader.
struct Group(duct::Handle);

impl Drop for Group {
    fn drop(&mut self) {
        for leader in self.0.pids() {
            // SAFETY: a system call without pointers. It fails harmlessly if the group is gone.
            unsafe { libc::killpg(leader.cast_signed(), libc::SIGKILL) };
        }
        // The leader may have left its group. An error means that it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn abnormal(status: ExitStatus) -> Option<String> {
    match (status.signal(), status.code()) {
        (Some(libc::SIGKILL), _) => Some("it was killed, perhaps for lack of memory".to_owned()),
        (Some(signal), _) => Some(format!("it crashed with signal {signal}")),
        (_, Some(code)) if !NORMAL_EXITS.contains(&code) => Some(format!("it exited with {code}")),
        _ => None,
    }
}

fn last_line(path: &Path) -> io::Result<Option<String>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(300)))?;
    let mut tail = Vec::new();
    file.read_to_end(&mut tail)?;
    Ok(String::from_utf8_lossy(&tail).trim().lines().next_back().map(str::to_owned))
}
