//! The options that `ba-encode`, `ba-pipe` and `ba-repair` share, and how `bugassist.toml` fills them in.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use bugassist_cli::Failure;
use bugassist_exec::expected::Compare;
use bugassist_exec::{Limits, Settings};
use bugassist_formats::config::{self, Config};
use clap::ValueEnum;

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "subject")]
pub struct Arguments {
    /// The program's C files [default: those of bugassist.toml]
    #[arg(value_name = "FILE.c")]
    pub files: Vec<PathBuf>,
    /// The arguments of the program, for one test
    #[arg(last = true, value_name = "ARGS")]
    pub args: Vec<OsString>,

    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR", help_heading = "Program")]
    pub include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Program")]
    pub define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME", help_heading = "Program")]
    pub undefine: Vec<String>,
    /// Take include paths and macros from this compile_commands.json, or the folder that has one
    #[arg(long, value_name = "PATH", help_heading = "Program")]
    pub compile_commands: Option<PathBuf>,
    /// The entry point [default: main]
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    pub function: Option<String>,
    /// Let this function, which the program does not define, return any value
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Program")]
    pub havoc: Vec<String>,
    /// Let #include read only from this folder, the -I folders and the system's headers
    #[arg(long, value_name = "DIR", help_heading = "Program")]
    pub confine: Option<PathBuf>,
    /// Read this file instead of the nearest bugassist.toml
    #[arg(long, value_name = "FILE", help_heading = "Program")]
    pub config: Option<PathBuf>,
    /// Read no bugassist.toml
    #[arg(long, conflicts_with = "config", help_heading = "Program")]
    pub no_config: bool,

    /// A suite: a folder of NAME.in and NAME.out files, or JSON Lines
    #[arg(long, value_name = "PATH", conflicts_with_all = ["input", "expect_return", "stdin", "expect_stdout", "expect_exit", "args"], help_heading = "Tests")]
    pub tests: Option<PathBuf>,
    /// Use only this test of the suite
    #[arg(long, value_name = "NAME", help_heading = "Tests")]
    pub test: Vec<String>,
    /// The value of a parameter, a global or a nondet function: 5, 'a', 1.5, {1,2,3} or "text"
    #[arg(long, value_name = "NAME=VALUE", help_heading = "Tests")]
    pub input: Vec<String>,
    /// What the entry function must return
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, help_heading = "Tests")]
    pub expect_return: Option<String>,
    /// The program's standard input, for one test
    #[arg(long, value_name = "FILE", help_heading = "Tests")]
    pub stdin: Option<PathBuf>,
    /// What the program must print
    #[arg(long, value_name = "FILE", help_heading = "Tests")]
    pub expect_stdout: Option<PathBuf>,
    /// The exit code that the program must give
    #[arg(long, value_name = "CODE", allow_negative_numbers = true, value_parser = exit_code, help_heading = "Tests")]
    pub expect_exit: Option<u8>,
    /// Take missing expected outputs from this correct version
    #[arg(long, value_name = "GOOD.c", help_heading = "Tests")]
    pub reference: Vec<PathBuf>,
    /// How output is compared [default: exact]
    #[arg(long, value_name = "HOW", help_heading = "Tests")]
    pub compare: Option<Comparison>,
    /// Also count this as a failure
    #[arg(long, value_name = "WHAT", help_heading = "Tests")]
    pub check: Vec<Check>,

    /// Take the failing inputs from the output of `cbmc --trace`: JSON, XML or text; - for stdin
    #[arg(long, value_name = "FILE", conflicts_with_all = ["tests", "test", "input", "expect_return", "stdin", "expect_stdout", "expect_exit", "args", "reference", "counterexamples"], help_heading = "Model checking")]
    pub cbmc_trace: Option<PathBuf>,
    /// With no test given, find this many failing inputs that take different paths [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Model checking")]
    pub counterexamples: Option<u32>,
    /// Check only this property, named as CBMC does: main.assertion.1
    #[arg(long, value_name = "ID", help_heading = "Model checking")]
    pub property: Vec<String>,

    /// Never blame this function, file or FILE:LINE
    #[arg(long, value_name = "NAME", help_heading = "Search")]
    pub trust: Vec<String>,
    /// What one selector covers
    #[arg(long, value_name = "WHAT", default_value = "line", help_heading = "Search")]
    pub granularity: Granularity,
    /// Give each loop iteration its own selector, and name the first that goes wrong
    #[arg(long, help_heading = "Search")]
    pub per_iteration: bool,
    /// The most places in one diagnosis [default: 3, or the size of the smallest]
    #[arg(long, value_name = "N", value_parser = positive, help_heading = "Search")]
    pub max_faults: Option<usize>,
    /// Follow a loop whose end is unknown this far [default: from the failing run]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Search")]
    pub unwind: Option<u32>,
    /// The same for single loops, numbered as CBMC does: main.0:5,sum.1:10
    #[arg(long, value_name = "LOOP:N", value_delimiter = ',', help_heading = "Search")]
    pub unwindset: Vec<String>,
    /// Give the best answer so far after this long [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Search")]
    pub timeout: Option<Duration>,
    /// How many threads to use [default: all cores]
    #[arg(long, short = 'j', value_name = "N", value_parser = positive, help_heading = "Search")]
    pub jobs: Option<usize>,
    /// Switch a technique off, for experiments
    #[arg(long, value_name = "TECHNIQUE", value_delimiter = ',', help_heading = "Search")]
    pub without: Vec<Reduction>,

    /// Steps of one run, after which it counts as an endless loop [default: 200000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_steps: Option<u64>,
    /// Nested calls [default: 200000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_depth: Option<u32>,
    /// The program's memory [default: 256M]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    pub max_memory: Option<u64>,
    /// The program's output [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    pub max_output: Option<u64>,
    /// A source file, also after preprocessing [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    pub max_source: Option<u64>,
    /// Nested brackets, statements and operators [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_nesting: Option<usize>,
    /// Clauses of one formula [default: 8M]
    #[arg(long, value_name = "N", value_parser = amount, help_heading = "Limits")]
    pub max_clauses: Option<u64>,

    /// Text to use in place of files, such as an editor's unsaved buffers.
    #[arg(skip)]
    pub overlay: Vec<(PathBuf, String)>,
    /// A stored program, to use in place of all files.
    #[arg(skip)]
    pub bundle: Option<bugassist_c::Bundle>,
    /// Evaluate arguments in CBMC's order, because its trace depends on that.
    #[arg(skip)]
    pub left_to_right: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Granularity {
    #[default]
    Line,
    Statement,
    Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Comparison {
    /// Byte for byte
    Exact,
    /// Ignoring white space at the end of each line and of the output
    Trim,
    /// Word by word
    Tokens,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Check {
    /// Signed overflow in +, - and *
    Overflow,
}

fn positive(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|&number| number > 0)
        .ok_or_else(|| "expected a whole number from 1 on".to_owned())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0 && seconds < 1e9);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "expected a number of seconds above 0".to_owned())
}

