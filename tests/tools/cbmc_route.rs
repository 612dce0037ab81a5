//! CBMC as the formula builder, and plain CNF.

use crate::cbmc_trace::{report, with_programs};
use crate::support::{Outcome, Scratch, checkout, diagnosed_lines, installed, tools_folder};

/// Writes `f.c` and `f.map.json` for the example, and a formula as CBMC would lay it out. It says
/// that line 10 or line 11 must be relaxed.
fn with_formula(scratch: &Scratch) -> String {
    scratch
        .run("ba-encode", &["index.c", "--function", "next_gear", "--emit-c", "-o", "f.c"])
        .success();
    let source = scratch.read("f.c");
    let declared = source.lines().filter_map(|line| line.strip_prefix("__CPROVER_bool ba_"));
    let (mut names, mut clause) = (String::new(), String::new());
    let mut variables = 0;
    for line in declared {
        variables += 1;
        let name = line.split(';').next().unwrap();
        names += &format!("c ba_{name}#1 FALSE\nc ba_{name}#2 {variables}\n");
        if line.ends_with(":10 */") || line.ends_with(":11 */") {
            clause += &format!("-{variables} ");
        }
    }
    format!("CBMC version 6.4.0\nconverting SSA\np cnf {variables} 1\n{clause}0\n{names}")
}

#[test]
fn dimacs_becomes_an_instance_without_cbmc() {
    let scratch = with_programs();
    scratch.write("f.cnf", with_formula(&scratch));
    let command = "ba-encode --from-dimacs f.cnf --map f.map.json";
    assert_eq!(diagnosed_lines(&report(&scratch, command)), [[10], [11]]);

    // With -o the finished map takes the place of the first, and still serves as one.
    scratch.shell(&format!("{command} -o f.wcnf")).success();
    scratch.shell("ba-solve f.wcnf | ba-map --map f.map.json").success();
    assert_eq!(diagnosed_lines(&report(&scratch, command)), [[10], [11]]);
}

#[test]
fn a_damaged_or_foreign_formula_is_refused() {
    let scratch = with_programs();
    let formula = with_formula(&scratch);
    for (text, message) in [
        (formula.replace("ba_map_", "ba_map_0"), "not CBMC's formula for the C file"),
        (formula.replace("ba_selector_1#", "other#"), "no comment names `ba_selector_1`"),
        (formula.replace(" 1\n-", " 2\n-"), "cut short"),
        (formula.replace(" 1\n-", " 1\n-99"), "f.cnf:4:1: expected one of the formula's literals"),
        ("VERIFICATION FAILED\n".to_owned(), "run CBMC with --dimacs"),
    ] {
        scratch.write("f.cnf", text);
        scratch
            .run("ba-encode", &["--from-dimacs", "f.cnf", "--map", "f.map.json"])
            .failure(2, message);
    }
}

#[test]
fn what_the_text_cannot_hold_is_refused_by_name_and_place() {
    let scratch = Scratch::new();
    for (statement, what) in [
        ("x = sqrt(4.0);", "`sqrt`"),
        ("printf(\"%.2f\", 1.5);", "`%.2f` in `printf`"),
        ("fopen(\"a\", \"r\");", "`fopen`"),
        ("int cells[x + 1];", "a variable-length array"),
        ("struct { int low : 3; } s; s.low = 1;", "a bit-field"),
    ] {
        let head = "#include <math.h>\n#include <stdio.h>\nint main(void) { int x = 0;\n";
        scratch.write("f.c", format!("{head}{statement}\nreturn 1; }}\n"));
        scratch
            .run("ba-encode", &["f.c", "--expect-exit", "0", "--emit-c"])
            .failure(2, &format!("{what} is not supported on the CBMC route"))
            .failure(2, "f.c:4:");
    }
}

#[test]
fn the_source_is_not_overwritten() {
    let scratch = with_programs();
    let before = scratch.read("clamp.c");
    scratch.run("ba-encode", &["clamp.c", "--emit-c", "-o", "./clamp.c"]).failure(2, "overwrite");
    assert_eq!(scratch.read("clamp.c"), before);
}

