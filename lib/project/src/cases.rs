//! The tests that the arguments name, with what a reference version adds to them.

use std::collections::{BTreeMap, HashSet};
use std::os::unix::ffi::OsStrExt;

use bugassist_c::source::Encoding;
use bugassist_cli::Failure;
use bugassist_formats::suite::{read_suite, read_test_file};
use bugassist_ir::Executable;
use bugassist_ir::shape::Shape;
use bugassist_vm::case::Case;
use bugassist_vm::case::disk::Disk;
use bugassist_vm::expected::{Compare, Expected};
use bugassist_vm::{Machine, Mode, Unwatched};
use rayon::prelude::*;

use crate::load::usage;
use crate::{Config, Oracle, Subject, inputs, line_ends};

const NOTHING_EXPECTED: &str =
    "no test has an expected output, so only crashes and the program's own checks can fail one";

pub(crate) enum Given {
    Tests {
        cases: Vec<Case>,
        /// The names of those whose expected output is missing.
        unpaired: HashSet<String>,
        /// Others were left out, because the reference gives no result for them.
        has_skipped: bool,
    },
    /// Some inputs are left to model checking.
    Open(Box<Case>),
}

/// What a `--havoc` function returns in a test that the flags spell out, if `--input` does not say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Havoc {
    Chosen,
    Zero,
}

pub(crate) fn gather(subject: &mut Subject, havoc: Havoc) -> Result<Given, Failure> {
    let mut unpaired = HashSet::new();
    let (config, executable) = (&subject.config, &subject.executable);
    let mut cases = if let Some(path) = &config.tests {
        let suite = read_suite(path).map_err(usage)?;
        subject.notes.extend(suite.notes);
        if subject.reference.is_none() {
            unpaired.extend(suite.unpaired);
            if unpaired.is_empty() && !suite.tests.iter().any(|test| test.expects_something()) {
                subject.notes.push(NOTHING_EXPECTED.to_owned());
            }
        }
        let names: HashSet<&String> = suite.tests.iter().map(|test| &test.name).collect();
        if let Some(name) = config.test.iter().find(|name| !names.contains(name)) {
            return Err(usage(format!("{}: there is no test named `{name}`", path.display())));
        }
        if let Some(parameter) = executable.parameters.first() {
            return Err(usage(format!(
                "a suite gives no value to the parameter `{}`; test a function with --input",
                parameter.name
            )));
        }
        let chosen = suite
            .tests
            .into_iter()
            .filter(|test| config.test.is_empty() || config.test.contains(&test.name));
        let shared = surroundings(config)?;
        let expected = |text| Expected::new(text, config.comparison());
        let case = |test: bugassist_formats::suite::Test| Case {
            name: test.name,
            args: test.args,
            stdin: test.stdin,
            files: test.files,
            environment: environment(&config.env, test.environment),
            stdout: test.stdout.map(expected),
            stderr: test.stderr.map(expected),
            writes: test.writes.into_iter().map(|(name, text)| (name, expected(text))).collect(),
            exit: test.exit.map(|code| code as u8),
            ..shared.clone()
        };
        chosen.map(case).collect()
    } else if let Some((_, oracle)) = subject.test_code() {
        let case = single_case(executable, config)?;
        vec![Case { exit: case.exit.or((oracle == Oracle::Checks).then_some(0)), ..case }]
    } else if !config.test.is_empty() && config.args.is_empty() {
        return Err(usage("--test picks from a suite, and none is given; add --tests"));
    } else {
        let case = single_case(executable, config)?;
        let is_zero = |name: &String| {
            havoc == Havoc::Zero && config.has_single_test() && config.havoc.contains(name)
        };
        let is_given = |name: &String| case.inputs.contains_key(name) || is_zero(name);
        let is_open = executable.parameters.iter().any(|parameter| !is_given(&parameter.name))
            || executable.inputs().any(|input| input.is_function && !is_given(&input.name));
        if subject.reference.is_none() && (is_open || !config.has_single_test()) {
            return Ok(Given::Open(case.into()));
        }
        if is_open {
            return Err(usage(
                "--reference needs a test to run: give --tests, or every input with --input",
            ));
        }
        vec![case]
    };
    subject.notes.extend(line_ends::convert_inputs(&subject.config, &mut cases));
    let count = cases.len();
    let mut cases = with_reference(subject, cases)?;
    let has_skipped = cases.len() < count;
    let sources = &subject.executable.program.sources.files;
    if let Some(file) = sources.iter().find(|file| bugassist_c::has_legacy_literal(file)) {
        cases.iter_mut().for_each(to_windows_1252);
        subject.notes.push(format!(
            "{} is not UTF-8, so it and its tests are run as Windows-1252",
            file.path.display()
        ));
    }
    Ok(Given::Tests { cases, unpaired, has_skipped })
}

/// What all tests share: the working folder, the files on disk and the environment.
pub(crate) fn surroundings(config: &Config) -> Result<Case, Failure> {
    if let Some(bad) = config.env.iter().find(|set| set.find('=').is_none_or(|at| at == 0)) {
        return Err(usage(format!("--env {bad}: expected NAME=VALUE")));
    }
    let here = std::env::current_dir().ok();
    // A confined program's report does not tell which other files exist.
    let disk = Disk::open(&config.readable, here.clone().filter(|_| config.confine.is_none()))
        .map_err(|cause| usage(format!("--files {cause}")))?;
    Ok(Case {
        folder: here.filter(|_| !config.readable.is_empty()),
        disk: disk.into(),
        environment: environment(&config.env, Vec::new()),
        ..Case::default()
    })
}

