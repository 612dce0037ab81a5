//! Calls: their arguments, their freedoms, and which parts of the library CBMC can be given.

use std::collections::BTreeSet;

use bugassist_c::tree::{Constant, Expr, ExprKind, FunctionId, Program};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::strip_casts;
use bugassist_ir::roles::{Destination, FunctionRole, direct_callee};

use super::{Printed, Printer};

/// The functions that the library leaves to the executor, and that have a body in `runtime.c` or
/// `output.c`.
const NATIVES: [&str; 13] = [
    "alloc",
    "free",
    "heap_size",
    "copy",
    "copied",
    "fill",
    "exit",
    "abort",
    "put",
    "print",
    "format",
    "put_error",
    "print_error",
];

fn native(name: &str) -> Option<&str> {
    name.strip_prefix("__ba_").filter(|name| NATIVES.contains(name))
}

/// The first conversion in a format that is not for an integer, a character or a string.
fn unsupported_conversion(format: &[u8], is_scan: bool) -> Option<String> {
    let (modifiers, letters): (&[u8], &[u8]) = match is_scan {
        true => (b"*0123456789hljzt", b"diuoxXcs[n%"),
        false => (b"-+ 0123456789.hljzt", b"diuoxXcs%"),
    };
    let mut rest = format;
    while let Some(start) = rest.iter().position(|&byte| byte == b'%') {
        let length = rest[start + 1..].iter().take_while(|byte| modifiers.contains(byte)).count();
        let (conversion, after) = rest[start..].split_at((length + 2).min(rest.len() - start));
        let is_wide = conversion.ends_with(b"lc") || conversion.ends_with(b"ls");
        if is_wide || !conversion[1..].last().is_some_and(|letter| letters.contains(letter)) {
            return Some(String::from_utf8_lossy(conversion).trim_end_matches('\0').to_owned());
        }
        rest = after;
    }
    None
}

/// The functions whose address is taken for other than a direct call.
pub(super) fn pointer_targets(program: &Program) -> BTreeSet<FunctionId> {
    let mut uses = vec![0i64; program.functions.len()];
    let bodies = program.functions.iter().filter_map(|function| function.body.as_ref());
    for expr in bodies.flat_map(|body| body.block.all_expressions()) {
        match &expr.kind {
            ExprKind::Function(id) => uses[id.0 as usize] += 1,
            ExprKind::Call { callee, .. } if let Some(id) = direct_callee(callee) => {
                uses[id.0 as usize] -= 1
            }
            _ => {}
        }
    }
    for value in program.globals.iter().flat_map(|global| &global.initial) {
        if let Constant::Function(id) = value.value {
            uses[id.0 as usize] += 1;
        }
    }
    (0..).map(FunctionId).zip(uses).filter(|&(_, uses)| uses > 0).map(|(id, _)| id).collect()
}

