//! A value that lacks a call around it, a call too many, or another function of the library.

use bugassist_c::tree::{BinaryOp, ExprKind, FunctionId, UnaryOp};
use bugassist_c::types::Type;
use bugassist_c::typing;
use bugassist_ir::roles::direct_callee;

use crate::edit::{Edit, Kind, quoted};
use crate::fragment::{Fragment, Level, Operator};
use crate::patch::Replacement;
use crate::place::{Node, Place, Usage};
use crate::scope::{Scope, constant_value, is_alike};

const MAX_WRAPPERS: usize = 8;

/// Functions of the library that take the same arguments, and are mistaken for each other.
const ALIKE: &[&[&str]] = &[
    &["floor", "ceil", "round"],
    &["abs", "fabs", "llabs"],
    &["fmin", "fmax"],
    &["toupper", "tolower"],
    &["isupper", "islower", "isalpha", "isalnum", "isdigit"],
    &["strchr", "strrchr"],
    &["strspn", "strcspn"],
    &["strcpy", "strcat"],
    &["strcmp", "strcasecmp"],
    &["memcpy", "memmove"],
    &["atoi", "atol"],
];

pub fn propose(scope: &Scope) -> Vec<Edit> {
    let (place, wrappers) = (scope.place, scope.converters(MAX_WRAPPERS));
    let mut edits = Vec::new();
    for node in &place.nodes() {
        edits.extend(of_library(place, node));
        let Some(own) = place.writer().copy(node.expr).filter(|_| node.usage == Usage::Value)
        else {
            continue;
        };
        if let ExprKind::Call { arguments, .. } = &node.expr.kind {
            let inner = arguments.iter().filter_map(|it| place.writer().copy(it));
            let fitting = inner
                .filter(|it| is_alike(&it.ty(), &own.ty()) && constant_value(&it.expr).is_none());
            edits.extend(fitting.map(|new| place.replace(node, &new, Kind::Operand)));
        }
        let wrapped =
            wrappers.iter().filter_map(|&id| call(place, id, &own)).chain(magnitude(place, &own));
        edits.extend(wrapped.map(|new| place.replace(node, &new, Kind::Operand)));
    }
    edits
}

fn call(place: &Place, id: FunctionId, argument: &Fragment) -> Option<Fragment> {
    let (writer, function) = (place.writer(), place.program().function(id));
    let (ty, own) = (function.signature.parameters.as_ref()?.first()?, argument.ty());
    let fits = (is_alike(ty, &own) || (ty.is_integer() && own.is_integer()))
        && constant_value(&argument.expr).is_none();
    let value =
        typing::convert(typing::value_of(argument.expr.clone()), ty, &place.program().records)
            .ok()
            .filter(|_| fits)?;
    let pointer = Type::Function(function.signature.clone()).pointer_to();
    let kind = ExprKind::Call {
        callee: Box::new(writer.node(ExprKind::Function(id), pointer)),
        arguments: vec![value],
    };
    Some(writer.primary(
        format!("{}({})", function.name, argument.at(Level::Assignment)),
        kind,
        function.signature.result.clone(),
    ))
}

/// `abs(a - b)`, which is tried as a choice because the program may not link `abs`.
fn magnitude(place: &Place, own: &Fragment) -> Option<Fragment> {
    let is_difference = matches!(own.expr.kind, ExprKind::Binary(BinaryOp::Subtract, ..));
    let is_declared = place.sources().file(place.span.file).text.contains("stdlib.h");
    let name = match own.expr.ty {
        _ if !is_difference || !is_declared || place.executable.roles.has_effects(&own.expr) => {
            return None;
        }
        Type::INT => "abs",
        ref ty if ty.is_signed() => "llabs",
        _ => return None,
    };
    let writer = place.writer();
    let is_negative = writer.binary(own, Operator::Binary(BinaryOp::Less), &writer.integer(0))?;
    let expr = writer.choice(&is_negative, &writer.unary(UnaryOp::Negate, own)?, own)?.expr;
    Some(Fragment { text: format!("{name}({})", own.text), level: Level::Primary, expr })
}

fn of_library(place: &Place, node: &Node) -> Vec<Edit> {
    let ExprKind::Call { callee, .. } = &node.expr.kind else { return Vec::new() };
    let function = direct_callee(callee).map(|id| place.program().function(id));
    let Some(old) = function
        .filter(|it| !place.sources().is_user(it.span) && place.spelling(callee) == Some(&it.name))
    else {
        return Vec::new();
    };
    let group = ALIKE.iter().filter(|group| group.contains(&old.name.as_str()));
    let edit = |new: &&str| {
        let part = place
            .part(Kind::Operand, format!("call {} in place of {}", quoted(new), quoted(&old.name)));
        Edit::new(part, vec![Replacement::new(callee.span, *new)], None)
    };
    group.flat_map(|group| group.iter()).filter(|new| **new != old.name).map(edit).collect()
}
