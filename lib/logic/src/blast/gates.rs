//! A graph of Boolean gates, which folds constants and stores each gate once as it is built.
//!
//! A gate costs no clause until `cnf` is asked for something that depends on it, so circuits may
//! freely compute bits that nobody reads.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

/// A gate's output or, if the lowest bit is set, its negation. The constants sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Signal(u32);

pub(super) const LOW: Signal = Signal(0);
pub(super) const HIGH: Signal = Signal(1);

impl Signal {
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self <= HIGH
    }

    pub fn negated_if(self, negate: bool) -> Signal {
        Signal(self.0 ^ u32::from(negate))
    }

    pub fn plain(self) -> Signal {
        Signal(self.0 & !1)
    }

    fn at(index: usize) -> Signal {
        Signal(u32::try_from(index << 1).expect("fewer than 2^31 gates"))
    }
}

impl Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        self.negated_if(true)
    }
}

/// The operands of a gate are distinct gates, and never constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    Input,
    And(Signal, Signal),
    Xor(Signal, Signal),
    Ite(Signal, Signal, Signal),
    /// The sum bit of a full adder.
    Parity(Signal, Signal, Signal),
    /// The carry bit of a full adder.
    Majority(Signal, Signal, Signal),
}

pub(super) struct Gates {
    gates: Vec<Gate>,
    /// How many gates read each gate, up to 255.
    readers: Vec<u8>,
    interned: HashTable<Signal>,
}

impl Gates {
    pub fn new() -> Gates {
        // The constant is an input that `cnf` fixes.
        Gates { gates: vec![Gate::Input], readers: vec![0], interned: HashTable::new() }
    }

    /// How many gates there are, with the inputs.
    pub fn len(&self) -> usize {
        self.gates.len()
    }

    /// How many gates there are, without the inputs.
    pub fn operation_count(&self) -> usize {
        self.interned.len()
    }

    pub fn gate(&self, signal: Signal) -> Gate {
        self.gates[signal.index()]
    }

    pub fn is_shared(&self, signal: Signal) -> bool {
        self.readers[signal.index()] > 1
    }

    pub fn input(&mut self) -> Signal {
        self.gates.push(Gate::Input);
        self.readers.push(0);
        Signal::at(self.gates.len() - 1)
    }

    #[inline]
    pub fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match (a.min(b), a.max(b)) {
            (LOW, _) => LOW,
            (HIGH, b) => b,
            _ if a == b => a,
            _ if a == !b => LOW,
            (a, b) => self.intern(Gate::And(a, b), &[a, b]),
        }
    }

    #[inline]
    pub fn or(&mut self, a: Signal, b: Signal) -> Signal {
        !self.and(!a, !b)
    }

    #[inline]
    pub fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        let plain = match (a.min(b).plain(), a.max(b).plain()) {
            (LOW, b) => b,
            (a, b) if a == b => LOW,
            (a, b) => self.intern(Gate::Xor(a, b), &[a, b]),
        };
        plain.negated_if(a.is_negated() != b.is_negated())
    }

    pub fn ite(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        let c = condition.plain();
        let (a, b) = if condition.is_negated() { (otherwise, then) } else { (then, otherwise) };
        if c == LOW || a == b {
            b
        } else if a == HIGH || a == c {
            self.or(c, b)
        } else if a == LOW || a == !c {
            self.and(!c, b)
        } else if b == LOW || b == c {
            self.and(c, a)
        } else if b == HIGH || b == !c {
            self.or(!c, a)
        } else if a == !b {
            self.xor(c, b)
        } else {
            let negate = a.is_negated();
            let gate = Gate::Ite(c, a.plain(), b.negated_if(negate));
            self.intern(gate, &[c, a, b]).negated_if(negate)
        }
    }

    pub fn parity(&mut self, a: Signal, b: Signal, c: Signal) -> Signal {
        let plain = match sorted(a.plain(), b.plain(), c.plain()) {
            [LOW, b, c] => self.xor(b, c),
            [a, b, rest] | [rest, a, b] if a == b => rest,
            [a, b, c] => self.intern(Gate::Parity(a, b, c), &[a, b, c]),
        };
        plain.negated_if(a.is_negated() ^ b.is_negated() ^ c.is_negated())
    }

    pub fn majority(&mut self, a: Signal, b: Signal, c: Signal) -> Signal {
        match sorted(a, b, c) {
            [LOW, b, c] => self.and(b, c),
            [HIGH, b, c] => self.or(b, c),
            [a, b, _] | [_, a, b] if a == b => a,
            [a, b, rest] | [rest, a, b] if a == !b => rest,
            operands => {
                // Negating all operands negates the result, so `a < b` and `a - b` share carries.
                let negate = operands[0].is_negated();
                let [a, b, c] = operands.map(|operand| operand.negated_if(negate));
                self.intern(Gate::Majority(a, b, c), &operands).negated_if(negate)
            }
        }
    }

    /// Built from the last signal, so that tests of one word for small values share its high part.
    pub fn all(&mut self, signals: &[Signal]) -> Signal {
        signals.iter().rfold(HIGH, |so_far, &signal| self.and(so_far, signal))
    }

    pub fn any(&mut self, signals: &[Signal]) -> Signal {
        signals.iter().rfold(LOW, |so_far, &signal| self.or(so_far, signal))
    }

    fn intern(&mut self, gate: Gate, operands: &[Signal]) -> Signal {
        let Gates { gates, readers, interned } = self;
        let same = |known: &Signal| gates[known.index()] == gate;
        let rehash = |known: &Signal| FxBuildHasher.hash_one(gates[known.index()]);
        match interned.entry(FxBuildHasher.hash_one(gate), same, rehash) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(slot) => {
                for operand in operands {
                    readers[operand.index()] = readers[operand.index()].saturating_add(1);
                }
                gates.push(gate);
                readers.push(0);
                *slot.insert(Signal::at(gates.len() - 1)).get()
            }
        }
    }
}

fn sorted(a: Signal, b: Signal, c: Signal) -> [Signal; 3] {
    let (least, greatest) = (a.min(b), a.max(b));
    [least.min(c), least.max(greatest.min(c)), greatest.max(c)]
}
