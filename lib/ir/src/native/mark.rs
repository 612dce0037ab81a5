//! The marks that stand in test code, so that an executor can tell its cases apart.
//!
//! A mark is a call of the native `__ba_mark(kind, number, level)`. `number` tells it from the other
//! marks of the program, and `level` counts the loops around it in its function.

pub const FUNCTION: &str = "__ba_mark";
/// The models of test frameworks call it themselves: with a `Fail` of this number for what their
/// runners object to, and with these two kinds to keep a test's static storage to itself.
pub const RUNNERS_OWN: u32 = 0;
pub const SAVE: u64 = 7;
pub const RESTORE: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// A test function begins. After a crash in it, its caller can go on.
    Test,
    /// Another function of test code begins.
    Function,
    /// A round of a loop begins.
    Round,
    /// Stands before a statement that runs the code under test, and after a loop.
    Step,
    /// A check begins. The next `Pass` or `Fail` in its scope, or in a helper, decides it.
    Check,
    Pass,
    Fail,
}

impl Mark {
    pub fn from_bits(bits: u64) -> Option<Mark> {
        use Mark::*;
        [Test, Function, Round, Step, Check, Pass, Fail].get(bits as usize).copied()
    }

    pub fn opens_scope(self) -> bool {
        matches!(self, Mark::Test | Mark::Function | Mark::Round)
    }
}
