//! The C that the tools take: what runs, what fails a test, what is warned of and what is refused.

use serde_json::{Value, json};

use crate::support::{Outcome, Scratch, checkout};

/// Runs a program on one test that expects `stdout`.
fn run(source: &str, stdout: &str, flags: &[&str]) -> Outcome {
    let scratch = Scratch::new();
    scratch.write("p.c", source).write("expected", stdout);
    let fixed = ["p.c", "--run-only", "--format", "json", "--expect-stdout", "expected"];
    scratch.run("ba-pipe", &[&fixed, flags].concat())
}

/// Runs a program with no test, so that the formula decides whether it can fail.
fn model_check(source: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("p.c", source);
    scratch.run("ba-pipe", &["p.c", "--run-only", "--format", "json"]).json()
}

/// `body` is line 5, in `inner`, which `main` calls on line 9.
fn in_function(body: &str, argument: &str) -> String {
    format!(
        "#include <assert.h>\n#include <stdio.h>\n#include <stdlib.h>\n\
         int *escape(void) {{ int local = 1, *p = &local; return p; }} void inner(int n) {{\n\
         {body}\n}}\nint nondet_int(void);\nint main(void) {{\ninner({argument});\n}}\n"
    )
}

#[test]
fn each_program_prints_what_it_does_when_compiled() {
    let mut count = 0;
    for entry in std::fs::read_dir(checkout("tests/c")).unwrap() {
        let source = entry.unwrap().path();
        if source.extension().is_none_or(|extension| extension != "c") {
            continue;
        }
        let scratch = Scratch::new();
        let mut command = scratch.command("ba-pipe");
        command.arg(&source).args(["--run-only", "--format", "json", "--expect-exit", "0"]);
        command.arg("--expect-stdout").arg(source.with_extension("out"));
        if source.with_extension("in").exists() {
            command.arg("--stdin").arg(source.with_extension("in"));
        }
        let report = Outcome::of(&mut command, b"").json();
        let verdict = (&report["tests"], &report["warnings"]);
        let clean = (&json!({"passed": 1, "failed": 0}), &Value::Null);
        assert_eq!(verdict, clean, "{}: {report:#}", source.display());
        count += 1;
    }
    assert!(count > 0);
}

/// Each fails when `n` is 3: its kind, a part of its message, and the code.
#[rustfmt::skip]
const FAILED_CHECKS: &[(&str, &str, &str)] = &[
    ("assertion", "n != 3", "assert(n != 3);"),
    ("abort", "abort()", "if (n == 3) abort();"),
    ("out-of-bounds", "index 3", "int a[3]; a[n & 3] = 1;"),
    ("out-of-bounds", "index 3", "struct { int a[3], next; } s; s.a[n & 3] = 1;"),
    ("out-of-bounds", "offset -4", "int a[3] = {0}, *p = a; n = p[-(n == 3)];"),
    ("out-of-bounds", "heap block", "char *p = malloc(3); p[n & 3] = 1;"),
    ("out-of-bounds", "in sprintf", "char text[3]; if (n == 3) sprintf(text, \"abc\");"),
    ("null-pointer", "null pointer", "int x, *p = n == 3 ? 0 : &x; *p = 1;"),
    ("dangling-pointer", "has returned", "if (n == 3) n = *escape();"),
    ("dangling-pointer", "`x`, whose block", "int *p = &n; if (n == 3) { int x = 1; p = &x; } *p = 2;"),
    ("dangling-pointer", "`a`, whose block", "int *p = &n; for (;;) { int a[2] = {0}; if (n == 3) p = &a[1]; break; } n = *p;"),
    ("dangling-pointer", "`x`, whose block", "int *p = &n; { int x = 1; if (n == 3) p = &x; goto out; } out: n = *p;"),
    ("dangling-pointer", "`i`, whose block", "int *p = &n; for (int i = 0; i < 1; i++) if (n == 3) p = &i; n = *p;"),
    ("freed-pointer", "freed memory", "int *p = malloc(4); if (n == 3) free(p); *p = 1;"),
    ("invalid-free", "already been freed", "int *p = malloc(4); if (n == 3) free(p); free(p);"),
    ("invalid-free", "not the start", "char *p = malloc(4); free(p + (n == 3));"),
    ("read-only", "read-only", "char *p = \"abc\"; if (n == 3) *p = 'x';"),
    ("division-by-zero", "division by zero", "n = 12 / (n - 3);"),
    ("division-by-zero", "division by zero", "n = 12u % (n - 3);"),
    ("overflow", "divided by -1", "if (n == 3) n = (-2147483647 - 1) / (2 - n);"),
    ("bad-format", "not floating-point", "if (n == 3) printf(\"%f\", n);"),
    ("bad-format", "has no argument", "if (n == 3) printf(\"%d\");"),
    ("bad-format", "struct or union", "struct { int a; } s = {1}; if (n == 3) printf(\"%d\", s);"),
    ("memory-limit", "--max-memory", "if (n == 3) malloc(1UL << 35);"),
];

