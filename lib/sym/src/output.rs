//! How far a path's output has come in the expected text. A path dies at its first wrong byte, and
//! no output is ever built as a term.

use std::rc::Rc;

use bugassist_logic::{TermId, Terms};

use crate::state::State;
use crate::value::Value;
use crate::{Executor, Flow};
use bugassist_vm::expected::Expected;

/// The positions that the output may have reached, rising, each with its condition. After a
/// relaxed output call several hold at once.
#[derive(Clone)]
pub(crate) struct Positions(Rc<[(u32, TermId)]>);

impl Positions {
    pub fn start() -> Positions {
        Positions(Rc::new([(0, Terms::TRUE)]))
    }

    pub fn collect(terms: &mut Terms, mut reached: Vec<(u32, TermId)>) -> Positions {
        reached.retain(|&(_, condition)| condition != Terms::FALSE);
        reached.sort_by_key(|&(position, _)| position);
        let groups = reached.chunk_by(|a, b| a.0 == b.0);
        Positions(
            groups
                .map(|group| {
                    (
                        group[0].0,
                        group
                            .iter()
                            .fold(Terms::FALSE, |any, &(_, condition)| terms.or(any, condition)),
                    )
                })
                .collect(),
        )
    }

    pub fn entries(&self) -> &[(u32, TermId)] {
        &self.0
    }

    pub fn at(&self, position: usize) -> TermId {
        self.0
            .binary_search_by_key(&(position as u32), |&(position, _)| position)
            .map_or(Terms::FALSE, |index| self.0[index].1)
    }

    pub fn any(&self, terms: &mut Terms) -> TermId {
        self.0.iter().fold(Terms::FALSE, |any, &(_, condition)| terms.or(any, condition))
    }

    pub fn choose(
        terms: &mut Terms,
        condition: TermId,
        then: &Positions,
        otherwise: &Positions,
    ) -> Positions {
        if Rc::ptr_eq(&then.0, &otherwise.0) {
            return then.clone();
        }
        let mut positions: Vec<u32> =
            then.0.iter().chain(otherwise.0.iter()).map(|&(position, _)| position).collect();
        positions.sort();
        positions.dedup();
        let chosen = positions
            .into_iter()
            .map(|at| (at, terms.ite(condition, then.at(at as usize), otherwise.at(at as usize))));
        Positions(chosen.filter(|&(_, condition)| condition != Terms::FALSE).collect())
    }

    /// Adds to `reached` where `bytes` lead, under `condition`.
    pub fn advance(
        &self,
        terms: &mut Terms,
        expected: &Expected,
        bytes: &[u8],
        condition: TermId,
        reached: &mut Vec<(u32, TermId)>,
    ) {
        for &(position, is_here) in self.0.iter() {
            if let Some(next) = expected.advance(position as usize, bytes) {
                reached.push((next as u32, terms.and(is_here, condition)));
            }
        }
    }
}

impl Executor<'_> {
    /// False if the path ends here, because nothing was reached.
    pub(crate) fn move_output(
        &mut self,
        state: &mut State,
        reached: Vec<(u32, TermId)>,
    ) -> Flow<bool> {
        self.spend((state.output.0.len() + reached.len()) as u64)?;
        state.output = Positions::collect(self.terms, reached);
        Ok(!state.output.0.is_empty() || self.fail_if(state, Terms::TRUE))
    }

    pub(crate) fn print_anything(&mut self, state: &mut State) -> Flow<()> {
        let (Some(expected), Some(&(first, _))) = (self.expected, state.output.0.first()) else {
            return Ok(());
        };
        let mut is_reached = Terms::FALSE;
        let reached = (first..=expected.end() as u32).map(|position| {
            is_reached = self.terms.or(is_reached, state.output.at(position as usize));
            (position, is_reached)
        });
        let reached = reached.collect();
        self.move_output(state, reached).map(drop)
    }

    pub(crate) fn print_bytes(&mut self, state: &mut State, bytes: &[u8]) -> Flow<bool> {
        let Some(expected) = self.expected else { return Ok(true) };
        let mut reached = Vec::new();
        state.output.advance(self.terms, expected, bytes, Terms::TRUE, &mut reached);
        self.move_output(state, reached)
    }

    /// Where one unknown byte leads from `from`.
    pub(crate) fn after_byte(
        &mut self,
        expected: &Expected,
        from: &Positions,
        byte: Value,
    ) -> Vec<(u32, TermId)> {
        let byte = byte.term(self.terms, 8);
        let byte = Value::of(self.terms, byte);
        let mut reached = Vec::new();
        for &(position, is_here) in from.entries() {
            let wanted = expected.text().get(position as usize).copied();
            for candidate in
                b" \n\t\r".iter().copied().filter(|&space| Some(space) != wanted).chain(wanted)
            {
                if let Some(next) = expected.step(position as usize, candidate) {
                    let is_it = self.equals(byte, candidate.into());
                    reached.push((next as u32, self.terms.and(is_here, is_it)));
                }
            }
        }
        reached
    }

    pub(crate) fn put(&mut self, state: &mut State, byte: Value) -> Flow<bool> {
        match (byte, self.expected) {
            (Value::Term(_), Some(expected)) => {
                let reached = self.after_byte(expected, &state.output, byte);
                self.move_output(state, reached)
            }
            _ => self.print_bytes(state, &[byte.known().unwrap_or(0) as u8]),
        }
    }
}
