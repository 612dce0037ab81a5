//! An incremental SAT solver: CaDiCaL behind our literal types. The same calls give the same answers.

use std::sync::Arc;

use crate::{Clauses, Lit, Model};

struct Watch {
    stop: Arc<dyn Fn() -> bool + Send + Sync>,
    learned: u64,
}

impl cadical::Callbacks for Watch {
    fn terminate(&mut self) -> bool {
        (self.stop)()
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _: &[i32]) {
        self.learned += 1;
    }
}

#[derive(Default)]
pub struct Sat {
    solver: cadical::Solver<Watch>,
}

impl Sat {
    pub fn new() -> Sat {
        Sat::default()
    }

    pub fn add(&mut self, clause: &[Lit]) {
        self.solver.add_clause(clause.iter().map(|literal| literal.to_dimacs()));
    }

    pub fn add_all(&mut self, clauses: &Clauses) {
        clauses.iter().for_each(|clause| self.add(clause));
    }

    /// Whether the clauses and assumptions are satisfiable; `None` if stopped or out of conflicts.
    pub fn solve(&mut self, assumptions: &[Lit], conflict_limit: Option<u32>) -> Option<bool> {
        // CaDiCaL polls only now and then, so a run of easy calls would never notice the request.
        if self.solver.get_callbacks().is_some_and(|watch| (watch.stop)()) {
            return None;
        }
        if let Some(limit) = conflict_limit {
            let limit = i32::try_from(limit).unwrap_or(i32::MAX);
            self.solver.set_limit("conflicts", limit).expect("CaDiCaL has a conflict limit");
        }
        self.solver.solve_with(assumptions.iter().map(|literal| literal.to_dimacs()))
    }

    /// The solution found. Valid after `solve` gave `Some(true)`, until a clause is added.
    pub fn model(&self) -> Model {
        assert_eq!(self.solver.status(), Some(true), "there is no model to read");
        let variables = 1..=self.solver.max_variable();
        Model(variables.map(|variable| self.solver.value(variable) == Some(true)).collect())
    }

    /// Whether an assumption is in the core. Valid after `solve` gave `Some(false)`, until a clause is added.
    pub fn failed(&self, assumption: Lit) -> bool {
        assert_eq!(self.solver.status(), Some(false), "there is no core to read");
        self.solver.failed(assumption.to_dimacs())
    }

    /// `stop` is polled during every later `solve`, which gives up once it returns true.
    pub fn set_stop(&mut self, stop: Arc<dyn Fn() -> bool + Send + Sync>) {
        self.solver.set_callbacks(Some(Watch { stop, learned: 0 }));
    }

    /// The conflicts since `set_stop`, counted by the clauses learned from them.
    pub fn conflicts(&mut self) -> u64 {
        self.solver.get_callbacks().map_or(0, |watch| watch.learned)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use super::*;
    use crate::Var;

    fn pigeonhole(holes: u32) -> Sat {
        let sits = |pigeon: u32, hole: u32| Var(pigeon * holes + hole + 1).positive();
        let mut sat = Sat::new();
        for pigeon in 0..=holes {
            sat.add(&(0..holes).map(|hole| sits(pigeon, hole)).collect::<Vec<_>>());
            for other in 0..pigeon {
                (0..holes).for_each(|hole| sat.add(&[!sits(pigeon, hole), !sits(other, hole)]));
            }
        }
        sat
    }

    #[test]
    fn gives_models_and_cores() {
        let [a, b, c] = [1, 2, 3].map(|number| Var(number).positive());
        let mut sat = Sat::new();
        sat.add(&[!a, b]);
        assert_eq!(sat.solve(&[a, !c], None), Some(true));
        assert_eq!(sat.model(), Model(vec![true, true, false]));
        assert_eq!(sat.solve(&[c, a, !b], None), Some(false));
        assert_eq!([a, !b, c].map(|literal| sat.failed(literal)), [true, true, false]);
    }

    #[test]
    fn a_conflict_limit_lasts_for_one_call() {
        let mut sat = pigeonhole(6);
        assert_eq!(sat.solve(&[], Some(3)), None);
        assert_eq!(sat.solve(&[], None), Some(false));
    }

    #[test]
    fn counts_its_conflicts() {
        let mut sat = pigeonhole(8);
        sat.set_stop(Arc::new(|| false));
        assert_eq!(sat.solve(&[], Some(200)), None);
        assert!((150..=250).contains(&sat.conflicts()), "{}", sat.conflicts());
    }

    #[test]
    fn stops_during_the_search() {
        let mut sat = pigeonhole(8);
        let polls = AtomicU32::new(0);
        sat.set_stop(Arc::new(move || polls.fetch_add(1, Ordering::Relaxed) > 2));
        assert_eq!(sat.solve(&[], None), None);
    }
}
