//! What ends with a block: its variables, so that a pointer that outlives the block is caught, and
//! their `cleanup` calls.

use std::rc::Rc;

use bugassist_c::tree::{Expr, LabelId, LocalId, Statement, StatementKind};

use super::Generator;
use crate::code::{Instr, Reg};

#[derive(Clone)]
pub(super) struct Scoped {
    local: LocalId,
    /// Without one, it is the variable itself that ends.
    cleanup: Option<Rc<Expr>>,
}

/// Whether a jump from outside can land in `statement`. `cases` belong to switches that we are in.
fn has_entry(statement: &Statement, cases: &[LabelId]) -> bool {
    match &statement.kind {
        StatementKind::Labeled(label, _) if !cases.contains(label) => true,
        StatementKind::Switch { cases, default, body, .. } => {
            let labels: Vec<_> = cases.iter().map(|case| case.label).chain(*default).collect();
            has_entry(body, &labels)
        }
        _ => statement.children().into_iter().any(|child| has_entry(child, cases)),
    }
}

impl Generator<'_, '_> {
    /// Generates `statements` and then `rest`, which together are `whole`.
    ///
    /// A jump into the block could pass a declaration, so the variables of such a block last until
    /// the function returns.
    pub(super) fn scope(
        &mut self,
        whole: &Statement,
        statements: &[Statement],
        rest: impl FnOnce(&mut Self),
    ) {
        let outer = self.scoped.len();
        let mut is_entered_at_top = None;
        for statement in statements {
            if let StatementKind::Declare(local, _) = statement.kind
                && self.storage.is_addressed[local.0 as usize]
                && self.fixed_size(&self.body.locals[local.0 as usize].ty).is_some()
                && *is_entered_at_top.get_or_insert_with(|| !has_entry(whole, &[]))
            {
                self.scoped.push(Scoped { local, cleanup: None });
                self.set_scope(local, true);
            }
            self.statement(statement);
        }
        rest(self);
        self.end_scopes(outer);
    }

    pub(super) fn add_cleanup(&mut self, local: LocalId, call: &Expr) {
        self.scoped.push(Scoped { local, cleanup: Some(Rc::new(call.clone())) });
    }

    /// How many of the scoped things still exist after a jump to `label`.
    pub(super) fn kept_at(&self, label: LabelId) -> usize {
        self.scoped.iter().take_while(|it| self.storage.is_in_scope(it.local, label)).count()
    }

    /// At the end of a block.
    pub(super) fn end_scopes(&mut self, kept: usize) {
        self.leave_scopes(kept);
        self.scoped.truncate(kept);
    }

    /// Before a return, which ends the variables by itself.
    pub(super) fn clean_up(&mut self) {
        if let Some(first) = self.scoped.iter().position(|it| it.cleanup.is_some()) {
            self.leave_scopes(first);
        }
    }

    /// Ends all but the first `kept`, the youngest first.
    pub(super) fn leave_scopes(&mut self, kept: usize) {
        for index in (kept..self.scoped.len()).rev() {
            match self.scoped[index].clone() {
                // No line spells the call, so there is none to blame for it.
                Scoped { cleanup: Some(call), .. } => {
                    self.in_component(None, call.span, |generator| generator.discard(&call))
                }
                Scoped { local, .. } => self.set_scope(local, false),
            }
        }
    }

    fn set_scope(&mut self, local: LocalId, is_open: bool) {
        self.emit(Instr::Scope { address: Reg::of(local).into(), is_open });
    }
}
