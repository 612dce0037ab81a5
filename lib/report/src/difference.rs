//! Where a program's output first departs from the expected one.

use bugassist_formats::report::Failure;
use bugassist_formats::text::printable;

/// How many characters are shown on each side of the first difference.
const CONTEXT: usize = 32;

pub(super) struct Difference<'a> {
    /// What both outputs start with.
    pub common: &'a str,
    /// The rest of each.
    pub expected: &'a str,
    pub actual: &'a str,
}

impl<'a> Difference<'a> {
    /// `None` unless the output is wrong. Output that a crash merely cut short is not.
    pub fn of(failure: &'a Failure) -> Option<Self> {
        let expected = failure.expected_stdout.as_deref()?;
        let actual = failure.actual_stdout.as_deref()?;
        if failure.kind != "wrong-output" && expected.starts_with(actual) {
            return None;
        }
        let equal = expected.chars().zip(actual.chars()).take_while(|(left, right)| left == right);
        let length = equal.map(|(character, _)| character.len_utf8()).sum();
        let (common, expected) = expected.split_at(length);
        Some(Difference { common, expected, actual: &actual[length..] })
    }

    pub fn describe(&self) -> String {
        let line = self.common.matches('\n').count() + 1;
        let column = self.common.chars().rev().take_while(|&before| before != '\n').count() + 1;
        let place = format!("line {line}, column {column}");
        match (self.expected.is_empty(), self.actual.is_empty()) {
            (false, false) => format!("first difference, at {place}"),
            (false, true) => format!("the output stops early, at {place}"),
            (true, false) => format!("the output should stop at {place}"),
            (true, true) => "the difference is in bytes that are not UTF-8".to_owned(),
        }
    }

    /// The end of the common part, on one line.
    pub fn lead_in(&self) -> String {
        let before_last = self.common.strip_suffix('\n').unwrap_or(self.common);
        let line_start = before_last.rfind('\n').map_or(0, |end| end + 1);
        let nearby = self.common.char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at);
        let start = line_start.max(nearby);
        let cut = if start > 0 { "…" } else { "" };
        format!("{cut}{}", visible_spaces(&self.common[start..]))
    }
}

/// The start of an output's differing part, on one line.
pub(super) fn lead_out(rest: &str) -> String {
    let end = rest.char_indices().nth(CONTEXT).map_or(rest.len(), |(at, _)| at);
    let cut = if end < rest.len() { "…" } else { "" };
    format!("{}{cut}", visible_spaces(&rest[..end]))
}

pub(super) fn visible_spaces(text: &str) -> String {
    let mut shown = String::new();
    for character in printable(&text.replace('\\', r"\\")).chars() {
        match character {
            ' ' => shown.push('·'),
            _ if character == '·' || character.is_whitespace() => {
                shown += &format!("\\u{:04x}", u32::from(character));
            }
            _ => shown.push(character),
        }
    }
    shown
}
