//! C's preprocessing tokens, with their byte ranges.

use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An identifier or a keyword.
    Word,
    Number,
    /// A string or character literal.
    Literal,
    Punctuator,
    /// A stray character, or the start of a literal or comment that never ends.
    Stray,
}

#[derive(Clone, Debug)]
pub(super) struct Lexeme {
    pub kind: Kind,
    pub range: Range<usize>,
    pub starts_line: bool,
    /// White space or a comment comes before it. A line continuation is neither.
    pub follows_space: bool,
}

impl Lexeme {
    /// One spelling for all the ways to write a token: no line continuations and no digraphs.
    pub fn spelling<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let written = without_continuations(&text[self.range.clone()]);
        match (self.kind, &*written) {
            (Kind::Punctuator, "<:") => "[".into(),
            (Kind::Punctuator, ":>") => "]".into(),
            (Kind::Punctuator, "<%") => "{".into(),
            (Kind::Punctuator, "%>") => "}".into(),
            (Kind::Punctuator, "%:") => "#".into(),
            (Kind::Punctuator, "%:%:") => "##".into(),
            _ => written,
        }
    }
}

pub(super) fn lex(text: &str) -> impl Iterator<Item = Lexeme> {
    Lexer { bytes: text.as_bytes(), at: 0 }
}

/// Identifiers in the ASCII that lang-c accepts, numbers without C23's separators, and literals
/// without trigraphs where those count.
pub(super) fn for_parser(kind: Kind, text: &str, has_trigraphs: bool) -> Cow<'_, str> {
    match kind {
        Kind::Word if !text.bytes().all(is_plain) => plain_word(text).into(),
        Kind::Number if text.contains('\'') => text.replace('\'', "").into(),
        Kind::Literal if has_trigraphs && text.contains("??") => {
            let pairs = "=(/)'<!>-".chars().zip("#[\\]^{|}~".chars());
            let replace = |text: String, (written, meant): (char, char)| {
                text.replace(&format!("??{written}"), &meant.to_string())
            };
            pairs.fold(text.to_owned(), replace).into()
        }
        _ => text.into(),
    }
}

fn without_continuations(text: &str) -> Cow<'_, str> {
    if !text.bytes().any(is_line_end) {
        return text.into();
    }
    let mut joined = String::new();
    let mut at = skip_continuations(text.as_bytes(), 0);
    while let Some(character) = text[at..].chars().next() {
        joined.push(character);
        at = skip_continuations(text.as_bytes(), at + character.len_utf8());
    }
    joined.into()
}

/// The character that `\u00e9` or `\U000000e9` at the start of `text` names, and what follows.
pub(super) fn universal_character(text: &str) -> Option<(char, &str)> {
    let length = match text.as_bytes() {
        [b'\\', b'u', ..] => 6,
        [b'\\', b'U', ..] => 10,
        _ => return None,
    };
    let code = u32::from_str_radix(text.get(2..length)?, 16).ok()?;
    Some((char::from_u32(code)?, &text[length..]))
}

fn plain_word(mut rest: &str) -> String {
    let mut word = String::new();
    while let Some(first) = rest.chars().next() {
        let (character, after) =
            universal_character(rest).unwrap_or((first, &rest[first.len_utf8()..]));
        if u8::try_from(character).is_ok_and(is_plain) {
            word.push(character);
        } else {
            word.push_str(&format!("_u{:04x}", character as u32));
        }
        rest = after;
    }
    word
}

fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Code pasted from a document brings no-break spaces, dashes and curly quotes. No name holds one.
fn is_typographic(word: &[u8]) -> bool {
    let is_one = |c: char| c.is_whitespace() || matches!(c, '\u{2010}'..='\u{201f}');
    !word.is_ascii() && without_continuations(&String::from_utf8_lossy(word)).contains(is_one)
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0b | 0x0c | 0)
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Like gcc, allows blanks between the backslash and the line end.
fn skip_continuations(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at) == Some(&b'\\') {
        let end = at + 1 + bytes[at + 1..].iter().take_while(|&&byte| is_blank(byte)).count();
        match bytes[end..] {
            [b'\r', b'\n', ..] => at = end + 2,
            [b'\r' | b'\n', ..] => at = end + 1,
            _ => break,
        }
    }
    at
}

