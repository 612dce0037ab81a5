//! What ba-pipe's options do to an answer.

use serde_json::Value;

use crate::support::{Scratch, checkout, diagnosed_lines};

const SUM: &str = "\
int weight(int item)
{
    return item * 2;
}

int sum(int count)
{
    int total = 0;
    for (int item = 1; item <= count; item++)
        total += weight(item);
    return total;
}
";
const SUM_TEST: &str = "sum.c --function sum --input count=3 --expect-return 13 --max-faults 1";

fn report(scratch: &Scratch, arguments: &str) -> Value {
    scratch.shell(&format!("ba-pipe {arguments} --format json")).json()
}

fn with(name: &str, text: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(name, text);
    scratch
}

fn grades() -> String {
    format!("'{0}/grades.c' --tests '{0}/tests'", checkout("examples/grades").display())
}

fn suspect_lines(report: &Value) -> Vec<u64> {
    report["suspects"]
        .as_array()
        .unwrap()
        .iter()
        .map(|suspect| suspect["line"].as_u64().unwrap())
        .collect()
}

#[test]
fn trusted_code_is_never_blamed() {
    let scratch = with("sum.c", SUM);
    assert_eq!(diagnosed_lines(&report(&scratch, SUM_TEST)), [[3], [8], [10], [11]]);
    let trusting = report(&scratch, &format!("{SUM_TEST} --trust weight --trust sum.c:11"));
    assert_eq!(diagnosed_lines(&trusting), [[8], [10]]);
    assert!(!suspect_lines(&trusting).iter().any(|line| [3, 11].contains(line)));
    scratch.shell(&format!("ba-pipe {SUM_TEST} --trust wieght")).failure(2, "no such function");
}

#[test]
fn a_selector_covers_what_granularity_says() {
    let scratch = with("sum.c", SUM);
    assert_eq!(
        diagnosed_lines(&report(&scratch, &format!("{SUM_TEST} --granularity function"))),
        [[1], [6]]
    );
    scratch.write("pair.c", "int pair(void)\n{\n    int a = 1; int b = 2;\n    __CPROVER_assert(a == 2 && b == 3, \"pair\");\n    return 0;\n}\n");
    assert_eq!(diagnosed_lines(&report(&scratch, "pair.c --function pair")), [[3]]);
    assert_eq!(
        diagnosed_lines(&report(&scratch, "pair.c --function pair --granularity statement")),
        [[3, 3]]
    );
}

#[test]
fn each_iteration_at_which_one_change_suffices_is_reported() {
    let scratch = with("sum.c", SUM);
    let pipeline =
        format!("ba-encode {SUM_TEST} --per-iteration | ba-solve | ba-map --format json");
    for report in
        [report(&scratch, &format!("{SUM_TEST} --per-iteration")), scratch.shell(&pipeline).json()]
    {
        let locations = report["diagnoses"]
            .as_array()
            .unwrap()
            .iter()
            .map(|diagnosis| &diagnosis["locations"][0]);
        let mut iterations: Vec<_> = locations
            .filter(|location| location["line"] == 3)
            .map(|location| location["iteration"].as_u64().unwrap())
            .collect();
        iterations.sort_unstable();
        assert_eq!(iterations, [1, 2, 3]);
        let suspect = report["suspects"]
            .as_array()
            .unwrap()
            .iter()
            .find(|suspect| suspect["line"] == 3)
            .unwrap();
        assert_eq!(suspect["witness"][0]["message"], "returned 2 in iteration 1; 3 passes");
    }
}

#[test]
fn a_solver_gives_up_the_last_iteration_first() {
    let scratch = with("sum.c", SUM);
    let script = format!(
        "ba-encode {SUM_TEST} --per-iteration --trust sum.c:8 --trust sum.c:9 --trust sum.c:11 | ba-solve --one | ba-map --format json"
    );
    assert_eq!(scratch.shell(&script).json()["diagnoses"][0]["locations"][0]["iteration"], 3);
}

