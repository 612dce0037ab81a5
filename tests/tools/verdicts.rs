//! No tool says pass, fail, endless or proved unless that is so.

mod properties;

use serde_json::{Value, json};

use crate::support::{Scratch, installed};

/// `body` starts on line 8.
fn program(body: &str) -> Scratch {
    let scratch = Scratch::new();
    let head = "#include <assert.h>\n#include <stdio.h>\n#include <stdlib.h>\n\
                unsigned nondet_unsigned(void);\nint *nondet_pointer(void);\n\
                int main(int argc, char **argv)\n{";
    scratch.write("p.c", format!("{head}\n{body}\n}}\n"));
    scratch
}

fn write_tests(scratch: &Scratch, tests: &[(impl AsRef<str>, impl AsRef<str>)]) {
    let line = |(stdin, stdout): &(_, _)| {
        format!(
            "{}\n",
            json!({"stdin": AsRef::<str>::as_ref(stdin), "stdout": AsRef::<str>::as_ref(stdout)})
        )
    };
    scratch.write("t.jsonl", tests.iter().map(line).collect::<String>());
}

/// With the exit code.
fn report(scratch: &Scratch, options: &str) -> (Value, i32) {
    let outcome = scratch.shell(&format!("ba-pipe p.c --format json {options}"));
    let report = serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome:#?}"));
    (report, outcome.code.unwrap())
}

#[track_caller]
fn assert_note(report: &Value, text: &str) {
    assert!(report["notes"].to_string().contains(text), "{report:#}");
}

const COUNT: &str = "long left, sum = 0;\nscanf(\"%ld\", &left);\nwhile (left != 0)\n    sum += left-- % 2;\nprintf(\"%ld\\n\", sum);";

/// No machine gets through the second test, so the result does not depend on its speed.
#[test]
fn tests_that_the_time_left_unrun_are_no_pass() {
    let scratch = program(COUNT);
    write_tests(&scratch, &[("2", "1\n"), ("4000000000000", "2000000000000\n")]);
    let options = "--tests t.jsonl --timeout 2 --max-steps 100000000000000";
    let (report, code) = report(&scratch, &format!("{options} --fail-on-fault"));
    assert_eq!(
        (&report["status"], &report["complete"], code),
        (&json!("unchecked"), &json!(false), 3)
    );
    assert_note(&report, "1 of 2 tests were not run");
    let batch = scratch.shell(&format!("ba-pipe --batch p.c --run-only {options}"));
    batch.failure(3, "0 failing, 0 passing, 1 unchecked");
}

#[test]
fn every_tool_exits_with_3_when_a_test_is_unchecked() {
    let scratch = program(COUNT);
    scratch.write("t/1.in", "2").write("t/1.out", "1\n").write("t/2.in", "4");
    for command in ["ba-pipe p.c --tests t", "ba-encode p.c --tests t | ba-solve | ba-map"] {
        let outcome = scratch.shell(command).failure(3, "could not be checked");
        assert!(outcome.stdout.contains("no verdict: 1 test passed"), "{outcome:#?}");
    }
    scratch.shell("ba-repair p.c --tests t").failure(3, "could not be checked");
    let batch = "ba-pipe --batch p.c --tests t -o results.jsonl";
    scratch.shell(batch).failure(3, "1 unchecked");
    assert!(!scratch.shell(batch).failure(3, "1 unchecked").stderr.contains("done earlier"));
}

#[test]
fn a_test_that_the_reference_fails_is_no_pass() {
    let scratch = program("int n;\nscanf(\"%d\", &n);\nprintf(\"%d\\n\", n ? 6 / n : 0);");
    scratch.write("r.c", scratch.read("p.c").replace("n ? 6 / n : 0", "6 / n"));
    scratch.write("t/1.in", "2").write("t/2.in", "0");
    let (report, code) = report(&scratch, "--tests t --reference r.c");
    assert_eq!((&report["status"], code), (&json!("unchecked"), 3));
}

