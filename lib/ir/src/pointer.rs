//! A pointer is 64 bits: an object's number above, and a position in that object below.
//!
//! Arithmetic never changes the number, so a stray pointer cannot land in a neighbour. An object's
//! first byte is at position 2^31 or a little later, so a pointer just before an array still compares
//! below it.

use bugassist_c::tree::{FunctionId, GlobalId};

/// The earliest position of an object's first byte.
pub const ORIGIN: u32 = 1 << 31;
/// So that the position of an object's end is never past 2^32.
pub const MAX_SIZE: u64 = (1 << 31) - (1 << 28);
/// Functions are numbered from here; data objects stay below.
const FIRST_FUNCTION: u32 = 0x7000_0000;

/// Object 0 is what null points to. The globals follow, then objects in order of allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(pub u32);

impl ObjectId {
    #[inline]
    pub fn of(pointer: u64) -> ObjectId {
        ObjectId((pointer >> 32) as u32)
    }

    #[inline]
    pub fn at(self, offset: u32) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.origin().wrapping_add(offset))
    }

    /// The position of its first byte. Programs hash pointers by their low half, so it varies once
    /// there are many objects. It stays aligned to a page.
    #[inline]
    pub fn origin(self) -> u32 {
        const FEW: u32 = 1 << 14;
        let spread = if self.0 < FEW { 0 } else { u32::from(self.0 as u16) << 12 };
        ORIGIN | spread
    }
}

/// Huge for a pointer before its object's start.
#[inline]
pub fn offset(pointer: u64) -> u32 {
    (pointer as u32).wrapping_sub(ObjectId::of(pointer).origin())
}

/// A move too far to represent ends at position 0, which no object reaches.
#[inline]
pub fn add(pointer: u64, bytes: u64) -> u64 {
    let fits = i64::from(bytes as i32) == bytes as i64;
    let position = if fits { (pointer as u32).wrapping_add(bytes as u32) } else { 0 };
    pointer & !0xffff_ffff | u64::from(position)
}

pub fn to_global(global: GlobalId) -> u64 {
    ObjectId(global.0 + 1).at(0)
}

pub fn to_function(function: FunctionId) -> u64 {
    ObjectId(FIRST_FUNCTION + function.0).at(0)
}

#[inline]
pub fn function(pointer: u64) -> Option<FunctionId> {
    let index = ObjectId::of(pointer).0.checked_sub(FIRST_FUNCTION)?;
    (offset(pointer) == 0).then_some(FunctionId(index))
}
