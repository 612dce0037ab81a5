//! What a failing run touches before it goes wrong. Nothing else can be a diagnosis on its own.

use bugassist_ir::StaticCell;
use bugassist_ir::component::ComponentId;
use bugassist_ir::{Executable, pointer};
use bugassist_project::{Subject, Test};
use bugassist_vm::{Machine, Mode, Run, Visits, Watch};

use crate::units::{Unit, When};

/// In a longer run it costs too much to find out which static values are read.
const MAX_TRACED_STEPS: u64 = 8_000_000;

#[derive(Clone, Copy, Default)]
struct Rounds {
    last_iteration: u32,
    is_outside_loops: bool,
}

pub struct Reach {
    /// By component. A static value counts as visited when it is read.
    visits: Vec<Visits>,
    /// Likewise. Empty unless iterations are told apart.
    rounds: Vec<Rounds>,
}

struct Recorder<'a> {
    executable: &'a Executable,
    rounds: Vec<Rounds>,
    /// By address, with whether the initial value is still there and has not been read.
    cells: Vec<(StaticCell, bool)>,
    read: Vec<ComponentId>,
}

impl Watch for Recorder<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        self.rounds.is_empty().then_some(&[])
    }

    fn wants_tally(&self) -> bool {
        true
    }

    fn enter(&mut self, component: ComponentId, run: &Run) {
        let Some(rounds) = self.rounds.get_mut(component.0 as usize) else { return };
        match run.iteration() {
            Some(iteration) => rounds.last_iteration = rounds.last_iteration.max(iteration),
            None => rounds.is_outside_loops = true,
        }
    }

    fn wants_accesses(&self) -> bool {
        !self.cells.is_empty()
    }

    fn access(&mut self, address: u64, size: u64, is_write: bool) {
        let end_of = |cell: &StaticCell| pointer::add(cell.address(), cell.shape.bytes().into());
        let first = self.cells.partition_point(|(cell, _)| end_of(cell) <= address);
        for (cell, is_initial) in
            self.cells[first..].iter_mut().take_while(|(cell, _)| cell.address() < address + size)
        {
            if is_write {
                *is_initial &= cell.address() < address || address + size < end_of(cell);
            } else if std::mem::take(is_initial) {
                self.read.push(self.executable.site(cell.site).component);
            }
        }
    }
}

impl Reach {
    pub fn of(subject: &Subject, test: &Test) -> Reach {
        let executable = &subject.executable;
        let is_long = test.outcome.steps.min(test.step_limit) > MAX_TRACED_STEPS;
        // `printf` reads text without telling.
        let (untraced, traced): (Vec<&StaticCell>, Vec<_>) =
            executable.static_cells.iter().partition(|cell| is_long || cell.shape.bytes() == 1);
        let mut cells: Vec<_> = traced.into_iter().map(|&cell| (cell, true)).collect();
        cells.sort_by_key(|(cell, _)| cell.address());
        let count = executable.components.len();
        let mut recorder = Recorder {
            executable,
            rounds: vec![Rounds::default(); if subject.config.per_iteration { count } else { 0 }],
            cells,
            read: untraced.iter().map(|cell| executable.site(cell.site).component).collect(),
        };
        let mut visits = Machine::borrow(|machine| {
            let mode = Mode::trial(test.step_limit);
            machine.run(executable, &executable.watched, &test.case, mode, &mut recorder);
            machine.tally().components.clone()
        });
        visits.resize(count, Visits::default());
        let Recorder { mut rounds, read, .. } = recorder;
        for at in read.into_iter().map(|id| id.0 as usize) {
            visits[at] = Visits { count: 1, ..Visits::default() };
            rounds.get_mut(at).into_iter().for_each(|it| it.is_outside_loops = true);
        }
        Reach { visits, rounds }
    }

    fn rounds(&self, component: ComponentId) -> Rounds {
        self.rounds.get(component.0 as usize).copied().unwrap_or_default()
    }

    fn of_unit<'a>(&'a self, unit: &'a Unit) -> impl Iterator<Item = &'a Visits> {
        unit.components.iter().map(|id| &self.visits[id.0 as usize])
    }

    pub fn includes(&self, unit: &Unit) -> bool {
        unit.components.iter().any(|&id| match unit.when {
            When::Always => self.visits[id.0 as usize].count > 0,
            When::OutsideLoops => self.rounds(id).is_outside_loops,
            When::Iteration(iteration) => iteration <= self.rounds(id).last_iteration,
        })
    }

    /// How often the run enters the busiest of the unit's components.
    pub fn visits(&self, unit: &Unit) -> u32 {
        self.of_unit(unit).map(|visits| visits.count).max().unwrap_or(0)
    }

    /// The step of the unit's last visit.
    pub fn last(&self, unit: &Unit) -> u64 {
        self.of_unit(unit).map(|visits| visits.last).max().unwrap_or(0)
    }

    /// How many calls are open at the unit's last visit.
    pub fn depth(&self, unit: &Unit) -> u32 {
        self.of_unit(unit).max_by_key(|visits| visits.last).map_or(0, |visits| visits.depth)
    }

    pub(crate) fn last_iteration(&self, component: ComponentId) -> u32 {
        self.rounds(component).last_iteration
    }

    pub(crate) fn longest_loop(&self) -> u32 {
        self.rounds.iter().map(|rounds| rounds.last_iteration).max().unwrap_or(0)
    }
}

/// Ochiai's coefficient: from 0 to 1, how well executing the unit goes with failing.
pub fn ochiai(subject: &Subject, components: &[ComponentId]) -> f64 {
    let is_static = components.iter().all(|&id| subject.executable.is_static(id));
    let covers = |test: &&Test| is_static || components.iter().any(|&id| test.covers(id));
    let (failing, all) = (
        subject.failing().filter(covers).count() as f64,
        subject.tests.iter().filter(covers).count() as f64,
    );
    if failing == 0.0 { 0.0 } else { failing / (subject.failing().count() as f64 * all).sqrt() }
}
