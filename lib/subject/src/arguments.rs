//! The options that `ba-encode`, `ba-pipe` and `ba-repair` share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use bugassist_cli::Failure;
use bugassist_project::{Check, Comparison, Config, Granularity, Reduction};

#[derive(Clone, Debug, Default, clap::Args)]
#[group(id = "subject")]
pub struct Arguments {
    /// The program's C files [default: those of bugassist.toml, or of the build found here]
    #[arg(value_name = "FILE.c")]
    pub files: Vec<PathBuf>,
    /// The arguments of the program, for one test
    #[arg(last = true, value_name = "ARGS")]
    pub args: Vec<OsString>,

    /// Take the test programs, and how they are run, from this CMake or Meson build folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["files", "compile_commands", "cbmc_trace"], help_heading = "Project")]
    pub build: Option<PathBuf>,
    /// The same from a dry run of make [default: check, else test]
    #[arg(long, value_name = "TARGET", conflicts_with_all = ["files", "compile_commands", "cbmc_trace", "build", "confine"], help_heading = "Project")]
    pub make: Option<Option<String>>,
    /// Take only this program, or this test, of the build
    #[arg(long, value_name = "NAME", help_heading = "Project")]
    pub target: Vec<String>,
    /// The tests passed at this git revision: favour the lines changed since
    #[arg(long, value_name = "REVISION", help_heading = "Project")]
    pub since: Option<String>,
    /// Also try the edits that past commits of this git repository made [default: the current folder]
    #[arg(long, value_name = "DIR", num_args = 0..=1, default_missing_value = ".", help_heading = "Project")]
    pub history: Option<PathBuf>,

    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR", help_heading = "Program")]
    pub include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Program")]
    pub define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME", help_heading = "Program")]
    pub undefine: Vec<String>,
    /// More flags of the compiler; -std=c11, -include FILE, @FILE and the like also work as they are
    #[arg(long, value_name = "FLAGS", allow_hyphen_values = true, help_heading = "Program")]
    pub cflags: Vec<String>,
    /// Take each file's flags from this compile_commands.json, or the folder that has one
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
    /// Let the program read the files under this folder; what it writes stays in memory
    #[arg(long = "files", value_name = "DIR", help_heading = "Tests")]
    pub readable: Vec<PathBuf>,
    /// Set an environment variable of the program, which otherwise has none
    #[arg(long, value_name = "NAME=VALUE", help_heading = "Tests")]
    pub env: Vec<String>,
    /// What the program must print
    #[arg(long, value_name = "FILE", help_heading = "Tests")]
    pub expect_stdout: Option<PathBuf>,
    /// What the program must write to standard error
    #[arg(long, value_name = "FILE", conflicts_with_all = ["tests", "cbmc_trace"], help_heading = "Tests")]
    pub expect_stderr: Option<PathBuf>,
    /// The program must write the file NAME, with the content of FILE
    #[arg(long, value_name = "NAME=FILE", conflicts_with_all = ["tests", "cbmc_trace"], help_heading = "Tests")]
    pub expect_file: Vec<String>,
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
    /// Blame this function, file, folder or glob, though it looks like test code
    #[arg(long, value_name = "NAME", help_heading = "Search")]
    pub blame: Vec<String>,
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

    /// Steps of one run, after which it counts as an endless loop [default: 200000000 for each second of --timeout]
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
    /// A source file, also after preprocessing [default: 64M]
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
    /// The units of a program that a build describes, to use in place of `files`.
    #[arg(skip)]
    pub units: Vec<bugassist_c::Compilation>,
    /// These were parsed from a command line, so make and cmake may be started to read a build.
    #[arg(skip = true)]
    pub is_command_line: bool,
    /// A configuration file has been filled in.
    #[arg(skip)]
    pub has_file: bool,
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

/// Both types have the same fields, so one list serves both directions, and the compiler checks it.
macro_rules! convert {
    ($($field:ident)*) => {
        impl From<Arguments> for Config {
            fn from(arguments: Arguments) -> Config {
                Config { $($field: arguments.$field,)* cuts_long_runs: false }
            }
        }

        impl From<Config> for Arguments {
            fn from(config: Config) -> Arguments {
                Arguments { $($field: config.$field),* }
            }
        }
    };
}

convert! {
    files
    args
    include
    define
    undefine
    cflags
    compile_commands
    function
    havoc
    confine
    config
    no_config
    tests
    test
    input
    expect_return
    stdin
    readable
    env
    expect_stdout
    expect_stderr
    expect_file
    expect_exit
    reference
    compare
    check
    cbmc_trace
    counterexamples
    property
    trust
    blame
    granularity
    per_iteration
    max_faults
    unwind
    unwindset
    timeout
    jobs
    without
    max_steps
    max_depth
    max_memory
    max_output
    max_source
    max_nesting
    max_clauses
    overlay
    bundle
    left_to_right
    units
    is_command_line
    has_file
    build
    make
    target
    since
    history
}

impl Arguments {
    /// Fills in from the configuration file whatever no flag has set.
    pub fn with_config(self) -> Result<Arguments, Failure> {
        Config::from(self).with_file().map(Arguments::from)
    }

    pub fn options(&self) -> bugassist_c::Options {
        Config::from(self.clone()).options()
    }

    pub fn clause_limit(&self) -> usize {
        Config::from(self.clone()).clause_limit()
    }

    /// Sizes the process's one thread pool. Only the first call counts.
    pub fn start_threads(&self) {
        Config::from(self.clone()).start_threads()
    }
}
