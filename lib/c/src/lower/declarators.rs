//! Declarators: pointers, arrays and parameter lists, wrapped around a base type.

use std::sync::Arc;

use lang_c::ast::{
    ArraySize, Declarator, DeclaratorKind, DerivedDeclarator, Ellipsis, Expression,
    FunctionDeclarator, Identifier, ParameterDeclaration, PointerQualifier, TypeName,
    TypeQualifier,
};
use lang_c::span::{Node, Span as NodeSpan};

use super::layout::{MAX_OBJECT_BYTES, alignment};
use super::qualifiers::Qualified;
use super::scope::Symbol;
use super::specifiers::{Attributes, INFERRED, Specifiers};
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Expr, ExprKind, Written};
use crate::types::{Length, Signature, Type};
use crate::typing;

/// What one declarator declares.
pub(super) struct Declared<'a> {
    pub name: Option<&'a Node<Identifier>>,
    pub qualified: Qualified,
    pub attributes: Attributes,
    base_at: Option<NodeSpan>,
    /// Innermost first.
    lengths: Vec<NodeSpan>,
}

impl Declared<'_> {
    /// A parameter that is written as an array or a function is a pointer.
    pub fn into_parameter(mut self) -> Self {
        let Qualified { ty, constness } = &self.qualified;
        let ty = match ty {
            Type::Array(element, _) => Type::Pointer(element.clone()),
            Type::Function(_) => ty.clone().pointer_to(),
            _ => return self,
        };
        self.qualified = Qualified { ty, constness: constness.of_pointer() };
        self
    }
}

pub(crate) fn declared_name(declarator: &Declarator) -> Option<&str> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(name) => Some(&name.node.name),
        DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

/// From the base type towards the name: the stars from the left, then the suffixes from the right.
fn derivations(declarator: &Declarator) -> impl Iterator<Item = &Node<DerivedDeclarator>> {
    let is_star = |derived: &&Node<DerivedDeclarator>| {
        matches!(derived.node, DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_))
    };
    let stars = declarator.derived.iter().take_while(is_star).count();
    let (stars, suffixes) = declarator.derived.split_at(stars);
    stars.iter().chain(suffixes.iter().rev())
}

/// The parameter list that makes the declared name a function.
pub(super) fn function_suffix(mut declarator: &Declarator) -> Option<&DerivedDeclarator> {
    let mut nearest = None;
    loop {
        nearest = derivations(declarator).last().or(nearest);
        let DeclaratorKind::Declarator(inner) = &declarator.kind.node else { break };
        declarator = &inner.node;
    }
    let nearest = &nearest?.node;
    matches!(nearest, DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_))
        .then_some(nearest)
}

impl<'a> Lowerer<'a> {
    pub(super) fn type_name(&mut self, name: &'a TypeName) -> Lowered<Qualified> {
        let specifiers = self.type_specifiers(&name.specifiers)?;
        Ok(self.declarator(&specifiers, name.declarator.as_ref())?.qualified)
    }

    pub(super) fn alignment_of(&mut self, name: &'a TypeName) -> Lowered<u64> {
        let earlier_stores = self.frame.length_stores.len();
        let specifiers = self.type_specifiers(&name.specifiers)?;
        let declared = self.declarator(&specifiers, name.declarator.as_ref())?;
        self.frame.length_stores.truncate(earlier_stores);
        Ok(declared.attributes.natural.unwrap_or(alignment(&declared.qualified.ty, self.records())))
    }

