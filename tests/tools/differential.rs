//! Generated programs: the interpreter against the system's compiler, and the formula against both.
//!
//! `BUGASSIST_SEEDS=FIRST..END` runs other seeds, or more of them.

pub mod generator;
mod jumps;
mod resume;

use std::ops::Range;

use crate::support::{Outcome, Scratch};

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(given) = std::env::var("BUGASSIST_SEEDS") else { return default };
    let (first, end) = given.split_once("..").expect("BUGASSIST_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

struct Generated {
    seed: u64,
    scratch: Scratch,
    checksum: u64,
}

impl Generated {
    /// Writes the program, and asserts that the interpreter prints what the compiled program does.
    fn agreed(seed: u64, generate: fn(u64) -> String) -> Generated {
        let scratch = Scratch::new();
        scratch.write("program.c", generate(seed));
        let printed = scratch.shell("cc -w -ffp-contract=off -fsigned-char program.c && ./a.out");
        let printed = printed.success();
        scratch.write("expected", &printed);
        let generated = Generated { seed, scratch, checksum: printed.trim().parse().unwrap() };
        let report = generated.check(&["--expect-stdout", "expected"], "no-failure");
        assert_eq!(report["warnings"], serde_json::Value::Null, "seed {seed}");
        generated
    }

    fn check(&self, flags: &[&str], status: &str) -> serde_json::Value {
        let arguments = [&["program.c", "--run-only", "--format", "json"], flags].concat();
        let Outcome { stdout, stderr, .. } = self.scratch.run("ba-pipe", &arguments);
        let report: serde_json::Value = serde_json::from_str(&stdout).unwrap_or_default();
        let (seed, program) = (self.seed, self.scratch.read("program.c"));
        assert_eq!(report["status"], status, "{program}\nseed {seed}, {flags:?}\n{stdout}{stderr}");
        report
    }

    fn model_check(&self, comparison: &str, status: &str) -> serde_json::Value {
        let claim = format!("CLAIM=checksum{comparison}{}ul", self.checksum);
        let unwind = (generator::MAX_ITERATIONS + 1).to_string();
        self.check(&["-D", &claim, "--unwind", &unwind], status)
    }
}

#[test]
fn the_interpreter_agrees_with_the_compiler() {
    for seed in seeds(0..40) {
        Generated::agreed(seed, generator::program);
        Generated::agreed(seed, generator::extended_program);
    }
}

#[test]
fn the_formula_agrees_with_the_interpreter() {
    formula_agrees(100..108, generator::program);
}

#[test]
fn the_formula_agrees_on_extensions_and_wide_types() {
    formula_agrees(100..104, generator::extended_program);
}

fn formula_agrees(default: Range<u64>, generate: fn(u64) -> String) {
    for seed in seeds(default) {
        let generated = Generated::agreed(seed, generate);
        let proof = generated.model_check("==", "no-failure");
        assert_eq!(proof["complete"], true, "seed {seed}: {proof}");
        let refutation = generated.model_check("!=", "failed");
        assert_eq!(refutation["failures"][0]["kind"], "assertion", "seed {seed}");
    }
}
