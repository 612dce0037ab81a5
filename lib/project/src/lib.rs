//! The subject of an analysis: a compiled program, its tests, and how each of them ends.
//!
//! This crate decides what fails, by running tests or by model checking. It knows nothing of why.

mod bounds;
mod budget;
mod build;
mod cases;
mod cbmc;
mod check;
mod config;
mod confine;
mod fills;
mod inputs;
mod line_ends;
mod load;
mod program;
mod property;
mod runs;
mod shrink;
mod since;
mod slow;
mod trust;
mod verify;

use bugassist_c::source::Span;
use bugassist_formats::report::{Place, TestCounts};
use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, ComponentKind};
use bugassist_ir::opening::Spot;

pub use budget::Budget;
pub use bugassist_checks::{Marked, Oracle, TestCode, names_expectation};
pub use check::Unrelaxed;
pub use config::{Check, Comparison, Config, Granularity, Reduction};
pub use inputs::{named_inputs, show_inputs};
pub use program::{Judge, Recognition, Verdicts, WholeRun, script_message};
pub use runs::Test;
pub use since::{Involvement, Since, Undoing};
pub use verify::Verdict;

pub struct Subject {
    pub executable: Executable,
    /// With those of `bugassist.toml` filled in.
    pub config: Config,
    pub options: bugassist_c::Options,
    pub tests: Vec<Test>,
    pub budget: Budget,
    /// What was assumed, skipped or proved on the way, for the user.
    pub notes: Vec<String>,
    /// False if a bound or the budget left it open whether something else fails.
    pub is_settled: bool,
    /// The failing tests are failures of different properties, each to be localized on its own.
    pub is_one_by_one: bool,
    /// What `--since` has found, if a test fails.
    pub since: Option<Since>,
    is_model_checked: bool,
    /// Model checking has an answer, and a note says how far it holds.
    is_bounded: bool,
    is_only_slow: bool,
    /// Tests that have neither passed nor failed. A patch must still pass them.
    undecided: Vec<Test>,
    trust: trust::Trust,
    test_program: Option<program::TestProgram>,
    whole_runs: Vec<WholeRun>,
    reference: Option<Executable>,
    others: build::Others,
}

impl Subject {
    pub fn failing(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| !test.outcome.passed())
    }

    pub fn passing(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| test.outcome.passed())
    }

    /// Of the whole project, where it has other test programs than this one.
    pub fn counts(&self) -> TestCounts {
        let TestCounts { passed, failed } = self.others.counts();
        TestCounts {
            passed: passed + self.passing().count(),
            failed: failed + self.failing().count(),
        }
    }

    /// No test was given, so `tests` holds counterexamples.
    pub fn is_model_checked(&self) -> bool {
        self.is_model_checked
    }

    /// Whether something that was asked for is left without a verdict. If nothing fails, that is
    /// then no pass.
    pub fn has_unchecked_tests(&self) -> bool {
        !self.is_settled && !self.is_bounded
    }

    /// For questions about `tests` alone, in a program that has further components at `spots`.
    pub fn opened(&self, spots: &[Vec<Spot>], tests: Vec<Test>) -> Subject {
        Subject {
            executable: self.executable.opened(spots),
            config: self.config.clone(),
            options: self.options.clone(),
            tests,
            budget: self.budget.clone(),
            notes: Vec::new(),
            since: None,
            undecided: Vec::new(),
            trust: self.trust.clone(),
            test_program: self.test_program.clone(),
            whole_runs: Vec::new(),
            reference: None,
            others: Default::default(),
            ..*self
        }
    }

    pub fn uses(&self, reduction: Reduction) -> bool {
        !self.config.without.contains(&reduction)
    }

    pub fn may_blame(&self, id: ComponentId) -> bool {
        let component = self.executable.component(id);
        let is_local = |function| {
            let body = self.executable.program.function(function).body.as_ref();
            body.is_some_and(|body| {
                body.locals.iter().any(|local| local.written.declarator == component.span)
            })
        };
        let is_input = component.kind == ComponentKind::Declaration
            && self.tests.first().is_some_and(|test| test.case.is_counterexample)
            && component.function.is_some_and(is_local);
        !is_input
            && component.kind != ComponentKind::Opening
            && !self.is_trusted(self.blamed(component.span))
            && !self.is_given_global(component.span)
    }

    /// Whether `--input` sets the global that is declared or initialised at `span`.
    fn is_given_global(&self, span: Span) -> bool {
        let Some(inputs) =
            self.tests.first().map(|test| &test.case.inputs).filter(|inputs| !inputs.is_empty())
        else {
            return false;
        };
        self.executable.program.globals.iter().any(|global| {
            let is_parameter =
                self.executable.parameters.iter().any(|parameter| parameter.name == global.name);
            inputs.contains_key(&global.name)
                && !is_parameter
                && global.written.declarator.contains(span)
        })
    }

    pub fn place(&self, span: Span) -> Place {
        let file = self.executable.program.sources.file(span.file);
        let end_line = file.line(span.end.saturating_sub(1).max(span.start));
        Place {
            file: file.path.to_string_lossy().into_owned(),
            line: file.line(span.start),
            end_line,
            column: file.column(span.start),
            end_column: file.column(span.end),
        }
    }
}
