//! The one question behind every diagnosis: can these units, relaxed, make this test pass?
//!
//! Probes come first, then formulas in which all else is constant. A yes has been replayed.

mod goal;
mod merged;
mod paths;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use bugassist_formats::report::Engine;
use bugassist_ir::component::{ComponentId, Role, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_project::{Reduction, Subject, Test};
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode};

pub use self::goal::{Goal, failing_tests};
use crate::probe::{Prober, Recipe};
use crate::scope::Relaxed;
use crate::units::{Unit, components_of};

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
        if !self.subject.uses(Reduction::Solver) {
            return self.probe(goal, work).map_or(Answer::Unknown, Answer::Passes);
        }
        let whole = Relaxed::free(self.subject, &self.units).windowed(self.subject, goal);
        // Merely following a longer run would take the executor many times the effort.
        let is_short = whole.length(goal) <= work / 4;
        let mut answer = Answer::Unknown;
        if is_short {
            answer = self.solve_within_bounds(goal, &whole, work);
            if let Answer::Unknown | Answer::Cut = answer
                && let Some(witness) = self.probe(goal, work)
            {
                return Answer::Passes(witness);
            }
        }
        match answer {
            Answer::Unknown => answer = self.solve_in_part(goal, whole, work, is_short),
            // Over all paths a pointer has too many neighbours to try each, and along one it has few.
            Answer::Fails { is_certain: false } => {
                if let passes @ Answer::Passes(_) = self.explore(goal, &whole, work / 2) {
                    answer = passes;
                }
            }
            _ => {}
        }
        if let Answer::Passes(witness) = &answer {
            self.remember(witness);
            self.found_by.insert(Engine::Sat);
        }
        answer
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

    /// Smaller formulas. One path at a time, with a busy line free only at its last executions before
    /// the failure, or at its first. Then all paths, with only the numbers free, or one site.
    fn solve_in_part(&mut self, goal: &Goal, whole: Relaxed, work: u64, is_short: bool) -> Answer {
        const FEW_VISITS: u32 = 12;
        const MAX_SITES: usize = 4;
        let (subject, start) = (self.subject, self.solver_work);
        let visits = self.units.iter().map(|unit| goal.reach().visits(unit)).max().unwrap_or(0);
        let scopes = match visits <= FEW_VISITS {
            true => vec![whole.clone()],
            false => vec![whole.clone().only_last(goal, 3), whole.clone().only_first(1)],
        };
        let share = 2 * work / scopes.len() as u64;
        let scopes = scopes.into_iter().map(|scope| scope.windowed(subject, goal));
        // Each proposal is run to the end, and one alone seldom passes.
        for scope in scopes.filter(|scope| scope.length(goal) <= share / 4) {
            match self.explore(goal, &scope, share) {
                Answer::Unknown => {}
                answer => return answer,
            }
        }
        let free = whole.free_sites(subject);
        let is_number = |&site: &SiteId| {
            let site = subject.executable.site(site);
            site.role != Role::Consumed
                && !matches!(site.shape(0), Shape::Flag | Shape::Pointer { .. })
        };
        let mut groups = vec![free.iter().copied().filter(is_number).collect::<Vec<_>>()];
        groups.extend(free.iter().take(MAX_SITES).map(|&site| vec![site]));
        groups.retain(|group| is_short && !group.is_empty() && group.len() < free.len());
        groups.dedup();
        for group in groups {
            if self.solver_work - start > 3 * work {
                break;
            }
            let scope = whole.clone().only_sites(&group);
            if let Ok(Answer::Passes(witness)) =
                goal.guarded(|| self.solve(goal, 0, &scope, work / 2))
            {
                return Answer::Passes(witness);
            }
        }
        Answer::Unknown
    }
}
