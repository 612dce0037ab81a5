//! Which temporaries are still to be read after each instruction. Only a dead one can be fused away.

use bugassist_ir::code::{Code, Instr, Operand, Reg};

/// A bit for each of a function's first temporaries. Other registers always count as live.
type Set = u64;

pub(super) struct Liveness {
    first_temporary: u32,
    after: Vec<Set>,
}

impl Liveness {
    /// `instrs` are those of `code`, less the ones that do nothing.
    pub fn of(code: &Code, instrs: &[Option<Instr>]) -> Liveness {
        let mut this =
            Liveness { first_temporary: code.counters.end, after: vec![0; instrs.len()] };
        let mut before: Vec<Set> = vec![0; instrs.len() + 1];
        loop {
            for (pc, instr) in instrs.iter().enumerate().rev() {
                let after = match *instr {
                    Some(Instr::Return { .. }) => 0,
                    Some(Instr::Jump { target }) => before[target as usize],
                    Some(Instr::Branch { target, .. } | Instr::Output { target, .. }) => {
                        before[target as usize] | before[pc + 1]
                    }
                    _ => before[pc + 1],
                };
                this.after[pc] = after;
                before[pc] = instr.map_or(after, |instr| this.before(code, pc, instr, after));
            }
            let is_stale = |(instr, after): (&Option<Instr>, &Set)| {
                matches!(*instr, Some(Instr::Jump { target } | Instr::Branch { target, .. })
                    if before[target as usize] & !after != 0)
            };
            if !instrs.iter().zip(&this.after).any(is_stale) {
                return this;
            }
        }
    }

    fn bit(&self, register: u32) -> Set {
        Set::checked_shl(1, register.wrapping_sub(self.first_temporary)).unwrap_or(0)
    }

    fn reads(&self, operands: &[Operand]) -> Set {
        let registers = operands.iter().map(|operand| operand.split()).filter(|(is, _)| !is);
        registers.fold(0, |set, (_, register)| set | self.bit(register as u32))
    }

    fn before(&self, code: &Code, pc: usize, instr: Instr, after: Set) -> Set {
        let sets = |to: Reg, operands: &[Operand]| after & !self.bit(to.0) | self.reads(operands);
        match instr {
            Instr::Move { to, .. } if self.is_dead(pc, to.0) => after,
            Instr::Move { to, from: a }
            | Instr::Convert { to, a, .. }
            | Instr::Load { to, address: a, .. }
            | Instr::Allocate { to, size: a, .. }
            | Instr::Relax { to, from: a, .. } => sets(to, &[a]),
            Instr::Binary { to, a, b, .. } => sets(to, &[a, b]),
            Instr::PointerAdd { to, pointer, index, scale } => sets(to, &[pointer, index, scale]),
            Instr::Call { to, call } => {
                let site = &code.calls[call as usize];
                sets(to, &site.arguments) | self.reads(&[site.callee])
            }
            Instr::Store { address: a, value: b, .. }
            | Instr::Copy { to: a, from: b, .. }
            | Instr::CheckDivision { a, b, .. }
            | Instr::Branch { a, b, .. } => after | self.reads(&[a, b]),
            Instr::Zero { address: a, .. }
            | Instr::Release { address: a }
            | Instr::Scope { address: a, .. }
            | Instr::Declare { address: a, .. }
            | Instr::Forbid { condition: a, .. }
            | Instr::CheckIndex { index: a, .. }
            | Instr::Assume { condition: a }
            | Instr::WarnUnless { condition: a, .. }
            | Instr::Return { value: a, .. } => after | self.reads(&[a]),
            Instr::Jump { .. }
            | Instr::Enter { .. }
            | Instr::Iterate { .. }
            | Instr::Output { .. }
            | Instr::ReleaseScratch => after,
            // It may read whatever holds something here.
            _ => {
                let live = code.origins[pc].live.max(self.first_temporary);
                after | self.bit(live).wrapping_sub(1)
            }
        }
    }

    pub fn is_dead(&self, pc: usize, register: u32) -> bool {
        self.bit(register) & !self.after[pc] != 0
    }
}
