//! What work costs, in steps of the machine. Work is counted and not timed, so that an answer does
//! not depend on the computer, its load or the number of threads.

use bugassist_c::tree::Body;
use bugassist_ir::Executable;

/// About ten milliseconds. Allowances are written in these.
pub const UNIT: u64 = 2_000_000;
/// Starting a run, and judging it.
pub const RUN: u64 = 400;
/// Reporting one value to a watch.
pub const REPORT: u64 = 6;
/// Proposing one edit, as text and as a tree.
pub const PROPOSAL: u64 = 1_000;
pub const SYMBOLIC_STEP: u64 = 6;
pub const CLAUSE: u64 = 60;
pub const CONFLICT: u64 = 8_000;

/// Copying a function's tree and generating its code, by the length of its text.
pub fn generating(body: &Body) -> u64 {
    let span = body.block.span;
    2_000 + 15 * u64::from(span.end.saturating_sub(span.start))
}

/// Compiling an edited text: the preprocessor has to start, and the rest grows with the program.
pub fn compiling(executable: &Executable) -> u64 {
    2 * UNIT + 4_000 * executable.components.len() as u64
}
