//! What to analyse and how, and how `bugassist.toml` fills that in.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use bugassist_cli::Failure;
use bugassist_formats::config as file;
use bugassist_ir::{Limits, Settings};
use bugassist_vm::expected::Compare;

/// A field without a comment means what the option of its name does.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub files: Vec<PathBuf>,
    pub args: Vec<OsString>,

    pub build: Option<PathBuf>,
    pub make: Option<Option<String>>,
    pub target: Vec<String>,
    pub include: Vec<PathBuf>,
    pub define: Vec<String>,
    pub undefine: Vec<String>,
    pub cflags: Vec<String>,
    pub compile_commands: Option<PathBuf>,
    pub function: Option<String>,
    pub havoc: Vec<String>,
    pub confine: Option<PathBuf>,
    pub config: Option<PathBuf>,
    pub no_config: bool,

    pub tests: Option<PathBuf>,
    pub test: Vec<String>,
    pub input: Vec<String>,
    pub expect_return: Option<String>,
    pub stdin: Option<PathBuf>,
    /// `--files`.
    pub readable: Vec<PathBuf>,
    pub env: Vec<String>,
    pub expect_stdout: Option<PathBuf>,
    pub expect_stderr: Option<PathBuf>,
    pub expect_file: Vec<String>,
    pub expect_exit: Option<u8>,
    pub reference: Vec<PathBuf>,
    pub compare: Option<Comparison>,
    pub check: Vec<Check>,

    pub cbmc_trace: Option<PathBuf>,
    pub counterexamples: Option<u32>,
    pub property: Vec<String>,

    pub since: Option<String>,
    pub history: Option<PathBuf>,
    pub trust: Vec<String>,
    pub blame: Vec<String>,
    pub granularity: Granularity,
    pub per_iteration: bool,
    pub max_faults: Option<usize>,
    pub unwind: Option<u32>,
    pub unwindset: Vec<String>,
    pub timeout: Option<Duration>,
    pub jobs: Option<usize>,
    pub without: Vec<Reduction>,

    pub max_steps: Option<u64>,
    pub max_depth: Option<u32>,
    pub max_memory: Option<u64>,
    pub max_output: Option<u64>,
    pub max_source: Option<u64>,
    pub max_nesting: Option<usize>,
    pub max_clauses: Option<u64>,

    /// Text to use in place of files, such as an editor's unsaved buffers.
    pub overlay: Vec<(PathBuf, String)>,
    /// A stored program, to use in place of all files.
    pub bundle: Option<bugassist_c::Bundle>,
    /// Evaluate arguments in CBMC's order, because its trace depends on that.
    pub left_to_right: bool,
    /// The units of a program that a build describes, to use in place of `files`.
    pub units: Vec<bugassist_c::Compilation>,
    /// These are the user's own options, so make and cmake may be started to read a build.
    pub is_command_line: bool,
    /// A configuration file has been filled in.
    pub has_file: bool,
    /// A long test program that has failed need not run to its end: a failure is to be explained.
    pub cuts_long_runs: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Granularity {
    #[default]
    Line,
    Statement,
    Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Reduction {
    /// Leaving out what cannot influence the failure
    Slicing,
    /// Computing, instead of encoding, whatever no relaxed component reaches
    Concrete,
    /// Delta debugging of the failing input
    Shrinking,
    /// One small formula for each function or line, in place of one for the program
    Narrowing,
    /// Trying values in the interpreter before asking the solver
    Probing,
    /// Trial edits, as evidence for ranking
    Edits,
    /// How plausible a witness is, as evidence for ranking
    Plausibility,
    /// Which tests run a line, as evidence for ranking
    Coverage,
    /// Every formula: only the machine looks for cures
    Solver,
    /// Selectors for missing code, a macro's value, a declaration and a `case` label
    Openings,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Comparison {
    /// Byte for byte
    Exact,
    /// Ignoring white space at the end of each line and of the output
    Trim,
    /// Word by word
    Tokens,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Check {
    /// Signed overflow in +, - and *
    Overflow,
    /// A heap block that is never freed, and that nothing points to at the end
    Leaks,
}

impl Config {
    /// Whether the flags spell out one test.
    pub(crate) fn has_single_test(&self) -> bool {
        let expects = self.expect_return.is_some()
            || self.expect_stdout.is_some()
            || self.expect_stderr.is_some()
            || !self.expect_file.is_empty()
            || self.expect_exit.is_some();
        expects || self.stdin.is_some() || !self.args.is_empty() || !self.input.is_empty()
    }

    /// Fills in from the configuration file whatever no flag has set.
    pub fn with_file(mut self) -> Result<Config, Failure> {
        let found = match &self.config {
            _ if self.no_config => Ok(None),
            Some(path) => file::Config::read(path).map(Some),
            None => file::Config::find("."),
        };
        // Whoever names a configuration vouches for it.
        let is_named = self.config.is_some();
        (self.config, self.no_config) = (None, true);
        let Some(mut config) = found.map_err(|error| Failure::Usage(error.to_string()))? else {
            return Ok(self);
        };
        if let Some(folder) = self.confine.as_ref().filter(|_| !is_named) {
            crate::confine::check_config(&config, folder)?;
        }
        self.has_file = true;
        if self.build.is_some() || self.make.is_some() {
            // The file describes another program than the build's.
            (config.sources, config.compile_commands) = (Vec::new(), None);
            (config.function, config.tests, config.reference) = (None, None, None);
        } else if self.names_no_program() && config.sources.is_empty() {
            self.build = config.build;
            unless_given(&mut self.target, config.target);
        }
        fn unless_given<T>(given: &mut Vec<T>, configured: impl IntoIterator<Item = T>) {
            if given.is_empty() {
                given.extend(configured);
            }
        }
        // The suite tests the configured entry point, and says nothing about another.
        let is_same_entry = self.function.is_none() || self.function == config.function;
        if is_same_entry && !self.has_single_test() {
            self.tests = self.tests.or(config.tests);
        }
        unless_given(&mut self.files, config.sources);
        unless_given(&mut self.reference, config.reference);
        unless_given(&mut self.readable, config.files);
        unless_given(&mut self.trust, config.trust);
        unless_given(&mut self.blame, config.blame);
        unless_given(&mut self.havoc, config.havoc);
        unless_given(
            &mut self.check,
            config.check.iter().map(|check| match check {
                file::Check::Overflow => Check::Overflow,
                file::Check::Leaks => Check::Leaks,
            }),
        );
        // As with a compiler, the first folder and the last definition win.
        self.include.extend(config.include);
        let name = |definition: &str| definition.split(['=', '(']).next().unwrap_or("").to_owned();
        let given: Vec<String> =
            self.define.iter().chain(&self.undefine).map(|definition| name(definition)).collect();
        let is_left = |definition: &String| !given.contains(&name(definition));
        self.define.splice(0..0, config.define.into_iter().filter(is_left));
        self.undefine.extend(config.undefine.into_iter().filter(is_left));
        self.compile_commands = self.compile_commands.or(config.compile_commands);
        self.function = self.function.or(config.function);
        self.unwind = self.unwind.or(config.unwind);
        self.timeout = self.timeout.or(config.timeout);
        self.max_faults = self.max_faults.or(config.max_faults);
        self.compare = self.compare.or(config.compare.map(|compare| match compare {
            file::Compare::Exact => Comparison::Exact,
            file::Compare::Trim => Comparison::Trim,
            file::Compare::Tokens => Comparison::Tokens,
        }));
        Ok(self)
    }

    pub(crate) fn comparison(&self) -> Compare {
        match self.compare {
            None | Some(Comparison::Exact) => Compare::Exact,
            Some(Comparison::Trim) => Compare::Trim,
            Some(Comparison::Tokens) => Compare::Tokens,
        }
    }

    pub fn clause_limit(&self) -> usize {
        self.max_clauses.unwrap_or(8 << 20) as usize
    }

    pub fn options(&self) -> bugassist_c::Options {
        let default = bugassist_c::Limits::default();
        bugassist_c::Options {
            jobs: self.jobs,
            units: self.units.clone(),
            files: self.files.clone(),
            include_dirs: self.include.clone(),
            defines: self.define.clone(),
            undefines: self.undefine.clone(),
            cflags: self.cflags.clone(),
            compile_commands: self.compile_commands.clone(),
            confine: self.confine.clone(),
            overlay: self.overlay.clone(),
            bundle: self.bundle.clone(),
            limits: bugassist_c::Limits {
                max_source_bytes: self
                    .max_source
                    .map_or(default.max_source_bytes, |bytes| bytes as usize),
                max_nesting: self.max_nesting.unwrap_or(default.max_nesting),
            },
            ..bugassist_c::Options::default()
        }
    }

    pub(crate) fn settings(&self) -> Settings {
        let default = Settings::default();
        Settings {
            entry: self.function.clone().unwrap_or(default.entry),
            check_leaks: self.check.contains(&Check::Leaks),
            check_overflow: self.check.contains(&Check::Overflow),
            havoc: self.havoc.clone(),
            left_to_right: self.left_to_right,
            limits: Limits {
                steps: self
                    .max_steps
                    .or(self.timeout.map(steps_in))
                    .unwrap_or(default.limits.steps),
                depth: self.max_depth.unwrap_or(default.limits.depth),
                memory: self.max_memory.unwrap_or(default.limits.memory),
                output: self.max_output.unwrap_or(default.limits.output),
            },
        }
    }
}

/// The step limit that goes with a time limit: an endless loop leaves most of the time to the search.
fn steps_in(timeout: Duration) -> u64 {
    const STEPS_PER_SECOND: u64 = 200_000_000;
    timeout.as_secs().max(3).saturating_mul(STEPS_PER_SECOND)
}
