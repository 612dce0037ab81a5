//! The `__atomic_` and `__sync_` builtins, on which `<stdatomic.h>` is built.
//!
//! Threads take turns, so each is plain loads and stores, and every memory order is the strongest.

use super::builtins::Argument;
use super::expressions::{after, has_effects};
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{AssignForm, BinaryOp, Expr, ExprKind, UnaryOp};
use crate::types::{IntKind, Type};
use crate::typing::{self, int_constant, value_of};

/// The operator in a name such as `fetch_add` or `nand_and_fetch`, whether its result is
/// complemented, and whether the builtin gives the old value.
fn update(name: &str) -> Option<(BinaryOp, bool, bool)> {
    let before = name.strip_prefix("fetch_and_").or(name.strip_prefix("fetch_"));
    let word = before.or(name.strip_suffix("_and_fetch")).or(name.strip_suffix("_fetch"))?;
    let op = match word {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Subtract,
        "and" | "nand" => BinaryOp::And,
        "or" => BinaryOp::Or,
        "xor" => BinaryOp::Xor,
        _ => return None,
    };
    Some((op, word == "nand", before.is_some()))
}

/// Builds the operations of one builtin. No text spells any of them.
struct Builder<'a, 'b> {
    lowerer: &'b mut Lowerer<'a>,
    span: Span,
    /// What is evaluated first.
    effects: Vec<Expr>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn atomic(
        &mut self,
        full_name: &str,
        arguments: &'a [Argument],
        span: Span,
    ) -> Lowered<Expr> {
        let name = full_name.trim_start_matches("__atomic_").trim_start_matches("__sync_");
        if let ("always_lock_free" | "is_lock_free", [size, _]) = (name, arguments) {
            let is_free = matches!(self.integer_constant(size, "the size")?, 1 | 2 | 4 | 8);
            return Ok(int_constant(is_free.into(), IntKind::Bool, span));
        }
        let span = Span { exact: false, ..span };
        let mut builder = Builder { lowerer: self, span, effects: Vec::new() };
        let mut values = Vec::new();
        for argument in arguments {
            let value = builder.lowerer.value(argument)?;
            values.push(builder.kept(value)?);
        }
        match builder.operation(name, &values)? {
            Some(result) => Ok(after(builder.effects, result)),
            None => Ok(typing::unsupported(full_name, Type::LONG, span)),
        }
    }
}

impl Builder<'_, '_> {
    /// A value that can be used many times, and that no later store changes.
    fn kept(&mut self, value: Expr) -> Lowered<Expr> {
        let (first, again) = self.lowerer.keep(value)?;
        self.effects.extend(Some(first).filter(has_effects));
        Ok(again)
    }

    fn typed(&self, result: Result<Expr, String>) -> Lowered<Expr> {
        self.lowerer.placed(self.span, result)
    }

    fn converted(&self, value: Expr, ty: &Type) -> Lowered<Expr> {
        self.typed(typing::convert(value, ty, self.lowerer.records()))
    }

    fn at(&self, pointer: &Expr) -> Lowered<Expr> {
        self.lowerer.dereference(pointer.clone(), "an atomic operation", self.span)
    }

    fn store(&self, pointer: &Expr, value: Expr) -> Lowered<Expr> {
        let store = typing::assign(self.at(pointer)?, value, self.span, self.lowerer.records());
        self.converted(self.typed(store)?, &Type::Void)
    }

    fn exchange(&mut self, pointer: &Expr, value: Expr) -> Lowered<Expr> {
        let old = self.kept(value_of(self.at(pointer)?))?;
        Ok(after(vec![self.store(pointer, value)?], old))
    }

