//! The objects of all paths: where their cells are, how large they are, and whether they still exist.
//!
//! All paths of a call end before it returns, so a local expires for all of them at once. Whether
//! a heap block is freed, or a variable's block has ended, depends on the path, and is held in one
//! cell after its bytes.

use bugassist_logic::{BinaryOp, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::pages::{Cell, PAGE, Pages};
use crate::state::State;
use crate::value::Value;
use crate::{Executor, Flow};
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_vm::memory::{Memory, Owner};

#[derive(Clone, Copy)]
pub(crate) struct Object {
    pub first_cell: usize,
    /// The most that `size` can be.
    pub capacity: u32,
    pub size: Value,
    pub owner: Owner,
    pub is_writable: bool,
    /// Whether it is a variable that ends with its block.
    is_scoped: bool,
}

impl Object {
    fn pages(&self) -> std::ops::Range<usize> {
        let first = self.first_cell / PAGE;
        first..first + page_count(self.capacity, self.owner)
    }

    pub fn freed_cell(&self) -> usize {
        self.first_cell + self.capacity as usize
    }
}

fn page_count(capacity: u32, owner: Owner) -> usize {
    (capacity as usize + usize::from(matches!(owner, Owner::Heap | Owner::Local(..))))
        .div_ceil(PAGE)
        .max(1)
}

#[derive(Default)]
pub(crate) struct Objects {
    /// By `ObjectId`.
    all: Vec<Option<Object>>,
    /// The locals of the running functions, oldest first.
    pub stack: Vec<ObjectId>,
    /// Objects that no return ends.
    pub lasting: Vec<ObjectId>,
    /// The first of the cells that count, for each named input, the values taken. Four bytes each.
    pub input_counters: usize,
    page_count: usize,
    /// The first pages of released objects, by how many pages they had.
    unused: FxHashMap<usize, Vec<usize>>,
}

impl Objects {
    pub fn copy_of(memory: &Memory, input_count: usize, pages: &mut Pages) -> Objects {
        let mut objects = Objects { all: vec![None], ..Objects::default() };
        for id in (1..memory.object_count()).map(ObjectId) {
            let source = memory.object(id.at(0)).expect("nothing is released before the run");
            let object = objects.add(
                source.size,
                Value::Known(source.size.into()),
                source.owner,
                source.is_writable,
            );
            objects.lasting.push(id);
            pages.reset(object.pages(), Some(Cell::known(0)));
            for (at, bytes) in (object.first_cell..).step_by(PAGE).zip(source.bytes().chunks(PAGE))
            {
                if bytes.iter().any(|&byte| byte != 0) {
                    pages.write(at, &bytes.iter().copied().map(Cell::known).collect::<Vec<_>>());
                }
            }
        }
        let first = objects.page_count;
        objects.page_count += (4 * input_count).div_ceil(PAGE);
        objects.input_counters = first * PAGE;
        pages.reset(first..objects.page_count, Some(Cell::known(0)));
        objects
    }

    fn add(&mut self, capacity: u32, size: Value, owner: Owner, is_writable: bool) -> Object {
        let count = page_count(capacity, owner);
        let first_page = self.unused.get_mut(&count).and_then(Vec::pop).unwrap_or_else(|| {
            self.page_count += count;
            self.page_count - count
        });
        let object = Object {
            first_cell: first_page * PAGE,
            capacity,
            size,
            owner,
            is_writable,
            is_scoped: false,
        };
        self.all.push(Some(object));
        object
    }

    pub fn get(&self, id: ObjectId) -> Option<Object> {
        *self.all.get(id.0 as usize)?
    }

    /// Ends a local on all paths. `pages` are those of the paths that go on.
    pub fn release(&mut self, id: ObjectId, pages: Option<&mut Pages>) {
        let Some(object) = self.all[id.0 as usize].take() else { return };
        let numbers = object.pages();
        self.unused.entry(numbers.len()).or_default().push(numbers.start);
        if let Some(pages) = pages {
            pages.reset(numbers, None);
        }
    }
}

impl Executor<'_> {
    /// The new object's address, or `None` if the path ends here.
    pub(crate) fn allocate(
        &mut self,
        state: &mut State,
        size: Value,
        owner: Owner,
        is_zeroed: bool,
    ) -> Flow<Option<u64>> {
        let limit = self.executable.settings.limits.memory.min(i32::MAX as u64);
        let is_too_large = self.compare(BinaryOp::Ult, 64, Value::Known(limit), size);
        if !self.fail_if(state, is_too_large) {
            return Ok(None);
        }
        let capacity = match self.cases(size) {
            Some(cases) => {
                cases.iter().map(|&(_, size)| size).filter(|&size| size <= limit).max().unwrap_or(0)
            }
            None => {
                let capacity = self.query.bounds.object_bytes.into();
                let is_beyond = self.compare(BinaryOp::Ult, 64, Value::Known(capacity), size);
                if !self.cut_if(state, is_beyond) {
                    return Ok(None);
                }
                capacity
            }
        };
        self.spend(4 + capacity / PAGE as u64)?;
        let object = self.objects.add(capacity as u32, size, owner, true);
        let id = ObjectId(self.objects.all.len() as u32 - 1);
        let unset = Cell::unset(self.query.chooses_inputs && owner == Owner::Heap);
        state.pages.reset(object.pages(), Some(if is_zeroed { Cell::known(0) } else { unset }));
        if owner == Owner::Heap {
            state.pages.write(object.freed_cell(), &[Cell::known(0)]);
            self.objects.lasting.push(id);
        } else {
            self.objects.stack.push(id);
        }
        self.found.log.note_allocation(state.guard.term());
        Ok(Some(id.at(0)))
    }

    /// Makes a variable uninitialised again.
    pub(crate) fn forget(
        &mut self,
        state: &mut State,
        address: u64,
        is_input: bool,
    ) -> Option<Object> {
        let object = self.objects.get(ObjectId::of(address))?;
        self.found.work += object.pages().len() as u64;
        state.pages.reset(object.pages(), Some(Cell::unset(is_input && self.query.chooses_inputs)));
        if object.is_scoped {
            state.pages.write(object.freed_cell(), &[Cell::known(0)]);
        }
        Some(object)
    }

    /// An ended variable gets back the state that it had before its block, so paths merge freely.
    pub(crate) fn set_scope(&mut self, state: &mut State, address: u64, is_open: bool) {
        let Some(object) = &mut self.objects.all[ObjectId::of(address).0 as usize] else { return };
        object.is_scoped = true;
        if is_open {
            state.pages.write(object.freed_cell(), &[Cell::known(0)]);
        } else {
            self.found.work += object.pages().len() as u64;
            state.pages.reset(object.pages(), Some(Cell::unset(false)));
        }
    }

    /// Whether `object` exists on this path.
    pub(crate) fn is_live(&mut self, state: &State, object: &Object) -> TermId {
        match object.owner {
            Owner::Heap if !state.pages.has(object.first_cell) => Terms::FALSE,
            _ if object.owner == Owner::Heap || object.is_scoped => {
                let freed = state.pages.load(self.terms, object.freed_cell(), 1);
                self.equals(freed, 0)
            }
            _ => Terms::TRUE,
        }
    }

    /// The heap block that starts at `address`, unless the path fails for want of one.
    pub(crate) fn heap_block(&mut self, state: &State, address: u64) -> Option<Object> {
        let block = self
            .objects
            .get(ObjectId::of(address))
            .filter(|object| object.owner == Owner::Heap && pointer::offset(address) == 0);
        let is_live = block.map_or(Terms::FALSE, |block| self.is_live(state, &block));
        let is_bad = self.terms.not(is_live);
        self.fail_if(state, is_bad).then_some(block?)
    }
}
