//! Reads gcc's command line. A flag is modelled, refused by name, or cannot change a run: warnings,
//! debugging, code generation. The command may be a stranger's, so it is never run.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use super::{Edition, Flags, Standard};
use crate::paths::{identity, read_regular_file, shortened};
use crate::source::Error;

const MAX_RESPONSE_FILES: usize = 200;
const MAX_RESPONSE_BYTES: usize = 16 << 20;

/// The value is joined to the flag, or is the next argument. No flag starts with an earlier one.
#[rustfmt::skip]
const WITH_VALUE: &[&str] = &[
    "-I", "-D", "-U", "-L", "-l", "-o", "-x", "-B", "-T", "-iquote", "-isystem", "-idirafter",
    "-include", "-imacros", "-isysroot", "-imultilib", "-MF", "-MT", "-MQ", "-MJ",
];
/// The value is the next argument.
#[rustfmt::skip]
const BEFORE_VALUE: &[&str] = &[
    "-Xpreprocessor", "-Xclang", "-Xlinker", "-Xassembler", "-target", "-include-pch", "-arch",
    "-aux-info", "-dumpbase", "-dumpbase-ext", "-dumpdir", "-framework", "-u", "-z", "-e", "-mllvm",
];
/// The value follows `=`, or is the next argument.
const LONG: &[(&str, &str)] = &[
    ("--std", "-std"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--include-directory", "-I"),
    ("--include-directory-after", "-idirafter"),
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--output", "-o"),
    ("--language", "-x"),
    ("--target", "-target"),
    ("--sysroot", "--sysroot"),
    ("--param", "--param"),
];
/// They change what a program means. One that ends in `*` stands for all that start so.
#[rustfmt::skip]
const UNMODELLED: &[&str] = &[
    "-m16", "-m32", "-mx32", "-mabi=ms", "-mabi=ilp32*", "-mbig-endian", "-mms-bitfields",
    "-mlong-double-64", "-mlong-double-128", "-mfpmath=387", "-fpack-struct*", "-fshort-wchar",
    "-funsigned-bitfields", "-fno-signed-bitfields", "-fsingle-precision-constant", "-ftrapv",
    "-fms-extensions", "-fplan9-extensions", "-fsso-struct=big-endian", "-fwide-exec-charset=*",
    "-ftrivial-auto-var-init=zero", "-finstrument-functions", "-traditional*", "-trigraphs",
    "-undef", "-I-", "-iprefix*", "-iwithprefix*", "-fpreprocessed", "-nostartfiles",
];

/// A command that compiles, links, or does both.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CommandLine {
    pub flags: Flags,
    /// Sources, objects and libraries, as written.
    pub inputs: Vec<String>,
    pub output: Option<String>,
    /// The names after `-l`.
    pub libraries: Vec<String>,
    /// The folders after `-L`, as written.
    pub library_dirs: Vec<String>,
    /// Nothing, such as `-c`, stops it before the linker.
    pub links: bool,
}

impl CommandLine {
    /// `arguments` are those after the compiler's name, as it gets them in `directory`.
    pub fn parse(arguments: &[String], directory: &Path) -> Result<CommandLine, Error> {
        CommandLine::parse_confined(arguments, directory, None)
    }

    /// A file of options must lie in `confine`.
    pub fn parse_confined(
        arguments: &[String],
        directory: &Path,
        confine: Option<&Path>,
    ) -> Result<CommandLine, Error> {
        Parser { directory: Some(directory), confine, ..Parser::default() }.run(arguments)
    }

    pub(super) fn parse_stored(arguments: &[String]) -> Result<CommandLine, Error> {
        Parser::default().run(arguments)
    }
}

#[derive(Default)]
struct Parser<'a> {
    /// `None` if paths are to stay as they are, and no file is to be looked at.
    directory: Option<&'a Path>,
    confine: Option<&'a Path>,
    line: CommandLine,
    waiting: VecDeque<String>,
    for_preprocessor: Vec<String>,
    for_linker: Vec<String>,
    response_files: usize,
    /// What follows the last `-O`.
    optimization: Option<String>,
    /// Those that other flags define. `-D` and `-U` come after them, wherever they stand.
    implied_macros: Vec<&'static str>,
}

