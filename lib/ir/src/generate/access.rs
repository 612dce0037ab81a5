//! Places: finding them, reading them and assigning to them.

use bugassist_c::source::Span;
use bugassist_c::tree::{AssignForm, Expr, ExprKind, GlobalKind, LocalId};
use bugassist_c::types::{BitField, Length, Type};
use bugassist_c::typing::{is_value_first, right_operand};
use bugassist_logic::{BinaryOp, Conversion, mask};

use super::Generator;
use super::expression::width;
use crate::code::{Instr, Operand, Reg};
use crate::component::{Freedom, Role};
use crate::pointer;

/// A longer array at a struct's end is taken to mean its length.
const LONGEST_STUB: u64 = 8;

#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(Reg),
    Memory { address: Operand, bits: Option<BitField> },
}

impl Place {
    pub fn at(address: Operand) -> Place {
        Place::Memory { address, bits: None }
    }
}

/// A compound assignment whose new value is being computed.
#[derive(Clone, Copy)]
pub(super) struct Update {
    place: Place,
    /// What the place held, once that is read.
    old: Option<Operand>,
    /// The right operand, if that was computed before the place was found.
    pub operand: Option<Operand>,
}

/// Why a place is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Read,
    Write,
    /// Only the address, which may be one past the end.
    Address,
}

impl Generator<'_, '_> {
    pub(super) fn local(&self, id: LocalId) -> Place {
        if self.code.in_memory[id.0 as usize] {
            Place::at(Reg::of(id).into())
        } else {
            Place::Register(Reg::of(id))
        }
    }

    /// In bytes; computed at run time for a variable-length array.
    pub(super) fn size(&mut self, ty: &Type) -> Operand {
        if let Some(size) = self.fixed_size(ty) {
            return self.constant(size);
        }
        let (element, count) = match ty {
            Type::Array(element, Length::Fixed(count)) => (element, self.constant(*count)),
            Type::Array(element, Length::Variable(local)) => {
                (element, self.read(self.local(*local), &Type::SIZE))
            }
            _ => return self.constant(1),
        };
        let element_size = self.size(element);
        self.binary(BinaryOp::Mul, 64, count, element_size)
    }

    pub(super) fn address(&mut self, expr: &Expr, purpose: Purpose) -> Operand {
        match self.place(expr, purpose) {
            Place::Memory { address, .. } => address,
            Place::Register(_) => {
                self.refuse("the address of this value is not supported".to_owned())
            }
        }
    }

    pub(super) fn place(&mut self, expr: &Expr, purpose: Purpose) -> Place {
        match &expr.kind {
            ExprKind::Local(id) => self.local(*id),
            ExprKind::Global(id) => {
                let global = self.context.program.global(*id);
                if global.kind == GlobalKind::Undefined {
                    self.refuse(format!("`{}` is declared but defined nowhere", global.name));
                }
                if global.is_thread_local {
                    let to = self.temporary();
                    self.emit(Instr::ThreadLocal { to, global: *id });
                    return Place::at(to.into());
                }
                Place::at(self.constant(pointer::to_global(*id)))
            }
            ExprKind::Deref(pointer) => Place::at(self.value(pointer)),
            ExprKind::Index { pointer, index } => {
                Place::at(self.element(expr, pointer, index, purpose))
            }
            ExprKind::Member { base, offset, bits, .. } => {
                let base = self.address(base, purpose);
                Place::Memory { address: self.offset(base, *offset), bits: *bits }
            }
            ExprKind::Literal(id, initializer) => {
                self.initialize(*id, initializer);
                self.local(*id)
            }
            // A record's value is its address.
            _ => Place::at(self.value(expr)),
        }
    }

    fn element(&mut self, whole: &Expr, pointer: &Expr, index: &Expr, purpose: Purpose) -> Operand {
        let array = match &pointer.kind {
            ExprKind::AddressOf(array) if matches!(array.ty, Type::Array(..)) => Some(array),
            _ => None,
        };
        let base = match array {
            Some(array) => self.address(array, purpose),
            None => self.value(pointer),
        };
        // The site stands before the widening to `long`, so that it is as narrow as the user's index.
        let written = match &index.kind {
            ExprKind::Cast { operand, implicit: true } if width(&operand.ty) >= 32 => operand,
            _ => index,
        };
        let outer = std::mem::replace(&mut self.in_target, false);
        let mut position = self.value(written);
        self.in_target = outer;
        if purpose == Purpose::Write {
            position = self.relax(
                position,
                Role::Index,
                Freedom::Free,
                index.span,
                self.shape(&written.ty),
            );
        }
        let position = self.cast(position, &written.ty, &index.ty);
        if let Some(array) = array.filter(|_| purpose != Purpose::Address)
            && let Type::Array(_, Length::Fixed(length)) = array.ty
            && !self.may_be_flexible(array, length)
            && !matches!(array.kind, ExprKind::Local(id) if self.may_be_longer(id))
            && self.known(position).is_none_or(|position| position >= length)
        {
            let outer = std::mem::replace(&mut self.span, whole.span);
            self.emit(Instr::CheckIndex { index: position, length: length as u32 });
            self.span = outer;
        }
        let scale = self.size(&whole.ty);
        self.pointer_add(base, position, scale)
    }

    /// Programs from before flexible array members allocate past a struct's last array. The bounds
    /// of the object still hold.
    fn may_be_flexible(&self, array: &Expr, length: u64) -> bool {
        matches!(array.kind, ExprKind::Member { .. })
            && (length <= 1 || length <= LONGEST_STUB && self.ends_pointee(array))
    }

