//! Makes a function report what it reads, what its calls return and how close its comparisons come,
//! and sorts those values into classes.

use bugassist_c::source::Span;
use bugassist_c::tree::{Body, Expr, ExprKind, Statement};
use bugassist_c::types::Record;
use bugassist_ir::pointer;
use bugassist_ir::shape::Shape;
use bugassist_trial::probe;

/// An expression whose values are watched.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub span: Span,
    pub kind: PointKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PointKind {
    Value(Shape),
    /// A side of the comparison that follows. It is only remembered.
    Side,
    /// Its sides are the two points before it.
    Comparison(Shape),
}

/// Characters, small counts and enumerators each have a class of their own.
const EXACT: std::ops::Range<i64> = -16..144;
const FIRST_MAGNITUDE: u8 = 160;
const MAGNITUDES: u32 = 48;

/// Values of one class are taken to be alike.
#[inline]
pub(super) fn class_of(shape: Shape, bits: u64) -> u8 {
    let by_size = |is_negative: bool, size: u32| {
        FIRST_MAGNITUDE + (size.min(MAGNITUDES - 1) + u32::from(is_negative) * MAGNITUDES) as u8
    };
    match shape {
        Shape::Pointer { .. } => {
            pointer::function(bits).map_or(u8::from(bits != 0), |id| 2 + (id.0 % 251) as u8)
        }
        Shape::Float { .. } => match shape.to_real(bits) {
            real if real.is_nan() => 0,
            real if real.is_infinite() => 1 + u8::from(real < 0.0),
            0.0 => 3,
            real => by_size(real < 0.0, (real.abs().log2() / 16.0 + 24.0) as u32),
        },
        _ if shape.bytes() == 1 => bits as u8,
        _ => match shape.to_integer(bits) {
            number if EXACT.contains(&number) => (number - EXACT.start) as u8,
            number => by_size(number < 0, number.unsigned_abs().ilog2() / 2),
        },
    }
}

/// Below, just below, equal, just above and above, each with the outcome.
#[inline]
pub(super) fn class_of_comparison(shape: Shape, [left, right]: [u64; 2], outcome: u64) -> u8 {
    let distance = match shape {
        Shape::Pointer { .. } if left >> 32 != right >> 32 => 2,
        Shape::Float { .. } => 2,
        _ => shape.to_integer(left).saturating_sub(shape.to_integer(right)).clamp(-2, 2),
    };
    2 * (distance + 2) as u8 + u8::from(outcome != 0)
}

impl Point {
    /// What the expression is in this class, if that can be said in a few words.
    pub fn describe(self, class: u8) -> Option<String> {
        let exact = i64::from(class) + EXACT.start;
        Some(match self.kind {
            PointKind::Comparison(_) => {
                let outcome = if class & 1 == 1 { "true" } else { "false" };
                let margin =
                    ["", " by one", " with equal sides", " by one", ""][usize::from(class / 2)];
                format!("{outcome}{margin}")
            }
            PointKind::Value(Shape::Pointer { .. }) => {
                ["null", "not null"].get(usize::from(class))?.to_string()
            }
            PointKind::Value(Shape::Float { .. }) => {
                ["NaN", "infinite", "infinite", "0"].get(usize::from(class))?.to_string()
            }
            PointKind::Value(shape) if shape.bytes() == 1 => shape.show(class.into()),
            PointKind::Value(_) if EXACT.contains(&exact) => exact.to_string(),
            _ => return None,
        })
    }
}

/// Adds a probe for each point of `body`, numbered by its index in `points`.
pub(super) fn instrument(body: &mut Body, records: &[Record], points: &mut Vec<Point>) {
    Instrumenter { records, points }.statement(&mut body.block);
}

struct Instrumenter<'a> {
    records: &'a [Record],
    points: &'a mut Vec<Point>,
}

impl Instrumenter<'_> {
    fn statement(&mut self, statement: &mut Statement) {
        statement.expressions_mut().into_iter().for_each(|expr| self.expression(expr));
        statement.children_mut().into_iter().for_each(|inner| self.statement(inner));
    }

    fn expression(&mut self, expr: &mut Expr) {
        if let ExprKind::Statements(statements, _) = &mut expr.kind {
            statements.iter_mut().for_each(|inner| self.statement(inner));
        }
        expr.children_mut().into_iter().for_each(|child| self.expression(child));
        let kind = match &mut expr.kind {
            ExprKind::Load(_) | ExprKind::Call { .. } => {
                Shape::of(&expr.ty, self.records).map(PointKind::Value)
            }
            ExprKind::Binary(op, left, right) if op.is_comparison() => {
                Shape::of(&left.ty, self.records).map(|shape| {
                    self.watch(left, PointKind::Side);
                    self.watch(right, PointKind::Side);
                    PointKind::Comparison(shape)
                })
            }
            _ => None,
        };
        kind.into_iter().for_each(|kind| self.watch(expr, kind));
    }

    fn watch(&mut self, expr: &mut Expr, kind: PointKind) {
        let placeholder =
            Expr { kind: ExprKind::Constant(0), ty: expr.ty.clone(), span: expr.span };
        self.points.push(Point { span: expr.span, kind });
        *expr = probe(self.points.len() - 1, std::mem::replace(expr, placeholder));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn described(shape: Shape, bits: u64) -> Option<String> {
        let span = Span::new(bugassist_c::source::FileId(0), 0, 0, true);
        Point { span, kind: PointKind::Value(shape) }.describe(class_of(shape, bits))
    }

    #[test]
    fn small_values_keep_their_identity_and_large_ones_do_not() {
        assert_eq!(described(Shape::Char, 9).unwrap(), Shape::Char.show(9));
        assert_eq!(described(Shape::INT, 0xffff_ffff).unwrap(), "-1");
        assert_eq!(described(Shape::Float { bytes: 8 }, f64::NAN.to_bits()).unwrap(), "NaN");
        assert_eq!(described(Shape::INT, 5000), None);
        assert_eq!(class_of(Shape::INT, 5000), class_of(Shape::INT, 5001));
        assert_ne!(class_of(Shape::INT, 5000), class_of(Shape::INT, -5000i32 as u32 as u64));
    }
}
