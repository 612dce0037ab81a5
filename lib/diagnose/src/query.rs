//! The one question behind every diagnosis: can these units, relaxed, make this test pass?
//!
//! Probes come first, then a formula in which all else is constant. A yes has been replayed.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use bugassist_formats::report::Engine;
use bugassist_ir::component::{ComponentId, Freedom, Role, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_logic::{Sat, Terms};
use bugassist_project::{Reduction, Subject, Test};
use bugassist_sym::Bounds;
use bugassist_trial::{Recording, price};
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode};

use crate::formula::{Formula, Relaxed, TooLarge};
use crate::probe::{Prober, Recipe};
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
    /// `None` for a goal that is asked about too seldom to be worth one.
    recording: Option<OnceLock<Recording>>,
    internal_errors: AtomicUsize,
}

impl<'a> Goal<'a> {
    pub fn new(subject: &'a Subject, test: &'a Test) -> Goal<'a> {
        Goal {
            subject,
            test,
            bounds: Default::default(),
            reach: OnceLock::new(),
            recording: None,
            internal_errors: AtomicUsize::new(0),
        }
    }

    /// One for each of `tests`. Probes of the first `recorded` start at checkpoints.
    pub fn each(subject: &'a Subject, tests: &[&'a Test], recorded: usize) -> Vec<Goal<'a>> {
        let goal = |(index, &test)| Goal {
            recording: (index < recorded).then(OnceLock::new),
            ..Goal::new(subject, test)
        };
        tests.iter().enumerate().map(goal).collect()
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        Some(
            self.recording
                .as_ref()?
                .get_or_init(|| Recording::of(&self.subject.executable, self.test)),
        )
    }

    /// Runs one query, whose formula nothing else uses. An internal error costs only its answer.
    pub fn guarded<T>(&self, query: impl FnOnce() -> Result<T, TooLarge>) -> Result<T, TooLarge> {
        catch_unwind(AssertUnwindSafe(query)).unwrap_or_else(|_| {
            self.internal_errors.fetch_add(1, Ordering::Relaxed);
            Err(TooLarge)
        })
    }

    /// For the report, if a query about one of `goals` has been lost.
    pub fn note_on_errors(goals: &[Goal]) -> Option<String> {
        let count: usize = goals.iter().map(|it| it.internal_errors.load(Ordering::Relaxed)).sum();
        (count > 0).then(|| {
            format!(
                "{} ended in an internal error; please report it",
                crate::counted(count, "formula")
            )
        })
    }

    /// The steps that a run takes to go wrong.
    pub fn length(&self) -> u64 {
        self.test.outcome.steps.min(self.test.step_limit)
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
    recipes: Vec<Recipe>,
    /// The address of each test on which probes found nothing, and the work that they had.
    in_vain: Vec<(usize, u64)>,
    solver_work: u64,
    /// What has found a witness.
    pub found_by: BTreeSet<Engine>,
}

