//! Turns a C program and its failing tests into a MaxSAT instance with a line map.

mod cnf;
mod tool;

pub use tool::{Arguments, run};
