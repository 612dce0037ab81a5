//! What a path leaves behind when it ends: standard error, files, and blocks that it has lost.

use std::mem::swap;

use bugassist_ir::pointer::{self, ObjectId};
use bugassist_logic::{TermId, Terms};
use bugassist_vm::memory::Owner;
use rustc_hash::FxHashMap;

use crate::output::Positions;
use crate::state::{Returned, State};
use crate::value::Value;
use crate::{Executor, Flow};

impl Executor<'_> {
    /// Lets `print` match standard error, as it otherwise does standard output.
    pub(crate) fn on_errors(
        &mut self,
        mut state: State,
        print: impl FnOnce(&mut Self, State) -> Flow<Returned>,
    ) -> Flow<Returned> {
        swap(&mut state.output, &mut state.errors);
        swap(&mut self.expected, &mut self.expected_errors);
        let mut returned = print(self, state);
        swap(&mut self.expected, &mut self.expected_errors);
        if let Ok(Some((state, _))) = &mut returned {
            swap(&mut state.output, &mut state.errors);
        }
        returned
    }

    pub(crate) fn put_bytes(
        &mut self,
        mut state: State,
        from: Value,
        count: u64,
    ) -> Flow<Returned> {
        for at in 0..count {
            let address = self.pointer_add(from, Value::Known(at), Value::Known(1));
            let Some(byte) = self.load(&mut state, address, 1)? else { return Ok(None) };
            if !self.put(&mut state, byte)? {
                return Ok(None);
            }
        }
        Ok(Some((state, Value::Known(0))))
    }

    /// Fails the paths that leave something wrong. `None` if that is all of them.
    pub(crate) fn check_remains(&mut self, mut state: State) -> Flow<Option<State>> {
        // The registers of a function that calls `exit` are out of reach. The replay decides there.
        let checks_leaks = self.executable.settings.check_leaks && self.has_returned;
        let leaks = if checks_leaks { self.leaks(&state)? } else { Terms::FALSE };
        if !self.fail_if(&state, leaks) || !self.end_errors(&state, Terms::TRUE) {
            return Ok(None);
        }
        for (index, (_, expected)) in (0..).zip(&self.query.case.writes) {
            let Some(printer) = self.executable.file_printer() else {
                self.fail_if(&state, Terms::TRUE);
                return Ok(None);
            };
            state.errors = Positions::start();
            let before = self.expected_errors.replace(expected);
            let arguments = [0, 0, index].map(Value::Known).to_vec();
            let printed =
                self.call_function(state, printer, arguments)?.filter(|(state, found)| {
                    let exists = self.is_nonzero(*found);
                    self.end_errors(state, exists)
                });
            self.expected_errors = before;
            let Some((after, _)) = printed else { return Ok(None) };
            state = after;
        }
        Ok(Some(state))
    }

    fn end_errors(&mut self, state: &State, exists: TermId) -> bool {
        let is_whole = self.expected_errors.map_or(Terms::TRUE, |text| state.errors.at(text.end()));
        let is_right = self.terms.and(exists, is_whole);
        let is_wrong = self.terms.not(is_right);
        self.fail_if(state, is_wrong)
    }

    /// Whether a live block has no chain of pointers to it from a global.
    fn leaks(&mut self, state: &State) -> Flow<TermId> {
        let (mut objects, mut reached) = (Vec::new(), FxHashMap::default());
        for id in self.objects.lasting().collect::<Vec<_>>().into_iter().rev() {
            let Some(object) = self.objects.get(id) else { continue };
            let is_live = self.is_live(state, &object);
            let is_live = self.terms.and(is_live, object.is_made);
            if is_live != Terms::FALSE {
                let is_root = object.owner != Owner::Heap;
                reached.insert(id, if is_root { Terms::TRUE } else { Terms::FALSE });
                objects.push((id, object, is_live));
            }
        }
        let blocks: Vec<_> = objects.iter().filter(|it| it.1.owner == Owner::Heap).collect();
        let mut links = Vec::new();
        for &(from, object, is_live) in objects.iter().filter(|_| !blocks.is_empty()) {
            self.spend(u64::from(object.capacity) / 8)?;
            for offset in (0..object.capacity as usize / 8).map(|word| 8 * word) {
                match state.pages.load(self.terms, object.first_cell + offset, 8) {
                    Value::Known(word) if pointer::offset(word) < pointer::ORIGIN => {
                        links.push((from, ObjectId::of(word), is_live));
                    }
                    Value::Known(_) => {}
                    word => {
                        self.spend(blocks.len() as u64)?;
                        for &&(to, block, _) in &blocks {
                            let points = self.is_within(word, to.at(0), to.at(block.capacity));
                            links.push((from, to, self.terms.and(is_live, points)));
                        }
                    }
                }
            }
        }
        links.retain(|&(_, to, holds)| holds != Terms::FALSE && reached.contains_key(&to));
        for _ in &blocks {
            self.spend(links.len() as u64)?;
            let mut has_grown = false;
            for &(from, to, holds) in &links {
                let way = self.terms.and(reached[&from], holds);
                let any = self.terms.or(reached[&to], way);
                has_grown |= reached.insert(to, any) != Some(any);
            }
            if !has_grown {
                break;
            }
            // A list may run either way.
            links.reverse();
        }
        Ok(blocks.iter().fold(Terms::FALSE, |any, &&(id, _, is_live)| {
            let is_lost = self.terms.not(reached[&id]);
            let leaks = self.terms.and(is_live, is_lost);
            self.terms.or(any, leaks)
        }))
    }
}
