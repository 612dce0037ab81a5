//! From a file's bytes to text and back, so that a patch is saved as the file was.

use encoding_rs::WINDOWS_1252;

use crate::source::Encoding;

const MARK: char = '\u{feff}';

/// Never fails: bytes that are neither UTF-8 nor UTF-16 are Windows-1252, which includes Latin-1.
/// The text has no byte-order mark. [`encode`] gives the same bytes back.
pub fn decode(bytes: &[u8]) -> (Encoding, String) {
    let utf8 = |bytes: &[u8]| std::str::from_utf8(bytes).ok().map(str::to_owned);
    let (encoding, text) = match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => (Encoding::Utf8WithMark, utf8(rest)),
        [0xff, 0xfe, rest @ ..] => (Encoding::Utf16Le, utf16(rest, u16::from_le_bytes)),
        [0xfe, 0xff, rest @ ..] => (Encoding::Utf16Be, utf16(rest, u16::from_be_bytes)),
        _ => (Encoding::Utf8, utf8(bytes)),
    };
    match text {
        Some(text) => (encoding, text),
        None => (Encoding::Windows1252, WINDOWS_1252.decode_without_bom_handling(bytes).0.into()),
    }
}

/// The inverse of [`decode`]. A character that Windows-1252 lacks, which no decoded text has, is
/// written as an HTML character reference.
pub fn encode(encoding: Encoding, text: &str) -> Vec<u8> {
    let marked = || format!("{MARK}{text}");
    match encoding {
        Encoding::Utf8 => text.into(),
        Encoding::Utf8WithMark => marked().into(),
        Encoding::Utf16Le => marked().encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Encoding::Utf16Be => marked().encode_utf16().flat_map(u16::to_be_bytes).collect(),
        Encoding::Windows1252 => WINDOWS_1252.encode(text).0.into(),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_encoding_is_recognised() {
        use Encoding::*;
        let text = "char *s = \"caf\u{e9} \u{20ac}\";\r\n";
        for encoding in [Utf8, Utf8WithMark, Utf16Le, Utf16Be, Windows1252] {
            assert_eq!(decode(&encode(encoding, text)), (encoding, text.to_owned()));
        }
    }

    #[test]
    fn any_bytes_come_back() {
        let marks: [&[u8]; 4] = [b"", b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
        for mark in marks {
            for byte in 0..=255 {
                for tail in [&[byte][..], &[byte, 0xd8], &[0xc3, byte], &[byte, b'a', 0]] {
                    let bytes = [mark, tail].concat();
                    let (encoding, text) = decode(&bytes);
                    assert_eq!(encode(encoding, &text), bytes);
                }
            }
        }
    }
}
