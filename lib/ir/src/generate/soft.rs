//! `__int128`, `long double` and complex numbers. A value is the address of an object that holds
//! it. The library's C computes on the halves, so both executors get it exactly and for free.

use bugassist_c::source::Span;
use bugassist_c::tree::{self, FunctionId, UnaryOp};
use bugassist_c::types::{IntKind, Soft, Type};
use bugassist_logic::{BinaryOp, Conversion};

use super::Generator;
use super::access::Place;
use super::expression::width;
use crate::code::{Instr, Operand};
use crate::component::{Freedom, Role};
use crate::shape::Shape;

const INT128: Type = Type::Soft(Soft::Int128);

fn is_signed(ty: &Type) -> bool {
    ty.is_signed() || *ty == INT128
}

fn is_floating(ty: &Type) -> bool {
    ty.is_floating() || *ty == Type::LONG_DOUBLE
}

/// The bits of a `float`'s or a `double`'s fraction and exponent.
fn format(ty: &Type) -> [u64; 2] {
    if *ty == Type::Float { [23, 8] } else { [52, 11] }
}

impl Generator<'_, '_> {
    fn helper(&mut self, soft: Soft, name: &str, values: &[Operand], facts: &[u64]) -> Operand {
        let program = self.context.program;
        let found = program.functions.iter().rposition(|function| {
            function.name.strip_prefix(soft.prefix()) == Some(name) && function.body.is_some()
        });
        // Only an edit can bring in a type that the program as written does not compute with.
        let Some(index) = found else {
            return self
                .refuse(format!("{} is not supported here", Type::Soft(soft).describe(&[])));
        };
        let facts = facts.iter().map(|&fact| self.constant(fact));
        let mut values: Vec<Operand> = values.iter().copied().chain(facts).collect();
        values.truncate(program.functions[index].body.as_ref().map_or(0, |it| it.parameter_count));
        self.plain_call(FunctionId(index as u32), &values)
    }

    /// A new value of type `ty`, which the helper writes.
    fn computed(
        &mut self,
        ty: &Type,
        by: (Soft, &str),
        values: &[Operand],
        facts: &[u64],
    ) -> Operand {
        let result = self.scratch_object(ty);
        self.helper(by.0, by.1, &[&[result], values].concat(), facts);
        result
    }

    /// The padding of a `long double` is never read.
    fn halves(&mut self, value: Operand, soft: Soft) -> [Operand; 2] {
        let upper = if soft.is_integer() { Type::SIZE } else { Type::Int(IntKind::UnsignedShort) };
        let second = self.offset(value, 8);
        [self.read(Place::at(value), &Type::SIZE), self.read(Place::at(second), &upper)]
    }

    /// An object of type `ty` that holds two values of type `part`.
    fn joined(&mut self, ty: &Type, part: &Type, values: [Operand; 2]) -> Operand {
        let result = self.scratch_object(ty);
        for (index, value) in (0..).zip(values) {
            let address = self.offset(result, index * self.fixed_size(part).unwrap_or(0));
            self.write(Place::at(address), part, value);
        }
        result
    }

    fn parts(&mut self, value: Operand, part: &Type) -> [Operand; 2] {
        let second = self.offset(value, self.fixed_size(part).unwrap_or(0));
        [value, second].map(|address| self.read(Place::at(address), part))
    }

    pub(super) fn soft_constant(&mut self, bytes: &[u8], ty: &Type) -> Operand {
        let result = self.scratch_object(ty);
        for (index, word) in (0..).zip(bytes.as_chunks().0) {
            let address = self.offset(result, 8 * index);
            let value = self.constant(u64::from_le_bytes(*word));
            self.emit(Instr::Store { bytes: 8, address, value });
        }
        result
    }

    fn zero(&mut self, ty: &Type) -> Operand {
        match ty {
            Type::Soft(soft) => self.soft_constant(&vec![0; soft.bytes().into()], ty),
            _ => self.constant(0),
        }
    }

