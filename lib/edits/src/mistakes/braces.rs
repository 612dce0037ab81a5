//! Statements that are laid out as one body, but lack the braces that would make them one.

use bugassist_c::source::{Macro, Span};
use bugassist_c::tree::{Statement, StatementKind};

use super::scene::{is_loop, tokens};
use super::{Scene, Sightings};
use crate::edit::{Edit, Kind, Part, quoted};
use crate::layout::{indentation, starts_line};
use crate::patch::Replacement;
use crate::place::{Place, Usage};

pub fn find(scene: &Scene) -> Sightings {
    let headers = || scene.places.iter().filter(|place| place.usage == Usage::Truth);
    let macros = scene.program().sources.macros.iter().filter_map(|it| statement_macro(scene, it));
    let bodies = headers()
        .filter_map(|place| indented(place))
        .chain(headers().filter_map(|it| dangling_else(it)));
    bodies.chain(macros).map(|edit| vec![edit]).collect()
}

fn depth(place: &Place, span: Span) -> usize {
    indentation(place.around(span).0).replace('\t', "        ").len()
}

fn is_block(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::Block(_) | StatementKind::Empty)
        || !statement.span.exact
}

fn indented(place: &Place) -> Option<Edit> {
    let own = place.statement;
    let body = own.children().pop().filter(|body| !is_block(body))?;
    let block =
        place.enclosing().into_iter().find(|it| matches!(it.kind, StatementKind::Block(_)))?;
    let is_inside = |next: &&Statement| match starts_line(place.around(next.span).0) {
        true => depth(place, next.span) > depth(place, own.span),
        false => place.line(next.span) == place.line(body.span),
    };
    let following = block.children().into_iter().skip_while(|it| it.span.start < own.span.end);
    let gap = |next: &Statement| {
        place.text(Span { start: own.span.end, end: next.span.start, ..own.span }).contains('}')
    };
    let last =
        following.take_while(is_inside).last().filter(|last| last.span.exact && !gap(last))?;
    let keyword = if is_loop(own) { "loop" } else { "branch" };
    let cause = format!(
        "without braces only one statement belongs to this {keyword}: line {} is indented as if it did, but is outside it",
        place.line(last.span)
    );
    let braces = place.braces(Span { end: last.span.end, ..body.span });
    Some(place.mistake(&cause, "put braces around the indented statements".into(), braces.into()))
}

/// An `else` that stands under the outer `if`, and belongs to the inner one.
fn dangling_else(place: &Place) -> Option<Edit> {
    let StatementKind::If { then: inner, otherwise: None, .. } = &place.statement.kind else {
        return None;
    };
    let StatementKind::If { then, otherwise: Some(_), .. } = &inner.kind else { return None };
    let keyword =
        tokens(place.program(), Span { start: then.span.end, ..inner.span }).first()?.start as u32;
    let keyword = Span { start: keyword, end: keyword, ..inner.span };
    let cause = format!(
        "without braces the `else` on line {} belongs to the inner `if`, however it is indented",
        place.line(keyword)
    );
    let braces = place.braces(Span { end: then.span.end, ..inner.span });
    (inner.span.exact && depth(place, keyword) < depth(place, inner.span))
        .then(|| place.mistake(&cause, "put braces around the inner `if`".into(), braces.into()))
}

/// A macro of several statements, as the body of a branch or a loop.
fn statement_macro(scene: &Scene, definition: &Macro) -> Option<Edit> {
    let program = scene.program();
    let is_in = |place: &&Place, used: Span| {
        place.statement.children().iter().any(|it| it.span.start == used.start)
    };
    scene.places.iter().find(|place| definition.uses.iter().any(|&used| is_in(place, used)))?;
    let body = tokens(program, definition.body);
    let (last, rest) = body.split_last().filter(|_| !matches!(body[0].text, "do" | "{" | "("))?;
    rest.iter().find(|token| token.text == ";")?;
    let (name, end) = (quoted(&definition.name), if last.text == ";" { "" } else { ";" });
    let new = format!("do {{ {}{end} }} while (0)", program.sources.text(definition.body));
    let description = format!("wrap the body of {name} in `do {{ … }} while (0)`");
    let part =
        Part { span: definition.definition, component: None, kind: Kind::Mistake, description };
    let cause = format!(
        "the macro {name} expands to several statements without braces, so a branch or a loop takes only the first"
    );
    Some(Edit::new(part, vec![Replacement::new(definition.body, new)], None).because(&cause))
}
