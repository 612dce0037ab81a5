//! The interpreter's memory: separate objects with bounds, lifetimes and uninitialised marks.

use std::cell::RefCell;

use bugassist_c::tree::{FunctionId, GlobalId, GlobalKind, LocalId};

use bugassist_ir::Executable;
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_ir::shape::UNSET;

/// Every object is this much longer than it says, so that any scalar is one 8-byte access.
const PADDING: usize = 8;
/// What an object costs against the memory limit besides its bytes, so that `malloc(0)` is not free.
const OVERHEAD: u64 = 32;

/// Slots of objects that do not exist. They hold no bytes, so every access fails its bounds check.
const NULL_SLOT: u32 = 0;
const FREED_SLOT: u32 = 1;
const EXPIRED_SLOT: u32 = 2;
const INVALID_SLOT: u32 = 3;
const FIRST_SLOT: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Global(GlobalId),
    Local(FunctionId, LocalId),
    /// Extra arguments, or a record that a call returned.
    Scratch,
    Heap,
    /// An argument or a file of the test.
    Test,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub size: u32,
    pub owner: Owner,
    pub is_writable: bool,
    is_changed: bool,
    /// The size of a variable whose block has ended. `size` is then 0, so every access fails.
    closed_size: Option<u32>,
    bytes: Vec<u8>,
    /// 0xff for each uninitialised byte. Empty if the object never had one.
    unset: Vec<u8>,
}

impl Object {
    fn empty() -> Object {
        Object {
            size: 0,
            owner: Owner::Test,
            is_writable: false,
            is_changed: false,
            closed_size: None,
            bytes: Vec::new(),
            unset: Vec::new(),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.size as usize]
    }
}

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
    /// By `ObjectId`. Numbers are never reused, so a stale pointer stays detectable; slots are.
    slots: Vec<u32>,
    objects: Vec<Object>,
    unused_slots: Vec<u32>,
    pub used: u64,
    identity: u64,
    /// While it is there, every read and write is noted in it: address, size, and whether it wrote.
    pub(crate) journal: Option<RefCell<Vec<(u64, u64, bool)>>>,
}

/// A memory's content at one moment.
pub(crate) struct Saved {
    slots: Vec<u32>,
    objects: Vec<Object>,
    unused_slots: Vec<u32>,
    used: u64,
    identity: u64,
}

#[inline(always)]
fn word(bytes: &[u8], offset: usize) -> u64 {
    let mut word = [0; 8];
    word.copy_from_slice(&bytes[offset..offset + 8]);
    u64::from_le_bytes(word)
}

#[inline(always)]
fn low_bytes(count: u8) -> u64 {
    u64::MAX >> (64 - 8 * u32::from(count))
}

impl Memory {
    /// Back to the program's start. Runs are short and many, so only what changed is restored.
    pub fn reset(&mut self, executable: &Executable) {
        let initial = &executable.initial_bytes;
        if self.identity != executable.identity {
            *self = Memory {
                slots: vec![NULL_SLOT],
                identity: executable.identity,
                ..Memory::default()
            };
            self.objects.resize(FIRST_SLOT as usize, Object::empty());
            for (index, (bytes, global)) in
                initial.iter().zip(&executable.program.globals).enumerate()
            {
                let is_writable = !matches!(global.kind, GlobalKind::StringLiteral(_));
                self.allocate_with(bytes, Owner::Global(GlobalId(index as u32)), is_writable);
            }
        }
        self.used = 0;
        for (object, bytes) in self.objects[FIRST_SLOT as usize..].iter_mut().zip(initial) {
            self.used += bytes.len() as u64;
            if std::mem::take(&mut object.is_changed) {
                object.bytes[..bytes.len()].copy_from_slice(bytes);
                object.unset.clear();
            }
        }
        self.slots.truncate(1 + initial.len());
        self.unused_slots.clear();
        // A run that leaked leaves many slots, which later runs should not pay for.
        const SPARE_SLOTS: usize = 256;
        let first_free = FIRST_SLOT as usize + initial.len();
        self.objects.truncate(first_free + SPARE_SLOTS);
        self.unused_slots.extend((first_free as u32..self.objects.len() as u32).rev());
    }

