//! The code of a [`Spot`]. Its components and sites are numbered after all others, which keep their numbers.

use bugassist_c::source::Span;
use bugassist_c::tree::{Expr, ExprKind, GlobalKind, LocalId, Statement, StatementKind};
use bugassist_c::types::Type;

use super::access::{Place, Purpose};
use super::{Exit, Generator, Tables};
use crate::code::{Instr, Operand, Reg};
use crate::component::{ComponentId, ComponentKind, Freedom, Role};
use crate::opening::{Addition, Gap, Spot, SpotKind};
use crate::shape::Shape;

/// The spots of one executable, in groups, and the components that each group has got so far.
pub(crate) struct Openings<'a> {
    pub groups: &'a [Vec<Spot>],
    pub tables: Tables,
    pub components: Vec<Vec<ComponentId>>,
}

impl<'a> Generator<'a, '_> {
    fn spot(&self, span: Span, is: fn(&SpotKind) -> bool) -> Option<(usize, &'a SpotKind)> {
        let found = self.spots.iter().find(|(_, spot)| spot.span == span && is(&spot.kind));
        found.map(|&(group, spot)| (group, &spot.kind))
    }

    /// Generates `build` as a new component of `group`.
    fn in_opening<T>(&mut self, group: usize, span: Span, build: impl FnOnce(&mut Self) -> T) -> T {
        let (Some(tables), Some(openings)) = (&mut self.tables, &mut self.openings) else {
            unreachable!("only the watched code of an opened executable has spots")
        };
        let function = Some(self.code.function);
        let component = openings.tables.add_component(ComponentKind::Opening, span, function);
        openings.components[group].push(component);
        std::mem::swap(*tables, &mut openings.tables);
        let outer = (self.component.replace(component), std::mem::replace(&mut self.span, span));
        self.emit(Instr::Enter { component });
        let result = build(self);
        (self.component, self.span) = outer;
        if let (Some(tables), Some(openings)) = (&mut self.tables, &mut self.openings) {
            std::mem::swap(*tables, &mut openings.tables);
        }
        result
    }

    fn decide(&mut self, addition: Addition, span: Span, written: Operand) -> Operand {
        self.relax(written, Role::Added(addition), Freedom::Free, span, Some(Shape::Flag))
    }

    /// Generates `build` so that it runs only if the relaxed component chooses to.
    fn maybe(&mut self, addition: Addition, span: Span, build: impl FnOnce(&mut Self)) {
        let (no, past) = (self.constant(0), self.label());
        let happens = self.decide(addition, span, no);
        self.branch_on(happens, 1, false, past);
        build(self);
        self.place_label(past);
    }

    pub(super) fn open_before(&mut self, statement: Span) {
        if let Some((group, SpotKind::Before(gap))) =
            self.spot(statement, |it| matches!(it, SpotKind::Before(_)))
        {
            self.gap(group, gap, Span { end: statement.start, ..statement });
        }
    }

    pub(super) fn open_after(&mut self, statement: Span) {
        if let Some((group, SpotKind::After(gap))) =
            self.spot(statement, |it| matches!(it, SpotKind::After(_)))
        {
            self.gap(group, gap, Span { start: statement.end, ..statement });
        }
    }

    fn gap(&mut self, group: usize, gap: &Gap, span: Span) {
        let mark = self.next_temporary;
        self.in_opening(group, span, |generator| {
            gap.targets.iter().for_each(|target| generator.missing_assignment(target));
            gap.copies.iter().for_each(|copy| generator.missing_statement(copy));
            let exits = generator.exits;
            for (addition, exit) in
                [(Addition::Continue, exits.on_continue), (Addition::Break, exits.on_break)]
            {
                let Some(Exit { label, kept }) = exit else { continue };
                generator.maybe(addition, span, |generator| {
                    generator.leave_scopes(kept);
                    generator.jump(label);
                });
            }
            generator.missing_return(span);
        });
        self.next_temporary = mark;
    }

    /// Whether finding the place reads no memory, and so can fail no check.
    fn is_at_hand(&self, place: &Expr) -> bool {
        match &place.kind {
            ExprKind::Local(_) => true,
            ExprKind::Global(id) => self.context.program.global(*id).kind != GlobalKind::Undefined,
            ExprKind::Member { base, bits: None, .. } => self.is_at_hand(base),
            ExprKind::Deref(pointer) => matches!(&pointer.kind, ExprKind::Load(variable)
                if matches!(variable.kind, ExprKind::Local(id) if !self.code.in_memory[id.0 as usize])),
            _ => false,
        }
    }

    fn missing_assignment(&mut self, target: &Expr) {
        if !self.is_at_hand(target) {
            return;
        }
        let role = Role::Added(Addition::Assignment);
        match self.place(target, Purpose::Address) {
            Place::Memory { address, .. } => {
                self.relax_memory(address, &target.ty, role, target.span, false)
            }
            Place::Register(to) => {
                let shape = self.shape(&target.ty);
                let from = self.relax(to.into(), role, Freedom::Free, target.span, shape);
                self.emit(Instr::Move { to, from });
            }
        }
    }

    /// The copy has no component or spot of its own.
    fn missing_statement(&mut self, copy: &Statement) {
        // A jump back would be a loop that nothing counts.
        if matches!(copy.kind, StatementKind::Goto(label) if self.labels[label.0 as usize].is_some())
        {
            return;
        }
        self.maybe(Addition::Copy, copy.span, |generator| {
            let outer =
                (std::mem::take(&mut generator.spots), std::mem::take(&mut generator.blameable));
            generator.statement(copy);
            (generator.spots, generator.blameable) = outer;
        });
    }

    fn missing_return(&mut self, span: Span) {
        let result = &self.context.program.function(self.code.function).signature.result;
        if !result.is_scalar() && *result != Type::Void {
            return;
        }
        self.maybe(Addition::Return, span, |generator| {
            let (zero, shape) = (generator.constant(0), generator.shape(result));
            let role = Role::Added(Addition::Returned);
            let value = generator.relax(zero, role, Freedom::Free, span, shape);
            generator.clean_up();
            generator.emit(Instr::Return { value, missing: false });
        });
    }

    /// The value of `expr`, through a site if it is a spot. Its implicit conversions come first.
    pub(super) fn open_use(
        &mut self,
        expr: &Expr,
        compute: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let spot = self.spot(expr.span, |it| matches!(it, SpotKind::Use));
        let Some((group, _)) = spot.filter(|_| !self.is_in_use && expr.ty.is_scalar()) else {
            return compute(self);
        };
        self.is_in_use = true;
        let value = compute(self);
        self.is_in_use = false;
        self.in_opening(group, expr.span, |generator| {
            let shape = generator.shape(&expr.ty);
            generator.relax(value, Role::Value, Freedom::Free, expr.span, shape)
        })
    }

    /// If the label is a spot, whether it matches. `written` computes whether it does as it stands.
    pub(super) fn open_label(
        &mut self,
        label: Span,
        written: impl FnOnce(&mut Self) -> Operand,
    ) -> Option<Operand> {
        let (group, _) = self.spot(label, |it| matches!(it, SpotKind::Label))?;
        let written = written(self);
        Some(self.in_opening(group, label, |it| it.decide(Addition::Label, label, written)))
    }

    /// Whether the local's declaration is a spot, so that its type no longer says where it ends.
    pub(super) fn may_be_longer(&self, id: LocalId) -> bool {
        let declarator = self.body.locals[id.0 as usize].written.declarator;
        self.spot(declarator, |it| matches!(it, SpotKind::Length)).is_some()
    }

    /// Follows the allocation of a local of `size` bytes.
    pub(super) fn open_length(&mut self, id: LocalId, size: u64) {
        const SPARE_BYTES: u64 = 256;
        let span = self.body.locals[id.0 as usize].written.declarator;
        let Some((group, _)) = self.spot(span, |it| matches!(it, SpotKind::Length)) else { return };
        self.in_opening(group, span, |generator| {
            generator.maybe(Addition::Length, span, |generator| {
                let (to, size) = (Reg::of(id), generator.constant(4 * size + SPARE_BYTES));
                generator.emit(Instr::Allocate { to, size, local: Some(id) });
            })
        });
    }
}
