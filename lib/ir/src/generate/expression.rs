//! Values: operators, conversions and their run-time checks.

use bugassist_c::tree::{self, Expr, ExprKind, LogicalOp, UnaryOp};
use bugassist_c::types::{IntKind, Type};
use bugassist_logic::{BinaryOp, Conversion, mask};

use super::Generator;
use super::access::Purpose;
use super::emit::Label;
use super::order::difference;
use crate::FaultKind;
use crate::code::{Instr, Operand, Reg};
use crate::comparison;
use crate::component::{ComponentId, Freedom, Role, SiteId};
use crate::pointer;
use crate::shape::Shape;

/// In bits. Anything that is not arithmetic is held as an address.
pub(super) fn width(ty: &Type) -> u8 {
    match ty {
        Type::Int(kind) => kind.bytes() * 8,
        Type::Float => 32,
        _ => 64,
    }
}

impl Generator<'_, '_> {
    /// Evaluates `expr` for its effects.
    pub(super) fn discard(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Assign { target, value, form } => {
                let _ = self.assign(target, value, *form, false);
            }
            ExprKind::Call { callee, arguments } => drop(self.call(expr, callee, arguments, false)),
            ExprKind::Cast { operand, .. } if expr.ty == Type::Void => self.discard(operand),
            ExprKind::Comma(left, right) => {
                self.discard(left);
                self.discard(right);
            }
            // `(void)unused;` is no use of the variable.
            ExprKind::Load(place) if matches!(place.kind, ExprKind::Local(_)) => {}
            _ => drop(self.value(expr)),
        }
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Operand {
        let outer = std::mem::replace(&mut self.span, expr.span);
        let value = self.open_use(expr, |generator| generator.compute(expr));
        self.span = outer;
        value
    }

    fn compute(&mut self, expr: &Expr) -> Operand {
        match &expr.kind {
            ExprKind::Constant(bits) => self.constant(*bits),
            ExprKind::SoftConstant(bytes) => self.soft_constant(bytes, &expr.ty),
            ExprKind::Function(id) => self.constant(pointer::to_function(*id)),
            ExprKind::Load(place) => {
                let place = self.place(place, Purpose::Read);
                self.read(place, &expr.ty)
            }
            ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Deref(_)
            | ExprKind::Index { .. }
            | ExprKind::Member { .. }
            | ExprKind::Literal(..) => {
                let place = self.place(expr, Purpose::Read);
                self.read(place, &expr.ty)
            }
            ExprKind::AddressOf(place) => self.address(place, Purpose::Address),
            ExprKind::Cast { .. } if expr.ty == Type::Void => {
                self.discard(expr);
                self.constant(0)
            }
            ExprKind::Cast { operand, .. } => {
                let value = self.value(operand);
                self.cast(value, &operand.ty, &expr.ty)
            }
            ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Logical(..) => self.truth(expr),
            ExprKind::Unary(op, operand) => self.unary(*op, operand),
            ExprKind::Binary(op, ..) if op.is_comparison() => self.truth(expr),
            ExprKind::Binary(op, left, right) => self.arithmetic(*op, left, right),
            ExprKind::PointerAdd { pointer, index, subtract } => {
                let may_leave = self.may_leave_object(index);
                let [base, mut index] = self.operands(pointer, index);
                if *subtract {
                    let zero = self.constant(0);
                    index = self.binary(BinaryOp::Sub, 64, zero, index);
                }
                let scale = self.size(pointer.ty.pointee().unwrap_or(&Type::Void));
                match may_leave {
                    true => self.far_pointer_add(base, index, scale),
                    false => self.pointer_add(base, index, scale),
                }
            }
            ExprKind::PointerDifference(left, right) => {
                let [a, b] = self.operands(left, right);
                let bytes = self.binary(BinaryOp::Sub, 64, a, b);
                let scale = self.size(left.ty.pointee().unwrap_or(&Type::Void));
                if self.known(scale) == Some(1) {
                    bytes
                } else {
                    self.binary(BinaryOp::SDiv, 64, bytes, scale)
                }
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.choose(condition, then, otherwise)
            }
            ExprKind::Comma(left, right) => {
                self.discard(left);
                self.value(right)
            }
            ExprKind::Assign { target, value, form } => self.assign(target, value, *form, true),
            ExprKind::Old => self.old_value(&expr.ty),
            ExprKind::Call { callee, arguments } => self.call(expr, callee, arguments, true),
            ExprKind::Statements(statements, value) => {
                let outer = self.scoped.len();
                statements.iter().for_each(|statement| self.statement(statement));
                let mut result = match value {
                    Some(value) => self.value(value),
                    None => self.constant(0),
                };
                // A cleanup may change the object that holds the value.
                if self.scoped.len() > outer && expr.ty.is_indirect() {
                    result = self.scratch_copy(&expr.ty, result);
                }
                self.end_scopes(outer);
                result
            }
            ExprKind::ExtraArguments => Reg::EXTRA.into(),
            ExprKind::Assert { condition, text } => self.assert(condition, text),
            ExprKind::Assume(condition) => self.assume(condition),
            ExprKind::Unsupported(what) => self.refuse(format!("{what} is not supported")),
            ExprKind::Probe(number, operand) => self.probe(*number, operand),
        }
    }