    /// One of the types is `Soft`, and they differ.
    pub(super) fn soft_cast(&mut self, value: Operand, from: &Type, to: &Type) -> Operand {
        match (from, to, from.complex_part(), to.complex_part()) {
            (&Type::Soft(soft), Type::Int(IntKind::Bool), ..) => {
                let zero = self.zero(from);
                self.soft_comparison(tree::BinaryOp::NotEqual, soft, [value, zero])
            }
            (_, _, Some(old), Some(new)) => {
                let parts = self.parts(value, &old).map(|part| self.cast(part, &old, &new));
                self.joined(to, &new, parts)
            }
            (_, _, Some(part), None) => {
                let real = self.read(Place::at(value), &part);
                self.cast(real, &part, to)
            }
            (_, _, None, Some(part)) => {
                let parts = [self.cast(value, from, &part), self.zero(&part)];
                self.joined(to, &part, parts)
            }
            (&Type::Soft(Soft::LongDouble), ..) => self.narrowed(value, to),
            _ if is_floating(from) || is_floating(to) => {
                let extended = self.extended(value, from, *to == Type::LONG_DOUBLE);
                self.cast(extended, &Type::LONG_DOUBLE, to)
            }
            (Type::Soft(_), Type::Soft(_), ..) => value,
            (Type::Soft(_), ..) => {
                let low = self.read(Place::at(value), &Type::SIZE);
                self.cast(low, &Type::SIZE, to)
            }
            _ => {
                let halves = self.integer_halves(value, from);
                self.joined(to, &Type::SIZE, halves)
            }
        }
    }

    /// gcc extends a pointer by its sign, which none of ours has.
    fn integer_halves(&mut self, value: Operand, ty: &Type) -> [Operand; 2] {
        if let &Type::Soft(soft) = ty {
            return self.halves(value, soft);
        }
        let low = self.cast(value, ty, &Type::LONG);
        match ty.is_signed() {
            true => [low, self.binary_with(BinaryOp::AShr, 64, low, 63)],
            false => [low, self.constant(0)],
        }
    }

    /// Any other real number as a `long double`.
    fn extended(&mut self, value: Operand, from: &Type, is_final: bool) -> Operand {
        let ty = &Type::LONG_DOUBLE;
        if from.is_floating() {
            return self.computed(ty, (Soft::LongDouble, "widen"), &[value], &format(from));
        }
        let (halves, facts) = (self.integer_halves(value, from), [is_signed(from), is_final]);
        self.computed(ty, (Soft::LongDouble, "from_integer"), &halves, &facts.map(u64::from))
    }

    /// A `long double` as any other real number.
    fn narrowed(&mut self, value: Operand, to: &Type) -> Operand {
        let (soft, halves) = (Soft::LongDouble, self.halves(value, Soft::LongDouble));
        match to {
            Type::Soft(_) => self.computed(to, (soft, "to_int128"), &halves, &[]),
            Type::Float | Type::Double => self.helper(soft, "narrow", &halves, &format(to)),
            _ if width(to) == 64 && !to.is_signed() => {
                self.helper(soft, "to_unsigned", &halves, &[])
            }
            _ => {
                // gcc takes the narrowest of the x87's signed conversions that holds the type.
                let through = (width(to) << u8::from(!to.is_signed())).max(16);
                let wide = self.helper(soft, "to_signed", &halves, &[through.into()]);
                self.convert(Conversion::Truncate, 64, width(to), wide)
            }
        }
    }

    pub(super) fn soft_unary(&mut self, op: UnaryOp, soft: Soft, value: Operand) -> Operand {
        let ty = &Type::Soft(soft);
        if let Some(part) = soft.part() {
            // `~` gives the conjugate.
            let [real, imaginary] = self.parts(value, &part);
            let real = if op == UnaryOp::Negate { self.negated(real, &part) } else { real };
            let imaginary = self.negated(imaginary, &part);
            return self.joined(ty, &part, [real, imaginary]);
        } else if !soft.is_integer() {
            return self.negated(value, ty);
        }
        let minuend = self.constant(if op == UnaryOp::Negate { 0 } else { u64::MAX });
        let [low, high] = self.halves(value, soft);
        self.computed(ty, (soft, "subtract"), &[minuend, minuend, low, high], &[])
    }

    /// Of a floating type.
    fn negated(&mut self, value: Operand, ty: &Type) -> Operand {
        if ty.is_floating() {
            return self.binary_with(BinaryOp::Xor, width(ty), value, 1 << (width(ty) - 1));
        }
        let [significand, top] = self.halves(value, Soft::LongDouble);
        let top = self.binary_with(BinaryOp::Xor, 16, top, 1 << 15);
        self.joined(ty, &Type::SIZE, [significand, top])
    }

