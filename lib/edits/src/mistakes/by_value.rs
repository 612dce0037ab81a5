//! A change that is made to a copy: to a parameter, or to a record that was assigned.

use bugassist_c::source::Span;
use bugassist_c::tree::{AssignForm, Expr, ExprKind, Local, LocalId, StatementKind};
use bugassist_c::types::Type;
use bugassist_c::typing::{strip_casts, strip_implicit};
use bugassist_patterns::lex::Class;

use super::scene::{all_expressions, range, tokens, variable_of};
use super::signature::{calls_of, headers};
use super::{Scene, Sightings};
use crate::edit::{Edit, quoted};
use crate::patch::Replacement;
use crate::place::{Node, Place, Usage, statements};

pub fn find(scene: &Scene) -> Sightings {
    let (mut found, mut seen) = (Vec::new(), Vec::new());
    for (place, node) in scene.nodes() {
        found.extend(stepped_pointer(place, &node).map(|edit| vec![edit]));
        let Some(id) = changed(node.expr) else { continue };
        let is_parameter = (id.0 as usize) < place.body.parameter_count;
        let key = (place.function, (!is_parameter).then_some(id));
        if !seen.contains(&key) && (!is_parameter || is_lost(place, id)) {
            seen.push(key);
            found.push(if is_parameter {
                by_pointer(place)
            } else {
                copied_record(place, id).into_iter().collect()
            });
        }
    }
    found
}

/// The local that `expr` stores into, or reads input into. Stepping a pointer is how one is used.
fn changed(expr: &Expr) -> Option<LocalId> {
    let target = match &expr.kind {
        ExprKind::Assign { target, form, .. }
            if *form == AssignForm::Plain || target.ty.is_arithmetic() =>
        {
            target
        }
        ExprKind::AddressOf(target) => target,
        _ => return None,
    };
    if let ExprKind::Local(id) = variable_of(target).kind { Some(id) } else { None }
}

fn local<'a>(place: &Place<'a>, id: LocalId) -> &'a Local {
    &place.body.locals[id.0 as usize]
}

/// Whether the function may have had no use for the change itself.
fn is_lost(place: &Place, id: LocalId) -> bool {
    let is_read = |it: &Expr| {
        it.span.start >= place.span.end && matches!(it.kind, ExprKind::Local(own) if own == id)
    };
    let result = &place.program().function(place.function).signature.result;
    place.function != place.executable.entry
        && (*result == Type::Void
            || !all_expressions(&place.body.block).any(is_read)
            || place.text(place.span).contains("alloc"))
}

/// Makes each mention of `name` in `span` go through a pointer of that name.
fn through_pointer(place: &Place, name: &str, span: Span) -> Vec<Replacement> {
    let all = tokens(place.program(), span);
    let mention = |index: usize| {
        let text = |at: Option<usize>| at.and_then(|at| all.get(at)).map_or("", |token| token.text);
        let (before, after) = (text(index.checked_sub(1)), text(Some(index + 1)));
        let is_address = before == "&" && matches!(text(index.checked_sub(2)), "(" | "," | "=");
        let (range, new) = match (before, after) {
            ("." | "->", _) => return None,
            (_, ".") => (all[index + 1].range(), "->".to_owned()),
            (_, "->" | "[" | "(" | "++" | "--") | ("/", _) => {
                (all[index].range(), format!("(*{name})"))
            }
            _ if is_address => (all[index - 1].range(), String::new()),
            _ => (all[index].range(), format!("*{name}")),
        };
        Some(Replacement::of(span.file, range, new))
    };
    (0..all.len()).filter(|&index| all[index].text == name).filter_map(mention).collect()
}

fn by_pointer(place: &Place) -> Vec<Edit> {
    let mut ids: Vec<LocalId> = all_expressions(&place.body.block).filter_map(changed).collect();
    ids.retain(|id| (id.0 as usize) < place.body.parameter_count);
    ids.sort_unstable();
    ids.dedup();
    let singles = ids.chunks(1).filter(|_| ids.len() > 1);
    let passed = [&ids[..]].into_iter().chain(singles).filter_map(|ids| pass_addresses(place, ids));
    swapped_pointers(place, &ids).into_iter().chain(passed).collect()
}

fn cause(place: &Place, ids: &[LocalId]) -> (String, String) {
    let names: Vec<String> = ids.iter().map(|&id| quoted(&local(place, id).name)).collect();
    let (names, function) =
        (names.join(" and "), quoted(&place.program().function(place.function).name));
    (
        format!(
            "arguments are passed by value, so {function} changes only its own copy of {names}, and the caller sees no change"
        ),
        names,
    )
}

