//! The values of constant expressions: integers, floats and addresses.

use std::cmp::Ordering;

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::link::Linker;
use super::{Lowered, Lowerer};
use crate::tree::{
    BinaryOp, Constant, Expr, ExprKind, Global, GlobalId, GlobalKind, LogicalOp, StaticValue,
    UnaryOp,
};
use crate::types::{IntKind, Type};

/// The bits of `value` as a `kind`.
pub(super) fn wrap(value: i128, kind: IntKind) -> u64 {
    match kind {
        IntKind::Bool => u64::from(value != 0),
        _ => value as u64 & u64::MAX >> (64 - 8 * kind.bytes()),
    }
}

/// The number that `bits` stand for in a `kind`.
pub(super) fn extend(bits: u64, kind: IntKind) -> i128 {
    let unused = 64 - 8 * kind.bytes();
    if kind.is_signed() { ((bits << unused) as i64 >> unused).into() } else { bits.into() }
}

impl<'a> Lowerer<'a> {
    pub(super) fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { linker: self.linker, reads_constants: false }
    }

    /// `what` names the expression in an error.
    pub(super) fn integer_constant(
        &mut self,
        written: &'a Node<Expression>,
        what: &str,
    ) -> Lowered<i128> {
        let value = self.value(written)?;
        if !crate::typing::is_whole(&value.ty) {
            return self.fail_at(value.span, format!("{what} must be an integer"));
        }
        self.evaluator().integer(&value).map_or_else(|| self.not_constant(&value, what), Ok)
    }

    pub(super) fn not_constant<T>(&self, value: &Expr, what: &str) -> Lowered<T> {
        fn find_unsupported(expr: &Expr) -> Option<&str> {
            match &expr.kind {
                ExprKind::Unsupported(name) => Some(name),
                _ => expr.children().into_iter().find_map(find_unsupported),
            }
        }
        match find_unsupported(value) {
            Some(name) => self.fail_at(value.span, format!("{name} is not supported")),
            None => self.fail_at(value.span, format!("{what} must be a constant")),
        }
    }
}

/// Its methods give `None` for what is not constant.
#[derive(Clone, Copy)]
pub(super) struct Evaluator<'a> {
    linker: &'a Linker,
    reads_constants: bool,
}

