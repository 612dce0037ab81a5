//! From a function's instructions to items of work. An instruction takes in the item before it if that
//! only computes a temporary for it, so `a[i]`, with its widening and its check, becomes one load.

use bugassist_ir::code::{Code, Instr, Operand, Reg};
use bugassist_ir::component::ComponentId;
use bugassist_logic::{BinaryOp, Conversion, mask};

use super::Flavour;
use super::live::Liveness;
use super::work::{Address, Index, Item, Source, Test, Value, Work};
use crate::memory::lines::REACH;

/// The instructions as they are when nobody listens to the reports that `flavour` leaves out.
fn silenced(code: &Code, flavour: &Flavour) -> Vec<Option<Instr>> {
    let mut instrs: Vec<Option<Instr>> = Vec::with_capacity(code.instrs.len());
    for (&instr, origin) in code.instrs.iter().zip(&code.origins) {
        let is_silent = || !flavour.tallies && !flavour.interest.includes(origin.component);
        instrs.push(match instr {
            Instr::Enter { component } if is_silent() && !flavour.covers(component) => None,
            Instr::Relax { to, from, .. } if is_silent() => Some(Instr::Move { to, from }),
            Instr::RelaxMemory { .. } | Instr::RelaxPosition { .. } | Instr::Output { .. }
                if is_silent() =>
            {
                None
            }
            // What a relaxed component might leave out is simply done.
            Instr::Branch { op, width, when, a, b, .. }
                if let Some(Some(Instr::Move { to, from })) = instrs.last()
                    && matches!(code.instrs[instrs.len() - 1], Instr::Relax { .. })
                    && a == Operand::from(*to)
                    && let ((true, a), (true, b)) = (from.split(), b.split())
                    && (op.apply(width, code.constants[a], code.constants[b]) != 0) != when =>
            {
                None
            }
            _ => Some(instr),
        });
    }
    instrs
}

struct Fuser<'a> {
    code: &'a Code,
    flavour: &'a Flavour<'a>,
    live: Liveness,
    items: Vec<Item>,
    /// The items before this one lie before a jump's target, and cannot be taken in.
    barrier: usize,
    pc: usize,
    /// The first instruction of the item being made.
    first: u32,
}

pub(super) fn fuse(code: &Code, flavour: &Flavour) -> Vec<Item> {
    let instrs = silenced(code, flavour);
    let mut is_target = vec![false; instrs.len() + 1];
    for instr in instrs.iter().flatten() {
        if let Instr::Jump { target } | Instr::Branch { target, .. } = *instr {
            is_target[target as usize] = true;
        }
    }
    let (live, items) = (Liveness::of(code, &instrs), Vec::with_capacity(instrs.len() / 2));
    let mut fuser = Fuser { code, flavour, live, items, barrier: 0, pc: 0, first: 0 };
    for (pc, instr) in instrs.into_iter().enumerate() {
        if is_target[pc] {
            fuser.barrier = fuser.items.len();
        }
        (fuser.pc, fuser.first) = (pc, pc as u32);
        if let Some(work) = instr.and_then(|instr| fuser.work(instr)) {
            fuser.items.push(Item { first: fuser.first, last: pc as u32, work });
        }
    }
    fuser.items
}

fn is_zero(a: Source, when: bool) -> Test {
    Test { op: BinaryOp::Eq, width: 64, a, b: Source::Bits(0), when }
}

fn is_near(offset: i64) -> bool {
    offset.unsigned_abs() < u64::from(REACH / 2)
}

