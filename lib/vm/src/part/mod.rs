//! A case that is a part of a test program's run: where it starts, and what decides it.
//!
//! Places in a run are named by [`Key`]s, which do not depend on what the code under test does in
//! other cases. So a part means the same in a variant, and in a program that was compiled afresh.

mod isolation;
mod referee;
mod scopes;
mod starts;

use std::sync::Arc;

use bugassist_ir::native::mark::Mark;

use crate::outcome::Fault;
pub(crate) use referee::Referee;
pub use starts::TestRun;

/// One execution of a mark: its number, how often its scope had passed it, and that scope's key.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key(pub u64);

#[derive(Clone, Debug)]
pub struct Part {
    pub run: Arc<TestRun>,
    /// `None` is the start of the program.
    pub start: Option<Start>,
    pub goal: Goal,
}

impl PartialEq for Part {
    fn eq(&self, other: &Part) -> bool {
        (self.start, self.goal) == (other.start, other.goal)
    }
}

impl Eq for Part {}

/// A mark at which only test code is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Start {
    pub key: Key,
    /// What the original program took to get there.
    pub steps: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// All of the program. The run goes on after failed checks and crashes, and fails by the first.
    Whole,
    /// This execution of a check passes.
    Check { key: Key, scope: Key },
    /// This call or round ends, and no check fails in it that did not fail in the original run.
    Finish { scope: Key },
    /// The case's output has been printed when this mark, or else the program's end, is reached.
    Print { until: Option<Key> },
    /// The output begins with the case's.
    Prefix,
}

/// The run has come to a mark that is no verdict.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    pub kind: Mark,
    pub number: u32,
    pub key: Key,
    /// How many calls and rounds of test code are open, with the one that this mark opens.
    pub height: usize,
}

/// A check has been decided, or a test has crashed.
#[derive(Clone, Copy, Debug)]
pub struct Decision<'a> {
    pub key: Key,
    /// The innermost open call or round, and how many are open.
    pub scope: Key,
    pub height: usize,
    /// The number of the check's mark. `None` for a crash, and for a failure outside any check.
    pub check: Option<u32>,
    pub verdict: Verdict<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Verdict<'a> {
    Passed,
    /// At the mark of this number.
    Failed(u32),
    Crashed(&'a Fault),
}

impl crate::Run<'_> {
    /// How many of the user's functions are running.
    pub fn user_depth(&self) -> usize {
        self.frames.iter().filter(|frame| frame.code.is_user).count()
    }
}

impl Decision<'_> {
    pub fn passed(&self) -> bool {
        matches!(self.verdict, Verdict::Passed)
    }
}
