//! The question put to one path at a time, where the formula of all paths is too large.
//!
//! The solver proposes values that pass along the failing path, or that leave it at one of its turns.
//! The machine decides. A proposal that fails has shown another path, whose formula comes next. When no
//! path is left, the units are ruled out.

use std::collections::VecDeque;

use bugassist_logic::{Lit, Model, Sat, TermId, Terms};
use bugassist_sym::{Encoding, Switch, Turn};
use bugassist_trial::price;
use bugassist_vm::witness::Witness;

use super::{Answer, Goal, Inquiry};
use crate::formula::{Formula, TooLarge};
use crate::scope::Relaxed;

/// How many other values are tried for an address: its nearest neighbours, and null.
const ADDRESSES: u32 = 7;

/// A path yet to be encoded: the values that lead along it, and how far it repeats its parent.
struct Path {
    seed: Witness,
    known_steps: Option<u64>,
    /// How much of its output is right.
    matched: usize,
}

/// The formula of one path in a solver.
struct Along {
    formula: Formula,
    encoding: Encoding,
    sat: Sat,
    /// Each with the literal that takes it. Those that did not fit are missing.
    turns: Vec<(Turn, Lit)>,
    /// That the path passes, and that it reaches a bound, if all of it fits.
    end: Option<(Lit, Lit)>,
    calls: u64,
}

impl Along {
    /// Takes as much of the path, from its start, as the clause limit allows.
    fn new(formula: Formula, encoding: Encoding, sat: Sat) -> Along {
        let mut along = Along { formula, encoding, sat, turns: Vec::new(), end: None, calls: 0 };
        along.end = along.load().ok().filter(|_| !along.encoding.is_unfinished);
        along
    }

    fn load(&mut self) -> Result<(Lit, Lit), TooLarge> {
        let Along { formula, encoding, sat, turns, .. } = self;
        encoding.equations.iter().for_each(|&it| formula.blaster.require(&formula.terms, it));
        for switch in encoding.switches.iter().filter(|it| !formula.terms.is_variable(it.value)) {
            formula.blaster.bits(&formula.terms, switch.value);
        }
        let mut avoided = 0;
        let mut literal = |term: TermId, violations: usize| {
            for &violation in &encoding.violations[avoided..violations] {
                let is_avoided = formula.terms.not(violation);
                formula.blaster.require(&formula.terms, is_avoided);
            }
            avoided = violations;
            let literal = formula.literal(term)?;
            sat.add_all(&formula.blaster.take_clauses());
            Ok(literal)
        };
        for &turn in encoding.turns.iter().filter(|turn| turn.is_taken != Terms::FALSE) {
            turns.push((turn, literal(turn.is_taken, turn.violations)?));
        }
        let all = encoding.violations.len();
        Ok((literal(encoding.passes, all)?, literal(encoding.cut, all)?))
    }

    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, TooLarge> {
        const CONFLICTS: u32 = 200;
        self.calls += 1;
        self.sat.solve(assumptions, Some(CONFLICTS)).ok_or(TooLarge)
    }

    /// A model in which `wanted` holds. It changes few executions, late ones rather than early ones,
    /// and by little: any other would spoil the rest of the run.
    fn nearest(&mut self, wanted: Lit) -> Result<Option<Model>, TooLarge> {
        /// How many of a value's lowest bits may differ, at each attempt.
        const REACHES: [usize; 2] = [3, 8];
        let blaster = &self.formula.blaster;
        let keeps = |switch: &Switch| Some((!blaster.encoded(switch.is_changed)?[0], *switch));
        let mut kept: Vec<(Lit, Switch)> =
            self.encoding.switches.iter().filter_map(keeps).collect();
        let mut changed = Vec::new();
        let assumptions = loop {
            let assumptions: Vec<Lit> = kept.iter().map(|it| it.0).chain([wanted]).collect();
            if self.solve(&assumptions)? {
                break assumptions;
            }
            match kept.iter().rposition(|&(literal, _)| self.sat.failed(literal)) {
                Some(at) => changed.push(kept.remove(at).1),
                None => return Ok(None),
            }
        };
        let (any, terms) = (self.sat.model(), &self.formula.terms);
        changed.retain(|switch| terms.is_variable(switch.value) && terms.width(switch.value) > 1);
        for reach in REACHES.into_iter().filter(|_| !changed.is_empty()) {
            let mut near = assumptions.clone();
            for switch in &changed {
                let bits = self.formula.blaster.encoded(switch.value).unwrap_or_default();
                let as_seed =
                    |(at, bit): (usize, Lit)| if switch.seed >> at & 1 == 1 { bit } else { !bit };
                near.extend(bits.into_iter().enumerate().skip(reach).map(as_seed));
            }
            if self.solve(&near).unwrap_or(false) {
                return Ok(Some(self.sat.model()));
            }
        }
        Ok(Some(any))
    }

