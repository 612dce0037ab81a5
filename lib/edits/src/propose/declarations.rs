//! Declarations: a missing initialiser, a type that loses fractions.

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, ExprKind, Initializer, Local, LocalId, StatementKind};
use bugassist_c::types::Type;
use bugassist_c::typing::{self, strip_implicit};
use bugassist_project::Test;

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
    let edit = |text: &str, initializer| {
        let part = place
            .part(Kind::Initializer, format!("initialise {} with `{text}`", quoted(&local.name)));
        let end = Span { start: place.span.end, ..place.span };
        let change = Change::statement(
            place.function,
            place.statement,
            StatementKind::Declare(*id, Some(initializer)),
        );
        Edit::new(part, vec![Replacement::new(end, format!(" = {text}"))], Some(change))
    };
    if !local.ty.is_scalar() {
        let has_size = local.ty.size(&place.program().records).is_some();
        return has_size.then(|| edit("{0}", Initializer::Parts(Vec::new()))).into_iter().collect();
    }
    let values: &[i64] = if local.ty.is_arithmetic() { &[0, 1, -1] } else { &[0] };
    let scalar = |&value: &i64| {
        let number = writer.integer(value);
        let value = typing::convert(number.expr, &local.ty, &place.program().records).ok()?;
        Some(edit(&number.text, Initializer::Value(value)))
    };
    values.iter().filter_map(scalar).collect()
}

/// Whether a failing test may need a fraction. Each try at a type costs a compilation.
pub fn has_fractions<'a>(failing: impl Iterator<Item = &'a Test>) -> bool {
    failing.take(16).any(|Test { case, .. }| {
        let expected = case.stdout.as_ref().map_or(&[][..], |expected| expected.text());
        let is_fraction = |three: &[u8]| {
            three[1] == b'.' && three[0].is_ascii_digit() && three[2].is_ascii_digit()
        };
        let mut texts = case.args.iter().map(Vec::as_slice).chain([expected, &case.stdin]);
        expected.is_empty() || texts.any(|text| text.windows(3).any(is_fraction))
    })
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
pub fn types(places: &[Place], has_fractions: bool) -> Vec<Edit> {
    let Some(first) = places.first() else { return Vec::new() };
    let body = first.body;
    let declared: Vec<(LocalId, &Local)> =
        (0..).map(LocalId).zip(&body.locals).skip(body.parameter_count).collect();
    let mut edits = Vec::new();
    for group in declared.chunk_by(|a, b| a.1.written.base_type == b.1.written.base_type) {
        let Some(base) = group[0].1.written.base_type.filter(|base| base.exact) else { continue };
        let other = match first.text(base) {
            "int" if has_fractions && meets_fractions(places, group) => Type::Double,
            "float" => Type::Double,
            "char" | "short" | "unsigned" | "unsigned int" => Type::INT,
            "signed char" | "unsigned char" | "unsigned short" => Type::INT,
            _ => continue,
        };
        edits.extend(retyped(places, base, group, &other));
    }
    edits
}

/// One declaration's variables as `ty`, with the conversions that read and print them.
fn retyped(places: &[Place], base: Span, group: &[(LocalId, &Local)], ty: &Type) -> Option<Edit> {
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
        replacements,
        None,
    ))
}
