//! What every BugAssist tool does alike: exit codes, messages, files, signals and manuals.
//!
//! This crate knows nothing of C, clauses or reports.

mod compiler_flags;
mod entry;
mod failure;
mod files;
mod git;
mod interrupt;
mod text;

pub use entry::{STACK_BYTES, main};
pub use failure::Failure;
pub use files::{input_name, open_input, spare, write_atomically};
pub use git::git;
pub use interrupt::{catch_interrupts, interrupted};
pub use text::{printable, say};
