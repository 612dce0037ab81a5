//! BugAssist's C front end: from source files to a typed tree.

mod bundle;
mod compile_commands;
mod decode;
mod describe;
mod flags;
pub mod library;
mod lower;
mod options;
mod paths;
mod read;
pub mod source;
pub mod tree;
pub mod types;
pub mod typing;
mod visit;
pub mod x87;

pub use bundle::Bundle;
pub use decode::{decode, encode};
pub use flags::{CommandLine, Flags};
pub use lower::compile;
#[cfg(feature = "fuzzing")]
pub use lower::compile_preprocessed;
pub use options::{Compilation, Limits, Options, Stop};
pub use read::has_legacy_literal;
