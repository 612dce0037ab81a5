//! The expression of `#if`, in which every integer has 64 bits.

use super::{Pending, Preprocessor, Went};
use crate::read::lex::Kind;
use crate::read::text::Word;
use crate::source::Span;

/// Of parentheses and operators, each of which takes some of the stack.
const MAX_DEPTH: usize = 500;

/// From the weakest on.
const BINARY: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

impl<'a> Preprocessor<'a, '_> {
    pub(super) fn condition(&mut self, directive: &str, at: Span, words: &[Word]) -> Went<bool> {
        let tokens = self.on_their_own(self.tokens(words).into_iter(), |this| this.operands(at))?;
        if tokens.is_empty() {
            return self.refuse(at, format!("#{directive} with no expression"));
        }
        let has_unsigned_char = self.unit.flags.dialect.has_unsigned_char();
        let mut reader = Reader { tokens: &tokens, depth: 0, has_unsigned_char };
        let value = reader.sequence(true).and_then(|value| match reader.tokens.first() {
            Some(token) => Err(format!("an operator is missing before '{}'", token.text)),
            None => Ok(value.bits != 0),
        });
        value.or_else(|message| self.refuse(at, format!("#{directive}: {message}")))
    }

    /// The expanded tokens, with a number for each name and each `defined`.
    fn operands(&mut self, at: Span) -> Went<Vec<Pending<'a>>> {
        let mut tokens = Vec::new();
        while let Some(token) = self.next_expanded()? {
            let holds = match token.text {
                "defined" => self.defined_operand(at)?,
                name if token.kind == Kind::Word => self.is_defined(name).map(|_| false)?,
                _ => {
                    tokens.push(token);
                    self.check_list(tokens.len())?;
                    continue;
                }
            };
            tokens.push(Pending {
                kind: Kind::Number,
                text: if holds { "1" } else { "0" },
                ..token
            });
            self.check_list(tokens.len())?;
        }
        Ok(tokens)
    }

    fn defined_operand(&mut self, at: Span) -> Went<bool> {
        let mut name = self.next_unexpanded()?;
        if name.is_some_and(|token| token.text == "(") {
            name = self.next_unexpanded()?;
            let is_closed = self.next_unexpanded()?.is_some_and(|token| token.text == ")");
            name = name.filter(|_| is_closed);
        }
        match name.filter(|token| token.kind == Kind::Word) {
            Some(name) => self.is_defined(name.text),
            None => self.refuse(at, "'defined' takes a name, alone or in parentheses"),
        }
    }
}

#[derive(Clone, Copy)]
struct Value {
    bits: i64,
    is_unsigned: bool,
}

impl From<bool> for Value {
    fn from(holds: bool) -> Value {
        Value { bits: holds.into(), is_unsigned: false }
    }
}

type Read = Result<Value, String>;

/// A part that is not `live` is only read: it may divide by zero.
struct Reader<'t, 'a> {
    tokens: &'t [Pending<'a>],
    depth: usize,
    has_unsigned_char: bool,
}

impl Reader<'_, '_> {
    fn takes(&mut self, text: &str) -> bool {
        let is_next = self.tokens.first().is_some_and(|token| token.text == text);
        self.tokens = &self.tokens[usize::from(is_next)..];
        is_next
    }

    fn expect(&mut self, text: &str) -> Result<(), String> {
        if self.takes(text) { Ok(()) } else { Err(format!("a '{text}' is missing")) }
    }

    fn nested(&mut self, read: fn(&mut Self, bool) -> Read, live: bool) -> Read {
        if self.depth == MAX_DEPTH {
            return Err(format!("nested more than {MAX_DEPTH} levels deep"));
        }
        self.depth += 1;
        read(self, live).inspect(|_| self.depth -= 1)
    }

    fn sequence(&mut self, live: bool) -> Read {
        loop {
            let value = self.conditional(live)?;
            if !self.takes(",") {
                return Ok(value);
            }
        }
    }

    fn conditional(&mut self, live: bool) -> Read {
        let condition = self.binary(0, live)?;
        if !self.takes("?") {
            return Ok(condition);
        }
        let holds = condition.bits != 0;
        let then = self.nested(Self::sequence, live && holds)?;
        self.expect(":")?;
        let otherwise = self.nested(Self::conditional, live && !holds)?;
        let bits = if holds { then.bits } else { otherwise.bits };
        Ok(Value { bits, is_unsigned: then.is_unsigned || otherwise.is_unsigned })
    }

    fn binary(&mut self, weakest: usize, live: bool) -> Read {
        let mut left = self.unary(live)?;
        while let Some((&Pending { text, .. }, rest)) = self.tokens.split_first()
            && let Some(level) = (weakest..BINARY.len()).find(|&it| BINARY[it].contains(&text))
        {
            self.tokens = rest;
            let is_decided = text == if left.bits == 0 { "&&" } else { "||" };
            let right = self.binary(level + 1, live && !is_decided)?;
            if live && right.bits == 0 && matches!(text, "/" | "%") {
                return Err("division by zero".into());
            }
            left = apply(text, left, right);
        }
        Ok(left)
    }

