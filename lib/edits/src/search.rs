//! The search: stage by stage on the user's program, and on versions of it that an edit has improved.
//!
//! It always goes on with the version and stage whose repair would be likeliest. A patch that passes is
//! only a candidate, so after the first the search goes on for a while, to fill a pool.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use bugassist_ir::Executable;
use bugassist_ir::component::ComponentId;
use bugassist_patterns::History;
use bugassist_project::{Subject, Verdict};
use bugassist_trial::{Meter, price};
use bugassist_vm::case::Case;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::edit::{Edit, Kind, Origin};
use crate::round::Round;
use crate::stage::{self, Stage};
use crate::stock::Stock;
use crate::trials::{Results, Rules, Trials, Tried};
use crate::version::Version;
use crate::{Finding, Findings, Patch, Repaired};

/// The most edits, of one place or of several, that a repair is put together from.
const MAX_STEPS: usize = 5;
/// How often a stage starts again because a patch failed when it was compiled or model-checked.
const MAX_RESTARTS: usize = 24;

/// So that no one place fills the pool.
const PER_PLACE: usize = 2;

/// Each partial edit that is reported costs a run of the failing tests.
const MAX_PARTIAL: usize = 40;
const MAX_RECOUNTS: usize = 600;

/// How hard to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    /// In steps of the machine.
    pub work: u64,
    /// How many of the most suspicious places get every kind of edit. All may get other operators.
    pub places: usize,
    /// How many edited versions are searched.
    pub versions: usize,
    /// How many partial edits of a stage are built on.
    pub width: usize,
    /// How many repairs to verify.
    pub repairs: usize,
    /// How much dearer than the likeliest such a repair may be.
    pub slack: u32,
    /// The work that is left for others, once one is found.
    pub afterwards: u64,
    /// The order of the places says little, so all get other operators, even once one of those has passed.
    pub sweeps: bool,
    /// No stage after that of the operators.
    pub only_operators: bool,
    pub only_off_by_one: bool,
}

/// Looks for edits at `places`, which come most suspicious first, and at the macros and declarations
/// that they use. Once an edit has helped, further edits may go wherever a failing test does.
/// A repair passes `further_tests` too.
pub fn try_edits(
    subject: &Subject,
    places: &[ComponentId],
    plan: Plan,
    history: Option<&History>,
    further_tests: &[Case],
) -> Findings {
    let stock = Stock::new(&subject.executable);
    let mut search = Search {
        subject,
        plan,
        versions: Vec::new(),
        queue: BinaryHeap::new(),
        seen: FxHashSet::default(),
        settled: FxHashSet::default(),
        counterexamples: further_tests.to_vec(),
        partial: Vec::new(),
        outrun: Vec::new(),
        has_outgrown: false,
        found: Findings::default(),
        meter: Meter::new(&subject.budget, plan.work),
        stock: &stock,
        built: 0,
        history,
        max_cost: u32::MAX,
    };
    if subject.failing().next().is_some() {
        search.versions.push(Branch {
            state: State::Built(Box::new(Version::original(subject, places))),
            steps: 0,
            doubt: 0,
        });
        search.enqueue(0, Stage::Evident);
        search.run();
        search.retry_with_patience();
    }
    search.conclude()
}

enum State<'s> {
    /// An edit of the version with this number. Many are never reached, so none is built in advance.
    Planned(usize, Edit),
    Built(Box<Version<'s>>),
    Invalid,
}

struct Branch<'s> {
    state: State<'s>,
    steps: usize,
    /// How far back in the queue its stages go.
    doubt: i32,
}

struct Search<'s> {
    subject: &'s Subject,
    plan: Plan,
    versions: Vec<Branch<'s>>,
    queue: BinaryHeap<Reverse<(i32, usize, Stage)>>,
    /// The patches of all versions.
    seen: FxHashSet<Patch>,
    /// The patches that were verified, with either result.
    settled: FxHashSet<Patch>,
    counterexamples: Vec<Case>,
    /// Of the user's own program.
    partial: Vec<Tried>,
    /// Its places where another operator has made a failing test reach the step limit.
    outrun: Vec<ComponentId>,
    /// A larger array has done the same.
    has_outgrown: bool,
    found: Findings,
    meter: Meter<'s>,
    stock: &'s Stock<'s>,
    built: usize,
    history: Option<&'s History>,
    /// Nothing dearer can rival the repairs so far.
    max_cost: u32,
}

