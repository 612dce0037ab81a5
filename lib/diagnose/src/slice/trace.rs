//! Follows a run instruction by instruction, and notes what each value was made from.

use bugassist_ir::code::{Code, Instr, Operand, Reg};
use bugassist_ir::component::ComponentId;
use bugassist_vm::{Run, Step, Watch};
use rustc_hash::FxHashMap;

use super::joins::joins;

/// A value or a decision, numbered in the order in which they were made.
pub(super) type NodeId = u32;
/// A constant, or what was there before the trace began.
pub(super) const GIVEN: NodeId = 0;
pub(super) const NO_COMPONENT: u32 = u32::MAX;

/// Sixteen bytes for most instructions of the trace, so it is kept small.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The library's work counts as that of the statement which called it.
    pub component: u32,
    pub value: NodeId,
    /// A second value or, with [`Node::ADDRESS`] set, the address that was accessed.
    other: NodeId,
    /// The decision without which it would not have run.
    pub guard: NodeId,
}

impl Node {
    const ADDRESS: u32 = 1 << 31;

    /// With whether it is an address.
    pub fn other(self) -> (NodeId, bool) {
        (self.other & !Node::ADDRESS, self.other & Node::ADDRESS != 0)
    }
}

struct Activation {
    /// The decisions in force, innermost last, each with the address at which it lapses.
    guards: Vec<(u32, NodeId)>,
    /// That of the call.
    guard: NodeId,
    component: u32,
    /// The register, counted from the bottom of the stack, that takes its result.
    result: Option<usize>,
}

const UNSEEN: Activation =
    Activation { guards: Vec::new(), guard: GIVEN, component: NO_COMPONENT, result: None };

pub(super) struct Tracer {
    pub nodes: Vec<Node>,
    /// What the last instruction made or used.
    pub last: NodeId,
    /// The last write to standard error.
    pub complaint: NodeId,
    /// The write of the byte that the failing run gets wrong.
    pub print: NodeId,
    /// The index of the first wrong byte of output.
    wrong_byte: Option<usize>,
    registers: Vec<NodeId>,
    /// By address, in words of eight bytes.
    memory: FxHashMap<u64, [NodeId; 8]>,
    stack: Vec<Activation>,
    joins: FxHashMap<*const Code, Vec<u32>>,
    printed: (usize, usize),
    /// Of the running instruction.
    component: u32,
    guard: NodeId,
}

impl Tracer {
    pub fn new(wrong_byte: Option<usize>) -> Tracer {
        let given = Node { component: NO_COMPONENT, value: GIVEN, other: GIVEN, guard: GIVEN };
        Tracer {
            nodes: vec![given],
            last: GIVEN,
            complaint: GIVEN,
            print: GIVEN,
            wrong_byte,
            registers: Vec::new(),
            memory: FxHashMap::default(),
            stack: Vec::new(),
            joins: FxHashMap::default(),
            printed: (0, 0),
            component: NO_COMPONENT,
            guard: GIVEN,
        }
    }

    fn node(&mut self, value: NodeId, other: NodeId) -> NodeId {
        let (component, guard) = (self.component, self.guard);
        let known = self.nodes[value as usize];
        let adds_nothing = other & !Node::ADDRESS == GIVEN
            && value != GIVEN
            && (known.component, known.guard) == (component, guard);
        if adds_nothing {
            return value;
        }
        self.nodes.push(Node { component, value, other, guard });
        self.nodes.len() as NodeId - 1
    }

    fn read(&self, step: &Step, operand: Operand) -> NodeId {
        match operand.split() {
            (true, _) => GIVEN,
            (false, index) => self.registers.get(step.base + index).copied().unwrap_or(GIVEN),
        }
    }

    fn write(&mut self, register: usize, node: NodeId) {
        if self.registers.len() <= register {
            self.registers.resize(2 * register + 1, GIVEN);
        }
        self.registers[register] = node;
    }

    fn byte(&self, address: u64) -> NodeId {
        self.memory.get(&(address / 8)).map_or(GIVEN, |word| word[address as usize % 8])
    }

    /// `known`, joined with what wrote these bytes. The last bytes end up nearest, because a scan
    /// stops at the one that matters.
    fn load(&mut self, address: u64, size: u64, mut known: NodeId) -> NodeId {
        let mut previous = GIVEN;
        for at in address..address + size {
            let writer = self.byte(at);
            if writer != previous && writer != GIVEN {
                known = if known == GIVEN { writer } else { self.node(writer, known) };
            }
            previous = writer;
        }
        known
    }

    fn store(&mut self, address: u64, size: u64, node: NodeId) {
        let (mut at, end) = (address, address + size);
        while at < end {
            let (first, count) = (at as usize % 8, (8 - at % 8).min(end - at));
            self.memory.entry(at / 8).or_default()[first..][..count as usize].fill(node);
            at += count;
        }
    }

    /// Each byte keeps its own past.
    fn copy(&mut self, to: u64, from: u64, size: u64, arguments: NodeId) {
        let writers: Vec<NodeId> = (from..from + size).map(|at| self.byte(at)).collect();
        let mut at = to;
        for run in writers.chunk_by(|a, b| a == b) {
            let node = self.node(run[0], arguments | Node::ADDRESS);
            self.store(at, run.len() as u64, node);
            at += run.len() as u64;
        }
    }

