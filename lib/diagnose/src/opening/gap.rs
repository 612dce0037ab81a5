//! What code that is missing beside a line could do: assign to the variables that the function uses,
//! and repeat its calls and its ways out. The nearest of each are taken.

use bugassist_c::source::{Sources, Span};
use bugassist_c::tree::{Body, Expr, ExprKind, LocalId, Statement, StatementKind};
use bugassist_c::typing::strip_casts;
use bugassist_ir::Executable;
use bugassist_ir::opening::{Gap, Spot, SpotKind};

use crate::units::Unit;

const MAX_TARGETS: usize = 6;
const MAX_CALLS: usize = 3;
const MAX_EXITS: usize = 3;

/// Before each of the unit's statements, and after one that ends its block.
pub(super) fn spots(executable: &Executable, unit: &Unit) -> Vec<Spot> {
    let mut found = Vec::new();
    for component in unit.components.iter().map(|&id| executable.component(id)) {
        let Some(function) = component.function else { continue };
        let Some(body) = &executable.program.function(function).body else { continue };
        let mut visible: Vec<LocalId> = (0..body.parameter_count as u32).map(LocalId).collect();
        let Some((statement, is_last)) = find(&body.block, true, component.span, &mut visible)
        else {
            continue;
        };
        let (span, gap) = (statement.span, gap(executable, body, &visible, statement.span));
        if is_last && matches!(statement.kind, StatementKind::Expression(_)) {
            found.push(Spot { function, span, kind: SpotKind::After(gap.clone()) });
        }
        found.push(Spot { function, span, kind: SpotKind::Before(gap) });
    }
    found
}

/// The statement that the component at `span` begins, and whether it ends its block. Leaves the
/// locals that are in scope there in `visible`.
fn find<'a>(
    statement: &'a Statement,
    is_last: bool,
    span: Span,
    visible: &mut Vec<LocalId>,
) -> Option<(&'a Statement, bool)> {
    let own = match &statement.kind {
        StatementKind::If { condition, .. }
        | StatementKind::While { condition, .. }
        | StatementKind::For { condition: Some(condition), .. }
        | StatementKind::Switch { value: condition, .. } => Some(condition.span),
        StatementKind::Block(_) | StatementKind::Labeled(..) => None,
        _ => Some(statement.span),
    };
    if own == Some(span) {
        return Some((statement, is_last));
    }
    let (children, outer) = (statement.children(), visible.len());
    for (index, &child) in children.iter().enumerate() {
        let is_last = match statement.kind {
            StatementKind::Labeled(..) => is_last,
            StatementKind::If { .. } => true,
            _ => index + 1 == children.len(),
        };
        if let found @ Some(_) = find(child, is_last, span, visible) {
            return found;
        }
        if let StatementKind::Declare(local, _) = child.kind {
            visible.push(local);
        }
    }
    visible.truncate(outer);
    None
}

/// A variable, a member of one, or what one points to.
fn is_simple(place: &Expr) -> bool {
    match &place.kind {
        ExprKind::Local(_) | ExprKind::Global(_) => true,
        ExprKind::Member { base, .. } => is_simple(base),
        ExprKind::Deref(pointer) => {
            matches!(&pointer.kind, ExprKind::Load(it) if matches!(it.kind, ExprKind::Local(_)))
        }
        _ => false,
    }
}

/// The `count` that are nearest to `at`, each text once.
fn nearest<T: Clone>(
    sources: &Sources,
    at: Span,
    mut all: Vec<(Span, &T)>,
    count: usize,
) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    all.sort_by_key(|(span, _)| span.start.abs_diff(at.start));
    all.retain(|&(span, _)| span.exact && seen.insert(sources.text(span)));
    all.into_iter().take(count).map(|(_, it)| it.clone()).collect()
}

fn gap(executable: &Executable, body: &Body, visible: &[LocalId], at: Span) -> Gap {
    let can_stand_here = |expr: &Expr| {
        expr.all_parts().into_iter().all(|part| match part.kind {
            ExprKind::Local(id) => visible.contains(&id),
            ExprKind::Literal(..) | ExprKind::Statements(..) => false,
            _ => true,
        })
    };
    let places = body.block.all_expressions().into_iter().filter_map(|expr| match &expr.kind {
        ExprKind::Load(place) | ExprKind::Assign { target: place, .. } => Some(&**place),
        _ => None,
    });
    let places = places.filter(|it| it.ty.is_scalar() && is_simple(it) && can_stand_here(it));
    let sources = &executable.program.sources;
    let statements = |is: fn(&StatementKind) -> bool, count: usize| {
        let is_plain = |it: &Expr| can_stand_here(it) && !executable.roles.is_specification(it);
        let all = body.block.all_statements().into_iter();
        let all = all.filter(|it| is(&it.kind) && it.expressions().into_iter().all(is_plain));
        nearest(sources, at, all.map(|it| (it.span, it)).collect(), count)
    };
    let calls = statements(
        |kind| matches!(kind, StatementKind::Expression(it) if matches!(strip_casts(it).kind, ExprKind::Call { .. })),
        MAX_CALLS,
    );
    let exits = statements(
        |kind| matches!(kind, StatementKind::Return(Some(_)) | StatementKind::Goto(_)),
        MAX_EXITS,
    );
    Gap {
        targets: nearest(sources, at, places.map(|it| (it.span, it)).collect(), MAX_TARGETS),
        copies: [calls, exits].concat(),
    }
}
