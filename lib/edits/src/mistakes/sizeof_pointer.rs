//! `sizeof` of a pointer, where the size of what it points to was meant.

use std::ops::Range;

use bugassist_c::tree::{Expr, ExprKind};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_casts;
use bugassist_patterns::lex::{Class, Token, closing};

use super::scene::{all_expressions, is_character, library_call, range, tokens};
use super::signature::{calls_of, headers};
use super::{Scene, Sightings};
use crate::edit::{Edit, quoted, replacing};
use crate::fragment::words;
use crate::patch::Replacement;
use crate::place::Place;

/// A measured pointer.
struct Measure<'a> {
    pointer: &'a str,
    pointee: &'a Type,
    range: Range<usize>,
    /// It is divided by the size of an element.
    is_count: bool,
}

pub fn find(scene: &Scene) -> Sightings {
    let mut found = Vec::new();
    for place in scene.places.iter().filter(|place| place.span.exact) {
        let all = tokens(place.program(), place.span);
        for index in 0..all.len() {
            found.extend(measure(place, &all, index).map(|it| fixes(scene, place, &it)));
            found.extend(pointer_type(place, &all, index).map(|edit| vec![edit]));
        }
    }
    found
}

/// The tokens of the operand of the `sizeof` or macro at `index`, and the index of its last token.
fn operand(all: &[Token], index: usize) -> Option<(Range<usize>, usize)> {
    if all.get(index + 1)?.text == "(" {
        return closing(all, index + 1).map(|last| (index + 2..last, last));
    }
    let mut last = index + 1 + usize::from(all[index + 1].text == "*");
    while let Some(next) = all.get(last + 1).filter(|it| matches!(it.text, "[" | "." | "->")) {
        last = if next.text == "[" { closing(all, last + 1)? } else { last + 2 };
    }
    (last < all.len()).then_some((index + 1..last + 1, last))
}