#[test]
fn counterexamples_take_different_paths() {
    let scratch = with(
        "sign.c",
        "#include <assert.h>\nvoid f(int x)\n{\n    int sign;\n    if (x < 0)\n        sign = 2;\n    else if (x > 0)\n        sign = 3;\n    else\n        sign = 0;\n    assert(sign < 2);\n}\n",
    );
    let report = report(&scratch, "sign.c --function f --counterexamples 3");
    let is_negative =
        |failure: &Value| failure["inputs"][0]["value"].as_str().unwrap().starts_with('-');
    let mut signs: Vec<bool> =
        report["failures"].as_array().unwrap().iter().map(is_negative).collect();
    signs.sort_unstable();
    assert_eq!(signs, [false, true]);
    assert!(diagnosed_lines(&report).contains(&vec![6, 8]));
    assert!(report["notes"][0].as_str().unwrap().starts_with("only 2 of the 3 paths"));
}

#[test]
fn with_no_failure_the_bound_is_named() {
    let scratch = with(
        "count.c",
        "#include <assert.h>\nvoid f(int n)\n{\n    int i = 0;\n    while (i < n)\n        i++;\n    assert(i != 9);\n}\n",
    );
    let shallow = report(&scratch, "count.c --function f --unwind 5");
    assert_eq!((&shallow["status"], &shallow["complete"]), (&"no-failure".into(), &false.into()));
    assert!(shallow["notes"][0].as_str().unwrap().contains("up to 5 times"));
    assert_eq!(report(&scratch, "count.c --function f")["failures"][0]["inputs"][0]["value"], "9");
}

#[test]
fn an_endless_loop_is_a_failure_with_a_cause() {
    let scratch = with(
        "loop.c",
        "#include <stdio.h>\nint main(void)\n{\n    unsigned left = 7;\n    while (left != 0)\n        left -= 2;\n    puts(\"done\");\n    return 0;\n}\n",
    );
    scratch.write("out", "done\n");
    let report = report(&scratch, "loop.c --expect-stdout out --max-steps 100000");
    assert_eq!(report["failures"][0]["kind"], "step-limit");
    assert_eq!(diagnosed_lines(&report), [[4], [5], [6]]);
}

#[test]
fn a_long_test_among_endless_ones_is_not_taken_for_endless() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    long left;\n    scanf(\"%ld\", &left);\n    \
                  while (left != 0)\n        left -= left > 1 ? 2 : 0;\n    return 0;\n}\n";
    let scratch = with("loop.c", source);
    let run = |inputs: &[&str], options: &str| {
        let lines =
            inputs.iter().map(|input| format!("{{\"stdin\": \"{input}\", \"stdout\": \"\"}}\n"));
        scratch.write("t.jsonl", lines.collect::<String>());
        let report = report(&scratch, &format!("loop.c --tests t.jsonl --run-only {options}"));
        (report["tests"]["failed"].as_u64().unwrap(), report["notes"].to_string())
    };
    assert_eq!(run(&["4000000", "1", "3", "8"], "").0, 2);
    assert_eq!(run(&["4000000", "1", "3", "8"], "--max-steps 30000000").0, 2);
    assert_eq!(run(&["4000000", "4000002", "4000004"], "").0, 0);
}

/// The second test needs 30 iterations, and their formula is over the limit.
#[test]
fn a_low_bound_does_not_clear_a_line_that_cures_other_tests() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int n, sum = 0;\n    scanf(\"%d\", &n);\n    \
                  while (n < 0)\n        sum += n--;\n    printf(\"%d\\n\", sum);\n    return 0;\n}\n";
    let scratch = with("p.c", source);
    scratch.write("t/a.in", "1").write("t/a.out", "1\n");
    scratch.write("t/b.in", "30").write("t/b.out", "465\n");
    let options = "--without edits --without probing --max-faults 1 --max-clauses 40";
    let report = report(&scratch, &format!("p.c --tests t {options}"));
    let line = report["suspects"].as_array().unwrap().iter().find(|suspect| suspect["line"] == 6);
    assert_eq!(line.expect("the condition is a suspect")["evidence"], "unproven");
}

#[test]
fn white_space_counts_as_compare_says() {
    let scratch = with(
        "p.c",
        "#include <stdio.h>\nint main(void)\n{\n    printf(\"1 2 \");\n    return 0;\n}\n",
    );
    scratch.write("out", "1 2\n");
    let exact = report(&scratch, "p.c --expect-stdout out");
    assert_eq!(
        exact["suspects"][0]["witness"][0]["message"],
        "printed \"1 2 \"; \"1 2\\n\" passes"
    );
    assert_eq!(report(&scratch, "p.c --expect-stdout out --compare trim")["status"], "no-failure");
}

