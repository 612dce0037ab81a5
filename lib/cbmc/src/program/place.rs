//! Places: finding them, checking them, reading them and assigning to them.

use bugassist_c::tree::{AssignForm, Expr, ExprKind, GlobalId, GlobalKind, Initializer, LocalId};
use bugassist_c::types::{Length, Type};
use bugassist_c::typing::{is_value_first, right_operand};

use super::types::string_literal;
use super::{Printed, Printer, plain, position};

pub(super) struct Place {
    /// An lvalue without effects.
    pub object: String,
    /// The checks on the way to it that a relaxed component may have failed.
    checks: Vec<String>,
    /// It lies behind a pointer, which has not been checked yet.
    is_indirect: bool,
}

impl Place {
    fn direct(object: String) -> Place {
        Place { object, checks: Vec::new(), is_indirect: false }
    }

    pub fn behind(pointer: &str) -> Place {
        Place { is_indirect: true, ..Place::direct(format!("(*{pointer})")) }
    }
}

/// A compound assignment whose new value is being computed.
pub(super) struct Update {
    /// Reads the target.
    pub old: String,
    /// The right operand, if that was computed before the target was found.
    pub operand: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Read,
    Write,
    /// Only the address, which may be one past the end.
    Address,
}

impl Printer<'_> {
    pub(super) fn global(&mut self, id: GlobalId) -> Printed {
        let global = self.program.global(id);
        match &global.kind {
            GlobalKind::Undefined => self.refuse(format!("`{}`, defined nowhere,", global.name)),
            GlobalKind::StringLiteral(bytes)
                if self.size(&global.ty) == bytes.len() as u64
                    && matches!(&global.ty, Type::Array(element, _) if self.size(element) == 1) =>
            {
                Ok(string_literal(&bytes[..bytes.len().saturating_sub(1)]))
            }
            GlobalKind::StringLiteral(_) => self.refuse("a wide string"),
            _ if global.ty.size(&self.program.records) != Some(global.size) => {
                self.refuse("an initialised flexible array")
            }
            _ => {
                self.declare(&global.ty, "")?;
                position(&mut self.globals, id);
                Ok(format!("{}_g{}", plain(&global.name), id.0))
            }
        }
    }

    pub(super) fn place(&mut self, expr: &Expr, purpose: Purpose) -> Printed<Place> {
        Ok(match &expr.kind {
            ExprKind::Local(id) => Place::direct(self.local_name(id.0)),
            ExprKind::Global(id) => Place::direct(self.global(*id)?),
            ExprKind::Deref(pointer) => Place::behind(&self.saved(pointer)?),
            ExprKind::Index { pointer, index } => self.element(pointer, index, purpose)?,
            ExprKind::Member { bits: Some(_), .. } => return self.refuse("a bit-field"),
            ExprKind::Member { base, offset, .. } => {
                let place = self.place(base, purpose)?;
                Place { object: self.part(&place.object, &base.ty, *offset, &expr.ty)?, ..place }
            }
            ExprKind::Literal(id, initializer) => {
                self.initialize(*id, initializer)?;
                Place::direct(self.local_name(id.0))
            }
            _ => Place::direct(self.saved(expr)?),
        })
    }

    fn element(&mut self, pointer: &Expr, index: &Expr, purpose: Purpose) -> Printed<Place> {
        let array = match &pointer.kind {
            ExprKind::AddressOf(array) => match array.ty {
                // A member of length 0 or 1 is the old spelling of a flexible array.
                Type::Array(_, Length::Fixed(length))
                    if length > 1 || !matches!(array.kind, ExprKind::Member { .. }) =>
                {
                    Some((array, length))
                }
                _ => None,
            },
            _ => None,
        };
        let mut place = match array {
            Some((array, _)) => self.place(array, purpose)?,
            None => Place { is_indirect: true, ..Place::direct(self.saved(pointer)?) },
        };
        // A free index is as narrow as the user's.
        let written = match &index.kind {
            ExprKind::Cast { operand, implicit: true } if self.size(&operand.ty) >= 4 => operand,
            _ => index,
        };
        let in_target = std::mem::replace(&mut self.frame.in_target, false);
        let mut at = self.value(written)?;
        self.frame.in_target = in_target;
        if purpose == Purpose::Write {
            at = self.relax(at, &written.ty)?;
        }
        let at = self.temporary(&Type::LONG, &at)?;
        if let Some((_, length)) = array.filter(|_| purpose != Purpose::Address) {
            place.checks.extend(self.check(format!("(unsigned long){at} < {length}")));
        }
        Ok(Place { object: format!("{}[{at}]", place.object), ..place })
    }

    /// Checks an access. Gives the condition for making it, if that can be false.
    fn access(&mut self, place: &Place, ty: &Type) -> Option<String> {
        let mut checks = place.checks.clone();
        if place.is_indirect {
            checks.extend(self.check(format!("BA_VALID(&{}, {})", place.object, self.size(ty))));
        }
        (!checks.is_empty()).then(|| checks.join(" && "))
    }

    pub(super) fn read(&mut self, place: &Place, ty: &Type) -> Printed {
        self.declare(ty, "")?;
        Ok(match self.access(place, ty) {
            Some(is_valid) if ty.is_scalar() => {
                format!("({is_valid} ? {} : {})", place.object, self.constant(ty, 0)?)
            }
            _ => place.object.clone(),
        })
    }

    fn write(&mut self, place: &Place, ty: &Type, value: &str) {
        let guard = self.access(place, ty).map_or(String::new(), |it| format!("if ({it}) "));
        self.line(format!("{guard}{} = {value};", place.object));
    }

    pub(super) fn initialize(&mut self, id: LocalId, initializer: &Initializer) -> Printed<()> {
        let (name, ty) = (self.local_name(id.0), &self.body().locals[id.0 as usize].ty);
        let parts = match initializer {
            Initializer::Value(value) => {
                let value = self.value(value)?;
                let value = self.relax(value, ty)?;
                self.line(format!("{name} = {value};"));
                return Ok(());
            }
            Initializer::Parts(parts) => parts,
        };
        self.fill(&name, ty, 0)?;
        for part in parts {
            if part.bits.is_some() {
                return self.refuse("a bit-field");
            }
            let value = self.value(&part.value)?;
            let target = self.part(&name, ty, part.offset, &part.value.ty)?;
            self.line(format!("{target} = {value};"));
        }
        self.relax_object(&name, ty)
    }

    /// Storing the old value is as good as not storing, so there is no choice for that.
    pub(super) fn assign(
        &mut self,
        target: &Expr,
        value: &Expr,
        form: AssignForm,
        is_used: bool,
    ) -> Printed {
        let ty = &target.ty;
        let in_target = std::mem::replace(&mut self.frame.in_target, false);
        let early = is_value_first(target, value, form)
            .then(|| self.value_before(value, target))
            .transpose()?;
        let operand = right_operand(value)
            .filter(|right| form == AssignForm::Compound && self.roles.has_effects(right));
        let operand = operand.map(|right| self.saved(right)).transpose()?;
        self.frame.in_target = true;
        let place = self.place(target, Purpose::Write)?;
        self.frame.in_target = false;
        let mut before = None;
        let computed = match early {
            Some(computed) => computed,
            None if form == AssignForm::Plain => self.value(value)?,
            None => {
                let old = self.read(&place, ty)?;
                if form == AssignForm::Postfix && is_used {
                    before = Some(self.temporary(ty, &old)?);
                }
                self.frame.updates.push(Update { old, operand });
                let computed = self.value(value)?;
                self.frame.updates.pop();
                computed
            }
        };
        self.frame.in_target = in_target;
        let mut stored = self.relax(computed, ty)?;
        if is_used {
            stored = self.temporary(ty, &stored)?;
        }
        self.write(&place, ty, &stored);
        Ok(before.unwrap_or(stored))
    }

    /// Frees the object behind `pointer`, if there is one.
    pub(super) fn relax_behind(&mut self, pointer: &str, ty: &Type) -> Printed<()> {
        let typed = self.cast(&ty.clone().pointer_to(), pointer)?;
        self.line(format!("if (BA_VALID({pointer}, {})) {{", self.size(ty)));
        self.relax_object(&Place::behind(&typed).object, ty)?;
        self.line("}");
        Ok(())
    }
}
