//! What one operation of the fast code does: the work of several neighbouring instructions.

use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_logic::{BinaryOp, Conversion};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Register(u16),
    Bits(u64),
}

/// Holds if `a op b` equals `when`.
#[derive(Clone, Copy)]
pub(super) struct Test {
    pub op: BinaryOp,
    pub width: u8,
    pub a: Source,
    pub b: Source,
    pub when: bool,
}

impl Test {
    pub fn negated(self) -> Test {
        Test { when: !self.when, ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Index {
    pub register: u16,
    /// Whether it is an `int`, yet to be widened.
    pub is_narrow: bool,
    pub scale: u16,
    /// The length of the array, if the index is checked against it.
    pub length: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Address {
    pub base: Source,
    pub offset: i64,
    pub index: Option<Index>,
}

/// What is computed into a register.
#[derive(Clone, Copy)]
pub(super) enum Value {
    Copy(Source),
    Binary(BinaryOp, u8, Source, Source),
    Truth(Test),
    /// From one width to another.
    Convert(Conversion, u8, u8, Source),
    Address(Address),
    /// A pointer, an index and a scale that no `Address` describes.
    PointerAdd([Source; 3]),
    Load(u8, Address),
    /// A `char`, widened to an `int`.
    LoadSigned(Address),
}

#[derive(Clone)]
pub(super) enum Work {
    Set(u16, Value),
    Store(u8, Address, Source),
    /// A check. If it does not hold, the instructions themselves say what follows.
    Require(Test),
    /// Requires a divisor of this width to be neither 0 nor -1.
    RequireDivisor(u8, Source),
    Jump(u32),
    Branch(Test, u32),
    /// A row of branches on one register. Each has a value, its own address and its target.
    Switch(u16, Vec<(u64, u32, u32)>),
    Call(u16, u32),
    Return(Source),
    Cover(ComponentId),
    /// For the tally.
    Visit(ComponentId),
    /// A copy that the tally counts.
    Execute(SiteId, u16, Source),
    /// Making, ending or clearing an object.
    Lifetime,
    /// Left to the instruction itself.
    Slow,
}

/// Stands for the instructions from `first` to `last`. Nothing jumps into their middle, and the work
/// is done wholly or not at all: where it cannot be, they are run one by one.
#[derive(Clone)]
pub(super) struct Item {
    pub first: u32,
    pub last: u32,
    pub work: Work,
}
