//! Respells literals with only the escapes that lang-c knows. Narrow ones come out in ASCII, with
//! every other byte in octal; wide ones keep their characters.

use std::fmt::Write;

use crate::read::lex::{Kind, universal_character};
use crate::read::token::Token;
use crate::source::Encoding;

/// The last 256 code points, which are for private use, carry raw bytes through the preprocessor.
const RAW_BYTES: u32 = 0x10_ff00;

/// A literal of a Windows-1252 file, respelled so that the program gets the bytes that were saved.
pub(in crate::read) fn keep_bytes(literal: &str) -> String {
    if is_wide(literal) {
        return literal.into();
    }
    let carry = |byte: u8| match byte.is_ascii() {
        true => Some(byte.into()),
        false => char::from_u32(RAW_BYTES + u32::from(byte)),
    };
    crate::encode(Encoding::Windows1252, literal).into_iter().filter_map(carry).collect()
}

pub(super) fn mend(tokens: &mut [Token]) {
    let is_literal = |token: &Token| token.kind == Kind::Literal;
    for run in tokens.chunk_by_mut(|left, right| is_literal(left) && is_literal(right)) {
        if !is_literal(&run[0]) {
            continue;
        }
        // One wide piece makes all of a concatenation wide.
        let wide = run.iter().any(|piece| is_wide(&piece.text));
        for piece in run.iter_mut().filter(|piece| piece.text.contains(needs_care)) {
            piece.text = respell(&piece.text, wide).into();
        }
    }
}

fn is_wide(literal: &str) -> bool {
    literal.starts_with(['L', 'u', 'U']) && !literal.starts_with("u8")
}

fn needs_care(character: char) -> bool {
    character == '\\' || !character.is_ascii()
}

fn respell(mut rest: &str, wide: bool) -> String {
    let mut text = String::new();
    loop {
        let mut characters = rest.chars();
        let Some(first) = characters.next() else { return text };
        if let Some((character, after)) = universal_character(rest) {
            escape(character, wide, &mut text);
            rest = after;
            continue;
        }
        match (first, if first == '\\' { characters.next() } else { None }) {
            (_, Some('e' | 'E')) => escape('\x1b', wide, &mut text),
            // A malformed `\u` stays, for the parser to refuse.
            (_, Some(known)) if "'\"?\\abfnrtvxuU01234567".contains(known) => {
                text.extend([first, known]);
            }
            (_, Some(unknown)) => escape(unknown, wide, &mut text),
            _ if first.is_ascii() => text.push(first),
            _ => escape(first, wide, &mut text),
        }
        rest = characters.as_str();
    }
}

fn escape(character: char, wide: bool, text: &mut String) {
    if let Some(byte) = u32::from(character).checked_sub(RAW_BYTES) {
        let _ = write!(text, "\\{byte:03o}");
    } else if wide && !character.is_ascii() {
        text.push(character);
    } else {
        for byte in character.encode_utf8(&mut [0; 4]).bytes() {
            let _ = write!(text, "\\{byte:03o}");
        }
    }
}
