//! The objects of all paths: where their cells are, how large they are, and whether they still exist.
//!
//! All paths of a call end before it returns, so a local expires for all of them at once. Whether
//! a heap block is freed, or a variable's block has ended, depends on the path, and is held in one
//! cell after its bytes.

use std::cell::RefCell;
use std::rc::Rc;

use bugassist_logic::{BinaryOp, TermId, Terms};
use rustc_hash::FxHashMap;

use crate::initial::Initial;
use crate::pages::{Cell, PAGE, Pages};
use crate::state::State;
use crate::value::Value;
use crate::{Cut, Executor, Flow};
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_vm::memory::Owner;

#[derive(Clone, Copy)]
pub(crate) struct Object {
    pub first_cell: usize,
    /// The most that `size` can be.
    pub capacity: u32,
    pub size: Value,
    pub owner: Owner,
    pub is_writable: bool,
    /// Holds on the paths that have made it. After a merge, the others have its cells too.
    pub is_made: TermId,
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

pub(crate) struct Objects {
    initial: Rc<Initial>,
    /// Those that were there at the start, once they have been asked for. `None` when they end.
    old: RefCell<FxHashMap<ObjectId, Option<Object>>>,
    /// The others, in the order of their numbers.
    new: Vec<Option<Object>>,
    /// The locals of the running functions, oldest first.
    pub stack: Vec<ObjectId>,
    /// The new objects that no return ends.
    heap: Vec<ObjectId>,
    /// The first of the cells that count, for each named input, the values taken. Four bytes each.
    pub input_counters: usize,
    page_count: std::cell::Cell<usize>,
    /// The first pages of released objects, by how many pages they had.
    unused: FxHashMap<usize, Vec<usize>>,
}

impl Objects {
    pub fn new(initial: Rc<Initial>, input_count: usize, pages: &mut Pages) -> Objects {
        let counter_pages = (4 * input_count).div_ceil(PAGE);
        pages.reset(0..counter_pages, Some(Cell::known(0)));
        Objects {
            initial,
            old: RefCell::default(),
            new: Vec::new(),
            stack: Vec::new(),
            heap: Vec::new(),
            input_counters: 0,
            page_count: counter_pages.into(),
            unused: FxHashMap::default(),
        }
    }

    fn take_pages(&self, count: usize) -> usize {
        self.page_count.replace(self.page_count.get() + count)
    }

    fn add(
        &mut self,
        capacity: u32,
        size: Value,
        owner: Owner,
        is_made: TermId,
    ) -> (ObjectId, Object) {
        let count = page_count(capacity, owner);
        let unused = self.unused.get_mut(&count).and_then(Vec::pop);
        let first_cell = unused.unwrap_or_else(|| self.take_pages(count)) * PAGE;
        let object = Object {
            first_cell,
            capacity,
            size,
            owner,
            is_writable: true,
            is_made,
            is_scoped: false,
        };
        let id = ObjectId(self.initial.object_count() + self.new.len() as u32);
        self.new.push(Some(object));
        (id, object)
    }

    fn bring_in(&self, id: ObjectId) -> Option<Object> {
        let (source, is_scoped) = self.initial.object(id)?;
        let (capacity, owner, is_writable) = (source.size, source.owner, source.is_writable);
        let first_cell = self.take_pages(page_count(capacity, owner)) * PAGE;
        let size = Value::Known(capacity.into());
        let object = Object {
            first_cell,
            capacity,
            size,
            owner,
            is_writable,
            is_made: Terms::TRUE,
            is_scoped,
        };
        self.initial.place(id, object.pages());
        Some(object)
    }

    #[inline]
    pub fn get(&self, id: ObjectId) -> Option<Object> {
        match id.0.checked_sub(self.initial.object_count()) {
            Some(index) => *self.new.get(index as usize)?,
            None => *self.old.borrow_mut().entry(id).or_insert_with(|| self.bring_in(id)),
        }
    }

