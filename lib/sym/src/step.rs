//! Runs one function on all its paths. The paths that are furthest behind go first, so that all
//! which reach an address have merged before any of them passes it.

use std::collections::BTreeMap;

use bugassist_logic::{BinaryOp, TermId, Terms, mask};

use crate::state::{Returned, State};
use crate::value::Value;
use crate::{Cut, Executor, Flow};
use bugassist_ir::code::{Code, Instr, Operand, Reg};
use bugassist_ir::component::ComponentId;
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_vm::LoopId;
use bugassist_vm::memory::Owner;

pub(crate) struct Frame<'a> {
    pub code: &'a Code,
    /// By address, the paths that wait there.
    waiting: BTreeMap<usize, Vec<State>>,
    waiting_count: u64,
    returned: Vec<(State, Value)>,
    first_object: usize,
    /// The component, and the iteration, that the executor's waiver was computed for.
    waived: Option<(Option<ComponentId>, Option<u32>)>,
}

impl<'a> Frame<'a> {
    pub fn new(code: &'a Code, first_object: usize) -> Frame<'a> {
        let (waiting, returned) = Default::default();
        Frame { code, waiting, waiting_count: 0, returned, first_object, waived: None }
    }

    /// Those besides the running one.
    pub fn other_paths(&self) -> u64 {
        self.waiting_count + self.returned.len() as u64
    }

    pub fn wait(&mut self, state: State, address: u32) {
        if state.guard.term() != Terms::FALSE {
            self.waiting.entry(address as usize).or_default().push(state);
            self.waiting_count += 1;
        }
    }
}

/// What follows an instruction.
enum Next {
    Step,
    Jump(u32),
    End,
}

fn go_on_if(is_alive: bool) -> Next {
    if is_alive { Next::Step } else { Next::End }
}

#[inline(always)]
pub(crate) fn read(state: &State, code: &Code, operand: Operand) -> Value {
    match operand.split() {
        (true, index) => Value::Known(code.constants[index]),
        (false, index) => state.registers[index],
    }
}

impl<'a> Executor<'a> {
    pub(crate) fn run_code(&mut self, code: &'a Code, state: State) -> Flow<Returned> {
        let mut frame = Frame::new(code, self.objects.stack.len());
        self.run_paths(&mut frame, state, 0)?;
        self.finish(frame)
    }

    /// Runs the paths that wait in the function, and then ends it.
    pub(crate) fn finish(&mut self, mut frame: Frame<'a>) -> Flow<Returned> {
        let (code, first_object) = (frame.code, frame.first_object);
        while let Some((address, mut states)) = frame.waiting.pop_first() {
            frame.waiting_count -= states.len() as u64;
            let Some(mut state) = states.pop() else { continue };
            // Last first: that undoes the forks in the order they were made.
            while let Some(other) = states.pop() {
                self.merge(
                    &mut state,
                    &other,
                    code.origins[address].live as usize,
                    code.counters.clone(),
                );
                self.spend(1)?;
            }
            self.run_paths(&mut frame, state, address)?;
        }
        let mut returned = self.merge_returned(frame.returned);
        for id in self.objects.stack.split_off(first_object) {
            let states = returned.iter_mut().map(|(state, _)| state).chain(self.jumps.states());
            self.objects.release(id, states.map(|state| &mut state.pages));
        }
        self.jumps.leave(self.activations.len() - 1);
        Ok(returned)
    }

    /// Runs until the paths end, return or catch up with others.
    fn run_paths(
        &mut self,
        frame: &mut Frame<'a>,
        mut state: State,
        mut address: usize,
    ) -> Flow<()> {
        let code = frame.code;
        loop {
            self.spend(1)?;
            state.steps += 1;
            self.pins.own_paths = frame.other_paths();
            self.update_waiver(frame, &state, address);
            let next = match code.instrs[address] {
                Instr::Call { to, call } => {
                    let iteration = self.iteration(code, &state, address);
                    let Some((returned, result)) =
                        self.call(state, frame, (address, to, call), iteration)?
                    else {
                        return Ok(());
                    };
                    state = returned;
                    state.registers[to.0 as usize] = result;
                    frame.waived = None;
                    Next::Step
                }
                Instr::Return { value, missing } => {
                    if missing && self.query.chooses_inputs {
                        self.lacks_result = self.terms.or(self.lacks_result, state.guard.term());
                    }
                    let value = read(&state, code, value);
                    frame.returned.push((state, value));
                    return Ok(());
                }
                instr => self.step(frame, &mut state, instr)?,
            };
            address = match next {
                Next::Step => address + 1,
                Next::Jump(target)
                    if target as usize <= address && state.steps > self.query.bounds.steps =>
                {
                    self.cut_if(&mut state, Terms::TRUE, Cut::Unwinding);
                    return Ok(());
                }
                Next::Jump(target) => target as usize,
                Next::End => return Ok(()),
            };
            if frame.waiting.first_key_value().is_some_and(|(&first, _)| first <= address) {
                frame.wait(state, address as u32);
                return Ok(());
            }
        }
    }

