//! Calls that are not calls: assertions, variadic arguments and gcc's builtins.

use lang_c::ast::{Expression, Identifier, OffsetMember, OffsetOfExpression, VaArgExpression};
use lang_c::span::{Node, Span as NodeSpan};

use super::expressions::{after, function_place, has_effects, size_constant};
use super::literals::Text;
use super::qualifiers::Qualified;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{AssignForm, BinaryOp, Constant, Expr, ExprKind, FunctionId};
use crate::types::{IntKind, Type};
use crate::typing::{self, int_constant, value_of};

/// Of each extra argument, as `ExprKind::ExtraArguments` lays them out.
const SLOT_BYTES: i64 = 16;

pub(super) type Argument = Node<Expression>;

impl<'a> Lowerer<'a> {
    /// `None` if `name` is an ordinary function.
    pub(super) fn builtin(
        &mut self,
        callee: &'a Node<Identifier>,
        arguments: &'a [Argument],
        span: Span,
    ) -> Lowered<Option<Expr>> {
        let name = callee.node.name.as_str();
        let kind = match (name, arguments) {
            ("__ba_assert" | "__CPROVER_assert", [condition, text]) => {
                let condition = Box::new(self.condition(condition)?);
                ExprKind::Assert { condition, text: self.message(text)?.into() }
            }
            ("assert", [written]) => {
                let condition = Box::new(self.condition(written)?);
                let text = self.linker.program.sources.text(self.span(written.span));
                ExprKind::Assert { condition, text: text.into() }
            }
            ("__CPROVER_assume" | "__VERIFIER_assume" | "__builtin_assume", [condition]) => {
                ExprKind::Assume(Box::new(self.condition(condition)?))
            }
            ("__builtin_unreachable" | "__builtin_trap", []) => {
                let never = Box::new(int_constant(0, IntKind::Int, Span { exact: false, ..span }));
                ExprKind::Assert { condition: never, text: format!("{name}()").into() }
            }
            ("__ba_assembly", []) => ExprKind::Unsupported("inline assembly".into()),
            ("__ba_extra_arguments", []) => return self.extra_arguments(span).map(Some),
            ("__ba_unsupported", [what]) => {
                return Ok(Some(typing::unsupported(&self.message(what)?, Type::INT, span)));
            }
            _ if name.starts_with("__sync_") || name.starts_with("__atomic_") => {
                return self.atomic(name, arguments, span).map(Some);
            }
            ("__builtin_setjmp" | "__builtin_longjmp", _) => return Ok(None),
            _ if name.starts_with("__builtin_") => {
                return self.gcc_builtin(callee, arguments, span).map(Some);
            }
            _ => return Ok(None),
        };
        Ok(Some(Expr { kind, ty: Type::Void, span }))
    }

    pub(super) fn message(&self, written: &Argument) -> Lowered<String> {
        let Expression::StringLiteral(pieces) = &written.node else {
            return self.fail(written.span, "this argument must be a string literal");
        };
        let text = self.text(&pieces.node, self.span(pieces.span))?;
        Ok(crate::decode(&text.units.iter().map(|&unit| unit as u8).collect::<Vec<_>>()).1)
    }

