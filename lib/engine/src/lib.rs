//! The one schedule of all searches. It knows nothing of how a report is rendered.
//!
//! `schedule` reads as the whole search, and `tuning` holds what each of its steps may cost.

mod clues;
mod dossier;
mod ending;
mod history;
mod progress;
mod reason;
mod schedule;
mod several;
mod single;
mod standing;
#[cfg(test)]
mod tests;
mod tuning;

pub use dossier::Rank;
pub use schedule::{Settings, Wanted, localize, repair, search};
