//! Tests as judges and courses lay them out, and as Windows saves them.

use std::io::Write;

use serde_json::{Value, json};

use crate::support::{Outcome, Scratch};

const SUM: &str = "#include <stdio.h>\nint main(void) { int a, b; scanf(\"%d %d\", &a, &b); printf(\"%d\\n\", a + b); }\n";

/// The names of an input and of its expected output, with `#` for the test's number.
const LAYOUTS: [[&str; 2]; 20] = [
    ["#.in", "#.out"],
    ["#.in", "#.a"],
    ["#.in", "#.ok"],
    ["#.IN", "#.SOL"],
    ["#.in", "expected/#.out"],
    ["0#", "0#.a"],
    ["#.dat", "#.ans"],
    ["input#.txt", "output#.txt"],
    ["in#.txt", "out#.txt"],
    ["test#_input.txt", "test#_expected_output.txt"],
    ["Test#Input.txt", "Test#Output.txt"],
    ["#.in.txt", "#.out.txt"],
    ["p.in.#a", "p.out.#a"],
    ["I.#", "O.#"],
    ["in/#.txt", "out/#.txt"],
    ["in/#.in", "out/#.out"],
    ["inputs/t#", "outputs/t#"],
    ["input/input0#.txt", "output/output0#.txt"],
    ["t#/input.txt", "t#/expected_output.txt"],
    ["data/secret/group#/1.in", "data/secret/group#/1.ans"],
];

/// Three tests, of which the last expects a wrong sum.
fn files([input, output]: [&str; 2]) -> Vec<(String, String)> {
    let test = |(number, sum): (u32, u32)| {
        let name = |pattern: &str| pattern.replace('#', &number.to_string());
        [(name(input), format!("{number} 10\n")), (name(output), format!("{sum}\n"))]
    };
    [(1, 11), (2, 12), (3, 0)].into_iter().flat_map(test).collect()
}

fn with_tests(files: &[(impl AsRef<str>, impl AsRef<str>)]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("p.c", SUM);
    for (name, content) in files {
        scratch.write(&format!("t/{}", name.as_ref()), content.as_ref());
    }
    scratch
}

fn run(scratch: &Scratch, tests: &str) -> Outcome {
    scratch.shell(&format!("ba-pipe p.c --run-only --format json --tests {tests}"))
}

