//! Runs a typed C program: concretely in an interpreter, or symbolically into terms.
//!
//! Both executors read the same register code, so they cannot disagree on what C means. This crate
//! knows components and witnesses, but nothing of clauses, ranking or reports.

pub mod case;
pub mod component;
mod executable;
pub mod expected;
mod generate;
pub mod interpret;
mod ir;
mod native;
mod numeral;
pub mod outcome;
pub mod pointer;
pub mod printf;
pub mod roles;
pub mod shape;
mod statics;
pub mod symbolic;
pub mod witness;

pub use executable::{Executable, Image, Limits, Settings};
pub use ir::Input;
pub use statics::StaticCell;