#[derive(Clone, Copy)]
struct Lexer<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Lexer<'_> {
    fn take_if(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        let is_plain = self.bytes.get(self.at) != Some(&b'\\');
        let at = if is_plain { self.at } else { skip_continuations(self.bytes, self.at) };
        let byte = self.bytes.get(at).copied().filter(|&byte| wanted(byte))?;
        self.at = at + 1;
        Some(byte)
    }

    /// Faster than `take_if`, and blind to line continuations.
    fn pass_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.at += self.bytes[self.at..].iter().take_while(|&&byte| wanted(byte)).count();
    }

    fn take_text(&mut self, text: &str) -> bool {
        let mut ahead = *self;
        let found = text.bytes().all(|wanted| ahead.take_if(|byte| byte == wanted).is_some());
        if found {
            *self = ahead;
        }
        found
    }

    /// Stays at a comment that never ends.
    fn take_comment(&mut self) -> bool {
        let mut ahead = *self;
        if ahead.take_text("//") {
            while ahead.take_if(|byte| !is_line_end(byte)).is_some() {}
        } else if ahead.take_text("/*") {
            loop {
                ahead.pass_while(|byte| byte != b'*');
                if ahead.take_text("*/") {
                    break;
                }
                if ahead.take_if(|_| true).is_none() {
                    return false;
                }
            }
        } else {
            return false;
        }
        *self = ahead;
        true
    }

    fn take_word_part(&mut self) -> bool {
        self.take_if(|byte| is_plain(byte) || byte == b'$' || byte >= 0x80).is_some()
            || self.take_text("\\u")
            || self.take_text("\\U")
    }

    fn word(&mut self, start: usize) -> Kind {
        self.pass_while(is_plain);
        while self.take_word_part() {}
        let is_prefix = matches!(&self.bytes[start..self.at], b"L" | b"u" | b"U" | b"u8");
        match self.take_if(|byte| is_prefix && matches!(byte, b'"' | b'\'')) {
            Some(quote) => self.literal(quote),
            None if is_typographic(&self.bytes[start..self.at]) => Kind::Stray,
            None => Kind::Word,
        }
    }

    fn number(&mut self) -> Kind {
        loop {
            if self.take_if(|byte| b"eEpP".contains(&byte)).is_some() {
                self.take_if(|byte| matches!(byte, b'+' | b'-'));
            } else if matches!(self.bytes[self.at..], [b'\'', next, ..] if next.is_ascii_hexdigit())
            {
                self.at += 1;
            } else if !self.take_word_part() && !self.take_text(".") {
                return Kind::Number;
            }
        }
    }

    fn literal(&mut self, quote: u8) -> Kind {
        while let Some(byte) = self.take_if(|byte| !is_line_end(byte)) {
            if byte == quote {
                return Kind::Literal;
            } else if byte == b'\\' {
                self.take_if(|byte| !is_line_end(byte));
            }
        }
        Kind::Stray
    }

    fn punctuator(&mut self, first: u8) -> Kind {
        let endings: &[&str] = match first {
            b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';' | b'?' | b'~' => &[],
            b'*' | b'/' | b'^' | b'!' | b'=' => &["="],
            b'.' => &[".."],
            b'+' => &["+", "="],
            b'-' => &["-", "=", ">"],
            b'&' => &["&", "="],
            b'|' => &["|", "="],
            b'<' => &["<=", "<", "=", ":", "%"],
            b'>' => &[">=", ">", "="],
            b'%' => &[":%:", ":", ">", "="],
            b':' => &[">"],
            b'#' => &["#"],
            _ => return Kind::Stray,
        };
        endings.iter().any(|ending| self.take_text(ending));
        Kind::Punctuator
    }
}

impl Iterator for Lexer<'_> {
    type Item = Lexeme;

    fn next(&mut self) -> Option<Lexeme> {
        let (mut starts_line, mut follows_space) = (self.at == 0, false);
        let first = loop {
            self.at = skip_continuations(self.bytes, self.at);
            let byte = *self.bytes.get(self.at)?;
            if is_blank(byte) || is_line_end(byte) {
                starts_line |= is_line_end(byte);
                self.at += 1;
            } else if byte != b'/' || !self.take_comment() {
                break byte;
            }
            follows_space = true;
        };
        let start = self.at;
        if first == b'/' && self.take_text("/*") {
            let range = start..std::mem::replace(&mut self.at, self.bytes.len());
            return Some(Lexeme { kind: Kind::Stray, range, starts_line, follows_space });
        }
        let kind = if !first.is_ascii_digit() && self.take_word_part() {
            self.word(start)
        } else {
            self.at += 1;
            match first {
                b'0'..=b'9' => self.number(),
                b'.' if self.take_if(|byte| byte.is_ascii_digit()).is_some() => self.number(),
                b'"' | b'\'' => self.literal(first),
                _ => self.punctuator(first),
            }
        };
        Some(Lexeme { kind, range: start..self.at, starts_line, follows_space })
    }
}
