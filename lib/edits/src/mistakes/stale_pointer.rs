//! A pointer into a block that `realloc` has moved.

use bugassist_c::source::Span;
use bugassist_c::tree::{AssignForm, Expr, ExprKind, StatementKind};
use bugassist_vm::outcome::FaultKind;

use super::scene::{Call, range};
use super::{Scene, Sightings};
use crate::edit::{Edit, quoted};
use crate::layout::Side;
use crate::place::{Place, Usage, statements};

pub fn find(scene: &Scene) -> Sightings {
    let is_stale = scene.fails_by(&[FaultKind::FreedPointer, FaultKind::InvalidFree]);
    scene
        .calls(&["realloc"])
        .iter()
        .filter(|_| is_stale)
        .filter_map(|call| fixes(scene, call))
        .collect()
}

/// What the places of the function store in pointers: the place, the target and the value.
fn stores<'a>(scene: &Scene<'a>, own: &Place) -> Vec<(&'a Place<'a>, &'a str, &'a Expr)> {
    let store = |place: &'a Place<'a>| {
        let root = *place.roots.first().filter(|root| root.ty.pointee().is_some())?;
        match (&place.statement.kind, &root.kind) {
            (StatementKind::Declare(id, _), _) => {
                Some((place, place.body.locals[id.0 as usize].name.as_str(), root))
            }
            (_, ExprKind::Assign { target, value, form: AssignForm::Plain }) => {
                Some((place, place.spelling(target)?, &**value))
            }
            _ => None,
        }
    };
    scene
        .stock
        .places
        .iter()
        .filter(|place| place.function == own.function)
        .filter_map(store)
        .collect()
}

fn fixes(scene: &Scene, call: &Call) -> Option<Vec<Edit>> {
    let (place, block) = (call.place, call.place.spelling(call.arguments.first()?)?);
    let cause = |stale: &str| {
        format!(
            "`realloc` may move the block and free the old one, so {} is stale after it",
            quoted(stale)
        )
    };
    if call.node.usage == Usage::Effect {
        let new = format!("{block} = {}", place.text(call.node.expr.span));
        return Some(vec![place.respell(&cause(block), range(call.node.expr.span), &new)]);
    }
    let stores = stores(scene, place);
    let &(_, result, _) = stores.iter().find(|(at, ..)| at.span == place.span)?;
    let update =
        stores.iter().find(|(at, target, _)| *target == block && at.span.start >= place.span.start);
    // What follows goes after the last statement that deals with the result.
    let is_test =
        |span: Span| place.text(span).starts_with("if") && place.text(span).contains(result);
    let next = statements(&place.body.block).into_iter().find(|it| it.span.start >= place.span.end);
    let last = update
        .map(|(at, ..)| at.statement)
        .filter(|_| result != block)
        .or(next.filter(|it| is_test(it.span)));
    let last = last.unwrap_or(place.statement);
    let after = |stale: &str, line: String| {
        let replacements = match scene.anchor(last) {
            Some((at, anchor)) => at.insertion(anchor, Side::After, &line),
            None => place.after_declaration(last.span, &line).into_iter().collect(),
        };
        place.mistake(&cause(stale), format!("insert {} after it", quoted(&line)), replacements)
    };
    if update.is_none() {
        return Some(vec![after(block, format!("{block} = {result};"))]);
    }
    let mut fixes = Vec::new();
    for &(at, alias, value) in
        stores.iter().filter(|(_, target, _)| ![block, result].contains(target))
    {
        let Some(value) =
            place.spelling(value).filter(|it| it.contains(block) && at.span != place.span)
        else {
            continue;
        };
        let steps = [format!("{alias}++"), format!("{alias} +="), format!("++{alias}")];
        let is_stepped = steps.iter().any(|it| place.text(place.body.block.span).contains(it));
        fixes.extend((!is_stepped).then(|| after(alias, format!("{alias} = {value};"))));
        let kept = format!("size_t offset = {alias} - {block};");
        let before = match place.anchor {
            Some(anchor) => place.insertion(anchor, Side::Before, &kept),
            None => place.before_declaration(place.span, &kept).into_iter().collect(),
        };
        fixes.push(after(alias, format!("{alias} = {block} + offset;")).with(before));
    }
    Some(fixes)
}
