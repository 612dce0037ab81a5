//! From a report's places, which count characters from 1, to the protocol's, which count UTF-16
//! code units from 0.

use bugassist_c::source::{Encoding, FileKind, SourceFile};
use bugassist_formats::report::Place;
use lsp_types::{Position, Range};

/// The empty range at the start of a line.
pub(crate) fn line_start(line: u32) -> Range {
    let start = Position { line, character: 0 };
    Range { start, end: start }
}

pub(crate) fn share_a_line(one: Range, other: Range) -> bool {
    one.start.line <= other.end.line && other.start.line <= one.end.line
}

#[derive(Clone, Debug)]
pub(crate) struct Text(SourceFile);

impl Text {
    pub fn new(text: String) -> Text {
        Text(SourceFile::new(Default::default(), FileKind::User, Encoding::Utf8, text))
    }

    pub fn as_str(&self) -> &str {
        &self.0.text
    }

    fn position(&self, line: u32, column: u32) -> Position {
        let before = self.0.line_text(line).chars().take(column.saturating_sub(1) as usize);
        let character = before.map(char::len_utf16).sum::<usize>() as u32;
        Position { line: line.saturating_sub(1), character }
    }

    pub fn range(&self, place: &Place) -> Range {
        let start = self.position(place.line, place.column);
        Range { start, end: self.position(place.end_line, place.end_column).max(start) }
    }

    fn line_count(&self) -> u32 {
        self.0.line(self.0.text.len() as u32)
    }

    /// Where `range` is in `later`, if it lies before or after all that was edited.
    pub fn follow(&self, range: Range, later: &Text) -> Option<Range> {
        if self.as_str() == later.as_str() {
            return Some(range);
        }
        let is_same = |&(old, new): &(u32, u32)| self.0.line_text(old) == later.0.line_text(new);
        let (old, new) = (1..=self.line_count(), 1..=later.line_count());
        if range.end.line < old.clone().zip(new.clone()).take_while(is_same).count() as u32 {
            return Some(range);
        }
        let after = old.rev().zip(new.rev()).take_while(is_same).count() as u32;
        let moved = |at: Position| Position {
            line: at.line + later.line_count() - self.line_count(),
            ..at
        };
        (range.start.line >= self.line_count() - after)
            .then(|| Range { start: moved(range.start), end: moved(range.end) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_follow_their_lines_through_an_edit() {
        let (old, new) = (Text::new("a\nb\nc\n".into()), Text::new("a\nx\ny\nc\n".into()));
        let followed = [0, 1, 2].map(|line| old.follow(line_start(line), &new));
        assert_eq!(followed, [Some(line_start(0)), None, Some(line_start(3))]);
        assert_eq!(new.follow(line_start(3), &old), Some(line_start(2)));
    }
}
