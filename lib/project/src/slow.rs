//! A program that only outruns the step limit may be right. Any edit that makes it pass then cuts
//! its work short, so it gets advice and no patch.

use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Machine, Mode, Unwatched};

use crate::{Subject, Test};

/// How far a run is followed past a limit that the user has lowered.
const SECOND_LOOK: u64 = 600_000_000;

impl Subject {
    /// Whether nothing shows more than that the program is slow. `verify` then accepts no patch, and
    /// a note has the advice.
    pub fn is_only_slow(&self) -> bool {
        self.is_only_slow
    }

    pub(crate) fn look_past_step_limit(&mut self) {
        let executable = &self.executable;
        let limit = executable.settings.limits.steps;
        let is_slow = |test: &Test| {
            test.has_outrun(limit) && test.outcome.wrong_byte.is_none() && test.case.part.is_none()
        };
        let smallest = self.failing().min_by_key(|test| test.case.input_bytes());
        let Some(test) = smallest.filter(|_| self.failing().all(is_slow)) else { return };
        let name = &test.case.name;
        let advice = if limit < SECOND_LOOK {
            let mode = Mode::trial(SECOND_LOOK);
            let outcome = Machine::default().run(
                executable,
                &executable.plain,
                &test.case,
                mode,
                &mut Unwatched,
            );
            match outcome.kind() {
                None => format!("test `{name}` passes after {} steps", outcome.steps),
                Some(FaultKind::Interrupted) => format!("test `{name}` may pass with more steps"),
                Some(_) => return,
            }
        } else if self.tests.len() == 1 {
            // With other tests, a patch that only prints this one's answer is refuted.
            format!("test `{name}` has printed nothing wrong, and no other shows a fault")
        } else {
            return;
        };
        self.notes.push(format!(
            "the program may only be slow, so no patch is offered: {advice}; raise --max-steps"
        ));
        self.is_only_slow = true;
    }
}
