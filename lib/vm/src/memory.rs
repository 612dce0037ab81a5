//! The machine's memory: separate objects with bounds, lifetimes and uninitialised marks.

mod frozen;
pub(crate) mod lines;
mod object;
mod store;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use bugassist_c::tree::{GlobalId, GlobalKind};
use bugassist_ir::Executable;
use bugassist_ir::pointer::{self, ObjectId};

pub(crate) use frozen::Frozen;
use lines::{Line, REACH};
pub use object::{Object, Owner};
use store::Store;

/// An access that failed. `Memory::problem` says why.
#[derive(Clone, Copy, Debug)]
pub struct BadAccess {
    pub address: u64,
    pub size: u64,
    pub is_write: bool,
}

pub enum Problem<'a> {
    Null,
    Freed,
    Expired,
    OutOfScope(&'a Object),
    Invalid,
    Live(&'a Object),
}

#[derive(Default)]
pub struct Memory {
    store: Store,
    pub used: u64,
    /// While it is there, every read and write is noted in it: address, size, and whether it wrote.
    pub(crate) journal: Option<RefCell<Vec<(u64, u64, bool)>>>,
}

/// The part of `object` that an access covers, if it lies inside.
#[inline]
fn inside(object: &Object, address: u64, size: u64) -> Option<Range<usize>> {
    let start = u64::from(pointer::offset(address));
    let end = start.checked_add(size).filter(|&end| end <= object.size.into())?;
    Some(start as usize..end as usize)
}

impl Memory {
    /// Back to the program's start.
    pub fn reset(&mut self, executable: &Executable) {
        self.restore(executable.start.get_or_init(|| Memory::at_start(executable)));
    }

    fn at_start(executable: &Executable) -> Arc<Frozen> {
        let mut memory = Memory::default();
        let mut only_null = Frozen::default();
        only_null.count = 1;
        memory.restore(&Arc::new(only_null));
        let mut used = 0;
        for (index, global) in executable.program.globals.iter().enumerate() {
            let id = GlobalId(index as u32);
            let bytes = executable.initial_bytes(id);
            let size = bytes.as_ref().map_or(global.size as usize, Vec::len);
            let (_, object) = memory.store.add(size as u32, Owner::Global(id), true);
            let bytes = bytes.unwrap_or_default();
            if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
                object.overwrite(0..last + 1).copy_from_slice(&bytes[..=last]);
            }
            object.is_writable = !matches!(global.kind, GlobalKind::StringLiteral(_));
            used += size as u64;
        }
        memory.store.freeze(used).clone()
    }

    pub(crate) fn set_fill(&mut self, fill: crate::case::Fill) {
        self.store.fill = fill;
    }

    pub(crate) fn save(&self) -> Arc<Frozen> {
        self.store.freeze(self.used).clone()
    }

    pub(crate) fn restore(&mut self, saved: &Arc<Frozen>) {
        self.store.rebase(saved);
        self.used = saved.used;
    }

    /// The cache, for the fast code.
    #[inline]
    pub(crate) fn lines(&mut self) -> *const Line {
        self.store.settle();
        self.store.lines.as_ptr()
    }

    /// Makes the cache answer this access. False if it may not, or cannot.
    #[inline(never)]
    pub(crate) fn cache(&mut self, address: u64, size: u64, is_write: bool) -> bool {
        if is_write {
            let Ok((object, range)) = self.writable(address, size) else { return false };
            object.touch(&range);
        }
        let length = self.store.open(ObjectId::of(address)).min(REACH);
        u64::from(pointer::offset(address)) + size <= length.into()
    }

    #[inline(always)]
    fn note(&self, address: u64, size: u64, is_write: bool) {
        if let Some(journal) = self.journal.as_ref().filter(|_| size > 0) {
            journal.borrow_mut().push((address, size, is_write));
        }
    }

    pub fn object_count(&self) -> u32 {
        self.store.count()
    }

    /// Whether an object of this size can be made, with all together within `limit`.
    #[inline]
    pub(crate) fn has_room(&self, size: u64, limit: u64) -> bool {
        size <= pointer::MAX_SIZE && self.used + size <= limit && self.store.has_numbers_left()
    }

    /// Returns its address.
    #[inline]
    pub fn allocate(&mut self, size: u32, owner: Owner, is_zeroed: bool) -> u64 {
        if self.store.is_sparse(self.used) {
            self.store.freeze(self.used);
        }
        let (id, _) = self.store.add(size, owner, is_zeroed);
        self.used += store::cost(size);
        self.store.open(id);
        id.at(0)
    }

    pub fn allocate_with(&mut self, content: &[u8], owner: Owner, is_writable: bool) -> u64 {
        let (id, object) = self.store.add(content.len() as u32, owner, true);
        object.overwrite(0..content.len()).copy_from_slice(content);
        object.is_writable = is_writable;
        self.used += store::cost(content.len() as u32);
        id.at(0)
    }

    #[inline]
    pub fn release(&mut self, id: ObjectId) {
        self.used -= self.store.remove(id).map_or(0, store::cost);
    }

    #[inline]
    pub fn set_scope(&mut self, address: u64, is_open: bool) {
        let id = ObjectId::of(address);
        let Some(slot) = self.store.own(id) else { return };
        self.store.objects[slot].is_closed = !is_open;
        self.store.lines.close(id);
        self.store.open(id);
    }

    #[inline]
    pub fn problem(&self, address: u64) -> Problem<'_> {
        self.store.find(ObjectId::of(address))
    }

    #[inline]
    pub fn object(&self, address: u64) -> Option<&Object> {
        match self.problem(address) {
            Problem::Live(object) => Some(object),
            _ => None,
        }
    }

    #[inline]
    fn readable(&self, address: u64, size: u64) -> Result<(&Object, Range<usize>), BadAccess> {
        let bad = BadAccess { address, size, is_write: false };
        let object = self.object(address).ok_or(bad)?;
        Ok((object, inside(object, address, size).ok_or(bad)?))
    }

    #[inline]
    fn writable_slot(
        &mut self,
        address: u64,
        size: u64,
    ) -> Result<(usize, Range<usize>), BadAccess> {
        let bad = BadAccess { address, size, is_write: true };
        let slot = self.store.own(ObjectId::of(address)).ok_or(bad)?;
        let object = &self.store.objects[slot];
        let range = inside(object, address, size);
        let range = range.filter(|_| object.is_writable && !object.is_closed).ok_or(bad)?;
        self.note(address, size, true);
        Ok((slot, range))
    }

    #[inline]
    fn writable(
        &mut self,
        address: u64,
        size: u64,
    ) -> Result<(&mut Object, Range<usize>), BadAccess> {
        let (slot, range) = self.writable_slot(address, size)?;
        Ok((&mut self.store.objects[slot], range))
    }

    /// The value, and whether any of it is uninitialised.
    #[inline]
    pub fn load(&self, address: u64, bytes: u8) -> Result<(u64, bool), BadAccess> {
        let (object, range) = self.readable(address, bytes.into())?;
        self.note(address, bytes.into(), false);
        let word = |bytes: &[u8]| match bytes.try_into() {
            Ok(whole) => u64::from_le_bytes(whole),
            Err(_) => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        let is_unset = object.marks().get(range.clone()).is_some_and(|marks| word(marks) != 0);
        Ok((word(&object.bytes()[range]), is_unset))
    }

    #[inline]
    pub fn store(&mut self, address: u64, bytes: u8, value: u64) -> Result<(), BadAccess> {
        self.write(address, &value.to_le_bytes()[..bytes.into()])
    }

    /// As `store`, before the program starts, when a literal can be changed too.
    pub(crate) fn initialise(&mut self, address: u64, bytes: u8, value: u64) {
        let Some(slot) = self.store.own(ObjectId::of(address)) else { return };
        let was_writable = std::mem::replace(&mut self.store.objects[slot].is_writable, true);
        let _ = self.store(address, bytes, value);
        self.store.objects[slot].is_writable = was_writable;
    }

    pub fn write(&mut self, address: u64, content: &[u8]) -> Result<(), BadAccess> {
        let (object, range) = self.writable(address, content.len() as u64)?;
        object.overwrite(range).copy_from_slice(content);
        Ok(())
    }

    pub fn fill(&mut self, address: u64, byte: u8, size: u64) -> Result<(), BadAccess> {
        let (object, range) = self.writable(address, size)?;
        if size == u64::from(object.size) && object.has_marks() && Object::is_large(object.size) {
            // Marks would double what the object takes of the processor's cache.
            object.buffer.truncate(size as usize);
            object.overwrite(range).fill(byte);
            self.store.lines.close(ObjectId::of(address));
        } else {
            object.overwrite(range).fill(byte);
        }
        Ok(())
    }

    /// Makes the whole object uninitialised, and gives its size.
    #[inline]
    pub fn forget(&mut self, address: u64) -> u64 {
        let fill = self.store.fill;
        let Ok((object, _)) = self.writable(address, 0) else { return 0 };
        let size = object.size;
        object.renew(size, Some(fill.byte(object.owner)));
        self.store.open(ObjectId::of(address));
        self.note(address, size.into(), true);
        size.into()
    }

    /// Like `memmove`. Uninitialised bytes stay so: copying a record is no use of its padding.
    pub fn copy(&mut self, to: u64, from: u64, size: u64) -> Result<(), BadAccess> {
        let (_, source) = self.readable(from, size)?;
        self.note(from, size, false);
        let (slot, target) = self.writable_slot(to, size)?;
        match self.store.pair(slot, ObjectId::of(from)) {
            Some((object, other)) => {
                let had_marks = object.has_marks();
                object.paste(target.start, other, source);
                if object.has_marks() != had_marks {
                    self.store.lines.close(ObjectId::of(to));
                }
            }
            None => self.store.objects[slot].shift(target.start, source),
        }
        Ok(())
    }

    /// The bytes before the terminator, at most `limit`.
    pub fn string(&self, address: u64, limit: usize) -> Result<&[u8], BadAccess> {
        if limit == 0 {
            return Ok(&[]);
        }
        let (object, first) = self.readable(address, 1)?;
        let rest = &object.bytes()[first.start..];
        let length = memchr::memchr(0, &rest[..limit.min(rest.len())])
            .or((limit <= rest.len()).then_some(limit));
        let past_end = BadAccess {
            address: pointer::add(address, rest.len() as u64),
            size: 1,
            is_write: false,
        };
        let length = length.ok_or(past_end)?;
        self.note(address, limit.min(length + 1) as u64, false);
        Ok(&rest[..length])
    }

    /// The address of the first uninitialised byte among at most `count`, if the object has one.
    pub fn first_unset(&self, address: u64, count: usize) -> Option<u64> {
        let (object, first) = self.readable(address, 1).ok()?;
        let marks = object.marks().get(first.start..)?;
        let distance = memchr::memchr(object::MARK, &marks[..count.min(marks.len())])?;
        Some(pointer::add(address, distance as u64))
    }

    /// The bytes from `address` to its object's end, with their marks if it has any. The caller
    /// says with `note_read` how many it has used.
    #[inline]
    pub(crate) fn rest(&self, address: u64) -> Option<(&[u8], &[u8])> {
        let (object, at) = self.readable(address, 0).ok()?;
        Some((&object.bytes()[at.start..], object.marks().get(at.start..).unwrap_or_default()))
    }

    #[inline]
    pub(crate) fn note_read(&self, address: u64, size: usize) {
        self.note(address, size as u64, false);
    }
}
