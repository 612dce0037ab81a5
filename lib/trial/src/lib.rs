//! The one way in which a search runs a changed program on a test.
//!
//! A trial starts at the last checkpoint before the change can matter, is skipped if the test never
//! gets there, shares its verdict with the variants that compute the same, and is paid for on a
//! [`Meter`]. This crate never knows what a variant is for.

mod ahead;
mod meter;
mod order;
pub mod price;
mod probe;
mod recording;
mod runner;
mod together;
mod variant;

pub use ahead::{Dispatcher, dispatch};
pub use meter::Meter;
pub use order::spread;
pub use probe::{probe, probe_number};
pub use recording::{Checkpoint, Recording, Recordings};
pub use runner::Runner;
pub use together::Schema;
pub use variant::Variant;
