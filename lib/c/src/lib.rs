//! BugAssist's C front end: from source files to a typed tree.

mod bundle;
mod compile_commands;
mod decode;
mod describe;
pub mod library;
mod lower;
mod read;
pub mod source;
pub mod tree;
pub mod types;
pub mod typing;
mod visit;

pub use bundle::Bundle;
pub use compile_commands::Flags;
pub use decode::{decode, encode};
pub use lower::compile;
#[cfg(feature = "fuzzing")]
pub use lower::compile_preprocessed;
pub use read::{Limits, Options, has_legacy_literal};