#[test]
fn missing_output_is_reported_where_the_run_ends() {
    let scratch =
        with("p.c", "int main(void)\n{\n    int answer = 6 * 7;\n    return answer - 42;\n}\n");
    scratch.write("out", "the answer\n");
    assert!(suspect_lines(&report(&scratch, "p.c --expect-stdout out")).contains(&4));
}

#[test]
fn a_crash_that_no_line_explains_is_reported_where_it_happens() {
    let source = "#include <stdio.h>\nstruct pair { int a, b; };\nint f(struct pair *p)\n{\n    p->a = 6;\n    \
                  p->b = 7;\n    printf(\"%d\\n\", p->a * p->b);\n    return 0;\n}\n\
                  int main(void) { return f(0); }\n";
    let scratch = with("p.c", source);
    scratch.write("out", "42\n");
    let report =
        report(&scratch, "p.c --expect-stdout out --max-faults 1 --trust main --without edits");
    assert_eq!((suspect_lines(&report), &report["status"]), (vec![5], &"no-diagnosis".into()));
}

#[test]
fn input_that_is_left_unread_raises_the_bound_of_its_loop() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int c, n = 0;\n    \
                  while ((c = getchar()) != '\\n') {\n        putchar(c);\n        n++;\n    }\n    \
                  printf(\"%d\\n\", n);\n    return 0;\n}\n";
    let scratch = with("p.c", source);
    scratch.write("in", "ab\ncdefghijk").write("out", "ab\ncdefghijk12\n");
    let script = "ba-encode p.c --stdin in --expect-stdout out | ba-solve | ba-map --format json";
    assert!(diagnosed_lines(&scratch.shell(script).json()).contains(&vec![5]));
}

#[test]
fn a_program_that_is_given_no_input_says_so() {
    let scratch = with("p.c", "#include <stdio.h>\nint main(void) { return getchar(); }\n");
    assert!(report(&scratch, "p.c")["notes"].to_string().contains("was given none"));
    let given = report(&scratch, "p.c --expect-exit -1");
    assert_eq!((&given["status"], &given["tests"]["passed"]), (&"no-failure".into(), &1.into()));
}

#[test]
fn a_value_gets_through_math_functions() {
    let scratch = with(
        "m.c",
        "#include <math.h>\n#include <stdio.h>\nint main(void)\n{\n    double x = 2.5;\n    printf(\"%.4f\\n\", exp(sqrt(x)));\n    return 0;\n}\n",
    );
    scratch.write("out", "6.4939\n");
    assert_eq!(
        diagnosed_lines(&report(&scratch, "m.c --expect-stdout out --without edits")),
        [[5], [6]]
    );
}

#[test]
fn a_reference_gives_the_outputs_and_a_small_failing_input() {
    let scratch = Scratch::new();
    let faulty = std::fs::read_to_string(checkout("examples/grades/grades.c")).unwrap();
    scratch
        .write("bad.c", &faulty)
        .write("good.c", faulty.replace("score > PASS", "score >= PASS"))
        .write("in", "10 77 30 50 99 1 64 12\n");
    let report = report(&scratch, "bad.c --reference good.c --stdin in --max-faults 1");
    assert!(
        report["notes"][0].as_str().unwrap().contains("with just stdin \"50\""),
        "{}",
        report["notes"]
    );
    assert_eq!(suspect_lines(&report)[0], 13);
    let reason = report["suspects"][0]["reason"].as_str().unwrap();
    assert!(reason.ends_with("from test `command line, reduced`"), "{reason}");
}

#[test]
fn the_report_is_the_same_for_any_number_of_threads() {
    let scratch = Scratch::new();
    let [one, four] =
        [1, 4].map(|jobs| report(&scratch, &format!("{} --jobs {jobs} --timeout 3600", grades())));
    assert_eq!(one, four);
    assert_eq!(
        (&one["suspects"][0]["line"], &one["suspects"][0]["evidence"]),
        (&13.into(), &"repair".into())
    );
}

