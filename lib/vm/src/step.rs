//! The interpreter's instruction loop.

use std::cell::RefCell;
use std::sync::Arc;

use bugassist_c::tree::FunctionId;
use bugassist_logic::mask;

use crate::faults::Stop;
use crate::memory::Owner;
use crate::outcome::FaultKind;
use crate::{Frame, LoopId, Printing, Run, Watch};
use bugassist_ir::code::{Callee, Code, Input, Instr, Operand, Reg};
use bugassist_ir::component::ComponentId;
use bugassist_ir::component::SiteId;
use bugassist_ir::native::Native;
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_ir::shape::Shape;

#[inline(always)]
fn read(registers: &[u64], code: &Code, operand: Operand) -> u64 {
    match operand.split() {
        (true, index) => code.constants[index],
        (false, index) => registers[index],
    }
}

impl<'a> Run<'a> {
    pub(crate) fn execute(&mut self, watch: &mut dyn Watch) -> Stop {
        let wants_accesses = watch.wants_accesses();
        loop {
            let instr = self.run_simple(wants_accesses);
            self.steps_before = self.steps - 1;
            let stepped = if wants_accesses {
                self.step_with_accesses(instr, watch)
            } else {
                self.step(instr, watch)
            };
            match stepped {
                Ok(()) if watch.is_done() => return self.limit(FaultKind::Interrupted),
                Ok(()) => {}
                Err(Stop::Check(_))
                    if watch.runs_on()
                        || self.answerable().is_some_and(|id| watch.is_relaxed(id)) =>
                {
                    // What a failed load gives does not matter: all that it feeds is free.
                    if let Instr::Load { to, .. } = self.frame().code.instrs[self.frame().pc - 1] {
                        self.set(to, 0);
                    }
                }
                Err(stop) => return stop,
            }
        }
    }

    /// Memory notes the accesses, so that no native has to report its own.
    fn step_with_accesses(&mut self, instr: Instr, watch: &mut dyn Watch) -> Result<(), Stop> {
        // What a watch reads while it is called is no access of the program's.
        let calls_watch = match instr {
            Instr::Call { call, .. } => self.native_at(call).is_none(),
            _ => instr.is_report() || matches!(instr, Instr::Return { .. }),
        };
        self.machine.memory.journal = (!calls_watch).then(RefCell::default);
        let stepped = self.step(instr, watch);
        let journal = self.machine.memory.journal.take().unwrap_or_default();
        for (address, size, is_write) in journal.into_inner() {
            watch.access(address, size, is_write);
        }
        stepped
    }

    fn native_at(&self, call: u32) -> Option<Native> {
        let function = pointer::function(self.get(self.frame().code.calls[call as usize].callee))?;
        match self.image.functions.get(function.0 as usize)? {
            Callee::Native(native) => Some(*native),
            _ => None,
        }
    }

    /// The component in which a check has just failed. A probe also answers for what it calls.
    #[cold]
    fn answerable(&self) -> Option<ComponentId> {
        let probe = Some(ComponentId::PROBE);
        let is_probing = self.frames.iter().any(|frame| frame.origin().component == probe);
        if is_probing { probe } else { self.frame().origin().component }
    }

