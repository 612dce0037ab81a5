//! How a caller looks into a run, and steers it.

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;

use bugassist_ir::LoopId;

use crate::Run;
use crate::part::{Decision, Passage};
use bugassist_ir::code::{Code, Reg};
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_ir::shape::Shape;

/// What an output call does.
pub enum Printing<'a> {
    AsWritten,
    Instead(&'a [u8]),
    /// Whatever the expected output needs here. The run's output leaves it out.
    Anything,
}

/// An instruction that has just been executed, and the frame that it ran in.
pub struct Step<'a> {
    pub code: &'a Code,
    pub address: usize,
    /// Where the frame's registers begin, and how many frames there were.
    pub base: usize,
    pub depth: usize,
    /// Each address and size, and whether it was written.
    pub accesses: &'a [(u64, u64, bool)],
}

/// Only code of a watched image reports components, loops and sites. Any code reports calls and
/// accesses to a watch that wants them.
pub trait Watch {
    /// The only components whose `enter`, `value` and `output` it wants, and that it may relax. The
    /// others run as fast as plain code. `None` is all. This and each `wants_` are asked at the start,
    /// and again about every million steps.
    fn components(&self) -> Option<&[ComponentId]> {
        None
    }

    /// Whether to fill `Machine::covered`, which costs far less than `enter`.
    fn wants_coverage(&self) -> bool {
        false
    }

    /// Whether to fill `Machine::tally`.
    fn wants_tally(&self) -> bool {
        false
    }

    /// With a tally, the step from which the next component that is entered calls `pause`.
    fn next_pause(&self) -> u64 {
        u64::MAX
    }

    fn pause(&mut self, _run: &Run) {}

    /// A failed check inside a relaxed component does not end the run.
    fn is_relaxed(&self, _component: ComponentId) -> bool {
        false
    }

    /// Whether no failed check or assertion ends the run.
    fn runs_on(&self) -> bool {
        false
    }

    fn enter(&mut self, _component: ComponentId, _run: &Run) {}

    /// Whether to call `iterate`.
    fn wants_loops(&self) -> bool {
        false
    }

    fn iterate(&mut self, _id: LoopId, _count: u64, _run: &Run) {}

    /// Returns the value to go on with.
    fn value(&mut self, _site: SiteId, value: u64, _run: &Run) -> u64 {
        value
    }

    fn output(&mut self, _site: SiteId, _run: &Run) -> Printing<'_> {
        Printing::AsWritten
    }

    /// Whether to call `access`.
    fn wants_accesses(&self) -> bool {
        false
    }

    /// Follows every read and write, those of the library's natives too.
    fn access(&mut self, _address: u64, _size: u64, _is_write: bool) {}

    /// Whether to call `stepped`. The run then takes some tens of times as long.
    fn wants_steps(&self) -> bool {
        false
    }

    /// Follows every instruction, also one that ends the run.
    fn stepped(&mut self, _step: &Step, _run: &Run) {}

    /// Whether to call `call` and `returned`.
    fn wants_calls(&self) -> bool {
        false
    }

    /// One of the user's functions, other than the entry function, is about to be entered.
    fn call(&mut self, _function: FunctionId, _run: &Run) {}

    /// Such a function's frame has just been left, by a return or by `longjmp`.
    fn returned(&mut self, _function: FunctionId, _run: &Run) {}

    /// In a test program, a function, a round, a statement or a check of test code is about to begin.
    fn arriving(&mut self, _passage: &Passage, _run: &Run) {}

    /// A check's condition has just been evaluated, or a test has crashed in a run of the whole program.
    fn checked(&mut self, _decision: &Decision, _run: &Run) {}

    /// Asked after every report. True ends the run as `FaultKind::Interrupted`.
    fn is_done(&self) -> bool {
        false
    }
}

/// Watches nothing.
pub struct Unwatched;

impl Watch for Unwatched {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }
}

impl Run<'_> {
    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn tally(&self) -> &crate::Tally {
        &self.machine.tally
    }

    pub fn output(&self) -> &[u8] {
        &self.machine.output
    }

    /// What has been written to standard error.
    pub fn errors(&self) -> &[u8] {
        &self.machine.errors
    }

    /// The string at `address`, without its terminator, if it can be read.
    pub fn text_at(&self, address: u64) -> Option<&[u8]> {
        self.machine.memory.string(address, usize::MAX).ok()
    }

    /// At a site that says how much input is consumed: the bytes that the call left of its last line.
    pub fn rest_of_line(&self) -> u64 {
        let memory = &self.machine.memory;
        let rest = || {
            let position = memory.load(self.stream, 4).ok()?.0;
            let data = memory.load(bugassist_ir::pointer::add(self.stream, 8), 8).ok()?.0;
            let from_last_read =
                memory.object(data)?.bytes().get(position.checked_sub(1)? as usize..)?;
            from_last_read.iter().position(|&byte| byte == b'\n')
        };
        rest().unwrap_or(0) as u64
    }

    /// How many bytes of standard input have been read.
    pub fn input_position(&self) -> usize {
        let stream = self.executable.roles.stdin.map(bugassist_ir::pointer::to_global);
        let position = stream.and_then(|stream| self.machine.memory.load(stream, 4).ok());
        position.map_or(0, |(position, _)| position as usize)
    }

    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    /// Where the registers of the running frame begin.
    pub fn frame_base(&self) -> usize {
        self.frame().base
    }

    /// The iteration of the innermost running loop in watched code, counted from 1.
    pub fn iteration(&self) -> Option<u32> {
        self.context().iteration
    }

    /// The user's frames, innermost first. A runaway recursion shows only its two ends.
    pub fn stack(&self) -> Vec<(FunctionId, Span)> {
        const ENDS: usize = 12;
        let count = self.frames.len();
        let shown = (0..count.min(ENDS)).chain(count.saturating_sub(ENDS).max(ENDS)..count);
        let frames =
            shown.rev().map(|index| &self.frames[index]).filter(|frame| frame.code.is_user);
        frames.map(|frame| (frame.code.function, frame.origin().span)).collect()
    }

    /// The values of the running function's scalar variables, and of the user's scalar globals.
    pub fn variables(&self) -> Vec<(Shape, u64)> {
        let program = &self.executable.program;
        let memory = &self.machine.memory;
        let initialised = |address, shape: Shape| {
            memory.load(address, shape.bytes()).ok().filter(|(_, is_unset)| !is_unset)
        };
        let mut found = Vec::new();
        if let Some(frame) = self.frames.last()
            && let Some(body) = &program.function(frame.code.function).body
        {
            for (index, local) in body.locals.iter().enumerate() {
                let Some(shape) = Shape::of(&local.ty, &program.records) else { continue };
                let held = self.machine.registers[frame.base + Reg::FIRST_LOCAL as usize + index];
                let value = if frame.code.in_memory[index] {
                    initialised(held, shape).map(|(value, _)| value)
                } else {
                    Some(held)
                };
                found.extend(value.map(|value| (shape, value)));
            }
        }
        for cell in self
            .executable
            .static_cells
            .iter()
            .filter(|cell| program.global(cell.global).ty.is_scalar())
        {
            found.extend(
                initialised(cell.address(), cell.shape).map(|(value, _)| (cell.shape, value)),
            );
        }
        found
    }
}
