//! Where unknowns come from: the sites of relaxed components.

use bugassist_logic::{BinaryOp, TermId, Terms, mask};

use crate::state::State;
use crate::value::Value;
use crate::{Executor, Flow, Switch};
use bugassist_ir::component::{Freedom, Role, SiteId};
use bugassist_ir::shape::Shape;

impl Executor<'_> {
    fn unknown(&mut self, state: &State, shape: Shape, original: Value) -> TermId {
        match shape {
            Shape::Pointer { step } => self.free_pointer(state, step, original),
            _ => self.terms.variable(shape.width()),
        }
    }

    /// Counts an execution of a site. Gives whether it may be free, and what the seed run has there
    /// if that is a change.
    fn count(&mut self, state: &State, id: SiteId) -> (bool, Option<TermId>) {
        let execution = self.executions.get(&id).copied().unwrap_or(0);
        let is_free = self.relaxation.frees(id, execution);
        let is_in_seed = self.query.trace.is_none()
            || self.pins.is_alone()
            || self.in_seed(Value::Term(state.guard.term())) == 1;
        self.executions.insert(id, execution.saturating_add(is_in_seed.into()));
        let seed = self.query.trace.filter(|_| is_in_seed).map(|trace| &trace.seed.choices);
        let Some(&(mut bits)) = seed.and_then(|choices| choices.get(&(id, execution))) else {
            return (is_free, None);
        };
        let shape = self.executable.site(id).shape(execution);
        if matches!(shape, Shape::Pointer { .. }) {
            let guards: Vec<TermId> = self.found.log.allocations.iter().map(|it| it.0).collect();
            let are_made: Vec<bool> =
                guards.into_iter().map(|it| self.in_seed(Value::Term(it)) == 1).collect();
            bits = self.found.log.number_over_all_paths(bits, &are_made);
        }
        (is_free, Some(self.terms.constant(shape.width(), bits & mask(shape.width()))))
    }

    /// Holds if this execution yields `value` in place of `unchanged`. Along a trace that is a
    /// choice of its own, so that the seed run is the one in which nothing is chosen.
    fn switch(&mut self, value: TermId, unchanged: Value) -> TermId {
        if self.query.trace.is_none() {
            return self.waiver;
        }
        let (is_changed, seed) = (self.terms.variable(1), self.in_seed(unchanged));
        self.found.switches.push(Switch { is_changed, value, seed });
        self.terms.and(self.waiver, is_changed)
    }

    /// Notes one execution of a site, and gives what it yields. `free` may have no value to offer.
    fn choose_at(
        &mut self,
        state: &State,
        site: SiteId,
        guard: TermId,
        original: Value,
        free: impl FnOnce(&mut Self, Value) -> Option<TermId>,
    ) -> Value {
        let (is_free, seeded) = self.count(state, site);
        let unchanged = seeded.map_or(original, |term| Value::of(self.terms, term));
        let is_free = is_free && state.guard.simplify(self.terms, self.waiver) != Terms::FALSE;
        let Some(free) = is_free.then(|| free(self, unchanged)).flatten() else {
            self.found.log.note(site, guard, seeded.map(|term| (self.waiver, term)));
            return unchanged;
        };
        // To print freely can only help.
        let is_changed = match self.executable.site(site).role {
            Role::Output => self.waiver,
            _ => self.switch(free, unchanged),
        };
        let choice = match seeded {
            Some(term) => (self.waiver, self.terms.ite(is_changed, free, term)),
            None => (is_changed, free),
        };
        self.found.log.note(site, guard, Some(choice));
        let (is_changed, free) =
            (state.guard.simplify(self.terms, is_changed), Value::of(self.terms, free));
        Value::choose(self.terms, is_changed, free, unchanged)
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
                Freedom::Subsumed if self.query.trace.is_none() => value,
                Freedom::Subsumed => self.choose_at(state, id, guard, value, |_, _| None),
                Freedom::Skipped => {
                    self.choose_at(state, id, guard, value, |_, _| Some(Terms::FALSE))
                }
                Freedom::Free => self.choose_at(state, id, guard, value, |executor, value| {
                    Some(executor.unknown(state, shape, value))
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
        let new = self.choose_at(state, site, guard, old, |executor, old| {
            Some(executor.unknown(state, shape, old))
        });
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
                self.waiver = self.relaxation.relaxed(component, None);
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
        let (is_free, seeded) = self.count(state, site);
        let is_free = is_free && self.waiver != Terms::FALSE;
        let before = if is_free { self.pin(state, before) } else { before };
        let mut position = seeded.map_or(after, |consumed| {
            let consumed = Value::of(self.terms, consumed);
            self.binary(BinaryOp::Add, 32, before, consumed)
        });
        let mut is_moved = if seeded.is_some() { self.waiver } else { Terms::FALSE };
        if let (Some(starts), Some(size), true) = (self.cases(before), size.known(), is_free) {
            let first = starts[0].1.min(size);
            let last = size.min(first + MAX_POSITIONS);
            self.found.is_narrowed |= last < size;
            let free = self.one_of(32, &(first..=last).collect::<Vec<_>>());
            let goes_back = self.compare(BinaryOp::Ult, 32, Value::Term(free), before);
            let (goes_on, is_changed) = (self.terms.not(goes_back), self.switch(free, position));
            let is_changed = self.terms.and(is_changed, goes_on);
            position = Value::choose(self.terms, is_changed, Value::Term(free), position);
            is_moved = self.terms.or(is_moved, is_changed);
        } else {
            self.found.is_narrowed |= is_free;
        }
        let guard = self.terms.and(state.guard.term(), targets.is_valid);
        let consumed = self.binary(BinaryOp::Sub, 32, position, before).term(self.terms, 32);
        self.found.log.note(
            site,
            guard,
            (is_moved != Terms::FALSE).then_some((is_moved, consumed)),
        );
        self.write(state, &targets, 4, position);
        Ok(())
    }

    /// Holds if this execution of an output call prints freely.
    pub(crate) fn relax_output(&mut self, state: &State, site: SiteId) -> TermId {
        if !self.relaxation.covers(self.executable.site(site).component) {
            return Terms::FALSE;
        }
        self.choose_at(state, site, state.guard.term(), Value::Known(0), |_, _| Some(Terms::TRUE))
            .term(self.terms, 1)
    }
}