    fn unary(&mut self, live: bool) -> Read {
        let (token, rest) = self.tokens.split_first().ok_or("an operand is missing")?;
        self.tokens = rest;
        let change: fn(Value) -> Value = match (token.kind, token.text) {
            (Kind::Number, text) => return number(text).ok_or(format!("'{text}' is no integer")),
            (Kind::Literal, text) if text.ends_with('\'') => {
                let value = character(text, self.has_unsigned_char);
                return value.ok_or(format!("{text} is no character"));
            }
            (_, "(") => {
                let value = self.nested(Self::sequence, live)?;
                return self.expect(")").map(|()| value);
            }
            (_, "+") => |value| value,
            (_, "-") => |value| Value { bits: value.bits.wrapping_neg(), ..value },
            (_, "~") => |value| Value { bits: !value.bits, ..value },
            (_, "!") => |value| (value.bits == 0).into(),
            (_, text) => return Err(format!("an operand is missing before '{text}'")),
        };
        self.nested(Self::unary, live).map(change)
    }
}

fn apply(operator: &str, left: Value, right: Value) -> Value {
    let is_shift = matches!(operator, "<<" | ">>");
    let is_unsigned = left.is_unsigned || right.is_unsigned && !is_shift;
    let widen = |value: Value, is_unsigned| match is_unsigned {
        true => i128::from(value.bits as u64),
        false => i128::from(value.bits),
    };
    let a = widen(left, is_unsigned);
    let b = widen(right, if is_shift { right.is_unsigned } else { is_unsigned });
    let wide = match operator {
        "||" => return (a != 0 || b != 0).into(),
        "&&" => return (a != 0 && b != 0).into(),
        "==" => return (a == b).into(),
        "!=" => return (a != b).into(),
        "<" => return (a < b).into(),
        ">" => return (a > b).into(),
        "<=" => return (a <= b).into(),
        ">=" => return (a >= b).into(),
        "|" => a | b,
        "^" => a ^ b,
        "&" => a & b,
        "+" => a + b,
        "-" => a - b,
        "*" => a.wrapping_mul(b),
        "/" => a.checked_div(b).unwrap_or(0),
        "%" => a.checked_rem(b).unwrap_or(0),
        // A negative count shifts the other way.
        _ if (operator == "<<") == (b >= 0) => a << b.abs().min(64),
        _ => a >> b.abs().min(64),
    };
    Value { bits: wide as i64, is_unsigned }
}

fn number(text: &str) -> Option<Value> {
    let text = text.to_ascii_lowercase().replace('\'', "");
    let digits = text.trim_end_matches(['u', 'l']);
    let (radix, skipped) = match digits.as_bytes() {
        [b'0', b'x', ..] => (16, 2),
        [b'0', b'b', ..] => (2, 2),
        [b'0', ..] => (8, 0),
        _ => (10, 0),
    };
    let bits = u128::from_str_radix(&digits[skipped..], radix).ok()? as i64;
    Some(Value { bits, is_unsigned: bits < 0 || text.contains('u') })
}

fn character(text: &str, has_unsigned_char: bool) -> Option<Value> {
    let (prefix, mut rest) = text.strip_suffix('\'')?.split_once('\'')?;
    let mut units = Vec::new();
    while let Some(first) = rest.chars().next() {
        let digits = |skipped: usize, radix: u32, most: usize| {
            let count =
                rest[skipped..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
            Some((
                u32::from_str_radix(&rest[skipped..skipped + count], radix).ok()?,
                skipped + count,
            ))
        };
        let (unit, length) = match rest.as_bytes() {
            [b'\\', b'x' | b'U', ..] => digits(2, 16, 8)?,
            [b'\\', b'u', ..] => digits(2, 16, 4)?,
            [b'\\', b'0'..=b'7', ..] => digits(1, 8, 3)?,
            [b'\\', b'e', ..] => (27, 2),
            &[b'\\', letter @ ..128, ..] => {
                let control = b"abtnvfr".iter().position(|&known| known == letter);
                (control.map_or(letter.into(), |index| 7 + index as u32), 2)
            }
            _ => (first.into(), first.len_utf8()),
        };
        units.push(unit);
        rest = &rest[length..];
    }
    let (bits, is_unsigned) = match (prefix, &units[..]) {
        (_, []) => return None,
        ("", &[only]) if has_unsigned_char => ((only as u8).into(), true),
        ("", &[only]) => ((only as i8).into(), false),
        ("", _) => (units.iter().fold(0, |all, &one| all << 8 | one as i32 & 0xff).into(), false),
        ("L", &[.., last]) => ((last as i32).into(), false),
        (_, &[.., last]) => (last.into(), true),
    };
    Some(Value { bits, is_unsigned })
}
