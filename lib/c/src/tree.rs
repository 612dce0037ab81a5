//! The typed tree: a linked program in which C's semantics is already decided.
//!
//! Names are resolved, every conversion is a node, and each node keeps its place in the user's
//! file. Expressions are not folded and statements are not desugared, because repair edits them.

use std::sync::Arc;

use crate::source::{Sources, Span};
use crate::types::{BitField, Record, Signature, Type};
use crate::typing::strip_casts;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

/// An index into the `locals` of the enclosing function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(pub u32);

/// Unique in its function. `case` and `default` labels have one too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LabelId(pub u32);

/// All translation units, linked with the parts of the library that they use.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub sources: Sources,
    pub records: Vec<Record>,
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    /// The enumeration constants of the user's files.
    pub enumerators: Vec<Enumerator>,
    /// If there are constructors or destructors, the library's function that sees to them. The
    /// entry function calls it first, with `main`'s three arguments.
    pub startup: Option<FunctionId>,
}

#[derive(Clone, Debug)]
pub struct Enumerator {
    pub name: String,
    pub value: i64,
    pub span: Span,
}

/// An object of static storage.
#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub kind: GlobalKind,
    pub ty: Type,
    /// In bytes, with an initialised flexible array member.
    pub size: u64,
    /// Applied in order, over zeros.
    pub initial: Vec<StaticValue>,
    pub has_initializer: bool,
    /// Each thread has its own copy.
    pub is_thread_local: bool,
    pub written: Written,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GlobalKind {
    /// At file scope; also a compound literal there, which has an empty name.
    Variable,
    StaticLocal(FunctionId),
    /// A read-only object with these bytes, the terminator included. One for each occurrence.
    StringLiteral(Arc<[u8]>),
    /// Declared `extern` and defined nowhere. Using it is refused.
    Undefined,
}

/// Where the parts of a variable's declaration stand.
#[derive(Clone, Debug)]
pub struct Written {
    /// The declarator, with its initialiser if it has one.
    pub declarator: Span,
    /// The type's keywords or typedef name, shared by all declarators of the declaration.
    pub base_type: Option<Span>,
    /// The expressions between its brackets, outermost first.
    pub lengths: Vec<Span>,
}

/// One scalar of a static initialiser.
#[derive(Clone, Debug)]
pub struct StaticValue {
    pub offset: u64,
    pub ty: Type,
    pub bits: Option<BitField>,
    pub value: Constant,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    /// The object representation, zero-extended.
    Bits(u64),
    Address(GlobalId, i64),
    Function(FunctionId),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// The name in the definition, or else in the first declaration or call.
    pub span: Span,
    /// Of the definition. For a K&R definition, `parameters` holds the types as declared.
    pub signature: Arc<Signature>,
    /// `None` if neither the user nor the library defines it.
    pub body: Option<Body>,
}

#[derive(Clone, Debug)]
pub struct Body {
    /// The parameters come first. Locals that lowering introduces have an empty name.
    pub locals: Vec<Local>,
    pub parameter_count: usize,
    pub label_count: u32,
    /// The labels whose address is taken. That of the first is 1, and so on.
    pub addressed_labels: Vec<LabelId>,
    /// Always a `Block`.
    pub block: Statement,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub ty: Type,
    pub written: Written,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// The whole statement, with its semicolon or body. For `Declare`, the declarator and initialiser.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Empty,
    Expression(Expr),
    /// One declarator: `int a, b;` is two of these in the enclosing block.
    Declare(LocalId, Option<Initializer>),
    /// Follows the local's `Declare`. The call is made whenever control leaves the local's scope.
    Cleanup(LocalId, Expr),
    Block(Vec<Statement>),
    If {
        condition: Expr,
        then: Box<Statement>,
        otherwise: Option<Box<Statement>>,
    },
    While {
        condition: Expr,
        body: Box<Statement>,
    },
    DoWhile {
        body: Box<Statement>,
        condition: Expr,
    },
    For {
        start: Vec<Statement>,
        condition: Option<Expr>,
        step: Option<Expr>,
        body: Box<Statement>,
    },
    /// `value` is promoted. The labels stand in `body`, as `Labeled`.
    Switch {
        value: Expr,
        cases: Vec<Case>,
        default: Option<LabelId>,
        body: Box<Statement>,
    },
    Labeled(LabelId, Box<Statement>),
    Goto(LabelId),
    /// `goto *address`, with one of the body's `addressed_labels` as an `unsigned long`.
    GotoAddress(Expr),
    Break,
    Continue,
    /// The value is converted to the result type. In a `void` function it may be of type `void`.
    Return(Option<Expr>),
}

