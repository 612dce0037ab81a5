//! Small edits of a C program, and the search for those that make its tests pass.
//!
//! An edit is tried on the typed tree, which takes microseconds. One that passes there counts as a
//! repair only after its text is compiled afresh and passes again. The search is bounded by counted
//! work, so it finds the same with any number of threads. This crate knows nothing of clauses.

mod change;
mod cost;
mod diff;
mod edit;
mod finding;
mod fragment;
mod layout;
mod macro_body;
mod mistakes;
mod output;
mod patch;
mod place;
mod precedents;
mod propose;
mod round;
mod schema;
mod scope;
mod score;
mod search;
mod stage;
mod stock;
mod synthesize;
#[cfg(test)]
mod tests;
mod trials;
mod tune;
mod unwritten;
mod version;
mod witness;

pub use edit::{Kind, Origin};
pub use finding::{Finding, Findings, Repaired};
pub use patch::{Patch, Replacement};
pub use search::{Plan, try_edits};
pub use version::places_by_coverage;
pub use witness::Witnesses;
