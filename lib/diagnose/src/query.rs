//! The one question behind every diagnosis: can these units, relaxed, make this test pass?
//!
//! Probes come first, then a formula in which all else is constant. A yes has been replayed.

use std::sync::OnceLock;

use bugassist_ir::component::{ComponentId, Freedom, Role, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_logic::{Sat, Terms};
use bugassist_project::{Reduction, Subject, Test};
use bugassist_sym::Bounds;
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode};

use crate::formula::{Formula, Scope, TooLarge};
use crate::probe::{Plan, Prober};
use crate::reach::Reach;
use crate::units::{Unit, components_of};

/// How many times bounds are raised when a path reaches one.
const LEVELS: usize = 3;

/// A failing test, with what is worth computing once for it.
pub struct Goal<'a> {
    subject: &'a Subject,
    pub test: &'a Test,
    bounds: [OnceLock<Bounds>; LEVELS],
    reach: OnceLock<Reach>,
}

impl<'a> Goal<'a> {
    pub fn new(subject: &'a Subject, test: &'a Test) -> Goal<'a> {
        Goal { subject, test, bounds: Default::default(), reach: OnceLock::new() }
    }

    pub fn bounds(&self, level: usize, work: u64) -> Bounds {
        Bounds {
            work,
            ..self.bounds[level]
                .get_or_init(|| self.subject.bounds(self.test, level as u32))
                .clone()
        }
    }

    pub fn reach(&self) -> &Reach {
        self.reach.get_or_init(|| Reach::of(self.subject, self.test))
    }
}

/// The shortest failing tests first, except that the second and third are of middle and great
/// length: unlike tests rule out more lines.
pub fn failing_tests(subject: &Subject) -> Vec<&Test> {
    let mut tests: Vec<&Test> = subject.failing().collect();
    tests.sort_by_key(|test| match test.is_runaway() {
        false => (false, test.outcome.steps),
        true => (true, test.case.input_bytes() as u64),
    });
    let count = tests.len();
    if count > 3 {
        tests[1..=count / 2].rotate_right(1);
        tests[2..=count * 3 / 4].rotate_right(1);
    }
    tests
}

#[derive(Clone, Debug)]
pub enum Answer {
    Passes(Witness),
    /// `is_certain` unless a bound was reached or choices were left out.
    Fails {
        is_certain: bool,
    },
    /// Fails within a bound that it reaches, and a larger one costs too much.
    Cut,
    Unknown,
}

/// What one question may cost, in units of about ten milliseconds. Work is counted, not timed, so
/// that answers do not depend on the machine or its load.
#[derive(Clone, Copy, Debug)]
pub struct Effort(pub u64);

impl Effort {
    /// In interpreter steps, the measure of all work.
    pub const UNIT: u64 = 2_000_000;
    const STEPS_PER_SYMBOLIC_STEP: u64 = 6;
    const STEPS_PER_CLAUSE: u64 = 60;
    const STEPS_PER_CONFLICT: u64 = 8_000;

    fn steps(self) -> u64 {
        self.0 * Effort::UNIT
    }
}

pub fn replays(subject: &Subject, test: &Test, witness: &Witness) -> bool {
    let executable = &subject.executable;
    let image = executable.watching(witness.relaxed.iter().copied());
    // The formula counts the steps of the shortest of merged paths, so its witness may take more.
    let mode = Mode::trial(test.step_limit.saturating_mul(16));
    Machine::borrow(|machine| {
        machine
            .run(executable, &image, &test.case, mode, &mut Replay::new(executable, witness))
            .passed()
    })
}

/// Asks about one set of units, test after test, and tries first what has worked before.
pub struct Inquiry<'a> {
    subject: &'a Subject,
    units: Vec<&'a Unit>,
    components: Vec<ComponentId>,
    prober: Prober<'a>,
    /// The most recently successful first.
    plans: Vec<Plan>,
    solver_work: u64,
}

