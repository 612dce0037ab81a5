//! Changes to the text of the user's files, and how changes to a changed text compose.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use bugassist_c::source::{FileId, FileKind, SourceFile, Sources, Span, words};

/// Puts `text` in place of `span`, which is empty for an insertion.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Replacement {
    pub span: Span,
    pub text: String,
}

impl Replacement {
    pub(crate) fn new(span: Span, text: impl Into<String>) -> Replacement {
        Replacement { span, text: text.into() }
    }

    pub(crate) fn of(file: FileId, range: Range<usize>, text: impl Into<String>) -> Replacement {
        let (start, end) = (range.start as u32, range.end as u32);
        Replacement::new(Span::new(file, start, end, true), text)
    }

    /// The names and numbers that it writes where they did not stand.
    pub fn new_words<'a>(&'a self, sources: &'a Sources) -> impl Iterator<Item = &'a str> {
        let (old, split) = (sources.text(self.span), crate::fragment::words);
        split(&self.text).filter(move |word| {
            !word.is_empty() && !crate::fragment::words(old).any(|it| it == *word)
        })
    }

    fn growth(&self) -> i64 {
        self.text.len() as i64 - i64::from(self.span.end - self.span.start)
    }

    /// The same change, without the whole words that it leaves alone at either end.
    fn narrowed(&self, sources: &Sources) -> Replacement {
        let (old, new) = (words(sources.text(self.span)), words(&self.text));
        let same = |(old, new): &(&&str, &&str)| old == new;
        let first = old.iter().zip(&new).take_while(same).count();
        let ends = old[first..].iter().rev().zip(new[first..].iter().rev());
        let last = ends.take_while(same).count();
        let length = |words: &[&str]| words.iter().map(|word| word.len() as u32).sum::<u32>();
        let start = self.span.start + length(&old[..first]);
        let end = self.span.end - length(&old[old.len() - last..]);
        Replacement::new(Span { start, end, ..self.span }, new[first..new.len() - last].concat())
    }
}

/// Replacements in the files as the user saved them: in order, and never overlapping.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Patch {
    files: BTreeMap<FileId, Vec<Replacement>>,
}

impl Patch {
    pub fn replacements(&self) -> impl Iterator<Item = &Replacement> {
        self.files.values().flatten()
    }

    /// Whether `span`, of the patched sources, overlaps text that the patch has put there.
    pub fn has_written(&self, span: Span) -> bool {
        let mut ranges = self.files.get(&span.file).into_iter().flat_map(|it| placed(it));
        ranges.any(|range| range.start < span.end && span.start < range.end)
    }

    /// Each file that changes, with its new text.
    pub fn changed_files<'a>(
        &'a self,
        original: &'a Sources,
    ) -> impl Iterator<Item = (&'a SourceFile, String)> {
        self.files.iter().map(|(&id, replacements)| {
            let file = original.file(id);
            (file, applied(&file.text, replacements))
        })
    }

    /// `None` unless all of `some` are still as they were made.
    pub(crate) fn without(&self, some: &[Replacement]) -> Option<Patch> {
        let mut rest = self.clone();
        rest.files.values_mut().for_each(|changes| changes.retain(|change| !some.contains(change)));
        rest.files.retain(|_, changes| !changes.is_empty());
        (rest.replacements().count() + some.len() == self.replacements().count()).then_some(rest)
    }

    pub fn overlay(&self, original: &Sources) -> Vec<(PathBuf, String)> {
        self.changed_files(original).map(|(file, text)| (file.path.clone(), text)).collect()
    }

    /// This patch followed by `more`, whose spans are in `patched`, the sources that it gave.
    pub(crate) fn then(
        &self,
        original: &Sources,
        patched: &Sources,
        more: &[Replacement],
    ) -> Option<Patch> {
        let mut more: Vec<_> = more.iter().map(|change| change.narrowed(patched)).collect();
        more.sort_by_key(|change| (change.span.file, change.span.start, change.span.end));
        let overlap = |pair: &[Replacement]| {
            pair[0].span.file == pair[1].span.file && pair[0].span.end > pair[1].span.start
        };
        if more.windows(2).any(overlap) {
            return None;
        }
        let mut patch = self.clone();
        // From the end, so that the offsets of the rest stay valid.
        for change in more.iter().rev() {
            let file = user_file(original, &patched.file(change.span.file).path)?;
            merge(file, &original.file(file).text, patch.files.entry(file).or_default(), change);
        }
        Some(patch)
    }

    /// Where a span of the patched sources stood before. Inserted text maps to what it replaced.
    pub(crate) fn origin(&self, original: &Sources, patched: &Sources, span: Span) -> Option<Span> {
        let file = user_file(original, &patched.file(span.file).path)?;
        let replacements = self.files.get(&file).map_or(&[][..], Vec::as_slice);
        let start = offset_before(replacements, span.start, false);
        let end = offset_before(replacements, span.end, true).max(start);
        Some(Span { file, start, end, ..span })
    }
}

