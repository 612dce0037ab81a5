//! The fast code: each function, when it is first run, is lowered to a routine of fused operations.
//!
//! A routine does only what succeeds and what no watch wants to hear of. For anything else it exits
//! at an instruction, with every register that matters as the instructions would have left it, and
//! `step` takes over until a routine can be entered again. So the two cannot disagree on a fault.

mod assemble;
mod calls;
mod flavour;
mod fuse;
mod live;
mod op;
mod work;

use std::sync::Arc;

use bugassist_c::tree::FunctionId;
use bugassist_ir::code::Code;
use bugassist_ir::native::Native;

use crate::bulk::Bulk;
use crate::faults::Stop;
use crate::memory::lines::Line;
use crate::{Run, Watch};
use calls::Argument;
use flavour::Flavour;
pub(crate) use flavour::Wishes;
use op::{Edge, Op};

/// Registers after a function's own, for the constants that an operation has no room for.
const SCRATCH: usize = 3;
/// Marks an instruction at which a routine cannot be entered.
const NO_ENTRY: u32 = 1 << 31;

/// How many registers a frame of `code` takes.
pub(crate) fn frame_size(code: &Code) -> usize {
    code.register_count as usize + SCRATCH
}

/// The instruction that an operation starts with.
#[derive(Clone, Copy, Default)]
struct Place {
    pc: u32,
    /// As in `Routine::steps`, but a copied loop condition counts on from the loop's end.
    steps: u32,
}

pub(crate) struct Routine {
    ops: Vec<Op>,
    frame_size: usize,
    argument_count: usize,
    /// The registers that start as zero end here.
    variable_count: usize,
    /// By operation.
    places: Vec<Place>,
    /// By instruction, its operation.
    entries: Vec<u32>,
    /// By instruction, the steps of all those before it.
    steps: Vec<u32>,
    /// What operations point to.
    arguments: Vec<Vec<Argument>>,
    dense: Vec<Vec<Edge>>,
    sparse: Vec<Vec<(u64, Edge)>>,
}

impl Routine {
    fn without_ops(code: &Code) -> Routine {
        Routine {
            ops: Vec::new(),
            frame_size: frame_size(code),
            argument_count: code.argument_count as usize,
            variable_count: code.counters.end as usize,
            places: Vec::new(),
            entries: vec![u32::MAX; code.instrs.len()],
            steps: Vec::with_capacity(code.instrs.len() + 1),
            arguments: Vec::new(),
            dense: Vec::new(),
            sparse: Vec::new(),
        }
    }
}

/// What ties a frame to the fast code. Either pointer may be null, and then the slow way is taken.
#[derive(Clone, Copy, Default)]
pub(crate) struct Link {
    routine: *const Routine,
    /// The operation that called it.
    call: *const Op,
}

impl Link {
    /// Makes the frame return through `step`.
    pub fn forget_caller(&mut self) {
        self.call = std::ptr::null();
    }
}

/// A part of the library that needs no frame.
#[derive(Clone, Copy)]
pub(crate) enum Brief {
    Native(Native),
    Bulk(Bulk),
}

#[derive(Clone, Copy)]
enum Target {
    Unknown,
    Routine(*const Arc<Code>, *const Routine),
    /// The watch is told of each call.
    Reported(*const Routine),
    Brief(Brief),
}

/// What the fast code may call by itself. `step` makes the first call of a function in each run.
#[derive(Default)]
pub(crate) struct Routines {
    /// By function.
    targets: Vec<Target>,
    known: Vec<FunctionId>,
    /// Those of the run's routines that their code does not keep for good.
    kept: Vec<Arc<Routine>>,
}

// SAFETY: the pointers are followed only in the run that made them.
unsafe impl Send for Routines {}

impl Routines {
    pub fn clear(&mut self) {
        self.known.drain(..).for_each(|id| self.targets[id.0 as usize] = Target::Unknown);
        self.kept.clear();
    }

    fn set(&mut self, function: FunctionId, target: Target) {
        let index = function.0 as usize;
        if self.targets.len() <= index {
            self.targets.resize(index + 1, Target::Unknown);
        }
        if let Target::Unknown = std::mem::replace(&mut self.targets[index], target) {
            self.known.push(function);
        }
    }
}

/// The part of a run's state that only the fast code uses.
#[derive(Default)]
pub(crate) struct Fast {
    pub wishes: Wishes,
    /// From this step on, a component is entered by `step`, which tells the watch.
    pub pause: u64,
    /// The steps at which the routines were last remade without what is already covered, or 0.
    remade_at: u64,
    /// How many frames there may be before `step` must make room, or refuse.
    frame_room: usize,
    /// The steps taken are this, less the fuel, plus those of the running operation's `Place`.
    horizon: i64,
    lines: *const Line,
    /// Why the code has exited, if not for `step` to go on.
    wanted_fuel: Option<i64>,
    stop: Option<Stop>,
}

