//! The rank of faults that are planted in the example library, one at a time, and of single signals.

use serde_json::Value;

use crate::support::{Scratch, checkout};

const ORDER: &str = "src/order.c";
const PARSE: &str = "src/parse.c";

/// The file, its right text, and the faulty one.
const FAULTS: [(&str, &str, &str); 8] = [
    (ORDER, "order(a->minor, b->minor)", "order(a->minor, b->patch)"),
    (ORDER, "order(b->candidate, a->candidate)", "order(a->candidate, b->candidate)"),
    (ORDER, "a->candidate == 0 || b", "a->candidate == 0 && b"),
    (ORDER, "wanted->major == 0 &&", "wanted->major == 2 &&"),
    (PARSE, "value * 10", "value * 16"),
    (PARSE, "digits < 6", "digits <= 6"),
    (PARSE, "*text += length", "*text += 1"),
    (PARSE, "digits > 0 ?", "digits >= 0 ?"),
];

fn rank((file, right, wrong): (&str, &str, &str), flags: &str) -> usize {
    let scratch = Scratch::new();
    let copy = format!("cp -r '{}'/. .", checkout("examples/versions").display());
    scratch.shell(&copy).success();
    scratch.write(ORDER, scratch.read(ORDER).replace("wanted) > 0", "wanted) >= 0"));
    let text = scratch.read(file);
    let line = 1 + text[..text.find(right).unwrap()].matches('\n').count();
    scratch.write(file, text.replace(right, wrong));

    let tests = if file == ORDER { "tests/test_order.c" } else { "tests/test_parse.c" };
    let script = format!("ba-pipe {tests} src/*.c -Isrc --format json {flags}");
    let report = scratch.shell(&script).json();
    let suspects = report["suspects"].as_array().unwrap();
    assert!(suspects.iter().all(|it| it["file"].as_str().unwrap().starts_with("src/")), "{wrong}");
    let at = suspects.iter().position(|it| it["file"] == file && it["line"] == line);
    1 + at.unwrap_or_else(|| panic!("`{wrong}` is no suspect"))
}

#[test]
fn most_faults_are_first_and_none_is_far_behind() {
    // Some of them have a rival elsewhere that passes these few tests too.
    let ranks = FAULTS.map(|fault| rank(fault, ""));
    assert!(ranks.iter().all(|&rank| rank <= 3), "{ranks:?}");
    assert!(ranks.iter().filter(|&&rank| rank == 1).count() > FAULTS.len() / 2, "{ranks:?}");
}

/// Most faults of real projects have no small repair, and are ranked as these are.
#[test]
fn without_edits_each_fault_is_on_the_first_screen() {
    let ranks = FAULTS.map(|fault| rank(fault, "--without edits"));
    assert!(ranks.iter().all(|&rank| rank <= 9), "{ranks:?}");
    assert!(ranks.iter().filter(|&&rank| rank == 1).count() >= FAULTS.len() / 2, "{ranks:?}");
}

fn suspects(source: &str, tests: &[(&str, &str)], flags: &str) -> Vec<Value> {
    let script = format!("ba-pipe prog.c --tests tests.jsonl --format json {flags}");
    let report = Scratch::with_program(source, tests).shell(&script).json();
    report["suspects"].as_array().unwrap().clone()
}

#[test]
fn the_length_of_an_array_that_a_run_leaves_is_a_suspect_though_no_size_passes() {
    let source = "#include <stdio.h>\n#define ROOM 4\n#define SPARE 9\nstatic int seen[ROOM], spare[SPARE];\n\
                  int main(void)\n{\n    int n;\n    scanf(\"%d\", &n);\n    seen[n]++;\n    \
                  printf(\"%d\\n\", seen[n] + seen[2] + spare[0]);\n}\n";
    let all = suspects(source, &[("2", "2\n"), ("70000", "1\n")], "");
    let is_short = |line: u32| {
        let mut here = all.iter().filter(|it| it["line"] == line);
        here.any(|it| it["reason"].as_str().unwrap().contains("may be too short"))
    };
    assert!(is_short(2) && !is_short(3), "{all:?}");
}

#[test]
fn a_line_is_likelier_if_it_is_spelled_unlike_its_neighbours() {
    let confidence = |second: &str| {
        let terms = ["a * rate", second, "c * rate", "d * rate"];
        let source = format!(
            "#include <stdio.h>\nint main(void)\n{{\n    int a, b, c, d, rate, total = 0;\n    \
             scanf(\"%d %d %d %d %d\", &a, &b, &c, &d, &rate);\n{}    printf(\"%d\\n\", total);\n}}\n",
            terms.map(|term| format!("    total += {term};\n")).concat()
        );
        let tests = [("8 8 8 8 2", "52\n"), ("1 2 3 4 1", "10\n")];
        let all = suspects(&source, &tests, "--without edits");
        all.iter().find(|it| it["line"] == 7).unwrap()["confidence"].as_f64().unwrap()
    };
    assert!(confidence("rate * b") > 1.1 * confidence("b * rate"));
}