    /// An instruction or a native routine of which only the operands and the accesses are known.
    fn opaque(&mut self, step: &Step, operands: &[Operand], run: &Run) -> NodeId {
        let mut node = GIVEN;
        for &operand in operands {
            node = self.node(node, self.read(step, operand));
        }
        if let [(from, size, false), (to, written, true)] = *step.accesses
            && size == written
        {
            self.copy(to, from, size, node);
            return node;
        }
        let (before, after) = (self.printed.0, run.output().len());
        let wrong = self.wrong_byte.filter(|at| (before..after).contains(at));
        for &(address, size, is_write) in step.accesses {
            match wrong {
                _ if is_write => self.store(address, size, node),
                // A buffer is written out, and only one byte of it is known to be wrong.
                Some(at) if (size as usize).wrapping_sub(after - before) <= 1 => {
                    node =
                        self.node(self.byte(address + (at - before) as u64), node | Node::ADDRESS)
                }
                _ => node = self.load(address, size, node),
            }
        }
        node = self.node(node, GIVEN);
        if wrong.is_some() {
            self.print = node;
        }
        if run.errors().len() > self.printed.1 {
            self.complaint = self.node(node, self.complaint);
        }
        self.printed = (after, run.errors().len());
        node
    }

    fn call(&mut self, step: &Step, to: Reg, call: u32, run: &Run) -> NodeId {
        let site = &step.code.calls[call as usize];
        let result = step.base + to.0 as usize;
        if run.depth() <= step.depth {
            let node = self.opaque(step, &site.arguments, run);
            if run.depth() == step.depth {
                self.write(result, node);
            } else if let Some(landing) = self.stack.get_mut(run.depth().wrapping_sub(1)) {
                // What follows a `longjmp` runs because of it.
                landing.guard = node;
                landing.guards.clear();
            }
            return node;
        }
        for (index, &argument) in site.arguments.iter().enumerate() {
            let node = self.node(self.read(step, argument), GIVEN);
            self.write(run.frame_base() + index, node);
        }
        let guard = self.node(self.read(step, site.callee), GIVEN);
        self.stack.push(Activation {
            guard,
            component: self.component,
            result: Some(result),
            ..UNSEEN
        });
        guard
    }

    fn branch(&mut self, step: &Step, a: Operand, b: Operand) -> NodeId {
        let node = self.node(self.read(step, a), self.read(step, b));
        let join = self.joins.entry(step.code).or_insert_with(|| joins(step.code))[step.address];
        let guards = &mut self.stack[step.depth - 1].guards;
        guards.pop_if(|(lapse, _)| *lapse == join);
        guards.push((join, node));
        node
    }
}

impl Watch for Tracer {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }

    fn wants_steps(&self) -> bool {
        true
    }

    fn stepped(&mut self, step: &Step, run: &Run) {
        self.stack.resize_with(step.depth, || UNSEEN);
        let frame = &mut self.stack[step.depth - 1];
        frame.guards.pop_if(|(lapse, _)| *lapse as usize == step.address);
        self.guard = frame.guards.last().map_or(frame.guard, |&(_, node)| node);
        self.component = match step.code.origins[step.address].component {
            _ if !step.code.is_user => frame.component,
            own => own.map_or(NO_COMPONENT, |id| id.0),
        };
        let result = frame.result;
        let read = |tracer: &Tracer, operand| tracer.read(step, operand);
        let (to, node) = match step.code.instrs[step.address] {
            Instr::Move { to, from: a }
            | Instr::Convert { to, a, .. }
            | Instr::Relax { to, from: a, .. }
            | Instr::Allocate { to, size: a, .. } => (Some(to), self.node(read(self, a), GIVEN)),
            Instr::Binary { to, a, b, .. } | Instr::PointerAdd { to, pointer: a, index: b, .. } => {
                (Some(to), self.node(read(self, a), read(self, b)))
            }
            Instr::Input { to, .. } | Instr::ThreadLocal { to, .. } => {
                (Some(to), self.node(GIVEN, GIVEN))
            }
            Instr::Load { to, address, .. } => {
                let access = step.accesses.first();
                let value = access.map_or(GIVEN, |&(at, size, _)| self.load(at, size, GIVEN));
                // Where an access fails, its address is the value that is wrong.
                let mark = if access.is_some() { Node::ADDRESS } else { 0 };
                (Some(to), self.node(value, read(self, address) | mark))
            }
            Instr::Store { address, value, .. } => {
                let node = match step.accesses.first() {
                    Some(_) => self.node(read(self, value), read(self, address) | Node::ADDRESS),
                    None => self.node(read(self, address), GIVEN),
                };
                step.accesses.iter().for_each(|&(at, size, _)| self.store(at, size, node));
                (None, node)
            }
            Instr::Copy { to: a, from: b, .. } | Instr::CheckDivision { a, b, .. } => {
                (None, self.opaque(step, &[a, b], run))
            }
            Instr::Zero { address: a, .. }
            | Instr::CheckIndex { index: a, .. }
            | Instr::Forbid { condition: a, .. } => (None, self.opaque(step, &[a], run)),
            Instr::Declare { address, .. } => {
                // Reading what was never set depends on the declaration.
                (None, self.opaque(step, &[address], run))
            }
            Instr::Branch { a, b, .. } => (None, self.branch(step, a, b)),
            Instr::Call { to, call } => (None, self.call(step, to, call, run)),
            Instr::Return { value, .. } => {
                let node = self.node(read(self, value), GIVEN);
                result.into_iter().for_each(|register| self.write(register, node));
                (None, node)
            }
            Instr::Jump { .. } => (None, self.guard),
            _ => return,
        };
        to.into_iter().for_each(|to| self.write(step.base + to.0 as usize, node));
        self.last = node;
    }
}
