//! A run that stops short or crashes may lack a statement, and missing code has no selector.
//! It is reported where it would go: at the statement that ends the run.

use bugassist_c::source::Span;
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::units::Unit;
use bugassist_ir::component::{ComponentId, ComponentKind};
use bugassist_project::Subject;
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Machine, Mode, Run, Watch};

struct Last(Option<(ComponentId, usize)>);

impl Watch for Last {
    fn enter(&mut self, component: ComponentId, run: &Run) {
        self.0 = Some((component, run.depth()));
    }
}

/// The innermost unit in which the first failing run fails a check on memory or arithmetic.
pub(super) fn of_crash<'a>(
    subject: &Subject,
    goals: &[Goal],
    units: &'a [Unit],
) -> Option<&'a Unit> {
    use FaultKind::*;
    let fault = goals.first()?.test.outcome.fault.as_ref()?;
    if matches!(fault.kind, WrongOutput | WrongExit | WrongReturn | Assertion | Abort)
        || fault.kind.is_runaway()
    {
        return None;
    }
    fault.stack.iter().find_map(|&(_, span)| {
        let holds = |&id: &ComponentId| {
            let own = subject.executable.component(id).span;
            own.file == span.file && (own.start..own.end).contains(&span.start)
        };
        units.iter().find(|unit| unit.components.iter().any(holds))
    })
}

/// `None` unless every failing test stops short. A run that falls off the entry function ends at its brace.
pub(super) fn of_short_runs(subject: &Subject, goals: &[Goal]) -> Option<Span> {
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
