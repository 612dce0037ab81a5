//! The command line of `ba-solve`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use bugassist_formats::wcnf::{DEFAULT_MAX_BYTES, Dialect};
use clap::{Parser, ValueEnum};

const EXAMPLES: &str = "\
Examples:
  ba-encode f.c | ba-solve | ba-map        Find the faulty lines of f.c
  ba-solve --one instance.wcnf.xz          One optimum, as any MaxSAT solver gives
  ba-solve --solver rc2 --all f.wcnf       Every correction set, with RC2
  ba-solve --solver './my-solver -q {}' --dialect 2022 f.wcnf
  ba-solve --compare builtin,open-wbo,rc2 --plot cactus.svg *.wcnf

Exit codes:
  0  it gave an answer, which may be UNSATISFIABLE
  2  bad usage, bad input, or a missing solver
  3  the solver failed, Ctrl-C, or a limit left no answer; what was found is still printed";

/// Enumerates the minimal correction sets (CoMSSes) of a MaxSAT instance, cheapest first.
///
/// Reads WCNF of either dialect, plain or compressed with gzip or xz. Prints the o, s and v lines
/// of the MaxSAT Evaluation for each set, as it is found.
#[derive(Debug, Parser)]
#[command(name = "ba-solve", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// The instance; standard input if absent or `-`. Several with --compare
    #[arg(value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,

    /// builtin, open-wbo, rc2, evalmaxsat, a name from ~/.config/bugassist/solvers.toml, or a
    /// command, in which {} stands for the instance
    #[arg(long, default_value = "builtin")]
    pub(super) solver: String,

    /// What the external solver reads [default: what it is known to read; classic for a command]
    #[arg(long, value_name = "classic|2022")]
    pub(super) dialect: Option<Dialect>,

    /// Stop after one optimum
    #[arg(long, conflicts_with_all = ["all", "limit"])]
    pub(super) one: bool,

    /// Only sets of at most N soft clauses [default: the instance's ba-max-faults comment, else 3,
    /// or the size of the smallest set if that is larger]
    #[arg(long, value_name = "N")]
    pub(super) max_faults: Option<usize>,

    /// Sets of any size
    #[arg(long, conflicts_with = "max_faults")]
    pub(super) all: bool,

    /// Stop after N sets
    #[arg(long, value_name = "N")]
    pub(super) limit: Option<NonZeroUsize>,

    /// Stop after this long, and keep what was found; 0 for never. With --compare, for each run
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    pub(super) timeout: Duration,

    /// Refuse an instance that is larger than this, after decompression
    #[arg(long, value_name = "MB", default_value_t = DEFAULT_MAX_BYTES >> 20)]
    pub(super) max_input: u64,

    /// Show which solvers are installed
    #[arg(long, exclusive = true)]
    pub(super) list_solvers: bool,

    /// Run these solvers on each FILE, for one optimum and for the enumeration, and print a table
    #[arg(long, value_name = "SOLVER,...", value_delimiter = ',', help_heading = "Comparing")]
    #[arg(requires = "files", conflicts_with_all = ["solver", "limit"])]
    pub(super) compare: Vec<String>,

    /// The form of the table [default: text]
    #[arg(long, requires = "compare", help_heading = "Comparing")]
    pub(super) format: Option<Format>,

    /// Also draw a cactus plot
    #[arg(long, value_name = "FILE.svg", requires = "compare", help_heading = "Comparing")]
    pub(super) plot: Option<PathBuf>,

    /// One run of --compare, which needs a process of its own for its memory to be measured
    #[arg(long, hide = true)]
    pub(super) measure: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Format {
    Text,
    Csv,
    Json,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 10 or 0.5")
}
