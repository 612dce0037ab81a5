//! What stands before the declarators: the base type, the storage class and attributes.

use lang_c::ast::{
    AlignmentSpecifier, DeclarationSpecifier, Expression, Extension, FunctionSpecifier,
    SpecifierQualifier, StorageClassSpecifier as StorageClass, TS18661FloatFormat,
    TS18661FloatType, TypeOf, TypeQualifier, TypeSpecifier,
};
use lang_c::span::{Node, Span as NodeSpan};

use super::expressions::is_word;
use super::qualifiers::Qualified;
use super::scope::{Binding, Symbol};
use super::symbols::Marks;
use super::{Lowered, Lowerer};
use crate::types::{IntKind, Soft, Type};

pub(super) const OTHER_COMPLEX: &str = "a complex type of integers or of `_Float128`";
/// What `__auto_type` stands for until the initialiser is seen.
pub(super) const INFERRED: Type = Type::Opaque { name: "`__auto_type` here", bytes: 1 };
/// The reader spells `__int128` as `_Float128x`.
const INT128_SPELLING: TS18661FloatType =
    TS18661FloatType { format: TS18661FloatFormat::BinaryExtended, width: 128 };

pub(super) struct Specifiers<'a> {
    pub base: Qualified,
    /// From the first type keyword to the last.
    pub base_at: Option<NodeSpan>,
    pub class: Option<&'a StorageClass>,
    pub is_inline: bool,
    pub attributes: Attributes,
}

/// The attributes that change a program's meaning. All others are dropped.
#[derive(Clone, Copy, Default)]
pub(super) struct Attributes {
    pub packed: bool,
    pub is_transparent: bool,
    /// The least alignment in bytes, or zero.
    pub aligned: u64,
    /// The alignment that a typedef gives the type in place of its own, which may be larger.
    pub natural: Option<u64>,
    pub marks: Marks,
    /// The largest alignment of a member, where `#pragma pack` sets one.
    pub pack: Option<u64>,
    /// The size that `mode` gives an integer.
    mode_bytes: Option<u8>,
    vector_bytes: Option<u8>,
}

impl Attributes {
    pub fn apply_to(&self, ty: Type) -> Type {
        use IntKind::*;
        match (self.vector_bytes, self.mode_bytes, &ty) {
            (Some(bytes), ..) => Type::Opaque { name: "a vector type", bytes },
            (_, Some(bytes), Type::Int(old)) => {
                let signed = [SignedChar, Short, Int, Long];
                let unsigned = [UnsignedChar, UnsignedShort, UnsignedInt, UnsignedLong];
                let kinds = if old.is_signed() { signed } else { unsigned };
                let kind = kinds.into_iter().find(|kind| kind.bytes() == bytes);
                kind.map_or(int128(old.is_signed()), Type::Int)
            }
            _ => ty,
        }
    }
}

/// Attributes are read into one of two sets.
const OF_DECLARATOR: usize = 0;
const OF_TAG: usize = 1;

/// Those that directly follow the body of a struct, a union or an enumeration belong to that type.
fn owner_after(specifier: &TypeSpecifier) -> usize {
    match specifier {
        TypeSpecifier::Struct(record) if record.node.declarations.is_some() => OF_TAG,
        TypeSpecifier::Enum(list) if !list.node.enumerators.is_empty() => OF_TAG,
        _ => OF_DECLARATOR,
    }
}

