//! Turns an edit into a witness: what the edited code computes at the original's sites.

use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_ir::{Executable, Image};
use bugassist_project::{Subject, Test};
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode, Printing, Run, Watch};

use crate::Finding;
use crate::change::{self, Change};

/// A finding's edit, with code that reports at the original's sites.
pub struct Witnesses<'a> {
    executable: &'a Executable,
    component: ComponentId,
    edited: Image,
    original: Image,
    is_repair: bool,
}

impl<'a> Witnesses<'a> {
    /// `None` if the edit does more than its component is free to do.
    pub fn of(subject: &'a Subject, finding: &Finding) -> Option<Witnesses<'a>> {
        let executable = &subject.executable;
        let component = finding.component.filter(|_| !finding.changes.is_empty())?;
        let original = executable.watching([component]);
        let mut edited = original.clone();
        for (function, body) in change::bodies(&executable.program, &finding.changes)? {
            executable.replace_watched_body(&mut edited, function, &body).then_some(())?;
        }
        for change in &finding.changes {
            if let Change::Initial(cell, bits) = change {
                edited.set_initial(cell, *bits);
            }
        }
        Some(Witnesses { executable, component, edited, original, is_repair: finding.is_repair })
    }

    /// The values with which the component makes `test` pass, already replayed once.
    pub fn on(&self, test: &Test) -> Option<Witness> {
        let all = self.record(&self.edited, &Witness::unchanged(&[self.component]), test)?;
        self.record(&self.original, &all, test)
    }

    fn record(&self, image: &Image, played: &Witness, test: &Test) -> Option<Witness> {
        let executable = self.executable;
        let steps = if self.is_repair { test.patient_limit(executable) } else { test.step_limit };
        let mut recorder = Recorder {
            replay: Replay::new(executable, played),
            is_replay: !played.choices.is_empty(),
            found: Witness::unchanged(&played.relaxed),
        };
        let outcome = Machine::borrow(|machine| {
            machine.run(executable, image, &test.case, Mode::trial(4 * steps), &mut recorder)
        });
        outcome.passed().then_some(recorder.found)
    }
}

/// Notes every value or, in a replay, each choice that makes a difference.
/// Of a very busy line it notes the first, which suffice if the edit matters only there.
struct Recorder<'a> {
    replay: Replay<'a>,
    /// It has choices to play.
    is_replay: bool,
    found: Witness,
}

impl Watch for Recorder<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        let is_full = self.found.choices.len() >= Witness::MAX_CHOICES;
        Some(if is_full || (self.is_replay && self.replay.is_over()) {
            &[]
        } else {
            &self.found.relaxed
        })
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.replay.is_relaxed(component)
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        let Some((execution, chosen)) = self.replay.next(site) else { return value };
        let is_news = chosen.map_or(!self.is_replay, |chosen| chosen != value);
        if is_news && self.found.choices.len() < Witness::MAX_CHOICES {
            self.found.choices.insert((site, execution), chosen.unwrap_or(value));
        }
        chosen.unwrap_or(value)
    }

    fn output(&mut self, site: SiteId, _: &Run) -> Printing<'_> {
        let Some((execution, chosen)) = self.replay.next(site) else { return Printing::AsWritten };
        if (chosen.is_some() || !self.is_replay) && self.found.choices.len() < Witness::MAX_CHOICES
        {
            self.found.choices.insert((site, execution), 1);
        }
        if chosen.is_some() { Printing::Anything } else { Printing::AsWritten }
    }
}