/// Where a stage stands in the queue: about what its edits cost.
fn rank(stage: Stage) -> i32 {
    match stage {
        Stage::Evident => 0,
        Stage::Operators => 10,
        Stage::Operands => 22,
        Stage::Precedents => 24,
        Stage::MissingCode => 32,
        Stage::LargerCode => 42,
    }
}

/// How much later than its parent's the stages of an edited version come. What every run points at
/// comes earlier: until that is mended, no other edit can pass.
fn doubt(version: &Version, tried: &Tried, order: usize) -> i32 {
    let Tried { edit, score } = tried;
    let is_evident =
        matches!(edit.kind(), Kind::Output | Kind::Format | Kind::Initializer | Kind::Mistake);
    let is_widespread = score.progress > 0.5 || 2 * version.failing().count() > version.tests.len();
    let base = match score.broken {
        0 if is_evident && is_widespread => -3,
        0 => 6 + (30.0 * (1.0 - score.progress)) as i32 + edit.cost as i32 / 2,
        _ => 30 + (30.0 * (1.0 - score.progress)) as i32,
    };
    base + 4 * order as i32
}

/// A named cause first, and then the cheapest, except that each further edit of one kind waits a little.
/// The same guard often passes at a dozen statements, and would leave no room for anything else.
fn varied(mut passing: Vec<Edit>) -> Vec<Edit> {
    const REPEAT: u32 = 4;
    passing.sort_by_key(|edit| edit.cost);
    let mut counts = BTreeMap::<Kind, u32>::new();
    let mut ordered: Vec<_> = passing
        .into_iter()
        .map(|edit| {
            let count = counts.entry(edit.kind()).or_default();
            *count += 1;
            ((edit.origin.cause.is_none(), edit.cost + REPEAT * *count), edit)
        })
        .collect();
    ordered.sort_by_key(|&(order, _)| order);
    ordered.into_iter().map(|(_, edit)| edit).collect()
}

impl<'s> Search<'s> {
    fn enqueue(&mut self, index: usize, stage: Stage) {
        self.queue.push(Reverse((self.versions[index].doubt + rank(stage), index, stage)));
    }

    fn run(&mut self) {
        while let Some(Reverse((_, index, stage))) =
            self.queue.pop().filter(|_| !self.meter.is_spent())
        {
            let Some(mut version) = self.take(index) else { continue };
            let had_none = self.found.repairs.is_empty();
            let partial = self.explore(&mut version, stage);
            if had_none && !self.found.repairs.is_empty() {
                self.meter.allow(self.plan.afterwards.min(self.meter.left()));
            }
            if version.is_original() {
                self.partial.extend(partial.iter().cloned());
            }
            let is_repaired = !self.found.repairs.is_empty();
            if !is_repaired {
                self.branch(index, &version, partial);
            }
            self.versions[index].state = State::Built(version);
            if is_repaired {
                let is_named = self.found.repairs.iter().any(|it| it.origin.cause.is_some());
                if self.found.repairs.len() >= self.plan.repairs
                    || (is_named && stage > Stage::Evident)
                {
                    return;
                }
                self.queue.clear();
            }
            self.after(stage).into_iter().for_each(|next| self.enqueue(index, next));
        }
    }

    fn after(&self, stage: Stage) -> Option<Stage> {
        let is_limited = self.plan.only_off_by_one || self.plan.only_operators;
        stage.next().filter(|&next| !is_limited || next <= Stage::Operators)
    }

    /// A fault can make every run short, and then the repaired program looks like an endless one.
    fn retry_with_patience(&mut self) {
        let operators =
            (!self.outrun.is_empty()).then(|| (Stage::Operators, self.outrun.clone(), 1));
        // Sizes are in no statement, so they need no places. They are few, so each gets longer.
        let sizes = self.has_outgrown.then(|| (Stage::Operands, Vec::new(), 4));
        for (stage, places, times) in operators.into_iter().chain(sizes) {
            if self.found.repairs.is_empty()
                && !self.plan.only_operators
                && let Some(mut version) = Version::patient(self.subject, &places, times)
            {
                self.meter.allow(self.plan.work / 5);
                self.explore(&mut version, stage);
            }
        }
    }

