//! The operations of the fast code, each a small function that ends by calling the next one's.
//!
//! An optimised build turns those calls into jumps. In any other the stack still stays small, because
//! the code is given only a little fuel at a time.
//!
//! An operation that cannot do its work changes nothing and exits, and `step` runs its instructions.
//! So none of these knows how a fault or a warning is made.
//!
//! # Safety
//! Every handler needs the same, which `assemble` and `Run::run_fast` see to: `at` points into a
//! routine that ends with an exit and whose jumps stay inside it; the registers that it names lie in
//! the frame at `registers`; `lines` belongs to the memory of `run`.

use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_ir::pointer;
use bugassist_logic::{BinaryOp, Conversion, mask, sign_extend};

use crate::Run;
use crate::memory::lines::{Line, REACH, Refusal};

/// Where the code stopped, and the fuel that was left.
pub(super) type Exit = (*const Op, i64);
pub(super) type Handler = unsafe fn(*const Op, *mut u64, i64, *const Line, &mut Run) -> Exit;

/// What the fields mean is up to the handler.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Op {
    pub(super) handler: Handler,
    pub(super) to: u16,
    pub(super) a: u16,
    pub(super) b: u16,
    pub(super) c: u16,
    pub(super) x: u32,
    pub(super) y: u32,
    pub(super) bits: u64,
}

/// What a handler has at hand.
pub(super) struct State<'r, 'a> {
    pub at: *const Op,
    pub registers: *mut u64,
    pub fuel: i64,
    pub lines: *const Line,
    pub run: &'r mut Run<'a>,
}

