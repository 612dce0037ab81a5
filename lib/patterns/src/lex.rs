//! C's tokens, from any piece of text. Comments and white space are dropped, and nothing is refused.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Also a keyword.
    Name,
    Number,
    Character,
    String,
    Sign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end()
    }
}

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii()
}

/// An unclosed one ends with its line.
fn quoted_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != b'\n') {
        at += if byte == b'\\' && bytes.get(at + 1).is_some_and(u8::is_ascii) { 2 } else { 1 };
        if byte == bytes[0] {
            break;
        }
    }
    at
}

fn number_length(bytes: &[u8]) -> usize {
    let goes_on = |pair: &&[u8]| {
        is_letter(pair[1]) || matches!(pair, [_, b'.'] | [b'e' | b'E' | b'p' | b'P', b'+' | b'-'])
    };
    1 + bytes.windows(2).take_while(goes_on).count()
}

fn sign_length(bytes: &[u8]) -> usize {
    match bytes {
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] | [b'.', b'.', b'.', ..] => 3,
        [b'-', b'>', ..] => 2,
        [first, b'=', ..] if b"+-*/%&|^<>=!".contains(first) => 2,
        [first, second, ..] if first == second && b"+-&|<>#".contains(first) => 2,
        _ => 1,
    }
}

pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut found, mut start) = (Vec::new(), 0);
    while start < text.len() {
        let (rest, bytes) = (&text[start..], &text.as_bytes()[start..]);
        let (class, length) = match bytes {
            [b'/', b'/', ..] => (None, rest.find('\n').unwrap_or(rest.len())),
            [b'/', b'*', ..] => (None, rest[2..].find("*/").map_or(rest.len(), |at| at + 4)),
            [byte, ..] if byte.is_ascii_whitespace() || *byte == b'\\' => (None, 1),
            [b'"', ..] => (Some(Class::String), quoted_length(bytes)),
            [b'\'', ..] => (Some(Class::Character), quoted_length(bytes)),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                (Some(Class::Number), number_length(bytes))
            }
            [byte, ..] if is_letter(*byte) => {
                (Some(Class::Name), bytes.iter().take_while(|&&byte| is_letter(byte)).count())
            }
            _ => (Some(Class::Sign), sign_length(bytes)),
        };
        found.extend(class.map(|class| Token { class, text: &rest[..length], start }));
        start += length;
    }
    found
}

/// The index of the bracket that closes the one at `open`.
pub fn closing(tokens: &[Token], open: usize) -> Option<usize> {
    let mut depth = 0;
    let is_last = |token: &Token| {
        depth += match token.text {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        };
        depth == 0
    };
    Some(open + tokens.get(open..)?.iter().position(is_last)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_go_and_literals_stay_whole() {
        let all = tokens("a->é <<= 1e-3 /* x */ + \"b\\\"//\" // y\n'\\''\"open\nz");
        let texts: Vec<_> = all.iter().map(|token| token.text).collect();
        assert_eq!(
            texts,
            ["a", "->", "é", "<<=", "1e-3", "+", "\"b\\\"//\"", "'\\''", "\"open", "z"]
        );
    }
}
