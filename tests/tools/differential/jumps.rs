//! Random programs that throw and catch with `longjmp`, for the interpreter, the formula and the search.

use fastrand::Rng;

use super::{Generated, seeds};
use crate::support::diagnosed_lines;

const PRELUDE: &str = r#"#include <assert.h>
#include <setjmp.h>
#include <stdio.h>
static unsigned long checksum;
static jmp_buf *handler;
unsigned nondet_input(void);
static void mix(unsigned value) { checksum = checksum * 32 + value; }
"#;
const LEVELS: usize = 3;

/// Each level may throw, and may catch what the next one throws. `thrown` is the line whose value
/// the deepest throws.
fn program(seed: u64, thrown: &str) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = format!(
        "{PRELUDE}static void level{LEVELS}(unsigned n) {{\n{thrown}\nlongjmp(*handler, code);\n}}\n"
    );
    for level in (0..LEVELS).rev() {
        let (next, bit, factor) = (level + 1, 1 << rng.u8(..3), rng.u8(1..9));
        let throw = if level > 0 {
            format!("if (n & {bit}) longjmp(*handler, n & 3);")
        } else {
            String::new()
        };
        let call = format!("level{next}(n * {factor} + round);");
        let body = if level == 0 || rng.bool() {
            format!(
                "jmp_buf own, *outer = handler; handler = &own;\n\
                 int caught = setjmp(own);\nif (!caught) {call}\nhandler = outer; mix(caught);"
            )
        } else {
            format!("unsigned kept[2] = {{n, 1}};\nmix(kept[n & 1] & 7); {call}")
        };
        text += &format!(
            "static void level{level}(unsigned n) {{\nfor (volatile int round = 0; round < 2; round++) {{\n\
             {body}\n{throw}\n}}\n}}\n"
        );
    }
    let input = rng.u8(..);
    text + &format!(
        "int main(void) {{\nunsigned input = {input};\n\
         #ifdef CLAIM\ninput = nondet_input(); __CPROVER_assume(input == {input});\n#endif\n\
         level0(input);\n#ifdef CLAIM\nassert(CLAIM);\n#endif\nprintf(\"%lu\\n\", checksum);\n}}\n"
    )
}

const RIGHT: &str = "int code = (n & 7) + 9;";

#[test]
fn the_formula_follows_jumps() {
    for seed in seeds(0..6) {
        let generated = Generated::agreed(seed, |seed| program(seed, RIGHT));
        let proof = generated.model_check("==", "no-failure");
        assert_eq!(proof["complete"], true, "seed {seed}: {proof}");
        generated.model_check("!=", "failed");
    }
}

#[test]
fn a_mutated_line_before_a_jump_is_a_diagnosis() {
    let line = PRELUDE.lines().count() as u64 + 2;
    for seed in seeds(0..2) {
        let Generated { scratch, .. } = Generated::agreed(seed, |seed| program(seed, RIGHT));
        scratch.write("program.c", program(seed, &RIGHT.replace('9', "18")));
        let arguments = ["program.c", "--expect-stdout", "expected", "--format", "json"];
        let report = scratch.run("ba-pipe", &arguments).json();
        assert!(diagnosed_lines(&report).contains(&vec![line]), "seed {seed}: {report:#}");
    }
}
