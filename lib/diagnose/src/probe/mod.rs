//! Looks for a witness in the interpreter, by trying likely values. A probe costs one run, and
//! most true diagnoses fall to a few.

mod steer;

use std::cmp::Ordering;
use std::collections::BTreeMap;

use bugassist_c::tree::{Expr, ExprKind, Statement, StatementKind};
use bugassist_ir::component::{ComponentId, Freedom, Role, Site, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_ir::{Executable, Image, pointer};
use bugassist_project::{Subject, Test};
use bugassist_vm::outcome::{FaultKind, Outcome};
use bugassist_vm::witness::Witness;
use bugassist_vm::{Machine, Mode, Printing, Run, Watch};

use self::steer::Miss;
use crate::units::{Unit, When, components_of};

/// What starting a run costs, in steps.
const RUN_COST: u64 = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Set(u64),
    /// For a flag, any distance flips it.
    Add(i64),
    /// An input call consumes its line to the end.
    FinishLine,
}

impl Change {
    fn apply(self, shape: Shape, bits: u64) -> u64 {
        match (self, shape) {
            (Change::Set(bits), _) => bits & bugassist_logic::mask(shape.width()),
            (Change::FinishLine, _) => bits,
            (Change::Add(_), Shape::Flag) => u64::from(bits == 0),
            (Change::Add(count), Shape::Pointer { step }) if bits != 0 => {
                pointer::add(bits, (count * i64::from(step)) as u64)
            }
            (Change::Add(_), Shape::Pointer { .. }) => bits,
            (Change::Add(count), Shape::Float { .. }) => {
                shape.from_real(shape.to_real(bits) + count as f64)
            }
            (Change::Add(count), _) => {
                shape.from_integer(shape.to_integer(bits).wrapping_add(count))
            }
        }
    }
}

/// Output calls of the relaxed units always print freely: that can only help.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Plan {
    pub everywhere: Option<(SiteId, Change)>,
    pub points: BTreeMap<(SiteId, u32), u64>,
}

#[derive(Clone, Copy)]
struct Execution {
    site: SiteId,
    number: u32,
    value: u64,
}

struct Player<'a> {
    executable: &'a Executable,
    plan: &'a Plan,
    whens: &'a [Vec<When>],
    counts: &'a mut [u32],
    executions: Vec<Execution>,
    changed: Vec<((SiteId, u32), u64)>,
}

impl Player<'_> {
    /// Counts an execution, and gives its number if it is relaxed.
    fn next(&mut self, site: SiteId, run: &Run) -> Option<u32> {
        let whens = &self.whens[self.executable.site(site).component.0 as usize];
        let first = whens.first()?;
        self.counts[site.0 as usize] += 1;
        let is_relaxed =
            *first == When::Always || whens.iter().any(|when| when.includes(run.iteration()));
        is_relaxed.then(|| self.counts[site.0 as usize] - 1)
    }
}

impl Watch for Player<'_> {
    fn is_relaxed(&self, component: ComponentId) -> bool {
        !self.whens[component.0 as usize].is_empty()
    }

    fn value(&mut self, site: SiteId, original: u64, run: &Run) -> u64 {
        let Some(number) = self.next(site, run) else { return original };
        let value = match (self.plan.points.get(&(site, number)), self.plan.everywhere) {
            (Some(&bits), _) => bits,
            (None, Some((changed, Change::FinishLine))) if changed == site => {
                original + run.rest_of_line()
            }
            (None, Some((changed, change))) if changed == site => {
                change.apply(self.executable.site(site).shape(number), original)
            }
            _ => original,
        };
        self.executions.push(Execution { site, number, value });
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
    executions: Vec<Execution>,
    changed: Vec<((SiteId, u32), u64)>,
}

pub(crate) struct Prober<'a> {
    executable: &'a Executable,
    image: Image,
    components: Vec<ComponentId>,
    /// By component; empty unless it is relaxed.
    whens: Vec<Vec<When>>,
    counts: Vec<u32>,
    /// Those of the functions around the units.
    constants: Vec<i64>,
    pub work: u64,
}

