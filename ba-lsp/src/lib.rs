//! A language server that shows faulty lines in the editor.
//!
//! `server` owns all state and never waits for an `analysis`, which runs on a thread of its own with
//! the arguments that `project` finds for a file. `present` puts its report in the protocol's terms.

mod analysis;
mod documents;
mod present;
mod project;
mod requests;
mod server;
mod text;
mod uri;
mod wire;

use std::path::PathBuf;
use std::process::ExitCode;

use bugassist_cli::Failure;

const TOOL: &str = "ba-lsp";

const EXAMPLES: &str = "\
An editor starts ba-lsp and speaks the Language Server Protocol to it, on standard input and output.
Sources, flags and tests come from the nearest bugassist.toml above each file, or from a CMake or
Meson build folder in the workspace. With neither, `main` is model checked.

Examples:
  ba-lsp                              The command to give an editor
  ba-lsp --top 3 --timeout 5          Fewer suspects, sooner
  ba-lsp --allow ~/course/tests       Let bugassist.toml name this folder outside the workspace";

/// Show the faulty lines of a C program in an editor
#[derive(Clone, Debug, clap::Parser)]
#[command(name = TOOL, version, after_help = EXAMPLES)]
pub struct Arguments {
    /// Show this many suspects
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Give the best answer so far after this long [default: that of bugassist.toml, or 20]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: Option<u32>,
    /// Let bugassist.toml name files in this folder, as it may those in the workspace
    #[arg(long, value_name = "DIR")]
    allow: Vec<PathBuf>,
    /// Changes nothing; some editors pass it to every server
    #[arg(long)]
    stdio: bool,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Failure> {
    server::serve(arguments)
}