    /// Reports to the watch as the site with this number, even in plain code.
    fn probe(&mut self, number: u32, operand: &Expr) -> Operand {
        let is_extra = !self.context.roles.has_effects(operand);
        let outer = std::mem::replace(&mut self.component, is_extra.then_some(ComponentId::PROBE));
        let from = self.value(operand);
        self.component = outer;
        let to = self.temporary();
        self.emit(Instr::Relax { to, from, site: SiteId(number) });
        to.into()
    }

    /// The truth of a condition that is part of the specification, and so has no sites.
    fn trusted_truth(&mut self, condition: &Expr) -> Operand {
        let outer = self.component.take();
        let truth = self.truth(condition);
        self.component = outer;
        truth
    }

    pub(super) fn assert(&mut self, condition: &Expr, text: &str) -> Operand {
        let holds = self.trusted_truth(condition);
        let fails = self.binary_with(BinaryOp::Xor, 1, holds, 1);
        self.forbid(fails, FaultKind::Assertion, &format!("assertion failed: {text}"));
        holds
    }

    pub(super) fn assume(&mut self, condition: &Expr) -> Operand {
        let condition = self.trusted_truth(condition);
        self.emit(Instr::Assume { condition });
        condition
    }

    /// Each string literal is an object of its own here, but a compiler may merge equal ones.
    fn compared_operands(&mut self, op: tree::BinaryOp, left: &Expr, right: &Expr) -> [Operand; 2] {
        let operands = self.operands_of(op, left, right);
        let has_null = operands.iter().any(|&operand| self.known(operand) == Some(0));
        if left.ty.pointee().is_some()
            && !has_null
            && [left, right].iter().any(|side| self.context.program.literal(side).is_some())
        {
            let never = self.constant(0);
            self.warn_unless(never, || {
                "this compares the address of a string literal, not its text".to_owned()
            });
        }
        operands
    }

    pub(super) fn cast(&mut self, value: Operand, from: &Type, to: &Type) -> Operand {
        let (from_width, to_width) = (width(from), width(to));
        let is_number = |ty: &Type| ty.is_scalar() || matches!(ty, Type::Soft(_));
        if from != to
            && is_number(from)
            && is_number(to)
            && (from.is_indirect() || to.is_indirect())
        {
            return self.soft_cast(value, from, to);
        }
        if from == to || !from.is_scalar() || !to.is_scalar() {
            return value;
        }
        if *to == Type::Int(IntKind::Bool) {
            return self.is_nonzero(value, from);
        }
        let conversion = match (from.is_floating(), to.is_floating()) {
            (true, true) => Conversion::FloatToFloat,
            (false, true) if from.is_signed() => Conversion::SignedToFloat,
            (false, true) => Conversion::UnsignedToFloat,
            (true, false) if to_width == 64 && !to.is_signed() => Conversion::FloatToUnsigned,
            (true, false) if to_width >= 32 && to.is_signed() => Conversion::FloatToSigned,
            (true, false) => {
                let wider = if to_width == 32 { 64 } else { 32 };
                let wide = self.convert(Conversion::FloatToSigned, from_width, wider, value);
                return self.convert(Conversion::Truncate, wider, to_width, wide);
            }
            (false, false) if to_width < from_width => Conversion::Truncate,
            (false, false) if to_width > from_width && from.is_signed() => Conversion::SignExtend,
            (false, false) => return value,
        };
        self.convert(conversion, from_width, to_width, value)
    }

