//! Structs, unions and enumerations.

use lang_c::ast::{
    EnumType, Expression, StructDeclaration, StructDeclarator, StructField, StructKind, StructType,
};
use lang_c::span::{Node, Span as NodeSpan};

use super::layout::{Layout, Member};
use super::scope::{Symbol, Tag};
use super::specifiers::{Attributes, Specifiers};
use super::{Lowered, Lowerer};
use crate::tree::Enumerator;
use crate::types::{Field, IntKind, Length, Record, RecordId, Type};

/// A field, by its record and its index there.
pub(super) type FieldId = (RecordId, usize);

impl<'a> Lowerer<'a> {
    pub(super) fn record(&self, id: RecordId) -> &Record {
        &self.records()[id.0 as usize]
    }

    pub(super) fn field(&self, (record, index): FieldId) -> &Field {
        &self.record(record).fields[index]
    }

    /// The anonymous members that lead to a member, and then the member. Empty if there is none.
    pub(super) fn field_path(&self, ty: &Type, name: &str) -> Vec<FieldId> {
        let &Type::Record(id) = ty else { return Vec::new() };
        for (index, field) in self.record(id).fields.iter().enumerate() {
            match &field.name {
                Some(own) if own == name => return vec![(id, index)],
                Some(_) => {}
                None => {
                    let mut path = self.field_path(&field.ty, name);
                    if !path.is_empty() {
                        path.insert(0, (id, index));
                        return path;
                    }
                }
            }
        }
        Vec::new()
    }

    /// As `field_path`, but never empty.
    pub(super) fn find_field(&self, ty: &Type, name: &str, at: NodeSpan) -> Lowered<Vec<FieldId>> {
        let path = self.field_path(ty, name);
        let problem = match ty {
            _ if !path.is_empty() => return Ok(path),
            Type::Record(id) if self.record(*id).is_complete => "has no member",
            Type::Record(_) => "is incomplete, and has no member",
            _ => "is not a struct or a union, and has no member",
        };
        self.fail(at, format!("'{}' {problem} '{name}'", self.describe(ty)))
    }

    pub(super) fn record_type(
        &mut self,
        written: &'a Node<StructType>,
        attributes: Attributes,
        stands_alone: bool,
    ) -> Lowered<Type> {
        let id = self.record_id(written, stands_alone)?;
        let Some(declarations) = &written.node.declarations else {
            return Ok(Type::Record(id));
        };
        let Record { tag, is_union, .. } = self.record(id);
        let mut layout = Layout::new(tag.clone(), *is_union, attributes.aligned, attributes.pack);
        for declaration in declarations {
            match &declaration.node {
                StructDeclaration::Field(field) => {
                    self.members(field, id, attributes.packed, &mut layout)?;
                }
                StructDeclaration::StaticAssert(assertion) => self.static_assert(assertion)?,
            }
        }
        // Checked last, because one of the members may have defined it.
        if self.record(id).is_complete {
            let name = self.describe(&Type::Record(id));
            return self.fail(written.span, format!("'{name}' is already defined"));
        }
        self.linker.program.records[id.0 as usize] = layout.finish();
        Ok(Type::Record(id))
    }

    fn record_id(
        &mut self,
        written: &'a Node<StructType>,
        stands_alone: bool,
    ) -> Lowered<RecordId> {
        let is_union = written.node.kind.node == StructKind::Union;
        let tag = written.node.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let id = RecordId(self.records().len() as u32);
        if let Some(tag) = tag {
            let declares = stands_alone || written.node.declarations.is_some();
            match if declares { self.scopes.find_tag_here(tag) } else { self.scopes.find_tag(tag) }
            {
                Some(Tag::Record(id)) if self.record(id).is_union == is_union => return Ok(id),
                Some(_) => {
                    return self.fail(written.span, format!("'{tag}' is another kind of tag"));
                }
                None => self.scopes.bind_tag(tag, Tag::Record(id)),
            }
        }
        let record = Record { tag: tag.map(String::from), is_union, ..Record::default() };
        self.linker.program.records.push(record);
        Ok(id)
    }

    fn members(
        &mut self,
        field: &'a Node<StructField>,
        id: RecordId,
        packed: bool,
        layout: &mut Layout,
    ) -> Lowered<()> {
        let mut specifiers = self.type_specifiers(&field.node.specifiers)?;
        specifiers.attributes.packed |= packed;
        let Specifiers { base, attributes: Attributes { packed, aligned, .. }, .. } = &specifiers;
        let is_untagged = matches!(base.ty, Type::Record(id) if self.record(id).tag.is_none());
        if field.node.declarators.is_empty() && is_untagged {
            let (packed, aligned) = (*packed, *aligned);
            let member = Member {
                name: None,
                ty: base.ty.clone(),
                width: None,
                packed,
                aligned,
                natural: None,
            };
            return self.add_member(member, field.span, layout);
        }
        for Node { node: StructDeclarator { declarator, bit_width }, span } in
            &field.node.declarators
        {
            let declared = self.declarator(&specifiers, declarator.as_ref())?;
            let ty = declared.qualified.ty;
            let width = bit_width.as_ref().map(|width| self.bit_width(width, &ty)).transpose()?;
            if width == Some(0) && declared.name.is_some() {
                return self.fail(*span, "a named bit-field cannot have a width of zero");
            }
            if declared.name.is_some() {
                let field = (id, layout.record.fields.len());
                self.linker.field_constness.insert(field, declared.qualified.constness);
            }
            let Attributes { packed, aligned, natural, .. } = declared.attributes;
            let name = declared.name.map(|name| name.node.name.clone());
            self.add_member(Member { name, ty, width, packed, aligned, natural }, *span, layout)?;
        }
        Ok(())
    }

