//! A project that GNU make builds: the commands that a dry run prints, followed line by line.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

use crate::find::{makefile_in, test_folders};
use crate::inventory::MAKE_PREFIX;
use crate::paths::{Disk, extension_of, join, shown};
use crate::process::{self, Said};
use crate::session::{Context, Ending, Session};
use crate::{Access, Inventory, shell, text};

const GOALS: [&str; 3] = ["check", "test", "tests"];
/// A dry run stops at a library that another folder's make would have built. It is repeated with
/// such files taken as given, at most this often.
const MAX_ROUNDS: usize = 12;
const MAX_NESTED_MAKES: usize = 200;
/// A recipe for such a file generates it, and is no test.
const GENERATED: [&str; 12] =
    ["c", "h", "inc", "def", "o", "lo", "a", "la", "mk", "d", "pc", "status"];

/// Read by every make of the dry run, before the project's own files. `--always-make` shows the
/// commands of what is up to date, but would really remake the Makefiles, for which make drops
/// `-n`. So without `-n` the shell only parses. The same keeps Automake from rewriting its summary.
const PRELUDE: &str = "\
override .SHELLFLAGS = $(if $(findstring n,$(firstword -$(MAKEFLAGS))),-c,-nc)
test-suite.log: private override .SHELLFLAGS = -nc
";
const ENVIRONMENT_GOAL: &str = ".bugassist-environment";

/// One line of a recipe.
struct Line {
    folder: PathBuf,
    target: String,
    text: String,
}

struct DryRun<'a> {
    make: PathBuf,
    scratch: tempfile::TempDir,
    access: &'a Access<'a>,
    nested: usize,
    /// The first error of make's own.
    complaint: Option<String>,
}

/// Where `configure` found the sources, if it ran in another folder.
pub(crate) fn source_root(folder: &Path, disk: &Disk) -> Option<PathBuf> {
    let makefile =
        disk.text(&makefile_in(folder)?).filter(|_| folder.join("config.status").is_file())?;
    let named = makefile.lines().find_map(|line| line.strip_prefix("top_srcdir = "))?;
    Some(join(folder, named.trim())).filter(|root| root.is_dir())
}

pub(crate) fn inventory(
    root: &Path,
    goal: Option<&str>,
    trees: Vec<PathBuf>,
    access: &Access,
) -> Result<Inventory, String> {
    // Called by its path, `$(MAKE)`, which a dry run follows, differs from `make`, which it does not.
    let make = which::which("gmake")
        .or_else(|_| which::which("make"))
        .map_err(|_| "make is not installed")?;
    let scratch = tempfile::Builder::new()
        .prefix("bugassist-")
        .tempdir()
        .map_err(|error| error.to_string())?;
    let mut dry = DryRun { make, scratch, access, nested: 0, complaint: None };
    let goals: Vec<Option<&str>> = match goal {
        Some(goal) => vec![Some(goal)],
        None => GOALS.into_iter().map(Some).chain([None]).collect(),
    };
    let folders = [root.to_owned()].into_iter().chain(test_folders(root));
    let mut best: Option<(_, Session, String, Vec<String>)> = None;
    for (folder, goal) in folders
        .filter(|it| makefile_in(it).is_some())
        .flat_map(|it| goals.iter().map(move |goal| (it.clone(), *goal)))
    {
        let mut session = dry.session(&folder, goal)?;
        let is_run = !session.runs.is_empty();
        let notes = Vec::from_iter(if is_run { None } else { session.guess_runs() });
        let worth = (
            is_run,
            !session.runs.is_empty(),
            !session.left_out.is_empty(),
            session.graph.programs().count(),
        );
        if best.as_ref().is_none_or(|(known, ..)| worth > *known) {
            let place =
                if folder == root { String::new() } else { format!(" -C {}", shown(&folder)) };
            let goal = goal.map_or(String::new(), |goal| format!(" {goal}"));
            best = Some((worth, session, format!("a dry run of `make{place}{goal}`"), notes));
        }
        if is_run {
            break;
        }
    }
    let (worth, session, origin, notes) =
        best.ok_or_else(|| format!("there is no Makefile in {}", shown(root)))?;
    match dry.complaint {
        Some(complaint) if worth == (false, false, false, 0) => {
            Err(format!("{origin} failed: {complaint}"))
        }
        _ => Ok(session.into_plan(origin, trees, notes)),
    }
}

