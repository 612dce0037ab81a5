//! lang-c's tree of a unit's text. After an edit, only the declarations that differ are parsed.

use std::ops::Range;
use std::sync::Arc;

use lang_c::ast::{DeclarationSpecifier, ExternalDeclaration, StorageClassSpecifier};
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};
use lang_c::span::{Node, Span};

use crate::lower::declared_name;
use crate::options::Stop;

pub(crate) type Item = Node<ExternalDeclaration>;

/// lang-c keeps a copy of every expression until it is done, and cannot be interrupted, so a long
/// text is parsed in pieces. Each must be padded to its offset, so there cannot be many.
const MIN_PIECE_BYTES: usize = 32 << 10;
const MAX_PIECES: usize = 32;

/// A whole text, parsed after some blank `room`. A changed part is later parsed within that room,
/// so that no two nodes of a unit have the same offset.
struct Whole {
    text: String,
    room: usize,
    items: Vec<Item>,
}

#[derive(Default)]
struct Splice {
    /// The items of the whole that are replaced.
    replaced: Range<usize>,
    items: Vec<Item>,
    /// What to add to an offset in `items` to get one in the new text.
    shift: isize,
    /// Where the old text goes on, and what to add to an offset from there on.
    resumed: usize,
    growth: isize,
}

pub(super) enum Unparsed {
    Stopped,
    /// The offset is one in the whole text.
    Refused(SyntaxError),
}

pub(super) struct Syntax {
    whole: Arc<Whole>,
    change: Splice,
}

impl Syntax {
    /// `earlier` is any other version of the unit. The text may be cut at each of `seams`.
    pub fn parse(
        text: String,
        seams: &[usize],
        earlier: Option<&Syntax>,
        stop: &Stop,
    ) -> Result<Syntax, Unparsed> {
        if let Some(Syntax { whole, .. }) = earlier
            && let Some(change) = whole.change_to(&text)
        {
            return Ok(Syntax { whole: whole.clone(), change: change.map_err(Unparsed::Refused)? });
        }
        let room = (text.len() / 4).clamp(1 << 10, 1 << 18);
        let (mut items, mut start) = (Vec::new(), 0);
        let mut piece_bytes = MIN_PIECE_BYTES.max(text.len() / MAX_PIECES);
        while start < text.len() {
            stop.check().map_err(|_| Unparsed::Stopped)?;
            let seam = seams.get(seams.partition_point(|&seam| seam < start + piece_bytes));
            let piece = &text[start..seam.copied().unwrap_or(text.len())];
            // Each name stood in a longer declaration before `start`, so these fit.
            let types = type_declaration(type_names(&items));
            let preamble = format!("#{}\n{types}", " ".repeat(room + start - types.len() - 2));
            match parse_after(&preamble, piece) {
                Ok(more) => items.extend(more),
                // The seam was none, which only the rest can tell.
                Err(error) if seam.is_some() && stops_short(&error) => {
                    piece_bytes = text.len();
                    continue;
                }
                Err(error) => {
                    return Err(Unparsed::Refused(moved(error, preamble.len(), &text, start)));
                }
            }
            start += piece.len();
        }
        let whole = Arc::new(Whole { text, room, items });
        Ok(Syntax { whole, change: Splice::default() })
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        let (old, Splice { replaced, items, .. }) = (&self.whole.items, &self.change);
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
    fn change_to(&self, text: &str) -> Option<Result<Splice, SyntaxError>> {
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
        let types = type_declaration(names);
        if types.len() + changed.len() >= self.room {
            return None;
        }
        let items = match parse_after(&types, changed) {
            Ok(items) => items,
            Err(error) if stops_short(&error) => return None,
            Err(error) => return Some(Err(moved(error, types.len(), text, start))),
        };
        let shift = start as isize - types.len() as isize;
        let keeps_types = type_names(&self.items[first..last]).eq(type_names(&items));
        keeps_types.then_some(Ok(Splice { replaced: first..last, items, shift, resumed, growth }))
    }
}

/// The items of `text` alone.
fn parse_after(preamble: &str, text: &str) -> Result<Vec<Item>, SyntaxError> {
    let mut items = parse_preprocessed(&Config::with_gcc(), [preamble, text].concat())?.unit.0;
    items.retain(|item| item.span.start >= preamble.len());
    Ok(items)
}

/// What is missing may be in the text that follows.
fn stops_short(error: &SyntaxError) -> bool {
    error.offset >= error.source.trim_end().len()
}

/// All that the parser needs to know of the types declared so far.
fn type_declaration<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names = names.collect::<Vec<_>>().join(",");
    if names.is_empty() { names } else { format!("typedef int {names}; ") }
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
