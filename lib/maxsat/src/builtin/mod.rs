//! The built-in solver: core-guided weighted MaxSAT on one incremental SAT solver.
//!
//! Learned clauses, cores and the lower bound all survive from one correction set to the next, so
//! a further set of the same cost takes one SAT call.

mod objective;
mod oracle;

use bugassist_formats::wcnf::Soft;
use bugassist_logic::Lit;

use self::objective::Objective;
use self::oracle::Oracle;
use crate::session::has_one_weight;
use crate::totalizer::{Sink, Totalizer};
use crate::{Correction, Next, Stop};

/// The effort spent on refuting what an external solver claims.
const CHECK_CONFLICTS: u32 = 1000;

pub struct Builtin {
    pub conflict_limit: Option<u32>,
    oracle: Oracle,
    /// For each soft clause that has a weight: its index, and a literal that implies it.
    selectors: Vec<(usize, Lit)>,
    soft_count: usize,
    objective: Objective,
    /// The cores in `objective` hold only for correction sets of at most this size.
    cores_assume_size: Option<usize>,
    /// Counts the false selectors.
    size: Option<Totalizer>,
}

impl Builtin {
    pub fn new(stop: Stop) -> Builtin {
        Builtin {
            conflict_limit: None,
            oracle: Oracle::new(stop),
            selectors: Vec::new(),
            soft_count: 0,
            objective: Objective::default(),
            cores_assume_size: None,
            size: None,
        }
    }

    pub fn add_hard(&mut self, clause: &[Lit]) {
        self.oracle.add_imported(clause, None);
    }

    pub fn add_soft(&mut self, clause: &[Lit], weight: u64) {
        let selector = match clause {
            &[literal] => self.oracle.import(literal),
            _ => {
                let selector = self.oracle.fresh();
                self.oracle.add_imported(clause, Some(selector));
                selector
            }
        };
        if weight > 0 {
            self.selectors.push((self.soft_count, selector));
            self.objective.add(selector, weight);
            self.size = None;
        }
        self.soft_count += 1;
    }

    pub fn next(&mut self, soft: &[Soft], max_size: Option<usize>) -> Next {
        if self.cores_assume_size.is_some_and(|assumed| max_size.is_none_or(|max| max > assumed)) {
            self.forget_cores(soft);
        }
        let max_cost = max_size.map_or(u128::MAX, |size| heaviest(soft, size));
        let is_uniform = has_one_weight(soft);
        let size_limit = max_size.filter(|_| !is_uniform).and_then(|size| self.at_most(size));
        // Another model of the last cost is the common case, so all terms are tried first.
        let mut threshold = 1;
        // Failing that, heavy terms go first, since light ones raise the bound in tiny steps.
        // The first stratum is empty: it notices at once when no model is left at all.
        let mut restart_strata = !is_uniform || max_size.is_none();
        while self.objective.lower_bound <= max_cost {
            let terms = self.objective.literals(threshold);
            let assumptions: Vec<Lit> = size_limit.iter().chain(&terms).copied().collect();
            match self.oracle.sat.solve(&assumptions, self.conflict_limit) {
                None => return Next::Stopped,
                Some(true) => match self.objective.stratum_below(threshold) {
                    Some(lower) => threshold = lower,
                    None => return Next::Found(Correction::of(self.oracle.exported_model(), soft)),
                },
                Some(false) => {
                    let failed = |&literal: &Lit| self.oracle.sat.failed(literal);
                    let core: Vec<Lit> = terms.into_iter().filter(failed).collect();
                    if core.is_empty() {
                        break;
                    }
                    if size_limit.as_ref().is_some_and(failed) {
                        self.cores_assume_size = max_size;
                    }
                    self.objective.relax(&core, &mut self.oracle);
                    if std::mem::take(&mut restart_strata) {
                        threshold = u128::MAX;
                    }
                }
            }
        }
        Next::Exhausted
    }

    fn forget_cores(&mut self, soft: &[Soft]) {
        self.cores_assume_size = None;
        self.objective = Objective::default();
        for &(index, selector) in &self.selectors {
            self.objective.add(selector, soft[index].weight);
        }
    }

    fn at_most(&mut self, size: usize) -> Option<Lit> {
        let counter = self.size.get_or_insert_with(|| {
            let falsified: Vec<Lit> = self.selectors.iter().map(|&(_, lit)| !lit).collect();
            Totalizer::new(&falsified)
        });
        counter.at_most(size, &mut self.oracle)
    }

    /// Whether a short search finds a model that falsifies at most `max_size` soft clauses.
    pub fn finds_model(&mut self, max_size: Option<usize>) -> bool {
        let size_limit = max_size.and_then(|size| self.at_most(size));
        self.oracle.sat.solve(size_limit.as_slice(), Some(CHECK_CONFLICTS)) == Some(true)
    }

    /// Whether a short search finds a correction set that is a proper subset of this one.
    pub fn finds_subset(&mut self, falsified: &[usize]) -> bool {
        let guard = self.oracle.fresh();
        let (mut one_more, mut assumptions) = (vec![!guard], vec![guard]);
        for (index, selector) in &self.selectors {
            let is_member = falsified.binary_search(index).is_ok();
            if is_member { &mut one_more } else { &mut assumptions }.push(*selector);
        }
        self.oracle.add(&one_more);
        let found = self.oracle.sat.solve(&assumptions, Some(CHECK_CONFLICTS)) == Some(true);
        self.oracle.add(&[!guard]);
        found
    }
}

/// The most that `count` soft clauses can weigh.
fn heaviest(soft: &[Soft], count: usize) -> u128 {
    let mut weights: Vec<u64> = soft.iter().map(|soft| soft.weight).collect();
    weights.sort_unstable();
    weights.into_iter().rev().take(count).map(u128::from).sum()
}
