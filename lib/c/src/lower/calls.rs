//! Calls, and the declarations that a call to an unknown name implies.

use std::sync::Arc;

use lang_c::ast::{CallExpression, Expression, Identifier};
use lang_c::span::Node;

use super::expressions::function_place;
use super::scope::{Binding, Symbol};
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Expr, ExprKind};
use crate::types::{Signature, Type};
use crate::typing::{self, value_of};

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, call: &'a CallExpression, span: Span) -> Lowered<Expr> {
        if let Expression::Identifier(name) = &call.callee.node {
            let binding = self.scopes.find(&name.node.name);
            let is_declared = binding.is_some();
            let may_be_builtin =
                matches!(binding, None | Some(Binding { symbol: Symbol::Function { .. }, .. }));
            if may_be_builtin
                && self.is_left_to_library(&name.node.name)
                && let Some(builtin) = self.builtin(name, &call.arguments, span)?
            {
                return Ok(builtin);
            }
            if !is_declared {
                self.declare_implicitly(name)?;
            }
            if let Some(Binding { symbol: Symbol::Function { signature, is_implicit: true }, at }) =
                self.scopes.find(&name.node.name).cloned()
            {
                // Without the macro of <ctype.h>, gcc's builtin gives 1 for a digit.
                let linked = match name.node.name.as_str() {
                    "isdigit" if self.is_left_to_library("isdigit") => "__builtin_isdigit",
                    other => other,
                };
                let id = self.function_id(linked, &signature, at);
                let ty = Type::Function(fitted(signature, call.arguments.len()));
                let callee = value_of(function_place(id, ty, self.span(name.span)));
                return self.call_value(callee, &call.arguments, span);
            }
        }
        let callee = self.value(&call.callee)?;
        self.call_value(callee, &call.arguments, span)
    }

    /// As C89 does, except that gcc knows the types of the library's functions.
    fn declare_implicitly(&mut self, name: &'a Node<Identifier>) -> Lowered<()> {
        let Node { node: Identifier { name }, span } = name;
        let known = self.linker.library_function(name)?;
        let signature = match known.map(|id| &self.linker.program.function(id).signature) {
            Some(known) if self.is_left_to_library(name) => known.clone(),
            Some(known) if known.result.is_scalar() => unprototyped(known.result.clone()),
            _ => unprototyped(Type::INT),
        };
        self.scopes.bind_in_file(name, Symbol::Function { signature, is_implicit: true }, *span);
        Ok(())
    }

    pub(super) fn call_value(
        &mut self,
        callee: Expr,
        written: &'a [Node<Expression>],
        span: Span,
    ) -> Lowered<Expr> {
        let Some(Type::Function(signature)) = callee.ty.pointee() else {
            let ty = self.describe(&callee.ty);
            return self.fail_at(callee.span, format!("a value of type '{ty}' cannot be called"));
        };
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        if !takes(signature, written.len()) {
            let name = match callee.kind {
                ExprKind::Function(id) => format!("'{}'", self.linker.program.function(id).name),
                _ => "the function".into(),
            };
            let amount = if written.len() < parameters.len() { "few" } else { "many" };
            let count = parameters.len();
            return self.fail_at(span, format!("too {amount} arguments: {name} takes {count}"));
        }
        let mut arguments = Vec::with_capacity(written.len());
        for (index, argument) in written.iter().enumerate() {
            arguments.push(match parameters.get(index) {
                Some(ty) => self.converted(argument, ty)?,
                None => typing::promote_argument(self.value(argument)?),
            });
        }
        if let Some(void) = arguments.iter().find(|argument| argument.ty == Type::Void) {
            return self.fail_at(void.span, "a void expression has no value");
        }
        let ty = signature.result.clone();
        let opaque = arguments.iter().find_map(|argument| typing::opaque_name(&argument.ty));
        if let Some(name) = opaque.or(typing::opaque_name(&ty)) {
            return Ok(typing::unsupported(name, ty, span));
        }
        if ty != Type::Void && !typing::is_complete(&ty, self.records()) {
            let ty = self.describe(&ty);
            return self.fail_at(span, format!("the call returns the incomplete type '{ty}'"));
        }
        Ok(Expr { kind: ExprKind::Call { callee: Box::new(callee), arguments }, ty, span })
    }
}

fn unprototyped(result: Type) -> Arc<Signature> {
    Arc::new(Signature { result, parameters: None, variadic: false })
}

fn takes(signature: &Signature, count: usize) -> bool {
    signature.parameters.as_ref().is_none_or(|parameters| {
        count == parameters.len() || signature.variadic && count > parameters.len()
    })
}

/// A prototype that the user never saw is no reason to refuse a call.
fn fitted(signature: Arc<Signature>, count: usize) -> Arc<Signature> {
    if takes(&signature, count) { signature } else { unprototyped(signature.result.clone()) }
}
