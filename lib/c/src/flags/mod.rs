//! What a compiler's command line says about the meaning of a unit.

mod parse;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub use self::parse::CommandLine;
use crate::source::Error;

/// The folders are in the order in which they are searched, and can be opened from the current one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    /// `-iquote`: only for `#include "..."`.
    pub quote_dirs: Vec<PathBuf>,
    pub include_dirs: Vec<PathBuf>,
    /// `-isystem`. Their headers are not the user's.
    pub system_dirs: Vec<PathBuf>,
    /// `-idirafter`: searched after the system's own, and not the user's either.
    pub after_dirs: Vec<PathBuf>,
    /// `-DNAME=VALUE` and `-UNAME`, in the order in which they apply.
    pub macros: Vec<String>,
    /// `-imacros`: read before the unit, for their macros alone.
    pub macro_files: Vec<PathBuf>,
    /// `-include`: read after those.
    pub forced_files: Vec<PathBuf>,
    /// The linker's `--wrap`. It holds for the whole program, whichever unit has it.
    pub wrapped: Vec<String>,
    pub(crate) dialect: Dialect,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Dialect {
    /// `None` is gcc 12's default, `gnu17`.
    pub standard: Option<Standard>,
    /// `None` is the platform's default, which is signed.
    pub unsigned_char: Option<bool>,
    pub short_enums: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Standard {
    pub edition: Edition,
    /// `c11` as opposed to `gnu11`.
    pub is_strict: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Edition {
    C89,
    C94,
    C99,
    C11,
    C17,
    C23,
}

impl Standard {
    fn named(name: &str) -> Option<Standard> {
        let strict = ["c", "iso9899:"].iter().find_map(|start| name.strip_prefix(start));
        let edition = match strict.or(name.strip_prefix("gnu"))? {
            "89" | "90" | "1990" => Edition::C89,
            "199409" => Edition::C94,
            "99" | "9x" | "1999" | "199x" => Edition::C99,
            "11" | "1x" | "2011" => Edition::C11,
            "17" | "18" | "2017" | "2018" => Edition::C17,
            "2x" | "23" | "2024" => Edition::C23,
            _ => return None,
        };
        Some(Standard { edition, is_strict: strict.is_some() })
    }

    fn flag(self) -> String {
        let year = ["89", "199409", "99", "11", "17", "2x"][self.edition as usize];
        format!("-std={}{year}", if self.is_strict { "c" } else { "gnu" })
    }
}

impl Dialect {
    pub fn standard(self) -> Standard {
        self.standard.unwrap_or(Standard { edition: Edition::C17, is_strict: false })
    }

    pub fn has_unsigned_char(self) -> bool {
        self.unsigned_char == Some(true)
    }

    pub fn has_short_enums(self) -> bool {
        self.short_enums == Some(true)
    }
}

impl Flags {
    /// `arguments` are those after the compiler's name, as it gets them in `directory`.
    pub fn parse(arguments: &[String], directory: &Path) -> Result<Flags, Error> {
        CommandLine::parse(arguments, directory).map(|line| line.flags)
    }

    /// The arguments that say all but `include_dirs`, `system_dirs` and `macros`.
    pub fn other_arguments(&self) -> Vec<String> {
        let lists = [
            ("-iquote", &self.quote_dirs),
            ("-idirafter", &self.after_dirs),
            ("-imacros", &self.macro_files),
            ("-include", &self.forced_files),
        ];
        let paths = lists.into_iter().flat_map(|(flag, paths)| {
            paths.iter().flat_map(move |path| [flag.into(), path.to_string_lossy().into_owned()])
        });
        let switches = [
            self.dialect.has_unsigned_char().then(|| "-funsigned-char".to_owned()),
            self.dialect.has_short_enums().then(|| "-fshort-enums".to_owned()),
            self.dialect.standard.map(Standard::flag),
        ];
        let wrapped = self.wrapped.iter().map(|name| format!("-Wl,--wrap={name}"));
        paths.chain(switches.into_iter().flatten()).chain(wrapped).collect()
    }

    /// The inverse of [`Flags::other_arguments`]. It looks at no file.
    pub fn from_other_arguments(arguments: &[String]) -> Result<Flags, Error> {
        CommandLine::parse_stored(arguments).map(|line| line.flags)
    }

    /// With the user's own flags, which win: the first folder does, and the last of anything else.
    pub(crate) fn overridden_by(mut self, own: &Flags) -> Flags {
        self.quote_dirs.splice(0..0, own.quote_dirs.clone());
        self.include_dirs.splice(0..0, own.include_dirs.clone());
        self.system_dirs.splice(0..0, own.system_dirs.clone());
        self.after_dirs.splice(0..0, own.after_dirs.clone());
        self.macros.extend_from_slice(&own.macros);
        self.macro_files.extend_from_slice(&own.macro_files);
        self.forced_files.extend_from_slice(&own.forced_files);
        self.wrapped.extend_from_slice(&own.wrapped);
        self.dialect = Dialect {
            standard: own.dialect.standard.or(self.dialect.standard),
            unsigned_char: own.dialect.unsigned_char.or(self.dialect.unsigned_char),
            short_enums: own.dialect.short_enums.or(self.dialect.short_enums),
        };
        self
    }

    /// The folders whose headers are not the user's, and not the system's either.
    pub(crate) fn library_dirs(&self) -> impl Iterator<Item = &PathBuf> {
        self.system_dirs.iter().chain(&self.after_dirs)
    }

    pub(crate) fn dirs(&self) -> impl Iterator<Item = &PathBuf> {
        self.quote_dirs.iter().chain(&self.include_dirs).chain(self.library_dirs())
    }

    /// Each macro becomes one directive, so it may hold no second.
    pub(crate) fn check_macros(&self) -> Result<(), Error> {
        let names_macro = |flag: &&String| {
            let rest = flag.strip_prefix("-D").or(flag.strip_prefix("-U")).unwrap_or_default();
            rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
                && !flag.contains(['\n', '\r', '\0'])
        };
        match self.macros.iter().find(|flag| !names_macro(flag)) {
            Some(flag) => {
                Err(Error::new(format!("{flag:?} must start with a macro's name, and be one line")))
            }
            None => Ok(()),
        }
    }
}