/// A test's own variables replace the shared ones, and a later one replaces an earlier.
fn environment(shared: &[String], own: Vec<(String, String)>) -> Vec<Vec<u8>> {
    let own = own.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    let variables: BTreeMap<&str, &str> =
        shared.iter().filter_map(|set| set.split_once('=')).chain(own).collect();
    variables.iter().map(|(name, value)| format!("{name}={value}").into_bytes()).collect()
}

/// A program's literals keep the bytes that were saved, so its tests must use the same ones.
fn to_windows_1252(case: &mut Case) {
    let recode = |bytes: &mut Vec<u8>| {
        let Ok(text) = str::from_utf8(bytes) else { return };
        let legacy = bugassist_c::encode(Encoding::Windows1252, text);
        if bugassist_c::decode(&legacy).1 == text {
            *bytes = legacy;
        }
    };
    let files = case.files.iter_mut().map(|(_, content)| content);
    case.args.iter_mut().chain(files).chain([&mut case.stdin]).for_each(recode);
    let writes = case.writes.iter_mut().map(|(_, expected)| expected);
    for expected in case.stdout.iter_mut().chain(&mut case.stderr).chain(writes) {
        let mut text = expected.original.clone();
        recode(&mut text);
        *expected = Expected::new(text, expected.compare());
    }
}

pub(crate) fn single_case(executable: &Executable, config: &Config) -> Result<Case, Failure> {
    let read = |path: &Option<std::path::PathBuf>| {
        path.as_ref().map(read_test_file).transpose().map_err(usage)
    };
    let entry = executable.program.function(executable.entry);
    let result = config.expect_return.as_ref().map(|text| {
        let shape = Shape::of(&entry.signature.result, &executable.program.records);
        let shape = shape
            .ok_or_else(|| usage(format!("--expect-return: `{}` returns no number", entry.name)))?;
        inputs::parse_scalar(text, shape)
            .map_err(|cause| usage(format!("--expect-return: {cause}")))
    });
    let to_write = |written: &String| {
        let (name, path) = written
            .split_once('=')
            .ok_or_else(|| usage(format!("--expect-file {written}: expected NAME=FILE")))?;
        let text = read_test_file(path).map_err(usage)?;
        Ok((name.to_owned(), Expected::new(text, config.comparison())))
    };
    Ok(Case {
        name: "command line".to_owned(),
        args: config.args.iter().map(|argument| argument.as_bytes().to_vec()).collect(),
        stdin: read(&config.stdin)?.unwrap_or_default(),
        stdout: read(&config.expect_stdout)?.map(|text| Expected::new(text, config.comparison())),
        stderr: read(&config.expect_stderr)?.map(|text| Expected::new(text, config.comparison())),
        writes: config.expect_file.iter().map(to_write).collect::<Result<_, Failure>>()?,
        inputs: inputs::parse(executable, &config.input)?,
        exit: config.expect_exit,
        result: result.transpose()?,
        ..surroundings(config)?
    })
}

/// `case`, expecting what `reference` does wherever it expects nothing. An error if the reference fails it.
pub(crate) fn complete(
    machine: &mut Machine,
    reference: &Executable,
    mut case: Case,
    compare: Compare,
    max_steps: u64,
) -> Result<Case, String> {
    let outcome = machine.run(
        reference,
        &reference.plain,
        &case,
        Mode { max_steps, is_trial: false },
        &mut Unwatched,
    );
    if let Some(problem) = outcome
        .fault
        .map(|fault| fault.message)
        .or(outcome.warnings.first().map(|warning| warning.message.clone()))
    {
        return Err(format!("`{}`: {problem}", case.name));
    }
    case.stdout.get_or_insert_with(|| Expected::new(machine.output().to_vec(), compare));
    let entry = reference.program.function(reference.entry);
    if entry.name != "main" && entry.signature.result.is_arithmetic() {
        case.result = case.result.or(outcome.result);
    }
    // A `void main` that returns leaves the code to chance.
    if entry.name == "main" && (entry.signature.result.is_integer() || outcome.result.is_none()) {
        case.exit = case.exit.or(outcome.exit);
    }
    Ok(case)
}

fn with_reference(subject: &mut Subject, cases: Vec<Case>) -> Result<Vec<Case>, Failure> {
    let Some(reference) = &subject.reference else { return Ok(cases) };
    let (compare, max_steps) = (subject.config.comparison(), reference.settings.limits.steps);
    let completed: Vec<_> = cases
        .into_par_iter()
        .map_init(Machine::default, |machine, case| {
            complete(machine, reference, case, compare, max_steps)
        })
        .collect();
    let (kept, skipped): (Vec<_>, Vec<_>) = completed.into_iter().partition(Result::is_ok);
    if let Some(Err(first)) = skipped.first() {
        if kept.is_empty() && subject.budget.is_over() {
            return Err(Failure::Limit(subject.budget.reason()));
        }
        if kept.is_empty() {
            return Err(usage(format!("the reference fails every test; {first}")));
        }
        subject.notes.push(format!(
            "skipped {} on which the reference fails; {first}",
            if skipped.len() == 1 {
                "1 test".to_owned()
            } else {
                format!("{} tests", skipped.len())
            }
        ));
    }
    Ok(kept.into_iter().flatten().collect())
}
