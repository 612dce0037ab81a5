//! Starting in the middle of a run, from the machine's snapshot.

use bugassist_ir::component::SiteId;
use bugassist_logic::Terms;
use bugassist_vm::Snapshot;
use bugassist_vm::expected::Expected;
use rustc_hash::FxHashMap;

use crate::jumps::Jumps;
use crate::output::Positions;
use crate::state::{Returned, State};
use crate::step::Frame;
use crate::value::Value;
use crate::{Event, Executor, Flow};

/// A moment in the failing run of a case. What comes before it stays as it was.
pub struct Window<'a> {
    /// Taken in watched code.
    pub snapshot: &'a Snapshot,
    /// How often the case has passed each mark by then, and has run each relaxed site.
    pub marks: &'a FxHashMap<u32, u64>,
    pub executions: Vec<(SiteId, u32)>,
}

impl<'a> Executor<'a> {
    /// Takes up what the case has counted and printed before `window`.
    pub(crate) fn open(&mut self, state: &mut State, window: &Window) {
        let mut after = |expected: Option<&Expected>, printed: &[u8]| {
            let position = expected.map_or(Some(0), |it| it.advance(0, printed));
            Positions::collect(
                self.terms,
                position.iter().map(|&at| (at as u32, Terms::TRUE)).collect(),
            )
        };
        state.output = after(self.expected, window.snapshot.output());
        state.errors = after(self.expected_errors, window.snapshot.errors());
        let passed = self.course.mark.and_then(|mark| window.marks.get(&mark));
        state.marks = Value::Known(passed.copied().unwrap_or(0));
        for &(site, count) in window.executions.iter().filter(|(_, count)| *count > 0) {
            self.executions.insert(site, count);
            self.found.log.events.push(Event { site, guard: Terms::TRUE, choice: None, count });
        }
    }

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
