//! Reading and writing memory through addresses that may be unknown.

use bugassist_logic::{BinaryOp, TermId, Terms};

use crate::objects::Object;
use crate::pages::{Cell, blend};
use crate::state::State;
use crate::value::Value;
use crate::{Cut, Executor, Flow};
use bugassist_ir::pointer::{self, ObjectId};

/// The most places in one object that an unknown offset is followed to.
const MAX_PLACES: u64 = 1100;
/// Past this many, each byte of a copy takes as long as an instruction. It is paid for beforehand.
const CACHED_BYTES: u64 = 1 << 20;

/// Where an access can land: the first cell of each place, under exclusive guards.
pub(crate) struct Targets {
    pub places: Vec<(TermId, usize)>,
    /// Holds if it lands on one of them.
    pub is_valid: TermId,
    /// Holds if it may land somewhere that is not followed.
    is_lost: TermId,
}

impl Executor<'_> {
    /// The first cell, if the access is certain to be valid. Nearly all are of this kind.
    #[inline]
    fn certain_target(
        &mut self,
        state: &State,
        address: Value,
        bytes: u64,
        is_write: bool,
    ) -> Option<usize> {
        let address = address.known()?;
        let object = self.objects.get(ObjectId::of(address))?;
        let offset = pointer::offset(address);
        let fits = u64::from(offset).saturating_add(bytes) <= object.size.known()?
            && (object.is_writable || !is_write);
        (fits && self.is_live(state, &object) == Terms::TRUE)
            .then_some(object.first_cell + offset as usize)
    }

    fn usable(
        &mut self,
        state: &State,
        id: ObjectId,
        bytes: u64,
        is_write: bool,
    ) -> Option<(Object, TermId)> {
        let object = self.objects.get(id).filter(|object| {
            bytes <= object.capacity.into() && (object.is_writable || !is_write)
        })?;
        Some((object, self.is_live(state, &object))).filter(|&(_, is_live)| is_live != Terms::FALSE)
    }

    /// Returns the place's guard.
    fn add_place(
        &mut self,
        targets: &mut Targets,
        condition: TermId,
        object: &Object,
        offset: u64,
        bytes: u64,
    ) -> TermId {
        let is_short = self.compare(BinaryOp::Ult, 64, object.size, Value::Known(offset + bytes));
        let fits = self.terms.not(is_short);
        let guard = self.terms.and(condition, fits);
        if guard != Terms::FALSE {
            targets.places.push((guard, object.first_cell + offset as usize));
        }
        guard
    }

    pub(crate) fn targets(
        &mut self,
        state: &mut State,
        address: Value,
        bytes: u64,
        is_write: bool,
    ) -> Flow<Option<Targets>> {
        let address = self.pin(state, address);
        let mut targets =
            Targets { places: Vec::new(), is_valid: Terms::FALSE, is_lost: Terms::FALSE };
        let indexed = match address {
            Value::Term(term) => self.indexed.get(&term).copied(),
            Value::Known(_) => None,
        };
        if let Some(cases) = self.cases(address) {
            self.add_constants(state, &mut targets, &cases, bytes, is_write);
        } else if let Some((base, index, scale)) = indexed {
            for (condition, base) in self.cases(base).unwrap_or_default() {
                if let Some((object, is_live)) =
                    self.usable(state, ObjectId::of(base), bytes, is_write)
                {
                    let condition = self.terms.and(condition, is_live);
                    self.add_elements(
                        &mut targets,
                        condition,
                        &object,
                        (base, index, scale),
                        bytes,
                    );
                }
            }
        } else {
            self.add_any_offset(state, &mut targets, address, bytes, is_write);
        }
        self.spend(targets.places.len() as u64)?;
        Ok((targets.is_lost == Terms::FALSE
            || self.cut_if(state, targets.is_lost, Cut::Unfollowed))
        .then_some(targets))
    }

    fn add_constants(
        &mut self,
        state: &State,
        targets: &mut Targets,
        cases: &[(TermId, u64)],
        bytes: u64,
        is_write: bool,
    ) {
        // Stated through the bad cases, so that validity is plainly true when there is none.
        let mut is_bad = Terms::FALSE;
        for &(condition, address) in cases {
            let offset = u64::from(pointer::offset(address));
            let usable = self.usable(state, ObjectId::of(address), bytes, is_write);
            let guard = match usable.filter(|(object, _)| offset + bytes <= object.capacity.into())
            {
                Some((object, is_live)) => {
                    let condition = self.terms.and(condition, is_live);
                    self.add_place(targets, condition, &object, offset, bytes)
                }
                None => Terms::FALSE,
            };
            let misses = self.terms.not(guard);
            let fails = self.terms.and(condition, misses);
            is_bad = self.terms.or(is_bad, fails);
        }
        targets.is_valid = self.terms.not(is_bad);
    }

    fn add_elements(
        &mut self,
        targets: &mut Targets,
        condition: TermId,
        object: &Object,
        (base, index, scale): (u64, TermId, u64),
        bytes: u64,
    ) {
        let (start, scale) = (i64::from(pointer::offset(base) as i32), scale as i64);
        let first = -start.div_euclid(scale);
        let end = (i64::from(object.capacity) - bytes as i64 - start).div_euclid(scale);
        let last = end.min(first + MAX_PLACES as i64);
        if last < first {
            return;
        }
        let mut is_any = Terms::FALSE;
        for element in first..=last {
            let is_it = self.equals(Value::Term(index), element as u64);
            let condition = self.terms.and(condition, is_it);
            let guard =
                self.add_place(targets, condition, object, (start + element * scale) as u64, bytes);
            if object.size.known().is_none() {
                is_any = self.terms.or(is_any, guard);
            }
        }
        let mut within = |low: i64, high: i64| {
            let is_within = self.is_within(Value::Term(index), low as u64, high as u64);
            self.terms.and(condition, is_within)
        };
        let is_valid = if object.size.known().is_some() { within(first, last) } else { is_any };
        let is_lost = if last < end { within(last + 1, end) } else { Terms::FALSE };
        targets.is_valid = self.terms.or(targets.is_valid, is_valid);
        targets.is_lost = self.terms.or(targets.is_lost, is_lost);
    }

    /// Follows an address of no known form to every aligned offset of every object it can name.
    fn add_any_offset(
        &mut self,
        state: &State,
        targets: &mut Targets,
        address: Value,
        bytes: u64,
        is_write: bool,
    ) {
        let whole = address.term(self.terms, 64);
        let (number, position) =
            (self.terms.extract(whole, 32, 32), self.terms.extract(whole, 0, 32));
        let (number, position) = (Value::of(self.terms, number), Value::of(self.terms, position));
        let numbers = self.cases(number).unwrap_or_else(|| {
            let ids: Vec<ObjectId> = self.objects.live().collect();
            ids.into_iter().map(|id| (self.equals(number, id.0.into()), id.0.into())).collect()
        });
        let alignment = if bytes > 8 { 4 } else { 8 }.min(1 << bytes.trailing_zeros().min(3));
        for (condition, number) in numbers {
            let Some((object, is_live)) =
                self.usable(state, ObjectId(number as u32), bytes, is_write)
            else {
                continue;
            };
            let condition = self.terms.and(condition, is_live);
            let (origin, last) =
                (u64::from(ObjectId(number as u32).origin()), u64::from(object.capacity) - bytes);
            let mut is_any = Terms::FALSE;
            for offset in (0..=last).step_by(alignment).take(MAX_PLACES as usize) {
                let is_it = self.equals(position, origin + offset);
                let condition = self.terms.and(condition, is_it);
                let guard = self.add_place(targets, condition, &object, offset, bytes);
                is_any = self.terms.or(is_any, guard);
            }
            targets.is_valid = self.terms.or(targets.is_valid, is_any);
            if last >= MAX_PLACES * alignment as u64 {
                let is_far =
                    self.is_within(position, origin + MAX_PLACES * alignment as u64, origin + last);
                let is_lost = self.terms.and(condition, is_far);
                targets.is_lost = self.terms.or(targets.is_lost, is_lost);
            }
        }
    }

    /// `targets`, with the check that the access is valid. `None` if the path ends here.
    fn checked_targets(
        &mut self,
        state: &mut State,
        address: Value,
        bytes: u64,
        is_write: bool,
    ) -> Flow<Option<Targets>> {
        let Some(targets) = self.targets(state, address, bytes, is_write)? else { return Ok(None) };
        let is_bad = self.terms.not(targets.is_valid);
        Ok(self.check(state, is_bad).then_some(targets))
    }

    #[inline]
    pub(crate) fn load(
        &mut self,
        state: &mut State,
        address: Value,
        bytes: u8,
    ) -> Flow<Option<Value>> {
        if let Some(at) = self.certain_target(state, address, bytes.into(), false) {
            self.note_unchosen(state, &[(Terms::TRUE, at)], bytes);
            return Ok(Some(state.pages.load(self.terms, at, bytes)));
        }
        let Some(targets) = self.checked_targets(state, address, bytes.into(), false)? else {
            return Ok(None);
        };
        let value = self.read(state, &targets, bytes);
        // In the interpreter a waived load that fails gives 0.
        let is_valid = if self.waiver == Terms::FALSE { Terms::TRUE } else { targets.is_valid };
        Ok(Some(Value::choose(self.terms, is_valid, value, Value::Known(0))))
    }

    #[inline]
    fn note_unchosen(&mut self, state: &State, places: &[(TermId, usize)], bytes: u8) {
        if !self.query.chooses_inputs {
            return;
        }
        let unchosen = places.iter().filter(|&&(_, at)| state.pages.is_unchosen(at, bytes));
        let is_read = unchosen.fold(Terms::FALSE, |any, &(guard, _)| self.terms.or(any, guard));
        let reached = self.terms.and(state.guard.term(), is_read);
        self.found.unchosen.extend((reached != Terms::FALSE).then_some((reached, self.span)));
    }

    pub(crate) fn read(&mut self, state: &State, targets: &Targets, bytes: u8) -> Value {
        self.note_unchosen(state, &targets.places, bytes);
        // Large arrays end in a long run of one value, which as the default costs nothing.
        let Some(&(_, last)) = targets.places.last() else { return Value::Known(0) };
        let default = state.pages.load(self.terms, last, bytes);
        targets.places.iter().rev().fold(default, |value, &(guard, at)| {
            match state.pages.load(self.terms, at, bytes) {
                held if held == default => value,
                held => Value::choose(self.terms, guard, held, value),
            }
        })
    }

    /// False if the path ends here.
    #[inline]
    pub(crate) fn store(
        &mut self,
        state: &mut State,
        address: Value,
        bytes: u8,
        value: Value,
    ) -> Flow<bool> {
        if let Some(at) = self.certain_target(state, address, bytes.into(), true) {
            state.pages.store(self.terms, at, bytes, value);
            return Ok(true);
        }
        let Some(targets) = self.checked_targets(state, address, bytes.into(), true)? else {
            return Ok(false);
        };
        self.write(state, &targets, bytes, value);
        Ok(true)
    }

    pub(crate) fn write(&mut self, state: &mut State, targets: &Targets, bytes: u8, value: Value) {
        for &(guard, at) in &targets.places {
            state.pages.store_if(self.terms, guard, (at, bytes), value);
        }
    }

    /// Like `memmove`. False if the path ends here.
    pub(crate) fn copy(
        &mut self,
        state: &mut State,
        to: Value,
        from: Value,
        size: u64,
    ) -> Flow<bool> {
        if size == 0 {
            return Ok(true);
        }
        let Some(sources) = self.checked_targets(state, from, size, false)? else {
            return Ok(false);
        };
        let Some((&(_, last), others)) = sources.places.split_last() else { return Ok(true) };
        self.spend(size.saturating_sub(CACHED_BYTES))?;
        let mut content = vec![Cell::known(0); size as usize];
        let mut other = content.clone();
        state.pages.read(last, &mut content);
        for &(guard, at) in others {
            self.spend(size / 4)?;
            state.pages.read(at, &mut other);
            blend(self.terms, guard, &other, &mut content);
        }
        self.store_cells(state, to, &content, sources.is_valid)
    }

    /// Like `memset`. False if the path ends here.
    pub(crate) fn fill(
        &mut self,
        state: &mut State,
        to: Value,
        byte: Value,
        size: u64,
    ) -> Flow<bool> {
        if size > self.executable.settings.limits.memory {
            return Ok(self.check(state, Terms::TRUE));
        }
        self.spend(size / 8)?;
        let mut cell = [Cell::known(0)];
        super::pages::spread(self.terms, byte, &mut cell);
        if let Some(at) = self.certain_target(state, to, size, true) {
            state.pages.fill(at..at + size as usize, cell[0]);
            return Ok(true);
        }
        self.spend(size.saturating_sub(CACHED_BYTES))?;
        Ok(size == 0 || self.store_cells(state, to, &vec![cell[0]; size as usize], Terms::TRUE)?)
    }

    pub(crate) fn store_cells(
        &mut self,
        state: &mut State,
        to: Value,
        content: &[Cell],
        condition: TermId,
    ) -> Flow<bool> {
        let Some(targets) = self.checked_targets(state, to, content.len() as u64, true)? else {
            return Ok(false);
        };
        let mut cells = content.to_vec();
        for (guard, at) in targets.places {
            self.spend(content.len() as u64 / 4)?;
            let guard = self.terms.and(guard, condition);
            state.pages.read(at, &mut cells);
            if guard == Terms::TRUE {
                cells.copy_from_slice(content);
            }
            blend(self.terms, guard, content, &mut cells);
            state.pages.write(at, &cells);
        }
        Ok(true)
    }
}
