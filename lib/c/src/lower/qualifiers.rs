//! `const`, which the typed tree leaves out. It is followed only to refuse stores, to choose in
//! `_Generic` and to read constants in static initialisers.

use super::Lowerer;
use crate::tree::{Expr, ExprKind};
use crate::types::Type;

/// Bit n is set if what lies behind n pointers is `const`. An array counts as its elements.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Constness(u32);

impl Constness {
    pub fn is_const(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn or_const(self, is_const: bool) -> Constness {
        Constness(self.0 | u32::from(is_const))
    }

    pub fn of_value(self) -> Constness {
        Constness(self.0 & !1)
    }

    pub fn of_pointer(self) -> Constness {
        Constness(self.0 << 1)
    }

    fn of_pointee(self) -> Constness {
        Constness(self.0 >> 1)
    }
}

#[derive(Clone)]
pub(super) struct Qualified {
    pub ty: Type,
    pub constness: Constness,
}

impl From<Type> for Qualified {
    fn from(ty: Type) -> Qualified {
        Qualified { ty, constness: Constness::default() }
    }
}

impl Lowerer<'_> {
    /// Where the tree no longer tells, as after a cast or a call, nothing counts as `const`.
    pub(super) fn constness(&self, expr: &Expr) -> Constness {
        match &expr.kind {
            ExprKind::Local(id) => self.frame.constness[id.0 as usize],
            ExprKind::Global(id) => {
                self.linker.global_constness.get(id).copied().unwrap_or_default()
            }
            ExprKind::Deref(pointer) | ExprKind::Index { pointer, .. } => {
                self.constness(pointer).of_pointee()
            }
            ExprKind::AddressOf(place) => self.constness(place).of_pointer(),
            ExprKind::Load(inner)
            | ExprKind::PointerAdd { pointer: inner, .. }
            | ExprKind::Assign { target: inner, .. } => self.constness(inner).of_value(),
            ExprKind::Member { base, name, .. } => {
                let path = self.field_path(&base.ty, name);
                let own = path.last().and_then(|step| self.linker.field_constness.get(step));
                own.copied().unwrap_or_default().or_const(self.constness(base).is_const())
            }
            _ => Constness::default(),
        }
    }
}
