//! Drops the prototypes in headers that nothing mentions. They are most of what a small unit
//! brings, each unit brings them again, and they leave no trace in the program.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lex::Kind;
use super::mend::{is_attribute, is_keyword};
use super::token::{Token, text_at};
use super::trace::Pragma;
use crate::source::FileId;

pub(super) fn prune(tokens: &mut Vec<Token>, pragmas: &mut [Pragma]) {
    let prototypes = prototypes(tokens);
    if prototypes.is_empty() {
        return;
    }
    let name = |index: usize| text_at(tokens, index);
    let mut mentions: FxHashMap<&str, usize> =
        prototypes.iter().map(|(_, index)| (name(*index), 0)).collect();
    let words = tokens.iter().filter(|token| token.kind == Kind::Word).map(|token| &*token.text);
    // An alias, an assembler name or `#pragma weak` may name a function too.
    let quoted = tokens.iter().filter(|token| token.kind == Kind::Literal);
    let quoted = quoted.map(|token| token.text.trim_matches('"'));
    let is_no_word = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let in_pragmas = pragmas.iter().flat_map(|pragma| pragma.text.split(is_no_word));
    for word in words.chain(quoted).chain(in_pragmas) {
        if let Some(count) = mentions.get_mut(word) {
            *count += 1;
        }
    }
    let unused = prototypes.iter().filter(|(_, index)| mentions[name(*index)] == 1);
    let unused: Vec<Range<usize>> = unused.map(|(range, _)| range.clone()).collect();
    remove(tokens, pragmas, &unused);
}

/// `ranges` are in order. Each pragma stays before the same token, or the next that is left.
pub(super) fn remove(tokens: &mut Vec<Token>, pragmas: &mut [Pragma], ranges: &[Range<usize>]) {
    if ranges.is_empty() {
        return;
    }
    let (mut ahead, mut dropped) = (ranges.iter().peekable(), 0);
    for pragma in pragmas {
        while let Some(range) = ahead.next_if(|range| range.end <= pragma.before) {
            dropped += range.len();
        }
        let next_start = ahead.peek().map_or(usize::MAX, |range| range.start);
        pragma.before = pragma.before.min(next_start) - dropped;
    }
    let (mut ahead, mut indices) = (ranges.iter().peekable(), 0..);
    tokens.retain(|_| {
        let index = indices.next().unwrap_or_default();
        ahead.next_if(|range| range.end <= index);
        !ahead.peek().is_some_and(|range| range.contains(&index))
    });
    tokens.shrink_to_fit();
}

/// Each declaration in a header that declares one function and nothing else, with its name's index.
fn prototypes(tokens: &[Token]) -> Vec<(Range<usize>, usize)> {
    let (mut found, mut tags) = (Vec::new(), FxHashSet::default());
    let (mut start, mut open, mut does_more) = (0, 0usize, false);
    // The tokens of the current declaration that are in no brackets, and the opening brackets.
    let mut outer = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        if open == 0 {
            outer.push(index);
        }
        match &*token.text {
            "(" | "[" => open += 1,
            "{" => (open, does_more) = (open + 1, true),
            ")" | "]" | "}" => open = open.saturating_sub(1),
            "typedef" | "alias" | "__alias__" | "ifunc" | "__ifunc__" => does_more = true,
            "struct" | "union" | "enum" if open == 0 => {
                does_more |= tags.insert(text_at(tokens, index + 1));
            }
            _ => {}
        }
        if open == 0 && matches!(&*token.text, ";" | "}") {
            if !does_more && tokens[start].origin.outermost.file != FileId(0) {
                found.extend(declared_function(tokens, &outer).map(|it| (start..index + 1, it)));
            }
            (start, does_more) = (index + 1, false);
            outer.clear();
        }
    }
    found
}

/// The name in `words name(...) attributes;`. `outer` are the indices of the outermost tokens.
fn declared_function(tokens: &[Token], outer: &[usize]) -> Option<usize> {
    let mut name = None;
    let mut rest = outer;
    tokens.get(*outer.first()?).filter(|first| first.kind == Kind::Word)?;
    loop {
        let (token, after) = (&tokens[*rest.first()?], rest.get(1).copied());
        let opens = after.is_some_and(|at| tokens[at].text == "(");
        let is_note = is_attribute(&token.text) || matches!(&*token.text, "__asm" | "__asm__");
        if opens && is_note {
            rest = &rest[2..];
        } else if name.is_some() {
            return name.filter(|_| token.text == ";");
        } else if opens {
            let is_pointer = matches!(text_at(tokens, rest[1] + 1), "*" | "(");
            if token.kind != Kind::Word || is_keyword(&token.text) || is_pointer || rest == outer {
                return None;
            }
            (name, rest) = (Some(rest[0]), &rest[2..]);
        } else if token.kind == Kind::Word || token.text == "*" {
            rest = &rest[1..];
        } else {
            return None;
        }
    }
}
