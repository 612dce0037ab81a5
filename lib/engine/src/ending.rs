//! A run that stops short or crashes may lack a statement, also where no opening shows it.
//! Missing code is reported where it would go: at the statement that ends the run.

use bugassist_c::source::Span;
use bugassist_diagnose::query::Goal;
use bugassist_ir::component::{ComponentId, ComponentKind};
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
