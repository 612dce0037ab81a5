//! Inputs: unknowns in model checking, and otherwise the values that the test gives, in order.

use bugassist_logic::{BinaryOp, TermId, Terms, mask};

use crate::state::State;
use crate::value::Value;
use crate::{Executor, Flow, InputEvent};
use bugassist_ir::code::Input;
use bugassist_ir::pointer::{self, ObjectId};
use bugassist_ir::shape::{MAX_LEAVES, Shape, UNSET};
use bugassist_vm::memory::Owner;

fn absent(input: &Input, shape: Shape) -> u64 {
    if input.is_function { 0 } else { UNSET & mask(8 * shape.bytes()) }
}

impl Executor<'_> {
    /// Of an input that is one scalar.
    pub(crate) fn input_value(&mut self, state: &mut State, input: &Input) -> Flow<Value> {
        Ok(self.input_values(state, input, &[Terms::TRUE])?[0])
    }

    /// The input's scalars, as far as it has any, once for each of `elements`. An element is taken
    /// if its term holds, which it does only if those before it do.
    fn input_values(
        &mut self,
        state: &mut State,
        input: &Input,
        elements: &[TermId],
    ) -> Flow<Vec<Value>> {
        if self.query.chooses_inputs {
            return Ok(self.unknown_values(state, input, elements));
        }
        let mut inputs = self.query.case.inputs.iter().enumerate();
        let Some((index, (_, given))) = inputs.find(|(_, (name, _))| **name == input.name) else {
            return Ok(vec![Value::Known(0); input.leaves.len() * usize::from(input.is_function)]);
        };
        // How many have been taken depends on the path, so the count is kept with the path's memory.
        let counter = self.objects.input_counters + 4 * index;
        let taken = state.pages.load(self.terms, counter, 4);
        let counts = self.cases(taken).unwrap_or_else(|| {
            (0..given.len() as u64).map(|count| (self.equals(taken, count), count)).collect()
        });
        self.spend((counts.len() * elements.len() * input.leaves.len()) as u64)?;
        let (mut values, mut length) = (Vec::new(), Value::Known(0));
        for &is_taken in elements {
            for leaf in &input.leaves {
                let default = Value::Known(absent(input, leaf.shape));
                values.push(counts.iter().fold(default, |value, &(guard, count)| {
                    match given.get(count as usize + values.len()) {
                        Some(&bits) => Value::choose(self.terms, guard, Value::Known(bits), value),
                        None => value,
                    }
                }));
            }
            length = Value::choose(self.terms, is_taken, Value::Known(values.len() as u64), length);
        }
        let taken = self.binary(BinaryOp::Add, 32, taken, length);
        state.pages.store(self.terms, counter, 4, taken);
        Ok(values)
    }

    fn unknown_values(&mut self, state: &State, input: &Input, elements: &[TermId]) -> Vec<Value> {
        let mut chosen = Vec::new();
        for &is_taken in elements {
            let mut unknown = |shape: Shape| match shape {
                Shape::Pointer { .. } => self.terms.constant(64, absent(input, shape)),
                _ => self.terms.variable(shape.width()),
            };
            let values: Vec<TermId> = input.leaves.iter().map(|leaf| unknown(leaf.shape)).collect();
            chosen.extend(values.iter().map(|&term| Value::of(self.terms, term)));
            let guard = self.terms.and(state.guard.term(), is_taken);
            self.found.log.inputs.push(InputEvent { name: input.name.clone(), guard, values });
        }
        chosen
    }

    /// Gives the object at `address` the values of `input`.
    pub(crate) fn fill_input(
        &mut self,
        state: &mut State,
        address: u64,
        input: &Input,
    ) -> Flow<()> {
        let Some(object) = self.objects.get(ObjectId::of(address)) else { return Ok(()) };
        let elements = input.stride.map_or(vec![Terms::TRUE], |stride| {
            let most = match self.query.case.inputs.get(&input.name) {
                _ if self.query.chooses_inputs => MAX_LEAVES,
                given => given.map_or(0, Vec::len),
            };
            let starts = (0..object.capacity / stride).map(|index| u64::from(index * stride));
            starts
                .take(most.div_ceil(input.leaves.len().max(1)))
                .map(|start| self.compare(BinaryOp::Ult, 64, Value::Known(start), object.size))
                .collect()
        });
        let values = self.input_values(state, input, &elements)?;
        for ((offset, shape), value) in input.scalars().zip(values) {
            // No pointer is chosen, so a local's stays as memory that is no input.
            if self.query.chooses_inputs
                && !input.is_function
                && matches!((shape, object.owner), (Shape::Pointer { .. }, Owner::Local(..)))
            {
                continue;
            }
            let at = object.first_cell + (u64::from(pointer::offset(address)) + offset) as usize;
            state.pages.store(self.terms, at, shape.bytes(), value);
        }
        Ok(())
    }

    pub(crate) fn choose_parameters(
        &mut self,
        state: &mut State,
        arguments: &mut [Value],
    ) -> Flow<()> {
        let (executable, case) = (self.executable, self.query.case);
        for (parameter, argument) in executable.parameters.iter().zip(arguments) {
            match *argument {
                _ if case.inputs.contains_key(&parameter.name) => {}
                _ if parameter.ty.is_arithmetic() => {
                    *argument = self.input_value(state, parameter)?
                }
                Value::Known(address) => self.fill_input(state, address, parameter)?,
                Value::Term(_) => {}
            }
        }
        Ok(())
    }
}
