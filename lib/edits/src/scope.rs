//! What an edit may be made of: the variables, constants, calls and statements that make sense at a place.

use bugassist_c::source::{FileId, FileKind, Sources, Span};
use bugassist_c::tree::{
    Body, Expr, ExprKind, FunctionId, GlobalId, GlobalKind, Program, Statement, StatementKind,
    UnaryOp,
};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::{self, strip_implicit};
use bugassist_ir::Executable;
use bugassist_ir::roles::{FunctionRole, direct_callee};
use bugassist_ir::shape::Shape;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::fragment::{Fragment, Level, Writer, is_boolean, is_name, words};
use crate::place::{Place, Usage, expressions, statements, user_functions};
use crate::unwritten;

/// Of each sort, only the nearest are used.
const MAX_VARIABLES: usize = 32;
const MAX_CONSTANTS: usize = 24;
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

/// What the whole program offers.
pub struct Stock<'a> {
    /// In source order.
    pub places: Vec<Place<'a>>,
    /// Every expression that the text of a place spells, with the place's function.
    spelled: Vec<(FunctionId, &'a Expr, Usage)>,
    /// With the places where each is used.
    constants: Vec<(Constant, Vec<Span>)>,
    /// Each caller with each function that it calls.
    calls: Vec<(FunctionId, FunctionId)>,
}

impl<'a> Stock<'a> {
    pub fn new(executable: &'a Executable) -> Stock<'a> {
        let program = &executable.program;
        let places = crate::place::places(executable);
        let spelled: Vec<_> = places
            .iter()
            .flat_map(|place| {
                place.nodes().into_iter().map(|node| (place.function, node.expr, node.usage))
            })
            .collect();
        let mut constants: Vec<(Constant, Vec<Span>)> = Vec::new();
        let mut by_text = FxHashMap::default();
        let used =
            spelled.iter().filter_map(|(_, expr, _)| Some((constant(expr, program)?, expr.span)));
        for (constant, span) in used.chain(defined_constants(program)) {
            let index = *by_text.entry(constant.fragment.text.clone()).or_insert(constants.len());
            if index == constants.len() {
                constants.push((constant, Vec::new()));
            }
            constants[index].1.push(span);
        }
        let calls = places
            .iter()
            .flat_map(|place| {
                let called = place.roots.iter().flat_map(|root| callees(root));
                called.map(|callee| (place.function, callee))
            })
            .collect();
        Stock { places, spelled, constants, calls }
    }

    fn is_unused(&self, function: FunctionId) -> bool {
        self.calls.iter().all(|&(caller, callee)| callee != function || caller == function)
    }

    /// `function`, and all that call it, directly or not.
    fn leading_to(&self, function: FunctionId) -> FxHashSet<FunctionId> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![function]);
        while let Some(next) = pending.pop() {
            if found.insert(next) {
                pending.extend(
                    self.calls
                        .iter()
                        .filter(|(_, callee)| *callee == next)
                        .map(|(caller, _)| *caller),
                );
            }
        }
        found
    }

    /// The expressions that stand at exactly `span`, with their function.
    pub fn spelled_at(&self, span: Span) -> Option<(FunctionId, &'a Expr)> {
        let found = self.spelled.iter().find(|(_, expr, _)| expr.span == span);
        found.map(|&(function, expr, _)| (function, expr))
    }

    /// The constants that can be written at `span`, those used nearest first.
    pub fn constants(&self, span: Span) -> Vec<Constant> {
        let mut visible: Vec<_> = self
            .constants
            .iter()
            .filter(|(constant, _)| constant.definition.is_none_or(|at| is_visible(at, span)))
            .collect();
        visible.sort_by_cached_key(|(constant, uses)| {
            (!constant.is_unused, uses.iter().map(|&at| distance(at, span)).min())
        });
        visible.into_iter().take(MAX_CONSTANTS).map(|(constant, _)| constant.clone()).collect()
    }
}

fn callees(expr: &Expr) -> impl Iterator<Item = FunctionId> {
    expressions(expr).into_iter().filter_map(|inner| match &inner.kind {
        ExprKind::Call { callee, .. } => direct_callee(callee),
        _ => None,
    })
}

fn constant(expr: &Expr, program: &Program) -> Option<Constant> {
    let value = constant_value(expr)?;
    let fragment = Fragment::of(expr, &program.sources).filter(|it| !it.text.contains("sizeof"))?;
    let macros = program.sources.macros.iter().map(|known| (&known.name, known.definition));
    let mut names = macros.chain(program.enumerators.iter().map(|known| (&known.name, known.span)));
    let definition = names.find(|(name, _)| **name == fragment.text).map(|(_, span)| span);
    Some(Constant { fragment, value, definition, is_unused: false })
}

/// Macros for integers, and enumerators, even if nothing uses them: that may be the fault.
fn defined_constants(program: &Program) -> impl Iterator<Item = (Constant, Span)> {
    let sources = &program.sources;
    let macros = sources.macros.iter().filter(|known| !known.takes_arguments).filter_map(|known| {
        Some((&known.name, parse_integer(sources.text(known.body))?, known.definition))
    });
    let enumerators =
        program.enumerators.iter().map(|known| (&known.name, known.value, known.span));
    macros.chain(enumerators).map(|(name, value, span)| {
        let expr = Writer::new(program, span).integer(value).expr;
        let fragment = Fragment { text: name.clone(), level: Level::Primary, expr };
        (
            Constant {
                fragment,
                value: value as f64,
                definition: Some(span),
                is_unused: sources
                    .macros
                    .iter()
                    .any(|known| known.name == *name && known.uses.is_empty())
                    || (value != 0 && is_spelled_once(sources, name)),
            },
            span,
        )
    })
}

