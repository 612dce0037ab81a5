//! Expressions other than operators, calls and literals: names, members, addresses and sizes.

use lang_c::ast::{self, Expression, GenericAssociation, Identifier, MemberOperator, TypeName};
use lang_c::span::Node;

use super::qualifiers::Qualified;
use super::scope::{Binding, Symbol};
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{BinaryOp, Expr, ExprKind, FunctionId, Initializer, Part};
use crate::types::{IntKind, Length, Type};
use crate::typing::{self, int_constant, value_of};

impl<'a> Lowerer<'a> {
    pub(super) fn value(&mut self, written: &'a Node<Expression>) -> Lowered<Expr> {
        let expr = self.expression(written)?;
        if matches!(expr.ty, Type::Record(id) if !self.record(id).is_complete) {
            let ty = self.describe(&expr.ty);
            return self.fail_at(expr.span, format!("a value of the incomplete type '{ty}'"));
        }
        Ok(value_of(expr))
    }

    pub(super) fn condition(&mut self, written: &'a Node<Expression>) -> Lowered<Expr> {
        let value = self.value(written)?;
        self.placed(value.span, typing::condition(value, self.records()))
    }

    pub(super) fn converted(&mut self, written: &'a Node<Expression>, ty: &Type) -> Lowered<Expr> {
        let value = self.value_for(written, ty)?;
        // A `transparent_union` takes the pointer that any of its members would.
        if matches!(*ty, Type::Record(id) if self.linker.symbols.transparent.contains(&id))
            && value.ty.is_scalar()
        {
            let span = value.span;
            let parts = Initializer::Parts(vec![Part { offset: 0, bits: None, value }]);
            return Ok(value_of(self.in_temporary(ty.clone(), span, parts)));
        }
        self.placed(value.span, typing::convert(value, ty, self.records()))
    }

    /// A place or a value. A function is the place behind a pointer to it.
    pub(super) fn expression(&mut self, written: &'a Node<Expression>) -> Lowered<Expr> {
        let expr = self.any_expression(written)?;
        self.note_type(&expr.ty);
        self.link_arithmetic(&expr.ty)?;
        Ok(expr)
    }

    fn any_expression(&mut self, written: &'a Node<Expression>) -> Lowered<Expr> {
        let span = self.expression_span(written);
        match &written.node {
            Expression::Identifier(name) => self.identifier(&name.node.name, span),
            Expression::Constant(constant) => self.literal(&constant.node, span),
            Expression::StringLiteral(pieces) => self.string_literal(&pieces.node, span),
            Expression::GenericSelection(selection) => self.generic(&selection.node, span),
            Expression::Member(access) => self.member_access(&access.node, span),
            Expression::Call(call) => self.call(&call.node, span),
            Expression::CompoundLiteral(literal) => self.compound_literal(literal, span),
            Expression::SizeOfTy(operand) => {
                let (operand, stores) = self.type_in_expression(&operand.node.0.node)?;
                Ok(after(stores, self.size_of(&operand.ty, span)?))
            }
            Expression::SizeOfVal(operand) => self.size_of_operand(&operand.node.0, span),
            Expression::AlignOf(operand) => {
                Ok(size_constant(self.alignment_of(&operand.node.0.node)?, span))
            }
            Expression::UnaryOperator(operation) => self.unary(&operation.node, span),
            Expression::Cast(cast) => self.cast(&cast.node, span),
            Expression::BinaryOperator(operation) => self.binary(&operation.node, span),
            Expression::Conditional(parts) => self.conditional(&parts.node, span),
            Expression::Comma(operands) => self.comma(operands, span),
            Expression::OffsetOf(operands) => self.offset_of(&operands.node, span),
            Expression::VaArg(operands) => self.next_extra_argument(&operands.node, span),
            Expression::Statement(block) => self.statement_expression(block, span),
        }
    }

    /// Without the parentheses around it.
    pub(super) fn expression_span(&self, written: &Node<Expression>) -> Span {
        let bare = match &written.node {
            Expression::Identifier(node) => node.span,
            Expression::Constant(node) => node.span,
            Expression::StringLiteral(node) => node.span,
            Expression::Member(node) => node.span,
            Expression::Call(node) => node.span,
            Expression::CompoundLiteral(node) => node.span,
            Expression::SizeOfTy(node) => node.span,
            Expression::SizeOfVal(node) => node.span,
            Expression::UnaryOperator(node) => node.span,
            Expression::Cast(node) => node.span,
            Expression::BinaryOperator(node) => node.span,
            Expression::Conditional(node) => node.span,
            _ => written.span,
        };
        self.span(bare)
    }

