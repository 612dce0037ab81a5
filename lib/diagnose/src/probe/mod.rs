//! Runs a test with other values at some sites. A probe costs at most one run, and most true
//! diagnoses fall to a few.

mod search;
mod steer;

use std::collections::BTreeMap;

use bugassist_ir::component::{ComponentId, Freedom, Role, Site, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_ir::{Executable, Image, pointer};
use bugassist_project::Subject;
use bugassist_trial::{Meter, Recording, Runner, price};
use bugassist_vm::outcome::{FaultKind, Outcome};
use bugassist_vm::witness::Witness;
use bugassist_vm::{Mode, Printing, Run, Watch};

use self::steer::Miss;
use crate::query::Goal;
use crate::units::{Unit, When, components_of};

/// Of a busy site's executions, the first few and this many of the last can be changed singly.
const MAX_EXECUTIONS: usize = 2048;
const FIRST_EXECUTIONS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Nudge {
    Set(u64),
    /// For a flag, any distance flips it.
    Add(i64),
    /// An input call consumes its line to the end.
    FinishLine,
}

impl Nudge {
    fn apply(self, shape: Shape, bits: u64) -> u64 {
        match (self, shape) {
            (Nudge::Set(bits), _) => bits & bugassist_logic::mask(shape.width()),
            (Nudge::FinishLine, _) => bits,
            (Nudge::Add(_), Shape::Flag) => u64::from(bits == 0),
            (Nudge::Add(count), Shape::Pointer { step }) if bits != 0 => {
                pointer::add(bits, (count * i64::from(step)) as u64)
            }
            (Nudge::Add(_), Shape::Pointer { .. }) => bits,
            (Nudge::Add(count), Shape::Float { .. }) => {
                shape.from_real(shape.to_real(bits) + count as f64)
            }
            (Nudge::Add(count), _) => {
                shape.from_integer(shape.to_integer(bits).wrapping_add(count))
            }
        }
    }
}

/// Output calls of the relaxed units always print freely: that can only help.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Recipe {
    pub everywhere: Option<(SiteId, Nudge)>,
    pub points: BTreeMap<(SiteId, u32), u64>,
}

#[derive(Clone, Copy)]
struct Execution {
    site: SiteId,
    number: u32,
    value: u64,
}

/// A site of the relaxed units.
struct Slot {
    site: SiteId,
    whens: Vec<When>,
}

struct Player<'a> {
    executable: &'a Executable,
    recipe: &'a Recipe,
    components: &'a [ComponentId],
    slots: &'a [Slot],
    /// By slot.
    counts: Vec<u32>,
    /// `None` unless they are wanted.
    executions: Option<Vec<Execution>>,
    changed: Vec<((SiteId, u32), u64)>,
    reports: u64,
    /// How many of the recipe's points are still to come. `None` if it has more to do than those.
    left: Option<usize>,
}

impl Player<'_> {
    /// Counts an execution, and gives its number if it is relaxed.
    fn next(&mut self, site: SiteId, run: &Run) -> Option<u32> {
        self.reports += 1;
        let at = self.slots.binary_search_by_key(&site, |slot| slot.site).ok()?;
        let whens = &self.slots[at].whens;
        self.counts[at] += 1;
        let is_relaxed =
            whens[0] == When::Always || whens.iter().any(|when| when.includes(run.iteration()));
        is_relaxed.then(|| self.counts[at] - 1)
    }
}

impl Watch for Player<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(if self.left == Some(0) { &[] } else { self.components })
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.components.contains(&component)
    }

    fn is_done(&self) -> bool {
        self.changed.len() > Witness::MAX_CHOICES
    }

    fn value(&mut self, site: SiteId, original: u64, run: &Run) -> u64 {
        let Some(number) = self.next(site, run) else { return original };
        let value = match (self.recipe.points.get(&(site, number)), self.recipe.everywhere) {
            (Some(&bits), _) => {
                self.left = self.left.map(|left| left - 1);
                bits
            }
            (None, Some((changed, Nudge::FinishLine))) if changed == site => {
                original + run.rest_of_line()
            }
            (None, Some((changed, nudge))) if changed == site => {
                nudge.apply(self.executable.site(site).shape(number), original)
            }
            _ => original,
        };
        if let Some(executions) = &mut self.executions {
            if executions.len() == FIRST_EXECUTIONS + 2 * MAX_EXECUTIONS {
                executions.drain(FIRST_EXECUTIONS..FIRST_EXECUTIONS + MAX_EXECUTIONS);
            }
            executions.push(Execution { site, number, value });
        }
        if value != original {
            self.changed.push(((site, number), value));
        }
        value
    }

    fn output(&mut self, site: SiteId, run: &Run) -> Printing<'_> {
        let Some(number) = self.next(site, run) else { return Printing::AsWritten };
        self.changed.push(((site, number), 1));
        Printing::Anything
    }
}

#[derive(Clone)]
struct Attempt {
    outcome: Outcome,
    miss: Option<Miss>,
    /// Empty unless they were asked for.
    executions: Vec<Execution>,
    changed: Vec<((SiteId, u32), u64)>,
}

pub(crate) struct Prober<'a> {
    executable: &'a Executable,
    components: Vec<ComponentId>,
    /// In the order of their sites.
    slots: Vec<Slot>,
    image: Image,
    /// In a run too long to repeat, the step from which executions are changed.
    window: Option<u64>,
    pub meter: Meter<'a>,
}

