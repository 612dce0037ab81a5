//! Calls: through unknown pointers, into recursion, and into the library.

use bugassist_c::tree::FunctionId;
use bugassist_logic::Terms;

use crate::state::{Returned, State};
use crate::step::{Frame, read};
use crate::value::Value;
use crate::{Cut, Executor, Flow};
use bugassist_ir::code::{Callee, Code, Reg};
use bugassist_ir::control::Control;
use bugassist_ir::native::Native;
use bugassist_ir::pointer;

/// Each call of the program is a call of the executor, whose stack is finite.
const MAX_DEPTH: usize = 10_000;

impl<'a> Executor<'a> {
    pub(crate) fn call(
        &mut self,
        mut state: State,
        frame: &mut Frame,
        (address, to, call): (usize, Reg, u32),
        iteration: Option<u32>,
    ) -> Flow<Returned> {
        let code = frame.code;
        let site = &code.calls[call as usize];
        let callee = read(&state, code, site.callee);
        let arguments: Vec<Value> =
            site.arguments.iter().map(|&argument| read(&state, code, argument)).collect();
        if self.is_set_jump(callee) {
            let buffer = arguments.get(Reg::FIRST_LOCAL as usize).copied();
            return self.set_jump(state, (code, address), to, buffer.unwrap_or(Value::Known(0)));
        }
        let registers = std::mem::take(&mut state.registers);
        let outer_iteration = std::mem::replace(&mut self.outer_iteration, iteration);
        let (span, outer_lack) =
            (self.span, std::mem::replace(&mut self.lacks_result, Terms::FALSE));
        self.pins.outer_paths += frame.other_paths();
        let mut returned =
            self.split(
                state,
                callee,
                &mut |executor, state, callee| match pointer::function(callee)
                    .filter(|id| (id.0 as usize) < executor.executable.program.functions.len())
                {
                    Some(function) => executor.call_function(state, function, arguments.clone()),
                    None => {
                        executor.fail_if(&state, Terms::TRUE);
                        Ok(None)
                    }
                },
            )?;
        self.outer_iteration = outer_iteration;
        self.pins.outer_paths -= frame.other_paths();
        let lack = std::mem::replace(&mut self.lacks_result, outer_lack);
        self.found
            .unchosen
            .extend((site.uses_result && lack != Terms::FALSE).then_some((lack, span)));
        self.land(frame, &registers);
        if let Some((state, _)) = &mut returned {
            state.registers = registers;
        }
        Ok(returned)
    }

    fn is_set_jump(&self, callee: Value) -> bool {
        let function = callee.known().and_then(pointer::function);
        let callee = function.and_then(|id| self.executable.callee(&self.executable.watched, id));
        matches!(callee, Some(Callee::Native(Native::Control(Control::SetJump))))
    }

    pub(crate) fn call_function(
        &mut self,
        mut state: State,
        function: FunctionId,
        mut arguments: Vec<Value>,
    ) -> Flow<Returned> {
        self.waiver = Terms::FALSE;
        let code: &'a Code = match self.executable.watched_callee(function) {
            Callee::Code(code) => code,
            Callee::Native(native) => {
                arguments.resize(Reg::FIRST_LOCAL as usize + 4, Value::Known(0));
                let arguments = &arguments[Reg::FIRST_LOCAL as usize..];
                return match *native {
                    Native::Control(Control::LongJump) => {
                        self.long_jump(state, arguments[0], arguments[1])
                    }
                    // Other threads are not followed, so this one waits for itself.
                    Native::Control(Control::Deadlock) => {
                        self.fail_if(&state, Terms::TRUE);
                        Ok(None)
                    }
                    native => self.native(state, native, arguments),
                };
            }
            Callee::Missing => {
                self.refuse(&mut state);
                return Ok(None);
            }
        };
        if self.is_too_deep(&state, function) {
            self.cut_if(&mut state, Terms::TRUE, Cut::Unwinding);
            return Ok(None);
        }
        arguments.resize(code.argument_count as usize, Value::Known(0));
        let indices = self.arguments_to_split(code, &arguments);
        self.split_arguments(state, &arguments, &indices, &mut |executor, mut state, arguments| {
            state.registers.clear();
            state.registers.extend(arguments);
            state.registers.resize(code.register_count as usize, Value::Known(0));
            executor.activations.push((function, state.guard.term()));
            let returned = executor.run_code(code, state);
            executor.activations.pop();
            returned
        })
    }

    /// As with loops, recursion is cut only where an unknown has decided to go on.
    fn is_too_deep(&mut self, state: &State, function: FunctionId) -> bool {
        if self.activations.len() >= MAX_DEPTH || state.steps > self.query.bounds.steps {
            return true;
        }
        let mut earlier = self.activations.iter().rev().filter(|(active, _)| *active == function);
        let is_decided = earlier.next().is_some_and(|&(_, guard)| guard != state.guard.term());
        let bound = self.query.bounds.recursion as usize;
        // Undecided recursion far past the bound is most likely a walk round a cycle.
        earlier.count() + 1 >= if is_decided { bound } else { 8 * bound + 64 }
    }

    /// A library loop over known text is run once for each start, which folds it away entirely.
    fn arguments_to_split(&mut self, code: &Code, arguments: &[Value]) -> Vec<usize> {
        const MAX_RUNS: usize = 64;
        let mut indices = Vec::new();
        if code.is_user || (code.counters.is_empty() && code.calls.is_empty()) {
            return indices;
        }
        let mut runs = 1;
        for (index, &argument) in
            arguments.iter().enumerate().filter(|(_, argument)| argument.known().is_none())
        {
            if let Some(cases) = self.cases(argument).filter(|cases| runs * cases.len() <= MAX_RUNS)
            {
                runs *= cases.len();
                indices.push(index);
            }
        }
        indices
    }
}