#[test]
fn a_long_run_with_wrong_output_is_not_called_endless() {
    let scratch = program(&format!("puts(\"debug\");\n{COUNT}"));
    write_tests(&scratch, &[("2000000", "1000000\n"), ("4000000000000", "2000000000000\n")]);
    let (report, _) = report(&scratch, "--tests t.jsonl --run-only");
    for failure in [&report["failures"][0], &report["failures"][1]] {
        assert_eq!(
            (&failure["kind"], &failure["place"]["line"]),
            (&json!("wrong-output"), &json!(8))
        );
    }
}

#[test]
fn a_test_that_was_not_followed_to_its_end_has_not_failed() {
    let scratch = program(COUNT);
    write_tests(&scratch, &[("0", "wrong"), ("-1", ""), ("-2", ""), ("2000000", "1000000\n")]);
    let (report, _) = report(&scratch, "--tests t.jsonl --run-only --timeout 600");
    assert_eq!(
        (&report["tests"], &report["complete"]),
        (&json!({"passed": 0, "failed": 3}), &json!(false))
    );
    assert_note(&report, "1 more with no smaller input was stopped");
}

#[test]
fn a_program_that_is_only_slow_gets_no_patch() {
    let scratch = program(COUNT);
    write_tests(&scratch, &[("200000", "100000\n")]);
    let outcome = scratch.shell("ba-repair p.c --tests t.jsonl --max-steps 100000");
    assert_eq!(outcome.failure(1, "raise --max-steps").stdout, "");
}

const SMALLEST: &str = "int least, next;\nwhile (scanf(\"%d\", &next) == 1)\n    if (next < least)\n        least = next;\nprintf(\"%d\\n\", least);";

#[test]
fn a_result_that_hangs_on_uninitialised_memory_fails_at_the_read() {
    let scratch = program(SMALLEST);
    write_tests(&scratch, &[("5 3 4", "3\n")]);
    let piped = scratch.shell("ba-encode p.c --tests t.jsonl | ba-solve | ba-map --format json");
    for report in [report(&scratch, "--tests t.jsonl").0, piped.json()] {
        let failure = &report["failures"][0];
        assert_eq!(
            (&failure["kind"], &failure["place"]["line"]),
            (&json!("uninitialised"), &json!(10))
        );
        assert!(crate::support::diagnosed_lines(&report).contains(&vec![8]), "{report:#}");
    }
}

#[test]
fn so_does_one_inside_a_test_program() {
    let scratch = Scratch::new();
    scratch.write("flag.c", "#include <stdlib.h>\nint is_ready(void)\n{\n    int *flag = malloc(4);\n    return *flag != 0;\n}\n");
    scratch.write("p.c", "#include <assert.h>\nint is_ready(void);\nstatic void test_ready(void) { assert(is_ready()); }\nint main(void) { test_ready(); return 0; }\n");
    let (report, _) = report(&scratch, "flag.c --run-only");
    assert_eq!(report["failures"][0]["kind"], "uninitialised", "{report:#}");
}

#[test]
fn a_patch_must_pass_with_every_fill() {
    let scratch = program(&SMALLEST.replace("least, next", "least = 0, next"));
    write_tests(&scratch, &[("5 3 4", "3\n")]);
    let (file, text) = (scratch.path("p.c"), scratch.read("p.c"));
    let arguments = bugassist_subject::Arguments {
        files: vec![file.clone()],
        tests: Some(scratch.path("t.jsonl")),
        no_config: true,
        ..Default::default()
    };
    let subject = bugassist_subject::Subject::load(&arguments).unwrap();
    let passes = |start: &str| {
        let verdict = subject.verify(&[(file.clone(), text.replace("least = 0", start))]);
        matches!(verdict, bugassist_subject::Verdict::Passes { .. })
    };
    assert_eq!((passes("least = 99"), passes("least")), (true, false));
    assert!(!passes("pair[2], least = pair[0] == pair[1] ? 99 : 0"));
}

