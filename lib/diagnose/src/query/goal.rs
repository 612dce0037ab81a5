//! A failing test that questions are asked about.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use bugassist_project::{Subject, Test};
use bugassist_sym::Bounds;
use bugassist_trial::Recording;

use crate::formula::TooLarge;
use crate::reach::Reach;

/// How many times bounds are raised when a path reaches one.
pub(super) const LEVELS: usize = 3;

/// A failing test, with what is worth computing once for it.
pub struct Goal<'a> {
    pub subject: &'a Subject,
    pub test: &'a Test,
    bounds: [OnceLock<Bounds>; LEVELS],
    reach: OnceLock<Reach>,
    /// It is asked about often enough to be worth a recording.
    is_recorded: bool,
    internal_errors: AtomicUsize,
}

impl<'a> Goal<'a> {
    pub fn new(subject: &'a Subject, test: &'a Test) -> Goal<'a> {
        Goal {
            subject,
            test,
            bounds: Default::default(),
            reach: OnceLock::new(),
            is_recorded: false,
            internal_errors: AtomicUsize::new(0),
        }
    }

    /// One for each of `tests`. Probes of the first `recorded` start at checkpoints.
    pub fn each(subject: &'a Subject, tests: &[&'a Test], recorded: usize) -> Vec<Goal<'a>> {
        let goal =
            |(index, &test)| Goal { is_recorded: index < recorded, ..Goal::new(subject, test) };
        tests.iter().enumerate().map(goal).collect()
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        self.is_recorded.then(|| Recording::of(&self.subject.executable, self.test))
    }

    /// Runs one query, whose formula nothing else uses. An internal error costs only its answer.
    pub fn guarded<T>(&self, query: impl FnOnce() -> Result<T, TooLarge>) -> Result<T, TooLarge> {
        catch_unwind(AssertUnwindSafe(query)).unwrap_or_else(|_| {
            self.internal_errors.fetch_add(1, Ordering::Relaxed);
            Err(TooLarge)
        })
    }

    /// For the report, if a query about one of `goals` has been lost.
    pub fn note_on_errors(goals: &[Goal]) -> Option<String> {
        let count: usize = goals.iter().map(|it| it.internal_errors.load(Ordering::Relaxed)).sum();
        (count > 0).then(|| {
            format!(
                "{} ended in an internal error; please report it",
                crate::counted(count, "formula")
            )
        })
    }

    /// The steps that a run takes to go wrong.
    pub fn length(&self) -> u64 {
        self.test.outcome.steps.min(self.test.step_limit)
    }

    pub fn bounds(&self, level: usize, work: u64) -> Bounds {
        Bounds {
            work,
            ..self.bounds[level]
                .get_or_init(|| self.subject.bounds(self.test, level as u32))
                .clone()
        }
    }

    pub fn reach(&self) -> &Reach {
        self.reach.get_or_init(|| Reach::of(self.subject, self.test))
    }
}

/// The shortest failing tests first, except that the second and third are of middle and great
/// length: unlike tests rule out more lines.
pub fn failing_tests(subject: &Subject) -> Vec<&Test> {
    let mut tests: Vec<&Test> = subject.failing().collect();
    tests.sort_by_key(|test| match test.is_runaway() {
        false => (false, test.outcome.steps),
        true => (true, test.case.input_bytes() as u64),
    });
    let count = tests.len();
    if count > 3 {
        tests[1..=count / 2].rotate_right(1);
        tests[2..=count * 3 / 4].rotate_right(1);
    }
    tests
}