fn constants_in(statement: &Statement, found: &mut Vec<i64>) {
    fn in_expression(expr: &Expr, found: &mut Vec<i64>) {
        if let (ExprKind::Constant(bits), Some(shape @ Shape::Int { .. })) =
            (&expr.kind, expr.ty.is_integer().then(|| Shape::of(&expr.ty, &[])).flatten())
        {
            found.push(shape.to_integer(*bits));
        }
        expr.children().into_iter().for_each(|child| in_expression(child, found));
    }
    if let StatementKind::Switch { cases, .. } = &statement.kind {
        found.extend(cases.iter().map(|case| i64::from(case.low as i32)));
    }
    statement.expressions().into_iter().for_each(|expr| in_expression(expr, found));
    statement.children().into_iter().for_each(|child| constants_in(child, found));
}

impl<'a> Prober<'a> {
    pub fn new(subject: &'a Subject, units: &[&Unit]) -> Prober<'a> {
        const MAX_CONSTANTS: usize = 12;
        let (executable, components) = (&subject.executable, components_of(units));
        let mut whens = vec![Vec::new(); executable.components.len()];
        units.iter().for_each(|unit| {
            unit.components.iter().for_each(|id| whens[id.0 as usize].push(unit.when))
        });
        let mut constants = vec![0, 1, -1];
        let function = components.iter().find_map(|&id| executable.component(id).function);
        if let Some(body) =
            function.and_then(|function| executable.program.function(function).body.as_ref())
        {
            constants_in(&body.block, &mut constants);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        constants.retain(|&constant| seen.len() < MAX_CONSTANTS && seen.insert(constant));
        // Only watched code counts iterations, also that of the callers.
        let image = if subject.config.per_iteration {
            executable.watched.clone()
        } else {
            executable.watching(components.iter().copied())
        };
        Prober {
            executable,
            image,
            components,
            whens,
            counts: vec![0; executable.sites.len()],
            constants,
            work: 0,
        }
    }

    fn sites(&self) -> impl Iterator<Item = (SiteId, &'a Site)> + use<'a, '_> {
        let executable = self.executable;
        self.components
            .iter()
            .flat_map(move |&id| &executable.component(id).sites)
            .map(move |&id| (id, executable.site(id)))
    }

    /// Whether the empty plan is all that the units can do.
    pub fn only_prints(&self) -> bool {
        self.sites().all(|(_, site)| site.role == Role::Output || site.freedom != Freedom::Free)
    }

    fn run(&mut self, test: &Test, plan: &Plan) -> Attempt {
        self.sites()
            .map(|(id, _)| id)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|id| self.counts[id.0 as usize] = 0);
        let mut player = Player {
            executable: self.executable,
            plan,
            whens: &self.whens,
            counts: &mut self.counts,
            executions: Vec::new(),
            changed: Vec::new(),
        };
        let (outcome, miss) = Machine::borrow(|machine| {
            let outcome = machine.run(
                self.executable,
                &self.image,
                &test.case,
                Mode::trial(test.step_limit),
                &mut player,
            );
            let expected = test
                .case
                .stdout
                .as_ref()
                .filter(|_| outcome.kind() == Some(FaultKind::WrongOutput));
            let miss = expected.and_then(|expected| {
                Miss::between(machine.output(), expected.text(), outcome.matched)
            });
            (outcome, miss)
        });
        self.work += outcome.steps + RUN_COST;
        Attempt { outcome, miss, executions: player.executions, changed: player.changed }
    }

    fn witness(&self, attempt: Attempt) -> Witness {
        Witness {
            choices: attempt.changed.into_iter().collect(),
            ..Witness::unchanged(&self.components)
        }
    }

    pub fn try_plan(&mut self, test: &Test, plan: &Plan) -> Option<Witness> {
        Some(self.run(test, plan))
            .filter(|attempt| attempt.outcome.passed())
            .map(|attempt| self.witness(attempt))
    }

    fn changes(&self, site: &Site, shape: Shape, is_everywhere: bool) -> Vec<Change> {
        match (site.role, shape) {
            (Role::Output, _) => Vec::new(),
            (Role::Made, _) if site.freedom == Freedom::Skipped => Vec::new(),
            (Role::Outcome | Role::Operand, Shape::Flag) if is_everywhere => {
                vec![Change::Add(1), Change::Set(0), Change::Set(1)]
            }
            (_, Shape::Flag) => vec![Change::Add(1)],
            (Role::Consumed, _) => vec![Change::FinishLine, Change::Add(1), Change::Set(0)],
            (_, Shape::Pointer { .. }) => vec![Change::Set(0), Change::Add(1), Change::Add(-1)],
            _ => {
                let count = if site.freedom == Freedom::Free && site.leaves.len() == 1 {
                    self.constants.len()
                } else {
                    1
                };
                let constants = self.constants[..count]
                    .iter()
                    .map(|&constant| Change::Set(shape.from_integer(constant)));
                [Change::Add(1), Change::Add(-1)].into_iter().chain(constants).collect()
            }
        }
    }

    /// Gives up after `max_work` steps.
    pub fn search(
        &mut self,
        subject: &Subject,
        test: &Test,
        max_work: u64,
    ) -> Option<(Plan, Witness)> {
        let start = self.work;
        let until = |share: u64| Deadline { work: start + max_work / share, subject };
        let unchanged = self.run(test, &Plan::default());
        let (plan, attempt) = match self.change_everywhere(test, &unchanged, until(3)) {
            Some(found) => found,
            None => self
                .change_greedily(test, unchanged.clone(), until(1))
                .or_else(|| self.change_several(test, &unchanged, until(1)))?,
        };
        Some((plan, self.witness(attempt)))
    }

    fn is_past(&self, deadline: Deadline) -> bool {
        self.work > deadline.work || deadline.subject.budget.is_over()
    }

    /// One change at every execution of a site.
    fn change_everywhere(
        &mut self,
        test: &Test,
        unchanged: &Attempt,
        deadline: Deadline,
    ) -> Option<(Plan, Attempt)> {
        let is_run =
            |site: SiteId| unchanged.executions.iter().any(|execution| execution.site == site);
        let sites = self.sites().filter(|&(id, _)| is_run(id) && !unchanged.outcome.passed());
        let mut changes: Vec<_> = sites
            .flat_map(|(id, site)| {
                self.changes(site, site.shape(0), true).into_iter().map(move |change| (id, change))
            })
            .collect();
        // Another value says more than a store left out.
        changes.sort_by_key(|&(site, _)| {
            let site = self.executable.site(site);
            (site.freedom != Freedom::Free, site.role != Role::Consumed)
        });
        changes.into_iter().find_map(|everywhere| {
            let plan = Plan { everywhere: Some(everywhere), ..Plan::default() };
            let attempt = (!self.is_past(deadline)).then(|| self.run(test, &plan))?;
            attempt.outcome.passed().then_some((plan, attempt))
        })
    }

    /// Changes at single executions, each kept if more of the output comes out right.
    fn change_greedily(
        &mut self,
        test: &Test,
        mut current: Attempt,
        deadline: Deadline,
    ) -> Option<(Plan, Attempt)> {
        /// After the first improvement, this many more probes may find a better one.
        const PATIENCE: u32 = 24;
        const STEERED: usize = 6;
        let mut plan = Plan::default();
        while !current.outcome.passed() {
            let mut best: Option<(Plan, Attempt)> = None;
            let (mut patience, mut steered) = (PATIENCE, 0);
            'scan: for &execution in likely_first(&current.executions) {
                let Execution { site, number, value } = execution;
                let details = self.executable.site(site);
                let shape = details.shape(number);
                let steers =
                    details.freedom == Freedom::Free && shape != Shape::Flag && steered < STEERED;
                steered += usize::from(steers);
                let values = self
                    .changes(details, shape, false)
                    .into_iter()
                    .map(|change| change.apply(shape, value))
                    .filter(|&bits| bits != value);
                for bits in steers.then_some(None).into_iter().chain(values.map(Some)) {
                    if self.is_past(deadline) {
                        return None;
                    }
                    let tried = match bits {
                        Some(bits) => Some(self.run_with(test, &plan, (site, number), bits)),
                        None => self.steer(test, &plan, &current, execution),
                    };
                    let Some((changed, attempt)) = tried else { continue };
                    let has_passed = attempt.outcome.passed();
                    if has_passed
                        || attempt.outcome.matched
                            > best.as_ref().map_or(&current, |(_, best)| best).outcome.matched
                    {
                        best = Some((changed, attempt));
                    }
                    patience -= u32::from(best.is_some());
                    if has_passed || patience == 0 {
                        break 'scan;
                    }
                }
            }
            (plan, current) = best?;
        }
        Some((plan, current))
    }

