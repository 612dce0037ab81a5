//! The cases inside a test program, for each shape that test programs have.
//!
//! Every program in `fixtures/test_programs` tests `span.c`, whose line 10 is wrong with `-DFAULT`.

use serde_json::{Value, json};

use crate::support::{Scratch, checkout, installed};

const FAULTY_LINE: u64 = 10;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    for entry in checkout("tests/tools/fixtures/test_programs").read_dir().unwrap() {
        let entry = entry.unwrap();
        scratch.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    scratch.write("stored.txt", "5 is 5\n12 is 9\n-3 is 0\n");
    scratch
}

fn report(scratch: &Scratch, arguments: &str) -> Value {
    let arguments: Vec<&str> =
        ["--format", "json"].into_iter().chain(arguments.split(' ')).collect();
    scratch.run("ba-pipe", &arguments).json()
}

fn failing_cases(report: &Value) -> Vec<&str> {
    let cases = report["cases"].as_array().unwrap().iter();
    cases
        .filter(|case| case["passed"] == false)
        .map(|case| case["name"].as_str().unwrap())
        .collect()
}

/// Its arguments, how many cases it has, and the one that fails with what it expected and got.
const SHAPES: [(&str, u64, &str, &str, &str); 7] = [
    ("counting.c", 5, "ranges:10", "9", "0"),
    ("asserting.c", 4, "main:8", "\"positive\"", "\"negative\""),
    ("table.c", 4, "main:11#3", "9", "0"),
    ("returning.c", 3, "above:10", "9", "0"),
    ("codes.c", 2, "test_above:7", "9", "0"),
    ("jumping.c harness.c", 3, "summing:15", "9", "0"),
    ("exiting.c", 3, "main:16", "at least 9", "0"),
];

#[test]
fn each_shape_of_check_gives_its_cases() {
    let scratch = scratch();
    for (files, count, name, expected, actual) in SHAPES {
        let right = report(&scratch, &format!("{files} span.c --run-only"));
        assert_eq!(right["tests"], json!({"passed": count, "failed": 0}), "{files}");
        let wrong = report(&scratch, &format!("{files} span.c --run-only -DFAULT"));
        assert_eq!(wrong["tests"], json!({"passed": count - 1, "failed": 1}), "{files}");
        let failure = &wrong["failures"][0];
        assert_eq!(
            [&failure["test"], &failure["expected"], &failure["actual"]],
            [name, expected, actual]
        );
        let mut own: Vec<&str> = files.split(' ').collect();
        own.sort_unstable();
        assert_eq!(wrong["test_code"], json!(own));
    }
}

#[test]
fn only_the_code_under_test_is_blamed() {
    let scratch = scratch();
    // In `jumping.c` the faulty call is made by an earlier test than the one that fails.
    let stored = "test_printing.c --expect-stdout stored.txt";
    for files in ["counting.c", "table.c", "jumping.c harness.c", "with_cmocka.c", stored] {
        let found = report(&scratch, &format!("{files} span.c -DFAULT"));
        let suspects = found["suspects"].as_array().unwrap();
        assert!(suspects.iter().all(|suspect| suspect["file"] == "span.c"), "{files}: {found:#}");
        assert!(suspects.iter().take(2).any(|it| it["line"] == FAULTY_LINE), "{files}: {found:#}");
    }
}

#[test]
fn the_report_speaks_of_the_check_in_every_form() {
    let scratch = scratch();
    for format in ["text", "sarif", "html"] {
        let arguments = ["counting.c", "span.c", "-DFAULT", "--run-only", "--format", format];
        let text = scratch.run("ba-pipe", &arguments).success();
        for part in [
            "ranges:10",
            "TRY(clamp(12, 0, 9) == 9)",
            "expected",
            "line 10 FAILED",
            "taken for test code",
        ] {
            assert!(text.contains(part), "{format} lacks {part}: {text}");
        }
    }
    let table = report(&scratch, "table.c span.c -DFAULT --run-only");
    assert_eq!(table["failures"][0]["printed_errors"], "FAIL row 2");
}

#[test]
fn later_tests_run_after_a_crash() {
    let found = report(&scratch(), "counting.c span.c -DCRASH -DFAULT --run-only");
    assert_eq!(failing_cases(&found), ["lengths:15", "ranges:10"]);
    assert_eq!(found["failures"][0]["kind"], "null-pointer");
    assert_eq!(found["tests"]["passed"], 2);
}

#[test]
fn a_stored_output_is_split_and_aligned_again() {
    let scratch = scratch();
    let arguments = "test_printing.c span.c --run-only --expect-stdout stored.txt";
    assert_eq!(report(&scratch, arguments)["tests"], json!({"passed": 3, "failed": 0}));
    let found = report(&scratch, &format!("{arguments} -DFAULT"));
    assert_eq!(failing_cases(&found), ["main:11"]);
    assert_eq!(found["failures"][0]["expected_stdout"], "12 is 9\n");
    scratch.write("stored.txt", "5 is 5\n12 is 9\n-3 is 0\nand one line more\n");
    assert_eq!(failing_cases(&report(&scratch, arguments)), ["main:12"]);
}

