//! A string that is built without its terminator, or without room for it.

use bugassist_c::tree::{AssignForm, Expr, ExprKind, StatementKind};
use bugassist_c::typing::{self, strip_casts, strip_implicit};
use bugassist_vm::outcome::FaultKind;

use super::scene::{Call, is_character, is_loop, library_call, range};
use super::{Scene, Sightings};
use crate::edit::{Edit, Kind, quoted};
use crate::fragment::{Fragment, Level, Operator};
use crate::layout::Side;
use crate::place::{Anchor, Node, Place, Usage};
use crate::scope::{Scope, constant_value};

const MAX_ENDS: usize = 5;

pub fn find(scene: &Scene) -> Sightings {
    let built = scene.nodes().filter_map(|(place, node)| after_loop(scene, place, &node));
    let copied =
        scene.calls(&["strncpy", "memcpy", "memmove"]).into_iter().filter_map(|it| after_copy(&it));
    let allocations = scene.calls(&["malloc", "calloc"]).into_iter();
    let cramped = allocations
        .filter(|_| scene.fails_by(&[FaultKind::OutOfBounds]))
        .filter_map(|it| more_room(&it));
    cramped.chain(copied).chain(built).collect()
}

fn cause(string: &str) -> String {
    format!(
        "{} gets no terminator `'\\0'` after its last character, so what follows in memory counts as part of the string",
        quoted(string)
    )
}

/// Inserts `string[end] = '\0';`, or with no `end`, `*string = '\0';`.
fn terminate(
    place: &Place,
    anchor: Anchor,
    string: &Fragment,
    end: Option<&Fragment>,
) -> Option<Edit> {
    let writer = place.writer();
    let (text, index) = match end {
        Some(end) => (format!("{}[{}]", string.at(Level::Primary), end.text), end.expr.clone()),
        None => (format!("*{}", string.text), writer.integer(0).expr),
    };
    let expr =
        typing::index(string.expr.clone(), index, writer.span, &place.program().records).ok()?;
    let zero = Fragment { text: "'\\0'".into(), ..writer.integer(0) };
    let line = writer.effect(&writer.assign(
        &Fragment { text, level: Level::Prefix, expr },
        None,
        &zero,
    )?);
    Some(place.insert(anchor, Side::After, &line, Kind::Mistake).because(&cause(&string.text)))
}

/// `i` for `i++`.
fn stepped(expr: &Expr) -> &Expr {
    match &strip_implicit(expr).kind {
        ExprKind::Assign { target, form: AssignForm::Postfix | AssignForm::Prefix, .. } => target,
        _ => expr,
    }
}

fn after_loop(scene: &Scene, place: &Place, node: &Node) -> Option<Vec<Edit>> {
    let ExprKind::Assign { target, value, form: AssignForm::Plain } = &node.expr.kind else {
        return None;
    };
    let is_letter = is_character(&target.ty) && constant_value(value) != Some(0.0);
    let mut around = [place.statement].into_iter().chain(place.enclosing());
    let repeated = around.find(|it| is_loop(it)).filter(|_| is_letter)?;
    let (outer, anchor) = scene.anchor(repeated)?;
    let (scope, writer) = (Scope::new(scene.stock, outer), outer.writer());
    let is_outside = |it: &Fragment| match crate::fragment::place_of(&it.expr).kind {
        ExprKind::Local(id) => {
            !repeated.span.contains(place.body.locals[id.0 as usize].written.declarator)
        }
        _ => true,
    };
    let borrowed = |expr: &Expr| scope.borrow(place.function, stepped(expr)).filter(is_outside);
    let (string, ends) = match &target.kind {
        ExprKind::Index { pointer, index } => {
            let (StatementKind::For { condition: Some(test), .. }
            | StatementKind::While { condition: test, .. }
            | StatementKind::DoWhile { condition: test, .. }) = &repeated.kind
            else {
                return Some(
                    terminate(outer, anchor, &borrowed(pointer)?, Some(&borrowed(index)?))
                        .into_iter()
                        .collect(),
                );
            };
            let bound = Operator::of(strip_implicit(test))
                .filter(|(it, ..)| it.spelling() == "<")
                .map(|(.., bound)| bound);
            let others = scope.variables.iter().filter(|it| {
                it.expr.ty.is_integer() && !is_character(&it.expr.ty) && is_outside(it)
            });
            let own = [Some(&**index), bound].into_iter().flatten().filter_map(borrowed);
            (borrowed(pointer)?, own.chain(others.cloned()).take(MAX_ENDS).map(Some).collect())
        }
        ExprKind::Deref(pointer) => (writer.copy(stepped(pointer))?, vec![None]),
        _ => return None,
    };
    let moved = |mut edit: Edit| {
        let description = format!("{} the loop", edit.parts[0].description.trim_end_matches(" it"));
        edit.parts[0] = place.part(Kind::Mistake, description);
        edit
    };
    Some(
        ends.iter()
            .filter_map(|end| terminate(outer, anchor, &string, end.as_ref()))
            .map(moved)
            .collect(),
    )
}

fn after_copy(call: &Call) -> Option<Vec<Edit>> {
    let (writer, [to, _, count]) = (call.place.writer(), call.arguments) else { return None };
    let string = writer.copy(to).filter(|it| it.ty().pointee().is_some_and(is_character))?;
    let (anchor, count) =
        (call.place.anchor.filter(|_| call.node.usage == Usage::Effect)?, writer.copy(count)?);
    let last = writer.binary(&count, Operator::SUBTRACT, &writer.integer(1));
    let ends = [Some(count), last].into_iter().flatten();
    Some(ends.filter_map(|end| terminate(call.place, anchor, &string, Some(&end))).collect())
}

fn more_room(call: &Call) -> Option<Vec<Edit>> {
    let (place, size) = (call.place, strip_casts(call.arguments.first()?));
    let is_length = |expr: &&Expr| {
        library_call(place.program(), expr).is_some_and(|(name, _)| name == "strlen")
            || (matches!(expr.kind, ExprKind::Load(_))
                && place.text(place.body.block.span).contains("strlen"))
    };
    let (length, new) = match Operator::of(size) {
        Some((operator, left, right)) if operator.spelling() == "*" => {
            let factor = [left, right].into_iter().find(is_length)?;
            (factor, format!("({} + 1)", place.spelling(factor)?))
        }
        Some((_, left, right)) if [left, right].iter().all(is_length) => {
            (size, format!("{} + 1", place.spelling(size)?))
        }
        _ => (size, format!("{} + 1", place.spelling(Some(size).filter(is_length)?)?)),
    };
    let cause = "a string takes one byte more than its length, for the terminator `'\\0'`, and that byte is not allocated";
    Some(vec![place.respell(cause, range(length.span), &new)])
}
