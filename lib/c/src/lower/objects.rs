//! Definitions of objects: globals, static locals, locals and compound literals.

use lang_c::ast::{CompoundLiteral, InitDeclarator};
use lang_c::span::{Node, Span as NodeSpan};

use super::declarators::Declared;
use super::initializers::{Initialized, Source};
use super::link::blank_global;
use super::qualifiers::Qualified;
use super::scope::Symbol;
use super::specifiers::INFERRED;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{
    Constant, Expr, ExprKind, GlobalId, GlobalKind, Initializer, Local, Part, Statement,
    StatementKind, StaticValue,
};
use crate::types::{Length, Type};
use crate::typing::is_complete;

impl<'a> Lowerer<'a> {
    /// Definitions without an initialiser merge, also across units, as under `-fcommon`.
    pub(super) fn define_global(
        &mut self,
        name: &'a str,
        at: NodeSpan,
        declared: &Declared,
        whole: &'a Node<InitDeclarator>,
    ) -> Lowered<()> {
        let constness = declared.qualified.constness;
        let ty = self.declare_object(name, declared.qualified.clone(), at)?;
        let id = self.object_id(name, &ty, at);
        self.linker.global_constness.insert(id, constness);
        if !self.record_object(id, &ty, declared.attributes) {
            return Ok(());
        }
        let size = ty.size(self.records());
        let earlier = self.linker.program.global(id);
        let initializer = whole.node.initializer.as_ref();
        if self.is_member && earlier.has_initializer {
            let ty = earlier.ty.clone();
            self.scopes.bind(name, Symbol::Object(Qualified { ty, constness }), at);
            return Ok(());
        } else if initializer.is_some() && earlier.has_initializer {
            return self.defined_twice(name, at, earlier.written.declarator);
        }
        let is_no_larger = earlier.kind == GlobalKind::Variable && size <= Some(earlier.size);
        if initializer.is_none() && (earlier.has_initializer || is_no_larger) {
            return Ok(());
        }
        let written = self.written(declared, self.span(whole.span));
        let global = self.linker.global_mut(id);
        (global.kind, global.written) = (GlobalKind::Variable, written);
        (global.ty, global.size) = (ty, size.unwrap_or(0));
        if let Some(initializer) = initializer {
            let ty = self.initialize_static(id, Source::of(initializer), at)?;
            self.scopes.bind(name, Symbol::Object(Qualified { ty, constness }), at);
        } else if size.is_none() {
            self.incomplete.push(id);
        }
        Ok(())
    }

    pub(super) fn complete_tentative_definitions(&mut self) -> Lowered<()> {
        for id in std::mem::take(&mut self.incomplete) {
            let global = self.linker.program.global(id);
            let ty = match &global.ty {
                Type::Array(element, Length::Unknown) => {
                    Type::Array(element.clone(), Length::Fixed(1))
                }
                ty => ty.clone(),
            };
            let size = self.static_size(&ty, global.written.declarator)?.max(global.size);
            let global = self.linker.global_mut(id);
            (global.ty, global.size) = (ty, size);
        }
        Ok(())
    }

    pub(super) fn define_static_local(
        &mut self,
        name: &'a str,
        at: NodeSpan,
        declared: &Declared,
        whole: &'a Node<InitDeclarator>,
    ) -> Lowered<()> {
        let Qualified { ty, constness } = declared.qualified.clone();
        let span = self.span(whole.span);
        let initializer = whole.node.initializer.as_ref();
        let size = if initializer.is_some() { 0 } else { self.static_size(&ty, span)? };
        let kind = self.frame.function.map_or(GlobalKind::Variable, GlobalKind::StaticLocal);
        let mut global = blank_global(name, kind, ty, size, span);
        global.written = self.written(declared, span);
        let id = self.linker.add_global(global);
        self.linker.global_constness.insert(id, constness);
        self.record_object(id, &declared.qualified.ty, declared.attributes);
        self.bind_new(name, Symbol::StaticLocal(id), at)?;
        if let Some(initializer) = initializer {
            self.initialize_static(id, Source::of(initializer), at)?;
        }
        Ok(())
    }

    /// Gives an `__auto_type` variable its type, and returns the initialiser that told it.
    pub(super) fn infer_type(
        &mut self,
        declared: &mut Declared,
        whole: &'a Node<InitDeclarator>,
    ) -> Lowered<Option<Expr>> {
        if declared.qualified.ty != INFERRED {
            return Ok(None);
        }
        let Some(Source::Expression(written)) = whole.node.initializer.as_ref().map(Source::of)
        else {
            return self.fail(whole.span, "'__auto_type' needs one value as its initialiser");
        };
        let value = self.value(written)?;
        if value.ty == Type::Void {
            return self.fail_at(value.span, "a void expression has no value");
        }
        let is_const = declared.qualified.constness.is_const();
        let constness = self.constness(&value).of_value().or_const(is_const);
        declared.qualified = Qualified { ty: value.ty.clone(), constness };
        Ok(Some(value))
    }