    fn is_nonzero(&mut self, value: Operand, ty: &Type) -> Operand {
        let equal = if ty.is_floating() { BinaryOp::FEq } else { BinaryOp::Eq };
        let is_zero = self.binary_with(equal, width(ty), value, 0);
        self.binary_with(BinaryOp::Xor, 1, is_zero, 1)
    }

    fn unary(&mut self, op: UnaryOp, operand: &Expr) -> Operand {
        let turned =
            difference(operand).filter(|&sides| op == UnaryOp::Negate && self.order_shows(sides));
        let value = match turned {
            Some([left, right]) => {
                let [a, b] = self.right_first(left, right);
                self.wrapping(BinaryOp::Sub, &operand.ty, a, b)
            }
            None => self.value(operand),
        };
        let width = width(&operand.ty);
        if let Type::Soft(soft) = operand.ty {
            self.soft_unary(op, soft, value)
        } else if op == UnaryOp::Complement {
            self.binary_with(BinaryOp::Xor, width, value, mask(width))
        } else if operand.ty.is_floating() {
            self.binary_with(BinaryOp::Xor, width, value, 1 << (width - 1))
        } else {
            let zero = self.constant(0);
            self.wrapping(BinaryOp::Sub, &operand.ty, zero, value)
        }
    }

    fn arithmetic(&mut self, op: tree::BinaryOp, left: &Expr, right: &Expr) -> Operand {
        use tree::BinaryOp::*;
        let ty = &left.ty;
        let (width, signed) = (width(ty), ty.is_signed());
        let [a, mut b] = self.operands_of(op, left, right);
        if let &Type::Soft(soft) = ty {
            return self.soft_arithmetic(op, soft, [a, b]);
        }
        let op = match op {
            Add if ty.is_floating() => BinaryOp::FAdd,
            Subtract if ty.is_floating() => BinaryOp::FSub,
            Multiply if ty.is_floating() => BinaryOp::FMul,
            Divide if ty.is_floating() => BinaryOp::FDiv,
            Add => return self.wrapping(BinaryOp::Add, ty, a, b),
            Subtract => return self.wrapping(BinaryOp::Sub, ty, a, b),
            Multiply => return self.wrapping(BinaryOp::Mul, ty, a, b),
            Divide | Remainder => {
                if self.known(b).is_none_or(|divisor| divisor == 0 || divisor == mask(width)) {
                    self.emit(Instr::CheckDivision { width, signed, a, b });
                }
                match (op, signed) {
                    (Divide, true) => BinaryOp::SDiv,
                    (Divide, false) => BinaryOp::UDiv,
                    (_, true) => BinaryOp::SRem,
                    (_, false) => BinaryOp::URem,
                }
            }
            ShiftLeft | ShiftRight => {
                if self.code.is_user {
                    let fits =
                        self.binary_with(BinaryOp::Ult, self::width(&right.ty), b, width.into());
                    self.warn_unless(fits, || {
                        format!("the shift count is not between 0 and {}", width - 1)
                    });
                }
                b = self.cast(b, &right.ty, ty);
                match (op, signed) {
                    (ShiftLeft, _) => BinaryOp::Shl,
                    (_, true) => BinaryOp::AShr,
                    (_, false) => BinaryOp::LShr,
                }
            }
            And => BinaryOp::And,
            Or => BinaryOp::Or,
            _ => BinaryOp::Xor,
        };
        self.binary(op, width, a, b)
    }

    /// Addition, subtraction or multiplication, checked under `--check overflow`.
    fn wrapping(&mut self, op: BinaryOp, ty: &Type, a: Operand, b: Operand) -> Operand {
        let width = width(ty);
        let result = self.binary(op, width, a, b);
        if !(self.context.settings.check_overflow && self.code.is_user && ty.is_signed()) {
            return result;
        }
        let overflows = if op == BinaryOp::Mul {
            // Dividing back fails to give `b`, except for -1 * MIN, where the division wraps too.
            let quotient = self.binary(BinaryOp::SDiv, width, result, a);
            let divides_back = self.binary(BinaryOp::Eq, width, quotient, b);
            let is_zero = self.binary_with(BinaryOp::Eq, width, a, 0);
            let fits = self.binary(BinaryOp::Or, 1, divides_back, is_zero);
            let is_minus_one = self.binary_with(BinaryOp::Eq, width, a, mask(width));
            let is_minimum = self.binary_with(BinaryOp::Eq, width, b, 1 << (width - 1));
            let wraps = self.binary(BinaryOp::And, 1, is_minus_one, is_minimum);
            self.binary(BinaryOp::Eq, 1, fits, wraps)
        } else {
            // Adding a negative number must lower `a`, and nothing else may; subtracting is the mirror.
            let is_negative = self.binary_with(BinaryOp::Slt, width, b, 0);
            let [low, high] = if op == BinaryOp::Add { [result, a] } else { [a, result] };
            let moved = self.binary(BinaryOp::Slt, width, low, high);
            self.binary(BinaryOp::Xor, 1, is_negative, moved)
        };
        self.forbid(overflows, FaultKind::Overflow, "signed overflow");
        result
    }

