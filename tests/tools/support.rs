//! Running the real binaries in a scratch folder, and skipping tests whose outside tool is missing.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The folder of the built tools.
pub fn tools_folder() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_ba-pipe")).parent().unwrap()
}

/// A file of the checkout, such as `examples/sqrt.c`.
pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Finds an outside tool by any of its executables' names, or says that the test is skipped.
///
/// If the comma-separated `BUGASSIST_REQUIRE` holds `tool`, its absence fails the test instead.
pub fn installed(tool: &str, executables: &[&str]) -> Option<PathBuf> {
    let found = executables.iter().find_map(|name| which::which(name).ok());
    if found.is_none() {
        let required = std::env::var("BUGASSIST_REQUIRE").unwrap_or_default();
        let is_required = required.split(',').any(|name| name.trim() == tool);
        assert!(!is_required, "BUGASSIST_REQUIRE lists {tool}, which is not on PATH");
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        // The harness captures `eprintln!` but not this, so a plain `cargo test` shows it.
        let line = format!("skipped: {test}: {tool} is not on PATH\n");
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    found
}

/// The real MaxSAT solvers on PATH, as `--solver` names them. The others are reported as skipped.
pub fn installed_solvers() -> Vec<&'static str> {
    let solvers: [(&str, &[&str]); 3] = [
        ("open-wbo", &["open-wbo", "open-wbo_release", "open-wbo_static"]),
        ("rc2", &["rc2.py"]),
        ("evalmaxsat", &["EvalMaxSAT_bin"]),
    ];
    solvers.into_iter().filter_map(|(name, files)| installed(name, files).map(|_| name)).collect()
}

/// The lines of each diagnosis of a JSON report that is no opening, sorted.
pub fn diagnosed_lines(report: &serde_json::Value) -> Vec<Vec<u64>> {
    let lines = |diagnosis: &serde_json::Value| {
        let locations = diagnosis["locations"].as_array().unwrap();
        locations.iter().map(|location| location["line"].as_u64().unwrap()).collect()
    };
    let all = report["diagnoses"].as_array().unwrap().iter();
    let mut sets: Vec<Vec<u64>> = all.filter(|it| it["opening"].is_null()).map(lines).collect();
    sets.sort();
    sets
}

/// A folder to run the tools in, removed at the end of the test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    /// With a copy of each file in `examples/`.
    pub fn with_examples() -> Scratch {
        let scratch = Scratch::new();
        for entry in checkout("examples").read_dir().unwrap().map(Result::unwrap) {
            if entry.path().is_file() {
                std::fs::copy(entry.path(), scratch.0.path().join(entry.file_name())).unwrap();
            }
        }
        scratch
    }

    /// With `prog.c`, and `tests.jsonl` of these inputs and outputs.
    pub fn with_program(source: &str, tests: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch::new();
        let test = |(stdin, stdout): &(&str, &str)| {
            format!("{}\n", serde_json::json!({"stdin": stdin, "stdout": stdout}))
        };
        scratch
            .write("prog.c", source)
            .write("tests.jsonl", tests.iter().map(test).collect::<String>());
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders that lead to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Scratch {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command that starts here, with our tools first on PATH and none of the user's settings.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let folders =
            [tools_folder().to_owned()].into_iter().chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command.env("PATH", std::env::join_paths(folders).unwrap());
        command.env("XDG_CONFIG_HOME", self.path("config"));
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, tool: &str, arguments: &[&str]) -> Outcome {
        self.run_with_stdin(tool, arguments, "")
    }

    pub fn run_with_stdin(
        &self,
        tool: &str,
        arguments: &[&str],
        stdin: impl AsRef<[u8]>,
    ) -> Outcome {
        Outcome::of(self.command(tools_folder().join(tool)).args(arguments), stdin.as_ref())
    }

    /// Runs a pipeline. It fails if any of its stages does.
    pub fn shell(&self, script: &str) -> Outcome {
        Outcome::of(self.command("bash").args(["-o", "pipefail", "-c", script]), b"")
    }
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` when a signal ended the process.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command, stdin: &[u8]) -> Outcome {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // A tool may rightly stop before it has read everything.
            scope.spawn(move || pipe.write_all(stdin));
            child.wait_with_output().unwrap()
        });
        Outcome {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Asserts exit 0 and returns stdout.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self.stdout
    }

    /// Asserts exit 0 and parses stdout.
    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.success()).unwrap()
    }

    /// Asserts the exit code, and that stderr holds `message`.
    #[track_caller]
    pub fn failure(self, code: i32, message: &str) -> Outcome {
        assert_eq!(self.code, Some(code), "{self:#?}");
        assert!(self.stderr.contains(message), "expected {message:?} in {self:#?}");
        self
    }
}
