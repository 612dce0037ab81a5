//! An expression as text and as a tree at once, so that what is tried is what gets written.

use std::ops::Range;

use bugassist_c::source::{Sources, Span};
use bugassist_c::tree::{AssignForm, BinaryOp, Expr, ExprKind, LogicalOp, Program, UnaryOp};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::{self, strip_implicit};

/// C's precedence, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Comma,
    Assignment,
    Conditional,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Order,
    Shift,
    Sum,
    Product,
    Prefix,
    Primary,
}

/// An operator between two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Binary(BinaryOp),
    Logical(LogicalOp),
}

impl Operator {
    pub const ADD: Operator = Operator::Binary(BinaryOp::Add);
    pub const SUBTRACT: Operator = Operator::Binary(BinaryOp::Subtract);
    pub const AND: Operator = Operator::Logical(LogicalOp::And);
    pub const OR: Operator = Operator::Logical(LogicalOp::Or);

    /// The operator of `expr` and its operands in source order, without their implicit casts.
    pub fn of(expr: &Expr) -> Option<(Operator, &Expr, &Expr)> {
        let (operator, left, right) = match &expr.kind {
            ExprKind::Binary(op, left, right) => (Operator::Binary(*op), left, right),
            ExprKind::Logical(op, left, right) => (Operator::Logical(*op), left, right),
            ExprKind::PointerAdd { pointer, index, subtract: true } => {
                (Operator::SUBTRACT, pointer, index)
            }
            ExprKind::PointerAdd { pointer, index, .. } if index.span.end <= pointer.span.start => {
                (Operator::ADD, index, pointer)
            }
            ExprKind::PointerAdd { pointer, index, .. } => (Operator::ADD, pointer, index),
            ExprKind::PointerDifference(left, right) => (Operator::SUBTRACT, left, right),
            _ => return None,
        };
        Some((operator, strip_implicit(left), strip_implicit(right)))
    }

    pub fn spelling(self) -> &'static str {
        match self {
            Operator::Binary(op) => op.spelling(),
            Operator::Logical(op) => op.spelling(),
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Operator::Binary(op) if op.is_comparison())
    }

    /// The least levels that its left and right operands need to stand without parentheses.
    pub fn operand_levels(self) -> [Level; 2] {
        use BinaryOp::*;
        match self {
            Operator::Logical(LogicalOp::Or) => [Level::Or; 2],
            Operator::Logical(LogicalOp::And) => [Level::And; 2],
            Operator::Binary(Or) => [Level::BitOr, Level::BitXor],
            Operator::Binary(Xor) => [Level::BitXor, Level::BitAnd],
            Operator::Binary(And) => [Level::BitAnd, Level::Equality],
            Operator::Binary(Equal | NotEqual) => [Level::Equality, Level::Order],
            Operator::Binary(Less | LessEqual | Greater | GreaterEqual) => {
                [Level::Order, Level::Shift]
            }
            Operator::Binary(ShiftLeft | ShiftRight) => [Level::Shift, Level::Sum],
            Operator::Binary(Add | Subtract) => [Level::Sum, Level::Product],
            Operator::Binary(Multiply | Divide | Remainder) => [Level::Product, Level::Prefix],
        }
    }

    pub fn level(self) -> Level {
        self.operand_levels()[0]
    }

    pub fn apply(self, left: Expr, right: Expr, span: Span, program: &Program) -> Option<Expr> {
        match self {
            Operator::Binary(op) => typing::binary(op, left, right, span, &program.records),
            Operator::Logical(op) => typing::logical(op, left, right, span, &program.records),
        }
        .ok()
    }
}

/// Whether `expr` gives 0 or 1 by its form.
pub fn is_boolean(expr: &Expr) -> bool {
    match &strip_implicit(expr).kind {
        ExprKind::Binary(op, ..) => op.is_comparison(),
        kind => matches!(kind, ExprKind::Logical(..) | ExprKind::Unary(UnaryOp::Not, _)),
    }
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

/// The names and numbers in `text`.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

/// The first run of operator characters between two offsets, past parentheses and comments.
pub fn operator_between(text: &str, from: u32, to: u32) -> Option<Range<usize>> {
    let mut rest = text.get(from as usize..to as usize)?;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ')' || c == '\\');
        rest = match rest.get(..2) {
            Some("/*") => rest[2..].split_once("*/")?.1,
            Some("//") => rest.split_once('\n')?.1,
            _ => break,
        };
    }
    let start = to as usize - rest.len();
    let token = rest.split("/*").next()?.split("//").next()?;
    let length = token.bytes().take_while(|byte| b"+-*/%<>=!&|^".contains(byte)).count();
    (length > 0).then_some(start..start + length)
}