#[test]
fn cases_are_picked_by_name() {
    let scratch = scratch();
    let picked =
        |name| report(&scratch, &format!("counting.c span.c -DFAULT --run-only --test {name}"));
    assert_eq!(picked("lengths")["tests"], json!({"passed": 2, "failed": 0}));
    assert_eq!(picked("ranges:10")["tests"], json!({"passed": 0, "failed": 1}));
    scratch
        .run("ba-pipe", &["counting.c", "span.c", "--test", "range"])
        .failure(2, "no case named `range`");
}

#[test]
fn a_patch_must_pass_the_checks_after_a_failed_assertion() {
    let scratch = scratch();
    scratch.write("twice.c", "int twice(int n) {\n    return n + 1;\n}\n");
    let asserts = "assert(twice(2) == 4);\nassert(twice(5) == 10);\nassert(twice(0) == 0);";
    scratch.write(
        "test.c",
        format!("#include <assert.h>\nint twice(int);\nint main(void) {{\n{asserts}\n}}\n"),
    );
    let patch = scratch.run("ba-repair", &["test.c", "twice.c"]).success();
    assert!(!patch.contains("test.c") && !patch.contains("n + 2"), "{patch}");
    assert!(
        ["n + n", "n * 2", "n << 1", "2 * n"].iter().any(|right| patch.contains(right)),
        "{patch}"
    );
}

#[test]
fn a_formula_holds_a_case() {
    let scratch = scratch();
    for files in ["counting.c", "jumping.c harness.c"] {
        let found = scratch
            .shell(&format!("ba-encode {files} span.c -DFAULT | ba-solve | ba-map --format json"))
            .json();
        let suspects = found["suspects"].as_array().unwrap();
        assert!(
            !suspects.is_empty() && suspects.iter().all(|it| it["file"] == "span.c"),
            "{found:#}"
        );
        assert!(suspects.iter().all(|it| it["evidence"] != "unproven"), "{found:#}");
    }
}

#[test]
fn many_executions_of_one_check_are_merged() {
    let scratch = scratch();
    let source = scratch.read("counting.c");
    let looped = "for (int i = 0; i < 100000; i++) { TRY(clamp(i, 0, 100000) == i); }";
    scratch.write("counting.c", source.replace("TRY(clamp(5, 0, 9) == 5);", looped));
    let found = report(&scratch, "counting.c span.c -DFAULT --run-only");
    assert_eq!(failing_cases(&found), ["ranges:10"]);
    assert!(
        (1000..1100).contains(&found["tests"]["passed"].as_u64().unwrap()),
        "{}",
        found["tests"]
    );
}

#[test]
fn a_long_program_that_has_failed_is_not_run_to_its_end() {
    let scratch = scratch();
    let endless = "for (int i = 0;; i++) { for (int j = 0; j < 9999999; j++) i ^= j; TRY(clamp(5, 0, 9) == 5); }";
    let failing = "TRY(clamp(12, 0, 9) == 9);";
    scratch.write(
        "counting.c",
        scratch.read("counting.c").replace(failing, &format!("{failing} {endless}")),
    );
    let found = report(&scratch, "counting.c span.c -DFAULT --timeout 600");
    assert_eq!((&found["tests"]["failed"], &found["complete"]), (&json!(1), &json!(false)));
    assert!(
        found["notes"].to_string().contains("the program is long, and has failed"),
        "{found:#}"
    );
    assert!(found["suspects"].as_array().unwrap().iter().any(|it| it["line"] == FAULTY_LINE));
}

#[test]
fn a_mock_that_fails_on_purpose_is_no_check() {
    let scratch = scratch();
    scratch.write("box.c", "void *box(void *(*get)(unsigned long)) { return get(8); }\n");
    let source = "#include <stdlib.h>
void *box(void *(*get)(unsigned long));
static struct { int left, has_failed; } mock;
static int failures;
#define CHECK(holds) do { if (!(holds)) failures++; } while (0)
static void *scarce(size_t size) {
    if (mock.left-- == 0) {
        mock.has_failed = 1;
        return NULL;
    }
    return malloc(size);
}
int main(void) {
    CHECK(box(scarce) == NULL);
    CHECK(box(scarce) != NULL);
    return 0;
}";
    let found = report(scratch.write("test_box.c", source), "test_box.c box.c --run-only");
    assert_eq!(found["tests"], json!({"passed": 2, "failed": 0}));
}

#[test]
fn a_check_that_notes_its_line_has_not_failed_by_that() {
    let scratch = scratch();
    let source = "#include \"span.h\"
static int failed_line, failures;
#define SAME(a, b) do { failed_line = __LINE__; if ((a) != (b)) failures++; } while (0)
int main(void) {
    for (int i = 3; i < 6; i++)
        if (i % 2) {
            SAME(clamp(i, 0, 9), i);
        }
    return failures;
}";
    let found = report(scratch.write("noting.c", source), "noting.c span.c --run-only");
    assert_eq!(found["tests"], json!({"passed": 2, "failed": 0}));
}

