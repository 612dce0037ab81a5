//! Numbers, characters and strings, from their spelling to their values.

use std::iter::Peekable;
use std::str::Chars;
use std::sync::Arc;

use lang_c::ast::{
    Constant, Expression, Float, FloatBase, FloatFormat, Integer, IntegerBase, IntegerSize,
    UnaryOperator,
};
use lang_c::span::Node;

use super::link::blank_global;
use super::soft::Number;
use super::specifiers::{complex_of, sized_float};
use super::tags::narrowest;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Expr, ExprKind, GlobalKind, UnaryOp};
use crate::types::{IntKind, Length, Type};
use crate::typing::{self, int_constant, unsupported};

/// The characters of a literal, without a terminator.
pub(super) struct Text {
    pub kind: IntKind,
    pub units: Vec<u32>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn literal(&self, constant: &Constant, span: Span) -> Lowered<Expr> {
        match constant {
            Constant::Integer(integer) => self.placed(span, integer_literal(integer, span)),
            Constant::Float(float) => {
                self.placed(span, float_literal(float, float_type(float), span))
            }
            Constant::Character(spelling) => {
                let Text { kind, units } = self.text(std::slice::from_ref(spelling), span)?;
                let value = match (kind, &units[..]) {
                    (IntKind::Char, &[only]) if self.dialect.has_unsigned_char() => only.into(),
                    (IntKind::Char, &[only]) => i64::from(only as i8),
                    (IntKind::Char, _) => {
                        units.iter().fold(0, |all, &one| all << 8 | i64::from(one))
                    }
                    _ => units.last().copied().unwrap_or(0).into(),
                };
                Ok(int_constant(
                    value,
                    if kind == IntKind::Char { IntKind::Int } else { kind },
                    span,
                ))
            }
        }
    }

    /// A value that is about to become a `target`. A `long double` literal that becomes a `double`
    /// at once needs no arithmetic at run time; gcc spells `DBL_MAX` in that way.
    pub(super) fn value_for(
        &mut self,
        written: &'a Node<Expression>,
        target: &Type,
    ) -> Lowered<Expr> {
        self.link_arithmetic(target)?;
        match &written.node {
            Expression::Constant(constant) if target.is_floating() => match &constant.node {
                Constant::Float(float) if float_type(float) == Type::LONG_DOUBLE => {
                    let span = self.expression_span(written);
                    self.placed(span, float_literal(float, target.clone(), span))
                }
                _ => self.value(written),
            },
            Expression::UnaryOperator(operation)
                if operation.node.operator.node == UnaryOperator::Minus =>
            {
                let operand = self.value_for(&operation.node.operand, target)?;
                let span = self.expression_span(written);
                self.placed(span, typing::unary(UnaryOp::Negate, operand, span, self.records()))
            }
            _ => self.value(written),
        }
    }

    /// Joins adjacent literals, each given with its prefix and quotes.
    pub(super) fn text(&self, pieces: &[String], span: Span) -> Lowered<Text> {
        let kind = pieces.iter().find_map(|piece| wide_kind(piece)).unwrap_or(IntKind::Char);
        let mut text = Text { kind, units: Vec::new() };
        for piece in pieces {
            let quoted = piece.trim_start_matches(['L', 'u', 'U', '8']);
            let inner = quoted.get(1..quoted.len().saturating_sub(1)).unwrap_or("");
            self.placed(span, text.append(inner))?;
        }
        Ok(text)
    }

    pub(super) fn string_literal(&mut self, pieces: &[String], span: Span) -> Lowered<Expr> {
        let text = self.text(pieces, span)?;
        Ok(self.string_object(text, span))
    }

    pub(super) fn string_object(&mut self, Text { kind, mut units }: Text, span: Span) -> Expr {
        units.push(0);
        let kind = if kind == IntKind::Char { self.plain_char() } else { kind };
        let ty = Type::Array(Arc::new(Type::Int(kind)), Length::Fixed(units.len() as u64));
        let unit_bytes = |unit: u32| unit.to_le_bytes().into_iter().take(kind.bytes().into());
        let bytes: Arc<[u8]> = units.into_iter().flat_map(unit_bytes).collect();
        let size = bytes.len() as u64;
        let mut global = blank_global("", GlobalKind::StringLiteral(bytes), ty.clone(), size, span);
        global.has_initializer = true;
        Expr { kind: ExprKind::Global(self.linker.add_global(global)), ty, span }
    }
}

fn wide_kind(piece: &str) -> Option<IntKind> {
    match piece.as_bytes() {
        [b'L', ..] => Some(IntKind::Int),
        [b'U', ..] => Some(IntKind::UnsignedInt),
        [b'u', b'"' | b'\'', ..] => Some(IntKind::UnsignedShort),
        _ => None,
    }
}

impl Text {
    fn append(&mut self, spelling: &str) -> Result<(), String> {
        let mut rest = spelling.chars().peekable();
        while let Some(next) = rest.next() {
            if next != '\\' {
                self.push_character(next);
            } else if rest.peek().is_some_and(|digit| digit.is_digit(8)) {
                self.push_unit(digits(&mut rest, 8, 3));
            } else {
                match rest.next().unwrap_or('\\') {
                    'x' => self.push_unit(digits(&mut rest, 16, usize::MAX)),
                    letter @ ('u' | 'U') => {
                        let code = digits(&mut rest, 16, if letter == 'u' { 4 } else { 8 });
                        let named = char::from_u32(code).ok_or("no character has this code")?;
                        self.push_character(named);
                    }
                    'a' => self.push_unit(7),
                    'b' => self.push_unit(8),
                    't' => self.push_unit(9),
                    'n' => self.push_unit(10),
                    'v' => self.push_unit(11),
                    'f' => self.push_unit(12),
                    'r' => self.push_unit(13),
                    'e' | 'E' => self.push_unit(27),
                    other => self.push_character(other),
                }
            }
        }
        Ok(())
    }

