//! A failing test in the report's terms: what went wrong, on which input, and the steps to it.

mod case;
mod operands;

use std::collections::VecDeque;

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
use bugassist_formats::report::{Failure, Frame, NamedValue, Step};
use bugassist_ir::component::{ComponentId, Role, SiteId};
use bugassist_project::{Subject, Test, show_inputs};
use bugassist_vm::{Machine, Mode, Run, Watch};

use crate::explain::quoted;

const MAX_STEPS: usize = 3_000;
/// How much of an input or output a report holds.
const MAX_BYTES: usize = 64 << 10;

fn frames(subject: &Subject, stack: &[(FunctionId, Span)]) -> Vec<Frame> {
    let frame = |&(function, span): &(FunctionId, Span)| {
        let place = subject.place(span);
        Frame {
            function: subject.executable.program.function(function).name.clone(),
            file: place.file,
            line: place.line,
        }
    };
    stack.iter().map(frame).collect()
}

struct Recorded {
    component: ComponentId,
    depth: usize,
    step: Step,
}

/// Keeps the last steps up to the first wrong byte.
struct Stepper<'a> {
    subject: &'a Subject,
    /// Describing a step is slow, so a long run is only counted until here.
    first_step: u64,
    steps: VecDeque<Recorded>,
    dropped: u64,
    printed: usize,
}

impl Stepper<'_> {
    fn note_output(&mut self, output: &[u8]) {
        if let Some(last) = self.steps.back_mut().filter(|_| output.len() > self.printed) {
            last.step.values.push(NamedValue {
                name: "printed".to_owned(),
                value: quoted(&output[self.printed..]),
            });
        }
        self.printed = output.len();
    }

    fn push(&mut self, component: ComponentId, run: &Run) {
        if self.steps.len() == MAX_STEPS {
            self.steps.pop_front();
            self.dropped += 1;
        }
        self.steps.push_back(Recorded {
            component,
            depth: run.depth(),
            step: Step { stack: frames(self.subject, &run.stack()), values: Vec::new() },
        });
    }
}

impl Watch for Stepper<'_> {
    fn enter(&mut self, component: ComponentId, run: &Run) {
        self.note_output(run.output());
        if run.steps() < self.first_step {
            self.dropped += 1;
        } else {
            self.push(component, run);
        }
    }

    fn value(&mut self, site: SiteId, value: u64, run: &Run) -> u64 {
        let (executable, site) = (&self.subject.executable, self.subject.executable.site(site));
        let name = match site.role {
            _ if run.steps() < self.first_step => return value,
            Role::Value | Role::Outcome | Role::Result => executable
                .program
                .sources
                // A piece of a macro's body has the span of the whole use, whose value it is not.
                .text(site.span.in_any_body().unwrap_or(site.span))
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
            Role::Returned => "returned".to_owned(),
            _ => return value,
        };
        // After a call, the rest of a statement is a step of its own.
        if self
            .steps
            .back()
            .is_none_or(|last| (last.component, last.depth) != (site.component, run.depth()))
        {
            self.note_output(run.output());
            self.push(site.component, run);
        }
        if let Some(last) = self.steps.back_mut() {
            last.step.values.push(NamedValue { name, value: run.show(site.shape(0), value) });
        }
        value
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_BYTES)]).into_owned()
}

pub(crate) fn describe(
    subject: &Subject,
    test: &Test,
    is_first: bool,
    with_steps: bool,
) -> Failure {
    let (executable, case) = (&subject.executable, &test.case);
    let Some(fault) = &test.reported_fault() else { return Failure::default() };
    let max_steps = if test.is_runaway() { test.step_limit } else { u64::MAX };
    let mut machine = Machine::default();
    machine.run(
        executable,
        &executable.plain,
        case,
        Mode { max_steps, is_trial: false },
        &mut bugassist_vm::Unwatched,
    );
    let files = case
        .files
        .iter()
        .map(|(name, content)| NamedValue { name: format!("file {name}"), value: quoted(content) });
    let mut failure = Failure {
        test: case.name.clone(),
        kind: fault.kind.name().to_owned(),
        message: fault.message.clone(),
        place: fault.stack.first().map(|&(_, span)| subject.place(span)),
        stack: frames(subject, &fault.stack),
        inputs: show_inputs(executable, case).into_iter().chain(files).collect(),
        args: case.args.iter().map(|argument| text(argument)).collect(),
        stdin: text(&case.stdin),
        expected_stdout: case.stdout.as_ref().map(|expected| text(&expected.original)),
        actual_stdout: case.stdout.as_ref().map(|_| text(machine.output())),
        ..Failure::default()
    };
    failure.unopened =
        test.outcome.unopened.iter().map(|path| path.to_string_lossy().into_owned()).collect();
    case::describe(subject, test, &mut machine, Mode::trial(max_steps), is_first, &mut failure);
    if is_first && with_steps {
        let first_step =
            test.outcome.steps_while_right.min(max_steps).saturating_sub(100 * MAX_STEPS as u64);
        let mut stepper =
            Stepper { subject, first_step, steps: VecDeque::new(), dropped: 0, printed: 0 };
        machine.run(executable, &executable.watched, case, Mode::trial(max_steps), &mut stepper);
        stepper.note_output(machine.output());
        (failure.steps, failure.steps_dropped) =
            (stepper.steps.into_iter().map(|recorded| recorded.step).collect(), stepper.dropped);
    }
    failure
}
