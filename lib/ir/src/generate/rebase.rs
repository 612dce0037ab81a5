//! `p += new - old`, with which programs make a pointer follow its block through `realloc`.
//!
//! Elsewhere arithmetic never leads from one object to another, and that is how a wild index is
//! caught. So it may only where the idiom can be: with a `ptrdiff_t`, near a reallocation.

use bugassist_c::tree::{Expr, ExprKind};
use bugassist_logic::BinaryOp;

use super::Generator;
use crate::code::{Instr, Operand};

impl Generator<'_, '_> {
    pub(super) fn may_leave_object(&mut self, index: &Expr) -> bool {
        let (program, body) = (self.context.program, self.body);
        let is_realloc = |expr: &Expr| {
            matches!(expr.kind, ExprKind::Function(id)
                if program.function(id).name.to_ascii_lowercase().contains("realloc"))
        };
        matches!(index.kind, ExprKind::PointerDifference(..) | ExprKind::Load(_))
            && self.code.is_user
            && *self
                .reallocates
                .get_or_insert_with(|| body.block.all_expressions().into_iter().any(is_realloc))
    }

    /// The distance between two blocks has no low half, so only such a move leaves the object.
    pub(super) fn far_pointer_add(
        &mut self,
        base: Operand,
        index: Operand,
        scale: Operand,
    ) -> Operand {
        let (to, done) = (self.temporary(), self.label());
        self.emit(Instr::PointerAdd { to, pointer: base, index, scale });
        let bytes = self.binary(BinaryOp::Mul, 64, index, scale);
        let low = self.binary_with(BinaryOp::Shl, 64, bytes, 32);
        self.branch_on(low, 64, true, done);
        self.branch_on(bytes, 64, false, done);
        self.emit(Instr::Binary { op: BinaryOp::Add, width: 64, to, a: base, b: bytes });
        self.place_label(done);
        to.into()
    }
}
