//! Words lang-c's failures as a compiler would. It reports only how far it got and which
//! characters could have come next, so the tokens around that place tell the rest.

use std::collections::HashSet;

use super::Refusal;
use super::lex::Kind;
use super::mend::{TypeNames, is_keyword, starts_type};
use super::token::{Token, text_at};

/// What newer compilers accept, lang-c does not, and mending cannot express.
const UNSUPPORTED: &[&str] = &["_BitInt", "_Imaginary", "constexpr", "typeof_unqual"];

/// Comes before parsing, in which an open quote would swallow the tokens after it.
pub(super) fn refuse_strays(tokens: &[Token]) -> Result<(), Refusal> {
    let Some(stray) = tokens.iter().find(|token| token.kind == Kind::Stray) else { return Ok(()) };
    let message = match stray.text.chars().find(|c| matches!(c, '"' | '\'')) {
        Some(quote) => format!("missing terminating {quote} character"),
        None => format!("stray '{}' in the program", stray.text.escape_debug()),
    };
    Err(Refusal::at(stray, message))
}

/// `failed` is the token that lang-c stopped at or, when `is_inside`, in.
pub(super) fn explain(
    tokens: &[Token],
    failed: usize,
    is_inside: bool,
    expected: &HashSet<&str>,
    types: &TypeNames,
) -> Refusal {
    let Some(token) = tokens.get(failed) else {
        let wanted = wanted(tokens, failed, expected);
        return Refusal::at(
            &tokens[failed - 1],
            format!("expected {wanted} at the end of the file"),
        );
    };
    let text = &*token.text;
    let back = |count: usize| text_at(tokens, failed.wrapping_sub(count));
    let is_name = |index: usize| {
        tokens.get(index).is_some_and(|token| token.kind == Kind::Word && !is_keyword(&token.text))
    };
    let ends_statement = |token: &&Token| matches!(&*token.text, ";" | "{" | "}");
    let statement = || tokens[..failed].iter().rev().take_while(|token| !ends_statement(token));
    for word in std::iter::once(token).chain(statement()) {
        if UNSUPPORTED.contains(&&*word.text) {
            return Refusal::at(word, format!("{} is not supported", word.text));
        }
    }
    let is_declarator = is_name(failed) || text == "*" && !expected.contains("*");
    let starts_declaration = matches!(back(2), "" | ";" | "{" | "}" | "(" | ",")
        || starts_type(back(2)) && tokens[failed - 2].origin.inserted
        || matches!(back(2), "const" | "static" | "extern" | "typedef");
    let message = match token.kind {
        Kind::Number if is_inside => format!("invalid number '{text}'"),
        Kind::Literal if is_inside => format!("invalid literal {text}"),
        _ if is_declarator
            && is_name(failed.wrapping_sub(1))
            && starts_declaration
            && !types.contains(back(1)) =>
        {
            return Refusal::at(&tokens[failed - 1], format!("unknown type name '{}'", back(1)));
        }
        _ if text == "{" && back(1) == ")" && expected.contains("asm") => {
            "a function inside a function is not supported: is a '}' missing above?".into()
        }
        _ if text == "else" && matches!(back(1), ";" | "}") => {
            "'else' without a previous 'if'".into()
        }
        _ => format!("expected {} before '{text}'", wanted(tokens, failed, expected)),
    };
    Refusal::at(token, message)
}

fn wanted(tokens: &[Token], failed: usize, expected: &HashSet<&str>) -> String {
    let before = text_at(tokens, failed.wrapping_sub(1));
    let starts_item = matches!(before, "" | ";" | "{" | "}");
    if starts_item && expected.contains("}") && failed == tokens.len() {
        return "'}'".into();
    } else if expected.contains("~") {
        return if starts_item && expected.contains(";") { "a statement" } else { "an expression" }
            .into();
    }
    let sign = [";", ")", "]", "}", ":"].into_iter().find(|sign| expected.contains(sign));
    match sign {
        _ if starts_item && expected.contains("<typedef_name>") => "a declaration".into(),
        Some(sign) => format!("'{sign}'"),
        None if expected.contains("[_a-zA-Z]") => "a name".into(),
        None if expected.contains("(") => "'('".into(),
        None if before == "}" || before == ";" => "'while'".into(),
        None => "something else".into(),
    }
}
