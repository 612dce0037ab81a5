//! Follows one whole run: what ran when, and where a case that ends now could start.
//!
//! Time is counted in epochs, which the marks of test code divide.

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
use bugassist_ir::component::ComponentId;
use bugassist_ir::native::mark::Mark;
use bugassist_vm::Run;
use bugassist_vm::part::{Passage, Start};

use super::TestProgram;
use crate::Subject;

/// A place from which a case can be run.
#[derive(Clone, Copy, Default)]
pub struct Point {
    /// `None` is the start of the program.
    pub start: Option<Start>,
    pub epoch: u32,
    /// The bytes of output before it.
    pub printed: usize,
}

impl Point {
    pub fn steps(self) -> u64 {
        self.start.map_or(0, |start| start.steps)
    }
}

/// An open call or round.
#[derive(Clone, Copy)]
pub struct Open {
    pub kind: Mark,
    pub function: FunctionId,
    /// Its latest statement.
    pub statement: Span,
    /// Where a case that ends in it now would start.
    pub latest: Point,
    /// What `latest` was when it opened.
    pub first: Point,
    pub opened: u32,
    depth: usize,
    /// Code under test is running, in it or beneath it.
    is_pinned: bool,
    pub is_called_back: bool,
}

pub struct Epoch {
    /// The latest point from which a run gets here with all that its variables need.
    pub point: Point,
    pub exercises: bool,
}

pub struct Timeline<'a> {
    program: &'a TestProgram,
    is_under_test: Vec<bool>,
    /// For each component, one more than the last epoch in which it ran.
    entered: Vec<u32>,
    pub open: Vec<Open>,
    /// The last test function that has run code under test, and has been left.
    pub closed_test: Option<Open>,
    pub epochs: Vec<Epoch>,
    /// The last epochs in which code under test ran, and in which a case ended.
    last_exercise: Option<u32>,
    last_case: Option<u32>,
    /// Whether a component has run for the first time since this was last cleared.
    pub has_news: bool,
}

impl<'a> Timeline<'a> {
    pub fn new(subject: &Subject, program: &'a TestProgram) -> Timeline<'a> {
        let components = &subject.executable.components;
        Timeline {
            program,
            is_under_test: components.iter().map(|it| !subject.is_tests_own(it.span)).collect(),
            entered: vec![0; components.len()],
            open: Vec::new(),
            closed_test: None,
            epochs: vec![Epoch { point: Point::default(), exercises: false }],
            last_exercise: None,
            last_case: None,
            has_news: false,
        }
    }

    pub fn now(&self) -> u32 {
        self.epochs.len() as u32 - 1
    }

    pub fn enter(&mut self, component: ComponentId) {
        let (index, now) = (component.0 as usize, self.now());
        let before = std::mem::replace(&mut self.entered[index], now + 1);
        if before <= now && self.is_under_test[index] {
            self.has_news |= before == 0;
            self.epochs[now as usize].exercises = true;
            self.last_exercise = Some(now);
        }
    }

    pub fn has_exercised_since(&self, epoch: u32) -> bool {
        self.last_exercise >= Some(epoch)
    }

    pub fn has_case_since(&self, epoch: u32) -> bool {
        self.last_case >= Some(epoch)
    }

    pub fn end_case(&mut self) {
        self.last_case = Some(self.now());
    }

    pub fn latest(&self) -> Point {
        self.open.last().map_or_else(Point::default, |open| open.latest)
    }

    /// Forgets the scopes that the run has left.
    pub fn close_to(&mut self, height: usize) {
        let mut closed = self.open.drain(height.min(self.open.len())..);
        let test = closed.find(|open| {
            open.kind == Mark::Test
                && !open.is_called_back
                && self.last_exercise >= Some(open.opened)
        });
        self.closed_test = test.or(self.closed_test);
    }

    /// Whether the code under test has called the test code that `passage` stands in.
    pub fn is_called_back(&self, passage: &Passage, run: &Run) -> bool {
        let height = passage.height - usize::from(passage.kind.opens_scope());
        let around = height.checked_sub(1).and_then(|index| self.open.get(index));
        around.is_some_and(|open| open.is_called_back)
            || run.user_depth() > around.map_or(0, |open| open.depth) + 1
    }

    pub fn arrive(&mut self, passage: &Passage, run: &Run) {
        let (mark, opens) = (self.program.mark(passage.number), passage.kind.opens_scope());
        let is_called_back = self.is_called_back(passage, run);
        self.close_to(passage.height - usize::from(opens));
        let is_pinned =
            mark.is_pinned || is_called_back || self.open.last().is_some_and(|open| open.is_pinned);
        let (mut point, epoch) = (self.latest(), self.now() + 1);
        // What has run since the last case belongs to the next, as its preparation.
        let is_preparing =
            self.has_exercised_since(point.epoch) && !self.has_case_since(point.epoch);
        if mark.is_fresh && !is_pinned && !is_preparing {
            let start = Some(Start { key: passage.key, steps: run.steps() });
            point = Point { start, epoch, printed: run.output().len() };
        }
        self.epochs.push(Epoch { point, exercises: false });
        if opens {
            self.open.push(Open {
                kind: passage.kind,
                function: mark.function,
                statement: mark.span,
                latest: point,
                first: point,
                opened: epoch,
                depth: run.user_depth(),
                is_pinned,
                is_called_back,
            });
        } else if let Some(open) = self.open.last_mut() {
            (open.latest, open.statement) = (point, mark.span);
        }
    }

    /// One bit for each component that has run since `point`.
    pub fn coverage(&self, point: Point) -> Vec<u64> {
        let word = |times: &[u32]| {
            times.iter().rfold(0, |word, &time| word << 1 | u64::from(time > point.epoch))
        };
        self.entered.chunks(64).map(word).collect()
    }

    /// Where the innermost test function began.
    pub fn test_start(&self) -> Point {
        let test = self.open.iter().rfind(|open| open.kind == Mark::Test && !open.is_called_back);
        test.map_or_else(Point::default, |open| open.first)
    }
}
