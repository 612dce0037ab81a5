//! Pointer arithmetic on unknowns, and the pointers that a relaxed site can choose from.

use bugassist_c::tree::FunctionId;
use bugassist_c::types::{Length, Record, Type};
use bugassist_logic::{BinaryOp, Conversion, TermId};

use crate::Executor;
use crate::state::State;
use crate::value::Value;
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_vm::memory::Owner;

/// The most constants that a free pointer is a choice among. Terms fold choices of up to 64.
const MAX_CHOICES: usize = 48;
const MAX_TRACED_CHOICES: usize = 8;

/// Adds the offsets at which an object of type `ty` has a part of `step` bytes, or an array of them ends.
fn parts(ty: &Type, records: &[Record], start: u64, step: u64, found: &mut Vec<u64>) {
    match ty {
        _ if found.len() > MAX_CHOICES => {}
        _ if ty.size(records) == Some(step) => found.push(start),
        Type::Array(element, Length::Fixed(count)) => {
            let size = element.size(records).unwrap_or(0);
            (0..(*count).min(MAX_CHOICES as u64 + 1))
                .for_each(|index| parts(element, records, start + index * size, step, found));
            if size == step {
                found.push(start + count * size);
            }
        }
        Type::Record(id) => {
            records[id.0 as usize]
                .fields
                .iter()
                .for_each(|field| parts(&field.ty, records, start + field.offset, step, found));
        }
        _ => {}
    }
}

