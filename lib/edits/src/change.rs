//! An edit's effect on the typed tree, which lets it be tried without compiling any text.
//!
//! Nodes are found by their spans, so that a macro's argument changes wherever the macro uses it.

use std::mem::{Discriminant, discriminant};

use bugassist_c::source::Span;
use bugassist_c::tree::{
    AssignForm, Body, Expr, ExprKind, FunctionId, Program, Statement, StatementKind,
};
use bugassist_c::types::Type;
use bugassist_c::typing::{self, strip_implicit};
use bugassist_ir::{Executable, StaticCell};
use bugassist_trial::{Schema, Variant};

use crate::fragment::Operator;
use crate::layout::Side;

#[derive(Clone, Debug)]
pub enum Change {
    Expression {
        function: FunctionId,
        span: Span,
        kind: Discriminant<ExprKind>,
        new: Expr,
    },
    Statement {
        function: FunctionId,
        span: Span,
        new: Statement,
    },
    /// Beside the statement at `span`.
    Insertion {
        function: FunctionId,
        span: Span,
        side: Side,
        new: Statement,
    },
    Initial(StaticCell, u64),
}

impl Change {
    pub fn expression(function: FunctionId, old: &Expr, new: Expr) -> Change {
        Change::Expression { function, span: old.span, kind: discriminant(&old.kind), new }
    }

    pub fn statement(function: FunctionId, old: &Statement, kind: StatementKind) -> Change {
        Change::Statement { function, span: old.span, new: Statement { kind, span: old.span } }
    }

    fn replacement_of(&self, old: &Expr) -> Option<&Expr> {
        let Change::Expression { span, kind, new, .. } = self else { return None };
        let is_implicit = matches!(old.kind, ExprKind::Cast { implicit: true, .. });
        (*span == old.span && *kind == discriminant(&old.kind) && !is_implicit).then_some(new)
    }

    fn place(&self) -> Option<(FunctionId, Span)> {
        match self {
            Change::Expression { function, span, .. }
            | Change::Statement { function, span, .. }
            | Change::Insertion { function, span, .. } => Some((*function, *span)),
            Change::Initial(..) => None,
        }
    }
}

/// The program with `changes` made, and what that has cost. `None` if the result is not valid C.
pub fn variant(
    executable: &Executable,
    changes: &[Change],
    schema: Option<Schema>,
) -> Option<(Variant, u64)> {
    let initial = changes.iter().filter_map(|change| match change {
        Change::Initial(cell, bits) => Some((*cell, *bits)),
        _ => None,
    });
    let bodies = bodies(&executable.program, changes)?;
    Some(Variant::of(executable, &bodies, &initial.collect::<Vec<_>>(), schema))
}

/// `expr` with `change` made inside it.
pub fn rewritten(program: &Program, expr: &Expr, change: &Change) -> Option<Expr> {
    let mut expr = expr.clone();
    Rewriter { program, changes: std::slice::from_ref(change) }.expression(&mut expr)?;
    Some(expr)
}

/// The expression that `change` replaces, after those around it.
pub fn path_to<'a>(statement: &'a Statement, change: &Change) -> Option<Vec<&'a Expr>> {
    fn within<'a>(expr: &'a Expr, span: Span, change: &Change) -> Option<Vec<&'a Expr>> {
        if change.replacement_of(expr).is_some() {
            return Some(vec![expr]);
        }
        let mut children = expr.children().into_iter().filter(|child| child.span.contains(span));
        let mut path = children.find_map(|child| within(child, span, change))?;
        path.insert(0, expr);
        Some(path)
    }
    let (_, span) = change.place().filter(|&(_, span)| statement.span.contains(span))?;
    let own = statement.expressions().into_iter().find_map(|root| within(root, span, change));
    own.or_else(|| statement.children().into_iter().find_map(|inner| path_to(inner, change)))
}

/// The functions that `changes` touch, as they become.
pub fn bodies(program: &Program, changes: &[Change]) -> Option<Vec<(FunctionId, Body)>> {
    let mut functions: Vec<_> =
        changes.iter().filter_map(|change| Some(change.place()?.0)).collect();
    functions.sort_unstable();
    functions.dedup();
    let changed = |function| {
        let mut body = program.function(function).body.clone()?;
        Rewriter { program, changes }.statement(&mut body.block)?;
        Some((function, body))
    };
    functions.into_iter().map(changed).collect()
}

struct Rewriter<'a> {
    program: &'a Program,
    changes: &'a [Change],
}

