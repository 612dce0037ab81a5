//! Whole statements: one too many, one out of place, one missing.

use bugassist_c::source::Span;
use bugassist_c::tree::{AssignForm, BinaryOp, Expr, ExprKind, Statement, StatementKind};
use bugassist_c::types::Type;
use bugassist_c::typing;
use bugassist_ir::roles::FunctionRole;

use crate::change::Change;
use crate::edit::{Edit, Kind, quoted, replacing};
use crate::fragment::Fragment;
use crate::layout::{Line, Side};
use crate::patch::Replacement;
use crate::place::{Anchor, Place, statements};
use crate::scope::{Scope, constant_value, is_alike};
use crate::unwritten;

pub fn is_jump(statement: &Statement) -> bool {
    use StatementKind::*;
    matches!(statement.kind, Return(_) | Break | Continue | Goto(_))
}

/// Whether `statement` can be removed, moved or guarded as a whole.
pub fn is_movable(place: &Place, statement: &Statement) -> bool {
    let has_label = || {
        statements(statement).iter().any(|inner| matches!(inner.kind, StatementKind::Labeled(..)))
    };
    statement.span.exact
        && !matches!(statement.kind, StatementKind::Declare(..) | StatementKind::Empty)
        && !place.has_specification(statement)
        && !has_label()
}

/// Edits of the statements that are there.
pub fn rearrange(place: &Place) -> Vec<Edit> {
    let mut edits = Vec::new();
    let Some(anchor) = place.anchor.filter(|anchor| is_movable(place, anchor.statement)) else {
        return edits;
    };
    let statement = anchor.statement;
    let last_end = place.body.block.children().last().map_or(0, |last| last.span.end);
    let is_last_return =
        matches!(statement.kind, StatementKind::Return(_)) && statement.span.end >= last_end;
    if statements(statement).len() <= 4 && !is_last_return {
        edits.push(place.remove(anchor, Kind::StrayStatement));
    }
    let other_jump = match statement.kind {
        StatementKind::Break if place.in_loop => Some(("continue;", StatementKind::Continue)),
        StatementKind::Continue => Some(("break;", StatementKind::Break)),
        _ => None,
    };
    if let Some((text, kind)) = other_jump {
        let part = place.part(Kind::Operator, replacing(place.text(statement.span), text));
        let change = Change::statement(place.function, statement, kind);
        edits.push(Edit::new(part, vec![Replacement::new(statement.span, text)], Some(change)));
    }
    edits.extend(swapped(place, anchor));
    edits.extend(other_header(place, statement));
    edits.extend(super::moves::propose(place, anchor));
    edits
}

fn swapped(place: &Place, anchor: Anchor) -> Option<Edit> {
    let (first, second) = (anchor.statement, anchor.next.filter(|next| is_movable(place, next))?);
    if is_jump(first)
        || is_jump(second)
        || !(first.children().is_empty() || second.children().is_empty())
    {
        return None;
    }
    let put = |old: &Statement, new: &Statement| {
        let part = place
            .part(Kind::Operator, format!("move it after {}", quoted(place.text(second.span))));
        let change = Change::statement(place.function, old, new.kind.clone());
        Edit::new(part, vec![Replacement::new(old.span, place.text(new.span))], Some(change))
    };
    let mut both = Edit::together([put(first, second), put(second, first)])?;
    both.parts.truncate(1);
    Some(both)
}

/// `if` for `while`, and `while` for `if`.
fn other_header(place: &Place, statement: &Statement) -> Option<Edit> {
    let (old, new, kind) = match statement.kind.clone() {
        StatementKind::If { condition, then, otherwise: None } => {
            ("if", "while", StatementKind::While { condition, body: then })
        }
        StatementKind::While { condition, body } => {
            ("while", "if", StatementKind::If { condition, then: body, otherwise: None })
        }
        _ => return None,
    };
    if statements(statement).into_iter().any(is_jump)
        || !place.text(statement.span).starts_with(old)
    {
        return None;
    }
    let keyword = Span { end: statement.span.start + old.len() as u32, ..statement.span };
    let change = Change::statement(place.function, statement, kind);
    Some(Edit::new(
        place.part(Kind::Operator, replacing(old, new)),
        vec![Replacement::new(keyword, new)],
        Some(change),
    ))
}

/// Where a statement can go beside the anchor. Each gap belongs to the statement after it.
pub fn sides(anchor: Anchor) -> Vec<Side> {
    let is_at_end = anchor.next.is_none_or(|next| matches!(next.kind, StatementKind::Labeled(..)));
    let has_after = is_at_end && !is_jump(anchor.statement);
    [Side::Before].into_iter().chain(has_after.then_some(Side::After)).collect()
}