/// `low` to `high` inclusive, as bits of the switch value's type, zero-extended.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub low: u64,
    pub high: u64,
    pub label: LabelId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Initializer {
    /// A scalar or a record, converted to the variable's type.
    Value(Expr),
    /// A braced list or a string: the object is zeroed, then these are stored in order.
    Parts(Vec<Part>),
}

/// A scalar or a record inside an initialised object. A string gives one for each character.
#[derive(Clone, Debug)]
pub struct Part {
    pub offset: u64,
    pub bits: Option<BitField>,
    pub value: Expr,
}

/// A condition may be of any scalar type, and holds when it is not zero.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    /// Covers balanced text: `(a + b) * c` starts at the parenthesis, and its left operand at `a`.
    /// An implicit node has the span of its operand.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    // Places. They appear only under `Load`, `AddressOf`, `Member` and as targets.
    Local(LocalId),
    Global(GlobalId),
    Deref(Box<Expr>),
    /// `pointer[index]`. An array operand is under an `AddressOf`. The index is a `long`.
    Index {
        pointer: Box<Expr>,
        index: Box<Expr>,
    },
    /// `base` is a place, or any other expression of record type. `p->f` has a `Deref` as its base.
    Member {
        base: Box<Expr>,
        name: Arc<str>,
        offset: u64,
        bits: Option<BitField>,
    },
    /// A compound literal: initialises the local, and is that local.
    Literal(LocalId, Box<Initializer>),

    // Values.
    /// The object representation, zero-extended: a literal of any scalar type, an enumerator, a `sizeof`.
    Constant(u64),
    /// The object representation of a constant of a `Soft` type.
    SoftConstant(Arc<[u8]>),
    /// A pointer to the function.
    Function(FunctionId),
    Load(Box<Expr>),
    /// `&place`, and the decay of an array.
    AddressOf(Box<Expr>),
    /// Between scalar or `Soft` types, or to `void`.
    Cast {
        operand: Box<Expr>,
        implicit: bool,
    },
    Unary(UnaryOp, Box<Expr>),
    /// The operands have one type, except in shifts, where each is promoted on its own.
    /// Comparisons also take two pointers.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Moves by `index`, a `long`, times the pointee's size (1 for `void`).
    PointerAdd {
        pointer: Box<Expr>,
        index: Box<Expr>,
        subtract: bool,
    },
    /// The distance in elements, as a `long`.
    PointerDifference(Box<Expr>, Box<Expr>),
    Logical(LogicalOp, Box<Expr>, Box<Expr>),
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Comma(Box<Expr>, Box<Expr>),
    /// `value` has the target's type. In `+=`, `++` and their kin it reads the target through `Old`.
    Assign {
        target: Box<Expr>,
        value: Box<Expr>,
        form: AssignForm,
    },
    /// What the target of the innermost enclosing `Assign` that is not `Plain` held.
    Old,
    /// `callee` is a pointer to a function. Arguments are converted to the prototype in sight, or
    /// else promoted; where that differs from the definition, the call converts them again.
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
    },
    /// GNU's `({ ...; value; })`.
    Statements(Vec<Statement>, Option<Box<Expr>>),
    /// A `char *` to the enclosing function's extra arguments. Each takes 16 bytes: the promoted value
    /// (for a record, a pointer to a copy), and at offset 8 a byte that tells its class.
    ExtraArguments,
    /// Of type `void`. `text` is the condition as written, or the message given with it.
    Assert {
        condition: Box<Expr>,
        text: Arc<str>,
    },
    Assume(Box<Expr>),
    /// Names a construct that is not modelled. Reaching it ends the analysis with an error.
    Unsupported(Arc<str>),
    /// Never written by a user: repair adds it to see the operand's value, or to put another in.
    Probe(u32, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssignForm {
    Plain,
    Compound,
    Prefix,
    /// The expression's value is the old one.
    Postfix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Negate,
    Complement,
    /// Takes any scalar, and gives an `int`.
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LogicalOp {
    And,
    Or,
}

impl BinaryOp {
    pub fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
    }
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.0 as usize]
    }

    /// The functions that the user's files define.
    pub fn user_functions(&self) -> impl Iterator<Item = (FunctionId, &Body)> {
        let functions = (0..).map(FunctionId).zip(&self.functions);
        let own = functions.filter(|(_, function)| self.sources.is_user(function.span));
        own.filter_map(|(id, function)| Some((id, function.body.as_ref()?)))
    }

    /// The bytes of the string literal that `pointer` is, under any casts.
    pub fn literal(&self, pointer: &Expr) -> Option<&[u8]> {
        let ExprKind::AddressOf(place) = &strip_casts(pointer).kind else { return None };
        let ExprKind::Global(id) = place.kind else { return None };
        match &self.global(id).kind {
            GlobalKind::StringLiteral(bytes) => Some(bytes),
            _ => None,
        }
    }
}
