//! The constructs that one self-checking program cannot show: those that span files, and refusals.

use crate::support::{Outcome, Scratch};

fn run(files: &[(&str, &str)], flags: &[&str]) -> Outcome {
    let scratch = Scratch::new();
    for (name, text) in files {
        scratch.write(name, *text);
    }
    let names: Vec<&str> = files.iter().map(|file| file.0).collect();
    scratch.run("ba-pipe", &[&names[..], &["--run-only", "--format", "json"], flags].concat())
}

#[test]
fn a_strong_definition_wins_in_either_order() {
    let weak = "__attribute__((weak)) int limit = 1; int hook(void) __attribute__((weak));
                int hook(void) { return 10; } int main(void) { return limit + hook(); }";
    let (weak, strong) = (("w.c", weak), ("s.c", "int limit = 2; int hook(void) { return 20; }"));
    for (files, code) in [(&[weak][..], "11"), (&[weak, strong], "22"), (&[strong, weak], "22")] {
        assert_eq!(run(files, &["--expect-exit", code]).json()["status"], "no-failure");
    }
}

#[test]
fn sections_and_constructors_follow_the_order_of_the_files() {
    let first = "int one __attribute__((section(\"s\"))) = 1, order; extern int __start_s[];
                 __attribute__((constructor)) static void start(void) { order = order * 2 + 1; }
                 int main(void) { return __start_s[0] * 100 + __start_s[1] * 10 + order; }";
    let second = "static int two __attribute__((section(\"s\"))) = 2; extern int order;
                  __attribute__((constructor)) static void start(void) { order *= 2; }";
    let (first, second) = (("a.c", first), ("b.c", second));
    for (files, code) in [([first, second], "122"), ([second, first], "211")] {
        assert_eq!(run(&files, &["--expect-exit", code]).json()["status"], "no-failure");
    }
}

#[test]
fn an_extension_is_refused_only_when_it_is_reached() {
    for (statement, name) in [
        ("int __attribute__((vector_size(8))) v = {1, 2}; v[0]++;", "a vector type"),
        ("int inner(void) { return 1; } inner();", "the nested function `inner`"),
        ("*(char *)__builtin_return_address(0) = 1;", "__builtin_return_address"),
        ("struct { int a[argc]; } s; s.a[0] = 1;", "a member of variable length"),
        ("__asm__ goto(\"jmp %l0\" : : : : out); out:;", "inline assembly"),
    ] {
        let run = |guard| {
            let text = format!("int main(int argc) {{ if ({guard}) {{\n{statement}\n}} }}\n");
            run(&[("p.c", &text)], &["--expect-exit", "0"])
        };
        run("argc").failure(2, "p.c:2:").failure(2, &format!("{name} is not supported"));
        assert_eq!(run("!argc").json()["status"], "no-failure", "{statement}");
    }
}

#[test]
fn a_mistake_in_an_uncalled_function_is_still_an_error() {
    let text = "int unused(void) { return missing; }\nint main(void) {}\n";
    run(&[("p.c", text)], &["--expect-exit", "0"]).failure(2, "'missing' is not declared");
}

#[test]
fn misuse_of_an_extension_fails_the_test() {
    for (body, kind) in [
        ("char *to = &&end; goto *(to + argc); end:;", "invalid-pointer"),
        ("__int128 none = argc - 1; return 5 / none;", "division-by-zero"),
        ("__builtin_printf(\"%f\", 1.0L);", "bad-format"),
        ("__builtin_printf(\"%Lf\", 1.0);", "bad-format"),
        ("long double *none = 0; return *none > 0;", "null-pointer"),
    ] {
        let text = format!("int main(int argc) {{ {body} }}");
        let report = run(&[("p.c", &text)], &["--expect-exit", "0"]).json();
        assert_eq!(report["failures"][0]["kind"], kind, "{body}");
    }
}

#[test]
fn an_entry_function_with_a_wide_parameter_is_refused() {
    let files = [("p.c", "int sign(long double x) { return x < 0; }")];
    run(&files, &["--function", "sign", "--expect-return", "0"]).failure(2, "`long double`");
}
