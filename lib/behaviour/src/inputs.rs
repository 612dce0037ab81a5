//! Makes the new inputs: from standard input, arguments, files, a function's parameters, or what a
//! test program passes to its library.

use std::cell::OnceCell;

use bugassist_project::{Subject, Test, WholeRun, show_inputs};
use bugassist_vm::case::Case;
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::calls::{self, Tweak};
use crate::fixtures::{self, Fixtures};
use crate::text::{Family, MAX_BYTES};

/// Only so many tests of each outcome are changed, the shortest first.
const MAX_PARENTS: usize = 40;
/// What starting a run costs, in steps.
const RUN: u64 = 4_000;

pub struct Input {
    /// It expects nothing.
    pub(crate) case: Case,
    pub(crate) tweak: Option<(Tweak, String)>,
    pub(crate) max_steps: u64,
    /// It is a run of a test program whose output is stored, and so holds no times or the like.
    pub(crate) has_stored_output: bool,
    /// The test that it was made from fails.
    pub is_like_failing: bool,
}

impl Input {
    pub fn size(&self) -> usize {
        let tweak = self.tweak.as_ref().map_or(0, |(_, description)| description.len());
        tweak + self.case.input_bytes() + self.case.args.iter().map(Vec::len).sum::<usize>()
    }

    /// As a test that expects what the trusted version does. A changed call of a test program is none.
    pub fn as_test(&self, subject: &Subject) -> Option<Case> {
        let case = self.tweak.is_none().then(|| self.case.clone())?;
        subject.as_trusted_version_does(case, self.max_steps)
    }

    /// In the form in which the user would add it to the tests.
    pub fn describe(&self, subject: &Subject) -> String {
        let (case, text) = (&self.case, |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned());
        if let Some((_, description)) = &self.tweak {
            return description.clone();
        }
        let flags = show_inputs(&subject.executable, case).into_iter();
        if flags.len() > 0 {
            return flags
                .map(|it| format!("--input {}={}", it.name, it.value))
                .collect::<Vec<_>>()
                .join(" ");
        }
        let mut test = serde_json::Map::new();
        if !case.args.is_empty() {
            test.insert("args".into(), case.args.iter().map(|it| text(it)).collect());
        }
        if !case.files.is_empty() {
            test.insert(
                "files".into(),
                case.files.iter().map(|(name, it)| (name, text(it))).collect(),
            );
        }
        if !case.stdin.is_empty() {
            test.insert("stdin".into(), text(&case.stdin).into());
        }
        serde_json::Value::Object(test).to_string()
    }
}

/// Up to `most`, and as many as one version runs in about `work` steps.
pub fn inputs(subject: &Subject, most: usize, work: u64) -> Vec<Input> {
    let mut random = Rng::with_seed(0);
    match subject.whole_runs().first() {
        None => of_tests(subject, most, work, &mut random),
        Some(whole) => match (work / (whole.steps + RUN)).min(most as u64) {
            0 => Vec::new(),
            count => of_test_program(subject, whole, count as usize, &mut random),
        },
    }
}

/// Changes of calls, and of files in the room that those leave. Files get at least half.
fn of_test_program(
    subject: &Subject,
    whole: &WholeRun,
    count: usize,
    random: &mut Rng,
) -> Vec<Input> {
    let max_steps = 4 * whole.steps + 50_000;
    let parts = &subject.tests[whole.tests.clone()];
    let has_stored_output = parts.iter().any(|part| part.case.stdout.is_some());
    let input = |(tweak, description, is_like_failing)| Input {
        case: whole.case.clone(),
        tweak: Some((tweak, description)),
        max_steps,
        has_stored_output,
        is_like_failing,
    };
    let files = fixtures::read_in(subject, &whole.case, max_steps);
    let share = if files.is_empty() { count } else { count / 2 };
    let mut found: Vec<_> = calls::tweaks(subject, share, random).into_iter().map(input).collect();
    let (fixtures, mut seen) = (Fixtures::new(&files), FxHashSet::default());
    let mutants = (0..4 * count).filter_map(|_| fixtures.mutant(random));
    let new = mutants.filter(|(_, description)| seen.insert(description.clone()));
    for (file, description) in new.take(count - found.len()) {
        // Which case reads the file is not known, so a change on it is not held against a patch.
        let mut input = input((Tweak::File, description, true));
        input.case.files.push(file);
        found.push(input);
    }
    found
}