impl DryRun<'_> {
    fn session(&mut self, folder: &Path, goal: Option<&str>) -> Result<Session, String> {
        let mut session = Session::new(Disk::default(), &self.access.stop);
        let arguments = Vec::from_iter(goal.map(str::to_owned));
        let (lines, complaint) = self.lines(&mut session, folder, &arguments)?;
        if lines.is_empty() {
            // That a usual goal is missing says less than what is wrong with the default one.
            self.complaint = complaint.or(self.complaint.take());
            return Ok(session);
        }
        let environment = self.exported(folder)?;
        follow(&mut session, &lines, &environment);
        // Many a `make test` counts on a `make` before it.
        if goal.is_some() && (session.has_gaps || session.graph.has_gaps()) {
            let (all, _) = self.lines(&mut session, folder, &[])?;
            follow(&mut session, &all, &environment);
        }
        session.runs.clear();
        session.left_out.clear();
        follow(&mut session, &lines, &environment);
        if let Some(complaint) = complaint {
            session.test = format!("{MAKE_PREFIX}{}", goal.unwrap_or_default());
            session.leave_out(format!("the dry run did not get through: {complaint}"));
        }
        Ok(session)
    }

    fn start(&self, folder: &Path, prelude: &str, arguments: &[&str]) -> Result<Said, String> {
        let file = self.scratch.path().join("prelude.mk");
        std::fs::write(&file, prelude).map_err(|error| error.to_string())?;
        let options = ["--dry-run", "--keep-going", "--print-directory", "--trace"];
        let mut command =
            duct::cmd(&self.make, options.iter().chain(arguments).map(OsString::from));
        for inherited in ["MAKEFLAGS", "MFLAGS", "GNUMAKEFLAGS", "MAKELEVEL", "MAKE"] {
            command = command.env_remove(inherited);
        }
        process::run(
            "make",
            command.dir(folder).env("MAKEFILES", file).env("LC_ALL", "C"),
            self.access,
        )
    }

    /// The lines of the dry run and of the calls of make in it, and its first error.
    fn lines(
        &mut self,
        session: &mut Session,
        folder: &Path,
        arguments: &[String],
    ) -> Result<(Vec<Line>, Option<String>), String> {
        let unmade = Regex::new(r"No rule to make target [`']([^'\s:#$]+)', needed by")
            .map_err(|it| it.to_string())?;
        // The last of `-j` wins, and lines in parallel would not say which folder they are of.
        let arguments: Vec<&str> =
            arguments.iter().map(String::as_str).chain(["--always-make", "-j1"]).collect();
        let (mut given, mut said) = (BTreeSet::new(), Said::default());
        for _ in 0..MAX_ROUNDS {
            let rules: String = given.iter().map(|file| format!("{file}:\n")).collect();
            said = self.start(folder, &format!("{PRELUDE}{rules}"), &arguments)?;
            let known = given.len();
            given.extend(unmade.captures_iter(&said.errors).map(|found| found[1].to_owned()));
            if given.len() == known {
                break;
            }
        }
        let mut complaint =
            said.errors.lines().find(|line| line.contains("*** ")).map(str::to_owned);
        let mut lines = Vec::new();
        for line in split(&said.output, folder) {
            if line.text.contains("make") {
                session.build(|session| {
                    drop(shell::follow(session, &line.text, &[], &Context::at(&line.folder)))
                });
                for (arguments, folder) in std::mem::take(&mut session.makes) {
                    self.nested += 1;
                    if self.nested > MAX_NESTED_MAKES {
                        return Err(format!(
                            "the Makefile calls make more than {MAX_NESTED_MAKES} times"
                        ));
                    }
                    // A folder that is not there is one that the recipe would have made.
                    if folder.is_dir() {
                        let (inner, problem) = self.lines(session, &folder, &arguments)?;
                        lines.extend(inner);
                        complaint = complaint.or(problem);
                    }
                }
            }
            lines.push(line);
        }
        Ok((lines, complaint))
    }

    /// The variables that the Makefile exports, which no printed command shows.
    fn exported(&self, folder: &Path) -> Result<BTreeMap<String, String>, String> {
        let makefile =
            makefile_in(folder).and_then(|file| Disk::default().text(&file)).unwrap_or_default();
        if !makefile.lines().any(|line| line.starts_with("export")) {
            return Ok(BTreeMap::new());
        }
        let prelude = format!("{PRELUDE}{ENVIRONMENT_GOAL}: ; +@printf '\\0'; env -0\n");
        let said = self.start(folder, &prelude, &[ENVIRONMENT_GOAL])?;
        let variables = said.output.split('\0').skip(1).filter_map(|entry| entry.split_once('='));
        let is_own = |(name, value): &(&str, &str)| {
            let is_makes = name.starts_with("MAKE")
                || ["MFLAGS", "LC_ALL", "PWD", "SHLVL", "_"].contains(name);
            !is_makes && std::env::var(name).ok().as_deref() != Some(value)
        };
        Ok(variables
            .filter(is_own)
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect())
    }
}

