//! One run of a test, with checkpoints along it, and when it first got to each function and site.

use std::sync::OnceLock;

use bugassist_c::tree::FunctionId;
use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_project::Test;
use bugassist_vm::part::Passage;
use bugassist_vm::{Machine, Mode, Printing, Run, Snapshot, Watch};
use rustc_hash::FxHashMap;

/// A trial then repeats a few percent of the run, and the snapshots stay affordable. Near the end,
/// where a trial is short, they stand closer.
const MAX_CHECKPOINTS: u64 = 32;
const MAX_BYTES: usize = 64 << 20;
/// Restoring a snapshot costs about as much as this many steps.
const LEAST_SPACING: u64 = 2_000;

pub struct Checkpoint {
    pub snapshot: Snapshot,
    /// How often the case has passed each mark by then.
    pub marks: FxHashMap<u32, u64>,
    /// What a run that starts here is spared.
    pub steps: u64,
    number: usize,
}

/// A stretch is the part of the run after so many checkpoints.
#[derive(Default)]
pub struct Recording {
    checkpoints: Vec<Checkpoint>,
    first_stretches: FxHashMap<FunctionId, usize>,
    /// Each stretch in which a site runs, with the number of its first execution there. A last
    /// entry, past all stretches, has their count.
    executions: FxHashMap<SiteId, Vec<(usize, u32)>>,
    /// False if the run was cut off, so that what it did not reach says nothing.
    is_whole: bool,
}

struct Recorder<'a> {
    executable: &'a Executable,
    recording: Recording,
    length: u64,
    next: u64,
    bytes: usize,
    is_entered: Vec<bool>,
    /// By site: its executions so far, and the first stretch that it has no entry for.
    counts: Vec<(u32, u32)>,
    marks: FxHashMap<u32, u64>,
}

fn spacing(length: u64, steps: u64) -> u64 {
    (length.abs_diff(steps) / 4).min(length / MAX_CHECKPOINTS).max(LEAST_SPACING)
}

impl Recorder<'_> {
    fn note_function(&mut self, function: FunctionId, stretch: usize) {
        if !std::mem::replace(&mut self.is_entered[function.0 as usize], true) {
            self.recording.first_stretches.insert(function, stretch);
        }
    }

    fn note_site(&mut self, site: SiteId) {
        let stretch = self.recording.checkpoints.len();
        let (count, unlisted) = &mut self.counts[site.0 as usize];
        if stretch >= *unlisted as usize {
            self.recording.executions.entry(site).or_default().push((stretch, *count));
            *unlisted = stretch as u32 + 1;
        }
        *count = count.saturating_add(1);
    }
}

impl Watch for Recorder<'_> {
    fn wants_calls(&self) -> bool {
        true
    }

    fn call(&mut self, function: FunctionId, _: &Run) {
        self.note_function(function, self.recording.checkpoints.len());
    }

    fn enter(&mut self, component: ComponentId, run: &Run) {
        // One that was never seen to be called has been running from the start.
        if let Some(function) = self.executable.component(component).function {
            self.note_function(function, 0);
        }
        let steps = run.steps();
        if steps >= self.next {
            let number = self.recording.checkpoints.len();
            let snapshot = run.snapshot();
            self.bytes += snapshot.bytes();
            self.recording.checkpoints.push(Checkpoint {
                snapshot,
                marks: self.marks.clone(),
                steps,
                number,
            });
            self.next =
                if self.bytes < MAX_BYTES { steps + spacing(self.length, steps) } else { u64::MAX };
        }
    }

    fn arriving(&mut self, passage: &Passage, _: &Run) {
        *self.marks.entry(passage.number).or_default() += 1;
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        self.note_site(site);
        value
    }

    fn output(&mut self, site: SiteId, _: &Run) -> Printing<'_> {
        self.note_site(site);
        Printing::AsWritten
    }
}

