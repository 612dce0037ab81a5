//! The interpreter's instruction loop.

use bugassist_c::tree::FunctionId;
use bugassist_logic::mask;

use crate::faults::Stop;
use crate::memory::Owner;
use crate::outcome::FaultKind;
use crate::{Frame, LoopId, Printing, Run, Watch};
use bugassist_ir::code::{Callee, Code, Input, Instr, Operand, Reg};
use bugassist_ir::component::ComponentId;
use bugassist_ir::component::SiteId;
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
            let stepped = match self.run_simple(wants_accesses) {
                Some(instr) => self.step(instr, watch),
                None => Err(self.limit(FaultKind::StepLimit)),
            };
            match stepped {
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

    /// The component in which a check has just failed. A probe also answers for what it calls.
    #[cold]
    fn answerable(&self) -> Option<ComponentId> {
        let probe = Some(ComponentId::PROBE);
        let is_probing = self.frames.iter().any(|frame| frame.origin().component == probe);
        if is_probing { probe } else { self.frame().origin().component }
    }

    /// Runs the instructions that need only registers and memory, for as long as they succeed.
    /// Returns the first other one, or `None` at the step limit.
    #[inline(always)]
    fn run_simple(&mut self, wants_accesses: bool) -> Option<Instr> {
        let frame = self.frames.last_mut()?;
        let (code, mut pc, mut steps) = (frame.code, frame.pc, self.steps);
        let (instrs, max_steps) = (code.instrs.as_slice(), self.mode.max_steps);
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
                Instr::Jump { .. } if steps > max_steps => break None,
                Instr::Jump { target } => pc = target as usize,
                Instr::Load { bytes, to, address, .. } if !wants_accesses => {
                    match memory.load(read(registers, code, address), bytes) {
                        Ok((value, false)) => registers[to.0 as usize] = value,
                        _ => break Some(*instr),
                    }
                }
                Instr::Store { bytes, address, value } if !wants_accesses => {
                    if memory
                        .store(read(registers, code, address), bytes, read(registers, code, value))
                        .is_err()
                    {
                        break Some(*instr);
                    }
                }
                Instr::CheckIndex { index, length }
                    if read(registers, code, index) < length.into() => {}
                Instr::WarnUnless { condition, .. } if read(registers, code, condition) != 0 => {}
                Instr::Scope { address, is_open } => {
                    memory.set_scope(read(registers, code, address), is_open)
                }
                _ => break Some(*instr),
            }
        };
        (frame.pc, self.steps) = (pc, steps);
        other
    }

    pub(crate) fn frame(&self) -> &Frame<'a> {
        &self.frames[self.frames.len() - 1]
    }

    #[inline(always)]
    fn get(&self, operand: Operand) -> u64 {
        let frame = self.frame();
        read(&self.machine.registers[frame.base..], frame.code, operand)
    }

    #[inline(always)]
    fn set(&mut self, register: Reg, value: u64) {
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
            | Instr::Branch { .. }
            | Instr::Jump { .. } => unreachable!("run_simple runs these"),
            Instr::Load { bytes, quiet, to, address } => {
                let address = self.get(address);
                let (value, is_unset) = self
                    .machine
                    .memory
                    .load(address, bytes)
                    .map_err(|access| self.bad_access(access))?;
                watch.access(address, bytes.into(), false);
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
                watch.access(address, bytes.into(), true);
            }
            Instr::Copy { to, from, size } => {
                self.copy(self.get(to), self.get(from), size.into(), watch)?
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
            Instr::Return { value, missing } => self.pop_frame(self.get(value), missing)?,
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
                let last = self.frames.len() - 1;
                self.frames[last].pc = target as usize;
            }
        }
        Ok(())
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
            let result = self.native(native, arguments, watch)?;
            self.set(to, result);
            return Ok(());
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
        if self.steps > self.mode.max_steps {
            return Err(self.limit(FaultKind::StepLimit));
        }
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
        let &Frame { code, base, first_object, result, uses_result, .. } = self.frame();
        self.frames.pop();
        if missing && uses_result {
            self.warn_no_result(code.function);
        }
        for id in self.machine.stack_objects.drain(first_object..) {
            self.machine.memory.release(id);
        }
        self.machine.registers.truncate(base);
        self.set(result, value);
        Ok(())
    }
}
