//! What each operation computes: the one definition that interpreting, folding and blasting share.
//!
//! A value is a `u64` whose bits above its width (1 to 64) are zero. Floats are IEEE 754 bits of
//! width 32 or 64. Where C leaves a result undefined, it is what x86-64 gives, or 0 where that traps.

/// Both operands have one width. Comparisons give width 1, the others the operands' width.
///
/// Shifts take the amount modulo the width, which should be a power of two. Division and remainder
/// by zero give 0, and `MIN / -1` wraps. Floats round to nearest even, and every NaN result is x86's
/// default NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    Shl,
    LShr,
    AShr,
    And,
    Or,
    Xor,
    Eq,
    Ult,
    Slt,
    FAdd,
    FSub,
    FMul,
    FDiv,
    FEq,
    FLt,
    FLe,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    ZeroExtend,
    SignExtend,
    Truncate,
    SignedToFloat,
    UnsignedToFloat,
    /// Converts to 32 or 64 bits, where NaN and values out of range give `MIN`, then truncates.
    FloatToSigned,
    /// As gcc compiles it: the signed 64-bit conversion, shifted by 2^63 for a large 64-bit result.
    FloatToUnsigned,
    FloatToFloat,
}

/// The value of this width that has every bit set.
#[inline(always)]
pub fn mask(width: u8) -> u64 {
    u64::MAX >> (64 - width)
}

#[inline(always)]
pub fn sign_extend(width: u8, bits: u64) -> i64 {
    let spare = 64 - width;
    ((bits << spare) as i64) >> spare
}

impl BinaryOp {
    #[inline(always)]
    pub fn apply(self, width: u8, a: u64, b: u64) -> u64 {
        let signed = |bits| sign_extend(width, bits);
        let float = |bits| widen(width, bits);
        let amount = b & u64::from(width - 1);
        let result = match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::UDiv => a.checked_div(b).unwrap_or(0),
            Self::URem => a.checked_rem(b).unwrap_or(0),
            Self::SDiv | Self::SRem if b == 0 => 0,
            Self::SDiv => signed(a).wrapping_div(signed(b)) as u64,
            Self::SRem => signed(a).wrapping_rem(signed(b)) as u64,
            Self::Shl => a << amount,
            Self::LShr => a >> amount,
            Self::AShr => (signed(a) >> amount) as u64,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Eq => u64::from(a == b),
            Self::Ult => u64::from(a < b),
            Self::Slt => u64::from(signed(a) < signed(b)),
            // A double has more than twice a float's digits, so rounding twice does no harm here.
            Self::FAdd => narrow(width, float(a) + float(b)),
            Self::FSub => narrow(width, float(a) - float(b)),
            Self::FMul => narrow(width, float(a) * float(b)),
            Self::FDiv => narrow(width, float(a) / float(b)),
            Self::FEq => u64::from(float(a) == float(b)),
            Self::FLt => u64::from(float(a) < float(b)),
            Self::FLe => u64::from(float(a) <= float(b)),
        };
        result & mask(width)
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::Ult | Self::Slt | Self::FEq | Self::FLt | Self::FLe)
    }

    pub(crate) fn is_commutative(self) -> bool {
        use BinaryOp::*;
        matches!(self, Add | Mul | And | Or | Xor | Eq | FAdd | FMul | FEq)
    }

    pub(crate) fn result_width(self, operand_width: u8) -> u8 {
        if self.is_comparison() { 1 } else { operand_width }
    }
}

impl Conversion {
    #[inline(always)]
    pub fn apply(self, from: u8, to: u8, a: u64) -> u64 {
        let result = match self {
            Self::ZeroExtend | Self::Truncate => a,
            Self::SignExtend => sign_extend(from, a) as u64,
            // Going through a double would round a 64-bit integer twice.
            Self::SignedToFloat if to == 32 => u64::from((sign_extend(from, a) as f32).to_bits()),
            Self::SignedToFloat => (sign_extend(from, a) as f64).to_bits(),
            Self::UnsignedToFloat if to == 32 => u64::from((a as f32).to_bits()),
            Self::UnsignedToFloat => (a as f64).to_bits(),
            Self::FloatToSigned => to_signed(if to <= 32 { 32 } else { 64 }, widen(from, a)),
            Self::FloatToUnsigned => match widen(from, a) {
                large if to == 64 && large >= TWO_TO_63 => {
                    to_signed(64, large - TWO_TO_63) ^ (1 << 63)
                }
                other => to_signed(64, other),
            },
            // A NaN keeps its sign, which `printf` shows.
            Self::FloatToFloat => {
                narrow(to, widen(from, a)) & mask(to - 1) | a >> (from - 1) << (to - 1)
            }
        };
        result & mask(to)
    }
}

const TWO_TO_63: f64 = (1u64 << 63) as f64;

#[inline(always)]
fn widen(width: u8, bits: u64) -> f64 {
    if width == 32 { f64::from(f32::from_bits(bits as u32)) } else { f64::from_bits(bits) }
}

#[inline(always)]
fn narrow(width: u8, value: f64) -> u64 {
    match (width, value.is_nan()) {
        (32, true) => 0xffc0_0000,
        (32, false) => u64::from((value as f32).to_bits()),
        (_, true) => 0xfff8_0000_0000_0000,
        (_, false) => value.to_bits(),
    }
}

#[inline(always)]
fn to_signed(width: u8, value: f64) -> u64 {
    let minimum = 1u64 << (width - 1);
    if value.abs() < minimum as f64 { value as i64 as u64 } else { minimum }
}
