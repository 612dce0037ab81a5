//! Declarations, and how a name that is declared again agrees with what is known of it.

use std::sync::Arc;

use lang_c::ast::{
    Declaration, InitDeclarator, StaticAssert, StorageClassSpecifier as StorageClass,
};
use lang_c::span::{Node, Span as NodeSpan};

use super::qualifiers::Qualified;
use super::scope::{Binding, Symbol};
use super::specifiers::{Attributes, Specifiers};
use super::{Lowered, Lowerer};
use crate::library::unit_defining;
use crate::tree::{Statement, StatementKind};
use crate::types::{Length, Signature, Type};
use crate::typing::compatible;

impl<'a> Lowerer<'a> {
    /// Adds to `block` what the declaration does at run time.
    pub(super) fn declaration(
        &mut self,
        declaration: &'a Declaration,
        block: &mut Vec<Statement>,
    ) -> Lowered<()> {
        let earlier_stores = self.frame.length_stores.len();
        let stands_alone = declaration.declarators.is_empty();
        let specifiers = self.specifiers(&declaration.specifiers, stands_alone)?;
        self.place_length_stores(earlier_stores, block);
        for declarator in &declaration.declarators {
            self.init_declarator(&specifiers, declarator, block)?;
        }
        Ok(())
    }

    /// Moves the assignments of variable lengths, all but the first `kept`, into `block`.
    pub(super) fn place_length_stores(&mut self, kept: usize, block: &mut Vec<Statement>) {
        let stores = self.frame.length_stores.drain(kept..);
        block.extend(
            stores.map(|store| Statement {
                span: store.span,
                kind: StatementKind::Expression(store),
            }),
        );
    }

    fn init_declarator(
        &mut self,
        specifiers: &Specifiers<'a>,
        whole: &'a Node<InitDeclarator>,
        block: &mut Vec<Statement>,
    ) -> Lowered<()> {
        let earlier_stores = self.frame.length_stores.len();
        let mut declared = self.declarator(specifiers, Some(&whole.node.declarator))?;
        self.place_length_stores(earlier_stores, block);
        let Some(Node { node: identifier, span: at }) = declared.name else {
            return self.fail(whole.span, "the declaration has no name");
        };
        let (name, at) = (identifier.name.as_str(), *at);
        let is_initialized = whole.node.initializer.is_some();
        let in_function = self.frame.function.is_some();
        let has_linkage = !in_function
            || specifiers.class == Some(&StorageClass::Extern)
            || matches!(declared.qualified.ty, Type::Function(_));
        if has_linkage {
            declared.attributes.marks = self.mark(name, declared.attributes.marks);
        }
        let marks = declared.attributes.marks;
        let inferred = self.infer_type(&mut declared, whole)?;
        match (specifiers.class, &declared.qualified.ty) {
            (Some(StorageClass::Typedef), _) | (_, Type::Function(_)) if is_initialized => {
                self.fail(at, format!("'{name}' is not a variable, and cannot be initialised"))
            }
            (Some(StorageClass::Typedef), _) => {
                let Attributes { aligned, natural, .. } = declared.attributes;
                let own = Some(aligned).filter(|&bytes| bytes > 0).or(natural);
                self.attributed.alignments.extend(own.map(|bytes| (at.start, bytes)));
                self.declare_typedef(name, declared.qualified, at)
            }
            (_, Type::Function(signature)) if marks.is_nested => {
                self.scopes.bind(name, Symbol::Nested(signature.clone()), at);
                Ok(())
            }
            (_, Type::Function(signature)) => self.declare_function(name, signature.clone(), at),
            (class, _)
                if (class == Some(&StorageClass::Extern) || marks.alias.is_some())
                    && !is_initialized =>
            {
                self.declare_object(name, declared.qualified, at).map(drop)
            }
            (Some(StorageClass::Extern), _) if in_function => {
                self.fail(at, format!("'{name}' is 'extern', and cannot be initialised here"))
            }
            _ if !in_function => self.define_global(name, at, &declared, whole),
            (Some(StorageClass::Static), _) => self.define_static_local(name, at, &declared, whole),
            _ => {
                block.push(self.define_local(name, at, &declared, whole, inferred)?);
                block.extend(self.cleanup(name, at, marks)?);
                Ok(())
            }
        }
    }

    fn declare_typedef(&mut self, name: &'a str, named: Qualified, at: NodeSpan) -> Lowered<()> {
        match self.scopes.find_here(name) {
            Some(Binding { symbol: Symbol::Typedef(earlier), .. }) if earlier.ty == named.ty => {
                Ok(())
            }
            _ => self.bind_new(name, Symbol::Typedef(named), at),
        }
    }

    pub(super) fn declare_function(
        &mut self,
        name: &'a str,
        new: Arc<Signature>,
        at: NodeSpan,
    ) -> Lowered<()> {
        let Some(Binding { symbol: Symbol::Function { signature: old, is_implicit }, at: old_at }) =
            self.scopes.find(name).cloned()
        else {
            return self.bind_new(
                name,
                Symbol::Function { signature: new, is_implicit: false },
                at,
            );
        };
        let (old_type, new_type) = (Type::Function(old.clone()), Type::Function(new.clone()));
        let (signature, at) = if compatible(&old_type, &new_type) {
            (if new.parameters.is_some() { new } else { old }, old_at)
        } else if self.is_left_to_library(name) && unit_defining(name).is_some() && !self.is_library
        {
            (old, old_at)
        } else if !self.is_in_user_file(old_at)
            || is_implicit && (new.result == Type::Void || unit_defining(name).is_some())
        {
            (new, at)
        } else if is_implicit {
            let message =
                format!("'{name}' is called before this declaration, as if it gave 'int'");
            return self.fail(at, message);
        } else {
            return self.conflict(name, &old_type, &new_type, at);
        };
        self.scopes.bind(name, Symbol::Function { signature, is_implicit: false }, at);
        Ok(())
    }

    /// Declares an object with linkage, and gives its type with all that is known of it.
    pub(super) fn declare_object(
        &mut self,
        name: &'a str,
        mut new: Qualified,
        at: NodeSpan,
    ) -> Lowered<Type> {
        match self.scopes.find(name) {
            Some(Binding { symbol: Symbol::Object(old), at: old_at }) => {
                let agrees = compatible(&old.ty, &new.ty);
                if !agrees && self.is_in_user_file(*old_at) {
                    return self.conflict(name, &old.ty, &new.ty, at);
                }
                if agrees && matches!(new.ty, Type::Array(_, Length::Unknown)) {
                    new.ty = old.ty.clone();
                }
                self.scopes.bind(name, Symbol::Object(new.clone()), at);
            }
            _ => self.bind_new(name, Symbol::Object(new.clone()), at)?,
        }
        Ok(new.ty)
    }

    fn conflict<T>(&self, name: &str, old: &Type, new: &Type, at: NodeSpan) -> Lowered<T> {
        let (old, new) = (self.describe(old), self.describe(new));
        self.fail(at, format!("conflicting types for '{name}': '{new}' here, and '{old}' before"))
    }

    pub(super) fn static_assert(&mut self, assertion: &'a Node<StaticAssert>) -> Lowered<()> {
        if self.integer_constant(&assertion.node.expression, "a static assertion")? != 0 {
            return Ok(());
        }
        let message = assertion.node.message.node.join(" ");
        self.fail(assertion.span, format!("static assertion failed: {message}"))
    }
}