    /// Rules out the values that `model` changes.
    fn forbid(&mut self, model: &Model) {
        let blaster = &self.formula.blaster;
        let is_changed = |switch: &&Switch| {
            blaster.encoded(switch.is_changed).is_some_and(|bits| model.holds(bits[0]))
        };
        let changed = self.encoding.switches.iter().filter(is_changed);
        let bits =
            changed.flat_map(|it| [it.is_changed, it.value]).filter_map(|it| blaster.encoded(it));
        let clause: Vec<Lit> =
            bits.flatten().map(|bit| if model.holds(bit) { !bit } else { bit }).collect();
        self.sat.add(&clause);
    }

    /// Since it was last asked.
    fn take_work(&mut self, conflicts: &mut u64) -> u64 {
        let new = self.sat.conflicts() - std::mem::replace(conflicts, self.sat.conflicts());
        let size = self.formula.blaster.clause_count() as u64;
        (std::mem::take(&mut self.calls) + new) * price::propagating(size)
    }
}

impl Inquiry<'_> {
    /// Gives up after about `work` steps.
    pub(super) fn explore(&mut self, goal: &Goal, scope: &Relaxed, work: u64) -> Answer {
        let (seed, matched) = (Witness::unchanged(&self.components), goal.test.outcome.matched);
        let mut paths = VecDeque::from([Path { seed, known_steps: None, matched }]);
        let (end, mut has_all) = (self.work() + work, scope.is_whole());
        while let Some(path) = paths.pop_front() {
            match goal.guarded(|| self.follow(goal, scope, &path, end, &mut paths)) {
                Ok(Answer::Passes(witness)) => return Answer::Passes(witness),
                Ok(Answer::Fails { .. }) => {}
                _ => has_all = false,
            }
            if self.work() >= end && !paths.is_empty() {
                return Answer::Unknown;
            }
        }
        if has_all { Answer::Fails { is_certain: true } } else { Answer::Unknown }
    }

    /// `Fails` if `path` cannot pass, and every way of leaving it is now among `paths`.
    fn follow(
        &mut self,
        goal: &Goal,
        scope: &Relaxed,
        path: &Path,
        end: u64,
        paths: &mut VecDeque<Path>,
    ) -> Result<Answer, TooLarge> {
        let (subject, share) = (self.subject, end.saturating_sub(self.work()) / 2);
        let bounds = goal.bounds(0, share / price::SYMBOLIC_STEP);
        let mut formula = Formula::new(subject, (share / price::CLAUSE) as usize);
        let encoding = formula.trace(subject, goal.test, &bounds, scope, &path.seed)?;
        self.solver_work += price::SYMBOLIC_STEP * encoding.work;
        let mut sat = Sat::new();
        sat.set_stop(subject.budget.stop());
        let (mut along, mut conflicts) = (Along::new(formula, encoding, sat), 0);
        self.solver_work += price::CLAUSE * along.formula.blaster.clause_count() as u64;

        // An approximation may have promised a turn that the run does not come to.
        let is_as_promised =
            path.known_steps.is_none_or(|steps| along.turns.iter().any(|it| it.0.steps == steps));
        let is_uncut =
            along.end.is_some_and(|(_, is_cut)| along.solve(&[is_cut]).is_ok_and(|is| !is));
        let mut has_all = is_as_promised && is_uncut && !along.encoding.is_narrowed;
        let is_new =
            |(turn, _): &&(Turn, Lit)| !turn.is_plain || Some(turn.steps) > path.known_steps;
        let turns = along.turns.iter().rev().filter(is_new).map(|&(turn, it)| (Some(turn), it));
        let wishes = along.end.map(|(passes, _)| (None, passes)).into_iter().chain(turns);
        let mut wishes: VecDeque<_> = wishes.map(|wish| (wish, 1)).collect();
        while let Some(((turn, wanted), attempt)) = wishes.pop_front() {
            if self.work() >= end {
                return Ok(Answer::Unknown);
            }
            let model = along.nearest(wanted);
            self.solver_work += along.take_work(&mut conflicts);
            has_all &= model.is_ok();
            let Ok(Some(model)) = model else { continue };
            has_all &= turn.is_some_and(|turn| turn.is_plain);
            if turn.is_some_and(|turn| Some(turn.steps) <= path.known_steps) {
                continue;
            }
            let valuation = along.formula.blaster.valuation(&along.formula.terms, &model);
            let value = |&term: &TermId| valuation.get(term);
            let seed = along.encoding.log.witness(&subject.executable, &self.components, &value);
            let matched = match self.prober.try_choices(goal, &seed) {
                Ok(witness) => return Ok(Answer::Passes(witness)),
                Err(matched) => matched,
            };
            if turn.is_some_and(|turn| !turn.is_plain) && attempt < ADDRESSES {
                along.forbid(&model);
                wishes.push_back(((turn, wanted), attempt + 1));
            }
            match turn.map(|turn| Path { seed, known_steps: Some(turn.steps), matched }) {
                Some(further) if matched > path.matched => paths.push_front(further),
                other => paths.extend(other),
            }
        }
        Ok(if has_all { Answer::Fails { is_certain: true } } else { Answer::Unknown })
    }
}
