//! Rewrites C that gcc accepts and lang-c does not into C that means the same to both.
//!
//! Tokens that are kept or respelled keep their origins; inserted ones are marked, and spans leave
//! them out.

mod attributes;
mod declarations;
mod expressions;
mod extensions;
mod literals;
mod pragmas;

pub(super) use attributes::is_attribute;
pub(super) use declarations::{TypeNames, is_keyword, starts_type};
pub(super) use literals::keep_bytes;

use super::Refusal;
use super::lex::Kind;
use super::token::Token;
use super::trace::Pragma;

pub(super) fn mend<'a>(
    mut tokens: Vec<Token<'a>>,
    pragmas: &[Pragma],
) -> Result<(Vec<Token<'a>>, TypeNames), Refusal> {
    literals::mend(&mut tokens);
    pragmas::mend(&tokens, pragmas)?.apply(&mut tokens);
    extensions::drop_unused_intrinsics(&tokens).apply(&mut tokens);
    extensions::respell(&tokens).apply(&mut tokens);
    attributes::respell(&tokens).apply(&mut tokens);
    attributes::relocate(&tokens).apply(&mut tokens);
    let (edits, types) = declarations::mend(&tokens);
    edits.apply(&mut tokens);
    expressions::mend(&tokens, &types).apply(&mut tokens);
    extensions::mend(&tokens, &types).apply(&mut tokens);
    Ok((tokens, types))
}

/// Changes to a list of tokens, by the indices that it has before any of them.
#[derive(Default)]
struct Edits<'a> {
    insertions: Vec<(usize, Token<'a>)>,
    removals: Vec<usize>,
    respellings: Vec<(usize, &'static str)>,
}

impl<'a> Edits<'a> {
    fn insert(&mut self, tokens: &[Token<'a>], before: usize, words: &[&'static str]) {
        let neighbour = &tokens[before.min(tokens.len() - 1)];
        for word in words {
            let kind = super::lex::lex(word).next().map_or(Kind::Stray, |lexeme| lexeme.kind);
            self.insertions.push((before, neighbour.inserted(kind, word)));
        }
    }

    /// For a word that is known only at run time.
    fn insert_text(&mut self, tokens: &[Token<'a>], before: usize, kind: Kind, text: String) {
        let neighbour = &tokens[before.min(tokens.len() - 1)];
        self.insertions.push((before, Token { text: text.into(), ..neighbour.inserted(kind, "") }));
    }

    fn apply(mut self, tokens: &mut Vec<Token<'a>>) {
        for (index, text) in self.respellings {
            tokens[index].text = text.into();
        }
        if self.insertions.is_empty() && self.removals.is_empty() {
            return;
        }
        self.insertions.sort_by_key(|(before, _)| *before);
        let mut insertions = self.insertions.into_iter().peekable();
        let mut is_removed = vec![false; tokens.len()];
        self.removals.into_iter().for_each(|index| is_removed[index] = true);
        for (index, token) in std::mem::take(tokens).into_iter().enumerate() {
            while let Some((_, inserted)) = insertions.next_if(|(before, _)| *before == index) {
                tokens.push(inserted);
            }
            if !is_removed[index] {
                tokens.push(token);
            }
        }
        tokens.extend(insertions.map(|(_, inserted)| inserted));
    }
}