    fn iteration(&self, code: &Code, state: &State, address: usize) -> Option<u32> {
        let count = code.origins[address]
            .counter
            .and_then(|counter| state.registers[counter.0 as usize].known());
        count.map(|count| count as u32).or(self.outer_iteration)
    }

    #[inline]
    fn update_waiver(&mut self, frame: &mut Frame, state: &State, address: usize) {
        let origin = &frame.code.origins[address];
        if frame.code.is_user {
            self.span = origin.span;
        }
        let Some(component) =
            origin.component.filter(|&component| self.relaxation.covers(component))
        else {
            (self.waiver, frame.waived) = (Terms::FALSE, None);
            return;
        };
        let iteration = self.iteration(frame.code, state, address);
        if frame.waived != Some((Some(component), iteration)) {
            self.waiver = self.relaxation.relaxed(component, iteration);
            frame.waived = Some((Some(component), iteration));
        }
    }

    #[inline]
    fn step(&mut self, frame: &mut Frame<'a>, state: &mut State, instr: Instr) -> Flow<Next> {
        let code = frame.code;
        let get = |operand| read(state, code, operand);
        let (to, value) = match instr {
            Instr::Move { to, from } => (to, get(from)),
            Instr::Binary { op, width, to, a, b } => (to, self.binary(op, width, get(a), get(b))),
            Instr::Convert { conversion, from_width, to_width, to, a } => {
                (to, self.convert(conversion, from_width, to_width, get(a)))
            }
            Instr::PointerAdd { to, pointer, index, scale } => {
                (to, self.pointer_add(get(pointer), get(index), get(scale)))
            }
            Instr::Relax { to, from, site } => (to, self.relax(state, site, get(from))),
            Instr::Load { bytes, to, address, .. } => {
                let address = get(address);
                let Some(value) = self.load(state, address, bytes)? else { return Ok(Next::End) };
                (to, value)
            }
            Instr::Allocate { to, size, local } => {
                let (size, owner) = (
                    get(size),
                    local.map_or(Owner::Scratch, |local| Owner::Local(code.function, local)),
                );
                let Some(address) = self.allocate(state, size, owner, local.is_none())? else {
                    return Ok(Next::End);
                };
                (to, Value::Known(address))
            }
            // Paths are followed only until a second thread begins.
            Instr::ThreadLocal { to, global } => (to, Value::Known(pointer::to_global(global))),
            Instr::Input { to, input } => {
                (to, self.input_value(state, &code.inputs[input as usize])?)
            }
            Instr::Jump { target } => return Ok(Next::Jump(target)),
            Instr::Branch { op, width, when, a, b, target } => {
                let holds = self.compare(op, width, get(a), get(b));
                let jumps = if when { holds } else { self.terms.not(holds) };
                return Ok(self.branch(frame, state, jumps, target));
            }
            _ => return self.act(frame, state, instr),
        };
        state.registers[to.0 as usize] = value;
        Ok(Next::Step)
    }

    #[inline]
    fn branch(
        &mut self,
        frame: &mut Frame,
        state: &mut State,
        mut jumps: TermId,
        target: u32,
    ) -> Next {
        if jumps != Terms::TRUE && jumps != Terms::FALSE {
            jumps = state.guard.simplify(self.terms, jumps);
        }
        if jumps != Terms::TRUE && jumps != Terms::FALSE && frame.code.is_user {
            jumps = self.pin_branch(state, jumps);
        }
        match jumps {
            Terms::TRUE => Next::Jump(target),
            Terms::FALSE => Next::Step,
            _ => {
                let taken = self.fork(state, jumps);
                if frame.code.is_user && self.query.chooses_inputs {
                    self.found.decisions.extend([taken.guard.term(), state.guard.term()]);
                }
                frame.wait(taken, target);
                go_on_if(state.guard.term() != Terms::FALSE)
            }
        }
    }

