//! `while (!feof(f))`, which goes round once more with what the last read left.

use bugassist_c::tree::{Expr, ExprKind, Statement, StatementKind};

use super::scene::{Call, library_call, range};
use super::{Scene, Sightings};
use crate::edit::{Edit, quoted};
use crate::patch::Replacement;
use crate::place::{Place, statements};
use crate::propose::formats::Formatted;

const CAUSE: &str = "`feof` becomes true only after a read has failed, so the loop goes round once more with the old value";

pub fn find(scene: &Scene) -> Sightings {
    scene
        .calls(&["feof"])
        .iter()
        .filter_map(|call| Some(vec![test_the_read(scene, call)?]))
        .collect()
}

/// The two sides of the comparison that holds when `expr` has read something.
fn success(place: &Place, expr: &Expr) -> Option<(String, bool, String)> {
    let text = place.spelling(expr)?;
    let (call, read) = match &expr.kind {
        ExprKind::Assign { value, .. } => {
            (bugassist_c::typing::strip_casts(value), format!("({text})"))
        }
        _ => (expr, text.to_owned()),
    };
    let (is_equal, bound) = match library_call(place.program(), call)? {
        ("scanf" | "fscanf", arguments) => {
            let count = Formatted::of(place, call)
                .map_or(arguments.len().saturating_sub(2).max(1), |it| it.conversions.len());
            (true, count.to_string())
        }
        ("fread", [_, _, count, _]) if place.spelling(count) == Some("1") => (true, "1".to_owned()),
        ("fread", _) => (false, "0".to_owned()),
        ("fgets", _) => (false, "NULL".to_owned()),
        ("getline", _) => (false, "-1".to_owned()),
        ("fgetc" | "getc" | "getchar", _) => (false, "EOF".to_owned()),
        _ => return None,
    };
    Some((read, is_equal, bound))
}

fn test_the_read(scene: &Scene, call: &Call) -> Option<Edit> {
    let place = call.place;
    let test = call.node.parent.filter(|it| it.span.exact)?;
    let (StatementKind::While { body, .. }
    | StatementKind::For { body, .. }
    | StatementKind::DoWhile { body, .. }) = &place.statement.kind
    else {
        return None;
    };
    let inner = statements(body);
    let reading = |statement: &&'_ Statement| match (&statement.kind, &statement.expressions()[..])
    {
        (StatementKind::Expression(_), [expr]) => success(place, expr),
        (StatementKind::Declare(id, _), [value]) => {
            let (_, is_equal, bound) = success(place, bugassist_c::typing::strip_casts(value))?;
            Some((place.body.locals[id.0 as usize].name.clone(), is_equal, bound))
        }
        _ => None,
    };
    let (statement, (read, is_equal, bound)) =
        inner.iter().find_map(|it| Some((*it, reading(it)?)))?;
    let compared = |is_equal| format!("{read} {} {bound}", if is_equal { "==" } else { "!=" });
    let is_first = body.children().first().is_some_and(|first| std::ptr::eq(*first, statement));
    let is_declaration = matches!(statement.kind, StatementKind::Declare(..));
    if is_first && !is_declaration && !matches!(place.statement.kind, StatementKind::DoWhile { .. })
    {
        let edit = place.respell(CAUSE, range(test.span), &compared(is_equal));
        let (reader, anchor) = scene.anchor(statement)?;
        let fix = format!("loop on the read itself: {}", quoted(&compared(is_equal)));
        return Some(edit.described(fix).with([reader.removal(anchor)]));
    }
    let exit = format!("if ({}) break;", compared(!is_equal));
    let replacement = match is_declaration {
        true => place.after_declaration(statement.span, &exit)?,
        false => Replacement::new(statement.span, &exit),
    };
    Some(place.mistake(
        CAUSE,
        format!("leave when the read fails: {}", quoted(&exit)),
        vec![replacement],
    ))
}
