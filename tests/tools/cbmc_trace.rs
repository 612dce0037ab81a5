//! CBMC's harnesses and counterexamples, as they are.

use serde_json::Value;

use crate::support::{Scratch, checkout, diagnosed_lines, installed};

const SAVED: &str = "lib/formats/tests/fixtures/cbmc";

/// A scratch folder with the saved output of CBMC and the programs of `tests/cbmc`.
pub fn with_programs() -> Scratch {
    let scratch = Scratch::new();
    for folder in [SAVED, "tests/cbmc", "examples"] {
        for entry in std::fs::read_dir(checkout(folder)).unwrap().flatten() {
            if let Ok(content) = std::fs::read(entry.path()) {
                scratch.write(&entry.file_name().to_string_lossy(), content);
            }
        }
    }
    scratch
}

/// The report on the instance that `command` writes.
pub fn report(scratch: &Scratch, command: &str) -> Value {
    scratch.shell(&format!("{command} | ba-solve | ba-map --format json")).json()
}

fn has_note(report: &Value, text: &str) -> bool {
    report["notes"].to_string().contains(text)
}

/// CBMC exits with 10 when a property fails.
fn from_cbmc(cbmc: &str, ours: &str) -> String {
    format!("(cbmc --trace {cbmc} || test $? = 10) | ba-encode {ours} --cbmc-trace -")
}

#[test]
fn each_saved_trace_has_its_fault_in_a_diagnosis() {
    let scratch = with_programs();
    let others = ["stop-on-fail.json", "stop-on-fail.txt"].map(|form| ("clamp", 10, form));
    let forms = ["trace.json", "trace.xml", "trace.txt"];
    let programs = [("next_slot", 7), ("clamp", 10), ("peak", 13)];
    let all = programs.into_iter().flat_map(|(name, line)| forms.map(|form| (name, line, form)));
    for (name, line, form) in all.chain(others) {
        let found = report(&scratch, &format!("ba-encode {name}.c --cbmc-trace {name}.{form}"));
        assert!(diagnosed_lines(&found).contains(&vec![line]), "{name}.{form}: {found}");
    }
}

#[test]
fn ba_pipe_reads_a_trace_from_stdin() {
    let script = "ba-pipe next_slot.c --cbmc-trace - --format json < next_slot.trace.txt";
    assert!(diagnosed_lines(&with_programs().shell(script).json()).contains(&vec![7]));
}

#[test]
fn a_trace_that_does_not_fail_here_says_where_the_runs_part() {
    let scratch = with_programs();
    let mended = scratch.read("next_slot.c").replace("current + 2", "current + 1");
    scratch.write("next_slot.c", mended);
    for form in ["json", "xml", "txt"] {
        scratch
            .run("ba-encode", &["next_slot.c", "--cbmc-trace", &format!("next_slot.trace.{form}")])
            .failure(2, "does not fail here")
            .failure(2, "next_slot.c:7, where `next` becomes 4 in the trace and 3 here");
    }
}

#[test]
fn a_trace_that_fails_elsewhere_is_an_error() {
    let scratch = with_programs();
    let changed = scratch.read("next_slot.c").replace("current + 2", "4 / (current - 2)");
    scratch
        .write("next_slot.c", changed)
        .run("ba-encode", &["next_slot.c", "--cbmc-trace", "next_slot.trace.json"])
        .failure(2, "fails elsewhere here, at next_slot.c:7: division by zero");
}

#[test]
fn output_without_a_failed_property_is_no_failure() {
    let scratch = with_programs();
    scratch.write("passed.txt", "VERIFICATION SUCCESSFUL\n");
    let found = report(&scratch, "ba-encode next_slot.c --cbmc-trace passed.txt");
    assert_eq!(found["status"], "no-failure");
}

#[test]
fn inputs_assumptions_and_checks_of_a_task_are_never_blamed() {
    let scratch = with_programs();
    let task = report(&scratch, "ba-encode task.c --unwind 5 --unwindset main.0:4");
    assert_eq!(diagnosed_lines(&task), [[18], [19], [20]]);
    assert_eq!(diagnosed_lines(&report(&scratch, "ba-encode checks.c")), [[15]]);
}

