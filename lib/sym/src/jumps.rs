//! `setjmp` and `longjmp`. The paths that jump are put aside until the calls in between have ended on
//! all other paths, and then wait in their function like those of a `goto`.

use bugassist_ir::code::{Code, Reg};
use bugassist_logic::{TermId, Terms};
use bugassist_vm::jump::{Landing, Landings};
use rustc_hash::FxHashMap;

use crate::state::{Returned, State};
use crate::step::Frame;
use crate::value::Value;
use crate::{Cut, Executor, Flow};

#[derive(Default)]
pub(crate) struct Jumps {
    landings: Landings<Value>,
    /// Each with its ticket, and the value that `setjmp` then gives.
    pending: Vec<(State, u64, Value)>,
    /// By ticket, the guard of the last jump to it, and how often an unknown has decided on one.
    rounds: FxHashMap<u64, (TermId, u32)>,
}

impl Jumps {
    pub fn from(landings: &Landings<u64>) -> Jumps {
        Jumps { landings: landings.map(Value::Known), ..Jumps::default() }
    }

    pub fn states(&mut self) -> impl Iterator<Item = &mut State> {
        self.pending.iter_mut().map(|(state, ..)| state)
    }

    /// All but the first `depth` functions have ended.
    pub fn leave(&mut self, depth: usize) {
        self.landings.leave(depth);
    }
}

impl Executor<'_> {
    /// Each execution gets a ticket of its own, as other paths may still hold an earlier one.
    pub(crate) fn set_jump(
        &mut self,
        mut state: State,
        (code, address): (&Code, usize),
        result: Reg,
        buffer: Value,
    ) -> Flow<Returned> {
        let temporaries = state.registers[code.temporaries_at(address)].to_vec();
        let (depth, pc, object_count) = (self.activations.len(), address + 1, 0);
        let landing = Landing { depth, pc, result, temporaries, object_count };
        let ticket = self.jumps.landings.add(landing);
        let is_alive = self.store(&mut state, buffer, 8, Value::Known(ticket))?;
        Ok(is_alive.then_some((state, Value::Known(0))))
    }

    pub(crate) fn long_jump(
        &mut self,
        mut state: State,
        buffer: Value,
        value: Value,
    ) -> Flow<Returned> {
        if state.steps > self.query.bounds.steps {
            self.cut_if(&mut state, Terms::TRUE, Cut::Unwinding);
            return Ok(None);
        }
        let Some(ticket) = self.load(&mut state, buffer, 8)? else { return Ok(None) };
        let is_zero = self.equals(value, 0);
        let value = Value::choose(self.terms, is_zero, Value::Known(1), value);
        self.split(state, ticket, &mut |executor, state, ticket| {
            match executor.jumps.landings.find(ticket) {
                Some(_) => executor.jumps.pending.push((state, ticket, value)),
                None => drop(executor.fail_if(&state, Terms::TRUE)),
            }
            // To the loops that it leaves, a jump is a way out like any other.
            executor.endings += 1;
            Ok(None)
        })
    }

    /// Takes in the paths that have jumped to the running function out of a call, which it made with
    /// these `registers`.
    #[inline]
    pub(crate) fn land(&mut self, frame: &mut Frame, registers: &[Value]) {
        while let Some((ticket, landing)) = self.next_landing() {
            let all = self.jumps.pending.extract_if(.., |(_, other, _)| *other == ticket);
            let all = all.map(|(state, _, value)| (state, value)).collect();
            let Some((mut state, value)) = self.merge_returned(all) else { continue };
            // As with a loop, the rounds are bounded only where an unknown decides to go on.
            let guard = state.guard.term();
            let (last, count) = self.jumps.rounds.entry(ticket).or_insert((guard, 0));
            *count += u32::from(std::mem::replace(last, guard) != guard);
            if *count > self.query.bounds.unwind {
                self.cut_if(&mut state, Terms::TRUE, Cut::Unwinding);
                continue;
            }
            // It holds anyway. In the guard, it keeps these paths out of the arm for a result of 0.
            let is_nonzero = self.is_nonzero(value);
            state.guard = state.guard.and(self.terms, is_nonzero);
            state.registers = registers.to_vec();
            let temporaries = frame.code.temporaries_at(landing.pc - 1);
            state.registers[temporaries].copy_from_slice(&landing.temporaries);
            state.registers[landing.result.0 as usize] = value;
            frame.wait(state, landing.pc as u32);
        }
    }

    #[inline]
    fn next_landing(&self) -> Option<(u64, Landing<Value>)> {
        self.jumps.pending.iter().find_map(|&(_, ticket, _)| {
            let landing = self.jumps.landings.find(ticket)?;
            (landing.depth == self.activations.len()).then(|| (ticket, landing.clone()))
        })
    }
}
