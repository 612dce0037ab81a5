//! The options of `ba-repair`, the form of its patches, and repair without tests.

use crate::repair::{Exercise, TRIPLES, program};
use crate::support::{Scratch, checkout, installed};

fn off_by_one() -> Option<Exercise> {
    Exercise::new(&program("", "printf(\"%d\\n\", a «>=¦>» b);"), &TRIPLES)
}

#[test]
fn the_examples_are_repaired_and_proved_without_tests() {
    for (name, options, added) in [
        ("index.c", &["--function", "next_gear"][..], &["index = position + 1;"][..]),
        ("strncat.c", &[], &["strncat(line, name, SIZE - 1);"]),
        ("sqrt.c", &["--function", "root"], &["int result = count - 1;"]),
        ("several.c", &["--function", "around"], &["centre - 1;", "centre + 1;"]),
    ] {
        let scratch = Scratch::new();
        scratch.write(name, std::fs::read(checkout(&format!("examples/{name}"))).unwrap());
        let arguments =
            [&[name, "--only", "off-by-one", "--format", "json", "--apply"], options].concat();
        let answer = scratch.run("ba-repair", &arguments).json();
        assert!(answer["repairs"][0]["bound"].is_string(), "{answer}");
        assert!(added.iter().all(|line| scratch.read(name).contains(line)), "{answer}");
        scratch.run("ba-repair", &[&[name], options].concat()).failure(0, "nothing to repair");
    }
}

#[test]
fn a_patch_must_hold_for_inputs_other_than_the_first_counterexample() {
    let scratch = Scratch::new();
    scratch.write(
        "f.c",
        "#include <assert.h>\nvoid f(unsigned char x) {\n  int y = x + 2;\n  assert(y == 2 * x);\n}\n",
    );
    let outcome = scratch.run("ba-repair", &["f.c", "--function", "f"]);
    assert!(outcome.failure(0, "no input fails").stdout.contains("+  int y = x * 2;"));
}

#[test]
fn a_call_that_leads_to_the_assertion_stays() {
    let scratch = Scratch::new();
    let helpers = "#include <assert.h>\nint seen;\nvoid skip(int x) {}\n\
                   void check(int x) { assert(x != 7); }\n\
                   int counted(int x) { seen++; assert(x != 7); return x; }\n";
    for call in ["check(7);", "seen = counted(x);"] {
        scratch.write("f.c", format!("{helpers}void f(int x) {{\n  {call}\n}}\n"));
        let outcome = scratch.shell("ba-repair f.c --function f --all --trust counted");
        assert!(matches!(outcome.code, Some(0 | 1)), "{outcome:#?}");
        let count = |sign| {
            let lines = outcome.stdout.lines().filter(|line| line.starts_with(sign));
            lines.filter(|line| line.contains("check(7") || line.contains("counted(")).count()
        };
        assert!(count('+') >= count('-'), "{}", outcome.stdout);
    }
}

#[test]
fn assertions_their_loops_and_their_macros_stay() {
    let scratch = Scratch::new();
    scratch.write(
        "f.c",
        "#include <assert.h>\n#define LIMIT 3\nvoid f(int x) {\n\
         for (int i = 0; i < 2; i++) assert(x != LIMIT + i);\nassert(LIMIT > 3);\n}\n",
    );
    scratch.run("ba-repair", &["f.c", "--function", "f"]).failure(1, "no repair found");
}

#[test]
fn trusted_code_stays() {
    let source = program(
        "int larger(int x, int y) { return x «>¦<» y ? x : y; }",
        "printf(\"%d\\n\", larger(a, b) * 7 + larger(b, c));",
    );
    let Some(exercise) = Exercise::new(&source, &TRIPLES) else { return };
    assert!(exercise.run("").success().contains("+int larger"));
    let outcome = exercise.run("--trust larger");
    assert!(!outcome.stdout.contains("+int larger"), "{outcome:#?}");
}

#[test]
fn only_off_by_one_says_what_it_tried() {
    let Some(exercise) = Exercise::new(&program("", "printf(\"%d\\n\", a «*¦+» b);"), &TRIPLES)
    else {
        return;
    };
    let outcome =
        exercise.run("--only off-by-one --format json").failure(1, "edits tried: off by one");
    assert!(!outcome.stderr.contains("operator"), "{outcome:#?}");
    assert_eq!(
        outcome.stdout.split_whitespace().collect::<String>().matches("\"repairs\":[]").count(),
        1
    );
}

