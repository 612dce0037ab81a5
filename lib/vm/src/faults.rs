//! Why a run stops, in the user's words, and the verdict on the test.

use bugassist_c::source::Span;
use bugassist_c::tree::{FunctionId, GlobalKind};
use bugassist_c::types::Type;

use crate::Run;
use crate::memory::{BadAccess, Object, Owner, Problem};
use crate::outcome::{Fault, FaultKind, Outcome, Warning};
use bugassist_ir::pointer;
use bugassist_ir::shape::{self, Shape};

pub(crate) enum Stop {
    Exited(u8),
    Returned(u64),
    /// At a mark in test code, with its arguments. The referee lets the run go on.
    Marked([u64; 4]),
    /// The case, a part of a test program, has come to its end.
    Decided,
    /// A run-time check failed. A relaxed component goes on regardless.
    Check(Box<Fault>),
    Fatal(Box<Fault>),
}

pub(crate) fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Run<'_> {
    #[cold]
    pub(crate) fn fault(&self, kind: FaultKind, message: impl FnOnce() -> String) -> Box<Fault> {
        if self.mode.is_trial {
            return Box::new(Fault { kind, message: String::new(), stack: Vec::new() });
        }
        Box::new(Fault { kind, message: message(), stack: self.stack() })
    }

    pub(crate) fn fatal(&self, kind: FaultKind, message: &str) -> Stop {
        Stop::Fatal(self.fault(kind, || message.to_owned()))
    }

    pub(crate) fn failed_check(&self, kind: FaultKind, message: &str) -> Stop {
        Stop::Check(self.fault(kind, || message.to_owned()))
    }

    #[cold]
    pub(crate) fn limit(&self, kind: FaultKind) -> Stop {
        let limits = self.executable.settings.limits;
        Stop::Fatal(self.fault(kind, || match kind {
            FaultKind::DepthLimit => {
                format!("calls nest more than {} deep (--max-depth)", limits.depth)
            }
            FaultKind::MemoryLimit => format!(
                "the program takes more than {} bytes of memory (--max-memory)",
                limits.memory
            ),
            FaultKind::Interrupted => "the run was stopped before its end".to_owned(),
            FaultKind::OutputLimit => {
                format!("the program prints more than {} bytes (--max-output)", limits.output)
            }
            _ => format!(
                "the program is still running after {} steps (--max-steps)",
                self.mode.max_steps
            ),
        }))
    }

    #[cold]
    pub(crate) fn missing(&self, function: FunctionId) -> Stop {
        let name = &self.executable.program.function(function).name;
        let feature = match name.trim_start_matches('_') {
            "system" | "fork" | "popen" | "execv" | "execvp" | "execl" | "execlp" => {
                Some("starting a process")
            }
            name if ["pthread_", "thrd_", "mtx_", "cnd_"]
                .iter()
                .any(|prefix| name.starts_with(prefix)) =>
            {
                Some("this use of threads")
            }
            _ => None,
        };
        let message = match feature {
            Some(feature) => format!("{feature} (`{name}`) is not supported"),
            None => format!(
                "`{name}` has no body and no model; add its source, or let it return any value with --havoc {name}"
            ),
        };
        self.fatal(FaultKind::Unsupported, &message)
    }

    /// The name, type and declaration of the variable that `object` is.
    fn variable(&self, object: &Object) -> Option<(&str, &Type, Span)> {
        let program = &self.executable.program;
        let (name, ty, written) = match object.owner {
            Owner::Global(id) => {
                let global = program.global(id);
                if matches!(global.kind, GlobalKind::StringLiteral(_)) {
                    return None;
                }
                (&global.name, &global.ty, &global.written)
            }
            Owner::Local(function, id) => {
                let local = program.function(function).body.as_ref()?.locals.get(id.0 as usize)?;
                (&local.name, &local.ty, &local.written)
            }
            Owner::Scratch | Owner::Heap | Owner::Test => return None,
        };
        (!name.is_empty()).then_some((name.as_str(), ty, written.declarator))
    }

    fn object_name(&self, object: &Object) -> String {
        match (self.variable(object), object.owner) {
            (Some((name, ..)), _) => format!("`{name}`"),
            (None, Owner::Heap) => "a heap block".to_owned(),
            (None, Owner::Test) => "an argument of the test".to_owned(),
            (None, Owner::Scratch) => "the arguments of a call".to_owned(),
            (None, _) => "a literal".to_owned(),
        }
    }

    /// `bits` as a programmer would write them, with pointers named after their objects.
    pub fn show(&self, shape: Shape, bits: u64) -> String {
        let program = &self.executable.program;
        if !matches!(shape, Shape::Pointer { .. }) || bits == 0 {
            return shape.show(bits);
        }
        if let Some(function) =
            pointer::function(bits).and_then(|id| program.functions.get(id.0 as usize))
        {
            return function.name.clone();
        }
        let Some(object) = self.machine.memory.object(bits) else {
            return "an invalid pointer".to_owned();
        };
        let offset = i64::from(pointer::offset(bits) as i32);
        match (self.variable(object), object.owner) {
            (Some((name, Type::Array(element, _), _)), _) => {
                format!(
                    "&{name}[{}]",
                    offset / element.size(&program.records).unwrap_or(1).max(1) as i64
                )
            }
            (Some((name, ..)), _) if offset == 0 => format!("&{name}"),
            (None, Owner::Heap) if offset == 0 => {
                format!(
                    "heap block {}",
                    pointer::ObjectId::of(bits).0 as usize - program.globals.len()
                )
            }
            (None, Owner::Global(_) | Owner::Test)
                if let Ok(text) = self.machine.memory.string(bits, 24) =>
            {
                format!("\"{}\"", text.escape_ascii())
            }
            _ => format!("byte {offset} of {}", self.object_name(object)),
        }
    }

    /// " in strcpy", if the run is inside the library.
    pub(crate) fn library_context(&self) -> String {
        let inside = self.frames.iter().rev().take_while(|frame| !frame.code.is_user).last();
        inside.map_or(String::new(), |frame| {
            format!(" in {}", self.executable.program.function(frame.code.function).name)
        })
    }

    #[cold]
    pub(crate) fn bad_access(&self, access: BadAccess) -> Stop {
        let BadAccess { address, size, is_write } = access;
        let offset = pointer::offset(address);
        let problem = self.machine.memory.problem(address);
        let kind = match problem {
            Problem::Null => FaultKind::NullPointer,
            Problem::Freed => FaultKind::FreedPointer,
            Problem::Expired | Problem::OutOfScope(_) => FaultKind::DanglingPointer,
            Problem::Invalid => FaultKind::InvalidPointer,
            Problem::Live(object)
                if u64::from(offset).saturating_add(size) <= object.size.into() =>
            {
                FaultKind::ReadOnly
            }
            Problem::Live(_) => FaultKind::OutOfBounds,
        };
        Stop::Check(self.fault(kind, || {
            let verb = if is_write { "write" } else { "read" };
            let what = match problem {
                Problem::Null if address < 1 << 16 => format!("{verb} through a null pointer"),
                Problem::Freed => format!("{verb} of freed memory"),
                Problem::Expired => format!("{verb} of a variable whose function has returned"),
                Problem::OutOfScope(object) => {
                    format!("{verb} of {}, whose block has ended", self.object_name(object))
                }
                Problem::Null | Problem::Invalid => {
                    format!("{verb} through an invalid or uninitialised pointer")
                }
                Problem::Live(object) if kind == FaultKind::ReadOnly => {
                    format!("write to {}, which is read-only", self.object_name(object))
                }
                Problem::Live(object) => {
                    let place = if address as u32 == 0 {
                        "far outside".to_owned()
                    } else {
                        format!("at offset {} of", offset as i32)
                    };
                    let (name, length) =
                        (self.object_name(object), plural(object.size.into(), "byte"));
                    format!(
                        "out-of-bounds {verb} of {} {place} {name}, which has {length}",
                        plural(size, "byte")
                    )
                }
            };
            match self.library_context() {
                context if context.is_empty() => what,
                context => format!("{what},{context}"),
            }
        }))
    }

    #[cold]
    pub(crate) fn bad_index(&self, index: i64, length: u32) -> Stop {
        let message = || {
            format!(
                "index {index} is out of bounds for an array of {}",
                plural(length.into(), "element")
            )
        };
        Stop::Check(self.fault(FaultKind::OutOfBounds, message))
    }

    #[cold]
    pub(crate) fn warn(&mut self, describe: impl FnOnce(&Self) -> (String, Option<Span>)) {
        self.note_warning(false, describe);
    }

    fn note_warning(
        &mut self,
        is_unset: bool,
        describe: impl FnOnce(&Self) -> (String, Option<Span>),
    ) {
        const MAX_WARNINGS: usize = 16;
        // Each kind has its own room, because a verdict depends on whether unset memory was read.
        let alike = || self.warnings.iter().filter(|it| it.unset_in.is_some() == is_unset);
        if self.mode.is_trial || alike().count() >= MAX_WARNINGS {
            return;
        }
        let Some(frame) = self.frames.iter().rev().find(|frame| frame.code.is_user) else { return };
        let (span, unset_in) = (frame.origin().span, is_unset.then_some(frame.code.function));
        if alike().all(|warning| warning.span != span) {
            let (message, declaration) = describe(self);
            self.warnings.push(Warning { message, span, declaration, unset_in });
        }
    }

    #[cold]
    pub(crate) fn warn_unset(&mut self, address: u64) {
        self.note_warning(true, |run| {
            match run.machine.memory.object(address).and_then(|object| run.variable(object)) {
                Some((name, ty, declaration)) => {
                    let path = shape::path(
                        ty,
                        &run.executable.program.records,
                        pointer::offset(address).into(),
                    );
                    (format!("`{name}{path}` is used uninitialised"), Some(declaration))
                }
                None => ("uninitialised memory is used".to_owned(), None),
            }
        });
    }

    #[cold]
    pub(crate) fn warn_no_result(&mut self, function: FunctionId) {
        self.warn(|run| {
            let name = &run.executable.program.function(function).name;
            (format!("the result of `{name}` is used uninitialised: it ended without returning a value"), None)
        });
    }

    pub(crate) fn conclude(mut self, stop: Stop) -> Outcome {
        let entry = self.executable.program.function(self.executable.entry);
        let (exit, result, fault) = match stop {
            Stop::Marked(_) | Stop::Decided => (None, None, None),
            Stop::Exited(code) => (Some(code), None, None),
            Stop::Returned(value) => {
                (Some(if entry.name == "main" { value as u8 } else { 0 }), Some(value), None)
            }
            Stop::Check(fault) | Stop::Fatal(fault) => (None, None, Some(*fault)),
        };
        let fault = self.referee.first_failure.take().map(|first| *first).or(fault);
        let steps_while_right = self.first_wrong.as_ref().map_or(self.steps, |(steps, _)| *steps);
        let wrong_byte = self.first_wrong.take().map(|(_, fault)| fault);
        let is_cut = fault.as_ref().is_some_and(|fault| fault.kind == FaultKind::StepLimit);
        let hidden = wrong_byte.as_ref().filter(|_| is_cut && !self.mode.is_trial).cloned();
        let fault = match (fault, wrong_byte) {
            // The test has already failed, whatever the rest would do.
            (
                Some(Fault { kind: FaultKind::Unsupported | FaultKind::Interrupted, .. }),
                Some(wrong_byte),
            ) => Some(wrong_byte),
            (fault, wrong_byte) => fault.or(wrong_byte).or_else(|| {
                let wrong = self.wrong_ending(exit, result);
                wrong.or_else(|| exit.and_then(|_| self.wrong_remains())).map(|fault| *fault)
            }),
        };
        Outcome {
            fault,
            exit,
            result,
            steps: self.steps,
            matched: self.progress.position(),
            steps_while_right,
            wrong_byte: hidden.map(Box::new),
            warnings: self.warnings,
            unopened: self.unopened,
        }
    }

    fn wrong_ending(&mut self, exit: Option<u8>, result: Option<u64>) -> Option<Box<Fault>> {
        self.progress.finish(&self.machine.output);
        if !self.progress.is_right() {
            let mut fault =
                self.fault(FaultKind::WrongOutput, || "the output ends too early".to_owned());
            fault.stack.clear();
            return Some(fault);
        }
        let (output, errors) = (&self.machine.output, &self.machine.errors);
        if let Some(cause) = self.case.judge.as_ref().and_then(|judge| judge.0(output, errors)) {
            return Some(self.fault(FaultKind::WrongOutput, || cause));
        }
        if let (Some(wanted), Some(exit)) = (self.case.exit, exit)
            && wanted != exit
        {
            return Some(self.fault(FaultKind::WrongExit, || {
                format!("the exit code is {exit}, but should be {wanted}")
            }));
        }
        let wanted = self.case.result.filter(|&wanted| result != Some(wanted))?;
        let entry = self.executable.program.function(self.executable.entry);
        let shape = Shape::of(&entry.signature.result, &self.executable.program.records)
            .unwrap_or(Shape::INT);
        Some(self.fault(FaultKind::WrongReturn, || {
            let did = result
                .map_or("exited".to_owned(), |result| format!("returned {}", shape.show(result)));
            format!("`{}` {did}, but should return {}", entry.name, shape.show(wanted))
        }))
    }
}
