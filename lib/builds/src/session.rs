//! The state of a build whose commands are followed and not run: its files, and its programs' runs.
//!
//! A script is followed as if every program passed. What "passed" means is learned from the script:
//! what it compares the output with, and with which exit code it gets to a good end.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bugassist_c::Compilation;

use crate::graph::Graph;
use crate::paths::{Disk, extension_of, join, name_of, shown};
use crate::text::{self, UNKNOWN};
use crate::{Comparison, Exit, LeftOut, Run, Stop, Stored};

/// The commands that one test or one line of a recipe may take, with all its replays.
const MAX_STEPS: usize = 2_000_000;
const MAX_DEPTH: usize = 400;
const MAX_RUNS: usize = 50_000;
/// The exit codes that are tried where a script does not accept 0.
const LIKELY_CODES: [u8; 14] = [1, 2, 3, 4, 5, 6, 7, 8, 42, 64, 65, 66, 99, 255];
/// A script that accepts this code accepts any.
const UNLIKELY_CODE: u8 = 101;

/// What a command inherits.
#[derive(Clone, Default)]
pub(crate) struct Context {
    pub folder: PathBuf,
    pub environment: BTreeMap<String, String>,
    pub input: Rc<str>,
    pub merges_errors: bool,
}

impl Context {
    pub fn at(folder: &Path) -> Context {
        Context { folder: folder.to_owned(), ..Context::default() }
    }
}

#[derive(Default)]
pub(crate) struct Ending {
    pub status: u8,
    pub output: String,
}

impl Ending {
    pub fn printing(output: impl Into<String>) -> Ending {
        Ending { status: 0, output: output.into() }
    }

    pub fn of(succeeds: bool) -> Ending {
        Ending { status: (!succeeds).into(), output: String::new() }
    }
}

pub(crate) struct Started {
    pub program: PathBuf,
    /// As the program was at that time: a build may link one name twice.
    pub units: Result<Vec<Compilation>, String>,
    pub run: Run,
    /// The file that holds its expected output.
    pub stored: Option<PathBuf>,
    /// Why it cannot be repeated.
    pub problem: Option<String>,
}

/// What only a run would tell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Question {
    /// The exit code of the run of this number.
    Exit(usize),
    /// The exit code of the search of this number in a program's output.
    Search(usize),
}

/// The answers that are not 0.
type Assumed = BTreeMap<Question, u8>;

#[derive(Default)]
pub(crate) struct Session {
    pub disk: Disk,
    pub graph: Graph,
    pub runs: Vec<Started>,
    /// The targets of the build's rules.
    pub generated: BTreeSet<PathBuf>,
    pub left_out: Vec<LeftOut>,
    /// The calls of make that a dry run prints and does not follow, each with its folder.
    pub makes: Vec<(Vec<String>, PathBuf)>,
    /// Something was run that the build may make for another goal.
    pub has_gaps: bool,
    /// The name of the test that is being followed.
    pub test: String,
    written: BTreeMap<PathBuf, String>,
    assumed: Assumed,
    /// The searches in a program's output since the test began.
    searches: usize,
    stop: Option<Stop>,
    steps: usize,
    depth: usize,
}

impl Session {
    pub fn new(disk: Disk, stop: &Stop) -> Session {
        Session { disk, stop: Some(stop.clone()), ..Session::default() }
    }

    /// False if the script has gone on too long or too deep. Otherwise `leave` must follow.
    pub fn enter(&mut self) -> bool {
        self.steps += 1;
        let may = self.steps < MAX_STEPS
            && self.depth < MAX_DEPTH
            && self.runs.len() < MAX_RUNS
            && self.stop.as_ref().is_none_or(|is_over| !is_over());
        self.depth += usize::from(may);
        may
    }

