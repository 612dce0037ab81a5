//! C's comparisons in terms of the machine's operators, for the code and for whoever predicts it.

use bugassist_c::source::{FileId, Span};
use bugassist_c::tree::{self, Expr, ExprKind};
use bugassist_c::types::{Record, Type};
use bugassist_c::typing;
use bugassist_logic::{BinaryOp, Conversion};

use crate::shape::Shape;

/// A comparison as an operator of the logic: its operands may be swapped, its result negated.
pub(crate) fn operator(op: tree::BinaryOp, ty: &Type) -> (BinaryOp, bool, bool) {
    use tree::BinaryOp::*;
    let less = if ty.is_signed() { BinaryOp::Slt } else { BinaryOp::Ult };
    match (op, ty.is_floating()) {
        (Equal | NotEqual, true) => (BinaryOp::FEq, false, op == NotEqual),
        (Equal | NotEqual, false) => (BinaryOp::Eq, false, op == NotEqual),
        (Less | Greater, true) => (BinaryOp::FLt, op == Greater, false),
        (Less | Greater, false) => (less, op == Greater, false),
        (_, true) => (BinaryOp::FLe, op == GreaterEqual, false),
        (_, false) => (less, op == LessEqual, true),
    }
}

/// Compares two scalars as a program would, after the usual conversions.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    /// For each operand, how it is widened and from how many bits.
    widenings: [(Conversion, u8); 2],
    width: u8,
    operator: (BinaryOp, bool, bool),
}

impl Comparison {
    /// `None` if C has no such comparison, or a register does not hold its operands.
    pub fn new(
        left: &Type,
        op: tree::BinaryOp,
        right: &Type,
        records: &[Record],
    ) -> Option<Comparison> {
        let span = Span::new(FileId(0), 0, 0, false);
        let zero = |ty: &Type| Expr { kind: ExprKind::Constant(0), ty: ty.clone(), span };
        let typed = typing::binary(op, zero(left), zero(right), span, records).ok()?;
        let ExprKind::Binary(_, converted, _) = &typed.kind else { return None };
        let width = |ty: &Type| match ty {
            Type::Pointer(_) => Some(64),
            _ => Some(8 * Shape::of(ty, &[])?.bytes()),
        };
        let widening = |from: &Type| {
            let conversion = match (from.is_floating(), converted.ty.is_floating()) {
                (true, _) if *from == converted.ty => Conversion::ZeroExtend,
                (true, _) => Conversion::FloatToFloat,
                (false, true) if from.is_signed() => Conversion::SignedToFloat,
                (false, true) => Conversion::UnsignedToFloat,
                (false, false) if from.is_signed() => Conversion::SignExtend,
                (false, false) => Conversion::ZeroExtend,
            };
            Some((conversion, width(from)?))
        };
        Some(Comparison {
            widenings: [widening(left)?, widening(right)?],
            width: width(&converted.ty)?,
            operator: operator(op, &converted.ty),
        })
    }

    #[inline]
    pub fn holds(&self, left: u64, right: u64) -> bool {
        let widened = |side: usize, bits| {
            let (conversion, from) = self.widenings[side];
            conversion.apply(from, self.width, bits)
        };
        let (operator, is_swapped, is_negated) = self.operator;
        let (a, b) = (widened(0, left), widened(1, right));
        let (a, b) = if is_swapped { (b, a) } else { (a, b) };
        (operator.apply(self.width, a, b) != 0) != is_negated
    }
}

#[cfg(test)]
mod tests {
    use bugassist_c::tree::BinaryOp::{Equal, Less};
    use bugassist_c::types::IntKind;

    use super::*;

    fn holds(left: (Type, u64), op: tree::BinaryOp, right: (Type, u64)) -> bool {
        Comparison::new(&left.0, op, &right.0, &[]).unwrap().holds(left.1, right.1)
    }

    #[test]
    fn operands_are_converted_as_c_converts_them() {
        let minus_one = (Type::INT, 0xffff_ffff);
        assert!(holds(minus_one.clone(), Less, (Type::LONG, 1)));
        assert!(!holds(minus_one, Less, (Type::Int(IntKind::UnsignedLong), 1)));
        assert!(!holds((Type::LONG, 1 << 60), Equal, (Type::LONG, (1 << 60) + 1)));
        assert!(holds(
            (Type::INT, (1 << 24) + 1),
            Equal,
            (Type::Float, 16_777_216f32.to_bits().into())
        ));
        let nan = (Type::Double, f64::NAN.to_bits());
        assert!(!holds(nan.clone(), Equal, nan));
    }
}
