//! Further components, for what no statement spells: missing code, a macro's value, a declaration,
//! a `case` label. There would be too many to have everywhere, so they are added where a search asks.

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, FunctionId, Statement};

/// Where a function gets one more component. Left alone, that changes nothing.
#[derive(Clone, Debug)]
pub struct Spot {
    pub function: FunctionId,
    pub span: Span,
    pub kind: SpotKind,
}

#[derive(Clone, Debug)]
pub enum SpotKind {
    /// Code may run before the statement.
    Before(Gap),
    After(Gap),
    /// The expression may have any value.
    Use,
    /// The `case` label may match or not.
    Label,
    /// The local array of this declarator may be longer.
    Length,
}

/// What missing code may do, besides leaving the loop or the function.
#[derive(Clone, Debug, Default)]
pub struct Gap {
    /// Scalar places that it may assign to.
    pub targets: Vec<Expr>,
    /// Calls, returns and `goto`s that it may repeat, as they are written elsewhere.
    pub copies: Vec<Statement>,
}

/// What a site of such a component decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Addition {
    Assignment,
    Copy,
    Return,
    /// The value of that `return`.
    Returned,
    Break,
    Continue,
    Label,
    Length,
}
