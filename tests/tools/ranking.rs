//! The rank of faults that are planted in the example library, one at a time.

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
