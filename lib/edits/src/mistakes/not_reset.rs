//! A sum, a count or a flag that carries its value from one round into the next.

use bugassist_c::tree::{AssignForm, Expr, ExprKind, GlobalKind, Statement, StatementKind};
use bugassist_c::types::Type;

use super::scene::{all_expressions, is_loop, variable_of};
use super::{Scene, Sightings};
use crate::edit::{Edit, Kind, quoted};
use crate::fragment::Fragment;
use crate::layout::Side;
use crate::place::{Place, statements};
use crate::scope::constant_value;

fn is_same(one: &Expr, other: &Expr) -> bool {
    match (&one.kind, &other.kind) {
        (ExprKind::Local(one), ExprKind::Local(other)) => one == other,
        (ExprKind::Global(one), ExprKind::Global(other)) => one == other,
        _ => false,
    }
}

pub fn find(scene: &Scene) -> Sightings {
    let (mut found, mut seen) = (Vec::new(), Vec::new());
    for (place, node) in scene.nodes() {
        let ExprKind::Assign { target, .. } = &node.expr.kind else { continue };
        let variable = variable_of(target);
        let key = (place.function, place.text(variable.span));
        if variable.ty.innermost().is_arithmetic()
            && is_same(variable, variable)
            && !seen.contains(&key)
        {
            let fixes: Vec<Edit> = rounds(place, variable)
                .into_iter()
                .filter_map(|it| reset(scene, place, variable, it))
                .collect();
            seen.extend((!fixes.is_empty()).then_some(key));
            found.push(fixes);
        }
    }
    found
}

/// The bodies that may be one round: of a loop around the loop that changes it, or of a function that
/// keeps it between calls.
fn rounds<'a>(place: &Place<'a>, variable: &Expr) -> Vec<&'a Statement> {
    let around = [place.statement].into_iter().chain(place.enclosing());
    let loops = around.filter(|it| is_loop(it)).skip(1);
    let is_outside = |body: &&Statement| match variable.kind {
        ExprKind::Local(id) => {
            !body.span.contains(place.body.locals[id.0 as usize].written.declarator)
        }
        _ => true,
    };
    let is_kept =
        matches!(variable.kind, ExprKind::Global(_)) && place.function != place.executable.entry;
    let bodies = loops.filter_map(|it| it.children().pop()).filter(is_outside);
    bodies.chain((is_kept && place.in_loop).then_some(&place.body.block)).collect()
}

/// What it is given before the first round.
fn initial(place: &Place, variable: &Expr, round: &Statement) -> Option<Fragment> {
    let writer = place.writer();
    let given = statements(&place.body.block)
        .into_iter()
        .rev()
        .filter(|it| it.span.end <= round.span.start)
        .find_map(|it| match (&it.kind, &variable.kind, it.expressions().first().copied()) {
            (StatementKind::Declare(own, _), ExprKind::Local(id), value) if own == id => value,
            (
                _,
                _,
                Some(Expr {
                    kind: ExprKind::Assign { target, value, form: AssignForm::Plain },
                    ..
                }),
            ) if is_same(target, variable) => Some(&**value),
            _ => None,
        });
    match (given, &variable.kind) {
        (Some(value), _) => writer
            .copy(value)
            .filter(|it| constant_value(value).is_some() || it.text.contains("_M")),
        (None, ExprKind::Global(id)) => {
            let global =
                Some(place.program().global(*id)).filter(|it| it.kind != GlobalKind::Undefined)?;
            let written = global
                .initial
                .first()
                .map_or(Some(0), |it| crate::scope::parse_integer(place.text(it.span)));
            Some(writer.integer(written?))
        }
        _ => None,
    }
}

fn reset(scene: &Scene, place: &Place, variable: &Expr, round: &Statement) -> Option<Edit> {
    let is_stored = |statement: &Statement| {
        all_expressions(statement).any(|it| matches!(&it.kind, ExprKind::Assign { target, .. } if is_same(variable_of(target), variable)))
    };
    let inner =
        if matches!(round.kind, StatementKind::Block(_)) { round.children() } else { vec![round] };
    let first =
        inner.into_iter().find(|it| is_stored(it)).filter(|it| !it.children().is_empty())?;
    let ((at, anchor), name) = (scene.anchor(first)?, place.spelling(variable)?);
    let kind = if std::ptr::eq(round, &place.body.block) { "call" } else { "round" };
    let cause = format!(
        "{} is not reset, so each {kind} starts with what the one before left in it",
        quoted(name)
    );
    if matches!(variable.ty, Type::Array(..)) {
        let line = format!("memset({name}, 0, sizeof {name});");
        let edit = at.mistake(
            &cause,
            format!("insert {} before it", quoted(&line)),
            at.insertion(anchor, Side::Before, &line),
        );
        return Some(edit.with(scene.include(at.span.file, "string.h")));
    }
    let writer = at.writer();
    let line = writer.effect(&writer.assign(
        &writer.copy(variable)?,
        None,
        &initial(place, variable, round)?,
    )?);
    Some(at.insert(anchor, Side::Before, &line, Kind::Mistake).because(&cause))
}