#[track_caller]
fn assert_fails_in_inner(report: &Value, kind: &str, message: &str) {
    let failure = &report["failures"][0];
    assert_eq!((&report["status"], &failure["kind"]), (&json!("failed"), &json!(kind)), "{report}");
    assert!(failure["message"].as_str().unwrap().contains(message), "{failure}");
    let stack = failure["stack"].as_array().unwrap();
    let frames = [&stack[0], &stack[stack.len() - 1]].map(|at| (&at["function"], &at["line"]));
    assert_eq!(frames, [(&json!("inner"), &json!(5)), (&json!("main"), &json!(9))], "{failure}");
}

#[test]
fn a_failed_check_is_shown_with_its_call_stack() {
    for (kind, message, body) in FAILED_CHECKS {
        assert_fails_in_inner(&run(&in_function(body, "3"), "", &[]).json(), kind, message);
        assert_eq!(run(&in_function(body, "2"), "", &[]).json()["status"], "no-failure", "{body}");
    }
}

#[test]
fn the_formula_has_the_same_checks() {
    for (kind, message, body) in FAILED_CHECKS {
        assert_fails_in_inner(&model_check(&in_function(body, "nondet_int()")), kind, message);
        let safe = model_check(&in_function(body, "nondet_int() & 2"));
        assert_eq!(safe["status"], "no-failure", "{body}");
    }
}

#[test]
fn a_run_that_passes_a_limit_fails_and_names_the_flag() {
    for (kind, flag, body) in [
        ("step-limit", "--max-steps", "while (n) {}"),
        ("memory-limit", "--max-memory", "for (;;) malloc(1000);"),
        ("output-limit", "--max-output", "for (;;) puts(\"again\");"),
    ] {
        let report = run(&in_function(body, "3"), "", &[flag, "100000"]).json();
        assert_fails_in_inner(&report, kind, flag);
    }
    let report = run(&in_function("inner(n);", "3"), "", &["--max-depth", "5"]).json();
    assert_fails_in_inner(&report, "depth-limit", "--max-depth");
}

#[test]
fn signed_overflow_wraps_unless_it_is_checked() {
    let source = in_function("printf(\"%d\", 2147483645 + n);", "3");
    assert_eq!(run(&source, "-2147483648", &[]).json()["status"], "no-failure");
    let checked = run(&source, "-2147483648", &["--check", "overflow"]).json();
    assert_fails_in_inner(&checked, "overflow", "signed overflow");
}

