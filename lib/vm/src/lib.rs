//! The interpreter. It runs one test on one image, and says how the run ended.
//!
//! Nothing here touches the host: files, input and output are bytes in the machine.

pub mod case;
pub mod expected;
mod faults;
pub mod launch;
pub mod memory;
mod natives;
pub mod numeral;
pub mod outcome;
pub mod printf;
mod progress;
mod step;
mod watch;
pub mod witness;

use bugassist_c::tree::FunctionId;
use rustc_hash::FxHashMap;

use crate::case::Case;
use crate::outcome::{Fault, Outcome, Warning};
pub use bugassist_ir::LoopId;
use bugassist_ir::code::{Code, Origin, Reg};
use bugassist_ir::pointer::ObjectId;
use bugassist_ir::{Executable, Image};
use faults::Stop;
use memory::Memory;
use progress::Progress;
pub use watch::{Printing, Unwatched, Watch};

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
    registers: Vec<u64>,
    /// The objects of the running functions, oldest first.
    stack_objects: Vec<ObjectId>,
    output: Vec<u8>,
}

struct Frame<'a> {
    code: &'a Code,
    /// The address after the instruction that is running.
    pc: usize,
    base: usize,
    first_object: usize,
    /// The caller's register for the result.
    result: Reg,
    uses_result: bool,
}

impl Frame<'_> {
    fn origin(&self) -> &Origin {
        &self.code.origins[self.pc.saturating_sub(1)]
    }
}

/// A run in progress, as a watch sees it.
pub struct Run<'a> {
    machine: &'a mut Machine,
    executable: &'a Executable,
    image: &'a Image,
    case: &'a Case,
    mode: Mode,
    frames: Vec<Frame<'a>>,
    files: Vec<u64>,
    steps: u64,
    progress: Progress<'a>,
    /// The step and the stack of the first wrong byte.
    first_wrong: Option<(u64, Fault)>,
    /// How many values of each input have been taken.
    inputs_taken: FxHashMap<&'a str, usize>,
    warnings: Vec<Warning>,
    /// The `FILE` of the last input call in watched code.
    stream: u64,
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
        let launch = launch::launch(&mut self.memory, executable, case);
        for &(address, bytes, value) in &image.patches {
            let _ = self.memory.store(address, bytes, value);
        }
        self.stack_objects.clear();
        self.output.clear();
        let mut run = Run {
            machine: self,
            executable,
            image,
            case,
            mode,
            frames: Vec::with_capacity(16),
            files: launch.files,
            steps: 0,
            progress: Progress::new(case.stdout.as_ref()),
            first_wrong: None,
            inputs_taken: FxHashMap::default(),
            warnings: Vec::new(),
            stream: 0,
        };
        let stop = run.start(&launch.arguments, watch);
        run.conclude(stop)
    }

    /// What the last run printed.
    pub fn output(&self) -> &[u8] {
        &self.output
    }
}

impl Run<'_> {
    fn start(&mut self, arguments: &[u64], watch: &mut dyn Watch) -> Stop {
        let executable = self.executable;
        for cells in executable.static_cells.chunk_by(|a, b| a.site == b.site) {
            if watch.is_relaxed(executable.site(cells[0].site).component) {
                for cell in cells {
                    self.relax_scalar(cell.address(), cell.shape, cell.site, watch);
                }
            }
        }
        match (self.run_function(executable.entry, arguments, watch), executable.roles.exit) {
            (Stop::Returned(code), Some(exit)) => self.run_function(exit, &[0, 0, code], watch),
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
        self.machine.registers.clear();
        self.machine.registers.extend(arguments);
        match self.push_frame(function, 0, Reg::RESULT, false) {
            Ok(()) => self.execute(watch),
            Err(stop) => stop,
        }
    }
}
