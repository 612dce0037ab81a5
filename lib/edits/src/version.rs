//! The program that edits are tried on: the user's own, or that with some edits already made.

use std::borrow::Cow;
use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, ComponentKind};
use bugassist_ir::roles::FunctionRole;
use bugassist_project::{Subject, Test, WholeRun};
use bugassist_vm::Machine;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::part;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::edit::{Edit, Origin, Part};
use crate::{Patch, Replacement};

/// For a counterexample, which nothing has measured yet.
const NEW_CASE_STEPS: u64 = 1_000_000;

/// About how many of a test program's passing cases an edited version runs one by one.
const KEPT_PARTS: usize = 200;

pub struct Version<'s> {
    pub subject: &'s Subject,
    edited: Option<Executable>,
    pub tests: Cow<'s, [Test]>,
    /// The whole runs that tests are parts of. A part may start after an edit has done its harm.
    pub wholes: Vec<Test>,
    /// Where to edit, most suspicious first.
    pub places: Vec<ComponentId>,
    /// The edits so far, in terms of the user's files.
    pub patch: Patch,
    pub steps: Vec<Step>,
    /// How many of its tests came from model checking a patch.
    counterexamples: usize,
}

/// One of the edits that lead to a version, in terms of the user's files.
#[derive(Clone, Debug)]
pub struct Step {
    pub parts: Vec<Part>,
    pub cost: u32,
    pub origin: Origin,
    /// What it added to the patch.
    pub replacements: Vec<Replacement>,
}

impl<'s> Version<'s> {
    pub fn original(subject: &'s Subject, places: &[ComponentId]) -> Version<'s> {
        Version {
            subject,
            edited: None,
            tests: Cow::Borrowed(&subject.tests),
            wholes: whole_tests(subject),
            places: places.iter().copied().filter(|&id| subject.may_blame(id)).collect(),
            patch: Patch::default(),
            steps: Vec::new(),
            counterexamples: 0,
        }
    }

    /// The user's program, whose failing tests get so many `times` their patient limit of steps.
    /// `None` if that is little more than they have.
    pub fn patient(
        subject: &'s Subject,
        places: &[ComponentId],
        times: u64,
    ) -> Option<Version<'s>> {
        let executable = &subject.executable;
        let limit = |test: &Test| {
            (times * test.patient_limit(executable)).min(executable.settings.limits.steps)
        };
        subject.failing().find(|test| limit(test) > 4 * test.step_limit)?;
        let mut version = Version::original(subject, places);
        for test in version.tests.to_mut().iter_mut().filter(|test| !test.outcome.passed()) {
            test.step_limit = limit(test);
        }
        Some(version)
    }

    pub fn is_original(&self) -> bool {
        self.edited.is_none()
    }

    pub fn executable(&self) -> &Executable {
        self.edited.as_ref().unwrap_or(&self.subject.executable)
    }

