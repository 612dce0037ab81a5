//! What model checking chooses, and what it says of the rest.

use serde_json::Value;

use crate::support::{Scratch, diagnosed_lines};

/// `body` starts on line 6.
fn program(body: &str) -> Scratch {
    let scratch = Scratch::new();
    let head = "#include <assert.h>\n#include <stdlib.h>\nint nondet_int(void);\nint main(void)\n{";
    scratch.write("p.c", format!("{head}\n{body}\n}}\n"));
    scratch
}

fn check(body: &str, options: &str) -> Value {
    program(body).shell(&format!("ba-pipe p.c --format json {options}")).json()
}

#[track_caller]
fn assert_proviso(report: &Value, text: &str) {
    assert_eq!((&report["status"], &report["complete"]), (&"no-failure".into(), &false.into()));
    assert!(report["notes"].to_string().contains(text), "{report:#}");
}

#[test]
fn the_elements_of_a_variable_length_array_are_inputs() {
    let body = "\
    int count = nondet_int();
    __CPROVER_assume(count > 0 && count < 4);
    int items[count];
    int most = items[0];
    for (int at = 1; at < count; at++)
        if (items[at] < most)
            most = items[at];
    assert(most >= items[count - 1]);";
    assert!(diagnosed_lines(&check(body, "")).contains(&vec![11]));
    let piped = program(body).shell("ba-encode p.c | ba-solve | ba-map --format json").json();
    assert!(diagnosed_lines(&piped).contains(&vec![11]));
    let mended = check(&body.replace("< most", "> most"), "");
    assert_eq!((&mended["status"], &mended["complete"]), (&"no-failure".into(), &true.into()));
}

#[test]
fn each_execution_of_such_a_declaration_takes_its_own_values() {
    let body = "\
    int total = 0;
    for (int count = 1; count <= 2; count++) {
        char items[count];
        total += count * items[count - 1];
    }
    assert(total != 381);";
    let report = check(body, "");
    assert!(diagnosed_lines(&report).contains(&vec![9]), "{report:#}");
}

#[test]
fn memory_that_is_not_chosen_leaves_the_proof_incomplete() {
    let heap = "int *cell = malloc(sizeof *cell);\n";
    assert_proviso(&check(&format!("{heap}assert(*cell != 5);"), ""), "p.c:7 uninitialised");
    let on_one_path = format!("{heap}if (nondet_int()) *cell = 1;\nassert(*cell != 5);");
    assert_proviso(&check(&on_one_path, ""), "p.c:8 may read uninitialised memory");
    let far = "int many[5000];\nassert(many[4999] != 5);";
    assert_proviso(&check(far, ""), "p.c:7 may read uninitialised memory");

    let set = check(&format!("{heap}*cell = nondet_int() & 4;\nassert(*cell != 5);"), "");
    assert_eq!(set["complete"], true, "{set:#}");
}

#[test]
fn random_numbers_are_fixed_unless_they_are_havocked() {
    let body = "int die = rand() % 7;\nassert(die >= 0 && die < 6);";
    assert_proviso(&check(body, ""), "--havoc rand");
    assert_eq!(check(body, "--havoc rand")["status"], "localized");
    let mended = check(&body.replace('7', "6"), "--havoc rand");
    assert_eq!((&mended["status"], &mended["complete"]), (&"no-failure".into(), &true.into()));
    let own = check(body, "--havoc main");
    assert!(own["notes"].to_string().contains("--havoc main is ignored"), "{own:#}");
}

#[test]
fn a_loop_that_an_assertion_cuts_short_is_followed_to_its_end() {
    let body = "\
    int total = 0, turns = 0;
    for (int at = 0; at < 10; at++) {
        total += 3;
        assert(total <= 2 * at + 3 && total > 2 * at);
        assert(turns++ == at);
    }
    assert(turns == 10);";
    let script = "ba-encode p.c | ba-solve --max-faults 1 | ba-map --format json";
    assert_eq!(diagnosed_lines(&program(body).shell(script).json()), [[8]]);
}