    /// Runs the instructions that need only registers and memory, for as long as they succeed.
    /// Returns the first other one.
    #[inline(always)]
    fn run_simple(&mut self, wants_accesses: bool) -> Instr {
        let frame = self.frames.last_mut().expect("a function is running");
        let (code, mut pc, mut steps) = (&**frame.code, frame.pc, self.steps);
        let (instrs, next_poll) = (code.instrs.as_slice(), self.next_poll);
        let (registers, memory) =
            (&mut self.machine.registers[frame.base..], &mut self.machine.memory);
        let other = loop {
            let instr = &instrs[pc];
            pc += 1;
            steps += 1;
            match *instr {
                Instr::Move { to, from } => registers[to.0 as usize] = read(registers, code, from),
                Instr::Binary { op, width, to, a, b } => {
                    registers[to.0 as usize] =
                        op.apply(width, read(registers, code, a), read(registers, code, b));
                }
                Instr::Convert { conversion, from_width, to_width, to, a } => {
                    registers[to.0 as usize] =
                        conversion.apply(from_width, to_width, read(registers, code, a));
                }
                Instr::PointerAdd { to, pointer, index, scale } => {
                    let bytes =
                        read(registers, code, index).wrapping_mul(read(registers, code, scale));
                    registers[to.0 as usize] = pointer::add(read(registers, code, pointer), bytes);
                }
                Instr::Branch { op, width, when, a, b, target } => {
                    if (op.apply(width, read(registers, code, a), read(registers, code, b)) != 0)
                        == when
                    {
                        pc = target as usize;
                    }
                }
                Instr::Jump { target } if steps <= next_poll => pc = target as usize,
                Instr::Load { bytes, to, address, .. } if !wants_accesses => {
                    match memory.load(read(registers, code, address), bytes) {
                        Ok((value, false)) => registers[to.0 as usize] = value,
                        _ => break *instr,
                    }
                }
                Instr::Store { bytes, address, value } if !wants_accesses => {
                    if memory
                        .store(read(registers, code, address), bytes, read(registers, code, value))
                        .is_err()
                    {
                        break *instr;
                    }
                }
                Instr::CheckIndex { index, length }
                    if read(registers, code, index) < length.into() => {}
                Instr::WarnUnless { condition, .. } if read(registers, code, condition) != 0 => {}
                Instr::Scope { address, is_open } => {
                    memory.set_scope(read(registers, code, address), is_open)
                }
                _ => break *instr,
            }
        };
        (frame.pc, self.steps) = (pc, steps);
        other
    }

