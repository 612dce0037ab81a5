//! From what a session has seen to an inventory: runs grouped by program, each with a name of its own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bugassist_c::Compilation;

use crate::graph::{Input, Kind, Made};
use crate::paths::{extension_of, join, name_of, shown};
use crate::session::{Context, Session, Started};
use crate::{Comparison, Inventory, LeftOut, Program, Run, text};

/// The endings of a file that holds what the program of its name must print.
const STORED_ENDINGS: [&str; 5] = ["ans", "expected", "exp", "ok", "golden"];

fn is_named_as_test(program: &Path) -> bool {
    let name = name_of(program).to_lowercase();
    let is_in_tests = program.parent().is_some_and(|it| matches!(name_of(it), "test" | "tests"));
    let is_other = ["bench", "fuzz", "perf"].iter().any(|word| name.contains(word));
    !is_other && (name.contains("test") || name.contains("check") || is_in_tests)
}

/// As a shell would show it.
fn command_of(started: &Started) -> String {
    let arguments = started.run.arguments.iter().skip(1).map(|word| String::from_utf8_lossy(word));
    let words: Vec<_> = [name_of(&started.program).into()].into_iter().chain(arguments).collect();
    words.join(" ").chars().take(100).collect()
}

impl Run {
    /// With no arguments, in the program's own folder.
    pub fn plain(program: &Path) -> Run {
        Run {
            name: name_of(program).to_owned(),
            arguments: vec![format!("./{}", name_of(program)).into()],
            folder: program.parent().unwrap_or(program).to_owned(),
            ..Run::default()
        }
    }
}

impl Inventory {
    /// For programs of which only the units are known. Each is named after its first, and runs in `root`.
    pub fn of_programs(origin: String, root: &Path, programs: Vec<Vec<Compilation>>) -> Inventory {
        let mut session = Session::default();
        for units in programs {
            let Some(first) = units.first() else { continue };
            let path = join(root, first.file.with_extension(""));
            let inputs = units.into_iter().map(|unit| Input::Source(Ok(unit))).collect();
            session.graph.insert(path, Made::new(Kind::Program, inputs));
        }
        let mut inventory = session.into_plan(origin, vec![root.to_owned()], Vec::new());
        inventory
            .programs
            .iter_mut()
            .flat_map(|it| &mut it.runs)
            .for_each(|run| run.folder = root.to_owned());
        inventory
    }
}

impl Session {
    /// Where no command that can be followed runs a program, goes by the programs' names.
    pub fn guess_runs(&mut self) -> Option<String> {
        let programs: Vec<PathBuf> = self.graph.programs().cloned().collect();
        let stored = |program: &PathBuf| {
            let source = self.graph.units(program).ok()?.into_iter().next()?.file;
            let beside = [
                program.clone(),
                std::path::absolute(source).ok()?.with_file_name(name_of(program)),
            ];
            let files =
                beside.iter().flat_map(|it| STORED_ENDINGS.map(|end| it.with_extension(end)));
            files.into_iter().find(|file| self.exists(file))
        };
        let mut guessed: Vec<_> =
            programs.iter().map(|program| (program, stored(program))).collect();
        let has_stored = guessed.iter().any(|(_, stored)| stored.is_some());
        // A driver may give its programs arguments and input, and judge them in any way.
        let is_driven = !self.left_out.is_empty();
        guessed.retain(|(program, stored)| {
            stored.is_some() || !is_driven && is_named_as_test(program)
        });
        for (program, stored) in &guessed {
            self.test.clear();
            let context = Context::at(program.parent().unwrap_or(program));
            let output =
                self.run((*program).clone(), &[format!("./{}", name_of(program))], &context).output;
            if let Some(stored) = stored {
                self.compare(&output, &self.read(stored), Comparison::Exact);
                self.ignore_exits_from(self.runs.len() - 1);
            }
        }
        let taken = match has_stored {
            true => "each program with a stored output of its name must print that",
            false => "each program that is named like a test was run with no arguments",
        };
        (!guessed.is_empty())
            .then(|| format!("no command that could be followed runs a test, so {taken}"))
    }

    pub fn into_plan(
        mut self,
        origin: String,
        trees: Vec<PathBuf>,
        mut notes: Vec<String>,
    ) -> Inventory {
        if self.runs.is_empty() {
            notes.extend(self.guess_runs());
        }
        name_runs(&mut self.runs);
        let mut programs: Vec<Program> = Vec::new();
        for Started { program: path, units, run, problem, .. } in self.runs {
            if let Some(reason) = problem.or(units.clone().err()) {
                self.left_out.push(LeftOut { test: run.name, reason });
            } else if let Some(known) =
                programs.iter_mut().rfind(|it| it.path == path && it.units == units)
            {
                known.runs.push(run);
            } else {
                programs.push(Program { name: String::new(), path, units, runs: vec![run] });
            }
        }
        for path in self.graph.programs() {
            if programs.iter().all(|program| program.path != *path) {
                let units = self.graph.units(path);
                programs.push(Program {
                    name: String::new(),
                    path: path.clone(),
                    units,
                    runs: Vec::new(),
                });
            }
        }
        let names =
            programs.iter().map(|it| [name_of(&it.path).to_owned(), shown(&it.path)].to_vec());
        let names = distinct(names.collect());
        programs.iter_mut().zip(names).for_each(|(program, name)| program.name = name);
        self.left_out.dedup();
        let is_needed = |path: &PathBuf| {
            !path.exists() && !extension_of(path).is_empty() && !self.graph.makes(path)
        };
        let ungenerated = self.generated.iter().filter(|path| is_needed(path)).cloned().collect();
        Inventory { origin, trees, programs, left_out: self.left_out, ungenerated, notes }
    }
}

fn name_runs(runs: &mut [Started]) {
    let choices = runs.iter().map(|started| {
        let (given, command) = (&started.run.name, command_of(started));
        let stored = started.stored.as_deref().map(shown);
        let start = if given.is_empty() || given.starts_with(MAKE_PREFIX) {
            String::new()
        } else {
            format!("{given}: ")
        };
        let plain = if start.is_empty() { command.clone() } else { given.clone() };
        let fuller = stored.map(|stored| format!("{start}{command} ({stored})"));
        [plain, format!("{start}{command}")].into_iter().chain(fuller).collect()
    });
    let names = distinct(choices.collect());
    runs.iter_mut()
        .zip(names)
        .for_each(|(started, name)| started.run.name = name.replace(text::UNKNOWN, "?"));
}

/// What a recipe's tests are called until they have better names.
pub(crate) const MAKE_PREFIX: &str = "make ";

/// For each, the first of its choices that no other has, or else the last with a number.
fn distinct(choices: Vec<Vec<String>>) -> Vec<String> {
    let mut owners: BTreeMap<&String, Vec<usize>> = BTreeMap::new();
    for (index, name) in
        choices.iter().enumerate().flat_map(|(at, it)| it.iter().map(move |name| (at, name)))
    {
        let owners = owners.entry(name).or_default();
        owners.extend((owners.last() != Some(&index)).then_some(index));
    }
    let name = |(index, names): (usize, &Vec<String>)| {
        let numbered =
            |name: &String| format!("{name} #{}", owners[name].partition_point(|&it| it <= index));
        names
            .iter()
            .find(|name| owners[name].len() == 1)
            .cloned()
            .or_else(|| names.last().map(numbered))
    };
    choices.iter().enumerate().filter_map(name).collect()
}