    fn gcc_builtin(
        &mut self,
        callee: &'a Node<Identifier>,
        arguments: &'a [Argument],
        span: Span,
    ) -> Lowered<Expr> {
        let full_name = callee.node.name.as_str();
        let name = full_name.trim_start_matches("__builtin_");
        let constant = |bits: u64, ty| Ok(Expr { kind: ExprKind::Constant(bits), ty, span });
        if let Some(numeric) = self.numeric_builtin(name, arguments, span)? {
            return Ok(numeric);
        }
        match (name, arguments) {
            ("va_start", [list, ..]) => {
                let (list, first) = (self.expression(list)?, self.extra_arguments(span)?);
                self.store_list(list, first, span)
            }
            ("va_copy", [to, from]) => {
                let (to, from) = (self.expression(to)?, self.value(from)?);
                self.store_list(to, from, span)
            }
            ("va_end" | "prefetch", [operand, ..]) => self.converted(operand, &Type::Void),
            ("expect" | "expect_with_probability", [value, expected, ..]) => {
                let (value, expected) =
                    (self.converted(value, &Type::LONG)?, self.value(expected)?);
                Ok(after(Vec::from_iter(Some(expected).filter(has_effects)), value))
            }
            ("assume_aligned", [pointer, ..]) => self.converted(pointer, &Type::Void.pointer_to()),
            ("speculation_safe_value" | "assoc_barrier", [value, ..]) => self.value(value),
            ("alloca_with_align", [_, _]) => {
                let size = self.value(&arguments[0])?;
                self.library_call("alloca", vec![size], span)
            }
            // The machine has none of the optional instructions, so a program takes its portable way.
            ("cpu_init", []) | ("cpu_supports" | "cpu_is", [_]) => constant(0, Type::INT),
            ("ia32_pause" | "ia32_mfence" | "ia32_lfence" | "ia32_sfence", []) => {
                self.nothing(span)
            }
            ("LINE", []) => {
                let line = self.linker.program.sources.file(span.file).line(span.start);
                constant(line as u64, Type::INT)
            }
            ("FILE", []) => {
                let path = self.linker.program.sources.file(span.file).path.to_string_lossy();
                let text =
                    Text { kind: IntKind::Char, units: path.bytes().map(u32::from).collect() };
                Ok(value_of(self.string_object(text, span)))
            }
            ("FUNCTION", []) => self.identifier("__func__", span).map(value_of),
            ("constant_p", [operand]) => {
                let operand = self.value(operand)?;
                let is_known = self.evaluator().scalar(&operand).is_some_and(|value| {
                    matches!(value, Constant::Bits(_))
                        || self.linker.program.literal(&operand).is_some()
                });
                constant(is_known.into(), Type::INT)
            }
            ("types_compatible_p", [one, other]) => {
                let (one, other) = (self.type_argument(one)?, self.type_argument(other)?);
                let agree = one.constness.of_value() == other.constness.of_value()
                    && typing::compatible(&one.ty, &other.ty);
                constant(agree.into(), Type::INT)
            }
            ("choose_expr", [condition, then, otherwise]) => {
                let holds = self.integer_constant(condition, "the condition")? != 0;
                self.expression(if holds { then } else { otherwise })
            }
            // At `-O0`, gcc knows the object only where its name stands.
            ("object_size" | "dynamic_object_size", [pointer, kind]) => {
                let wants_least = self.integer_constant(kind, "the kind of size")? & 2 != 0;
                let known = match &typing::strip_casts(&self.value(pointer)?).kind {
                    ExprKind::AddressOf(place)
                        if matches!(place.kind, ExprKind::Local(_) | ExprKind::Global(_)) =>
                    {
                        place.ty.size(self.records())
                    }
                    _ => None,
                };
                constant(known.unwrap_or(if wants_least { 0 } else { u64::MAX }), Type::SIZE)
            }
            _ => {
                let found = match self.linker.library_function(name)? {
                    None => self.linker.library_function(full_name)?,
                    found => found,
                };
                match found {
                    Some(id) => self.call_value(self.pointer_to(id, callee.span), arguments, span),
                    None => {
                        self.frame.has_unmodelled.get_or_insert_with(|| full_name.into());
                        Ok(typing::unsupported(full_name, Type::LONG, span))
                    }
                }
            }
        }
    }

    pub(super) fn nothing(&self, span: Span) -> Lowered<Expr> {
        let zero = int_constant(0, IntKind::Int, Span { exact: false, ..span });
        self.placed(span, typing::convert(zero, &Type::Void, self.records()))
    }

    /// A call that the user did not spell, of a function of the library.
    pub(super) fn library_call(
        &mut self,
        name: &str,
        values: Vec<Expr>,
        span: Span,
    ) -> Lowered<Expr> {
        let Some(id) = self.linker.library_function(name)? else {
            return self.fail_at(span, format!("{name} is not supported"));
        };
        let signature = self.linker.program.function(id).signature.clone();
        let wanted = signature.parameters.iter().flatten();
        let converted = values
            .into_iter()
            .zip(wanted)
            .map(|(value, ty)| self.placed(value.span, typing::convert(value, ty, self.records())));
        let arguments = converted.collect::<Lowered<_>>()?;
        let (ty, implicit) = (signature.result.clone(), Span { exact: false, ..span });
        let callee = Box::new(value_of(function_place(id, Type::Function(signature), implicit)));
        Ok(Expr { kind: ExprKind::Call { callee, arguments }, ty, span })
    }

