//! An unsigned value that was expected to go below zero.

use bugassist_c::tree::{BinaryOp, Expr, ExprKind};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_implicit;

use super::scene::{range, variable_of};
use super::{Scene, Sightings};
use crate::edit::{Edit, Kind, quoted};
use crate::fragment::{Fragment, Operator};
use crate::patch::Replacement;
use crate::place::{Node, Place};
use crate::propose::operators::Written;
use crate::scope::constant_value;

pub fn find(scene: &Scene) -> Sightings {
    let fixes = |(place, node)| {
        [compared(place, &node), stored(place, &node)].into_iter().flatten().flatten().collect()
    };
    scene.nodes().map(fixes).collect()
}

fn is_unsigned(ty: &Type) -> bool {
    matches!(ty, Type::Int(kind) if !kind.is_signed() && kind.bytes() >= 4)
}

fn is_difference(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Binary(BinaryOp::Subtract, ..)) && is_unsigned(&expr.ty)
}

fn wraps(code: &str) -> String {
    format!(
        "{} is unsigned, so it is never negative: below 0 it wraps around to a huge number",
        quoted(code)
    )
}

fn signed(place: &Place, value: &Fragment) -> Option<Fragment> {
    let is_kept = !is_unsigned(&value.expr.ty)
        || constant_value(&value.expr).is_some_and(|_| !value.text.contains("sizeof"));
    if is_kept { Some(value.clone()) } else { place.writer().cast(&Type::LONG, value) }
}

/// Gives the variable that `expr` is a signed type, if no other shares its declaration.
fn redeclared(place: &Place, expr: &Expr, cause: &str) -> Option<Edit> {
    let ExprKind::Local(id) = variable_of(expr).kind else { return None };
    let local = Some(&place.body.locals[id.0 as usize]).filter(|it| is_unsigned(&it.ty))?;
    let base = local
        .written
        .base_type
        .filter(|it| it.exact && id.0 as usize >= place.body.parameter_count)?;
    let new = if local.ty.size(&[]) == Some(8) { "long" } else { "int" };
    Some(place.mistake(
        cause,
        format!("declare `{}` as `{new}`", local.name),
        vec![Replacement::new(base, new)],
    ))
}

fn compared(place: &Place, node: &Node) -> Option<Vec<Edit>> {
    let ExprKind::Binary(_, converted, _) = &node.expr.kind else { return None };
    let is_order = |it: &Written| matches!(it.operator.spelling(), "<" | "<=" | ">" | ">=");
    let Written { left, operator, right, .. } =
        Written::of(place, node.expr).filter(|it| is_order(it) && is_unsigned(&converted.ty))?;
    let writer = place.writer();
    let fix = |left: Option<Fragment>, right: Option<Fragment>, cause: &str| {
        Some(
            place
                .replace(node, &writer.binary(&left?, operator, &right?)?, Kind::Mistake)
                .because(cause),
        )
    };
    let is_zero = |side: &Fragment| constant_value(&side.expr) == Some(0.0);
    for (own, other, is_left) in [(&left, &right, true), (&right, &left, false)] {
        let Some(Written { left: whole, right: part, .. }) =
            Written::of(place, &own.expr).filter(|_| is_difference(&own.expr))
        else {
            continue;
        };
        let is_mixed = [&whole, &part, other]
            .iter()
            .any(|it| it.expr.ty.is_signed() && constant_value(&it.expr).is_none());
        let convert = |it: &Fragment| if is_mixed { signed(place, it) } else { Some(it.clone()) };
        let (whole, part) = (convert(&whole), convert(&part)?);
        let moved = if is_zero(other) {
            Some(part)
        } else {
            writer.binary(&convert(other)?, Operator::ADD, &part)
        };
        let (left, right) = if is_left { (whole, moved) } else { (moved, whole) };
        return Some(fix(left, right, &wraps(place.text(own.expr.span))).into_iter().collect());
    }
    if is_zero(&right) && matches!(operator.spelling(), "<" | ">=") {
        return Some(redeclared(place, &left.expr, &wraps(&left.text)).into_iter().collect());
    }
    let is_signed = |side: &&Fragment| {
        side.expr.ty.is_signed() && constant_value(&side.expr).is_none_or(|it| it < 0.0)
    };
    let cause = format!(
        "{} is converted to unsigned for this comparison, so a negative value wraps around to a huge number",
        quoted(&[&left, &right].into_iter().find(is_signed)?.text)
    );
    Some(fix(signed(place, &left), signed(place, &right), &cause).into_iter().collect())
}

/// A difference that is stored, returned or divided.
fn stored(place: &Place, node: &Node) -> Option<Vec<Edit>> {
    let is_compared = node.parent.and_then(Operator::of).is_some_and(|(it, ..)| it.is_comparison());
    let Written { left, right, .. } =
        Written::of(place, node.expr).filter(|_| is_difference(node.expr) && !is_compared)?;
    let (cause, writer) = (wraps(place.text(node.expr.span)), place.writer());
    let computed =
        writer.binary(&signed(place, &left)?, Operator::SUBTRACT, &signed(place, &right)?)?;
    let mut fixes = vec![place.replace(node, &computed, Kind::Mistake).because(&cause)];
    let declared = place.body.locals.iter().position(|it| it.written.declarator == place.span);
    let target = match node.parent.map(|parent| &parent.kind) {
        Some(ExprKind::Assign { target, .. }) => Some(strip_implicit(target).clone()),
        _ => declared.map(|at| {
            writer.node(ExprKind::Local(bugassist_c::tree::LocalId(at as u32)), Type::INT)
        }),
    };
    if let Some(edit) = target.and_then(|target| redeclared(place, &target, &cause)) {
        fixes = vec![edit.with([Replacement::of(
            place.span.file,
            range(node.expr.span),
            computed.at(node.needs),
        )])];
    }
    Some(fixes)
}
