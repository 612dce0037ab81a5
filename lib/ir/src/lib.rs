//! The register code of a typed C program, and its components: the pieces that may be wrong.
//!
//! The machine and the symbolic executor read this one code, so they cannot disagree on what C
//! means. This crate knows nothing of how it is run.

pub mod code;
pub mod comparison;
pub mod component;
pub mod control;
mod executable;
mod fault;
mod generate;
pub mod native;
pub mod opening;
pub mod pointer;
pub mod roles;
pub mod shape;
mod statics;

pub use code::{Input, LoopId};
pub use executable::{Attachment, Executable, Image, Interrupt, Limits, Settings};
pub use fault::FaultKind;
pub use statics::StaticCell;
