//! Projects with a build: the example library under each build system, and what they have in common.

mod cmake;
mod make;
mod meson;
mod since;

use serde_json::Value;

use crate::support::{Scratch, checkout, installed};

/// Where `examples/versions` is wrong.
pub const FAULT: (&str, u64) = ("src/order.c", 28);

pub const CMAKE_LISTS: &str = "cmake_minimum_required(VERSION 3.13)
project(versions C)
enable_testing()
add_library(parsing OBJECT src/parse.c)
add_library(base STATIC $<TARGET_OBJECTS:parsing>)
add_library(version SHARED src/order.c)
set_target_properties(version PROPERTIES VERSION 1.2 SOVERSION 1)
target_include_directories(version PUBLIC src)
target_link_libraries(version PUBLIC base)
foreach(part parse order)
  add_executable(test_${part} tests/test_${part}.c)
  target_link_libraries(test_${part} version)
  add_test(NAME ${part} COMMAND test_${part})
endforeach()
";

/// Prints its first argument and its input, and exits with its second argument.
const ECHO: &str = r#"#include <stdio.h>
#include <stdlib.h>
int main(int count, char **words) {
    int letter;
    if (count > 1) puts(words[1]);
    while ((letter = getchar()) != EOF) putchar(letter);
    if (getenv("COMPLAINT")) fprintf(stderr, "%s\n", getenv("COMPLAINT"));
    return count > 2 ? atoi(words[2]) : 0;
}
"#;

fn has(tools: &[&str]) -> bool {
    tools.iter().all(|tool| installed(tool, &[tool]).is_some())
}

/// A copy of the example.
pub fn versions() -> Scratch {
    let scratch = Scratch::new();
    scratch.shell(&format!("cp -R '{}'/. .", checkout("examples/versions").display())).success();
    scratch
}

fn report(scratch: &Scratch, options: &str) -> Value {
    scratch.shell(&format!("ba-pipe --format json {options}")).json()
}

fn unchecked_report(scratch: &Scratch) -> Value {
    let outcome =
        scratch.shell("ba-pipe --format json --run-only").failure(3, "could not be checked");
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!(report["status"], "unchecked");
    report
}

fn notes(report: &Value) -> String {
    let notes = report["notes"].as_array().into_iter().flatten();
    notes.map(|note| format!("{}\n", note.as_str().unwrap())).collect()
}

fn failing(report: &Value) -> Vec<&str> {
    let failures = report["failures"].as_array().into_iter().flatten();
    failures.map(|failure| failure["test"].as_str().unwrap()).collect()
}

fn first_suspect(report: &Value) -> (&str, u64) {
    let first = &report["suspects"][0];
    (first["file"].as_str().unwrap_or_default(), first["line"].as_u64().unwrap_or_default())
}

/// Every file with its time and size.
fn listing(scratch: &Scratch) -> String {
    scratch.shell("find . -type f -printf '%p %T@ %s\\n' | sort").success()
}

/// Plain `ba-pipe` must take both test programs from `origin`, see the one failure, and change no file.
#[track_caller]
fn sees_the_failure(scratch: &Scratch, origin: &str) {
    let before = listing(scratch);
    let report = report(scratch, "--run-only");
    assert!(
        notes(&report).starts_with(&format!(
            "took 2 test programs from {origin}; this report is of test_order"
        )),
        "{report:#}"
    );
    assert_eq!(
        (&report["tests"]["failed"], &report["complete"]),
        (&1.into(), &true.into()),
        "{report:#}"
    );
    assert_eq!(report["failures"][0]["place"]["file"], "tests/test_order.c");
    assert_eq!(listing(scratch), before);
}

#[test]
fn the_example_needs_one_command_and_its_patch_applies() {
    if !has(&["make", "patch"]) {
        return;
    }
    let scratch = versions();
    sees_the_failure(&scratch, "a dry run of `make check`");
    assert_eq!(first_suspect(&report(&scratch, "")), FAULT);
    let staged = scratch.shell("ba-encode | ba-solve | ba-map --format json").json();
    let mut suspects = staged["suspects"].as_array().unwrap().iter();
    assert!(suspects.any(|it| it["file"] == FAULT.0 && it["line"] == FAULT.1), "{staged:#}");
    scratch.shell("! make check && ba-repair | patch -p1 && make check").success();
}

