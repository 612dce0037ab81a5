//! From items of work to operations: picks each one's handler, and prices the jumps in steps.

use bugassist_ir::code::{Code, Instr, Operand};
use bugassist_ir::pointer;
use bugassist_logic::{BinaryOp, Conversion};

use super::calls::{self, Argument};
use super::op::{self, Converter, Edge, Handler, Op, Operator};
use super::work::{Address, Item, Source, Test, Value, Work};
use super::{Flavour, NO_ENTRY, Place, Routine, SCRATCH, fuse};

/// The handler with these generic arguments and then one of the listed ones, chosen by `$index`.
macro_rules! pick {
    ($index:expr, $module:ident::$name:ident $generics:tt, $($last:literal)+) => {
        (const { [$(pick!(@one $module $name $generics $last)),+] })[$index]
    };
    (@one $module:ident $name:ident [$($generic:tt)*] $last:literal) => {
        $module::$name::<$($generic,)* $last> as Handler
    };
}

macro_rules! by_mode {
    ($mode:expr, $name:ident $generics:tt) => {
        pick!($mode, op::$name $generics, 0 1 2 3 4 5 6 7 8 9)
    };
}

/// Evaluates `$handler` with the type `$it` standing for the operator, if that is one of those listed.
macro_rules! with_operator {
    ($op:expr, $width:expr, $it:ident => $handler:expr; $($name:ident $bits:literal)+) => {
        // These two look at whole registers, whatever the width.
        match ($op, if matches!($op, BinaryOp::Eq | BinaryOp::Ult) { 64 } else { $width }) {
            $((BinaryOp::$name, $bits) => {
                struct $it;
                impl Operator for $it {
                    const OP: BinaryOp = BinaryOp::$name;
                    const WIDTH: u8 = $bits;
                }
                Some($handler)
            })+
            _ => None,
        }
    };
}

fn binary_handler(op: BinaryOp, width: u8, form: usize) -> Option<Handler> {
    with_operator!(op, width, It => pick!(form, op::binary[It], 0 1 2);
        Add 32 Add 64 Sub 32 Sub 64 Mul 32 Mul 64 UDiv 32 UDiv 64 SDiv 32 SDiv 64 URem 32 URem 64
        SRem 32 SRem 64 Shl 32 Shl 64 LShr 32 LShr 64 AShr 32 AShr 64 And 32 And 64 Or 1 Or 32 Or 64
        Xor 1 Xor 32 Xor 64 FAdd 32 FAdd 64 FSub 32 FSub 64 FMul 32 FMul 64 FDiv 32 FDiv 64
        Eq 64 Ult 64 Slt 32 Slt 64 FEq 32 FEq 64 FLt 32 FLt 64 FLe 32 FLe 64)
}

fn branch_handler(test: Test, form: usize) -> Option<Handler> {
    with_operator!(test.op, test.width, It => match test.when {
            true => pick!(form, op::branch[It true], 0 1 2),
            false => pick!(form, op::branch[It false], 0 1 2),
        };
        Eq 64 Ult 64 Slt 32 Slt 64 FEq 32 FEq 64 FLt 32 FLt 64 FLe 32 FLe 64)
}

fn convert_handler(conversion: Conversion, from: u8, to: u8) -> Option<Handler> {
    macro_rules! among {
        ($($name:ident)+) => {
            match conversion {
                Conversion::SignExtend if (from, to) == (32, 64) => Some(op::widen_int as Handler),
                $(Conversion::$name => {
                    struct It;
                    impl Converter for It {
                        const CONVERSION: Conversion = Conversion::$name;
                    }
                    Some(op::convert::<It> as Handler)
                })+
                _ => None,
            }
        };
    }
    among!(SignExtend SignedToFloat UnsignedToFloat FloatToSigned FloatToUnsigned FloatToFloat)
}

fn store_handler(bytes: u8, is_constant: bool, mode: usize) -> Handler {
    match (bytes, is_constant) {
        (1, false) => by_mode!(mode, store[1 false]),
        (2, false) => by_mode!(mode, store[2 false]),
        (4, false) => by_mode!(mode, store[4 false]),
        (_, false) => by_mode!(mode, store[8 false]),
        (1, true) => by_mode!(mode, store[1 true]),
        (2, true) => by_mode!(mode, store[2 true]),
        (4, true) => by_mode!(mode, store[4 true]),
        (_, true) => by_mode!(mode, store[8 true]),
    }
}

const EXIT: Op = Op { handler: op::exit, to: 0, a: 0, b: 0, c: 0, x: 0, y: 0, bits: 0 };

