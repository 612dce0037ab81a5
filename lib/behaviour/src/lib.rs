//! New inputs, made by changing the tests' own, and what a version of the program does on each.
//!
//! No input has an expected result, so versions can only be compared with each other. The same
//! subject always gives the same inputs. This crate knows nothing of edits.

mod calls;
mod fixtures;
mod inputs;
mod observe;
mod text;

pub use inputs::{Input, inputs};
pub use observe::{Observation, describe, observe, outline};
