//! The names and tags in sight.

use std::sync::Arc;

use lang_c::span::Span as NodeSpan;
use rustc_hash::FxHashMap;

use super::qualifiers::Qualified;
use super::{Lowered, Lowerer};
use crate::tree::{GlobalId, LocalId};
use crate::types::{IntKind, RecordId, Signature, Type};

#[derive(Clone)]
pub(super) enum Symbol {
    Typedef(Qualified),
    Enumerator(i64, IntKind),
    Local(LocalId),
    StaticLocal(GlobalId),
    /// An object with linkage.
    Object(Qualified),
    Function {
        signature: Arc<Signature>,
        is_implicit: bool,
    },
    /// A function that is defined inside another. Using it is refused.
    Nested(Arc<Signature>),
    /// A parameter in a prototype, which only the parameters after it can mention.
    Parameter(Type),
}

#[derive(Clone)]
pub(super) struct Binding {
    pub symbol: Symbol,
    pub at: NodeSpan,
}

#[derive(Clone, Copy)]
pub(super) enum Tag {
    Record(RecordId),
    Enum(IntKind),
}

#[derive(Default)]
struct Bindings<'a> {
    names: FxHashMap<&'a str, Binding>,
    tags: FxHashMap<&'a str, Tag>,
}

pub(super) struct Scopes<'a> {
    file: Bindings<'a>,
    /// Innermost last.
    blocks: Vec<Bindings<'a>>,
}

impl<'a> Scopes<'a> {
    pub fn new() -> Scopes<'a> {
        Scopes { file: Bindings::default(), blocks: Vec::new() }
    }

    fn outwards(&self) -> impl Iterator<Item = &Bindings<'a>> {
        self.blocks.iter().rev().chain([&self.file])
    }

    fn innermost(&self) -> &Bindings<'a> {
        self.blocks.last().unwrap_or(&self.file)
    }

    fn innermost_mut(&mut self) -> &mut Bindings<'a> {
        self.blocks.last_mut().unwrap_or(&mut self.file)
    }

    pub fn find(&self, name: &str) -> Option<&Binding> {
        self.outwards().find_map(|scope| scope.names.get(name))
    }

    pub fn find_here(&self, name: &str) -> Option<&Binding> {
        self.innermost().names.get(name)
    }

    pub fn bind(&mut self, name: &'a str, symbol: Symbol, at: NodeSpan) {
        self.innermost_mut().names.insert(name, Binding { symbol, at });
    }

    pub fn bind_in_file(&mut self, name: &'a str, symbol: Symbol, at: NodeSpan) {
        self.file.names.insert(name, Binding { symbol, at });
    }

    pub fn find_tag(&self, name: &str) -> Option<Tag> {
        self.outwards().find_map(|scope| scope.tags.get(name)).copied()
    }

    pub fn find_tag_here(&self, name: &str) -> Option<Tag> {
        self.innermost().tags.get(name).copied()
    }

    pub fn bind_tag(&mut self, name: &'a str, tag: Tag) {
        self.innermost_mut().tags.insert(name, tag);
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn in_scope<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.scopes.blocks.push(Bindings::default());
        let result = work(self);
        self.scopes.blocks.pop();
        result
    }

    /// Binds a name that must be new in its scope. A library header's name may be taken over,
    /// because the system's header would have declared it only under some options.
    pub(super) fn bind_new(&mut self, name: &'a str, symbol: Symbol, at: NodeSpan) -> Lowered<()> {
        if self.scopes.find_here(name).is_some_and(|earlier| self.is_in_user_file(earlier.at)) {
            return self.fail(at, format!("'{name}' is already declared in this scope"));
        }
        self.scopes.bind(name, symbol, at);
        Ok(())
    }
}
