//! A statement in the wrong block, and an `else` too many or too few.

use bugassist_c::source::Span;
use bugassist_c::tree::{Statement, StatementKind};

use super::statements::{is_jump, is_movable};
use crate::change::Change;
use crate::edit::{Edit, Kind};
use crate::layout::{Line, Side};
use crate::patch::Replacement;
use crate::place::{Anchor, Place};

pub fn propose(place: &Place, anchor: Anchor) -> Vec<Edit> {
    let moves =
        targets(place, anchor).into_iter().filter_map(|target| moved(place, anchor, target));
    moves.chain(chained(place, anchor)).chain(unchained(place, anchor.statement)).collect()
}

fn in_block(statement: &Statement) -> Anchor<'_> {
    Anchor { statement, in_block: true, previous: None, next: None }
}

/// The statements of the block that is the last part of `compound`.
fn inner(compound: Option<&Statement>) -> Vec<&Statement> {
    let body = compound
        .and_then(|it| it.children().pop())
        .filter(|it| matches!(it.kind, StatementKind::Block(_)));
    body.map(Statement::children).unwrap_or_default()
}

/// Out of the loop or branch around it, or into the one beside it.
fn targets<'a>(place: &Place<'a>, anchor: Anchor<'a>) -> Vec<(Anchor<'a>, Side, &'static str)> {
    let mut found = Vec::new();
    if let [_, compound, outer, ..] = place.enclosing()[..]
        && matches!(outer.kind, StatementKind::Block(_))
    {
        found.push((in_block(compound), Side::Before, "out of its block, to before it"));
        found.push((in_block(compound), Side::After, "out of its block, to after it"));
    }
    let (earlier, later) = (inner(anchor.previous), inner(anchor.next));
    found.extend(
        earlier.last().map(|last| (in_block(last), Side::After, "into the block before it")),
    );
    found.extend(
        later.first().map(|first| (in_block(first), Side::Before, "into the block after it")),
    );
    found
}

fn moved(place: &Place, from: Anchor, (to, side, how): (Anchor, Side, &str)) -> Option<Edit> {
    let text = place.text(from.statement.span);
    if !from.in_block
        || text.contains('\n')
        || is_jump(from.statement)
        || !is_movable(place, to.statement)
    {
        return None;
    }
    let line = Line {
        text: text.to_owned(),
        statement: Statement { span: place.writer().span, ..from.statement.clone() },
    };
    let mut both = Edit::together([
        place.insert(to, side, &line, Kind::Move),
        place.remove(from, Kind::Move),
    ])?;
    both.parts.truncate(1);
    // The tree's rewriter does not look inside a statement that it has put a neighbour beside.
    if to.statement.span.contains(from.statement.span) {
        let mut compound = to.statement.clone();
        empty(&mut compound, from.statement.span);
        let mut pair = vec![compound];
        pair.insert(usize::from(side == Side::After), line.statement);
        both.changes =
            Some(vec![Change::statement(place.function, to.statement, StatementKind::Block(pair))]);
    }
    Some(both.described(format!("move it {how}")))
}

fn empty(statement: &mut Statement, span: Span) {
    match statement.span == span {
        true => statement.kind = StatementKind::Empty,
        false => statement.children_mut().into_iter().for_each(|inner| empty(inner, span)),
    }
}

/// `if (a) x; y;` becomes `if (a) x; else y;`.
fn chained(place: &Place, anchor: Anchor) -> Option<Edit> {
    let (own, previous) = (anchor.statement, anchor.previous.filter(|it| it.span.exact)?);
    let start = Span { end: own.span.start, ..own.span };
    let changes = vec![
        Change::statement(place.function, own, StatementKind::Empty),
        Change::statement(place.function, previous, with_else(previous, own)?),
    ];
    let edit = Edit::new(
        place.part(Kind::Condition, "put `else` before it".into()),
        vec![Replacement::new(start, "else ")],
        None,
    );
    Some(Edit { changes: Some(changes), ..edit })
}

fn with_else(chain: &Statement, last: &Statement) -> Option<StatementKind> {
    let StatementKind::If { condition, then, otherwise } = chain.kind.clone() else { return None };
    let otherwise = match otherwise {
        Some(next) => Statement { kind: with_else(&next, last)?, ..*next },
        None => last.clone(),
    };
    Some(StatementKind::If { condition, then, otherwise: Some(Box::new(otherwise)) })
}

/// `if (a) x; else y;` becomes `if (a) x; y;`.
fn unchained(place: &Place, statement: &Statement) -> Option<Edit> {
    let StatementKind::If { condition, then, otherwise: Some(other) } = statement.kind.clone()
    else {
        return None;
    };
    let between = Span { start: then.span.end, end: other.span.start, ..statement.span };
    let (head, _) =
        place.text(between).rsplit_once("else").filter(|(_, tail)| tail.trim().is_empty())?;
    let keyword = Span { start: between.start + head.len() as u32, ..between };
    let first = Statement {
        kind: StatementKind::If { condition, then, otherwise: None },
        span: statement.span,
    };
    let change =
        Change::statement(place.function, statement, StatementKind::Block(vec![first, *other]));
    Some(Edit::new(
        place.part(Kind::Condition, "remove its `else`".into()),
        vec![Replacement::new(keyword, "")],
        Some(change),
    ))
}
