//! The whole loop in one process: run the tests, find diagnoses, replay them, and rank the suspects.

mod batch;
mod emit_test;
mod localize;
mod progress;
mod rank;
mod several;
mod single;
mod tool;

pub use localize::{Settings, localize};
pub use rank::Rank;
pub use tool::{Arguments, run};
