//! Where today's run of a case first differs from the old version's.
//!
//! The lines that both versions have must run in the same order with the same values. Changed lines
//! may do their work in another way, so there only what both assign to the same name is compared.

use bugassist_c::source::{FileKind, Span};
use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, Role, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_vm::case::Case;
use bugassist_vm::part::{Key, Passage};
use bugassist_vm::{Machine, Mode, Run, Watch};

use super::hunks::{Hunk, todays_line};
use super::written;
use crate::Subject;

/// Of each run. Where they agree for longer, no parting is named.
const MAX_EVENTS: usize = 4 << 20;
const MAX_QUOTED: usize = 60;

pub(super) struct Parting {
    /// Today's changed line that is to blame if one ran before, or else where the difference shows.
    pub span: Span,
    /// Completes "the runs part at".
    pub sentence: String,
}

#[derive(Clone, Copy)]
struct Event {
    component: ComponentId,
    /// `None` when the component is entered.
    site: Option<SiteId>,
    value: u64,
}

struct Recorder<'a> {
    executable: &'a Executable,
    events: Vec<Event>,
    start: Option<Key>,
    is_waiting: bool,
}

impl Watch for Recorder<'_> {
    fn enter(&mut self, component: ComponentId, _: &Run) {
        if !self.is_waiting {
            self.events.push(Event { component, site: None, value: 0 });
        }
    }

    fn value(&mut self, id: SiteId, value: u64, _: &Run) -> u64 {
        let site = self.executable.site(id);
        let is_telling = matches!(
            site.role,
            Role::Value | Role::Returned | Role::Outcome | Role::Index | Role::Argument(_)
        );
        if !self.is_waiting && is_telling && site.leaves.len() == 1 && !site.repeats {
            // Which object a pointer gets depends on every allocation before it.
            let kept = if matches!(site.shape(0), Shape::Pointer { .. }) {
                u64::from(value != 0)
            } else {
                value
            };
            self.events.push(Event { component: site.component, site: Some(id), value: kept });
        }
        value
    }

    fn arriving(&mut self, passage: &Passage, _: &Run) {
        if Some(passage.key) == self.start {
            self.events.clear();
            self.is_waiting = false;
        }
    }

    fn is_done(&self) -> bool {
        self.events.len() >= MAX_EVENTS
    }
}

/// Where a component is in today's text: a file, a line, and the hunk that it touches.
type Place = (usize, u32, Option<usize>);

struct Trace<'a> {
    executable: &'a Executable,
    events: Vec<Event>,
    places: Vec<Place>,
}

impl<'a> Trace<'a> {
    fn record(
        subject: &Subject,
        executable: &'a Executable,
        case: &Case,
        limit: u64,
        hunks: &[&Hunk],
    ) -> Trace<'a> {
        let is_old = !std::ptr::eq(executable, &subject.executable);
        let start = case.part.as_ref().and_then(|part| part.start).map(|start| start.key);
        // Today's program begins at the case's snapshot, and the old one has to get there.
        let mut recorder = Recorder {
            executable,
            events: Vec::new(),
            start,
            is_waiting: is_old && start.is_some(),
        };
        Machine::borrow(|machine| {
            machine.run(executable, &executable.watched, case, Mode::trial(limit), &mut recorder)
        });
        let (own, todays) = (&executable.program.sources, &subject.executable.program.sources);
        let files: Vec<Option<usize>> = (own.files.iter())
            .map(|file| {
                todays.files.iter().position(|it| it.kind == FileKind::User && it.path == file.path)
            })
            .collect();
        let place = |span: Span| {
            let (file, known) =
                (own.file(span.file), files[span.file.0 as usize].unwrap_or(usize::MAX));
            let id = bugassist_c::source::FileId(known as u32);
            let of_line = |line| match is_old {
                true => todays_line(hunks, id, line),
                false => (
                    line,
                    hunks
                        .iter()
                        .position(|hunk| hunk.span.file == id && hunk.lines.contains(&line)),
                ),
            };
            let mut lines =
                file.line(span.start)..=file.line(span.end.saturating_sub(1).max(span.start));
            (known, of_line(*lines.start()).0, lines.find_map(|line| of_line(line).1))
        };
        let places =
            executable.components.iter().map(|component| place(written(component.span))).collect();
        Trace { executable, events: recorder.events, places }
    }

    fn place(&self, event: &Event) -> Place {
        self.places[event.component.0 as usize]
    }

    /// Splits off the events in changed lines that `rest` starts with.
    fn changed<'b>(&self, rest: &mut &'b [Event]) -> &'b [Event] {
        let count = rest.iter().take_while(|event| self.place(event).2.is_some()).count();
        rest.split_off(..count).unwrap_or_default()
    }

    /// What the event's value is of, as the source spells it.
    fn subject_of(&self, event: &Event) -> Option<(Role, &'a str)> {
        let site = self.executable.site(event.site?);
        let text = if site.role == Role::Returned {
            ""
        } else {
            self.executable.program.sources.text(written(site.span))
        };
        Some((site.role, text))
    }

    fn shown(&self, event: &Event) -> String {
        let Some(site) = event.site.map(|site| self.executable.site(site)) else {
            return String::new();
        };
        match site.shape(0) {
            Shape::Pointer { .. } => if event.value == 0 { "NULL" } else { "a pointer" }.to_owned(),
            Shape::Flag => (event.value == 1).to_string(),
            shape => shape.show(event.value),
        }
    }
}

