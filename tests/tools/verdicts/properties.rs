//! Seeded programs and suites whose right verdict is known from how they were made.

use fastrand::Rng;
use serde_json::json;

use super::{program, report, write_tests};

#[test]
fn a_suite_passes_only_if_each_test_was_compared_and_is_right() {
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let scratch = program("int n;\nscanf(\"%d\", &n);\nprintf(\"%d\\n\", 60 / n);");
        scratch.write("t/0.in", "1").write("t/0.out", "60\n");
        let (mut passed, mut failed, mut open) = (1, 0, 0);
        for number in 1..rng.u32(1..5) {
            let (name, n) = (format!("t/{}{number}", ["", "more/"][rng.usize(..2)]), rng.u32(1..9));
            let (input, expected, count) = match rng.u8(..6) {
                0 => (n, Some(61), &mut failed),
                1 => (0, None, &mut failed),
                2 | 3 => (n, None, &mut open),
                _ => (n, Some(60 / n), &mut passed),
            };
            *count += 1;
            scratch.write(&format!("{name}.in"), input.to_string());
            if let Some(expected) = expected {
                let end = ["out", "ans", "a"][rng.usize(..3)];
                scratch.write(&format!("{name}.{end}"), format!("{expected}\n"));
            }
        }
        let (status, wanted) = match (failed, open) {
            (0, 0) => ("no-failure", 0),
            (0, _) => ("unchecked", 3),
            _ => ("failed", 1),
        };
        let (report, code) = report(&scratch, "--tests t --run-only --fail-on-fault");
        assert_eq!((&report["status"], code), (&json!(status), wanted), "seed {seed}");
        assert_eq!(report["tests"], json!({"passed": passed, "failed": failed}), "seed {seed}");
    }
}

#[test]
fn a_read_of_unset_memory_fails_a_test_exactly_if_the_result_depends_on_it() {
    const PLACES: [&str; 4] = [
        "int cell[1];",
        "int cell[2000];",
        "int *cell = malloc(8);",
        "int *cell = realloc(0, 9000);",
    ];
    /// Each is 1 with the usual pattern.
    const USES: [(&str, bool); 7] = [
        ("cell[0] != 0", true),
        ("({ int other; cell[0] == other || cell[0] == 2000; })", true),
        ("cell[0] >= 0", true),
        ("cell[0] > 1000", true),
        ("!(cell[0] & 1)", true),
        ("cell[0] * 0 + 1", false),
        ("cell[0] == cell[0]", false),
    ];
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let (place, (usage, depends), is_set) =
            (PLACES[rng.usize(..4)], USES[seed as usize % USES.len()], rng.u8(..4) == 0);
        let setting = if is_set { "cell[0] = 2000;" } else { "" };
        let scratch = program(&format!("{place}\n{setting}\nprintf(\"%d\", {usage});"));
        write_tests(&scratch, &[("", "1")]);
        let (report, _) = report(&scratch, "--tests t.jsonl --run-only");
        let wanted = json!((depends && !is_set).then_some("uninitialised"));
        assert_eq!(report["failures"][0]["kind"], wanted, "seed {seed}: {report:#}");
    }
}

#[test]
fn the_step_limit_is_named_only_for_a_run_that_reaches_it() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let (rounds, is_wrong, is_tight) = (rng.u64(10_000..1_500_000), rng.bool(), rng.bool());
        let scratch =
            program(&format!("{}{}", if is_wrong { "puts(\"x\");" } else { "" }, super::COUNT));
        write_tests(&scratch, &[(rounds.to_string(), format!("{}\n", rounds.div_ceil(2)))]);
        let limit = if is_tight { rounds } else { 100 * rounds };
        let (report, _) =
            report(&scratch, &format!("--tests t.jsonl --run-only --max-steps {limit}"));
        let failure = &report["failures"][0];
        let wanted = if is_tight { Some("step-limit") } else { is_wrong.then_some("wrong-output") };
        assert_eq!(failure["kind"], json!(wanted), "seed {seed}");
        assert_eq!(
            failure["message"].to_string().contains(&format!("after {limit} steps")),
            is_tight
        );
    }
}

#[test]
fn a_proof_is_complete_only_if_no_input_fails() {
    /// Each gives `value` any number up to 20, and says whether model checking chooses it.
    const SOURCES: [(&str, bool); 6] = [
        ("unsigned value = nondet_unsigned();", true),
        ("unsigned value;", true),
        ("unsigned value = argc - 1;", false),
        ("unsigned value = getchar() & 15;", false),
        ("unsigned value = rand() % 21;", false),
        ("unsigned value = *(unsigned char *)malloc(1) % 21;", false),
    ];
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (source, is_chosen) = SOURCES[rng.usize(..SOURCES.len())];
        let (low, high, bad) = (rng.u32(..5), rng.u32(2..15), rng.u32(..15));
        let body = format!(
            "{source}\n__CPROVER_assume(value >= {low} && value <= {high});\nassert(value != {bad});"
        );
        let (report, _) = report(&program(&body), "--run-only --unwind 4");
        let can_fail = (low..=high).contains(&bad);
        let is_proved = report["status"] == "no-failure" && report["complete"] == true;
        assert!(can_fail || report["status"] != "failed", "seed {seed}: {body}");
        assert_eq!(is_proved, is_chosen && !can_fail && low <= high, "seed {seed}: {body}");
        assert!(!(is_chosen && can_fail) || report["status"] == "failed", "seed {seed}: {body}");
    }
}
