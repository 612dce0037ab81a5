//! Drops the attributes that cannot change a run, wherever they stand, and brings the others to
//! a spelling and a place that lang-c accepts.

use super::Edits;
use crate::read::lex::Kind;
use crate::read::token::{Token, group_ends, text_at};

#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    "access", "alloc_align", "alloc_size", "always_inline", "artificial", "cdecl", "cold", "const",
    "deprecated", "fallthrough", "fastcall", "flatten", "format", "format_arg", "hot", "leaf",
    "malloc", "may_alias", "maybe_unused", "noclone", "nodiscard", "noinline", "nonnull",
    "nonstring", "nothrow", "optimize", "pure", "returns_nonnull", "sentinel", "stdcall", "unused",
    "used", "visibility", "warn_unused_result",
];

pub(in crate::read) fn is_attribute(word: &str) -> bool {
    matches!(word, "__attribute__" | "__attribute")
}

/// The first token from `index` on that is not part of an attribute.
pub(super) fn after_attributes(tokens: &[Token], ends: &[usize], mut index: usize) -> usize {
    while is_attribute(text_at(tokens, index)) && text_at(tokens, index + 1) == "(" {
        index = ends[index + 1] + 1;
    }
    index
}

/// Leaves only `__attribute__((...))` that may matter. Also drops `__extension__`.
pub(super) fn respell<'a>(tokens: &[Token<'a>]) -> Edits<'a> {
    let mut edits = Edits::default();
    let ends = group_ends(tokens);
    let text = |index| text_at(tokens, index);
    // The tokens directly inside the bracket at `open`.
    let inside = |open: usize| {
        let all = std::iter::successors(Some(open + 1), |&at| Some(ends.get(at)? + 1));
        all.take_while(|&at| at < ends[open]).collect::<Vec<_>>()
    };
    let matters = |&at: &usize| {
        tokens[at].kind == Kind::Word && !HARMLESS.contains(&text(at).trim_matches('_'))
    };
    let mut indices = 0..tokens.len();
    while let Some(index) = indices.next() {
        if text(index) == "__extension__" {
            edits.removals.push(index);
        } else if is_attribute(text(index)) && text(index + 1) == "(" && text(index + 2) == "(" {
            let end = ends[index + 1];
            if text(end) == ")" && !inside(index + 2).iter().any(matters) {
                edits.removals.extend(index..=end);
            }
            indices.start = end + 1;
        } else if text(index) == "[" && text(index + 1) == "[" && text(ends[index]) == "]" {
            let end = ends[index];
            edits.removals.extend(index..=end);
            // No standard attribute changes a run, but one after `gnu::` may.
            let is_gnu =
                |&at: &usize| text(at - 1) == ":" && text(at.wrapping_sub(3)).contains("gnu");
            for name in inside(index + 1).into_iter().filter(is_gnu).filter(matters) {
                let last = if text(name + 1) == "(" { ends[name + 1] } else { name };
                edits.insert(tokens, index, &["__attribute__", "(", "("]);
                edits.insertions.extend(tokens[name..=last].iter().map(|at| (index, moved(at))));
                edits.insert(tokens, index, &[")", ")"]);
            }
            indices.start = end + 1;
        }
    }
    edits
}

/// Moves those between `struct`, `union` or `enum` and the tag to after the body.
pub(super) fn relocate<'a>(tokens: &[Token<'a>]) -> Edits<'a> {
    let mut edits = Edits::default();
    let ends = group_ends(tokens);
    let mut indices = 0..tokens.len();
    while let Some(index) = indices.next() {
        if !matches!(text_at(tokens, index), "struct" | "union" | "enum") {
            continue;
        }
        let tag = after_attributes(tokens, &ends, index + 1);
        edits.removals.extend(index + 1..tag);
        // Without a body they mean nothing.
        if let Some(body) = (tag..tag + 2).find(|&at| text_at(tokens, at) == "{") {
            let attributes = tokens[index + 1..tag].iter();
            edits.insertions.extend(attributes.map(|token| (ends[body] + 1, moved(token))));
        }
        indices.start = tag;
    }
    edits
}

fn moved<'a>(token: &Token<'a>) -> Token<'a> {
    Token { text: token.text.clone(), ..token.inserted(token.kind, "") }
}