    fn run_with(
        &mut self,
        test: &Test,
        plan: &Plan,
        key: (SiteId, u32),
        bits: u64,
    ) -> (Plan, Attempt) {
        let mut changed = plan.clone();
        changed.points.insert(key, bits);
        let attempt = self.run(test, &changed);
        (changed, attempt)
    }

    /// Several slight changes, of which none need help alone: all sets of them, by rising size.
    fn change_several(
        &mut self,
        test: &Test,
        unchanged: &Attempt,
        deadline: Deadline,
    ) -> Option<(Plan, Attempt)> {
        const MAX_EXECUTIONS: usize = 48;
        // Each with the index of the first execution that may still change.
        let mut queue =
            std::collections::VecDeque::from([(Plan::default(), unchanged.executions.clone(), 0)]);
        while let Some((plan, executions, first)) = queue.pop_front() {
            for (index, &Execution { site, number, value }) in
                executions.iter().enumerate().skip(first).take(MAX_EXECUTIONS)
            {
                let details = self.executable.site(site);
                let shape = details.shape(number);
                let slight = self
                    .changes(details, shape, false)
                    .into_iter()
                    .filter(|change| matches!(change, Change::Add(_)));
                for change in slight.filter(|_| {
                    details.freedom == Freedom::Free && !matches!(shape, Shape::Float { .. })
                }) {
                    if self.is_past(deadline) {
                        return None;
                    }
                    let (changed, attempt) =
                        self.run_with(test, &plan, (site, number), change.apply(shape, value));
                    if attempt.outcome.passed() {
                        return Some((changed, attempt));
                    }
                    // What gets further is followed up first, and what goes wrong sooner not at all.
                    match attempt.outcome.matched.cmp(&unchanged.outcome.matched) {
                        _ if attempt.executions.len() > 8 * MAX_EXECUTIONS => {}
                        Ordering::Greater => {
                            queue.push_front((changed, attempt.executions, index + 1))
                        }
                        Ordering::Equal => {
                            queue.push_back((changed, attempt.executions, index + 1))
                        }
                        Ordering::Less => {}
                    }
                }
            }
        }
        None
    }
}

#[derive(Clone, Copy)]
struct Deadline<'a> {
    work: u64,
    subject: &'a Subject,
}

/// From the failure backwards, with a few of the first in between: a wrong start shows late.
fn likely_first(executions: &[Execution]) -> impl Iterator<Item = &Execution> {
    const RECENT: usize = 12;
    const EARLY: usize = 4;
    let (earlier, recent) = executions.split_at(executions.len().saturating_sub(RECENT));
    let (early, middle) = earlier.split_at(earlier.len().min(EARLY));
    recent.iter().rev().chain(early).chain(middle.iter().rev())
}
