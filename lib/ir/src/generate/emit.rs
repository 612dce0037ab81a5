//! Registers, constants, labels, and instructions with constants folded.

use bugassist_logic::{BinaryOp, Conversion};

use super::Generator;
use crate::FaultKind;
use crate::code::{Code, Instr, Operand, Origin, Reg};
use crate::pointer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Label(pub u32);

impl Generator<'_, '_> {
    pub(super) fn emit(&mut self, instr: Instr) {
        let (span, component, counter) = (self.span, self.component, self.counter);
        self.code.instrs.push(instr);
        self.code.origins.push(Origin { span, component, counter, live: self.next_temporary });
    }

    pub(super) fn temporary(&mut self) -> Reg {
        self.next_temporary += 1;
        self.code.register_count = self.code.register_count.max(self.next_temporary);
        Reg(self.next_temporary - 1)
    }

    pub(super) fn constant(&mut self, bits: u64) -> Operand {
        // Looking at the last few finds most repeats, and keeps a huge function linear.
        const SEARCHED: usize = 32;
        let constants = &mut self.code.constants;
        let start = constants.len().saturating_sub(SEARCHED);
        let found = constants[start..].iter().position(|&known| known == bits);
        Operand::constant(found.map(|index| start + index).unwrap_or_else(|| {
            constants.push(bits);
            constants.len() - 1
        }))
    }

    pub(super) fn known(&self, operand: Operand) -> Option<u64> {
        let (is_constant, index) = operand.split();
        is_constant.then(|| self.code.constants[index])
    }

    pub(super) fn copy(&mut self, from: Operand) -> Operand {
        let to = self.temporary();
        self.emit(Instr::Move { to, from });
        to.into()
    }

    pub(super) fn binary(&mut self, op: BinaryOp, width: u8, a: Operand, b: Operand) -> Operand {
        if let (Some(a), Some(b)) = (self.known(a), self.known(b)) {
            return self.constant(op.apply(width, a, b));
        }
        let to = self.temporary();
        self.emit(Instr::Binary { op, width, to, a, b });
        to.into()
    }

    pub(super) fn binary_with(
        &mut self,
        op: BinaryOp,
        width: u8,
        a: Operand,
        bits: u64,
    ) -> Operand {
        let b = self.constant(bits);
        self.binary(op, width, a, b)
    }

    pub(super) fn convert(
        &mut self,
        conversion: Conversion,
        from_width: u8,
        to_width: u8,
        a: Operand,
    ) -> Operand {
        if let Some(a) = self.known(a) {
            return self.constant(conversion.apply(from_width, to_width, a));
        }
        let to = self.temporary();
        self.emit(Instr::Convert { conversion, from_width, to_width, to, a });
        to.into()
    }

    pub(super) fn pointer_add(
        &mut self,
        pointer: Operand,
        index: Operand,
        scale: Operand,
    ) -> Operand {
        match (self.known(pointer), self.known(index), self.known(scale)) {
            (_, Some(0), _) => pointer,
            (Some(pointer), Some(index), Some(scale)) => {
                self.constant(pointer::add(pointer, index.wrapping_mul(scale)))
            }
            _ => {
                let to = self.temporary();
                self.emit(Instr::PointerAdd { to, pointer, index, scale });
                to.into()
            }
        }
    }

    pub(super) fn offset(&mut self, pointer: Operand, bytes: u64) -> Operand {
        let (index, scale) = (self.constant(bytes), self.constant(1));
        self.pointer_add(pointer, index, scale)
    }

    pub(super) fn forbid(&mut self, condition: Operand, kind: FaultKind, message: &str) {
        if self.known(condition) != Some(0) {
            self.code.checks.push((kind, message.into()));
            self.emit(Instr::Forbid { condition, check: self.code.checks.len() as u32 - 1 });
        }
    }

    /// Ends any run that gets here. The operand only lets generation go on.
    pub(super) fn refuse(&mut self, message: String) -> Operand {
        self.code.messages.push(message);
        self.emit(Instr::Refuse { message: self.code.messages.len() as u32 - 1 });
        self.constant(0)
    }

    pub(super) fn warn_unless(&mut self, condition: Operand, message: impl FnOnce() -> String) {
        if self.known(condition) != Some(1) {
            self.code.messages.push(message());
            let message = self.code.messages.len() as u32 - 1;
            self.emit(Instr::WarnUnless { condition, message });
        }
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() as u32 - 1)
    }

    pub(super) fn place_label(&mut self, label: Label) {
        self.labels[label.0 as usize] = Some(self.code.instrs.len() as u32);
    }

    pub(super) fn jump(&mut self, label: Label) {
        self.emit(Instr::Jump { target: label.0 });
    }

    pub(super) fn branch(
        &mut self,
        op: BinaryOp,
        width: u8,
        [a, b]: [Operand; 2],
        when: bool,
        label: Label,
    ) {
        match (self.known(a), self.known(b)) {
            (Some(a), Some(b)) if (op.apply(width, a, b) != 0) == when => self.jump(label),
            (Some(_), Some(_)) => {}
            _ => self.emit(Instr::Branch { op, width, when, a, b, target: label.0 }),
        }
    }

    /// Jumps if "`value` is not zero" equals `when`.
    pub(super) fn branch_on(&mut self, value: Operand, width: u8, when: bool, label: Label) {
        let zero = self.constant(0);
        self.branch(BinaryOp::Eq, width, [value, zero], !when, label);
    }

    /// Turns labels into addresses. An edit can remove a label; jumps to it then leave the function.
    pub(super) fn finish(mut self) -> Code {
        let last = self.code.instrs.len() as u32 - 1;
        for instr in &mut self.code.instrs {
            if let Instr::Jump { target }
            | Instr::Branch { target, .. }
            | Instr::Output { target, .. } = instr
            {
                *target = self.labels[*target as usize].unwrap_or(last);
            }
        }
        self.code
    }
}