impl Parser<'_> {
    fn run(mut self, arguments: &[String]) -> Result<CommandLine, Error> {
        self.line.links = true;
        self.waiting.extend(arguments.iter().cloned());
        while let Some(argument) = self.waiting.pop_front() {
            self.take(argument).map_err(Error::new)?;
            if self.waiting.is_empty() {
                self.waiting.extend(self.for_preprocessor.drain(..));
            }
        }
        let mut for_linker = self.for_linker.into_iter();
        while let Some(word) = for_linker.next() {
            let wrapped = match word.trim_start_matches('-') {
                "wrap" => for_linker.next(),
                option => option.strip_prefix("wrap=").map(str::to_owned),
            };
            self.line.flags.wrapped.extend(wrapped);
        }
        self.implied_macros.extend(match self.optimization.as_deref() {
            None | Some("0") => &[][..],
            Some("s" | "z") => &["-D__OPTIMIZE__", "-D__OPTIMIZE_SIZE__"],
            Some(_) => &["-D__OPTIMIZE__"],
        });
        self.line.flags.macros.splice(0..0, self.implied_macros.into_iter().map(String::from));
        Ok(self.line)
    }

    fn take(&mut self, argument: String) -> Result<(), String> {
        let is_it = |flag: &&str| match flag.strip_suffix('*') {
            Some(start) => argument.starts_with(start),
            None => argument == *flag,
        };
        if UNMODELLED.iter().any(is_it) {
            return Err(unmodelled(&argument));
        } else if let Some(file) = argument.strip_prefix('@') {
            return self.read_response_file(file);
        } else if !argument.starts_with('-') {
            self.line.inputs.push(argument);
            return Ok(());
        }
        let (name, assigned) = argument.split_once('=').unzip();
        let long = LONG.iter().find(|(long, _)| *long == name.unwrap_or(&argument));
        let (flag, joined) = if let Some((_, short)) = long {
            (*short, assigned)
        } else if BEFORE_VALUE.contains(&&*argument) {
            (&*argument, None)
        } else if let Some(flag) = WITH_VALUE.iter().find(|flag| argument.starts_with(**flag)) {
            (*flag, Some(&argument[flag.len()..]).filter(|value| !value.is_empty()))
        } else if let Some((flag, value)) = argument.split_once([',', '=']) {
            (flag, Some(value))
        } else {
            self.take_switch(&argument);
            return Ok(());
        };
        let value = joined.map(str::to_owned).or_else(|| self.waiting.pop_front());
        self.take_value(flag, value.ok_or_else(|| format!("{flag} has no value"))?)
    }

    fn take_switch(&mut self, flag: &str) {
        let dialect = &mut self.line.flags.dialect;
        match flag {
            "-ansi" | "--ansi" => {
                dialect.standard = Some(Standard { edition: Edition::C89, is_strict: true });
            }
            "-funsigned-char" | "-fno-signed-char" => dialect.unsigned_char = Some(true),
            "-fsigned-char" | "-fno-unsigned-char" => dialect.unsigned_char = Some(false),
            "-fshort-enums" => dialect.short_enums = Some(true),
            "-fno-short-enums" => dialect.short_enums = Some(false),
            "-pthread" => self.implied_macros.push("-D_REENTRANT"),
            "-ffreestanding" => self.implied_macros.push("-D__STDC_HOSTED__=0"),
            "-fgnu89-inline" => {
                self.implied_macros.extend(["-U__GNUC_STDC_INLINE__", "-D__GNUC_GNU_INLINE__"]);
            }
            "-c" | "-S" | "-E" | "-M" | "-MM" | "-fsyntax-only" => self.line.links = false,
            _ if flag.starts_with("-O") => self.optimization = Some(flag[2..].to_owned()),
            _ => {}
        }
    }

    fn take_value(&mut self, flag: &str, value: String) -> Result<(), String> {
        let directory = self.directory;
        let path = || directory.map_or(PathBuf::from(&value), |at| shortened(&at.join(&value)));
        // A file that the compiler's folder lacks is left to the search of `#include "..."`.
        let file = || Some(path()).filter(|path| directory.is_none() || path.exists());
        let file = || file().unwrap_or(PathBuf::from(&value));
        let is_utf8 = || value.replace('-', "").eq_ignore_ascii_case("utf8");
        let flags = &mut self.line.flags;
        match flag {
            "-D" | "-U" => flags.macros.push(format!("{flag}{value}")),
            "-iquote" => flags.quote_dirs.push(path()),
            "-I" => flags.include_dirs.push(path()),
            "-isystem" => flags.system_dirs.push(path()),
            "-idirafter" => flags.after_dirs.push(path()),
            "-include" => flags.forced_files.push(file()),
            "-imacros" => flags.macro_files.push(file()),
            "-std" => {
                let unknown = || format!("-std={value} names no standard of C");
                flags.dialect.standard = Some(Standard::named(&value).ok_or_else(unknown)?);
            }
            "-o" => self.line.output = Some(value),
            "-l" => self.line.libraries.push(value),
            "-L" => self.line.library_dirs.push(value),
            "-Wp" => {
                let mut words = value.split(',');
                while let Some(word) = words.next() {
                    match word {
                        // Only here do these name the file that they write.
                        "-MD" | "-MMD" => drop(words.next()),
                        _ => self.for_preprocessor.push(word.to_owned()),
                    }
                }
            }
            "-Xpreprocessor" | "-Xclang" => self.for_preprocessor.push(value),
            "-Wl" => self.for_linker.extend(value.split(',').map(String::from)),
            "-Xlinker" => self.for_linker.push(value),
            "-x" if !matches!(&*value, "c" | "c-header" | "none") => {
                return Err(format!("-x {value} is not supported: only C is"));
            }
            "-target" if !value.starts_with("x86_64") || value.contains("windows") => {
                return Err(unmodelled(&format!("--target={value}")));
            }
            "-fexec-charset" | "-finput-charset" if !is_utf8() => {
                return Err(unmodelled(&format!("{flag}={value}")));
            }
            _ => {}
        }
        Ok(())
    }

    fn read_response_file(&mut self, name: &str) -> Result<(), String> {
        let refuse = |cause: &dyn std::fmt::Display| format!("cannot read @{name}: {cause}");
        let path = self.directory.ok_or_else(|| refuse(&"it is not stored"))?.join(name);
        self.response_files += 1;
        if self.response_files > MAX_RESPONSE_FILES {
            return Err(refuse(&"files of options name each other without end"));
        } else if self.confine.is_some_and(|folder| !identity(&path).starts_with(identity(folder)))
        {
            return Err(refuse(&"it is outside the folder of --confine"));
        }
        let bytes = read_regular_file(&path, MAX_RESPONSE_BYTES).map_err(|error| refuse(&error))?;
        let words = shlex::split(&crate::decode(&bytes).1.replace('\r', " "));
        let words = words.ok_or_else(|| refuse(&"a quote is not closed"))?;
        words.into_iter().rev().for_each(|word| self.waiting.push_front(word));
        Ok(())
    }
}

fn unmodelled(flag: &str) -> String {
    format!("the compiler flag {flag} is not supported: it changes what the program means")
}