    /// Whether `place` is the last part of what some pointer points to.
    fn ends_pointee(&self, place: &Expr) -> bool {
        let ExprKind::Member { base, offset, .. } = &place.kind else {
            return matches!(place.kind, ExprKind::Deref(_));
        };
        let Type::Record(id) = base.ty else { return false };
        let fields = &self.context.program.records[id.0 as usize].fields;
        fields.iter().all(|field| field.offset <= *offset) && self.ends_pointee(base)
    }

    fn load(&mut self, address: Operand, bytes: u8, quiet: bool) -> Operand {
        let to = self.temporary();
        self.emit(Instr::Load { bytes, quiet, to, address });
        to.into()
    }

    pub(super) fn read(&mut self, place: Place, ty: &Type) -> Operand {
        match place {
            Place::Register(register) => register.into(),
            Place::Memory { address, .. } if !ty.is_scalar() => address,
            Place::Memory { address, bits: None } => self.load(address, width(ty) / 8, false),
            Place::Memory { address, bits: Some(bits) } => {
                let word = self.load(address, (bits.shift + bits.width).div_ceil(8), false);
                let shifted = self.binary_with(BinaryOp::LShr, 64, word, bits.shift.into());
                self.narrow_to_field(shifted, bits, ty)
            }
        }
    }

    /// The value of type `ty` that a bit-field holds when the low bits of `value` are stored in it.
    fn narrow_to_field(&mut self, value: Operand, bits: BitField, ty: &Type) -> Operand {
        let low = self.convert(Conversion::Truncate, 64, bits.width, value);
        if ty.is_signed() && bits.width < width(ty) {
            self.convert(Conversion::SignExtend, bits.width, width(ty), low)
        } else {
            low
        }
    }

    /// Returns what the place then holds.
    pub(super) fn write(&mut self, place: Place, ty: &Type, value: Operand) -> Operand {
        match place {
            Place::Register(to) => self.emit(Instr::Move { to, from: value }),
            Place::Memory { address, .. } if !ty.is_scalar() => {
                let size = self.fixed_size(ty).unwrap_or(0) as u32;
                self.emit(Instr::Copy { to: address, from: value, size });
                return address;
            }
            Place::Memory { address, bits: None } => {
                self.emit(Instr::Store { bytes: width(ty) / 8, address, value })
            }
            Place::Memory { address, bits: Some(bits) } => {
                let bytes = (bits.shift + bits.width).div_ceil(8);
                let word = self.load(address, bytes, true);
                let kept =
                    self.binary_with(BinaryOp::And, 64, word, !(mask(bits.width) << bits.shift));
                let low = self.binary_with(BinaryOp::And, 64, value, mask(bits.width));
                let shifted = self.binary_with(BinaryOp::Shl, 64, low, bits.shift.into());
                let merged = self.binary(BinaryOp::Or, 64, kept, shifted);
                self.emit(Instr::Store { bytes, address, value: merged });
                return self.narrow_to_field(value, bits, ty);
            }
        }
        value
    }

    /// Writes through the site that frees what is assigned to `target`.
    pub(super) fn write_relaxed(
        &mut self,
        place: Place,
        ty: &Type,
        value: Operand,
        target: Span,
    ) -> Operand {
        let value = self.relax_value(value, Role::Value, Freedom::Free, target, ty);
        let held = self.write(place, ty, value);
        if !ty.is_scalar() && *ty != Type::LONG_DOUBLE {
            self.relax_memory(held, ty, Role::Value, target, false);
        }
        held
    }

    /// What the target of the innermost compound assignment held.
    pub(super) fn old_value(&mut self, ty: &Type) -> Operand {
        let Some(update) = self.updates.pop() else {
            return self.refuse("this compound assignment is not supported".to_owned());
        };
        let value = update.old.unwrap_or_else(|| self.read(update.place, ty));
        self.updates.push(Update { old: Some(value), ..update });
        value
    }

    pub(super) fn assign(
        &mut self,
        target: &Expr,
        value: &Expr,
        form: AssignForm,
        is_used: bool,
    ) -> Operand {
        let ty = &target.ty;
        let outer = std::mem::replace(&mut self.in_target, false);
        let early = is_value_first(target, value, form).then(|| self.value(value));
        let operand = right_operand(value)
            .filter(|right| form == AssignForm::Compound && self.context.roles.has_effects(right))
            .map(|right| self.value(right));
        self.in_target = true;
        let place = self.place(target, Purpose::Write);
        self.in_target = false;
        let before = (form == AssignForm::Postfix && is_used).then(|| {
            let old = self.read(place, ty);
            if ty.is_scalar() { self.copy(old) } else { self.scratch_copy(ty, old) }
        });
        if form != AssignForm::Plain {
            self.updates.push(Update { place, old: before, operand });
        }
        let computed = early.unwrap_or_else(|| self.value(value));
        if form != AssignForm::Plain {
            self.updates.pop();
        }
        self.in_target = outer;

        let outer_span = std::mem::replace(&mut self.span, target.span);
        let held = if self.component.is_none() {
            self.write(place, ty, computed)
        } else {
            let to = self.temporary();
            self.emit(Instr::Move { to, from: computed });
            // Storing the old value is as good as not storing, and so is a store that fails its check.
            self.optionally(Role::Stored, Freedom::Subsumed, target.span, |generator| {
                let from = generator.write_relaxed(place, ty, computed, target.span);
                generator.emit(Instr::Move { to, from });
            });
            to.into()
        };
        self.span = outer_span;
        before.unwrap_or(held)
    }
}