impl<'a> Inquiry<'a> {
    pub fn new(subject: &'a Subject, units: Vec<&'a Unit>) -> Inquiry<'a> {
        Inquiry {
            subject,
            components: components_of(&units),
            prober: Prober::new(subject, &units),
            units,
            recipes: Vec::new(),
            in_vain: Vec::new(),
            solver_work: 0,
            found_by: BTreeSet::new(),
        }
    }

    /// In interpreter steps.
    pub fn work(&self) -> u64 {
        self.prober.meter.spent() + self.solver_work
    }

    /// Asks the machine alone: what has worked before, and then likely values for about `work` steps.
    pub fn try_values(&mut self, goal: &Goal, work: u64) -> Answer {
        let subject = self.subject;
        let is_certain = || Answer::Fails { is_certain: !subject.budget.is_over() };
        if subject.uses(Reduction::Probing) {
            if let Some(witness) = self.repeat_recipe(goal) {
                return Answer::Passes(witness);
            }
            if self.prober.only_prints() {
                let printed = self.prober.try_recipe(goal, &Recipe::default());
                self.found_by.extend(printed.is_some().then_some(Engine::Probe));
                return printed.map_or_else(is_certain, Answer::Passes);
            }
        }
        if subject.uses(Reduction::Slicing)
            && !self.units.iter().any(|unit| goal.reach().includes(unit))
        {
            return is_certain();
        }
        self.probe(goal, work).map_or(Answer::Unknown, Answer::Passes)
    }

    /// Whether one change, made at every execution, has cured a test.
    pub fn is_uniform(&self) -> bool {
        self.recipes.iter().any(|recipe| recipe.everywhere.is_some())
    }

    /// A few probes, then the solver, which is quick where they are hopeless, then many probes.
    /// Each of these may take about `work` steps.
    pub fn ask(&mut self, goal: &Goal, work: u64) -> Answer {
        let length = goal.length();
        match self
            .try_values(goal, (work / 8).clamp(4 * length, 40 * length + 10_000).min(8 * work))
        {
            Answer::Unknown => {}
            answer => return answer,
        }
        // Merely following a run this long would take the executor many times the effort.
        if length > work / 4 {
            return Answer::Unknown;
        }
        if !self.subject.uses(Reduction::Solver) {
            return self.probe(goal, work).map_or(Answer::Unknown, Answer::Passes);
        }
        match self.solve_within_bounds(goal, work) {
            Answer::Unknown => self
                .probe(goal, work)
                .or_else(|| self.solve_in_part(goal, work))
                .map_or(Answer::Unknown, Answer::Passes),
            Answer::Cut => self.probe(goal, work).map_or(Answer::Cut, Answer::Passes),
            answer => answer,
        }
    }

    /// Keeps a witness in mind for the next tests.
    pub fn remember(&mut self, witness: &Witness) {
        const MAX_POINTS: usize = 64;
        if witness.choices.len() <= MAX_POINTS {
            self.keep(Recipe { everywhere: None, points: witness.choices.clone() });
        }
    }

    fn keep(&mut self, recipe: Recipe) {
        const MAX_RECIPES: usize = 6;
        self.recipes.retain(|kept| *kept != recipe);
        self.recipes.insert(0, recipe);
        self.recipes.truncate(MAX_RECIPES);
    }

    fn repeat_recipe(&mut self, goal: &Goal) -> Option<Witness> {
        let (index, witness) = self
            .recipes
            .iter()
            .enumerate()
            .find_map(|(index, recipe)| Some((index, self.prober.try_recipe(goal, recipe)?)))?;
        self.recipes[..=index].rotate_right(1);
        Some(witness)
    }

    /// Tries likely values for about `work` steps. Other values come before skipped calls.
    pub fn probe(&mut self, goal: &Goal, work: u64) -> Option<Witness> {
        let key = std::ptr::from_ref(goal.test).addr();
        if self.in_vain.iter().any(|&(test, spent)| test == key && spent >= work) {
            return None;
        }
        self.in_vain.push((key, work));
        let (recipe, witness) =
            self.subject.uses(Reduction::Probing).then(|| self.prober.search(goal, work))??;
        self.in_vain.pop();
        self.found_by.insert(Engine::Probe);
        self.keep(recipe);
        Some(witness)
    }

    fn solve_within_bounds(&mut self, goal: &Goal, work: u64) -> Answer {
        let (mut answer, start) = (Answer::Unknown, self.solver_work);
        let levels = if self.subject.has_fixed_bound() { 1 } else { LEVELS };
        for level in 0..levels {
            let Some(left) = work.checked_sub(self.solver_work - start) else { break };
            let scope = Relaxed::free(self.subject, &self.units);
            match goal.guarded(|| self.solve(goal, level, scope, left)) {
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
    fn solve_in_part(&mut self, goal: &Goal, work: u64) -> Option<Witness> {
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
        let whole = || Relaxed::free(self.subject, &self.units);
        let mut scopes: Vec<Relaxed> =
            groups.into_iter().map(|group| whole().only_sites(group)).collect();
        let after_first = scopes.len().min(1);
        scopes.splice(after_first..after_first, windows.map(|window| whole().only_at(window)));
        for scope in scopes {
            if self.solver_work - start > 3 * work {
                break;
            }
            if let Ok(Solved::Passes(witness)) =
                goal.guarded(|| self.solve(goal, 0, scope, work / 2))
            {
                return Some(witness);
            }
        }
        None
    }

    fn solve(
        &mut self,
        goal: &Goal,
        level: usize,
        mut scope: Relaxed,
        steps: u64,
    ) -> Result<Solved, TooLarge> {
        let subject = self.subject;
        // Whatever the effort, there must be time to follow the run itself.
        let bounds = goal.bounds(level, steps / price::SYMBOLIC_STEP + 2 * goal.length());
        let mut formula = Formula::new(subject, (2 * steps / price::CLAUSE) as usize);
        let executed = formula.execute(subject, goal.test, &bounds, &mut scope);
        self.solver_work +=
            price::SYMBOLIC_STEP * executed.as_ref().map_or(bounds.work, |encoding| encoding.work);
        let encoding = executed?;
        if encoding.passes == Terms::FALSE && encoding.cut == Terms::FALSE {
            return Ok(Solved::Fails { is_certain: !encoding.is_narrowed });
        }
        let literals = formula
            .require_no_violation(&encoding, Terms::TRUE)
            .and_then(|passes| Ok((passes, formula.literal(encoding.cut)?)));
        self.solver_work += price::CLAUSE * formula.blaster.clause_count() as u64;
        let (passes, is_cut) = literals?;
        let mut sat = Sat::new();
        sat.set_stop(subject.budget.stop());
        sat.add_all(&formula.blaster.take_clauses());
        let conflicts = Some((steps / price::CONFLICT) as u32 + 100);
        let solved = match sat.solve(&[passes], conflicts) {
            Some(true) => {
                let valuation = formula.blaster.valuation(&formula.terms, &sat.model());
                let witness =
                    encoding.log.witness(&subject.executable, &self.components, &|&term| {
                        valuation.get(term)
                    });
                if replays(subject, goal.test, &witness) {
                    self.remember(&witness);
                    self.found_by.insert(Engine::Sat);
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
        let per_conflict = price::CONFLICT.max(formula.blaster.clause_count() as u64);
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
