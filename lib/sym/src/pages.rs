//! The bytes of all objects on one path. Paths share the pages that neither has written, so a fork
//! costs nothing and a merge looks only at what changed.

use std::rc::Rc;

use bugassist_logic::{TermId, Terms};

use crate::initial::Initial;
use crate::value::Value;

pub(crate) const PAGE: usize = 64;
const CHUNK: usize = 32;

/// One byte. It remembers the word that it was stored in, so that whole words come back and merge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Cell {
    /// The whole word, unless the byte is known.
    word: Option<TermId>,
    byte: u8,
    index: u8,
    word_bytes: u8,
    /// On some path it may be uninitialised, without being one of model checking's inputs.
    is_unchosen: bool,
}

impl Cell {
    pub fn known(byte: u8) -> Cell {
        Cell { word: None, byte, index: 0, word_bytes: 1, is_unchosen: false }
    }

    /// Whether `next` is the next byte of the same store. One term can be stored at several widths.
    fn is_followed_by(&self, next: &Cell) -> bool {
        self.word == next.word
            && (self.word.is_none()
                || (self.index + 1, self.word_bytes) == (next.index, next.word_bytes))
    }

    pub fn unset(byte: u8, is_unchosen: bool) -> Cell {
        Cell { is_unchosen, ..Cell::known(byte) }
    }
}

pub(crate) type Page = [Cell; PAGE];
/// A page is `None` on a path that has not allocated it, or that has it as it was at the start.
type Chunk = [Option<Rc<Page>>; CHUNK];

#[derive(Clone)]
pub(crate) struct Pages {
    chunks: Rc<Vec<Option<Rc<Chunk>>>>,
    initial: Rc<Initial>,
}

/// The little-endian word that `cells` hold.
pub(crate) fn join(terms: &mut Terms, cells: &[Cell]) -> Value {
    let mut low: Option<TermId> = None;
    if cells.iter().all(|cell| cell.word.is_none()) {
        return Value::Known(
            cells.iter().rev().fold(0, |bits, cell| bits << 8 | u64::from(cell.byte)),
        );
    }
    for run in cells.chunk_by(Cell::is_followed_by) {
        let width = 8 * run.len() as u8;
        let part = match run[0].word {
            Some(word)
                if run.len() == usize::from(run[0].word_bytes) && run.len() == cells.len() =>
            {
                return Value::Term(word);
            }
            Some(word) => {
                let whole = Value::Term(word).term(terms, 8 * run[0].word_bytes);
                terms.extract(whole, 8 * run[0].index, width)
            }
            None => join(terms, run).term(terms, width),
        };
        low = Some(low.map_or(part, |low| terms.concat(part, low)));
    }
    low.map_or(Value::Known(0), |term| Value::of(terms, term))
}

/// Stores `value` as one word that fills `cells`.
pub(crate) fn spread(terms: &mut Terms, value: Value, cells: &mut [Cell]) {
    let word_bytes = cells.len() as u8;
    let value = match value {
        Value::Term(term) if terms.width(term) > 8 * word_bytes => {
            let low = value.term(terms, 8 * word_bytes);
            Value::of(terms, low)
        }
        _ => value,
    };
    for (index, cell) in (0..).zip(cells) {
        let (word, byte) = match value {
            Value::Known(bits) => (None, (bits >> (8 * index)) as u8),
            Value::Term(term) => (Some(term), 0),
        };
        *cell = Cell { word, byte, index, word_bytes, is_unchosen: false };
    }
}

/// Makes `cells` hold what `others` do wherever `condition` holds.
pub(crate) fn blend(terms: &mut Terms, condition: TermId, others: &[Cell], cells: &mut [Cell]) {
    let (mut at, mut done) = (0, 0);
    while at < cells.len() {
        let (own, other) = (cells[at], others[at]);
        if own == other || (own.word.is_none() && other.word.is_none() && own.byte == other.byte) {
            cells[at].is_unchosen |= other.is_unchosen;
            at += 1;
            continue;
        }
        let wider = if own.word_bytes >= other.word_bytes { own } else { other };
        let start = at.saturating_sub(wider.index.into()).max(done);
        let end = (at + usize::from(wider.word_bytes - wider.index)).min(cells.len());
        let (then, otherwise) = (join(terms, &others[start..end]), join(terms, &cells[start..end]));
        let chosen = Value::choose(terms, condition, then, otherwise);
        let is_unchosen = any_unchosen(&others[start..end]) || any_unchosen(&cells[start..end]);
        spread(terms, chosen, &mut cells[start..end]);
        cells[start..end].iter_mut().for_each(|cell| cell.is_unchosen = is_unchosen);
        (at, done) = (end, end);
    }
}

