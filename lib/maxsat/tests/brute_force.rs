//! Sessions against brute force, on seeded random instances. A failure names its seed.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bugassist_logic::{Lit, Model, Var};
use bugassist_maxsat::{Correction, Error, Next, Session, Solver};
use fastrand::Rng;

/// A session, and a copy of all that it was told.
struct Mirror {
    seed: u64,
    random: Rng,
    session: Session,
    variables: u32,
    hard: Vec<Vec<Lit>>,
    soft: Vec<(Vec<Lit>, u64)>,
}

impl Mirror {
    fn random(seed: u64) -> Mirror {
        let mut random = Rng::with_seed(seed);
        let variables = random.u32(2..=8);
        let session = Session::new(&Solver::default(), Arc::new(|| false));
        let mut mirror = Mirror { seed, random, session, variables, hard: vec![], soft: vec![] };
        for _ in 0..mirror.random.u32(0..=2 * variables) {
            mirror.add_hard();
        }
        for _ in 0..mirror.random.u32(0..=3 * variables) {
            mirror.add_soft();
        }
        mirror
    }

    fn clause(&mut self, length: usize) -> Vec<Lit> {
        let mut literal = || {
            let literal = Var(self.random.u32(1..=self.variables)).positive();
            if self.random.bool() { literal } else { !literal }
        };
        (0..length).map(|_| literal()).collect()
    }

    fn add_hard(&mut self) {
        let length = self.random.usize(2..=3);
        let clause = self.clause(length);
        self.session.add_hard(&clause);
        self.hard.push(clause);
    }

    fn add_soft(&mut self) {
        let length = self.random.choice([0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3]).unwrap();
        let clause = self.clause(length);
        let weight = match self.seed % 5 {
            0 => 1,
            1 => self.random.u64(0..=5),
            2 => 1000 + self.random.u64(0..10),
            3 => 1 << self.random.u32(0..59),
            _ if self.soft.is_empty() => i64::MAX as u64,
            _ => self.random.u64(1..1 << 58),
        };
        assert_eq!(self.session.add_soft(&clause, weight), self.soft.len());
        self.soft.push((clause, weight));
    }

    fn block(&mut self, falsified: &[usize]) {
        self.session.block(falsified);
        self.hard.push(falsified.iter().flat_map(|&index| self.soft[index].0.clone()).collect());
    }

    /// What the model falsifies, if it satisfies the hard clauses.
    fn falsified(&self, model: &Model) -> Option<Vec<usize>> {
        let is_false = |&at: &usize| self.soft[at].1 > 0 && !model.satisfies(&self.soft[at].0);
        let is_model = self.hard.iter().all(|clause| model.satisfies(clause));
        is_model.then(|| (0..self.soft.len()).filter(is_false).collect())
    }

    fn cost(&self, set: &[usize]) -> u64 {
        set.iter().map(|&index| self.soft[index].1).sum()
    }

    fn minimal_sets(&self, max_size: Option<usize>) -> BTreeSet<Vec<usize>> {
        let model = |bits: u32| Model((0..self.variables).map(|at| bits >> at & 1 == 1).collect());
        let all: BTreeSet<_> =
            (0..1 << self.variables).filter_map(|bits| self.falsified(&model(bits))).collect();
        let is_minimal = |set: &Vec<usize>| {
            !all.iter().any(|other| other != set && other.iter().all(|index| set.contains(index)))
        };
        let fits = |set: &Vec<usize>| max_size.is_none_or(|size| set.len() <= size);
        all.iter().filter(|set| fits(set) && is_minimal(set)).cloned().collect()
    }

