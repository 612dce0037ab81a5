//! A path's condition, kept as the list of its decisions so that a merge can undo a fork.

use std::rc::Rc;

use bugassist_logic::{TermId, Terms};

/// How many recent decisions are searched or conjoined. Beyond it the whole guard serves as well.
const RECENT: usize = 16;

#[derive(Clone, Default)]
pub(crate) struct Guard(Option<Rc<Decision>>);

struct Decision {
    earlier: Guard,
    condition: TermId,
    /// The conjunction of all decisions up to this one.
    term: TermId,
    depth: u32,
}

impl Drop for Decision {
    /// A list can be too long to drop by recursion.
    fn drop(&mut self) {
        let mut earlier = self.earlier.0.take();
        while let Some(mut decision) = earlier.and_then(Rc::into_inner) {
            earlier = decision.earlier.0.take();
        }
    }
}

impl Guard {
    pub fn term(&self) -> TermId {
        self.0.as_ref().map_or(Terms::TRUE, |last| last.term)
    }

    fn depth(&self) -> u32 {
        self.0.as_ref().map_or(0, |last| last.depth)
    }

    fn decisions(&self) -> impl Iterator<Item = &Decision> {
        std::iter::successors(self.0.as_deref(), |decision| decision.earlier.0.as_deref())
    }

    pub fn and(&self, terms: &mut Terms, condition: TermId) -> Guard {
        if condition == Terms::TRUE {
            return self.clone();
        }
        let term = terms.and(self.term(), condition);
        Guard(Some(Rc::new(Decision {
            earlier: self.clone(),
            condition,
            term,
            depth: self.depth() + 1,
        })))
    }

    /// `condition`, or a constant if a recent decision settles it.
    pub fn simplify(&self, terms: &mut Terms, condition: TermId) -> TermId {
        let opposite = terms.not(condition);
        let settled = self.decisions().take(RECENT).find_map(|decision| match decision.condition {
            taken if taken == condition => Some(Terms::TRUE),
            taken if taken == opposite => Some(Terms::FALSE),
            _ => None,
        });
        settled.unwrap_or(condition)
    }

    /// The guard of two exclusive paths together, and a term that holds on the first and not on the second.
    pub fn merge(terms: &mut Terms, first: &Guard, second: &Guard) -> (Guard, TermId) {
        let (mut a, mut b) = (first, second);
        while a.0.as_ref().map(Rc::as_ptr) != b.0.as_ref().map(Rc::as_ptr) {
            let deeper = if a.depth() >= b.depth() { &mut a } else { &mut b };
            if let Some(last) = &deeper.0 {
                *deeper = &last.earlier;
            }
        }
        let common = a;
        let mut since_fork = |guard: &Guard| match (guard.depth() - common.depth()) as usize {
            count if count > RECENT => (guard.term(), guard.term()),
            count => {
                let own: Vec<TermId> =
                    guard.decisions().take(count).map(|decision| decision.condition).collect();
                let all =
                    own.iter().rev().fold(Terms::TRUE, |all, &condition| terms.and(all, condition));
                (all, own.last().copied().unwrap_or(Terms::TRUE))
            }
        };
        let ((all_of_first, first_fork), (all_of_second, second_fork)) =
            (since_fork(first), since_fork(second));
        let is_first = if terms.not(first_fork) == second_fork { first_fork } else { all_of_first };
        let either = terms.or(all_of_first, all_of_second);
        (common.and(terms, either), is_first)
    }
}