impl Executor<'_> {
    pub(crate) fn pointer_add(&mut self, base: Value, index: Value, scale: Value) -> Value {
        const MAX_PAIRS: usize = 128;
        let (base, index) = (self.settled(base), self.settled(index));
        if let Value::Known(scale) = scale {
            if let (Value::Known(base), Value::Known(index)) = (base, index) {
                return Value::Known(pointer::add(base, index.wrapping_mul(scale)));
            }
            if let (Some(bases), Some(indices)) = (self.cases(base), self.cases(index))
                && bases.len() * indices.len() <= MAX_PAIRS
            {
                let pairs =
                    bases.iter().flat_map(|base| indices.iter().map(move |index| (base, index)));
                let sum = |(&(a, base), &(b, index)): (&(TermId, u64), &(TermId, u64))| {
                    (self.terms.and(a, b), pointer::add(base, index.wrapping_mul(scale)))
                };
                let cases: Vec<_> = pairs.map(sum).collect();
                let moved = self.terms.from_cases(64, &cases);
                return Value::of(self.terms, moved);
            }
        }
        let moved = self.move_by_unknown(base, index, scale);
        let form = match (base, index, scale) {
            (Value::Term(base), Value::Known(count), Value::Known(size)) => {
                self.indexed.get(&base).copied().map(|(base, index, scale)| {
                    (self.pointer_add(base, Value::Known(count), Value::Known(size)), index, scale)
                })
            }
            (_, Value::Term(index), Value::Known(scale @ 1..)) if self.cases(base).is_some() => {
                Some((base, index, scale))
            }
            _ => None,
        };
        self.indexed.extend(form.map(|form| (moved, form)));
        Value::of(self.terms, moved)
    }

    /// `pointer::add`, as a term.
    fn move_by_unknown(&mut self, base: Value, index: Value, scale: Value) -> TermId {
        let bytes = self.binary(BinaryOp::Mul, 64, index, scale);
        let short = self.convert(Conversion::Truncate, 64, 32, bytes);
        let widened = self.convert(Conversion::SignExtend, 32, 64, short);
        let fits = self.compare(BinaryOp::Eq, 64, widened, bytes);
        let position = self.binary(BinaryOp::Add, 32, base, short);
        let position =
            Value::choose(self.terms, fits, position, Value::Known(0)).term(self.terms, 32);
        let whole = base.term(self.terms, 64);
        let number = self.terms.extract(whole, 32, 32);
        self.terms.concat(number, position)
    }

    /// The offsets in an object at which a pointer to `step` bytes makes sense. More than
    /// `MAX_CHOICES` stands for any number.
    fn offsets_in(&self, state: &State, id: ObjectId, step: u64) -> Vec<u64> {
        let program = &self.executable.program;
        let Some(object) = self.objects.get(id).filter(|object| state.pages.has(object.first_cell))
        else {
            return Vec::new();
        };
        let ty = match object.owner {
            Owner::Global(id) => {
                Some((&program.global(id).ty, program.global(id).written.declarator))
            }
            Owner::Local(function, local) => {
                let local = program
                    .function(function)
                    .body
                    .as_ref()
                    .map(|body| &body.locals[local.0 as usize]);
                local.map(|local| (&local.ty, local.written.declarator))
            }
            Owner::Scratch => return Vec::new(),
            Owner::Heap | Owner::Test => None,
        };
        let (capacity, mut found) = (u64::from(object.capacity), Vec::new());
        match ty {
            Some((_, declarator)) if !program.sources.is_user(declarator) => {}
            Some((ty, _)) if ty.size(&program.records).is_some() => {
                parts(ty, &program.records, 0, step, &mut found)
            }
            _ if object.owner == Owner::Test && !(object.is_writable && matches!(step, 1 | 8)) => {}
            _ if capacity == step => found.push(0),
            _ if capacity % step == 0 => {
                found.extend((0..=capacity).step_by(step as usize).take(MAX_CHOICES + 1))
            }
            _ => {}
        }
        found
    }

    /// An unknown pointer to `step` bytes, in place of `original`.
    pub(crate) fn free_pointer(&mut self, state: &State, step: u32, original: Value) -> TermId {
        let originals: Vec<u64> =
            self.cases(original).unwrap_or_default().into_iter().map(|(_, bits)| bits).collect();
        let mut choices = vec![0];
        let mut add = |addresses: &mut dyn Iterator<Item = u64>| {
            for address in addresses {
                if !choices.contains(&address) && choices.len() <= MAX_CHOICES {
                    choices.push(address);
                }
            }
            choices.len() <= MAX_CHOICES
        };
        let mut has_all = add(&mut originals.iter().copied());
        if step == 0 {
            let program = &self.executable.program;
            let is_users = |(_, function): &(usize, &bugassist_c::tree::Function)| {
                function.body.is_some() && program.sources.is_user(function.span)
            };
            let functions = program.functions.iter().enumerate().filter(is_users);
            has_all &= add(
                &mut functions.map(|(index, _)| pointer::to_function(FunctionId(index as u32)))
            );
        } else {
            // When not all fit, the nearest are the likeliest: neighbours, then the start of each object, then the rest.
            let neighbours = |&address: &u64| {
                [1, -1, 2, -2]
                    .map(|count: i64| pointer::add(address, (count * i64::from(step)) as u64))
            };
            let mut ids: Vec<ObjectId> =
                originals.iter().map(|&address| ObjectId::of(address)).collect();
            ids.extend(self.objects.live().take(8 * MAX_CHOICES));
            self.found.work += ids.len() as u64;
            let offsets: Vec<Vec<u64>> =
                ids.iter().map(|&id| self.offsets_in(state, id, step.into())).collect();
            let is_in_object = |address: &u64| {
                let end = self.objects.get(ObjectId::of(*address)).map(|object| object.capacity);
                end.is_some_and(|end| end > step && pointer::offset(*address) <= end)
            };
            add(&mut originals
                .iter()
                .flat_map(neighbours)
                .filter(is_in_object)
                .take(MAX_CHOICES / 4));
            let is_literal =
                |id: ObjectId| self.objects.get(id).is_some_and(|object| !object.is_writable);
            let places = || {
                ids.iter().zip(&offsets).map(|(&id, offsets)| {
                    (id, offsets.iter().map(move |&offset| id.at(offset as u32)))
                })
            };
            add(&mut places()
                .filter(|(id, _)| !is_literal(*id))
                .flat_map(|(_, places)| places.take(1)));
            add(&mut places().flat_map(|(_, places)| places.take(1)));
            has_all &= add(&mut places()
                .filter(|(id, _)| !is_literal(*id))
                .flat_map(|(_, places)| places));
            has_all &= add(&mut places().flat_map(|(_, places)| places));
        }
        // Along a trace each address is a path of its own, so only the likeliest are worth having.
        if self.query.trace.is_some() && choices.len() > MAX_TRACED_CHOICES {
            choices.truncate(MAX_TRACED_CHOICES);
            has_all = false;
        }
        self.found.is_narrowed |= !has_all;
        self.one_of(64, &choices)
    }
}
