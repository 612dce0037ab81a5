//! Which operand comes first. C leaves that open, programs lean on it all the same, and gcc's order
//! is the one left over when it has simplified the expression, which it does even at `-O0`.

use bugassist_c::tree::{BinaryOp, Expr, ExprKind, UnaryOp};
use bugassist_c::typing::{reads_old, strip_implicit};

use super::Generator;
use crate::code::Operand;

/// The operands of an integer subtraction, whose negation gcc writes as the opposite subtraction.
pub(super) fn difference(expr: &Expr) -> Option<[&Expr; 2]> {
    match &expr.kind {
        ExprKind::Binary(BinaryOp::Subtract, left, right) if expr.ty.is_integer() => {
            Some([left, right])
        }
        _ => None,
    }
}

fn constant(expr: &Expr) -> Option<u64> {
    match &strip_implicit(expr).kind {
        ExprKind::Constant(bits) => Some(*bits),
        ExprKind::Unary(UnaryOp::Negate, operand) => constant(operand).map(u64::wrapping_neg),
        _ => None,
    }
}

/// Whether it is still a negation once simplified.
fn is_negation(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Unary(UnaryOp::Negate, operand)
        if difference(operand).is_none()
            && with_constant(BinaryOp::Multiply, operand).is_none()
            && !is_negation(operand))
}

fn is_complement(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Unary(UnaryOp::Complement, _))
}

/// The constant in `x op constant`, for integers.
fn with_constant(op: BinaryOp, expr: &Expr) -> Option<u64> {
    match &expr.kind {
        ExprKind::Binary(own, left, right) if *own == op && expr.ty.is_integer() => {
            constant(right).or(constant(left))
        }
        _ => None,
    }
}

/// Whether gcc rewrites the operation so that the operands change places.
fn is_turned(op: BinaryOp, left: &Expr, right: &Expr) -> bool {
    use BinaryOp::*;
    let are_from_constants = [left, right]
        .iter()
        .all(|side| difference(side).is_some_and(|it| constant(it[0]).is_some()));
    match op {
        // `-a + b` and `-a - -b` are `b - a`, and so is `(1 - a) - (1 - b)`.
        Add => is_negation(left) && !is_negation(right),
        Subtract => is_negation(left) && is_negation(right) || are_from_constants,
        // `a * (b * 2)` is `(b * a) * 2`.
        Multiply => with_constant(Multiply, right).is_some(),
        // `a ^ ~b` is `~(b ^ a)`.
        Xor => is_complement(right) && !is_complement(left),
        // `a < b + 1` is `b >= a`.
        Less | GreaterEqual if left.ty.is_signed() && with_constant(Add, right) == Some(1) => {
            with_constant(Add, left).is_none()
        }
        // `~a < ~b` is `b < a`.
        _ if op.is_comparison() => {
            let is_exact = left.ty.is_signed() || matches!(op, Equal | NotEqual);
            is_complement(left) && is_complement(right) || are_from_constants && is_exact
        }
        _ => false,
    }
}

impl Generator<'_, '_> {
    /// In `x += f()`, the call comes before the read of `x`.
    pub(super) fn operands(&mut self, left: &Expr, right: &Expr) -> [Operand; 2] {
        if reads_old(left) {
            let computed = self.updates.last().and_then(|update| update.operand);
            let b = computed.unwrap_or_else(|| self.value(right));
            [self.value(left), b]
        } else {
            [self.value(left), self.value(right)]
        }
    }

    pub(super) fn right_first(&mut self, left: &Expr, right: &Expr) -> [Operand; 2] {
        let b = self.value(right);
        [self.value(left), b]
    }

    /// Whether to follow a rewriting of gcc's, which CBMC does not make.
    pub(super) fn order_shows(&self, operands: [&Expr; 2]) -> bool {
        !self.context.settings.left_to_right
            && !reads_old(operands[0])
            && operands.iter().any(|operand| self.context.roles.has_effects(operand))
    }

    pub(super) fn operands_of(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> [Operand; 2] {
        use BinaryOp::*;
        // Where it may swap the operands, gcc reads a plain variable last.
        let may_swap = op.is_comparison() || matches!(op, Add | Multiply | And | Or | Xor);
        let is_variable = matches!(&left.kind, ExprKind::Load(place)
            if matches!(place.kind, ExprKind::Local(_) | ExprKind::Global(_)));
        if may_swap && is_variable && self.context.roles.has_effects(right)
            || is_turned(op, left, right) && self.order_shows([left, right])
        {
            return self.right_first(left, right);
        }
        self.operands(left, right)
    }
}
