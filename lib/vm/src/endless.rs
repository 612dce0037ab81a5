//! Proves a loop endless, so that a generous step limit does not have to be waited for.
//!
//! Call a register or a byte drifting if it may differ from one round of the loop to the next, as a
//! count does. If a round's way depends on nothing that drifts, and it leaves all else as it was, then
//! every round goes that way.

use std::cell::RefCell;

use bugassist_ir::code::{Callee, Instr, Operand, Reg};
use bugassist_ir::pointer::ObjectId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::faults::Stop;
use crate::outcome::FaultKind;
use crate::{Run, Watch};

/// No round that is longer is followed, nor one that touches more bytes at once.
const MAX_ROUND: usize = 10_000;
/// The first round finds what drifts. A chain of copies takes one more for each link.
const ROUNDS: usize = 4;
const MESSAGE: &str = "the program is in an endless loop, and would pass any limit (--max-steps)";

/// A register by its place among those of all frames, or a byte by its address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    Register(usize),
    Byte(u64),
}

struct Round {
    drifting: FxHashSet<Cell>,
    /// What the round has written, with what that held before, if it is known.
    written: FxHashMap<u64, Option<u64>>,
    /// Whether its way has depended on nothing that drifts.
    is_steady: bool,
}

impl Round {
    fn mark(&mut self, cell: Cell, drifts: bool) {
        if drifts {
            self.drifting.insert(cell)
        } else {
            self.drifting.remove(&cell)
        };
    }
}