/// The ways out that make sense here, those of the function's own convention first.
pub fn exits(scope: &Scope) -> Vec<Line> {
    let (place, writer) = (scope.place, scope.place.writer());
    // Leaving early could pass an assertion by.
    let mut later =
        scope.own_statements().filter(|statement| statement.span.end > place.span.start);
    if later.any(|statement| place.has_specification(statement)) {
        return Vec::new();
    }
    let mut found = Vec::new();
    if place.in_loop || place.in_switch {
        found.push(writer.line("break;".into(), StatementKind::Break));
    }
    if place.in_loop {
        found.push(writer.line("continue;".into(), StatementKind::Continue));
    }
    let result = &place.program().function(place.function).signature.result;
    let returning = |value: Fragment| {
        let expr = typing::convert(value.expr, result, &place.program().records).ok()?;
        Some(writer.line(format!("return {};", value.text), StatementKind::Return(Some(expr))))
    };
    for statement in scope.own_statements() {
        found.extend(match &statement.kind {
            StatementKind::Goto(_) => {
                Some(writer.line(place.text(statement.span).into(), statement.kind.clone()))
            }
            StatementKind::Return(Some(value)) if !place.executable.roles.has_effects(value) => {
                scope.borrow(place.function, value).and_then(returning)
            }
            _ => None,
        });
    }
    if *result == Type::Void {
        found.push(writer.line("return;".into(), StatementKind::Return(None)));
    } else if result.is_integer() {
        // Error codes are mostly negative, and the one that is missing may be used nowhere else.
        let codes = scope.constants.iter().filter(|it| it.definition.is_some() && it.value < 0.0);
        let values = codes
            .map(|it| it.fragment.clone())
            .chain([0, 1, -1].map(|value| writer.integer(value)));
        found.extend(values.filter_map(returning));
    } else {
        found.extend(returning(writer.integer(0)));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    found.retain(|line| {
        let value = line.statement.expressions().first().and_then(|value| constant_value(value));
        seen.insert(value.map_or_else(|| line.text.clone(), |value| value.to_string()))
    });
    found
}

/// `x++`, `x--` and `x = 0`.
pub fn simple_updates(scope: &Scope, variable: &Fragment) -> Vec<Fragment> {
    let writer = scope.place.writer();
    let steps = [BinaryOp::Add, BinaryOp::Subtract]
        .map(|op| writer.step(variable, op, AssignForm::Postfix));
    let zero = writer.assign(variable, None, &writer.integer(0));
    steps.into_iter().chain([zero]).flatten().collect()
}

/// Statements that use what nothing else does: a function, a named constant, a record's member.
fn forgotten(scope: &Scope) -> Vec<Fragment> {
    const MAX_TARGETS: usize = 8;
    let writer = scope.place.writer();
    let members: Vec<_> = unwritten::members(scope).into_iter().take(MAX_TARGETS).collect();
    let variables = scope.variables.iter().take(MAX_TARGETS);
    let targets: Vec<&Fragment> = variables.chain(&members).collect();
    let calls = scope.forgotten_calls();
    let constants = scope.constants.iter().filter(|it| it.is_unused).take(3);
    let mut found = Vec::new();
    for value in calls.iter().chain(constants.map(|it| &it.fragment)) {
        let fitting = targets.iter().filter(|target| is_alike(&target.expr.ty, &value.ty()));
        let assigned = fitting.filter_map(|target| writer.assign(target, None, value));
        found.extend(assigned);
    }
    found.extend(calls);
    for member in &members {
        let raised = writer.assign(member, None, &writer.integer(1));
        let raised = raised.filter(|_| member.expr.ty.is_integer());
        found.extend(simple_updates(scope, member).into_iter().chain(raised));
    }
    found
}

/// `is_varied` says that no one output passes all tests, so that an output call may be added.
pub fn insert(scope: &Scope, is_varied: bool) -> Vec<Edit> {
    let (place, writer) = (scope.place, scope.place.writer());
    let Some(anchor) = place.anchor else { return Vec::new() };
    let prints = |expr: &Expr| place.executable.roles.of_call(expr) == Some(FunctionRole::Output);
    let borrowed = scope.effects().into_iter().filter(|effect| is_varied || !prints(&effect.expr));
    let mut effects: Vec<Fragment> = borrowed.collect();
    effects.extend(super::siblings::adapted(scope));
    let scalars = || scope.variables.iter().filter(|it| it.expr.ty.is_scalar()).take(10);
    effects.extend(scalars().flat_map(|it| simple_updates(scope, it)));
    let mut members = scope.lookups();
    members.retain(|it| !matches!(it.expr.kind, ExprKind::Call { .. }));
    members.truncate(8);
    effects.extend(forgotten(scope));
    for target in scalars().cloned().chain(members) {
        let values = scalars()
            .filter(|value| value.text != target.text && is_alike(&value.ty(), &target.ty()));
        effects.extend(values.take(5).filter_map(|value| writer.assign(&target, None, value)));
    }
    let mut lines: Vec<_> = effects.iter().map(|effect| writer.effect(effect)).collect();
    let mut edits = super::operands::chained(scope);
    for side in sides(anchor) {
        // A jump in the middle of a block would leave dead code behind it.
        if side == Side::After {
            lines.extend(exits(scope));
        }
        edits.extend(
            lines.iter().map(|line| place.insert(anchor, side, line, Kind::MissingStatement)),
        );
    }
    edits
}

/// Prints a variable just before the entry function's last `return`.
pub fn print_result(scope: &Scope) -> Vec<Edit> {
    const MAX_VARIABLES: usize = 8;
    let place = scope.place;
    let is_last = |anchor: &Anchor| {
        let last = place.body.block.children().pop();
        is_jump(anchor.statement) && last.is_some_and(|last| std::ptr::eq(last, anchor.statement))
    };
    let Some(anchor) =
        place.anchor.filter(|anchor| place.function == place.executable.entry && is_last(anchor))
    else {
        return Vec::new();
    };
    let print = |variable: &Fragment| {
        let conversion = match variable.expr.ty {
            Type::INT => "d",
            Type::LONG => "ld",
            Type::Float | Type::Double => "f",
            _ => return None,
        };
        let line = format!("printf(\"%{conversion}\\n\", {});", variable.text);
        let part =
            place.part(Kind::MissingStatement, format!("insert {} before it", quoted(&line)));
        Some(Edit::new(part, place.insertion(anchor, Side::Before, &line), None))
    };
    scope.variables.iter().filter_map(print).take(MAX_VARIABLES).collect()
}
