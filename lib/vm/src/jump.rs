//! `setjmp` and `longjmp`. A `jmp_buf` holds only a ticket, so no program can forge a place to land.
//!
//! Variables keep their latest values across a jump, as they do in code that is not optimised.

use bugassist_ir::code::Reg;
use bugassist_ir::control::Control;

use crate::faults::Stop;
use crate::outcome::FaultKind;
use crate::{Run, Watch};

/// Tickets count up from here, far from what an unset buffer is likely to hold.
const FIRST_TICKET: u64 = 0x6a6d_7062 << 32;

/// A call of `setjmp` whose function is still running. `V` is what a register holds.
#[derive(Clone)]
pub struct Landing<V> {
    /// How many frames there were.
    pub depth: usize,
    pub pc: usize,
    pub result: Reg,
    /// What the expression around the call had computed so far.
    pub temporaries: Vec<V>,
    pub object_count: usize,
}

#[derive(Clone)]
pub struct Landings<V> {
    /// By rising depth and ticket.
    open: Vec<(u64, Landing<V>)>,
    issued: u64,
}

impl<V> Default for Landings<V> {
    fn default() -> Landings<V> {
        Landings { open: Vec::new(), issued: 0 }
    }
}

impl<V: Copy> Landings<V> {
    /// Gives its ticket.
    pub fn add(&mut self, landing: Landing<V>) -> u64 {
        let ticket = FIRST_TICKET + self.issued;
        self.issued += 1;
        self.open.push((ticket, landing));
        ticket
    }

    pub fn find(&self, ticket: u64) -> Option<&Landing<V>> {
        let index = self.open.binary_search_by_key(&ticket, |&(ticket, _)| ticket).ok()?;
        Some(&self.open[index].1)
    }

    /// Forgets those of all but the first `depth` frames.
    #[inline(always)]
    pub fn leave(&mut self, depth: usize) {
        while self.open.pop_if(|(_, landing)| landing.depth > depth).is_some() {}
    }

    pub fn map<W>(&self, convert: fn(V) -> W) -> Landings<W> {
        let open = self.open.iter().map(|(ticket, landing)| {
            let Landing { depth, pc, result, object_count, .. } = *landing;
            let temporaries = landing.temporaries.iter().copied().map(convert).collect();
            (*ticket, Landing { depth, pc, result, temporaries, object_count })
        });
        Landings { open: open.collect(), issued: self.issued }
    }
}

impl Run<'_> {
    pub(crate) fn control(
        &mut self,
        control: Control,
        arguments: [u64; 4],
        result: Reg,
        watch: &mut dyn Watch,
    ) -> Result<(), Stop> {
        match control {
            Control::SetJump => self.set_jump(arguments[0], result),
            Control::LongJump => self.long_jump(arguments[0], arguments[1] as u32, watch),
            Control::ShareTurns => {
                self.begin_turn(arguments[0]);
                Ok(())
            }
            Control::SwitchThread => self.switch_thread(arguments),
            Control::Deadlock => {
                Err(self.fatal(FaultKind::Deadlock, "every thread waits for ever"))
            }
        }
    }

    fn temporaries(&mut self) -> &mut [u64] {
        let frame = self.frame().clone();
        &mut self.machine.registers[frame.base..][frame.code.temporaries_at(frame.pc - 1)]
    }

    fn set_jump(&mut self, buffer: u64, result: Reg) -> Result<(), Stop> {
        // Only `leave_frame` closes a landing.
        self.frame_mut().link.forget_caller();
        let (depth, pc) = (self.frames.len(), self.frame().pc);
        let (temporaries, object_count) =
            (self.temporaries().to_vec(), self.machine.stack_objects.len());
        let landing = Landing { depth, pc, result, temporaries, object_count };
        let mut own = self.landings.open.iter_mut().rev().take_while(|(_, it)| it.depth == depth);
        let ticket = match own.find(|(_, earlier)| earlier.pc == pc) {
            Some((ticket, earlier)) => {
                *earlier = landing;
                *ticket
            }
            None => self.landings.add(landing),
        };
        self.machine.memory.store(buffer, 8, ticket).map_err(|access| self.bad_access(access))?;
        self.set(result, 0);
        Ok(())
    }

    /// Leaves all but the first `depth` frames.
    pub(crate) fn unwind(&mut self, depth: usize, watch: &mut dyn Watch) {
        while self.frames.len() > depth {
            let code = self.leave_frame().code;
            if code.is_user && watch.wants_calls() {
                watch.returned(code.function, self);
            }
        }
    }

    fn long_jump(&mut self, buffer: u64, value: u32, watch: &mut dyn Watch) -> Result<(), Stop> {
        let (ticket, _) =
            self.machine.memory.load(buffer, 8).map_err(|access| self.bad_access(access))?;
        let Some(landing) = self.landings.find(ticket).cloned() else {
            let message = if ticket.wrapping_sub(FIRST_TICKET) < self.landings.issued {
                "longjmp into a function that has returned"
            } else {
                "longjmp through a buffer that no setjmp has filled"
            };
            return Err(self.fatal(FaultKind::InvalidJump, message));
        };
        self.unwind(landing.depth, watch);
        self.release_from(landing.object_count.min(self.machine.stack_objects.len()));
        self.go_to(landing.pc as u32);
        self.temporaries().copy_from_slice(&landing.temporaries);
        self.set(landing.result, value.max(1).into());
        Ok(())
    }
}