    /// 1 if `expr` is not zero, else 0.
    pub(super) fn truth(&mut self, expr: &Expr) -> Operand {
        match &expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => {
                let truth = self.truth(operand);
                self.binary_with(BinaryOp::Xor, 1, truth, 1)
            }
            ExprKind::Binary(op, left, right)
                if op.is_comparison()
                    && let Type::Soft(soft) = left.ty =>
            {
                let operands = self.operands(left, right);
                self.soft_comparison(*op, soft, operands)
            }
            ExprKind::Binary(op, left, right) if op.is_comparison() => {
                let [a, b] = self.compared_operands(*op, left, right);
                let (op, swapped, negated) = comparison::operator(*op, &left.ty);
                let (a, b) = if swapped { (b, a) } else { (a, b) };
                let result = self.binary(op, width(&left.ty), a, b);
                if negated { self.binary_with(BinaryOp::Xor, 1, result, 1) } else { result }
            }
            ExprKind::Logical(op, left, right) => {
                let decided_by = *op == LogicalOp::Or;
                let (to, end) = (self.temporary(), self.label());
                let from = self.constant(decided_by.into());
                self.emit(Instr::Move { to, from });
                self.branch_before(left, &[right], decided_by, end);
                let from = self.truth(right);
                self.emit(Instr::Move { to, from });
                self.place_label(end);
                to.into()
            }
            _ => {
                let value = self.value(expr);
                self.is_nonzero(value, &expr.ty)
            }
        }
    }

    /// `branch_if`, with a site where the condition decides whether something with effects runs.
    fn branch_before(&mut self, condition: &Expr, guarded: &[&Expr], when: bool, label: Label) {
        let roles = self.context.roles;
        if self.component.is_none() || !guarded.iter().any(|expr| roles.has_effects(expr)) {
            return self.branch_if(condition, when, label);
        }
        let truth = self.truth(condition);
        let outcome =
            self.relax(truth, Role::Operand, Freedom::Free, condition.span, Some(Shape::Flag));
        self.branch_on(outcome, 1, when, label);
    }

    /// Jumps to `label` if the truth of `expr` equals `when`.
    pub(super) fn branch_if(&mut self, expr: &Expr, when: bool, label: Label) {
        match &expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) => self.branch_if(operand, !when, label),
            ExprKind::Binary(op, left, right) if op.is_comparison() && left.ty.is_scalar() => {
                let [a, b] = self.compared_operands(*op, left, right);
                let (op, swapped, negated) = comparison::operator(*op, &left.ty);
                self.branch(
                    op,
                    width(&left.ty),
                    if swapped { [b, a] } else { [a, b] },
                    when != negated,
                    label,
                );
            }
            ExprKind::Logical(op, left, right) => {
                let decided_by = *op == LogicalOp::Or;
                let end = self.label();
                self.branch_before(
                    left,
                    &[right],
                    decided_by,
                    if decided_by == when { label } else { end },
                );
                self.branch_if(right, when, label);
                self.place_label(end);
            }
            _ if expr.ty.is_floating() => {
                let truth = self.truth(expr);
                self.branch_on(truth, 1, when, label);
            }
            _ => {
                let value = self.value(expr);
                self.branch_on(value, width(&expr.ty), when, label);
            }
        }
    }

    fn choose(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Operand {
        let (to, second, end) = (self.temporary(), self.label(), self.label());
        self.branch_before(condition, &[then, otherwise], false, second);
        let from = self.value(then);
        self.emit(Instr::Move { to, from });
        self.jump(end);
        self.place_label(second);
        let from = self.value(otherwise);
        self.emit(Instr::Move { to, from });
        self.place_label(end);
        to.into()
    }
}
