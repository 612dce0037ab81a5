//! Moves a failing case's start back to where the state that it reads was made.
//!
//! The source shows what local variables carry from one statement to the next. What the heap and
//! static storage carry shows only in a run.

use bugassist_c::tree::{GlobalId, GlobalKind};
use bugassist_ir::pointer::ObjectId;
use bugassist_vm::case::Case;
use bugassist_vm::part::Passage;
use bugassist_vm::{Machine, Mode, Run, Watch};
use rustc_hash::FxHashMap;

use super::TestProgram;
use super::timeline::{Epoch, Point};
use crate::Subject;

/// A longer run is not followed access by access. Its cases start with their test functions.
const MAX_STEPS: u64 = 40_000_000;

/// A failing case.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub point: Point,
    /// Where its test function began.
    pub test_start: Point,
    /// The epoch in which it ends, and the steps up to there.
    pub end: u32,
    pub steps: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Storage {
    /// The counters of a framework, the streams of the C library, constants.
    Ignored,
    /// State that the code under test keeps, or that test code keeps for it.
    State,
    /// A table of the code under test, until it is written to.
    Table,
}

struct Follower<'a> {
    epochs: &'a [Epoch],
    globals: Vec<Storage>,
    /// For each word of memory that the code under test had a hand in, the epoch that wrote it.
    written: FxHashMap<u64, u32>,
    /// For each epoch so far, the earliest whose work it reads, and whether it reads static state.
    reads: Vec<(u32, bool)>,
    last: u32,
}

impl Watch for Follower<'_> {
    fn arriving(&mut self, _: &Passage, _: &Run) {
        self.reads.push((self.reads.len() as u32, false));
    }

    fn wants_accesses(&self) -> bool {
        true
    }

    fn access(&mut self, address: u64, size: u64, is_write: bool) {
        let now = self.reads.len() - 1;
        let global = self.globals.get_mut((ObjectId::of(address).0 as usize).wrapping_sub(1));
        let words = address / 8..(address + size).div_ceil(8);
        match global {
            Some(Storage::Ignored) => return,
            Some(storage) if is_write => *storage = Storage::State,
            Some(storage) => self.reads[now].1 |= *storage == Storage::State,
            None => {}
        }
        if !is_write {
            let earliest = words.filter_map(|word| self.written.get(&word).copied()).min();
            self.reads[now].0 = self.reads[now].0.min(earliest.unwrap_or(u32::MAX));
        } else if self.epochs.get(now).is_some_and(|epoch| epoch.exercises) {
            self.written.extend(words.map(|word| (word, now as u32)));
        } else if size >= 8 {
            for word in words {
                self.written.remove(&word);
            }
        }
    }

    fn is_done(&self) -> bool {
        self.reads.len() > self.last as usize + 1
    }
}

fn storage(subject: &Subject, program: &TestProgram) -> Vec<Storage> {
    let tree = &subject.executable.program;
    let kind =
        |(id, global): (GlobalId, &bugassist_c::tree::Global)| match global.written.declarator {
            _ if matches!(global.kind, GlobalKind::StringLiteral(_)) => Storage::Ignored,
            _ if program.marks.carriers.contains(&id) => Storage::State,
            place if !tree.sources.is_user(place) || program.contains(place) => Storage::Ignored,
            _ if global.ty.is_scalar() => Storage::State,
            _ => Storage::Table,
        };
    (0..).map(GlobalId).zip(&tree.globals).map(kind).collect()
}

/// The start of each of `stretches`. `whole` is the run that `epochs` were taken of.
pub fn starts(
    subject: &Subject,
    program: &TestProgram,
    whole: &Case,
    epochs: &[Epoch],
    stretches: &[Stretch],
) -> Vec<Point> {
    let followed = stretches.iter().filter(|it| it.point.start.is_some() && it.steps <= MAX_STEPS);
    let last = followed.map(|stretch| stretch.end).max();
    let mut reads = Vec::new();
    if let Some(last) = last {
        let (executable, globals) = (&subject.executable, storage(subject, program));
        let mut follower = Follower {
            epochs,
            globals,
            written: FxHashMap::default(),
            reads: vec![(0, false)],
            last,
        };
        Machine::default().run(
            executable,
            &executable.plain,
            whole,
            Mode::trial(MAX_STEPS),
            &mut follower,
        );
        reads = follower.reads;
    }
    let start = |stretch: &Stretch| {
        let earlier = |a: Point, b: Point| if a.epoch <= b.epoch { a } else { b };
        let (mut point, mut at) = (stretch.point, stretch.end as usize);
        if at >= reads.len() {
            return earlier(point, stretch.test_start);
        }
        while at >= point.epoch as usize && at > 0 {
            let (earliest, reads_state) = reads[at];
            point = earlier(point, epochs[earliest as usize].point);
            // The fault may be that an earlier call of this test did not write that state.
            if reads_state {
                point = earlier(point, stretch.test_start);
            }
            at -= 1;
        }
        point
    };
    stretches.iter().map(start).collect()
}
