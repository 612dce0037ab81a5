//! Turns an edit into a witness: what the edited code computes at the original's sites.

use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_project::Subject;
use bugassist_vm::case::Case;
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode, Printing, Run, Watch};

use crate::Finding;
use crate::change::{self, Change};

/// The values with which the finding's component makes `case` pass, already replayed once. `None`
/// if the edit does not pass `case`, or does more than its component is free to do.
pub fn witness(subject: &Subject, finding: &Finding, case: &Case) -> Option<Witness> {
    let executable = &subject.executable;
    let component = finding.component.filter(|_| !finding.changes.is_empty())?;
    let mut image = executable.watching([component]);
    for (function, body) in change::bodies(&executable.program, &finding.changes)? {
        if !executable.replace_watched_body(&mut image, function, &body) {
            return None;
        }
    }
    for change in &finding.changes {
        if let Change::Initial(cell, bits) = change {
            image.set_initial(cell, *bits);
        }
    }
    let known = subject.tests.iter().find(|test| test.case.name == case.name);
    let mode = Mode::trial(match known {
        Some(test) if finding.repair.is_some() => 4 * test.patient_limit(executable),
        Some(test) => 4 * test.step_limit,
        None => executable.settings.limits.steps,
    });
    let mut machine = Machine::default();
    let unchanged = Witness::unchanged(&[component]);
    let mut recorder =
        Recorder { replay: Replay::new(executable, &unchanged), found: unchanged.clone() };
    if !machine.run(executable, &image, case, mode, &mut recorder).passed() {
        return None;
    }
    differing(executable, &recorder.found, case, mode, &mut machine)
}

/// Replays `all` on the original, and keeps the choices that change something.
fn differing(
    executable: &Executable,
    all: &Witness,
    case: &Case,
    mode: Mode,
    machine: &mut Machine,
) -> Option<Witness> {
    let image = executable.watching(all.relaxed.iter().copied());
    let mut recorder =
        Recorder { replay: Replay::new(executable, all), found: Witness::unchanged(&all.relaxed) };
    machine.run(executable, &image, case, mode, &mut recorder).passed().then_some(recorder.found)
}

/// Notes every value where the replayed witness chooses none, and each choice that makes a difference.
struct Recorder<'a> {
    replay: Replay<'a>,
    found: Witness,
}

impl Watch for Recorder<'_> {
    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.replay.is_relaxed(component)
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        let Some((execution, chosen)) = self.replay.next(site) else { return value };
        if chosen != Some(value) {
            self.found.choices.insert((site, execution), chosen.unwrap_or(value));
        }
        chosen.unwrap_or(value)
    }

    fn output(&mut self, site: SiteId, _: &Run) -> Printing<'_> {
        let Some((execution, chosen)) = self.replay.next(site) else { return Printing::AsWritten };
        self.found.choices.insert((site, execution), 1);
        if chosen.is_some() { Printing::Anything } else { Printing::AsWritten }
    }
}
