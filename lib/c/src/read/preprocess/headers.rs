//! Chooses between the brief form of the embedded headers and the full one.
//!
//! The brief form declares what ISO C does, and is quick to read. The full one leads on to the
//! system's own headers. A unit starts with the brief form, and starts again at the first sign that
//! it could tell the difference.

use super::include::Shelf;
use super::{Halt, Preprocessor, Went};

/// Nothing that a C library for Linux defines.
#[rustfmt::skip]
const FOREIGN: &[&str] = &[
    "__cplusplus", "NDEBUG", "DEBUG", "_DEBUG", "WIN32", "_WIN32", "_WIN64", "_MSC_VER", "__clang__",
    "__APPLE__", "__CYGWIN__", "__MINGW32__", "ONLINE_JUDGE",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Headers {
    AsNeeded,
    Full,
    Brief,
}

/// Which forms the units have included.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HeaderUse {
    pub has_brief: bool,
    pub has_full: bool,
    /// A macro is defined that changes what the system's headers declare.
    pub(super) selects_features: bool,
}

impl Preprocessor<'_, '_> {
    pub(super) fn note_definition(&mut self, name: &str) {
        self.reads.headers.selects_features |= name.starts_with('_')
            && (name.ends_with("_SOURCE")
                || name.starts_with("__STDC_WANT_")
                || matches!(name, "__STRICT_ANSI__" | "_FILE_OFFSET_BITS"));
    }

    pub(super) fn note_header(&mut self, shelf: Shelf) -> Went {
        let used = &mut self.reads.headers;
        match (shelf, self.headers) {
            (Shelf::Program, _) => {}
            (_, Headers::Full) => used.has_full = true,
            (_, Headers::AsNeeded) if shelf == Shelf::System || used.selects_features => {
                return Err(Halt::NeedsFullHeaders);
            }
            _ => used.has_brief = true,
        }
        Ok(())
    }

    /// For a condition. The full headers might have defined what the brief ones have not.
    pub(super) fn is_defined(&self, name: &str) -> Went<bool> {
        let is_defined = self.definitions.contains_key(name);
        let is_guard = !name.starts_with('_')
            && ["_H", "_H_", "_H__", "_h", "_INCLUDED"].iter().any(|end| name.ends_with(end));
        let is_in_doubt = !is_defined
            && self.headers == Headers::AsNeeded
            && self.reads.headers.has_brief
            && self.frame().found.shelf == Shelf::Program
            && !is_guard
            && !FOREIGN.contains(&name);
        if is_in_doubt { Err(Halt::NeedsFullHeaders) } else { Ok(is_defined) }
    }
}
