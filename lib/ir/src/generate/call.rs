//! Calls: passing arguments, and the sites of ordinary, output and input calls.

use bugassist_c::tree::{Expr, ExprKind, FunctionId, LocalId};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::strip_casts;
use bugassist_logic::{BinaryOp, mask};

use super::Generator;
use super::access::Place;
use super::expression::width;
use crate::FaultKind;
use crate::code::{CallSite, Input, Instr, Operand, Reg, SLOT_BYTES, slot_class};
use crate::component::{Freedom, Role};
use crate::pointer;
use crate::roles::{Destination, FunctionRole, RANDOM, direct_callee};
use crate::shape::{Shape, UNSET};

impl Generator<'_, '_> {
    pub(super) fn call(
        &mut self,
        call: &Expr,
        callee: &Expr,
        arguments: &[Expr],
        is_used: bool,
    ) -> Operand {
        let outer = std::mem::replace(&mut self.span, call.span);
        let direct = direct_callee(callee);
        let role = self.context.roles.of_callee(direct, self.code.is_user);
        let result = match (role, direct) {
            (FunctionRole::Nondet | FunctionRole::Havoc, Some(id)) => {
                self.input_function(call, id, arguments)
            }
            (FunctionRole::Error, Some(id)) => {
                let always = self.constant(1);
                let name = &self.context.program.function(id).name;
                self.forbid(always, FaultKind::Assertion, &format!("{name}() is reached"));
                always
            }
            (FunctionRole::Assume, _) if arguments.len() == 1 => self.assume(&arguments[0]),
            (FunctionRole::Discard, _) => {
                let condition = self.constant(0);
                self.emit(Instr::Assume { condition });
                condition
            }
            _ => self.real_call(call, callee, arguments, role, is_used),
        };
        self.span = outer;
        result
    }

    fn input_function(&mut self, call: &Expr, id: FunctionId, arguments: &[Expr]) -> Operand {
        let order = self.context.settings.argument_order(arguments.len());
        order.for_each(|index| self.discard(&arguments[index]));
        let function = self.context.program.function(id);
        let (name, leaves) = (&function.name, self.leaves(&call.ty));
        let input = Input { is_function: true, ..Input::new(name.clone(), &call.ty, leaves) };
        match &call.ty {
            Type::Void => self.constant(0),
            Type::Record(_) | Type::Soft(_) => {
                let (address, input) = (self.scratch_object(&call.ty), self.input(input));
                self.emit(Instr::Declare { address, input: Some(input) });
                address
            }
            ty if ty.is_scalar() => {
                let (to, input) = (self.temporary(), self.input(input));
                self.emit(Instr::Input { to, input });
                if function.body.is_some() && RANDOM.contains(&name.as_str()) {
                    let past_rand_max = self.constant(1 << 31);
                    let condition = self.binary(BinaryOp::Ult, width(ty), to.into(), past_rand_max);
                    self.emit(Instr::Assume { condition });
                }
                to.into()
            }
            _ => self.refuse(format!("the result type of `{name}` is not supported")),
        }
    }

    pub(super) fn scratch_copy(&mut self, ty: &Type, value: Operand) -> Operand {
        let copy = self.scratch_object(ty);
        self.write(Place::at(copy), ty, value)
    }

    /// A call that the user did not write, of a function that returns no record.
    pub(super) fn plain_call(&mut self, function: FunctionId, values: &[Operand]) -> Operand {
        let (to, zero) = (self.temporary(), self.constant(0));
        let callee = self.constant(pointer::to_function(function));
        let arguments = [&[zero, zero], values].concat();
        self.code.calls.push(CallSite { callee, arguments, uses_result: true });
        self.emit(Instr::Call { to, call: self.code.calls.len() as u32 - 1 });
        to.into()
    }

    /// Makes the entry function run the constructors.
    pub(super) fn start_program(&mut self) {
        let program = self.context.program;
        let name = &program.function(self.code.function).name;
        let is_entry = self.code.is_user && *name == self.context.settings.entry;
        let Some(startup) = program.startup.filter(|_| is_entry) else { return };
        let mark = self.next_temporary;
        let mut values = [self.constant(0); 3];
        let count = if name == "main" { self.body.parameter_count } else { 0 };
        for (index, value) in values.iter_mut().enumerate().take(count) {
            *value = self.read(self.local(LocalId(index as u32)), &self.body.locals[index].ty);
        }
        self.plain_call(startup, &values);
        self.next_temporary = mark;
    }

