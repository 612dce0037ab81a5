//! A test program is many tests: finds its test code, and makes each case in its run a [`Test`].
//!
//! What decides the cases is the program's own checks, a stored copy of its output, or, if it is
//! an interpreter, the script that it runs.

mod belief;
mod carry;
mod checks;
mod judge;
mod names;
mod output;
mod script;
mod timeline;

use std::ops::Range;
use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::{GlobalKind, Program};
use bugassist_checks::{Marked, Marks, Oracle, Region, TestCode};
use bugassist_cli::Failure;
use bugassist_ir::FaultKind;
use bugassist_ir::component::ComponentId;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::Outcome;
use bugassist_vm::part::{Decision, Goal, Key, Part, Passage, Start, TestRun};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::load::usage;
use crate::{Config, Subject, Test, fills};
pub use judge::{Judge, Verdicts};
pub use script::script_message;

/// How to tell a program's test code.
#[derive(Clone, Debug)]
pub enum Recognition {
    /// It has none.
    Plain,
    Find(Oracle),
    /// As it was found before, in this program or in the one that it is a patch of.
    Known(TestCode, Oracle),
}

#[derive(Clone)]
pub(crate) struct TestProgram {
    code: TestCode,
    oracle: Oracle,
    region: Region,
    marks: Marks,
}

/// A run of the whole program, of which some of the subject's tests are parts.
pub struct WholeRun {
    /// It goes on after failed checks and crashes, and expects no output.
    pub case: Case,
    /// The indices of its parts among the subject's tests.
    pub tests: Range<usize>,
    /// The test as it was given.
    given: Case,
    /// The part that each check, crash or end of a stretch of output belongs to, counted from its first.
    owners: FxHashMap<Key, u32>,
    /// No failing case was left out and the run was not cut, so a patch must pass the whole run.
    pub is_all: bool,
    /// What the original program took, and whether it came to its end.
    pub steps: u64,
    has_ended: bool,
    /// It was stopped after its last case, so a variant's run need go no further.
    is_cut: bool,
}

/// The cases that one way of splitting a run has found.
struct Found {
    tests: Vec<Test>,
    run: Arc<TestRun>,
    owners: FxHashMap<Key, u32>,
    /// Of the whole run.
    outcome: Outcome,
}

impl WholeRun {
    /// The index of the test that a check or a crash belongs to. A test may stand for many executions.
    pub fn test_of(&self, decision: &Decision) -> Option<usize> {
        self.owners.get(&decision.key).map(|&index| self.tests.start + index as usize)
    }

    /// The index of the test whose stretch of a stored output ends at `passage`.
    pub fn test_ending_at(&self, passage: &Passage) -> Option<usize> {
        let index = self.owners.get(&passage.key).filter(|_| self.given.stdout.is_some())?;
        Some(self.tests.start + *index as usize)
    }
}

impl Found {
    /// False if a failing case has gone.
    fn keep(&mut self, is_kept: impl Fn(&Test) -> bool) -> bool {
        let mut indices = 0..;
        let moved: Vec<Option<u32>> =
            self.tests.iter().map(|test| is_kept(test).then(|| indices.next()).flatten()).collect();
        self.owners.retain(|_, index| moved[*index as usize].map(|new| *index = new).is_some());
        let is_all = self.tests.iter().all(|test| test.outcome.passed() || is_kept(test));
        self.tests.retain(is_kept);
        is_all
    }
}

/// Whether `--test NAME` picks the case: it names it, its test function or the run that it is part of.
pub(crate) fn is_picked(test: &Test, name: &str) -> bool {
    let own = test.case.name.as_str();
    [Some(own), own.rsplit_once('/').map(|(_, inner)| inner)].into_iter().flatten().any(|own| {
        own.strip_prefix(name)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with([':', '#', '/']))
    })
}

fn is_unsupported(test: &Test) -> bool {
    test.outcome.kind() == Some(FaultKind::Unsupported)
}

impl Config {
    /// What would decide the cases, unless the flags describe some other kind of test.
    pub(crate) fn oracle(&self) -> Option<Oracle> {
        let is_other = self.tests.is_some()
            || self.function.as_ref().is_some_and(|name| name != "main")
            || self.expect_return.is_some()
            || self.expect_stderr.is_some()
            || self.counterexamples.is_some()
            || self.unwind.is_some() && !self.has_single_test()
            || [&self.input, &self.property, &self.expect_file].iter().any(|list| !list.is_empty())
            || !self.reference.is_empty();
        match (&self.expect_stdout, self.expect_exit) {
            _ if is_other => None,
            (Some(_), _) => Some(Oracle::Output),
            (None, None | Some(0)) => Some(Oracle::Checks),
            (None, Some(_)) => None,
        }
    }
}

