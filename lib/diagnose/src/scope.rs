//! What a formula leaves free: which units, which of their executions, and from where in the run.

use std::collections::BTreeMap;
use std::ops::Range;

use bugassist_ir::component::{ComponentId, Freedom, SiteId};
use bugassist_logic::{TermId, Terms};
use bugassist_project::{Reduction, Subject};
use bugassist_sym::{Relaxation, Window};
use bugassist_trial::Checkpoint;
use bugassist_vm::witness::Witness;
use rustc_hash::FxHashMap;

use crate::query::Goal;
use crate::units::{Unit, When};

#[derive(Clone)]
pub struct Relaxed<'a> {
    /// The units that each is in, and the terms that relax them.
    by_component: FxHashMap<ComponentId, Vec<(When, TermId)>>,
    /// Those of the components, each with the executions that are free.
    sites: BTreeMap<SiteId, Range<u32>>,
    /// Where the formula begins, and how often each site has run by then.
    start: Option<(&'a Checkpoint, Vec<(SiteId, u32)>)>,
    is_whole: bool,
}

impl<'a> Relaxed<'a> {
    fn new<'u>(subject: &Subject, units: impl Iterator<Item = (&'u Unit, TermId)>) -> Relaxed<'a> {
        let mut by_component: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (unit, is_relaxed) in units {
            for &id in &unit.components {
                by_component.entry(id).or_default().push((unit.when, is_relaxed));
            }
        }
        let sites = by_component.keys().flat_map(|&id| &subject.executable.component(id).sites);
        let sites = sites.map(|&site| (site, 0..u32::MAX)).collect();
        Relaxed { by_component, sites, start: None, is_whole: true }
    }

    /// Relaxes `units` outright.
    pub fn free(subject: &Subject, units: &[&Unit]) -> Relaxed<'a> {
        Relaxed::new(subject, units.iter().map(|&unit| (unit, Terms::TRUE)))
    }

    /// Relaxes each unit when its term holds.
    pub fn selected(subject: &Subject, units: &[&Unit], is_relaxed: &[TermId]) -> Relaxed<'a> {
        Relaxed::new(subject, units.iter().copied().zip(is_relaxed.iter().copied()))
    }

    /// Whether no execution has been left as it is written.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Frees only the executions that `free` gives for each site.
    fn only(mut self, free: impl Fn(SiteId) -> Range<u32>) -> Relaxed<'a> {
        self.sites.iter_mut().for_each(|(&site, executions)| *executions = free(site));
        Relaxed { is_whole: false, ..self }
    }

    pub fn only_sites(self, sites: &[SiteId]) -> Relaxed<'a> {
        self.only(|site| 0..if sites.contains(&site) { u32::MAX } else { 0 })
    }

    /// From the first execution of each site that `witness` changes to the last.
    pub fn only_changed_by(self, witness: &Witness) -> Relaxed<'a> {
        self.only(|site| {
            let mut changed = witness.choices.range((site, 0)..=(site, u32::MAX)).map(|it| it.0.1);
            changed.next().map_or(0..0, |first| first..changed.next_back().unwrap_or(first) + 1)
        })
    }

    pub fn only_first(self, count: u32) -> Relaxed<'a> {
        self.only(|_| 0..count)
    }

    /// The last `count` before the goal's run goes wrong, and as many after them.
    pub fn only_last(self, goal: &Goal, count: u32) -> Relaxed<'a> {
        let all = |site| goal.recording().map_or(0, |recording| recording.count(site));
        self.only(|site| all(site).saturating_sub(count)..all(site).saturating_add(count))
    }

    /// Begins at the last checkpoint before anything is free. Up to there the run is the failing one,
    /// so this loses nothing.
    pub fn windowed(self, subject: &Subject, goal: &'a Goal) -> Relaxed<'a> {
        let executable = &subject.executable;
        let has_statics = self.by_component.keys().any(|&id| executable.is_static(id));
        let recording =
            goal.recording().filter(|_| !has_statics && subject.uses(Reduction::Slicing));
        let start = recording.and_then(|recording| {
            let free = self.sites.iter().filter(|(_, executions)| !executions.is_empty());
            let at = recording.before_executions(free.map(|(&site, it)| (site, it.start)))?;
            Some((
                at,
                self.sites.keys().map(|&site| (site, recording.count_at(site, at))).collect(),
            ))
        });
        Relaxed { start, ..self }
    }

    /// The steps of the goal's run that the formula has to follow.
    pub fn length(&self, goal: &Goal) -> u64 {
        goal.length().saturating_sub(self.start.as_ref().map_or(0, |(at, _)| at.steps))
    }

    pub(crate) fn free_sites(&self, subject: &Subject) -> Vec<SiteId> {
        let sites = self.sites.keys().copied();
        sites.filter(|&site| subject.executable.site(site).freedom == Freedom::Free).collect()
    }

    pub(crate) fn window(&self) -> Option<Window<'a>> {
        let (at, executions) = self.start.clone()?;
        Some(Window { snapshot: &at.snapshot, marks: &at.marks, executions })
    }
}

impl Relaxation for Relaxed<'_> {
    fn frees(&self, site: SiteId, execution: u32) -> bool {
        self.sites.get(&site).is_some_and(|free| free.contains(&execution))
    }

    fn covers(&self, component: ComponentId) -> bool {
        self.by_component.contains_key(&component)
    }

    fn relaxed(&self, component: ComponentId, iteration: Option<u32>) -> TermId {
        let mut units = self.by_component.get(&component).into_iter().flatten();
        units.find(|(when, _)| when.includes(iteration)).map_or(Terms::FALSE, |unit| unit.1)
    }
}
