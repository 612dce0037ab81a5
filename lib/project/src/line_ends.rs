//! Tests that differ from what the program reads or prints in how an editor saved them. That may be
//! meant, or not, so the user is told which option decides it.

use bugassist_cli::Failure;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Machine, Mode, Unwatched};

use crate::load::usage;
use crate::{Comparison, Config, Subject, Test};

fn has_bare_lf(text: &[u8]) -> bool {
    text.split(|&byte| byte == b'\n').rev().skip(1).any(|line| !line.ends_with(b"\r"))
}

fn is_crlf(text: &[u8]) -> bool {
    text.contains(&b'\n') && !has_bare_lf(text) && !text.contains(&0)
}

fn with_lf(text: &[u8]) -> Vec<u8> {
    let is_kept = |&(at, &byte): &(usize, &u8)| byte != b'\r' || text.get(at + 1) != Some(&b'\n');
    text.iter().enumerate().filter(is_kept).map(|(_, &byte)| byte).collect()
}

/// A test whose input and expected output both have CRLF was saved on Windows, where a program
/// reads LF. If the output's line ends are to be ignored, so are the input's.
pub(crate) fn convert_inputs(config: &Config, cases: &mut [Case]) -> Option<String> {
    config.compare.filter(|&compare| compare != Comparison::Exact)?;
    let mut note = None;
    for case in cases {
        if is_crlf(&case.stdin) && case.stdout.as_ref().is_some_and(|it| !has_bare_lf(&it.original))
        {
            case.stdin = with_lf(&case.stdin);
            note =
                Some("the tests have CRLF line ends, which the program is given as LF".to_owned());
        }
    }
    note
}

/// An error if all inputs have CRLF and that changes how a test fails. One such input among others
/// is likely to be meant, and gets a note.
pub(crate) fn check_inputs(subject: &Subject) -> Result<Option<String>, Failure> {
    const SAMPLES: usize = 8;
    if subject.config.compare == Some(Comparison::Exact) {
        return Ok(None);
    }
    let (executable, mut machine) = (&subject.executable, Machine::default());
    let mut matters = |test: &&Test| {
        let mode = Mode::trial(test.patient_limit(executable));
        let [saved, clean] = [test.case.stdin.clone(), with_lf(&test.case.stdin)].map(|stdin| {
            let case = Case { stdin, ..test.case.clone() };
            let outcome = machine.run(executable, &executable.plain, &case, mode, &mut Unwatched);
            (outcome.kind(), outcome.matched)
        });
        saved != clean
    };
    let suspects = subject.failing().filter(|it| it.case.part.is_none() && is_crlf(&it.case.stdin));
    let Some(test) = suspects.take(SAMPLES).find(&mut matters) else { return Ok(None) };
    let finding = format!(
        "the input of test `{}` has CRLF line ends, and with LF the result is another",
        test.case.name
    );
    if subject.tests.iter().any(|test| has_bare_lf(&test.case.stdin)) {
        return Ok(Some(finding));
    }
    Err(usage(format!(
        "{finding}. Save the inputs with LF, or pass --compare exact if CRLF is meant"
    )))
}

/// Other line ends would blame every `printf`, so they are an error. Stray white space gets a note.
pub(crate) fn check(subject: &Subject) -> Result<Option<String>, Failure> {
    if subject.config.compare.is_some() {
        return Ok(None);
    }
    let (executable, mut machine, mut note) = (&subject.executable, Machine::default(), None);
    for test in subject.failing().filter(|test| test.outcome.kind() == Some(FaultKind::WrongOutput))
    {
        let Some(expected) = &test.case.stdout else { continue };
        let (wanted, name) = (expected.original.as_slice(), &test.case.name);
        let oddity = oddity(wanted).filter(|_| note.is_none());
        if oddity.is_none() && !wanted.contains(&b'\r') {
            continue;
        }
        let mode = Mode::full(executable);
        machine.run(executable, &executable.plain, &test.case, mode, &mut Unwatched);
        let actual = machine.output();
        if let Some(ends) = other_line_ends(wanted, actual) {
            return Err(usage(format!(
                "the expected output of test `{name}` has {ends} line ends, and the program prints LF. \
                 Pass --compare trim to ignore that, or --compare exact if it is meant"
            )));
        }
        if let Some(oddity) =
            oddity.filter(|_| !actual.is_empty() && self::oddity(actual).is_none())
        {
            note = Some(format!(
                "the expected output of test `{name}` has {oddity}; --compare trim ignores that"
            ));
        }
    }
    Ok(note)
}

fn other_line_ends(wanted: &[u8], actual: &[u8]) -> Option<&'static str> {
    let mut ended_lines = wanted.split(|&byte| byte == b'\n').rev().skip(1);
    let wants_cr = wanted.contains(&b'\r') && ended_lines.all(|line| line.ends_with(b"\r"));
    // A real fault may come before the first line end.
    let prints_lf = (actual.contains(&b'\n') && !actual.contains(&b'\r'))
        || wanted.iter().zip(actual).find(|(left, right)| left != right) == Some((&b'\r', &b'\n'));
    (wants_cr && prints_lf).then(|| if wanted.contains(&b'\n') { "CRLF" } else { "CR" })
}

fn oddity(text: &[u8]) -> Option<&'static str> {
    match text {
        [] => None,
        [.., b'\n', b'\n'] => Some("blank lines at its end"),
        [.., b'\n'] => {
            let has_spaces = text.windows(2).any(|pair| matches!(pair, [b' ' | b'\t', b'\n']));
            has_spaces.then_some("spaces at the end of a line")
        }
        _ => Some("no final newline"),
    }
}