impl TestProgram {
    /// Marks the test code of `program`, if it has any.
    pub fn prepare(
        program: &mut Program,
        config: &Config,
        how: &Recognition,
    ) -> Option<TestProgram> {
        bugassist_checks::adopt_main(program);
        let (code, oracle) = match how {
            Recognition::Plain => return None,
            Recognition::Known(code, oracle) => (code.clone(), *oracle),
            &Recognition::Find(oracle) => (
                bugassist_checks::find(
                    program,
                    oracle,
                    config.has_single_test() || !config.units.is_empty(),
                )?,
                oracle,
            ),
        };
        let region = Region::new(program, &code);
        let mut marks = bugassist_checks::mark(program, &region, oracle);
        // A snapshot keeps the code of the running functions, which a variant could then not change.
        marks.all.iter_mut().for_each(|mark| mark.is_pinned |= !config.blame.is_empty());
        Some(TestProgram { code, oracle, region, marks })
    }

    pub fn contains(&self, span: Span) -> bool {
        self.region.contains(span)
    }

    fn mark(&self, number: u32) -> &Marked {
        &self.marks.all[number as usize]
    }
}

fn part_of(given: &Case, run: &Arc<TestRun>, start: Option<Start>, goal: Goal) -> Case {
    let part = Some(Part { run: run.clone(), start, goal });
    Case {
        part,
        stdout: None,
        stderr: None,
        writes: Vec::new(),
        judge: None,
        exit: None,
        ..given.clone()
    }
}

fn whole_of(given: &Case, run: &Arc<TestRun>) -> Case {
    Case {
        part: Some(Part { run: run.clone(), start: None, goal: Goal::Whole }),
        stdout: None,
        ..given.clone()
    }
}

/// The option with which a framework runs its tests in its own process, if it would start others.
fn option_against_forks(program: &Program) -> Option<&'static str> {
    program.functions.iter().find(|function| function.name == "fork")?;
    let is_known = |option: &&str| {
        program.globals.iter().any(|global| match &global.kind {
            GlobalKind::StringLiteral(text) => {
                let text = text.strip_suffix(b"\0").unwrap_or(text);
                text == option.as_bytes() || text == &option.as_bytes()[2..]
            }
            _ => false,
        })
    };
    ["--no-fork", "--no-exec", "--nofork"].into_iter().find(is_known)
}

impl Subject {
    /// What was taken for test code, and what decides its cases.
    pub fn test_code(&self) -> Option<(&TestCode, Oracle)> {
        self.test_program.as_ref().map(|program| (&program.code, program.oracle))
    }

    /// Whether `span` lies in what was taken for test code, whatever `--blame` says.
    pub fn is_test_code(&self, span: Span) -> bool {
        self.test_program.as_ref().is_some_and(|program| program.contains(span))
    }

    pub(crate) fn recognition(&self) -> Recognition {
        self.test_code()
            .map_or(Recognition::Plain, |(code, oracle)| Recognition::Known(code.clone(), oracle))
    }

    /// The mark of this number in test code.
    pub fn mark(&self, number: u32) -> Option<&Marked> {
        self.test_program.as_ref()?.marks.all.get(number as usize)
    }

    /// The runs that tests are parts of. There is one, unless a build runs the program in several ways.
    pub fn whole_runs(&self) -> &[WholeRun] {
        &self.whole_runs
    }

    /// What the parts of a run of this subject share.
    pub fn test_run(&self, doubted: Vec<u32>, failed: FxHashSet<Key>) -> Arc<TestRun> {
        let ids = (0..).map(ComponentId).zip(&self.executable.components);
        let own = ids.filter(|(_, it)| self.is_test_code(it.span)).map(|(id, _)| id);
        TestRun::new(&self.executable, self.executable.watching(own), doubted, failed)
    }

    fn split(&self, program: &TestProgram, given: &mut Case) -> Option<Found> {
        let option =
            option_against_forks(&self.executable.program).map(|it| it.as_bytes().to_vec());
        let option = option.filter(|option| !given.args.contains(option));
        given.args.splice(0..0, option);
        let found = self.split_as_given(program, given)?;
        let passes = |found: &Found| found.tests.iter().all(|test| test.outcome.passed());
        // What test code leaves unset is an input, if the program is a harness.
        let is_harness = self.config.units.is_empty() && !self.config.has_single_test();
        if !passes(&found) || is_harness && self.leaves_inputs_open(&found.outcome) {
            return Some(found);
        }
        for other in fills::others(given, &found.outcome).collect::<Vec<_>>() {
            let refilled = self.split_as_given(program, &other)?;
            if !passes(&refilled) {
                *given = other;
                return Some(refilled);
            }
        }
        Some(found)
    }

    fn split_as_given(&self, program: &TestProgram, given: &Case) -> Option<Found> {
        match (program.oracle, &given.stdout) {
            _ if given.part.is_some() || self.budget.is_over() => None,
            (Oracle::Checks, None) => checks::split(self, program, given),
            (Oracle::Output, Some(_)) if given.stderr.is_none() && given.writes.is_empty() => {
                output::split(self, program, given)
            }
            _ => None,
        }
    }

