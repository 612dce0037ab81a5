//! What an edit may be made of: the variables, constants, calls and statements that make sense at a place.

use bugassist_c::source::Span;
use bugassist_c::tree::{
    Body, Expr, ExprKind, FunctionId, GlobalKind, LocalId, Statement, StatementKind, UnaryOp,
};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::strip_implicit;
use bugassist_ir::Executable;
use bugassist_ir::roles::FunctionRole;
use bugassist_ir::shape::Shape;
use rustc_hash::FxHashSet;

use crate::fragment::Fragment;
use crate::place::{Place, statements};
use crate::stock::{Shelf, Stock, callees, is_visible, nearest};
use crate::unwritten;

/// Of each sort, only the nearest are used.
const MAX_VARIABLES: usize = 32;
const MAX_BORROWED: usize = 40;
const MAX_SIBLINGS: usize = 4;
const MAX_MEMBERS: usize = 12;

/// The value of a literal, of a negated one, or of a macro for either.
pub fn constant_value(expr: &Expr) -> Option<f64> {
    let expr = strip_implicit(expr);
    match &expr.kind {
        ExprKind::Constant(bits) if expr.ty.is_arithmetic() => {
            Some(Shape::of(&expr.ty, &[])?.to_real(*bits))
        }
        ExprKind::Unary(UnaryOp::Negate, operand) => Some(-constant_value(operand)?),
        _ => None,
    }
}

/// The same as the machine holds it.
pub fn constant_bits(expr: &Expr) -> Option<u64> {
    let expr = strip_implicit(expr);
    let shape = Shape::of(Some(&expr.ty).filter(|ty| ty.is_arithmetic())?, &[])?;
    match &expr.kind {
        ExprKind::Constant(bits) => Some(*bits),
        ExprKind::Unary(UnaryOp::Negate, operand) if expr.ty.is_integer() => {
            let inner = Shape::of(&strip_implicit(operand).ty, &[])?;
            Some(shape.from_integer(inner.to_integer(constant_bits(operand)?).wrapping_neg()))
        }
        _ => Some(shape.from_real(constant_value(expr)?)),
    }
}

/// A decimal, octal or hexadecimal literal without a suffix, with or without a sign and parentheses.
pub fn parse_integer(text: &str) -> Option<i64> {
    let text = text.trim_start_matches('(').trim_end_matches(')').trim();
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let value = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => i64::from_str_radix(&digits[2..], 16),
        [b'0', _, ..] => i64::from_str_radix(digits, 8),
        _ => digits.parse(),
    };
    value.ok()?.checked_mul(sign)
}

#[derive(Clone)]
pub struct Constant {
    pub fragment: Fragment,
    pub value: f64,
    /// Where a macro or an enumerator is defined.
    pub definition: Option<Span>,
    /// The code that used it may be what is missing.
    pub is_unused: bool,
}

impl Constant {
    pub fn is_character(&self) -> bool {
        self.fragment.text.starts_with('\'')
    }
}

/// Whether a value of one type is a likely slip for a value of the other.
pub fn is_alike(one: &Type, other: &Type) -> bool {
    let is_character =
        |ty: &Type| matches!(ty, Type::Int(kind) if kind.bytes() == 1 && *kind != IntKind::Bool);
    one == other
        || (one.is_floating() && other.is_floating())
        || (one.is_integer() && other.is_integer() && is_character(one) == is_character(other))
}

/// What one place offers.
pub struct Scope<'a> {
    pub place: &'a Place<'a>,
    stock: &'a Stock<'a>,
    /// A call of one of these would be a new recursion.
    callers: FxHashSet<FunctionId>,
    /// Locals, then globals; the nearest first.
    pub variables: Vec<Fragment>,
    pub constants: Vec<Constant>,
}

