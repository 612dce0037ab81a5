//! The interpreter. It runs one test on one image, and says how the run ended.
//!
//! Input, output and files are bytes in the machine. Only `case::disk` touches the host, to read.

mod bulk;
pub mod case;
mod endless;
pub mod expected;
mod fast;
mod faults;
mod frames;
pub mod jump;
pub mod launch;
pub mod memory;
mod natives;
pub mod numeral;
pub mod outcome;
pub mod part;
pub mod printf;
mod progress;
mod remains;
mod snapshot;
mod step;
mod tally;
mod threads;
mod watch;
pub mod witness;

use std::collections::BTreeMap;
use std::path::PathBuf;

use bugassist_c::tree::FunctionId;
use rustc_hash::FxHashMap;

use crate::case::Case;
use crate::outcome::{Fault, FaultKind, Outcome, Warning};
pub use bugassist_ir::LoopId;
use bugassist_ir::code::{Callee, Reg};
use bugassist_ir::component::ComponentId;
use bugassist_ir::pointer::ObjectId;
use bugassist_ir::{Executable, Image};
use fast::{Fast, Routines};
use faults::Stop;
use frames::Frame;
use jump::Landings;
use memory::Memory;
use part::Referee;
use progress::Progress;
use remains::Allocations;
pub use snapshot::Snapshot;
pub use tally::{Tally, Visits};
use threads::{Stack, Turns};
pub use watch::{Printing, Step, Unwatched, Watch};

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub max_steps: u64,
    /// A trial ends at its first wrong byte, and describes no fault and no warning.
    pub is_trial: bool,
}

impl Mode {
    pub fn full(executable: &Executable) -> Mode {
        Mode { max_steps: executable.settings.limits.steps, is_trial: false }
    }

    pub fn trial(max_steps: u64) -> Mode {
        Mode { max_steps, is_trial: true }
    }
}

/// Keep one for many runs: it reuses its memory.
#[derive(Default)]
pub struct Machine {
    memory: Memory,
    /// Those past the running frame's hold nothing.
    registers: Vec<u64>,
    routines: Routines,
    /// By component, if the watch wants it.
    covered: Vec<bool>,
    tally: Tally,
    /// The objects of the running functions, oldest first.
    stack_objects: Vec<ObjectId>,
    output: Vec<u8>,
    errors: Vec<u8>,
}

/// A run in progress, as a watch sees it.
pub struct Run<'a> {
    machine: &'a mut Machine,
    executable: &'a Executable,
    image: &'a Image,
    case: &'a Case,
    mode: Mode,
    frames: Vec<Frame<'a>>,
    fast: Fast,
    landings: Landings<u64>,
    turns: Turns,
    /// The stacks of the threads whose turn it is not.
    waiting: BTreeMap<u64, Stack<Frame<'a>>>,
    referee: Referee,
    /// Whether the entry function has returned, and the handlers of `atexit` are running.
    is_exiting: bool,
    /// What the program has not found, though it is on disk.
    unopened: Vec<PathBuf>,
    /// The stack at which each heap block was made, if a leak will be described.
    allocated_at: Allocations,
    steps: u64,
    /// What `steps` was before the running instruction.
    steps_before: u64,
    /// Past this many steps it is time to look at the step limit and the interrupt.
    next_poll: u64,
    /// Whether it is time to look for an endless loop.
    is_suspect: bool,
    /// Whether it is time to ask the watch again what it wants.
    is_heed_due: bool,
    progress: Progress<'a>,
    /// The step and the stack of the first wrong byte.
    first_wrong: Option<(u64, Fault)>,
    /// How many values of each input have been taken.
    inputs_taken: FxHashMap<&'a str, usize>,
    warnings: Vec<Warning>,
    /// The `FILE` of the last input call in watched code.
    stream: u64,
    /// Those of the running instruction, if the watch wants them.
    accesses: Vec<(u64, u64, bool)>,
}

impl Machine {
    /// Lends this thread's own machine, whose memory is already laid out if it last ran the same executable.
    pub fn borrow<T>(work: impl FnOnce(&mut Machine) -> T) -> T {
        thread_local!(static SPARE: std::cell::Cell<Option<Box<Machine>>> = const { std::cell::Cell::new(None) });
        let mut machine = SPARE.take().unwrap_or_default();
        let result = work(&mut machine);
        SPARE.set(Some(machine));
        result
    }

    pub fn run(
        &mut self,
        executable: &Executable,
        image: &Image,
        case: &Case,
        mode: Mode,
        watch: &mut dyn Watch,
    ) -> Outcome {
        if let Some(start) = self.start_of(executable, case) {
            return self.resume(&start, executable, image, case, mode, watch);
        }
        let launch = launch::launch(&mut self.memory, executable, case);
        self.stack_objects.clear();
        self.forget_output();
        let mut run = Run::new(self, executable, image, case, mode);
        let stop = run.start(&launch.arguments, watch);
        run.conclude(stop)
    }

    fn forget_output(&mut self) {
        self.output.clear();
        self.errors.clear();
    }

