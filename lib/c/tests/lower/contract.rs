//! The promises that `tree` makes in its comments, checked on every program that a test compiles.

use bugassist_c::tree::{
    AssignForm, BinaryOp, Body, Expr, ExprKind, Initializer, Program, Statement, StatementKind,
};
use bugassist_c::types::Type;

pub fn check(program: &Program) {
    for function in &program.functions {
        let Some(body) = &function.body else { continue };
        let parameters = body.locals[..body.parameter_count].iter().map(|local| local.ty.clone());
        let declared = function.signature.parameters.as_ref().unwrap();
        assert_eq!(parameters.count(), declared.len(), "{}", function.name);
        Checker { program, body, result: &function.signature.result }.statement(&body.block);
    }
    for global in &program.globals {
        for value in &global.initial {
            let size = value.bits.map_or(value.ty.size(&program.records).unwrap(), |_| 1);
            assert!(value.ty.is_scalar() && value.offset + size <= global.size, "{}", global.name);
        }
    }
}

struct Checker<'a> {
    program: &'a Program,
    body: &'a Body,
    result: &'a Type,
}

impl Checker<'_> {
    fn statement(&self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Return(Some(value)) => assert_eq!(&value.ty, self.result),
            StatementKind::Declare(id, Some(Initializer::Value(value))) => {
                assert_eq!(value.ty, self.body.locals[id.0 as usize].ty);
            }
            StatementKind::Goto(label) | StatementKind::Labeled(label, _) => {
                assert!(label.0 < self.body.label_count);
            }
            _ => {}
        }
        statement.expressions().into_iter().for_each(|it| self.expression(it, Some(false), false));
        statement.children().into_iter().for_each(|child| self.statement(child));
    }

    /// `wants_place` is `None` where both a place and a value may stand.
    fn expression(&self, expr: &Expr, wants_place: Option<bool>, has_old: bool) {
        use ExprKind::*;
        let is_place = matches!(
            expr.kind,
            Local(_) | Global(_) | Deref(_) | Index { .. } | Member { .. } | Literal(..)
        );
        let is_well_typed = match &expr.kind {
            Deref(pointer) => pointer.ty.pointee() == Some(&expr.ty),
            Index { pointer, index } => {
                pointer.ty.pointee() == Some(&expr.ty) && index.ty == Type::LONG
            }
            PointerAdd { pointer, index, .. } => pointer.ty == expr.ty && index.ty == Type::LONG,
            Load(place) => place.ty == expr.ty && (expr.ty.is_scalar() || expr.ty.is_indirect()),
            Cast { operand, .. } => {
                let is_value = |ty: &Type| ty.is_scalar() || matches!(ty, Type::Soft(_));
                expr.ty == Type::Void || is_value(&expr.ty) && is_value(&operand.ty)
            }
            Binary(BinaryOp::ShiftLeft | BinaryOp::ShiftRight, left, _) => left.ty == expr.ty,
            Binary(op, left, right) => {
                left.ty == right.ty && (op.is_comparison() || left.ty == expr.ty)
            }
            Conditional { then, otherwise, .. } => then.ty == expr.ty && otherwise.ty == expr.ty,
            Assign { target, value, .. } => target.ty == expr.ty && value.ty == expr.ty,
            Call { callee, .. } => matches!(callee.ty.pointee(), Some(Type::Function(_))),
            Constant(bits) => {
                expr.ty.size(&[]).is_some_and(|size| u128::from(*bits) >> (8 * size) == 0)
            }
            Old => has_old,
            _ => true,
        };
        let text = self.program.sources.text(expr.span);
        assert!(is_well_typed && wants_place.is_none_or(|it| it == is_place), "{text}: {expr:?}");
        if let Statements(block, _) = &expr.kind {
            block.iter().for_each(|statement| self.statement(statement));
        }
        let has_old =
            has_old || matches!(expr.kind, Assign { form, .. } if form != AssignForm::Plain);
        for (index, child) in expr.children().into_iter().enumerate() {
            let wants_place = match expr.kind {
                Member { .. } => None,
                Load(_) | AddressOf(_) | Assign { .. } => Some(index == 0),
                _ => Some(false),
            };
            self.expression(child, wants_place, has_old);
        }
    }
}
