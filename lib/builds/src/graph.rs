//! What compilers, linkers and archivers would make, and from that the units of each program.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use bugassist_c::{CommandLine, Compilation};

use crate::paths::{Disk, extension_of, join, name_of};

/// A unit, or why it is not C that can be read.
pub(crate) type Source = Result<Compilation, String>;

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "most inputs that are kept are sources")]
pub(crate) enum Input {
    Source(Source),
    File(PathBuf),
    /// `-lNAME`: the first of these that the build makes.
    Search(Vec<PathBuf>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Program,
    /// Static or shared: only the members that are needed are linked.
    Library,
    Objects,
}

#[derive(Clone)]
pub(crate) struct Made {
    pub kind: Kind,
    pub inputs: Vec<Input>,
    /// The linker's `--wrap`.
    pub wrapped: Vec<String>,
    /// Its libraries are linked whole.
    pub takes_all: bool,
}

impl Made {
    pub fn new(kind: Kind, inputs: Vec<Input>) -> Made {
        Made { kind, inputs, wrapped: Vec::new(), takes_all: false }
    }
}

#[derive(Default)]
pub(crate) struct Graph {
    made: BTreeMap<PathBuf, Made>,
    /// The copies of what is made, and the links to it.
    aliases: BTreeMap<PathBuf, PathBuf>,
}

fn is_shared(path: &Path) -> bool {
    matches!(extension_of(path), "so" | "dylib" | "dll") || name_of(path).contains(".so.")
}

/// The language of a source file that is not C.
pub(crate) fn other_language(file: &str) -> Option<&'static str> {
    match extension_of(file) {
        "cc" | "cpp" | "cxx" | "c++" | "C" | "cu" => Some("C++"),
        "s" | "S" | "asm" => Some("assembly"),
        "m" | "mm" => Some("Objective-C"),
        "f" | "f90" | "F" | "F90" => Some("Fortran"),
        _ => None,
    }
}

impl Graph {
    pub fn insert(&mut self, path: PathBuf, made: Made) {
        self.aliases.remove(&path);
        self.made.insert(path, made);
    }

    /// `arguments` follow the name of a C compiler, or with `is_cxx` of a C++ compiler.
    pub fn compile(&mut self, arguments: &[String], folder: &Path, is_cxx: bool, disk: &Disk) {
        let has = |flag: &str| arguments.iter().any(|argument| argument == flag);
        let line = CommandLine::parse_confined(arguments, folder, disk.confine.as_deref());
        let is_cxx = is_cxx || has("c++") || has("-xc++");
        let line = match line {
            Ok(line) if line.links || has("-c") => line,
            Ok(_) => return,
            Err(error) => {
                let output = arguments.iter().skip_while(|argument| *argument != "-o").nth(1);
                let cause = if is_cxx { "it is written in C++".to_owned() } else { error.message };
                let kind = if has("-c") { Kind::Objects } else { Kind::Program };
                let made = Made::new(kind, vec![Input::Source(Err(cause))]);
                return self.insert(join(folder, output.map_or("a.out", String::as_str)), made);
            }
        };
        let input = |file: &String| {
            let is_c = extension_of(file) == "c";
            match other_language(file).or((is_c && is_cxx).then_some("C++")) {
                Some(language) => Input::Source(Err(format!("it is written in {language}"))),
                None if is_c => {
                    Input::Source(Ok(Compilation::new(file, folder, line.flags.clone())))
                }
                None => Input::File(join(folder, file)),
            }
        };
        if !line.links {
            for file in line.inputs.iter().filter(|file| !matches!(extension_of(file), "h" | "o")) {
                let beside = Path::new(name_of(file)).with_extension("o");
                let object = join(folder, line.output.as_ref().map_or(beside, PathBuf::from));
                self.insert(object, Made::new(Kind::Objects, vec![input(file)]));
            }
            return;
        }
        let search = |name: &String| {
            let files = match name.strip_prefix(':') {
                Some(file) => vec![file.to_owned()],
                None => ["la", "so", "a"].map(|end| format!("lib{name}.{end}")).to_vec(),
            };
            let folders = line.library_dirs.iter().map(|dir| join(folder, dir));
            let paths = |dir: PathBuf| files.iter().map(move |file| dir.join(file));
            Input::Search(folders.flat_map(paths).collect())
        };
        let inputs = line.inputs.iter().map(input).chain(line.libraries.iter().map(search));
        let output = join(folder, line.output.as_deref().unwrap_or("a.out"));
        let kind = match extension_of(&output) {
            "la" | "a" => Kind::Library,
            _ if has("-shared") || has("-dynamiclib") || is_shared(&output) => Kind::Library,
            _ if has("-r") => Kind::Objects,
            _ => Kind::Program,
        };
        let takes_all = arguments.iter().any(|argument| argument.contains("--whole-archive"));
        let made =
            Made { kind, inputs: inputs.collect(), wrapped: line.flags.wrapped.clone(), takes_all };
        if !line.inputs.is_empty() {
            self.insert(output, made);
        }
    }

