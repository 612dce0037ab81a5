//! What work costs, in steps of the machine. Work is counted and not timed, so that an answer does
//! not depend on the computer, its load or the number of threads.

use bugassist_c::tree::Body;
use bugassist_ir::Executable;

/// About twenty milliseconds of one core. Allowances are written in these.
pub const UNIT: u64 = 8_000_000;
/// Starting a run, and judging it.
pub const RUN: u64 = 2_000;
/// Reporting one value to a watch.
pub const REPORT: u64 = 20;
/// Proposing one edit, as text and as a tree.
pub const PROPOSAL: u64 = 4_000;
pub const SYMBOLIC_STEP: u64 = 24;
pub const CLAUSE: u64 = 240;
pub const CONFLICT: u64 = 32_000;

/// Copying a function's tree and generating its code, by the length of its text.
pub fn generating(body: &Body) -> u64 {
    let span = body.block.span;
    8_000 + 60 * u64::from(span.end.saturating_sub(span.start))
}

/// Compiling an edited text: only its unit is read again, but all are linked and lowered.
pub fn compiling(executable: &Executable) -> u64 {
    UNIT / 2 + 12_000 * executable.components.len() as u64
}

/// One easy call of the solver, or one conflict, in a formula of so many clauses.
pub fn propagating(clauses: u64) -> u64 {
    4_000 + 2 * clauses
}