    /// Takes a version out of its branch, and builds it if it is only planned.
    fn take(&mut self, index: usize) -> Option<Box<Version<'s>>> {
        match std::mem::replace(&mut self.versions[index].state, State::Invalid) {
            State::Built(version) => Some(version),
            State::Planned(..) if self.built == self.plan.versions => None,
            State::Planned(parent, edit) => {
                self.built += 1;
                let State::Built(parent) = &self.versions[parent].state else { return None };
                let mut version = parent.with(&edit)?;
                version.places.truncate(self.plan.places);
                let parts = version.tests.iter().filter_map(|test| test.case.part.as_ref()?.start);
                self.meter.spend(
                    price::compiling(&self.subject.executable)
                        + parts.map(|start| start.steps).max().unwrap_or(0)
                        + version.tests.iter().map(|test| test.outcome.steps).sum::<u64>(),
                );
                Some(Box::new(version))
            }
            State::Invalid => None,
        }
    }

    fn branch(&mut self, parent: usize, version: &Version, partial: Vec<Tried>) {
        let Branch { steps, doubt: inherited, .. } = self.versions[parent];
        let helpful = partial
            .into_iter()
            .filter(|tried| tried.score.fixed > tried.score.broken || tried.score.broken == 0);
        for (order, tried) in helpful.take(self.plan.width).enumerate() {
            if steps + 1 < MAX_STEPS
                && version.patch_with(&tried.edit).is_some_and(|patch| self.seen.insert(patch))
            {
                let doubt = inherited + doubt(version, &tried, order);
                self.versions.push(Branch {
                    state: State::Planned(parent, tried.edit),
                    steps: steps + 1,
                    doubt,
                });
                self.enqueue(self.versions.len() - 1, Stage::Evident);
            }
        }
    }

    /// Runs one stage, verifies what passes, and gives the partial edits, best first.
    fn explore(&mut self, version: &mut Version, stage: Stage) -> Vec<Tried> {
        let mut partial = Vec::new();
        for _ in 0..MAX_RESTARTS {
            version.add_counterexamples(&self.counterexamples);
            let mut passing = Vec::new();
            partial.clear();
            for results in self.run_jobs(version, stage) {
                if version.is_original() && stage == Stage::Operators {
                    self.outrun.extend(results.outrun.filter(|it| !self.outrun.contains(it)));
                }
                self.has_outgrown |= version.is_original() && results.has_outgrown;
                passing.extend(results.passing);
                partial.extend(results.partial);
                for (kind, count) in results.tried {
                    *self.found.tried.entry(kind).or_default() += count;
                }
            }
            let passing = varied(passing);
            if self.verify(version, passing) || self.meter.is_spent() {
                break;
            }
        }
        partial.sort_by(|a, b| b.score.merit.total_cmp(&a.score.merit));
        partial
    }

    fn run_jobs(&mut self, version: &Version, stage: Stage) -> Vec<Results> {
        let own = (!version.is_original()).then(|| Stock::new(version.executable()));
        let stock = own.as_ref().unwrap_or(self.stock);
        let jobs = stage::jobs(stage, (version, self.plan.places), stock, self.history);
        // No stage may use up what the later ones need, and no job what the others do.
        let later = std::iter::successors(self.after(stage), |&it| self.after(it)).count() as u64;
        let sweeps = self.plan.sweeps && stage == Stage::Operators && version.is_original();
        let plan = Plan {
            afterwards: if sweeps { self.plan.work } else { self.plan.afterwards },
            ..self.plan
        };
        let parts = if plan.only_operators || sweeps { 1 } else { later.clamp(2, 3) };
        let share = self.meter.left() / (parts + u64::from(!version.is_original()));
        let mut rules = Rules::new(version, &self.settled);
        rules.wanted = PER_PLACE;
        (rules.only_off_by_one, rules.allowance) = (self.plan.only_off_by_one, share / 8);
        let round = Round::run(&jobs, &rules, plan, share, self.max_cost);
        self.meter.spend(round.meter.spent() / if sweeps { 3 } else { 1 });
        round.results
    }

    /// Gives false if the stage must run again, because a patch that failed may have hidden a better one.
    fn verify(&mut self, version: &Version, passing: Vec<Edit>) -> bool {
        let (known, examples) = (self.found.repairs.len(), self.counterexamples.len());
        // The later stages get a part of the pool, and verifying gets no more work than they do.
        let room = (self.plan.repairs - known).min(self.plan.repairs.div_ceil(3));
        let runs: u64 = self.subject.failing().map(|it| it.outcome.steps.min(it.step_limit)).sum();
        let compiling = price::compiling(&self.subject.executable);
        let affordable = self.plan.afterwards / compiling.max(runs / 4);
        let wanted = known + room.min(affordable.max(2) as usize);
        let (mut passing, mut is_settled) = (passing.into_iter(), true);
        while self.found.repairs.len() < wanted && self.counterexamples.len() == examples {
            let fresh = passing.by_ref().filter_map(|edit| {
                let patch = version.patch_with(&edit)?;
                self.settled.insert(patch.clone()).then_some((edit, patch))
            });
            // What model checking finds against one patch often refutes the next for nothing.
            let at_once = if self.subject.is_model_checked() { 1 } else { usize::MAX };
            let batch: Vec<_> =
                fresh.take(at_once.min(wanted - self.found.repairs.len())).collect();
            if batch.is_empty() {
                break;
            }
            self.meter.spend(compiling * batch.len() as u64);
            let verdicts: Vec<_> = (batch.into_par_iter().with_max_len(1))
                .map(|(edit, patch)| (edit.cost, self.repair(version, edit, patch)))
                .collect();
            for (cost, verdict) in verdicts {
                match verdict {
                    Ok(repair) => {
                        self.max_cost = self.max_cost.min(cost + self.plan.slack);
                        if self.found.repairs.iter().all(|known| known.patch != repair.patch) {
                            self.found.repairs.push(repair);
                        }
                    }
                    Err(None) => is_settled = false,
                    Err(Some(case)) => self.counterexamples.push(*case),
                }
            }
        }
        self.counterexamples.len() == examples && (is_settled || self.found.repairs.len() > known)
    }

    /// The program with `patch`, and how far model checking has gone. The error is a new failing input, if any.
    fn passing(&self, patch: &Patch) -> Result<(Executable, Option<String>), Option<Box<Case>>> {
        let texts = patch.overlay(&self.subject.executable.program.sources);
        let built = self.subject.build(&texts).ok_or(None)?;
        match self.subject.verify_built(&built, &texts) {
            Verdict::Passes { bound } => Ok((built, bound)),
            Verdict::Fails { counterexample } => Err(counterexample.map(Box::new)),
        }
    }

    fn repair(
        &self,
        version: &Version,
        edit: Edit,
        mut patch: Patch,
    ) -> Result<Repaired, Option<Box<Case>>> {
        let (mut built, mut bound) = self.passing(&patch)?;
        let mut steps = version.steps_with(&edit, &patch);
        // An edit that helped on the way may have become needless.
        for index in (0..steps.len() - 1).rev() {
            if let Some(rest) = patch.without(&steps[index].replacements)
                && let Ok(shorter) = self.passing(&rest)
            {
                (patch, (built, bound)) = (rest, shorter);
                steps.remove(index);
            }
        }
        let cost = steps.iter().map(|step| step.cost).sum();
        let origin = Origin {
            cause: steps.iter().find_map(|step| step.origin.cause.clone()),
            follows: steps.iter().find_map(|step| step.origin.follows.clone()),
        };
        // The place of a named cause comes first.
        steps.sort_by_key(|step| step.origin.cause.is_none());
        let parts = steps.into_iter().flat_map(|step| step.parts).collect();
        let changes = edit.changes.filter(|_| version.is_original()).unwrap_or_default();
        Ok(Repaired { patch, cost, bound, origin, built: Some(Box::new(built)), parts, changes })
    }

    fn conclude(mut self) -> Findings {
        let subject = self.subject;
        self.found.repairs.sort_by_key(|repair| repair.cost);
        let mut spans: FxHashSet<_> =
            self.found.repairs.iter().flat_map(Repaired::steps).map(|(span, _)| span).collect();
        self.partial.sort_by(|a, b| b.score.merit.total_cmp(&a.score.merit));
        self.partial.retain(|tried| {
            tried.edit.parts.iter().filter(|part| spans.insert(part.span)).count() > 0
        });
        let afforded = (MAX_RECOUNTS / subject.failing().count().max(1)).clamp(4, MAX_PARTIAL);
        self.partial.truncate(afforded);
        let mut partial = self.partial_findings();
        spans.clear();
        partial.retain(|finding| spans.insert(finding.span));
        Findings { partial, ..self.found }
    }

    fn partial_findings(&self) -> Vec<Finding> {
        let version = Version::original(self.subject, &[]);
        let rules = Rules::new(&version, &self.settled);
        let measured = |(index, tried): (usize, &Tried)| {
            let is_closest = index == 0 && self.found.repairs.is_empty();
            let score = Trials::new(&rules, &[]).recount(tried, is_closest);
            let changes = tried.edit.changes.as_deref().unwrap_or_default();
            let each = Finding::each(&tried.edit.parts, tried.edit.cost, changes).into_iter();
            each.map(move |finding| Finding {
                fixed: score.fixed,
                broken: score.broken,
                progress: score.progress,
                ..finding
            })
        };
        self.partial.par_iter().enumerate().flat_map_iter(measured).collect()
    }
}