    fn push_unit(&mut self, unit: u32) {
        self.units.push(unit & u32::MAX >> (32 - 8 * self.kind.bytes()));
    }

    fn push_character(&mut self, character: char) {
        let mut buffer = [0; 4];
        let spelled = character.encode_utf8(&mut buffer);
        match self.kind.bytes() {
            1 => self.units.extend(spelled.bytes().map(u32::from)),
            2 => self.units.extend(spelled.encode_utf16().map(u32::from)),
            _ => self.units.push(character.into()),
        }
    }
}

fn digits(rest: &mut Peekable<Chars>, radix: u32, most: usize) -> u32 {
    let found = std::iter::from_fn(|| rest.next_if(|next| next.is_digit(radix))?.to_digit(radix));
    found.take(most).fold(0, |all, digit| all.wrapping_mul(radix).wrapping_add(digit))
}

fn integer_literal(literal: &Integer, span: Span) -> Result<Expr, String> {
    use IntKind::*;
    let radix = match literal.base {
        IntegerBase::Binary => 2,
        IntegerBase::Octal => 8,
        IntegerBase::Decimal => 10,
        IntegerBase::Hexadecimal => 16,
    };
    let value = u64::from_str_radix(&literal.number, radix)
        .map_err(|_| "the number is too large for any integer type")?;
    if literal.suffix.imaginary {
        let ty = complex_of(&Type::INT).unwrap_or(Type::INT);
        return Ok(unsupported("an imaginary integer", ty, span));
    }
    let kinds: &[IntKind] = match (literal.suffix.size, literal.suffix.unsigned) {
        (IntegerSize::Int, false) if radix == 10 => &[Int, Long],
        (IntegerSize::Int, false) => &[Int, UnsignedInt, Long],
        (IntegerSize::Int, true) => &[UnsignedInt],
        (IntegerSize::Long, false) => &[Long],
        (IntegerSize::Long, true) => &[UnsignedLong],
        (IntegerSize::LongLong, false) => &[LongLong, UnsignedLongLong],
        (IntegerSize::LongLong, true) => &[UnsignedLongLong],
    };
    Ok(int_constant(value as i64, narrowest(kinds, 0, value.into()), span))
}

fn float_type(literal: &Float) -> Type {
    let real = match &literal.suffix.format {
        FloatFormat::Float => Type::Float,
        FloatFormat::Double => Type::Double,
        FloatFormat::LongDouble => Type::LONG_DOUBLE,
        FloatFormat::TS18661Format(format) => sized_float(format),
    };
    complex_of(&real).filter(|_| literal.suffix.imaginary).unwrap_or(real)
}

fn float_literal(literal: &Float, ty: Type, span: Span) -> Result<Expr, String> {
    let number = &*literal.number;
    if matches!(ty, Type::Soft(_)) || literal.suffix.format == FloatFormat::LongDouble {
        return extended_literal(literal, ty, span).ok_or("malformed number".into());
    }
    let bits = match (&ty, &literal.base) {
        (Type::Opaque { name, .. }, _) => return Ok(unsupported(name, ty.clone(), span)),
        (Type::Float, FloatBase::Decimal) => number.parse().ok().map(|it| f32::to_bits(it).into()),
        (Type::Float, _) => hexadecimal_float(number).map(|it| (it as f32).to_bits().into()),
        (_, FloatBase::Decimal) => number.parse().ok().map(f64::to_bits),
        _ => hexadecimal_float(number).map(f64::to_bits),
    };
    Ok(Expr { kind: ExprKind::Constant(bits.ok_or("malformed number")?), ty, span })
}

/// A literal that is imaginary, or that is rounded to a `long double` before anything else.
fn extended_literal(literal: &Float, ty: Type, span: Span) -> Option<Expr> {
    let prefix = if literal.base == FloatBase::Decimal { "" } else { "0x" };
    let bits = crate::x87::parse(&format!("{prefix}{}", literal.number))?;
    let value = Number::read(&bits.to_le_bytes(), &Type::LONG_DOUBLE)?;
    let value =
        if literal.suffix.imaginary { Number::Signed(0).with_imaginary(value) } else { value };
    value.constant(ty, span)
}

/// `number` is what follows the `0x`.
fn hexadecimal_float(number: &str) -> Option<f64> {
    let (digits, exponent) = number.split_once(['p', 'P'])?;
    let fraction_digits = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let mut exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction_digits as i64;
    let mut significand = 0u64;
    for digit in digits.chars().filter_map(|digit| digit.to_digit(16)) {
        if significand >> 60 == 0 {
            significand = significand << 4 | u64::from(digit);
        } else {
            // A digit that does not fit can still break a tie in rounding.
            significand |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    // In two steps, because the whole power of two may be out of range when the product is not.
    let exponent = exponent.clamp(-2000, 2000) as i32;
    Some(significand as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
}