#[test]
fn trust_and_blame_take_folders_and_globs() {
    let scratch = scratch();
    scratch.write("lib/span.c", scratch.read("span.c"));
    let files = |more: &str| {
        let found = report(&scratch, &format!("table.c lib/span.c -I. -DFAULT {more}"));
        let suspects = found["suspects"].as_array().unwrap().iter();
        suspects
            .map(|it| it["file"].as_str().unwrap().to_owned())
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert!(files("--trust lib").is_empty());
    assert_eq!(files("--trust lib/*.c --blame table.c"), ["table.c".to_owned()].into());
}

#[test]
fn a_library_that_the_test_includes_or_expands_is_blamed() {
    let scratch = scratch();
    scratch.write("included.c", scratch.read("counting.c").replace("span.h", "span.c"));
    assert_eq!(
        report(&scratch, "included.c -DFAULT --run-only")["test_code"],
        json!(["included.c"])
    );
    let (library, tests) = (scratch.read("span.c"), scratch.read("counting.c"));
    scratch.write("one.c", library + &tests);
    let found = report(&scratch, "one.c -DFAULT");
    assert_eq!(found["test_code"], json!(["lengths()", "main()", "ranges()"]));
    assert!(
        found["suspects"].as_array().unwrap().iter().all(|it| it["function"] == "clamp"),
        "{found:#}"
    );
}

#[test]
fn an_ordinary_program_is_no_test_program() {
    let scratch = scratch();
    let own = "#include <assert.h>\nint half(int n) { return n / 3; }\nint main(void) {\n    int n = 5;\n    assert(half(n + 1) == 3);\n}\n";
    let reading = "#include <stdio.h>\n#include \"span.h\"\nint main(void) {\n    int n;\n    if (scanf(\"%d\", &n) != 1) return 1;\n    if (clamp(n, 0, 99) < 50) puts(\"FAIL\");\n}\n";
    scratch.write("test.c", own).write("grade.c", reading).write("input", "7");
    let found = report(&scratch, "test.c");
    assert!(found["test_code"].is_null());
    assert!(found["suspects"].as_array().unwrap().iter().any(|it| it["line"] == 4), "{found:#}");
    assert_eq!(report(&scratch, "grade.c span.c --stdin input")["status"], "no-failure");
}

#[test]
fn a_script_is_named_by_its_own_message() {
    let scratch = scratch();
    let interpreter = r#"#include <stdio.h>
int main(int argc, char **argv) {
    FILE *script = fopen(argv[1], "r");
    for (int line = 1, a, b, sum; fscanf(script, "%d %d %d", &a, &b, &sum) == 3; line++) {
        if ((a | b) != sum)
            return fprintf(stderr, "adder: %s:%d: wrong sum\n", argv[1], line), 1;
        printf("%d\n", sum);
    }
}"#;
    scratch.write("adder.c", interpreter).write("sums.txt", "1 2 3\n4 1 5\n3 1 4\n");
    let found = report(&scratch, "adder.c --run-only --files . --expect-exit 0 -- sums.txt");
    assert_eq!(found["tests"], json!({"passed": 2, "failed": 1}));
    assert_eq!(found["failures"][0]["message"], "sums.txt:3: wrong sum");
    assert!(found["test_code"].is_null());
}

/// The real library gives the same verdict on each test, and on the program.
#[test]
fn the_models_of_frameworks_agree_with_the_real_ones() {
    let scratch = scratch();
    let frameworks: [(&str, &[&str], &[&str]); 3] = [
        ("cmocka", &["above", "named", "left_over"], &["mocked", "skipped"]),
        ("check", &["rows", "named"], &["alone"]),
        ("criterion", &["named", "rows"], &["alone", "off"]),
    ];
    for (framework, failing, passing) in frameworks {
        let files = format!("with_{framework}.c span.c");
        assert_eq!(
            report(&scratch, &format!("{files} --run-only"))["status"],
            "no-failure",
            "{framework}"
        );
        let found = report(&scratch, &format!("{files} --run-only -DFAULT"));
        let function =
            |name: &str| name.split(':').next().unwrap().trim_start_matches("span.").to_owned();
        assert_eq!(failing_cases(&found).into_iter().map(function).collect::<Vec<_>>(), failing);

        let has_library =
            scratch.shell(&format!("pkg-config --exists {framework}")).code == Some(0);
        if installed(framework, if has_library { &["cc"] } else { &[] }).is_none() {
            continue;
        }
        let native = |flags| {
            scratch.shell(&format!(
                "cc {files} {flags} $(pkg-config --cflags --libs {framework}) && ./a.out 2>&1"
            ))
        };
        assert_eq!(native("").code, Some(0), "{framework}");
        let real = native("-DFAULT");
        assert_ne!(real.code, Some(0), "{framework}");
        let is_reported = |name: &&str| {
            let forms = [
                format!("FAILED  ] {name}"),
                format!(":F:core:{name}:"),
                format!("[FAIL] span::{name}"),
            ];
            forms.iter().any(|form| real.stdout.contains(form))
        };
        assert!(
            failing.iter().all(is_reported) && !passing.iter().any(is_reported),
            "{}",
            real.stdout
        );
    }
}