fn amount(text: &str) -> Result<u64, String> {
    let suffixes = [(['k', 'K'], 10), (['m', 'M'], 20), (['g', 'G'], 30)];
    let (digits, shift) = suffixes
        .iter()
        .find_map(|(suffix, shift)| Some((text.strip_suffix(suffix)?, *shift)))
        .unwrap_or((text, 0));
    let amount = digits.parse::<u64>().ok().and_then(|number| number.checked_mul(1 << shift));
    amount.ok_or_else(|| "expected a number, with K, M or G after it if you like".to_owned())
}

/// As the shell sees it: `exit(-1)` gives 255.
fn exit_code(text: &str) -> Result<u8, String> {
    let code = text.parse::<i16>().ok().filter(|code| (-255..=255).contains(code));
    code.map(|code| code as u8).ok_or_else(|| "expected a number from -255 to 255".to_owned())
}

impl Arguments {
    /// Whether the flags spell out one test.
    pub(crate) fn has_single_test(&self) -> bool {
        let expects = self.expect_return.is_some()
            || self.expect_stdout.is_some()
            || self.expect_exit.is_some();
        expects || self.stdin.is_some() || !self.args.is_empty() || !self.input.is_empty()
    }

    /// Fills in from the configuration file whatever no flag has set.
    pub fn with_config(mut self) -> Result<Arguments, Failure> {
        let found = match &self.config {
            _ if self.no_config => Ok(None),
            Some(path) => Config::read(path).map(Some),
            None => Config::find("."),
        };
        // Whoever names a configuration vouches for it.
        let is_named = self.config.is_some();
        (self.config, self.no_config) = (None, true);
        let Some(config) = found.map_err(|error| Failure::Usage(error.to_string()))? else {
            return Ok(self);
        };
        if let Some(folder) = self.confine.as_ref().filter(|_| !is_named) {
            crate::confine::check_config(&config, folder)?;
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
        unless_given(&mut self.trust, config.trust);
        unless_given(&mut self.havoc, config.havoc);
        unless_given(
            &mut self.check,
            config.check.iter().map(|config::Check::Overflow| Check::Overflow),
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
            config::Compare::Exact => Comparison::Exact,
            config::Compare::Trim => Comparison::Trim,
            config::Compare::Tokens => Comparison::Tokens,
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
            files: self.files.clone(),
            include_dirs: self.include.clone(),
            defines: self.define.clone(),
            undefines: self.undefine.clone(),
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
        }
    }

    pub(crate) fn settings(&self) -> Settings {
        let default = Settings::default();
        Settings {
            entry: self.function.clone().unwrap_or(default.entry),
            check_overflow: self.check.contains(&Check::Overflow),
            havoc: self.havoc.clone(),
            left_to_right: self.left_to_right,
            limits: Limits {
                steps: self.max_steps.unwrap_or(default.limits.steps),
                depth: self.max_depth.unwrap_or(default.limits.depth),
                memory: self.max_memory.unwrap_or(default.limits.memory),
                output: self.max_output.unwrap_or(default.limits.output),
            },
        }
    }
}
