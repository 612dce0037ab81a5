//! Values. Effects and checks are written as statements, in gcc's order, and what is left of an
//! expression is text without effects.

use bugassist_c::tree::{BinaryOp, Expr, ExprKind, LogicalOp, UnaryOp};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::reads_old;

use super::place::Purpose;
use super::{Printed, Printer};

impl Printer<'_> {
    pub(super) fn discard(&mut self, expr: &Expr) -> Printed<()> {
        match &expr.kind {
            ExprKind::Assign { target, value, form } => {
                self.assign(target, value, *form, false).map(drop)
            }
            ExprKind::Call { callee, arguments } => {
                self.call(expr, callee, arguments, false).map(drop)
            }
            ExprKind::Cast { operand, .. } if expr.ty == Type::Void => self.discard(operand),
            ExprKind::Comma(left, right) => self.discard(left).and_then(|()| self.discard(right)),
            _ => self.value(expr).map(drop),
        }
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Printed {
        let outer = std::mem::replace(&mut self.frame.span, expr.span);
        let value = self.compute(expr)?;
        self.frame.span = outer;
        Ok(value)
    }

    /// The value as it is now, whatever runs next.
    pub(super) fn saved(&mut self, expr: &Expr) -> Printed {
        let value = self.value(expr)?;
        match expr.kind {
            ExprKind::Constant(_) => Ok(value),
            _ => self.temporary(&expr.ty, &value),
        }
    }

    /// The value of `expr`, which `later` must not change.
    pub(super) fn value_before(&mut self, expr: &Expr, later: &Expr) -> Printed {
        if self.roles.has_effects(later) { self.saved(expr) } else { self.value(expr) }
    }

    fn compute(&mut self, expr: &Expr) -> Printed {
        Ok(match &expr.kind {
            ExprKind::SoftConstant(_) => return self.refuse_type(&expr.ty),
            _ if matches!(expr.ty, Type::Soft(_)) => return self.refuse_type(&expr.ty),
            ExprKind::Constant(bits) => self.constant(&expr.ty, *bits)?,
            ExprKind::Function(id) => self.function_pointer(*id),
            ExprKind::Load(place) => {
                let place = self.place(place, Purpose::Read)?;
                self.read(&place, &expr.ty)?
            }
            ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Deref(_)
            | ExprKind::Index { .. }
            | ExprKind::Member { .. }
            | ExprKind::Literal(..) => {
                let place = self.place(expr, Purpose::Read)?;
                self.read(&place, &expr.ty)?
            }
            ExprKind::AddressOf(place) => {
                let object = self.place(place, Purpose::Address)?.object;
                let is_array = matches!(place.ty, Type::Array(..));
                self.cast(&expr.ty, &if is_array { object } else { format!("&{object}") })?
            }
            ExprKind::Cast { .. } if expr.ty == Type::Void => {
                self.discard(expr)?;
                "0".to_owned()
            }
            ExprKind::Cast { operand, .. } => {
                let value = self.value(operand)?;
                self.convert(value, &operand.ty, &expr.ty)?
            }
            ExprKind::Unary(op, operand) => {
                let mut value = self.value(operand)?;
                if *op == UnaryOp::Negate && self.checks_overflow(&expr.ty) {
                    value = self.named(&expr.ty, value)?;
                    self.check(format!("!__CPROVER_overflow_unary_minus({value})"));
                }
                format!("({}{value})", op.spelling())
            }
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right)?,
            ExprKind::PointerAdd { pointer, index, subtract } => {
                let [base, index] = self.operands(pointer, index)?;
                let (base, sign) =
                    (self.steppable(&pointer.ty, base)?, ["+", "-"][*subtract as usize]);
                self.cast(&expr.ty, &format!("({base} {sign} {index})"))?
            }
            ExprKind::PointerDifference(left, right) => {
                let [a, b] = self.operands(left, right)?;
                format!("({} - {})", self.steppable(&left.ty, a)?, self.steppable(&left.ty, b)?)
            }
            ExprKind::Logical(op, left, right) => self.logical(*op, left, right)?,
            ExprKind::Conditional { condition, then, otherwise } => {
                self.choose(&expr.ty, condition, then, otherwise)?
            }
            ExprKind::Comma(left, right) => {
                self.discard(left)?;
                self.value(right)?
            }
            ExprKind::Assign { target, value, form } => self.assign(target, value, *form, true)?,
            ExprKind::Old => match self.frame.updates.last() {
                Some(update) => update.old.clone(),
                None => return self.refuse("this compound assignment"),
            },
            ExprKind::Call { callee, arguments } => self.call(expr, callee, arguments, true)?,
            ExprKind::Statements(statements, value) => {
                statements.iter().try_for_each(|statement| self.statement(statement))?;
                value.as_ref().map_or(Ok("0".to_owned()), |value| self.value(value))?
            }
            ExprKind::ExtraArguments => "ba_extra".to_owned(),
            ExprKind::Assert { condition, .. } | ExprKind::Assume(condition) => {
                self.require(condition)?
            }
            // The library refuses only conversions, and each format has been looked at.
            ExprKind::Unsupported(_) if !self.is_users() => {
                self.line("__CPROVER_assume(0);");
                "0".to_owned()
            }
            ExprKind::Unsupported(what) => return self.refuse(what),
            ExprKind::Probe(_, operand) => self.value(operand)?,
        })
    }

    /// A test passes only if its assertions and its assumptions hold, so both become assumptions.
    pub(super) fn require(&mut self, condition: &Expr) -> Printed {
        let holds = self.in_component(None, condition.span, |printer| printer.value(condition))?;
        self.line(format!("__CPROVER_assume({holds} != 0);"));
        Ok("0".to_owned())
    }

    pub(super) fn convert(&mut self, value: String, from: &Type, to: &Type) -> Printed {
        if from == to || !from.is_scalar() || !to.is_scalar() {
            Ok(value)
        } else {
            self.cast(to, &value)
        }
    }

    /// GNU C moves a pointer to `void` by bytes.
    fn steppable(&mut self, ty: &Type, pointer: String) -> Printed {
        match ty.pointee() {
            Some(Type::Void | Type::Function(_)) => {
                self.cast(&Type::Int(IntKind::Char).pointer_to(), &pointer)
            }
            _ => Ok(pointer),
        }
    }

    fn operands(&mut self, left: &Expr, right: &Expr) -> Printed<[String; 2]> {
        match self.frame.updates.last().and_then(|update| update.operand.clone()) {
            Some(operand) if reads_old(left) => Ok([self.value(left)?, operand]),
            _ => Ok([self.value_before(left, right)?, self.value(right)?]),
        }
    }

    fn checks_overflow(&self, ty: &Type) -> bool {
        self.subject.executable.settings.check_overflow && self.is_users() && ty.is_signed()
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> Printed {
        use BinaryOp::*;
        let ty = &left.ty;
        // Where it may swap the operands, gcc reads a plain variable last.
        let is_read_last = (op.is_comparison() || matches!(op, Add | Multiply | And | Or | Xor))
            && matches!(&left.kind, ExprKind::Load(place)
                if matches!(place.kind, ExprKind::Local(_) | ExprKind::Global(_)));
        let [mut a, mut b] = match is_read_last {
            true => [self.value(left)?, self.value(right)?],
            false => self.operands(left, right)?,
        };
        match op {
            Add | Subtract | Multiply if self.checks_overflow(ty) => {
                (a, b) = (self.named(ty, a)?, self.named(ty, b)?);
                let name = match op {
                    Add => "plus",
                    Subtract => "minus",
                    _ => "mult",
                };
                self.check(format!("!__CPROVER_overflow_{name}({a}, {b})"));
            }
            Divide | Remainder if ty.is_integer() => {
                (a, b) = (self.named(ty, a)?, self.named(ty, b)?);
                let least = self.constant(ty, 1 << (8 * self.size(ty) - 1))?;
                let fits = match ty.is_signed() {
                    true => format!(" && !({a} == {least} && {b} == -1)"),
                    false => String::new(),
                };
                if let Some(is_defined) = self.check(format!("{b} != 0{fits}")) {
                    return Ok(format!("({is_defined} ? {a} {} {b} : 0)", op.spelling()));
                }
            }
            // As x86 does.
            ShiftLeft | ShiftRight => b = format!("({b} & {})", 8 * self.size(ty) - 1),
            _ => {}
        }
        Ok(format!("({a} {} {b})", op.spelling()))
    }

    /// The truth of `condition`, which is free if it decides whether something with effects runs.
    fn guard(&mut self, condition: &Expr, guarded: &[&Expr]) -> Printed {
        let truth = format!("({} != 0)", self.value(condition)?);
        let is_free = guarded.iter().any(|expr| self.roles.has_effects(expr));
        Ok(if is_free { self.relax_truth(truth) } else { truth })
    }

    fn logical(&mut self, op: LogicalOp, left: &Expr, right: &Expr) -> Printed {
        let first = self.guard(left, &[right])?;
        let (effects, second) = self.capture(|printer| printer.value(right))?;
        if effects.is_empty() {
            return Ok(format!("({first} {} {second})", op.spelling()));
        }
        let result = self.temporary(&Type::INT, &first)?;
        let sign = if op == LogicalOp::Or { "!" } else { "" };
        self.line(format!("if ({sign}{result}) {{\n{effects}{result} = {second} != 0;\n}}"));
        Ok(result)
    }

    fn choose(&mut self, ty: &Type, condition: &Expr, then: &Expr, otherwise: &Expr) -> Printed {
        let truth = self.guard(condition, &[then, otherwise])?;
        let (first_effects, first) = self.capture(|printer| printer.value(then))?;
        let (second_effects, second) = self.capture(|printer| printer.value(otherwise))?;
        if *ty == Type::Void {
            self.line(format!("if ({truth}) {{\n{first_effects}}} else {{\n{second_effects}}}"));
            return Ok("0".to_owned());
        }
        if first_effects.is_empty() && second_effects.is_empty() {
            return Ok(format!("({truth} ? {first} : {second})"));
        }
        let result = self.fresh("t");
        let declaration = self.declare(ty, &result)?;
        self.line(format!("{declaration};\nif ({truth}) {{\n{first_effects}{result} = {first};"));
        self.line(format!("}} else {{\n{second_effects}{result} = {second};\n}}"));
        Ok(result)
    }

    /// One bit that CBMC chooses. An uninitialised variable is how to ask for it without a branch.
    pub(super) fn free_bit(&mut self) -> String {
        let name = self.fresh("free");
        self.line(format!("__CPROVER_bool {name};"));
        name
    }

    pub(super) fn relax_truth(&mut self, truth: String) -> String {
        match self.kept() {
            Some(kept) => format!("({kept} ? {truth} : {})", self.free_bit()),
            None => truth,
        }
    }

    /// `value`, or anything of its type if the running component is relaxed.
    pub(super) fn relax(&mut self, value: String, ty: &Type) -> Printed {
        let Some(kept) = self.kept().filter(|_| *ty != Type::Void) else { return Ok(value) };
        let name = self.fresh("free");
        let (value, free) = match ty {
            Type::Int(IntKind::Bool) => (value, self.free_bit()),
            // CBMC cannot follow a pointer that it made up, so this one is null or has been moved.
            Type::Pointer(_) => {
                self.has_free_pointers = true;
                let (value, is_null) = (self.named(ty, value)?, self.free_bit());
                self.line(format!("short {name};"));
                let base = self.steppable(ty, value.clone())?;
                let is_sized = ty.pointee().and_then(|it| it.size(&self.program.records)).is_some();
                let moved = if is_sized { format!("({base} + {name})") } else { base };
                (value, format!("({is_null} ? 0 : {})", self.cast(ty, &moved)?))
            }
            Type::Record(_) => {
                let copy = self.temporary(ty, &value)?;
                self.relax_object(&copy, ty)?;
                return Ok(copy);
            }
            _ => {
                let declaration = self.declare(ty, &name)?;
                self.line(format!("{declaration};"));
                (value, name)
            }
        };
        Ok(format!("({kept} ? {value} : {free})"))
    }

    pub(super) fn relax_object(&mut self, object: &str, ty: &Type) -> Printed<()> {
        if self.frame.selector.is_none() {
            return Ok(());
        }
        self.each_scalar(object, ty, &mut |printer, object, ty| {
            let value = printer.relax(object.to_owned(), ty)?;
            printer.line(format!("{object} = {value};"));
            Ok(())
        })
    }
}
