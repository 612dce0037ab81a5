//! `ba-pipe --batch`: one line for each program, bad programs, and resuming.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Scratch, checkout, installed};

fn program(expression: &str) -> String {
    format!(
        "#include <stdio.h>\nint main(void) {{\n  int n;\n  scanf(\"%d\", &n);\n  \
         int twice = {expression};\n  printf(\"%d\\n\", twice);\n  return 0;\n}}\n"
    )
}

fn course() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("tests/a.in", "3\n").write("tests/a.out", "6\n");
    scratch.write("tests/b.in", "2\n").write("tests/b.out", "4\n");
    scratch.write("class/right.c", program("n * 2")).write("class/wrong.c", program("n + 2"));
    scratch
}

#[track_caller]
fn by_file(lines: &str) -> BTreeMap<String, Value> {
    let parsed = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let found: BTreeMap<_, _> =
        parsed.map(|line| (line["file"].as_str().unwrap().to_owned(), line)).collect();
    assert_eq!(found.len(), lines.lines().count(), "a program has two lines: {lines}");
    found
}

/// Runs the batch into `out.jsonl`, and asserts how many programs it took for done.
#[track_caller]
fn resume(scratch: &Scratch, options: &str, skipped: usize) -> BTreeMap<String, Value> {
    let outcome =
        scratch.shell(&format!("ba-pipe --batch class --tests tests -o out.jsonl {options}"));
    let said =
        outcome.stderr.split_once('(').and_then(|(_, rest)| rest.split_once(" done earlier"));
    assert_eq!(said.map_or(0, |(count, _)| count.parse().unwrap()), skipped, "{outcome:#?}");
    assert_eq!(outcome.success(), "");
    by_file(&scratch.read("out.jsonl"))
}

#[test]
fn a_line_is_the_report_of_its_program() {
    let scratch = course();
    let lines =
        by_file(&scratch.shell("ba-pipe --batch class class/wrong.c --tests tests").success());
    assert_eq!(lines.len(), 2);
    assert_eq!(lines["class/right.c"]["status"], "no-failure");
    assert_eq!(lines["class/wrong.c"]["status"], "localized");
    let alone = scratch.shell("ba-pipe class/wrong.c --tests tests --format json").json();
    for (field, value) in alone.as_object().unwrap() {
        assert_eq!(&lines["class/wrong.c"][field], value, "{field}");
    }
    scratch.shell("ba-pipe --batch class --tests tests --fail-on-fault").failure(1, "1 failing");
    scratch.shell("ba-pipe --batch class/right.c --tests tests --fail-on-fault").success();
}

#[test]
fn bad_programs_do_not_stop_the_rest() {
    let scratch = course();
    scratch
        .write("class/a_syntax.c", "int main( {")
        .write("class/b_loop.c", "int main(void) { for (;;); }")
        .write("class/c_recursion.c", "int main(void) { return main() + 1; }")
        .write(
            "class/d_memory.c",
            "#include <stdlib.h>\nint main(void) { for (;;) malloc(1 << 20); }",
        )
        .write("class/e_peek.c", "#include \"../answer.h\"\n")
        .write("answer.h", program("n * 2"));
    let command = "ba-pipe --batch class absent.c --tests tests --max-steps 100000 --run-only";
    let lines = by_file(&scratch.shell(command).success());
    let error = |file: &str| lines[file]["error"].as_str().unwrap();
    assert!(error("class/a_syntax.c").starts_with("class/a_syntax.c:1:"));
    assert!(error("class/e_peek.c").contains("answer.h"));
    assert!(error("absent.c").contains("cannot read"));
    for runaway in ["class/b_loop.c", "class/c_recursion.c", "class/d_memory.c"] {
        assert_eq!(lines[runaway]["tests"]["failed"], 2, "{runaway}");
    }
    assert_eq!(lines["class/right.c"]["tests"]["passed"], 2);
}

