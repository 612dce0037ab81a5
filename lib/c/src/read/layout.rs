//! The text that lang-c parses, and the way back from its offsets to the user's files.

use std::iter::successors;
use std::ops::Range;

use lang_c::driver::SyntaxError;

use super::lex::Kind;
use super::mend::starts_type;
use super::token::{Origin, Token, text_at};
use crate::source::{FileId, Span};

pub(super) struct Layout {
    /// The file to show when there is no token to show.
    file: FileId,
    ranges: Vec<Range<usize>>,
    origins: Vec<Origin>,
    roles: Vec<Role>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A parenthesis around an expression, as opposed to one that a call or statement demands.
    OpensGroup,
    Closes,
    Other,
}

impl Layout {
    pub fn new(tokens: &[Token], file: FileId) -> (Layout, String) {
        let mut text = String::new();
        let (mut ranges, mut roles) = (Vec::new(), Vec::new());
        let mut open = Vec::new();
        let mut operand_is_next = false;
        for (index, token) in tokens.iter().enumerate() {
            let before = text_at(tokens, index.wrapping_sub(1));
            // lang-c takes an attribute's double parentheses only without a space between them.
            if !matches!((before, &*token.text), ("(", "(") | (")", ")") | ("", _)) {
                text.push(' ');
            }
            ranges.push(text.len()..text.len() + token.text.len());
            text.push_str(&token.text);
            let (role, expects_operand) = match &*token.text {
                "(" => {
                    open.push(operand_is_next && starts_type(text_at(tokens, index + 1)));
                    (if operand_is_next { Role::OpensGroup } else { Role::Other }, true)
                }
                ")" => (Role::Closes, open.pop().unwrap_or(false)),
                "]" => (Role::Other, false),
                "return" | "case" | "else" | "do" => (Role::Other, true),
                _ => (Role::Other, token.kind == Kind::Punctuator),
            };
            roles.push(role);
            operand_is_next = expects_operand;
        }
        let origins = tokens.iter().map(|token| token.origin.clone()).collect();
        (Layout { file, ranges, origins, roles }, text)
    }

    /// The token that lang-c stopped at, and its offset.
    pub fn failed_token(&self, error: &SyntaxError) -> (usize, usize) {
        let index = self.token_at(error.offset);
        // It reads a keyword to its end before it finds that it is no identifier.
        let ends_token = index > 0 && self.ranges[index - 1].end == error.offset;
        let index = index - usize::from(ends_token && error.expected.contains("identifier"));
        (index, self.ranges.get(index).map_or(error.offset, |range| range.start))
    }

    /// The token at or after `offset`.
    fn token_at(&self, offset: usize) -> usize {
        self.ranges.partition_point(|range| range.end <= offset)
    }

    pub fn span(&self, offsets: Range<usize>) -> Span {
        let from = self.token_at(offsets.start);
        let to = self.ranges.partition_point(|range| range.start < offsets.end);
        let is_written = |index: &usize| !self.origins[*index].inserted;
        let (Some(first), Some(last)) = ((from..to).find(is_written), (from..to).rfind(is_written))
        else {
            let nearest = self.origins.get(from).or(self.origins.last());
            let nowhere = Span::new(self.file, 0, 0, false);
            return nearest.map_or(nowhere, |origin| origin.outermost);
        };
        let rough = self.origins[first].roughly_to(&self.origins[last]);
        // Mending spells some words with several tokens, and the user wrote none of those.
        if self.ranges[first].start < offsets.start || self.ranges[last].end > offsets.end {
            return rough;
        }
        let is_group = |open: usize, close: usize| {
            self.roles.get(open) == Some(&Role::OpensGroup)
                && self.roles.get(close) == Some(&Role::Closes)
        };
        // A macro whose body is `(3)` also spells `3`, and the argument in a body's `(x)` all of that.
        let wider = successors(Some((first, last)), |&(first, last)| {
            is_group(first.wrapping_sub(1), last + 1).then(|| (first - 1, last + 1))
        });
        let narrower = successors(Some((first, last)), |&(first, last)| {
            (first + 1 < last && is_group(first, last)).then(|| (first + 1, last - 1))
        });
        let exactly =
            |(first, last): (usize, usize)| self.origins[first].exactly_to(&self.origins[last]);
        wider.chain(narrower).find_map(exactly).unwrap_or(rough)
    }
}
