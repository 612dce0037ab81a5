//! What `--since` adds to the evidence: how a place has changed, and the changes that are best undone.

use bugassist_c::source::Span;
use bugassist_diagnose::units::Unit;
use bugassist_edits::Repaired;
use bugassist_project::{Involvement, Subject, Undoing};
use bugassist_rank::lines::{History, Signals};

pub(crate) fn inform(subject: &Subject, span: Span, signals: &mut Signals) {
    let Some(since) = &subject.since else { return };
    signals.history = signals.history.max(match since.change(span) {
        Involvement::None => History::Unchanged,
        Involvement::Touched => History::Changed,
        Involvement::Needed => History::Needed,
        Involvement::Undone => History::Undone,
    });
    signals.parts_here |= since.parts_at(span);
}

/// A repair for each change whose undoing passes every test, at the most suspicious of `units` in it.
pub(crate) fn undoings<'a>(
    subject: &Subject,
    units: impl Iterator<Item = &'a Unit> + Clone,
) -> Vec<Repaired> {
    let Some(since) = &subject.since else { return Vec::new() };
    let distance = |span: Span, undoing: &Undoing| {
        let gap = span
            .start
            .saturating_sub(undoing.span.end)
            .max(undoing.span.start.saturating_sub(span.end));
        (span.file != undoing.span.file, gap)
    };
    let finding = |undoing: &Undoing| {
        let is_its = |span: Span| {
            since.undoings.iter().all(|other| distance(span, undoing) <= distance(span, other))
        };
        let mut spans = since.spans(Involvement::Undone).filter(|&span| is_its(span));
        let is_in = |span: Span, unit: &Unit| {
            span.file == unit.span.file && span.start < unit.span.end && unit.span.start < span.end
        };
        match units.clone().find(|unit| {
            since.spans(Involvement::Undone).any(|span| is_its(span) && is_in(span, unit))
        }) {
            Some(unit) => {
                Repaired::of_undoing(subject, undoing, unit.span, Some(unit.components[0]))
            }
            None => Repaired::of_undoing(subject, undoing, spans.next()?, None),
        }
    };
    since.undoings.iter().filter_map(finding).collect()
}
