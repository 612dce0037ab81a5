//! Where the arms of each branch meet again. Up to there, what runs depends on the branch.

use bugassist_ir::code::{Code, Instr};
use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};

/// By address, the first instruction on every way from there to the function's end. The end itself
/// has the address after the last instruction.
pub(super) fn joins(code: &Code) -> Vec<u32> {
    let end = code.instrs.len() as u32;
    let backwards = (0..).zip(&code.instrs).flat_map(|(at, instr): (u32, _)| {
        let successors = match *instr {
            Instr::Jump { target } => [Some(target), None],
            Instr::Branch { target, .. } => [Some(target), Some(at + 1)],
            Instr::Return { .. } => [Some(end), None],
            _ => [Some(at + 1), None],
        };
        successors.into_iter().flatten().map(move |next| (next, at))
    });
    let graph = DiGraph::<(), ()>::from_edges(backwards.chain([(end, end)]));
    let tree = dominators::simple_fast(&graph, NodeIndex::from(end));
    let join = |at: u32| tree.immediate_dominator(at.into()).map_or(end, |it| it.index() as u32);
    (0..end).map(join).collect()
}
