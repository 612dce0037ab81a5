//! A wrong operand: another variable, constant or function in its place, one too many, one too few.

use bugassist_c::tree::{AssignForm, BinaryOp, Expr, ExprKind};
use bugassist_c::typing;
use bugassist_ir::roles::{FunctionRole, direct_callee};

use super::operators::Written;
use crate::edit::{Edit, Kind, quoted};
use crate::fragment::{Fragment, Operator, is_boolean, is_name};
use crate::place::{Node, Place, Usage, expressions};
use crate::scope::{Constant, Scope, constant_value, is_alike};

/// `is_varied` says that no one answer passes all tests, so that a constant may replace a result.
pub fn replace(scope: &Scope, is_varied: bool) -> Vec<Edit> {
    let place = scope.place;
    let lookups = scope.lookups();
    let mut edits = Vec::new();
    for node in &place.nodes() {
        edits.extend(other_functions(place, node));
        if node.usage != Usage::Effect && !is_negated_literal(node) {
            edits.extend(dropped(place, node, is_varied));
            edits.extend(other_terms(scope, node, &lookups));
            edits.extend(other_constants(scope, node, is_varied));
        }
    }
    edits
}

fn is_call(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Call { .. })
}

/// The `1` of `-1`, which is edited as a whole.
pub fn is_negated_literal(node: &Node) -> bool {
    node.parent.is_some_and(|parent| parent.span.exact && constant_value(parent).is_some())
}

fn dropped(place: &Place, node: &Node, is_varied: bool) -> Vec<Edit> {
    let writer = place.writer();
    let (kept, kind) = match (Written::of(place, node.expr), &node.expr.kind) {
        (Some(written), _) if written.operator.is_comparison() => return Vec::new(),
        (Some(Written { left, right, operator, .. }), _) => {
            let is_logical = matches!(operator, Operator::Logical(_));
            (
                vec![Some(left), Some(right)],
                if is_logical { Kind::Condition } else { Kind::Operand },
            )
        }
        (_, ExprKind::Conditional { then, otherwise, .. }) => {
            (vec![writer.copy(then), writer.copy(otherwise)], Kind::Condition)
        }
        (_, ExprKind::Cast { operand, .. }) => (vec![writer.copy(operand)], Kind::VariableType),
        _ => return Vec::new(),
    };
    let is_constant = |expr: &Expr| {
        expressions(expr).iter().all(|inner| !typing::is_lvalue(inner) && !is_call(inner))
    };
    let is_allowed =
        |kept: &&Fragment| is_varied || is_constant(node.expr) || !is_constant(&kept.expr);
    kept.iter().flatten().filter(is_allowed).map(|kept| place.replace(node, kept, kind)).collect()
}

fn other_terms(scope: &Scope, node: &Node, lookups: &[Fragment]) -> Vec<Edit> {
    let (place, expr) = (scope.place, node.expr);
    let text = place.text(expr.span);
    let is_term = constant_value(expr).is_some()
        || is_name(text)
        || typing::is_lvalue(expr)
        || matches!(expr.kind, ExprKind::Load(_) | ExprKind::Call { .. } | ExprKind::Binary(..));
    if !is_term || text.ends_with('"') || is_boolean(expr) {
        return Vec::new();
    }
    let fits = |new: &Fragment| match node.usage {
        Usage::Target => new.expr.ty == expr.ty && !is_call(&new.expr),
        Usage::Truth => new.expr.ty.is_scalar(),
        _ => is_alike(&new.ty(), &expr.ty) || (new.ty().is_arithmetic() && expr.ty.is_floating()),
    };
    let edit = |new: &Fragment| {
        place
            .replace(node, new, Kind::Operand)
            .in_family(format!("{:?} {text} {}", place.component, new.text))
    };
    scope
        .variables
        .iter()
        .chain(lookups)
        .filter(|new| new.text != text && fits(new))
        .map(edit)
        .collect()
}

fn other_constants(scope: &Scope, node: &Node, is_varied: bool) -> Vec<Edit> {
    let (place, expr, writer) = (scope.place, node.expr, scope.place.writer());
    let text = place.text(expr.span);
    if node.usage == Usage::Target || !expr.ty.is_arithmetic() {
        return Vec::new();
    }
    let Some(value) = constant_value(expr) else {
        if !is_name(text) || node.usage != Usage::Value || !is_varied {
            return Vec::new();
        }
        let named = scope
            .constants
            .iter()
            .filter(|it| it.definition.is_some())
            .map(|it| it.fragment.clone());
        let offered = named.chain([0, 1].map(|value| writer.integer(value)));
        return offered.map(|new| place.replace(node, &new, Kind::Operand)).collect();
    };
    let is_character = text.starts_with('\'');
    let is_alternative = |it: &&Constant| {
        it.value != value
            && it.is_character() == is_character
            && is_alike(&it.fragment.expr.ty, &expr.ty)
    };
    let mut offered: Vec<Fragment> =
        scope.constants.iter().filter(is_alternative).map(|it| it.fragment.clone()).collect();
    if is_character {
        let plain = [("'\\n'", 10), ("' '", 32), ("'\\0'", 0), ("'0'", 48)];
        offered.extend(
            plain.map(|(text, code)| Fragment { text: text.into(), ..writer.integer(code) }),
        );
    } else {
        offered.extend(near_numbers(place, expr, value));
    }
    let edit = |new: Fragment| {
        let edit = place.replace(node, &new, Kind::Constant);
        if value.abs() > 2.0 { edit.in_family(format!("{text} {}", new.text)) } else { edit }
    };
    offered.into_iter().map(edit).collect()
}

