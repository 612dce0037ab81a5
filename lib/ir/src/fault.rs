//! The ways in which a run can fail.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    WrongOutput,
    WrongStderr,
    WrongFile,
    WrongExit,
    WrongReturn,
    Assertion,
    OutOfBounds,
    NullPointer,
    DanglingPointer,
    FreedPointer,
    InvalidPointer,
    InvalidFree,
    Leak,
    ReadOnly,
    DivisionByZero,
    Overflow,
    BadFormat,
    Abort,
    /// A `longjmp` to a function that has returned, or through a buffer that was never set.
    InvalidJump,
    /// The result depends on what uninitialised memory holds. No single run ends so.
    Uninitialised,
    /// Every thread waits for another.
    Deadlock,
    StepLimit,
    DepthLimit,
    MemoryLimit,
    OutputLimit,
    /// The run left the inputs that the harness allows. No test may pass that way.
    Assumption,
    /// The run reached something that is not modelled, so nothing is known about the test.
    Unsupported,
    /// The time ran out, the user interrupted, or the watch had seen enough. The test has neither
    /// passed nor failed.
    Interrupted,
}

impl FaultKind {
    /// As reports spell it.
    pub fn name(self) -> &'static str {
        match self {
            FaultKind::WrongOutput => "wrong-output",
            FaultKind::WrongStderr => "wrong-stderr",
            FaultKind::WrongFile => "wrong-file",
            FaultKind::Leak => "leak",
            FaultKind::WrongExit => "wrong-exit",
            FaultKind::WrongReturn => "wrong-return",
            FaultKind::Assertion => "assertion",
            FaultKind::OutOfBounds => "out-of-bounds",
            FaultKind::NullPointer => "null-pointer",
            FaultKind::DanglingPointer => "dangling-pointer",
            FaultKind::FreedPointer => "freed-pointer",
            FaultKind::InvalidPointer => "invalid-pointer",
            FaultKind::InvalidFree => "invalid-free",
            FaultKind::ReadOnly => "read-only",
            FaultKind::DivisionByZero => "division-by-zero",
            FaultKind::Overflow => "overflow",
            FaultKind::BadFormat => "bad-format",
            FaultKind::Abort => "abort",
            FaultKind::InvalidJump => "invalid-jump",
            FaultKind::Uninitialised => "uninitialised",
            FaultKind::Deadlock => "deadlock",
            FaultKind::StepLimit => "step-limit",
            FaultKind::DepthLimit => "depth-limit",
            FaultKind::MemoryLimit => "memory-limit",
            FaultKind::OutputLimit => "output-limit",
            FaultKind::Assumption => "assumption",
            FaultKind::Unsupported => "unsupported",
            FaultKind::Interrupted => "interrupted",
        }
    }

    /// Whether the run was cut off, and so says nothing about how long a correct run is.
    pub fn is_runaway(self) -> bool {
        use FaultKind::*;
        matches!(self, StepLimit | DepthLimit | MemoryLimit | OutputLimit)
    }
}
