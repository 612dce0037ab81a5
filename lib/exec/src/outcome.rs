//! How a run ended.

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    WrongOutput,
    WrongExit,
    WrongReturn,
    Assertion,
    OutOfBounds,
    NullPointer,
    DanglingPointer,
    FreedPointer,
    InvalidPointer,
    InvalidFree,
    ReadOnly,
    DivisionByZero,
    Overflow,
    BadFormat,
    Abort,
    StepLimit,
    DepthLimit,
    MemoryLimit,
    OutputLimit,
    /// The run left the inputs that the harness allows. No test may pass that way.
    Assumption,
    /// The run reached something that is not modelled, so nothing is known about the test.
    Unsupported,
}

impl FaultKind {
    /// As reports spell it.
    pub fn name(self) -> &'static str {
        match self {
            FaultKind::WrongOutput => "wrong-output",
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
            FaultKind::StepLimit => "step-limit",
            FaultKind::DepthLimit => "depth-limit",
            FaultKind::MemoryLimit => "memory-limit",
            FaultKind::OutputLimit => "output-limit",
            FaultKind::Assumption => "assumption",
            FaultKind::Unsupported => "unsupported",
        }
    }

    /// Whether the run was cut off, and so says nothing about how long a correct run is.
    pub fn is_runaway(self) -> bool {
        use FaultKind::*;
        matches!(self, StepLimit | DepthLimit | MemoryLimit | OutputLimit)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    /// Empty in a run that stops at the first wrong byte: searches make millions of those.
    pub message: String,
    /// The user's frames, innermost first.
    pub stack: Vec<(FunctionId, Span)>,
}

/// A use of a value that the program never set, or that C does not define.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub message: String,
    pub span: Span,
    pub declaration: Option<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// `None` if the test passes.
    pub fault: Option<Fault>,
    /// The exit code, if the program ended by itself.
    pub exit: Option<u8>,
    /// What the entry function returned, if it did.
    pub result: Option<u64>,
    pub steps: u64,
    /// How much of the expected output was produced before anything went wrong.
    pub matched: usize,
    /// The steps taken before the first wrong byte, or in all if there was none.
    pub steps_while_right: u64,
    pub warnings: Vec<Warning>,
}

impl Outcome {
    pub fn passed(&self) -> bool {
        self.fault.is_none()
    }

    pub fn kind(&self) -> Option<FaultKind> {
        self.fault.as_ref().map(|fault| fault.kind)
    }
}
