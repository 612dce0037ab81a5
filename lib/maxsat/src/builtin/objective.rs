//! The cost function, rewritten by each unsatisfiable core (the OLL algorithm).
//!
//! A model costs `lower_bound` plus the weights of the terms that it falsifies. So a model of all
//! terms is optimal, and every optimal model extends to one. More hard clauses keep that true, and
//! this is why enumeration never starts over.

use std::collections::HashMap;

use bugassist_logic::Lit;

use crate::totalizer::{Sink, Totalizer};

struct Term {
    literal: Lit,
    weight: u128,
    /// For "at most `bound` members of an earlier core are false": its counter and that bound.
    counts: Option<(usize, usize)>,
}

#[derive(Default)]
pub struct Objective {
    pub lower_bound: u128,
    terms: Vec<Term>,
    positions: HashMap<Lit, usize>,
    counters: Vec<Totalizer>,
}

impl Objective {
    pub fn add(&mut self, literal: Lit, weight: u64) {
        self.add_term(Term { literal, weight: weight.into(), counts: None });
    }

    fn add_term(&mut self, term: Term) {
        match self.positions.get(&term.literal) {
            Some(&position) => self.terms[position].weight += term.weight,
            None => {
                self.positions.insert(term.literal, self.terms.len());
                self.terms.push(term);
            }
        }
    }

    /// The terms that weigh at least `threshold`, which is positive.
    pub fn literals(&self, threshold: u128) -> Vec<Lit> {
        self.terms.iter().filter(|term| term.weight >= threshold).map(|term| term.literal).collect()
    }

    /// A threshold that lets in the heaviest terms below this one, and those of similar weight.
    /// `None` if no term is left out.
    pub fn stratum_below(&self, threshold: u128) -> Option<u128> {
        let weights = self.terms.iter().map(|term| term.weight);
        let heaviest = weights.filter(|weight| (1..threshold).contains(weight)).max()?;
        Some(heaviest.div_ceil(2))
    }

    /// Pays for one false member of `core`, and charges for each further one.
    pub fn relax(&mut self, core: &[Lit], sink: &mut impl Sink) {
        let positions: Vec<usize> = core.iter().map(|literal| self.positions[literal]).collect();
        let Some(weight) = positions.iter().map(|&at| self.terms[at].weight).min() else { return };
        self.lower_bound += weight;
        for position in positions {
            self.terms[position].weight -= weight;
            if let Some((counter, bound)) = self.terms[position].counts {
                self.charge_above(counter, bound + 1, weight, sink);
            }
        }
        let falsified: Vec<Lit> = core.iter().map(|&literal| !literal).collect();
        self.counters.push(Totalizer::new(&falsified));
        self.charge_above(self.counters.len() - 1, 1, weight, sink);
    }

    fn charge_above(&mut self, counter: usize, bound: usize, weight: u128, sink: &mut impl Sink) {
        if let Some(literal) = self.counters[counter].at_most(bound, sink) {
            self.add_term(Term { literal, weight, counts: Some((counter, bound)) });
        }
    }
}
