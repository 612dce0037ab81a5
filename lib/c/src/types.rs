//! C's types under LP64, with signed `char` and the System V layout.

use std::sync::Arc;

use crate::tree::LocalId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(pub u32);

/// In order of conversion rank. An enumeration is its underlying integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum IntKind {
    Bool,
    Char,
    SignedChar,
    UnsignedChar,
    Short,
    UnsignedShort,
    Int,
    UnsignedInt,
    Long,
    UnsignedLong,
    LongLong,
    UnsignedLongLong,
}

impl IntKind {
    pub fn bytes(self) -> u8 {
        use IntKind::*;
        match self {
            Bool | Char | SignedChar | UnsignedChar => 1,
            Short | UnsignedShort => 2,
            Int | UnsignedInt => 4,
            Long | UnsignedLong | LongLong | UnsignedLongLong => 8,
        }
    }

    pub fn is_signed(self) -> bool {
        use IntKind::*;
        matches!(self, Char | SignedChar | Short | Int | Long | LongLong)
    }
}

/// A number that no register holds. Its value is kept in memory, as a record's is, and functions
/// written in C compute with it. It does not count as a scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Soft {
    Int128,
    UnsignedInt128,
    /// The x87's 80 bits.
    LongDouble,
    ComplexFloat,
    ComplexDouble,
    ComplexLongDouble,
}

impl Soft {
    pub fn bytes(self) -> u8 {
        match self {
            Soft::ComplexFloat => 8,
            Soft::ComplexLongDouble => 32,
            _ => 16,
        }
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Soft::Int128 | Soft::UnsignedInt128)
    }

    /// The type of a complex number's two parts.
    pub fn part(self) -> Option<Type> {
        match self {
            Soft::ComplexFloat => Some(Type::Float),
            Soft::ComplexDouble => Some(Type::Double),
            Soft::ComplexLongDouble => Some(Type::LONG_DOUBLE),
            _ => None,
        }
    }

    /// What the names of the functions that compute with it start with.
    pub fn prefix(self) -> &'static str {
        match self {
            Soft::Int128 | Soft::UnsignedInt128 => "__ba_int128_",
            Soft::LongDouble => "__ba_x87_",
            Soft::ComplexFloat => "__ba_complexf_",
            Soft::ComplexDouble => "__ba_complex_",
            Soft::ComplexLongDouble => "__ba_complexl_",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Void,
    Int(IntKind),
    Float,
    Double,
    Pointer(Arc<Type>),
    Array(Arc<Type>, Length),
    Record(RecordId),
    Function(Arc<Signature>),
    Soft(Soft),
    /// A type that has a size but no modelled values, such as a vector.
    Opaque {
        name: &'static str,
        bytes: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Fixed(u64),
    Unknown,
    /// Held by this `unsigned long` local, which is set where the type is declared.
    Variable(LocalId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub result: Type,
    /// `None` without a prototype.
    pub parameters: Option<Vec<Type>>,
    pub variadic: bool,
}

/// A struct or a union.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub tag: Option<String>,
    pub is_union: bool,
    pub is_complete: bool,
    pub fields: Vec<Field>,
    pub size: u64,
    pub align: u64,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// `None` for an anonymous struct or union.
    pub name: Option<String>,
    pub ty: Type,
    pub offset: u64,
    pub bits: Option<BitField>,
}

/// `width` bits, starting `shift` bits (below 8) into the byte at the field's offset.
/// `shift + width` is at most 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitField {
    pub shift: u8,
    pub width: u8,
}

impl Type {
    pub const INT: Type = Type::Int(IntKind::Int);
    pub const LONG: Type = Type::Int(IntKind::Long);
    pub const SIZE: Type = Type::Int(IntKind::UnsignedLong);
    pub const LONG_DOUBLE: Type = Type::Soft(Soft::LongDouble);

    pub fn pointer_to(self) -> Type {
        Type::Pointer(Arc::new(self))
    }

    pub fn pointee(&self) -> Option<&Type> {
        match self {
            Type::Pointer(pointee) => Some(pointee),
            _ => None,
        }
    }

    /// The type itself, or for an array of any depth that of its elements.
    pub fn innermost(&self) -> &Type {
        match self {
            Type::Array(element, _) => element.innermost(),
            other => other,
        }
    }

    /// Whether a value of the type is passed and returned as the address of a copy.
    pub fn is_indirect(&self) -> bool {
        matches!(self, Type::Record(_) | Type::Soft(_))
    }

    /// The type of the parts, if it is complex.
    pub fn complex_part(&self) -> Option<Type> {
        match self {
            Type::Soft(soft) => soft.part(),
            _ => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Type::Int(_))
    }

    pub fn is_signed(&self) -> bool {
        matches!(self, Type::Int(kind) if kind.is_signed())
    }

    pub fn is_floating(&self) -> bool {
        matches!(self, Type::Float | Type::Double)
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_integer() || self.is_floating()
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.pointee().is_some()
    }

    /// `None` if the type is incomplete or its size is known only at run time.
    pub fn size(&self, records: &[Record]) -> Option<u64> {
        match self {
            Type::Int(kind) => Some(kind.bytes().into()),
            Type::Float => Some(4),
            Type::Double | Type::Pointer(_) => Some(8),
            Type::Soft(soft) => Some(soft.bytes().into()),
            Type::Opaque { bytes, .. } => Some((*bytes).into()),
            Type::Array(element, Length::Fixed(count)) => {
                element.size(records)?.checked_mul(*count)
            }
            Type::Record(id) => {
                let record = &records[id.0 as usize];
                record.is_complete.then_some(record.size)
            }
            Type::Void | Type::Function(_) | Type::Array(..) => None,
        }
    }
}