#[test]
fn a_patch_must_pass_every_test_program() {
    if !has(&["make"]) {
        return;
    }
    let scratch = Scratch::new();
    let test = |check| {
        format!("#include <assert.h>\nint is_big(int);\nint main(void) {{ assert({check}); }}\n")
    };
    scratch
        .write("big.c", "int is_big(int n)\n{\n    return n > 10;\n}\n")
        .write("test_a.c", test("is_big(10)"))
        .write("test_b.c", test("!is_big(10)"))
        .write("Makefile", "test: test_a test_b\n\t./test_a\n\t./test_b\ntest_a test_b: big.o\n");
    assert!(scratch.shell("ba-repair --target test_a").success().contains("+++ b/big.c"));
    assert_eq!(scratch.shell("ba-repair --only off-by-one").code, Some(1));
}

#[test]
fn what_cannot_be_checked_is_named_and_is_no_pass() {
    if !has(&["make"]) {
        return;
    }
    let scratch = Scratch::new();
    let recipe = "./good\n\t./plus\n\t./odd\n\t./late\n\tpython3 drive.py ./good";
    scratch
        .write("good.c", "int main(void) { return 0; }")
        .write("plus.cpp", "int main() {}")
        .write("odd.c", "int nowhere(void);\nint main(void) { return nowhere(); }")
        .write("late.c", "#include \"table.h\"\nint main(void) { return 0; }")
        .write("drive.py", "open('ran', 'w')")
        .write("Makefile", format!("check: good plus odd late\n\t{recipe}\nlate: late.c table.h\n\tcc -o $@ $<\ntable.h:\n\tpython3 drive.py >$@\n"));
    let report = unchecked_report(&scratch);
    assert_eq!((&report["tests"]["passed"], &report["complete"]), (&1.into(), &false.into()));
    for note in [
        "not checked: plus: it is written in C++",
        "not checked: odd: odd.c:2:",
        "not checked: late: table.h is generated by the build and is missing; build the project once",
        "not checked: make check: it is driven by python (drive.py)",
    ] {
        assert!(notes(&report).contains(note), "{note}: {report:#}");
    }
    assert!(!scratch.path("ran").exists());
    scratch.shell("ba-pipe --fail-on-fault").failure(3, "could not be checked");
    scratch.shell("ba-pipe --fail-on-fault --target good").success();
    scratch.shell("ba-pipe --target plus").failure(2, "written in C++");
    scratch.shell("ba-pipe --target other").failure(2, "no such program or test");
}

#[test]
fn a_compilation_database_is_one_program_for_each_main() {
    let scratch = versions();
    let entry = |file| serde_json::json!({"directory": ".", "file": file, "command": format!("cc -Isrc -c {file}")});
    let entries =
        ["src/parse.c", "src/order.c", "tests/test_parse.c", "tests/test_order.c"].map(entry);
    scratch.write("compile_commands.json", serde_json::to_string(&entries).unwrap());
    let all = report(&scratch, "--run-only --compile-commands .");
    assert!(notes(&all).starts_with("took 2 test programs"), "{all:#}");
    assert_eq!(all["tests"]["failed"], 1);
    assert_eq!(
        report(&scratch, "--run-only --compile-commands . --target test_parse")["status"],
        "no-failure"
    );
}

#[test]
fn a_project_that_is_not_configured_is_told_how() {
    let scratch = Scratch::new();
    scratch.shell("ba-pipe").failure(2, "no build folder or Makefile here");
    scratch.write("meson.build", "").shell("ba-pipe").failure(2, "run `meson setup build` first");
    scratch.shell("ba-pipe --build .").failure(2, "is no build folder of CMake or Meson");
}
