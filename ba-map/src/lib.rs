//! Turns a MaxSAT solver's answer into a report on source lines, and writes reports out.

mod decode;
mod early;
mod output;
pub mod render;
mod tool;

pub use output::Output;
pub use tool::{Arguments, run};
