//! Operators: lowers their operands, and leaves their rules to `typing`.

use lang_c::ast::{self, BinaryOperator, Expression, UnaryOperator};
use lang_c::span::{Node, Span as NodeSpan};

use super::expressions::{after, is_word};
use super::qualifiers::Qualified;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{AssignForm, BinaryOp, Expr, ExprKind, Initializer, LogicalOp, Part, UnaryOp};
use crate::types::{IntKind, Type};
use crate::typing::{self, int_constant, value_of};

/// What the reader puts between the `?` and the `:` of GNU's `a ?: b`.
const SAME_AS_CONDITION: &str = "__ba_same";

impl<'a> Lowerer<'a> {
    pub(super) fn unary(
        &mut self,
        operation: &'a ast::UnaryOperatorExpression,
        span: Span,
    ) -> Lowered<Expr> {
        if let Some((whole, is_imaginary)) = complex_part(operation) {
            let whole = self.expression(whole)?;
            return self.complex_part(whole, is_imaginary, span);
        }
        let operand = self.expression(&operation.operand)?;
        let step = |op, form, target: Expr| {
            self.check_writable(&target)?;
            let at = Span { exact: false, ..self.span(operation.operator.span) };
            let one = int_constant(1, IntKind::Int, at);
            self.placed(span, typing::compound_assign(op, target, one, form, span, self.records()))
        };
        let op = match operation.operator.node {
            UnaryOperator::PreIncrement => return step(BinaryOp::Add, AssignForm::Prefix, operand),
            UnaryOperator::PostIncrement => {
                return step(BinaryOp::Add, AssignForm::Postfix, operand);
            }
            UnaryOperator::PreDecrement => {
                return step(BinaryOp::Subtract, AssignForm::Prefix, operand);
            }
            UnaryOperator::PostDecrement => {
                return step(BinaryOp::Subtract, AssignForm::Postfix, operand);
            }
            UnaryOperator::Address => return self.address_of(operand, span),
            UnaryOperator::Indirection => return self.dereference(value_of(operand), "*", span),
            UnaryOperator::Plus => {
                let value = typing::promote(operand);
                if typing::is_number(&value.ty) {
                    return Ok(value);
                }
                let ty = self.describe(&value.ty);
                return self.fail_at(span, format!("invalid operand to '+': '{ty}'"));
            }
            UnaryOperator::Minus => UnaryOp::Negate,
            UnaryOperator::Complement => UnaryOp::Complement,
            UnaryOperator::Negate => UnaryOp::Not,
        };
        self.placed(span, typing::unary(op, operand, span, self.records()))
    }

    fn check_writable(&self, target: &Expr) -> Lowered<()> {
        if !self.constness(target).is_const() {
            return Ok(());
        }
        self.fail_at(target.span, "this is 'const', and cannot be changed")
    }

    pub(super) fn cast(&mut self, cast: &'a ast::CastExpression, span: Span) -> Lowered<Expr> {
        let (Qualified { ty, .. }, stores) = self.type_in_expression(&cast.type_name.node)?;
        let value = self.value_for(&cast.expression, &ty)?;
        if let Type::Record(id) = ty
            && self.record(id).is_union
            && self.record(id).fields.iter().any(|field| field.ty == value.ty)
        {
            let parts = Initializer::Parts(vec![Part { offset: 0, bits: None, value }]);
            return Ok(value_of(self.in_temporary(ty, span, parts)));
        }
        Ok(after(stores, self.placed(span, typing::cast(value, &ty, span, self.records()))?))
    }

    pub(super) fn binary(
        &mut self,
        operation: &'a ast::BinaryOperatorExpression,
        span: Span,
    ) -> Lowered<Expr> {
        let left = self.expression(&operation.lhs)?;
        let meaning = meaning(&operation.operator.node);
        let right = match meaning {
            Meaning::Assign => self.value_for(&operation.rhs, &left.ty)?,
            _ => self.value(&operation.rhs)?,
        };
        if matches!(meaning, Meaning::Assign | Meaning::Update(_)) {
            self.check_writable(&left)?;
        }
        let records = self.records();
        let typed = match meaning {
            Meaning::Index => typing::index(left, right, span, records),
            Meaning::Binary(op) => typing::binary(op, left, right, span, records),
            Meaning::Logical(op) => typing::logical(op, left, right, span, records),
            Meaning::Assign => typing::assign(left, right, span, records),
            Meaning::Update(op) => {
                typing::compound_assign(op, left, right, AssignForm::Compound, span, records)
            }
        };
        typed.or_else(|message| self.fail(operation.operator.span, message))
    }

