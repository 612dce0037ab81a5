//! Finds the test code of a C program and the checks in it, by what they do.
//!
//! [`find`] says which files and functions test the rest, and [`mark`] puts marks into them, by which
//! an executor tells their cases apart. This crate reads the typed tree, and runs nothing.

mod calls;
mod flow;
mod marks;
mod signs;
mod split;
mod tree;
mod words;

use bugassist_c::source::Span;
use bugassist_c::tree::{FunctionId, GlobalId};
use bugassist_ir::native::mark::Mark;

pub use marks::mark;
pub use split::{Region, TestCode, adopt_main, find};
pub use words::{names_expectation, names_test};

/// What decides the cases of a test program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Oracle {
    /// Its own checks, and its exit code.
    Checks,
    /// A stored copy of what it prints.
    Output,
}

/// How sure it is that a run which comes to some code has failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// It may as well be how the test handles an error that it expects.
    Likely,
    Sure,
    /// It says so in capitals, or in a test protocol's words.
    Loud,
    /// It would end the program.
    Fatal,
}

/// A mark, by its number.
#[derive(Clone, Copy, Debug)]
pub struct Marked {
    pub kind: Mark,
    pub span: Span,
    pub function: FunctionId,
    /// Nothing that the code under test has computed so far is kept in a local variable for later.
    pub is_fresh: bool,
    /// Code under test is expanded in its function, so no variant could start inside that.
    pub is_pinned: bool,
    /// A check that only passes on the verdict of others, as a runner's or a summary's does.
    pub is_relay: bool,
    /// Of a `Fail`.
    pub certainty: Certainty,
}

#[derive(Clone, Debug, Default)]
pub struct Marks {
    pub all: Vec<Marked>,
    /// The exit code is computed, so 0 is the program's own word that nothing failed.
    pub exit_tells: bool,
    /// The variables of test code that hold results of the code under test.
    pub carriers: Vec<GlobalId>,
}
