//! What a command would do, by its name: build, wrap another command, or run a test or a script.

use std::path::{Path, PathBuf};

use regex_lite::Regex;

use crate::graph::{Input, Kind, Made};
use crate::paths::{extension_of, join, name_of, shown};
use crate::session::{Context, Ending, Session};
use crate::text::{UNKNOWN, is_known, is_output};
use crate::{cmake, shell};

/// Automake and Meson take this exit code for a test that does not apply.
pub(crate) const SKIP_CODE: u8 = 77;

const SHELLS: &[&str] = &["sh", "bash", "dash", "ksh", "zsh", "ash"];
/// They run the command that follows their own options.
#[rustfmt::skip]
const WRAPPERS: &[&str] = &[
    "valgrind", "time", "timeout", "nice", "nohup", "stdbuf", "setarch", "ccache", "sccache",
    "distcc", "strace", "ltrace", "catchsegv", "drmemory", "leaks", "gdb", "kcov", "faketime",
    "taskset", "prove", "qemu",
];
/// They run tests in ways that cannot be followed.
#[rustfmt::skip]
const DRIVERS: &[&str] = &[
    "python", "perl", "ruby", "node", "lua", "php", "tclsh", "expect", "runtest", "pytest", "bats",
    "cram", "lit", "tox", "ctest", "meson", "ninja", "cargo", "go", "npm", "java", "ceedling",
];
/// They may name a program, and don't run it.
#[rustfmt::skip]
const BYSTANDERS: &[&str] = &[
    "strip", "chmod", "touch", "size", "nm", "ldd", "objcopy", "objdump", "readelf", "file", "gcov",
    "lcov", "gcovr", "dsymutil", "codesign", "ranlib", "mkdir", "rmdir", "sleep", "true", ":",
];

/// `python` for `python3.11`, `gcc` for `gcc-12`.
fn without_version(name: &str) -> &str {
    let short =
        name.trim_end_matches(|letter: char| letter.is_ascii_digit() || ".-".contains(letter));
    if short.is_empty() || short == "c" { name } else { short }
}

/// Whether it is the one for C++.
fn compiler(name: &str, arguments: &[String]) -> Option<bool> {
    let has = |wanted: &str| arguments.iter().any(|argument| argument == wanted);
    match name.rsplit('-').next()? {
        "cc" | "gcc" | "clang" | "tcc" | "icc" | "icx" | "c89" | "c99" | "mpicc" => Some(false),
        "c++" | "g++" | "clang++" | "icpx" => Some(true),
        _ => (has("-c") && has("-o") && arguments.iter().any(|it| extension_of(it) == "c"))
            .then_some(false),
    }
}

impl Session {
    /// Notes what the command would do. Nothing is started.
    pub fn start(&mut self, command: &[String], context: &Context) -> Ending {
        let Some((first, arguments)) = command.split_first() else { return Ending::default() };
        if !self.enter() {
            return Ending::of(false);
        }
        let ending = match self.program_named(first, context) {
            Some(program) => self.run(program, command, context),
            None => self.tool(command, arguments, context),
        };
        self.leave();
        ending
    }

    /// The built program that a shell would find.
    fn program_named(&self, word: &str, context: &Context) -> Option<PathBuf> {
        let folders = match context.environment.get("PATH") {
            _ if word.contains('/') => ".",
            Some(folders) => folders,
            None => "",
        };
        let folders = folders.split(':').filter(|folder| !folder.is_empty());
        folders
            .map(|folder| join(&context.folder, Path::new(folder).join(word)))
            .find_map(|path| self.graph.program(&path).cloned())
    }