impl<'a> Lowerer<'a> {
    /// `stands_alone` if no declarator follows, as in `struct node;`.
    pub(super) fn specifiers(
        &mut self,
        list: &'a [Node<DeclarationSpecifier>],
        stands_alone: bool,
    ) -> Lowered<Specifiers<'a>> {
        let (mut types, mut attributes) = (Vec::new(), [Attributes::default(); 2]);
        let (mut class, mut is_const, mut is_inline) = (None, false, false);
        let mut owner = OF_DECLARATOR;
        for specifier in list {
            owner = match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(ty) => owner_after(&ty.node),
                DeclarationSpecifier::Extension(_) => owner,
                _ => OF_DECLARATOR,
            };
            let attributes = &mut attributes[owner];
            match &specifier.node {
                DeclarationSpecifier::TypeSpecifier(ty) => types.push(ty),
                DeclarationSpecifier::StorageClass(Node { node: new, span }) => {
                    if *new == StorageClass::ThreadLocal {
                        attributes.marks.is_thread_local = true;
                    } else if class.replace(new).is_some() {
                        return self.fail(*span, "more than one storage class");
                    }
                }
                DeclarationSpecifier::TypeQualifier(qualifier) => {
                    is_const |= qualifier.node == TypeQualifier::Const;
                }
                DeclarationSpecifier::Function(function) => {
                    is_inline |= function.node == FunctionSpecifier::Inline;
                }
                DeclarationSpecifier::Alignment(specifier) => {
                    attributes.aligned = attributes.aligned.max(self.alignas(&specifier.node)?);
                }
                DeclarationSpecifier::Extension(list) => self.read_attributes(list, attributes)?,
            }
        }
        let specifiers = self.base_type(&types, is_const, attributes, stands_alone)?;
        Ok(Specifiers { class, is_inline, ..specifiers })
    }

    /// The specifiers of a member or a type name.
    pub(super) fn type_specifiers(
        &mut self,
        list: &'a [Node<SpecifierQualifier>],
    ) -> Lowered<Specifiers<'a>> {
        let (mut types, mut attributes, mut is_const) =
            (Vec::new(), [Attributes::default(); 2], false);
        let mut owner = OF_DECLARATOR;
        for specifier in list {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => {
                    types.push(ty);
                    owner = owner_after(&ty.node);
                }
                SpecifierQualifier::TypeQualifier(qualifier) => {
                    is_const |= qualifier.node == TypeQualifier::Const;
                }
                SpecifierQualifier::Extension(list) => {
                    self.read_attributes(list, &mut attributes[owner])?
                }
            }
        }
        self.base_type(&types, is_const, attributes, false)
    }

    fn base_type(
        &mut self,
        types: &[&'a Node<TypeSpecifier>],
        is_const: bool,
        [mut attributes, of_tag]: [Attributes; 2],
        stands_alone: bool,
    ) -> Lowered<Specifiers<'a>> {
        let ends = types.first().zip(types.last());
        let base_at = ends.map(|(first, last)| NodeSpan::span(first.span.start, last.span.end));
        let only = if let [only] = types { Some(&only.node) } else { None };
        let mut base = match only {
            Some(TypeSpecifier::Struct(record)) => {
                self.record_type(record, of_tag, stands_alone)?.into()
            }
            Some(TypeSpecifier::Enum(list)) => self.enum_type(&list.node, of_tag)?.into(),
            Some(TypeSpecifier::TypedefName(name)) => {
                let binding = self.scopes.find(&name.node.name);
                attributes.natural =
                    binding.and_then(|it| self.attributed.alignments.get(&it.at.start)).copied();
                self.typedef(&name.node.name, name.span)?
            }
            // Threads take turns only at calls, so an atomic object behaves like any other.
            Some(TypeSpecifier::Atomic(name)) => self.type_name(&name.node)?,
            Some(TypeSpecifier::TypeOf(operand)) => match &operand.node {
                TypeOf::Type(name) => self.type_name(&name.node)?,
                TypeOf::Expression(operand) => self.type_of(operand)?,
            },
            _ => match (keyword_type(types), base_at) {
                (None, Some(at)) => return self.fail(at, "these keywords do not make a type"),
                (Some(Type::Int(IntKind::Char)), _) => Type::Int(self.plain_char()).into(),
                (ty, _) => ty.unwrap_or(Type::INT).into(),
            },
        };
        base.constness = base.constness.or_const(is_const);
        attributes.is_transparent |= of_tag.is_transparent;
        attributes.mode_bytes = attributes.mode_bytes.or(of_tag.mode_bytes);
        Ok(Specifiers { base, base_at, class: None, is_inline: false, attributes })
    }

    fn type_of(&mut self, operand: &'a Node<Expression>) -> Lowered<Qualified> {
        if is_word(operand, "__ba_auto") {
            return Ok(INFERRED.into());
        }
        // The parser takes a lone typedef name for an expression.
        if let Expression::Identifier(name) = &operand.node
            && let Ok(named) = self.typedef(&name.node.name, name.span)
        {
            return Ok(named);
        }
        let operand = self.expression(operand)?;
        Ok(Qualified { constness: self.constness(&operand), ty: operand.ty })
    }

    fn typedef(&self, name: &str, at: NodeSpan) -> Lowered<Qualified> {
        match self.scopes.find(name) {
            Some(Binding { symbol: Symbol::Typedef(named), .. }) => Ok(named.clone()),
            None if name == "__builtin_va_list" => Ok(Type::Int(IntKind::Char).pointer_to().into()),
            _ => self.fail(at, format!("'{name}' is not a type")),
        }
    }

    fn alignas(&mut self, specifier: &'a AlignmentSpecifier) -> Lowered<u64> {
        match specifier {
            AlignmentSpecifier::Type(name) => self.alignment_of(&name.node),
            AlignmentSpecifier::Constant(bytes) => self.requested_alignment(bytes),
        }
    }

    fn requested_alignment(&mut self, bytes: &'a Node<Expression>) -> Lowered<u64> {
        match u32::try_from(self.integer_constant(bytes, "an alignment")?) {
            Ok(bytes) if bytes == 0 || bytes.is_power_of_two() => Ok(bytes.into()),
            _ => self.fail(bytes.span, "an alignment must be a power of two"),
        }
    }

    pub(super) fn read_attributes(
        &mut self,
        list: &'a [Node<Extension>],
        found: &mut Attributes,
    ) -> Lowered<()> {
        for extension in list {
            self.read_mark(extension, &mut found.marks)?;
            let Extension::Attribute(attribute) = &extension.node else { continue };
            match (attribute.name.node.trim_matches('_'), attribute.arguments.first()) {
                ("transparent_union", _) => found.is_transparent = true,
                ("packed", _) => found.packed = true,
                ("ba_pack", Some(bytes)) => found.pack = Some(self.requested_alignment(bytes)?),
                ("aligned", None) => found.aligned = found.aligned.max(16),
                ("aligned", Some(bytes)) => {
                    found.aligned = found.aligned.max(self.requested_alignment(bytes)?);
                }
                ("mode", Some(Node { node: Expression::Identifier(mode), .. })) => {
                    found.mode_bytes = mode_bytes(&mode.node.name);
                }
                ("vector_size", Some(bytes)) => {
                    found.vector_bytes = match self.integer_constant(bytes, "a vector's size")? {
                        size @ 1..=128 => Some(size as u8),
                        _ => return self.fail(bytes.span, "this vector size is not supported"),
                    };
                }
                ("scalar_storage_order", Some(order)) if self.message(order)? == "big-endian" => {
                    let message = "the attribute 'scalar_storage_order' is not supported";
                    return self.fail(attribute.name.span, message);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn mode_bytes(mode: &str) -> Option<u8> {
    match mode.trim_matches('_') {
        "QI" | "byte" => Some(1),
        "HI" => Some(2),
        "SI" => Some(4),
        "DI" | "word" | "pointer" => Some(8),
        "TI" => Some(16),
        _ => None,
    }
}

fn keyword_type(keywords: &[&Node<TypeSpecifier>]) -> Option<Type> {
    use IntKind::*;
    let (mut longs, mut shorts, mut signed, mut unsigned, mut complex) = (0, 0, 0, 0, 0);
    let mut main = None;
    for keyword in keywords {
        match &keyword.node {
            TypeSpecifier::Long => longs += 1,
            TypeSpecifier::Short => shorts += 1,
            TypeSpecifier::Signed => signed += 1,
            TypeSpecifier::Unsigned => unsigned += 1,
            TypeSpecifier::Complex => complex += 1,
            other if main.is_none() => main = Some(other),
            _ => return None,
        }
    }
    let by_sign = |plain, without_sign| Type::Int(if unsigned > 0 { without_sign } else { plain });
    let real = match (main, longs, shorts, signed + unsigned) {
        (None, 0, 0, 0) if complex > 0 => Type::Double,
        (None | Some(TypeSpecifier::Int), _, _, 0 | 1) => match (longs, shorts) {
            (0, 0) => by_sign(Int, UnsignedInt),
            (0, 1) => by_sign(Short, UnsignedShort),
            (1, 0) => by_sign(Long, UnsignedLong),
            (2, 0) => by_sign(LongLong, UnsignedLongLong),
            _ => return None,
        },
        (Some(TypeSpecifier::Char), 0, 0, 0) => Type::Int(Char),
        (Some(TypeSpecifier::Char), 0, 0, 1) => by_sign(SignedChar, UnsignedChar),
        (Some(TypeSpecifier::Void), 0, 0, 0) => Type::Void,
        (Some(TypeSpecifier::Bool), 0, 0, 0) => Type::Int(Bool),
        (Some(TypeSpecifier::Float), 0, 0, 0) => Type::Float,
        (Some(TypeSpecifier::Double), 0, 0, 0) => Type::Double,
        (Some(TypeSpecifier::Double), 1, 0, 0) => Type::LONG_DOUBLE,
        (Some(TypeSpecifier::TS18661Float(INT128_SPELLING)), 0, 0, 0 | 1) => int128(unsigned == 0),
        (Some(TypeSpecifier::TS18661Float(format)), 0, 0, 0) => sized_float(format),
        _ => return None,
    };
    if complex > 0 { complex_of(&real) } else { Some(real) }
}

fn int128(is_signed: bool) -> Type {
    Type::Soft(if is_signed { Soft::Int128 } else { Soft::UnsignedInt128 })
}

pub(super) fn complex_of(real: &Type) -> Option<Type> {
    let bytes = 2 * real.size(&[])? as u8;
    Some(crate::typing::complex_of(real).unwrap_or(Type::Opaque { name: OTHER_COMPLEX, bytes }))
}

/// `_Float32` and its kin.
pub(super) fn sized_float(ty: &TS18661FloatType) -> Type {
    use TS18661FloatFormat::{BinaryExtended, BinaryInterchange};
    match (&ty.format, ty.width) {
        (BinaryInterchange, 32) => Type::Float,
        (BinaryInterchange, 64) | (BinaryExtended, 32) => Type::Double,
        (BinaryInterchange, 16) => Type::Opaque { name: "_Float16", bytes: 2 },
        (BinaryInterchange, _) => Type::Opaque { name: "_Float128", bytes: 16 },
        (BinaryExtended, _) => Type::LONG_DOUBLE,
        (_, width) => Type::Opaque { name: "decimal floating point", bytes: (width / 8) as u8 },
    }
}
