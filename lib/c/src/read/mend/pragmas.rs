//! Honours or refuses the pragmas that change what a program means. The others concern warnings,
//! optimisation or another compiler, and are ignored as gcc ignores them.

use super::Edits;
use super::attributes::after_attributes;
use crate::read::Refusal;
use crate::read::lex::{Kind, lex};
use crate::read::token::{Token, group_ends, text_at};
use crate::read::trace::Pragma;

const UNSUPPORTED: &[&str] = &["weak", "redefine_extname", "scalar_storage_order"];

#[derive(Default)]
struct Packing {
    /// The largest alignment of a member, if one is set.
    current: Option<u32>,
    pushed: Vec<Option<u32>>,
}

impl Packing {
    /// `words` are those after `pack`, without punctuation.
    fn change(&mut self, words: &[&str]) -> Option<()> {
        let alignment = |word: &str| word.parse().ok().map(|bytes| (bytes != 0).then_some(bytes));
        match words {
            [] => self.current = None,
            ["pop"] => self.current = self.pushed.pop().unwrap_or(self.current),
            ["push"] => self.pushed.push(self.current),
            ["push", bytes] => {
                self.pushed.push(self.current);
                self.current = alignment(bytes)?;
            }
            [bytes] => self.current = alignment(bytes)?,
            _ => return None,
        }
        Some(())
    }
}

pub(super) fn mend<'a>(tokens: &[Token<'a>], pragmas: &[Pragma]) -> Result<Edits<'a>, Refusal> {
    let mut packing = Packing::default();
    let mut changes = Vec::new();
    for pragma in pragmas {
        let words = lex(pragma.text).filter(|lexeme| lexeme.kind != Kind::Punctuator);
        let words: Vec<&str> = words.map(|lexeme| &pragma.text[lexeme.range]).collect();
        let is_understood = match words[..] {
            ["pack", ref rest @ ..] => {
                let changed = packing.change(rest);
                changes.push((pragma, packing.current));
                changed.is_some()
            }
            [name, ..] => !UNSUPPORTED.contains(&name),
            [] => true,
        };
        if !is_understood {
            let message = format!("#pragma {} is not supported", pragma.text);
            return Err(Refusal { span: pragma.span, message });
        }
    }

    let mut edits = Edits::default();
    if changes.is_empty() {
        return Ok(edits);
    }
    let ends = group_ends(tokens);
    for index in (0..tokens.len()).filter(|&at| matches!(text_at(tokens, at), "struct" | "union")) {
        let tag = after_attributes(tokens, &ends, index + 1);
        let Some(body) = (tag..tag + 2).find(|&at| text_at(tokens, at) == "{") else { continue };
        // The setting that counts is the one at the closing brace.
        let passed = changes.partition_point(|(pragma, _)| pragma.before <= ends[body]);
        match changes[..passed].last() {
            Some((_, Some(1))) => {
                let packed = ["__attribute__", "(", "(", "packed", ")", ")"];
                edits.insert(tokens, ends[body] + 1, &packed);
            }
            Some((pragma, Some(bytes))) => {
                let message = format!("#pragma pack({bytes}) is not supported, only pack(1) is");
                return Err(Refusal { span: pragma.span, message });
            }
            _ => {}
        }
    }
    Ok(edits)
}
