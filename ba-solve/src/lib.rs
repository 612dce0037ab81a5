//! The `ba-solve` command: enumerates the minimal correction sets of a MaxSAT instance.

mod tool;

pub use bugassist_maxsat::{Correction, Error, Next, Session, Solver, Stop};
pub use tool::{Arguments, run};
