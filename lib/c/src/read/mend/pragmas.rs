//! Honours or refuses the pragmas that change what a program means. The others concern warnings,
//! optimisation or another compiler, and are ignored as gcc ignores them.

use super::Edits;
use super::attributes::after_attributes;
use crate::read::Refusal;
use crate::read::lex::{Kind, lex};
use crate::read::token::{Token, group_ends, text_at};
use crate::read::trace::Pragma;

#[derive(Default)]
struct Packing<'a> {
    /// The largest alignment of a member, if one is set.
    current: Option<u32>,
    /// Each with the name that it was pushed under.
    pushed: Vec<(Option<&'a str>, Option<u32>)>,
}

impl<'a> Packing<'a> {
    /// `words` are those after `pack`, without punctuation. Like gcc, it ignores a malformed list,
    /// and expands no macro: in `pack(push, N)`, `N` is a name.
    fn change(&mut self, words: &[&'a str]) -> Option<()> {
        let is_number = |word: &&str| word.starts_with(|first: char| first.is_ascii_digit());
        let bytes = match words.iter().copied().find(is_number) {
            Some(number) => {
                let number = number.trim_end_matches(['u', 'U', 'l', 'L']);
                let bytes = match number.strip_prefix("0x") {
                    Some(digits) => u32::from_str_radix(digits, 16).ok()?,
                    None => number.parse().ok()?,
                };
                matches!(bytes, 0 | 1 | 2 | 4 | 8 | 16).then_some(Some(bytes))?
            }
            None => None,
        };
        let name = words.iter().copied().skip(1).find(|word| !is_number(word));
        let set = bytes.filter(|&bytes| bytes != 0);
        match words {
            [] => self.current = None,
            [_] if bytes.is_some() => self.current = set,
            ["push", ..] => {
                self.pushed.push((name, self.current));
                self.current = if bytes.is_some() { set } else { self.current };
            }
            ["pop", ..] if bytes.is_none() => {
                let named = self.pushed.iter().rposition(|it| name.is_some() && it.0 == name);
                self.pushed.truncate(named.map_or(usize::MAX, |at| at + 1));
                self.current = self.pushed.pop()?.1;
            }
            _ => return None,
        }
        Some(())
    }
}

/// Tells lowering of a pragma about symbols, by a declaration at the head of the unit.
fn announce<'a>(
    tokens: &[Token<'a>],
    attribute: &'static str,
    names: &[&str],
    edits: &mut Edits<'a>,
) {
    edits.insert(
        tokens,
        0,
        &["extern", "int", "__ba_pragma", "__attribute__", "(", "(", attribute],
    );
    for (index, name) in names.iter().enumerate() {
        edits.insert(tokens, 0, &[if index == 0 { "(" } else { "," }]);
        edits.insert_text(tokens, 0, Kind::Literal, format!("\"{name}\""));
    }
    edits.insert(tokens, 0, &[")", ")", ")", ";"]);
}

pub(super) fn mend<'a>(tokens: &[Token<'a>], pragmas: &[Pragma]) -> Result<Edits<'a>, Refusal> {
    let mut packing = Packing::default();
    let (mut changes, mut edits) = (Vec::new(), Edits::default());
    for pragma in pragmas {
        let words = lex(pragma.text).filter(|lexeme| lexeme.kind != Kind::Punctuator);
        let words: Vec<&str> = words.map(|lexeme| &pragma.text[lexeme.range]).collect();
        match words[..] {
            ["pack", ref rest @ ..] => {
                changes.extend(packing.change(rest).map(|()| (pragma, packing.current)));
            }
            ["scalar_storage_order", "big", ..] => {
                let message = format!("#pragma {} is not supported", pragma.text);
                return Err(Refusal { span: pragma.span, message });
            }
            _ if tokens.is_empty() => {}
            ["weak", _] | ["weak", _, _] => announce(tokens, "__ba_weak", &words[1..], &mut edits),
            ["redefine_extname", _, _] => announce(tokens, "__ba_rename", &words[1..], &mut edits),
            _ => {}
        }
    }

    if changes.is_empty() {
        return Ok(edits);
    }
    let ends = group_ends(tokens);
    for index in (0..tokens.len()).filter(|&at| matches!(text_at(tokens, at), "struct" | "union")) {
        let tag = after_attributes(tokens, &ends, index + 1);
        let Some(body) = (tag..tag + 2).find(|&at| text_at(tokens, at) == "{") else { continue };
        // The setting that counts is the one at the closing brace.
        let passed = changes.partition_point(|(pragma, _)| pragma.before <= ends[body]);
        if let Some((_, Some(bytes))) = changes[..passed].last() {
            let after = ends[body] + 1;
            edits.insert(tokens, after, &["__attribute__", "(", "(", "__ba_pack", "("]);
            edits.insert_text(tokens, after, Kind::Number, bytes.to_string());
            edits.insert(tokens, after, &[")", ")", ")"]);
        }
    }
    Ok(edits)
}