#[test]
fn wrong_output_exit_code_and_result_fail() {
    let source = in_function("printf(\"%d\", n);", "3");
    assert_fails_in_inner(&run(&source, "4", &[]).json(), "wrong-output", "");
    let kind = |outcome: Outcome| outcome.json()["failures"][0]["kind"].clone();
    assert_eq!(kind(run(&source, "3\n", &[])), "wrong-output");
    assert_eq!(kind(run(&source, "3", &["--expect-exit", "1"])), "wrong-exit");
    let flags = ["--function", "twice", "--input", "n=3", "--expect-return", "7"];
    assert_eq!(kind(run("int twice(int n) { return 2 * n; }", "", &flags)), "wrong-return");
}

#[test]
fn a_value_that_c_does_not_define_is_warned_of() {
    for (message, body) in [
        ("`x` is used uninitialised", "int x; n = x + 1;"),
        ("`a[1]` is used uninitialised", "int a[2]; a[0] = 1; n = a[1];"),
        ("used uninitialised", "struct { int flag : 3; } s; n = s.flag;"),
        ("uninitialised memory", "int *p = malloc(4); n = *p;"),
        ("argument 1 is missing", "n = ((int (*)())abs)();"),
        ("shift count", "n = 1 << (n + 29);"),
        ("address of a string literal", "char *s = \"no\"; n = s == \"no\";"),
        ("overlap, in strcpy", "char s[] = \"abc\"; __builtin_strcpy(s, s + 1);"),
        ("overlap, in sprintf", "char s[9] = \"ab\"; sprintf(s, \"-%s\", s);"),
        ("shift count", "n = 8 >> -n;"),
        ("`%ld` takes 8 bytes", "char text[30]; sprintf(text, \"%ld\", -n);"),
    ] {
        let report = run(&in_function(body, "3"), "", &[]).json();
        let warning = &report["warnings"][0];
        assert_eq!(
            (&report["status"], &warning["line"]),
            (&json!("no-failure"), &json!(5)),
            "{body}"
        );
        assert!(warning["message"].as_str().unwrap().contains(message), "{warning}");
    }
}

#[test]
fn an_unterminated_string_is_traced_to_its_first_unset_byte() {
    let report =
        run(&in_function("char s[4]; s[0] = 'a'; printf(\"%s\", s);", "3"), "a", &[]).json();
    assert_fails_in_inner(&report, "out-of-bounds", "in printf");
    assert_eq!(report["warnings"][0]["message"], "`s[1]` is used uninitialised");
}

#[test]
fn what_is_not_modelled_is_refused_by_name_and_place() {
    for (header, statement, name) in [
        ("pthread.h", "pthread_cancel(pthread_self());", "threads (`pthread_cancel`)"),
        ("stddef.h", "__asm__(\"nop\");", "inline assembly"),
        ("stddef.h", "_Float128 wide = argc; return wide > 1;", "_Float128"),
        ("unistd.h", "fork();", "starting a process (`fork`)"),
    ] {
        let program = |guard| {
            format!(
                "#include <{header}>\nint main(int argc, char **argv) {{ if ({guard}) {{\n{statement}\n}} }}\n"
            )
        };
        run(&program("argc"), "", &[])
            .failure(2, "p.c:3:")
            .failure(2, &format!("{name} is not supported"));
        let unreached = run(&program("!argc"), "", &[]).json();
        assert_eq!(unreached["status"], "no-failure", "{statement}");
    }
}

#[test]
fn a_function_with_no_body_is_refused_unless_it_is_havocked() {
    let source =
        "#include <assert.h>\nint sensor(void);\nint main(void) {\n  assert(sensor() != 77);\n}\n";
    run(source, "", &[]).failure(2, "p.c:4:10").failure(2, "--havoc sensor");
    let scratch = Scratch::new();
    scratch.write("p.c", source);
    let flags = ["p.c", "--run-only", "--format", "json", "--havoc", "sensor"];
    let failure = &scratch.run("ba-pipe", &flags).json()["failures"][0];
    assert_eq!(
        (&failure["kind"], &failure["inputs"][0]["value"]),
        (&json!("assertion"), &json!("77"))
    );
}
