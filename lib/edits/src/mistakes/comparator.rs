//! A function for `qsort` that subtracts, gives only 0 or 1, or compares the pointers that it is given.

use bugassist_c::tree::{Expr, ExprKind, FunctionId, StatementKind};
use bugassist_c::types::Type;
use bugassist_c::typing::{strip_casts, strip_implicit};

use super::scene::{all_expressions, is_character, library_call, range};
use super::{Scene, Sightings};
use crate::edit::Edit;
use crate::fragment::{Level, Operator};
use crate::place::Place;

const POINTERS: &str = "a comparator is given pointers to the elements, and this compares those pointers, not the elements";

/// Each comparator, with the type of the elements that it is used on.
fn comparators(scene: &Scene) -> Vec<(FunctionId, Option<Type>)> {
    let all = scene.program().user_functions().flat_map(|(_, body)| all_expressions(&body.block));
    let uses = all.filter_map(|expr| {
        let (array, last) = match library_call(scene.program(), expr)? {
            ("qsort", [array, .., last]) | ("bsearch", [_, array, .., last]) => (array, last),
            _ => return None,
        };
        let ExprKind::Function(id) = strip_casts(last).kind else { return None };
        Some((id, strip_casts(array).ty.pointee().cloned()))
    });
    uses.collect()
}

pub fn find(scene: &Scene) -> Sightings {
    let comparators = comparators(scene);
    let fixes = |place: &&Place| {
        let (_, element) = comparators.iter().find(|(id, _)| *id == place.function)?;
        let StatementKind::Return(Some(value)) = &place.statement.kind else { return None };
        Some(vec![mend(scene, place, value, element.as_ref())?])
    };
    scene.places.iter().filter_map(fixes).collect()
}

/// The parameter that `expr` is under its casts, directly or by way of a local.
fn parameter<'a>(place: &Place<'a>, expr: &Expr) -> Option<&'a str> {
    let ExprKind::Load(loaded) = &strip_casts(expr).kind else { return None };
    let ExprKind::Local(id) = loaded.kind else { return None };
    if (id.0 as usize) < place.body.parameter_count {
        return Some(&place.body.locals[id.0 as usize].name);
    }
    let declared = place
        .body
        .block
        .children()
        .into_iter()
        .find(|it| matches!(it.kind, StatementKind::Declare(own, _) if own == id))?;
    parameter(place, declared.expressions().first()?)
}

fn mend(scene: &Scene, place: &Place, value: &Expr, element: Option<&Type>) -> Option<Edit> {
    let (whole, inner, writer) = (strip_implicit(value), strip_casts(value), place.writer());
    let fix = |cause, new: String| {
        whole.span.exact.then(|| place.respell(cause, range(whole.span), &new))
    };
    let is_text = |ty: &Type| ty.pointee().is_some_and(is_character);
    let as_strings = |[a, b]: [String; 2]| {
        Some(
            fix(POINTERS, format!("strcmp({a}, {b})"))?
                .with(scene.include(place.span.file, "string.h")),
        )
    };
    let ordered = |[a, b]: [String; 2]| format!("({a} > {b}) - ({a} < {b})");
    let (operator, left, right) = match (library_call(place.program(), inner), Operator::of(inner))
    {
        (Some(("strcmp", [left, right])), _) => (None, left, right),
        (_, Some((operator, left, right))) => (Some(operator.spelling()), left, right),
        _ => return None,
    };
    if let (Some(a), Some(b), Some(element)) =
        (parameter(place, left), parameter(place, right), element)
    {
        return match element {
            _ if is_text(element) => as_strings([a, b].map(|it| format!("*(char *const *){it}"))),
            _ if element.is_arithmetic() => fix(
                POINTERS,
                ordered([a, b].map(|it| format!("*(const {} *){it}", element.describe(&[])))),
            ),
            _ => None,
        };
    }
    let [a, b] = [writer.copy(left)?, writer.copy(right)?];
    let is_bare = |it: &crate::fragment::Fragment| it.level > Level::Order;
    let sides = Some([a.text.clone(), b.text.clone()]).filter(|_| is_bare(&a) && is_bare(&b))?;
    match operator? {
        "-" | ">" if is_text(&a.ty()) => as_strings(sides),
        "-" if a.ty().is_floating() || b.ty().is_floating() => fix(
            "the difference is truncated to `int`, so the comparator takes values less than 1 apart for equal",
            ordered(sides),
        ),
        "-" if a.ty().is_integer() => fix(
            "the subtraction overflows `int` for values that are far apart, and the comparator then gives the wrong sign",
            ordered(sides),
        ),
        sign @ ("<" | "<=" | ">" | ">=") => {
            let [a, b] = sides;
            let new = ordered(if sign.starts_with('>') { [a, b] } else { [b, a] });
            fix(
                "a comparator must give a negative number, zero or a positive one, and a comparison gives only 0 or 1",
                new,
            )
        }
        _ => None,
    }
}
