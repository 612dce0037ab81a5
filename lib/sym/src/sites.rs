//! Where unknowns come from: the sites of relaxed components.

use bugassist_logic::{BinaryOp, TermId, Terms};

use crate::state::State;
use crate::value::Value;
use crate::{Executor, Flow};
use bugassist_ir::component::{Freedom, Role, SiteId};
use bugassist_ir::shape::Shape;

impl Executor<'_> {
    fn unknown(&mut self, state: &State, shape: Shape, original: Value) -> TermId {
        match shape {
            Shape::Pointer { step } => self.free_pointer(state, step, original),
            _ => self.terms.variable(shape.width()),
        }
    }

    /// Notes one execution of a site, and gives what it yields.
    fn choose_at(
        &mut self,
        state: &State,
        site: SiteId,
        guard: TermId,
        original: Value,
        free: impl FnOnce(&mut Self) -> TermId,
    ) -> Value {
        let is_relaxed = state.guard.simplify(self.terms, self.waiver);
        if is_relaxed == Terms::FALSE || !self.relaxation.frees(site) {
            self.found.log.note(site, guard, None);
            return original;
        }
        let free = free(self);
        self.found.log.note(site, guard, Some((self.waiver, free)));
        let free = Value::of(self.terms, free);
        Value::choose(self.terms, is_relaxed, free, original)
    }

    pub(crate) fn relax(&mut self, state: &State, id: SiteId, mut value: Value) -> Value {
        let site = self.executable.site(id);
        let shape = site.shape(0);
        let is_assignment = matches!(site.role, Role::Value | Role::Returned);
        if is_assignment && !self.query.folds_constants && !matches!(shape, Shape::Pointer { .. }) {
            let named = Value::Term(self.terms.variable(shape.width()));
            let equation = self.compare(BinaryOp::Eq, shape.width(), named, value);
            self.found.equations.push(equation);
            value = named;
        }
        if self.relaxation.covers(site.component) {
            let guard = state.guard.term();
            value = match site.freedom {
                Freedom::Subsumed => value,
                Freedom::Skipped => self.choose_at(state, id, guard, value, |_| Terms::FALSE),
                Freedom::Free => self.choose_at(state, id, guard, value, |executor| {
                    executor.unknown(state, shape, value)
                }),
            };
        }
        if let (true, Value::Term(term)) = (is_assignment, value) {
            self.found.assignments.push(term);
        }
        value
    }

    /// False if there is no such scalar on any path.
    fn relax_scalar(
        &mut self,
        state: &mut State,
        site: SiteId,
        address: Value,
        shape: Shape,
    ) -> Flow<bool> {
        let targets = self.targets(state, address, shape.bytes().into(), true)?;
        let Some(targets) = targets.filter(|targets| !targets.places.is_empty()) else {
            return Ok(false);
        };
        let old = self.read(state, &targets, shape.bytes());
        let guard = self.terms.and(state.guard.term(), targets.is_valid);
        let new =
            self.choose_at(state, site, guard, old, |executor| executor.unknown(state, shape, old));
        if new != old {
            self.write(state, &targets, shape.bytes(), new);
        }
        Ok(true)
    }

    pub(crate) fn relax_memory(
        &mut self,
        state: &mut State,
        id: SiteId,
        address: Value,
    ) -> Flow<()> {
        let site = self.executable.site(id);
        if self.relaxation.covers(site.component) {
            for (offset, shape) in site.scalars() {
                let address = self.pointer_add(address, Value::Known(offset), Value::Known(1));
                if !self.relax_scalar(state, id, address, shape)? {
                    break;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn relax_statics(&mut self, state: &mut State) -> Flow<()> {
        let executable = self.executable;
        for component in executable.static_components() {
            if !self.relaxation.covers(component) {
                continue;
            }
            for cell in executable.cells_of(component) {
                self.waiver = self.relaxation.relaxed(self.terms, component, None, 1);
                self.relax_scalar(state, cell.site, Value::Known(cell.address()), cell.shape)?;
            }
        }
        self.waiver = Terms::FALSE;
        Ok(())
    }

    /// The new position is a choice among constants, so that later input is read case by case.
    pub(crate) fn relax_position(
        &mut self,
        state: &mut State,
        site: SiteId,
        stream: Value,
        before: Value,
    ) -> Flow<()> {
        const MAX_POSITIONS: u64 = 60;
        if !self.relaxation.covers(self.executable.site(site).component) {
            return Ok(());
        }
        let size_field = self.pointer_add(stream, Value::Known(4), Value::Known(1));
        let (Some(targets), Some(sizes)) =
            (self.targets(state, stream, 4, true)?, self.targets(state, size_field, 4, false)?)
        else {
            return Ok(());
        };
        let (after, size) = (self.read(state, &targets, 4), self.read(state, &sizes, 4));
        let guard = self.terms.and(state.guard.term(), targets.is_valid);
        let is_free = self.waiver != Terms::FALSE && self.relaxation.frees(site);
        let (Some(starts), Some(size), true) = (self.cases(before), size.known(), is_free) else {
            self.found.is_narrowed |= is_free;
            self.found.log.note(site, guard, None);
            return Ok(());
        };
        let first = starts[0].1.min(size);
        let last = size.min(first + MAX_POSITIONS);
        self.found.is_narrowed |= last < size;
        let free = Value::Term(self.one_of(32, &(first..=last).collect::<Vec<_>>()));
        let goes_back = self.compare(BinaryOp::Ult, 32, free, before);
        let goes_on = self.terms.not(goes_back);
        let is_moved = self.terms.and(self.waiver, goes_on);
        let consumed = self.binary(BinaryOp::Sub, 32, free, before).term(self.terms, 32);
        self.found.log.note(site, guard, Some((is_moved, consumed)));
        let position = Value::choose(self.terms, is_moved, free, after);
        self.write(state, &targets, 4, position);
        Ok(())
    }

    /// Holds if this execution of an output call prints freely.
    pub(crate) fn relax_output(&mut self, state: &State, site: SiteId) -> TermId {
        if !self.relaxation.covers(self.executable.site(site).component) {
            return Terms::FALSE;
        }
        self.choose_at(state, site, state.guard.term(), Value::Known(0), |_| Terms::TRUE)
            .term(self.terms, 1)
    }
}