    /// The assignments of any variable lengths are left in the frame, for the caller to place.
    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers<'a>,
        mut declarator: Option<&'a Node<Declarator>>,
    ) -> Lowered<Declared<'a>> {
        let mut declared = Declared {
            name: None,
            qualified: specifiers.base.clone(),
            attributes: specifiers.attributes,
            base_at: specifiers.base_at,
            lengths: Vec::new(),
        };
        if let Some(outermost) = declarator {
            self.read_attributes(&outermost.node.extensions, &mut declared.attributes)?;
        }
        declared.qualified.ty = declared.attributes.apply_to(declared.qualified.ty);
        if let (Type::Record(id), true) =
            (&declared.qualified.ty, declared.attributes.is_transparent)
        {
            self.linker.symbols.transparent.insert(*id);
        }
        if declared.qualified.ty != INFERRED {
            self.note_type(&declared.qualified.ty);
        }
        while let Some(Node { node: current, .. }) = declarator.take() {
            for derived in derivations(current) {
                if !matches!(derived.node, DerivedDeclarator::Array(_)) {
                    declared.attributes.natural = None;
                }
                if let DerivedDeclarator::Pointer(qualifiers) = &derived.node {
                    for qualifier in qualifiers {
                        if let PointerQualifier::Extension(list) = &qualifier.node {
                            self.read_attributes(list, &mut declared.attributes)?;
                        }
                    }
                }
                declared.qualified =
                    self.derive(declared.qualified, derived, &mut declared.lengths)?;
            }
            match &current.kind.node {
                DeclaratorKind::Abstract => {}
                DeclaratorKind::Identifier(name) => declared.name = Some(name),
                DeclaratorKind::Declarator(inner) => declarator = Some(inner),
            }
        }
        Ok(declared)
    }

    pub(super) fn written(&self, declared: &Declared, declarator: Span) -> Written {
        Written {
            declarator,
            base_type: declared.base_at.map(|at| self.span(at)),
            lengths: declared.lengths.iter().rev().map(|&at| self.span(at)).collect(),
        }
    }

    fn derive(
        &mut self,
        Qualified { ty, constness }: Qualified,
        derived: &'a Node<DerivedDeclarator>,
        lengths: &mut Vec<NodeSpan>,
    ) -> Lowered<Qualified> {
        let (parameters, variadic) = match &derived.node {
            DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                let is_const = qualifiers.iter().any(|qualifier| {
                    matches!(&qualifier.node, PointerQualifier::TypeQualifier(qualifier)
                        if qualifier.node == TypeQualifier::Const)
                });
                let constness = constness.of_pointer().or_const(is_const);
                return Ok(Qualified { ty: ty.pointer_to(), constness });
            }
            DerivedDeclarator::Array(array) => {
                let length = match &array.node.size {
                    ArraySize::Unknown | ArraySize::VariableUnknown => Length::Unknown,
                    ArraySize::VariableExpression(length) | ArraySize::StaticExpression(length) => {
                        lengths.push(length.span);
                        self.array_length(length)?
                    }
                };
                return Ok(Qualified { ty: self.array_of(ty, length, derived.span)?, constness });
            }
            DerivedDeclarator::Function(list) if !list.node.parameters.is_empty() => {
                (Some(self.prototype(&list.node)?), list.node.ellipsis == Ellipsis::Some)
            }
            DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_) => (None, false),
        };
        if matches!(ty, Type::Array(..) | Type::Function(_)) {
            let message = format!("a function cannot return '{}'", self.describe(&ty));
            return self.fail(derived.span, message);
        }
        Ok(Type::Function(Arc::new(Signature { result: ty, parameters, variadic })).into())
    }

    pub(super) fn array_of(&self, element: Type, length: Length, at: NodeSpan) -> Lowered<Type> {
        let is_excused = self.in_prototype && matches!(element, Type::Array(..));
        if !is_excused && !typing::is_complete(&element, self.records()) {
            let element = self.describe(&element);
            return self.fail(at, format!("the elements have the incomplete type '{element}'"));
        }
        if let Length::Fixed(count) = length {
            let element_size = element.size(self.records()).unwrap_or(1).max(1);
            if count.saturating_mul(element_size) > MAX_OBJECT_BYTES {
                return self.fail(at, "the array is too large");
            }
        }
        Ok(Type::Array(Arc::new(element), length))
    }

    fn array_length(&mut self, written: &'a Node<Expression>) -> Lowered<Length> {
        let mut length = self.value(written)?;
        if typing::is_whole(&length.ty) && !length.ty.is_integer() {
            length =
                self.placed(length.span, typing::convert(length, &Type::LONG, self.records()))?;
        }
        let span = length.span;
        if !length.ty.is_integer() {
            return self.fail_at(span, "an array's length must be an integer");
        }
        match self.evaluator().integer(&length).map(u64::try_from) {
            Some(Ok(count)) => Ok(Length::Fixed(count)),
            Some(Err(_)) => self.fail_at(span, "an array's length cannot be negative"),
            None if self.in_prototype => Ok(Length::Unknown),
            None if self.frame.function.is_none() => {
                self.fail_at(span, "outside a function, an array's length must be a constant")
            }
            None => {
                let id = self.temporary(Type::SIZE, span);
                let implicit = Span { exact: false, ..span };
                let target = Expr { kind: ExprKind::Local(id), ty: Type::SIZE, span: implicit };
                let store = typing::assign(target, length, implicit, self.records());
                self.frame.length_stores.push(self.placed(span, store)?);
                Ok(Length::Variable(id))
            }
        }
    }

    pub(super) fn parameter(&mut self, written: &'a ParameterDeclaration) -> Lowered<Declared<'a>> {
        let specifiers = self.specifiers(&written.specifiers, false)?;
        Ok(self.declarator(&specifiers, written.declarator.as_ref())?.into_parameter())
    }

    fn prototype(&mut self, list: &'a FunctionDeclarator) -> Lowered<Vec<Type>> {
        let was_in_prototype = std::mem::replace(&mut self.in_prototype, true);
        let types = self.in_scope(|this| {
            let mut types = Vec::with_capacity(list.parameters.len());
            for parameter in &list.parameters {
                let Declared { name, qualified: Qualified { ty, .. }, .. } =
                    this.parameter(&parameter.node)?;
                if ty == Type::Void && (name.is_some() || list.parameters.len() > 1) {
                    return this.fail(parameter.span, "a parameter cannot be 'void'");
                }
                if let Some(name) = name {
                    this.bind_new(&name.node.name, Symbol::Parameter(ty.clone()), name.span)?;
                }
                if ty != Type::Void {
                    types.push(ty);
                }
            }
            Ok(types)
        });
        self.in_prototype = was_in_prototype;
        types
    }
}