#[test]
fn model_checking_names_what_it_did_not_vary() {
    for (body, proviso) in [
        ("assert(argc < 3);", "`argc` and `argv` are fixed"),
        ("assert(getchar() != 'x');", "was given none"),
        ("assert(!getenv(\"HOME\"));", "environment"),
        ("assert(!fopen(\"data\", \"r\"));", "--files"),
        ("assert(!nondet_pointer());", "no pointer is chosen for `nondet_pointer`"),
        (
            "int none(unsigned);\nassert(none(nondet_unsigned()) != 3); }\nint none(unsigned n) { if (n) return 1;",
            "p.c:9 may read",
        ),
        ("int *unset;\nassert(unset != 0);", "p.c:9 may read uninitialised"),
        (
            "unsigned count = nondet_unsigned();\nchar *all = malloc(count);\nif (all) free(all);",
            "more than 4096 bytes",
        ),
        (
            "unsigned count = nondet_unsigned();\nint cells[count];\n__CPROVER_assume(count > 3 && count < 50);\ncells[2] = 8;",
            "4096",
        ),
    ] {
        let (report, _) = report(&program(body), "");
        assert_eq!(
            (&report["status"], &report["complete"]),
            (&json!("no-failure"), &json!(false)),
            "{body}"
        );
        assert_note(&report, proviso);
        assert!(!report["notes"].to_string().contains("all inputs"), "{report:#}");
    }
}

#[test]
fn model_checking_runs_an_input_that_is_too_large_for_the_formula() {
    let body = "unsigned size = nondet_unsigned();\n__CPROVER_assume(size > 5000 && size < 6000);\nchar *block = malloc(size);\nblock[size] = 1;";
    assert_eq!(report(&program(body), "--run-only").0["failures"][0]["kind"], "out-of-bounds");
}

#[test]
fn assumptions_that_no_input_meets_prove_nothing() {
    let body = "unsigned n = nondet_unsigned();\n__CPROVER_assume(n > 5 && n < 3);\nassert(0);";
    let (report, code) = report(&program(body), "");
    assert_eq!((&report["status"], code), (&json!("unchecked"), 3));
    assert_note(&report, "meets the assumptions");
}

#[test]
fn run_only_runs_a_given_test_whatever_is_havocked() {
    let scratch = program("return rand();");
    let (run, _) = report(&scratch, "--havoc rand --expect-exit 0 --run-only");
    assert_eq!(run["tests"], json!({"passed": 1, "failed": 0}));
    assert_eq!(report(&scratch, "--havoc rand --expect-exit 0").0["tests"]["failed"], 1);
}

#[test]
fn an_interrupted_batch_writes_no_line_for_the_programs_that_it_stopped() {
    let scratch = program(COUNT);
    scratch.write("q.c", scratch.read("p.c")).write("a.c", "int main(void) { return 0; }");
    write_tests(&scratch, &[("4000000000000", "")]);
    // With job control the batch has a process group of its own, as in a terminal.
    let script = "set -m
        ba-pipe --batch a.c p.c q.c -j 2 --tests t.jsonl --max-steps 100000000000000 -o out & batch=$!
        until grep -qs a.c out; do sleep 0.1; done
        kill -INT -- -$batch; wait $batch";
    scratch.shell(script).failure(3, "interrupted after 1 of 3");
    assert_eq!(scratch.read("out").lines().count(), 1);
}

#[test]
fn an_instance_with_no_clause_costs_nothing() {
    let answer = Scratch::new().run_with_stdin("ba-solve", &["--one"], "c no clause\n").success();
    assert!(answer.lines().any(|line| line == "o 0"), "{answer}");
}

#[test]
fn each_model_of_an_enumerating_solver_is_read() {
    let Some(_) = installed("rc2", &["rc2.py"]) else { return };
    let scratch = program("unsigned a = nondet_unsigned();\nunsigned b = a + 1;\nassert(b == a);");
    let script =
        "ba-encode p.c -o f.wcnf && rc2.py -vv -e 3 f.wcnf | ba-map --map f.map.json --format json";
    let mut lines = crate::support::diagnosed_lines(&scratch.shell(script).json());
    lines.dedup();
    assert_eq!(lines, [[9]]);
}

#[test]
fn each_sarif_rule_has_the_texts_that_code_scanning_asks_for() {
    let log = program("assert(0);").shell("ba-pipe p.c --format sarif").json();
    let rules = log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    let has_texts =
        |rule: &Value| ["fullDescription", "help"].iter().all(|it| rule[it]["text"].is_string());
    assert!(!rules.is_empty() && rules.iter().all(has_texts), "{rules:?}");
}
