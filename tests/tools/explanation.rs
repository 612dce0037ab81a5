//! What a suspect says for itself: its confidence, its engines, its chain and its witness.

use serde_json::{Value, json};

use crate::support::Scratch;

const PRICE: &str = r#"#include <stdio.h>
static int taxed(int net)
{
    return net + net / 10;
}
int main(void)
{
    int count, visits = 0;
    scanf("%d", &count);
    int net = count * 30;
    visits++;
    int gross = taxed(net);
    printf("%d\n", gross);
    return 0;
}
"#;

fn with_tests(source: &str, tests: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    let lines = tests.iter().map(|(stdin, stdout)| {
        format!("{}\n", json!({"name": stdin, "stdin": stdin, "stdout": stdout}))
    });
    scratch.write("prog.c", source).write("tests.jsonl", lines.collect::<String>());
    scratch
}

fn price() -> Scratch {
    with_tests(PRICE, &[("1", "22\n"), ("0", "0\n"), ("5", "110\n"), ("7", "154\n")])
}

fn suspects(scratch: &Scratch, flags: &str) -> Vec<Value> {
    let report =
        scratch.shell(&format!("ba-pipe prog.c --tests tests.jsonl --format json {flags}")).json();
    report["suspects"].as_array().unwrap().clone()
}

#[test]
fn a_chain_leads_from_the_suspect_to_the_failure_in_every_form() {
    let scratch = price();
    let first = &suspects(&scratch, "")[0];
    let chain = first["chain"].as_array().unwrap();
    let lines: Vec<_> = chain.iter().map(|link| link["line"].as_u64().unwrap()).collect();
    assert_eq!(lines[..3], [10, 4, 12], "{chain:?}");
    assert!(chain[1]["message"].as_str().unwrap().ends_with(" 33"), "{chain:?}");
    for format in ["text", "sarif", "html"] {
        let shown = scratch
            .shell(&format!("ba-pipe prog.c --tests tests.jsonl --format {format}"))
            .success();
        assert!(shown.contains(" becomes 30") && shown.contains(" is 33"), "{shown}");
    }
}

#[test]
fn confidences_fall_and_add_up_to_at_most_one() {
    let all: Vec<f64> =
        suspects(&price(), "").iter().map(|it| it["confidence"].as_f64().unwrap()).collect();
    assert!(
        all[0] > 0.5 && all.is_sorted_by(|a, b| a >= b) && all.iter().sum::<f64>() < 1.005,
        "{all:?}"
    );
}

#[test]
fn each_engine_is_named_only_where_it_ran() {
    let scratch = price();
    let engines = |flags| {
        let all = suspects(&scratch, flags)
            .into_iter()
            .flat_map(|it| it["found_by"].as_array().unwrap().clone());
        all.map(|it| it.as_str().unwrap().to_owned()).collect::<std::collections::BTreeSet<_>>()
    };
    let by_machine = engines("--without solver");
    assert!(by_machine.contains("probe") && by_machine.contains("edit"));
    assert!(!by_machine.contains("sat") && !by_machine.contains("maxsat"));
    let by_solver = engines("--without probing --without edits");
    assert!(
        by_solver.contains("sat") && !by_solver.contains("probe") && !by_solver.contains("edit")
    );
    assert!(engines("--without narrowing").contains("maxsat"));
}

#[test]
fn no_witness_speaks_of_a_failing_operation_when_only_the_output_is_wrong() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int n, size;\n    scanf(\"%d\", &n);\n    size = n - n;\n\
                  if (size == 1)\n        printf(\"%d small\\n\", n);\n    else if (size == 2)\n        printf(\"%d large\\n\", n);\n\
                  else\n        printf(\"none\\n\");\n    return 0;\n}\n";
    let all = suspects(&with_tests(source, &[("1", "1 small\n"), ("2", "2 large\n")]), "");
    assert!(all.len() > 2 && !json!(all).to_string().contains("operation that fails"));
}

#[test]
fn failures_with_different_causes_are_separate_faults() {
    let source = "#include <stdio.h>\nstatic int area(int a, int b)\n{\n    return a + b + 9 * a % 7;\n}\nstatic int rim(int a, int b)\n{\n    return a * a - b / 3;\n}\n\
                  int main(void)\n{\n    int mode, a, b;\n    scanf(\"%d %d %d\", &mode, &a, &b);\n    if (mode == 1)\n        printf(\"area %d\\n\", area(a, b));\n\
                  else if (mode == 2)\n        printf(\"rim %d\\n\", rim(a, b));\n    return 0;\n}\n";
    let tests = [
        ("1 3 4", "area 12\n"),
        ("1 5 9", "area 45\n"),
        ("2 3 4", "rim 14\n"),
        ("2 5 9", "rim 28\n"),
        ("0 1 1", ""),
    ];
    let report =
        with_tests(source, &tests).shell("ba-pipe prog.c --tests tests.jsonl --format json").json();
    let mut groups: Vec<String> =
        report["faults"].as_array().unwrap().iter().map(|it| it["tests"].to_string()).collect();
    groups.sort();
    assert_eq!(groups, [r#"["1 3 4","1 5 9"]"#, r#"["2 3 4","2 5 9"]"#]);
}

#[test]
fn a_narrowed_instance_keeps_a_fault_in_a_long_loop() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int high = 0, seed = 7;\n    for (int i = 0; i < 40000; i++) {\n\
                  seed = (seed * 31 + 11) % 1009;\n        if (seed > 700)\n            high++;\n    }\n    printf(\"%d\\n\", high);\n    return 0;\n}\n";
    let seeds =
        std::iter::successors(Some(7), |seed| Some((seed * 31 + 11) % 1009)).skip(1).take(40_000);
    let edge = seeds.clone().filter(|&seed| seed > 600).min().unwrap();
    let wanted = format!("{}\n", seeds.filter(|&seed| seed >= edge).count());
    let scratch = with_tests(&source.replace("700", &edge.to_string()), &[("", &wanted)]);
    let report = scratch
        .shell("ba-encode prog.c --tests tests.jsonl | ba-solve | ba-map --format json")
        .json();
    assert!(crate::support::diagnosed_lines(&report).contains(&vec![7]), "{report}");
}

#[test]
fn a_few_open_lines_are_all_listed_however_unlikely() {
    let all = suspects(&price(), "--without solver --without probing");
    let mut lines: Vec<_> = all.iter().map(|it| it["line"].as_u64().unwrap()).collect();
    lines.sort();
    assert_eq!(lines, [4, 8, 9, 10, 11, 12, 13]);
}
