//! The operations of the fast code that enter and leave functions, and that make and end objects.
//! What `op.rs` says of its handlers holds for these.

use std::cell::Cell;
use std::slice;

use bugassist_ir::code::Reg;
use bugassist_ir::pointer;

use super::op::{Exit, Op, State, handlers};
use super::{Brief, Link, Target};
use crate::Run;
use crate::faults::Stop;
use crate::frames::Frame;
use crate::memory::lines::Line;

/// A register or a constant, read without asking which.
#[derive(Clone, Copy)]
pub(super) struct Argument {
    pub register: u16,
    pub kept: u64,
    pub bits: u64,
}

/// So many registers are cleared at once, whether or not the function has them.
const CLEARED: usize = 4;

impl State<'_, '_> {
    #[inline(always)]
    unsafe fn argument(&self, argument: &Argument) -> u64 {
        unsafe { self.get(argument.register) & argument.kept | argument.bits }
    }

    /// Has `work` do the instruction before `x`, as `step` would. `y` is the steps up to `x`.
    #[inline(always)]
    unsafe fn delegate(mut self, op: &Op, work: fn(&mut Run, &Op) -> bool) -> Exit {
        let steps = self.run.fast.horizon - self.fuel + i64::from(op.y);
        self.run.steps = steps as u64;
        self.run.go_to(op.x);
        if !work(self.run, op) {
            self.run.steps_before = steps as u64 - 1;
            return self.exit();
        }
        self.fuel -= self.run.steps as i64 - steps;
        unsafe { self.next() }
    }
}

impl Run<'_> {
    /// What `delegate` calls keeps its variables out of the handler's frame, which could not be left
    /// by a jump otherwise. It fails with a `stop`, or else with nothing changed.
    fn succeeds(&mut self, result: Result<(), Stop>) -> bool {
        result.map_err(|stop| self.fast.stop = Some(stop)).is_ok()
    }

    #[inline(never)]
    fn call_briefly(&mut self, op: &Op) -> bool {
        // SAFETY: this is a `call`, whose routine keeps the list.
        let all = unsafe { slice::from_raw_parts(op.bits as *const Argument, 1 + op.c as usize) };
        let registers = &self.machine.registers[self.frame().base..];
        let value = |index: usize| {
            all.get(index).map_or(0, |it| registers[it.register as usize] & it.kept | it.bits)
        };
        let target = pointer::function(value(0)).map(|id| id.0 as usize);
        let arguments = [value(3), value(4), value(5), value(6)];
        let result = match target.map(|index| self.machine.routines.targets[index]) {
            Some(Target::Brief(Brief::Native(native))) => self.native(native, arguments),
            Some(Target::Brief(Brief::Bulk(bulk)))
                if let Some(result) = self.bulk(bulk, arguments) =>
            {
                Ok(result)
            }
            _ => return false,
        };
        let result = result.map(|value| self.set(Reg(op.to.into()), value));
        self.succeeds(result)
    }

    #[inline(never)]
    fn do_lifetime(&mut self, op: &Op) -> bool {
        let result = self.step_on_objects(self.frame().code.instrs[op.x as usize - 1]);
        self.succeeds(result)
    }

    #[inline(never)]
    fn release_frame(&mut self) {
        self.release_from(self.frame().first_object);
    }
}

handlers! {
    /// `bits` points to the callee and its `c` arguments, `b` is the size of this frame, and `a`
    /// whether the result is used. `x` is the next instruction, and `y` the steps up to it. `COUNT`
    /// is `c`, or 0.
    fn call[const COUNT: usize](op, state) {
        let count = if COUNT == 0 { op.c.into() } else { COUNT };
        let (callee, arguments) = (&*(op.bits as *const Argument), op.bits as *const Argument);
        let target = pointer::function(state.argument(callee))
            .and_then(|function| state.run.machine.routines.targets.get(function.0 as usize));
        let (code, routine) = match target {
            Some(&Target::Routine(code, routine)) => (&*code, &*routine),
            Some(Target::Brief(_)) => return state.pass_to(brief),
            _ => return state.exit(),
        };
        let Run { frames, machine, fast, .. } = &mut *state.run;
        let depth = frames.len();
        let caller = frames.last_mut().unwrap_unchecked();
        let base = caller.base + usize::from(op.b);
        caller.pc = op.x as usize;
        let first_object = machine.stack_objects.len();
        if depth >= fast.frame_room
            || count != routine.argument_count
            || base + routine.frame_size + CLEARED > machine.registers.len()
            || !state.pay(op.y.into())
        {
            return state.exit();
        }
        let registers = state.registers.add(op.b.into());
        for index in 0..count {
            *registers.add(index) = state.argument(&*arguments.add(1 + index));
        }
        let mut cleared = count;
        loop {
            // Volatile, or it would become a call of `memset`.
            registers.add(cleared).cast::<[u64; CLEARED]>().write_volatile([0; CLEARED]);
            cleared += CLEARED;
            if cleared >= routine.variable_count {
                break;
            }
        }
        let frames = &mut state.run.frames;
        frames.as_mut_ptr().add(depth).write(Frame {
            code,
            pc: 0,
            base,
            first_object,
            result: Reg(op.to.into()),
            uses_result: op.a != 0,
            link: Link { routine, call: state.at },
            context: Cell::new(None),
        });
        frames.set_len(depth + 1);
        state.registers = registers;
        state.go_to(routine.ops.as_ptr())
    }

    /// A `call` of a part of the library that needs no frame.
    #[inline(never)]
    fn brief[](op, state) {
        if !state.pay(op.y.into()) {
            return state.exit();
        }
        state.fuel += i64::from(op.y);
        state.delegate(op, |run, op| run.call_briefly(op))
    }

    /// Returns `bits`, or register `a`. `y` is the steps up to the next instruction.
    fn leave[const IS_CONSTANT: bool](op, state) {
        let frame = state.run.frames.last().unwrap_unchecked();
        let (call, first_object) = (frame.link.call, frame.first_object);
        if call.is_null() {
            return state.exit();
        }
        if first_object != state.run.machine.stack_objects.len() {
            return state.pass_to(release);
        }
        if !state.pay(op.y.into()) {
            return state.exit();
        }
        let value = if IS_CONSTANT { op.bits } else { state.get(op.a) };
        let frames = &mut state.run.frames;
        frames.set_len(frames.len() - 1);
        state.at = call;
        state.registers = state.registers.sub((*call).b.into());
        state.fuel += i64::from((*call).y);
        state.set((*call).to, value)
    }

    /// Ends a frame's objects for `leave`, once it is certain that that will succeed.
    #[inline(never)]
    fn release[](op, state) {
        if !state.pay(op.y.into()) {
            return state.exit();
        }
        state.fuel += i64::from(op.y);
        state.run.release_frame();
        let at = state.at;
        state.go_to(at)
    }

    /// Runs the instruction before `x`, which only concerns objects.
    fn lifetime[](op, state) {
        state.delegate(op, |run, op| run.do_lifetime(op))
    }
}