#[test]
fn all_lists_alternatives_with_the_simplest_first() {
    let Some(exercise) = off_by_one() else { return };
    let answer = exercise.run("--all --format json").json();
    let diffs: Vec<&str> = answer["repairs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["diff"].as_str().unwrap())
        .collect();
    assert_eq!(answer["version"], 1);
    assert!(diffs[0].contains("a >= b"), "{diffs:#?}");
    assert!(diffs[1..].iter().any(|diff| diff.contains("a + 1 > b")), "{diffs:#?}");
    assert_eq!(exercise.run("--all --jobs 1").success(), exercise.run("--all --jobs 3").success());
}

#[test]
fn a_report_says_where_to_look() {
    let Some(exercise) = off_by_one() else { return };
    let report = |file: &str, line: u32| {
        let suspect = format!(
            r#"{{"file":"{file}","line":{line},"end_line":{line},"evidence":"diagnosis"}}"#
        );
        let head =
            r#""version":1,"status":"localized","complete":true,"tests":{"passed":0,"failed":1}"#;
        exercise
            .scratch
            .write("report.json", format!(r#"{{{head},"diagnoses":[],"suspects":[{suspect}]}}"#));
        exercise.run("--from report.json")
    };
    assert!(report("./prog.c", 7).success().contains("a >= b"));
    report("prog.c", 8).failure(1, "no repair found");
    report("other.c", 7).failure(2, "the report is about other.c");
    exercise.run("--from prog.c").failure(2, "prog.c:1");
    let piped =
        "ba-pipe prog.c --tests tests --format json | ba-repair prog.c --tests tests --from -";
    assert!(exercise.scratch.shell(piped).success().contains("a >= b"));
}

/// The faulty and the repaired bytes of a file, in each way that an editor may have saved it.
fn saved_forms() -> Vec<[Vec<u8>; 2]> {
    let source = |statement: &str| {
        format!(
            "/* caf\u{e9} */\n#include <stdio.h>\nint main(void) {{\n\tint a = 4;\n\tprintf(\"%d\\n\", a);\n{statement}\treturn 0; }}"
        )
    };
    let forms: [fn(String) -> Vec<u8>; 6] = [
        |text| (text + "\n").into(),
        |text| text.into(),
        |text| (text + "\n").replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    forms.map(|form| [form(source("\tputs(\"adi\u{f3}s\");\n")), form(source(""))]).into()
}

#[test]
fn a_patch_keeps_the_encoding_and_the_line_ends() {
    let appliers = [("patch", "| patch -p1"), ("git", "| git apply"), ("bash", "--apply")];
    for (_, applier) in appliers.into_iter().filter(|(tool, _)| installed(tool, &[tool]).is_some())
    {
        for [faulty, repaired] in saved_forms() {
            let scratch = Scratch::new();
            scratch.write("prog.c", faulty).write("expected", "4\n");
            scratch
                .shell(&format!("ba-repair prog.c --expect-stdout expected {applier}"))
                .success();
            assert_eq!(std::fs::read(scratch.path("prog.c")).unwrap(), repaired, "{applier}");
        }
    }
}

#[test]
fn a_patch_names_its_file_however_the_command_did() {
    let [faulty, repaired] = saved_forms().remove(0);
    let appliers = [("patch", "patch -p1"), ("git", "git apply")];
    for (_, applier) in appliers.into_iter().filter(|(tool, _)| installed(tool, &[tool]).is_some())
    {
        for (file, named) in [
            ("prog.c", "./prog.c"),
            ("src/prog.c", "\"$PWD/src/prog.c\""),
            ("src/prog.c", "src/../src/prog.c"),
            ("my src/a b.c", "'my src/a b.c'"),
            ("tab\t\u{e9}.c", "'tab\t\u{e9}.c'"),
        ] {
            let scratch = Scratch::new();
            scratch.write(file, &faulty).write("expected", "4\n");
            scratch
                .shell(&format!("ba-repair {named} --expect-stdout expected | {applier}"))
                .success();
            assert_eq!(std::fs::read(scratch.path(file)).unwrap(), repaired, "{named}");
        }
    }
}

#[test]
fn a_patch_made_in_a_build_folder_applies_in_the_project() {
    let [faulty, repaired] = saved_forms().remove(0);
    let appliers = [("patch", "patch -p1", "build/CMakeCache.txt"), ("git", "git apply", ".git/x")];
    for (_, applier, sign) in appliers.into_iter().filter(|it| installed(it.0, &[it.0]).is_some()) {
        let scratch = Scratch::new();
        scratch.write("src/prog.c", &faulty).write("build/expected", "4\n").write(sign, "");
        let repair = "ba-repair ../src/prog.c --expect-stdout expected";
        scratch.shell(&format!("(cd build && {repair}) | {applier}")).success();
        assert_eq!(std::fs::read(scratch.path("src/prog.c")).unwrap(), repaired, "{applier}");
    }
}

#[test]
fn a_fault_in_a_header_is_patched_there() {
    let scratch = Scratch::new();
    scratch.write("include/rate.h", "#define RATE 6\n").write("expected", "70 8\n");
    scratch.write("prog.c", "#include <stdio.h>\n#include \"rate.h\"\nint main(void) { printf(\"%d %d\\n\", RATE * 10, RATE + 1); }\n");
    scratch
        .run("ba-repair", &["prog.c", "-I", "include", "--expect-stdout", "expected", "--apply"])
        .success();
    assert_eq!(scratch.read("include/rate.h"), "#define RATE 7\n");
}
