//! Splits the run of an interpreter whose script fails: what it printed on the way went right.
//!
//! All of the interpreter may be at fault, and its work for the failing line may lie as far back as
//! the reading of the script. So the failing case is the whole run, and no code is trusted.

use std::path::Path;

use bugassist_ir::component::ComponentId;
use bugassist_vm::case::Case;
use bugassist_vm::expected::{Compare, Expected};
use bugassist_vm::part::Goal;
use bugassist_vm::{Machine, Mode, Run, Watch};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Found, part_of};
use crate::{Subject, Test};

const MAX_STRETCHES: usize = 200;

/// The first line of `errors` that names a line of one of the case's arguments, from that name on.
pub fn script_message(case: &Case, errors: &[u8]) -> Option<String> {
    let names: Vec<String> =
        case.args.iter().map(|it| String::from_utf8_lossy(it).into_owned()).collect();
    let names = names
        .iter()
        .filter_map(|name| Path::new(name).file_name()?.to_str())
        .filter(|name| name.contains('.'));
    String::from_utf8_lossy(errors).lines().find_map(|line| {
        names.clone().find_map(|name| {
            let message = &line[line.find(&format!("{name}:"))?..];
            message[name.len() + 1..]
                .starts_with(|c: char| c.is_ascii_digit())
                .then(|| message.to_owned())
        })
    })
}

struct Stretches {
    covered: Vec<u64>,
    /// The bytes printed and the steps taken at the end of each, and what it covers.
    ended: Vec<(usize, u64, Vec<u64>)>,
    printed: usize,
}

impl Watch for Stretches {
    fn enter(&mut self, component: ComponentId, run: &Run) {
        let output = run.output();
        if output.len() > self.printed {
            self.printed = output.len();
            if output.ends_with(b"\n") && self.ended.len() < MAX_STRETCHES {
                let empty = vec![0; self.covered.len()];
                self.ended.push((
                    output.len(),
                    run.steps(),
                    std::mem::replace(&mut self.covered, empty),
                ));
            }
        }
        self.covered[component.0 as usize / 64] |= 1 << (component.0 % 64);
    }
}

/// `None` unless the test is a script that says where it fails.
pub(super) fn split(subject: &Subject, test: &Test) -> Option<Found> {
    let given = &test.case;
    let is_open = given.stdout.is_none() && given.stderr.is_none() && !given.args.is_empty();
    let failing =
        Some(test).filter(|test| is_open && !test.outcome.passed() && !test.is_runaway())?;
    let (executable, mut machine) = (&subject.executable, Machine::default());
    let covered = vec![0; executable.components.len().div_ceil(64)];
    let mut stretches = Stretches { covered, ended: Vec::new(), printed: 0 };
    let mode = Mode { max_steps: u64::MAX, is_trial: false };
    machine.run(executable, &executable.watched, given, mode, &mut stretches);
    let message = script_message(given, machine.errors())?;
    let mut place = message.split(':');
    let (script, line) = (place.next()?, place.next()?);
    let run = subject.test_run(Vec::new(), FxHashSet::default());
    let passing = (1..).zip(stretches.ended).map(|(number, (printed, steps, covered))| {
        let case = Case {
            name: format!("{script}#{number}"),
            stdout: Some(Expected::new(machine.output()[..printed].to_vec(), Compare::Exact)),
            ..part_of(given, &run, None, Goal::Prefix)
        };
        Test::passing(executable, case, steps, covered)
    });
    let mut failing = failing.clone();
    failing.case.name = format!("{script}:{line}");
    let tests = passing.chain([failing]).collect();
    Some(Found { tests, run, owners: FxHashMap::default(), outcome: test.outcome.clone() })
}
