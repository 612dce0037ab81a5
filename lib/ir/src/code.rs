//! The register code that both executors run.
//!
//! A register holds a scalar, zero-extended; a record is its address. Code is laid out in source
//! order with each loop's one back edge at its end, so running the lowest address first brings
//! the paths of a branch together again.

use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::{FunctionId, GlobalId, LocalId};
use bugassist_c::types::Type;
use bugassist_logic::{BinaryOp, Conversion};

use crate::FaultKind;
use crate::component::{ComponentId, SiteId};
use crate::native::Native;
use crate::shape::{Leaf, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u32);

impl Reg {
    /// Where a function that returns a record puts it.
    pub const RESULT: Reg = Reg(0);
    /// A variadic function's extra arguments.
    pub const EXTRA: Reg = Reg(1);
    pub const FIRST_LOCAL: u32 = 2;

    /// Holds the local's value or, if it lives in memory, its address.
    pub fn of(local: LocalId) -> Reg {
        Reg(Reg::FIRST_LOCAL + local.0)
    }
}

/// A register, or with the top bit set an index into the function's constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand(u32);

impl Operand {
    const CONSTANT: u32 = 1 << 31;

    pub fn constant(index: usize) -> Operand {
        Operand(index as u32 | Operand::CONSTANT)
    }

    #[inline(always)]
    pub fn split(self) -> (bool, usize) {
        (self.0 & Operand::CONSTANT != 0, (self.0 & !Operand::CONSTANT) as usize)
    }
}

impl From<Reg> for Operand {
    fn from(register: Reg) -> Operand {
        Operand(register.0)
    }
}

/// A loop or a backward `goto`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(pub FunctionId, pub u32);

impl LoopId {
    pub fn function(self) -> FunctionId {
        self.0
    }
}

/// The bytes that each extra argument takes, and the classes stored in its ninth byte.
pub const SLOT_BYTES: u64 = 16;
pub mod slot_class {
    pub const INT: u64 = 1;
    pub const LONG: u64 = 2;
    pub const DOUBLE: u64 = 3;
    pub const POINTER: u64 = 4;
    pub const RECORD: u64 = 5;
    /// Like a record, it is given by its address.
    pub const LONG_DOUBLE: u64 = 6;
}

#[derive(Clone, Copy, Debug)]
pub enum Instr {
    Move {
        to: Reg,
        from: Operand,
    },
    Binary {
        op: BinaryOp,
        width: u8,
        to: Reg,
        a: Operand,
        b: Operand,
    },
    Convert {
        conversion: Conversion,
        from_width: u8,
        to_width: u8,
        to: Reg,
        a: Operand,
    },
    PointerAdd {
        to: Reg,
        pointer: Operand,
        index: Operand,
        scale: Operand,
    },
    /// A `quiet` load is no use of the value: it only preserves the neighbours of a bit-field.
    Load {
        bytes: u8,
        quiet: bool,
        to: Reg,
        address: Operand,
    },
    Store {
        bytes: u8,
        address: Operand,
        value: Operand,
    },
    Copy {
        to: Operand,
        from: Operand,
        size: u32,
    },
    Zero {
        address: Operand,
        size: u32,
    },
    /// An uninitialised object that lives until `Release` or the function's return.
    Allocate {
        to: Reg,
        size: Operand,
        local: Option<LocalId>,
    },
    Release {
        address: Operand,
    },
    /// A block's variable comes into being, or ends with its block. Its address stays the same.
    Scope {
        address: Operand,
        is_open: bool,
    },
    /// Releases the objects that hold the results of calls.
    ReleaseScratch,
    /// Makes a variable uninitialised again, or gives it the test's input of that name.
    Declare {
        address: Operand,
        input: Option<u32>,
    },
    /// The next value of a function that stands for an input.
    Input {
        to: Reg,
        input: u32,
    },
    /// The address of the running thread's own of a thread-local variable.
    ThreadLocal {
        to: Reg,
        global: GlobalId,
    },
    Forbid {
        condition: Operand,
        check: u32,
    },
    CheckIndex {
        index: Operand,
        length: u32,
    },
    CheckDivision {
        width: u8,
        signed: bool,
        a: Operand,
        b: Operand,
    },
    Assume {
        condition: Operand,
    },
    Refuse {
        message: u32,
    },
    /// Unless `condition` holds, C defines no result here, and a compiled program's may differ.
    WarnUnless {
        condition: Operand,
        message: u32,
    },
    Jump {
        target: u32,
    },
    /// Jumps if `a op b` equals `when`.
    Branch {
        op: BinaryOp,
        width: u8,
        when: bool,
        a: Operand,
        b: Operand,
        target: u32,
    },
    Call {
        to: Reg,
        call: u32,
    },
    /// `missing` where a function that should return a value does not.
    Return {
        value: Operand,
        missing: bool,
    },