    /// `arguments` follow `ar`.
    pub fn archive(&mut self, arguments: &[String], folder: &Path) {
        let is_option = |argument: &&String| argument.starts_with('-');
        let mut files = arguments.iter().skip(1).filter(|argument| !is_option(argument));
        let adds = arguments.iter().take(1).chain(arguments.iter().filter(is_option));
        let Some(archive) =
            files.next().filter(|_| adds.into_iter().any(|it| it.contains(['r', 'q'])))
        else {
            return;
        };
        let made =
            self.made.entry(join(folder, archive)).or_insert(Made::new(Kind::Library, Vec::new()));
        made.inputs.extend(files.map(|file| Input::File(join(folder, file))));
    }

    /// Whether `original` is something that the build makes.
    pub fn copy(&mut self, original: &Path, copy: PathBuf) -> bool {
        let original = self.find(original).map(|(path, _)| path.clone());
        original.map(|original| self.aliases.insert(copy, original)).is_some()
    }

    /// Under the name that it is made by. libtool keeps in `.libs` what it is asked to put beside it.
    fn find(&self, path: &Path) -> Option<(&PathBuf, &Made)> {
        let known =
            |path: &Path| self.made.get_key_value(self.aliases.get(path).map_or(path, |it| it));
        let hidden = || {
            let folder = path.parent().filter(|folder| name_of(folder) == ".libs")?.parent()?;
            let beside = folder.join(name_of(path));
            known(&beside).or_else(|| known(&beside.with_extension("la")))
        };
        // `libz.so` is a link to `libz.so.1.3`, which may be made in many ways.
        let versioned = || {
            let start = format!("{}.", name_of(path));
            let next = self.made.range(path.with_file_name(&start)..).next()?;
            (is_shared(path) && name_of(next.0).starts_with(&start)).then_some(next)
        };
        known(path).or_else(hidden).or_else(versioned)
    }

    pub fn makes(&self, path: &Path) -> bool {
        self.find(path).is_some()
    }

    pub fn program(&self, path: &Path) -> Option<&PathBuf> {
        self.find(path).filter(|(_, made)| made.kind == Kind::Program).map(|(path, _)| path)
    }

    pub fn is_program(&self, path: &Path) -> bool {
        self.program(path).is_some()
    }

    pub fn programs(&self) -> impl Iterator<Item = &PathBuf> {
        self.made.iter().filter(|(_, made)| made.kind == Kind::Program).map(|(path, _)| path)
    }

    pub fn outputs_in(&self, folder: &Path) -> Vec<PathBuf> {
        self.made.keys().filter(|path| path.parent() == Some(folder)).cloned().collect()
    }

    /// Whether a program links an object or a library that nothing here makes.
    pub fn has_gaps(&self) -> bool {
        let is_own = |path: &PathBuf| !path.starts_with("/usr") && !path.starts_with("/lib");
        self.made.values().flat_map(|made| &made.inputs).any(|input| match input {
            Input::Source(_) => false,
            Input::File(path) => is_own(path) && !self.makes(path) && extension_of(path) != "h",
            Input::Search(paths) => {
                paths.iter().any(is_own) && !paths.iter().any(|it| self.makes(it))
            }
        })
    }

    /// Its own units first, then the members of its libraries.
    pub fn units(&self, program: &Path) -> Result<Vec<Compilation>, String> {
        let Some((_, made)) = self.find(program) else { return Err("it is not built".to_owned()) };
        let (mut units, mut seen) = (Vec::new(), BTreeSet::new());
        let mut waiting: Vec<(&Input, bool)> =
            made.inputs.iter().rev().map(|it| (it, false)).collect();
        while let Some((input, is_member)) = waiting.pop() {
            let found = match input {
                Input::Source(Ok(unit)) => {
                    units.push(Compilation {
                        is_member: is_member || unit.is_member,
                        ..unit.clone()
                    });
                    continue;
                }
                // If the program needs it, the linker says which function is missing.
                Input::Source(Err(_)) if is_member => continue,
                Input::Source(Err(cause)) => return Err(cause.clone()),
                Input::File(path) => self.find(path),
                Input::Search(paths) => paths.iter().find_map(|path| self.find(path)),
            };
            let Some((path, part)) = found.filter(|(path, _)| seen.insert(*path)) else { continue };
            let is_whole = made.takes_all && !is_shared(path);
            let is_member = is_member || (part.kind != Kind::Objects && !is_whole);
            waiting.extend(part.inputs.iter().rev().map(|input| (input, is_member)));
        }
        units.sort_by_key(|unit| unit.is_member);
        let first =
            units.first_mut().ok_or("the build does not say how its objects are compiled")?;
        first.flags.wrapped.clone_from(&made.wrapped);
        Ok(units)
    }
}
