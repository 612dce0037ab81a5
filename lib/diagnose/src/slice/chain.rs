//! The few executions that lead from a suspect to the failure: a shortest way along the dependences.
//!
//! A wrong decision often does its harm by what it leaves out. Then the failing run holds no such way,
//! and the chain is taken from the run that the witness makes pass.

use bugassist_formats::report::Remark;
use bugassist_ir::component::{ComponentId, Role, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_ir::{Executable, FaultKind};
use bugassist_project::Subject;
use bugassist_trial::{Checkpoint, Meter, Runner};
use bugassist_vm::witness::Witness;
use bugassist_vm::{Mode, Run, Step, Watch};
use rustc_hash::{FxHashMap, FxHashSet};

use super::trace::{GIVEN, Node, NodeId, Tracer};
use crate::query::Goal;
use crate::units::Unit;

/// A longer chain keeps its two ends.
const MAX_LINKS: usize = 5;

type Execution = (SiteId, u32);

/// Numbers the executions of a run, makes a witness's changes, and does one of two jobs.
struct Follower<'a> {
    executable: &'a Executable,
    witness: Option<&'a Witness>,
    /// By site.
    counts: Vec<u32>,
    /// The first job: each execution, with the node of its value.
    tracer: Option<Tracer>,
    marks: Vec<(NodeId, Execution)>,
    pending: Option<Execution>,
    /// The second: to put these executions in words.
    told: FxHashMap<Execution, String>,
}

impl Watch for Follower<'_> {
    fn wants_steps(&self) -> bool {
        self.tracer.is_some()
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.witness.is_some_and(|witness| witness.relaxes(component))
    }

    fn value(&mut self, id: SiteId, own: u64, run: &Run) -> u64 {
        let Some(count) = self.counts.get_mut(id.0 as usize) else { return own };
        let (execution, site) = ((id, *count), self.executable.site(id));
        *count += 1;
        let chosen = self.witness.and_then(|witness| witness.choices.get(&execution));
        let (shape, value) = (site.shape(execution.1), chosen.copied().unwrap_or(own));
        if chosen.is_some()
            || !matches!(
                site.role,
                Role::Stored | Role::Made | Role::Taken | Role::Consumed | Role::Index
            )
        {
            self.pending = Some(execution);
        }
        if let Some(text) = self.told.get_mut(&execution) {
            let round = run.iteration().map(|it| format!(" in iteration {it}")).unwrap_or_default();
            *text = match shape {
                Shape::Pointer { step: 1 } if let Some(text) = run.text_at(value) => {
                    crate::explain::quoted(text)
                }
                _ => run.show(shape, value),
            } + &round;
        }
        value
    }

    fn stepped(&mut self, step: &Step, run: &Run) {
        let Some(tracer) = &mut self.tracer else { return };
        tracer.stepped(step, run);
        self.marks.extend(self.pending.take().map(|execution| (tracer.last, execution)));
    }
}

/// For each node that `end` depends on, the next one on a way there that enters the fewest statements.
fn ways_to(nodes: &[Node], end: NodeId) -> Vec<(u32, NodeId)> {
    let mut ways = vec![(u32::MAX, GIVEN); end as usize + 1];
    ways[end as usize].0 = 0;
    for at in (1..=end as usize).rev() {
        let (node, (length, _)) = (nodes[at], ways[at]);
        let (other, is_address) = node.other();
        // A value is the likelier carrier, so a way by an address or a decision counts as longer.
        let parents = [(node.value, 1), (other, 1 + u32::from(is_address)), (node.guard, 3)];
        for (id, step) in parents.into_iter().filter(|&(id, _)| id != GIVEN && length != u32::MAX) {
            let length =
                length + if nodes[id as usize].component == node.component { 0 } else { step };
            if length < ways[id as usize].0 {
                ways[id as usize] = (length, at as NodeId);
            }
        }
    }
    ways
}

struct Chainer<'a> {
    subject: &'a Subject,
    goal: &'a Goal<'a>,
    unit: &'a Unit,
    start: Option<&'a Checkpoint>,
}