    pub(crate) fn save(&self) -> Saved {
        Saved {
            slots: self.slots.clone(),
            objects: self.objects.clone(),
            unused_slots: self.unused_slots.clone(),
            used: self.used,
            identity: self.identity,
        }
    }

    pub(crate) fn restore(&mut self, saved: &Saved) {
        self.slots.clone_from(&saved.slots);
        self.objects.clone_from(&saved.objects);
        self.unused_slots.clone_from(&saved.unused_slots);
        (self.used, self.identity) = (saved.used, saved.identity);
    }

    #[inline(always)]
    fn note(&self, address: u64, size: u64, is_write: bool) {
        if let Some(journal) = &self.journal {
            journal.borrow_mut().push((address, size, is_write));
        }
    }

    pub fn object_count(&self) -> u32 {
        self.slots.len() as u32
    }

    /// Returns its address.
    pub fn allocate(&mut self, size: u32, owner: Owner, is_zeroed: bool) -> u64 {
        let slot = self.unused_slots.pop().unwrap_or_else(|| {
            self.objects.push(Object::empty());
            self.objects.len() as u32 - 1
        });
        let object = &mut self.objects[slot as usize];
        (object.size, object.owner, object.is_writable) = (size, owner, true);
        object.closed_size = None;
        object.bytes.clear();
        object.bytes.resize(size as usize + PADDING, if is_zeroed { 0 } else { UNSET as u8 });
        object.unset.clear();
        if !is_zeroed {
            object.unset.resize(size as usize + PADDING, 0xff);
        }
        self.used += u64::from(size) + OVERHEAD;
        self.slots.push(slot);
        ObjectId(self.slots.len() as u32 - 1).at(0)
    }

    pub fn allocate_with(&mut self, content: &[u8], owner: Owner, is_writable: bool) -> u64 {
        let address = self.allocate(content.len() as u32, owner, true);
        let slot = self.slot(address);
        self.objects[slot].bytes[..content.len()].copy_from_slice(content);
        self.objects[slot].is_writable = is_writable;
        address
    }

    pub fn release(&mut self, id: ObjectId) {
        const KEPT_CAPACITY: usize = 1 << 16;
        let Some(slot) = self.slots.get_mut(id.0 as usize).filter(|slot| **slot >= FIRST_SLOT)
        else {
            return;
        };
        let object = &mut self.objects[*slot as usize];
        self.used -= u64::from(object.closed_size.unwrap_or(object.size)) + OVERHEAD;
        self.unused_slots.push(*slot);
        *slot = if object.owner == Owner::Heap { FREED_SLOT } else { EXPIRED_SLOT };
        if object.bytes.capacity() > KEPT_CAPACITY {
            *object = Object::empty();
        }
    }

    pub fn set_scope(&mut self, address: u64, is_open: bool) {
        let slot = self.slot(address);
        let object = &mut self.objects[slot];
        let size = object.closed_size.unwrap_or(object.size);
        (object.size, object.closed_size) = if is_open { (size, None) } else { (0, Some(size)) };
    }

    #[inline(always)]
    fn slot(&self, address: u64) -> usize {
        self.slots.get(ObjectId::of(address).0 as usize).copied().unwrap_or(INVALID_SLOT) as usize
    }

