//! A failing case of a test program in the test's own words: its check, and what it printed there.

use bugassist_c::source::Span;
use bugassist_c::tree::{FunctionId, StatementKind};
use bugassist_formats::report::Failure;
use bugassist_ir::FaultKind;
use bugassist_ir::native::mark::{Mark, RUNNERS_OWN};
use bugassist_project::{Subject, Test, script_message};
use bugassist_vm::case::Case;
use bugassist_vm::part::{Decision, Goal, Key, Part, Passage, Verdict};
use bugassist_vm::{Machine, Mode, Run, Watch};

use super::{frames, operands};

/// Of what was printed, so many last lines and bytes are kept.
const LINES: usize = 12;
const BYTES: usize = 2_000;
/// A framework reports a failure within so many steps of it.
const STEPS_TO_REPORT: u64 = 200_000;
/// The values of a later failure are not worth a run up to its start that is longer than this.
const CHEAP_STEPS: u64 = 3_000_000;

const RUNNER_REPORTS: &str = "its runner reports a failure";

/// Listens from the decision before the case's own until the next case begins.
struct Listener<'a> {
    subject: &'a Subject,
    goal: Goal,
    /// Where the case's own text starts in standard output and in standard error.
    from: (usize, usize),
    /// Once it has failed: its check, and how many scopes were open.
    failed: Option<(Option<u32>, usize)>,
    /// The model of a framework has objected, and no check.
    is_runners: bool,
    is_done: bool,
}

impl Watch for Listener<'_> {
    fn arriving(&mut self, passage: &Passage, _: &Run) {
        let Some((_, height)) = self.failed else { return };
        let is_relay = self.subject.mark(passage.number).is_some_and(|mark| mark.is_relay);
        self.is_done |= match passage.kind {
            Mark::Check => !is_relay,
            Mark::Step => passage.height >= height,
            kind => kind != Mark::Function,
        };
    }

    fn checked(&mut self, decision: &Decision, run: &Run) {
        let is_own = |key: Key| match self.goal {
            Goal::Check { key: own, .. } => key == own,
            Goal::Finish { scope } => decision.scope == scope && decision.check.is_none(),
            _ => false,
        };
        if self.failed.is_some() {
            return;
        }
        if is_own(decision.key) {
            self.failed = Some((decision.check, decision.height));
            self.is_runners = matches!(decision.verdict, Verdict::Failed(RUNNERS_OWN));
            self.is_done = matches!(decision.verdict, Verdict::Crashed(_));
        } else {
            self.from = (run.output().len(), run.errors().len());
        }
    }

    fn is_done(&self) -> bool {
        self.is_done
    }
}

/// The last lines of `bytes`, without the codes that colour them.
fn excerpt(bytes: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(BYTES)..]);
    let mut pieces = text.split("\x1b[");
    let mut plain = pieces.next().unwrap_or("").to_owned();
    plain.extend(
        pieces
            .map(|piece| piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';'))
            .map(|piece| piece.strip_prefix('m').unwrap_or(piece)),
    );
    let lines: Vec<&str> =
        plain.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect();
    (!lines.is_empty()).then(|| lines[lines.len().saturating_sub(LINES)..].join("\n"))
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").trim_end_matches(';').to_owned()
}

/// The check as it is written, and whether it is an `if` whose condition holds when the test fails.
fn written(subject: &Subject, number: u32) -> Option<(Span, bool)> {
    let (program, mark) = (&subject.executable.program, subject.mark(number)?);
    let is_plain = program
        .sources
        .text(mark.span)
        .strip_prefix("if")
        .is_some_and(|rest| rest.trim_start().starts_with('('));
    let mut block = program.function(mark.function).body.as_ref()?.block.clone();
    match operands::check_statement(program, &mut block, number).map(|statement| &statement.kind) {
        Some(StatementKind::If { condition, .. }) if is_plain => Some((condition.span, true)),
        _ => Some((mark.span, false)),
    }
}

