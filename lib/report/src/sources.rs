//! Finds a report's places in the source files.

use std::ops::{Range, RangeInclusive};

use bugassist_formats::report::{Edit, Place};
use bugassist_formats::text::{is_control, lines};

use super::SourceText;

pub(super) struct Sources<'a>(Vec<Source<'a>>);

pub(super) struct Source<'a> {
    pub file: &'a str,
    /// Safe to show: lines end in LF, and each control character but tab has become one visible
    /// character, so that columns still hold.
    pub text: String,
    /// Where each line is in `text`, without its end.
    lines: Vec<Range<usize>>,
}

impl<'a> Sources<'a> {
    pub fn new(sources: &'a [SourceText]) -> Self {
        Sources(sources.iter().map(Source::new).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source<'a>> {
        self.0.iter()
    }

    pub fn get(&self, file: &str) -> Option<&Source<'a>> {
        self.iter().find(|source| source.file == file)
    }
}

impl<'a> Source<'a> {
    fn new(source: &'a SourceText) -> Self {
        let mut text = String::with_capacity(source.text.len() + 1);
        let mut ranges = Vec::new();
        for (_, line) in lines(&source.text) {
            let start = text.len();
            text.extend(line.chars().map(visible));
            ranges.push(start..text.len());
            text.push('\n');
        }
        Source { file: &source.file, text, lines: ranges }
    }

    pub fn line(&self, line: u32) -> Option<&str> {
        Some(&self.text[self.line_range(line)?])
    }

    pub fn line_range(&self, line: u32) -> Option<Range<usize>> {
        self.lines.get(line.checked_sub(1)? as usize).cloned()
    }

    /// The lines of `place` that exist.
    pub fn lines_of(&self, place: &Place) -> RangeInclusive<u32> {
        place.line.max(1)..=place.end_line.max(place.line).min(self.lines.len() as u32)
    }

    /// `None` if the line ends before the character just left of `column`.
    fn offset(&self, line: u32, column: u32) -> Option<usize> {
        let range = self.line_range(line)?;
        let starts = self.text[range.clone()].char_indices().map(|(at, _)| range.start + at);
        starts.chain([range.end]).nth(column.checked_sub(1)? as usize)
    }

    /// The part of `text` to mark for `place`: whole lines where its columns are missing or wrong.
    pub fn span(&self, place: &Place) -> Option<Range<usize>> {
        let first = self.line_range(place.line)?;
        let end_line = *self.lines_of(place).end();
        let last = self.line_range(end_line)?;
        let start = self
            .offset(place.line, place.column)
            .unwrap_or_else(|| first.end - self.text[first].trim_start().len());
        let end = self
            .offset(end_line, place.end_column)
            .filter(|&end| end >= start)
            .unwrap_or_else(|| last.start + self.text[last].trim_end().len());
        Some(start..end.max(start))
    }

    /// The part of `text` that `edit` replaces. Unlike a mark, an edit is exact or of no use.
    pub fn replaced(&self, edit: &Edit) -> Option<Range<usize>> {
        let place = &edit.place;
        let start = self.offset(place.line, place.column)?;
        let end = self.offset(place.end_line, place.end_column)?;
        (start <= end).then_some(start..end)
    }
}

/// Source code that is safe to show, with LF for each line end.
pub(super) fn visible_code(code: &str) -> String {
    let code = code.replace("\r\n", "\n").replace('\r', "\n");
    code.chars()
        .map(|character| if character == '\n' { '\n' } else { visible(character) })
        .collect()
}

fn visible(character: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    let picture = match character {
        '\t' => Some(character),
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + u32::from(character)),
        _ => (!is_control(character)).then_some(character),
    };
    picture.unwrap_or(char::REPLACEMENT_CHARACTER)
}
