//! The command line.

use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ba-repair prog.c --tests tests/ | patch -p1     repair a program that fails its tests
  ba-repair prog.c --tests tests/ --all           list the alternatives
  ba-repair prog.c --only off-by-one --apply      with no tests: mend the file so that no input
                                                  fails an assertion or a run-time check
  ba-pipe prog.c --tests tests/ --format json > report.json
  ba-repair prog.c --tests tests/ --from report.json

Exit status:
  0  a repair was found, or nothing fails
  1  no repair was found
  2  bad usage or input
  3  a limit left no answer";

/// Finds a small patch with which a C program passes every test, and prints it as a unified diff
#[derive(Debug, clap::Parser)]
#[command(name = "ba-repair", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// Try only this kind of edit
    #[arg(long, value_name = "KIND")]
    pub(crate) only: Option<Only>,

    /// List up to ten alternatives, the likeliest first
    #[arg(long)]
    pub(crate) all: bool,

    /// Also write the patch into the source files
    #[arg(long, conflicts_with = "all")]
    pub(crate) apply: bool,

    /// Start from the suspects of this JSON report (`-` for standard input)
    #[arg(long, value_name = "REPORT")]
    pub(crate) from: Option<PathBuf>,

    /// How to print the repairs
    #[arg(long, default_value = "diff")]
    pub(crate) format: Format,

    #[command(flatten)]
    pub(crate) subject: bugassist_subject::Arguments,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(crate) enum Only {
    /// A number one more or less, `<` against `<=`, `i++` against `++i`
    OffByOne,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Diff,
    Json,
}
