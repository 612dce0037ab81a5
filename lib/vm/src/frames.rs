//! The stack of running functions: calls, returns, and what a frame inherits from those below it.

use std::cell::Cell;
use std::sync::Arc;

use bugassist_c::tree::FunctionId;
use bugassist_ir::code::{Callee, Code, Origin, Reg};
use bugassist_ir::component::ComponentId;
use bugassist_ir::native::Native;
use bugassist_ir::pointer;

use crate::bulk::Bulk;
use crate::fast::{Brief, Link, frame_size};
use crate::faults::Stop;
use crate::outcome::FaultKind;
use crate::{Run, Watch};

#[derive(Clone)]
pub(crate) struct Frame<'a> {
    pub code: &'a Arc<Code>,
    /// The address after the instruction that is running.
    pub pc: usize,
    pub base: usize,
    pub first_object: usize,
    /// The caller's register for the result.
    pub result: Reg,
    pub uses_result: bool,
    pub link: Link,
    /// That of its caller, once asked for. So no question walks a deep stack twice.
    pub context: Cell<Option<Context>>,
}

/// What surrounds an instruction, in its own function or in a caller.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context {
    /// That of the innermost loop.
    pub iteration: Option<u32>,
    pub is_probing: bool,
}

impl Frame<'_> {
    #[inline]
    pub fn origin(&self) -> &Origin {
        &self.code.origins[self.pc.saturating_sub(1)]
    }

    /// Where its registers end.
    pub fn top(&self) -> usize {
        self.base + frame_size(self.code)
    }
}

impl<'a> Run<'a> {
    #[inline(always)]
    pub(crate) fn frame(&self) -> &Frame<'a> {
        self.frames.last().expect("a function is running")
    }

    #[inline(always)]
    pub(crate) fn frame_mut(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("a function is running")
    }

    #[inline(always)]
    pub(crate) fn go_to(&mut self, target: u32) {
        self.frame_mut().pc = target as usize;
    }

    pub(crate) fn context(&self) -> Context {
        let known = self.frames.iter().rposition(|frame| frame.context.get().is_some());
        let frames = &self.frames[known.unwrap_or(0)..];
        let outermost = frames.first().and_then(|frame| frame.context.get()).unwrap_or_default();
        frames.iter().fold(outermost, |outer, frame| {
            frame.context.set(Some(outer));
            let Origin { counter, component, .. } = *frame.origin();
            let count = |counter: Reg| self.machine.registers[frame.base + counter.0 as usize];
            Context {
                iteration: counter.map(|counter| count(counter) as u32).or(outer.iteration),
                is_probing: outer.is_probing || component == Some(ComponentId::PROBE),
            }
        })
    }

    pub(crate) fn callee_at(&self, address: u64) -> Option<(FunctionId, &'a Callee)> {
        let function = pointer::function(address)?;
        Some((function, self.executable.callee(self.image, function)?))
    }

    pub(crate) fn calls_user(&self, call: u32) -> bool {
        let callee = self.callee_at(self.get(self.frame().code.calls[call as usize].callee));
        matches!(callee, Some((_, Callee::Code(code))) if code.is_user)
    }

    /// What can be done at once in place of a library function's code.
    fn bulk_for(&self, code: &Code) -> Option<Bulk> {
        let is_wanted = !code.is_user && !self.fast.wishes.iterates;
        is_wanted.then(|| Bulk::named(&self.executable.program.function(code.function).name))?
    }

    pub(crate) fn call(&mut self, to: Reg, call: u32, watch: &mut dyn Watch) -> Result<(), Stop> {
        let site = &self.frame().code.calls[call as usize];
        let target = self.get(site.callee);
        let Some((function, callee)) = self.callee_at(target) else {
            let kind = if target == 0 { FaultKind::NullPointer } else { FaultKind::InvalidPointer };
            return Err(self.fatal(kind, "call through a pointer that names no function"));
        };
        self.poll()?;
        let first_four = |run: &Self| {
            let given = |index| site.arguments.get(Reg::FIRST_LOCAL as usize + index);
            std::array::from_fn(|index| given(index).map_or(0, |&argument| run.get(argument)))
        };
        let code = match *callee {
            Callee::Missing => return Err(self.missing(function)),
            Callee::Native(Native::Control(control)) => {
                return self.control(control, first_four(self), to, watch);
            }
            Callee::Native(native) => {
                self.learn_brief(function, Brief::Native(native));
                let result = self.native(native, first_four(self))?;
                self.set(to, result);
                return Ok(());
            }
            Callee::Code(ref code) => code,
        };
        if let Some(bulk) = self.bulk_for(code) {
            self.learn_brief(function, Brief::Bulk(bulk));
            if let Some(result) = self.bulk(bulk, first_four(self)) {
                self.set(to, result);
                return Ok(());
            }
        }
        let is_reported = code.is_user && self.fast.wishes.calls;
        if is_reported {
            watch.call(function, self);
        }
        let base = self.frame().top();
        self.push_frame(code, base, (to, site.uses_result), |run, index| {
            site.arguments.get(index).map(|&argument| run.get(argument))
        })?;
        self.learn_callee(function, code, !is_reported);
        Ok(())
    }

    pub(crate) fn make_room(&mut self, registers: usize) {
        /// The fast code clears a few past the end of a frame.
        const MARGIN: usize = 64;
        let all = &mut self.machine.registers;
        if all.len() < registers + MARGIN {
            all.resize(registers + registers / 2 + MARGIN, 0);
        }
    }

    /// `argument` is asked while the caller's frame is still the running one.
    #[inline]
    pub(crate) fn push_frame(
        &mut self,
        code: &'a Arc<Code>,
        base: usize,
        (result, uses_result): (Reg, bool),
        argument: impl Fn(&Self, usize) -> Option<u64>,
    ) -> Result<(), Stop> {
        /// An edit often recurses without end, and code that holds many variants has large frames.
        const TRIAL_REGISTERS: usize = 12 << 20;
        if self.frames.len() >= self.executable.settings.limits.depth as usize
            || (self.mode.is_trial && base > TRIAL_REGISTERS)
        {
            return Err(self.limit(FaultKind::DepthLimit));
        }
        self.make_room(base + frame_size(code));
        self.machine.registers[base..][..code.counters.end as usize].fill(0);
        for index in 0..code.argument_count as usize {
            self.machine.registers[base + index] = argument(self, index).unwrap_or(0);
        }
        let first_object = self.machine.stack_objects.len();
        let (link, context) = Default::default();
        let frame = Frame { code, pc: 0, base, first_object, result, uses_result, link, context };
        self.frames.push(frame);
        Ok(())
    }

    pub(crate) fn pop_frame(&mut self, value: u64, missing: bool) -> Result<(), Stop> {
        if self.frames.len() == 1 {
            return Err(Stop::Returned(value));
        }
        let Frame { code, result, uses_result, .. } = self.leave_frame();
        if missing && uses_result {
            self.warn_no_result(code.function);
        }
        self.set(result, value);
        Ok(())
    }

    pub(crate) fn leave_frame(&mut self) -> Frame<'a> {
        let frame = self.frames.pop().expect("a function is running");
        self.landings.leave(self.frames.len());
        self.release_from(frame.first_object);
        frame
    }

    #[inline]
    pub(crate) fn release_from(&mut self, first_object: usize) {
        // The last first, so that the next call's objects get the buffers of their like.
        for id in self.machine.stack_objects.drain(first_object..).rev() {
            self.machine.memory.release(id);
        }
    }
}
