//! What an edit costs: how seldom real fixes have done the like.

use bugassist_c::source::{FileKind, Sources, Span};
use bugassist_patterns::prior;

use crate::edit::Edit;
use crate::patch::{Replacement, applied_within};

/// Of a very long line, only so many bytes around an edit are its context.
const MARGIN: usize = 120;
/// About that of another comparison operator.
const MISTAKE: u32 = 16;

/// The lines of `span`.
fn surroundings(sources: &Sources, span: Span) -> Span {
    let text = &sources.file(span.file).text;
    let (start, end) = (span.start as usize, span.end as usize);
    let (least, most) = (
        text.floor_char_boundary(start.saturating_sub(MARGIN)),
        text.floor_char_boundary(end + MARGIN),
    );
    let start = text[least..start].rfind('\n').map_or(least, |at| least + at + 1);
    let end = text[end..most].find('\n').map_or(most, |at| end + at);
    Span { start: start as u32, end: end as u32, ..span }
}

impl Edit {
    /// With its cost, which is the greatest if its pieces overlap.
    pub fn priced(self, sources: &Sources) -> Edit {
        /// Braces that are so near each other are one change.
        const NEAR: u32 = 200;
        let mut sorted: Vec<Replacement> = self.replacements.clone();
        sorted.sort_by_key(|it| (it.span.file, it.span.start, it.span.end));
        let is_near = |a: &Replacement, b: &Replacement| {
            a.span.file == b.span.file && b.span.start <= a.span.end + NEAR
        };
        if sorted.windows(2).any(|it| is_near(&it[0], &it[1]) && it[0].span.end > it[1].span.start)
        {
            return Edit { cost: u16::MAX.into(), ..self };
        }
        // However much its fix has to change, a classic mistake is one common slip.
        let most = if self.origin.cause.is_some() { MISTAKE } else { u32::MAX };
        let change = |group: &[Replacement]| {
            let span = surroundings(
                sources,
                Span { end: group[group.len() - 1].span.end, ..group[0].span },
            );
            (sources.text(span), applied_within(sources, span, group))
        };
        let changes: Vec<_> = sorted.chunk_by(is_near).map(change).collect();
        Edit {
            cost: prior::cost(changes.iter().map(|(old, new)| (*old, new.as_str()))).min(most),
            ..self
        }
    }
}

/// A line without its spaces and numbers.
fn form(line: &str) -> impl Iterator<Item = u8> {
    line.bytes().filter(|byte| !byte.is_ascii_whitespace() && !byte.is_ascii_digit())
}

impl Edit {
    /// Cheaper, if it turns a line that has no like into one that the program has many times over.
    /// That takes a look at every line, so it is for the few edits that pass.
    pub fn discounted(self, sources: &Sources) -> Edit {
        /// A shorter form, such as `return;`, is common anywhere.
        const LEAST_BYTES: usize = 10;
        /// So many like lines double the odds.
        const MANY: f64 = 16.0;
        const MAX_NATS: f64 = 3.0;
        let [change] = &self.replacements[..] else { return self };
        let span = surroundings(sources, change.span);
        let (old, new) = (sources.text(span), applied_within(sources, span, &self.replacements));
        let count = |text: &str| {
            let files = sources.files.iter().filter(|file| file.kind == FileKind::User);
            files
                .flat_map(|file| file.text.lines())
                .filter(|line| form(line).eq(form(text)))
                .count()
        };
        if form(&new).count() < LEAST_BYTES || count(old) != 1 || form(old).eq(form(&new)) {
            return self;
        }
        let nats = (count(&new) as f64 / MANY).ln_1p().min(MAX_NATS);
        Edit { cost: self.cost.saturating_sub((nats * prior::COST_PER_NAT) as u32), ..self }
    }
}
