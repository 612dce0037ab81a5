//! From failing tests to diagnoses: what a selector covers, the formula, the search for one
//! witness, and the words for it.
//!
//! This crate answers questions about given places. Which places to ask about, and how to rank
//! them, is up to the tools.

pub mod decode;
pub mod encode;
pub mod explain;
mod failure;
pub mod formula;
pub mod map;
mod minimise;
pub mod opening;
mod probe;
pub mod query;
pub mod reach;
pub mod report;
mod resume;
pub mod scope;
pub mod slice;
pub mod spectrum;
pub mod stats;
mod stored_cases;
pub mod units;

/// "1 test", "2 tests".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
