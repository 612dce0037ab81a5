//! `bugassist.toml` serves every tool that reads C, and flags override it.

use serde_json::Value;

use crate::support::{Scratch, checkout};

const CONFIG: &str = "sources = ['src/main.c', 'src/scale.c']
include = 'include'
define = 'FACTOR=2'
tests = 'tests'
trust = 'main'
";

fn project() -> Scratch {
    let scratch = Scratch::new();
    let main = "#include <stdio.h>\n#include <scale.h>\nint main(void) {\n  int n;\n  \
                scanf(\"%d\", &n);\n  printf(\"%d\\n\", scale(n));\n}\n";
    scratch.write("bugassist.toml", CONFIG).write("src/main.c", main);
    scratch.write("src/scale.c", "int scale(int n) {\n  return n + FACTOR;\n}\n");
    scratch.write("include/scale.h", "int scale(int);\n");
    scratch.write("tests/a.in", "3").write("tests/a.out", "6\n");
    scratch.write("tests/b.in", "5").write("tests/b.out", "10\n");
    scratch.write("sums/a.in", "3").write("sums/a.out", "5\n");
    scratch
}

fn blamed_files(report: &Value) -> Vec<&str> {
    let suspects = report["suspects"].as_array().unwrap();
    let mut files: Vec<_> = suspects.iter().map(|it| it["file"].as_str().unwrap()).collect();
    files.sort();
    files.dedup();
    files
}

#[test]
fn the_file_is_all_that_a_tool_needs() {
    let scratch = project();
    for command in ["ba-pipe", "ba-encode | ba-solve | ba-map"] {
        let report = scratch.shell(&format!("{command} --format json")).json();
        assert_eq!(blamed_files(&report), ["src/scale.c"], "{command}");
        let below = scratch.shell(&format!("cd tests; {command} --format json")).json();
        assert_eq!(blamed_files(&below), ["../src/scale.c"], "{command}");
    }
    scratch.shell("ba-pipe --run-only --fail-on-fault").failure(1, "");
    scratch.shell("ba-repair --apply && ba-pipe --run-only --fail-on-fault").success();
}

#[test]
fn a_batch_takes_all_but_the_sources_from_it() {
    let scratch = project();
    scratch.write("whole.c", scratch.read("src/main.c") + &scratch.read("src/scale.c"));
    assert_eq!(scratch.shell("ba-pipe --batch whole.c --run-only").json()["tests"]["failed"], 2);
}

#[test]
fn flags_override_it() {
    let scratch = project();
    scratch.write("right.c", "int scale(int n) { return n * FACTOR; }");
    scratch.write("other.toml", CONFIG.replace("'tests'", "'sums'"));
    for flags in
        ["--tests sums", "-D FACTOR=3 --test a", "src/main.c right.c", "--config other.toml"]
    {
        let report = scratch.shell(&format!("ba-pipe {flags} --format json")).json();
        assert_eq!(report["status"], "no-failure", "{flags}");
        scratch.shell(&format!("ba-repair {flags}")).failure(0, "nothing to repair");
    }
    for command in ["ba-pipe --trust scale", "ba-encode --trust scale | ba-solve | ba-map"] {
        let report = scratch.shell(&format!("{command} --format json")).json();
        assert_eq!(blamed_files(&report), ["src/main.c"], "{command}");
    }
}

#[test]
fn a_mistake_in_it_is_shown_in_place() {
    let scratch = project();
    scratch.write("bugassist.toml", "tests = 'tests'\nsource = 'src/main.c'\n");
    for tool in ["ba-encode", "ba-pipe", "ba-repair"] {
        scratch.run(tool, &[]).failure(2, "bugassist.toml:2:1: unknown key `source`");
        scratch.run(tool, &["--no-config"]).failure(2, "no C file is named");
    }
}

#[test]
fn every_key_that_the_manual_lists_is_known() {
    let manual = std::fs::read_to_string(checkout("docs/formats.md")).unwrap();
    let listed = manual.split_once("The other keys are").unwrap().1.split_once(", each").unwrap().0;
    let scratch = project();
    scratch.write("bugassist.toml", "nonsense = 1");
    let refusal = scratch.shell("ba-pipe").failure(2, "unknown key").stderr;
    let keys: Vec<&str> = listed.split('`').skip(1).step_by(2).collect();
    assert!(keys.len() > 5 && keys.iter().all(|key| refusal.contains(&format!("`{key}`"))));
}
