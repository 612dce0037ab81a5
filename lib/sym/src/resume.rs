//! Starting in the middle of a run, from the machine's snapshot.

use bugassist_logic::Terms;
use bugassist_vm::Snapshot;

use crate::jumps::Jumps;
use crate::state::{Returned, State};
use crate::step::Frame;
use crate::value::Value;
use crate::{Executor, Flow};

impl<'a> Executor<'a> {
    /// Runs each function that the snapshot is in to its end, the innermost first.
    pub(crate) fn resume(&mut self, mut state: State, snapshot: &'a Snapshot) -> Flow<Returned> {
        if snapshot.has_threads() {
            self.refuse(&mut state);
            return Ok(None);
        }
        let stack = snapshot.stack();
        for (index, name) in self.query.case.inputs.keys().enumerate() {
            let taken = Value::Known(snapshot.inputs_taken(name) as u64);
            state.pages.store(self.terms, self.objects.input_counters + 4 * index, 4, taken);
        }
        self.objects.stack.clone_from(&stack.objects);
        self.jumps = Jumps::from(&stack.landings);
        let mut iterations = Vec::new();
        for frame in &stack.frames {
            self.activations.push((frame.code.function, Terms::TRUE));
            iterations.push(self.outer_iteration);
            let counter = frame.code.origins[frame.pc.saturating_sub(1)].counter;
            let count = counter.map(|counter| stack.registers(frame)[counter.0 as usize] as u32);
            self.outer_iteration = count.or(self.outer_iteration);
        }
        let (mut returned, mut result) = (Some((state, Value::Known(0))), None);
        for (saved, iteration) in stack.frames.iter().zip(iterations).rev() {
            self.outer_iteration = iteration;
            let mut frame = Frame::new(&saved.code, saved.first_object);
            let registers: Vec<Value> =
                stack.registers(saved).iter().copied().map(Value::Known).collect();
            self.land(&mut frame, &registers);
            if let Some((mut state, value)) = returned {
                state.registers = registers;
                result.into_iter().for_each(|to: usize| state.registers[to] = value);
                frame.wait(state, saved.pc as u32);
            }
            (returned, result) = (self.finish(frame)?, Some(saved.result.0 as usize));
            self.activations.pop();
        }
        Ok(returned)
    }
}
