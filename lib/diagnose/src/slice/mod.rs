//! The dynamic slice of a failure: which statements it depends on, by values and by decisions, and
//! how closely.
//!
//! What did not run is in no slice, so a statement outside it may still lack a neighbour.

mod joins;
mod trace;

use bugassist_ir::FaultKind;
use bugassist_ir::component::ComponentId;
use bugassist_project::Subject;
use bugassist_trial::{Meter, Runner};
use bugassist_vm::Mode;

use self::trace::{GIVEN, NO_COMPONENT, Node, NodeId, Tracer};
use crate::query::Goal;

/// How closely a failure depends on a statement, by its nearest execution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dependence {
    /// The statements on the way to the failure, where a value is cheaper than an address or a decision.
    pub distance: u32,
    /// The failure starts with 1, and each value hands its share on to what it was made from.
    pub share: f32,
}

const NONE: Dependence = Dependence { distance: u32::MAX, share: 0.0 };

/// What a step back adds to the distance, and its part of the share. A wrong value is far more often
/// computed wrongly than fetched from the wrong place or for the wrong reason.
const BY_VALUE: (u32, f32) = (1, 1.0);
const BY_ADDRESS: (u32, f32) = (2, 0.25);
const BY_DECISION: (u32, f32) = (2, 0.4);

#[derive(Default)]
pub struct Slice {
    by_component: Vec<Dependence>,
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

    pub fn dependence(&self, components: &[ComponentId]) -> Option<Dependence> {
        let each = components.iter().filter_map(|id| self.by_component.get(id.0 as usize));
        Some(each.fold(NONE, |a, &b| a.or(b))).filter(|&it| it != NONE)
    }
}

impl Dependence {
    pub fn or(self, other: Dependence) -> Dependence {
        Dependence {
            distance: self.distance.min(other.distance),
            share: self.share.max(other.share),
        }
    }
}

/// A node comes after all that it was made from, so one pass from `end` settles each.
fn walk_back(nodes: &[Node], end: NodeId, component_count: usize) -> Vec<Dependence> {
    let (mut by_node, mut found) = (vec![NONE; end as usize + 1], vec![NONE; component_count]);
    by_node[end as usize] = Dependence { distance: 0, share: 1.0 };
    for at in (1..=end as usize).rev() {
        let (node, own) = (nodes[at], by_node[at]);
        if own.distance == NONE.distance {
            continue;
        }
        if let Some(known) = found.get_mut(node.component as usize) {
            *known = known.or(own);
        }
        let (other, is_address) = node.other();
        let is_inner = |id: NodeId| nodes[id as usize].component == node.component;
        let parents = [
            (node.value, BY_VALUE),
            (other, if is_address { BY_ADDRESS } else { BY_VALUE }),
            (node.guard, BY_DECISION),
        ];
        // Within one statement a decision is handed on once, by the first node that it guards.
        let is_new = |&(id, way): &(NodeId, (u32, f32))| {
            let has_inherited = |it: NodeId| is_inner(it) && nodes[it as usize].guard == id;
            id != GIVEN
                && (way != BY_DECISION || !(has_inherited(node.value) || has_inherited(other)))
        };
        let parents = parents.into_iter().filter(is_new);
        let total: f32 = parents.clone().map(|(_, (_, part))| part).sum();
        for (id, (length, part)) in parents {
            let is_free = is_inner(id) || nodes[id as usize].component == NO_COMPONENT;
            let parent = &mut by_node[id as usize];
            parent.distance = parent.distance.min(own.distance + if is_free { 0 } else { length });
            parent.share += own.share * part / total;
        }
    }
    found
}