fn measure<'a>(place: &Place<'a>, all: &[Token<'a>], index: usize) -> Option<Measure<'a>> {
    let counts = |name: &str| {
        let mut macros = place.sources().macros.iter().filter(|it| it.name == name);
        macros.any(|it| words(place.text(it.body)).filter(|&word| word == "sizeof").count() == 2)
    };
    let is_macro = all[index].class == Class::Name && counts(all[index].text);
    let (inner, mut last) =
        (is_macro || all[index].text == "sizeof").then(|| operand(all, index))??;
    let text = &place.sources().file(place.span.file).text;
    let pointer = text.get(all.get(inner.start)?.start..all[inner.end - 1].end())?;
    let local = place.body.locals.iter().find(|it| it.name == pointer).map(|it| &it.ty);
    let spelled = || {
        let mut all = all_expressions(&place.body.block);
        all.find(|it| matches!(it.kind, ExprKind::Load(_)) && place.spelling(it) == Some(pointer))
    };
    let pointee = local.or_else(|| Some(&spelled()?.ty))?.pointee()?;
    let is_divided = matches!(all.get(last + 1..last + 3), Some([by, of]) if (by.text, of.text) == ("/", "sizeof"));
    if is_divided {
        last = operand(all, last + 2)?.1;
    }
    Some(Measure {
        pointer,
        pointee,
        range: all[index].start..all[last].end(),
        is_count: is_macro || is_divided,
    })
}

/// How many elements it may point to: its declared length, what was allocated, or a parameter.
fn counts(place: &Place, pointer: &str) -> Vec<String> {
    let local = place.body.locals.iter().find(|local| local.name == pointer);
    let declared = local.and_then(|local| {
        let (_, rest) = place.text(local.written.declarator).split_once('[')?;
        Some(rest.split(']').next()?.trim())
            .filter(|length| !length.is_empty() && !rest.contains('='))
    });
    let allocations = all_expressions(&place.body.block).filter_map(|expr| {
        let (_, arguments) =
            library_call(place.program(), expr).filter(|(name, _)| name.ends_with("alloc"))?;
        let size = |it: &&Expr| it.ty.is_integer() && !place.text(it.span).starts_with("sizeof");
        let factors = arguments.iter().flat_map(|it| match &strip_casts(it).kind {
            ExprKind::Binary(_, left, right) if place.text(it.span).contains("sizeof") => {
                vec![&**left, right]
            }
            _ => vec![it],
        });
        place
            .spelling(factors.into_iter().find(size)?)
            .filter(|_| expr.span.end <= place.span.start)
    });
    let parameters = place.body.locals[..place.body.parameter_count].iter();
    let parameters = parameters.filter(|it| it.ty.is_integer() && !is_character(&it.ty));
    let all = declared.into_iter().chain(allocations).chain(parameters.map(|it| it.name.as_str()));
    let mut all: Vec<_> =
        all.map(|it| if it.contains(['+', '-']) { format!("({it})") } else { it.into() }).collect();
    all.dedup();
    all
}

fn fixes(scene: &Scene, place: &Place, measure: &Measure) -> Vec<Edit> {
    let Measure { pointer, pointee, is_count, .. } = *measure;
    let cause = format!(
        "{} is a pointer here, so `sizeof` gives the 8 bytes of the pointer, not the size of what it points to",
        quoted(pointer)
    );
    let sized = |count: &str| match is_count || is_character(pointee) {
        true => count.to_owned(),
        false => format!("{count} * sizeof(*{pointer})"),
    };
    let fix = |new: String| place.respell(&cause, measure.range.clone(), &new);
    let mut fixes: Vec<Edit> =
        counts(place, pointer).iter().map(|count| fix(sized(count))).collect();
    let is_allocation = place.text(place.span).contains("alloc");
    if is_character(pointee) {
        let length = format!("strlen({pointer}){}", if is_allocation { " + 1" } else { "" });
        fixes.insert(0, fix(length).with(scene.include(place.span.file, "string.h")));
    } else if !is_count {
        let is_one = is_allocation || matches!(pointee, Type::Record(_));
        fixes.insert(if is_one { 0 } else { fixes.len() }, fix(format!("sizeof(*{pointer})")));
    }
    let is_free = |name: &&str| place.body.locals.iter().all(|local| local.name != *name);
    let name = ["count", "length", "elements"].into_iter().find(is_free);
    fixes.extend(name.and_then(|name| {
        let (edit, passed) = (fix(sized(name)), passed_count(place, pointer, name)?);
        let old = place.text(edit.replacements[0].span);
        let fix = format!(
            "pass the number of elements as `{name}`, and {}",
            replacing(old, &sized(name))
        );
        Some(edit.described(fix).with(passed))
    }));
    fixes
}

/// One more parameter, for which each caller gives the length of its array.
fn passed_count(place: &Place, pointer: &str, name: &str) -> Option<Vec<Replacement>> {
    let parameters = &place.body.locals[..place.body.parameter_count];
    let number = parameters.iter().position(|local| local.name == pointer)?;
    let declared = headers(place.program(), place.function).into_iter();
    let declared = declared
        .map(|it| Some(Replacement::of(it.file, it.end..it.end, format!(", size_t {name}"))));
    let passed =
        calls_of(place.program(), place.function).into_iter().map(|(_, call, arguments)| {
            let ExprKind::AddressOf(array) = &strip_casts(arguments.get(number)?).kind else {
                return None;
            };
            let array = place
                .spelling(array)
                .filter(|_| call.span.exact && matches!(array.ty, Type::Array(..)))?;
            let end = range(call.span).end - 1;
            Some(Replacement::of(
                call.span.file,
                end..end,
                format!(", sizeof {array} / sizeof {array}[0]"),
            ))
        });
    declared.chain(passed).collect()
}

/// `malloc(sizeof(struct node *))`.
fn pointer_type(place: &Place, all: &[Token], index: usize) -> Option<Edit> {
    let is_allocated =
        all[index].text == "sizeof" && all[..index].iter().any(|it| it.text.ends_with("alloc"));
    let (inner, last) = is_allocated.then(|| operand(all, index))??;
    let [.., named, star] = all.get(inner).filter(|_| all[last - 1].text == "*")? else {
        return None;
    };
    let text = &place.sources().file(place.span.file).text;
    let cause = format!(
        "{} is the size of a pointer, 8 bytes, not the size of what it points to",
        quoted(&text[all[index].start..all[last].end()])
    );
    let new = format!("{})", &text[all[index].start..named.end()]);
    Some(place.respell(&cause, all[index].start..all[last].end().max(star.end()), &new))
}