fn pass_addresses(place: &Place, ids: &[LocalId]) -> Option<Edit> {
    let (program, mut replacements) = (place.program(), Vec::new());
    for &id in ids {
        let (name, number) = (&local(place, id).name, id.0 as usize);
        replacements.extend(through_pointer(place, name, place.body.block.span));
        for header in headers(program, place.function).iter().filter(|it| !it.parameters.is_empty())
        {
            let words = header.parameters.get(number)?;
            let (last, before) = words.split_last().filter(|(last, _)| last.text != "]")?;
            let is_type = matches!(last.text, "int" | "long" | "char" | "double" | "short")
                || before.last().is_none_or(|it| matches!(it.text, "struct" | "const"));
            replacements.push(match last.class == Class::Name && !is_type {
                true => Replacement::of(header.file, last.start..last.start, "*"),
                false => Replacement::of(
                    header.file,
                    last.end()..last.end(),
                    if last.text == "*" { "*" } else { " *" },
                ),
            });
        }
        for (_, _, arguments) in calls_of(program, place.function) {
            let argument =
                Some(strip_implicit(arguments.get(number)?)).filter(|it| it.span.exact)?;
            let (span, text) = (argument.span, place.text(argument.span));
            matches!(argument.kind, ExprKind::Load(_)).then_some(())?;
            if place.body.block.span.contains(span) && text == name {
                replacements.retain(|it| range(it.span) != range(span));
            } else if text.starts_with('*') {
                replacements.push(Replacement::new(Span { end: span.start + 1, ..span }, ""));
            } else {
                replacements.push(Replacement::new(Span { end: span.start, ..span }, "&"));
            }
        }
    }
    let (cause, names) = cause(place, ids);
    Some(place.mistake(
        &cause,
        format!("pass {names} by pointer, in the function and in its calls"),
        replacements,
    ))
}

/// `int *held = a; a = b; b = held;` exchanges the pointers, and not what they point to.
fn swapped_pointers(place: &Place, ids: &[LocalId]) -> Option<Edit> {
    let [held] = &place.body.locals[place.body.parameter_count..] else { return None };
    let mut calls = calls_of(place.program(), place.function).into_iter();
    let has_addresses = calls.any(|(.., arguments)| {
        arguments.iter().any(|it| !matches!(strip_casts(it).kind, ExprKind::Load(_)))
    });
    let declarator = tokens(place.program(), held.written.declarator);
    let star = declarator.first().filter(|it| it.text == "*" && ids.len() == 2 && has_addresses)?;
    let mentions = ids
        .iter()
        .flat_map(|&id| through_pointer(place, &local(place, id).name, place.body.block.span));
    let (cause, names) = cause(place, ids);
    let edit = place.mistake(&cause, format!("exchange what {names} point to"), mentions.collect());
    Some(edit.with([Replacement::of(place.span.file, star.range(), "")]))
}

/// `count++;` and `*count++;` for a pointer parameter step the function's copy of the pointer.
fn stepped_pointer(place: &Place, node: &Node) -> Option<Edit> {
    let text = Some(place.text(node.expr.span)).filter(|_| node.usage == Usage::Effect)?;
    let (name, sign) = text
        .trim_start_matches('*')
        .split_at_checked(text.trim_start_matches('*').len().checked_sub(2)?)?;
    let parameter =
        place.body.locals[..place.body.parameter_count].iter().find(|it| it.name == name)?;
    let is_number =
        parameter.ty.pointee().is_some_and(Type::is_arithmetic) && matches!(sign, "++" | "--");
    let cause = format!(
        "{} steps the function's own copy of the pointer, not the number that it points to",
        quoted(text)
    );
    (is_number && (text.starts_with('*') || !place.in_loop))
        .then(|| place.respell(&cause, range(node.expr.span), &format!("(*{name}){sign}")))
}

/// `struct item it = items[i]; it.count++;`
fn copied_record(place: &Place, id: LocalId) -> Option<Edit> {
    let local = Some(local(place, id)).filter(|it| matches!(it.ty, Type::Record(_)))?;
    let is_it =
        |kind: &StatementKind| matches!(kind, StatementKind::Declare(own, Some(_)) if *own == id);
    let declaration = statements(&place.body.block).into_iter().find(|it| is_it(&it.kind))?;
    let [original] = declaration.expressions()[..] else { return None };
    let text = place.spelling(original).filter(|_| matches!(original.kind, ExprKind::Load(_)))?;
    let block = place.enclosing().into_iter().find(|it| it.span.contains(declaration.span))?;
    let address = text.strip_prefix('*').map_or(format!("&{text}"), str::to_owned);
    let name = &local.name;
    let cause = format!(
        "`{name}` is a copy of {}, so changing it leaves the original as it was",
        quoted(text)
    );
    let edit = place.respell(&cause, range(declaration.span), &format!("*{name} = {address}"));
    Some(edit.with(through_pointer(
        place,
        name,
        Span { start: declaration.span.end, ..block.span },
    )))
}
