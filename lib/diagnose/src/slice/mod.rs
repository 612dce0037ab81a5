//! The dynamic slice of a failure: which statements it depends on, by values and by decisions, and
//! how closely.
//!
//! What did not run is in no slice, so a statement outside it may still lack a neighbour.

mod chain;
mod joins;
mod trace;

use bugassist_ir::FaultKind;
use bugassist_ir::component::ComponentId;
use bugassist_project::Subject;
use bugassist_trial::{Meter, Runner};
use bugassist_vm::Mode;

pub use self::chain::chain;
use self::trace::{GIVEN, Node, NodeId, Tracer};
use crate::query::Goal;

/// The parts in which a value hands its share back. A wrong value is far more often computed wrongly
/// than fetched from the wrong place or for the wrong reason.
const BY_VALUE: f32 = 1.0;
const BY_ADDRESS: f32 = 0.25;
const BY_DECISION: f32 = 0.4;

/// The failure starts with a share of 1, and each value hands its own on to what it was made from.
#[derive(Default)]
pub struct Slice {
    /// The greatest share of any one execution. It is 0 only outside the slice.
    by_component: Vec<f32>,
}

impl Slice {
    /// Of about the last `steps` of the run.
    pub fn of(subject: &Subject, goal: &Goal, steps: u64) -> Slice {
        let (executable, test) = (&subject.executable, goal.test);
        let from = goal.length().saturating_sub(steps);
        let start = (from > 0).then(|| goal.recording()?.after(from)).flatten();
        if goal.length().saturating_sub(start.map_or(0, |at| at.steps)) > 2 * steps {
            return Slice::default();
        }
        let kind = test.outcome.kind();
        let mut tracer =
            Tracer::new((kind == Some(FaultKind::WrongOutput)).then_some(test.outcome.matched));
        let (mut runner, mode) =
            (Runner::new(Meter::unlimited(&subject.budget)), Mode::trial(goal.length() + 1));
        runner.run(executable, &executable.watched, (test, start), mode, &mut tracer);
        // A program that gives up says why, and its exit code only repeats that.
        let has_given_up = matches!(kind, Some(FaultKind::WrongExit | FaultKind::Abort));
        let complaint = Some(tracer.complaint).filter(|&node| has_given_up && node != GIVEN);
        let end = complaint.unwrap_or(tracer.last);
        Slice { by_component: walk_back(&tracer.nodes, end, executable.components.len()) }
    }

    /// `None` if the failure depends on none of `components`.
    pub fn share(&self, components: &[ComponentId]) -> Option<f32> {
        let each = components.iter().filter_map(|id| self.by_component.get(id.0 as usize));
        each.copied().reduce(f32::max).filter(|&share| share > 0.0)
    }
}

/// A node comes after all that it was made from, so one pass from `end` settles each.
fn walk_back(nodes: &[Node], end: NodeId, component_count: usize) -> Vec<f32> {
    /// Keeps the far end of a long chain in the slice, and out of the slow subnormal numbers.
    const LEAST: f32 = 1e-20;
    let (mut by_node, mut found) = (vec![0.0; end as usize + 1], vec![0.0_f32; component_count]);
    by_node[end as usize] = 1.0;
    for at in (1..=end as usize).rev() {
        let (node, own) = (nodes[at], by_node[at]);
        if own == 0.0 {
            continue;
        }
        if let Some(known) = found.get_mut(node.component as usize) {
            *known = known.max(own);
        }
        let (other, is_address) = node.other();
        // Within one statement a decision is handed on once, by the first node that it guards.
        let has_guard = |id: NodeId| {
            let part = nodes[id as usize];
            (part.component, part.guard) == (node.component, node.guard)
        };
        let guard = if has_guard(node.value) || has_guard(other) { GIVEN } else { node.guard };
        let parents = [
            (node.value, BY_VALUE),
            (other, if is_address { BY_ADDRESS } else { BY_VALUE }),
            (guard, BY_DECISION),
        ];
        let parents = parents.into_iter().filter(|&(id, _)| id != GIVEN);
        let total: f32 = parents.clone().map(|(_, part)| part).sum();
        for (id, part) in parents {
            by_node[id as usize] += (own * part / total).max(LEAST);
        }
    }
    found
}