    /// Asks the session, and checks that its answer is a cheapest one.
    fn next(&mut self, max_size: Option<usize>) -> Option<Vec<usize>> {
        let expected = self.minimal_sets(max_size);
        let optimum = expected.iter().map(|set| self.cost(set)).min();
        let seed = self.seed;
        match self.session.next(max_size).unwrap() {
            Next::Found(Correction { falsified, cost, model }) => {
                assert_eq!(Some(cost), optimum, "seed {seed}");
                assert_eq!(cost, self.cost(&falsified), "seed {seed}");
                assert_eq!(self.falsified(&model).as_ref(), Some(&falsified), "seed {seed}");
                assert!(expected.contains(&falsified), "seed {seed}");
                Some(falsified)
            }
            next => {
                assert_eq!((next, optimum), (Next::Exhausted, None), "seed {seed}");
                None
            }
        }
    }
}

#[test]
fn enumerates_every_minimal_set_by_rising_cost() {
    let mut total = 0;
    for seed in 0..3000 {
        let mut mirror = Mirror::random(seed);
        let max_size = mirror.random.bool().then(|| mirror.random.usize(0..=5));
        let expected = mirror.minimal_sets(max_size);
        let mut found = BTreeSet::new();
        while let Some(set) = mirror.next(max_size) {
            mirror.block(&set);
            assert!(found.insert(set), "seed {seed}");
        }
        assert_eq!(found, expected, "seed {seed}");
        total += found.len();
    }
    assert!(total > 5000, "the instances are too easy: {total} sets");
}

#[test]
fn clauses_variables_and_the_bound_may_change_between_calls() {
    for seed in 0..1500 {
        let mut mirror = Mirror::random(seed);
        for _ in 0..10 {
            let max_size = (mirror.random.u8(0..4) > 0).then(|| mirror.random.usize(0..=5));
            match (mirror.next(max_size), mirror.random.u8(0..6)) {
                (Some(set), 0 | 1) => mirror.block(&set),
                (_, 2) => mirror.add_hard(),
                (_, 3) => mirror.add_soft(),
                (_, 4) if mirror.variables < 10 => {
                    mirror.variables += 1;
                    mirror.add_hard();
                }
                _ => {}
            }
        }
    }
}

/// One pigeon too many, and a soft clause for each that gives it a hole.
fn pigeons(holes: u32, session: &mut Session) {
    let sits = |pigeon: u32, hole: u32| Var(pigeon * holes + hole + 1).positive();
    for pigeon in 0..=holes {
        session.add_soft(&(0..holes).map(|hole| sits(pigeon, hole)).collect::<Vec<_>>(), 1);
        for other in 0..pigeon {
            (0..holes)
                .for_each(|hole| session.add_hard(&[!sits(pigeon, hole), !sits(other, hole)]));
        }
    }
}

#[test]
fn a_stopped_session_can_go_on() {
    let stop = Arc::new(AtomicBool::new(true));
    let flag = stop.clone();
    let mut session =
        Session::new(&Solver::default(), Arc::new(move || flag.load(Ordering::SeqCst)));
    pigeons(6, &mut session);
    assert_eq!(session.next(None), Ok(Next::Stopped));
    stop.store(false, Ordering::SeqCst);
    session.set_conflict_limit(Some(2));
    assert_eq!(session.next(None), Ok(Next::Stopped));
    session.set_conflict_limit(None);
    assert!(matches!(session.next(None), Ok(Next::Found(Correction { cost: 1, .. }))));
}

#[test]
fn the_same_calls_give_the_same_models() {
    let answers = |seed| {
        let mut session = Mirror::random(seed).session;
        let mut found = Vec::new();
        while let Next::Found(correction) = session.next(None).unwrap() {
            session.block(&correction.falsified);
            found.push(correction);
        }
        found
    };
    (0..100).for_each(|seed| assert_eq!(answers(seed), answers(seed), "seed {seed}"));
}

#[test]
fn a_cost_that_could_overflow_is_refused() {
    let mut session = Session::new(&Solver::default(), Arc::new(|| false));
    for _ in 0..3 {
        session.add_soft(&[], i64::MAX as u64);
    }
    assert_eq!(session.next(None), Err(Error::WeightsTooLarge));
}
