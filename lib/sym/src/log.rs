//! The record of every choice on every path. Under a model it collapses to one witness.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_ir::shape::Shape;
use bugassist_vm::witness::Witness;

/// `T` is a term, or whatever stands for one in a stored formula.
#[derive(Clone, Debug)]
pub struct Log<T> {
    /// The executions along any one path are in their order.
    pub events: Vec<Event<T>>,
    /// The guard of each run of allocations, and its length. Objects are numbered over all paths
    /// here and along one path in the interpreter, so a chosen pointer must be renumbered.
    pub allocations: Vec<(T, u32)>,
    pub first_allocated: u32,
    pub inputs: Vec<InputEvent<T>>,
}

/// `count` executions of a site in a row.
#[derive(Clone, Debug)]
pub struct Event<T> {
    pub site: SiteId,
    pub guard: T,
    /// Whether it is relaxed, and the value that it then takes. `None` if it never is.
    pub choice: Option<(T, T)>,
    pub count: u32,
}

#[derive(Clone, Debug)]
pub struct InputEvent<T> {
    pub name: String,
    pub guard: T,
    pub values: Vec<T>,
}

impl<T: PartialEq> Log<T> {
    pub(crate) fn note_allocation(&mut self, guard: T) {
        match self.allocations.last_mut() {
            Some((last, count)) if *last == guard => *count += 1,
            _ => self.allocations.push((guard, 1)),
        }
    }

    pub(crate) fn note(&mut self, site: SiteId, guard: T, choice: Option<(T, T)>) {
        // A line's few sites take turns, so the last event of this one is near.
        const SEARCHED: usize = 16;
        match self.events.iter_mut().rev().take(SEARCHED).find(|event| event.site == site) {
            Some(last) if choice.is_none() && last.choice.is_none() && last.guard == guard => {
                last.count += 1
            }
            _ => self.events.push(Event { site, guard, choice, count: 1 }),
        }
    }
}

impl<T> Log<T> {
    pub fn new(first_allocated: u32) -> Log<T> {
        Log { events: Vec::new(), allocations: Vec::new(), first_allocated, inputs: Vec::new() }
    }

    /// What the `relaxed` components do under the model that `value` reads.
    pub fn witness(
        &self,
        executable: &Executable,
        relaxed: &[ComponentId],
        value: &dyn Fn(&T) -> u64,
    ) -> Witness {
        let mut witness = Witness::unchanged(relaxed);
        let mut executions: FxHashMap<SiteId, u32> = FxHashMap::default();
        for event in &self.events {
            let site = executable.site(event.site);
            if !witness.relaxes(site.component) || value(&event.guard) == 0 {
                continue;
            }
            let execution = executions.entry(event.site).or_insert(0);
            if let Some((_, chosen)) =
                event.choice.as_ref().filter(|(is_relaxed, _)| value(is_relaxed) != 0)
            {
                let is_pointer = matches!(site.shape(*execution), Shape::Pointer { .. });
                let bits =
                    if is_pointer { self.renumber(value(chosen), value) } else { value(chosen) };
                witness.choices.insert((event.site, *execution), bits);
            }
            *execution = execution.saturating_add(event.count);
        }
        witness
    }

    fn renumber(&self, address: u64, value: &dyn Fn(&T) -> u64) -> u64 {
        let Some(mut rank) = ObjectId::of(address).0.checked_sub(self.first_allocated) else {
            return address;
        };
        let mut number = self.first_allocated;
        for (guard, count) in &self.allocations {
            let is_made = value(guard) != 0;
            if rank < *count {
                // A pointer to another path's object names nothing on this one.
                let number = if is_made { number.saturating_add(rank) } else { u32::MAX };
                return ObjectId(number).at(pointer::offset(address));
            }
            rank -= count;
            number = number.saturating_add(if is_made { *count } else { 0 });
        }
        address
    }

    /// The reverse of `renumber`, on the path that makes these runs of allocations.
    pub(crate) fn number_over_all_paths(&self, address: u64, are_made: &[bool]) -> u64 {
        let Some(mut rank) = ObjectId::of(address).0.checked_sub(self.first_allocated) else {
            return address;
        };
        let mut number = self.first_allocated;
        for (&(_, count), &is_made) in self.allocations.iter().zip(are_made) {
            if is_made && rank < count {
                return ObjectId(number + rank).at(pointer::offset(address));
            }
            rank -= if is_made { count } else { 0 };
            number += count;
        }
        address
    }

    /// The inputs that the model chooses, as a test gives them.
    pub fn chosen_inputs(&self, value: &dyn Fn(&T) -> u64) -> BTreeMap<String, Vec<u64>> {
        let mut inputs: BTreeMap<String, Vec<u64>> = BTreeMap::new();
        for event in self.inputs.iter().filter(|event| value(&event.guard) != 0) {
            inputs.entry(event.name.clone()).or_default().extend(event.values.iter().map(value));
        }
        inputs
    }
}
