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

/// A call of `setjmp` whose function is still running.
#[derive(Clone)]
struct Landing {
    ticket: u64,
    /// How many frames there were.
    depth: usize,
    pc: usize,
    result: Reg,
    /// What the expression around the call had computed so far.
    temporaries: Vec<u64>,
    object_count: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Landings {
    /// By rising depth and ticket.
    open: Vec<Landing>,
    issued: u64,
}

impl Landings {
    /// Forgets those of all but the first `depth` frames.
    #[inline(always)]
    pub fn leave(&mut self, depth: usize) {
        while self.open.pop_if(|landing| landing.depth > depth).is_some() {}
    }
}

impl Run<'_> {
    pub(crate) fn control(
        &mut self,
        control: Control,
        [buffer, value, ..]: [u64; 4],
        result: Reg,
        watch: &mut dyn Watch,
    ) -> Result<(), Stop> {
        match control {
            Control::SetJump => self.set_jump(buffer, result),
            Control::LongJump => self.long_jump(buffer, value as u32, watch),
        }
    }

    fn temporaries(&mut self) -> &mut [u64] {
        let frame = self.frame().clone();
        let (first, end) = (frame.code.counters.end, frame.origin().live);
        &mut self.machine.registers[frame.base..][first as usize..end.max(first) as usize]
    }

    fn set_jump(&mut self, buffer: u64, result: Reg) -> Result<(), Stop> {
        // Only `leave_frame` closes a landing.
        self.frame_mut().link.forget_caller();
        let (depth, pc) = (self.frames.len(), self.frame().pc);
        let (temporaries, object_count) =
            (self.temporaries().to_vec(), self.machine.stack_objects.len());
        let Landings { open, issued } = &mut self.landings;
        let mut own = open.iter_mut().rev().take_while(|landing| landing.depth == depth);
        let ticket = if let Some(landing) = own.find(|landing| landing.pc == pc) {
            (landing.temporaries, landing.object_count) = (temporaries, object_count);
            landing.ticket
        } else {
            let ticket = FIRST_TICKET + *issued;
            *issued += 1;
            open.push(Landing { ticket, depth, pc, result, temporaries, object_count });
            ticket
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
        let Ok(index) = self.landings.open.binary_search_by_key(&ticket, |landing| landing.ticket)
        else {
            let message = if ticket.wrapping_sub(FIRST_TICKET) < self.landings.issued {
                "longjmp into a function that has returned"
            } else {
                "longjmp through a buffer that no setjmp has filled"
            };
            return Err(self.fatal(FaultKind::InvalidJump, message));
        };
        let landing = self.landings.open[index].clone();
        self.unwind(landing.depth, watch);
        self.release_from(landing.object_count.min(self.machine.stack_objects.len()));
        self.go_to(landing.pc as u32);
        self.temporaries().copy_from_slice(&landing.temporaries);
        self.set(landing.result, value.max(1).into());
        Ok(())
    }
}
