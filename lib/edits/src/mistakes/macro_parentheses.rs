//! A macro whose body, or one of whose arguments, is torn apart by the operators around it.

use bugassist_c::source::{Macro, Span};
use bugassist_c::tree::Program;
use bugassist_patterns::lex::{Class, Token, closing};

use super::scene::tokens;
use super::signature::split;
use super::{Scene, Sightings};
use crate::edit::{Edit, Kind, Part, quoted};
use crate::patch::{Replacement, applied_within};

pub fn find(scene: &Scene) -> Sightings {
    let macros = scene.program().sources.macros.iter();
    macros.filter_map(|definition| Some(vec![mend(scene, definition)?])).collect()
}

/// Whether an operator stands outside all brackets.
fn is_loose(tokens: &[Token]) -> bool {
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        match token.text {
            "(" | "[" => at = closing(tokens, at).unwrap_or(tokens.len()),
            "." | "->" => {}
            _ if token.class == Class::Sign && at > 0 => return true,
            _ => {}
        }
        at += 1;
    }
    false
}

fn is_operator(token: Option<&Token>) -> bool {
    token.is_some_and(|it| it.class == Class::Sign && !"()[],;{}=".contains(it.text))
}

/// The names between the first parentheses of `span`, or the arguments there.
fn listed<'a>(program: &'a Program, definition: &Macro, span: Span) -> Vec<Vec<Token<'a>>> {
    let all = tokens(program, span);
    let open = all.iter().position(|it| it.text == "(").filter(|_| definition.takes_arguments);
    open.and_then(|open| Some(split(&all[open + 1..closing(&all, open)?]))).unwrap_or_default()
}

fn mend(scene: &Scene, definition: &Macro) -> Option<Edit> {
    let (program, file) = (scene.program(), definition.body.file);
    let (sources, body) = (&program.sources, tokens(program, definition.body));
    if body.iter().any(|it| matches!(it.text, ";" | "{" | "#" | "##" | "if" | "for" | "return")) {
        return None;
    }
    let parameters = listed(program, definition, definition.definition);
    let number = |token: &Token| parameters.iter().position(|it| it[0].text == token.text);
    let is_bare = |&index: &usize| {
        let before = index.checked_sub(1).map(|at| &body[at]);
        let is_member = before.is_some_and(|it| matches!(it.text, "." | "->"));
        let is_cast = before.is_some_and(|it| it.text == ")");
        number(&body[index]).is_some()
            && !is_member
            && (is_cast || is_operator(before) || is_operator(body.get(index + 1)))
    };
    let bare: Vec<&Token> = (0..body.len()).filter(is_bare).map(|index| &body[index]).collect();

    // An argument that is torn apart is the clearer example.
    let tears_argument = |used: Span| {
        let arguments = listed(program, definition, used);
        let argument = |token: &&Token| arguments.get(number(token)?);
        bare.iter().filter_map(argument).any(|it| is_loose(it) || !used.exact)
    };
    let is_torn = |place: Span, used: Span| {
        let around = tokens(program, place);
        let before = around.iter().rfind(|it| it.end() <= used.start as usize);
        let after = around.iter().find(|it| it.start >= used.end as usize);
        let is_cast = before.is_some_and(|it| it.text == ")");
        is_loose(&body) && (!used.exact || is_cast || is_operator(before) || is_operator(after))
    };
    let uses = scene.places.iter().flat_map(|place| {
        definition
            .uses
            .iter()
            .filter(|&&used| place.span.contains(used))
            .map(move |&it| (place, it))
    });
    let (place, used) = (uses.clone().find(|&(_, used)| tears_argument(used)))
        .or_else(|| uses.clone().find(|&(place, used)| is_torn(place.span, used)))?;

    let enclosed =
        bare.iter().map(|it| Replacement::of(file, it.range(), format!("({})", it.text)));
    let mut new = applied_within(sources, definition.body, &enclosed.collect::<Vec<_>>());
    if is_loose(&body) {
        new = format!("({new})");
    }
    let name = quoted(&definition.name);
    let mut cause = format!("the macro {name} lacks parentheses, and a macro is pasted in as text");
    if used.exact {
        let arguments = listed(program, definition, used);
        let pasted = body.iter().filter_map(|token| {
            let argument = arguments.get(number(token)?)?;
            let text = &sources.file(used.file).text[argument[0].start..argument.last()?.end()];
            Some(Replacement::of(file, token.range(), text))
        });
        let expansion = applied_within(sources, definition.body, &pasted.collect::<Vec<_>>());
        let line = applied_within(sources, place.span, &[Replacement::new(used, expansion)]);
        cause += &format!(": line {} expands to {}", place.line(used), quoted(&line));
    }
    let description = format!("define {name} as {}", quoted(&new));
    let part =
        Part { span: definition.definition, component: None, kind: Kind::Mistake, description };
    Some(Edit::new(part, vec![Replacement::new(definition.body, new)], None).because(&cause))
}
