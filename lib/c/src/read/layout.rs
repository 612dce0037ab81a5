//! The text that lang-c parses, and the way back from its offsets to the user's files.

use std::iter::successors;
use std::ops::Range;

use lang_c::driver::SyntaxError;

use super::lex::Kind;
use super::mend::starts_type;
use super::token::{Token, text_at};
use super::trace::{Origin, Trace, Writer};
use crate::source::{FileId, Span};

pub(super) struct Layout {
    trace: Trace,
    ranges: Vec<Range<u32>>,
    origins: Vec<Origin>,
    roles: Vec<Role>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A parenthesis around an expression, as opposed to one that a call or statement demands.
    OpensGroup,
    Closes,
    EndsStatement,
    Other,
}

impl Layout {
    pub fn new(tokens: &[Token], trace: Trace) -> (Layout, String) {
        let mut text = String::new();
        let (mut ranges, mut roles) = (Vec::with_capacity(tokens.len()), Vec::new());
        let mut open = Vec::new();
        let mut operand_is_next = false;
        for (index, token) in tokens.iter().enumerate() {
            let before = text_at(tokens, index.wrapping_sub(1));
            // lang-c takes an attribute's double parentheses only without a space between them.
            if !matches!((before, &*token.text), ("(", "(") | (")", ")") | ("", _)) {
                text.push(' ');
            }
            ranges.push(text.len() as u32..(text.len() + token.text.len()) as u32);
            text.push_str(&token.text);
            let (role, expects_operand) = match &*token.text {
                "(" => {
                    open.push(operand_is_next && starts_type(text_at(tokens, index + 1)));
                    (if operand_is_next { Role::OpensGroup } else { Role::Other }, true)
                }
                ")" => (Role::Closes, open.pop().unwrap_or(false)),
                ";" => (Role::EndsStatement, true),
                "]" => (Role::Other, false),
                "return" | "case" | "else" | "do" => (Role::Other, true),
                _ => (Role::Other, token.kind == Kind::Punctuator),
            };
            roles.push(role);
            operand_is_next = expects_operand;
        }
        let origins = tokens.iter().map(|token| token.origin).collect();
        (Layout { trace, ranges, origins, roles }, text)
    }

    pub fn tokens(&self) -> usize {
        self.origins.len()
    }

    /// The offsets at which a function's body has ended, and a declaration starts.
    pub fn seams(&self, tokens: &[Token]) -> Vec<usize> {
        let (mut seams, mut open, mut is_body) = (Vec::new(), 0usize, false);
        for (index, token) in tokens.iter().enumerate() {
            match &*token.text {
                "{" => {
                    is_body = if open == 0 {
                        text_at(tokens, index.wrapping_sub(1)) == ")"
                    } else {
                        is_body
                    };
                    open += 1;
                }
                "}" => {
                    open = open.saturating_sub(1);
                    let starts_word =
                        || tokens.get(index + 1).is_some_and(|it| it.kind == Kind::Word);
                    if open == 0 && is_body && starts_word() {
                        seams.push(self.ranges[index + 1].start as usize);
                    }
                }
                _ => {}
            }
        }
        seams
    }

    /// The token that lang-c stopped at, and its offset.
    pub fn failed_token(&self, error: &SyntaxError) -> (usize, usize) {
        let index = self.token_at(error.offset);
        // It reads a keyword to its end before it finds that it is no identifier.
        let ends_token = index > 0 && self.ranges[index - 1].end as usize == error.offset;
        let index = index - usize::from(ends_token && error.expected.contains("identifier"));
        (index, self.ranges.get(index).map_or(error.offset, |range| range.start as usize))
    }

    /// The token at or after `offset`.
    fn token_at(&self, offset: usize) -> usize {
        self.ranges.partition_point(|range| range.end as usize <= offset)
    }

    pub fn span(&self, offsets: Range<usize>) -> Span {
        let from = self.token_at(offsets.start);
        // Most nodes are short, and no token is shorter than a byte.
        let near = &self.ranges[from..self.ranges.len().min(from.saturating_add(offsets.len()))];
        let to = from + near.partition_point(|range| (range.start as usize) < offsets.end);
        let is_written = |index: &usize| !self.origins[*index].inserted;
        let (Some(first), Some(last)) = ((from..to).find(is_written), (from..to).rfind(is_written))
        else {
            let nearest = self.origins.get(from).or(self.origins.last());
            let nowhere = Span::new(FileId(0), 0, 0, false);
            return nearest.map_or(nowhere, |origin| origin.outermost.span(false));
        };
        let rough = self.origins[first].outermost.to(self.origins[last].outermost).span(false);
        let tokens = &self.origins[first..=last];
        // Mending spells some words with several tokens, and the user wrote none of those.
        let (start, end) = (self.ranges[first].start as usize, self.ranges[last].end as usize);
        if start < offsets.start || end > offsets.end {
            return Span { body: self.trace.body_place(tokens, |_| None), ..rough };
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
        let exactly = |writer| {
            wider.clone().chain(narrower.clone()).find_map(|(first, last)| {
                self.trace.exactly(&self.origins[first], &self.origins[last], writer)
            })
        };
        match exactly(Writer::File) {
            Some(extent) if first < last && self.roles[last] == Role::EndsStatement => {
                let body = self.trace.whole_body(&self.origins[first], &self.origins[last - 1]);
                Span { body, ..extent.span(true) }
            }
            Some(extent) => extent.span(true),
            None => Span { body: self.trace.body_place(tokens, exactly), ..rough },
        }
    }
}
