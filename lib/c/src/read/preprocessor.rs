//! Runs the system's C preprocessor on a staged unit, within limits on memory, time and output.

use std::fs::File;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::stage::{EMBEDDED, copy_name};
use super::{Options, PRELUDE};
use crate::flags::Flags;

const PROCESSOR_SECONDS: u32 = 3;
/// Only a preprocessor that is blocked, or a machine that is overloaded, gets this far.
const WAITING_SECONDS: u32 = 60;
const BASE_MEMORY: usize = 768 << 20;
/// Room in the output for the predefined macros and the embedded headers.
const BASE_OUTPUT: usize = 256 << 10;

pub(super) struct Output {
    /// With line markers and macro definitions. After a failure, as far as it got.
    pub text: String,
    /// What the preprocessor said, if it failed.
    pub complaint: Option<String>,
}

/// The error is a message without a place.
pub(super) fn run(folder: &Path, flags: &Flags, options: &Options) -> Result<Output, String> {
    let limit = options.limits.source_bytes();
    let prelude = format!("{EMBEDDED}/{PRELUDE}");
    let fixed =
        ["-E", "-dD", &flags.dialect.standard().flag(), "-w", "-Wfatal-errors", "-fno-show-column"];
    let paths = ["-isystem", EMBEDDED, "-include", &prelude, &copy_name(0)];
    let mut arguments: Vec<String> = fixed.into_iter().chain(paths).map(String::from).collect();
    if options.is_confined() {
        // Staging answers the plain uses. What is left could ask about any file.
        for name in ["__has_include", "__has_include_next", "__has_embed"] {
            arguments.extend([format!("-U{name}"), format!("-D{name}(...)=0")]);
        }
    }
    arguments.extend(flags.macros.iter().cloned());

    let failed = |error: std::io::Error| format!("cannot run the C preprocessor: {error}");
    let (output, errors) = (folder.join("output"), folder.join("errors"));
    let (memory, output_limit) = (BASE_MEMORY + 16 * limit, BASE_OUTPUT + limit);
    let child = command(&arguments)?
        .dir(folder)
        .stdout_file(File::create(&output).map_err(failed)?)
        .stderr_file(File::create(&errors).map_err(failed)?)
        .before_spawn(move |command| {
            // SAFETY: `restrict` makes only system calls, which is allowed between fork and exec.
            unsafe { command.process_group(0).pre_exec(move || restrict(memory, output_limit)) };
            Ok(())
        })
        .start()
        .map_err(failed)?;
    let status = child.wait().map_err(failed)?.status;
    if status.signal() == Some(libc::SIGALRM) {
        // The alarm ends only the compiler's driver, not the process that does the work.
        // SAFETY: the call takes no pointer, and the group is the one made above.
        unsafe { libc::killpg(child.pids()[0] as libc::pid_t, libc::SIGKILL) };
    }

    let read = |path| std::fs::read(path).map_err(failed);
    let text = read(&output)?;
    if text.len() >= output_limit {
        return Err(format!(
            "it is larger than {limit} bytes once preprocessed (see --max-source)"
        ));
    }
    let complaint = match status.success() {
        true => None,
        false => Some(String::from_utf8_lossy(&read(&errors)?).into_owned()),
    };
    let signs = ["out of memory", "memory exhausted", "signal terminated", "internal compiler"];
    let is_exhausted =
        |line: &str| !line.contains("#error") && signs.iter().any(|sign| line.contains(sign));
    let first_line = complaint.as_ref().and_then(|text| text.trim_start().lines().next());
    if status.signal().is_some() || first_line.is_some_and(is_exhausted) {
        return Err(format!(
            "preprocessing it takes more than {PROCESSOR_SECONDS} s or {} MB: a macro or an \
             #include expands too far (see --max-source)",
            memory >> 20
        ));
    }
    Ok(Output { text: String::from_utf8_lossy(&text).into_owned(), complaint })
}

fn restrict(memory: usize, output: usize) -> std::io::Result<()> {
    let limits = [
        (libc::RLIMIT_AS, memory),
        (libc::RLIMIT_FSIZE, output),
        (libc::RLIMIT_CPU, PROCESSOR_SECONDS as usize),
        (libc::RLIMIT_CORE, 0),
    ];
    for (resource, value) in limits {
        let limit = libc::rlimit { rlim_cur: value as _, rlim_max: value as _ };
        // SAFETY: `limit` outlives the call. It fails where a lower limit holds already.
        unsafe { libc::setrlimit(resource, &limit) };
    }
    // SAFETY: the call takes no pointer.
    unsafe { libc::alarm(WAITING_SECONDS) };
    Ok(())
}

/// Without the variables, such as `CPATH`, that would change what the compiler reads or writes.
fn command(arguments: &[String]) -> Result<duct::Expression, String> {
    static COMPILER: OnceLock<Option<PathBuf>> = OnceLock::new();
    let find = || ["cc", "gcc", "clang"].into_iter().find_map(|name| which::which(name).ok());
    let compiler = COMPILER.get_or_init(find).as_ref().ok_or(
        "no C preprocessor found: install gcc or clang, so that cc, gcc or clang is on the PATH",
    )?;
    let kept = ["PATH", "SDKROOT", "DEVELOPER_DIR"];
    let environment = kept.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?)));
    Ok(duct::cmd(compiler, arguments).full_env(environment).stdin_null().unchecked())
}

/// Where the system's headers are. It costs a process, which most programs never need.
pub(super) fn system_dirs() -> &'static [PathBuf] {
    static DIRS: OnceLock<Vec<PathBuf>> = OnceLock::new();
    let ask = || {
        let asking = command(&["-E", "-v", "-xc", "-"].map(String::from)).ok()?;
        let said = asking.stdout_null().stderr_capture().run().ok()?.stderr;
        let said = String::from_utf8_lossy(&said);
        let list = said.split_once("<...> search starts here:\n")?.1.lines();
        let dirs = list.map_while(|line| line.strip_prefix(' '));
        Some(dirs.filter_map(|dir| Path::new(dir).canonicalize().ok()).collect())
    };
    DIRS.get_or_init(|| ask().unwrap_or_default())
}