    // Only watched code has the rest.
    Enter {
        component: ComponentId,
    },
    /// Starts an iteration. The register after `counter` belongs to the symbolic executor.
    Iterate {
        counter: Reg,
    },
    Relax {
        to: Reg,
        from: Operand,
        site: SiteId,
    },
    RelaxMemory {
        address: Operand,
        site: SiteId,
    },
    /// Frees how far the `FILE` at `stream` has moved from position `before`.
    RelaxPosition {
        stream: Operand,
        before: Operand,
        site: SiteId,
    },
    /// Stands before an output call. Relaxed, it prints in the call's place and jumps past it.
    Output {
        site: SiteId,
        target: u32,
    },
}

impl Instr {
    /// Whether it is there for a watch's sake.
    pub fn is_report(self) -> bool {
        matches!(
            self,
            Instr::Enter { .. }
                | Instr::Iterate { .. }
                | Instr::Relax { .. }
                | Instr::RelaxMemory { .. }
                | Instr::RelaxPosition { .. }
                | Instr::Output { .. }
        )
    }
}

#[derive(Clone, Debug)]
pub struct CallSite {
    pub callee: Operand,
    /// For the registers from 0 on: the result's address, the extra arguments, the parameters.
    pub arguments: Vec<Operand>,
    pub uses_result: bool,
}

/// Something that model checking may choose: an uninitialised local, a parameter of the entry
/// function, or the result of a `nondet` function.
#[derive(Clone, Debug)]
pub struct Input {
    /// `function::variable` for a local; otherwise the plain name.
    pub name: String,
    pub ty: Type,
    pub leaves: Vec<Leaf>,
    pub is_function: bool,
    /// For a variable-length array, the size of `ty`, which is then the type of its elements.
    pub stride: Option<u32>,
}

impl Input {
    pub fn new(name: String, ty: &Type, leaves: Vec<Leaf>) -> Input {
        Input { name, ty: ty.clone(), leaves, is_function: false, stride: None }
    }

    /// The offset and shape of each scalar. Those of a variable-length array have no end.
    pub fn scalars(&self) -> impl Iterator<Item = (u64, Shape)> {
        let count = if self.stride.is_some() && !self.leaves.is_empty() { u32::MAX } else { 1 };
        (0..u64::from(count)).flat_map(move |index| {
            let start = index * u64::from(self.stride.unwrap_or(0));
            self.leaves.iter().map(move |leaf| (start + u64::from(leaf.offset), leaf.shape))
        })
    }
}

/// What is known about an instruction besides its meaning.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub span: Span,
    pub component: Option<ComponentId>,
    /// The counter of the innermost loop around it.
    pub counter: Option<Reg>,
    /// Registers from this number on hold nothing here.
    pub live: u32,
}

#[derive(Clone, Debug)]
pub struct Code {
    pub function: FunctionId,
    pub is_user: bool,
    pub instrs: Vec<Instr>,
    pub origins: Vec<Origin>,
    pub constants: Vec<u64>,
    pub calls: Vec<CallSite>,
    pub checks: Vec<(FaultKind, Arc<str>)>,
    /// Of refusals and warnings.
    pub messages: Vec<String>,
    pub inputs: Vec<Arc<Input>>,
    pub register_count: u32,
    /// How many registers a call fills.
    pub argument_count: u32,
    /// Two registers for each loop.
    pub counters: std::ops::Range<u32>,
    pub in_memory: Vec<bool>,
    /// What the machine has lowered it to.
    pub routines: crate::executable::Attachment,
}

impl Code {
    /// The registers, other than variables and counters, that may hold something at `address`.
    pub fn temporaries_at(&self, address: usize) -> std::ops::Range<usize> {
        self.counters.end as usize..self.origins[address].live.max(self.counters.end) as usize
    }
}

#[derive(Clone, Debug)]
pub enum Callee {
    Code(Arc<Code>),
    Native(Native),
    Missing,
}
