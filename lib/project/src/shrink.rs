//! Delta debugging: a smaller input on which the program fails in the same way.
//!
//! A smaller input has another right output, so this needs a reference version, or a failure that
//! is one whatever the output.

use bugassist_vm::case::Case;
use bugassist_vm::outcome::FaultKind;
use bugassist_vm::{Machine, Mode, Unwatched};

use crate::{Subject, Test, cases};

/// Steps for all attempts together.
const WORK: u64 = 100_000_000;

/// Removes ever smaller runs of `pieces` for as long as `still_fails` holds of what is left.
fn reduce<T: Clone>(mut pieces: Vec<T>, still_fails: &mut dyn FnMut(&[T]) -> bool) -> Vec<T> {
    let mut length = pieces.len();
    while length > 0 {
        let mut start = 0;
        while start < pieces.len() {
            let rest = [&pieces[..start], &pieces[pieces.len().min(start + length)..]].concat();
            if still_fails(&rest) {
                pieces = rest;
            } else {
                start += length;
            }
        }
        length = if length == 1 { 0 } else { length.div_ceil(2).min(pieces.len()) };
    }
    pieces
}

/// Whole lines first, then words, then bytes: structure that a program parses survives longer so.
fn reduce_text(mut text: Vec<u8>, still_fails: &mut dyn FnMut(Vec<u8>) -> bool) -> Vec<u8> {
    let ends: [fn(&u8) -> bool; 3] = [|byte| *byte == b'\n', u8::is_ascii_whitespace, |_| true];
    for ends_piece in ends {
        text = reduce(text.split_inclusive(ends_piece).collect(), &mut |pieces| {
            still_fails(pieces.concat())
        })
        .concat();
    }
    text
}

impl Subject {
    /// Whether what `shrink` makes of `test` is a failing test too. A program that is tested on its
    /// output may well assert what holds only of its real inputs, so there it is only an example.
    pub fn believes_shrunk(&self, test: &Test) -> bool {
        !self.is_one_by_one && (self.reference.is_some() || test.case.stdout.is_none())
    }

    /// `None` if nothing can judge a smaller input, or none that is much smaller fails.
    pub fn shrink(&self, test: &Test) -> Option<Test> {
        const WORTHWHILE_BYTES: usize = 16;
        let (executable, original) = (&self.executable, test.outcome.fault.as_ref()?);
        let needs_reference = matches!(
            original.kind,
            FaultKind::WrongOutput | FaultKind::WrongExit | FaultKind::WrongReturn
        );
        // Without a reference, a crash on a cut input may only mean that the input is now malformed.
        let can_judge = self.reference.is_some() || original.kind == FaultKind::Assertion;
        if !can_judge || test.is_runaway() || test.case.input_bytes() < WORTHWHILE_BYTES {
            return None;
        }
        let (mut machine, mut work) = (Machine::default(), 0);
        let mut judged = |case: Case| -> Option<Case> {
            if work > WORK || self.budget.is_over() {
                return None;
            }
            let mut case = Case { stdout: None, exit: None, result: None, ..case };
            (case.stderr, case.writes) = (None, Vec::new());
            if let Some(reference) = &self.reference {
                work += test.outcome.steps / 4 + case.input_bytes() as u64;
                case = cases::complete(
                    &mut machine,
                    reference,
                    case,
                    self.config.comparison(),
                    test.step_limit,
                )
                .ok()?;
            }
            let outcome = machine.run(
                executable,
                &executable.plain,
                &case,
                Mode { max_steps: test.step_limit, is_trial: false },
                &mut Unwatched,
            );
            work += outcome.steps + case.input_bytes() as u64 + 200;
            let fault =
                outcome.fault.filter(|_| outcome.warnings.len() <= test.outcome.warnings.len())?;
            (fault.kind == original.kind
                && (needs_reference || fault.stack.first() == original.stack.first()))
            .then_some(case)
        };
        let mut best = test.case.clone();
        for part in 0..=best.files.len() {
            let text = |case: &mut Case| {
                std::mem::take(
                    part.checked_sub(1).map_or(&mut case.stdin, |file| &mut case.files[file].1),
                )
            };
            let mut template = best.clone();
            reduce_text(text(&mut template), &mut |smaller| {
                let mut case = template.clone();
                *part.checked_sub(1).map_or(&mut case.stdin, |file| &mut case.files[file].1) =
                    smaller;
                judged(case).map(|case| best = case).is_some()
            });
        }
        best.name = format!("{}, reduced", test.case.name);
        (best.input_bytes() < test.case.input_bytes())
            .then(|| Test::run(&mut machine, executable, best, test.step_limit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_only_what_the_failure_needs() {
        let text = b"one two\nthree four\nfive six\n".to_vec();
        let fails = &mut |text: Vec<u8>| text.contains(&b'w') && text.contains(&b'x');
        assert_eq!(reduce_text(text, fails), b"wx");
    }
}