/// Where a jump leads, before the operations have their places.
#[derive(Clone, Copy)]
enum Goal {
    /// This instruction, with these steps taken.
    Instr(u32, u32),
    /// Out of the fast code, to the instructions of the jump's own item.
    Exit,
}

struct Assembler<'a> {
    code: &'a Code,
    routine: Routine,
    /// Of the item being assembled.
    place: Place,
    /// The steps that the item is ahead of its address, if it is a copy.
    shift: u32,
    scratch: u16,
    jumps: Vec<(usize, Goal)>,
    switches: Vec<(usize, Vec<(u64, Goal)>)>,
}

pub(super) fn assemble(code: &Code, flavour: &Flavour) -> Routine {
    let mut routine = Routine::without_ops(code);
    if routine.frame_size > u16::MAX.into() {
        routine.ops.push(EXIT);
        routine.places.push(Place::default());
        return routine;
    }
    let mut steps = 0;
    routine.steps.push(0);
    routine.steps.extend(code.instrs.iter().map(|instr| {
        steps += u32::from(!matches!(instr, Instr::Enter { .. }));
        steps
    }));
    let items = fuse::fuse(code, flavour);
    routine.ops.reserve(items.len() + 8);
    routine.places.reserve(items.len() + 8);
    let (place, jumps, switches) = (Place::default(), Vec::new(), Vec::new());
    let mut this = Assembler { code, routine, place, shift: 0, scratch: 0, jumps, switches };
    let mut next = 0;
    for item in &items {
        let entry = this.routine.ops.len() as u32;
        this.routine.entries[next..=item.first as usize].fill(entry);
        next = item.last as usize + 1;
        if !this.loop_back(item, &items) {
            this.item(item);
        }
    }
    this.finish()
}

