//! Ends a variable with its block, so that a pointer that outlives the block is caught.

use bugassist_c::tree::{LabelId, LocalId, Statement, StatementKind};

use super::Generator;
use crate::code::{Instr, Reg};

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

impl Generator<'_> {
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
                && self.is_addressed[local.0 as usize]
                && self.fixed_size(&self.body.locals[local.0 as usize].ty).is_some()
                && *is_entered_at_top.get_or_insert_with(|| !has_entry(whole, &[]))
            {
                self.scoped.push(local);
                self.set_scope(local, true);
            }
            self.statement(statement);
        }
        rest(self);
        self.leave_scopes(outer);
        self.scoped.truncate(outer);
    }

    /// Ends all but the first `kept` variables.
    pub(super) fn leave_scopes(&mut self, kept: usize) {
        for index in kept..self.scoped.len() {
            self.set_scope(self.scoped[index], false);
        }
    }

    fn set_scope(&mut self, local: LocalId, is_open: bool) {
        self.emit(Instr::Scope { address: Reg::of(local).into(), is_open });
    }
}
