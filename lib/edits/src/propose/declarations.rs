//! Declarations: a missing initialiser, a type that loses fractions or range.

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, ExprKind, Initializer, Local, LocalId, StatementKind};
use bugassist_c::types::Type;
use bugassist_c::typing::{self, strip_implicit};
use bugassist_project::Test;
use bugassist_vm::outcome::FaultKind;

use super::formats::Formatted;
use crate::change::Change;
use crate::edit::{Edit, Kind, Part, quoted};
use crate::fragment::place_of;
use crate::patch::Replacement;
use crate::place::{Place, expressions};

/// For a variable that a run used before it was set.
pub fn initializers(place: &Place) -> Vec<Edit> {
    let (StatementKind::Declare(id, None), true) = (&place.statement.kind, place.span.exact) else {
        return Vec::new();
    };
    let (local, writer) = (&place.body.locals[id.0 as usize], place.writer());
    let edit = |text: &str, initializer, cost| {
        let part = place
            .part(Kind::Initializer, format!("initialise {} with `{text}`", quoted(&local.name)));
        let end = Span { start: place.span.end, ..place.span };
        let change = Change::statement(
            place.function,
            place.statement,
            StatementKind::Declare(*id, Some(initializer)),
        );
        Edit::new(part, cost, vec![Replacement::new(end, format!(" = {text}"))], Some(change))
    };
    if !local.ty.is_scalar() {
        let has_size = local.ty.size(&place.program().records).is_some();
        return has_size
            .then(|| edit("{0}", Initializer::Parts(Vec::new()), 8))
            .into_iter()
            .collect();
    }
    let values: &[(i64, u32)] =
        if local.ty.is_arithmetic() { &[(0, 8), (1, 10), (-1, 12)] } else { &[(0, 8)] };
    let scalar = |&(value, cost): &(i64, u32)| {
        let number = writer.integer(value);
        let value = typing::convert(number.expr, &local.ty, &place.program().records).ok()?;
        Some(edit(&number.text, Initializer::Value(value), cost))
    };
    values.iter().filter_map(scalar).collect()
}

/// What the failing tests say about types. Each try costs a compilation, so none is made without a reason.
pub struct Hints {
    has_fractions: bool,
    has_large_numbers: bool,
}

impl Hints {
    pub fn new<'a>(failing: impl Iterator<Item = &'a Test>) -> Hints {
        let mut hints = Hints { has_fractions: false, has_large_numbers: false };
        for Test { case, outcome, .. } in failing.take(16) {
            let expected = case.stdout.as_ref().map_or(&[][..], |expected| expected.text());
            for text in case.args.iter().map(Vec::as_slice).chain([expected, &case.stdin]) {
                let is_fraction = |three: &[u8]| {
                    three[1] == b'.' && three[0].is_ascii_digit() && three[2].is_ascii_digit()
                };
                hints.has_fractions |= text.windows(3).any(is_fraction);
                // The product of two such numbers may need more than 32 bits.
                hints.has_large_numbers |=
                    text.split(|byte| !byte.is_ascii_digit()).any(|digits| digits.len() >= 5);
            }
            hints.has_fractions |= expected.is_empty();
            hints.has_large_numbers |=
                case.stdout.is_none() || outcome.kind() == Some(FaultKind::Overflow);
        }
        hints
    }
}

/// Whether one of `group` is read in, printed, or meets a floating-point value.
fn meets_fractions(places: &[Place], group: &[(LocalId, &Local)]) -> bool {
    let is_member = |expr: &&Expr| {
        group.iter().any(|(id, _)| matches!(expr.kind, ExprKind::Local(used) if used == *id))
    };
    places.iter().any(|place| {
        let all: Vec<&Expr> = place.roots.iter().flat_map(|root| expressions(root)).collect();
        let is_declared = group.iter().any(|(_, local)| local.written.declarator == place.span);
        (is_declared || all.iter().any(is_member))
            && all.iter().any(|expr| expr.ty.is_floating() || Formatted::of(place, expr).is_some())
    })
}

/// Other types for the locals of one function, whose places are `places`.
pub fn types(places: &[Place], hints: &Hints) -> Vec<Edit> {
    let Some(first) = places.first() else { return Vec::new() };
    let body = first.body;
    let declared: Vec<(LocalId, &Local)> =
        (0..).map(LocalId).zip(&body.locals).skip(body.parameter_count).collect();
    let mut edits = Vec::new();
    for group in declared.chunk_by(|a, b| a.1.written.base_type == b.1.written.base_type) {
        let Some(base) = group[0].1.written.base_type.filter(|base| base.exact) else { continue };
        let wider: &[(Type, u32)] = match first.text(base) {
            "int" => &[(Type::Double, 27), (Type::LONG, 27)],
            "float" => &[(Type::Double, 22)],
            "char" | "short" | "unsigned" | "unsigned int" => &[(Type::INT, 24)],
            _ => &[],
        };
        let is_likely = |(ty, _): &&(Type, u32)| match ty {
            Type::Double if group[0].1.ty.is_integer() => {
                hints.has_fractions && meets_fractions(places, group)
            }
            &Type::LONG => hints.has_large_numbers,
            _ => true,
        };
        edits.extend(
            wider
                .iter()
                .filter(is_likely)
                .filter_map(|(ty, cost)| retyped(places, base, group, ty, *cost)),
        );
    }
    edits
}

/// One declaration's variables as `ty`, with the conversions that read and print them.
fn retyped(
    places: &[Place],
    base: Span,
    group: &[(LocalId, &Local)],
    ty: &Type,
    cost: u32,
) -> Option<Edit> {
    if group.iter().any(|(_, local)| !local.ty.is_arithmetic()) {
        return None;
    }
    let is_retyped = |argument: &Expr| {
        let variable = match &strip_implicit(argument).kind {
            ExprKind::AddressOf(variable) => variable,
            _ => place_of(strip_implicit(argument)),
        };
        group.iter().any(|(id, _)| matches!(variable.kind, ExprKind::Local(used) if used == *id))
    };
    let name = ty.describe(&[]);
    let mut replacements = vec![Replacement::new(base, &name)];
    for place in places {
        for call in place.nodes().iter().filter_map(|node| Formatted::of(place, node.expr)) {
            let affected = call.conversions.iter().filter(|(_, argument)| is_retyped(argument));
            replacements.extend(affected.filter_map(|(range, _)| call.fitted(range, ty)));
        }
    }
    let names: Vec<String> = group.iter().map(|(_, local)| quoted(&local.name)).collect();
    let description =
        format!("declare {} as `{name}`, not {}", names.join(", "), quoted(places[0].text(base)));
    let span = group[0].1.written.declarator;
    let component = places.iter().find(|place| place.span == span).map(|place| place.component);
    Some(Edit::new(
        Part { span, component, kind: Kind::VariableType, description },
        cost,
        replacements,
        None,
    ))
}