impl<'a> Evaluator<'a> {
    /// In a static initialiser, gcc also reads strings, compound literals and `const` objects.
    pub fn reading_constants(self) -> Evaluator<'a> {
        Evaluator { reads_constants: true, ..self }
    }

    pub fn integer(self, expr: &Expr) -> Option<i128> {
        if let Type::Soft(_) = expr.ty {
            return Some(i128::from_le_bytes(self.number(expr)?.bytes(&expr.ty)?.try_into().ok()?));
        }
        match (self.scalar(expr)?, &expr.ty) {
            (Constant::Bits(bits), Type::Int(kind)) => Some(extend(bits, *kind)),
            _ => None,
        }
    }

    /// The scalars of a record, with offsets from its start.
    pub fn record(self, expr: &Expr) -> Option<impl Iterator<Item = StaticValue> + 'a> {
        let (ExprKind::Load(place), Type::Record(_)) = (&expr.kind, &expr.ty) else { return None };
        let (global, start, end) = self.readable(place)?;
        let inside = global.initial.iter().filter(move |one| (start..end).contains(&one.offset));
        Some(inside.map(move |one| StaticValue { offset: one.offset - start, ..one.clone() }))
    }

    pub fn scalar(self, expr: &Expr) -> Option<Constant> {
        match &expr.kind {
            _ if matches!(expr.ty, Type::Soft(_)) => None,
            ExprKind::Cast { operand, .. } | ExprKind::Binary(_, operand, _)
                if matches!(operand.ty, Type::Soft(_)) =>
            {
                self.scalar_of_soft(expr)
            }
            ExprKind::Constant(bits) => Some(Constant::Bits(*bits)),
            ExprKind::Function(id) => Some(Constant::Function(*id)),
            ExprKind::AddressOf(place) => self.address(place),
            ExprKind::Load(place) if expr.ty.is_scalar() => self.load(place),
            ExprKind::Cast { operand, .. } => cast(self.scalar(operand)?, &operand.ty, &expr.ty),
            ExprKind::Unary(UnaryOp::Not, operand) => Some(truth(!self.holds(operand)?)),
            ExprKind::Unary(op, operand) => match (op, number(self.scalar(operand)?, &operand.ty)?)
            {
                (UnaryOp::Negate, Number::Float(value)) => Number::Float(-value),
                (UnaryOp::Negate, Number::Integer(value)) => Number::Integer(-value),
                (_, Number::Integer(value)) => Number::Integer(!value),
                _ => return None,
            }
            .to_constant(&expr.ty),
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right, &expr.ty),
            ExprKind::PointerAdd { pointer, index, subtract } => {
                self.element(pointer, self.integer(index)? * if *subtract { -1 } else { 1 })
            }
            ExprKind::PointerDifference(left, right) => {
                let bytes = distance(self.scalar(left)?, self.scalar(right)?)?;
                Number::Integer(bytes.checked_div(self.stride(left)?.into())?).to_constant(&expr.ty)
            }
            ExprKind::Logical(op, left, right) => Some(truth(match op {
                LogicalOp::And => self.holds(left)? && self.holds(right)?,
                LogicalOp::Or => self.holds(left)? || self.holds(right)?,
            })),
            ExprKind::Conditional { condition, then, otherwise } => {
                self.scalar(if self.holds(condition)? { then } else { otherwise })
            }
            _ => None,
        }
    }

    pub fn holds(self, expr: &Expr) -> Option<bool> {
        Some(cast(self.scalar(expr)?, &expr.ty, &Type::Int(IntKind::Bool))? == truth(true))
    }

    fn stride(self, pointer: &Expr) -> Option<u64> {
        match pointer.ty.pointee()? {
            Type::Void => Some(1),
            pointee => pointee.size(&self.linker.program.records),
        }
    }

    fn element(self, pointer: &Expr, index: i128) -> Option<Constant> {
        moved(self.scalar(pointer)?, index.wrapping_mul(self.stride(pointer)?.into()))
    }

    fn address(self, place: &Expr) -> Option<Constant> {
        match &place.kind {
            ExprKind::Global(id) => Some(Constant::Address(*id, 0)),
            ExprKind::Deref(pointer) => self.scalar(pointer),
            ExprKind::Index { pointer, index } => self.element(pointer, self.integer(index)?),
            ExprKind::Member { base, offset, bits: None, .. } => {
                moved(self.address(base)?, (*offset).into())
            }
            _ => None,
        }
    }

    /// The unchanging object that holds `place`, and the range of its bytes there.
    fn readable(self, place: &Expr) -> Option<(&'a Global, u64, u64)> {
        let Constant::Address(id, offset) = self.address(place)? else { return None };
        let global = self.linker.program.global(id);
        let start = u64::try_from(offset).ok()?;
        let end = start + place.ty.size(&self.linker.program.records)?;
        let is_readable = global.has_initializer && (global.name.is_empty() || self.is_const(id));
        (self.reads_constants && is_readable && end <= global.size).then_some((global, start, end))
    }

    /// The bytes of an unchanging `Soft` object, whose initial value is a list of words.
    pub fn words(self, place: &Expr) -> Option<Vec<u8>> {
        let (global, start, end) = self.readable(place)?;
        let word = |offset| match global.initial.iter().rfind(|one| one.offset == offset) {
            None => Some([0; 8]),
            Some(&StaticValue { value: Constant::Bits(bits), .. }) => Some(bits.to_le_bytes()),
            Some(_) => None,
        };
        Some((start..end).step_by(8).map(word).collect::<Option<Vec<_>>>()?.concat())
    }

    fn is_const(self, id: GlobalId) -> bool {
        self.linker.global_constness.get(&id).is_some_and(|constness| constness.is_const())
    }

    fn load(self, place: &Expr) -> Option<Constant> {
        let (global, start, end) = self.readable(place)?;
        if let GlobalKind::StringLiteral(bytes) = &global.kind {
            let bytes = bytes.get(start as usize..end as usize)?.iter().rev();
            return Some(Constant::Bits(bytes.fold(0, |all, &byte| all << 8 | u64::from(byte))));
        }
        let records = &self.linker.program.records;
        let overlaps = |one: &&StaticValue| {
            one.offset < end && start < one.offset + one.ty.size(records).unwrap_or(0)
        };
        let Some(last) = global.initial.iter().rfind(overlaps) else {
            return Some(Constant::Bits(0));
        };
        (last.offset == start && last.ty == place.ty && last.bits.is_none()).then_some(last.value)
    }

    fn binary(self, op: BinaryOp, left: &Expr, right: &Expr, ty: &Type) -> Option<Constant> {
        use BinaryOp::{Add, Equal, NotEqual, Subtract};
        use Number::{Float, Integer};
        let (one, other) = (self.scalar(left)?, self.scalar(right)?);
        let result = match (number(one, &left.ty), number(other, &right.ty)) {
            (Some(Integer(one)), Some(Integer(other))) => Integer(on_integers(op, one, other)?),
            (Some(Float(one)), Some(Float(other))) => on_floats(op, one, other)?,
            (None, Some(Integer(bytes))) if op == Add => return moved(one, bytes),
            (None, Some(Integer(bytes))) if op == Subtract => return moved(one, -bytes),
            (Some(Integer(bytes)), None) if op == Add => return moved(other, bytes),
            _ if op == Equal || op == NotEqual => Integer(((one == other) == (op == Equal)).into()),
            _ if op == Subtract || op.is_comparison() => {
                Integer(on_integers(op, distance(one, other)?, 0)?)
            }
            _ => return None,
        };
        result.to_constant(ty)
    }
}