#[test]
fn a_worker_that_dies_costs_one_line() {
    let scratch = course();
    scratch.write("class/a_loop.c", "int main(void) { for (long n = 1; n; n++); }");
    // The limit on processor time ends the worker with a signal, as a crash would.
    let command = "ulimit -c 0 -t 2; ba-pipe --batch class --tests tests --run-only -j 1 \
                   --max-steps 1000000000000";
    let lines = by_file(&scratch.shell(command).success());
    assert!(lines["class/a_loop.c"]["error"].as_str().unwrap().contains("crashed (signal"));
    assert_eq!(lines["class/wrong.c"]["tests"]["failed"], 1);
}

#[test]
fn resuming_skips_only_what_still_holds() {
    let scratch = course();
    scratch.write("class/header.c", format!("#include \"factor.h\"\n{}", program("n * FACTOR")));
    scratch.write("class/factor.h", "#define FACTOR 2\n");
    let first = resume(&scratch, "", 0);
    assert_eq!(resume(&scratch, "-j 1", 3), first);

    let whole = scratch.read("out.jsonl");
    scratch.write("out.jsonl", &whole[..whole.len() - 20]);
    assert_eq!(resume(&scratch, "", 2), first);

    scratch.write("class/wrong.c", program("n + n"));
    assert_eq!(resume(&scratch, "", 2)["class/wrong.c"]["status"], "no-failure");
    scratch.write("class/factor.h", "#define FACTOR 3\n");
    assert_eq!(resume(&scratch, "", 2)["class/header.c"]["tests"]["failed"], 2);
    assert_eq!(resume(&scratch, "--run-only", 0)["class/header.c"]["status"], "failed");
    scratch.write("tests/a.out", "9\n");
    assert_eq!(resume(&scratch, "--run-only", 0)["class/header.c"]["tests"]["failed"], 1);

    scratch.shell("ba-pipe --batch class/right.c --tests tests -o out.jsonl").success();
    assert_eq!(by_file(&scratch.read("out.jsonl")).len(), 3);
}

#[test]
fn mistakes_in_the_command_end_the_batch_before_it_starts() {
    let scratch = course();
    for content in ["notes\n", "notes"] {
        scratch.write("notes.txt", content);
        scratch.shell("ba-pipe --batch class --tests tests -o notes.txt").failure(2, "left alone");
        assert_eq!(scratch.read("notes.txt"), content);
    }
    scratch.shell("ba-pipe --batch class --tests nowhere").failure(2, "nowhere");
    scratch.shell("ba-pipe --batch tests --tests tests").failure(2, "no C file");
    scratch.shell("ba-pipe --batch --tests tests").failure(2, "needs C files");
    scratch.shell("ba-pipe --batch class --format html").failure(2, "JSON Lines");
}

#[test]
fn the_documented_parallel_recipe_works() {
    if installed("parallel", &["parallel"]).is_none() {
        return;
    }
    let page = std::fs::read_to_string(checkout("docs/batch.md")).unwrap();
    let recipe = page.split("```").find(|block| block.contains("| parallel")).unwrap();
    let scratch = course();
    // `:` is GNU parallel's name for this machine, without ssh.
    scratch.write("machines", ":\n").write("submissions/broken.c", "int main( {");
    scratch.shell(&format!("cp class/*.c submissions; export HOME=$PWD{}", &recipe[2..])).success();
    let lines = by_file(&scratch.read("results.jsonl"));
    assert_eq!(lines.len(), 3);
    assert_eq!(lines["submissions/wrong.c"]["status"], "localized");
}

#[test]
fn a_broken_reference_ends_the_batch_before_it_starts() {
    let scratch = course();
    scratch.write("model.c", "int main( {\n");
    let outcome = scratch.shell("ba-pipe --batch class --tests tests --reference model.c");
    assert_eq!(outcome.failure(2, "model.c:1:").stdout, "");
}