fn any_unchosen(cells: &[Cell]) -> bool {
    cells.iter().any(|cell| cell.is_unchosen)
}

impl Pages {
    pub fn new(initial: Rc<Initial>) -> Pages {
        Pages { chunks: Rc::default(), initial }
    }

    fn chunk(&self, number: usize) -> Option<&Rc<Chunk>> {
        self.chunks.get(number)?.as_ref()
    }

    fn own_page(&self, number: usize) -> Option<&Rc<Page>> {
        self.chunk(number / CHUNK)?[number % CHUNK].as_ref()
    }

    fn page(&self, number: usize) -> Option<Rc<Page>> {
        self.own_page(number).cloned().or_else(|| self.initial.page(number))
    }

    fn slot(&mut self, number: usize) -> &mut Option<Rc<Page>> {
        let chunks = Rc::make_mut(&mut self.chunks);
        if chunks.len() <= number / CHUNK {
            chunks.resize(number / CHUNK + 1, None);
        }
        &mut Rc::make_mut(chunks[number / CHUNK].get_or_insert_default())[number % CHUNK]
    }

    /// Whether this path has allocated the cell at `at`.
    pub fn has(&self, at: usize) -> bool {
        self.page(at / PAGE).is_some()
    }

    /// Fills whole pages with one byte, or with `None` gives them up.
    pub fn reset(&mut self, numbers: std::ops::Range<usize>, byte: Option<Cell>) {
        let page = byte.map(|byte| Rc::new([byte; PAGE]));
        numbers.for_each(|number| self.slot(number).clone_from(&page));
    }

    /// The pages that lie wholly inside share their cells.
    pub fn fill(&mut self, range: std::ops::Range<usize>, byte: Cell) {
        let start = range.start.next_multiple_of(PAGE).min(range.end);
        let end = (range.end - range.end % PAGE).max(start);
        self.write(range.start, &[byte; PAGE][..start - range.start]);
        self.reset(start / PAGE..end / PAGE, Some(byte));
        self.write(end, &[byte; PAGE][..range.end - end]);
    }

    pub fn read(&self, mut at: usize, mut cells: &mut [Cell]) {
        while !cells.is_empty() {
            let (now, later) = cells.split_at_mut(cells.len().min(PAGE - at % PAGE));
            match self.page(at / PAGE) {
                Some(page) => now.copy_from_slice(&page[at % PAGE..][..now.len()]),
                None => now.fill(Cell::known(0)),
            }
            at += now.len();
            cells = later;
        }
    }

    pub fn write(&mut self, mut at: usize, mut cells: &[Cell]) {
        while !cells.is_empty() {
            let (now, later) = cells.split_at(cells.len().min(PAGE - at % PAGE));
            let initial =
                self.own_page(at / PAGE).is_none().then(|| self.page(at / PAGE)).flatten();
            let blank = || Rc::new([Cell::known(0); PAGE]);
            let page = self.slot(at / PAGE).get_or_insert_with(|| initial.unwrap_or_else(blank));
            Rc::make_mut(page)[at % PAGE..][..now.len()].copy_from_slice(now);
            at += now.len();
            cells = later;
        }
    }

    pub fn load(&self, terms: &mut Terms, at: usize, bytes: u8) -> Value {
        let cells = &mut [Cell::known(0); 8][..bytes.into()];
        self.read(at, cells);
        join(terms, cells)
    }

    pub fn store(&mut self, terms: &mut Terms, at: usize, bytes: u8, value: Value) {
        let cells = &mut [Cell::known(0); 8][..bytes.into()];
        spread(terms, value, cells);
        self.write(at, cells);
    }

    /// Like `store`, where `condition` holds.
    pub fn store_if(
        &mut self,
        terms: &mut Terms,
        condition: TermId,
        (at, bytes): (usize, u8),
        value: Value,
    ) {
        let cells = &mut [Cell::known(0); 8][..bytes.into()];
        self.read(at, cells);
        let is_unchosen = condition != Terms::TRUE && any_unchosen(cells);
        let old = join(terms, cells);
        let new = Value::choose(terms, condition, value, old);
        spread(terms, new, cells);
        cells.iter_mut().for_each(|cell| cell.is_unchosen = is_unchosen);
        self.write(at, cells);
    }