    pub(super) fn define_local(
        &mut self,
        name: &'a str,
        at: NodeSpan,
        declared: &Declared,
        whole: &'a Node<InitDeclarator>,
        lowered: Option<Expr>,
    ) -> Lowered<Statement> {
        let Qualified { ty, constness } = &declared.qualified;
        let span = self.span(whole.span);
        let local =
            Local { name: name.into(), ty: ty.clone(), written: self.written(declared, span) };
        let id = self.frame.add_local(local, *constness);
        self.bind_new(name, Symbol::Local(id), at)?;
        let initializer = match &whole.node.initializer {
            _ if lowered.is_some() => lowered.map(Initializer::Value),
            Some(written) => {
                let initialized = self.initialize_automatic(ty, Source::of(written), at)?;
                self.frame.locals[id.0 as usize].ty = initialized.ty;
                Some(initialized.initializer)
            }
            None if is_complete(ty, self.records()) => None,
            None => {
                let ty = self.describe(ty);
                return self.fail(at, format!("'{name}' has the incomplete type '{ty}'"));
            }
        };
        Ok(Statement { kind: StatementKind::Declare(id, initializer), span })
    }

    pub(super) fn compound_literal(
        &mut self,
        literal: &'a Node<CompoundLiteral>,
        span: Span,
    ) -> Lowered<Expr> {
        let (Qualified { ty, .. }, stores) =
            self.type_in_expression(&literal.node.type_name.node)?;
        if !stores.is_empty() {
            return self.fail_at(span, "a variable length in a compound literal is not supported");
        }
        let source = Source::List(&literal.node.initializer_list);
        if self.frame.function.is_none() || self.in_static_initializer {
            let id = self.linker.add_global(blank_global("", GlobalKind::Variable, ty, 0, span));
            let ty = self.initialize_static(id, source, literal.span)?;
            return Ok(Expr { kind: ExprKind::Global(id), ty, span });
        }
        let Initialized { ty, initializer, .. } =
            self.initialize_automatic(&ty, source, literal.span)?;
        let id = self.temporary(ty.clone(), span);
        Ok(Expr { kind: ExprKind::Literal(id, Box::new(initializer)), ty, span })
    }

    fn static_size(&self, ty: &Type, span: Span) -> Lowered<u64> {
        let Some(size) = ty.size(self.records()) else {
            let ty = self.describe(ty);
            return self
                .fail_at(span, format!("a static object needs a fixed size, which '{ty}' lacks"));
        };
        Ok(size)
    }

    fn initialize_automatic(
        &mut self,
        ty: &Type,
        source: Source<'a>,
        at: NodeSpan,
    ) -> Lowered<Initialized> {
        let initialized = self.initializer(ty, source, at)?;
        if Some(initialized.size) > initialized.ty.size(self.records()) {
            return self.fail(at, "only a static object can initialise a flexible array member");
        }
        Ok(initialized)
    }

    /// Gives the object's type, completed.
    fn initialize_static(
        &mut self,
        id: GlobalId,
        source: Source<'a>,
        at: NodeSpan,
    ) -> Lowered<Type> {
        let ty = self.linker.program.global(id).ty.clone();
        let was_static = std::mem::replace(&mut self.in_static_initializer, true);
        let Initialized { ty, size, initializer } = self.initializer(&ty, source, at)?;
        self.in_static_initializer = was_static;
        let parts = match initializer {
            Initializer::Value(value) => vec![Part { offset: 0, bits: None, value }],
            Initializer::Parts(parts) => parts,
        };
        let mut initial = Vec::with_capacity(parts.len());
        for part in parts {
            self.add_static_values(part, &mut initial)?;
        }
        let global = self.linker.global_mut(id);
        (global.ty, global.size) = (ty.clone(), size);
        (global.initial, global.has_initializer) = (initial, true);
        Ok(ty)
    }

    fn add_static_values(&self, part: Part, initial: &mut Vec<StaticValue>) -> Lowered<()> {
        let Part { offset, bits, value } = part;
        let evaluator = self.evaluator().reading_constants();
        // Any read of an opaque value is refused, so its bytes do not matter.
        if matches!(value.ty, Type::Opaque { .. }) {
            return Ok(());
        }
        if let Some(copied) = evaluator.record(&value) {
            initial.extend(copied.map(|one| StaticValue { offset: offset + one.offset, ..one }));
            return Ok(());
        }
        if matches!(value.ty, Type::Soft(_))
            && let Some(bytes) = evaluator.number(&value).and_then(|it| it.bytes(&value.ty))
        {
            initial.extend((0..).zip(bytes.as_chunks().0).map(|(index, word)| StaticValue {
                offset: offset + 8 * index,
                ty: Type::SIZE,
                bits: None,
                value: Constant::Bits(u64::from_le_bytes(*word)),
                span: value.span,
            }));
            return Ok(());
        }
        let Some(constant) = evaluator.scalar(&value) else {
            return self.not_constant(&value, "the initialiser of a static object");
        };
        initial.push(StaticValue { offset, ty: value.ty, bits, value: constant, span: value.span });
        Ok(())
    }
}