impl<'a> Prober<'a> {
    pub fn new(subject: &'a Subject, units: &[&Unit]) -> Prober<'a> {
        let (executable, components) = (&subject.executable, components_of(units));
        let mut whens = BTreeMap::<SiteId, Vec<When>>::new();
        for unit in units {
            let sites = unit.components.iter().flat_map(|&id| &executable.component(id).sites);
            sites.for_each(|&site| whens.entry(site).or_default().push(unit.when));
        }
        // Only watched code counts iterations, also that of the callers.
        let image = if subject.config.per_iteration {
            executable.watched.clone()
        } else {
            executable.watching(components.iter().copied())
        };
        let slots = whens.into_iter().map(|(site, whens)| Slot { site, whens }).collect();
        Prober {
            executable,
            components,
            slots,
            image,
            window: None,
            meter: Meter::unlimited(&subject.budget),
        }
    }

    fn sites(&self) -> impl Iterator<Item = (SiteId, &'a Site)> + use<'a, '_> {
        self.slots.iter().map(|slot| (slot.site, self.executable.site(slot.site)))
    }

    /// Whether the empty recipe is all that the units can do.
    pub fn only_prints(&self) -> bool {
        self.sites().all(|(_, site)| site.role == Role::Output || site.freedom != Freedom::Free)
    }

    fn recording<'g>(&self, goal: &'g Goal) -> Option<&'g Recording> {
        let is_static = self.components.iter().any(|&id| self.executable.is_static(id));
        goal.recording().filter(|_| !is_static)
    }

    /// Keeps to the executions in about the last `steps` of the run. Gives whether those are all.
    fn focus(&mut self, goal: &Goal, steps: u64) -> bool {
        let (recording, from) = (self.recording(goal), goal.length().saturating_sub(steps));
        let firsts = self.slots.iter().map(|slot| (slot.site, 0));
        let first = recording.and_then(|recording| recording.before_executions(firsts));
        let is_whole = first.map_or(0, |at| at.steps) >= from;
        self.window = (!is_whole).then_some(from);
        is_whole
    }

    /// From the last checkpoint before `recipe` changes anything or, to list the executions, before
    /// the first of them.
    fn run(&mut self, goal: &Goal, recipe: &Recipe, lists_executions: bool) -> Attempt {
        let (executable, test) = (self.executable, goal.test);
        let recording = self.recording(goal);
        let from_first = self.sites().filter(|&(id, site)| {
            (lists_executions && self.window.is_none())
                || site.role == Role::Output
                || recipe.everywhere.is_some_and(|(changed, _)| changed == id)
        });
        let first_changes = from_first.map(|(id, _)| (id, 0)).chain(recipe.points.keys().copied());
        let mut start = recording.and_then(|recording| recording.before_executions(first_changes));
        if let Some(from) = self.window.filter(|_| lists_executions) {
            let listing = recording.and_then(|recording| recording.after(from));
            start = start.zip(listing).map(|(a, b)| if a.steps < b.steps { a } else { b });
        }
        let count =
            |slot: &Slot| recording.zip(start).map_or(0, |(it, at)| it.count_at(slot.site, at));
        let prints = self.sites().any(|(_, site)| site.role == Role::Output);
        let has_only_points = !prints && recipe.everywhere.is_none();
        let mut player = Player {
            executable,
            recipe,
            components: &self.components,
            slots: &self.slots,
            counts: self.slots.iter().map(count).collect(),
            executions: lists_executions.then(Vec::new),
            changed: Vec::new(),
            reports: 0,
            left: (has_only_points && !lists_executions).then_some(recipe.points.len()),
        };
        // A change near the end that makes the run much longer has only repeated its work.
        let end = self.window.filter(|_| test.is_finished());
        let end = end.map_or(u64::MAX, |from| goal.length() + 8 * (goal.length() - from));
        // The recording knows how a run ends in which nothing is changed.
        let known =
            recording.filter(|_| has_only_points && recipe.points.is_empty() && test.is_finished());
        let known =
            known.and_then(|it| Some((it, it.after_components(executable, &self.components)?)));
        let end = known.map_or(end, |(_, at)| at.steps);
        let (mut runner, mode) = (Runner::new(self.meter), Mode::trial(test.step_limit.min(end)));
        let outcome = runner.run(executable, &self.image, (test, start), mode, &mut player);
        let (outcome, output) =
            known.map_or((outcome, runner.output()), |(it, _)| (it.outcome.clone(), &it.output));
        let expected = test.case.stdout.as_ref();
        let miss = expected
            .filter(|_| outcome.kind() == Some(FaultKind::WrongOutput))
            .and_then(|expected| Miss::between(output, expected.text(), outcome.matched));
        self.meter = runner.meter;
        self.meter.spend(price::REPORT * player.reports);
        Attempt {
            outcome,
            miss,
            executions: player.executions.unwrap_or_default(),
            changed: player.changed,
        }
    }

    fn witness(&self, attempt: Attempt) -> Witness {
        Witness {
            choices: attempt.changed.into_iter().collect(),
            ..Witness::unchanged(&self.components)
        }
    }

    /// Whether the values of `proposed` pass, or else how much of the output comes out right.
    pub fn try_choices(&mut self, goal: &Goal, proposed: &Witness) -> Result<Witness, usize> {
        let recipe = Recipe { everywhere: None, points: proposed.choices.clone() };
        let attempt = self.run(goal, &recipe, false);
        if attempt.outcome.passed() {
            Ok(self.witness(attempt))
        } else {
            Err(attempt.outcome.matched)
        }
    }

    pub fn try_recipe(&mut self, goal: &Goal, recipe: &Recipe) -> Option<Witness> {
        Some(self.run(goal, recipe, false))
            .filter(|attempt| attempt.outcome.passed())
            .map(|attempt| self.witness(attempt))
    }
}
