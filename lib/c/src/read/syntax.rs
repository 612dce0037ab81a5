//! lang-c's tree of a unit's text. After an edit, only the declarations that differ are parsed.

use std::ops::Range;
use std::sync::Arc;

use lang_c::ast::{DeclarationSpecifier, ExternalDeclaration, StorageClassSpecifier};
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};
use lang_c::span::{Node, Span};

use crate::lower::declared_name;

pub(crate) type Item = Node<ExternalDeclaration>;

/// A whole text, parsed after some blank `room`. A changed part is later parsed within that room,
/// so that no two nodes of a unit have the same offset.
struct Whole {
    text: String,
    room: usize,
    items: Vec<Item>,
}

#[derive(Default)]
struct Change {
    /// The items of the whole that are replaced.
    replaced: Range<usize>,
    items: Vec<Item>,
    /// What to add to an offset in `items` to get one in the new text.
    shift: isize,
    /// Where the old text goes on, and what to add to an offset from there on.
    resumed: usize,
    growth: isize,
}

pub(super) struct Syntax {
    whole: Arc<Whole>,
    change: Change,
}

impl Syntax {
    /// `earlier` is any other version of the unit. An error's offset is one in `text`.
    pub fn parse(text: String, earlier: Option<&Syntax>) -> Result<Syntax, SyntaxError> {
        if let Some(Syntax { whole, .. }) = earlier
            && let Some(change) = whole.change_to(&text)
        {
            return Ok(Syntax { whole: whole.clone(), change: change? });
        }
        let room = (text.len() / 4).clamp(1 << 10, 1 << 18);
        let blank = format!("#{}\n", " ".repeat(room - 2));
        let items = parse_after(&blank, &text).map_err(|error| moved(error, room, &text, 0))?;
        let whole = Arc::new(Whole { text, room, items });
        Ok(Syntax { whole, change: Change::default() })
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        let (old, Change { replaced, items, .. }) = (&self.whole.items, &self.change);
        old[..replaced.start].iter().chain(items).chain(&old[replaced.end..])
    }

    /// Where in the text a node stands.
    pub fn range(&self, span: Span) -> Range<usize> {
        let (room, change) = (self.whole.room, &self.change);
        let shift = match span.start.checked_sub(room) {
            None => change.shift,
            Some(start) if start < change.resumed => -(room as isize),
            Some(_) => change.growth - room as isize,
        };
        span.start.saturating_add_signed(shift)..span.end.saturating_add_signed(shift)
    }
}

impl Whole {
    /// `None` if the change is too large, or could alter how the rest is parsed.
    fn change_to(&self, text: &str) -> Option<Result<Change, SyntaxError>> {
        let (old, new) = (self.text.as_bytes(), text.as_bytes());
        let prefix = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let rests = old[prefix..].iter().rev().zip(new[prefix..].iter().rev());
        let suffix = rests.take_while(|(a, b)| a == b).count();
        let start_of = |item: &Item| item.span.start - self.room;
        let first = self.items.partition_point(|item| start_of(item) <= prefix).checked_sub(1)?;
        // The space before the first item that is kept must be kept too.
        let last = self.items.partition_point(|item| start_of(item) <= old.len() - suffix);
        let resumed = self.items.get(last).map_or(old.len(), start_of);
        let growth = new.len() as isize - old.len() as isize;
        let start = start_of(&self.items[first]);
        let changed = text.get(start..resumed.checked_add_signed(growth)?)?;

        let names = type_names(&self.items[..first]).filter(|name| changed.contains(name));
        let types: String = names.map(|name| format!("typedef int {name}; ")).collect();
        if types.len() + changed.len() >= self.room {
            return None;
        }
        let mut items = match parse_after(&types, changed) {
            Ok(items) => items,
            // What stops short may go on in the text that follows.
            Err(error) if error.offset >= types.len() + changed.trim_end().len() => return None,
            Err(error) => return Some(Err(moved(error, types.len(), text, start))),
        };
        items.retain(|item| item.span.start >= types.len());
        let shift = start as isize - types.len() as isize;
        let keeps_types = type_names(&self.items[first..last]).eq(type_names(&items));
        keeps_types.then_some(Ok(Change { replaced: first..last, items, shift, resumed, growth }))
    }
}

fn parse_after(preamble: &str, text: &str) -> Result<Vec<Item>, SyntaxError> {
    parse_preprocessed(&Config::with_gcc(), [preamble, text].concat()).map(|parsed| parsed.unit.0)
}

/// The error in `text`, of which the part from `start` on was parsed after a preamble.
fn moved(error: SyntaxError, preamble: usize, text: &str, start: usize) -> SyntaxError {
    let offset = error.offset.saturating_sub(preamble) + start;
    SyntaxError { source: text.to_owned(), offset, ..error }
}

fn type_names(items: &[Item]) -> impl Iterator<Item = &str> {
    let is_typedef = |specifier: &Node<DeclarationSpecifier>| {
        matches!(&specifier.node, DeclarationSpecifier::StorageClass(class)
            if class.node == StorageClassSpecifier::Typedef)
    };
    let declarations = items.iter().filter_map(|item| match &item.node {
        ExternalDeclaration::Declaration(declaration) => Some(&declaration.node),
        _ => None,
    });
    let typedefs = declarations.filter(move |it| it.specifiers.iter().any(is_typedef));
    let declarators = typedefs.flat_map(|declaration| &declaration.declarators);
    declarators.filter_map(|one| declared_name(&one.node.declarator.node))
}
