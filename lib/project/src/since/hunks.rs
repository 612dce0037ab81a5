//! The stretches of lines in which a file differs from its old text, and the file with some undone.

use std::ops::Range;
use std::path::PathBuf;

use bugassist_c::source::{FileId, SourceFile, Sources, Span};
use similar::{Algorithm, DiffTag};

#[derive(Clone, Debug)]
pub(super) struct Hunk {
    /// Today's whole lines. Empty where lines were only deleted.
    pub span: Span,
    /// Counted from 1.
    pub lines: Range<u32>,
    pub old: String,
    pub old_line_count: u32,
    /// The file did not exist.
    pub is_new_file: bool,
}

fn lines_of(file: &SourceFile) -> Vec<&str> {
    let count = if file.text.is_empty() { 0 } else { file.line(file.text.len() as u32 - 1) };
    (1..=count).map(|line| file.line_text(line).trim()).collect()
}

/// Indentation and line ends are no change.
pub(super) fn between(old: String, id: FileId, file: &SourceFile) -> Vec<Hunk> {
    let old = SourceFile::new(file.path.clone(), file.kind, file.encoding, old);
    let (before, after) = (lines_of(&old), lines_of(file));
    let hunk = |(removed, added): (Range<usize>, Range<usize>)| {
        let [first, end, old_first, old_end] =
            [added.start, added.end, removed.start, removed.end].map(|index| index as u32 + 1);
        Hunk {
            span: Span::new(id, file.line_start(first), file.line_start(end), true),
            lines: first..end,
            old: old.text[old.line_start(old_first) as usize..old.line_start(old_end) as usize]
                .into(),
            old_line_count: old_end - old_first,
            is_new_file: before.is_empty(),
        }
    };
    changes(&before, &after).into_iter().map(hunk).collect()
}

/// The indices of the lines that each change removes and adds.
fn changes(before: &[&str], after: &[&str]) -> Vec<(Range<usize>, Range<usize>)> {
    // Counted here, because an insertion's own place in the other text is not always exact.
    let (mut old, mut new, mut changes) = (0, 0, Vec::<(Range<usize>, Range<usize>)>::new());
    for change in similar::capture_diff_slices(Algorithm::Patience, before, after) {
        let (tag, removed, added) = change.as_tag_tuple();
        let (removed, added) = (old..old + removed.len(), new..new + added.len());
        (old, new) = (removed.end, added.end);
        // A line that is changed into a copy of the next looks like a deletion and an insertion.
        let slides = |last: &(Range<usize>, Range<usize>)| {
            let kept = added.start - last.1.end;
            before[old - kept..old] == after[new - kept..new]
        };
        match changes.last_mut() {
            _ if tag == DiffTag::Equal => {}
            Some(last) if slides(last) => {
                last.0.end += removed.len();
                last.1.end += added.len();
            }
            _ => changes.push((removed, added)),
        }
    }
    changes
}

/// The text of each file that `hunks` are in, with them undone. They are in the order of their places.
pub(super) fn undone(hunks: &[&Hunk], sources: &Sources) -> Vec<(PathBuf, String)> {
    let undo = |hunks: &[&Hunk]| {
        let file = sources.file(hunks[0].span.file);
        let mut text = file.text.clone();
        for Hunk { span, old, .. } in hunks.iter().rev() {
            text.replace_range(span.start as usize..span.end as usize, old);
        }
        (file.path.clone(), text)
    };
    hunks.chunk_by(|left, right| left.span.file == right.span.file).map(undo).collect()
}

/// Today's line for a line of `file` with `hunks` undone, and the index of the hunk that it is in.
pub(super) fn todays_line(hunks: &[&Hunk], file: FileId, old_line: u32) -> (u32, Option<usize>) {
    let mut shift = 0_i64;
    for (index, hunk) in hunks.iter().enumerate().filter(|(_, hunk)| hunk.span.file == file) {
        let into = i64::from(old_line) + shift - i64::from(hunk.lines.start);
        if into < 0 {
            break;
        }
        if into < i64::from(hunk.old_line_count) {
            return (hunk.lines.start, Some(index));
        }
        shift += hunk.lines.len() as i64 - i64::from(hunk.old_line_count);
    }
    ((i64::from(old_line) + shift) as u32, None)
}
