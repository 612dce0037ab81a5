//! Proposes edits from the program's text alone. Nothing here runs a test.

pub mod calls;
pub mod cases;
pub mod declarations;
pub mod formats;
mod moves;
pub mod operands;
pub mod operators;
mod siblings;
pub mod statements;
