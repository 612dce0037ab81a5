//! Enumerates the minimal correction sets of a MaxSAT instance. This crate knows no C.
//!
//! A correction set is a set of soft clauses without which the rest can be satisfied. A [`Session`]
//! finds the cheapest one, again and again, with the built-in solver or an external one.

mod builtin;
mod error;
mod external;
mod session;
mod solver;
mod totalizer;

pub use error::Error;
pub use external::isolate;
pub use session::{Correction, Next, Session, Stop};
pub use solver::{Recipe, Solver};
