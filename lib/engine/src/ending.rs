//! A run that stops short or crashes may lack a statement, also where no opening shows it.
//! Missing code is reported where it would go: at the statement that ends the run.

use bugassist_c::source::Span;
use bugassist_diagnose::query::Goal;
use bugassist_ir::component::{ComponentId, ComponentKind};
use bugassist_patterns::lex::tokens;
use bugassist_project::Subject;
use bugassist_vm::outcome::{Fault, FaultKind};
use bugassist_vm::{Machine, Mode, Run, Watch};

struct Last(Option<(ComponentId, usize)>);

impl Watch for Last {
    fn enter(&mut self, component: ComponentId, run: &Run) {
        self.0 = Some((component, run.depth()));
    }
}

/// Where the first failing run fails a check on memory or arithmetic, and the calls that led there.
pub(crate) fn calls_to_crash(goals: &[Goal]) -> Vec<Span> {
    use FaultKind::*;
    let fault = goals.first().and_then(|goal| goal.test.outcome.fault.as_ref());
    let is_crash = |fault: &&Fault| {
        !matches!(fault.kind, WrongOutput | WrongExit | WrongReturn | Assertion | Abort)
            && !fault.kind.is_runaway()
    };
    fault.filter(is_crash).iter().flat_map(|fault| &fault.stack).map(|&(_, span)| span).collect()
}

/// The declarations of the arrays that the first failing run may have left, as its failure names them,
/// and the macros that give their lengths.
pub(crate) fn of_overrun_arrays(subject: &Subject, goals: &[Goal]) -> Vec<Span> {
    let program = &subject.executable.program;
    let fault = goals.first().and_then(|goal| goal.test.outcome.fault.as_ref());
    let Some(fault) = fault.filter(|it| it.kind == FaultKind::OutOfBounds) else {
        return Vec::new();
    };
    let access = fault.stack.first().map_or("", |&(_, span)| program.sources.text(span));
    // The message quotes the array's name, unless the access itself starts with it.
    let name = fault.message.split('`').nth(1).or(tokens(access).first().map(|it| it.text));
    let bodies = fault.stack.iter().flat_map(|&(id, _)| &program.function(id).body);
    let locals = bodies.flat_map(|body| &body.locals).map(|it| (&it.name, &it.written));
    let mut variables = locals.chain(program.globals.iter().map(|it| (&it.name, &it.written)));
    let array = variables.find(|(own, it)| Some(own.as_str()) == name && !it.lengths.is_empty());
    let Some((_, written)) = array else { return Vec::new() };
    let is_length = |&span: &Span| written.lengths.iter().any(|length| length.contains(span));
    let macros = program.sources.macros.iter().filter(|it| it.uses.iter().any(is_length));
    let all = macros.map(|it| it.definition).chain([written.declarator]);
    all.filter(|&span| program.sources.is_user(span) && !subject.is_trusted(span)).collect()
}

/// Whether what runs at `frame` is part of the component at `component`.
pub(crate) fn is_at(component: Span, frame: Span) -> bool {
    let starts_in = |outer: Span, inner: Span| {
        outer.file == inner.file && (outer.start..outer.end).contains(&inner.start)
    };
    starts_in(component, frame)
        && component
            .in_body()
            .zip(frame.in_body())
            .is_none_or(|(outer, inner)| starts_in(outer, inner))
}

/// `None` unless every failing test stops short. A run that falls off the entry function ends at its brace.
pub(crate) fn of_short_runs(subject: &Subject, goals: &[Goal]) -> Option<Span> {
    let stops_short = |goal: &Goal| {
        goal.test
            .outcome
            .fault
            .as_ref()
            .is_some_and(|fault| fault.kind == FaultKind::WrongOutput && fault.stack.is_empty())
    };
    let (executable, test) =
        (&subject.executable, goals.iter().all(stops_short).then_some(goals.first()?.test)?);
    let mut last = Last(None);
    let outcome = Machine::default().run(
        executable,
        &executable.watched,
        &test.case,
        Mode::trial(test.step_limit),
        &mut last,
    );
    let ends_run = |&(id, depth): &(ComponentId, usize)| {
        outcome.result.is_none()
            || (depth == 1
                && matches!(
                    executable.component(id).kind,
                    ComponentKind::Return | ComponentKind::Jump
                ))
    };
    let block = executable.program.function(executable.entry).body.as_ref()?.block.span;
    let span = last
        .0
        .filter(ends_run)
        .map_or(Span { start: block.end.saturating_sub(1), ..block }, |(id, _)| {
            executable.component(id).span
        });
    (!subject.is_trusted(span)).then_some(span)
}
