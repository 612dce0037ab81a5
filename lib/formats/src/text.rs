//! Text files as people save them: byte-order marks, UTF-16, Windows-1252 and any line ends.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

/// Pipes and devices are read too, and one of them may never end.
const MAX_FILE_BYTES: u64 = 512 << 20;

/// A file that can't be used. Shown as `file:line:col: cause`, or `file: cause` for a whole file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    pub file: PathBuf,
    /// Line and column, counted from 1; columns in characters.
    pub position: Option<(usize, usize)>,
    pub cause: String,
}

impl Error {
    pub(crate) fn in_file(file: &Path, cause: impl fmt::Display) -> Self {
        Error { file: file.to_owned(), position: None, cause: cause.to_string() }
    }

    /// An error at byte `offset` of `text`.
    pub fn at(file: &Path, text: &str, offset: usize, cause: impl fmt::Display) -> Self {
        Error { position: Some(position(text, offset)), ..Error::in_file(file, cause) }
    }

    /// An error from parsing the JSON that starts at byte `start` of `text`.
    pub(crate) fn json(file: &Path, text: &str, start: usize, error: &serde_json::Error) -> Self {
        // serde_json counts columns in bytes, and only LF as a line end.
        let earlier_lines =
            text[start..].split_inclusive('\n').take(error.line().saturating_sub(1));
        let line_start = start + earlier_lines.map(str::len).sum::<usize>();
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        Error::at(file, text, line_start + error.column().saturating_sub(1), cause)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", printable(&self.file.to_string_lossy()))?;
        if let Some((line, column)) = self.position {
            write!(f, ":{line}:{column}")?;
        }
        write!(f, ": {}", printable(&self.cause))
    }
}

/// Parses a JSON file whose `version` field must be `known`.
pub(crate) fn versioned_json<T: serde::de::DeserializeOwned>(
    file: &Path,
    bytes: &[u8],
    what: &str,
    known: u32,
) -> Result<T, Error> {
    #[derive(serde::Deserialize)]
    #[serde(expecting = "a JSON object")]
    struct Versioned {
        version: u32,
    }

    let text = decode(file, bytes.to_vec())?.text;
    let located = |error| Error::json(file, &text, 0, &error);
    let Versioned { version } = serde_json::from_str(&text).map_err(located)?;
    if version != known {
        return Err(Error::in_file(file, unknown_version(what, version, known)));
    }
    serde_json::from_str(&text).map_err(located)
}

pub(crate) fn unknown_version(what: &str, found: u32, known: u32) -> String {
    let advice = if found > known { "; upgrade BugAssist" } else { "" };
    format!("this {what} has version {found}, but this tool reads version {known}{advice}")
}

/// Whether a terminal would act on this character, or reorder the text around it.
pub fn is_control(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}')
        || matches!(character, '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with its control characters written as escapes.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' | '\r' | '\t' => shown.extend(character.escape_default()),
            '\0'..='\x1f' | '\x7f' => shown += &format!("\\x{:02x}", u32::from(character)),
            _ if is_control(character) => shown += &format!("\\u{:04x}", u32::from(character)),
            _ => shown.push(character),
        }
    }
    shown
}

/// The lines of `text` with their byte offsets, without their ends: LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut start = 0;
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]);
    ends.filter_map(move |end| {
        // Skips the LF of a CRLF, and the nothing after a final line end.
        if end < start || start == text.len() {
            return None;
        }
        let line = (start, &text[start..end]);
        start = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
        Some(line)
    })
}

fn position(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let line_ends = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    let line_start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    (line_ends + 1, before[line_start..].chars().count() + 1)
}

/// Removes a byte-order mark, and turns the UTF-16 that one announces into UTF-8. Bytes that only
/// start like UTF-16 are left alone.
pub(crate) fn without_mark(mut bytes: Vec<u8>) -> Vec<u8> {
    match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => bytes.split_off(mark),
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .map(|text| text.into_owned().into_bytes())
            .unwrap_or(bytes),
        None => bytes,
    }
}

/// Whether `bytes` is neither UTF-8 nor plausible as Windows-1252 text. Byte 255 counts as binary:
/// as `ÿ` it is rare, and as the byte that C programs mistake for `EOF` it is a common test.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    let is_text = |byte: &u8| match byte {
        0x81 | 0x8d | 0x8f | 0x90 | 0x9d | 0xff => false,
        _ => byte.is_ascii_whitespace() || !byte.is_ascii_control(),
    };
    str::from_utf8(bytes).is_err() && !bytes.iter().all(is_text)
}

pub(crate) fn from_windows_1252(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

pub struct Decoded {
    pub text: String,
    /// It was not Unicode, so Windows-1252 (which includes Latin-1) was assumed.
    pub assumed_windows_1252: bool,
}

/// Decodes a file that must be text.
pub(crate) fn decode(file: &Path, bytes: Vec<u8>) -> Result<Decoded, Error> {
    let bytes = without_mark(bytes);
    if bytes.iter().take(4).any(|&byte| byte == 0) || Encoding::for_bom(&bytes).is_some() {
        let cause =
            "not text, or UTF-16 that is damaged or has no byte-order mark; save it as UTF-8";
        return Err(Error::in_file(file, cause));
    }
    Ok(match String::from_utf8(bytes) {
        Ok(text) => Decoded { text, assumed_windows_1252: false },
        Err(error) => {
            Decoded { text: from_windows_1252(error.as_bytes()).into(), assumed_windows_1252: true }
        }
    })
}

pub(crate) fn read_bytes(file: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(file)
        .and_then(|input| input.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::in_file(file, error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let cause = format!("the file is larger than the limit of {} MB", MAX_FILE_BYTES >> 20);
        return Err(Error::in_file(file, cause));
    }
    Ok(bytes)
}

pub fn read(file: &Path) -> Result<Decoded, Error> {
    decode(file, read_bytes(file)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_end_in_lf_crlf_or_cr() {
        let split = |text| lines(text).collect::<Vec<_>>();
        assert_eq!(split(""), []);
        assert_eq!(split("a\r\n"), [(0, "a")]);
        assert_eq!(split("a\r\n\rb\n\nc"), [(0, "a"), (3, ""), (4, "b"), (6, ""), (7, "c")]);
    }

    #[test]
    fn columns_count_characters() {
        assert_eq!(position("a\r\n\réx", 6), (3, 2));
        assert_eq!(position("é", 1), (1, 1));
        assert_eq!(position("ab", 99), (1, 3));
    }

    #[test]
    fn control_characters_become_escapes() {
        assert_eq!(printable("é\x1b[2J\n\u{9b}\u{202e}"), r"é\x1b[2J\n\u009b\u202e");
    }
}
