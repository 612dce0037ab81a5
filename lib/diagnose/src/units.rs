//! Units of blame: the components that share one selector.

use std::collections::BTreeMap;

use bugassist_c::source::Span;
use bugassist_formats::report::{Location, OpeningKind};
use bugassist_ir::component::ComponentId;
use bugassist_project::{Granularity, Subject, Test};

use crate::reach::Reach;

/// Which executions of its components a unit covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum When {
    /// Selectors are shared across iterations, because one edit changes them all.
    Always,
    OutsideLoops,
    /// Of the innermost running loop, counted from 1.
    Iteration(u32),
}

impl When {
    pub fn includes(self, iteration: Option<u32>) -> bool {
        match self {
            When::Always => true,
            When::OutsideLoops => iteration.is_none(),
            When::Iteration(own) => iteration == Some(own),
        }
    }

    pub fn iteration(self) -> Option<u32> {
        if let When::Iteration(iteration) = self { Some(iteration) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Unit {
    pub components: Vec<ComponentId>,
    pub span: Span,
    pub when: When,
    /// `None` for statements.
    pub opening: Option<OpeningKind>,
}

impl Unit {
    pub fn location(&self, subject: &Subject) -> Location {
        let place = subject.place(self.span);
        Location { file: place.file, line: place.line, iteration: self.when.iteration() }
    }
}

pub fn components_of(units: &[&Unit]) -> Vec<ComponentId> {
    units.iter().flat_map(|unit| unit.components.iter().copied()).collect()
}

/// All that may be blamed, in source order, grouped as `--granularity` says.
pub fn whole_units(subject: &Subject) -> Vec<Unit> {
    grouped(subject, |id, span| subject.may_blame(id).then(|| subject.blamed(span)))
}

/// The units of a line map that blames each macro at its use. The map has said what it trusts.
pub(crate) fn units_at_uses(subject: &Subject) -> Vec<Unit> {
    grouped(subject, |_, span| subject.executable.program.sources.is_user(span).then_some(span))
}

/// `blamed` gives the place of a component with this span, unless it is left out.
fn grouped(subject: &Subject, blamed: impl Fn(ComponentId, Span) -> Option<Span>) -> Vec<Unit> {
    let (executable, program) = (&subject.executable, &subject.executable.program);
    let mut units: BTreeMap<_, Unit> = BTreeMap::new();
    for (id, component) in (0..).map(ComponentId).zip(executable.components.iter()) {
        let Some(span) = blamed(id, component.span) else { continue };
        let file = program.sources.file(span.file);
        let (span, start) = match (subject.config.granularity, component.function) {
            (Granularity::Function, Some(function)) => {
                let defined = program.sources.macro_around(span).map(|it| it.definition);
                let span = defined.unwrap_or(program.function(function).span);
                (span, span.start)
            }
            (Granularity::Statement, _) => (span, span.start),
            _ => (span, file.line_start(file.line(span.start))),
        };
        let unit = units.entry((span.file, start)).or_insert(Unit {
            components: Vec::new(),
            span,
            when: When::Always,
            opening: None,
        });
        unit.components.push(id);
        unit.span = Span {
            start: unit.span.start.min(span.start),
            end: unit.span.end.max(span.end),
            ..span
        };
    }
    units.into_values().collect()
}

/// `whole_units`, or with `--per-iteration` one for each iteration that `tests` run, and the next.
pub fn units(subject: &Subject, tests: &[&Test]) -> Vec<Unit> {
    /// Each iteration costs a selector and a query, so a long loop gets them for its two ends.
    const AT_EACH_END: u32 = 100;
    let whole = whole_units(subject);
    if !subject.config.per_iteration {
        return whole;
    }
    let reaches: Vec<Reach> = tests.iter().take(8).map(|test| Reach::of(subject, test)).collect();
    let longest = reaches.iter().map(Reach::longest_loop).max().unwrap_or(0);
    let split = |unit: Unit| {
        let last = reaches
            .iter()
            .flat_map(|reach| unit.components.iter().map(|&id| reach.last_iteration(id)))
            .max()
            .unwrap_or(0);
        let is_run = reaches.iter().any(|reach| reach.includes(&unit));
        let last = if is_run && last == 0 { 0 } else { (if is_run { last } else { longest }) + 1 };
        let iterations = (1..=last)
            .filter(move |&iteration| iteration <= AT_EACH_END || last - iteration < AT_EACH_END);
        std::iter::once(When::OutsideLoops)
            .chain(iterations.map(When::Iteration))
            .map(move |when| Unit { when, ..unit.clone() })
    };
    whole.into_iter().flat_map(split).collect()
}

/// The weight of each unit's soft clause. Iteration k of n weighs a + n - k, so that a solver gives
/// up a late iteration first; a is so large that fewer places always win.
pub fn weights(units: &[&Unit]) -> Vec<u64> {
    let last = units.iter().filter_map(|unit| unit.when.iteration()).max().map_or(0, u64::from);
    let base = last * units.len() as u64 + 1;
    units.iter().map(|unit| base + last - unit.when.iteration().map_or(last, u64::from)).collect()
}
