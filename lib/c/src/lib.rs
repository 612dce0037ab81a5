//! BugAssist's C front end: from source files to a typed tree.

mod bundle;
mod compile;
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
pub use compile::compile;
#[cfg(feature = "fuzzing")]
pub use compile::compile_preprocessed;
pub use compile_commands::Database;
pub use decode::{decode, encode};
pub use flags::{CommandLine, Flags};
pub use options::{Compilation, Limits, Options, Stop};
pub use paths::shortened;
pub use read::has_legacy_literal;