#[derive(Clone, Debug)]
pub struct Fragment {
    pub text: String,
    pub level: Level,
    pub expr: Expr,
}

impl Fragment {
    /// As the user wrote it. `None` for a piece of a macro's body.
    pub fn of(expr: &Expr, sources: &Sources) -> Option<Fragment> {
        let expr = strip_implicit(expr);
        let text = expr.span.exact.then(|| sources.text(expr.span))?;
        let level = if is_name(text) { Level::Primary } else { level_of(expr, text) };
        Some(Fragment { text: text.to_owned(), level, expr: expr.clone() })
    }

    /// `expr` with the text of `range`, which may add parentheses and comments around it.
    pub fn within(expr: &Expr, range: Range<usize>, sources: &Sources) -> Option<Fragment> {
        let bare = Fragment::of(expr, sources)?;
        let whole = &sources.file(expr.span.file).text;
        let text = whole.get(range.clone())?.trim();
        let is_enclosed = whole.get(range.start..expr.span.start as usize)?.contains('(');
        let level = if is_enclosed { Level::Primary } else { bare.level };
        let is_usable = is_enclosed && text.starts_with('(') && text.ends_with(')');
        Some(if is_usable { Fragment { text: text.to_owned(), level, ..bare } } else { bare })
    }

    /// Its text where at least `needed` is needed.
    pub fn at(&self, needed: Level) -> String {
        if self.level < needed { format!("({})", self.text) } else { self.text.clone() }
    }

    pub fn enclosed(&self) -> Fragment {
        Fragment { text: self.at(Level::Primary), level: Level::Primary, expr: self.expr.clone() }
    }

    /// Its type as a value.
    pub fn ty(&self) -> Type {
        match &self.expr.ty {
            Type::Array(element, _) => Type::Pointer(element.clone()),
            ty => ty.clone(),
        }
    }
}

fn level_of(expr: &Expr, text: &str) -> Level {
    if let Some((operator, ..)) = Operator::of(expr) {
        return operator.level();
    }
    match &expr.kind {
        ExprKind::Comma(..) => Level::Comma,
        ExprKind::Conditional { .. } => Level::Conditional,
        ExprKind::Assign { form: AssignForm::Plain | AssignForm::Compound, .. } => {
            Level::Assignment
        }
        ExprKind::Cast { .. } => Level::Prefix,
        _ if text.starts_with(['*', '&', '-', '+', '!', '~']) || text.starts_with("sizeof") => {
            Level::Prefix
        }
        _ => Level::Primary,
    }
}

/// Builds fragments. Each constructor gives `None` where C's types forbid the result.
#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub program: &'a Program,
    /// For new nodes. It is inexact, because no text spells them yet.
    pub span: Span,
}