    pub fn problem(&self, address: u64) -> Problem<'_> {
        match self.slot(address) as u32 {
            NULL_SLOT => Problem::Null,
            FREED_SLOT => Problem::Freed,
            EXPIRED_SLOT => Problem::Expired,
            INVALID_SLOT => Problem::Invalid,
            slot => match &self.objects[slot as usize] {
                object if object.closed_size.is_some() => Problem::OutOfScope(object),
                object => Problem::Live(object),
            },
        }
    }

    pub fn object(&self, address: u64) -> Option<&Object> {
        match self.problem(address) {
            Problem::Live(object) => Some(object),
            _ => None,
        }
    }

    #[inline(always)]
    fn readable(&self, address: u64, size: u64) -> Result<(&Object, usize), BadAccess> {
        let (object, offset) = (&self.objects[self.slot(address)], pointer::offset(address));
        if u64::from(offset).saturating_add(size) > object.size.into() {
            return Err(BadAccess { address, size, is_write: false });
        }
        Ok((object, offset as usize))
    }

    #[inline(always)]
    fn writable(&mut self, address: u64, size: u64) -> Result<(&mut Object, usize), BadAccess> {
        let slot = self.slot(address);
        let (object, offset) = (&self.objects[slot], pointer::offset(address));
        if u64::from(offset).saturating_add(size) > object.size.into() || !object.is_writable {
            return Err(BadAccess { address, size, is_write: true });
        }
        if size > 0 {
            self.note(address, size, true);
        }
        let object = &mut self.objects[slot];
        object.is_changed = true;
        Ok((object, offset as usize))
    }

    /// The value, and whether any of it is uninitialised.
    #[inline(always)]
    pub fn load(&self, address: u64, bytes: u8) -> Result<(u64, bool), BadAccess> {
        let (object, offset) = self.readable(address, bytes.into())?;
        self.note(address, bytes.into(), false);
        let is_unset =
            !object.unset.is_empty() && word(&object.unset, offset) & low_bytes(bytes) != 0;
        Ok((word(&object.bytes, offset) & low_bytes(bytes), is_unset))
    }

    #[inline(always)]
    pub fn store(&mut self, address: u64, bytes: u8, value: u64) -> Result<(), BadAccess> {
        let (object, offset) = self.writable(address, bytes.into())?;
        let merged = word(&object.bytes, offset) & !low_bytes(bytes) | value & low_bytes(bytes);
        object.bytes[offset..offset + 8].copy_from_slice(&merged.to_le_bytes());
        if !object.unset.is_empty() {
            let marks = word(&object.unset, offset) & !low_bytes(bytes);
            object.unset[offset..offset + 8].copy_from_slice(&marks.to_le_bytes());
        }
        Ok(())
    }

    pub fn write(&mut self, address: u64, content: &[u8]) -> Result<(), BadAccess> {
        let (object, offset) = self.writable(address, content.len() as u64)?;
        object.bytes[offset..][..content.len()].copy_from_slice(content);
        if let Some(marks) = object.unset.get_mut(offset..offset + content.len()) {
            marks.fill(0);
        }
        Ok(())
    }

    pub fn fill(&mut self, address: u64, byte: u8, size: u64) -> Result<(), BadAccess> {
        let (object, offset) = self.writable(address, size)?;
        object.bytes[offset..][..size as usize].fill(byte);
        if let Some(marks) = object.unset.get_mut(offset..offset + size as usize) {
            marks.fill(0);
        }
        Ok(())
    }

    /// Makes the whole object uninitialised.
    pub fn forget(&mut self, address: u64) {
        if let Ok((object, _)) = self.writable(address, 0) {
            object.bytes.fill(UNSET as u8);
            object.unset.fill(0xff);
            let size = object.size.into();
            self.note(address, size, true);
        }
    }

    /// Like `memmove`. Uninitialised bytes stay so: copying a record is no use of its padding.
    pub fn copy(&mut self, to: u64, from: u64, size: u64) -> Result<(), BadAccess> {
        let (source, start) = self.readable(from, size)?;
        self.note(from, size, false);
        let range = start..start + size as usize;
        let content = source.bytes[range.clone()].to_vec();
        let marks =
            source.unset.get(range).filter(|marks| marks.contains(&0xff)).map(<[u8]>::to_vec);
        self.write(to, &content)?;
        if let Some(marks) = marks {
            let (target, offset) = self.writable(to, 0)?;
            target.unset.resize(target.bytes.len(), 0);
            target.unset[offset..][..marks.len()].copy_from_slice(&marks);
        }
        Ok(())
    }

    /// The bytes before the terminator, at most `limit`.
    pub fn string(&self, address: u64, limit: usize) -> Result<&[u8], BadAccess> {
        if limit == 0 {
            return Ok(&[]);
        }
        let (object, offset) = self.readable(address, 1)?;
        let rest = &object.bytes()[offset..];
        let length = rest
            .iter()
            .take(limit)
            .position(|&byte| byte == 0)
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
        let (object, offset) = self.readable(address, 1).ok()?;
        let marks = object.unset.get(offset..object.size as usize)?;
        let distance = marks.iter().take(count).position(|&mark| mark != 0)?;
        Some(pointer::add(address, distance as u64))
    }
}
