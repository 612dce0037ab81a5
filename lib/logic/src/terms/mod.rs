//! The store of hash-consed terms. Its submodules are the constructors, which rewrite as they build.
//!
//! A term's operands are older than it, so one pass in order of creation visits operands first.
//! Nothing recurses on a term's depth: a rewrite calls a constructor again only on narrower
//! operands or a bounded number of times, and whatever walks a term keeps its own stack.

mod arithmetic;
mod boolean;
mod cases;
mod compare;
mod evaluate;
mod slice;

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{BinaryOp, Conversion, mask};
use cases::Cases;
pub use evaluate::Valuation;

/// A bit-vector of width 1 to 64 in some [`Terms`]. Width 1 is Boolean.
// The lowest bit complements the node that the others name, so `not` and `or` need no nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

impl TermId {
    pub(crate) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_complemented(self) -> bool {
        self.0 & 1 == 1
    }

    /// Builds only Booleans: a wider constant or case table is complemented by [`Terms::not`].
    pub(crate) fn complement(self) -> TermId {
        TermId(self.0 ^ 1)
    }

    pub(crate) fn uncomplemented(self) -> TermId {
        TermId(self.0 & !1)
    }

    fn at(index: usize) -> TermId {
        TermId(u32::try_from(index << 1).expect("fewer than 2^31 terms"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(u64),
    Variable,
    /// How a complemented id reads; never stored.
    Not(TermId),
    Binary(BinaryOp, TermId, TermId),
    /// Never `ZeroExtend` or `Truncate`, which are `Concat` and `Extract`.
    Convert(Conversion, TermId),
    Ite(TermId, TermId, TermId),
    /// The operand and the lowest bit taken.
    Extract(TermId, u8),
    /// The high part and the low part.
    Concat(TermId, TermId),
    /// Three or more guarded constants, by their index in `Terms::tables`.
    Table(u32),
}

/// What lies at the leaves of a term, seen as a tree of `ite`s.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Leaves {
    /// Nothing that `extract` could simplify.
    Opaque,
    /// Some leaf is a constant, a concatenation or an extension.
    Sliceable,
    /// Only constants, and not yet known to be too many for a summary.
    Constants,
}

pub struct Terms {
    nodes: Vec<Node>,
    widths: Vec<u8>,
    leaves: Vec<Leaves>,
    /// Holds ids alone and compares through `nodes`, so that no node is stored twice.
    interned: HashTable<TermId>,
    tables: Vec<Cases>,
    table_indices: FxHashMap<Cases, u32>,
    /// The cases of `ite`s, filled on demand.
    summaries: FxHashMap<TermId, Cases>,
    slices: slice::Memo,
    cases_handled: u64,
}

impl Default for Terms {
    fn default() -> Terms {
        Terms {
            nodes: vec![Node::Constant(0)],
            widths: vec![1],
            leaves: vec![Leaves::Constants],
            interned: HashTable::new(),
            tables: Vec::new(),
            table_indices: FxHashMap::default(),
            summaries: FxHashMap::default(),
            slices: slice::Memo::default(),
            cases_handled: 0,
        }
    }
}

impl Terms {
    pub const FALSE: TermId = TermId(0);
    pub const TRUE: TermId = TermId(1);

    /// Bits above the width are dropped.
    pub fn constant(&mut self, width: u8, bits: u64) -> TermId {
        match width {
            1 => TermId(bits as u32 & 1),
            _ => self.intern(width, Node::Constant(bits & mask(width))),
        }
    }

    /// A new variable, distinct from all others.
    pub fn variable(&mut self, width: u8) -> TermId {
        self.push(width, Node::Variable)
    }

    #[inline]
    pub fn width(&self, term: TermId) -> u8 {
        self.widths[term.index()]
    }

    #[inline]
    pub fn as_constant(&self, term: TermId) -> Option<u64> {
        match self.node(term) {
            Node::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn is_variable(&self, term: TermId) -> bool {
        self.node(term) == Node::Variable
    }

    /// How many nodes are stored.
    #[expect(clippy::len_without_is_empty, reason = "the Boolean constant is always there")]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// What building all terms has cost, in units of the time that one case of a summary takes.
    /// Cases count even where they lead to a term that was there already.
    pub fn work(&self) -> u64 {
        const NODE_COST: u64 = 8;
        NODE_COST * self.nodes.len() as u64 + self.cases_handled
    }

    #[inline]
    pub(crate) fn node(&self, term: TermId) -> Node {
        match term {
            Terms::TRUE => Node::Constant(1),
            _ if term.is_complemented() => Node::Not(term.complement()),
            _ => self.nodes[term.index()],
        }
    }

    pub(crate) fn table(&self, index: u32) -> &[(TermId, u64)] {
        &self.tables[index as usize]
    }

    fn leaves(&self, term: TermId) -> Leaves {
        if term.is_complemented() && term != Terms::TRUE {
            return Leaves::Opaque;
        }
        self.leaves[term.index()]
    }

    fn intern(&mut self, width: u8, node: Node) -> TermId {
        let hash = FxBuildHasher.hash_one((width, node));
        let same = |id: &TermId| self.nodes[id.index()] == node && self.width(*id) == width;
        if let Some(&id) = self.interned.find(hash, same) {
            return id;
        }
        let id = self.push(width, node);
        let Terms { interned, nodes, widths, .. } = self;
        let rehash = |id: &TermId| FxBuildHasher.hash_one((widths[id.index()], nodes[id.index()]));
        interned.insert_unique(hash, id, rehash);
        id
    }

    fn push(&mut self, width: u8, node: Node) -> TermId {
        assert!((1..=64).contains(&width), "a term cannot be {width} bits wide");
        let leaves = match node {
            _ if width == 1 => Leaves::Opaque,
            Node::Constant(_) | Node::Table(_) => Leaves::Constants,
            Node::Concat(..) | Node::Convert(Conversion::SignExtend, _) => Leaves::Sliceable,
            Node::Ite(_, a, b) if self.leaves(a) == self.leaves(b) => self.leaves(a),
            Node::Ite(..) => Leaves::Sliceable,
            _ => Leaves::Opaque,
        };
        self.nodes.push(node);
        self.widths.push(width);
        self.leaves.push(leaves);
        TermId::at(self.nodes.len() - 1)
    }

    /// Commutative ordering: a constant goes last, and otherwise the older operand first.
    fn ordered(&self, a: TermId, b: TermId) -> (TermId, TermId) {
        let rank = |term| (self.as_constant(term).is_some(), term);
        if rank(a) <= rank(b) { (a, b) } else { (b, a) }
    }
}
