//! `goto *address`. All such jumps of a function go forward to one dispatcher at its end, which
//! has one jump back to each label, so that each is counted and bounded like any other loop.

use bugassist_c::tree::Expr;
use bugassist_logic::BinaryOp;

use super::Generator;
use super::emit::Label;
use crate::FaultKind;
use crate::code::Instr;
use crate::component::{ComponentKind, Freedom, Role};

impl Generator<'_, '_> {
    pub(super) fn reserve_dispatch(&mut self) {
        if !self.body.addressed_labels.is_empty() {
            self.dispatch = Some((self.temporary(), self.label()));
        }
    }

    /// As under gcc, it runs no `cleanup`.
    pub(super) fn goto_address(&mut self, address: &Expr) {
        self.in_component(Some(ComponentKind::Condition), address.span, |generator| {
            let (computed, shape) = (generator.value(address), generator.shape(&address.ty));
            let from = generator.relax(computed, Role::Outcome, Freedom::Free, address.span, shape);
            let count = generator.constant(generator.body.addressed_labels.len() as u64);
            let index = generator.binary_with(BinaryOp::Sub, 64, from, 1);
            let is_label = generator.binary(BinaryOp::Ult, 64, index, count);
            let is_stray = generator.binary_with(BinaryOp::Xor, 1, is_label, 1);
            let message = "`goto *` is given an address that is no label of this function";
            generator.forbid(is_stray, FaultKind::InvalidPointer, message);
            if let Some((to, dispatcher)) = generator.dispatch {
                generator.emit(Instr::Move { to, from });
                generator.jump(dispatcher);
            }
        });
    }

    pub(super) fn emit_dispatch(&mut self) {
        let Some((address, dispatcher)) = self.dispatch else { return };
        self.place_label(dispatcher);
        let stops: Vec<Label> = self.body.addressed_labels.iter().map(|_| self.label()).collect();
        for (number, &stop) in (1..).zip(&stops) {
            let number = self.constant(number);
            self.branch(BinaryOp::Eq, 64, [address.into(), number], true, stop);
        }
        for (stop, target) in stops.into_iter().zip(&self.body.addressed_labels) {
            self.place_label(stop);
            if let Some(counter) = self.new_counter() {
                self.emit(Instr::Iterate { counter });
            }
            self.jump(Label(target.0));
        }
        // A jump to a label that an edit has removed leads to the last instruction.
        self.return_nothing();
    }
}
