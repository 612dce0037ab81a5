//! Past each limit a tool names it and its flag, under a cap on memory and time.

use crate::support::{Outcome, Scratch};

/// The time only turns a hang into a failure. Each thread reserves address space for its stack.
fn capped(scratch: &Scratch, script: &str) -> Outcome {
    scratch.write("script", script).shell("ulimit -v 4000000; timeout 600 bash -o pipefail script")
}

/// A program that runs past a limit fails its test, and each tool takes it from there.
#[track_caller]
fn check_failing_run(source: &str, options: &str, flag: &str) {
    let scratch = Scratch::new();
    scratch.write("a.c", format!("#include <stdio.h>\n#include <stdlib.h>\n{source}"));
    let arguments = format!("a.c --expect-exit 0 --jobs 2 {options}");
    for command in ["ba-pipe {}", "ba-encode {} | ba-solve | ba-map"] {
        let report = capped(&scratch, &command.replace("{}", &arguments)).success();
        assert!(report.lines().next().unwrap().ends_with(&format!("({flag})")), "{report}");
    }
    let repair = capped(&scratch, &format!("ba-repair {arguments}"));
    assert!(matches!(repair.code, Some(0 | 1)), "{repair:#?}");
}

#[track_caller]
fn check_refusal(source: &str, options: &str, code: i32, message: &str) {
    let scratch = Scratch::new();
    scratch.write("a.c", source);
    for tool in ["ba-pipe", "ba-encode", "ba-repair"] {
        capped(&scratch, &format!("{tool} a.c --jobs 2 {options}")).failure(code, message);
    }
}

#[test]
fn an_endless_loop() {
    check_failing_run(
        "int main(void) { for (unsigned i = 0, n = 0; i != 7; n += 2); }",
        "",
        "--max-steps",
    );
}

#[test]
fn bulk_work_counts_as_steps() {
    let source = |call| format!("int main(void) {{ for (int i = 0; i < 20; i++) {call}; }}");
    for call in [r#"snprintf(0, 0, "%9000000d", 1)"#, "free(malloc(40 << 20))"] {
        check_failing_run(&source(call), "--max-steps 20000000", "--max-steps");
    }
}

#[test]
fn runaway_recursion() {
    let source = "int f(int n) { return f(n + 1) + 1; }\nint main(void) { f(0); }";
    check_failing_run(source, "", "--max-depth");
}

#[test]
fn huge_allocations() {
    check_failing_run("int main(void) { *(char *)malloc(1L << 39) = 1; }", "", "--max-memory");
    check_failing_run("int main(void) { char a[1L << 40]; a[0] = 1; }", "", "--max-memory");
    check_failing_run("int main(void) { for (;;) malloc(0); }", "--max-memory 64K", "--max-memory");
    check_refusal("char a[1L << 40]; int main(void) { return a[0]; }", "", 2, "--max-memory");
}

#[test]
fn endless_output() {
    check_failing_run(r#"int main(void) { printf("%2000000000d", 1); }"#, "", "--max-output");
    check_failing_run(
        r#"int main(void) { for (;;) puts("y"); }"#,
        "--max-output 1K",
        "--max-output",
    );
}

#[test]
fn an_include_cycle() {
    let source = "#include \"a.c\"\n#include \"a.c\"\n";
    check_refusal(source, "", 2, "a.c:1:1: #include is nested too deeply");
}

#[test]
fn a_macro_that_explodes() {
    let levels = (0..60).map(|level| format!("#define M{} M{level} M{level}\n", level + 1));
    check_refusal(&(levels.collect::<String>() + "M60"), "--max-source 64K", 2, "--max-source");
}

#[test]
fn deep_nesting() {
    let source =
        format!("int main(void) {{ return {}0{}; }}", "(".repeat(20_000), ")".repeat(20_000));
    check_refusal(&source, "", 2, "--max-nesting");
}

#[test]
fn a_large_formula() {
    let source = "#include <assert.h>\nvoid f(int a, int b) { assert(a * b != 1234567); }";
    check_refusal(source, "--function f --max-clauses 10", 3, "--max-clauses");
}

#[test]
fn a_header_that_claims_billions_of_variables() {
    let scratch = Scratch::new();
    scratch.write("most.wcnf", "p wcnf 2147483647 2 5\n5 1 0\n1 -1 0\n");
    assert!(capped(&scratch, "ba-solve most.wcnf").success().contains("\no 1\n"));
    scratch.write("more.wcnf", "p wcnf 2147483648 2 5\n5 1 0\n1 -1 0\n");
    capped(&scratch, "ba-solve more.wcnf").failure(2, "more.wcnf:1:1: 2147483648 variables");
}

#[test]
fn input_that_never_ends() {
    let scratch = Scratch::with_examples();
    capped(&scratch, "ba-solve --max-input 1 < <(yes 1 1 0)").failure(3, "--max-input");
    capped(&scratch, "ba-pipe /dev/zero").failure(2, "not a regular file");
    capped(&scratch, "ba-pipe strncat.c --jobs 1 --stdin /dev/zero").failure(2, "limit of 512 MB");
}