    pub fn failing(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| !test.outcome.passed())
    }

    /// What running every test program once takes, if a repair has to pass those runs.
    pub fn whole_steps(&self) -> u64 {
        match self.wholes.is_empty() {
            true => u64::MAX,
            false => self.subject.whole_runs().iter().map(|whole| whole.steps).sum(),
        }
    }

    /// Whether the tests ask for more than one answer, so that no constant can pass them all.
    pub fn is_varied(&self) -> bool {
        let answer = |test: &Test| (test.case.stdout.clone(), test.case.exit, test.case.result);
        let has_many_checks = !self.wholes.is_empty() && self.tests.len() > 1;
        has_many_checks || self.tests.windows(2).any(|pair| answer(&pair[0]) != answer(&pair[1]))
    }

    /// The functions without which a program would pass by cheating: those that lead to an assertion
    /// when one fails, and those that read input when one answer passes every test.
    pub fn kept_calls(&self) -> Vec<&str> {
        let Executable { program, roles, .. } = self.executable();
        let has_failed_assertion =
            self.failing().any(|test| test.outcome.kind() == Some(FaultKind::Assertion));
        let is_varied = self.is_varied();
        let is_kept = |id| {
            (has_failed_assertion && roles.asserts(id))
                || (!is_varied && matches!(roles.of(id), FunctionRole::Input { .. }))
        };
        let functions = (0..).map(FunctionId).zip(&program.functions);
        functions.filter(|&(id, _)| is_kept(id)).map(|(_, kept)| kept.name.as_str()).collect()
    }

    /// What test code defines, unless the library has a variable of that name too.
    pub fn test_names(&self) -> FxHashSet<&str> {
        let (subject, program) = (self.subject, &self.subject.executable.program);
        let is_tests = |span| subject.is_test_code(span) && subject.is_trusted(span);
        let globals = program.globals.iter().map(|it| (it.name.as_str(), it.written.declarator));
        let bodies =
            program.functions.iter().filter_map(|it| Some((it.name.as_str(), it.body.as_ref()?)));
        let functions = bodies.clone().map(|(name, body)| (name, body.block.span));
        let locals = bodies
            .flat_map(|(_, body)| &body.locals)
            .map(|it| (it.name.as_str(), it.written.declarator));
        let (tests, own): (Vec<_>, Vec<_>) =
            globals.chain(functions).partition(|&(_, span)| is_tests(span));
        let mut names: FxHashSet<&str> = tests.into_iter().map(|(name, _)| name).collect();
        own.into_iter()
            .chain(locals.filter(|&(_, span)| !is_tests(span)))
            .for_each(|(name, _)| _ = names.remove(name));
        names
    }

    fn origin(&self, span: Span) -> Option<Span> {
        let original = &self.subject.executable.program.sources;
        self.patch.origin(original, &self.executable().program.sources, span)
    }

    pub fn is_trusted(&self, span: Span) -> bool {
        self.origin(span).is_none_or(|span| self.subject.is_trusted(span))
    }

    /// The component of the user's own program that starts where `span` does.
    fn original_component(&self, span: Span) -> Option<ComponentId> {
        let mut components = self.subject.executable.components.iter();
        let index = components
            .position(|known| (known.span.file, known.span.start) == (span.file, span.start));
        index.map(|index| ComponentId(index as u32))
    }

    /// All edits so far and `edit`. `None` if its pieces overlap.
    pub fn patch_with(&self, edit: &Edit) -> Option<Patch> {
        let original = &self.subject.executable.program.sources;
        self.patch.then(original, &self.executable().program.sources, &edit.replacements)
    }

    /// All steps so far and `edit`, which gives `patch`.
    pub fn steps_with(&self, edit: &Edit, patch: &Patch) -> Vec<Step> {
        let moved = edit.parts.iter().filter_map(|part| {
            if self.is_original() {
                return Some(part.clone());
            }
            let span = self.origin(part.span)?;
            let component = self.original_component(span);
            let span = component.map_or(span, |id| self.subject.executable.component(id).span);
            Some(Part { span, component, ..part.clone() })
        });
        let added =
            patch.replacements().filter(|new| self.patch.replacements().all(|old| old != *new));
        let step = Step {
            parts: moved.collect(),
            cost: edit.cost,
            origin: edit.origin.clone(),
            replacements: added.cloned().collect(),
        };
        self.steps.iter().cloned().chain([step]).collect()
    }

    pub fn build(&self, patch: &Patch) -> Option<Executable> {
        self.subject.build(&patch.overlay(&self.subject.executable.program.sources))
    }

    pub fn with(&self, edit: &Edit) -> Option<Version<'s>> {
        let patch = self.patch_with(edit)?;
        let executable = self.build(&patch)?;
        let rerun = |machine: &mut Machine, (old, case): (&Test, Case)| {
            let mut test = Test::run(machine, &executable, case, 4 * old.step_limit);
            if test.is_runaway() || test.step_limit < old.step_limit {
                test.step_limit = old.step_limit;
            }
            test
        };
        let kept = self.tests_for(&executable).into_par_iter();
        let tests: Vec<Test> = kept.with_min_len(32).map_init(Machine::default, rerun).collect();
        let places = by_ochiai(&executable, &tests);
        let mut version = Version {
            subject: self.subject,
            edited: Some(executable),
            tests: Cow::Owned(tests),
            wholes: self.wholes.clone(),
            places: Vec::new(),
            steps: self.steps_with(edit, &patch),
            patch,
            counterexamples: self.counterexamples,
        };
        version.places = places.into_iter().filter(|&id| version.may_edit(id)).collect();
        Some(version)
    }

    /// The tests that an edited version keeps, each with its case there. The parts of a run get
    /// snapshots of that version, and a sample stands for those that pass: the whole run has them all.
    fn tests_for(&self, executable: &Executable) -> Vec<(&Test, Case)> {
        let is_spare = |test: &Test| test.case.part.is_some() && test.outcome.passed();
        let stride = self.tests.iter().filter(|test| is_spare(test)).count() / KEPT_PARTS + 1;
        let is_kept = |&(index, test): &(usize, &Test)| {
            self.wholes.is_empty() || !is_spare(test) || index % stride == 0
        };
        let mut runs = FxHashMap::default();
        let moved = |(_, test): (usize, &Test)| {
            let mut case = test.case.clone();
            if let Some(part::Part { run, .. }) = &mut case.part {
                let own = || run.on(executable, executable.watched.clone());
                *run = Arc::clone(runs.entry(Arc::as_ptr(run)).or_insert_with(own));
            }
            case
        };
        let kept = || self.tests.iter().enumerate().filter(is_kept);
        kept().map(|(_, test)| test).zip(kept().map(moved)).collect()
    }

    /// Adds those of `cases` that it does not have yet.
    pub fn add_counterexamples(&mut self, cases: &[Case]) {
        for case in &cases[self.counterexamples..] {
            let (machine, executable) = (&mut Machine::default(), self.executable());
            let mut test = Test::run(machine, executable, case.clone(), NEW_CASE_STEPS);
            test.step_limit = test.step_limit.min(NEW_CASE_STEPS);
            self.tests.to_mut().push(test);
        }
        self.counterexamples = cases.len();
    }

    fn may_edit(&self, id: ComponentId) -> bool {
        let span = self.executable().component(id).span;
        let original = self.origin(span).and_then(|span| self.original_component(span));
        !self.is_trusted(span) && original.is_none_or(|id| self.subject.may_blame(id))
    }
}

