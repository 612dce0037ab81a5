//! Where the objects are kept: a frozen memory, and on top of it those that have since been made or
//! changed. So going back to any frozen memory costs only what the last run touched.

use std::cell::OnceCell;
use std::sync::Arc;

use bugassist_ir::pointer::{self, ObjectId};
use rustc_hash::FxHashMap;

use super::frozen::{Frozen, Gone};
use super::lines::Lines;
use super::{Object, Owner, Problem};
use crate::case::Fill;

/// What an object costs against the memory limit besides its bytes, so that `malloc(0)` is not free.
const OVERHEAD: u64 = 64;

/// In place of a slot, for an object that is gone.
const FREED: u32 = u32::MAX;
const EXPIRED: u32 = u32::MAX - 1;

#[derive(Default)]
pub(super) struct Store {
    base: Arc<Frozen>,
    /// The slots of the base's objects that have changed.
    changed: FxHashMap<u32, u32>,
    /// The slots of newer objects. Numbers are never reused, so a stale pointer stays detectable.
    fresh: Vec<u32>,
    pub objects: Vec<Object>,
    unused_slots: Vec<u32>,
    /// Large objects that have ended. Another of the same size is cheap to make of one.
    spares: Vec<Object>,
    pub lines: Lines,
    /// That of the running test.
    pub fill: Fill,
    /// The present content, if it has been frozen. It is the base from the next change on.
    frozen: OnceCell<Arc<Frozen>>,
}

pub(super) fn cost(size: u32) -> u64 {
    u64::from(size) + OVERHEAD
}

impl Store {
    pub fn count(&self) -> u32 {
        self.base.count + self.fresh.len() as u32
    }

    fn at_slot(&self, slot: u32) -> Result<&Object, Gone> {
        let gone = if slot == FREED { Gone::Freed } else { Gone::Expired };
        self.objects.get(slot as usize).ok_or(gone)
    }

    #[inline(always)]
    fn slot(&self, id: ObjectId) -> Option<u32> {
        match id.0.checked_sub(self.base.count) {
            Some(index) => self.fresh.get(index as usize).copied(),
            None => self.changed.get(&id.0).copied(),
        }
    }