    fn operation(&mut self, name: &str, values: &[Expr]) -> Lowered<Option<Expr>> {
        let span = self.span;
        let number = |value| int_constant(value, IntKind::Int, span);
        let flag = Type::Int(IntKind::Bool);
        let byte = Type::Int(IntKind::UnsignedChar).pointer_to();
        Ok(Some(match (name, values) {
            ("thread_fence" | "signal_fence" | "synchronize", _) => self.lowerer.nothing(span)?,
            ("load_n", [object, _]) => value_of(self.at(object)?),
            ("load", [object, result, _]) => self.store(result, self.at(object)?)?,
            ("store_n", [object, value, _]) => self.store(object, value.clone())?,
            ("store", [object, value, _]) => self.store(object, self.at(value)?)?,
            ("lock_release", [object, ..]) => self.store(object, number(0))?,
            ("clear", [object, _]) => {
                self.store(&self.converted(object.clone(), &byte)?, number(0))?
            }
            ("test_and_set", [object, _]) => {
                let old = self.exchange(&self.converted(object.clone(), &byte)?, number(1))?;
                self.converted(old, &flag)?
            }
            ("exchange_n" | "lock_test_and_set", [object, value, ..]) => {
                self.exchange(object, value.clone())?
            }
            ("exchange", [object, value, result, _]) => {
                let old = self.exchange(object, self.at(value)?)?;
                self.store(result, old)?
            }
            ("compare_exchange_n" | "compare_exchange", [object, expected, desired, _, _, _]) => {
                let desired =
                    if name.ends_with("_n") { desired.clone() } else { self.at(desired)? };
                let (old, matches) = self.swap_if(object, self.at(expected)?, desired)?;
                let on_failure = self.store(expected, old)?;
                after(
                    vec![self.either(&matches, self.lowerer.nothing(span)?, on_failure)?],
                    matches,
                )
            }
            ("bool_compare_and_swap", [object, expected, desired, ..]) => {
                self.swap_if(object, expected.clone(), desired.clone())?.1
            }
            ("val_compare_and_swap", [object, expected, desired, ..]) => {
                self.swap_if(object, expected.clone(), desired.clone())?.0
            }
            (_, [object, operand, ..]) if let Some(how) = update(name) => {
                self.update(how, object, operand.clone())?
            }
            _ => return Ok(None),
        }))
    }

    fn either(&self, test: &Expr, then: Expr, otherwise: Expr) -> Lowered<Expr> {
        self.typed(typing::conditional(
            test.clone(),
            then,
            otherwise,
            self.span,
            self.lowerer.records(),
        ))
    }

    /// Gives the old value, and whether it was the expected one.
    fn swap_if(&mut self, object: &Expr, expected: Expr, desired: Expr) -> Lowered<(Expr, Expr)> {
        let (place, span) = (self.at(object)?, self.span);
        let old = self.kept(value_of(place.clone()))?;
        let expected = self.converted(expected, &place.ty)?;
        // The bytes are compared, which for these types is not the same as the values.
        let (left, right) = if place.ty.is_floating() || place.ty.is_indirect() {
            let size = place.ty.size(self.lowerer.records()).unwrap_or(0) as i64;
            let copy = self.lowerer.in_temporary(
                place.ty,
                span,
                crate::tree::Initializer::Value(expected),
            );
            let copy = self.lowerer.address_of(copy, span)?;
            let values = vec![object.clone(), copy, int_constant(size, IntKind::Long, span)];
            (
                self.lowerer.library_call("memcmp", values, span)?,
                int_constant(0, IntKind::Int, span),
            )
        } else {
            (old.clone(), expected)
        };
        let equal = typing::binary(BinaryOp::Equal, left, right, span, self.lowerer.records());
        let matches = self.kept(self.converted(self.typed(equal)?, &Type::Int(IntKind::Bool))?)?;
        let swap =
            self.either(&matches, self.store(object, desired)?, self.lowerer.nothing(span)?)?;
        self.effects.push(swap);
        Ok((old, matches))
    }

    fn update(
        &mut self,
        (op, is_negated, gives_old): (BinaryOp, bool, bool),
        object: &Expr,
        operand: Expr,
    ) -> Lowered<Expr> {
        let (target, span, records) = (self.at(object)?, self.span, self.lowerer.records());
        let ty = target.ty.clone();
        // gcc moves a pointer by bytes here, whatever it points to.
        let computed_as = if ty.pointee().is_some() { &Type::SIZE } else { &ty };
        let old =
            self.converted(Expr { kind: ExprKind::Old, ty: ty.clone(), span }, computed_as)?;
        let mut new = self.typed(typing::binary(
            op,
            old,
            self.converted(operand, computed_as)?,
            span,
            records,
        ))?;
        if is_negated {
            new = self.typed(typing::unary(UnaryOp::Complement, new, span, records))?;
        }
        let (target, value) = (Box::new(target), Box::new(self.converted(new, &ty)?));
        let form = if gives_old { AssignForm::Postfix } else { AssignForm::Compound };
        Ok(Expr { kind: ExprKind::Assign { target, value, form }, ty, span })
    }
}
