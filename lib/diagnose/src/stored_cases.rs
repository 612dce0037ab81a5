//! Between tests and their form in a line map, which holds all that they read.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bugassist_formats::map;
use bugassist_project::{Oracle, Recognition, Subject, TestCode};
use bugassist_vm::case::Case;
use bugassist_vm::case::disk::{Answers, Aspect, Disk};
use bugassist_vm::expected::{Compare, Expected};
use bugassist_vm::part::{Goal, Key, Part, Start};

const COMPARISONS: [(&str, Compare); 3] =
    [("exact", Compare::Exact), ("trim", Compare::Trim), ("tokens", Compare::Tokens)];

const ASPECTS: [(&str, Aspect); 3] =
    [("status", Aspect::Status), ("content", Aspect::Content), ("listing", Aspect::Listing)];

fn characters(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| byte as char).collect()
}

fn bytes(characters: &str) -> Vec<u8> {
    characters.chars().map(|character| character as u8).collect()
}

fn path_text(path: &Path) -> String {
    characters(path.as_os_str().as_bytes())
}

fn path(characters: &str) -> PathBuf {
    OsString::from_vec(bytes(characters)).into()
}

fn name_of<T: PartialEq>(names: &[(&str, T)], value: Option<T>) -> String {
    let found = names.iter().find(|(_, known)| value.as_ref() == Some(known));
    found.unwrap_or(&names[0]).0.to_owned()
}

fn named<T: Copy>(names: &[(&str, T)], name: &str) -> Option<T> {
    names.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
}

/// The first case carries what any of them has read from disk.
pub(crate) fn store(cases: &[&Case]) -> Vec<map::Case> {
    let mut stored: Vec<map::Case> = cases.iter().copied().map(store_one).collect();
    let disks = cases.chunk_by(|a, b| Arc::ptr_eq(&a.disk, &b.disk)).map(|same| &same[0].disk);
    let answers: Answers = disks.flat_map(|disk| disk.answers()).collect();
    let answers = answers.into_iter().filter_map(|((path, aspect), answer)| {
        Some((path_text(&path), name_of(&ASPECTS, Some(aspect)), characters(&answer?)))
    });
    if let Some(first) = stored.first_mut() {
        first.disk = answers.collect();
    }
    stored
}

fn store_one(case: &Case) -> map::Case {
    let text = |expected: &Expected| characters(&expected.original);
    let words = |words: &[Vec<u8>]| words.iter().map(|word| characters(word)).collect();
    let writes = case.writes.iter().map(|(_, expected)| expected);
    let compare =
        case.stdout.iter().chain(&case.stderr).chain(writes).next().map(Expected::compare);
    map::Case {
        name: case.name.clone(),
        program: case.program.as_deref().map(characters),
        args: words(&case.args),
        environment: words(&case.environment),
        stdin: characters(&case.stdin),
        files: case.files.iter().map(|(name, data)| (name.clone(), characters(data))).collect(),
        folder: case.folder.as_deref().map(path_text),
        disk: Vec::new(),
        inputs: case.inputs.clone(),
        counterexample: case.is_counterexample,
        stdout: case.stdout.as_ref().map(text),
        stderr: case.stderr.as_ref().map(text),
        writes: case.writes.iter().map(|(name, expected)| (name.clone(), text(expected))).collect(),
        compare: name_of(&COMPARISONS, compare),
        exit: case.exit,
        result: case.result,
        part: case.part.as_ref().map(store_part),
    }
}

fn store_part(Part { run, start, goal }: &Part) -> map::Part {
    // Only the end of a scope asks which other checks fail.
    let failed = run.failed().filter(|_| matches!(goal, Goal::Finish { .. }));
    let mut failed: Vec<u64> = failed.map(|key| key.0).collect();
    failed.sort_unstable();
    let goal = match *goal {
        Goal::Whole => map::Goal::Whole,
        Goal::Check { key, scope } => map::Goal::Check { key: key.0, scope: scope.0 },
        Goal::Finish { scope } => map::Goal::Finish { scope: scope.0 },
        Goal::Print { until } => map::Goal::Print { until: until.map(|key| key.0) },
        Goal::Prefix => map::Goal::Prefix,
    };
    map::Part {
        start: start.map(|start| (start.key.0, start.steps)),
        goal,
        doubted: run.doubted().to_vec(),
        failed,
    }
}

fn restore_part(subject: &Subject, part: &map::Part) -> Part {
    let goal = match part.goal {
        map::Goal::Whole => Goal::Whole,
        map::Goal::Check { key, scope } => Goal::Check { key: Key(key), scope: Key(scope) },
        map::Goal::Finish { scope } => Goal::Finish { scope: Key(scope) },
        map::Goal::Print { until } => Goal::Print { until: until.map(Key) },
        map::Goal::Prefix => Goal::Prefix,
    };
    let run =
        subject.test_run(part.doubted.clone(), part.failed.iter().copied().map(Key).collect());
    Part { run, start: part.start.map(|(key, steps)| Start { key: Key(key), steps }), goal }
}

pub(crate) fn store_test_code(subject: &Subject) -> Option<map::TestCode> {
    let (code, oracle) = subject.test_code()?;
    let files = code.files.iter().map(|file| file.to_string_lossy().into_owned()).collect();
    Some(map::TestCode {
        files,
        functions: code.functions.clone(),
        by_output: oracle == Oracle::Output,
    })
}

pub(crate) fn recognition(program: &map::Program) -> Recognition {
    let Some(code) = &program.test_code else { return Recognition::Plain };
    let files = code.files.iter().map(Into::into).collect();
    let oracle = if code.by_output { Oracle::Output } else { Oracle::Checks };
    Recognition::Known(TestCode { files, functions: code.functions.clone() }, oracle)
}

pub(crate) fn restore(subject: &Subject, cases: &[map::Case]) -> Vec<Case> {
    let answers = cases.iter().flat_map(|case| &case.disk).filter_map(|(name, aspect, answer)| {
        Some(((path(name), named(&ASPECTS, aspect)?), Some(bytes(answer).into())))
    });
    let disk = Arc::new(Disk::replaying(answers.collect()));
    cases.iter().map(|case| restore_one(subject, case, &disk)).collect()
}

fn restore_one(subject: &Subject, case: &map::Case, disk: &Arc<Disk>) -> Case {
    let compare = named(&COMPARISONS, &case.compare).unwrap_or(Compare::Exact);
    let expected = |text: &String| Expected::new(bytes(text), compare);
    let words = |words: &[String]| words.iter().map(|word| bytes(word)).collect();
    Case {
        judge: None,
        name: case.name.clone(),
        program: case.program.as_deref().map(bytes),
        args: words(&case.args),
        environment: words(&case.environment),
        stdin: bytes(&case.stdin),
        files: case.files.iter().map(|(name, data)| (name.clone(), bytes(data))).collect(),
        folder: case.folder.as_deref().map(path),
        disk: disk.clone(),
        inputs: case.inputs.clone(),
        is_counterexample: case.counterexample,
        stdout: case.stdout.as_ref().map(expected),
        stderr: case.stderr.as_ref().map(expected),
        writes: case.writes.iter().map(|(name, text)| (name.clone(), expected(text))).collect(),
        exit: case.exit,
        result: case.result,
        part: case.part.as_ref().map(|part| restore_part(subject, part)),
    }
}
