//! Turns a C program and its failing tests into a MaxSAT instance with a line map.

mod cbmc;
mod cnf;
mod instance;
mod narrow;
mod tool;
mod whole;

pub use tool::{Arguments, run};
