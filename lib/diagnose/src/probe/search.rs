//! Looks for a witness by trying likely values: one change everywhere, then changes that each bring
//! more of the output right, then several slight ones.

use std::cmp::Ordering;

use bugassist_c::tree::{Expr, ExprKind, Statement, StatementKind};
use bugassist_ir::component::{Freedom, Role, Site, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_vm::witness::Witness;

use super::{Attempt, Execution, Nudge, Prober, Recipe};
use crate::query::Goal;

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

fn nudges(constants: &[i64], site: &Site, shape: Shape, is_everywhere: bool) -> Vec<Nudge> {
    match (site.role, shape) {
        (Role::Output, _) => Vec::new(),
        (Role::Made, _) if site.freedom == Freedom::Skipped => Vec::new(),
        (Role::Outcome | Role::Operand, Shape::Flag) if is_everywhere => {
            vec![Nudge::Add(1), Nudge::Set(0), Nudge::Set(1)]
        }
        (_, Shape::Flag) => vec![Nudge::Add(1)],
        (Role::Consumed, _) => vec![Nudge::FinishLine, Nudge::Add(1), Nudge::Set(0)],
        (_, Shape::Pointer { .. }) => vec![Nudge::Set(0), Nudge::Add(1), Nudge::Add(-1)],
        _ => {
            let count = if site.freedom == Freedom::Free && site.leaves.len() == 1 {
                constants.len()
            } else {
                1
            };
            let constants =
                constants[..count].iter().map(|&constant| Nudge::Set(shape.from_integer(constant)));
            [Nudge::Add(1), Nudge::Add(-1)].into_iter().chain(constants).collect()
        }
    }
}

impl Prober<'_> {
    /// The likeliest values, and those of the function around the units.
    fn constants(&self) -> Vec<i64> {
        const MAX_CONSTANTS: usize = 12;
        let mut constants = vec![0, 1, -1];
        let function =
            self.components.iter().find_map(|&id| self.executable.component(id).function);
        if let Some(body) =
            function.and_then(|id| self.executable.program.function(id).body.as_ref())
        {
            constants_in(&body.block, &mut constants);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        constants.retain(|&constant| seen.len() < MAX_CONSTANTS && seen.insert(constant));
        constants
    }

    /// Gives up after `work` steps.
    pub fn search(&mut self, goal: &Goal, work: u64) -> Option<(Recipe, Witness)> {
        /// Fewer runs than this hardly try anything.
        const LEAST_RUNS: u64 = 4;
        let is_whole = self.focus(goal, work / LEAST_RUNS);
        if !is_whole && self.recording(goal).is_none() {
            return None;
        }
        let (constants, end) = (self.constants(), self.meter.spent() + work);
        let unchanged = self.run(goal, &Recipe::default(), true);
        self.meter.allow(work / 3);
        let everywhere =
            is_whole.then(|| self.change_everywhere(goal, &unchanged, &constants)).flatten();
        self.meter.allow(end.saturating_sub(self.meter.spent()));
        let (recipe, attempt) = everywhere
            .or_else(|| self.change_greedily(goal, unchanged.clone(), &constants))
            .or_else(|| self.change_several(goal, &unchanged, &constants))?;
        Some((recipe, self.witness(attempt)))
    }

    /// One change at every execution of a site.
    fn change_everywhere(
        &mut self,
        goal: &Goal,
        unchanged: &Attempt,
        constants: &[i64],
    ) -> Option<(Recipe, Attempt)> {
        let is_run =
            |site: SiteId| unchanged.executions.iter().any(|execution| execution.site == site);
        let sites = self.sites().filter(|&(id, _)| is_run(id) && !unchanged.outcome.passed());
        let mut changes: Vec<_> = sites
            .flat_map(|(id, site)| {
                nudges(constants, site, site.shape(0), true)
                    .into_iter()
                    .map(move |change| (id, change))
            })
            .collect();
        // Another value says more than a store left out.
        changes.sort_by_key(|&(site, _)| {
            let site = self.executable.site(site);
            (site.freedom != Freedom::Free, site.role != Role::Consumed)
        });
        changes.into_iter().find_map(|everywhere| {
            let recipe = Recipe { everywhere: Some(everywhere), ..Recipe::default() };
            let attempt = (!self.meter.is_spent()).then(|| self.run(goal, &recipe, false))?;
            attempt.outcome.passed().then_some((recipe, attempt))
        })
    }

    /// Changes at single executions, each kept if more of the output comes out right.
    fn change_greedily(
        &mut self,
        goal: &Goal,
        mut current: Attempt,
        constants: &[i64],
    ) -> Option<(Recipe, Attempt)> {
        /// After the first improvement, this many more probes may find a better one.
        const PATIENCE: u32 = 24;
        const STEERED: usize = 6;
        let mut recipe = Recipe::default();
        while !current.outcome.passed() {
            let mut best: Option<(Recipe, Attempt)> = None;
            let (mut patience, mut steered) = (PATIENCE, 0);
            'scan: for &execution in likely_first(&current.executions) {
                let Execution { site, number, value } = execution;
                let details = self.executable.site(site);
                let shape = details.shape(number);
                let steers =
                    details.freedom == Freedom::Free && shape != Shape::Flag && steered < STEERED;
                steered += usize::from(steers);
                let values = nudges(constants, details, shape, false)
                    .into_iter()
                    .map(|change| change.apply(shape, value))
                    .filter(|&bits| bits != value);
                for bits in steers.then_some(None).into_iter().chain(values.map(Some)) {
                    if self.meter.is_spent() {
                        return None;
                    }
                    let tried = match bits {
                        Some(bits) => Some(self.run_with(goal, &recipe, (site, number), bits)),
                        None => self.steer(goal, &recipe, &current, execution),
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
            (recipe, current) = best?;
            if !current.outcome.passed() {
                current = self.run(goal, &recipe, true);
            }
        }
        Some((recipe, current))
    }

    pub(super) fn run_with(
        &mut self,
        goal: &Goal,
        recipe: &Recipe,
        key: (SiteId, u32),
        bits: u64,
    ) -> (Recipe, Attempt) {
        let mut changed = recipe.clone();
        changed.points.insert(key, bits);
        let attempt = self.run(goal, &changed, false);
        (changed, attempt)
    }

    /// Several slight changes, of which none need help alone: all sets of them, by rising size.
    fn change_several(
        &mut self,
        goal: &Goal,
        unchanged: &Attempt,
        constants: &[i64],
    ) -> Option<(Recipe, Attempt)> {
        const MAX_EXECUTIONS: usize = 48;
        // Each with the index of the first execution that may still change.
        let mut queue = std::collections::VecDeque::from([(
            Recipe::default(),
            unchanged.executions.clone(),
            0,
        )]);
        while let Some((recipe, executions, first)) = queue.pop_front() {
            for (index, &Execution { site, number, value }) in
                executions.iter().enumerate().skip(first).take(MAX_EXECUTIONS)
            {
                let details = self.executable.site(site);
                let shape = details.shape(number);
                let slight = nudges(constants, details, shape, false)
                    .into_iter()
                    .filter(|change| matches!(change, Nudge::Add(_)));
                for change in slight.filter(|_| {
                    details.freedom == Freedom::Free && !matches!(shape, Shape::Float { .. })
                }) {
                    if self.meter.is_spent() {
                        return None;
                    }
                    let mut changed = recipe.clone();
                    changed.points.insert((site, number), change.apply(shape, value));
                    let attempt = self.run(goal, &changed, true);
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

/// From the failure backwards, with a few of the first in between: a wrong start shows late.
fn likely_first(executions: &[Execution]) -> impl Iterator<Item = &Execution> {
    const RECENT: usize = 12;
    const EARLY: usize = 4;
    let (earlier, recent) = executions.split_at(executions.len().saturating_sub(RECENT));
    let (early, middle) = earlier.split_at(earlier.len().min(EARLY));
    recent.iter().rev().chain(early).chain(middle.iter().rev())
}
