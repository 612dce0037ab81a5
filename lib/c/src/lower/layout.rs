//! Where the System V ABI puts the members of a struct or a union.

use crate::types::{BitField, Field, Record, Type};

/// No object is larger, so sums of offsets cannot overflow.
pub(super) const MAX_OBJECT_BYTES: u64 = 1 << 48;

pub(super) fn alignment(ty: &Type, records: &[Record]) -> u64 {
    match ty {
        Type::Array(element, _) => alignment(element, records),
        Type::Record(id) => records[id.0 as usize].align.max(1),
        Type::Soft(soft) if soft.part().is_some() => u64::from(soft.bytes() / 2),
        Type::Opaque { name: super::specifiers::OTHER_COMPLEX, bytes } => u64::from(bytes / 2),
        _ => ty.size(records).unwrap_or(1),
    }
}

/// A member as it is declared.
pub(super) struct Member {
    pub name: Option<String>,
    pub ty: Type,
    pub width: Option<u8>,
    pub packed: bool,
    /// The least alignment in bytes, or zero.
    pub aligned: u64,
    /// From a typedef, in place of the type's own alignment.
    pub natural: Option<u64>,
}

/// A record whose members are being added.
pub(super) struct Layout {
    pub record: Record,
    end_bit: u64,
    /// From `#pragma pack`. It overrides even what a member asks for.
    most_align: Option<u64>,
}

impl Layout {
    pub fn new(tag: Option<String>, is_union: bool, aligned: u64, pack: Option<u64>) -> Layout {
        let record = Record { tag, is_union, align: aligned.max(1), ..Record::default() };
        Layout { record, end_bit: 0, most_align: pack }
    }

    /// An unnamed bit-field takes room, but does not become a field.
    pub fn add(&mut self, member: Member, records: &[Record]) -> Result<(), String> {
        let Member { name, ty, width, packed, aligned, natural } = member;
        let natural = natural.unwrap_or(alignment(&ty, records));
        let most = self.most_align.unwrap_or(u64::MAX);
        let aligned = aligned.min(most);
        let align = aligned.max(if packed { 1 } else { natural.min(most) });
        let free = if self.record.is_union { 0 } else { self.end_bit };
        let unit = natural * 8;
        let (start, length) = match width.map(u64::from) {
            None => (free.next_multiple_of(align * 8), ty.size(records).unwrap_or(0) * 8),
            Some(0) => (free.next_multiple_of(unit), 0),
            Some(width) => {
                let start = free.next_multiple_of((aligned * 8).max(1));
                let straddles = !packed && self.most_align.is_none() && start % unit + width > unit;
                (if straddles { start.next_multiple_of(unit) } else { start }, width)
            }
        };
        self.end_bit = self.end_bit.max(start + length);
        if self.end_bit / 8 > MAX_OBJECT_BYTES {
            return Err("the type is too large".into());
        }
        if width.is_some() && name.is_none() {
            return Ok(());
        }
        let bits = width.map(|width| BitField { shift: (start % 8) as u8, width });
        if bits.is_some_and(|bits| bits.shift + bits.width > 64) {
            return Err("a packed bit-field that touches nine bytes is not supported".into());
        }
        self.record.align = self.record.align.max(align);
        self.record.fields.push(Field { name, ty, offset: start / 8, bits });
        Ok(())
    }

    pub fn finish(self) -> Record {
        let size = self.end_bit.div_ceil(8).next_multiple_of(self.record.align);
        Record { size, is_complete: true, ..self.record }
    }
}
