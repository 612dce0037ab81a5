//! What each instruction does. The fast code leaves to this whatever fails or is watched.

use std::cell::RefCell;
use std::mem::take;

use bugassist_logic::mask;

use crate::faults::Stop;
use crate::memory::Owner;
use crate::outcome::FaultKind;
use crate::{LoopId, Printing, Run, Step, Watch};
use bugassist_ir::code::{Code, Input, Instr, Operand, Reg};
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
        self.heed(watch);
        loop {
            if take(&mut self.is_heed_due) {
                self.heed(watch);
            }
            let stepped = if take(&mut self.is_suspect) && !self.fast.wishes.traces {
                self.look_for_endless_loop(watch)
            } else if self.fast.wishes.steps {
                self.step_once(watch)
            } else {
                self.run_fast().and_then(|()| self.step_once(watch))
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

    #[inline]
    pub(crate) fn step_once(&mut self, watch: &mut dyn Watch) -> Result<(), Stop> {
        let frame = self.frame_mut();
        let instr = frame.code.instrs[frame.pc];
        frame.pc += 1;
        (self.steps_before, self.steps) = (self.steps, self.steps + 1);
        if self.fast.wishes.traces {
            self.step_with_accesses(instr, watch)
        } else {
            self.step(instr, watch)
        }
    }

    /// Memory notes the accesses, so that no native has to report its own.
    fn step_with_accesses(&mut self, instr: Instr, watch: &mut dyn Watch) -> Result<(), Stop> {
        // What a watch reads while it is called is no access of the program's.
        let calls_watch = match instr {
            Instr::Call { call, .. } => self.calls_user(call),
            _ => instr.is_report() || matches!(instr, Instr::Return { .. }),
        };
        let (frame, depth) = (self.frame(), self.frames.len());
        let (code, address, base) = (frame.code, frame.pc - 1, frame.base);
        self.machine.memory.journal =
            (!calls_watch).then(|| RefCell::new(take(&mut self.accesses)));
        let stepped = self.step(instr, watch);
        if let Some(journal) = self.machine.memory.journal.take() {
            self.accesses = journal.into_inner();
        }
        if self.fast.wishes.steps {
            watch.stepped(&Step { code, address, base, depth, accesses: &self.accesses }, self);
        }
        for (address, size, is_write) in self.accesses.drain(..) {
            watch.access(address, size, is_write);
        }
        stepped
    }

    /// The component in which a check has just failed. A probe also answers for what it calls.
    #[cold]
    fn answerable(&self) -> Option<ComponentId> {
        if self.context().is_probing {
            Some(ComponentId::PROBE)
        } else {
            self.frame().origin().component
        }
    }

    /// Whether the watch wants the report of the running instruction.
    #[inline(always)]
    fn is_heard(&self) -> bool {
        self.fast.wishes.interest.includes(self.frame().origin().component)
    }

    #[inline(always)]
    pub(crate) fn get(&self, operand: Operand) -> u64 {
        let frame = self.frame();
        read(&self.machine.registers[frame.base..], frame.code, operand)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, register: Reg, value: u64) {
        let base = self.frame().base;
        self.machine.registers[base + register.0 as usize] = value;
    }

    fn step(&mut self, instr: Instr, watch: &mut dyn Watch) -> Result<(), Stop> {
        let code = self.frame().code;
        if self.fast.wishes.tallies {
            self.count_execution(instr);
        }
        match instr {
            Instr::Move { to, from } => self.set(to, self.get(from)),
            Instr::Binary { op, width, to, a, b } => {
                self.set(to, op.apply(width, self.get(a), self.get(b)))
            }
            Instr::Convert { conversion, from_width, to_width, to, a } => {
                self.set(to, conversion.apply(from_width, to_width, self.get(a)))
            }
            Instr::PointerAdd { to, pointer, index, scale } => {
                let bytes = self.get(index).wrapping_mul(self.get(scale));
                self.set(to, pointer::add(self.get(pointer), bytes));
            }
            Instr::Branch { op, width, when, a, b, target } => {
                if (op.apply(width, self.get(a), self.get(b)) != 0) == when {
                    self.go_to(target);
                }
            }
            Instr::Jump { target } => {
                self.poll()?;
                self.go_to(target);
                self.yield_if_due()?;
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
            Instr::Copy { .. }
            | Instr::Zero { .. }
            | Instr::Allocate { .. }
            | Instr::Release { .. }
            | Instr::ReleaseScratch
            | Instr::Scope { .. }
            | Instr::Declare { .. } => self.step_on_objects(instr)?,
            Instr::ThreadLocal { to, global } => {
                let address = self.thread_local(global)?;
                self.set(to, address);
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
                if self.get(index) >= length.into() {
                    return Err(self.bad_index(self.get(index) as i64, length));
                }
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
            Instr::WarnUnless { condition, message } => {
                if self.get(condition) == 0 {
                    self.warn(|_| (code.messages[message as usize].clone(), None));
                }
            }
            Instr::Call { to, call } => self.call(to, call, watch)?,
            Instr::Return { value, missing } => {
                self.pop_frame(self.get(value), missing)?;
                if code.is_user && self.fast.wishes.calls {
                    watch.returned(code.function, self);
                }
            }
            Instr::Enter { component } => {
                self.steps -= 1;
                if self.fast.wishes.covers {
                    self.machine.covered[component.0 as usize] = true;
                }
                if self.steps >= self.fast.pause {
                    watch.pause(self);
                    self.fast.pause = watch.next_pause();
                }
                // After the pause, as a run that resumes there comes to this again.
                self.machine.tally.visit(component, self.steps, self.frames.len());
                if self.is_heard() {
                    watch.enter(component, self);
                }
            }
            Instr::Iterate { counter } => {
                let count = self.get(counter.into()) + 1;
                self.set(counter, count);
                if self.fast.wishes.iterates {
                    watch.iterate(LoopId(code.function, counter.0), count, self);
                }
            }
            Instr::Relax { to, from, .. } if !self.is_heard() => self.set(to, self.get(from)),
            Instr::RelaxMemory { .. } | Instr::RelaxPosition { .. } | Instr::Output { .. }
                if !self.is_heard() => {}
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

    fn count_execution(&mut self, instr: Instr) {
        match instr {
            Instr::Relax { site, .. }
            | Instr::RelaxPosition { site, .. }
            | Instr::Output { site, .. } => self.machine.tally.execute(site),
            Instr::RelaxMemory { address, site } => {
                let address = self.get(address);
                let size = self.machine.memory.rest(address).map_or(0, |(bytes, _)| bytes.len());
                let fits =
                    |&(at, shape): &(u64, Shape)| at + u64::from(shape.bytes()) <= size as u64;
                let scalars = self.executable.site(site).scalars().take_while(fits);
                scalars.for_each(|_| self.machine.tally.execute(site));
            }
            _ => {}
        }
    }

    /// The instructions that make, end and clear objects.
    #[inline(always)]
    pub(crate) fn step_on_objects(&mut self, instr: Instr) -> Result<(), Stop> {
        let code = self.frame().code;
        match instr {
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
            Instr::Scope { address, is_open } => {
                self.machine.memory.set_scope(self.get(address), is_open)
            }
            _ => unreachable!("{instr:?} is for `step`"),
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
        let size = self.machine.memory.forget(address);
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
}
