//! The one schedule of all searches. It knows nothing of how a report is rendered.
//!
//! `schedule` reads as the whole search, and `tuning` holds what each of its steps may cost.

mod clues;
mod dossier;
mod ending;
mod evidence;
mod faults;
mod habits;
mod hiding;
mod history;
mod instance;
mod listing;
mod looks;
mod mending;
mod openings;
mod pool;
mod progress;
mod reason;
mod schedule;
mod several;
mod single;
mod standing;
#[cfg(test)]
mod tests;
mod tuning;
mod wording;

pub use instance::encode;
pub use listing::Rank;
pub use mending::{Mended, Wanted, repair};
pub use pool::Candidate;
pub use schedule::{Settings, localize, search};
