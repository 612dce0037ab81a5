//! Expressions that the program spells nowhere, because the code that did may be what is missing:
//! other members of its records, and calls of functions that nothing calls.

use bugassist_c::tree::{Body, Expr, ExprKind, FunctionId, Local};
use bugassist_c::types::{Field, Type};
use bugassist_c::typing;

use crate::fragment::{Fragment, Level, place_of};
use crate::place::expressions;
use crate::scope::{Scope, is_alike};

/// How many of the nearest record variables offer their members.
const MAX_RECORDS: usize = 3;
const MAX_ARGUMENT_CHOICES: usize = 4;
const MAX_CALLS: usize = 24;

fn fields<'a>(
    scope: &Scope<'a>,
    ty: &Type,
) -> impl Iterator<Item = (&'a str, &'a Field)> + use<'a> {
    let fields = match ty {
        Type::Record(id) => &scope.place.program().records[id.0 as usize].fields[..],
        _ => &[],
    };
    fields.iter().filter_map(|field| Some((field.name.as_deref()?, field)))
}

fn member(base: &Expr, name: &str, field: &Field) -> ExprKind {
    let Field { offset, bits, .. } = *field;
    ExprKind::Member { base: Box::new(base.clone()), name: name.into(), offset, bits }
}

/// `v.f` and `v->f`, for the scalar members of the variables in scope.
pub fn members(scope: &Scope) -> Vec<Fragment> {
    let writer = scope.place.writer();
    let records = scope.variables.iter().filter_map(|variable| match &variable.expr.ty {
        Type::Record(_) => Some((variable.text.clone() + ".", variable.expr.clone())),
        Type::Pointer(record) if matches!(**record, Type::Record(_)) => {
            let pointer = Box::new(typing::value_of(variable.expr.clone()));
            let base = writer.node(ExprKind::Deref(pointer), (**record).clone());
            Some((variable.text.clone() + "->", base))
        }
        _ => None,
    });
    let mut found = Vec::new();
    for (prefix, base) in records.take(MAX_RECORDS) {
        for (name, field) in fields(scope, &base.ty).filter(|(_, field)| field.ty.is_scalar()) {
            let kind = member(&base, name, field);
            found.push(writer.primary(format!("{prefix}{name}"), kind, field.ty.clone()));
        }
    }
    found
}

/// What the place reads, with one member changed to another of its type: `r->high[i]` for `r->low[i]`.
pub fn siblings(scope: &Scope) -> Vec<Fragment> {
    let place = scope.place;
    let mut found = Vec::new();
    for node in place.nodes() {
        let is_lookup = typing::is_lvalue(place_of(node.expr))
            && node.expr.ty.is_scalar()
            && !place.executable.roles.has_effects(node.expr);
        let Some(own) = place.writer().copy(node.expr).filter(|_| is_lookup) else { continue };
        let last = expressions(&own.expr).into_iter().find_map(|inner| match &inner.kind {
            ExprKind::Member { base, name, .. } if inner.span.exact => Some((inner, base, name)),
            _ => None,
        });
        let Some((old, base, old_name)) = last else { continue };
        let end = old.span.end.saturating_sub(own.expr.span.start) as usize;
        let Some((head, tail)) = own.text.split_at_checked(end) else { continue };
        let Some(head) = head.strip_suffix(&**old_name) else { continue };
        for (name, field) in fields(scope, &base.ty) {
            if name != &**old_name && field.ty == old.ty {
                let mut new = Fragment { text: format!("{head}{name}{tail}"), ..own.clone() };
                put_member(&mut new.expr, old, &member(base, name, field));
                found.push(new);
            }
        }
    }
    found
}

fn put_member(expr: &mut Expr, old: &Expr, new: &ExprKind) {
    if expr.span == old.span && matches!(expr.kind, ExprKind::Member { .. }) {
        expr.kind = new.clone();
    } else {
        expr.children_mut().into_iter().for_each(|child| put_member(child, old, new));
    }
}

/// The likeliest first: a variable with the parameter's name, then the nearest of its type.
fn arguments_for(scope: &Scope, parameter: &Local) -> Vec<Fragment> {
    let (writer, records) = (scope.place.writer(), &scope.place.program().records);
    let mut variables: Vec<&Fragment> = scope.variables.iter().collect();
    variables.sort_by_key(|variable| variable.text != parameter.name);
    let argument = |variable: &Fragment| {
        let (text, expr) = if is_alike(&variable.ty(), &parameter.ty) {
            (variable.text.clone(), typing::value_of(variable.expr.clone()))
        } else if parameter.ty.pointee() == Some(&variable.expr.ty) {
            let address = ExprKind::AddressOf(Box::new(variable.expr.clone()));
            (format!("&{}", variable.text), writer.node(address, parameter.ty.clone()))
        } else {
            return None;
        };
        let expr = typing::convert(expr, &parameter.ty, records).ok()?;
        Some(Fragment { text, level: Level::Prefix, expr })
    };
    variables.into_iter().filter_map(argument).take(MAX_ARGUMENT_CHOICES).collect()
}

/// Calls of one function, with different variables in scope as its arguments.
pub fn calls(scope: &Scope, id: FunctionId, body: &Body) -> Vec<Fragment> {
    let (writer, function) = (scope.place.writer(), scope.place.program().function(id));
    // Each with how far its choices are from the likeliest.
    let mut lists: Vec<(usize, Vec<Fragment>)> = vec![(0, Vec::new())];
    for parameter in &body.locals[..body.parameter_count] {
        let choices = arguments_for(scope, parameter);
        let mut longer = Vec::new();
        for (doubt, list) in &lists {
            let is_new =
                |(_, choice): &(_, &Fragment)| list.iter().all(|it| it.text != choice.text);
            for (order, choice) in choices.iter().enumerate().filter(is_new) {
                longer.push((doubt + order, list.iter().chain([choice]).cloned().collect()));
            }
        }
        longer.sort_by_key(|&(doubt, _)| doubt);
        longer.truncate(MAX_CALLS);
        lists = longer;
    }
    let call = |(_, list): (usize, Vec<Fragment>)| {
        let texts: Vec<&str> = list.iter().map(|argument| argument.text.as_str()).collect();
        let text = format!("{}({})", function.name, texts.join(", "));
        let ty = Type::Function(function.signature.clone()).pointer_to();
        let callee = Box::new(writer.node(ExprKind::Function(id), ty));
        let arguments = list.into_iter().map(|argument| argument.expr).collect();
        let call = ExprKind::Call { callee, arguments };
        writer.primary(text, call, function.signature.result.clone())
    };
    lists.into_iter().map(call).collect()
}