impl<'a> Chainer<'a> {
    fn follow(
        &self,
        witness: Option<&'a Witness>,
        tracer: Option<Tracer>,
        wanted: &[Execution],
    ) -> Follower<'a> {
        let (executable, test) = (&self.subject.executable, self.goal.test);
        let before = |site| {
            self.goal.recording().zip(self.start).map_or(0, |(it, at)| it.count_at(site, at))
        };
        let counts = (0..executable.sites.len() as u32).map(SiteId).map(before).collect();
        let told = wanted.iter().map(|&execution| (execution, String::new())).collect();
        let mut follower = Follower {
            executable,
            witness,
            counts,
            tracer,
            marks: Vec::new(),
            pending: None,
            told,
        };
        let mode = Mode::trial(self.goal.length() + if witness.is_some() { 20_000 } else { 1 });
        let mut runner = Runner::new(Meter::unlimited(&self.subject.budget));
        runner.run(executable, &executable.watched, (test, self.start), mode, &mut follower);
        follower
    }

    /// From one of `changed` or, if there is none, from any execution of the unit.
    fn executions(
        &self,
        witness: Option<&'a Witness>,
        changed: &FxHashSet<Execution>,
    ) -> Option<Vec<Execution>> {
        let (executable, outcome) = (&self.subject.executable, &self.goal.test.outcome);
        let wrong_byte =
            (outcome.kind() == Some(FaultKind::WrongOutput)).then_some(outcome.matched);
        let Follower { tracer, marks, .. } =
            self.follow(witness, Some(Tracer::new(wrong_byte)), &[]);
        let tracer = tracer?;
        let is_check =
            self.goal.test.case.part.is_some() && outcome.kind() == Some(FaultKind::Assertion);
        let end = Some(tracer.print)
            .filter(|&it| it != GIVEN)
            .or((witness.is_none() || is_check).then_some(tracer.last))?;
        let ways = ways_to(&tracer.nodes, end);
        let is_start = |execution: &Execution| match changed.is_empty() {
            true => self.unit.components.contains(&executable.site(execution.0).component),
            false => changed.contains(execution),
        };
        let starts = marks.iter().filter(|(node, execution)| *node <= end && is_start(execution));
        let &(first, start) = starts
            .filter(|it| ways[it.0 as usize].0 != u32::MAX)
            .min_by_key(|it| ways[it.0 as usize].0)?;
        let way: FxHashSet<NodeId> = std::iter::successors(Some(first), |&at| {
            Some(ways[at as usize].1).filter(|&it| it != GIVEN)
        })
        .collect();
        let later =
            marks.iter().skip_while(|mark| mark.1 != start).filter(|mark| way.contains(&mark.0));
        let mut found: Vec<Execution> = later.map(|mark| mark.1).collect();
        // A loop comes back to its lines, and the last visit is the one that the failure sees.
        let line =
            |execution: &Execution| self.subject.place(executable.site(execution.0).span).line;
        let mut seen = FxHashSet::from_iter([(executable.site(start.0).span.file, line(&start))]);
        found.reverse();
        found.retain(|it| {
            let key = (executable.site(it.0).span.file, line(it));
            *it == start || seen.insert(key)
        });
        found.reverse();
        // How test code comes from the library's answer to its verdict is of no interest.
        let span = |execution: &Execution| executable.site(execution.0).span;
        let is_own = |it: &Execution| !self.subject.is_test_code(span(it));
        found.truncate(found.iter().rposition(is_own).map_or(1, |last| last + 2));
        found.retain(|it| span(it).exact || is_own(it));
        Some(found)
    }

    fn links(
        &self,
        witness: Option<&'a Witness>,
        changed: &FxHashSet<Execution>,
    ) -> Option<Vec<Remark>> {
        let mut executions = self.executions(witness, changed).filter(|all| !all.is_empty())?;
        let skipped = executions.len().saturating_sub(MAX_LINKS);
        if skipped > 0 {
            executions.drain(MAX_LINKS / 2..MAX_LINKS / 2 + skipped);
        }
        let (told, executable) =
            (self.follow(witness, None, &executions).told, &self.subject.executable);
        let link = |(index, execution): (usize, &Execution)| {
            let site = executable.site(execution.0);
            let span = site.span.in_any_body().filter(|it| it.exact).unwrap_or(site.span);
            let code: String = executable
                .program
                .sources
                .text(span)
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ");
            let code = code
                .char_indices()
                .nth(48)
                .map_or(code.clone(), |(cut, _)| format!("{}…", &code[..cut]));
            let verbs = match site.role {
                Role::Value | Role::Initial | Role::Read => ["becomes", "would become"],
                Role::Result => ["returns", "would return"],
                _ => ["is", "would be"],
            };
            let gap = match index == MAX_LINKS / 2 && skipped > 0 {
                true => format!(", {} later", crate::counted(skipped, "step")),
                false => String::new(),
            };
            let message = format!(
                "`{code}` {} {}{gap}",
                verbs[usize::from(witness.is_some())],
                told[execution]
            );
            Remark { place: self.subject.place(span), message }
        };
        Some(executions.iter().enumerate().map(link).collect())
    }
}

/// Short of the failure itself. Empty if no way was found within the last `steps` of the run.
pub fn chain(
    subject: &Subject,
    goal: &Goal,
    unit: &Unit,
    witness: Option<&Witness>,
    steps: u64,
) -> Vec<Remark> {
    let executable = &subject.executable;
    let choices = witness.iter().flat_map(|witness| witness.choices.keys().copied());
    let is_own =
        |execution: &Execution| unit.components.contains(&executable.site(execution.0).component);
    let (all, changed): (Vec<_>, FxHashSet<_>) =
        (choices.clone().collect(), choices.filter(is_own).collect());
    let from = goal.length().saturating_sub(steps);
    let late = goal.recording().filter(|_| from > 0).and_then(|it| it.after(from));
    let early =
        goal.recording().filter(|_| !all.is_empty()).and_then(|it| it.before_executions(all));
    let fits = |start: Option<&Checkpoint>| {
        goal.length().saturating_sub(start.map_or(0, |at| at.steps)) <= 2 * steps
    };
    let chainer = |start| fits(start).then_some(Chainer { subject, goal, unit, start });
    let of_witness =
        chainer(early).filter(|_| !changed.is_empty() && !executable.is_static(unit.components[0]));
    let exact =
        of_witness.and_then(|it| it.links(None, &changed).or_else(|| it.links(witness, &changed)));
    exact.or_else(|| chainer(late)?.links(None, &FxHashSet::default())).unwrap_or_default()
}
