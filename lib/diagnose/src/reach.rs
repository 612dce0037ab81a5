//! What a failing run touches before it goes wrong. Nothing else can be a diagnosis on its own.

use bugassist_ir::StaticCell;
use bugassist_ir::component::ComponentId;
use bugassist_ir::{Executable, pointer};
use bugassist_project::{Subject, Test};
use bugassist_vm::{Machine, Mode, Run, Watch};

use crate::units::{Unit, When};

#[derive(Clone, Copy, Default)]
struct Visits {
    count: u32,
    last_iteration: u32,
    is_outside_loops: bool,
    /// The step of the last.
    last: u64,
    /// The calls that were open then.
    depth: u32,
}

pub struct Reach {
    /// By component. A static value counts as visited when it is read.
    visits: Vec<Visits>,
}

struct Recorder<'a> {
    executable: &'a Executable,
    visits: Vec<Visits>,
    /// By address, with whether the initial value is still there.
    cells: Vec<(StaticCell, bool)>,
    counts_iterations: bool,
}

impl Watch for Recorder<'_> {
    fn enter(&mut self, component: ComponentId, run: &Run) {
        let visits = &mut self.visits[component.0 as usize];
        (visits.count, visits.last) = (visits.count.saturating_add(1), run.steps());
        visits.depth = run.depth() as u32;
        match self.counts_iterations.then(|| run.iteration()).flatten() {
            Some(iteration) => visits.last_iteration = visits.last_iteration.max(iteration),
            None => visits.is_outside_loops = true,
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
            } else if *is_initial {
                let visits = &mut self.visits[self.executable.site(cell.site).component.0 as usize];
                *visits = Visits { count: 1, is_outside_loops: true, ..Visits::default() };
            }
        }
    }
}

impl Reach {
    pub fn of(subject: &Subject, test: &Test) -> Reach {
        let executable = &subject.executable;
        let mut cells: Vec<_> = executable.static_cells.iter().map(|&cell| (cell, true)).collect();
        cells.sort_by_key(|(cell, _)| cell.address());
        let visits = vec![Visits::default(); executable.components.len()];
        let mut recorder =
            Recorder { executable, visits, cells, counts_iterations: subject.config.per_iteration };
        // `printf` reads text without telling.
        for cell in executable.static_cells.iter().filter(|cell| cell.shape.bytes() == 1) {
            recorder.visits[executable.site(cell.site).component.0 as usize] =
                Visits { count: 1, is_outside_loops: true, ..Visits::default() };
        }
        Machine::borrow(|machine| {
            machine.run(
                executable,
                &executable.watched,
                &test.case,
                Mode::trial(test.step_limit),
                &mut recorder,
            )
        });
        Reach { visits: recorder.visits }
    }

    fn of_unit<'a>(&'a self, unit: &'a Unit) -> impl Iterator<Item = &'a Visits> {
        unit.components.iter().map(|id| &self.visits[id.0 as usize])
    }

    pub fn includes(&self, unit: &Unit) -> bool {
        self.of_unit(unit).any(|visits| match unit.when {
            When::Always => visits.count > 0,
            When::OutsideLoops => visits.is_outside_loops,
            When::Iteration(iteration) => iteration <= visits.last_iteration,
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
        self.visits[component.0 as usize].last_iteration
    }

    pub(crate) fn longest_loop(&self) -> u32 {
        self.visits.iter().map(|visits| visits.last_iteration).max().unwrap_or(0)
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