    /// The type, and the assignments that set its variable lengths.
    pub(super) fn type_in_expression(
        &mut self,
        name: &'a TypeName,
    ) -> Lowered<(Qualified, Vec<Expr>)> {
        let earlier_stores = self.frame.length_stores.len();
        let named = self.type_name(name)?;
        Ok((named, self.frame.length_stores.split_off(earlier_stores)))
    }

    pub(super) fn identifier(&mut self, name: &str, span: Span) -> Lowered<Expr> {
        let Some(Binding { symbol, at }) = self.scopes.find(name).cloned() else {
            return self.predefined(name, span);
        };
        let (kind, ty) = match symbol {
            Symbol::Local(id) => (ExprKind::Local(id), self.frame.locals[id.0 as usize].ty.clone()),
            Symbol::StaticLocal(id) => {
                (ExprKind::Global(id), self.linker.program.global(id).ty.clone())
            }
            Symbol::Object(Qualified { ty, constness }) => {
                let id = self.object_id(name, &ty, at);
                self.linker.global_constness.insert(id, constness);
                (ExprKind::Global(id), ty)
            }
            Symbol::Function { signature, .. } => {
                let id = self.function_id(name, &signature, at);
                return Ok(function_place(id, Type::Function(signature), span));
            }
            Symbol::Enumerator(value, kind) => return Ok(int_constant(value, kind, span)),
            Symbol::Parameter(ty) => {
                let address = typing::unsupported(name, ty.clone().pointer_to(), span);
                (ExprKind::Deref(Box::new(address)), ty)
            }
            Symbol::Nested(signature) => {
                let ty = Type::Function(signature);
                let what = format!("the nested function `{name}`");
                let address = typing::unsupported(&what, ty.clone().pointer_to(), span);
                (ExprKind::Deref(Box::new(address)), ty)
            }
            Symbol::Typedef(_) => return self.fail_at(span, format!("'{name}' is a type")),
        };
        Ok(Expr { kind, ty, span })
    }

