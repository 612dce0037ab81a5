//! The whole loop in one process: run the tests, find diagnoses, replay them, and rank the suspects.

mod batch;
mod tool;

pub use bugassist_engine::{Rank, Settings, localize};
pub use tool::{Arguments, run};