    pub(super) fn scratch_object(&mut self, ty: &Type) -> Operand {
        let (to, size) = (self.temporary(), self.size(ty));
        self.emit(Instr::Allocate { to, size, local: None });
        self.has_scratch = true;
        to.into()
    }

    fn real_call(
        &mut self,
        call: &Expr,
        callee: &Expr,
        arguments: &[Expr],
        role: FunctionRole,
        is_used: bool,
    ) -> Operand {
        let program = self.context.program;
        let direct = direct_callee(callee);
        let definition =
            direct.map(|id| program.function(id)).filter(|function| function.body.is_some());
        let signature = match (definition, callee.ty.pointee()) {
            (Some(function), _) => &function.signature,
            (None, Some(Type::Function(signature))) => signature,
            _ => {
                return self.refuse(
                    "a call of something that is not a function is not supported".to_owned(),
                );
            }
        };
        let is_library = definition.is_some_and(|function| !program.sources.is_user(function.span));
        let is_pure = direct.is_some_and(|id| self.context.roles.is_pure(id)) && !self.in_target;
        let result_freedom = if self.in_target { Freedom::Free } else { Freedom::Subsumed };

        let in_target = std::mem::replace(&mut self.in_target, false);
        let mut values = vec![Reg::RESULT.into(); arguments.len()];
        for index in self.context.settings.argument_order(arguments.len()) {
            let argument = &arguments[index];
            let mut value = self.value(argument);
            if role == FunctionRole::Ordinary {
                let is_fixed = is_pure || (is_library && self.is_format_or_stream(argument));
                let freedom = if is_fixed { Freedom::Subsumed } else { Freedom::Free };
                let role = Role::Argument(u8::try_from(index + 1).unwrap_or(u8::MAX));
                value = self.relax_value(value, role, freedom, argument.span, &argument.ty);
            }
            values[index] = value;
        }
        let target = self.value(callee);
        self.in_target = in_target;

        let zero = self.constant(0);
        let result_address = if signature.result.is_indirect() {
            self.scratch_object(&signature.result)
        } else {
            zero
        };
        let mut passed = vec![result_address, zero];
        let declared = signature.parameters.as_deref();
        let fixed_count = declared.map_or(arguments.len(), <[Type]>::len);
        for index in 0..fixed_count {
            let wanted = declared.map_or_else(|| &arguments[index].ty, |declared| &declared[index]);
            passed.push(match arguments.get(index) {
                Some(argument) => {
                    self.reconvert(values[index], &argument.ty, wanted, "an argument")
                }
                None => {
                    self.warn_unless(zero, || {
                        format!(
                            "argument {} is missing, so its parameter is uninitialised",
                            index + 1
                        )
                    });
                    self.constant(UNSET & mask(width(wanted)))
                }
            });
        }
        let extra_start =
            if signature.variadic { fixed_count.min(arguments.len()) } else { arguments.len() };
        let (extra, extra_values) = (&arguments[extra_start..], &values[extra_start..]);

        let stream = self.input_stream(role, &values);
        let to = self.temporary();
        let make_call = |generator: &mut Self| {
            if !extra.is_empty() {
                passed[1] = generator.pack(extra, extra_values);
            }
            let pack = passed[1];
            generator.code.calls.push(CallSite {
                callee: target,
                arguments: passed,
                uses_result: is_used,
            });
            generator.emit(Instr::Call { to, call: generator.code.calls.len() as u32 - 1 });
            if !extra.is_empty() {
                generator.emit(Instr::Release { address: pack });
            }
        };
        if self.component.is_some() {
            self.emit(Instr::Move { to, from: result_address });
        }
        if role == FunctionRole::Output {
            let past = self.label();
            if let Some(site) =
                self.scalar_site(Role::Output, Freedom::Free, call.span, Shape::Flag)
            {
                self.emit(Instr::Output { site, target: past.0 });
            }
            ({ make_call })(self);
            self.place_label(past);
        } else {
            self.optionally(
                Role::Made,
                if is_pure { Freedom::Skipped } else { Freedom::Free },
                callee.span,
                make_call,
            );
        }
        if let FunctionRole::Input { into, .. } = role
            && self.component.is_some()
        {
            let filled = match into {
                Destination::Result => 0..0,
                Destination::FirstArgument => 0..arguments.len().min(1),
                Destination::ExtraArguments => extra_start..arguments.len(),
            };
            filled.for_each(|index| self.relax_destination(&arguments[index], values[index]));
            if let Some((stream, before)) = stream
                && let Some(site) =
                    self.scalar_site(Role::Consumed, Freedom::Free, callee.span, Shape::INT)
            {
                self.emit(Instr::RelaxPosition { stream, before, site });
            }
        }
        if !is_used {
            return zero;
        }
        let result = self.reconvert(to.into(), &signature.result, &call.ty, "a result");
        self.relax_value(result, Role::Result, result_freedom, call.span, &call.ty)
    }

