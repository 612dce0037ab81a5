//! Tokens on their way to the parser, and what ties each of them to the user's text.

use std::borrow::Cow;

use super::lex::{Kind, Lexeme};
use crate::source::{FileId, Span};

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: Cow<'a, str>,
    pub origin: Origin,
}

impl<'a> Token<'a> {
    pub fn written(lexeme: &Lexeme, text: &'a str, file: FileId, stretch: Stretch) -> Token<'a> {
        let (start, end) = (lexeme.range.start as u32, lexeme.range.end as u32);
        let origin = Origin {
            written: Some((stretch, start, end)),
            ..Origin::within(Span::new(file, start, end, false))
        };
        Token { kind: lexeme.kind, text: lexeme.spelling(text), origin }
    }

    /// A token that the user did not write, to stand next to `self`.
    pub fn inserted(&self, kind: Kind, text: &'static str) -> Token<'a> {
        let origin = Origin { inserted: true, ..Origin::within(self.origin.outermost) };
        Token { kind, text: text.into(), origin }
    }

    pub fn opens(&self) -> bool {
        matches!(&*self.text, "(" | "[" | "{")
    }

    pub fn closes(&self) -> bool {
        matches!(&*self.text, ")" | "]" | "}")
    }
}

/// Empty outside the tokens, which saves every caller a bounds check.
pub(super) fn text_at<'a>(tokens: &'a [Token], index: usize) -> &'a str {
    tokens.get(index).map_or("", |token| &token.text)
}

/// For an opening bracket the index of the closing one, or of the last token if there is none.
/// For any other token its own index.
pub(super) fn group_ends(tokens: &[Token]) -> Vec<usize> {
    let mut ends: Vec<usize> = (0..tokens.len()).collect();
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        if token.opens() {
            ends[index] = tokens.len() - 1;
            open.push(index);
        } else if let Some(opening) = open.pop_if(|_| token.closes()) {
            ends[opening] = index;
        }
    }
    ends
}

/// Text that reaches the parser in one piece: the lines between two directives, or one copy of a
/// macro's argument. A construct is exact when it starts and ends in the same stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Stretch(pub u32);

/// One end of a written token or macro use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub stretch: Stretch,
    pub offset: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Origin {
    /// The token itself, the outermost macro use that it came from, or failing that its line.
    pub outermost: Span,
    /// The token's own range, unless it comes from a macro's body.
    pub written: Option<(Stretch, u32, u32)>,
    /// The starts of the macro uses whose expansion begins with this token, innermost first.
    pub begins: Vec<Edge>,
    /// The ends of those whose expansion ends with it.
    pub finishes: Vec<Edge>,
    pub inserted: bool,
}

impl Origin {
    pub fn within(outermost: Span) -> Origin {
        let (begins, finishes) = (Vec::new(), Vec::new());
        Origin { outermost, written: None, begins, finishes, inserted: false }
    }

    pub fn starts(&self) -> impl Iterator<Item = Edge> {
        let own = self.written.map(|(stretch, offset, _)| Edge { stretch, offset });
        own.into_iter().chain(self.begins.iter().copied())
    }

    pub fn ends(&self) -> impl Iterator<Item = Edge> {
        let own = self.written.map(|(stretch, _, offset)| Edge { stretch, offset });
        own.into_iter().chain(self.finishes.iter().copied())
    }

    /// The smallest text that expands to just the tokens from this one to `last`.
    pub fn exactly_to(&self, last: &Origin) -> Option<Span> {
        self.starts().find_map(|start| {
            let end = last.ends().find(|end| end.stretch == start.stretch)?;
            let file = self.outermost.file;
            Some(Span::new(file, start.offset, end.offset, true))
        })
    }

    pub fn roughly_to(&self, last: &Origin) -> Span {
        let (first, last) = (self.outermost, last.outermost);
        let end = if first.file == last.file { first.end.max(last.end) } else { first.end };
        Span { end, ..first }
    }
}