    fn tool(&mut self, command: &[String], arguments: &[String], context: &Context) -> Ending {
        let (first, folder) = (&command[0], &context.folder);
        let name = without_version(name_of(first));
        let script = join(folder, first);
        let is_own = first.contains('/')
            && !["/usr", "/bin", "/opt"].iter().any(|it| script.starts_with(it));
        match name {
            _ if arguments.iter().any(|it| it == "--trs-file") => {
                return self.test_driver(command, context);
            }
            "libtool" | "glibtool" | "slibtool" => return self.libtool(arguments, context),
            "env" => return self.with_variables(arguments, context),
            "command" if arguments.first().is_some_and(|it| !it.starts_with('-')) => {
                return self.start(arguments, context);
            }
            "cmake" => return cmake::command(self, arguments, context),
            _ if SHELLS.contains(&name) => return self.shell(arguments, context),
            _ if WRAPPERS.contains(&name) || name.starts_with("qemu-") => {
                return self.wrapped(name, arguments, context);
            }
            "make" | "gmake" if first.contains('/') => {}
            "make" | "gmake" => self.makes.push((arguments.to_vec(), folder.clone())),
            _ if name.rsplit('-').next() == Some("ar") => self.graph.archive(arguments, folder),
            "ld" => self.graph.compile(arguments, folder, false, &self.disk),
            "cp" | "mv" | "ln" | "install" => self.copy(arguments, folder, name == "ln"),
            "rm" => arguments.iter().for_each(|file| self.remove(&join(folder, file))),
            _ if BYSTANDERS.contains(&name) => {}
            _ if DRIVERS.contains(&name) => {
                let driver = arguments.iter().find(|it| self.exists(&join(folder, it)));
                let driver = driver
                    .map_or(String::new(), |file| format!(" ({})", shown(&join(folder, file))));
                self.leave_out(format!("it is driven by {name}{driver}"));
                return Ending::printing(UNKNOWN);
            }
            _ => {
                if let Some(is_cxx) = compiler(name, arguments) {
                    self.graph.compile(arguments, folder, is_cxx, &self.disk);
                } else if is_own {
                    return self.script(&script, command, context);
                } else {
                    let known = self.filter(name, arguments, context);
                    return known.unwrap_or_else(|| self.unknown(name, arguments, context));
                }
            }
        }
        Ending::default()
    }

    fn unknown(&mut self, name: &str, arguments: &[String], context: &Context) -> Ending {
        let runs =
            |word: &String| word.contains('/') && self.program_named(word, context).is_some();
        if arguments.iter().any(runs) && is_known(name) {
            self.leave_out(format!("it is driven by {name}"));
        }
        // Whatever compares this is about a program's output, if that went in.
        let files = arguments.iter().map(|word| join(&context.folder, word));
        let read: String =
            files.filter(|it| self.is_written(it)).map(|it| self.read(&it)).collect();
        let outputs = context.input.chars().chain(read.chars()).filter(|it| is_output(*it));
        Ending::printing(outputs.chain([UNKNOWN]).collect::<String>())
    }

    fn wrapped(&mut self, name: &str, arguments: &[String], context: &Context) -> Ending {
        let is_command = |word: &String| {
            let name = without_version(name_of(word));
            let is_tool = [SHELLS, WRAPPERS, DRIVERS, &["env", "libtool"]]
                .iter()
                .any(|it| it.contains(&name));
            let is_script =
                word.contains('/') && crate::paths::is_executable(&join(&context.folder, word));
            !word.starts_with('-')
                && (is_tool
                    || is_script
                    || compiler(name, &[]).is_some()
                    || self.program_named(word, context).is_some())
        };
        match arguments.iter().position(is_command) {
            Some(start) if name == "prove" => {
                let first = self.runs.len();
                let ends =
                    arguments[start..].chunks(1).map(|program| self.start(program, context).status);
                let ending = Ending::of(ends.max() == Some(0));
                self.speaks_tap(first);
                ending
            }
            Some(start) => self.start(&arguments[start..], context),
            None => {
                let program = arguments.iter().position(|word| word.starts_with("./"));
                program.map_or(Ending::default(), |start| self.start(&arguments[start..], context))
            }
        }
    }

    /// The runs from `first` on report their checks in the Test Anything Protocol.
    pub fn speaks_tap(&mut self, first: usize) {
        let failure = Regex::new(r"(?m)^(not ok\b[^#\n]*$|Bail out!)").ok();
        self.runs[first..]
            .iter_mut()
            .for_each(|started| started.run.forbidden.extend(failure.clone()));
    }

    /// `arguments` follow `env`.
    pub fn with_variables(&mut self, arguments: &[String], context: &Context) -> Ending {
        let (mut context, mut rest) = (context.clone(), arguments);
        while let [first, others @ ..] = rest {
            match first.split_once('=') {
                _ if first == "-u" && !others.is_empty() => {
                    context.environment.remove(&others[0]);
                    rest = &others[1..];
                    continue;
                }
                _ if first.starts_with('-') => {}
                Some((name, value)) => _ = context.environment.insert(name.into(), value.into()),
                None => break,
            }
            rest = others;
        }
        self.start(rest, &context)
    }