    fn set(&mut self, id: ObjectId, object: Option<Object>) {
        match id.0.checked_sub(self.initial.object_count()) {
            Some(index) => self.new[index as usize] = object,
            None => drop(self.old.get_mut().insert(id, object)),
        }
    }

    /// Newest first.
    pub fn live(&self) -> impl Iterator<Item = ObjectId> {
        self.stack.iter().rev().copied().chain(self.lasting())
    }

    /// The objects that no return ends, newest first.
    pub fn lasting(&self) -> impl Iterator<Item = ObjectId> {
        let lasts = |id: &ObjectId| {
            let owner = self.initial.object(*id).map(|(object, _)| object.owner);
            matches!(owner, Some(Owner::Global(_) | Owner::Heap | Owner::Test))
        };
        let old = (1..self.initial.object_count()).rev().map(ObjectId).filter(lasts);
        self.heap.iter().rev().copied().chain(old)
    }

    /// Ends a local on all paths. `pages` are those of the paths that go on.
    pub fn release<'a>(&mut self, id: ObjectId, pages: impl IntoIterator<Item = &'a mut Pages>) {
        let Some(object) = self.get(id) else { return };
        self.set(id, None);
        // The pages of an old object would show its bytes again.
        if id.0 >= self.initial.object_count() {
            let numbers = object.pages();
            self.unused.entry(numbers.len()).or_default().push(numbers.start);
        }
        pages.into_iter().for_each(|pages| pages.reset(object.pages(), None));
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
        let size = self.pin(state, size);
        let limit = self.executable.settings.limits.memory.min(pointer::MAX_SIZE);
        let is_too_large = self.compare(BinaryOp::Ult, 64, Value::Known(limit), size);
        // The limit is ours. An input that passes it shows no fault, and may be assumed away later.
        let goes_on = match self.query.chooses_inputs && size.known().is_none() {
            true => self.cut_if(state, is_too_large, Cut::Size),
            false => self.fail_if(state, is_too_large),
        };
        if !goes_on {
            return Ok(None);
        }
        let capacity = match self.cases(size) {
            Some(cases) => {
                cases.iter().map(|&(_, size)| size).filter(|&size| size <= limit).max().unwrap_or(0)
            }
            None => {
                let capacity = self.query.bounds.object_bytes.into();
                let is_beyond = self.compare(BinaryOp::Ult, 64, Value::Known(capacity), size);
                if !self.cut_if(state, is_beyond, Cut::Size) {
                    return Ok(None);
                }
                capacity
            }
        };
        self.spend(4 + capacity / PAGE as u64)?;
        let (id, object) = self.objects.add(capacity as u32, size, owner, state.guard.term());
        let unset = Cell::unset(
            self.query.case.fill().byte(owner),
            self.query.chooses_inputs && owner == Owner::Heap,
        );
        state.pages.reset(object.pages(), Some(if is_zeroed { Cell::known(0) } else { unset }));
        if owner == Owner::Heap {
            state.pages.write(object.freed_cell(), &[Cell::known(0)]);
            self.objects.heap.push(id);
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
        state.pages.reset(
            object.pages(),
            Some(Cell::unset(
                self.query.case.fill().byte(object.owner),
                is_input && self.query.chooses_inputs,
            )),
        );
        if object.is_scoped {
            state.pages.write(object.freed_cell(), &[Cell::known(0)]);
        }
        Some(object)
    }

    /// An ended variable gets back the state that it had before its block, so paths merge freely.
    pub(crate) fn set_scope(&mut self, state: &mut State, address: u64, is_open: bool) {
        let id = ObjectId::of(address);
        let Some(object) = self.objects.get(id) else { return };
        self.objects.set(id, Some(Object { is_scoped: true, ..object }));
        if is_open {
            state.pages.write(object.freed_cell(), &[Cell::known(0)]);
        } else {
            self.found.work += object.pages().len() as u64;
            state.pages.reset(
                object.pages(),
                Some(Cell::unset(self.query.case.fill().byte(object.owner), false)),
            );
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
