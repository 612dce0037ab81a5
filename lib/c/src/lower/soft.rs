//! `__int128`, `long double` and complex numbers in constant expressions, and the parts of a
//! complex number.

use rustc_apfloat::ieee::{Double, Single, X87DoubleExtended as Extended};
use rustc_apfloat::{Float, FloatConvert};

use super::constants::{Evaluator, compare, extend, wrap};
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{BinaryOp, Constant, Expr, ExprKind, UnaryOp};
use crate::types::{IntKind, Soft, Type};
use crate::typing::{self, value_of};
use crate::x87;

/// Every floating type's values are `long double` ones. A real number has no imaginary part.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Signed(i128),
    Unsigned(u128),
    Floating(Extended, Extended),
}

impl Number {
    pub fn real(value: Extended) -> Number {
        Number::Floating(value, Extended::ZERO)
    }

    pub fn read(bytes: &[u8], ty: &Type) -> Option<Number> {
        let bits = bytes.iter().rev().fold(0u128, |all, &byte| all << 8 | u128::from(byte));
        Some(match ty {
            Type::Int(kind) => Number::Signed(extend(bits as u64, *kind)),
            Type::Float => Number::real(x87::from_double(f32::from_bits(bits as u32).into())),
            Type::Double => Number::real(x87::from_double(f64::from_bits(bits as u64))),
            Type::Soft(Soft::Int128) => Number::Signed(bits as i128),
            Type::Soft(Soft::UnsignedInt128) => Number::Unsigned(bits),
            Type::Soft(Soft::LongDouble) => Number::real(Extended::from_bits(bits)),
            _ => {
                let (part, (real, imaginary)) =
                    (ty.complex_part()?, bytes.split_at(bytes.len() / 2));
                Number::read(real, &part)?.with_imaginary(Number::read(imaginary, &part)?)
            }
        })
    }

    pub fn with_imaginary(self, imaginary: Number) -> Number {
        Number::Floating(self.floating(), imaginary.floating())
    }

    fn floating<F: Float>(self) -> F
    where
        Extended: FloatConvert<F>,
    {
        match self {
            Number::Signed(value) => F::from_i128(value).value,
            Number::Unsigned(value) => F::from_u128(value).value,
            Number::Floating(real, _) => real.convert(&mut false).value,
        }
    }

    fn imaginary(self) -> Extended {
        if let Number::Floating(_, imaginary) = self { imaginary } else { Extended::ZERO }
    }

    /// Like gcc, it saturates a floating constant that is out of range.
    fn integer(self, bytes: u8, is_signed: bool) -> u128 {
        match self {
            Number::Signed(value) => value as u128,
            Number::Unsigned(value) => value,
            Number::Floating(real, _) if is_signed => {
                real.to_i128(8 * usize::from(bytes)).value as u128
            }
            Number::Floating(real, _) => real.to_u128(8 * usize::from(bytes)).value,
        }
    }

    /// The object representation of it converted to `ty`.
    pub fn bytes(self, ty: &Type) -> Option<Vec<u8>> {
        let bits = match ty {
            Type::Int(IntKind::Bool) => {
                (!self.floating::<Extended>().is_zero() || !self.imaginary().is_zero()).into()
            }
            &Type::Int(kind) => {
                wrap(self.integer(kind.bytes(), kind.is_signed()) as i128, kind).into()
            }
            Type::Float => self.floating::<Single>().to_bits(),
            Type::Double => self.floating::<Double>().to_bits(),
            Type::Soft(Soft::LongDouble) => self.floating::<Extended>().to_bits(),
            &Type::Soft(soft) if soft.is_integer() => self.integer(16, soft == Soft::Int128),
            _ => {
                let part = ty.complex_part()?;
                return Some(
                    [self.bytes(&part)?, Number::real(self.imaginary()).bytes(&part)?].concat(),
                );
            }
        };
        Some(bits.to_le_bytes()[..ty.size(&[])? as usize].to_vec())
    }

    pub fn constant(self, ty: Type, span: Span) -> Option<Expr> {
        let kind = match ty {
            Type::Soft(_) => ExprKind::SoftConstant(self.bytes(&ty)?.into()),
            _ => ExprKind::Constant(self.bits(&ty)?),
        };
        Some(Expr { kind, ty, span })
    }

    fn bits(self, scalar: &Type) -> Option<u64> {
        Some(self.bytes(scalar)?.into_iter().rev().fold(0, |all, byte| all << 8 | u64::from(byte)))
    }
}

