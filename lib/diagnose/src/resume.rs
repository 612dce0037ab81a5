//! Where the replay of a witness can start.

use bugassist_ir::component::ComponentId;
use bugassist_ir::{Executable, Image};
use bugassist_project::Test;
use bugassist_trial::{Checkpoint, Recording};
use bugassist_vm::outcome::Outcome;
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode, Watch};

/// A shorter run is not worth a recording.
const LEAST_STEPS: u64 = 200_000;

/// The last checkpoint before a witness's first choice, if there is one.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    executable: &'a Executable,
    test: &'a Test,
    at: Option<(&'a Recording, &'a Checkpoint)>,
}

impl<'a> Start<'a> {
    /// It also serves any witness with fewer choices.
    pub fn of(executable: &'a Executable, test: &'a Test, witness: &Witness) -> Start<'a> {
        let is_static = witness.relaxed.iter().any(|&id| executable.is_static(id));
        let is_worth = test.outcome.steps >= LEAST_STEPS && !is_static;
        let at = is_worth.then(|| Recording::of(executable, test)).and_then(|recording| {
            Some((recording, recording.before_executions(witness.choices.keys().copied())?))
        });
        Start { executable, test, at }
    }

    pub fn replay<'w>(&self, witness: &'w Witness) -> Replay<'w>
    where
        'a: 'w,
    {
        let before = |site| self.at.map_or(0, |(recording, at)| recording.count_at(site, at));
        Replay::new(self.executable, witness).resumed(before)
    }

    /// How often the run has entered `component` before.
    pub fn visits(&self, component: ComponentId) -> u32 {
        self.at.map_or(0, |(recording, at)| recording.visits(component, Some(at)))
    }

    /// The steps that it spares.
    pub fn steps(&self) -> u64 {
        self.at.map_or(0, |(_, at)| at.steps)
    }

    pub fn run(
        &self,
        machine: &mut Machine,
        image: &Image,
        mode: Mode,
        watch: &mut dyn Watch,
    ) -> Outcome {
        let (executable, case) = (self.executable, &self.test.case);
        match self.at {
            Some((_, at)) => machine.resume(&at.snapshot, executable, image, case, mode, watch),
            None => machine.run(executable, image, case, mode, watch),
        }
    }
}