impl<'a> Scope<'a> {
    pub fn new(stock: &'a Stock<'a>, place: &'a Place<'a>) -> Scope<'a> {
        let (program, writer) = (place.program(), place.writer());
        // Many a `main` has parameters only by habit. As operands they would stand for 1.
        let is_main = program.function(place.function).name == "main";
        let is_idle = |id: &&LocalId| {
            let local = &place.body.locals[id.0 as usize];
            let body = place.body.block.span;
            is_main
                && !body.contains(local.written.declarator)
                && !place.text(body).contains(&local.name)
        };
        let locals = place.locals.iter().rev().filter(|id| !is_idle(id)).map(|&id| {
            let local = &place.body.locals[id.0 as usize];
            writer.primary(&local.name, ExprKind::Local(id), local.ty.clone())
        });
        let mut globals: Vec<_> = stock.globals.iter().collect();
        globals.retain(|(id, _)| {
            let global = program.global(*id);
            [GlobalKind::Variable, GlobalKind::StaticLocal(place.function)].contains(&global.kind)
                && is_visible(global.written.declarator, place.span)
        });
        globals.sort_by_cached_key(|(_, uses)| nearest(uses, place.span));
        let globals = globals.into_iter().map(|&(id, _)| {
            let global = program.global(id);
            writer.primary(&global.name, ExprKind::Global(id), global.ty.clone())
        });
        let mut names = FxHashSet::default();
        let variables =
            locals.chain(globals).filter(|it| !it.text.is_empty() && names.insert(it.text.clone()));
        let variables = variables.take(MAX_VARIABLES).collect();
        Scope {
            place,
            stock,
            callers: stock.leading_to(place.function),
            variables,
            constants: stock.constants(place.span),
        }
    }

    /// `expr` of `function` as it would read here, if every variable that it names is in scope.
    pub fn borrow(&self, function: FunctionId, expr: &Expr) -> Option<Fragment> {
        let mut fragment =
            self.place.writer().copy(expr).filter(|_| callees(expr).all(|id| self.may_call(id)))?;
        self.rebind(function, &mut fragment.expr)?;
        (!fragment.text.contains(['\n', '\r'])).then_some(fragment)
    }

    fn rebind(&self, function: FunctionId, expr: &mut Expr) -> Option<()> {
        let program = self.place.program();
        let name = match &expr.kind {
            ExprKind::Local(id) => {
                &program.function(function).body.as_ref()?.locals[id.0 as usize].name
            }
            ExprKind::Global(id) => {
                let global = program.global(*id);
                let is_literal = matches!(global.kind, GlobalKind::StringLiteral(_));
                if is_literal || !program.sources.is_user(global.written.declarator) {
                    return Some(());
                }
                &global.name
            }
            ExprKind::Literal(..) | ExprKind::Statements(..) | ExprKind::ExtraArguments => {
                return None;
            }
            _ => {
                return expr
                    .children_mut()
                    .into_iter()
                    .try_for_each(|child| self.rebind(function, child));
            }
        };
        let variable =
            self.variables.iter().find(|it| it.text == *name && it.expr.ty == expr.ty)?;
        expr.kind = variable.expr.kind.clone();
        Some(())
    }

    /// Those on the shelf that can be read here, nearest first.
    fn borrowed(&self, shelf: &Shelf) -> Vec<Fragment> {
        /// Further off, hardly any has its variables in scope.
        const LOOKED_AT: usize = 150;
        let mut texts = FxHashSet::default();
        let near = shelf.near(self.place.function, self.place.span, LOOKED_AT).into_iter();
        near.filter(|(_, expr)| {
            texts.insert(self.place.text(expr.span).split_whitespace().collect::<String>())
        })
        .filter_map(|(function, expr)| self.borrow(function, expr))
        .take(MAX_BORROWED)
        .collect()
    }

    /// The tree keeps no prototypes, so a function counts as declared once a file has named it.
    fn may_call(&self, id: FunctionId) -> bool {
        let function = self.place.program().function(id);
        let is_declared = !self.place.sources().is_user(function.span)
            || self.stock.is_named_by(&function.name, self.place.body.block.span);
        is_declared && !self.callers.contains(&id)
    }

    /// Elements, members and calls without effects.
    pub fn lookups(&self) -> Vec<Fragment> {
        let mut found = self.borrowed(&self.stock.lookups);
        let roles = &self.place.executable.roles;
        let calls = self.new_calls(|id, body| {
            roles.is_pure(id) && (body.parameter_count == 0 || self.stock.is_unused(id))
        });
        found.splice(0..0, unwritten::siblings(self).into_iter().take(MAX_SIBLINGS));
        found.extend(calls.into_iter().filter(|call| call.expr.ty.is_scalar()));
        found.extend(unwritten::members(self).into_iter().take(MAX_MEMBERS));
        let mut texts = FxHashSet::default();
        found.retain(|it| texts.insert(it.text.clone()));
        found
    }

    fn new_calls(&self, is_wanted: impl Fn(FunctionId, &Body) -> bool) -> Vec<Fragment> {
        let Executable { program, roles, entry, .. } = self.place.executable;
        let is_ordinary = |id| id != *entry && roles.of(id) == FunctionRole::Ordinary;
        program
            .user_functions()
            .filter(|&(id, body)| is_wanted(id, body) && is_ordinary(id) && self.may_call(id))
            .flat_map(|(id, body)| unwritten::calls(self, id, body))
            .take(MAX_BORROWED)
            .collect()
    }

    /// The nearest functions without effects that take one value and give one of its sort.
    pub fn converters(&self, most: usize) -> Vec<FunctionId> {
        let Executable { program, roles, .. } = self.place.executable;
        let converts = |&id: &FunctionId| {
            let signature = &program.function(id).signature;
            let is_unary = matches!(signature.parameters.as_deref(), Some([only]) if only.is_scalar() && is_alike(only, &signature.result));
            is_unary && roles.is_pure(id) && self.may_call(id)
        };
        let mut found: Vec<FunctionId> = self.stock.called().filter(converts).collect();
        let distance = |id: &FunctionId| nearest(&[program.function(*id).span], self.place.span);
        found.sort_by_key(|id| (distance(id), *id));
        found.truncate(most);
        found
    }

    /// Calls of the functions that nothing calls.
    pub fn forgotten_calls(&self) -> Vec<Fragment> {
        self.new_calls(|id, _| self.stock.is_unused(id))
    }

    /// Conditions that the program tests somewhere.
    pub fn conditions(&self) -> Vec<Fragment> {
        self.borrowed(&self.stock.conditions)
    }

    /// Assignments and calls that the program makes somewhere.
    pub fn effects(&self) -> Vec<Fragment> {
        self.borrowed(&self.stock.effects)
    }

    /// The statements of the place's function.
    pub fn own_statements(&self) -> impl Iterator<Item = &'a Statement> {
        let all = statements(&self.place.body.block).into_iter();
        all.filter(|statement| {
            statement.span.exact && !matches!(statement.kind, StatementKind::Block(_))
        })
    }
}