impl Recording {
    /// Up to where the test first goes wrong.
    pub fn of(executable: &Executable, test: &Test) -> Recording {
        let length = test.outcome.steps_while_right.min(test.step_limit);
        let mut recorder = Recorder {
            executable,
            recording: Recording::default(),
            length,
            next: spacing(length, 0),
            bytes: 0,
            is_entered: vec![false; executable.program.functions.len()],
            counts: vec![(0, 0); executable.sites.len()],
            marks: FxHashMap::default(),
        };
        recorder.note_function(executable.entry, 0);
        let mode = Mode::trial(test.step_limit);
        let outcome = Machine::borrow(|machine| {
            machine.run(executable, &executable.watched, &test.case, mode, &mut recorder)
        });
        let Recorder { mut recording, counts, .. } = recorder;
        for (site, stretches) in &mut recording.executions {
            stretches.push((usize::MAX, counts[site.0 as usize].0));
        }
        recording.is_whole = outcome.kind() != Some(bugassist_ir::FaultKind::Interrupted);
        recording
    }

    fn start_of(&self, stretch: usize) -> Option<&Checkpoint> {
        self.checkpoints.get(stretch.min(self.checkpoints.len()).checked_sub(1)?)
    }

    /// Whether the run is known not to enter any of `functions` before it goes wrong.
    pub fn avoids(&self, functions: &[FunctionId]) -> bool {
        self.is_whole && !functions.iter().any(|id| self.first_stretches.contains_key(id))
    }

    /// The last checkpoint before any of `functions` is entered.
    pub fn before_functions(&self, functions: &[FunctionId]) -> Option<&Checkpoint> {
        let stretches = functions.iter().filter_map(|id| self.first_stretches.get(id));
        self.start_of(stretches.copied().min().unwrap_or(usize::MAX))
    }

    /// The last checkpoint before any of these executions, each a site and its number.
    pub fn before_executions(
        &self,
        executions: impl IntoIterator<Item = (SiteId, u32)>,
    ) -> Option<&Checkpoint> {
        let stretch_of = |(site, number)| {
            let stretches = self.executions.get(&site)?;
            Some(stretches[stretches.partition_point(|&(_, first)| first <= number) - 1].0)
        };
        self.start_of(executions.into_iter().filter_map(stretch_of).min().unwrap_or(usize::MAX))
    }

    /// The first checkpoint that is at least `steps` into the run, or else the last.
    pub fn after(&self, steps: u64) -> Option<&Checkpoint> {
        self.start_of(self.checkpoints.partition_point(|at| at.steps < steps) + 1)
    }

    /// How often `site` runs in all.
    pub fn count(&self, site: SiteId) -> u32 {
        self.executions.get(&site).and_then(|stretches| stretches.last()).map_or(0, |last| last.1)
    }

    /// How often `site` has run by then.
    pub fn count_at(&self, site: SiteId, checkpoint: &Checkpoint) -> u32 {
        self.executions.get(&site).map_or(0, |stretches| {
            stretches[stretches.partition_point(|&(stretch, _)| stretch <= checkpoint.number)].1
        })
    }
}

/// The recordings of the few tests that a search runs again and again, each made when first needed.
pub struct Recordings<'a> {
    executable: &'a Executable,
    tests: Vec<(&'a Test, OnceLock<Recording>)>,
}

impl<'a> Recordings<'a> {
    pub fn new(
        executable: &'a Executable,
        tests: impl IntoIterator<Item = &'a Test>,
    ) -> Recordings<'a> {
        let tests = tests.into_iter().map(|test| (test, OnceLock::new())).collect();
        Recordings { executable, tests }
    }

    pub fn executable(&self) -> &'a Executable {
        self.executable
    }

    pub fn of(&self, test: &Test) -> Option<&Recording> {
        let (_, recording) = self.tests.iter().find(|(known, _)| std::ptr::eq(*known, test))?;
        Some(recording.get_or_init(|| Recording::of(self.executable, test)))
    }
}
