//! Expected outputs that differ from the program's in how an editor saved them. That may be meant,
//! or not, so the user is told which option decides it.

use bugassist_cli::Failure;
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Machine, Mode, Unwatched};

use crate::Subject;
use crate::load::usage;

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
