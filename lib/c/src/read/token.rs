//! Tokens on their way to the parser.

use std::borrow::Cow;

use super::lex::Kind;
use super::trace::Origin;

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: Cow<'a, str>,
    pub origin: Origin,
}

impl<'a> Token<'a> {
    /// A token that the user did not write, to stand next to `self`.
    pub fn inserted(&self, kind: Kind, text: &'static str) -> Token<'a> {
        Token { kind, text: text.into(), origin: self.origin.beside() }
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
