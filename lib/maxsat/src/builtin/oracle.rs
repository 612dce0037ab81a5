//! The SAT solver, with the caller's variables kept apart from our auxiliary ones.

use bugassist_logic::{Lit, Model, Sat, Var};

use crate::Stop;
use crate::totalizer::Sink;

pub struct Oracle {
    pub sat: Sat,
    variables: u32,
    /// Our literal for each of the caller's variables.
    inner: Vec<Lit>,
    scratch: Vec<Lit>,
}

impl Oracle {
    pub fn new(stop: Stop) -> Oracle {
        let mut sat = Sat::new();
        sat.set_stop(stop);
        Oracle { sat, variables: 0, inner: Vec::new(), scratch: Vec::new() }
    }

    pub fn import(&mut self, literal: Lit) -> Lit {
        let index = literal.var().0 as usize - 1;
        // Allocating the lower variables too keeps the caller's order, which guides the search.
        while self.inner.len() <= index {
            let fresh = self.fresh();
            self.inner.push(fresh);
        }
        if literal.is_positive() { self.inner[index] } else { !self.inner[index] }
    }

    /// Adds a clause of the caller's, to hold always or only when `guard` is true.
    pub fn add_imported(&mut self, clause: &[Lit], guard: Option<Lit>) {
        let mut imported = std::mem::take(&mut self.scratch);
        imported.clear();
        imported.extend(clause.iter().map(|&literal| self.import(literal)));
        imported.extend(guard.map(|guard| !guard));
        self.sat.add(&imported);
        self.scratch = imported;
    }

    /// The last solution, over the caller's variables.
    pub fn exported_model(&self) -> Model {
        let model = self.sat.model();
        Model(self.inner.iter().map(|&literal| model.holds(literal)).collect())
    }
}

impl Sink for Oracle {
    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Var(self.variables).positive()
    }

    fn add(&mut self, clause: &[Lit]) {
        self.sat.add(clause);
    }
}
