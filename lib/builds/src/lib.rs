//! What a project's build would compile, link and run as its tests.
//!
//! Each build system is reduced to commands: those of CMake's and Meson's generated files, or those
//! that a dry run of make prints. A `session` follows them without starting any, and keeps a `graph`
//! of what they make and a list of the runs of what they made. This crate runs no test.

mod cmake;
mod commands;
mod filters;
mod find;
mod graph;
mod inventory;
mod make;
mod meson;
mod ninja;
mod paths;
mod process;
mod session;
mod shell;
mod text;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bugassist_c::Compilation;
use regex_lite::Regex;

pub use find::{Build, build_folders};
#[cfg(feature = "fuzzing")]
pub use make::inventory_of_output;

/// Says whether the time is up.
pub type Stop = Arc<dyn Fn() -> bool + Send + Sync>;

/// What may be done to read a build.
pub struct Access<'a> {
    /// Only the user's own command line may: both make and cmake execute parts of the project.
    pub may_start_tools: bool,
    /// Nothing outside this folder is read.
    pub confine: Option<&'a Path>,
    pub stop: Stop,
}

#[derive(Debug, Default)]
pub struct Inventory {
    /// Such as "the CMake build in build" or "`make -n check`".
    pub origin: String,
    /// The source and the build tree.
    pub trees: Vec<PathBuf>,
    /// All that the build links. Those that no test runs have no `runs`.
    pub programs: Vec<Program>,
    pub left_out: Vec<LeftOut>,
    /// The files that the build would generate, and has not yet.
    pub ungenerated: Vec<PathBuf>,
    /// What was assumed, for the user.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Program {
    /// The executable's name, with its folder if another has the same.
    pub name: String,
    pub path: PathBuf,
    /// The error says why it is no C program, such as "it is written in C++".
    pub units: Result<Vec<Compilation>, String>,
    pub runs: Vec<Run>,
}

/// A test, or a part of one, that cannot be checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LeftOut {
    pub test: String,
    pub reason: String,
}

/// One start of a program, and what is asked of it.
#[derive(Clone, Debug, Default)]
pub struct Run {
    pub name: String,
    /// With the program's name first.
    pub arguments: Vec<Vec<u8>>,
    /// `NAME=VALUE` each.
    pub environment: Vec<Vec<u8>>,
    pub folder: PathBuf,
    pub stdin: Vec<u8>,
    /// What its script has written before.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    pub exit: Exit,
    pub stdout: Option<Stored>,
    pub writes: Vec<(PathBuf, Stored)>,
    /// `stdout` and the patterns are about standard error too.
    pub merges_errors: bool,
    /// Each must occur in the output.
    pub required: Vec<Regex>,
    pub forbidden: Vec<Regex>,
    /// The exit code by which the test says that it does not apply.
    pub skip_code: Option<u8>,
    /// The build takes a failure for a pass, and the other way round.
    pub is_inverted: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Exit {
    #[default]
    Success,
    Code(u8),
    /// Any code but 0.
    Failure,
    Ignored,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    pub bytes: Vec<u8>,
    pub comparison: Comparison,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Exact,
    /// White space at the ends of lines does not count.
    Trimmed,
    Words,
}