    #[inline(always)]
    pub fn find(&self, id: ObjectId) -> Problem<'_> {
        let found = match self.slot(id) {
            Some(slot) => self.at_slot(slot),
            None if id.0 == 0 => return Problem::Null,
            None if id.0 >= self.base.count => return Problem::Invalid,
            None => self.base.get(id.0),
        };
        match found {
            Ok(object) if object.is_closed => Problem::OutOfScope(object),
            Ok(object) => Problem::Live(object),
            Err(Gone::Freed) => Problem::Freed,
            Err(Gone::Expired) => Problem::Expired,
        }
    }

    /// Two objects at once: one that is this store's own, and another.
    pub fn pair(&mut self, slot: usize, other: ObjectId) -> Option<(&mut Object, &Object)> {
        match self.slot(other) {
            Some(second) => {
                let [own, other] = self.objects.get_disjoint_mut([slot, second as usize]).ok()?;
                Some((own, other))
            }
            None => Some((&mut self.objects[slot], self.base.get(other.0).ok()?)),
        }
    }

    /// Puts an object into the cache if it can be read, and gives how much of it can.
    #[inline(always)]
    pub fn open(&mut self, id: ObjectId) -> u32 {
        match self.slot(id).map(|slot| self.objects.get_mut(slot as usize)) {
            Some(Some(object)) if !object.is_closed => {
                self.lines.open(id, object);
                object.size
            }
            None if let Some(object) = self.base.get(id.0).ok().filter(|it| !it.is_closed) => {
                self.lines.open_for_reading(id, object);
                object.size
            }
            _ => 0,
        }
    }

    /// The slot of an object that may now be changed, if it exists.
    #[inline]
    pub fn own(&mut self, id: ObjectId) -> Option<usize> {
        self.settle();
        match self.slot(id) {
            Some(slot) => (slot < EXPIRED).then_some(slot as usize),
            None => self.thaw(id),
        }
    }

    fn thaw(&mut self, id: ObjectId) -> Option<usize> {
        let slot = self.take_slot(self.base.get(id.0).ok()?.size);
        self.objects[slot].copy_from(self.base.get(id.0).ok()?);
        self.changed.insert(id.0, slot as u32);
        self.lines.close(id);
        Some(slot)
    }

    #[inline]
    fn take_slot(&mut self, size: u32) -> usize {
        let slot = self.unused_slots.pop().map_or(self.objects.len(), |slot| slot as usize);
        if slot == self.objects.len() {
            self.objects.push(Object::default());
        }
        if Object::is_large(size)
            && let Some(index) = self.spares.iter().rposition(|spare| spare.size == size)
        {
            self.objects[slot] = self.spares.remove(index);
        }
        slot
    }

    #[inline]
    fn give_up_slot(&mut self, slot: u32) {
        const MAX_SPARES: usize = 32;
        const MAX_SPARE_BYTES: usize = 64 << 20;
        self.unused_slots.push(slot);
        let object = &mut self.objects[slot as usize];
        if Object::is_large(object.size) {
            self.spares.push(std::mem::take(object));
            let bytes = |spares: &[Object]| spares.iter().map(|it| it.buffer.len()).sum::<usize>();
            while self.spares.len() > MAX_SPARES || bytes(&self.spares) > MAX_SPARE_BYTES {
                self.spares.remove(0);
            }
        }
    }

    #[inline]
    pub fn add(&mut self, size: u32, owner: Owner, is_zeroed: bool) -> (ObjectId, &mut Object) {
        self.settle();
        let (id, slot) = (ObjectId(self.count()), self.take_slot(size));
        self.fresh.push(slot as u32);
        let object = &mut self.objects[slot];
        object.renew(size, (!is_zeroed).then_some(self.fill.byte(owner)));
        (object.owner, object.is_writable, object.is_closed) = (owner, true, false);
        (id, object)
    }

    /// Gives the object's size, if it existed.
    #[inline]
    pub fn remove(&mut self, id: ObjectId) -> Option<u32> {
        self.settle();
        let (Problem::Live(object) | Problem::OutOfScope(object)) = self.find(id) else {
            return None;
        };
        let (size, gone) = (object.size, if object.owner == Owner::Heap { FREED } else { EXPIRED });
        self.lines.close(id);
        let slot = match id.0.checked_sub(self.base.count) {
            Some(index) => Some(std::mem::replace(&mut self.fresh[index as usize], gone)),
            None => self.changed.insert(id.0, gone),
        };
        slot.into_iter().for_each(|slot| self.give_up_slot(slot));
        Some(size)
    }

    pub fn freeze(&self, used: u64) -> &Arc<Frozen> {
        self.frozen.get_or_init(|| {
            let mut frozen = Frozen::clone(&self.base);
            (frozen.count, frozen.used, frozen.own_bytes) = (self.count(), used, 0);
            let changed = self.changed.iter().map(|(&id, slot)| (id, slot));
            for (id, &slot) in changed.chain((self.base.count..).zip(&self.fresh)) {
                frozen.set(id, self.at_slot(slot));
            }
            Arc::new(frozen)
        })
    }

    /// Comes before every change, so that the next frozen memory shares with the last.
    #[inline]
    pub fn settle(&mut self) {
        if self.frozen.get().is_some()
            && let Some(frozen) = self.frozen.take()
        {
            self.rebase(&frozen);
        }
    }

    /// Whether freezing would save much more than it costs, as few of the newer objects are left.
    #[inline]
    pub fn is_sparse(&self, used: u64) -> bool {
        self.fresh.len() as u64 > (1 << 20) + used / 8
    }

    #[inline]
    pub fn has_numbers_left(&self) -> bool {
        pointer::function(ObjectId(self.count()).at(0)).is_none()
    }

    #[inline(never)]
    pub fn rebase(&mut self, base: &Arc<Frozen>) {
        // A run that leaked leaves much room, which later runs should not pay for.
        const KEPT_SLOTS: usize = 1024;
        self.lines.clear();
        self.frozen.take();
        if !Arc::ptr_eq(&self.base, base) {
            self.base = base.clone();
        }
        let mut fresh = std::mem::take(&mut self.fresh);
        fresh.extend(self.changed.drain().map(|(_, slot)| slot));
        for slot in fresh.drain(..).rev().filter(|&slot| slot < EXPIRED) {
            self.give_up_slot(slot);
        }
        self.fresh = fresh;
        if self.objects.len() > 64 * KEPT_SLOTS {
            self.objects.truncate(KEPT_SLOTS);
            self.objects.shrink_to_fit();
            self.unused_slots = (0..KEPT_SLOTS as u32).rev().collect();
        }
        self.changed.shrink_to(KEPT_SLOTS);
    }
}
