//! A run, frozen at one instruction, from which any machine can go on any number of times.

use std::sync::Arc;

use bugassist_ir::code::{Code, Reg};
use bugassist_ir::{Executable, Image};

use crate::case::Case;
use crate::memory::Memory;
use crate::outcome::{Fault, Outcome, Warning};
use crate::part::Referee;
use crate::threads::{Stack, Turns};
use crate::{Frame, Machine, Mode, Run, Watch, memory, progress};

/// Cheap to clone, and to share between threads.
#[derive(Clone)]
pub struct Snapshot(Arc<State>);

struct State {
    memory: Arc<memory::Frozen>,
    /// It has no frame if the entry function has not begun.
    stack: Stack<SavedFrame>,
    turns: Turns,
    waiting: Vec<(u64, Stack<SavedFrame>)>,
    output: Vec<u8>,
    errors: Vec<u8>,
    referee: Referee,
    is_exiting: bool,
    unopened: Vec<std::path::PathBuf>,
    allocated_at: crate::remains::Allocations,
    steps: u64,
    progress: progress::Place,
    first_wrong: Option<(u64, Fault)>,
    inputs_taken: Vec<(String, usize)>,
    warnings: Vec<Warning>,
    stream: u64,
}

impl Snapshot {
    /// Those taken since the program's start.
    pub fn steps(&self) -> u64 {
        self.0.steps
    }

    /// About how many bytes it holds that the snapshot before it, in the same run, does not.
    pub fn bytes(&self) -> usize {
        let State { memory, stack: Stack { registers, frames, .. }, output, errors, .. } = &*self.0;
        let stack = size_of_val(&registers[..]) + size_of_val(&frames[..]);
        size_of::<State>() + memory.own_bytes + stack + output.len() + errors.len()
    }

    /// That of the running thread.
    pub fn stack(&self) -> &Stack<SavedFrame> {
        &self.0.stack
    }

    pub fn has_threads(&self) -> bool {
        self.0.turns.ends.is_some()
    }

    pub fn restore_into(&self, memory: &mut Memory) {
        memory.restore(&self.0.memory);
    }

    /// How many values of this input had been taken.
    pub fn inputs_taken(&self, name: &str) -> usize {
        self.0.inputs_taken.iter().find(|(known, _)| known == name).map_or(0, |&(_, count)| count)
    }

    /// What had been printed.
    pub fn output(&self) -> &[u8] {
        &self.0.output
    }

    pub fn errors(&self) -> &[u8] {
        &self.0.errors
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Snapshot at step {}", self.steps())
    }
}

/// A `Frame` that owns its code.
pub struct SavedFrame {
    pub code: Arc<Code>,
    /// The instruction to run next. In a caller, that is the one after the call.
    pub pc: usize,
    /// The caller's register for the result.
    pub result: Reg,
    pub first_object: usize,
    base: usize,
    uses_result: bool,
}

impl Stack<SavedFrame> {
    pub fn registers(&self, frame: &SavedFrame) -> &[u64] {
        &self.registers[frame.base..][..frame.code.register_count as usize]
    }
}

impl Frame<'_> {
    fn save(&self) -> SavedFrame {
        let Frame { pc, base, first_object, result, uses_result, .. } = *self;
        SavedFrame { code: self.code.clone(), pc, base, first_object, result, uses_result }
    }
}

impl SavedFrame {
    fn restore(&self) -> Frame<'_> {
        let SavedFrame { ref code, pc, base, first_object, result, uses_result } = *self;
        let (link, context) = Default::default();
        Frame { code, pc, base, first_object, result, uses_result, link, context }
    }
}

impl Run<'_> {
    /// For a watch's `enter`, `pause`, `value`, `output`, `call` and `arriving`. A resumed run begins with
    /// the instruction that is being reported, and so reports it again.
    ///
    /// A site on memory reports each scalar within one instruction: take its snapshot at the first.
    pub fn snapshot(&self) -> Snapshot {
        let mut frames: Vec<_> = self.frames.iter().map(Frame::save).collect();
        if let Some(running) = frames.last_mut() {
            running.pc -= 1;
        }
        let top = self.frames.last().map_or(0, Frame::top);
        let taken = self.inputs_taken.iter().map(|(&name, &count)| (name.to_owned(), count));
        Snapshot(Arc::new(State {
            memory: self.machine.memory.save(),
            stack: Stack {
                frames,
                registers: self.machine.registers[..top].to_vec(),
                objects: self.machine.stack_objects.clone(),
                landings: self.landings.clone(),
            },
            turns: self.turns.clone(),
            waiting: self.waiting.iter().map(|(&id, stack)| (id, stack.map(Frame::save))).collect(),
            output: self.machine.output.clone(),
            errors: self.machine.errors.clone(),
            referee: self.referee.clone(),
            is_exiting: self.is_exiting,
            unopened: self.unopened.clone(),
            allocated_at: self.allocated_at.clone(),
            steps: self.steps_before,
            progress: self.progress.place,
            first_wrong: self.first_wrong.clone(),
            inputs_taken: taken.collect(),
            warnings: self.warnings.clone(),
            stream: self.stream,
        }))
    }
}

impl Machine {
    /// Goes on from `snapshot`, which was taken of the same executable and case.
    ///
    /// Functions that were running keep their code, and every new call takes that of `image`. Its
    /// changes to the initial memory come too late to count. Steps count from the program's start,
    /// in `mode` and in the outcome.
    pub fn resume(
        &mut self,
        snapshot: &Snapshot,
        executable: &Executable,
        image: &Image,
        case: &Case,
        mode: Mode,
        watch: &mut dyn Watch,
    ) -> Outcome {
        let state = &*snapshot.0;
        if state.stack.frames.is_empty() {
            return self.run(executable, image, case, mode, watch);
        }
        self.memory.restore(&state.memory);
        self.stack_objects.clone_from(&state.stack.objects);
        self.output.clone_from(&state.output);
        self.errors.clone_from(&state.errors);
        let mut run = Run::new(self, executable, image, case, mode);
        run.make_room(state.stack.registers.len());
        run.machine.registers[..state.stack.registers.len()]
            .copy_from_slice(&state.stack.registers);
        run.frames.extend(state.stack.frames.iter().map(SavedFrame::restore));
        run.landings.clone_from(&state.stack.landings);
        run.turns.clone_from(&state.turns);
        run.waiting.extend(state.waiting.iter().map(|(id, it)| (*id, it.map(SavedFrame::restore))));
        run.referee.clone_from(&state.referee);
        (run.is_exiting, run.steps, run.stream) = (state.is_exiting, state.steps, state.stream);
        run.progress.place = state.progress;
        run.first_wrong.clone_from(&state.first_wrong);
        run.inputs_taken.extend(state.inputs_taken.iter().map(|(name, count)| (&**name, *count)));
        if !mode.is_trial {
            run.warnings.clone_from(&state.warnings);
            run.unopened.clone_from(&state.unopened);
            run.allocated_at.clone_from(&state.allocated_at);
        }
        run.schedule_poll();
        let stop = run.referee(watch, true);
        let stop = run.run_exit(stop, watch);
        run.conclude(stop)
    }
}