/// As if a dry run in `folder` had printed `output`. Nothing is started, or read outside `folder`.
#[cfg(feature = "fuzzing")]
pub fn inventory_of_output(output: &[u8], folder: &Path, stop: &crate::Stop) -> Inventory {
    let mut session = Session::new(Disk { confine: Some(folder.to_owned()) }, stop);
    follow(&mut session, &split(&text::from_bytes(output), folder), &BTreeMap::new());
    let notes = Vec::from_iter(session.runs.is_empty().then(|| session.guess_runs()).flatten());
    session.into_plan(String::new(), vec![folder.to_owned()], notes)
}

/// Splits make's output into lines of recipes, by its own messages about folders and targets.
fn split(output: &str, folder: &Path) -> Vec<Line> {
    let quoted = |line: &str, after: &str| {
        Some(line.split_once(after)?.1.get(1..)?.split('\'').next()?.to_owned())
    };
    let (mut places, mut lines) = (vec![(folder.to_owned(), String::new())], Vec::new());
    let mut printed = output.lines();
    while let Some(line) = printed.next() {
        let target = quoted(line, ": update target ")
            .or_else(|| quoted(line, ": target ").filter(|_| line.ends_with("does not exist")));
        if let Some(folder) = quoted(line, ": Entering directory ") {
            places.push((PathBuf::from(folder), String::new()));
        } else if line.contains(": Leaving directory ") {
            places.truncate(places.len().max(2) - 1);
        } else if let (Some(place), Some(target)) = (places.last_mut(), target) {
            place.1 = target;
        } else if let Some((folder, target)) =
            places.last().filter(|(_, target)| !target.is_empty())
        {
            let mut text = line.to_owned();
            while text.ends_with('\\')
                && let Some(next) = printed.next()
            {
                text = format!("{text}\n{next}");
            }
            lines.push(Line { folder: folder.clone(), target: target.clone(), text });
        }
    }
    lines
}

fn follow(session: &mut Session, lines: &[Line], environment: &BTreeMap<String, String>) {
    for Line { folder, target, text } in lines {
        session.generated.insert(join(folder, target));
        let context = Context { environment: environment.clone(), ..Context::at(folder) };
        let script = |session: &mut Session| {
            shell::follow(session, text, &["sh".to_owned()], &context).unwrap_or_else(|| {
                if text.contains("./") {
                    session.leave_out("its recipe uses syntax that BugAssist does not read");
                }
                Ending::printing(text::UNKNOWN)
            })
        };
        let is_own = ["Makefile", "configure", "stamp-h", "aclocal", "am--"]
            .iter()
            .any(|it| target.contains(it));
        if is_own || GENERATED.contains(&extension_of(target)) || target.ends_with("test-suite.log")
        {
            session.build(|session| drop(script(session)));
        } else {
            session.follow(&format!("{MAKE_PREFIX}{target}"), script);
        }
    }
    session.makes.clear();
}
