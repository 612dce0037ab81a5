//! What `--emit-c` prints, compiled and run natively, against the machine. This needs no CBMC.

use crate::differential::generator;
use crate::support::{Scratch, checkout};

/// Compiles `f.c` to `native`, after `edit`.
fn compile(scratch: &Scratch, edit: impl Fn(String) -> String) {
    let guess = "__CPROVER_assume(digits[at] < base);";
    let text = (edit(scratch.read("f.c")))
        .replace("__CPROVER_bitvector[4]", "char")
        .replace("__CPROVER_bitvector[68]", "__int128")
        .replace(
            guess,
            &format!("digits[at] = native_digit(value, base, count - 1 - at); {guess}"),
        );
    let prelude = std::fs::read_to_string(checkout("tests/cbmc/native/prelude.h")).unwrap();
    scratch.write("native.c", prelude + &text);
    // A free value is a variable that is never set, and so is 0 here.
    let flags = "-w -fwrapv -ffp-contract=off -fsigned-char -ftrivial-auto-var-init=zero";
    scratch.shell(&format!("cc {flags} native.c -o native")).success();
}

fn passes(scratch: &Scratch, environment: &str) -> bool {
    let outcome = scratch.shell(&format!("{environment} ./native"));
    assert!(matches!(outcome.code, Some(0 | 1)), "{outcome:#?}");
    outcome.code == Some(0)
}

/// The machine passes `p.c` with `options`. The text is printed only for a test that fails, so it is
/// made for a wrong exit code, and must pass once that alone is put right.
fn assert_agrees(scratch: &Scratch, options: &str, name: &str) {
    scratch
        .shell(&format!("ba-pipe p.c {options} --expect-exit 0 --run-only --fail-on-fault"))
        .success();
    scratch.shell(&format!("ba-encode p.c {options} --expect-exit 99 --emit-c -o f.c")).success();
    compile(scratch, |text| {
        text.replace("((code) & 255) == 99", "((code) & 255) == atoi(getenv(\"CODE\"))")
    });
    assert_eq!((passes(scratch, "CODE=0"), passes(scratch, "CODE=99")), (true, false), "{name}");
}

#[test]
fn generated_programs_compute_what_the_machine_does() {
    for seed in 0..12 {
        let scratch = Scratch::new();
        // The route refuses bit-fields, so they become plain members.
        let source = (1..=32).fold(generator::program(seed), |source, width| {
            source
                .replace(&format!("low : {width};"), "low;")
                .replace(&format!("high : {width};"), "high;")
        });
        scratch.write("p.c", source);
        scratch.shell("cc -w -ffp-contract=off -fsigned-char p.c && ./a.out > out").success();
        assert_agrees(&scratch, "--expect-stdout out", &format!("seed {seed}"));
    }
}

#[test]
fn the_language_and_the_library_behave_as_in_the_machine() {
    const PROGRAMS: &str = "atomics block_lifetimes c11 control_flow dates exit_handlers function_pointers getopt \
        glibc_types gnu_extensions heap integers pointers preprocessor scopes sorting strings structs switch symbols";
    for name in PROGRAMS.split(' ') {
        let scratch = Scratch::new();
        for (end, copy) in [("c", "p.c"), ("out", "out")] {
            std::fs::copy(checkout(&format!("tests/c/{name}.{end}")), scratch.path(copy)).unwrap();
        }
        assert_agrees(&scratch, "--expect-stdout out", name);
    }
}

#[test]
fn a_run_that_the_machine_fails_breaks_an_assumption() {
    let head = "#include <assert.h>\n#include <stdio.h>\n#include <stdlib.h>\nint main(int one, char **words) {";
    for body in [
        "printf(\"%d\\n\", one + 7);",
        "assert(one == 2); puts(\"7\");",
        "int pair[2] = {0}; pair[one + 1] = 1; puts(\"7\");",
        "printf(\"%d\\n\", 7 + 0 * (1 / (one - 1)));",
        "char *block = malloc(4); block[one + 3] = 0; puts(\"7\");",
        "char *block = malloc(4); free(block); *block = 0; puts(\"7\");",
        "int most = 2147483647; most += one; puts(\"7\");",
        "int unset; puts(unset ? \"7\" : \"8\");",
    ] {
        let scratch = Scratch::new();
        scratch.write("p.c", format!("{head}\n{body}\nreturn 0; }}\n")).write("out", "7\n");
        scratch
            .shell("ba-encode p.c --expect-stdout out --check overflow --emit-c -o f.c")
            .success();
        assert!(scratch.read("f.c").contains("ba_selector_0"), "{body}");
        compile(&scratch, |text| text);
        assert!(!passes(&scratch, ""), "{body}");
    }
}

#[test]
fn a_selector_frees_its_own_line() {
    let scratch = Scratch::new();
    let source = "int main(void)\n{\n    int base = 4;\n    int extra = 3;\n    int total = base + extra;\n    return total;\n}\n";
    scratch.write("p.c", source).shell("ba-encode p.c --expect-exit 4 --emit-c -o f.c").success();
    compile(&scratch, |text| text);
    let text = scratch.read("f.c");
    let selectors = text.lines().filter(|line| line.starts_with("__CPROVER_bool ba_selector_"));
    let curing =
        selectors.enumerate().filter(|(index, _)| passes(&scratch, &format!("RELAXED={index}")));
    let places: Vec<&str> = curing.filter_map(|(_, line)| line.split(' ').nth(3)).collect();
    assert_eq!(places, ["p.c:4"]);
}