struct Pair<'a> {
    subject: &'a Subject,
    new: Trace<'a>,
    old: Trace<'a>,
}

impl Pair<'_> {
    fn at(&self, span: Span) -> String {
        let place = self.subject.place(span);
        format!("{}:{}", place.file, place.line)
    }

    fn span(&self, event: &Event) -> Span {
        written(self.subject.executable.component(event.component).span)
    }

    fn values(&self, new: &Event, old: &Event) -> Parting {
        let what = match self.new.subject_of(new) {
            Some((_, "")) | None => "the result".to_owned(),
            Some((_, text)) if text.len() > MAX_QUOTED || text.contains('\n') => {
                "the value".to_owned()
            }
            Some((_, text)) => format!("`{text}`"),
        };
        let (span, now, then) = (self.span(new), self.new.shown(new), self.old.shown(old));
        Parting { span, sentence: format!("{}: {what} is {now}, and was {then}", self.at(span)) }
    }

    /// The first difference between two runs of a changed stretch, as far as they are alike.
    fn in_changed(&self, new: &[Event], old: &[Event], is_sure: bool) -> Option<Parting> {
        let pairs = new
            .iter()
            .filter(|it| it.site.is_some())
            .zip(old.iter().filter(|it| it.site.is_some()));
        let is_alike = |(new, old): &(&Event, &Event)| match (
            self.new.subject_of(new),
            self.old.subject_of(old),
        ) {
            (Some((role, _)), Some((other, _))) if is_sure && role != Role::Value => role == other,
            (new, old) => new == old,
        };
        // What a loop or a later statement assigns again may well be reached by other steps.
        let is_final = is_sure || new.len() == old.len();
        let (new, old) =
            pairs.take_while(is_alike).find(|(new, old)| is_final && new.value != old.value)?;
        Some(self.values(new, old))
    }

    fn first(&self, hunks: &[&Hunk]) -> Option<Parting> {
        let (mut new, mut old) = (&self.new.events[..], &self.old.events[..]);
        // The last changed lines that each has run, and the first value that differed in any.
        let (mut last, mut early): ((&[Event], &[Event]), _) = ((&[], &[]), None);
        let (now, then) = loop {
            let changed = (self.new.changed(&mut new), self.old.changed(&mut old));
            if !changed.0.is_empty() || !changed.1.is_empty() {
                last = changed;
                early = early.or_else(|| self.in_changed(changed.0, changed.1, false));
            }
            match (new.split_off_first(), old.split_off_first()) {
                (Some(now), Some(then))
                    if self.new.place(now) == self.old.place(then)
                        && now.site.is_some() == then.site.is_some()
                        && now.value == then.value => {}
                (None, None) if early.is_none() && last.0.is_empty() && last.1.is_empty() => {
                    return None;
                }
                (None, _) | (_, None)
                    if self.new.events.len().max(self.old.events.len()) >= MAX_EVENTS =>
                {
                    return early;
                }
                differing => break differing,
            }
        };
        if let Some(parting) = early.or_else(|| self.in_changed(last.0, last.1, true)) {
            return Some(parting);
        }
        let line = |trace: &Trace, event: Option<&Event>| {
            event.map_or("no further".to_owned(), |it| format!("on to line {}", trace.place(it).1))
        };
        let blamed = last.0.last().map(|event| self.span(event));
        let blamed = blamed.or_else(|| Some(hunks[self.old.place(last.1.last()?).2?].span));
        match (now, then) {
            (Some(now), Some(then))
                if now.site.is_some()
                    && self.new.place(now) == self.old.place(then)
                    && then.site.is_some() =>
            {
                let Parting { span, sentence } = self.values(now, then);
                let after = blamed.map_or(String::new(), |span| {
                    format!(", after the change at {}", self.at(span))
                });
                Some(Parting { span: blamed.unwrap_or(span), sentence: sentence + &after })
            }
            (None, None) => None,
            _ => {
                let span = blamed.or(now.map(|event| self.span(event)))?;
                let (now, then) = (line(&self.new, now), line(&self.old, then));
                Some(Parting {
                    span,
                    sentence: format!("{}: the run goes {now}, and went {then}", self.at(span)),
                })
            }
        }
    }
}

/// `old` is the program with `hunks` undone.
pub(super) fn find(
    subject: &Subject,
    old: &Executable,
    hunks: &[&Hunk],
    case: &Case,
    limit: u64,
) -> Option<Parting> {
    let of = |case: &Case| {
        let record = |executable| Trace::record(subject, executable, case, limit, hunks);
        Pair { subject, new: record(&subject.executable), old: record(old) }.first(hunks)
    };
    // What the case checks may have been computed before it began.
    let from_the_start = || {
        let mut whole = case.clone();
        whole.part.as_mut()?.start.take()?;
        of(&whole)
    };
    of(case).or_else(from_the_start)
}
