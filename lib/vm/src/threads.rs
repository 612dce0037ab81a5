//! Threads, as stacks that take turns. The library's C decides whose turn it is, so the schedule lies
//! in the program's memory and is the same in every run.

use bugassist_c::tree::GlobalId;
use bugassist_ir::code::{Callee, Reg};
use bugassist_ir::pointer::{self, ObjectId};

use crate::Run;
use crate::faults::Stop;
use crate::frames::Frame;
use crate::jump::Landings;
use crate::memory::Owner;
use crate::outcome::FaultKind;

/// A thread that has run this long is made to yield, so that one which spins lets the others go on.
/// It is long, so that most programs switch only where they wait, whatever code runs.
const TURN_STEPS: u64 = 1 << 18;

/// What one thread has to itself. `F` is a frame.
#[derive(Clone)]
pub struct Stack<F> {
    pub frames: Vec<F>,
    pub(crate) registers: Vec<u64>,
    /// Those of its functions, oldest first.
    pub objects: Vec<ObjectId>,
    pub landings: Landings<u64>,
}

impl<F> Stack<F> {
    pub(crate) fn map<'a, G>(&'a self, convert: impl Fn(&'a F) -> G) -> Stack<G> {
        Stack {
            frames: self.frames.iter().map(convert).collect(),
            registers: self.registers.clone(),
            objects: self.objects.clone(),
            landings: self.landings.clone(),
        }
    }
}

/// All but the stacks.
#[derive(Clone, Default)]
pub(crate) struct Turns {
    /// The first thread is 0.
    pub running: u64,
    /// The step at which it must yield, and the library's function for that.
    pub ends: Option<(u64, u64)>,
    /// For each thread but the first, its own of the thread-local variables that it has used.
    copies: Vec<(u64, GlobalId, u64)>,
}

impl<'a> Run<'a> {
    fn swap_stack(&mut self, other: &mut Stack<Frame<'a>>) {
        // The routines may be dropped while it waits.
        self.frames.iter_mut().for_each(|frame| frame.link = Default::default());
        std::mem::swap(&mut self.frames, &mut other.frames);
        std::mem::swap(&mut self.machine.registers, &mut other.registers);
        std::mem::swap(&mut self.machine.stack_objects, &mut other.objects);
        std::mem::swap(&mut self.landings, &mut other.landings);
    }

    /// Pushes a frame for a function of the library that takes nothing.
    fn enter_library(&mut self, address: u64, base: usize, result: Reg) -> Result<(), Stop> {
        match self.callee_at(address) {
            Some((_, Callee::Code(code))) => {
                self.push_frame(code, base, (result, false), |_, _| None)
            }
            _ => Err(self.fatal(FaultKind::InvalidPointer, "a thread has no function to run")),
        }
    }

    /// Gives the turn to `thread`, which begins with `start` if it is new. `yield_to` ends a turn.
    pub(crate) fn switch_thread(
        &mut self,
        [thread, start, yield_to, has_ended]: [u64; 4],
    ) -> Result<(), Stop> {
        let previous = std::mem::replace(&mut self.turns.running, thread);
        let waiting = self.waiting.remove(&thread);
        let mut stack = waiting.unwrap_or_else(|| {
            let (frames, registers, objects, landings) = Default::default();
            Stack { frames, registers, objects, landings }
        });
        if has_ended != 0 {
            self.release_from(0);
            for (.., address) in self.turns.copies.extract_if(.., |copy| copy.0 == previous) {
                self.machine.memory.release(ObjectId::of(address));
            }
        }
        self.swap_stack(&mut stack);
        if has_ended == 0 {
            self.waiting.insert(previous, stack);
        }
        self.begin_turn(yield_to);
        if self.frames.is_empty() {
            return self.enter_library(start, 0, Reg::RESULT);
        }
        self.make_room(self.frame().top());
        Ok(())
    }

    pub(crate) fn begin_turn(&mut self, yield_to: u64) {
        self.turns.ends = Some((self.steps + TURN_STEPS, yield_to));
        self.schedule_poll();
    }

    /// After a jump. The library is never interrupted, so its own data needs no lock.
    #[inline]
    pub(crate) fn yield_if_due(&mut self) -> Result<(), Stop> {
        match self.turns.ends {
            Some((end, yield_to)) if self.steps > end && self.frame().code.is_user => {
                self.begin_turn(yield_to);
                let scratch = Reg(self.frame().code.register_count);
                self.enter_library(yield_to, self.frame().top(), scratch)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn thread_local(&mut self, global: GlobalId) -> Result<u64, Stop> {
        let thread = self.turns.running;
        let own = self.turns.copies.iter().find(|copy| (copy.0, copy.1) == (thread, global));
        match own {
            _ if thread == 0 => return Ok(pointer::to_global(global)),
            Some(&(.., address)) => return Ok(address),
            None => {}
        }
        let size = self.executable.program.global(global).size;
        let address = self.allocate(size, Owner::Global(global), true)?;
        if let Some(bytes) = self.executable.initial_bytes(global) {
            let _ = self.machine.memory.write(address, &bytes);
        }
        self.turns.copies.push((thread, global, address));
        Ok(address)
    }
}
