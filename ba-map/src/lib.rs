//! Turns a MaxSAT solver's answer into a report on source lines, and writes reports out.

mod early;
mod output;
mod tool;

pub use bugassist_report as render;
pub use output::Output;
pub use tool::{Arguments, run};
