//! The newline that `fgets` leaves at the end of its line.

use bugassist_c::tree::{Statement, StatementKind};

use super::scene::Call;
use super::{Scene, Sightings};
use crate::edit::{Edit, quoted};
use crate::layout::Side;
use crate::place::{Anchor, statements};
use crate::propose::statements::is_jump;

pub fn find(scene: &Scene) -> Sightings {
    scene
        .calls(&["fgets", "getline"])
        .iter()
        .filter_map(|call| Some(vec![strip(scene, call)?]))
        .collect()
}

fn at_top(body: &Statement) -> Option<(Anchor<'_>, Side)> {
    let (statement, in_block) = match &body.kind {
        StatementKind::Block(inner) => (inner.first()?, true),
        _ => (body, false),
    };
    Some((Anchor { statement, in_block, previous: None, next: None }, Side::Before))
}

fn strip(scene: &Scene, call: &Call) -> Option<Edit> {
    let place = call.place;
    let line = place.spelling(call.arguments.first()?)?.trim_start_matches('&');
    let is_exit = |then: &Statement| {
        statements(then)
            .into_iter()
            .any(|it| is_jump(it) || place.text(it.span).starts_with("exit"))
    };
    let test = place.text(place.span).replace(' ', "");
    let tests_failure = test.starts_with('!') || test.ends_with("==NULL") || test.ends_with("==-1");
    let (anchor, side) = match &place.statement.kind {
        StatementKind::If { then, .. } if tests_failure && is_exit(then) => {
            (place.anchor?, Side::After)
        }
        StatementKind::If { otherwise: Some(body), .. } if tests_failure => at_top(body)?,
        StatementKind::While { body, .. }
        | StatementKind::For { body, .. }
        | StatementKind::If { then: body, .. } => at_top(body)?,
        _ => (place.anchor?, Side::After),
    };
    let new = format!("{line}[strcspn({line}, \"\\n\")] = '\\0';");
    let is_declaration = matches!(anchor.statement.kind, StatementKind::Declare(..));
    let replacements = match is_declaration {
        true => vec![place.before_declaration(anchor.statement.span, &new)?],
        false => place.insertion(anchor, side, &new),
    };
    let cause = format!(
        "`{}` keeps the newline at the end of the line, so it is still in {}",
        call.name,
        quoted(line)
    );
    let edit =
        place.mistake(&cause, format!("strip the newline with {}", quoted(&new)), replacements);
    Some(edit.with(scene.include(place.span.file, "string.h")))
}
