//! The mending that a few neighbouring tokens decide.

use super::{Edits, TypeNames, starts_type};
use crate::read::lex::Kind;
use crate::read::token::{Token, group_ends, text_at};

pub(super) fn mend<'a>(tokens: &[Token<'a>], types: &TypeNames) -> Edits<'a> {
    let mut edits = Edits::default();
    let ends = group_ends(tokens);
    let text = |index| text_at(tokens, index);
    let holds_type = |open: usize| starts_type(text(open + 1)) || types.contains(text(open + 1));
    // The brace of the compound literal that starts at `open`, if one does.
    let literal_brace = |open: usize| {
        let brace = ends.get(open)? + 1;
        (text(open) == "(" && text(brace) == "{" && holds_type(open)).then_some(brace)
    };
    edits.removals.extend((0..tokens.len()).take_while(|&index| text(index) == ";"));
    let mut record_end = 0;
    for index in 0..tokens.len() {
        let before = index.wrapping_sub(1);
        let opens_record = text(index) == "{"
            && [1, 2].iter().any(|back| is_record(text(index.wrapping_sub(*back))));
        if opens_record {
            record_end = record_end.max(ends[index]);
        }
        match (text(index), text(index + 1)) {
            // Lowering gives this name the condition's value, without evaluating it again.
            ("?", ":") => edits.insert(tokens, index + 1, &["__ba_same"]),
            ("(", _) => {
                // After a name or a declarator's parenthesis it is a function with an empty body.
                let is_operand = matches!(text(before), "return" | "sizeof" | "else" | "do")
                    || index > 0 && tokens[before].kind == Kind::Punctuator && text(before) != ")";
                if let Some(brace) = literal_brace(index).filter(|_| is_operand)
                    && text(brace + 1) == "}"
                {
                    edits.insert(tokens, brace + 1, &["0"]);
                }
            }
            ("sizeof", "(") => {
                if let Some(brace) = literal_brace(index + 1) {
                    edits.insert(tokens, index + 1, &["("]);
                    edits.insert(tokens, ends[brace] + 1, &[")"]);
                }
            }
            ("_Alignof" | "__alignof" | "__alignof__", "(") if !holds_type(index + 1) => {
                edits.insert(tokens, index + 1, &["(", "__typeof__"]);
                edits.insert(tokens, ends[index + 1] + 1, &[")"]);
            }
            // lang-c takes no `_Alignas` on a member, but takes the attribute that means the same.
            ("_Alignas", "(") if index < record_end => {
                edits.respellings.push((index, "__attribute__"));
                edits.insert(tokens, index + 1, &["(", "(", "aligned"]);
                if holds_type(index + 1) {
                    edits.insert(tokens, index + 1, &["(", "_Alignof"]);
                    edits.insert(tokens, ends[index + 1] + 1, &[")"]);
                }
                edits.insert(tokens, ends[index + 1] + 1, &[")", ")"]);
            }
            ("_Static_assert", "(") => {
                let close = ends[index + 1];
                let items = std::iter::successors(Some(index + 2), |&at| Some(ends.get(at)? + 1));
                if !items.take_while(|&at| at < close).any(|at| text(at) == ",") {
                    edits.insert(tokens, close, &[",", "\"\""]);
                }
            }
            ("{", ";") if opens_record => {
                edits.removals.extend((index + 1..).take_while(|&at| text(at) == ";"));
            }
            _ => {}
        }
    }
    edits
}

fn is_record(word: &str) -> bool {
    matches!(word, "struct" | "union")
}
