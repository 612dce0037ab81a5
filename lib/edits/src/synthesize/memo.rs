//! Remembers how one test ends for each sequence of outcomes of a hole.
//!
//! A run is decided by those outcomes alone. They form a tree, and each fork keeps the values that
//! the terms had there, so a condition can walk down it without running anything.

use std::cell::Cell;

use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_ir::shape::{Shape, UNSET};
use bugassist_project::Test;
use bugassist_trial::{Variant, price, probe_number};
use bugassist_vm::{Mode, Run, Watch};

use super::atoms::{Atom, Atoms};
use crate::trials::Trials;

/// Of a longer run, only the start is remembered.
const MAX_FORKS_PER_RUN: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Link {
    Unknown,
    End { passes: bool },
    Fork(usize),
}

struct Fork {
    values: Vec<Option<u64>>,
    /// By outcome.
    next: [Link; 2],
}

pub struct Memo<'a> {
    probed: &'a Variant,
    shapes: &'a [Shape],
    test: &'a Test,
    max_steps: u64,
    root: Link,
    forks: Vec<Fork>,
    unknown_links: usize,
    pub runs: usize,
    pub has_passed: bool,
}

impl<'a> Memo<'a> {
    pub fn new(
        trials: &mut Trials,
        probed: &'a Variant,
        atoms: &'a Atoms,
        test: &'a Test,
        neutral: bool,
    ) -> Memo<'a> {
        let shapes = &atoms.shapes;
        // Probes take steps too. The run as it was shows how many.
        let max_steps = test.step_limit * if test.is_runaway() { 2 } else { 4 };
        let mut memo = Memo {
            probed,
            shapes,
            test,
            max_steps,
            root: Link::Unknown,
            forks: Vec::new(),
            unknown_links: 1,
            runs: 0,
            has_passed: false,
        };
        let (_, steps) = memo.run(trials, &|_| Some(neutral));
        memo.max_steps = max_steps.min(test.step_limit + 3 * steps);
        memo
    }

    /// Whether every sequence of outcomes is known to fail.
    pub fn is_hopeless(&self) -> bool {
        self.unknown_links == 0 && !self.has_passed
    }

    pub fn passes(&mut self, trials: &mut Trials, atom: &Atom) -> bool {
        let mut link = self.root;
        loop {
            trials.spend(price::REPORT);
            link = match link {
                Link::End { passes } => return passes,
                Link::Unknown => {
                    return trials.wants(0) && self.run(trials, &|values| atom.holds(values)).0;
                }
                Link::Fork(index) => match atom.holds(&self.forks[index].values) {
                    Some(outcome) => self.forks[index].next[usize::from(outcome)],
                    None => return false,
                },
            };
        }
    }

    /// Gives whether the test passed, and in how many steps.
    fn run(
        &mut self,
        trials: &mut Trials,
        decide: &dyn Fn(&[Option<u64>]) -> Option<bool>,
    ) -> (bool, u64) {
        let mut watch = Deciding {
            shapes: self.shapes,
            decide,
            values: vec![None; self.shapes.len()],
            has_faulted: Cell::new(false),
            is_undefined: false,
            path: Vec::new(),
            reports: 0,
        };
        let outcome =
            trials.run_with(self.probed, self.test, Mode::trial(self.max_steps), &mut watch);
        let is_whole = watch.path.len() < MAX_FORKS_PER_RUN;
        trials.spend(price::REPORT * watch.reports);
        self.runs += 1;
        self.has_passed |= outcome.passed();
        // A long run that fails is taken to fail for all conditions that start it in the same way.
        self.remember(watch.path, (is_whole || !outcome.passed()).then_some(outcome.passed()));
        (outcome.passed() && !watch.is_undefined, outcome.steps)
    }

    fn remember(&mut self, path: Vec<(Vec<Option<u64>>, bool)>, passes: Option<bool>) {
        let mut from = None;
        for (values, outcome) in path {
            if *self.link(from) == Link::Unknown {
                *self.link(from) = Link::Fork(self.forks.len());
                self.forks.push(Fork { values, next: [Link::Unknown; 2] });
                self.unknown_links += 1;
            }
            let Link::Fork(index) = *self.link(from) else { return };
            from = Some((index, outcome));
        }
        if let Some(passes) = passes.filter(|_| *self.link(from) == Link::Unknown) {
            *self.link(from) = Link::End { passes };
            self.unknown_links -= 1;
        }
    }

    fn link(&mut self, from: Option<(usize, bool)>) -> &mut Link {
        match from {
            Some((index, outcome)) => &mut self.forks[index].next[usize::from(outcome)],
            None => &mut self.root,
        }
    }
}

struct Deciding<'a> {
    shapes: &'a [Shape],
    decide: &'a dyn Fn(&[Option<u64>]) -> Option<bool>,
    values: Vec<Option<u64>>,
    /// A check failed in the term that is being evaluated.
    has_faulted: Cell<bool>,
    /// The condition needed a term without a value.
    is_undefined: bool,
    reports: u64,
    path: Vec<(Vec<Option<u64>>, bool)>,
}

impl Watch for Deciding<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.has_faulted.set(component == ComponentId::PROBE);
        component == ComponentId::PROBE
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        let Some(term) = probe_number(site) else { return value };
        self.reports += 1;
        if let Some(shape) = self.shapes.get(term) {
            let is_unset = shape.bytes() > 1 && value == UNSET >> (64 - shape.width());
            self.values[term] = (!self.has_faulted.take() && !is_unset).then_some(value);
            return value;
        }
        let decided = (self.decide)(&self.values);
        self.is_undefined |= decided.is_none();
        let outcome = decided.unwrap_or(false);
        if self.path.len() < MAX_FORKS_PER_RUN {
            self.path.push((self.values.clone(), outcome));
        }
        outcome.into()
    }
}