fn whole_tests(subject: &Subject) -> Vec<Test> {
    let as_test = |whole: &WholeRun| {
        let mut test = subject.tests.get(whole.tests.start)?.clone();
        (test.case, test.step_limit) = (whole.case.clone(), subject.whole_step_limit(whole));
        test.outcome.fault = None;
        Some(test)
    };
    // Cases that were left out may go on failing.
    let wholes = subject.whole_runs().iter().filter(|whole| whole.is_all);
    wholes.filter_map(as_test).collect()
}

/// Static initialisers take part in every run.
pub fn reaches(executable: &Executable, test: &Test, id: ComponentId) -> bool {
    let component = executable.component(id);
    test.covers(id) || component.function.is_none() || component.kind == ComponentKind::Row
}

/// What failing tests reach, by falling Ochiai score: an order for `try_edits` when no better is known.
pub fn places_by_coverage(subject: &Subject) -> Vec<ComponentId> {
    by_ochiai(&subject.executable, &subject.tests)
}

fn by_ochiai(executable: &Executable, tests: &[Test]) -> Vec<ComponentId> {
    let score = |id: ComponentId| {
        let reaching = tests.iter().filter(|test| reaches(executable, test, id));
        let (all, failing) = reaching.fold((0.0, 0.0), |(all, failing): (f64, f64), test| {
            (all + 1.0, failing + f64::from(!test.outcome.passed()))
        });
        (failing > 0.0).then(|| (failing / all.sqrt(), id))
    };
    let ids = (0..executable.components.len() as u32).map(ComponentId);
    let mut scored: Vec<_> = ids.filter_map(score).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().map(|(_, id)| id).collect()
}
