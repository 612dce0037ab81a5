//! Arithmetic in 32 bits whose result needs 64.

use bugassist_c::tree::{AssignForm, BinaryOp, Expr, ExprKind};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_implicit;
use bugassist_ir::{Executable, Settings};
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Machine, Mode, Unwatched};

use super::widening::{Widening, is_narrow};
use super::{Scene, Sightings};
use crate::edit::{Edit, quoted};
use crate::fragment::Operator;
use crate::place::{Node, Place};
use crate::propose::formats::Formatted;

/// A larger program is not built again with checks for overflow.
const MAX_COMPONENTS: usize = 2_500;
const CHECKED_TESTS: usize = 3;

type Seed<'a> = (&'a Place<'a>, Node<'a>);

fn operation(expr: &Expr) -> Option<BinaryOp> {
    match &expr.kind {
        ExprKind::Assign { value, form: AssignForm::Compound, .. } => {
            operation(strip_implicit(value))
        }
        ExprKind::Binary(op, ..) if is_narrow(&expr.ty) => Some(*op),
        _ => None,
    }
}

/// Where failing runs overflow, if that is checked.
fn seen<'a>(scene: &Scene<'a>) -> Option<Vec<Seed<'a>>> {
    let own =
        Some(scene.version.executable()).filter(|it| it.components.len() <= MAX_COMPONENTS)?;
    let settings = Settings { check_overflow: true, ..own.settings.clone() };
    let mut checked = Executable::new(own.program.clone(), settings).ok()?;
    checked.interrupt = own.interrupt.clone();
    let spans = scene.version.failing().take(CHECKED_TESTS).filter_map(|test| {
        let mode = Mode { max_steps: test.step_limit, is_trial: false };
        let outcome = Machine::borrow(|it| {
            it.run(&checked, &checked.plain, &test.case, mode, &mut Unwatched)
        });
        Some(outcome.fault.filter(|fault| fault.kind == FaultKind::Overflow)?.stack.first()?.1)
    });
    let seed = |span| {
        let around = scene
            .nodes()
            .filter(|(_, it)| it.expr.span.contains(span) && operation(it.expr).is_some());
        around.min_by_key(|(_, node)| node.expr.span.end - node.expr.span.start)
    };
    let mut seeds: Vec<Seed> = spans.filter_map(seed).collect();
    seeds.dedup_by_key(|(_, node)| node.expr.span);
    Some(seeds)
}

fn has_large_number(text: &[u8]) -> bool {
    let numbers = text.split(|byte| !byte.is_ascii_digit()).filter(|digits| digits.len() >= 10);
    numbers
        .filter_map(|digits| str::from_utf8(digits).ok()?.parse::<u64>().ok())
        .any(|it| it > i32::MAX as u64)
}

/// Whether `ty` has values beyond 32 bits.
fn holds_more(ty: &Type) -> bool {
    ty.is_floating() || matches!(ty, Type::Int(kind) if kind.bytes() > 4)
}

/// What no check sees: an unsigned product, a shift, a wide value that is cut, a large number that is read.
fn unchecked<'a>(scene: &Scene<'a>) -> Vec<Seed<'a>> {
    let cases = || scene.version.failing().take(CHECKED_TESTS).map(|test| &test.case);
    let reads_large = cases().any(|case| has_large_number(&case.stdin));
    let is_large = reads_large
        || cases().any(|it| it.stdout.as_ref().is_some_and(|it| has_large_number(it.text())));
    let is_seed = |(place, node): &Seed| {
        let mut outer = node.parent.map_or(place.roots.clone(), Expr::children).into_iter();
        let converted =
            outer.find(|it| std::ptr::eq(strip_implicit(it), node.expr)).map(|it| &it.ty);
        let is_widened = converted.is_some_and(|ty| ty.is_integer() && !is_narrow(ty));
        let is_read = || {
            node.parent.and_then(|call| Formatted::of(place, call)).is_some_and(|it| it.is_input)
        };
        match (operation(node.expr), &node.expr.kind) {
            (Some(BinaryOp::Multiply | BinaryOp::ShiftLeft), _) => is_large || is_widened,
            (Some(BinaryOp::Add), _) => is_large && !node.expr.ty.is_signed(),
            (_, ExprKind::AddressOf(target)) => reads_large && is_narrow(&target.ty) && is_read(),
            (_, ExprKind::Cast { operand, .. }) if is_narrow(&node.expr.ty) => {
                is_large && holds_more(&operand.ty)
            }
            _ => is_large && holds_more(&node.expr.ty) && converted.is_some_and(is_narrow),
        }
    };
    scene.nodes().filter(is_seed).collect()
}

fn fixes(scene: &Scene, seeds: &[Seed]) -> Vec<Edit> {
    let Some(&(place, node)) = seeds.first() else { return Vec::new() };
    let code = quoted(place.text(node.expr.span).trim_start_matches('&'));
    let cause = match operation(node.expr) {
        Some(_) => format!(
            "{code} overflows: it is computed in 32 bits, whatever it is stored in, and its value needs more"
        ),
        None => format!("the value of {code} overflows a 32-bit integer"),
    };
    let fix = |follows_values| {
        let (description, replacements) =
            Widening::of(scene.program(), seeds, follows_values).edit(scene)?;
        Some(place.mistake(&cause, description, replacements))
    };
    // After a division or a comparison the value may fit again.
    let outer = node.parent.and_then(Operator::of).map(|(operator, ..)| operator.spelling());
    let may_fit = matches!(outer, Some("/" | ">>")) && seeds.len() == 1;
    [may_fit.then_some(false), Some(true)].into_iter().flatten().filter_map(fix).collect()
}

pub fn find(scene: &Scene) -> Sightings {
    const MAX_UNCHECKED: usize = 4;
    let (mut seeds, mut others) = (seen(scene).unwrap_or_default(), unchecked(scene));
    others.retain(|(_, other)| seeds.iter().all(|(_, node)| node.expr.span != other.expr.span));
    let mut all = fixes(scene, &seeds);
    if seeds.is_empty() {
        all.extend(others.chunks(1).take(MAX_UNCHECKED).flat_map(|seed| fixes(scene, seed)));
    }
    if seeds.len() + others.len() > seeds.len().max(1) {
        seeds.extend(others);
        all.extend(fixes(scene, &seeds));
    }
    vec![all]
}
