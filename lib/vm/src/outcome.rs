//! How a run ended.

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
pub use bugassist_ir::FaultKind;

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
    /// If it is a read of uninitialised memory, the function that made it.
    pub unset_in: Option<FunctionId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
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
    /// Where the output went wrong, if the step limit then ended the run. Trials leave it out.
    pub wrong_byte: Option<Box<Fault>>,
    pub warnings: Vec<Warning>,
    /// Files that the program looked for, which are on disk but were not opened to it.
    pub unopened: Vec<std::path::PathBuf>,
}

impl Outcome {
    pub fn passed(&self) -> bool {
        self.fault.is_none()
    }

    /// The first read of uninitialised memory. A trial notes none.
    pub fn unset_read(&self) -> Option<&Warning> {
        self.warnings.iter().find(|warning| warning.unset_in.is_some())
    }

    pub fn kind(&self) -> Option<FaultKind> {
        self.fault.as_ref().map(|fault| fault.kind)
    }
}