impl Rewriter<'_> {
    fn reaches(&self, outer: Span) -> bool {
        let mut spans = self.changes.iter().filter_map(Change::place);
        spans.any(|(_, span)| outer.contains(span))
    }

    fn statement(&self, statement: &mut Statement) -> Option<()> {
        if !self.reaches(statement.span) {
            return Some(());
        }
        for change in self.changes {
            if let Change::Statement { span, new, .. } = change
                && *span == statement.span
            {
                *statement = new.clone();
                return Some(());
            }
            if let Change::Insertion { span, side, new, .. } = change
                && *span == statement.span
            {
                let kind = std::mem::replace(&mut statement.kind, StatementKind::Empty);
                let mut both = vec![Statement { kind, span: *span }];
                both.insert(usize::from(*side == Side::After), new.clone());
                statement.kind = StatementKind::Block(both);
                return Some(());
            }
        }
        let keeps_type = matches!(
            statement.kind,
            StatementKind::Return(_) | StatementKind::Declare(..) | StatementKind::Switch { .. }
        );
        for expr in statement.expressions_mut() {
            let ty = expr.ty.clone();
            if self.expression(expr)? && keeps_type {
                *expr = typing::convert(expr.clone(), &ty, &self.program.records).ok()?;
            }
        }
        statement.children_mut().into_iter().try_for_each(|inner| self.statement(inner))
    }

    /// Gives whether the type of `expr` changed, so that its parent must convert it anew.
    fn expression(&self, expr: &mut Expr) -> Option<bool> {
        if !self.reaches(expr.span) {
            return Some(false);
        }
        let new = match self.changes.iter().find_map(|change| change.replacement_of(expr)) {
            Some(new) if typing::is_lvalue(expr) => {
                Some(crate::fragment::place_of(new)).filter(|new| typing::is_lvalue(new))?.clone()
            }
            Some(new) => typing::value_of(new.clone()),
            None => {
                let old_types: Vec<Type> =
                    expr.children().into_iter().map(|child| child.ty.clone()).collect();
                let mut is_stale = false;
                for child in expr.children_mut() {
                    is_stale |= self.expression(child)?;
                }
                if !is_stale {
                    return Some(false);
                }
                let retyped = self.retyped(expr, &old_types)?;
                *expr = retyped;
                return Some(true);
            }
        };
        let is_stale = new.ty != expr.ty;
        *expr = new;
        Some(is_stale)
    }

    /// `expr` built again over children whose types were `old_types`.
    fn retyped(&self, expr: &Expr, old_types: &[Type]) -> Option<Expr> {
        let (span, records) = (expr.span, &self.program.records);
        let bare = |expr: &Expr| strip_implicit(expr).clone();
        if let Some((operator, left, right)) = Operator::of(expr) {
            return operator.apply(left.clone(), right.clone(), span, self.program);
        }
        match &expr.kind {
            ExprKind::Cast { operand, implicit: true } => Some((**operand).clone()),
            ExprKind::Cast { operand, .. } => {
                typing::cast(bare(operand), &expr.ty, span, records).ok()
            }
            ExprKind::Unary(op, operand) => typing::unary(*op, bare(operand), span, records).ok(),
            ExprKind::Index { pointer, index } => {
                typing::index(bare(pointer), bare(index), span, records).ok()
            }
            ExprKind::Load(place) => Some(typing::value_of((**place).clone())),
            ExprKind::Conditional { condition, then, otherwise } => {
                typing::conditional(bare(condition), bare(then), bare(otherwise), span, records)
                    .ok()
            }
            ExprKind::Comma(_, right) => Some(Expr { ty: right.ty.clone(), ..expr.clone() }),
            ExprKind::Assign { target, value, form } => {
                if *form != AssignForm::Plain && target.ty != old_types[0] {
                    return None;
                }
                let value = Box::new(typing::convert(bare(value), &target.ty, records).ok()?);
                let kind = ExprKind::Assign { target: target.clone(), value, form: *form };
                Some(Expr { kind, ty: target.ty.clone(), span })
            }
            ExprKind::Call { callee, arguments } => {
                let Some(Type::Function(signature)) = callee.ty.pointee() else { return None };
                let declared = signature.parameters.as_ref().map_or(0, Vec::len);
                let passed = arguments.iter().zip(&old_types[1..]).enumerate().map(
                    |(index, (argument, old))| match index < declared {
                        true => typing::convert(bare(argument), old, records).ok(),
                        false => Some(typing::promote_argument(bare(argument)))
                            .filter(|new| new.ty.is_floating() == old.is_floating()),
                    },
                );
                let arguments = passed.collect::<Option<_>>()?;
                Some(Expr {
                    kind: ExprKind::Call { callee: callee.clone(), arguments },
                    ty: expr.ty.clone(),
                    span,
                })
            }
            _ => None,
        }
    }
}