    fn libtool(&mut self, arguments: &[String], context: &Context) -> Ending {
        let own =
            arguments.iter().take_while(|word| word.starts_with('-') || *word == "execute").count();
        // Their values would pass for inputs.
        let with_value = [
            "-rpath",
            "-version-info",
            "-version-number",
            "-release",
            "-export-symbols",
            "-export-symbols-regex",
            "-dlopen",
        ];
        let has_value = |at: usize| with_value.contains(&arguments[at].as_str());
        let kept =
            (own..arguments.len()).filter(|&at| !has_value(at) && (at == 0 || !has_value(at - 1)));
        self.start(&kept.map(|at| arguments[at].clone()).collect::<Vec<_>>(), context)
    }

    /// Automake calls each test through a driver, with options for it and `--` before the test.
    fn test_driver(&mut self, command: &[String], context: &Context) -> Ending {
        let option = |name: &str| command.iter().skip_while(|word| *word != name).nth(1);
        let start = command.iter().position(|word| word == "--").map_or(command.len(), |at| at + 1);
        if let Some(name) = option("--test-name") {
            self.test.clone_from(name);
        }
        let (first, left_out) = (self.runs.len(), self.left_out.len());
        let ending = self.start(&command[start..], context);
        if self.runs.len() == first && self.left_out.len() == left_out {
            self.leave_out("it runs no program that the build makes");
        }
        if command[..start].iter().any(|word| name_of(word).starts_with("tap-driver")) {
            self.speaks_tap(first);
        }
        for started in &mut self.runs[first..] {
            started.run.skip_code = Some(SKIP_CODE);
            started.run.is_inverted =
                option("--expect-failure").is_some_and(|value| value == "yes");
        }
        ending
    }

    /// `arguments` follow `sh`.
    fn shell(&mut self, arguments: &[String], context: &Context) -> Ending {
        let count = arguments
            .iter()
            .take_while(|word| word.starts_with('-') || *word == "pipefail")
            .count();
        let (options, rest) = arguments.split_at(count);
        let has = |letter| {
            options
                .iter()
                .any(|it| it.starts_with('-') && !it.starts_with("--") && it.contains(letter))
        };
        let Some(first) = rest.first() else { return Ending::default() };
        if has('c') {
            let text = format!("{}{first}", if has('e') { "set -e; " } else { "" });
            return self.shell_text(&text, &rest[1..], context);
        }
        let mut command = rest.to_vec();
        command[0] = Path::new(".").join(first).to_string_lossy().replacen("././", "./", 1);
        self.start(&command, context)
    }

    fn shell_text(&mut self, text: &str, arguments: &[String], context: &Context) -> Ending {
        shell::follow(self, text, arguments, context).unwrap_or_else(|| {
            self.leave_out("its script uses syntax that BugAssist does not read");
            Ending::printing(UNKNOWN)
        })
    }

    /// A file of the project that the build does not link.
    fn script(&mut self, path: &Path, command: &[String], context: &Context) -> Ending {
        let text = self.read(path);
        let first_line =
            text.lines().next().and_then(|line| line.strip_prefix("#!")).unwrap_or("sh");
        let mut words = first_line.split_whitespace().map(name_of).filter(|word| *word != "env");
        let interpreter = without_version(words.next().unwrap_or_default());
        if !is_known(&text) || text.contains('\0') {
            self.has_gaps = true;
            self.leave_out(format!("it runs {}, which the build does not link", shown(path)));
        } else if SHELLS.contains(&interpreter) {
            let stops = words.any(|option| option.starts_with('-') && option.contains('e'));
            return self.shell_text(
                &format!("{}{text}", if stops { "set -e\n" } else { "" }),
                command,
                context,
            );
        } else {
            self.leave_out(format!("it is driven by {interpreter} ({})", shown(path)));
        }
        Ending::printing(UNKNOWN)
    }

    pub fn copy(&mut self, arguments: &[String], folder: &Path, is_link: bool) {
        let files: Vec<&String> = arguments.iter().filter(|word| !word.starts_with('-')).collect();
        let Some((last, originals)) = files.split_last() else { return };
        let target = join(folder, last);
        for original in originals {
            let is_folder = target.is_dir() || last.ends_with('/');
            let copy = if is_folder { target.join(name_of(original)) } else { target.clone() };
            let beside = join(copy.parent().filter(|_| is_link).unwrap_or(folder), original);
            let original = join(folder, original);
            if self.graph.copy(&original, copy.clone()) || self.graph.copy(&beside, copy.clone()) {
                continue;
            }
            if is_link && name_of(&copy).contains(".so") {
                // The rules of a generated build come in any order.
                self.graph.insert(copy, Made::new(Kind::Library, vec![Input::File(beside)]));
            } else if self.is_written(&original) || original.is_file() {
                self.write(copy, &self.read(&original), false);
            }
        }
    }
}
