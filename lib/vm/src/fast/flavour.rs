//! What a watch wants to hear of, and the routines that are kept of a function for such wishes.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bugassist_ir::Executable;
use bugassist_ir::code::Code;
use bugassist_ir::component::ComponentId;

use super::Routine;
use super::assemble::assemble;
use crate::Watch;

/// The components whose reports are wanted, in rising order. `None` is all.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Interest(Option<Vec<ComponentId>>);

impl Interest {
    /// A probe reports to any watch.
    #[inline]
    pub fn includes(&self, component: Option<ComponentId>) -> bool {
        match (&self.0, component) {
            (None, _) | (_, None | Some(ComponentId::PROBE)) => true,
            (Some(wanted), Some(component)) => wanted.binary_search(&component).is_ok(),
        }
    }
}

#[derive(Default)]
pub(crate) struct Wishes {
    pub interest: Interest,
    pub covers: bool,
    pub tallies: bool,
    pub traces: bool,
    /// No fast code runs at all.
    pub steps: bool,
    pub iterates: bool,
    pub calls: bool,
}

impl Wishes {
    /// False if they were already those of `watch`.
    pub(super) fn update(&mut self, watch: &dyn Watch) -> bool {
        self.steps = watch.wants_steps();
        let asked = (
            watch.wants_coverage(),
            watch.wants_accesses() || self.steps,
            watch.wants_loops(),
            watch.wants_calls(),
            watch.wants_tally(),
        );
        let mut has_changed =
            asked != (self.covers, self.traces, self.iterates, self.calls, self.tallies);
        (self.covers, self.traces, self.iterates, self.calls, self.tallies) = asked;
        if watch.components() != self.interest.0.as_deref() {
            let mut interest = Interest(watch.components().map(<[_]>::to_vec));
            interest.0.iter_mut().for_each(|wanted| wanted.sort_unstable());
            has_changed |= interest != self.interest;
            self.interest = interest;
        }
        has_changed
    }

    /// What they mean for one function.
    pub(super) fn flavour<'a>(
        &self,
        executable: &Executable,
        code: &Code,
        covered: &'a [bool],
    ) -> Flavour<'a> {
        let is_own = |id: &ComponentId| {
            let component = executable.components.get(id.0 as usize);
            component.is_some_and(|component| component.function == Some(code.function))
        };
        let own = |wanted: &Vec<ComponentId>| wanted.iter().copied().filter(is_own).collect();
        Flavour {
            interest: Interest(self.interest.0.as_ref().map(own)),
            covered: self.covers.then_some(covered),
            traces: self.traces,
            iterates: self.iterates,
            tallies: self.tallies,
        }
    }
}

/// What a routine must leave to `step`, or note.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Flavour<'a> {
    pub interest: Interest,
    /// If coverage is wanted: by component, whether it is known to be covered.
    covered: Option<&'a [bool]>,
    pub traces: bool,
    pub iterates: bool,
    pub tallies: bool,
}

/// The routines of one code.
#[derive(Default)]
struct Shelf {
    /// For no component and for all, with nothing else wanted. These take no lock.
    usual: [OnceLock<Routine>; 2],
    /// The latest last.
    others: Mutex<Vec<(Flavour<'static>, Arc<Routine>)>>,
}

impl Flavour<'_> {
    pub fn covers(&self, component: ComponentId) -> bool {
        self.covered.is_some_and(|covered| covered.get(component.0 as usize) != Some(&true))
    }

    /// It lasts as long as `code` and `kept` do.
    pub fn routine(self, code: &Code, kept: &mut Vec<Arc<Routine>>) -> *const Routine {
        let shelf = code.routines.get_or_init(Shelf::default);
        let is_usual = !self.traces
            && !self.iterates
            && !self.tallies
            && self.covered.is_none()
            && self.interest.0.as_ref().is_none_or(Vec::is_empty);
        if is_usual {
            let index = usize::from(self.interest.0.is_none());
            return shelf.usual[index].get_or_init(|| assemble(code, &self));
        }
        let routine = match self.covered {
            Some([_, ..]) => Arc::new(assemble(code, &self)),
            covered => {
                let Flavour { interest, traces, iterates, tallies, .. } = self;
                let covered = covered.map(|_| &[][..]);
                shelf.other(code, Flavour { interest, covered, traces, iterates, tallies })
            }
        };
        let pointer = Arc::as_ptr(&routine);
        if !kept.iter().rev().take(16).any(|known| Arc::ptr_eq(known, &routine)) {
            kept.push(routine);
        }
        pointer
    }
}

impl Shelf {
    fn other(&self, code: &Code, flavour: Flavour<'static>) -> Arc<Routine> {
        const MAX_OTHERS: usize = 8;
        let others = || self.others.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, routine)) = others().iter().rfind(|(known, _)| *known == flavour) {
            return routine.clone();
        }
        let routine = Arc::new(assemble(code, &flavour));
        let mut others = others();
        if others.len() == MAX_OTHERS {
            others.remove(0);
        }
        others.push((flavour, routine.clone()));
        routine
    }
}
