//! `ba-encode | ba-solve | ba-map`, and the other ways to put the stages together.

use serde_json::Value;

use crate::support::{Scratch, checkout, diagnosed_lines, installed, installed_solvers};

/// Each example's arguments, and the lines of its diagnoses.
const EXAMPLES: [(&str, &[&[u64]]); 4] = [
    ("index.c --function next_gear", &[&[10], &[11], &[14]]),
    ("several.c --function around", &[&[10, 11]]),
    ("sqrt.c --function root", &[&[10], &[11], &[12], &[14], &[16]]),
    ("strncat.c", &[&[14], &[20]]),
];
const INDEX: &str = EXAMPLES[0].0;

#[test]
fn the_pipeline_gives_the_same_diagnoses_in_both_dialects() {
    let scratch = Scratch::with_examples();
    for (example, expected) in EXAMPLES {
        for (dialect, mark) in [("classic", "\np wcnf "), ("2022", "\nh ")] {
            let encode = format!("ba-encode {example} --dialect {dialect} | tee instance");
            let report = scratch.shell(&format!("{encode} | ba-solve | ba-map --format json"));
            let report = report.json();
            assert_eq!(diagnosed_lines(&report), expected, "{example} {dialect}");
            assert_eq!(report["status"], "localized");
            assert!(scratch.read("instance").contains(mark), "{example} {dialect}");
        }
    }
}

#[test]
fn the_shell_loop_finds_what_full_enumeration_does() {
    let scratch = Scratch::with_examples();
    for (example, expected) in &EXAMPLES[..3] {
        for dialect in ["classic", "2022"] {
            scratch.shell(&format!("ba-encode {example} --dialect {dialect} -o f.wcnf")).success();
            let reports = scratch.shell("sh enumerate.sh f.wcnf --format json").success();
            let reports = serde_json::Deserializer::from_str(&reports).into_iter::<Value>();
            let mut found: Vec<_> =
                reports.flat_map(|report| diagnosed_lines(&report.unwrap())).collect();
            found.sort();
            assert_eq!(found, *expected, "{example} {dialect}");
        }
    }
}

#[test]
fn real_solvers_give_the_same_diagnoses() {
    let scratch = Scratch::with_examples();
    for solver in installed_solvers() {
        for (example, expected) in EXAMPLES {
            for command in [
                format!("ba-encode {example} | ba-solve --solver {solver} | ba-map"),
                format!("ba-pipe {example} --solver {solver} --timeout 300"),
            ] {
                let report = scratch.shell(&format!("{command} --format json")).json();
                assert_eq!(diagnosed_lines(&report), expected, "{command}");
            }
        }
    }
}

#[test]
fn the_sidecar_map_explains_a_real_solvers_own_output() {
    let scratch = Scratch::with_examples();
    scratch.shell("ba-encode several.c --function around -o f.wcnf").success();
    for (solver, executable, options) in [
        ("open-wbo", "open-wbo", ""),
        ("rc2", "rc2.py", "-vv"),
        ("evalmaxsat", "EvalMaxSAT_bin", ""),
    ] {
        if installed(solver, &[executable]).is_some() {
            // A solver's exit code tells its verdict, and is seldom 0.
            scratch.shell(&format!("{executable} {options} f.wcnf >answer"));
            let report = scratch.shell("ba-map answer --map f.map.json --format json").json();
            assert_eq!(diagnosed_lines(&report), [[10, 11]], "{solver}");
            scratch.shell("ba-map answer").failure(2, "carries no line map");
        }
    }
}

#[test]
fn failing_tests_share_their_selectors() {
    let scratch = Scratch::new();
    let source = r#"#include <stdio.h>
int main(int argc, char **argv) {
    int price = 4;
    if (argc == 1) {
        printf("%d\n", price);
        return 0;
    }
    printf("%d\n", 2 * price);
}
"#;
    scratch.write("price.c", source);
    scratch.write("tests/one.out", "5\n").write("tests/two.out", "10\n");
    scratch.write("tests/two.args", "both");
    let diagnoses = |chosen: &str| {
        let encode = format!("ba-encode price.c --tests tests {chosen}");
        diagnosed_lines(
            &scratch.shell(&format!("{encode} | ba-solve | ba-map --format json")).json(),
        )
    };
    assert_eq!(diagnoses("--test one"), [vec![3], vec![4, 8], vec![5]]);
    assert_eq!(diagnoses("--test two"), [vec![3], vec![4, 5], vec![8]]);
    assert_eq!(diagnoses(""), [vec![3], vec![4, 5], vec![4, 8], vec![5, 8]]);
}