impl Fuser<'_> {
    fn last(&self) -> Option<&Work> {
        self.items[self.barrier..].last().map(|item| &item.work)
    }

    fn take_last(&mut self) -> Option<Work> {
        let item = self.items.pop()?;
        self.first = item.first;
        Some(item.work)
    }

    /// Takes in the last item, if all it does is to set `source` for this instruction, and `fit`
    /// can use its value. The instruction also reads `others`.
    fn take<T>(
        &mut self,
        source: Source,
        others: &[Source],
        fit: impl FnOnce(Value) -> Option<T>,
    ) -> Option<T> {
        let &Work::Set(to, value) = self.last()? else { return None };
        let is_only_use = source == Source::Register(to)
            && self.live.is_dead(self.pc, to.into())
            && !others.contains(&source);
        let fitted = is_only_use.then(|| fit(value))??;
        self.take_last();
        Some(fitted)
    }

    /// The operands, with the copies that were just made for them seen through.
    fn sources<const N: usize>(&mut self, operands: [Operand; N]) -> [Source; N] {
        let mut sources = operands.map(|operand| match operand.split() {
            (true, index) => Source::Bits(self.code.constants[index]),
            (false, register) => Source::Register(register as u16),
        });
        while let Some(&Work::Set(to, Value::Copy(from))) = self.last()
            && sources.contains(&Source::Register(to))
            && self.live.is_dead(self.pc, to.into())
        {
            self.take_last();
            sources = sources.map(|it| if it == Source::Register(to) { from } else { it });
        }
        sources
    }

    /// A test of a truth is that truth's own test.
    fn test(&mut self, test: Test) -> Test {
        let Test { op: BinaryOp::Eq, a, b: Source::Bits(0), when, .. } = test else { return test };
        let inner = self.take(a, &[], |value| match value {
            Value::Truth(inner) => Some(if when { inner.negated() } else { inner }),
            _ => None,
        });
        inner.unwrap_or(test)
    }

    fn address(&mut self, base: Source, others: &[Source]) -> Address {
        let computed = self.take(base, others, |value| match value {
            Value::Address(address) => Some(address),
            _ => None,
        });
        computed.unwrap_or(Address { base, offset: 0, index: None })
    }

    fn index(&mut self, register: u16, scale: u16, base: Source) -> Index {
        let mut index = Index { register, is_narrow: false, scale, length: None };
        if let Some(&Work::Require(Test { op: BinaryOp::Ult, a, b, when: true, .. })) = self.last()
            && a == Source::Register(register)
            && let Source::Bits(length) = b
            && length.saturating_mul(scale.max(1).into()) < REACH.into()
        {
            self.take_last();
            index.length = Some(length as u32);
        }
        let narrow = self.take(Source::Register(register), &[base], |value| match value {
            Value::Convert(Conversion::SignExtend, 32, 64, Source::Register(register)) => {
                Some(Index { register, is_narrow: true, ..index })
            }
            Value::Copy(Source::Register(register)) => Some(Index { register, ..index }),
            _ => None,
        });
        narrow.unwrap_or(index)
    }

    fn pointer_add(&mut self, sources: [Source; 3]) -> Value {
        Value::Address(match sources {
            [base, Source::Bits(index), Source::Bits(scale)]
                if let offset = index.wrapping_mul(scale) as i64
                    && is_near(offset) =>
            {
                let further = self.take(base, &[], |value| match value {
                    Value::Address(inner) if is_near(inner.offset + offset) => {
                        Some(Address { offset: inner.offset + offset, ..inner })
                    }
                    _ => None,
                });
                further.unwrap_or(Address { base, offset, index: None })
            }
            [base, Source::Register(register), Source::Bits(scale)]
                if let Ok(scale) = u16::try_from(scale) =>
            {
                let index = self.index(register, scale, base);
                let read = [register, index.register].map(Source::Register);
                let member = self.take(base, &read, |value| match value {
                    Value::Address(inner) if inner.index.is_none() => Some(inner),
                    _ => None,
                });
                let start = member.unwrap_or(Address { base, offset: 0, index: None });
                Address { index: Some(index), ..start }
            }
            _ => return Value::PointerAdd(sources),
        })
    }

    fn binary(&mut self, op: BinaryOp, width: u8, [a, b]: [Source; 2]) -> Value {
        if op.is_comparison() {
            return Value::Truth(self.test(Test { op, width, a, b, when: true }));
        }
        let is_negation = (op, width, b) == (BinaryOp::Xor, 1, Source::Bits(1));
        let negated = self.take(a, &[], |value| match value {
            Value::Truth(test) if is_negation => Some(Value::Truth(test.negated())),
            _ => None,
        });
        negated.unwrap_or(Value::Binary(op, width, a, b))
    }

    fn convert(&mut self, conversion: Conversion, from: u8, to: u8, a: Source) -> Value {
        if let Conversion::Truncate | Conversion::ZeroExtend = conversion {
            return Value::Binary(BinaryOp::And, 64, a, Source::Bits(mask(to)));
        }
        let loaded = self.take(a, &[], |value| match (conversion, from, to, value) {
            (Conversion::SignExtend, 8, 32, Value::Load(1, at)) => Some(Value::LoadSigned(at)),
            _ => None,
        });
        loaded.unwrap_or(Value::Convert(conversion, from, to, a))
    }

    fn branch(&mut self, test: Test, target: u32) -> Work {
        let Test { op: BinaryOp::Eq, a, b: Source::Bits(bits), when: true, .. } = test else {
            return Work::Branch(test, target);
        };
        let mut cases = match self.items[self.barrier..].last_mut() {
            Some(Item { work: Work::Switch(on, cases), .. }) if a == Source::Register(*on) => {
                std::mem::take(cases)
            }
            Some(&mut Item { work: Work::Branch(earlier, target), last, .. })
                if (earlier.op, earlier.a, earlier.when) == (BinaryOp::Eq, a, true)
                    && let (Source::Register(_), Source::Bits(bits)) = (a, earlier.b) =>
            {
                vec![(bits, last, target)]
            }
            _ => return Work::Branch(test, target),
        };
        let Source::Register(on) = a else { unreachable!("both arms have seen a register") };
        self.take_last();
        cases.push((bits, self.pc as u32, target));
        Work::Switch(on, cases)
    }

    fn require(&mut self, condition: Operand, is_set: bool) -> Work {
        let [condition] = self.sources([condition]);
        Work::Require(self.test(is_zero(condition, !is_set)))
    }

    fn enter(&self, component: ComponentId) -> Work {
        let is_heard = self.flavour.interest.includes(Some(component));
        match (is_heard, self.flavour.tallies, self.flavour.covers(component)) {
            (false, true, false) => Work::Visit(component),
            (false, false, _) => Work::Cover(component),
            _ => Work::Slow,
        }
    }

    /// `None` if the instruction achieves nothing.
    fn work(&mut self, instr: Instr) -> Option<Work> {
        let set = |to: Reg, value| Work::Set(to.0 as u16, value);
        let is_plain_access = |bytes: u8| bytes.is_power_of_two() && !self.flavour.traces;
        Some(match instr {
            Instr::Move { to, .. } if self.live.is_dead(self.pc, to.0) => return None,
            Instr::Move { to, from } => {
                let [from] = self.sources([from]);
                set(to, self.take(from, &[], Some).unwrap_or(Value::Copy(from)))
            }
            Instr::Binary { op, width, to, a, b } => {
                let sources = self.sources([a, b]);
                set(to, self.binary(op, width, sources))
            }
            Instr::Convert { conversion, from_width, to_width, to, a } => {
                let [a] = self.sources([a]);
                set(to, self.convert(conversion, from_width, to_width, a))
            }
            Instr::PointerAdd { to, pointer, index, scale } => {
                let sources = self.sources([pointer, index, scale]);
                set(to, self.pointer_add(sources))
            }
            Instr::Load { bytes, to, address, .. } if is_plain_access(bytes) => {
                let [address] = self.sources([address]);
                set(to, Value::Load(bytes, self.address(address, &[])))
            }
            Instr::Store { bytes, address, value } if is_plain_access(bytes) => {
                let [address, value] = self.sources([address, value]);
                Work::Store(bytes, self.address(address, &[value]), value)
            }
            Instr::CheckIndex { index, length } => {
                let ([a], b) = (self.sources([index]), Source::Bits(length.into()));
                Work::Require(Test { op: BinaryOp::Ult, width: 64, a, b, when: true })
            }
            Instr::CheckDivision { width, b, .. } => {
                let [b] = self.sources([b]);
                Work::RequireDivisor(width, b)
            }
            Instr::Forbid { condition, .. } => self.require(condition, false),
            Instr::Assume { condition } | Instr::WarnUnless { condition, .. } => {
                self.require(condition, true)
            }
            Instr::Jump { target } => Work::Jump(target),
            Instr::Branch { op, width, when, a, b, target } => {
                let [a, b] = self.sources([a, b]);
                let test = self.test(Test { op, width, a, b, when });
                self.branch(test, target)
            }
            Instr::Call { to, call } => Work::Call(to.0 as u16, call),
            Instr::Return { value, missing: false } => Work::Return(self.sources([value])[0]),
            Instr::Enter { component } => self.enter(component),
            Instr::Relax { to, from, site }
                if !self.flavour.interest.includes(self.code.origins[self.pc].component) =>
            {
                Work::Execute(site, to.0 as u16, self.sources([from])[0])
            }
            Instr::Iterate { counter } if !self.flavour.iterates => {
                let count = Source::Register(counter.0 as u16);
                set(counter, Value::Binary(BinaryOp::Add, 64, count, Source::Bits(1)))
            }
            Instr::Allocate { .. }
            | Instr::Release { .. }
            | Instr::ReleaseScratch
            | Instr::Scope { .. } => Work::Lifetime,
            Instr::Declare { .. } | Instr::Copy { .. } | Instr::Zero { .. }
                if !self.flavour.traces =>
            {
                Work::Lifetime
            }
            _ => Work::Slow,
        })
    }
}
