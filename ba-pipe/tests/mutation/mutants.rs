//! Correct programs with one value or condition changed.

use std::path::{Path, PathBuf};

use bugassist_subject::{Arguments, Reduction, Subject};

const SWAPS: [(&str, &str); 15] = [
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" == ", " != "),
    (" != ", " == "),
    (" + ", " - "),
    (" - ", " + "),
    (" * ", " + "),
    (" && ", " || "),
    ("++", "--"),
    (" 0", " 1"),
    (" 1", " 2"),
    (" 2", " 3"),
    ("\\n\"", "\""),
];

pub struct Mutant {
    pub line: u32,
    /// Names it in a failure's message.
    pub description: String,
    pub subject: Subject,
}

/// Up to `count` mutants of the program that fail a test, picked by `BUGASSIST_SEED` or a fixed seed.
pub fn failing(program: &str, count: usize, without: &[Reduction]) -> Vec<Mutant> {
    let original =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/mutation/programs/{program}.c"));
    let text = std::fs::read_to_string(&original).unwrap();
    let mut edits: Vec<_> = SWAPS
        .iter()
        .flat_map(|&(from, to)| text.match_indices(from).map(move |(at, _)| (at, from, to)))
        .collect();
    let number =
        |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    fastrand::Rng::with_seed(number("BUGASSIST_SEED", 1) as u64).shuffle(&mut edits);
    let mutant = |(at, from, to): (usize, &str, &str)| {
        let line = text[..at].matches('\n').count() as u32 + 1;
        let name = PathBuf::from("mutant.c");
        let arguments = Arguments {
            files: vec![name.clone()],
            overlay: vec![(name, format!("{}{to}{}", &text[..at], &text[at + from.len()..]))],
            reference: vec![original.clone()],
            tests: Some(original.with_extension("jsonl")),
            max_faults: Some(1),
            max_steps: Some(1_000_000),
            timeout: Some(std::time::Duration::from_secs(3600)),
            without: without.to_vec(),
            no_config: true,
            ..Arguments::default()
        };
        let subject = Subject::load(&arguments).unwrap();
        let description = format!("{program}.c:{line}, `{from}` to `{to}`");
        (subject.counts().failed > 0).then_some(Mutant { line, description, subject })
    };
    let mutants: Vec<Mutant> =
        edits.into_iter().filter_map(mutant).take(number("BUGASSIST_MUTANTS", count)).collect();
    assert!(!mutants.is_empty());
    mutants
}