    pub(crate) fn frame(&self) -> &Frame<&'a Arc<Code>> {
        &self.frames[self.frames.len() - 1]
    }

    #[inline(always)]
    fn get(&self, operand: Operand) -> u64 {
        let frame = self.frame();
        read(&self.machine.registers[frame.base..], frame.code, operand)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, register: Reg, value: u64) {
        let base = self.frame().base;
        self.machine.registers[base + register.0 as usize] = value;
    }

    #[inline(always)]
    fn step(&mut self, instr: Instr, watch: &mut dyn Watch) -> Result<(), Stop> {
        let code = self.frame().code;
        match instr {
            Instr::Move { .. }
            | Instr::Binary { .. }
            | Instr::Convert { .. }
            | Instr::PointerAdd { .. }
            | Instr::Scope { .. }
            | Instr::Branch { .. } => unreachable!("run_simple runs these"),
            Instr::Jump { target } => {
                self.poll()?;
                self.go_to(target);
            }
            Instr::Load { bytes, quiet, to, address } => {
                let address = self.get(address);
                let (value, is_unset) = self
                    .machine
                    .memory
                    .load(address, bytes)
                    .map_err(|access| self.bad_access(access))?;
                if is_unset && !quiet {
                    self.warn_unset(address);
                }
                self.set(to, value);
            }
            Instr::Store { bytes, address, value } => {
                let (address, value) = (self.get(address), self.get(value));
                self.machine
                    .memory
                    .store(address, bytes, value)
                    .map_err(|access| self.bad_access(access))?;
            }
            Instr::Copy { to, from, size } => {
                self.copy(self.get(to), self.get(from), size.into())?
            }
            Instr::Zero { address, size } => self.fill(self.get(address), 0, size.into())?,
            Instr::Allocate { to, size, local } => {
                let owner =
                    local.map_or(Owner::Scratch, |local| Owner::Local(code.function, local));
                let address = self.allocate(self.get(size), owner, local.is_none())?;
                self.machine.stack_objects.push(ObjectId::of(address));
                self.set(to, address);
            }
            Instr::Release { address } => {
                let (id, first) = (ObjectId::of(self.get(address)), self.frame().first_object);
                if let Some(index) =
                    self.machine.stack_objects[first..].iter().rposition(|&object| object == id)
                {
                    self.machine.stack_objects.remove(first + index);
                    self.machine.memory.release(id);
                }
            }
            Instr::ReleaseScratch => {
                while self.machine.stack_objects.len() > self.frame().first_object
                    && let Some(&id) = self.machine.stack_objects.last()
                    && self
                        .machine
                        .memory
                        .object(id.at(0))
                        .is_some_and(|object| object.owner == Owner::Scratch)
                {
                    self.machine.stack_objects.pop();
                    self.machine.memory.release(id);
                }
            }
            Instr::Declare { address, input } => {
                self.declare(self.get(address), input.map(|input| &*code.inputs[input as usize]))
            }
            Instr::Input { to, input } => {
                let value = self.next_input(&code.inputs[input as usize]).unwrap_or(0);
                self.set(to, value);
            }
            Instr::Forbid { condition, check } => {
                if self.get(condition) != 0 {
                    let (kind, message) = &code.checks[check as usize];
                    let fault = self.fault(*kind, || message.to_string());
                    return Err(if *kind == FaultKind::Assertion && !watch.runs_on() {
                        Stop::Fatal(fault)
                    } else {
                        Stop::Check(fault)
                    });
                }
            }
            Instr::CheckIndex { index, length } => {
                return Err(self.bad_index(self.get(index) as i64, length));
            }
            Instr::CheckDivision { width, signed, a, b } => {
                let (a, b) = (self.get(a), self.get(b));
                if b == 0 {
                    return Err(self.failed_check(FaultKind::DivisionByZero, "division by zero"));
                }
                if signed && b == mask(width) && a == 1 << (width - 1) {
                    return Err(self
                        .failed_check(FaultKind::Overflow, "the lowest integer is divided by -1"));
                }
            }
            Instr::Assume { condition } => {
                if self.get(condition) == 0 {
                    return Err(self.fatal(FaultKind::Assumption, "an assumption does not hold"));
                }
            }
            Instr::Refuse { message } => {
                return Err(self.fatal(FaultKind::Unsupported, &code.messages[message as usize]));
            }
            Instr::WarnUnless { message, .. } => {
                self.warn(|_| (code.messages[message as usize].clone(), None))
            }
            Instr::Call { to, call } => self.call(to, call, watch)?,
            Instr::Return { value, missing } => {
                self.pop_frame(self.get(value), missing)?;
                if code.is_user && watch.wants_calls() {
                    watch.returned(code.function, self);
                }
            }
            Instr::Enter { component } => {
                self.steps -= 1;
                watch.enter(component, self);
            }
            Instr::Iterate { counter } => {
                let count = self.get(counter.into()) + 1;
                self.set(counter, count);
                watch.iterate(LoopId(code.function, counter.0), count, self);
            }
            Instr::Relax { to, from, site } => {
                let value = watch.value(site, self.get(from), self);
                self.set(to, value);
            }
            Instr::RelaxMemory { address, site } => {
                let (address, details) = (self.get(address), self.executable.site(site));
                if watch.is_relaxed(details.component) {
                    for (offset, shape) in details.scalars() {
                        if !self.relax_scalar(pointer::add(address, offset), shape, site, watch) {
                            break;
                        }
                    }
                }
            }
            Instr::RelaxPosition { stream, before, site } => {
                let (stream, before) = (self.get(stream), self.get(before));
                if let Ok((fields, _)) = self.machine.memory.load(stream, 8) {
                    let (after, size) = (fields & mask(32), fields >> 32);
                    self.stream = stream;
                    let consumed = after.saturating_sub(before);
                    let chosen = watch.value(site, consumed, self);
                    if chosen != consumed {
                        let _ = self.machine.memory.store(stream, 4, size.min(before + chosen));
                    }
                }
            }
            Instr::Output { site, target } => {
                match watch.output(site, self) {
                    Printing::AsWritten => return Ok(()),
                    Printing::Instead(bytes) => {
                        self.print(|output| output.extend_from_slice(bytes))?
                    }
                    Printing::Anything => self.progress.add_gap(self.machine.output.len()),
                }
                self.go_to(target);
            }
        }
        Ok(())
    }

    pub(crate) fn go_to(&mut self, target: u32) {
        let last = self.frames.len() - 1;
        self.frames[last].pc = target as usize;
    }

    /// False if there is no such scalar.
    pub(crate) fn relax_scalar(
        &mut self,
        address: u64,
        shape: Shape,
        site: SiteId,
        watch: &mut dyn Watch,
    ) -> bool {
        let Ok((old, _)) = self.machine.memory.load(address, shape.bytes()) else { return false };
        self.steps += 1;
        let new = watch.value(site, old, self);
        new == old || self.machine.memory.store(address, shape.bytes(), new).is_ok()
    }

    fn next_input(&mut self, input: &'a Input) -> Option<u64> {
        let values = self.case.inputs.get(&input.name)?;
        let taken = self.inputs_taken.entry(&input.name).or_insert(0);
        *taken += 1;
        values.get(*taken - 1).copied()
    }

    fn declare(&mut self, address: u64, input: Option<&'a Input>) {
        self.machine.memory.forget(address);
        let size = self.machine.memory.object(address).map_or(0, |object| u64::from(object.size));
        self.steps += size / Self::BYTES_PER_STEP;
        let Some(input) =
            input.filter(|input| input.is_function || self.case.inputs.contains_key(&input.name))
        else {
            return;
        };
        for (offset, shape) in input.scalars().take_while(|&(offset, _)| offset < size) {
            let Some(value) = self.next_input(input).or(input.is_function.then_some(0)) else {
                break;
            };
            let _ = self.machine.memory.store(pointer::add(address, offset), shape.bytes(), value);
        }
    }

    #[inline(always)]
    fn call(&mut self, to: Reg, call: u32, watch: &mut dyn Watch) -> Result<(), Stop> {
        let (code, caller_base) = (self.frame().code, self.frame().base);
        let site = &code.calls[call as usize];
        let target = self.get(site.callee);
        let Some(function) =
            pointer::function(target).filter(|id| (id.0 as usize) < self.image.functions.len())
        else {
            let kind = if target == 0 { FaultKind::NullPointer } else { FaultKind::InvalidPointer };
            return Err(self.fatal(kind, "call through a pointer that names no function"));
        };
        if let Callee::Native(native) = self.image.functions[function.0 as usize] {
            let arguments = std::array::from_fn(|index| {
                site.arguments
                    .get(Reg::FIRST_LOCAL as usize + index)
                    .map_or(0, |&argument| self.get(argument))
            });
            self.poll()?;
            if let Native::Control(control) = native {
                return self.control(control, arguments, to, watch);
            }
            let result = self.native(native, arguments)?;
            self.set(to, result);
            return Ok(());
        }
        if watch.wants_calls()
            && matches!(&self.image.functions[function.0 as usize], Callee::Code(code) if code.is_user)
        {
            watch.call(function, self);
        }
        let registers = &mut self.machine.registers;
        let base = registers.len();
        for &argument in &site.arguments {
            registers.push(read(&registers[caller_base..], code, argument));
        }
        self.push_frame(function, base, to, site.uses_result)
    }

    /// The arguments already stand in the registers from `base` on.
    #[inline(always)]
    pub(crate) fn push_frame(
        &mut self,
        function: FunctionId,
        base: usize,
        result: Reg,
        uses_result: bool,
    ) -> Result<(), Stop> {
        let Callee::Code(code) = &self.image.functions[function.0 as usize] else {
            return Err(self.missing(function));
        };
        if self.frames.len() >= self.executable.settings.limits.depth as usize {
            return Err(self.limit(FaultKind::DepthLimit));
        }
        self.poll()?;
        self.machine.registers.truncate(base + code.argument_count as usize);
        self.machine.registers.resize(base + code.register_count as usize, 0);
        let first_object = self.machine.stack_objects.len();
        self.frames.push(Frame { code, pc: 0, base, first_object, result, uses_result });
        Ok(())
    }

    #[inline(always)]
    fn pop_frame(&mut self, value: u64, missing: bool) -> Result<(), Stop> {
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

    #[inline(always)]
    pub(crate) fn leave_frame(&mut self) -> Frame<&'a Arc<Code>> {
        let frame = *self.frame();
        self.frames.pop();
        self.landings.leave(self.frames.len());
        self.release_from(frame.first_object);
        self.machine.registers.truncate(frame.base);
        frame
    }

    #[inline(always)]
    pub(crate) fn release_from(&mut self, first_object: usize) {
        for id in self.machine.stack_objects.drain(first_object..) {
            self.machine.memory.release(id);
        }
    }
}