fn is_spelled_once(sources: &Sources, name: &str) -> bool {
    let texts = sources.files.iter().filter(|file| file.kind == FileKind::User);
    texts.flat_map(|file| words(&file.text)).filter(|word| *word == name).count() == 1
}

/// What another file declares is taken to be in a header. Compiling the patch has the last word.
fn is_visible(declaration: Span, at: Span) -> bool {
    declaration.file != at.file || declaration.start < at.start
}

fn distance(one: Span, other: Span) -> u32 {
    if one.file == other.file { one.start.abs_diff(other.start) } else { u32::MAX }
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
        let locals = place.locals.iter().rev().map(|&id| {
            let local = &place.body.locals[id.0 as usize];
            writer.primary(&local.name, ExprKind::Local(id), local.ty.clone())
        });
        let mut globals: Vec<_> = (0..).map(GlobalId).zip(&program.globals).collect();
        globals.retain(|(_, global)| {
            let is_shared = [GlobalKind::Variable, GlobalKind::StaticLocal(place.function)]
                .contains(&global.kind);
            let declarator = global.written.declarator;
            is_shared && program.sources.is_user(declarator) && is_visible(declarator, place.span)
        });
        globals.sort_by_cached_key(|(_, global)| {
            let uses =
                stock.spelled.iter().filter(|(_, expr, _)| place.text(expr.span) == global.name);
            uses.map(|(_, expr, _)| distance(expr.span, place.span)).min().unwrap_or(u32::MAX)
        });
        let globals = globals.into_iter().map(|(id, global)| {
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

    /// The program's own expressions that `is_wanted` picks and that can be read here, nearest first.
    fn borrowed(&self, is_wanted: impl Fn(&Expr, Usage) -> bool) -> Vec<Fragment> {
        let mut found: Vec<_> =
            self.stock.spelled.iter().filter(|(_, expr, usage)| is_wanted(expr, *usage)).collect();
        found.sort_by_key(|(function, expr, _)| {
            (*function != self.place.function, distance(expr.span, self.place.span))
        });
        let mut texts = FxHashSet::default();
        let unseen = found.into_iter().filter(|(_, expr, _)| {
            texts.insert(self.place.text(expr.span).split_whitespace().collect::<String>())
        });
        unseen
            .filter_map(|(function, expr, _)| self.borrow(*function, expr))
            .take(MAX_BORROWED)
            .collect()
    }

    /// The tree keeps no prototypes, so a function counts as declared once a file has named it.
    fn may_call(&self, id: FunctionId) -> bool {
        let (place, sources) = (self.place, self.place.sources());
        let function = place.program().function(id);
        let others = (0..).map(FileId).zip(&sources.files);
        let mut others =
            others.filter(|(id, file)| *id != place.span.file && file.kind == FileKind::User);
        let is_declared = !sources.is_user(function.span)
            || place.around(place.body.block.span).0.contains(&function.name)
            || place.text(place.body.block.span).contains(&function.name)
            || others.any(|(_, file)| file.text.contains(&function.name));
        is_declared && !self.callers.contains(&id)
    }

    fn is_pure(&self, expr: &Expr) -> bool {
        !self.place.executable.roles.has_effects(expr)
    }

    /// Elements, members and calls without effects.
    pub fn lookups(&self) -> Vec<Fragment> {
        let mut found = self.borrowed(|expr, _| {
            let is_lookup = matches!(expr.kind, ExprKind::Load(_) | ExprKind::Call { .. })
                || typing::is_lvalue(expr);
            is_lookup
                && expr.ty.is_scalar()
                && !is_name(self.place.text(expr.span))
                && self.is_pure(expr)
        });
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
        user_functions(program)
            .filter(|&(id, body)| is_wanted(id, body) && is_ordinary(id) && self.may_call(id))
            .flat_map(|(id, body)| unwritten::calls(self, id, body))
            .take(MAX_BORROWED)
            .collect()
    }

    /// Calls of the functions that nothing calls.
    pub fn forgotten_calls(&self) -> Vec<Fragment> {
        self.new_calls(|id, _| self.stock.is_unused(id))
    }

    /// Conditions that the program tests somewhere.
    pub fn conditions(&self) -> Vec<Fragment> {
        self.borrowed(|expr, usage| {
            (is_boolean(expr) || usage == Usage::Truth)
                && constant_value(expr).is_none()
                && self.is_pure(expr)
        })
    }

    /// Assignments and calls that the program makes somewhere.
    pub fn effects(&self) -> Vec<Fragment> {
        self.borrowed(|expr, usage| {
            usage == Usage::Effect
                && matches!(expr.kind, ExprKind::Assign { .. } | ExprKind::Call { .. })
        })
    }

    /// The statements of the place's function.
    pub fn own_statements(&self) -> impl Iterator<Item = &'a Statement> {
        let all = statements(&self.place.body.block).into_iter();
        all.filter(|statement| {
            statement.span.exact && !matches!(statement.kind, StatementKind::Block(_))
        })
    }
}