    fn predefined(&mut self, name: &str, span: Span) -> Lowered<Expr> {
        if !matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") {
            return self.fail_at(span, format!("'{name}' is not declared"));
        }
        let own_name = self.frame.function.map_or("", |id| &self.linker.program.function(id).name);
        let units = own_name.bytes().map(u32::from).collect();
        Ok(self.string_object(super::literals::Text { kind: IntKind::Char, units }, span))
    }

    fn generic(&mut self, selection: &'a ast::GenericSelection, span: Span) -> Lowered<Expr> {
        let control = self.value(&selection.expression)?;
        let constness = match &selection.expression.node {
            Expression::Cast(cast) => {
                self.type_in_expression(&cast.node.type_name.node)?.0.constness
            }
            _ => self.constness(&control),
        };
        let mut fallback = None;
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(value) => fallback = Some(value),
                GenericAssociation::Type(Node { node: association, .. }) => {
                    let named = self.type_in_expression(&association.type_name.node)?.0;
                    if named.constness == constness.of_value()
                        && typing::compatible(&named.ty, &control.ty)
                    {
                        return self.expression(&association.expression);
                    }
                }
            }
        }
        let Some(fallback) = fallback else {
            let ty = self.describe(&control.ty);
            return self.fail_at(span, format!("'_Generic' has no case for '{ty}'"));
        };
        self.expression(fallback)
    }

    fn member_access(&mut self, access: &'a ast::MemberExpression, span: Span) -> Lowered<Expr> {
        if is_word(&access.expression, "__ba_label") {
            return self.label_address(&access.identifier, span);
        }
        let mut base = self.expression(&access.expression)?;
        if access.operator.node == MemberOperator::Indirect {
            let implicit = Span { exact: false, ..base.span };
            base = self.dereference(value_of(base), "->", implicit)?;
        }
        self.member(base, &access.identifier, span)
    }

    pub(super) fn member(
        &mut self,
        mut base: Expr,
        name: &Node<Identifier>,
        span: Span,
    ) -> Lowered<Expr> {
        let path = self.find_field(&base.ty, &name.node.name, name.span)?;
        let offset = path.iter().map(|&step| self.field(step).offset).sum();
        let field = self.field(path[path.len() - 1]);
        let (ty, bits) = (field.ty.clone(), field.bits);
        // An array decays to an address, so a record that holds it needs one.
        if matches!(ty, Type::Array(..)) && !typing::is_lvalue(&base) {
            base =
                self.in_temporary(base.ty.clone(), base.span, Initializer::Value(value_of(base)));
        }
        let name = name.node.name.as_str().into();
        Ok(Expr { kind: ExprKind::Member { base: Box::new(base), name, offset, bits }, ty, span })
    }

    pub(super) fn in_temporary(&mut self, ty: Type, span: Span, initializer: Initializer) -> Expr {
        let id = self.temporary(ty.clone(), span);
        Expr { kind: ExprKind::Literal(id, Box::new(initializer)), ty, span }
    }

    /// An expression that evaluates `value` and keeps it, and one that gives it again afterwards.
    pub(super) fn keep(&mut self, value: Expr) -> Lowered<(Expr, Expr)> {
        if self.evaluator().reading_constants().scalar(&value).is_some() {
            return Ok((value.clone(), value));
        }
        let (ty, span) = (value.ty.clone(), Span { exact: false, ..value.span });
        let kept = Expr { kind: ExprKind::Local(self.temporary(ty.clone(), span)), ty, span };
        let store = typing::assign(kept.clone(), value, span, self.records());
        Ok((self.placed(span, store)?, value_of(kept)))
    }

    pub(super) fn dereference(&self, pointer: Expr, operator: &str, span: Span) -> Lowered<Expr> {
        let Some(ty) = pointer.ty.pointee().cloned() else {
            let ty = self.describe(&pointer.ty);
            return self.fail_at(span, format!("'{operator}' needs a pointer, not '{ty}'"));
        };
        Ok(Expr { kind: ExprKind::Deref(Box::new(pointer)), ty, span })
    }

    pub(super) fn address_of(&self, place: Expr, span: Span) -> Lowered<Expr> {
        match (&place.kind, &place.ty) {
            (ExprKind::Member { bits: Some(_), .. }, _) => {
                self.fail_at(span, "a bit-field has no address")
            }
            _ if !typing::is_lvalue(&place) => self.fail_at(span, "this value has no address"),
            (_, Type::Function(_)) => Ok(Expr { span, ..value_of(place) }),
            (_, ty) => {
                let ty = ty.clone().pointer_to();
                Ok(Expr { kind: ExprKind::AddressOf(Box::new(place)), ty, span })
            }
        }
    }

    fn size_of_operand(&mut self, written: &'a Node<Expression>, span: Span) -> Lowered<Expr> {
        let operand = self.expression(written)?;
        if matches!(operand.kind, ExprKind::Member { bits: Some(_), .. }) {
            return self.fail_at(span, "a bit-field has no size in bytes");
        }
        let size = self.size_of(&operand.ty, span)?;
        let is_evaluated = !matches!(size.kind, ExprKind::Constant(_)) && has_effects(&operand);
        Ok(if is_evaluated { after(vec![value_of(operand)], size) } else { size })
    }

    fn size_of(&self, ty: &Type, span: Span) -> Lowered<Expr> {
        if let Some(size) = ty.size(self.records()) {
            return Ok(size_constant(size, span));
        }
        let implicit = Span { exact: false, ..span };
        let (element, count) = match ty {
            Type::Void | Type::Function(_) => return Ok(size_constant(1, span)),
            Type::Array(element, Length::Fixed(count)) => {
                (element, size_constant(*count, implicit))
            }
            Type::Array(element, Length::Variable(id)) => {
                (element, Expr { kind: ExprKind::Local(*id), ty: Type::SIZE, span: implicit })
            }
            _ => {
                let ty = self.describe(ty);
                return self.fail_at(span, format!("the incomplete type '{ty}' has no size"));
            }
        };
        let each = self.size_of(element, implicit)?;
        self.placed(span, typing::binary(BinaryOp::Multiply, count, each, span, self.records()))
    }
}

/// Whether it is just this name. The reader spells what lang-c cannot parse with such names.
pub(super) fn is_word(written: &Node<Expression>, word: &str) -> bool {
    matches!(&written.node, Expression::Identifier(name) if name.node.name == word)
}

pub(super) fn size_constant(size: u64, span: Span) -> Expr {
    Expr { kind: ExprKind::Constant(size), ty: Type::SIZE, span }
}

pub(super) fn function_place(id: FunctionId, ty: Type, span: Span) -> Expr {
    let pointer = Expr { kind: ExprKind::Function(id), ty: ty.clone().pointer_to(), span };
    Expr { kind: ExprKind::Deref(Box::new(pointer)), ty, span }
}

/// `value`, once `effects` have happened.
pub(super) fn after(effects: Vec<Expr>, value: Expr) -> Expr {
    effects.into_iter().rev().fold(value, |value, effect| Expr {
        ty: value.ty.clone(),
        span: value.span,
        kind: ExprKind::Comma(Box::new(effect), Box::new(value)),
    })
}

pub(super) fn has_effects(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Assign { .. } | ExprKind::Call { .. } | ExprKind::Statements(..))
        || expr.children().into_iter().any(has_effects)
}
