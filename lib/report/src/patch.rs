//! A repair as the lines that it removes and adds.

use std::collections::BTreeMap;
use std::ops::Range;

use bugassist_c::source::words;
use bugassist_formats::report::{Edit, Repair};

use super::sources::{Source, Sources, visible_code};
use super::wording::shorten;

/// How many characters of a line are shown on each side of its change, and of the change itself.
const CONTEXT: usize = 80;
const CHANGE: usize = 200;

/// One line of a diff, safe to show.
pub(super) struct DiffLine {
    pub sign: Sign,
    /// In the file before the repair or, for an added line, in place of the removed ones.
    pub number: Option<usize>,
    pub before: String,
    pub changed: String,
    pub after: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    Removed,
    Added,
    /// A file's name, or a line that stays.
    Neither,
}

/// Files other than `home` are named. Edits that don't fit the sources give the repair's own diff.
pub(super) fn diff_lines(repair: &Repair, home: &str, sources: &Sources) -> Vec<DiffLine> {
    from_edits(&repair.edits, home, sources).filter(|lines| !lines.is_empty()).unwrap_or_else(
        || {
            let diff = visible_code(&repair.diff);
            let line = |text: &str| match text.split_at_checked(1) {
                _ if text.starts_with("--- ") || text.starts_with("+++ ") => {
                    whole(Sign::Neither, text)
                }
                Some(("-", code)) => whole(Sign::Removed, code),
                Some(("+", code)) => whole(Sign::Added, code),
                _ => whole(Sign::Neither, text.strip_prefix(' ').unwrap_or(text)),
            };
            diff.lines().map(line).collect()
        },
    )
}

fn from_edits(edits: &[Edit], home: &str, sources: &Sources) -> Option<Vec<DiffLine>> {
    let mut by_file = BTreeMap::<_, Vec<_>>::new();
    for edit in edits {
        let file = edit.place.file.as_str();
        by_file.entry((file != home, file)).or_default().push(edit);
    }
    let mut lines = Vec::new();
    for ((elsewhere, file), mut edits) in by_file {
        if elsewhere {
            lines.push(whole(Sign::Neither, &bugassist_formats::text::printable(file)));
        }
        edits.sort_by_key(|edit| (edit.place.line, edit.place.column, edit.place.end_column));
        for touching in edits.chunk_by(|first, next| next.place.line <= first.place.end_line) {
            lines.extend(hunk(sources.get(file)?, touching)?);
        }
    }
    Some(lines)
}

fn hunk(source: &Source, edits: &[&Edit]) -> Option<Vec<DiffLine>> {
    let first_line = edits.first()?.place.line;
    let start = source.line_range(first_line)?.start;
    let end = source.line_range(edits.last()?.place.end_line)?.end;
    let (mut edited, mut done) = (String::new(), start);
    for edit in edits {
        let span = source.replaced(edit)?;
        edited += source.text.get(done..span.start)?;
        edited += &visible_code(&edit.replacement);
        done = span.end;
    }
    edited += source.text.get(done..end)?;

    let old: Vec<_> = source.text[start..end].split('\n').collect();
    let new: Vec<_> = edited.split('\n').collect();
    let (kept, old_part, new_part) = without_common_ends(&old, &new);
    let (old, new) = (&old[old_part], &new[new_part]);
    let mut lines = Vec::new();
    for (sign, side, other) in [(Sign::Removed, old, new), (Sign::Added, new, old)] {
        for (index, text) in side.iter().enumerate() {
            let line = match side.len() == other.len() {
                true => against(sign, text, other[index]),
                false => whole(sign, text),
            };
            lines.push(DiffLine { number: Some(first_line as usize + kept + index), ..line });
        }
    }
    Some(lines)
}

/// The length of the common start, and what lies between it and the common end on each side.
fn without_common_ends(left: &[&str], right: &[&str]) -> (usize, Range<usize>, Range<usize>) {
    let start = left.iter().zip(right).take_while(|(left, right)| left == right).count();
    let ends = left[start..].iter().rev().zip(right[start..].iter().rev());
    let end = ends.take_while(|(left, right)| left == right).count();
    (start, start..left.len() - end, start..right.len() - end)
}

/// Splits `text` around the words in which it differs from `other`.
fn against(sign: Sign, text: &str, other: &str) -> DiffLine {
    let own = words(text);
    let (_, changed, _) = without_common_ends(&own, &words(other));
    let before = own[..changed.start].concat();
    let before = match before.char_indices().nth_back(CONTEXT) {
        Some((cut, _)) => format!("…{}", &before[cut..]),
        None => before,
    };
    let after = shorten(&own[changed.end..].concat(), CONTEXT);
    DiffLine { sign, number: None, before, changed: shorten(&own[changed].concat(), CHANGE), after }
}

fn whole(sign: Sign, text: &str) -> DiffLine {
    let before = shorten(text, CHANGE);
    DiffLine { sign, number: None, before, changed: String::new(), after: String::new() }
}