    /// Makes the cases inside `given` the tests. Returns those that are to be run as they are.
    pub(crate) fn split_all(&mut self, given: Vec<Case>) -> Vec<Case> {
        let Some(program) = &self.test_program else { return given };
        let is_several = given.len() > 1;
        let split = |mut case: Case| (self.split(program, &mut case), case);
        let (mut found, mut unsplit) = (Vec::new(), Vec::new());
        for (parts, case) in given.into_par_iter().map(split).collect::<Vec<_>>() {
            match parts {
                Some(parts) => found.push((parts, case)),
                None => unsplit.push(case),
            }
        }
        // A case that reaches what is not modelled does not keep another's failure from being explained.
        let mut tests = found.iter().flat_map(|(parts, _)| &parts.tests);
        let has_failure = tests.any(|test| !test.outcome.passed() && !is_unsupported(test));
        for (mut parts, case) in found {
            for test in parts.tests.iter_mut().filter(|_| is_several) {
                test.case.name = format!("{}/{}", case.name, test.case.name);
            }
            self.add_parts(parts, case, has_failure);
        }
        unsplit
    }

    /// Splits the one test, which has been run, if it is a script that says where it fails.
    pub(crate) fn split_script(&mut self) {
        let [only] = &self.tests[..] else { return };
        let is_open = self.test_program.is_none() && self.config.oracle() == Some(Oracle::Checks);
        if let Some(found) = is_open.then(|| script::split(self, only)).flatten() {
            let given = self.tests.remove(0).case;
            self.add_parts(found, given, false);
        }
    }

    fn add_parts(&mut self, mut found: Found, given: Case, drops_unsupported: bool) {
        let wanted = &self.config.test;
        let mut is_all = found.keep(|test| {
            wanted.is_empty()
                || wanted.contains(&given.name)
                || wanted.iter().any(|name| is_picked(test, name))
        });
        if drops_unsupported {
            self.note_unsupported(&found.tests);
            is_all &= found.keep(|test| !is_unsupported(test));
        }
        let Found { tests, run, owners, outcome } = found;
        let is_cut = outcome.kind() == Some(FaultKind::Interrupted);
        if is_cut {
            let reason = match self.budget.is_over() {
                true => self.budget.reason(),
                false => {
                    "the program is long, and has failed (--run-only and ba-repair run all)".into()
                }
            };
            self.notes.push(format!("the later cases were not run: {reason}"));
            (self.is_settled, is_all) = (false, false);
        }
        let first = self.tests.len();
        self.tests.extend(tests);
        self.whole_runs.push(WholeRun {
            case: whole_of(&given, &run),
            tests: first..self.tests.len(),
            given,
            owners,
            is_all,
            steps: outcome.steps,
            has_ended: outcome.exit.is_some(),
            is_cut,
        });
    }

    fn note_unsupported(&mut self, tests: &[Test]) {
        let mut unknown = tests.iter().filter(|test| is_unsupported(test));
        let Some(Test { case, outcome: Outcome { fault: Some(fault), .. }, .. }) = unknown.next()
        else {
            return;
        };
        let place = fault.stack.first().map(|&(_, span)| self.place(span));
        let place = place.map(|it| format!("{}:{}: ", it.file, it.line)).unwrap_or_default();
        let others = match unknown.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        self.notes
            .push(format!("`{}`{others} could not be run: {place}{}", case.name, fault.message));
        self.is_settled = false;
    }

    /// An error if `--test` names something that is neither a test of a suite nor a case.
    pub(crate) fn check_picked(&self) -> Result<(), Failure> {
        let is_known = |name: &&String| self.tests.iter().any(|test| is_picked(test, name));
        match self.config.test.iter().find(|name| !is_known(name)) {
            None => Ok(()),
            Some(_) if self.config.tests.is_some() => Ok(()),
            Some(_) if self.whole_runs.is_empty() => {
                Err(usage("--test picks from a suite, and none is given; add --tests"))
            }
            Some(name) => Err(usage(format!(
                "the test program has no case named `{name}`; --run-only lists them"
            ))),
        }
    }

    /// Whether the test code reads variables that it never set: to a model checker those are inputs.
    pub(crate) fn has_open_inputs(&self) -> bool {
        self.tests.iter().any(|test| self.leaves_inputs_open(&test.outcome))
    }

    fn leaves_inputs_open(&self, outcome: &Outcome) -> bool {
        let mut warnings = outcome.warnings.iter();
        let only_asserts = |program: &TestProgram| {
            let fails = program
                .marks
                .all
                .iter()
                .filter(|it| it.kind == bugassist_ir::native::mark::Mark::Fail);
            fails.into_iter().all(|it| it.certainty == bugassist_checks::Certainty::Fatal)
        };
        self.test_program.as_ref().is_some_and(only_asserts)
            && warnings.any(|warning| warning.declaration.is_some_and(|it| self.is_test_code(it)))
    }
}