    /// Long text takes the time of many commands.
    pub fn handle(&mut self, text: &str) {
        self.steps += text.len() / 64;
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    pub fn leave_out(&mut self, reason: impl Into<String>) {
        self.left_out.push(LeftOut { test: self.test.clone(), reason: reason.into() });
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.written.contains_key(path) || self.graph.makes(path) || self.is_on_disk(path)
    }

    fn is_on_disk(&self, path: &Path) -> bool {
        path.exists() && self.disk.allows(path)
    }

    pub fn is_written(&self, path: &Path) -> bool {
        self.written.contains_key(path)
    }

    pub fn read(&self, path: &Path) -> String {
        let empty = || (path == Path::new("/dev/null")).then(String::new);
        let text = self.written.get(path).cloned().or_else(empty).or_else(|| self.disk.text(path));
        text.unwrap_or(UNKNOWN.into())
    }

    pub fn write(&mut self, path: PathBuf, text: &str, appends: bool) {
        if !path.starts_with("/dev") {
            let before = self.written.remove(&path).filter(|_| appends).unwrap_or_default();
            self.written.insert(path, text::bounded(before + text));
        }
    }

    pub fn remove(&mut self, path: &Path) {
        self.written.remove(path);
    }

    /// Notes that `arguments` start `program`, which the build makes.
    pub fn run(&mut self, program: PathBuf, arguments: &[String], context: &Context) -> Ending {
        let words: Option<Vec<_>> = arguments.iter().map(|word| text::to_bytes(word)).collect();
        let stdin = text::to_bytes(&context.input);
        let named: Vec<PathBuf> =
            arguments[1..].iter().map(|word| join(&context.folder, word)).collect();
        let problem = if words.is_none() {
            Some("its arguments come from another program".to_owned())
        } else if stdin.is_none() {
            Some("its input comes from another program, or from a file that is missing".to_owned())
        } else {
            let made = named.iter().find(|path| self.is_made_by_a_run(path));
            made.map(|path| format!("it reads {}, which another program writes", shown(path)))
        };
        let variable = |(name, value)| text::to_bytes(&format!("{name}={value}"));
        let file = |path: &PathBuf| Some((path.clone(), text::to_bytes(self.written.get(path)?)?));
        let run = Run {
            name: self.test.clone(),
            arguments: words.unwrap_or_else(|| vec![name_of(&program).into()]),
            environment: context.environment.iter().filter_map(variable).collect(),
            folder: context.folder.clone(),
            stdin: stdin.unwrap_or_default(),
            files: named.iter().filter_map(file).collect(),
            merges_errors: context.merges_errors,
            ..Run::default()
        };
        let number = self.runs.len();
        self.runs.push(Started {
            units: self.graph.units(&program),
            program,
            run,
            stored: None,
            problem,
        });
        Ending {
            status: self.assumed.get(&Question::Exit(number)).map_or(0, |code| *code),
            output: text::output_of(number),
        }
    }

    /// A file that is not there, and that the run before this one names, is taken for its output.
    fn is_made_by_a_run(&self, path: &Path) -> bool {
        match self.written.get(path) {
            Some(text) => !text::is_known(text),
            None => {
                let is_file = extension_of(path).starts_with(|first: char| first.is_alphabetic());
                let is_same_test = self.runs.last().is_some_and(|last| last.run.name == self.test);
                is_file && is_same_test && !path.exists() && self.last_run_names(path)
            }
        }
    }

    pub fn last_run_names(&self, path: &Path) -> bool {
        self.runs.last().is_some_and(|Started { run, .. }| {
            run.arguments.iter().any(|word| join(&run.folder, text::from_bytes(word)) == path)
        })
    }

    /// Whether the next search in a program's output is taken to find something.
    pub fn is_found(&mut self) -> bool {
        self.searches += 1;
        !self.assumed.contains_key(&Question::Search(self.searches - 1))
    }

    pub fn ignore_exits_from(&mut self, first: usize) {
        self.runs[first..].iter_mut().for_each(|started| started.run.exit = Exit::Ignored);
    }

    /// Whether the two are equal. A program's output is, and from now on has to be.
    pub fn compare(&mut self, left: &str, right: &str, comparison: Comparison) -> bool {
        for (actual, expected) in [(left, right), (right, left)] {
            let run = text::as_output(actual).and_then(|number| self.runs.get_mut(number));
            if let (Some(started), Some(bytes)) = (run, text::to_bytes(expected)) {
                started.run.stdout = Some(Stored { bytes, comparison });
                return true;
            }
        }
        if text::has_output(left) || text::has_output(right) {
            self.leave_out("its output is filtered, or compared with something that is not stored");
            return true;
        }
        left == right
    }

    /// Follows commands that only build.
    pub fn build(&mut self, script: impl FnOnce(&mut Session)) {
        let (runs, left_out) = (self.runs.len(), self.left_out.len());
        self.steps = 0;
        script(self);
        self.runs.truncate(runs);
        self.left_out.truncate(left_out);
        self.written.clear();
    }

    /// Follows a test's `script`, as often as it takes to learn which exit codes it wants. Gives the
    /// runs that it adds.
    pub fn follow(&mut self, name: &str, script: impl Fn(&mut Session) -> Ending) -> Range<usize> {
        let (first, left_out, makes) = (self.runs.len(), self.left_out.len(), self.makes.len());
        let written = self.written.clone();
        self.steps = 0;
        // How far the script gets: whether it succeeds, and after how many runs and searches.
        let replay = |session: &mut Session, assumed: &Assumed, more: Option<(Question, u8)>| {
            session.runs.truncate(first);
            session.left_out.truncate(left_out);
            session.makes.truncate(makes);
            session.written.clone_from(&written);
            session.assumed = assumed.clone().into_iter().chain(more).collect();
            (session.searches, session.test) = (0, name.to_owned());
            (script(session).status == 0, session.runs.len(), session.searches)
        };
        let (mut assumed, mut wanted) = (Assumed::new(), BTreeMap::new());
        let mut reached = replay(self, &assumed, None);
        while let (false, runs, searches) = reached
            && self.steps < MAX_STEPS
            && runs < MAX_RUNS
        {
            // The last question is the likeliest to have ended the script.
            let searches = (0..searches).rev().map(|search| (Question::Search(search), 1));
            let exits = (first..runs)
                .rev()
                .flat_map(|run| LIKELY_CODES.map(|code| (Question::Exit(run), code)));
            let open =
                searches.chain(exits).filter(|(question, _)| !assumed.contains_key(question));
            let tried = open.map(|answer| (answer, replay(self, &assumed, Some(answer))));
            let Some(((question, code), further)) = tried.into_iter().find(|it| it.1 > reached)
            else {
                break;
            };
            if let Question::Exit(run) = question {
                let takes_any = replay(self, &assumed, Some((question, UNLIKELY_CODE))) == further;
                wanted.insert(run, if takes_any { Exit::Failure } else { Exit::Code(code) });
            }
            assumed.insert(question, code);
            reached = further;
        }
        // Whether a match is wanted or feared cannot be told if the script succeeds either way.
        let mut free = (0..reached.2).map(Question::Search).filter(|it| !assumed.contains_key(it));
        let is_vague = reached.0 && free.any(|it| replay(self, &assumed, Some((it, 1))).0);
        let has_oracle = |run: &Run| run.stdout.is_some() || !run.required.is_empty();
        let judged = (first..self.runs.len()).filter(|&run| has_oracle(&self.runs[run].run));
        for run in judged.filter(|run| !wanted.contains_key(run)).collect::<Vec<_>>() {
            let is_affordable = self.steps < MAX_STEPS / 2;
            if !is_affordable || replay(self, &assumed, Some((Question::Exit(run), 1))).0 {
                wanted.insert(run, Exit::Ignored);
            }
        }
        if !self.assumed.eq(&assumed) {
            self.steps = 0;
            replay(self, &assumed, None);
        }
        for (run, exit) in wanted {
            self.runs.get_mut(run).into_iter().for_each(|started| started.run.exit = exit);
        }
        if (!reached.0 || is_vague) && self.runs.len() > first {
            self.runs.truncate(first);
            self.leave_out("its script does more than run a program and compare the output");
        }
        first..self.runs.len()
    }

    /// Follows a test that the build lists, and gives its runs for the build's own conditions.
    pub fn listed_test(
        &mut self,
        name: &str,
        command: &[String],
        context: &Context,
    ) -> &mut [Started] {
        let left_out = self.left_out.len();
        self.written.clear();
        let runs = self.follow(name, |session| session.start(command, context));
        if runs.is_empty() && self.left_out.len() == left_out {
            self.leave_out("it runs no program that the build makes");
        }
        &mut self.runs[runs]
    }
}
