//! One growing MaxSAT instance, and the question "what is its cheapest correction set now?".

use std::sync::Arc;

use bugassist_formats::wcnf::Soft;
use bugassist_logic::{Clauses, Lit, Model};

use crate::builtin::Builtin;
use crate::external::External;
use crate::{Error, Solver};

/// Polled while solving. Once it returns true, the solver gives up.
pub type Stop = Arc<dyn Fn() -> bool + Send + Sync>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Next {
    Found(Correction),
    /// No correction set within the size is left.
    Exhausted,
    /// Asked to stop, or out of conflicts. The session can go on later.
    Stopped,
}

/// A subset-minimal correction set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Correction {
    /// Indices of soft clauses, rising.
    pub falsified: Vec<usize>,
    pub cost: u64,
    /// Satisfies the hard clauses and the other soft ones.
    pub model: Model,
}

impl Correction {
    pub(crate) fn of(model: Model, soft: &[Soft]) -> Correction {
        let is_falsified = |soft: &Soft| soft.weight > 0 && !model.satisfies(&soft.clause);
        let falsified: Vec<_> = (0..soft.len()).filter(|&at| is_falsified(&soft[at])).collect();
        let cost = falsified.iter().map(|&index| soft[index].weight).sum();
        Correction { falsified, cost, model }
    }
}

/// Variables are numbered densely from 1. Clauses and variables may be added at any time.
pub struct Session {
    soft: Vec<Soft>,
    total_weight: u64,
    /// Solves, or else checks what the external solver says.
    builtin: Builtin,
    external: Option<External>,
}

impl Session {
    pub fn new(solver: &Solver, stop: Stop) -> Session {
        Session {
            soft: Vec::new(),
            total_weight: 0,
            external: solver.program().map(|program| External::new(program.clone(), stop.clone())),
            builtin: Builtin::new(stop),
        }
    }

    pub fn add_hard(&mut self, clause: &[Lit]) {
        self.builtin.add_hard(clause);
        if let Some(external) = &mut self.external {
            external.add_hard(clause);
        }
    }

    pub fn add_all_hard(&mut self, clauses: &Clauses) {
        clauses.iter().for_each(|clause| self.add_hard(clause));
    }

    /// Returns the clause's index, counted from 0. One of weight 0 is in no correction set.
    pub fn add_soft(&mut self, clause: &[Lit], weight: u64) -> usize {
        self.builtin.add_soft(clause, weight);
        self.total_weight = self.total_weight.saturating_add(weight);
        self.soft.push(Soft { clause: clause.to_vec(), weight });
        self.soft.len() - 1
    }

    /// Rules out this set of soft clauses and its supersets: one of them must hold from now on.
    pub fn block(&mut self, falsified: &[usize]) {
        let literals = falsified.iter().flat_map(|&index| &self.soft[index].clause);
        let mut clause: Vec<Lit> = literals.copied().collect();
        clause.sort_unstable();
        clause.dedup();
        self.add_hard(&clause);
    }

    /// Bounds each of the built-in solver's SAT calls. Unlike a time limit, this is reproducible.
    pub fn set_conflict_limit(&mut self, conflicts: Option<u32>) {
        self.builtin.conflict_limit = conflicts;
    }

    /// The cheapest correction set with at most `max_size` members. Until it is blocked or refuted
    /// by further hard clauses, it can be found again.
    pub fn next(&mut self, max_size: Option<usize>) -> Result<Next, Error> {
        if self.total_weight == u64::MAX {
            return Err(Error::WeightsTooLarge);
        }
        let max_size = max_size.filter(|&size| size < self.soft.len());
        match &mut self.external {
            Some(external) => external.next(&self.soft, max_size, &mut self.builtin),
            None => Ok(self.builtin.next(&self.soft, max_size)),
        }
    }
}

/// Whether cost is proportional to size, so that a bound on the size needs no clauses.
pub(crate) fn has_one_weight(soft: &[Soft]) -> bool {
    let mut weights = soft.iter().map(|soft| soft.weight).filter(|&weight| weight > 0);
    weights.next().is_none_or(|first| weights.all(|weight| weight == first))
}