/// Defines handlers. A body sees its `Op` and a `State`, and may take the module's promises as given.
macro_rules! handlers {
    ($($(#[$meta:meta])* fn $name:ident[$($generic:tt)*]($op:pat, $state:ident) $body:block)*) => {$(
        $(#[$meta])*
        pub(super) unsafe fn $name<$($generic)*>(
            at: *const Op,
            registers: *mut u64,
            fuel: i64,
            lines: *const Line,
            run: &mut Run,
        ) -> Exit {
            #[allow(unused_mut)]
            let mut $state = State { at, registers, fuel, lines, run };
            // SAFETY: see the top of `op.rs`.
            unsafe {
                let $op = &*at;
                $body
            }
        }
    )*};
}
pub(super) use handlers;

/// How two operands are given: `a` and `b` in registers, or one of them in `bits`.
pub(super) const SECOND_IS_CONSTANT: usize = 1;
pub(super) const FIRST_IS_CONSTANT: usize = 2;

/// How an address is given, as a sum of these. Without them it is register `a` plus `bits`. An index
/// is register `b` times `c`.
pub(super) const ABSOLUTE: usize = 1;
pub(super) const INDEXED: usize = 2;
pub(super) const NARROW: usize = 2;
/// The index must be below `x`.
pub(super) const BOUNDED: usize = 4;

impl State<'_, '_> {
    #[inline(always)]
    pub unsafe fn get(&self, register: u16) -> u64 {
        unsafe { *self.registers.add(register.into()) }
    }

    #[inline(always)]
    pub unsafe fn go_to(self, at: *const Op) -> Exit {
        unsafe { ((*at).handler)(at, self.registers, self.fuel, self.lines, self.run) }
    }

    #[inline(always)]
    pub unsafe fn pass_to(self, handler: Handler) -> Exit {
        unsafe { handler(self.at, self.registers, self.fuel, self.lines, self.run) }
    }

    #[inline(always)]
    pub unsafe fn next(self) -> Exit {
        let next = self.at.wrapping_add(1);
        unsafe { self.go_to(next) }
    }

    #[inline(always)]
    pub unsafe fn set(self, register: u16, value: u64) -> Exit {
        unsafe {
            *self.registers.add(register.into()) = value;
            self.next()
        }
    }

    #[inline(always)]
    pub fn exit(self) -> Exit {
        (self.at, self.fuel)
    }

    /// False, with the want noted, if there is not that much fuel.
    #[inline(always)]
    pub fn pay(&mut self, cost: i64) -> bool {
        if self.fuel < cost {
            std::hint::cold_path();
            self.run.fast.wanted_fuel = Some(cost);
            return false;
        }
        self.fuel -= cost;
        true
    }

    #[inline(always)]
    unsafe fn follow(mut self, edge: Edge) -> Exit {
        if !self.pay(edge.cost.into()) {
            return self.exit();
        }
        let target = self.at.wrapping_byte_offset(edge.bytes as isize);
        unsafe { self.go_to(target) }
    }

    #[inline(always)]
    unsafe fn apply<T: Operator, const FORM: usize>(&self, op: &Op) -> u64 {
        let a = if FORM == FIRST_IS_CONSTANT { op.bits } else { unsafe { self.get(op.a) } };
        let b = if FORM == SECOND_IS_CONSTANT { op.bits } else { unsafe { self.get(op.b) } };
        T::OP.apply(T::WIDTH, a, b)
    }

    /// A base, and a distance from it that is too short to carry into another object's bytes.
    #[inline(always)]
    unsafe fn address<const MODE: usize>(&self, op: &Op) -> Option<(u64, u64)> {
        let (base, offset) =
            if MODE & ABSOLUTE != 0 { (op.bits, 0) } else { (unsafe { self.get(op.a) }, op.bits) };
        if MODE < INDEXED {
            return Some((base, offset));
        }
        let (kind, index) = (MODE - INDEXED, unsafe { self.get(op.b) });
        let index = if kind & NARROW != 0 { sign_extend(32, index) as u64 } else { index };
        let distance = index.wrapping_mul(op.c.into());
        let is_good = if kind & BOUNDED != 0 {
            index < op.x.into()
        } else {
            distance.wrapping_add(REACH.into()) < 2 * u64::from(REACH)
        };
        is_good.then_some((base, offset.wrapping_add(distance)))
    }

    #[inline(always)]
    unsafe fn load<const BYTES: usize, const MODE: usize>(
        self,
        op: &Op,
        widen: impl FnOnce(u64) -> u64,
    ) -> Exit {
        unsafe {
            let Some((base, distance)) = self.address::<MODE>(op) else { return self.exit() };
            let address = base.wrapping_add(distance);
            match Line::load::<BYTES>(self.lines, address) {
                Ok(value) => self.set(op.to, widen(value)),
                Err(Refusal::Unset) => self.exit(),
                Err(Refusal::Absent) => {
                    retry::<BYTES, false>(self.at, self.registers, self.fuel, address, self.run)
                }
            }
        }
    }
}

/// Brings an object into the cache, and tries the operation again.
#[cold]
#[inline(never)]
unsafe fn retry<const BYTES: usize, const IS_WRITE: bool>(
    at: *const Op,
    registers: *mut u64,
    fuel: i64,
    address: u64,
    run: &mut Run,
) -> Exit {
    if !run.machine.memory.cache(address, BYTES as u64, IS_WRITE) {
        return (at, fuel);
    }
    let lines = run.fast.lines;
    unsafe { State { at, registers, fuel, lines, run }.go_to(at) }
}

/// An operator at one width, as a type, so that each gets code of its own.
pub(super) trait Operator {
    const OP: BinaryOp;
    const WIDTH: u8;
}

pub(super) trait Converter {
    const CONVERSION: Conversion;
}

/// A jump. Steps are counted only here, and at calls and returns: in between, the address tells them.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub bytes: i32,
    pub cost: i32,
}

impl Op {
    fn edge(&self) -> Edge {
        Edge { bytes: self.x as i32, cost: self.y as i32 }
    }
}

handlers! {
    fn exit[](_, state) {
        state.exit()
    }

    fn copy[](op, state) {
        let value = state.get(op.a);
        state.set(op.to, value)
    }

    fn constant[](op, state) {
        state.set(op.to, op.bits)
    }

    /// `c` is 1 to negate a comparison.
    fn binary[T: Operator, const FORM: usize](op, state) {
        use BinaryOp::*;
        let compares = const { matches!(T::OP, Eq | Ult | Slt | FEq | FLt | FLe) };
        let value = state.apply::<T, FORM>(op) ^ if compares { op.c.into() } else { 0 };
        state.set(op.to, value)
    }

    /// From `b` bits to `c`.
    fn convert[T: Converter](op, state) {
        let value = T::CONVERSION.apply(op.b as u8, op.c as u8, state.get(op.a));
        state.set(op.to, value)
    }

    fn widen_int[](op, state) {
        let value = sign_extend(32, state.get(op.a)) as u64;
        state.set(op.to, value)
    }

    fn address[const MODE: usize](op, state) {
        let Some((base, distance)) = state.address::<MODE>(op) else { return state.exit() };
        state.set(op.to, pointer::add(base, distance as i32 as u64))
    }

    fn pointer_add[](op, state) {
        let value = pointer::add(state.get(op.a), state.get(op.b).wrapping_mul(state.get(op.c)));
        state.set(op.to, value)
    }

    fn load[const BYTES: usize, const MODE: usize](op, state) {
        state.load::<BYTES, MODE>(op, |value| value)
    }

    fn load_signed[const MODE: usize](op, state) {
        state.load::<1, MODE>(op, |value| Conversion::SignExtend.apply(8, 32, value))
    }

    /// The value is the constant `y`, or register `to`.
    fn store[const BYTES: usize, const IS_CONSTANT: bool, const MODE: usize](op, state) {
        let Some((base, distance)) = state.address::<MODE>(op) else { return state.exit() };
        let address = base.wrapping_add(distance);
        let value = if IS_CONSTANT { op.y.into() } else { state.get(op.to) };
        if Line::store::<BYTES>(state.lines, address, value) {
            state.next()
        } else {
            retry::<BYTES, true>(state.at, state.registers, state.fuel, address, state.run)
        }
    }

    /// Of `c` bits.
    fn require_divisor[](op, state) {
        let divisor = state.get(op.a);
        if divisor == 0 || divisor == mask(op.c as u8) { state.exit() } else { state.next() }
    }

    fn jump[](op, state) {
        state.follow(op.edge())
    }

    fn branch[T: Operator, const WHEN: bool, const FORM: usize](op, state) {
        if (state.apply::<T, FORM>(op) != 0) == WHEN { state.follow(op.edge()) } else { state.next() }
    }

    /// `bits` points to `y` edges, for the values from `x` on.
    fn dense_switch[](op, state) {
        let edges = std::slice::from_raw_parts(op.bits as *const Edge, op.y as usize);
        match edges.get(state.get(op.a).wrapping_sub(op.x.into()) as usize) {
            Some(&edge) => state.follow(edge),
            None => state.next(),
        }
    }

    /// `bits` points to `y` edges, each with its value, in rising order.
    fn sparse_switch[](op, state) {
        let edges = std::slice::from_raw_parts(op.bits as *const (u64, Edge), op.y as usize);
        let value = state.get(op.a);
        match edges.binary_search_by_key(&value, |&(case, _)| case) {
            Ok(index) => state.follow(edges[index].1),
            Err(_) => state.next(),
        }
    }

    /// Enters component `x`, after `y` steps.
    fn visit[](op, state) {
        let step = (state.run.fast.horizon - state.fuel + i64::from(op.y)) as u64;
        if step >= state.run.fast.pause {
            return state.exit();
        }
        state.run.machine.tally.visit(ComponentId(op.x), step, state.run.frames.len());
        state.next()
    }

    /// Copies register `a` at site `x`.
    fn execute[](op, state) {
        state.run.machine.tally.execute(SiteId(op.x));
        let value = state.get(op.a);
        state.set(op.to, value)
    }

    fn cover[](op, state) {
        if let Some(is_covered) = state.run.machine.covered.get_mut(op.x as usize) {
            *is_covered = true;
        }
        state.next()
    }
}
