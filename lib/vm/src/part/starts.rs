//! What the parts of one run share: the snapshots that they start from, made when first needed.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use bugassist_ir::component::ComponentId;
use bugassist_ir::{Executable, Image};
use rustc_hash::FxHashSet;

use super::{Goal, Key, Part, Passage, Start};
use crate::case::Case;
use crate::{Machine, Mode, Run, Snapshot, Watch};

/// The snapshots that are kept hold about this many bytes of the program's memory and output.
const KEPT_BYTES: u64 = 96 << 20;
/// What a snapshot takes besides those.
const OVERHEAD_BYTES: u64 = 4 << 10;

/// What an edit may add to the way to a start, however short that was.
const SLACK_STEPS: u64 = 1_000_000;

pub struct TestRun {
    /// That of the executable which the snapshots fit.
    identity: u64,
    /// Test code that is running in a snapshot keeps the code of this image.
    image: Image,
    /// The `Fail` marks that a passing program reaches too.
    doubted: Vec<u32>,
    /// The checks that fail in the original run.
    failed: FxHashSet<Key>,
    /// By the steps to each start, its snapshot and the size of that.
    kept: Mutex<BTreeMap<u64, (Snapshot, u64)>>,
}

impl std::fmt::Debug for TestRun {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "TestRun with {} failed checks", self.failed.len())
    }
}

impl TestRun {
    pub fn new(
        executable: &Executable,
        image: Image,
        doubted: Vec<u32>,
        failed: FxHashSet<Key>,
    ) -> Arc<TestRun> {
        Arc::new(TestRun {
            identity: executable.identity,
            image,
            doubted,
            failed,
            kept: Mutex::default(),
        })
    }

    /// The same run, with snapshots of its own in which the running functions have the code of `image`.
    pub fn on(&self, executable: &Executable, image: Image) -> Arc<TestRun> {
        TestRun::new(executable, image, self.doubted.clone(), self.failed.clone())
    }

    pub fn doubted(&self) -> &[u32] {
        &self.doubted
    }

    pub fn failed(&self) -> impl Iterator<Item = Key> {
        self.failed.iter().copied()
    }

    pub fn is_doubted(&self, number: u32) -> bool {
        self.doubted.contains(&number)
    }

    /// Whether the original run fails this check.
    pub fn fails(&self, check: Key) -> bool {
        self.failed.contains(&check)
    }

    /// Whether a part of it can start at a snapshot in `executable`.
    pub fn fits(&self, executable: &Executable) -> bool {
        self.identity == executable.identity
    }

    /// The latest snapshot that is no later than `steps`.
    fn nearest(&self, steps: u64) -> Option<(u64, Snapshot)> {
        let kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        kept.range(..=steps).next_back().map(|(&steps, (snapshot, _))| (steps, snapshot.clone()))
    }

    fn keep(&self, steps: u64, snapshot: Snapshot, bytes: u64) {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.values().map(|(_, bytes)| bytes).sum::<u64>() + bytes > KEPT_BYTES {
            // Every other one goes, so that no start is far from one that is left.
            let mut stays = true;
            kept.retain(|_, _| {
                stays = !stays;
                stays
            });
        }
        kept.insert(steps, (snapshot, bytes));
    }
}

struct Taker {
    key: Key,
    taken: Option<(Snapshot, u64)>,
}

impl Watch for Taker {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }

    fn arriving(&mut self, passage: &Passage, run: &Run) {
        if passage.key == self.key {
            let snapshot = run.snapshot();
            let bytes = snapshot.bytes() as u64 + OVERHEAD_BYTES;
            self.taken = Some((snapshot, bytes));
        }
    }

    fn is_done(&self) -> bool {
        self.taken.is_some()
    }
}

impl Machine {
    /// The state at the start of `case`, if it is a later part of a run of this very executable.
    /// A run that resumes there counts its steps and its output from that start.
    pub fn start_of(&mut self, executable: &Executable, case: &Case) -> Option<Snapshot> {
        let part = case.part.as_ref().filter(|part| part.run.fits(executable))?;
        let (Start { key, steps }, run) = (part.start?, &part.run);
        let earlier = match run.nearest(steps) {
            Some((found, snapshot)) if found == steps => return Some(snapshot),
            earlier => earlier,
        };
        let whole = Part { run: run.clone(), start: None, goal: Goal::Whole };
        let whole = Case { part: Some(whole), stdout: None, ..case.clone() };
        // A stored start, or one of an edited program, may be one that the run never comes to.
        let limit = steps.saturating_mul(8).saturating_add(SLACK_STEPS);
        let mode = Mode::trial(limit.min(executable.settings.limits.steps));
        let mut taker = Taker { key, taken: None };
        match earlier {
            Some((_, from)) => self.resume(&from, executable, &run.image, &whole, mode, &mut taker),
            None => self.run(executable, &run.image, &whole, mode, &mut taker),
        };
        let (snapshot, bytes) = taker.taken?;
        run.keep(steps, snapshot.clone(), bytes);
        Some(snapshot)
    }
}