    pub(super) fn conditional(
        &mut self,
        parts: &'a ast::ConditionalExpression,
        span: Span,
    ) -> Lowered<Expr> {
        let condition = self.value(&parts.condition)?;
        let (condition, then) = match &parts.then_expression.node {
            Expression::Identifier(name) if name.node.name == SAME_AS_CONDITION => {
                self.keep(condition)?
            }
            _ => (condition, self.value(&parts.then_expression)?),
        };
        let otherwise = self.value(&parts.else_expression)?;
        self.placed(span, typing::conditional(condition, then, otherwise, span, self.records()))
    }

    /// Halves the list, so that a long one does not make a deep tree.
    pub(super) fn comma(&mut self, operands: &'a [Node<Expression>], span: Span) -> Lowered<Expr> {
        let (left, right) = operands.split_at(operands.len().div_ceil(2));
        let mut half = |operands: &'a [Node<Expression>]| match operands {
            [only] => self.value(only),
            [first, .., last] => {
                self.comma(operands, self.span(NodeSpan::span(first.span.start, last.span.end)))
            }
            [] => self.fail_at(span, "an operand is missing"),
        };
        let (left, right) = (Box::new(half(left)?), Box::new(half(right)?));
        Ok(Expr { ty: right.ty.clone(), kind: ExprKind::Comma(left, right), span })
    }
}

/// The reader spells `__real__ x` as `*(__typeof__(__ba_real)) x`, and `__imag__ x` likewise.
fn complex_part(operation: &ast::UnaryOperatorExpression) -> Option<(&Node<Expression>, bool)> {
    let Expression::Cast(cast) = &operation.operand.node else { return None };
    let specifier = &cast.node.type_name.node.specifiers.first()?.node;
    let ast::SpecifierQualifier::TypeSpecifier(specifier) = specifier else { return None };
    let ast::TypeSpecifier::TypeOf(operand) = &specifier.node else { return None };
    let ast::TypeOf::Expression(name) = &operand.node else { return None };
    let is_imaginary = is_word(name, "__ba_imag");
    (is_imaginary || is_word(name, "__ba_real")).then_some((&cast.node.expression, is_imaginary))
}

enum Meaning {
    Index,
    Binary(BinaryOp),
    Logical(LogicalOp),
    Assign,
    Update(BinaryOp),
}

fn meaning(operator: &BinaryOperator) -> Meaning {
    use BinaryOp::*;
    use Meaning::{Binary, Logical, Update};
    match operator {
        BinaryOperator::Index => Meaning::Index,
        BinaryOperator::Multiply => Binary(Multiply),
        BinaryOperator::Divide => Binary(Divide),
        BinaryOperator::Modulo => Binary(Remainder),
        BinaryOperator::Plus => Binary(Add),
        BinaryOperator::Minus => Binary(Subtract),
        BinaryOperator::ShiftLeft => Binary(ShiftLeft),
        BinaryOperator::ShiftRight => Binary(ShiftRight),
        BinaryOperator::Less => Binary(Less),
        BinaryOperator::Greater => Binary(Greater),
        BinaryOperator::LessOrEqual => Binary(LessEqual),
        BinaryOperator::GreaterOrEqual => Binary(GreaterEqual),
        BinaryOperator::Equals => Binary(Equal),
        BinaryOperator::NotEquals => Binary(NotEqual),
        BinaryOperator::BitwiseAnd => Binary(And),
        BinaryOperator::BitwiseXor => Binary(Xor),
        BinaryOperator::BitwiseOr => Binary(Or),
        BinaryOperator::LogicalAnd => Logical(LogicalOp::And),
        BinaryOperator::LogicalOr => Logical(LogicalOp::Or),
        BinaryOperator::Assign => Meaning::Assign,
        BinaryOperator::AssignMultiply => Update(Multiply),
        BinaryOperator::AssignDivide => Update(Divide),
        BinaryOperator::AssignModulo => Update(Remainder),
        BinaryOperator::AssignPlus => Update(Add),
        BinaryOperator::AssignMinus => Update(Subtract),
        BinaryOperator::AssignShiftLeft => Update(ShiftLeft),
        BinaryOperator::AssignShiftRight => Update(ShiftRight),
        BinaryOperator::AssignBitwiseAnd => Update(And),
        BinaryOperator::AssignBitwiseXor => Update(Xor),
        BinaryOperator::AssignBitwiseOr => Update(Or),
    }
}
