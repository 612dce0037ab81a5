//! Turns the runs that a build lists into tests, and runs them.
//!
//! Some things that a build asks are learned from a first run: whether a test skips itself, whether
//! one that is meant to fail does, and which part of a merged output goes to standard error.

use std::sync::Arc;

use bugassist_builds::{Comparison, Exit, Run, Stored};
use bugassist_cli::Failure;
use bugassist_ir::Executable;
use bugassist_vm::case::{Case, Judge};
use bugassist_vm::expected::{Compare, Expected};
use bugassist_vm::outcome::{FaultKind, Outcome};
use bugassist_vm::{Machine, Mode, Unwatched};

use super::few;
use crate::{Config, Oracle, Recognition, Subject, cases};

/// A test that passes by failing. It has no line to blame, so it is kept out of the search.
pub(super) struct Contrary {
    case: Case,
    /// Otherwise it must exit by itself, with any code but 0.
    is_inverted: bool,
}

impl Contrary {
    pub fn holds(&self, executable: &Executable) -> bool {
        let (outcome, ..) = probe(executable, &self.case);
        match outcome.kind() {
            Some(FaultKind::Unsupported | FaultKind::Interrupted) | None => false,
            Some(kind) => self.is_inverted || kind == FaultKind::WrongExit,
        }
    }
}

/// With standard output and standard error.
fn probe(executable: &Executable, case: &Case) -> (Outcome, Vec<u8>, Vec<u8>) {
    Machine::borrow(|machine| {
        let outcome = machine.run(
            executable,
            &executable.plain,
            case,
            Mode::full(executable),
            &mut Unwatched,
        );
        (outcome, machine.output().to_vec(), machine.errors().to_vec())
    })
}

fn judge(run: &Run) -> Option<Judge> {
    let (required, forbidden, merges_errors) =
        (run.required.clone(), run.forbidden.clone(), run.merges_errors);
    let plain =
        |pattern: &str| pattern.split_once(')').map_or(pattern, |(_flags, rest)| rest).to_owned();
    (!required.is_empty() || !forbidden.is_empty()).then(|| {
        Judge(Arc::new(move |output, errors| {
            let seen = [output, if merges_errors { errors } else { &[] }].concat();
            let seen = String::from_utf8_lossy(&seen);
            let missing = required.iter().find(|pattern| !pattern.is_match(&seen));
            let missing =
                missing.map(|it| format!("the output does not match `{}`", plain(it.as_str())));
            let found = || forbidden.iter().find_map(|pattern| pattern.find(&seen));
            missing.or_else(|| {
                found().map(|it| format!("the output has `{}`, which marks a failure", it.as_str()))
            })
        }))
    })
}

fn case(run: &Run, shared: &Case, config: &Config) -> Case {
    let expected = |Stored { bytes, comparison }: &Stored| {
        let compare = match comparison {
            _ if config.compare.is_some() => config.comparison(),
            Comparison::Exact => Compare::Exact,
            Comparison::Trimmed => Compare::Trim,
            Comparison::Words => Compare::Tokens,
        };
        Expected::new(bytes.clone(), compare)
    };
    let name = |path: &std::path::Path| path.to_string_lossy().into_owned();
    let key = |variable: &[u8]| variable.split(|&byte| byte == b'=').next().map(<[u8]>::to_vec);
    let is_kept = |own: &&Vec<u8>| shared.environment.iter().all(|given| key(given) != key(own));
    Case {
        name: run.name.clone(),
        program: run.arguments.first().cloned(),
        args: run.arguments.iter().skip(1).cloned().collect(),
        environment: run
            .environment
            .iter()
            .filter(is_kept)
            .chain(&shared.environment)
            .cloned()
            .collect(),
        stdin: run.stdin.clone(),
        files: run.files.iter().map(|(path, bytes)| (name(path), bytes.clone())).collect(),
        folder: Some(run.folder.canonicalize().unwrap_or(run.folder.clone())),
        stdout: run.stdout.as_ref().map(expected),
        writes: run.writes.iter().map(|(path, stored)| (name(path), expected(stored))).collect(),
        judge: judge(run),
        exit: match run.exit {
            Exit::Success | Exit::Failure => Some(0),
            Exit::Code(code) => Some(code),
            Exit::Ignored => None,
        },
        ..shared.clone()
    }
}