impl Evaluator<'_> {
    /// The value of an expression of any arithmetic type.
    pub fn number(self, expr: &Expr) -> Option<Number> {
        if !matches!(expr.ty, Type::Soft(_)) {
            let Constant::Bits(bits) = self.scalar(expr)? else { return None };
            return Number::read(&bits.to_le_bytes(), &expr.ty);
        }
        let exact = match &expr.kind {
            ExprKind::SoftConstant(bytes) => return Number::read(bytes, &expr.ty),
            ExprKind::Load(place) => return Number::read(&self.words(place)?, &expr.ty),
            ExprKind::Cast { operand, .. } => self.number(operand)?,
            ExprKind::Unary(op, operand) => match (op, self.number(operand)?) {
                (UnaryOp::Negate, Number::Floating(real, other)) => Number::Floating(-real, -other),
                (_, Number::Floating(real, imaginary)) => Number::Floating(real, -imaginary),
                (UnaryOp::Negate, whole) => {
                    Number::Unsigned(whole.integer(16, false).wrapping_neg())
                }
                (_, whole) => Number::Unsigned(!whole.integer(16, false)),
            },
            ExprKind::Binary(op, left, right) => match (self.number(left)?, self.number(right)?) {
                (Number::Floating(a, b), Number::Floating(c, d)) => {
                    on_floating(*op, [a, b], [c, d], expr.ty.complex_part().is_some())?
                }
                (left, right) => {
                    Number::Unsigned(on_integers(*op, left, right.integer(16, false))?)
                }
            },
            ExprKind::Conditional { condition, then, otherwise } => {
                self.number(if self.holds(condition)? { then } else { otherwise })?
            }
            _ => return None,
        };
        Number::read(&exact.bytes(&expr.ty)?, &expr.ty)
    }

    /// A scalar that is a conversion or a comparison of `Soft` operands.
    pub fn scalar_of_soft(self, expr: &Expr) -> Option<Constant> {
        let value = match &expr.kind {
            ExprKind::Cast { operand, .. } => self.number(operand)?,
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.number(left)?, self.number(right)?);
                let order = match (left, right) {
                    (Number::Signed(one), Number::Signed(other)) => Some(one.cmp(&other)),
                    (Number::Unsigned(one), Number::Unsigned(other)) => Some(one.cmp(&other)),
                    _ if left.imaginary() != right.imaginary() => None,
                    _ => left.floating::<Extended>().partial_cmp(&right.floating()),
                };
                Number::Signed(compare(*op, order)?.into())
            }
            _ => return None,
        };
        value.bits(&expr.ty).map(Constant::Bits)
    }
}

fn on_integers(op: BinaryOp, left: Number, right: u128) -> Option<u128> {
    let (bits, count) = (left.integer(16, false), u32::try_from(right).ok());
    Some(match (op, left) {
        (BinaryOp::Add, _) => bits.wrapping_add(right),
        (BinaryOp::Subtract, _) => bits.wrapping_sub(right),
        (BinaryOp::Multiply, _) => bits.wrapping_mul(right),
        (BinaryOp::Divide, Number::Signed(left)) => left.checked_div(right as i128)? as u128,
        (BinaryOp::Divide, _) => bits.checked_div(right)?,
        (BinaryOp::Remainder, Number::Signed(left)) => left.checked_rem(right as i128)? as u128,
        (BinaryOp::Remainder, _) => bits.checked_rem(right)?,
        (BinaryOp::ShiftLeft, _) => bits.checked_shl(count?)?,
        (BinaryOp::ShiftRight, Number::Signed(left)) => left.checked_shr(count?)? as u128,
        (BinaryOp::ShiftRight, _) => bits.checked_shr(count?)?,
        (BinaryOp::And, _) => bits & right,
        (BinaryOp::Or, _) => bits | right,
        _ => bits ^ right,
    })
}

fn on_floating(
    op: BinaryOp,
    [a, b]: [Extended; 2],
    [c, d]: [Extended; 2],
    is_complex: bool,
) -> Option<Number> {
    let times = |one: Extended, other| (one * other).value;
    let [real, imaginary] = match op {
        BinaryOp::Add => [a + c, b + d],
        BinaryOp::Subtract => [a - c, b - d],
        BinaryOp::Multiply if !is_complex || d.is_zero() => [a * c, b * c],
        BinaryOp::Divide if !is_complex || d.is_zero() => [a / c, b / c],
        BinaryOp::Multiply => [times(a, c) - times(b, d), times(a, d) + times(b, c)],
        BinaryOp::Divide => {
            let norm = (times(c, c) + times(d, d)).value;
            [times(a, c) + times(b, d), times(b, c) - times(a, d)].map(|top| top.value / norm)
        }
        _ => return None,
    };
    Some(Number::Floating(real.value, imaginary.value))
}

impl Lowerer<'_> {
    /// Links the functions that compute with a type, if it needs any.
    pub(super) fn link_arithmetic(&mut self, ty: &Type) -> Lowered<()> {
        if let Type::Soft(soft) = ty {
            // An `__int128` becomes a `double` by way of a `long double`.
            for soft in [*soft, Soft::LongDouble] {
                self.linker.library_function(&format!("{}divide", soft.prefix()))?;
            }
        }
        Ok(())
    }

    /// `__real__ whole` or `__imag__ whole`, which is a place if `whole` is.
    pub(super) fn complex_part(
        &mut self,
        whole: Expr,
        is_imaginary: bool,
        span: Span,
    ) -> Lowered<Expr> {
        let Some(ty) = whole.ty.complex_part() else {
            let zero = typing::int_constant(0, IntKind::Int, span);
            let zero = self.placed(span, typing::convert(zero, &whole.ty, self.records()))?;
            return Ok(if is_imaginary {
                super::expressions::after(vec![value_of(whole)], zero)
            } else {
                whole
            });
        };
        let offset = if is_imaginary { ty.size(&[]).unwrap_or(0) } else { 0 };
        let name = if is_imaginary { "__imag__" } else { "__real__" }.into();
        Ok(Expr {
            kind: ExprKind::Member { base: Box::new(whole), name, offset, bits: None },
            ty,
            span,
        })
    }
}
