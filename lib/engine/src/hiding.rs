//! Patches that take a failure out of sight, where the tests ask too little to notice.

use bugassist_c::source::Span;
use bugassist_edits::{Kind, Repaired};
use bugassist_ir::{Executable, FaultKind};
use bugassist_project::{Subject, Test};
use bugassist_vm::outcome::Fault;
use bugassist_vm::{Machine, Mode, Unwatched};

fn expects(test: &Test) -> bool {
    test.case.stdout.is_some() || test.case.result.is_some()
}

/// Whether the tests ask only that nothing fails.
pub(crate) fn is_blind(subject: &Subject) -> bool {
    subject.whole_runs().is_empty() && !subject.tests.iter().any(expects)
}

/// Whether it may only take a crash out of sight, where no test would miss what it changes: it deletes
/// code, or makes room for a stray index. A second `free` is really a statement too many.
pub(crate) fn hides(subject: &Subject, repaired: &Repaired, span: Span) -> bool {
    let is_blind = is_blind(subject);
    let is_hidden = |test: &Test| {
        let mut fault = test.outcome.fault.iter().filter(|it| it.kind != FaultKind::InvalidFree);
        let is_here = |fault: &Fault| fault.stack.first().is_some_and(|it| span.contains(it.1));
        fault.any(|fault| is_blind || (!expects(test) && is_here(fault)))
    };
    let resizes = || {
        let program = &subject.executable.program;
        let locals = program.functions.iter().flat_map(|it| &it.body).flat_map(|it| &it.locals);
        let written =
            locals.map(|it| &it.written).chain(program.globals.iter().map(|it| &it.written));
        let mut lengths = written.flat_map(|it| &it.lengths);
        lengths.any(|it| repaired.patch.replacements().any(|change| it.contains(change.span)))
    };
    match repaired.kind() {
        Kind::StrayStatement => subject.failing().any(is_hidden),
        _ => is_blind && resizes(),
    }
}

/// What `version` writes to standard error in the first failing test, if that asks only for exit code 0.
/// A patch that leaves this complaint as it was has changed nothing but the code.
pub(crate) fn complaint(subject: &Subject, version: &Executable) -> Option<Vec<u8>> {
    let test = subject.failing().next().filter(|test| {
        test.outcome.kind() == Some(FaultKind::WrongExit)
            && test.case.exit == Some(0)
            && !expects(test)
    })?;
    Machine::borrow(|machine| {
        let mode = Mode { max_steps: test.step_limit, is_trial: false };
        machine.run(version, &version.plain, &test.case, mode, &mut Unwatched);
        Some(machine.errors().to_vec()).filter(|errors| !errors.is_empty())
    })
}
