//! gcc's builtins on numbers that cannot be plain functions: those that take several types, and
//! those that may stand in a constant expression.

use rustc_apfloat::Float;
use rustc_apfloat::ieee::X87DoubleExtended as Extended;

use super::builtins::Argument;
use super::expressions::after;
use super::soft::Number;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{BinaryOp, Expr, Initializer, Part};
use crate::types::{IntKind, Type};
use crate::typing::{self, int_constant, value_of};

/// The classes of a floating number, numbered as `__ba_class` and `<math.h>` do.
const NAN: u8 = 0;
const INFINITE: u8 = 1;
const ZERO: u8 = 2;
const SUBNORMAL: u8 = 3;
const NORMAL: u8 = 4;

/// The type that a name has by its last letter, if it is `stem` with or without one.
fn suffixed(name: &str, stem: &str) -> Option<Type> {
    match name.strip_prefix(stem)? {
        "" => Some(Type::Double),
        "f" => Some(Type::Float),
        "l" => Some(Type::LONG_DOUBLE),
        _ => None,
    }
}

fn comparison(name: &str) -> Option<BinaryOp> {
    Some(match name {
        "isgreater" => BinaryOp::Greater,
        "isgreaterequal" => BinaryOp::GreaterEqual,
        "isless" => BinaryOp::Less,
        "islessequal" => BinaryOp::LessEqual,
        _ => return None,
    })
}

/// The result of a builtin that counts or moves the bits of `value`.
fn on_bits(name: &str, value: u64) -> Option<(u64, IntKind)> {
    let stem = name.trim_end_matches('l');
    let unused = if stem == name { 32 } else { 0 };
    let bits = value << unused >> unused;
    let count = match stem {
        "bswap16" => return Some((value.swap_bytes() >> 48, IntKind::UnsignedShort)),
        "bswap32" => return Some((value.swap_bytes() >> 32, IntKind::UnsignedInt)),
        "bswap64" => return Some((value.swap_bytes(), IntKind::UnsignedLong)),
        "popcount" => bits.count_ones(),
        "parity" => bits.count_ones() & 1,
        "clz" => bits.leading_zeros() - unused,
        "ctz" => bits.trailing_zeros().min(64 - unused),
        "ffs" => (bits.trailing_zeros() + 1) % 65,
        _ => return None,
    };
    Some((count.into(), IntKind::Int))
}

/// The operator in a name such as `add_overflow` or `umull_overflow`, and whether the operands keep
/// their own types instead of taking the result's.
fn checked_operation(name: &str) -> Option<(u8, bool)> {
    let stem = name.strip_suffix("_overflow").or(name.strip_suffix("_overflow_p"))?;
    let operations = [("add", b'+'), ("sub", b'-'), ("mul", b'*')];
    let (word, symbol) = operations.into_iter().find(|(word, _)| stem.contains(word))?;
    Some((symbol, stem == word))
}

impl<'a> Lowerer<'a> {
    /// `name` lacks its `__builtin_`.
    pub(super) fn numeric_builtin(
        &mut self,
        name: &str,
        arguments: &'a [Argument],
        span: Span,
    ) -> Lowered<Option<Expr>> {
        let number =
            |value: u8| int_constant(value.into(), IntKind::Int, Span { exact: false, ..span });
        let is = |stem| suffixed(name, stem).is_some();
        Ok(Some(match arguments {
            [] if let Some(ty) = suffixed(name, "inf").or(suffixed(name, "huge_val")) => {
                return Ok(Number::real(Extended::INFINITY).constant(ty, span));
            }
            [_] if let Some(ty) = suffixed(name, "nan") => {
                return Ok(Number::real(Extended::NAN).constant(ty, span));
            }
            [x] if is("isnan") => self.is_in_classes(x, &[NAN], span)?,
            [x] if is("isinf") => self.is_in_classes(x, &[INFINITE], span)?,
            [x] if is("isfinite") || is("finite") => {
                self.is_in_classes(x, &[ZERO, SUBNORMAL, NORMAL], span)?
            }
            [x] if name == "isnormal" => self.is_in_classes(x, &[NORMAL], span)?,
            [x] if name == "isinf_sign" => self.by_type("__ba_infinity_sign", x, span)?,
            [x] if is("signbit") => self.by_type("__ba_sign", x, span)?,
            [choices @ .., x] if name == "fpclassify" && choices.len() == 5 => {
                let mut values = vec![self.by_type("__ba_class", x, span)?];
                for choice in choices {
                    values.push(self.value(choice)?);
                }
                self.library_call("__ba_choose_class", values, span)?
            }
            [x, y] if let Some(op) = comparison(name) => {
                let (x, y) = (self.value(x)?, self.value(y)?);
                self.placed(span, typing::binary(op, x, y, span, self.records()))?
            }
            [x, y] if name == "isunordered" => {
                let (x, y) =
                    (self.is_in_classes(x, &[NAN], span)?, self.is_in_classes(y, &[NAN], span)?);
                self.placed(span, typing::binary(BinaryOp::Or, x, y, span, self.records()))?
            }
            [x, y] if name == "islessgreater" => {
                let values = vec![self.value(x)?, self.value(y)?];
                self.library_call("__ba_less_or_greater", values, span)?
            }
            [real, imaginary] if name == "complex" => self.complex(real, imaginary, span)?,
            [x] if name == "classify_type" => number(match self.value(x)?.ty {
                ty if typing::is_whole(&ty) => 1,
                Type::Pointer(_) => 5,
                Type::Record(id) => 12 + u8::from(self.record(id).is_union),
                ty => 8 + u8::from(ty.complex_part().is_some()),
            }),
            [x] if on_bits(name, 1).is_some() => {
                let value = self.value(x)?;
                match self.evaluator().integer(&value).and_then(|it| on_bits(name, it as u64)) {
                    Some((bits, kind)) => int_constant(bits as i64, kind, span),
                    None if name == "ffs" => self.library_call(name, vec![value], span)?,
                    None => self.library_call(&format!("__builtin_{name}"), vec![value], span)?,
                }
            }
            [text] if name == "strlen" => {
                let text = self.value(text)?;
                match self
                    .linker
                    .program
                    .literal(&text)
                    .and_then(|it| it.iter().position(|&byte| byte == 0))
                {
                    Some(length) => int_constant(length as i64, IntKind::UnsignedLong, span),
                    None => self.library_call(name, vec![text], span)?,
                }
            }
            [left, right, result] if let Some(operation) = checked_operation(name) => {
                let (operands, mut result) =
                    ([self.value(left)?, self.value(right)?], self.value(result)?);
                if name.ends_with("_p") {
                    let unused =
                        self.in_temporary(result.ty.clone(), span, Initializer::Value(result));
                    result = self.address_of(unused, Span { exact: false, ..span })?;
                }
                self.checked_arithmetic(operation, operands, result, span)?
            }
            _ => return Ok(None),
        }))
    }

