//! The parsed tree of a piece of C. Statements do not nest: `if (c)`, `{` and `}` are items of a
//! flat list, so that any lines of a file have a tree.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::FxHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Name,
    /// The name of a member, or of the function in a call.
    Selector,
    Number,
    Character,
    String,
    Type,
    /// Where an expression could have stood.
    Empty,
    Operation,
    Item,
}

#[derive(Clone, Debug)]
pub struct Node<'a> {
    pub sort: Sort,
    /// A leaf's text, an operator, or an item's keyword.
    pub label: &'a str,
    pub children: Vec<Node<'a>>,
    /// Without the parentheses around it.
    pub range: Range<usize>,
    /// With them.
    pub outer: Range<usize>,
    /// The same for equal trees, however they are spaced.
    pub hash: u64,
}

impl<'a> Node<'a> {
    pub fn new(sort: Sort, label: &'a str, children: Vec<Node<'a>>, range: Range<usize>) -> Self {
        let mut hasher = FxHasher::default();
        (sort, label).hash(&mut hasher);
        children.iter().for_each(|child| child.hash.hash(&mut hasher));
        Node { sort, label, children, outer: range.clone(), range, hash: hasher.finish() }
    }

    /// Itself and all below it, outermost first.
    pub fn all(&self) -> Vec<&Node<'a>> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            found.push(node);
            pending.extend(node.children.iter().rev());
        }
        found
    }

    pub fn holds(&self, other: &Node) -> bool {
        self.hash == other.hash || self.children.iter().any(|child| child.holds(other))
    }

    pub fn size(&self) -> usize {
        usize::from(self.sort != Sort::Empty) + self.children.iter().map(Node::size).sum::<usize>()
    }

    pub fn is_brace(&self) -> bool {
        self.sort == Sort::Item && matches!(self.label, "{" | "}")
    }

    /// Whether the two have the same operator or keyword, and as many parts.
    pub fn is_like(&self, other: &Node) -> bool {
        (self.sort, self.label, self.children.len())
            == (other.sort, other.label, other.children.len())
    }

    /// Whether its text can stand anywhere without parentheses.
    pub fn is_tight(&self) -> bool {
        self.sort != Sort::Operation || matches!(self.label, "()" | "[]" | "." | "->")
    }
}