impl<'a> Inquiry<'a> {
    pub fn new(subject: &'a Subject, units: Vec<&'a Unit>) -> Inquiry<'a> {
        Inquiry {
            subject,
            components: components_of(&units),
            prober: Prober::new(subject, &units),
            units,
            plans: Vec::new(),
            solver_work: 0,
        }
    }

    /// In interpreter steps.
    pub fn work(&self) -> u64 {
        self.prober.work + self.solver_work
    }

    pub fn ask(&mut self, goal: &Goal, effort: Effort) -> Answer {
        let (subject, test) = (self.subject, goal.test);
        if subject.uses(Reduction::Probing) {
            if let Some(witness) = self.repeat_plan(test) {
                return Answer::Passes(witness);
            }
            if self.prober.only_prints() {
                return self
                    .prober
                    .try_plan(test, &Plan::default())
                    .map_or(Answer::Fails { is_certain: true }, Answer::Passes);
            }
        }
        if subject.uses(Reduction::Slicing)
            && !self.units.iter().any(|unit| goal.reach().includes(unit))
        {
            return Answer::Fails { is_certain: true };
        }
        // A few probes, then the solver, which is quick where they are hopeless, then many probes.
        let length = test.outcome.steps.min(test.step_limit);
        let few = (effort.steps() / 8).clamp(4 * length, 40 * length + 10_000);
        if let Some(witness) = self.probe(test, few) {
            return Answer::Passes(witness);
        }
        // Merely following a run this long would take the executor many times the effort.
        if length > 4 * effort.steps() {
            return Answer::Unknown;
        }
        match self.solve_within_bounds(goal, effort) {
            Answer::Unknown => self
                .probe(test, effort.steps())
                .or_else(|| self.solve_in_part(goal, effort))
                .map_or(Answer::Unknown, Answer::Passes),
            Answer::Cut => self.probe(test, effort.steps()).map_or(Answer::Cut, Answer::Passes),
            answer => answer,
        }
    }

    /// Keeps a witness in mind for the next tests.
    pub fn remember(&mut self, witness: &Witness) {
        const MAX_POINTS: usize = 64;
        if witness.choices.len() <= MAX_POINTS {
            self.keep(Plan { everywhere: None, points: witness.choices.clone() });
        }
    }

    fn keep(&mut self, plan: Plan) {
        const MAX_PLANS: usize = 6;
        self.plans.retain(|kept| *kept != plan);
        self.plans.insert(0, plan);
        self.plans.truncate(MAX_PLANS);
    }

    fn repeat_plan(&mut self, test: &Test) -> Option<Witness> {
        let (index, witness) = self
            .plans
            .iter()
            .enumerate()
            .find_map(|(index, plan)| Some((index, self.prober.try_plan(test, plan)?)))?;
        self.plans[..=index].rotate_right(1);
        Some(witness)
    }

    /// Tries likely values for about `work` steps. Other values come before skipped calls.
    pub fn probe(&mut self, test: &Test, work: u64) -> Option<Witness> {
        let (plan, witness) = self
            .subject
            .uses(Reduction::Probing)
            .then(|| self.prober.search(self.subject, test, work))??;
        self.keep(plan);
        Some(witness)
    }

    fn solve_within_bounds(&mut self, goal: &Goal, effort: Effort) -> Answer {
        let (mut answer, start) = (Answer::Unknown, self.solver_work);
        let levels = if self.subject.has_fixed_bound() { 1 } else { LEVELS };
        for level in 0..levels {
            let Some(left) = effort.steps().checked_sub(self.solver_work - start) else { break };
            match self.solve(goal, level, Scope::free(self.subject, &self.units), left) {
                Ok(Solved::Passes(witness)) => return Answer::Passes(witness),
                Ok(Solved::Fails { is_certain }) => return Answer::Fails { is_certain },
                Ok(Solved::Cut) if level + 1 < levels => answer = Answer::Cut,
                Ok(Solved::Cut) => return Answer::Fails { is_certain: false },
                Ok(Solved::Unknown) | Err(TooLarge) => break,
            }
        }
        answer
    }

    /// Smaller formulas, which can only say yes: the numbers alone, then one site at a time, then
    /// only the last executions before the failure, or the first.
    fn solve_in_part(&mut self, goal: &Goal, effort: Effort) -> Option<Witness> {
        const MAX_SITES: usize = 4;
        let (executable, start) = (&self.subject.executable, self.solver_work);
        let sites = self.components.iter().flat_map(|&id| &executable.component(id).sites).copied();
        let free: Vec<SiteId> =
            sites.filter(|&site| executable.site(site).freedom == Freedom::Free).collect();
        let is_number = |&site: &SiteId| {
            executable.site(site).role != Role::Consumed
                && !matches!(executable.site(site).shape(0), Shape::Flag | Shape::Pointer { .. })
        };
        let mut groups = vec![free.iter().copied().filter(is_number).collect::<Vec<_>>()];
        groups.extend(free.iter().take(MAX_SITES).map(|&site| vec![site]));
        groups.retain(|group| !group.is_empty() && group.len() < free.len());
        groups.dedup();
        let visits = self.units.iter().map(|unit| goal.reach().visits(unit)).max()?;
        let windows = [visits..visits + 1, visits.saturating_sub(3)..visits + 2, 1..2]
            .into_iter()
            .filter(|_| visits > 1);
        let whole = || Scope::free(self.subject, &self.units);
        let mut scopes: Vec<Scope> =
            groups.into_iter().map(|group| whole().only_sites(group)).collect();
        let after_first = scopes.len().min(1);
        scopes.splice(after_first..after_first, windows.map(|window| whole().only_at(window)));
        for scope in scopes {
            if self.solver_work - start > 3 * effort.steps() {
                break;
            }
            if let Ok(Solved::Passes(witness)) = self.solve(goal, 0, scope, effort.steps() / 2) {
                return Some(witness);
            }
        }
        None
    }

    fn solve(
        &mut self,
        goal: &Goal,
        level: usize,
        mut scope: Scope,
        steps: u64,
    ) -> Result<Solved, TooLarge> {
        let subject = self.subject;
        // Whatever the effort, there must be time to follow the run itself.
        let bounds = goal.bounds(
            level,
            steps / Effort::STEPS_PER_SYMBOLIC_STEP
                + 2 * goal.test.outcome.steps.min(goal.test.step_limit),
        );
        let mut formula = Formula::new(subject, (2 * steps / Effort::STEPS_PER_CLAUSE) as usize);
        let executed = formula.execute(subject, goal.test, &bounds, &mut scope);
        self.solver_work += Effort::STEPS_PER_SYMBOLIC_STEP
            * executed.as_ref().map_or(bounds.work, |encoding| encoding.work);
        let encoding = executed?;
        if encoding.passes == Terms::FALSE && encoding.cut == Terms::FALSE {
            return Ok(Solved::Fails { is_certain: !encoding.is_narrowed });
        }
        let literals = formula
            .require_no_violation(&encoding, Terms::TRUE)
            .and_then(|passes| Ok((passes, formula.literal(encoding.cut)?)));
        self.solver_work += Effort::STEPS_PER_CLAUSE * formula.blaster.clause_count() as u64;
        let (passes, is_cut) = literals?;
        let mut sat = Sat::new();
        sat.set_stop(subject.budget.stop());
        sat.add_all(&formula.blaster.take_clauses());
        let conflicts = Some((steps / Effort::STEPS_PER_CONFLICT) as u32 + 100);
        let solved = match sat.solve(&[passes], conflicts) {
            Some(true) => {
                let valuation = formula.blaster.valuation(&formula.terms, &sat.model());
                let witness =
                    encoding.log.witness(&subject.executable, &self.components, &|&term| {
                        valuation.get(term)
                    });
                if replays(subject, goal.test, &witness) {
                    self.remember(&witness);
                    Solved::Passes(witness)
                } else {
                    Solved::Unknown
                }
            }
            Some(false)
                if encoding.cut == Terms::FALSE
                    || sat.solve(&[is_cut], conflicts) == Some(false) =>
            {
                Solved::Fails { is_certain: !encoding.is_narrowed }
            }
            Some(false) => Solved::Cut,
            None => Solved::Unknown,
        };
        // Each conflict propagates through a good part of a circuit.
        let per_conflict =
            Effort::STEPS_PER_CONFLICT.max(formula.blaster.clause_count() as u64 / 4);
        self.solver_work += sat.conflicts() * per_conflict;
        Ok(solved)
    }
}

enum Solved {
    Passes(Witness),
    Fails {
        is_certain: bool,
    },
    /// Fails within the bounds, and reaches one.
    Cut,
    Unknown,
}