    /// Calls the version of `stem` for the operand's floating type.
    fn by_type(&mut self, stem: &str, operand: &'a Argument, span: Span) -> Lowered<Expr> {
        let value = self.value(operand)?;
        let suffix = match value.ty {
            Type::Float => "f",
            Type::LONG_DOUBLE => "l",
            _ => "",
        };
        self.library_call(&format!("{stem}{suffix}"), vec![value], span)
    }

    fn is_in_classes(
        &mut self,
        operand: &'a Argument,
        classes: &[u8],
        span: Span,
    ) -> Lowered<Expr> {
        let implicit = Span { exact: false, ..span };
        let (class, records) = (self.by_type("__ba_class", operand, implicit)?, self.records());
        let number = |value| int_constant(value, IntKind::Int, implicit);
        let set = number(classes.iter().map(|class| 1 << class).sum());
        let test = typing::binary(BinaryOp::ShiftRight, set, class, implicit, records)
            .and_then(|moved| typing::binary(BinaryOp::And, moved, number(1), implicit, records));
        self.placed(span, test)
    }

    fn complex(
        &mut self,
        real: &'a Argument,
        imaginary: &'a Argument,
        span: Span,
    ) -> Lowered<Expr> {
        let real = self.value(real)?;
        let imaginary = self.converted(imaginary, &real.ty)?;
        let (Some(ty), Some(offset)) = (typing::complex_of(&real.ty), real.ty.size(&[])) else {
            return self.fail_at(span, "expected two numbers of one floating type");
        };
        let known = self.evaluator().number(&real).zip(self.evaluator().number(&imaginary));
        if let Some(constant) =
            known.and_then(|(a, b)| a.with_imaginary(b).constant(ty.clone(), span))
        {
            return Ok(constant);
        }
        let parts = [(0, real), (offset, imaginary)].map(|(offset, value)| Part {
            offset,
            bits: None,
            value,
        });
        Ok(value_of(self.in_temporary(ty, span, Initializer::Parts(parts.into()))))
    }

    fn checked_arithmetic(
        &mut self,
        (symbol, is_generic): (u8, bool),
        operands: [Expr; 2],
        address: Expr,
        span: Span,
    ) -> Lowered<Expr> {
        let types = || operands.iter().map(|operand| &operand.ty).chain(address.ty.pointee());
        if address.ty.pointee().is_none() || !types().all(typing::is_whole) {
            return self.fail_at(span, "expected two integers and a pointer to an integer");
        }
        let (true, Some(&Type::Int(kind))) = (types().all(Type::is_integer), address.ty.pointee())
        else {
            let refusal =
                typing::unsupported("a check for overflow of an `__int128`", Type::INT, span);
            return Ok(after(operands.into(), refusal));
        };
        let (mut values, mut facts) = (Vec::new(), vec![symbol]);
        for operand in operands {
            let ty = if is_generic { operand.ty.clone() } else { Type::Int(kind) };
            facts.push(ty.is_signed().into());
            values.push(self.placed(span, typing::convert(operand, &ty, self.records()))?);
        }
        values.push(address);
        facts.extend([kind.is_signed().into(), kind.bytes()]);
        let implicit = Span { exact: false, ..span };
        values.extend(facts.into_iter().map(|it| int_constant(it.into(), IntKind::Int, implicit)));
        self.library_call("__builtin_checked_arithmetic", values, span)
    }
}
