//! The places where a condition may be missing. In the comments, `?` marks the hole.

use bugassist_c::tree::{AssignForm, ExprKind, Statement, StatementKind, UnaryOp};

use crate::edit::{Edit, Kind};
use crate::fragment::{Fragment, Operator, is_boolean};
use crate::layout::Side;
use crate::place::{Node, Usage, statements};
use crate::propose::operands::is_whole_value;
use crate::propose::operators::Written;
use crate::propose::statements::{exits, is_movable, sides, simple_updates};
use crate::scope::{Scope, constant_value};

/// Gives the edit for a condition.
type Fill<'a> = Box<dyn Fn(&Fragment) -> Option<Edit> + 'a>;

pub struct Hole<'a> {
    /// The outcome with which the program does what it did before.
    pub neutral: bool,
    pub fill: Fill<'a>,
}

fn hole<'a>(neutral: bool, fill: impl Fn(&Fragment) -> Option<Edit> + 'a) -> Hole<'a> {
    Hole { neutral, fill: Box::new(fill) }
}

/// `c && ?`, `c || ?`, and `?` in place of `c`. A test that prevents a crash has to come before `c`.
pub fn operands<'a>(scope: &'a Scope, crashes: bool) -> Vec<Hole<'a>> {
    let (place, writer) = (scope.place, scope.place.writer());
    let is_stored_truth = |node: &Node| {
        let is_call = matches!(node.expr.kind, ExprKind::Call { .. }) && node.expr.ty.is_integer();
        node.usage == Usage::Value && (is_boolean(node.expr) || (is_call && is_whole_value(node)))
    };
    let mut holes = Vec::new();
    for node in
        place.nodes().into_iter().filter(|node| node.usage == Usage::Truth || is_stored_truth(node))
    {
        let Some(own) = writer.copy(node.expr) else { continue };
        let outer = node.parent.and_then(Operator::of).map(|(operator, ..)| operator);
        for operator in
            [Operator::AND, Operator::OR].into_iter().filter(|&operator| outer != Some(operator))
        {
            let neutral = operator == Operator::AND;
            let (left, right) = (own.clone(), own.clone());
            holes.push(hole(neutral, move |new| {
                Some(place.replace(&node, &writer.join(&left, operator, new)?, Kind::Condition))
            }));
            holes.extend(crashes.then(|| {
                hole(neutral, move |new| {
                    Some(place.replace(
                        &node,
                        &writer.join(new, operator, &right)?,
                        Kind::Condition,
                    ))
                })
            }));
        }
        let is_leaf = !matches!(node.expr.kind, ExprKind::Logical(..) | ExprKind::Unary(..));
        if is_leaf && !place.executable.roles.has_effects(node.expr) {
            holes.push(hole(false, move |new| Some(place.replace(&node, new, Kind::Condition))));
        }
    }
    holes
}

/// `if (?)` around the statement, alone or with those after it, and `if (?) return` before it.
pub fn guards<'a>(scope: &'a Scope) -> Vec<Hole<'a>> {
    const MAX_GUARDED: usize = 4;
    let (place, writer) = (scope.place, scope.place.writer());
    let Some(anchor) = place.anchor else { return Vec::new() };
    let mut holes = Vec::new();
    let is_anchor = |statement: &&Statement| std::ptr::eq(*statement, anchor.statement);
    let mut blocks = statements(&place.body.block).into_iter().map(Statement::children);
    let siblings = blocks.find(|children| children.iter().any(is_anchor)).unwrap_or_default();
    let following = siblings.into_iter().skip_while(|child| !is_anchor(child));
    let is_guardable = |statement: &&Statement| {
        is_movable(place, statement) && !matches!(statement.kind, StatementKind::Return(_))
    };
    let run: Vec<&Statement> = following
        .take_while(is_guardable)
        .take(if anchor.in_block { MAX_GUARDED } else { 1 })
        .collect();
    // Around one `if` with no `else`, a guard is a clause that belongs in its condition.
    let is_lone_if = matches!(anchor.statement.kind, StatementKind::If { otherwise: None, .. });
    for length in 1 + usize::from(is_lone_if)..=run.len() {
        let guarded = run[..length].to_vec();
        holes.push(hole(true, move |new| Some(place.guard(anchor, &guarded, new))));
    }
    for side in sides(anchor).into_iter().filter(|_| anchor.in_block) {
        holes.extend(exits(scope).into_iter().map(|exit| {
            hole(false, move |new| {
                Some(place.insert(anchor, side, &writer.guarded(new, &exit), Kind::MissingGuard))
            })
        }));
    }
    holes
}

/// A choice between a stored value and that value with a term more or less.
pub fn choices<'a>(scope: &'a Scope) -> Vec<Hole<'a>> {
    let (place, writer) = (scope.place, scope.place.writer());
    let is_stored = |node: &Node| {
        node.parent.is_none_or(|parent| {
            matches!(parent.kind, ExprKind::Assign { form: AssignForm::Plain, .. })
        })
    };
    let mut holes = Vec::new();
    for node in place.nodes().into_iter().filter(|node| is_whole_value(node) && is_stored(node)) {
        let Some(own) = writer.copy(node.expr).filter(|own| constant_value(&own.expr).is_none())
        else {
            continue;
        };
        let mut others = Vec::new();
        if let Some(Written { left, right, .. }) = Written::of(place, node.expr) {
            others.extend(
                [left, right].into_iter().filter(|side| constant_value(&side.expr).is_none()),
            );
        }
        let named = scope.constants.iter().filter(|it| it.definition.is_some() && it.value != 0.0);
        for term in named.map(|it| it.fragment.clone()).take(12).chain([writer.integer(1)]) {
            others.extend(
                [Operator::ADD, Operator::SUBTRACT]
                    .iter()
                    .filter_map(|&op| writer.binary(&own, op, &term)),
            );
        }
        others.extend(writer.unary(UnaryOp::Negate, &own));
        for other in others {
            let own = own.clone();
            holes.push(hole(false, move |new| {
                Some(place.replace(&node, &writer.choice(new, &other, &own)?, Kind::Condition))
            }));
        }
    }
    holes
}

/// `if (?) x--;` and its kin, for a variable that the statement before has set.
pub fn corrections<'a>(scope: &'a Scope) -> Vec<Hole<'a>> {
    let (place, writer) = (scope.place, scope.place.writer());
    let Some(anchor) = place.anchor.filter(|anchor| anchor.in_block) else { return Vec::new() };
    let variable = match anchor.previous.map(|previous| &previous.kind) {
        Some(StatementKind::Declare(id, Some(_))) => scope
            .variables
            .iter()
            .find(|it| it.text == place.body.locals[id.0 as usize].name)
            .cloned(),
        Some(StatementKind::Expression(expr)) => match &expr.kind {
            ExprKind::Assign { target, .. } if !place.executable.roles.has_effects(target) => {
                writer.copy(target)
            }
            _ => None,
        },
        _ => None,
    };
    let updates = variable.iter().flat_map(|variable| simple_updates(scope, variable));
    let correction = |update| {
        let line = writer.effect(&update);
        hole(false, move |new| {
            Some(place.insert(
                anchor,
                Side::Before,
                &writer.guarded(new, &line),
                Kind::MissingGuard,
            ))
        })
    };
    updates.map(correction).collect()
}