impl Assembler<'_> {
    fn steps_after(&self, pc: u32) -> u32 {
        self.routine.steps[pc as usize + 1].wrapping_add(self.shift)
    }

    fn emit(&mut self, op: Op) {
        self.routine.ops.push(op);
        self.routine.places.push(self.place);
    }

    fn emit_jump(&mut self, op: Option<Op>, goal: Goal) {
        self.jumps.extend(op.map(|_| (self.routine.ops.len(), goal)));
        self.emit(op.unwrap_or(EXIT));
    }

    fn register(&mut self, source: Source) -> u16 {
        let bits = match source {
            Source::Register(register) => return register,
            Source::Bits(bits) => bits,
        };
        self.scratch = (self.scratch + 1) % SCRATCH as u16;
        let to = self.code.register_count as u16 + self.scratch;
        self.emit(Op { handler: op::constant, to, bits, ..EXIT });
        to
    }

    fn operands(&mut self, a: Source, b: Source) -> (Op, usize) {
        match (a, b) {
            (a, Source::Bits(bits)) => {
                (Op { a: self.register(a), bits, ..EXIT }, op::SECOND_IS_CONSTANT)
            }
            (Source::Bits(bits), Source::Register(b)) => {
                (Op { b, bits, ..EXIT }, op::FIRST_IS_CONSTANT)
            }
            (Source::Register(a), Source::Register(b)) => (Op { a, b, ..EXIT }, 0),
        }
    }

    fn address(Address { base, offset, index }: Address) -> (Op, usize) {
        let (op, mode) = match base {
            Source::Register(a) => (Op { a, bits: offset as u64, ..EXIT }, 0),
            Source::Bits(base) => {
                (Op { bits: pointer::add(base, offset as u64), ..EXIT }, op::ABSOLUTE)
            }
        };
        let Some(index) = index else { return (op, mode) };
        let kind = usize::from(index.is_narrow) * op::NARROW
            + usize::from(index.length.is_some()) * op::BOUNDED;
        let op = Op { b: index.register, c: index.scale, x: index.length.unwrap_or(0), ..op };
        (op, mode + op::INDEXED + kind)
    }

    fn binary(&mut self, op: BinaryOp, width: u8, a: Source, b: Source) -> Option<Op> {
        let (operands, form) = self.operands(a, b);
        Some(Op { handler: binary_handler(op, width, form)?, ..operands })
    }

    fn value(&mut self, value: Value) -> Option<Op> {
        let at = |address, handler: &dyn Fn(usize) -> Handler| {
            let (op, mode) = Self::address(address);
            Op { handler: handler(mode), ..op }
        };
        Some(match value {
            Value::Copy(Source::Register(a)) => Op { handler: op::copy, a, ..EXIT },
            Value::Copy(Source::Bits(bits)) => Op { handler: op::constant, bits, ..EXIT },
            Value::Binary(op, width, a, b) => self.binary(op, width, a, b)?,
            Value::Truth(Test { op, width, a, b, when }) => {
                Op { c: (!when).into(), ..self.binary(op, width, a, b)? }
            }
            Value::Convert(conversion, from, to, a) => {
                let handler = convert_handler(conversion, from, to)?;
                Op { handler, a: self.register(a), b: from.into(), c: to.into(), ..EXIT }
            }
            Value::Address(address) => at(address, &|mode| by_mode!(mode, address[])),
            Value::PointerAdd(sources) => {
                let [a, b, c] = sources.map(|source| self.register(source));
                Op { handler: op::pointer_add, a, b, c, ..EXIT }
            }
            Value::Load(1, address) => at(address, &|mode| by_mode!(mode, load[1])),
            Value::Load(2, address) => at(address, &|mode| by_mode!(mode, load[2])),
            Value::Load(4, address) => at(address, &|mode| by_mode!(mode, load[4])),
            Value::Load(_, address) => at(address, &|mode| by_mode!(mode, load[8])),
            Value::LoadSigned(address) => at(address, &|mode| by_mode!(mode, load_signed[])),
        })
    }

    fn store(&mut self, bytes: u8, address: Address, value: Source) -> Op {
        let (op, mode) = Self::address(address);
        match value {
            Source::Bits(bits) if let Ok(y) = u32::try_from(bits) => {
                Op { handler: store_handler(bytes, true, mode), y, ..op }
            }
            _ => Op { handler: store_handler(bytes, false, mode), to: self.register(value), ..op },
        }
    }

    fn branch(&mut self, test: Test, goal: Goal) {
        let (operands, form) = self.operands(test.a, test.b);
        self.emit_jump(branch_handler(test, form).map(|handler| Op { handler, ..operands }), goal);
    }

    fn switch(&mut self, on: u16, cases: &[(u64, u32, u32)]) {
        const FEW: usize = 3;
        let goal = |&(bits, pc, target): &_| (bits, Goal::Instr(target, self.steps_after(pc)));
        let cases: Vec<(u64, Goal)> = cases.iter().map(goal).collect();
        if cases.len() > FEW {
            self.switches.push((self.routine.ops.len(), cases));
            return self.emit(Op { a: on, ..EXIT });
        }
        for (bits, goal) in cases {
            let (a, b) = (Source::Register(on), Source::Bits(bits));
            self.branch(Test { op: BinaryOp::Eq, width: 64, a, b, when: true }, goal);
        }
    }

    fn call(&mut self, to: u16, call: u32, pc: u32) -> Option<Op> {
        let site = &self.code.calls[call as usize];
        let argument = |operand: &Operand| match operand.split() {
            (true, index) => Argument { register: 0, kept: 0, bits: self.code.constants[index] },
            (false, register) => Argument { register: register as u16, kept: u64::MAX, bits: 0 },
        };
        let arguments: Vec<_> =
            [&site.callee].into_iter().chain(&site.arguments).map(argument).collect();
        let (count, bits) = (site.arguments.len(), arguments.as_ptr() as u64);
        self.routine.arguments.push(arguments);
        Some(Op {
            handler: pick!(if count < 7 { count } else { 0 }, calls::call[], 0 0 2 3 4 5 6),
            to,
            a: site.uses_result.into(),
            b: self.routine.frame_size as u16,
            c: count.try_into().ok()?,
            x: pc + 1,
            y: self.steps_after(pc),
            bits,
        })
    }

    fn start(&mut self, item: &Item) {
        let steps = self.routine.steps[item.first as usize].wrapping_add(self.shift);
        self.place = Place { pc: item.first, steps };
    }

    fn item(&mut self, item: &Item) {
        self.start(item);
        let y = self.steps_after(item.last);
        let op = match item.work {
            Work::Set(to, value) => self.value(value).map(|op| Op { to, ..op }),
            Work::Store(bytes, address, value) => Some(self.store(bytes, address, value)),
            Work::Require(test) => return self.branch(test.negated(), Goal::Exit),
            Work::RequireDivisor(width, divisor) => {
                let a = self.register(divisor);
                Some(Op { handler: op::require_divisor, a, c: width.into(), ..EXIT })
            }
            Work::Jump(target) => return self.jump(Goal::Instr(target, y)),
            Work::Branch(test, target) => return self.branch(test, Goal::Instr(target, y)),
            Work::Switch(on, ref cases) => return self.switch(on, cases),
            Work::Call(to, call) => self.call(to, call, item.last),
            Work::Return(Source::Bits(bits)) => {
                Some(Op { handler: calls::leave::<true>, bits, y, ..EXIT })
            }
            Work::Return(Source::Register(a)) => {
                Some(Op { handler: calls::leave::<false>, a, y, ..EXIT })
            }
            Work::Cover(component) => Some(Op { handler: op::cover, x: component.0, ..EXIT }),
            Work::Visit(component) => Some(Op { handler: op::visit, x: component.0, y, ..EXIT }),
            Work::Execute(site, to, from) => {
                Some(Op { handler: op::execute, x: site.0, to, a: self.register(from), ..EXIT })
            }
            Work::Lifetime => Some(Op { handler: calls::lifetime, x: item.last + 1, y, ..EXIT }),
            Work::Slow => {
                // Entering here would only be to leave again.
                self.routine.entries[item.first as usize] |= NO_ENTRY;
                None
            }
        };
        self.emit(op.unwrap_or(EXIT));
    }

    fn jump(&mut self, goal: Goal) {
        self.emit_jump(Some(Op { handler: op::jump, ..EXIT }), goal);
    }

    /// Ends a loop with a copy of its short condition, in place of the jump back to it.
    fn loop_back(&mut self, jump: &Item, items: &[Item]) -> bool {
        const MAX_COPIED: usize = 4;
        let Work::Jump(head) = jump.work else { return false };
        let items = &items[items.partition_point(|item| item.first < head)..];
        let is_simple = |item: &&Item| matches!(item.work, Work::Set(..) | Work::Cover(_));
        let count = items.iter().take(MAX_COPIED).take_while(is_simple).count();
        let Some(last @ &Item { work: Work::Branch(test, way_out), .. }) = items.get(count) else {
            return false;
        };
        if last.last >= jump.first || way_out <= jump.last {
            return false;
        }
        self.shift = self.steps_after(jump.last) - self.routine.steps[head as usize];
        items[..count].iter().for_each(|item| self.item(item));
        self.start(last);
        let steps = self.steps_after(last.last);
        self.branch(test.negated(), Goal::Instr(last.last + 1, steps));
        self.jump(Goal::Instr(way_out, steps));
        self.shift = 0;
        true
    }

    fn edge(&mut self, from: usize, goal: Goal) -> Edge {
        let (index, cost) = match goal {
            Goal::Instr(target, steps) => (
                (self.routine.entries[target as usize] & !NO_ENTRY) as usize,
                steps.wrapping_sub(self.routine.steps[target as usize]) as i32,
            ),
            Goal::Exit => {
                self.place = self.routine.places[from];
                self.emit(EXIT);
                (self.routine.ops.len() - 1, 0)
            }
        };
        assert!(index < self.routine.ops.len(), "nothing is fused across a jump's target");
        Edge { bytes: (index as i32 - from as i32) * size_of::<Op>() as i32, cost }
    }

    fn fill_switch(&mut self, at: usize, mut cases: Vec<(u64, Goal)>) {
        cases.sort_by_key(|&(bits, _)| bits);
        cases.dedup_by_key(|&mut (bits, _)| bits);
        let edges: Vec<(u64, Edge)> =
            cases.into_iter().map(|(bits, goal)| (bits, self.edge(at, goal))).collect();
        let (low, high, op) = (edges[0].0, edges[edges.len() - 1].0, &mut self.routine.ops[at]);
        if let Some(x) =
            u32::try_from(low).ok().filter(|_| high - low < 256 + 8 * edges.len() as u64)
        {
            let onward = Edge { bytes: size_of::<Op>() as i32, cost: 0 };
            let mut table = vec![onward; (high - low) as usize + 1];
            edges.iter().for_each(|&(bits, edge)| table[(bits - low) as usize] = edge);
            let (y, bits) = (table.len() as u32, table.as_ptr() as u64);
            *op = Op { handler: op::dense_switch, x, y, bits, ..*op };
            self.routine.dense.push(table);
        } else {
            let (y, bits) = (edges.len() as u32, edges.as_ptr() as u64);
            *op = Op { handler: op::sparse_switch, y, bits, ..*op };
            self.routine.sparse.push(edges);
        }
    }

    fn finish(mut self) -> Routine {
        self.emit(EXIT);
        for (at, goal) in std::mem::take(&mut self.jumps) {
            let Edge { bytes, cost } = self.edge(at, goal);
            (self.routine.ops[at].x, self.routine.ops[at].y) = (bytes as u32, cost as u32);
        }
        for (at, cases) in std::mem::take(&mut self.switches) {
            self.fill_switch(at, cases);
        }
        self.routine
    }
}
