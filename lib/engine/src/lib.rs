//! The one schedule of all searches. It knows nothing of how a report is rendered.

mod progress;
mod rank;
mod schedule;
mod several;
mod single;

pub use rank::Rank;
pub use schedule::{Settings, localize, search};