    pub fn is_unchosen(&self, at: usize, bytes: u8) -> bool {
        let cells = &mut [Cell::known(0); 8][..bytes.into()];
        self.read(at, cells);
        any_unchosen(cells)
    }

    /// Takes `other`'s bytes wherever `condition` holds. Returns the work that it took.
    pub fn merge(&mut self, terms: &mut Terms, condition: TermId, other: &Pages) -> u64 {
        if Rc::ptr_eq(&self.chunks, &other.chunks) {
            return 0;
        }
        let count = self.chunks.len().max(other.chunks.len());
        let mut work = count as u64;
        for chunk in 0..count {
            if self.chunk(chunk).map(Rc::as_ptr) == other.chunk(chunk).map(Rc::as_ptr) {
                continue;
            }
            for number in chunk * CHUNK..(chunk + 1) * CHUNK {
                if self.own_page(number).map(Rc::as_ptr) == other.own_page(number).map(Rc::as_ptr) {
                    continue;
                }
                let Some(theirs) = other.page(number) else { continue };
                let own = self.page(number);
                let slot = self.slot(number);
                *slot = own;
                match slot {
                    Some(own) => blend(terms, condition, &theirs[..], &mut Rc::make_mut(own)[..]),
                    absent => *absent = Some(theirs),
                }
                work += 16;
            }
        }
        work
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fill_changes_its_bytes_and_no_others() {
        const BYTES: usize = 5 * PAGE;
        let mut random = fastrand::Rng::with_seed(0);
        let (mut pages, mut plain) = (Pages::new(Initial::new(Default::default())), [0; BYTES]);
        pages.reset(0..BYTES / PAGE, Some(Cell::known(0)));
        for byte in 1..=250 {
            let start = random.usize(..BYTES);
            let range = start..random.usize(start..=BYTES);
            pages.fill(range.clone(), Cell::known(byte));
            plain[range.clone()].fill(byte);
            let mut cells = [Cell::known(0); BYTES];
            pages.read(0, &mut cells);
            assert!(cells == plain.map(Cell::known), "after {range:?}");
        }
    }

    /// Stores of a few terms at every width, on two paths that merge, against plain bytes.
    #[test]
    fn mixed_widths_and_merges_agree_with_plain_memory() {
        const BYTES: usize = 24;
        for seed in 0..2_000 {
            let (mut random, mut terms) = (fastrand::Rng::with_seed(seed), Terms::default());
            let variables = [1, 1, 8, 16, 32, 64].map(|width| {
                (terms.variable(width), random.u64(..) & bugassist_logic::mask(width))
            });
            let mut paths = [([Cell::known(0); BYTES], [0_u8; BYTES]); 2];
            for _ in 0..12 {
                let (term, bits) = variables[random.usize(2..variables.len())];
                let value =
                    if random.u8(..4) == 0 { Value::Known(bits) } else { Value::Term(term) };
                let (size, at, side) =
                    (1 << random.u8(..4), random.usize(..BYTES - 8), random.usize(..2));
                spread(&mut terms, value, &mut paths[side].0[at..at + size]);
                paths[side].1[at..at + size].copy_from_slice(&bits.to_le_bytes()[..size]);
                if random.u8(..4) == 0 {
                    let ((condition, holds), other) = (variables[random.usize(..2)], paths[1]);
                    blend(&mut terms, condition, &other.0, &mut paths[0].0);
                    paths[0].1 = if holds == 1 { other.1 } else { paths[0].1 };
                }
            }
            let (cells, bytes) = paths[0];
            let loads = (0..BYTES - 8).flat_map(|at| [1, 2, 4, 8].map(|size| at..at + size));
            let loaded: Vec<_> = loads
                .map(|range| (join(&mut terms, &cells[range.clone()]).term(&mut terms, 64), range))
                .collect();
            let valuation =
                terms.evaluate(|term| variables.iter().find(|it| it.0 == term).unwrap().1);
            for (term, range) in loaded {
                let wanted =
                    bytes[range.clone()].iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
                assert_eq!(valuation.get(term), wanted, "seed {seed}, bytes {range:?}");
            }
        }
    }
}
