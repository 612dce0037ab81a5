//! What a scalar's bits mean, and how an object divides into scalars.

use bugassist_c::types::{IntKind, Length, Record, Type};
use bugassist_logic::{mask, sign_extend};

/// What uninitialised memory holds. It is large as an integer and as a float, so that a use shows.
pub const UNSET: u64 = 0x5a5a_5a5a_5a5a_5a5a;
/// Beyond this many scalars, the rest of an object is neither an input nor free.
pub const MAX_LEAVES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// An outcome, or a `_Bool`: 0 or 1.
    Flag,
    Char,
    Int {
        bytes: u8,
        signed: bool,
    },
    Float {
        bytes: u8,
    },
    /// `step` is the size of what it points to; 0 for a function.
    Pointer {
        step: u32,
    },
}

impl Shape {
    pub const INT: Shape = Shape::Int { bytes: 4, signed: true };

    pub fn of(ty: &Type, records: &[Record]) -> Option<Shape> {
        Some(match ty {
            Type::Int(IntKind::Bool) => Shape::Flag,
            Type::Int(IntKind::Char) => Shape::Char,
            Type::Int(kind) => Shape::Int { bytes: kind.bytes(), signed: kind.is_signed() },
            Type::Float => Shape::Float { bytes: 4 },
            Type::Double => Shape::Float { bytes: 8 },
            Type::Pointer(pointee) if matches!(**pointee, Type::Function(_)) => {
                Shape::Pointer { step: 0 }
            }
            Type::Pointer(pointee) => {
                Shape::Pointer { step: pointee.size(records).unwrap_or(1).max(1) as u32 }
            }
            _ => return None,
        })
    }

    pub fn bytes(self) -> u8 {
        match self {
            Shape::Flag | Shape::Char => 1,
            Shape::Int { bytes, .. } | Shape::Float { bytes } => bytes,
            Shape::Pointer { .. } => 8,
        }
    }

    /// The bits that can vary.
    pub fn width(self) -> u8 {
        if self == Shape::Flag { 1 } else { self.bytes() * 8 }
    }

    pub fn from_integer(self, value: i64) -> u64 {
        match self {
            Shape::Flag => u64::from(value != 0),
            Shape::Float { .. } => self.from_real(value as f64),
            _ => value as u64 & mask(self.width()),
        }
    }

    pub fn from_real(self, value: f64) -> u64 {
        match self {
            Shape::Float { bytes: 4 } => (value as f32).to_bits().into(),
            Shape::Float { .. } => value.to_bits(),
            _ => self.from_integer(value as i64),
        }
    }

    pub fn to_integer(self, bits: u64) -> i64 {
        match self {
            Shape::Float { .. } => self.to_real(bits) as i64,
            Shape::Char | Shape::Int { signed: true, .. } => sign_extend(self.width(), bits),
            _ => bits as i64,
        }
    }

    pub fn to_real(self, bits: u64) -> f64 {
        match self {
            Shape::Float { bytes: 4 } => f32::from_bits(bits as u32).into(),
            Shape::Float { .. } => f64::from_bits(bits),
            _ => self.to_integer(bits) as f64,
        }
    }

    /// As a C programmer would write it. Pointers need the memory to say more.
    pub fn show(self, bits: u64) -> String {
        match self {
            Shape::Flag => (bits != 0).to_string(),
            Shape::Char if bits < 128 => {
                format!("'{}'", (bits as u8).escape_ascii()).replace("\\x00", "\\0")
            }
            Shape::Int { signed: false, .. } => bits.to_string(),
            Shape::Char | Shape::Int { .. } => self.to_integer(bits).to_string(),
            Shape::Float { bytes: 4 } => format!("{:?}", f32::from_bits(bits as u32)),
            Shape::Float { .. } => format!("{:?}", f64::from_bits(bits)),
            Shape::Pointer { .. } if bits == 0 => "NULL".to_owned(),
            Shape::Pointer { .. } => "a pointer".to_owned(),
        }
    }
}

/// A scalar inside an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leaf {
    pub offset: u32,
    pub shape: Shape,
}

/// The scalars of an object of type `ty`, in order. Unions and bit-fields count as their bytes.
pub fn leaves(ty: &Type, records: &[Record]) -> Vec<Leaf> {
    let mut found = Vec::new();
    collect(ty, records, 0, &mut found);
    found
}

fn collect(ty: &Type, records: &[Record], offset: u64, found: &mut Vec<Leaf>) {
    let raw_bytes = |range: std::ops::Range<u64>, found: &mut Vec<Leaf>| {
        let unseen =
            found.last().map_or(0, |leaf| u64::from(leaf.offset) + u64::from(leaf.shape.bytes()));
        let shape = Shape::Int { bytes: 1, signed: false };
        let bytes =
            (range.start.max(unseen)..range.end).take(MAX_LEAVES.saturating_sub(found.len()));
        found.extend(bytes.map(|at| Leaf { offset: at as u32, shape }));
    };
    match ty {
        Type::Array(element, Length::Fixed(count)) => {
            let Some(step) = element.size(records).filter(|&step| step > 0) else { return };
            for index in 0..(*count).min(MAX_LEAVES as u64) {
                if found.len() >= MAX_LEAVES {
                    break;
                }
                collect(element, records, offset + index * step, found);
            }
        }
        Type::Record(id) => {
            let record = &records[id.0 as usize];
            if record.is_union {
                return raw_bytes(offset..offset + record.size, found);
            }
            for field in &record.fields {
                let start = offset + field.offset;
                match field.bits {
                    Some(bits) => raw_bytes(
                        start..start + u64::from(bits.shift + bits.width).div_ceil(8),
                        found,
                    ),
                    None => collect(&field.ty, records, start, found),
                }
            }
        }
        Type::Soft(soft) => {
            let top =
                if soft.is_integer() { Type::LONG } else { Type::Int(IntKind::UnsignedShort) };
            let [first, second] = soft.part().map_or([Type::SIZE, top], |it| [it.clone(), it]);
            collect(&first, records, offset, found);
            collect(&second, records, offset + u64::from(soft.bytes() / 2), found);
        }
        _ => {
            found.extend(Shape::of(ty, records).map(|shape| Leaf { offset: offset as u32, shape }))
        }
    }
}

/// The way to the scalar at `offset`, such as `.samples[2]`.
pub fn path(ty: &Type, records: &[Record], offset: u64) -> String {
    match ty {
        Type::Array(element, _) => {
            let step = element.size(records).unwrap_or(1).max(1);
            format!("[{}]{}", offset / step, path(element, records, offset % step))
        }
        Type::Record(id) => {
            let record = &records[id.0 as usize];
            let field = record.fields.iter().rev().find(|field| field.offset <= offset);
            match field.filter(|field| !record.is_union && field.bits.is_none()) {
                Some(field) => {
                    let name = field.name.as_ref().map_or(String::new(), |name| format!(".{name}"));
                    name + &path(&field.ty, records, offset - field.offset)
                }
                None => format!(" (byte {offset})"),
            }
        }
        Type::Soft(soft) => {
            let names = match soft.part() {
                Some(_) => [" (real part)", " (imaginary part)"],
                None if soft.is_integer() => [" (low 64 bits)", " (high 64 bits)"],
                None => [" (significand)", " (sign and exponent)"],
            };
            names[usize::from(offset >= u64::from(soft.bytes() / 2))].to_owned()
        }
        _ => String::new(),
    }
}
