//! The memory that all paths start from. A page of it becomes cells when a path first reads it, so a
//! query costs what it touches, however large the program.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use bugassist_ir::pointer::ObjectId;
use bugassist_vm::memory::{Memory, Object, Problem};
use rustc_hash::FxHashMap;

use crate::pages::{Cell, PAGE, Page};

pub(crate) struct Initial {
    memory: Memory,
    /// The pages of the objects that have been given any, in rising order.
    extents: RefCell<Vec<(Range<usize>, ObjectId)>>,
    pages: RefCell<FxHashMap<usize, Rc<Page>>>,
}

impl Initial {
    pub fn new(memory: Memory) -> Rc<Initial> {
        Rc::new(Initial { memory, extents: RefCell::default(), pages: RefCell::default() })
    }

    pub fn object_count(&self) -> u32 {
        self.memory.object_count()
    }

    /// With whether it is a variable whose block has ended.
    pub fn object(&self, id: ObjectId) -> Option<(&Object, bool)> {
        match self.memory.problem(id.at(0)) {
            Problem::Live(object) => Some((object, false)),
            Problem::OutOfScope(object) => Some((object, true)),
            _ => None,
        }
    }

    /// `pages` come after all that were placed before.
    pub fn place(&self, id: ObjectId, pages: Range<usize>) {
        self.extents.borrow_mut().push((pages, id));
    }

    pub fn page(&self, number: usize) -> Option<Rc<Page>> {
        if let Some(page) = self.pages.borrow().get(&number) {
            return Some(page.clone());
        }
        let extents = self.extents.borrow();
        let (pages, id) = extents.get(extents.partition_point(|(pages, _)| pages.end <= number))?;
        let start = number.checked_sub(pages.start)? * PAGE;
        let (object, is_closed) = self.object(*id)?;
        // The cell after its bytes says whether it has ended.
        let byte = |at| object.bytes().get(start + at).copied().unwrap_or(is_closed.into());
        let page = Rc::new(std::array::from_fn(|at| Cell::known(byte(at))));
        self.pages.borrow_mut().insert(number, Rc::clone(&page));
        Some(page)
    }
}