impl Printer<'_> {
    pub(super) fn call(
        &mut self,
        call: &Expr,
        callee: &Expr,
        arguments: &[Expr],
        is_used: bool,
    ) -> Printed {
        let direct = direct_callee(callee);
        let role = self.roles.of_callee(direct, self.is_users());
        match (role, direct, arguments) {
            (FunctionRole::Nondet | FunctionRole::Havoc, Some(id), _) => {
                let mut order = self.subject.executable.settings.argument_order(arguments.len());
                order.try_for_each(|index| self.discard(&arguments[index]))?;
                if call.ty == Type::Void {
                    return Ok("0".to_owned());
                }
                let result = self.fresh("t");
                let declaration = self.declare(&call.ty, &result)?;
                self.line(format!("{declaration};"));
                self.fill(&result, &call.ty, 0)?;
                self.take_input(&self.program.function(id).name, &result, &call.ty)?;
                Ok(result)
            }
            (FunctionRole::Error | FunctionRole::Discard, ..) => {
                self.line("__CPROVER_assume(0);");
                Ok("0".to_owned())
            }
            (FunctionRole::Assume, _, [condition]) => self.require(condition),
            _ => {
                let outer = std::mem::replace(&mut self.frame.span, call.span);
                let result = self.real_call(call, callee, arguments, role, is_used)?;
                self.frame.span = outer;
                Ok(result)
            }
        }
    }

    fn real_call(
        &mut self,
        call: &Expr,
        callee: &Expr,
        arguments: &[Expr],
        role: FunctionRole,
        is_used: bool,
    ) -> Printed {
        let direct = direct_callee(callee);
        let library = direct.filter(|&id| {
            let function = self.program.function(id);
            function.body.is_some() && !self.program.sources.is_user(function.span)
        });
        if let Some(id) = library.filter(|_| self.is_users()) {
            self.admit(id, arguments)?;
        }
        let in_target = std::mem::replace(&mut self.frame.in_target, false);
        let is_pure = direct.is_some_and(|id| self.roles.is_pure(id)) && !in_target;
        let mut values = vec![String::new(); arguments.len()];
        for index in self.subject.executable.settings.argument_order(arguments.len()) {
            let argument = &arguments[index];
            let mut value = self.value(argument)?;
            let is_format_or_stream = self.program.literal(argument).is_some()
                || matches!(argument.ty.pointee(), Some(Type::Record(_)));
            let is_fixed = is_pure || (library.is_some() && is_format_or_stream);
            if role == FunctionRole::Ordinary && !is_fixed {
                value = self.relax(value, &argument.ty)?;
            }
            values[index] = self.temporary(&argument.ty, &value)?;
        }
        let pointer = direct.is_none().then(|| self.saved(callee)).transpose()?;
        self.frame.in_target = in_target;

        let result = (is_used && call.ty != Type::Void).then(|| self.fresh("t"));
        if let Some(result) = &result {
            let declaration = self.declare(&call.ty, result)?;
            self.line(format!("{declaration};"));
            self.fill(result, &call.ty, 0)?;
        }
        let stream = self.input_stream(role, &values)?;
        let result_place = result.as_deref().map(|result| (result, &call.ty));
        let (made, ()) = self.capture(|printer| match (direct, &pointer) {
            (Some(id), _) => printer.invoke(id, arguments, &values, result_place),
            (None, pointer) => printer.dispatch(
                pointer.as_deref().unwrap_or("0"),
                arguments,
                &values,
                result_place,
            ),
        })?;
        match self.kept() {
            None => self.out.push_str(&made),
            Some(kept) if role == FunctionRole::Output => {
                self.line(format!("if ({kept}) {{\n{made}}} else {{\nba_print_anything();\n}}"))
            }
            // What the result of a call without effects feeds is free, so it need not be made.
            Some(kept) if is_pure => self.line(format!("if ({kept}) {{\n{made}}}")),
            Some(kept) => {
                let is_made = self.free_bit();
                self.line(format!("if ({kept} || {is_made}) {{\n{made}}}"))
            }
        }
        if let (FunctionRole::Input { into, .. }, Some(kept), Some(id)) =
            (role, self.kept(), direct)
        {
            let fixed = self.program.function(id).signature.parameters.as_ref().map_or(0, Vec::len);
            let filled = match into {
                Destination::Result => 0..0,
                Destination::FirstArgument => 0..arguments.len().min(1),
                Destination::ExtraArguments => fixed..arguments.len(),
            };
            for index in filled {
                self.relax_destination(&arguments[index], &values[index])?;
            }
            if let Some((stream, before)) = stream {
                self.line(format!("if (!{kept}) ba_consume_anything({stream}, {before});"));
            }
        }
        match result {
            Some(result) if in_target => self.relax(result, &call.ty),
            result => Ok(result.unwrap_or_else(|| "0".to_owned())),
        }
    }

    /// Refuses, at the user's call, a library function that needs what the text has no body for.
    fn admit(&self, id: FunctionId, arguments: &[Expr]) -> Printed<()> {
        let function = self.program.function(id);
        let (name, is_scan) = (&function.name, function.name.contains("scanf"));
        let is_lacking = |id: FunctionId| {
            let needed = self.program.function(id);
            let is_for_floats = is_scan && needed.name == "__ba_parse_float";
            needed.body.is_none() && native(&needed.name).is_none() && !is_for_floats
        };
        if self.program.reachable_from(id).into_iter().any(is_lacking) {
            return self.refuse(format!("`{name}`"));
        }
        if !is_scan && !name.contains("printf") {
            return Ok(());
        }
        let fixed = function.signature.parameters.as_ref().map_or(0, Vec::len);
        let at = fixed.saturating_sub(if function.signature.variadic { 1 } else { 2 });
        let Some(format) = arguments.get(at).and_then(|format| self.program.literal(format)) else {
            return self.refuse(format!("`{name}` with a format that is no string literal"));
        };
        match unsupported_conversion(format, is_scan) {
            Some(conversion) => self.refuse(format!("`{conversion}` in `{name}`")),
            None => Ok(()),
        }
    }

    /// Calls `id`, and stores in `result` what it returns.
    fn invoke(
        &mut self,
        id: FunctionId,
        arguments: &[Expr],
        values: &[String],
        result: Option<(&str, &Type)>,
    ) -> Printed<()> {
        let function = self.program.function(id);
        let (name, passed) = match (&function.body, native(&function.name)) {
            (None, Some(name)) => (format!("ba_{name}"), values.to_vec()),
            // `admit` has seen to it that no run gets here.
            (None, None) if !self.is_users() => {
                self.line("__CPROVER_assume(0);");
                return Ok(());
            }
            (None, None) => return self.refuse(format!("`{}`, which has no body,", function.name)),
            (Some(body), _) => {
                let mut passed = Vec::new();
                for (index, parameter) in body.locals[..body.parameter_count].iter().enumerate() {
                    let Some(argument) = arguments.get(index) else {
                        return self.refuse("a call with too few arguments");
                    };
                    passed.push(self.bridge(values[index].clone(), &argument.ty, &parameter.ty)?);
                }
                if function.signature.variadic {
                    let count = body.parameter_count;
                    passed.push(self.pack(&arguments[count..], &values[count..])?);
                }
                (self.function_name(id), passed)
            }
        };
        let call = format!("{name}({})", passed.join(", "));
        let statement = match result.filter(|_| function.signature.result != Type::Void) {
            Some((result, ty)) => {
                format!("{result} = {};", self.bridge(call, &function.signature.result, ty)?)
            }
            None => format!("{call};"),
        };
        self.line(statement);
        Ok(())
    }

    /// Converts between a call and a definition that disagree, as far as registers would.
    fn bridge(&mut self, value: String, from: &Type, to: &Type) -> Printed {
        if from != to
            && !(from.is_scalar() && to.is_scalar() && from.is_floating() == to.is_floating())
        {
            return self.refuse("a call that disagrees with the function's definition");
        }
        self.convert(value, from, to)
    }

    fn dispatch(
        &mut self,
        pointer: &str,
        arguments: &[Expr],
        values: &[String],
        result: Option<(&str, &Type)>,
    ) -> Printed<()> {
        let is_alike = |a: &Type, b: &Type| {
            a == b || (a.is_integer() && b.is_integer()) || a.pointee().and(b.pointee()).is_some()
        };
        for id in self.pointer_targets.clone() {
            let function = self.program.function(id);
            let parameters = function.signature.parameters.as_deref().unwrap_or_default();
            let fits = (parameters.len() == arguments.len()
                || (function.signature.variadic && parameters.len() < arguments.len()))
                && parameters
                    .iter()
                    .zip(arguments)
                    .all(|(ty, argument)| is_alike(ty, &argument.ty))
                && result.is_none_or(|(_, ty)| is_alike(ty, &function.signature.result));
            if fits {
                if self.is_users() && !self.program.sources.is_user(function.span) {
                    self.admit(id, arguments)?;
                }
                let target = self.function_pointer(id);
                self.line(format!("if ({pointer} == {target}) {{"));
                self.invoke(id, arguments, values, result)?;
                self.out.push_str("} else ");
            }
        }
        self.line("{");
        self.check("0".to_owned());
        self.line("}");
        Ok(())
    }

    /// Lays out extra arguments as `ExprKind::ExtraArguments` says. A struct, unlike an array of
    /// bytes, lets CBMC follow the pointers among them.
    fn pack(&mut self, arguments: &[Expr], values: &[String]) -> Printed {
        if arguments.is_empty() {
            return Ok("(char *)0".to_owned());
        }
        let (mut members, mut initial) = (String::new(), Vec::new());
        for (index, (argument, value)) in arguments.iter().zip(values).enumerate() {
            let class = match &argument.ty {
                Type::Int(kind) => 1 + u8::from(kind.bytes() == 8),
                Type::Float | Type::Double => 3,
                Type::Pointer(_) => 4,
                _ => return self.refuse("a struct among variable arguments"),
            };
            members += &format!("{}; ", self.declare(&argument.ty, &format!("value{index}"))?);
            initial.push(value.clone());
            if self.size(&argument.ty) == 4 {
                members += &format!("int high{index}; ");
                initial.push("0".to_owned());
            }
            members += &format!("long class{index}; ");
            initial.push(class.to_string());
        }
        let name = self.fresh("extra");
        self.line(format!("struct {{ {members}}} {name} = {{{}}};", initial.join(", ")));
        Ok(format!("(char *)&{name}"))
    }

    /// The `FILE` that a relaxed input call reads, and its position now.
    fn input_stream(
        &mut self,
        role: FunctionRole,
        values: &[String],
    ) -> Printed<Option<(String, String)>> {
        let (FunctionRole::Input { stream, .. }, Some(_)) = (role, self.frame.selector) else {
            return Ok(None);
        };
        let stream = match (stream, self.global_named("__ba_stdin")) {
            (Some(index), _) if index < values.len() => format!("(int *){}", values[index]),
            (None, Some(stdin)) => format!("(int *)&{}", self.global(stdin)?),
            _ => return Ok(None),
        };
        let before = self.temporary(&Type::INT, &format!("*{stream}"))?;
        Ok(Some((stream, before)))
    }

    /// Frees what an input call stores through `argument`.
    fn relax_destination(&mut self, argument: &Expr, pointer: &str) -> Printed<()> {
        let written = strip_casts(argument);
        match (&written.kind, written.ty.pointee()) {
            (ExprKind::AddressOf(place), _) => self.relax_behind(pointer, &place.ty),
            (_, Some(pointee @ Type::Int(IntKind::Char | IntKind::UnsignedChar))) => {
                let index = self.fresh("i");
                self.line(format!("for (long {index} = 0; {index} < BA_LONGEST_TEXT; {index}++)"));
                self.relax_behind(&format!("((char *){pointer} + {index})"), pointee)
            }
            (_, Some(pointee)) => self.relax_behind(pointer, pointee),
            (_, None) => Ok(()),
        }
    }
}
