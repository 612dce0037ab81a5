//! A variant of an executable, told by how it differs. So it is cheap to make, to clone and to vary.

use std::sync::Arc;

use bugassist_c::tree::FunctionId;

use crate::StaticCell;
use crate::code::{Callee, Code};

#[derive(Clone, Debug, Default)]
pub struct Image {
    /// Whether functions that are not replaced run their watched code.
    pub(crate) is_watched: bool,
    /// By rising function.
    replaced: Vec<(FunctionId, Callee)>,
    /// Changes to the initial memory: address, size and value.
    pub patches: Vec<(u64, u8, u64)>,
}

impl Image {
    pub(crate) fn watched() -> Image {
        Image { is_watched: true, ..Image::default() }
    }

    /// Makes a static scalar start as `bits`.
    pub fn set_initial(&mut self, cell: &StaticCell, bits: u64) {
        self.patches.push((cell.address(), cell.shape.bytes(), bits));
    }

    /// Makes its function run `code`.
    pub fn replace(&mut self, code: Arc<Code>) {
        match self.position(code.function) {
            Ok(index) => self.replaced[index].1 = Callee::Code(code),
            Err(index) => self.replaced.insert(index, (code.function, Callee::Code(code))),
        }
    }

    fn position(&self, function: FunctionId) -> Result<usize, usize> {
        self.replaced.binary_search_by_key(&function.0, |(id, _)| id.0)
    }

    pub(crate) fn replacement(&self, function: FunctionId) -> Option<&Callee> {
        self.position(function).ok().map(|index| &self.replaced[index].1)
    }
}
