//! Components, the pieces of a program that may be wrong, and their sites: the decisions that
//! become free when a component is relaxed.

use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;

use crate::opening::Addition;
use crate::shape::{Leaf, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ComponentId(pub u32);

impl ComponentId {
    /// Stands for the operand of a probe, so that a watch can let a failed check in it pass.
    pub const PROBE: ComponentId = ComponentId(u32::MAX);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId(pub u32);

#[derive(Clone, Debug)]
pub struct Component {
    pub kind: ComponentKind,
    /// The statement, condition or table row; never a body.
    pub span: Span,
    /// `None` at file scope.
    pub function: Option<FunctionId>,
    pub sites: Vec<SiteId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComponentKind {
    Statement,
    Condition,
    Return,
    Jump,
    /// A declaration without an initialiser.
    Declaration,
    /// One source line of a static initialiser.
    Row,
    /// That of a [`Spot`](crate::opening::Spot).
    Opening,
}

#[derive(Clone, Debug)]
pub struct Site {
    pub component: ComponentId,
    pub role: Role,
    pub freedom: Freedom,
    /// What the site is about: the target, the condition, the argument or the callee.
    pub span: Span,
    /// One leaf for a value. A site on memory runs once for each of its leaves.
    pub leaves: Arc<[Leaf]>,
    /// The leaves repeat to the end of the object, whose size only the run knows.
    pub repeats: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// What is assigned.
    Value,
    Returned,
    /// An index on the way to the target.
    Index,
    /// Whether the store happens.
    Stored,
    /// The outcome of a condition, or the value of a `switch`.
    Outcome,
    /// The left side of `&&`, `||` or `?:`, where it decides whether something with effects runs.
    Operand,
    /// Counted from 1.
    Argument(u8),
    Result,
    /// Whether the call is made.
    Made,
    Output,
    /// What an input call stored.
    Read,
    /// How many bytes an input call takes from its stream.
    Consumed,
    Initial,
    /// Whether a jump is taken.
    Taken,
    /// Something that the program as written does not do.
    Added(Addition),
}

/// What the formula does with a site of a relaxed component. The interpreter can vary any site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    Free,
    /// Whatever it could achieve, another site of the component achieves too, so it stays fixed.
    Subsumed,
    /// A call without effects: skipping it loses nothing, because what its result feeds is free.
    Skipped,
}

impl Site {
    /// The shape at the site's `execution`-th run, counted from 0.
    pub fn shape(&self, execution: u32) -> Shape {
        self.leaves[execution as usize % self.leaves.len()].shape
    }

    /// The offset and shape of each scalar of a site on memory.
    pub fn scalars(&self) -> impl Iterator<Item = (u64, Shape)> {
        const MAX_REPEATS: u64 = 256;
        let last = &self.leaves[self.leaves.len() - 1];
        let stride = u64::from(last.offset) + u64::from(last.shape.bytes());
        let rounds = if self.repeats { MAX_REPEATS } else { 1 };
        (0..rounds).flat_map(move |round| {
            self.leaves
                .iter()
                .map(move |leaf| (round * stride + u64::from(leaf.offset), leaf.shape))
        })
    }
}
