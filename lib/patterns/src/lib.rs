//! What fixes look like. Two pieces of C text go in, before and after, and their difference comes out
//! as edits on a parsed tree.
//!
//! Without its names, an edit is a template, and the counts of templates are the [`prior`] over edits.
//! With them it is a [`Pattern`], which can be made again elsewhere. The text need not compile, so
//! this crate knows nothing of types, of the preprocessor or of tests.

mod cache;
pub mod commits;
mod difference;
mod habits;
mod history;
pub mod lex;
mod matching;
mod parse;
mod pattern;
pub mod prior;
mod template;
mod tree;

pub use habits::Habits;
pub use history::{History, Precedent};
pub use matching::Rewrite;