    /// Pointing these elsewhere gives the library nothing that an edit could want.
    fn is_format_or_stream(&self, argument: &Expr) -> bool {
        self.context.program.literal(argument).is_some()
            || matches!(argument.ty.pointee(), Some(Type::Record(_)))
    }

    /// Bridges a call and a definition that disagree, as far as the machine's registers would.
    fn reconvert(&mut self, value: Operand, from: &Type, to: &Type, what: &str) -> Operand {
        let has_soft = [from, to].iter().any(|ty| matches!(ty, Type::Soft(_)));
        if from.is_scalar() && to.is_scalar() && from.is_floating() != to.is_floating()
            || has_soft && from != to && *to != Type::Void
        {
            let [from, to] = [from, to].map(|ty| ty.describe(&self.context.program.records));
            return self.refuse(format!(
                "passing {what} of type `{from}` as `{to}` without a prototype is not supported"
            ));
        }
        self.cast(value, from, to)
    }

    fn pack(&mut self, arguments: &[Expr], values: &[Operand]) -> Operand {
        let (to, size) = (self.temporary(), self.constant(SLOT_BYTES * arguments.len() as u64));
        self.emit(Instr::Allocate { to, size, local: None });
        for (index, (argument, &value)) in arguments.iter().zip(values).enumerate() {
            let class = match &argument.ty {
                Type::Int(kind) if kind.bytes() == 8 => slot_class::LONG,
                Type::Int(_) => slot_class::INT,
                Type::Float | Type::Double => slot_class::DOUBLE,
                Type::Pointer(_) => slot_class::POINTER,
                &Type::LONG_DOUBLE => slot_class::LONG_DOUBLE,
                _ => slot_class::RECORD,
            };
            let value = if argument.ty.is_indirect() {
                self.scratch_copy(&argument.ty, value)
            } else {
                value
            };
            let start = SLOT_BYTES * index as u64;
            let address = self.offset(to.into(), start);
            self.emit(Instr::Store { bytes: 8, address, value });
            let (address, value) = (self.offset(to.into(), start + 8), self.constant(class));
            self.emit(Instr::Store { bytes: 8, address, value });
        }
        to.into()
    }

    /// Frees what an input call stores through `argument`.
    fn relax_destination(&mut self, argument: &Expr, address: Operand) {
        let written = strip_casts(argument);
        match (&written.kind, written.ty.pointee()) {
            (ExprKind::AddressOf(place), _) if self.fixed_size(&place.ty).is_some() => {
                self.relax_memory(address, &place.ty, Role::Read, place.span, false);
            }
            (_, Some(pointee)) => {
                let is_text = matches!(pointee, Type::Int(IntKind::Char | IntKind::UnsignedChar));
                self.relax_memory(address, pointee, Role::Read, written.span, is_text);
            }
            (_, None) => {}
        }
    }

    /// The `FILE` that an input call reads, and its position now. A `FILE` starts with its position.
    fn input_stream(
        &mut self,
        role: FunctionRole,
        values: &[Operand],
    ) -> Option<(Operand, Operand)> {
        let FunctionRole::Input { stream, .. } = role else { return None };
        self.component?;
        let stream = match stream {
            Some(index) => *values.get(index)?,
            None => self.constant(pointer::to_global(self.context.roles.stdin?)),
        };
        Some((stream, self.read(Place::at(stream), &Type::INT)))
    }
}
