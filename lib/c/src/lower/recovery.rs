//! Keeps what is not modelled from stopping a program that never runs it.
//!
//! Vectors and unknown builtins have rules of typing that we lack, so valid code around them can
//! look wrong. Once a function has used one, an error in it becomes a refusal in the same place.
//! So does a construct that lowering knows and does not support. Any other error is the user's.

use std::sync::Arc;

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::Expr;
use crate::types::Type;
use crate::typing::{opaque_name, unsupported};

impl<'a> Lowerer<'a> {
    /// Is told the type of each expression and declaration.
    pub(super) fn note_type(&mut self, ty: &Type) {
        if let Some(name) = opaque_name(ty).filter(|_| !self.in_prototype) {
            self.frame.has_unmodelled.get_or_insert_with(|| name.into());
        }
    }

    /// The result of `work`, or a refusal of type `ty` to stand in its place.
    pub(super) fn recovering<T>(
        &mut self,
        span: Span,
        ty: Type,
        work: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<Result<T, Expr>> {
        let before = (self.in_static_initializer, self.frame.jumps.count());
        let error = match work(self) {
            Ok(done) => return Ok(Ok(done)),
            Err(error) => error,
        };
        let named = error.message.strip_suffix(" is not supported").map(Arc::from);
        match named.or_else(|| self.frame.has_unmodelled.clone()) {
            // A jump could lead to a label in what is dropped.
            Some(name) if before.1 == self.frame.jumps.count() => {
                self.in_static_initializer = before.0;
                let refusal = unsupported(&name, ty, span);
                // What a dropped declaration declares is unknown from here on.
                self.frame.has_unmodelled.get_or_insert(name);
                Ok(Err(refusal))
            }
            _ => Err(error),
        }
    }

    /// An expression that is not part of another.
    pub(super) fn full(
        &mut self,
        written: &'a Node<Expression>,
        ty: Type,
        lower: impl FnOnce(&mut Self, &'a Node<Expression>) -> Lowered<Expr>,
    ) -> Lowered<Expr> {
        let span = self.expression_span(written);
        let (Ok(expr) | Err(expr)) = self.recovering(span, ty, |this| lower(this, written))?;
        Ok(expr)
    }
}