#[test]
fn property_picks_one_assertion() {
    let command = "ba-encode several.c --function around --property around.assertion.2";
    assert_eq!(diagnosed_lines(&report(&with_programs(), command)), [[11]]);
}

#[test]
fn real_traces_of_tasks_replay_in_every_format() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = with_programs();
    for form in ["", "--json-ui", "--xml-ui"] {
        let task = report(&scratch, &from_cbmc(&format!("task.c --unwind 5 {form}"), "task.c"));
        assert!(diagnosed_lines(&task).contains(&vec![19]), "{form}: {task}");
        let checks = report(&scratch, &from_cbmc(&format!("checks.c {form}"), "checks.c"));
        assert_eq!(diagnosed_lines(&checks), [[15]]);
    }
}

#[test]
fn a_trace_may_depend_on_the_order_of_arguments() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = Scratch::new();
    scratch.write(
        "gap.c",
        "int nondet_int(void);\nvoid gap(int low, int high) {\n    __CPROVER_assume(low == 1 && high == 5);\n\
         int width = high + low;\n    __CPROVER_assert(width == 4, \"width\");\n}\n\
         int main(void) { gap(nondet_int(), nondet_int()); }\n",
    );
    for form in ["", "--json-ui", "--xml-ui"] {
        let found = report(&scratch, &from_cbmc(&format!("gap.c {form}"), "gap.c"));
        assert!(has_note(&found, "taken from the left"), "{found}");
        assert_eq!(diagnosed_lines(&found), [[4]]);
    }
}

#[test]
fn several_failed_properties_are_localized_one_by_one() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = with_programs();
    let found = report(&scratch, &from_cbmc("two.c --json-ui", "two.c"));
    assert_eq!(found["tests"]["failed"], 2);
    assert!([8, 11].iter().all(|&line| diagnosed_lines(&found).contains(&vec![line])), "{found}");

    let together = report(&scratch, &from_cbmc("several.c --function around", "several.c"));
    assert!(has_note(&together, "fails only after around.assertion.1"), "{together}");
    let second = "several.c --function around --property around.assertion.2";
    assert_eq!(diagnosed_lines(&report(&scratch, &from_cbmc(second, "several.c"))), [[11]]);
}

#[test]
fn plain_text_implies_a_harness_without_parameters() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = Scratch::new();
    scratch.write(
        "up.c",
        "int up(int x) { return x - 1; }\n\
         void harness(void) { __CPROVER_assert(up(1) == 2, \"up\"); }\n",
    );
    let found = report(&scratch, &from_cbmc("up.c --function harness", "up.c"));
    assert_eq!(diagnosed_lines(&found), [[1]]);
}

#[test]
fn properties_that_are_no_failure_here_are_left_out_with_the_reason() {
    let Some(_) = installed("cbmc", &["cbmc"]) else { return };
    let scratch = with_programs();
    scratch.write("next.c", "int next(int x) {\n    return x + 1;\n}\n");
    let overflow = "next.c --function next --signed-overflow-check";
    scratch.shell(&from_cbmc(overflow, "next.c")).failure(2, "unless --check overflow is given");
    let checked = report(&scratch, &from_cbmc(overflow, "next.c --check overflow"));
    assert_eq!(diagnosed_lines(&checked), [[2]]);

    let short = from_cbmc("task.c --unwind 2 --unwinding-assertions", "task.c");
    assert!(has_note(&report(&scratch, &short), "--unwind is too small"));

    scratch.write("new.c", "#include <stdlib.h>\nint main(void) { *(int *)malloc(4) = 1; }\n");
    let failing = from_cbmc("new.c --pointer-check --malloc-may-fail --malloc-fail-null", "new.c");
    scratch.shell(&failing).failure(2, "--no-malloc-may-fail");
}