    fn add_member(&self, member: Member, at: NodeSpan, layout: &mut Layout) -> Lowered<()> {
        let fields = &layout.record.fields;
        if fields.last().is_some_and(|last| matches!(last.ty, Type::Array(_, Length::Unknown))) {
            return self.fail(at, "no member may follow an array without a length");
        }
        if member.name.is_some() && fields.iter().any(|field| field.name == member.name) {
            return self
                .fail(at, format!("duplicate member '{}'", member.name.unwrap_or_default()));
        }
        let sized = match &member.ty {
            Type::Array(element, Length::Unknown) => element,
            ty => ty,
        };
        if sized.size(self.records()).is_none() {
            if crate::typing::is_complete(sized, self.records()) {
                return self.fail(at, "a member of variable length is not supported");
            }
            let ty = self.describe(&member.ty);
            return self.fail(at, format!("a member needs a fixed size, which '{ty}' lacks"));
        }
        layout.add(member, self.records()).or_else(|message| self.fail(at, message))
    }

    fn bit_width(&mut self, written: &'a Node<Expression>, ty: &Type) -> Lowered<u8> {
        let most = match ty {
            Type::Int(IntKind::Bool) => 1,
            Type::Int(kind) => kind.bytes() * 8,
            Type::Soft(soft) if soft.is_integer() => {
                return self.fail(written.span, "a bit-field of an `__int128` is not supported");
            }
            _ => return self.fail(written.span, "a bit-field must have an integer type"),
        };
        match u8::try_from(self.integer_constant(written, "a bit-field's width")?) {
            Ok(width) if width <= most => Ok(width),
            _ => self.fail(written.span, format!("this bit-field can have at most {most} bits")),
        }
    }

    pub(super) fn enum_type(
        &mut self,
        written: &'a EnumType,
        attributes: Attributes,
    ) -> Lowered<Type> {
        use IntKind::*;
        let tag = written.identifier.as_ref();
        if let Some(Node { node: tag, span }) = tag {
            let defines = !written.enumerators.is_empty();
            let name = &tag.name;
            match if defines { self.scopes.find_tag_here(name) } else { self.scopes.find_tag(name) }
            {
                Some(Tag::Enum(kind)) if !defines => return Ok(Type::Int(kind)),
                Some(Tag::Enum(_)) => {
                    return self.fail(*span, format!("'enum {name}' is already defined"));
                }
                Some(Tag::Record(_)) => {
                    return self.fail(*span, format!("'{name}' is another kind of tag"));
                }
                None if !defines => return Ok(Type::Int(UnsignedInt)),
                None => {}
            }
        }
        let (mut next, mut least, mut most) = (0, 0, 0);
        for Node { node: enumerator, .. } in &written.enumerators {
            let value = match &enumerator.expression {
                Some(value) => self.integer_constant(value, "an enumerator's value")?,
                None => next,
            };
            (next, least, most) = (value + 1, least.min(value), most.max(value));
            let kind = narrowest(&[Int, UnsignedInt, Long], value, value);
            let Node { node: name, span } = &enumerator.identifier;
            self.bind_new(&name.name, Symbol::Enumerator(value as i64, kind), *span)?;
            let span = self.span(*span);
            if self.linker.program.sources.is_user(span) && self.linker.enumerators.insert(span) {
                let enumerator = Enumerator { name: name.name.clone(), value: value as i64, span };
                self.linker.program.enumerators.push(enumerator);
            }
        }
        let kinds =
            [UnsignedChar, SignedChar, UnsignedShort, Short, UnsignedInt, Int, UnsignedLong, Long];
        let is_packed = attributes.packed || self.dialect.has_short_enums();
        let kind = narrowest(if is_packed { &kinds } else { &kinds[4..] }, least, most);
        if let Some(tag) = tag {
            self.scopes.bind_tag(&tag.node.name, Tag::Enum(kind));
        }
        Ok(Type::Int(kind))
    }
}

/// The first of `kinds` that holds both values, or else `unsigned long`.
pub(super) fn narrowest(kinds: &[IntKind], least: i128, most: i128) -> IntKind {
    let holds = |kind: &IntKind| {
        let count = 1i128 << (kind.bytes() * 8);
        let first = if kind.is_signed() { -count / 2 } else { 0 };
        first <= least && most < first + count
    };
    kinds.iter().copied().find(holds).unwrap_or(IntKind::UnsignedLong)
}
