//! A string or character literal, with the place in the source of each of its bytes.

use std::ops::Range;

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, ExprKind, GlobalKind, Program};
use bugassist_c::typing::strip_implicit;

use crate::patch::Replacement;

#[derive(Clone, Debug)]
pub struct Literal {
    pub span: Span,
    /// Without the terminator.
    pub bytes: Vec<u8>,
    /// Where each byte's spelling starts in the file, and then where the closing quote is.
    starts: Vec<usize>,
    quote: char,
}

impl Literal {
    /// `None` unless the user's text at `expr` is plain literals and nothing else.
    pub fn of(program: &Program, expr: &Expr) -> Option<Literal> {
        let expr = Some(strip_implicit(expr)).filter(|expr| expr.span.exact)?;
        let (bytes, quote) = match &expr.kind {
            ExprKind::Constant(code) => (vec![u8::try_from(*code).ok()?], '\''),
            ExprKind::AddressOf(array) => {
                let ExprKind::Global(id) = array.kind else { return None };
                let GlobalKind::StringLiteral(bytes) = &program.global(id).kind else {
                    return None;
                };
                (bytes.split_last()?.1.to_vec(), '"')
            }
            _ => return None,
        };
        let text = program.sources.text(expr.span);
        // A letter beyond ASCII is one byte if the file is not UTF-8.
        let widths: [fn(char) -> usize; 2] = [char::len_utf8, |_| 1];
        let mut spellings = widths.into_iter().filter_map(|width| byte_starts(text, quote, width));
        let starts = spellings.find(|starts| starts.len() == bytes.len() + 1)?;
        let starts = starts.into_iter().map(|at| at + expr.span.start as usize).collect();
        (!bytes.contains(&0)).then_some(Literal { span: expr.span, bytes, starts, quote })
    }

    /// Puts `new` in place of the bytes at `range`, keeping the spelling of what stays the same.
    pub fn replacement(&self, range: Range<usize>, new: &[u8]) -> Replacement {
        let old = &self.bytes[range.clone()];
        let same = |(old, new): &(&u8, &u8)| old == new;
        let is_inside_letter = |at: usize| at > 0 && self.starts[at] == self.starts[at - 1];
        let mut head = old.iter().zip(new).take_while(same).count();
        while head > 0 && is_inside_letter(range.start + head) {
            head -= 1;
        }
        let mut tail =
            old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(same).count();
        while tail > 0 && is_inside_letter(range.end - tail) {
            tail -= 1;
        }
        let spelled = self.starts[range.start + head]..self.starts[range.end - tail];
        Replacement::of(self.span.file, spelled, escaped(&new[head..new.len() - tail], self.quote))
    }
}

fn byte_starts(text: &str, quote: char, width: fn(char) -> usize) -> Option<Vec<usize>> {
    let (mut starts, mut is_inside) = (Vec::new(), false);
    let mut letters = text.char_indices().peekable();
    while let Some((at, letter)) = letters.next() {
        match letter {
            _ if letter == quote => is_inside = !is_inside,
            _ if !is_inside && letter.is_whitespace() => {}
            _ if !is_inside => return None,
            '\\' => {
                let (radix, most) = match letters.next()?.1 {
                    '0'..='7' => (8, 2),
                    'x' => (16, usize::MAX),
                    _ => (8, 0),
                };
                (0..most)
                    .map_while(|_| letters.next_if(|(_, digit)| digit.is_digit(radix)))
                    .for_each(drop);
                starts.push(at);
            }
            _ => starts.extend(std::iter::repeat_n(at, width(letter))),
        }
    }
    starts.push(text.len().checked_sub(1)?);
    Some(starts)
}

/// ASCII only, so that it means the same in a file of any encoding.
pub fn escaped(bytes: &[u8], quote: char) -> String {
    let spell = |&byte: &u8| match byte {
        b'\n' => "\\n".to_owned(),
        b'\t' => "\\t".to_owned(),
        b'\r' => "\\r".to_owned(),
        _ if byte == b'\\' || char::from(byte) == quote => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    bytes.iter().map(spell).collect()
}