    /// The count of a shift is a plain integer.
    pub(super) fn soft_arithmetic(
        &mut self,
        op: tree::BinaryOp,
        soft: Soft,
        [a, b]: [Operand; 2],
    ) -> Operand {
        use tree::BinaryOp::*;
        let ty = &Type::Soft(soft);
        if let Some(part) = soft.part() {
            return self.complex_arithmetic(op, soft, &part, [a, b]);
        }
        let left = self.halves(a, soft);
        let right =
            if matches!(op, ShiftLeft | ShiftRight) { [b, b] } else { self.halves(b, soft) };
        if soft.is_integer() && matches!(op, Divide | Remainder) {
            let b = self.binary(BinaryOp::Or, 64, right[0], right[1]);
            self.emit(Instr::CheckDivision { width: 64, signed: false, a: left[0], b });
        }
        let name = match op {
            Add => "add",
            Subtract => "subtract",
            Multiply => "multiply",
            Divide => "divide",
            Remainder => "remainder",
            ShiftLeft => "shift_left",
            ShiftRight => "shift_right",
            And => "and",
            Or => "or",
            _ => "xor",
        };
        self.computed(ty, (soft, name), &[left, right].concat(), &[is_signed(ty).into()])
    }

    fn complex_arithmetic(
        &mut self,
        op: tree::BinaryOp,
        soft: Soft,
        part: &Type,
        values: [Operand; 2],
    ) -> Operand {
        use tree::BinaryOp::*;
        let ty = &Type::Soft(soft);
        if op == Divide {
            return self.computed(ty, (soft, "divide"), &values, &[]);
        }
        let [[a, b], [c, d]] = values.map(|value| self.parts(value, part));
        let mut real = |op, one, other| match (op, part) {
            (_, &Type::Soft(soft)) => self.soft_arithmetic(op, soft, [one, other]),
            (Add, _) => self.binary(BinaryOp::FAdd, width(part), one, other),
            (Subtract, _) => self.binary(BinaryOp::FSub, width(part), one, other),
            _ => self.binary(BinaryOp::FMul, width(part), one, other),
        };
        let parts = if op == Multiply {
            let [ac, bd, ad, bc] = [(a, c), (b, d), (a, d), (b, c)].map(|(x, y)| real(op, x, y));
            [real(Subtract, ac, bd), real(Add, ad, bc)]
        } else {
            [real(op, a, c), real(op, b, d)]
        };
        self.joined(ty, part, parts)
    }

    /// 1 if the comparison holds, else 0.
    pub(super) fn soft_comparison(
        &mut self,
        op: tree::BinaryOp,
        soft: Soft,
        values: [Operand; 2],
    ) -> Operand {
        use tree::BinaryOp::*;
        if let Some(part) = soft.part() {
            let [[a, b], [c, d]] = values.map(|value| self.parts(value, &part));
            let [real, imaginary] = [[a, c], [b, d]].map(|pair| match part {
                Type::Soft(soft) => self.soft_comparison(Equal, soft, pair),
                _ => self.binary(BinaryOp::FEq, width(&part), pair[0], pair[1]),
            });
            let equal = self.binary(BinaryOp::And, 1, real, imaginary);
            return self.binary_with(BinaryOp::Xor, 1, equal, (op == NotEqual).into());
        }
        const LESS: u64 = 1;
        const EQUAL: u64 = 2;
        const GREATER: u64 = 4;
        let accepted = match op {
            Less => LESS,
            LessEqual => LESS | EQUAL,
            Greater => GREATER,
            GreaterEqual => GREATER | EQUAL,
            Equal => EQUAL,
            _ => 0xff & !EQUAL,
        };
        let halves = values.map(|value| self.halves(value, soft)).concat();
        let order = self.helper(soft, "compare", &halves, &[(soft == Soft::Int128).into()]);
        let (found, zero) =
            (self.binary_with(BinaryOp::And, 32, order, accepted), self.constant(0));
        self.binary(BinaryOp::Ult, 32, zero, found)
    }

    /// `relax` for a value of any type. The site of a `long double` holds the nearest `double`, which
    /// a report can show and a search can vary. Left alone, it loses no digit.
    pub(super) fn relax_value(
        &mut self,
        value: Operand,
        role: Role,
        freedom: Freedom,
        span: Span,
        ty: &Type,
    ) -> Operand {
        if *ty != Type::LONG_DOUBLE || self.component.is_none() {
            return self.relax(value, role, freedom, span, self.shape(ty));
        }
        let (result, kept) = (self.scratch_copy(ty, value), self.label());
        let near = self.narrowed(result, &Type::Double);
        let chosen = self.relax(near, role, freedom, span, Some(Shape::Float { bytes: 8 }));
        self.branch(BinaryOp::Eq, 64, [chosen, near], true, kept);
        self.helper(Soft::LongDouble, "widen", &[result, chosen], &format(&Type::Double));
        self.place_label(kept);
        result
    }
}