/// The calls from the test function on: how a runner came to call that says nothing.
fn own_frames<'a>(subject: &Subject, stack: &'a [(FunctionId, Span)]) -> &'a [(FunctionId, Span)] {
    let test = stack.iter().position(|&(function, _)| subject.is_test_function(function));
    &stack[..test.map_or(stack.len(), |at| at + 1)]
}

/// Adds to the `failure` of `test` what only a test program can say. `machine` has just run it.
pub(super) fn describe(
    subject: &Subject,
    test: &Test,
    machine: &mut Machine,
    mode: Mode,
    is_first: bool,
    failure: &mut Failure,
) {
    let Some(fault) = &test.outcome.fault else { return };
    let Some(part) = &test.case.part else {
        failure.printed_errors = excerpt(machine.errors());
        if !subject.whole_runs().is_empty()
            && let Some(message) = script_message(&test.case, machine.errors())
        {
            failure.message = message;
            if fault.kind == FaultKind::WrongExit {
                (failure.place, failure.stack) = (None, Vec::new());
            }
        }
        return;
    };
    failure.stack = frames(subject, own_frames(subject, &fault.stack));
    // The tool's own arguments for a framework are none of the user's.
    failure.args.retain(|argument| {
        !argument.starts_with("--no")
            || subject.config.args.iter().any(|it| it == argument.as_str())
    });
    let mut listener = Listener {
        subject,
        goal: part.goal,
        from: (0, 0),
        failed: None,
        is_runners: false,
        is_done: false,
    };
    if matches!(part.goal, Goal::Check { .. } | Goal::Finish { .. }) && !test.is_runaway() {
        let whole =
            Case { part: Some(Part { goal: Goal::Whole, ..part.clone() }), ..test.case.clone() };
        let (executable, mode) =
            (&subject.executable, Mode::trial(test.outcome.steps + STEPS_TO_REPORT));
        machine.run(executable, &executable.plain, &whole, mode, &mut listener);
    }
    failure.printed =
        excerpt(&machine.output()[listener.from.0..]).filter(|_| test.case.stdout.is_none());
    failure.printed_errors = excerpt(&machine.errors()[listener.from.1..]);

    let sources = &subject.executable.program.sources;
    let check = listener.failed.and_then(|(check, _)| check);
    let Some((number, (span, is_plain))) =
        check.and_then(|number| Some((number, written(subject, number)?)))
    else {
        if listener.is_runners {
            failure.message = RUNNER_REPORTS.to_owned();
            return;
        }
        // A failure outside any check, such as `FAIL("not to be reached")`.
        let own = fault.stack.iter().position(|&(function, _)| subject.has_marks(function));
        if let Some(at) = own.filter(|_| {
            fault.kind == FaultKind::Assertion && subject.is_test_code(fault.stack[0].1)
        }) {
            let text = one_line(sources.text(fault.stack[at].1));
            failure.stack.drain(..at.min(failure.stack.len()));
            (failure.message, failure.check) = (format!("`{text}` is reached"), Some(text));
            failure.place = Some(subject.place(fault.stack[at].1));
        }
        return;
    };
    let (text, place) = (one_line(sources.text(span)), subject.place(span));
    let function = subject.mark(number).map(|mark| mark.function);
    let helpers = fault.stack.iter().position(|frame| Some(frame.0) == function).unwrap_or(0);
    failure.stack.drain(..helpers.min(failure.stack.len()));
    failure.stack.iter_mut().take(1).for_each(|frame| frame.line = place.line);
    if subject.mark(number).is_some_and(|mark| mark.is_relay) && !is_plain {
        failure.message = RUNNER_REPORTS.to_owned();
        return;
    }
    failure.message = if is_plain {
        format!("the check on `{text}` fails")
    } else {
        format!("`{text}` does not hold")
    };
    (failure.check, failure.place) = (Some(text), Some(place));
    if is_first || part.start.is_none_or(|start| start.steps < CHEAP_STEPS) {
        (failure.expected, failure.actual) =
            operands::find(subject, &test.case, number, mode).unzip();
    }
}
