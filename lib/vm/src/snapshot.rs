//! A run, frozen at one instruction, from which any machine can go on any number of times.

use std::sync::Arc;

use bugassist_ir::code::{Code, Reg};
use bugassist_ir::pointer::ObjectId;
use bugassist_ir::{Executable, Image};

use crate::case::Case;
use crate::jump::Landings;
use crate::outcome::{Fault, Outcome, Warning};
use crate::part::Referee;
use crate::{Frame, Machine, Mode, Run, Watch, memory, progress};

/// Cheap to clone, and to share between threads.
#[derive(Clone)]
pub struct Snapshot(Arc<State>);

struct State {
    memory: Arc<memory::Frozen>,
    registers: Vec<u64>,
    stack_objects: Vec<ObjectId>,
    output: Vec<u8>,
    errors: Vec<u8>,
    /// None if the entry function has not begun.
    frames: Vec<SavedFrame>,
    landings: Landings,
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
        let State { memory, registers, frames, output, errors, .. } = &*self.0;
        let stack = size_of_val(&registers[..]) + size_of_val(&frames[..]);
        size_of::<State>() + memory.own_bytes + stack + output.len() + errors.len()
    }

    /// What had been printed.
    pub fn output(&self) -> &[u8] {
        &self.0.output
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
    /// For a watch's `enter`, `value`, `output`, `call` and `arriving`. A resumed run begins with the instruction
    /// that is being reported, and so reports it again.
    ///
    /// A site on memory reports each scalar within one instruction: take its snapshot at the first.
    pub fn snapshot(&self) -> Snapshot {
        let mut frames: Vec<_> = self.frames.iter().map(Frame::save).collect();
        if let Some(running) = frames.last_mut() {
            running.pc -= 1;
        }
        let taken = self.inputs_taken.iter().map(|(&name, &count)| (name.to_owned(), count));
        Snapshot(Arc::new(State {
            memory: self.machine.memory.save(),
            registers: self.machine.registers[..self.frames.last().map_or(0, Frame::top)].to_vec(),
            stack_objects: self.machine.stack_objects.clone(),
            output: self.machine.output.clone(),
            errors: self.machine.errors.clone(),
            frames,
            landings: self.landings.clone(),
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
        if state.frames.is_empty() {
            return self.run(executable, image, case, mode, watch);
        }
        self.memory.restore(&state.memory);
        self.stack_objects.clone_from(&state.stack_objects);
        self.output.clone_from(&state.output);
        self.errors.clone_from(&state.errors);
        let mut run = Run::new(self, executable, image, case, mode);
        run.make_room(state.registers.len());
        run.machine.registers[..state.registers.len()].copy_from_slice(&state.registers);
        run.frames.extend(state.frames.iter().map(SavedFrame::restore));
        run.landings.clone_from(&state.landings);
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
