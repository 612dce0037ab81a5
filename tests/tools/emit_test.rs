//! `ba-pipe --emit-test`: the file is compiled with the system's compiler, away from its sources, and run.

use crate::support::{Outcome, Scratch, checkout};

/// Emits the test of `f.c`, and gives a folder that holds nothing else.
#[track_caller]
fn emit(scratch: &Scratch, options: &str) -> Scratch {
    scratch.shell(&format!("ba-pipe f.c --run-only --emit-test test.c {options}")).success();
    let elsewhere = Scratch::new();
    elsewhere.write("test.c", std::fs::read(scratch.path("test.c")).unwrap());
    elsewhere
}

#[track_caller]
fn run_plain(folder: &Scratch) -> Outcome {
    folder.shell("cc test.c").success();
    folder.shell("ulimit -c 0; ./a.out 2>&1; exit $?")
}

#[track_caller]
fn assert_fails(outcome: Outcome, message: &str) {
    assert!(outcome.code != Some(0) && outcome.stdout.contains(message), "{outcome:#?}");
}

#[track_caller]
fn check(program: &str, options: &str, message: &str) {
    let scratch = Scratch::new();
    assert_fails(run_plain(&emit(scratch.write("f.c", program), options)), message);
}

#[test]
fn the_examples_fail_with_a_plain_compiler() {
    let example = |name| std::fs::read_to_string(checkout(name)).unwrap();
    check(&example("examples/index.c"), "--function next_gear", "index 3 is out of bounds");
    check(&example("examples/sqrt.c"), "--function root", "result * result <= value");
}

#[test]
fn a_mended_copy_passes() {
    let scratch = Scratch::new();
    scratch.write("f.c", std::fs::read(checkout("examples/index.c")).unwrap());
    let folder = emit(&scratch, "--function next_gear");
    folder.write("test.c", folder.read("test.c").replace("position + 2", "position + 1"));
    run_plain(&folder).success();
}

#[test]
fn parameters_reach_a_static_function_beside_main() {
    let program = "typedef struct { char tag; long at[2]; } Point;
        int limit;
        static void f(Point p, unsigned long big, signed char c, float x, const int *list) {
            assert(!(p.tag == 'k' && p.at[1] == -77 && big == -2ul && c == -5 && x == 0.1f
                     && list[2] == 9 && limit == 4));
        }
        int main(void) { return 0; }";
    let options = "--function f --input 'list={1,2,9}' --input limit=4";
    check(program, options, "f.c:4: assertion failed");
    check(
        "int f(n) long n; { return n == -5000000000; }",
        "--function f --expect-return 0",
        "wrong return",
    );
    check("void f(int n) { assert(n + 1 > n); }", "--function f", "assertion failed");
}

#[test]
fn nondet_functions_return_their_values_in_order() {
    let program = "typedef struct { short a, b; } Pair;
        extern void __VERIFIER_assume(int); void assume_abort_if_not(int);
        void reach_error(void) {}
        Pair nondet_pair(void); double nondet_double(); int sensor(const char *name);
        void never_defined(void);
        int main(int argc, char **argv) {
            int first = nondet_int();
            int second = nondet_int();
            __VERIFIER_assume(first == 41); assume_abort_if_not(second == -8);
            if (argc > 1 || argv[1]) never_defined();
            Pair pair = nondet_pair();
            if (pair.b == 300 && nondet_double() == 2.5 && sensor(\"t\") == 19) reach_error();
        }";
    check(program, "--havoc sensor", "reach_error() is reached");
}

#[test]
fn uninitialised_locals_take_their_values() {
    let program = "int main(void) {
            int x, set = 1, list[3];
            struct { char c; double d; } s;
            int sum = 0;
            for (int i = 0; i < 2; i++) { int step; __CPROVER_assume(step == 10 + i); sum += step; }
            __CPROVER_assert(!(x == 1234 && list[2] == -6 && s.d == 0.5 && sum == 21 && set), \"all met\");
        }";
    check(program, "", "f.c:6: assertion failed: all met");
}

#[test]
fn variable_length_arrays_and_random_numbers_take_their_values() {
    let program = "\
#include <assert.h>
#include <stdlib.h>
int main(void)
{
    int rows = rand() % 3 + 1;
    short grid[rows][2];
    assert(rows < 3 || grid[2][1] - grid[0][1] != 77);
}
";
    check(program, "--havoc rand", "rows < 3");
}

#[test]
fn several_files_headers_and_macros_become_one_file() {
    let scratch = Scratch::new();
    scratch
        .write("include/box.h", "#pragma once\r\nstruct box { int n; };\r\nint open_box(struct box);\r\n")
        .write("g.c", "#include <box.h>\nstatic int own(void) { return 2; }\nint open_box(struct box b) { return b.n + own(); }")
        .write("f.c", "#include \"box.h\"\nstatic int own(void) { return 1; }\nvoid f(struct box b) { assert(open_box(b) + own() != GOAL); }");
    let folder = emit(&scratch, "g.c -I include -D GOAL=50 --function f");
    assert_fails(run_plain(&folder), "f.c:3: assertion failed");
}

#[test]
fn a_silent_memory_error_names_the_flags_that_show_it() {
    let scratch = Scratch::new();
    let program = "#include <stdlib.h>\nvoid f(int n) { char *p = malloc(4); if (n == 4) p[n] = 1; free(p); }";
    let folder = emit(scratch.write("f.c", program), "--function f");
    assert_eq!(run_plain(&folder).code, Some(77));
    let text = folder.read("test.c");
    let command = text.lines().find_map(|line| line.strip_prefix(" *     ")).unwrap();
    assert!(command.contains("-fsanitize=address"), "{command}");
    if folder.shell("echo 'int main(void) {}' | cc -fsanitize=address -xc - && ./a.out").code
        != Some(0)
    {
        return eprintln!("skipped: the address sanitizer does not work here");
    }
    assert_fails(folder.shell(&format!("{command} 2>&1")), "f.c:2");
}

#[test]
fn nothing_is_overwritten_or_made_up() {
    let (scratch, program) = (Scratch::new(), "void f(int n) { assert(n != 3); } void g(void) {}");
    scratch.write("f.c", program);
    scratch.shell("ba-pipe --emit-test f.c --function f").failure(2, "is no emitted test");
    assert_eq!(scratch.read("f.c"), program);
    scratch.shell("ba-pipe f.c --function g --emit-test t.c").failure(0, "no test is written");
    assert!(!scratch.path("t.c").exists());
    for _ in 0..2 {
        scratch.shell("ba-pipe f.c --function f --emit-test test.c").success();
    }
    let both = "ba-pipe f.c --function f --emit-test test.c -o ./test.c";
    scratch.shell(both).failure(2, "would overwrite test.c");
    let printed = scratch.shell("ba-pipe f.c --function f --emit-test").success();
    assert_eq!(printed, scratch.read("test.c"));
}
