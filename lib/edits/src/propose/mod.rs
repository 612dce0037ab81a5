//! Proposes edits from the program's text alone. Nothing here runs a test.

pub mod cases;
pub mod declarations;
pub mod formats;
pub mod operands;
pub mod operators;
pub mod statements;