impl Run<'_> {
    /// Goes on with the run for a while, the slow way. The error may be that it would never end.
    #[cold]
    pub(crate) fn look_for_endless_loop(&mut self, watch: &mut dyn Watch) -> Result<(), Stop> {
        // The outermost loop that goes round: its depth and the address of its jump.
        let mut outermost = None;
        for _ in 0..2 * MAX_ROUND {
            let (depth, pc) = (self.frames.len(), self.frame().pc);
            if matches!(self.frame().code.instrs[pc], Instr::Jump { target } if target as usize <= pc)
            {
                outermost = outermost.max(Some((std::cmp::Reverse(depth), pc)));
            }
            self.step_once(watch)?;
            if watch.is_done() {
                return Ok(());
            }
        }
        let Some((std::cmp::Reverse(depth), pc)) = outermost else { return Ok(()) };
        let mut drifting = FxHashSet::default();
        // The first "round" only leads to the jump.
        for number in 0..=ROUNDS {
            let Some(frame) = self.frames.get(depth - 1) else { break };
            let (base, objects) = (frame.base, self.machine.memory.object_count());
            let before = self.machine.registers[base..frame.top()].to_vec();
            let written = FxHashMap::default();
            let mut round = Round { drifting: drifting.clone(), written, is_steady: true };
            if !self.follow_round((depth, pc), &mut round, watch)? {
                break;
            }
            let lasts = |cell: &Cell| match *cell {
                Cell::Register(index) => index < base + before.len(),
                Cell::Byte(address) => ObjectId::of(address).0 < objects,
            };
            let registers =
                (base..).zip(&before).filter(|&(at, &old)| self.machine.registers[at] != old);
            let bytes =
                round.written.iter().filter(|&(&at, &old)| old.is_none() || self.byte(at) != old);
            let changed = registers.map(|(at, _)| Cell::Register(at));
            let changed = changed.chain(bytes.map(|(&at, _)| Cell::Byte(at)));
            let count = drifting.len();
            if number > 0 {
                drifting.extend(changed.chain(round.drifting).filter(lasts));
                if round.is_steady && drifting.len() == count {
                    self.step_once(watch)?;
                    self.go_to(pc as u32 + 1);
                    return Err(self.fatal(FaultKind::StepLimit, MESSAGE));
                }
            }
        }
        Ok(())
    }

    fn byte(&self, address: u64) -> Option<u64> {
        self.machine.memory.load(address, 1).ok().map(|(byte, _)| byte)
    }

    /// Runs until it is about to make that jump. False if it does not get there in a way we can follow.
    fn follow_round(
        &mut self,
        (depth, pc): (usize, usize),
        round: &mut Round,
        watch: &mut dyn Watch,
    ) -> Result<bool, Stop> {
        for _ in 0..MAX_ROUND {
            if !self.follow_step(round, watch)? || self.frames.len() < depth {
                break;
            }
            if (self.frames.len(), self.frame().pc) == (depth, pc) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn follow_step(&mut self, round: &mut Round, watch: &mut dyn Watch) -> Result<bool, Stop> {
        let (frame, depth) = (self.frame().clone(), self.frames.len());
        let drifts = |operands: &[Operand]| {
            let registers =
                operands.iter().map(|it| it.split()).filter(|(is_constant, _)| !is_constant);
            registers
                .into_iter()
                .any(|(_, at)| round.drifting.contains(&Cell::Register(frame.base + at)))
        };
        let own = |register: Reg| Some(frame.base + register.0 as usize);
        let is_heard = self.fast.wishes.interest.includes(frame.code.origins[frame.pc].component);
        let mut passed = Vec::new();
        // The register that is set, whether its value drifts, and whether the way does.
        let (to, mut value, way) = match frame.code.instrs[frame.pc] {
            Instr::Iterate { counter } if !self.fast.wishes.iterates => (own(counter), true, false),
            // A watch may answer differently each time.
            instr if instr.is_report() && is_heard => return Ok(false),
            Instr::Move { to, from: a }
            | Instr::Convert { to, a, .. }
            | Instr::Relax { to, from: a, .. } => (own(to), drifts(&[a]), false),
            Instr::Iterate { .. } => return Ok(false),
            instr if instr.is_report() => (None, false, false),
            Instr::Binary { to, a, b, .. } => (own(to), drifts(&[a, b]), false),
            Instr::PointerAdd { to, pointer, index, scale } => {
                (own(to), drifts(&[pointer, index, scale]), false)
            }
            Instr::Load { to, address: a, .. } | Instr::Allocate { to, size: a, .. } => {
                (own(to), false, drifts(&[a]))
            }
            Instr::Store { bytes, address, value } => {
                for at in (self.get(address)..).take(bytes.into()) {
                    round.written.entry(at).or_insert_with(|| self.byte(at));
                }
                (None, drifts(&[value]), drifts(&[address]))
            }
            Instr::Branch { a, b, .. } | Instr::Copy { to: a, from: b, .. } => {
                (None, false, drifts(&[a, b]))
            }
            Instr::CheckDivision { width, a, b, .. } => {
                let may_overflow = self.get(b) == bugassist_logic::mask(width);
                (None, false, drifts(&[b]) || (may_overflow && drifts(&[a])))
            }
            Instr::Zero { address: a, .. }
            | Instr::Release { address: a }
            | Instr::Scope { address: a, .. }
            | Instr::Forbid { condition: a, .. }
            | Instr::Assume { condition: a }
            | Instr::CheckIndex { index: a, .. } => (None, false, drifts(&[a])),
            Instr::Declare { address, .. } if self.case.inputs.is_empty() => {
                (None, false, drifts(&[address]))
            }
            Instr::Jump { .. } | Instr::WarnUnless { .. } | Instr::ReleaseScratch => {
                (None, false, false)
            }
            Instr::Return { value, .. } if depth > 1 => {
                let caller = self.frames[depth - 2].base;
                (Some(caller + frame.result.0 as usize), drifts(&[value]), false)
            }
            Instr::Call { to, call } => {
                let site = &frame.code.calls[call as usize];
                match self.callee_at(self.get(site.callee)) {
                    Some((_, Callee::Code(code))) if code.is_user && self.fast.wishes.calls => {
                        return Ok(false);
                    }
                    Some((_, Callee::Code(_))) => {}
                    Some((_, Callee::Native(native))) if native.is_pure() => {}
                    _ => return Ok(false),
                }
                passed.extend(site.arguments.iter().map(|&argument| drifts(&[argument])));
                (own(to), false, drifts(&[site.callee]))
            }
            _ => return Ok(false),
        };
        self.machine.memory.journal = Some(RefCell::default());
        let stepped = self.step_once(watch);
        let journal = self.machine.memory.journal.take().unwrap_or_default().into_inner();
        stepped?;
        round.is_steady &= !way;
        if self.frames.len() > depth {
            let callee = self.frame();
            for (index, at) in (callee.base..callee.top()).enumerate() {
                round.mark(Cell::Register(at), passed.get(index) == Some(&true));
            }
            return Ok(true);
        }
        for (address, size, is_write) in journal {
            if size > MAX_ROUND as u64 {
                return Ok(false);
            }
            for at in address..address + size {
                if is_write {
                    round.written.entry(at).or_insert(None);
                    round.mark(Cell::Byte(at), value);
                } else {
                    value |= round.drifting.contains(&Cell::Byte(at));
                }
            }
        }
        // A part of the library that ran at once may have gone another way on other data.
        round.is_steady &= passed.is_empty() || !(value || passed.contains(&true));
        to.into_iter().for_each(|to| round.mark(Cell::Register(to), value));
        Ok(true)
    }
}
