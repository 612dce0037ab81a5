//! Runs trials, and keeps their verdicts and their cost.

use bugassist_ir::{Executable, Image};
use bugassist_project::Test;
use bugassist_vm::outcome::Outcome;
use bugassist_vm::{Machine, Mode, Unwatched, Watch};
use rustc_hash::FxHashMap;

use crate::together::Following;
use crate::{Checkpoint, Meter, Recordings, Variant, price};

pub struct Runner<'a> {
    pub meter: Meter<'a>,
    output: Vec<u8>,
    /// By the variant's code, its alternative, and the test's address.
    verdicts: FxHashMap<(u64, usize, usize), Outcome>,
}

impl<'a> Runner<'a> {
    pub fn new(meter: Meter<'a>) -> Runner<'a> {
        Runner { meter, output: Vec::new(), verdicts: FxHashMap::default() }
    }

    /// What the last run printed. A verdict that needed no run leaves it as it was.
    pub fn output(&self) -> &[u8] {
        &self.output
    }

    /// One run from `start`, or with none from the test's own beginning.
    pub fn run(
        &mut self,
        executable: &Executable,
        image: &Image,
        (test, start): (&Test, Option<&Checkpoint>),
        mode: Mode,
        watch: &mut dyn Watch,
    ) -> Outcome {
        let outcome = Machine::borrow(|machine| {
            let outcome = match start {
                Some(at) => {
                    machine.resume(&at.snapshot, executable, image, &test.case, mode, watch)
                }
                None => machine.run(executable, image, &test.case, mode, watch),
            };
            machine.output().clone_into(&mut self.output);
            outcome
        });
        let unshared = test.case.part.as_ref().filter(|part| !part.run.fits(executable));
        self.meter.spend(unshared.and_then(|part| part.start).map_or(0, |start| start.steps));
        self.meter.spend(price::RUN + outcome.steps.saturating_sub(start.map_or(0, |at| at.steps)));
        outcome
    }

    /// Runs `variant` from where it can first differ. One of a schema takes no watch but its own.
    pub fn watch(
        &mut self,
        recordings: &Recordings,
        variant: &Variant,
        test: &Test,
        mode: Mode,
        watch: &mut dyn Watch,
    ) -> Outcome {
        let code = &*variant.code;
        // A recording is a trial's, and so has no warnings to hand on.
        let functions = code.functions.as_ref().filter(|_| mode.is_trial);
        let start = functions.and_then(|them| recordings.of(test)?.before_functions(them));
        let executable = code.compiled.as_ref().unwrap_or(recordings.executable());
        self.run(executable, &code.image, (test, start), mode, watch)
    }

    /// The whole run, with its faults and warnings described.
    pub fn in_full(&mut self, recordings: &Recordings, variant: &Variant, test: &Test) -> Outcome {
        let mode = Mode { max_steps: test.step_limit, is_trial: false };
        match &variant.code.schema {
            Some(schema) => {
                let mut following = Following::new(schema, variant.alternative, 0);
                self.watch(recordings, variant, test, mode, &mut following)
            }
            None => self.watch(recordings, variant, test, mode, &mut Unwatched),
        }
    }

    /// How `test` ends with `variant`, by a run only if nothing else tells.
    pub fn verdict(&mut self, recordings: &Recordings, variant: &Variant, test: &Test) -> Outcome {
        let code = &*variant.code;
        let key = |alternative| (code.identity, alternative, std::ptr::from_ref(test).addr());
        if let Some(known) = self.verdicts.get(&key(variant.alternative)) {
            return known.clone();
        }
        if let (Some(functions), Some(recording)) = (&code.functions, recordings.of(test))
            && recording.avoids(functions)
        {
            return test.outcome.clone();
        }
        let Some(schema) = &code.schema else {
            return self.watch(
                recordings,
                variant,
                test,
                Mode::trial(test.step_limit),
                &mut Unwatched,
            );
        };
        // Comparing may cost as much as one more run. The machine counts its steps too.
        let allowance = test.outcome.steps.min(test.step_limit);
        let mut following = Following::new(schema, variant.alternative, allowance);
        let mode = Mode::trial(test.step_limit.saturating_add(2 * allowance));
        let outcome = self.watch(recordings, variant, test, mode, &mut following);
        for alternative in following.into_agreeing() {
            self.verdicts.insert(key(alternative), outcome.clone());
        }
        outcome
    }
}