#[test]
fn no_reduction_changes_the_diagnoses() {
    let scratch = with("sum.c", SUM);
    let expected = diagnosed_lines(&report(&scratch, SUM_TEST));
    for technique in ["slicing", "concrete", "narrowing", "probing", "edits"] {
        assert_eq!(
            diagnosed_lines(&report(&scratch, &format!("{SUM_TEST} --without {technique}"))),
            expected,
            "{technique}"
        );
    }
    let stats = scratch.shell(&format!("ba-encode {SUM_TEST} --stats -o sum.wcnf")).stderr;
    let clauses = |stage: &str| {
        stats
            .lines()
            .find(|line| line.starts_with(stage))
            .unwrap()
            .split_whitespace()
            .rev()
            .nth(2)
            .unwrap()
            .parse::<u64>()
            .unwrap()
    };
    assert!(
        clauses("no reduction") > clauses("slicing")
            && clauses("slicing") > clauses("narrowing to line"),
        "{stats}"
    );
}

#[test]
fn the_other_rankings_say_their_measure() {
    let scratch = Scratch::new();
    for (rank, reason) in [
        ("ochiai", "its Ochiai coefficient is 0.58"),
        ("frequency", "a change to it alone cures 1 of 1 failing test"),
    ] {
        assert_eq!(
            report(&scratch, &format!("{} --rank {rank} --max-faults 1", grades()))["suspects"][0]
                ["reason"],
            reason
        );
    }
}

#[test]
fn a_formula_past_the_limit_is_narrowed() {
    let scratch = Scratch::new();
    let report = scratch
        .shell(&format!(
            "ba-encode {} --max-clauses 20000 | ba-solve | ba-map --format json",
            grades()
        ))
        .json();
    assert_eq!(diagnosed_lines(&report), [[11], [12], [13], [21]]);
    assert_eq!(report["complete"], false);
    scratch
        .shell(&format!("ba-encode {} --max-clauses 20000 --without narrowing", grades()))
        .failure(3, "--max-clauses");
}

#[test]
fn an_assertion_about_the_real_input_does_not_let_a_cut_input_clear_a_line() {
    let scratch = with(
        "p.c",
        "#include <assert.h>\n#include <stdio.h>\nint main(void)\n{\n    int lines = 1;\n    for (int c; (c = getchar()) != EOF;)\n        if (c == '\\n')\n            lines++;\n    assert(lines == 3);\n    puts(\"ok\");\n    return 0;\n}\n",
    );
    scratch.write("in", "first line\nsecond line\nthird line\n").write("out", "ok\n");
    let report = report(&scratch, "p.c --stdin in --expect-stdout out --max-faults 1");
    assert!(
        report["notes"][0].as_str().unwrap().ends_with("with just stdin \"\""),
        "{}",
        report["notes"]
    );
    assert_eq!(diagnosed_lines(&report), [[5], [6], [7], [8]]);
}

#[test]
fn a_byte_pointer_can_move_inside_a_record() {
    let scratch = with(
        "p.c",
        "#include <assert.h>\nstruct pair { short low, high; };\nint main(void)\n{\n    struct pair pair = {1, 0x0700};\n    char *byte = (char *)&pair + 1;\n    assert(*byte == 7);\n    return 0;\n}\n",
    );
    assert!(diagnosed_lines(&report(&scratch, "p.c --without edits")).contains(&vec![6]));
}

#[test]
fn an_input_call_that_stops_short_of_a_long_line_is_a_diagnosis() {
    let scratch = with(
        "p.c",
        "#include <stdio.h>\nint main(void)\n{\n    char line[8];\n    while (fgets(line, sizeof line, stdin))\n        putchar(line[0]);\n    return 0;\n}\n",
    );
    scratch.write("in", format!("a{0}\nb{0}\n", ".".repeat(200))).write("out", "ab");
    let report =
        report(&scratch, "p.c --stdin in --expect-stdout out --without edits --max-faults 1");
    let suspect =
        report["suspects"].as_array().unwrap().iter().find(|suspect| suspect["line"] == 5).unwrap();
    assert!(
        suspect["witness"]
            .to_string()
            .contains("consumed 7 of the input's bytes in iteration 1; 202 passes"),
        "{suspect}"
    );
}