impl<'a> Run<'a> {
    /// From here on, routines leave out what `watch` has no use for.
    pub(crate) fn heed(&mut self, watch: &dyn Watch) {
        if self.fast.wishes.update(watch) {
            self.drop_routines();
        }
        self.fast.pause = watch.next_pause();
        if self.fast.wishes.tallies {
            self.machine.tally.make_room(self.executable);
        }
        if self.fast.wishes.covers {
            self.machine.covered.resize(self.executable.components.len(), false);
        }
    }

    fn drop_routines(&mut self) {
        self.frames.iter_mut().for_each(|frame| frame.link = Link::default());
        self.machine.routines.clear();
    }

    /// In a long run nearly all the time goes to components that are already covered.
    pub(crate) fn drop_stale_coverage(&mut self) {
        if self.fast.wishes.covers && self.steps / 4 > self.fast.remade_at.max(1 << 18) {
            self.fast.remade_at = self.steps;
            self.drop_routines();
        }
    }

    /// It lasts until `drop_routines`.
    fn routine(&mut self, code: &'a Code) -> *const Routine {
        let covered = if self.fast.remade_at > 0 { &self.machine.covered[..] } else { &[] };
        let flavour = self.fast.wishes.flavour(self.executable, code, covered);
        flavour.routine(code, &mut self.machine.routines.kept)
    }

    /// Links the frame that has just been entered. `is_direct` lets the fast code make later calls.
    pub(crate) fn learn_callee(&mut self, id: FunctionId, code: &'a Arc<Code>, is_direct: bool) {
        let routine = match self.machine.routines.targets.get(id.0 as usize) {
            Some(&(Target::Routine(_, routine) | Target::Reported(routine))) => routine,
            Some(Target::Brief(_)) => self.routine(code),
            _ => {
                let routine = self.routine(code);
                let target = if is_direct {
                    Target::Routine(code, routine)
                } else {
                    Target::Reported(routine)
                };
                self.machine.routines.set(id, target);
                routine
            }
        };
        self.frame_mut().link.routine = routine;
    }

    pub(crate) fn learn_brief(&mut self, function: FunctionId, brief: Brief) {
        if !self.fast.wishes.traces {
            self.machine.routines.set(function, Target::Brief(brief));
        }
    }

    /// Runs routines for as long as they can, perhaps not at all. The error is that of the
    /// instruction before the running frame's address.
    #[inline]
    pub(crate) fn run_fast(&mut self) -> Result<(), Stop> {
        /// Bounds the stack, where handlers call each other instead of jumping.
        const SLICE: i64 = 2048;
        let frame = self.frame();
        let (code, pc, mut routine) = (frame.code, frame.pc, frame.link.routine);
        if routine.is_null() {
            routine = self.routine(code);
            self.frame_mut().link.routine = routine;
        }
        // SAFETY: `drop_routines` unlinks every frame, and no handler calls it.
        let routine = unsafe { &*routine };
        let entry = routine.entries[pc];
        if entry & NO_ENTRY != 0 || self.steps > self.next_poll {
            return Ok(());
        }
        let limit = self.executable.settings.limits.depth as usize;
        self.fast.frame_room = limit.min(self.frames.capacity());
        let mut at = routine.ops.as_ptr().wrapping_add(entry as usize);
        let (mut taken, mut wanted) = (self.steps as i64 - i64::from(routine.steps[pc]), 0);
        loop {
            let fuel = (self.next_poll as i64 - taken).min(SLICE + wanted);
            self.fast.horizon = taken + fuel;
            let (base, lines) = (self.frame().base, self.machine.memory.lines());
            self.fast.lines = lines;
            let registers = self.machine.registers.as_mut_ptr().wrapping_add(base);
            // SAFETY: `at` is in the running frame's routine, and `push_frame` has made its registers.
            let (stopped, left) = unsafe { ((*at).handler)(at, registers, fuel, lines, self) };
            (at, taken) = (stopped, self.fast.horizon - left);
            match self.fast.wanted_fuel.take() {
                Some(cost) if taken + cost <= self.next_poll as i64 => wanted = cost.max(0),
                _ => break,
            }
        }
        if let Some(stop) = self.fast.stop.take() {
            return Err(stop);
        }
        // SAFETY: a handler that changes frames goes on in the routine that the new one is linked to.
        let routine = unsafe { &*self.frame().link.routine };
        let place = routine.places[(at.addr() - routine.ops.as_ptr().addr()) / size_of::<Op>()];
        self.steps = (taken + i64::from(place.steps)) as u64;
        self.go_to(place.pc);
        Ok(())
    }
}