    /// The reader wraps a type in `sizeof`, to make it an argument.
    fn type_argument(&mut self, written: &'a Argument) -> Lowered<Qualified> {
        match &written.node {
            Expression::SizeOfTy(operand) => Ok(self.type_in_expression(&operand.node.0.node)?.0),
            _ => self.fail(written.span, "this argument must be a type"),
        }
    }

    fn pointer_to(&self, id: FunctionId, at: NodeSpan) -> Expr {
        let ty = Type::Function(self.linker.program.function(id).signature.clone());
        value_of(function_place(id, ty, self.span(at)))
    }

    fn extra_arguments(&self, span: Span) -> Lowered<Expr> {
        if !self.own_signature().is_some_and(|own| own.variadic) {
            return self.fail_at(span, "'va_start' is in a function without '...'");
        }
        let (ty, span) = (Type::Int(IntKind::Char).pointer_to(), Span { exact: false, ..span });
        Ok(Expr { kind: ExprKind::ExtraArguments, ty, span })
    }

    fn check_list(&self, list: &Expr) -> Lowered<()> {
        if list.ty.pointee() == Some(&Type::Int(IntKind::Char)) {
            return Ok(());
        }
        self.fail_at(list.span, format!("expected a 'va_list', not '{}'", self.describe(&list.ty)))
    }

    fn store_list(&self, list: Expr, value: Expr, span: Span) -> Lowered<Expr> {
        self.check_list(&list)?;
        let (records, span) = (self.records(), Span { exact: false, ..span });
        let store = typing::assign(list, value, span, records);
        self.placed(span, store.and_then(|store| typing::convert(store, &Type::Void, records)))
    }

    pub(super) fn next_extra_argument(
        &mut self,
        operands: &'a VaArgExpression,
        span: Span,
    ) -> Lowered<Expr> {
        let list = self.expression(&operands.va_list)?;
        self.check_list(&list)?;
        let (named, stores) = self.type_in_expression(&operands.type_name.node)?;
        let (ty, records, implicit) = (named.ty, self.records(), Span { exact: false, ..span });
        if !typing::is_complete(&ty, records) {
            return self.fail_at(span, format!("no argument has type '{}'", self.describe(&ty)));
        }
        let is_indirect = ty.is_indirect();
        let slot_type = if is_indirect { ty.pointer_to() } else { ty }.pointer_to();
        let step = int_constant(SLOT_BYTES, IntKind::Long, implicit);
        let slot = typing::compound_assign(
            BinaryOp::Add,
            list,
            step,
            AssignForm::Postfix,
            implicit,
            records,
        )
        .and_then(|slot| typing::convert(slot, &slot_type, records));
        let mut value = value_of(self.dereference(self.placed(span, slot)?, "va_arg", implicit)?);
        if is_indirect {
            value = value_of(self.dereference(value, "va_arg", implicit)?);
        }
        Ok(after(stores, Expr { span, ..value }))
    }

    pub(super) fn offset_of(
        &mut self,
        operands: &'a OffsetOfExpression,
        span: Span,
    ) -> Lowered<Expr> {
        let ty = self.type_in_expression(&operands.type_name.node)?.0.ty;
        let implicit = Span { exact: false, ..span };
        let null = Expr { kind: ExprKind::Constant(0), ty: ty.pointer_to(), span: implicit };
        let designator = &operands.designator.node;
        let whole = self.dereference(null, "offsetof", implicit)?;
        let mut place = self.member(whole, &designator.base, implicit)?;
        for step in &designator.members {
            place = match &step.node {
                OffsetMember::Member(name) => self.member(place, name, implicit)?,
                OffsetMember::IndirectMember(name) => {
                    let first = self.dereference(value_of(place), "->", implicit)?;
                    self.member(first, name, implicit)?
                }
                OffsetMember::Index(index) => {
                    let index = self.value(index)?;
                    self.placed(span, typing::index(place, index, implicit, self.records()))?
                }
            };
        }
        let address = self.address_of(place, implicit)?;
        let offset = self.placed(span, typing::convert(address, &Type::SIZE, self.records()))?;
        Ok(self.evaluator().integer(&offset).map_or(offset, |it| size_constant(it as u64, span)))
    }
}