/// What a number is when a digit, a sign or a fraction has slipped.
fn near_numbers(place: &Place, expr: &Expr, value: f64) -> Vec<Fragment> {
    let writer = place.writer();
    let mut values =
        vec![0.0, 1.0, -1.0, 2.0, value * 10.0, value / 10.0, value * 2.0, value / 2.0];
    if expr.ty.is_floating() {
        values.extend([value.round(), value + 1.0, value - 1.0, 0.5]);
    }
    values.retain(|&other| other != value && (expr.ty.is_floating() || other.fract() == 0.0));
    let number = |other: f64| {
        if expr.ty.is_floating() { writer.real(other) } else { writer.integer(other as i64) }
    };
    values.into_iter().map(number).collect()
}

/// Another of the user's functions of the same type.
fn other_functions(place: &Place, node: &Node) -> Vec<Edit> {
    let ExprKind::Call { callee, .. } = &node.expr.kind else { return Vec::new() };
    let (program, writer) = (place.program(), place.writer());
    let (Some(old), Some(call)) = (direct_callee(callee), writer.copy(node.expr)) else {
        return Vec::new();
    };
    let function = program.function(old);
    let Some(arguments) = call.text.strip_prefix(&function.name) else { return Vec::new() };
    let others = program.user_functions().map(|(id, _)| id).filter(|&id| {
        ![old, place.function, place.executable.entry].contains(&id)
            && place.executable.roles.of(id) == FunctionRole::Ordinary
            && program.function(id).signature == function.signature
    });
    let edit = |id| {
        let (mut new, name) = (call.clone(), &program.function(id).name);
        new.text = format!("{name}{arguments}");
        new.expr.children_mut()[0].kind = ExprKind::Function(id);
        let description = format!("call {} in place of {}", quoted(name), quoted(&function.name));
        place.replace(node, &new, Kind::Operand).described(description)
    };
    others.map(edit).collect()
}

/// Whether `node` is a whole computed value: what is assigned, returned, passed, compared or indexed by.
pub fn is_whole_value(node: &Node) -> bool {
    let is_inner =
        node.parent.and_then(Operator::of).is_some_and(|(operator, ..)| !operator.is_comparison());
    node.usage == Usage::Value
        && node.expr.ty.is_arithmetic()
        && !is_boolean(node.expr)
        && !is_inner
        && !is_negated_literal(node)
}

/// An operand that was left out.
pub fn extend(scope: &Scope) -> Vec<Edit> {
    use BinaryOp::*;
    let (place, writer) = (scope.place, scope.place.writer());
    let named = scope
        .constants
        .iter()
        .filter(|it| it.definition.is_some())
        .take(8)
        .map(|it| it.fragment.clone());
    let variables =
        scope.variables.iter().filter(|it| it.expr.ty.is_arithmetic()).take(12).cloned();
    let terms: Vec<Fragment> =
        variables.chain(named).chain([1, 2, 10].map(|value| writer.integer(value))).collect();
    let mut edits = Vec::new();
    for node in place.nodes().iter().filter(|node| is_whole_value(node)) {
        let Some(own) = writer.copy(node.expr).filter(|own| constant_value(&own.expr).is_none())
        else {
            continue;
        };
        for op in [Add, Subtract, Multiply, Divide, Remainder] {
            let extended =
                terms.iter().filter_map(|term| writer.binary(&own, Operator::Binary(op), term));
            edits.extend(extended.map(|new| place.replace(node, &new, Kind::Operand)));
        }
    }
    edits
}

/// `a = 0` becomes `b = a = 0`.
pub fn chained(scope: &Scope) -> Vec<Edit> {
    let (place, writer) = (scope.place, scope.place.writer());
    let Some(node) = place.nodes().into_iter().next().filter(|node| node.usage == Usage::Effect)
    else {
        return Vec::new();
    };
    let ExprKind::Assign { value, form: AssignForm::Plain, .. } = &node.expr.kind else {
        return Vec::new();
    };
    let Some(own) = writer.copy(node.expr).filter(|_| constant_value(value).is_some()) else {
        return Vec::new();
    };
    let targets = scope.variables.iter().filter(|it| it.expr.ty == node.expr.ty);
    let chains = targets.filter_map(|target| writer.assign(target, None, &own));
    chains.map(|new| place.replace(&node, &new, Kind::MissingStatement)).collect()
}