/// `merged` without the lines of `part`, if it has them all in order.
fn without(merged: &[u8], part: &[u8]) -> Option<Vec<u8>> {
    let is_end = |byte: &u8| *byte == b'\n';
    let mut lines = part.split_inclusive(is_end).peekable();
    let is_left =
        |line: &&[u8]| lines.next_if(|it| it.trim_ascii_end() == line.trim_ascii_end()).is_none();
    let rest = merged.split_inclusive(is_end).filter(is_left).flatten().copied().collect();
    lines.next().is_none().then_some(rest)
}

/// The machine checks the two streams apart. How they interleave depends on buffering anyway.
fn part_streams(executable: &Executable, case: &mut Case) {
    let Some(merged) = case.stdout.take() else { return };
    let (_, output, errors) = probe(executable, case);
    let parted = match (without(&merged.original, &errors), without(&merged.original, &output)) {
        (Some(rest), _) => [rest, errors],
        (None, Some(rest)) => [output, rest],
        (None, None) => [merged.original.clone(), Vec::new()],
    };
    [case.stdout, case.stderr] = parted.map(|text| Some(Expected::new(text, merged.compare())));
}

/// A program that is meant to fail must be left to end as it does.
pub(super) fn recognition(runs: &[Run]) -> Recognition {
    let succeeds = |run: &Run| {
        // What a pattern asks for need not be a check of the program's.
        !run.is_inverted
            && run.required.is_empty()
            && matches!(run.exit, Exit::Success | Exit::Ignored | Exit::Code(0))
    };
    match runs.iter().any(|run| run.stdout.is_some()) {
        true => Recognition::Find(Oracle::Output),
        false if runs.iter().all(succeeds) => Recognition::Find(Oracle::Checks),
        false => Recognition::Plain,
    }
}

pub(super) fn run(subject: &mut Subject, runs: &[Run]) -> Result<(), Failure> {
    let shared = cases::surroundings(&subject.config)?;
    let (mut tests, mut skipped, mut surprises) = (Vec::new(), Vec::new(), Vec::new());
    for run in runs {
        let mut case = case(run, &shared, &subject.config);
        if run.merges_errors {
            part_streams(&subject.executable, &mut case);
        }
        if run.is_inverted || run.exit == Exit::Failure {
            let contrary = Contrary { case, is_inverted: run.is_inverted };
            if contrary.holds(&subject.executable) {
                subject.others.contraries.push(contrary);
                continue;
            }
            surprises.push(&run.name);
            case = Case { exit: Some(1), ..contrary.case };
        }
        tests.push((case, run.skip_code));
    }
    let notes = subject.notes.len();
    subject.run(tests.iter().map(|(case, _)| case.clone()).collect())?;
    let may_skip = |test: &crate::Test| {
        runs.iter().any(|run| run.skip_code.is_some() && run.skip_code == test.outcome.exit)
    };
    if subject.failing().any(may_skip) {
        let skips = |(case, code): &(Case, Option<u8>)| {
            code.is_some() && probe(&subject.executable, case).0.exit == *code
        };
        (skipped, tests) = tests.into_iter().partition(skips);
        subject.notes.truncate(notes);
        subject.run(tests.into_iter().map(|(case, _)| case).collect())?;
    }
    if !skipped.is_empty() {
        subject.others.remarks.push(format!(
            "skipped by their own exit code: {}",
            few(skipped.iter().map(|it| &it.0.name))
        ));
    }
    if !surprises.is_empty() {
        subject
            .others
            .remarks
            .push(format!("meant to fail, so the exit code 1 is asked for: {}", few(surprises)));
    }
    subject.notes.extend(subject.others.remarks.clone());
    Ok(())
}