#[test]
fn bad_input_is_placed_and_each_later_stage_says_one_line() {
    let scratch = Scratch::with_examples();
    scratch.write("syntax.c", "int main(void) {\n    int x = ;\n}\n");
    scratch.write("jump.c", "#include <unistd.h>\n\nint main(void) { fork(); }\n");
    scratch.write("tests.jsonl", "{\"stdout\": \"\"}\n{\"stdin\": 5}\n");
    scratch.write("broken.wcnf", "p wcnf 2 1 5\n5 1 x 0\n");
    for (arguments, message) in [
        ("syntax.c", "syntax.c:2:13: expected an expression"),
        ("jump.c", "jump.c:3:18: "),
        ("strncat.c --tests tests.jsonl", "tests.jsonl:2:11: invalid type"),
    ] {
        let script = format!("ba-encode {arguments} 2>first | ba-solve 2>second | ba-map");
        let outcome = scratch.shell(&format!("{script}; echo ${{PIPESTATUS[@]}}"));
        assert_eq!(outcome.stdout, "2 2 2\n");
        assert!(scratch.read("first").starts_with(&format!("ba-encode: {message}")), "{message}");
        let later = "ba-encode failed, so there is nothing to work on\n";
        assert_eq!(scratch.read("second"), format!("ba-solve: {later}"));
        assert_eq!(outcome.stderr, format!("ba-map: {later}"));
        for tool in ["ba-pipe", "ba-repair"] {
            scratch.shell(&format!("{tool} {arguments}")).failure(2, message);
        }
    }
    scratch
        .shell("ba-solve broken.wcnf | ba-map")
        .failure(2, "ba-solve: broken.wcnf:2:5: expected a literal")
        .failure(2, "ba-map: ba-solve failed, so there is nothing to work on\n");
}

#[test]
fn the_map_of_another_instance_is_refused() {
    let scratch = Scratch::with_examples();
    scratch.shell(&format!("ba-encode {INDEX} -o f.wcnf")).success();
    scratch.shell("ba-encode several.c --function around -o other.wcnf").success();
    // Without its comments, the answer is as any solver's, and only its model can tell.
    for filter in ["cat", "grep -v '^c'"] {
        let solve = format!("ba-solve --one f.wcnf | {filter}");
        scratch.shell(&format!("{solve} | ba-map --map f.map.json")).success();
        scratch
            .shell(&format!("{solve} | ba-map --map other.map.json"))
            .failure(2, "other.map.json:1:1: this line map belongs to another instance");
    }
}

#[test]
fn an_instance_needs_none_of_the_files_it_was_made_from() {
    let scratch = Scratch::new();
    let source = b"#include \"../include/size.h\"\n#include <size.h>\n#include <vendor.h>\n\
        int main(void) {\n    char cells[SIZE];\n    int last = sizeof \"\xe9\" + VENDOR + EXTRA;\n\
        assert(last == SIZE);\n}\n";
    let database = r#"[{"directory": ".", "file": "src/main.c",
        "command": "cc -Iinclude -isystem vendor -DEXTRA=1 -c src/main.c"}]"#;
    scratch.write("project/src/main.c", source).write("project/compile_commands.json", database);
    scratch.write("project/include/size.h", "#pragma once\nenum { SIZE = 5 };\n");
    scratch.write("project/vendor/vendor.h", "#include <assert.h>\n#define VENDOR 1\n");
    // In UTF-8 the literal would be one byte longer, and the assertion would hold.
    scratch.shell("cd project && ba-encode --compile-commands . >../f.wcnf").success();
    let report = scratch.shell("rm -r project && ba-solve f.wcnf | ba-map --format json").json();
    assert_eq!(diagnosed_lines(&report), [[6]]);
}

#[test]
fn a_header_that_any_unit_includes_as_its_own_is_blamed() {
    let scratch = Scratch::new();
    let database = r#"[{"directory": ".", "file": "a.c", "command": "cc -isystem inc -c a.c"},
        {"directory": ".", "file": "b.c", "command": "cc -Iinc -c b.c"}]"#;
    scratch.write("compile_commands.json", database);
    scratch.write("inc/up.h", "static inline int up(int x) {\n    return x - 1;\n}\n");
    scratch.write("a.c", "#include <up.h>\nint unused(void) { return up(0); }\n");
    scratch.write(
        "b.c",
        "#include <assert.h>\n#include <up.h>\nint main(void) { assert(up(1) == 2); }\n",
    );
    let script = "ba-encode --compile-commands . | ba-solve | ba-map --format json";
    let first = &scratch.shell(script).json()["suspects"][0];
    assert_eq!((&first["file"], &first["line"]), (&"inc/up.h".into(), &2.into()));
}

#[test]
fn an_instance_and_a_map_of_version_1_are_still_read() {
    let scratch = Scratch::new();
    for name in ["index.wcnf", "index.map.json"] {
        scratch.write(name, std::fs::read(checkout("tests/tools/fixtures/v1").join(name)).unwrap());
    }
    for map in ["ba-map", "grep -v '^c ba-map' | ba-map --map index.map.json"] {
        let pipeline = format!("ba-solve index.wcnf | {map}");
        let report = scratch.shell(&format!("{pipeline} --format json")).json();
        assert_eq!(diagnosed_lines(&report), EXAMPLES[0].1);
        let text = scratch.shell(&pipeline).success();
        assert!(text.contains("if (position == 1)") && text.contains("was true; false passes"));
    }
}