impl<'a> Writer<'a> {
    pub fn new(program: &'a Program, span: Span) -> Writer<'a> {
        Writer { program, span: Span { exact: false, ..span } }
    }

    pub fn node(&self, kind: ExprKind, ty: Type) -> Expr {
        Expr { kind, ty, span: self.span }
    }

    pub fn primary(&self, text: impl Into<String>, kind: ExprKind, ty: Type) -> Fragment {
        Fragment { text: text.into(), level: Level::Primary, expr: self.node(kind, ty) }
    }

    pub fn copy(&self, expr: &Expr) -> Option<Fragment> {
        Fragment::of(expr, &self.program.sources)
    }

    pub fn number(&self, text: String, expr: Expr) -> Fragment {
        let level = if text.starts_with('-') { Level::Prefix } else { Level::Primary };
        Fragment { text, level, expr }
    }

    pub fn integer(&self, value: i64) -> Fragment {
        let kind = if i32::try_from(value).is_ok() { IntKind::Int } else { IntKind::Long };
        self.number(value.to_string(), typing::int_constant(value, kind, self.span))
    }

    pub fn real(&self, value: f64) -> Fragment {
        // Arithmetic on doubles leaves noise in the last digits, which nobody would write.
        let value: f64 = format!("{value:.12e}").parse().unwrap_or(value);
        let expr = self.node(ExprKind::Constant(value.to_bits()), Type::Double);
        self.number(format!("{value:?}"), expr)
    }

    pub fn binary(&self, left: &Fragment, op: Operator, right: &Fragment) -> Option<Fragment> {
        self.spaced(left, op, &format!(" {} ", op.spelling()), right)
    }

    /// `between` spells the operator with what stands around it.
    pub fn spaced(
        &self,
        left: &Fragment,
        op: Operator,
        between: &str,
        right: &Fragment,
    ) -> Option<Fragment> {
        let expr = op.apply(left.expr.clone(), right.expr.clone(), self.span, self.program)?;
        let [left_level, right_level] = op.operand_levels();
        let text = glued(&glued(&left.at(left_level), between), &right.at(right_level));
        Some(Fragment { text, level: op.level(), expr })
    }

    /// Like `binary`, with the parentheses that compilers ask for around `&&` inside `||`.
    pub fn join(&self, left: &Fragment, op: Operator, right: &Fragment) -> Option<Fragment> {
        let [left, right] = [left, right].map(|side| match side.level {
            Level::And if op == Operator::OR => side.enclosed(),
            _ => side.clone(),
        });
        self.binary(&left, op, &right)
    }

    pub fn unary(&self, op: UnaryOp, operand: &Fragment) -> Option<Fragment> {
        let expr =
            typing::unary(op, operand.expr.clone(), self.span, &self.program.records).ok()?;
        let text = glued(op.spelling(), &operand.at(Level::Prefix));
        Some(Fragment { text, level: Level::Prefix, expr })
    }

    pub fn cast(&self, ty: &Type, operand: &Fragment) -> Option<Fragment> {
        let records = &self.program.records;
        let expr = typing::cast(operand.expr.clone(), ty, self.span, records).ok()?;
        let text = format!("({}){}", ty.describe(records), operand.at(Level::Prefix));
        Some(Fragment { text, level: Level::Prefix, expr })
    }

    pub fn choice(&self, test: &Fragment, then: &Fragment, other: &Fragment) -> Option<Fragment> {
        let [a, b, c] = [test, then, other].map(|part| part.expr.clone());
        let expr = typing::conditional(a, b, c, self.span, &self.program.records).ok()?;
        let [then, other] = [then, other].map(|arm| arm.at(Level::Conditional));
        let text = format!("{} ? {then} : {other}", test.at(Level::Or));
        Some(Fragment { text, level: Level::Conditional, expr })
    }

    /// `target = value`, or with `op`, `target op= value`.
    pub fn assign(
        &self,
        target: &Fragment,
        op: Option<BinaryOp>,
        value: &Fragment,
    ) -> Option<Fragment> {
        let (place, new) = (place_of(&target.expr).clone(), value.expr.clone());
        let (span, records) = (self.span, &self.program.records);
        let expr = match op {
            None => typing::assign(place, new, span, records),
            Some(op) => {
                typing::compound_assign(op, place, new, AssignForm::Compound, span, records)
            }
        };
        let (target, value) = (target.at(Level::Prefix), value.at(Level::Assignment));
        let text = format!("{target} {}= {value}", op.map_or("", BinaryOp::spelling));
        Some(Fragment { text, level: Level::Assignment, expr: expr.ok()? })
    }

    /// `++` for `Add` and `--` for `Subtract`, before or after the target.
    pub fn step(&self, target: &Fragment, op: BinaryOp, form: AssignForm) -> Option<Fragment> {
        let (place, one) = (place_of(&target.expr).clone(), self.integer(1).expr);
        let expr = typing::compound_assign(op, place, one, form, self.span, &self.program.records);
        let sign = op.spelling().repeat(2);
        let (text, level) = match form {
            AssignForm::Prefix => (sign + &target.at(Level::Prefix), Level::Prefix),
            _ => (target.at(Level::Primary) + &sign, Level::Primary),
        };
        Some(Fragment { text, level, expr: expr.ok()? })
    }
}

/// The place that `expr` loads, or else `expr`.
pub fn place_of(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Load(place) => place,
        _ => expr,
    }
}

/// Whether the end of `left` and the start of `right` would be read as one token.
pub fn would_fuse(left: &str, right: &str) -> bool {
    let (Some(last), Some(first)) = (left.chars().next_back(), right.chars().next()) else {
        return false;
    };
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    (is_word(last) && is_word(first))
        || (last == first && "+-&".contains(last))
        || (last, first) == ('/', '*')
}

fn glued(left: &str, right: &str) -> String {
    format!("{left}{}{right}", if would_fuse(left, right) { " " } else { "" })
}
