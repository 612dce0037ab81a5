//! The text that flows through a script that is read and not run.
//!
//! What a test program prints is not known yet, and some values never are. Each is one character of
//! Unicode's private planes, so that it passes through variables, pipes and files like any text.

/// A value that only running something would give.
pub(crate) const UNKNOWN: char = '\u{f0000}';
/// The 256 characters from here stand for bytes that are not UTF-8.
const FIRST_BYTE: u32 = 0xf0100;
const FIRST_RUN: u32 = 0xf0200;

/// A longer text is that of a script which never stops adding to it.
const MAX_BYTES: usize = 16 << 20;

pub(crate) fn bounded(text: String) -> String {
    if text.len() > MAX_BYTES { UNKNOWN.into() } else { text }
}

/// Stands for all that the run of this number prints.
pub(crate) fn output_of(run: usize) -> String {
    char::from_u32(FIRST_RUN + run as u32).unwrap_or(UNKNOWN).to_string()
}

/// The run whose output `text` is, with nothing else in it.
pub(crate) fn as_output(text: &str) -> Option<usize> {
    let mut letters = text.trim_end_matches('\n').chars();
    let number = u32::from(letters.next()?).checked_sub(FIRST_RUN)?;
    letters.next().is_none().then_some(number as usize)
}

pub(crate) fn is_output(letter: char) -> bool {
    u32::from(letter) >= FIRST_RUN
}

pub(crate) fn has_output(text: &str) -> bool {
    text.contains(is_output)
}

pub(crate) fn is_known(text: &str) -> bool {
    !text.contains(UNKNOWN) && !has_output(text)
}

pub(crate) fn from_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    let escaped = |byte: &u8| char::from_u32(FIRST_BYTE + u32::from(*byte));
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter < UNKNOWN {
                true => text.push(letter),
                false => text.extend(letter.to_string().as_bytes().iter().filter_map(escaped)),
            }
        }
        text.extend(chunk.invalid().iter().filter_map(escaped));
    }
    text
}

/// `None` unless all of `text` is known.
pub(crate) fn to_bytes(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len());
    for letter in text.chars() {
        match letter < UNKNOWN {
            true => bytes.extend(letter.encode_utf8(&mut [0; 4]).as_bytes()),
            false => bytes.push(u32::from(letter).checked_sub(FIRST_BYTE)?.try_into().ok()?),
        }
    }
    Some(bytes)
}

/// A basic regular expression, as `grep` and `sed` take it, in today's syntax.
pub(crate) fn from_basic_pattern(basic: &str) -> String {
    let (mut pattern, mut letters) = (String::new(), basic.chars());
    let is_swapped = |letter: char| "(){}|+?".contains(letter);
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => match letters.next() {
                Some(next) if is_swapped(next) => pattern.push(next),
                next => pattern.extend(['\\'].into_iter().chain(next)),
            },
            _ if is_swapped(letter) => pattern.extend(['\\', letter]),
            _ => pattern.push(letter),
        }
    }
    pattern
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back_and_none_pass_for_a_run() {
        let bytes = [b"caf\xe9 \xff\0".as_slice(), output_of(3).as_bytes()].concat();
        let text = from_bytes(&bytes);
        assert!(is_known(&text));
        assert_eq!(to_bytes(&text), Some(bytes));
        assert_eq!((as_output(&output_of(3)), to_bytes(&output_of(3))), (Some(3), None));
    }
}