fn zip(files: &[(String, String)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn each_layout_is_read_from_a_folder_and_from_a_zip() {
    for layout in LAYOUTS {
        let mut files = files(layout);
        files.extend(["README", "input.c", "notes.txt"].map(|name| (name.into(), String::new())));
        let scratch = with_tests(&files);
        let mut wrapped: Vec<_> =
            files.iter().map(|(name, it)| (format!("lab/{name}"), it.clone())).collect();
        wrapped.push(("__MACOSX/lab/9.in".into(), String::new()));
        scratch.write("flat.zip", zip(&files)).write("wrapped.zip", zip(&wrapped));
        for tests in ["t", "flat.zip", "wrapped.zip"] {
            let report = run(&scratch, tests).json();
            assert_eq!(report["tests"], json!({"passed": 2, "failed": 1}), "{layout:?} in {tests}");
            assert_eq!(report["notes"], Value::Null, "{layout:?} in {tests}");
        }
    }
}

#[test]
fn an_input_file_is_one_test() {
    for layout in
        [["#.in", "#.out"], ["input#.txt", "output#.txt"], ["in/#.txt", "out/#.txt"], ["#", "#.a"]]
    {
        let report =
            run(&with_tests(&files(layout)), &format!("t/{}", layout[0].replace('#', "3"))).json();
        assert_eq!(report["tests"], json!({"passed": 0, "failed": 1}), "{layout:?}");
    }
}

#[test]
fn subfolders_count_and_earlier_outputs_do_not() {
    let scratch = with_tests(&[
        ("1.in", "1 1"),
        ("1.out", "2\n"),
        ("out/1.out", "stale\n"),
        ("more/1.in", "2 2"),
        ("more/1.out", "5\n"),
    ]);
    scratch.shell("ln -s .. t/more/up").success();
    let report = run(&scratch, "t").json();
    assert_eq!(report["tests"], json!({"passed": 1, "failed": 1}));
    assert_eq!(report["failures"][0]["test"], "more/1");
    assert!(report["notes"].to_string().contains("ignored t/out/1.out"), "{report}");
}

#[test]
fn an_ambiguous_pairing_names_its_files() {
    let twice =
        with_tests(&[("input1.txt", "1 1"), ("output1.txt", "2\n"), ("answer1.txt", "3\n")]);
    run(&twice, "t").failure(2, "t/output1.txt: t/answer1.txt has the same role but differs");
    let apart = with_tests(&[("input1.txt", "1 1"), ("output01.txt", "2\n")]);
    run(&apart, "t").failure(2, "t/output01.txt: this is an expected output, but no input");
    run(&with_tests(&[("1.in", "1 1"), ("1.gold", "3\n")]), "t").failure(3, "ignored t/1.gold");
}

#[test]
fn an_input_with_no_expected_output_is_no_pass() {
    let scratch = with_tests(&[("1.in", "1 1"), ("1.out", "2\n"), ("9.in", "4 5")]);
    let outcome = run(&scratch, "t").failure(3, "could not be checked");
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!((&report["status"], &report["tests"]["passed"]), (&json!("unchecked"), &json!(1)));
    assert!(report["notes"].to_string().contains("test `9` has no expected output"), "{report}");
    assert_eq!(run(&scratch, "t --reference p.c").json()["tests"]["passed"], 2);

    let report = run(&with_tests(&[("1.in", "1 1")]), "t").json();
    assert!(report["notes"].to_string().contains("no test has an expected output"), "{report}");
}

#[test]
fn a_damaged_zip_is_refused() {
    let scratch = with_tests(&files(LAYOUTS[0]));
    let whole = zip(&files(LAYOUTS[0]));
    scratch.write("cut.zip", &whole[..whole.len() / 2]);
    run(&scratch, "cut.zip").failure(2, "cut.zip: this zip can't be read");
    scratch.write("up.zip", zip(&[("../1.in".into(), String::new())]));
    run(&scratch, "up.zip").failure(2, "a name leads out of it");
}

#[test]
fn tests_saved_on_windows_never_lead_to_a_patch() {
    let length = "#include <stdio.h>\n#include <string.h>\nint main(void) {\n    char line[99];\n    \
                  fgets(line, 99, stdin);\n    printf(\"%zu\\n\", strcspn(line, \"\\n\"));\n}\n";
    let scratch = with_tests(&[
        ("1.in", "abc\r\n"),
        ("1.out", "3\r\n"),
        ("2.in", "hello\r\n"),
        ("2.out", "5\r\n"),
    ]);
    scratch.write("p.c", length);
    scratch.shell("ba-repair p.c --tests t").failure(2, "CRLF");
    assert_eq!(run(&scratch, "t --compare trim").json()["status"], "no-failure");

    scratch.write("t/1.out", "3\n").write("t/2.out", "5\n");
    for options in ["", "--compare tokens"] {
        scratch
            .shell(&format!("ba-repair p.c --tests t {options}"))
            .failure(2, "input of test `1` has CRLF");
    }
    assert_eq!(run(&scratch, "t --compare exact").json()["tests"]["failed"], 2);
}

#[test]
fn a_batch_grades_or_names_all_that_was_handed_in() {
    let scratch = with_tests(&[("1.in", "1 1"), ("1.out", "2\n")]);
    scratch.write("s/a.c", SUM).write("s/LAB1.C", SUM).write("s/b.cpp", SUM).write("s/z/c.c", SUM);
    let outcome = scratch.shell("ba-pipe --batch s --tests t --run-only");
    let outcome = outcome.failure(0, "skipped s/b.cpp and 1 more").failure(0, "2 passing");
    assert!(outcome.stdout.contains("s/LAB1.C"));
}