#[derive(Clone, Copy)]
enum Number {
    Integer(i128),
    Float(f64),
}

fn number(constant: Constant, ty: &Type) -> Option<Number> {
    let Constant::Bits(bits) = constant else { return None };
    Some(match ty {
        Type::Int(kind) => Number::Integer(extend(bits, *kind)),
        Type::Float => Number::Float(f32::from_bits(bits as u32).into()),
        Type::Double => Number::Float(f64::from_bits(bits)),
        _ => Number::Integer(bits.into()),
    })
}

impl Number {
    fn to_constant(self, ty: &Type) -> Option<Constant> {
        Some(Constant::Bits(match (self, ty) {
            (Number::Integer(value), Type::Int(kind)) => wrap(value, *kind),
            (Number::Integer(value), Type::Pointer(_)) => value as u64,
            (Number::Integer(value), Type::Float) => (value as f32).to_bits().into(),
            (Number::Integer(value), Type::Double) => (value as f64).to_bits(),
            (Number::Float(value), Type::Int(IntKind::Bool)) => (value != 0.0).into(),
            // gcc saturates a constant that is out of range.
            (Number::Float(value), Type::Int(kind)) => {
                let most = i128::from(wrap(-1, *kind) >> u8::from(kind.is_signed()));
                let least = if kind.is_signed() { -most - 1 } else { 0 };
                wrap((value as i128).clamp(least, most), *kind)
            }
            (Number::Float(value), Type::Float) => (value as f32).to_bits().into(),
            (Number::Float(value), Type::Double) => value.to_bits(),
            _ => return None,
        }))
    }
}

fn truth(holds: bool) -> Constant {
    Constant::Bits(holds.into())
}

fn cast(value: Constant, from: &Type, to: &Type) -> Option<Constant> {
    match (number(value, from), to) {
        (Some(number), _) => number.to_constant(to),
        (None, Type::Int(IntKind::Bool)) => Some(truth(true)),
        (None, Type::Int(kind)) if kind.bytes() == 8 => Some(value),
        (None, Type::Pointer(_)) => Some(value),
        (None, _) => None,
    }
}

fn moved(address: Constant, bytes: i128) -> Option<Constant> {
    match address {
        Constant::Bits(bits) => Some(Constant::Bits(bits.wrapping_add(bytes as u64))),
        Constant::Address(id, offset) => {
            Some(Constant::Address(id, offset.wrapping_add(bytes as i64)))
        }
        Constant::Function(_) => None,
    }
}

fn distance(to: Constant, from: Constant) -> Option<i128> {
    match (to, from) {
        (Constant::Bits(to), Constant::Bits(from)) => Some((to.wrapping_sub(from) as i64).into()),
        (Constant::Address(one, to), Constant::Address(other, from)) if one == other => {
            Some(to.wrapping_sub(from).into())
        }
        _ => None,
    }
}

fn on_integers(op: BinaryOp, left: i128, right: i128) -> Option<i128> {
    let count = u64::try_from(right).ok().map(|count| count.min(64));
    Some(match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left.wrapping_mul(right),
        BinaryOp::Divide => left.checked_div(right)?,
        BinaryOp::Remainder => left.checked_rem(right)?,
        BinaryOp::ShiftLeft => left << count?,
        BinaryOp::ShiftRight => left >> count?,
        BinaryOp::And => left & right,
        BinaryOp::Or => left | right,
        BinaryOp::Xor => left ^ right,
        _ => compare(op, Some(left.cmp(&right)))?.into(),
    })
}

/// Computing a `float` as a `double` and rounding again gives the same result for these operators.
fn on_floats(op: BinaryOp, left: f64, right: f64) -> Option<Number> {
    let value = match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide => left / right,
        _ => return Some(Number::Integer(compare(op, left.partial_cmp(&right))?.into())),
    };
    // The host's choice of NaN must not show in the program.
    Some(Number::Float(if value.is_nan() { f64::NAN } else { value }))
}

pub(super) fn compare(op: BinaryOp, order: Option<Ordering>) -> Option<bool> {
    let accepts = match op {
        BinaryOp::NotEqual => return Some(order != Some(Ordering::Equal)),
        BinaryOp::Equal => Ordering::is_eq,
        BinaryOp::Less => Ordering::is_lt,
        BinaryOp::LessEqual => Ordering::is_le,
        BinaryOp::Greater => Ordering::is_gt,
        BinaryOp::GreaterEqual => Ordering::is_ge,
        _ => return None,
    };
    Some(order.is_some_and(accepts))
}