fn of_tests(subject: &Subject, most: usize, mut work: u64, random: &mut Rng) -> Vec<Input> {
    let [failing, passing] = [false, true].map(|passes| {
        let mut tests: Vec<&Test> =
            subject.tests.iter().filter(|it| it.outcome.passed() == passes).collect();
        tests.retain(|test| test.case.input_bytes() <= MAX_BYTES);
        tests.sort_by_key(|test| test.outcome.steps.min(test.step_limit));
        tests.into_iter().take(MAX_PARENTS).collect::<Vec<_>>()
    });
    let cases = || failing.iter().chain(&passing).map(|test| &test.case);
    // Arguments are changed as the words of one line, unless one of them holds a space.
    let lines: Vec<Vec<u8>> = cases().map(|case| case.args.join(&b' ')).collect();
    let arguments = Family::new(lines.iter().map(Vec::as_slice));
    let stdins = Family::new(cases().map(|case| case.stdin.as_slice()));
    let files = Family::new(cases().flat_map(|case| &case.files).map(|(_, text)| text.as_slice()));
    let key = |case: &Case| {
        (case.args.clone(), case.stdin.clone(), case.files.clone(), case.inputs.clone())
    };
    let (mut seen, mut found) = (cases().map(key).collect::<FxHashSet<_>>(), Vec::new());
    let [failing, passing] = [&failing, &passing]
        .map(|tests| tests.iter().map(|&test| (test, OnceCell::new())).collect::<Vec<_>>());
    for round in 0..4 * most {
        let parents = if passing.is_empty() || round % 3 == 0 { &failing } else { &passing };
        let Some((parent, on_disk)) = random.choice(parents).filter(|_| found.len() < most) else {
            continue;
        };
        let own = &parent.case;
        let mut case = Case {
            stdout: None,
            stderr: None,
            writes: Vec::new(),
            judge: None,
            exit: None,
            result: None,
            ..own.clone()
        };
        case.stdin = stdins.mutant(&own.stdin, random);
        case.files.iter_mut().for_each(|(_, text)| *text = files.mutant(text, random));
        let is_word = |it: &Vec<u8>| !it.is_empty() && !it.iter().any(u8::is_ascii_whitespace);
        if !own.args.is_empty()
            && own.files.is_empty()
            && own.args.iter().all(is_word)
            && (own.stdin.is_empty() || random.bool())
        {
            let line = arguments.mutant(&own.args.join(&b' '), random);
            case.args = line.split(|&byte| byte == b' ').map(<[u8]>::to_vec).collect();
        }
        for value in case.inputs.values_mut().flatten().filter(|value| **value < 1 << 30) {
            *value = value.saturating_add_signed(random.i64(-3..=3) * random.i64(0..=2));
        }
        if case.fill() != own.fill() {
            case = case.with_fill(own.fill());
        }
        let steps = parent.outcome.steps.min(parent.step_limit) + RUN;
        if steps > work {
            continue;
        }
        let on_disk = on_disk.get_or_init(|| fixtures::read_in(subject, own, steps));
        case.files.extend(Fixtures::new(on_disk).mutant(random).map(|(file, _)| file));
        if seen.insert(key(&case)) {
            work -= steps;
            found.push(Input {
                case,
                tweak: None,
                max_steps: parent.step_limit.min(8 * steps + 50_000),
                has_stored_output: false,
                is_like_failing: !parent.outcome.passed(),
            });
        }
    }
    found
}