    /// The instructions that give no value.
    fn act(&mut self, frame: &mut Frame<'a>, state: &mut State, instr: Instr) -> Flow<Next> {
        let code = frame.code;
        let get = |operand| read(state, code, operand);
        let is_alive = match instr {
            Instr::Store { bytes, address, value } => {
                let (address, value) = (get(address), get(value));
                self.store(state, address, bytes, value)?
            }
            Instr::Copy { to, from, size } => {
                let (to, from) = (get(to), get(from));
                self.copy(state, to, from, size.into())?
            }
            Instr::Zero { address, size } => {
                let address = get(address);
                self.fill(state, address, Value::Known(0), size.into())?
            }
            Instr::Release { address } => {
                let own = &self.objects.stack[frame.first_object..];
                if let Some(index) = get(address)
                    .known()
                    .and_then(|address| own.iter().rposition(|&id| id == ObjectId::of(address)))
                {
                    let id = self.objects.stack.remove(frame.first_object + index);
                    self.objects.release(id, Some(&mut state.pages));
                }
                true
            }
            Instr::Scope { address, is_open } => {
                if let Value::Known(address) = get(address) {
                    self.set_scope(state, address, is_open);
                }
                true
            }
            Instr::Declare { address, input } => {
                if let Value::Known(address) = get(address)
                    && self.forget(state, address, input.is_some()).is_some()
                    && let Some(input) = input
                {
                    self.fill_input(state, address, &code.inputs[input as usize])?;
                }
                true
            }
            Instr::Forbid { condition, check } => {
                let is_bad = self.is_nonzero(get(condition));
                match code.checks[check as usize].0 {
                    bugassist_vm::outcome::FaultKind::Assertion => {
                        self.fail_assertion_if(state, is_bad)
                    }
                    _ => self.check(state, is_bad),
                }
            }
            Instr::CheckIndex { index, length } => {
                let fits = self.compare(BinaryOp::Ult, 64, get(index), Value::Known(length.into()));
                let is_bad = self.terms.not(fits);
                self.check(state, is_bad)
            }
            Instr::CheckDivision { width, signed, a, b } => {
                let mut is_bad = self.equals(get(b), 0);
                if signed {
                    let (is_lowest, is_minus_one) =
                        (self.equals(get(a), 1 << (width - 1)), self.equals(get(b), mask(width)));
                    let overflows = self.terms.and(is_lowest, is_minus_one);
                    is_bad = self.terms.or(is_bad, overflows);
                }
                self.check(state, is_bad)
            }
            Instr::Assume { condition } => {
                let is_false = self.equals(get(condition), 0);
                let left = self.fork(state, is_false);
                self.found.violations.push(left.guard.term());
                state.guard.term() != Terms::FALSE
            }
            Instr::Refuse { .. } => {
                self.refuse(state);
                false
            }
            Instr::Iterate { counter } => self.iterate(frame, state, counter),
            Instr::RelaxMemory { address, site } => {
                let address = get(address);
                self.relax_memory(state, site, address)?;
                true
            }
            Instr::RelaxPosition { stream, before, site } => {
                let (stream, before) = (get(stream), get(before));
                self.relax_position(state, site, stream, before)?;
                true
            }
            Instr::Output { site, target } => match self.relax_output(state, site) {
                Terms::FALSE => true,
                Terms::TRUE => {
                    self.print_anything(state)?;
                    return Ok(Next::Jump(target));
                }
                is_free => {
                    let mut free = self.fork(state, is_free);
                    self.print_anything(&mut free)?;
                    frame.wait(free, target);
                    true
                }
            },
            // Waiting paths may still use a call's result, so those objects last until the return.
            _ => true,
        };
        Ok(go_on_if(is_alive))
    }

    pub(crate) fn refuse(&mut self, state: &mut State) {
        self.found.unsupported.push((state.guard.term(), self.span));
        self.cut_if(state, Terms::TRUE, Cut::Unfollowed);
    }

    /// False if the loop is cut. It is only if some path left it in the last iteration: otherwise
    /// nothing unknown decides how long it runs.
    fn iterate(&mut self, frame: &Frame, state: &mut State, counter: Reg) -> bool {
        /// A library loop walks over a string or an array, which the user's bound says nothing about.
        const LIBRARY_UNWIND: u32 = 72;
        let bounds = self.query.bounds;
        let registers = &mut state.registers[counter.0 as usize..];
        let count = registers[0].known().unwrap_or(0) + 1;
        let departures = Value::Known(frame.other_paths() + self.endings);
        let was_left = count > 1 && registers[1] != departures;
        (registers[0], registers[1]) = (Value::Known(count), departures);
        let observed = bounds.loops.get(&LoopId(frame.code.function, counter.0)).copied();
        let bound = if frame.code.is_user {
            observed.unwrap_or(bounds.unwind)
        } else {
            observed.unwrap_or(0).max(LIBRARY_UNWIND)
        };
        !(was_left && count > bound.into()) || self.cut_if(state, Terms::TRUE, Cut::Unwinding)
    }
}
