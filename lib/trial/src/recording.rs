//! One run of a test, with checkpoints along it, and when it first got to each function and site.

use bugassist_c::tree::FunctionId;
use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_project::Test;
use bugassist_vm::outcome::Outcome;
use bugassist_vm::part::Passage;
use bugassist_vm::{Machine, Mode, Run, Snapshot, Tally, Watch};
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
    /// The same for the visits of each component.
    visits: FxHashMap<ComponentId, Vec<(usize, u32)>>,
    /// How the run ended, and what it had printed.
    pub outcome: Outcome,
    pub output: Vec<u8>,
}

struct Recorder<'a> {
    executable: &'a Executable,
    recording: Recording,
    length: u64,
    next: u64,
    bytes: usize,
    /// By site, its executions before this stretch.
    counts: Vec<u32>,
    /// The same by component.
    visited: Vec<u32>,
    marks: FxHashMap<u32, u64>,
}

fn spacing(length: u64, steps: u64) -> u64 {
    (length.abs_diff(steps) / 4).min(length / MAX_CHECKPOINTS).max(LEAST_SPACING)
}

impl Recorder<'_> {
    fn end_stretch(&mut self, tally: &Tally) {
        let Recording { checkpoints, first_stretches, executions, visits, .. } =
            &mut self.recording;
        let stretch = checkpoints.len();
        let components = (0..).map(ComponentId).zip(&tally.components);
        for ((id, now), before) in components.zip(&mut self.visited) {
            if now.count > *before {
                visits.entry(id).or_default().push((stretch, std::mem::replace(before, now.count)));
                let function = self.executable.component(id).function;
                function
                    .into_iter()
                    .for_each(|it| _ = first_stretches.entry(it).or_insert(stretch));
            }
        }
        for ((site, &now), before) in (0..).map(SiteId).zip(&tally.sites).zip(&mut self.counts) {
            if now > *before {
                executions.entry(site).or_default().push((stretch, std::mem::replace(before, now)));
            }
        }
    }
}

impl Watch for Recorder<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }

    fn wants_tally(&self) -> bool {
        true
    }

    fn next_pause(&self) -> u64 {
        self.next
    }

    fn pause(&mut self, run: &Run) {
        self.end_stretch(run.tally());
        let (steps, snapshot, number) =
            (run.steps(), run.snapshot(), self.recording.checkpoints.len());
        // One that a case starts in may have entered none of its components yet.
        for frame in &snapshot.stack().frames {
            self.recording.first_stretches.entry(frame.code.function).or_insert(number);
        }
        self.bytes += snapshot.bytes();
        let marks = self.marks.clone();
        self.recording.checkpoints.push(Checkpoint { snapshot, marks, steps, number });
        self.next =
            if self.bytes < MAX_BYTES { steps + spacing(self.length, steps) } else { u64::MAX };
    }

    fn arriving(&mut self, passage: &Passage, _: &Run) {
        *self.marks.entry(passage.number).or_default() += 1;
    }
}

impl Recording {
    /// Up to where the test first goes wrong. It is made once, and `test` keeps it.
    pub fn of<'t>(executable: &Executable, test: &'t Test) -> &'t Recording {
        test.recording.get_or_init(|| Recording::make(executable, test))
    }

    fn make(executable: &Executable, test: &Test) -> Recording {
        let length = test.outcome.steps_while_right.min(test.step_limit);
        let mut recorder = Recorder {
            executable,
            recording: Recording::default(),
            length,
            next: spacing(length, 0),
            bytes: 0,
            counts: vec![0; executable.sites.len()],
            visited: vec![0; executable.components.len()],
            marks: FxHashMap::default(),
        };
        recorder.recording.first_stretches.insert(executable.entry, 0);
        let mode = Mode::trial(test.step_limit);
        let outcome = Machine::borrow(|machine| {
            let outcome =
                machine.run(executable, &executable.watched, &test.case, mode, &mut recorder);
            recorder.end_stretch(machine.tally());
            recorder.recording.output = machine.output().to_vec();
            outcome
        });
        let Recorder { mut recording, counts, visited, .. } = recorder;
        for (site, stretches) in &mut recording.executions {
            stretches.push((usize::MAX, counts[site.0 as usize]));
        }
        for (component, stretches) in &mut recording.visits {
            stretches.push((usize::MAX, visited[component.0 as usize]));
        }
        Recording { outcome, ..recording }
    }

    /// How often `component` is entered in all, or by a checkpoint.
    pub fn visits(&self, component: ComponentId, by: Option<&Checkpoint>) -> u32 {
        count_by(self.visits.get(&component), by)
    }

    fn start_of(&self, stretch: usize) -> Option<&Checkpoint> {
        self.checkpoints.get(stretch.min(self.checkpoints.len()).checked_sub(1)?)
    }

    /// Whether the run is known not to enter any of `functions` before it goes wrong.
    pub fn avoids(&self, functions: &[FunctionId]) -> bool {
        let is_whole = self.outcome.kind() != Some(bugassist_ir::FaultKind::Interrupted);
        is_whole && !functions.iter().any(|id| self.first_stretches.contains_key(id))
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
        count_by(self.executions.get(&site), None)
    }

    /// How often `site` has run by then.
    pub fn count_at(&self, site: SiteId, checkpoint: &Checkpoint) -> u32 {
        count_by(self.executions.get(&site), Some(checkpoint))
    }

    /// The first checkpoint that all of `components` are done with.
    pub fn after_components(
        &self,
        executable: &Executable,
        components: &[ComponentId],
    ) -> Option<&Checkpoint> {
        let sites = components.iter().flat_map(|&id| &executable.component(id).sites);
        let all = sites.filter_map(|site| self.executions.get(site));
        self.checkpoints.get(all.map(|it| it[it.len() - 2].0).max().unwrap_or(0))
    }
}

fn count_by(stretches: Option<&Vec<(usize, u32)>>, checkpoint: Option<&Checkpoint>) -> u32 {
    let last = checkpoint.map_or(usize::MAX - 1, |it| it.number);
    stretches.map_or(0, |all| all[all.partition_point(|&(stretch, _)| stretch <= last)].1)
}

/// The recordings of the few tests that a search runs again and again, each made when first needed.
pub struct Recordings<'a> {
    executable: &'a Executable,
    tests: Vec<&'a Test>,
}

impl<'a> Recordings<'a> {
    pub fn new(
        executable: &'a Executable,
        tests: impl IntoIterator<Item = &'a Test>,
    ) -> Recordings<'a> {
        Recordings { executable, tests: tests.into_iter().collect() }
    }

    pub fn executable(&self) -> &'a Executable {
        self.executable
    }

    pub fn of(&self, test: &Test) -> Option<&Recording> {
        let test = self.tests.iter().find(|&&known| std::ptr::eq(known, test))?;
        Some(Recording::of(self.executable, test))
    }
}
