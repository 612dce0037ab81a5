//! Text on its way to a terminal. Sources, outputs and file names come from strangers.

use std::borrow::Cow;
use std::io::Write;

/// Escapes what could move the cursor, change colours or reorder text. Tabs and newlines stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.chars().any(needs_escape) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        match character {
            _ if !needs_escape(character) => escaped.push(character),
            '\r' => escaped.push_str("\\r"),
            '\0'..='\x7f' => escaped.push_str(&format!("\\x{:02x}", u32::from(character))),
            _ => escaped.extend(character.escape_unicode()),
        }
    }
    Cow::Owned(escaped)
}

fn needs_escape(character: char) -> bool {
    let reorders = matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    reorders || (character.is_control() && !matches!(character, '\t' | '\n'))
}

/// Writes `tool: message` to stderr, in one piece so that the stages of a pipeline don't interleave.
pub fn say(tool: &str, message: &str) {
    let line = format!("{tool}: {}\n", printable(message.trim_end_matches('\n')));
    // With stderr gone there is nowhere left to complain.
    let _ = std::io::stderr().write_all(line.as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_become_visible() {
        assert_eq!(printable("a\x1b[2J\r\x7f\u{9b}\u{202e}"), r"a\x1b[2J\r\x7f\u{9b}\u{202e}");
        assert_eq!(printable("é\tb\n"), "é\tb\n");
    }
}