    /// By component, whether the last run entered it. Empty unless its watch wanted that.
    pub fn covered(&self) -> &[bool] {
        &self.covered
    }

    /// That of the last run. Empty unless its watch wanted one.
    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    /// What the last run printed.
    pub fn output(&self) -> &[u8] {
        &self.output
    }

    /// What the last run wrote to standard error.
    pub fn errors(&self) -> &[u8] {
        &self.errors
    }
}

impl<'a> Run<'a> {
    fn new(
        machine: &'a mut Machine,
        executable: &'a Executable,
        image: &'a Image,
        case: &'a Case,
        mode: Mode,
    ) -> Run<'a> {
        machine.memory.set_fill(case.fill());
        machine.routines.clear();
        machine.covered.clear();
        machine.tally.clear();
        let mut run = Run {
            machine,
            executable,
            image,
            case,
            mode,
            frames: Vec::with_capacity(16),
            fast: Fast::default(),
            landings: Landings::default(),
            turns: Turns::default(),
            waiting: BTreeMap::new(),
            is_suspect: false,
            is_heed_due: false,
            referee: Referee::default(),
            is_exiting: false,
            unopened: Vec::new(),
            allocated_at: Allocations::default(),
            steps: 0,
            steps_before: 0,
            next_poll: 0,
            progress: Progress::new(case.stdout.as_ref()),
            first_wrong: None,
            inputs_taken: FxHashMap::default(),
            warnings: Vec::new(),
            stream: 0,
            accesses: Vec::new(),
        };
        run.schedule_poll();
        run
    }

    fn schedule_poll(&mut self) {
        const POLL_INTERVAL: u64 = 1 << 20;
        // No poll comes just before the limit, so a run ends at the same step wherever it began.
        let is_near = self.mode.max_steps.saturating_sub(self.steps) < 2 * POLL_INTERVAL;
        self.next_poll = if is_near { self.mode.max_steps } else { self.steps + POLL_INTERVAL };
        if let Some((end, _)) = self.turns.ends {
            // A turn ends only at a jump. The uneven wait keeps polls from always meeting a call.
            self.next_poll = self.next_poll.min(end.max(self.steps + 1000 + self.steps % 101));
        }
    }

    /// Every loop and every call passes here, so no run outlasts its limit or the interrupt.
    #[inline]
    fn poll(&mut self) -> Result<(), Stop> {
        if self.steps <= self.next_poll {
            return Ok(());
        }
        if self.steps > self.mode.max_steps {
            return Err(self.limit(FaultKind::StepLimit));
        }
        if self.executable.interrupt.is_due() {
            return Err(self.limit(FaultKind::Interrupted));
        }
        self.schedule_poll();
        self.drop_stale_coverage();
        self.is_heed_due = true;
        // Each time that a run has doubled in length, if the limit is much further off than that.
        const FAR: u64 = 100_000_000;
        self.is_suspect = self.next_poll.ilog2() > self.steps.ilog2()
            && self.mode.max_steps - self.steps > FAR
            && self.turns.ends.is_none();
        Ok(())
    }

    /// Gives static storage the initial values that the image and the watch want.
    fn set_statics(&mut self, watch: &mut dyn Watch) {
        let executable = self.executable;
        for &(address, bytes, value) in &self.image.patches {
            self.machine.memory.initialise(address, bytes, value);
        }
        let mut relaxed: Vec<ComponentId> = match watch.components() {
            Some(wanted) => wanted.to_vec(),
            None => executable.static_components().collect(),
        };
        relaxed.retain(|&id| executable.is_static(id) && watch.is_relaxed(id));
        relaxed.sort_unstable();
        relaxed.dedup();
        for cell in relaxed.into_iter().flat_map(|id| executable.cells_of(id)) {
            self.relax_scalar(cell.address(), cell.shape, cell.site, watch);
        }
    }

    fn start(&mut self, arguments: &[u64], watch: &mut dyn Watch) -> Stop {
        self.set_statics(watch);
        let stop = self.run_function(self.executable.entry, arguments, watch);
        self.run_exit(stop, watch)
    }

    /// Returning from `main` is a call of `exit`.
    fn run_exit(&mut self, stop: Stop, watch: &mut dyn Watch) -> Stop {
        match (stop, self.executable.roles.exit) {
            (Stop::Returned(code), Some(exit)) if !self.is_exiting => {
                self.is_exiting = true;
                self.run_function(exit, &[0, 0, code], watch)
            }
            (stop, _) => stop,
        }
    }

    fn run_function(
        &mut self,
        function: FunctionId,
        arguments: &[u64],
        watch: &mut dyn Watch,
    ) -> Stop {
        self.frames.clear();
        self.landings.leave(0);
        let Some(Callee::Code(code)) = self.executable.callee(self.image, function) else {
            return self.missing(function);
        };
        match self.push_frame(code, 0, (Reg::RESULT, false), |_, at| arguments.get(at).copied()) {
            Ok(()) => self.referee(watch, false),
            Err(stop) => stop,
        }
    }
}
