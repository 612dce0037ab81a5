//! Function definitions, and the state of the one being lowered.

use std::sync::Arc;

use lang_c::ast::{self, DerivedDeclarator, FunctionDefinition, Identifier};
use lang_c::span::{Node, Span as NodeSpan};

use super::declarators::{Declared, function_suffix};
use super::labels::Jumps;
use super::qualifiers::Constness;
use super::scope::Symbol;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Body, Expr, FunctionId, Local, LocalId, Statement, StatementKind, Written};
use crate::types::{Signature, Type};
use crate::typing::is_complete;

/// Outside a function there is an empty one, with no `function`.
#[derive(Default)]
pub(super) struct Frame<'a> {
    pub function: Option<FunctionId>,
    pub locals: Vec<Local>,
    /// Of each local.
    pub constness: Vec<Constness>,
    /// Assignments of variable array lengths that have no place in the tree yet.
    pub length_stores: Vec<Expr>,
    pub jumps: Jumps<'a>,
    /// Names the first construct so far whose type is not modelled, or is only a guess.
    pub has_unmodelled: Option<Arc<str>>,
}

impl Frame<'_> {
    pub fn add_local(&mut self, local: Local, constness: Constness) -> LocalId {
        self.locals.push(local);
        self.constness.push(constness);
        LocalId(self.locals.len() as u32 - 1)
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> LocalId {
        let declarator = Span { exact: false, ..span };
        let written = Written { declarator, base_type: None, lengths: Vec::new() };
        self.frame.add_local(Local { name: String::new(), ty, written }, Constness::default())
    }

    /// The definition of the function that is being lowered.
    pub(super) fn own_signature(&self) -> Option<&Arc<Signature>> {
        self.frame.function.map(|id| &self.linker.program.function(id).signature)
    }

    pub(super) fn function_definition(
        &mut self,
        definition: &'a FunctionDefinition,
    ) -> Lowered<()> {
        let specifiers = self.specifiers(&definition.specifiers, false)?;
        let declared = self.declarator(&specifiers, Some(&definition.declarator))?;
        let (
            Some(Node { node: Identifier { name }, span: at }),
            Type::Function(signature),
            Some(list),
        ) = (declared.name, &declared.qualified.ty, function_suffix(&definition.declarator.node))
        else {
            return self.fail(definition.declarator.span, "only a function can have a body");
        };
        if signature.result != Type::Void && !is_complete(&signature.result, self.records()) {
            let result = self.describe(&signature.result);
            return self.fail(*at, format!("'{name}' returns the incomplete type '{result}'"));
        }
        self.declare_function(name, signature.clone(), *at)?;
        let id = self.function_id(name, signature, *at);
        let marks = self.mark(name, declared.attributes.marks);
        self.record_function(id, marks);
        let is_repeatable = specifiers.is_inline || marks.is_weak;
        let earlier = self.linker.program.function(id);
        let yields = is_repeatable || self.is_member && !self.linker.repeatable.contains(&id);
        if yields && earlier.body.is_some() {
            return Ok(());
        } else if is_repeatable {
            self.linker.repeatable.insert(id);
        } else if earlier.body.is_some() && !self.linker.repeatable.remove(&id) {
            return self.defined_twice(name, *at, earlier.span);
        }

        let outside = std::mem::take(&mut self.frame);
        self.frame.function = Some(id);
        let body = self.in_scope(|this| {
            let parameters = this.parameters(list, signature, definition)?;
            let (parameter_count, span) = (parameters.len(), this.span(*at));
            let function = &mut this.linker.program.functions[id.0 as usize];
            function.span = span;
            function.signature =
                Arc::new(Signature { parameters: Some(parameters), ..Signature::clone(signature) });
            this.body(&definition.statement, parameter_count)
        })?;
        self.frame = outside;
        self.linker.program.functions[id.0 as usize].body = Some(body);
        Ok(())
    }

    fn body(&mut self, written: &'a Node<ast::Statement>, parameter_count: usize) -> Lowered<Body> {
        let mut statements = Vec::new();
        self.place_length_stores(0, &mut statements);
        if let ast::Statement::Compound(items) = &written.node {
            self.with_local_labels(items, |this| this.block_items(items, &mut statements))?;
        }
        Ok(Body {
            label_count: self.check_labels()?,
            addressed_labels: std::mem::take(&mut self.frame.jumps.addressed),
            locals: std::mem::take(&mut self.frame.locals),
            parameter_count,
            block: Statement {
                kind: StatementKind::Block(statements),
                span: self.span(written.span),
            },
        })
    }

    /// Makes the parameters the first locals. Their declarations are lowered once more for this,
    /// because only now can the lengths of their arrays be held in locals.
    fn parameters(
        &mut self,
        list: &'a DerivedDeclarator,
        signature: &Signature,
        definition: &'a FunctionDefinition,
    ) -> Lowered<Vec<Type>> {
        let mut count = signature.parameters.as_ref().map_or(0, Vec::len);
        match list {
            DerivedDeclarator::KRFunction(names) => {
                count = names.len();
                self.old_style_parameters(names, definition)?;
            }
            _ if !definition.declarations.is_empty() => {
                let at = definition.declarations[0].span;
                return self.fail(at, "expected '{' or ';' before this declaration");
            }
            DerivedDeclarator::Function(list) => {
                let parameters = &list.node.parameters[..count];
                for parameter in parameters {
                    self.temporary(Type::INT, self.span(parameter.span));
                }
                for (index, Node { node: parameter, span }) in parameters.iter().enumerate() {
                    let declared = self.parameter(parameter)?;
                    let at = parameter.declarator.as_ref().map_or(*span, |written| written.span);
                    self.set_parameter(index, &declared, at)?;
                }
            }
            _ => {}
        }
        Ok(self.frame.locals[..count].iter().map(|local| local.ty.clone()).collect())
    }

    fn old_style_parameters(
        &mut self,
        names: &'a [Node<Identifier>],
        definition: &'a FunctionDefinition,
    ) -> Lowered<()> {
        for Node { node: Identifier { name }, span } in names {
            let id = self.temporary(Type::INT, self.span(*span));
            self.frame.locals[id.0 as usize].name = name.clone();
            self.bind_new(name, Symbol::Local(id), *span)?;
        }
        for Node { node: declaration, .. } in &definition.declarations {
            let specifiers = self.specifiers(&declaration.specifiers, false)?;
            for Node { node: one, span } in &declaration.declarators {
                let declared =
                    self.declarator(&specifiers, Some(&one.declarator))?.into_parameter();
                let is_it = |name: &Node<Identifier>| {
                    declared.name.is_some_and(|declared| declared.node == name.node)
                };
                let Some(index) = names.iter().position(is_it) else {
                    return self.fail(*span, "this is not a parameter; is a '{' or a ';' missing?");
                };
                self.set_parameter(index, &declared, *span)?;
            }
        }
        Ok(())
    }

    fn set_parameter(
        &mut self,
        index: usize,
        declared: &Declared<'a>,
        at: NodeSpan,
    ) -> Lowered<()> {
        let ty = declared.qualified.ty.clone();
        if !is_complete(&ty, self.records()) {
            let ty = self.describe(&ty);
            return self.fail(at, format!("the parameter has the incomplete type '{ty}'"));
        }
        let name = declared.name.map(|name| name.node.name.clone()).unwrap_or_default();
        self.frame.locals[index] =
            Local { name, ty, written: self.written(declared, self.span(at)) };
        self.frame.constness[index] = declared.qualified.constness;
        if let Some(name) = declared.name {
            self.scopes.bind(&name.node.name, Symbol::Local(LocalId(index as u32)), name.span);
        }
        Ok(())
    }
}