#[test]
fn a_missing_failing_or_slow_cbmc_is_reported() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = with_programs();
    // The preprocessor may share its folder with a real CBMC, which is left off the PATH.
    std::fs::create_dir(scratch.path("bin")).unwrap();
    std::os::unix::fs::symlink(which::which("cc").unwrap(), scratch.path("bin/cc")).unwrap();
    let run = |flags: &[&str]| {
        let mut command = scratch.command(tools_folder().join("ba-encode"));
        let folders = std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<_>>();
        let others = folders.into_iter().filter(|folder| !folder.join("cbmc").exists());
        let path = std::env::join_paths([scratch.path("bin")].into_iter().chain(others)).unwrap();
        command.env("PATH", path).args(["clamp.c", "--backend", "cbmc"]).args(flags);
        Outcome::of(&mut command, b"")
    };
    let install = |script: &str| {
        scratch.write("bin/cbmc", format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(scratch.path("bin/cbmc"), PermissionsExt::from_mode(0o755))
            .unwrap();
    };
    run(&[]).failure(2, "needs `cbmc`, which is not on PATH");
    install("echo CONVERSION ERROR; exit 6");
    run(&[]).failure(3, "CONVERSION ERROR");
    install("exec /bin/sleep 600");
    run(&["--timeout", "5"]).failure(3, "CBMC gave no formula");
}

#[test]
fn the_three_steps_work_by_hand() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = with_programs();
    let steps = |program: &str| {
        format!(
            "ba-encode {program} --emit-c --map f.map.json > f.c && \
             cbmc f.c --dimacs | ba-encode --from-dimacs - --map f.map.json"
        )
    };
    assert!(diagnosed_lines(&report(&scratch, &steps("clamp.c"))).contains(&vec![10]));
    let passing = steps("index.c --function next_gear --input position=0");
    assert_eq!(report(&scratch, &passing)["status"], "no-failure");
}

#[test]
fn both_routes_give_the_same_diagnoses() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = with_programs();
    scratch.write("loose.out", "area: -42|d |0103|1099511627776 done");
    for (file, flags) in [
        ("checks.c", ""),
        ("control.c", ""),
        ("freed.c", ""),
        ("print.c", "--expect-stdout print.out"),
        ("print.c", "--expect-stdout loose.out --compare tokens"),
        ("read.c", "--stdin read.in --expect-stdout read.out"),
        ("records.c", ""),
        ("task.c", ""),
    ] {
        let command = format!("ba-encode {file} {flags} --without shrinking");
        let theirs = report(&scratch, &format!("{command} --backend cbmc"));
        assert_eq!(
            diagnosed_lines(&theirs),
            diagnosed_lines(&report(&scratch, &command)),
            "{file}"
        );
        assert!(!theirs["suspects"].to_string().contains("unproven"), "{file}: {theirs}");
        let fault = scratch.read(file).lines().position(|line| line.contains("/* fault */"));
        assert!(
            diagnosed_lines(&theirs).contains(&vec![fault.unwrap() as u64 + 1]),
            "{file}: {theirs}"
        );
    }
}

#[test]
fn cnf_is_satisfiable_once_enough_faults_are_allowed() {
    let Some(_) = installed("minisat", &["minisat"]) else { return };
    let scratch = with_programs();
    for (faults, exit_code) in [(1, 20), (2, 10)] {
        let encode =
            format!("ba-encode several.c --function around --emit cnf --max-faults {faults}");
        assert_eq!(scratch.shell(&format!("{encode} | minisat")).code, Some(exit_code));
    }
}

/// With every selector true, the text is the program, and CBMC must find that it passes its test.
#[test]
fn the_text_means_what_the_program_does() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = Scratch::new();
    for name in ["evaluation_order", "exit_handlers", "function_pointers", "structs", "switch"] {
        let [source, output] =
            ["c", "out"].map(|ending| checkout(&format!("tests/c/{name}.{ending}")));
        scratch.write("f.c", std::fs::read(source).unwrap());
        scratch.write("f.out", std::fs::read(output).unwrap());
        // Only a failing test is built in, so one is made to fail by its exit code alone.
        let emit = "ba-encode f.c --expect-stdout f.out --expect-exit 77 --trust f.c --emit-c";
        let text = scratch.shell(emit).success().replace("& 255) == 77", "& 255) != 77");
        let verdict = scratch.write("t.c", text).shell("cbmc t.c --object-bits 12").stdout;
        assert!(verdict.contains("the test does not pass: FAILURE"), "{name}: {verdict}");
    }
}