fn user_file(sources: &Sources, path: &Path) -> Option<FileId> {
    let is_it = |file: &SourceFile| file.kind == FileKind::User && file.path == path;
    sources.files.iter().position(is_it).map(|index| FileId(index as u32))
}

/// The text of `span` with `replacements` made, which are in order and inside it.
pub(crate) fn applied_within(
    sources: &Sources,
    span: Span,
    replacements: &[Replacement],
) -> String {
    applied_from(
        &sources.file(span.file).text[..span.end as usize],
        span.start as usize,
        replacements,
    )
}

fn applied(text: &str, replacements: &[Replacement]) -> String {
    applied_from(text, 0, replacements)
}

fn applied_from(text: &str, mut done: usize, replacements: &[Replacement]) -> String {
    let mut result = String::with_capacity(text.len() - done);
    for Replacement { span, text: new } in replacements {
        result += &text[done..span.start as usize];
        result += new;
        done = span.end as usize;
    }
    result + &text[done..]
}

/// Where the text of each replacement stands once all are made.
fn placed(replacements: &[Replacement]) -> impl Iterator<Item = Range<u32>> {
    replacements.iter().scan(0, |shift, change| {
        let start = (i64::from(change.span.start) + *shift) as u32;
        *shift += change.growth();
        Some(start..start + change.text.len() as u32)
    })
}

fn offset_before(replacements: &[Replacement], offset: u32, is_end: bool) -> u32 {
    let mut before = offset;
    for (change, now) in replacements.iter().zip(placed(replacements)) {
        if offset < now.start || (offset == now.start && is_end) {
            break;
        }
        before = match offset.checked_sub(now.end) {
            Some(past) => change.span.end + past,
            None if is_end => change.span.end,
            None => change.span.start,
        };
    }
    before
}

/// Adds `change`, joining it with the replacements whose text it touches.
fn merge(file: FileId, text: &str, replacements: &mut Vec<Replacement>, change: &Replacement) {
    let current = applied(text, replacements);
    let ranges: Vec<_> = placed(replacements).collect();
    let first = ranges.partition_point(|range| range.end < change.span.start);
    let last = ranges.partition_point(|range| range.start <= change.span.end);
    let touched = &ranges[first..last];
    let start = touched.iter().fold(change.span.start, |start, range| start.min(range.start));
    let end = touched.iter().fold(change.span.end, |end, range| end.max(range.end));
    let before = |offset: u32, count: usize| {
        let shift: i64 = replacements[..count].iter().map(Replacement::growth).sum();
        (i64::from(offset) - shift) as usize
    };
    let head = &current[start as usize..change.span.start as usize];
    let tail = &current[change.span.end as usize..end as usize];
    let range = before(start, first)..before(end, last);
    let merged = Replacement::of(file, range, format!("{head}{}{tail}", change.text));
    replacements.splice(first..last, [merged]);
}

#[cfg(test)]
mod tests {
    use bugassist_c::source::Encoding;

    use super::*;

    fn sources(text: &str) -> Sources {
        let file = SourceFile::new("a.c".into(), FileKind::User, Encoding::Utf8, text.into());
        Sources { files: vec![file], ..Sources::default() }
    }

    #[test]
    fn any_two_changes_compose() {
        let changes = |length: usize| {
            let ranges =
                (0..=length).flat_map(move |start| (start..=length).map(move |end| start..end));
            ranges.flat_map(|range| {
                ["", "x", "(y)"].map(|text| Replacement::of(FileId(0), range.clone(), text))
            })
        };
        let original = sources("a, b;");
        for first in changes(5) {
            let first = [first];
            let once = sources(&applied("a, b;", &first));
            let patch = Patch::default().then(&original, &original, &first).unwrap();
            for second in changes(once.files[0].text.len()) {
                let second = [second];
                let both = patch.then(&original, &once, &second).unwrap();
                assert_eq!(both.overlay(&original)[0].1, applied(&once.files[0].text, &second));
            }
        }
    }

    #[test]
    fn only_the_changed_token_is_replaced() {
        let original = sources("if (a > b)");
        let change = Replacement::of(FileId(0), 4..9, "a >= b");
        let patch = Patch::default().then(&original, &original, &[change]).unwrap();
        assert_eq!(patch.files[&FileId(0)], [Replacement::of(FileId(0), 6..7, ">=")]);
    }
}
