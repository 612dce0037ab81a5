//! Files that version 0.1.0 of the tools wrote, in `fixtures/v1/stack`, still give their result.
//!
//! The program uses the library, the heap, a file and a macro of several statements, and its
//! witnesses hold pointers.

use serde_json::Value;

use crate::support::{Scratch, checkout};

fn with_fixtures() -> Scratch {
    let scratch = Scratch::new();
    let folder = checkout("tests/tools/fixtures/v1/stack");
    scratch.shell(&format!("cp -R '{}/.' .", folder.display())).success();
    scratch
}

/// `file:line` of each suspect that replay has proved, sorted.
fn proven(report: &Value) -> Vec<String> {
    let suspects = report["suspects"].as_array().unwrap().iter();
    let mut places: Vec<String> = suspects
        .filter(|suspect| suspect["evidence"] != "unproven")
        .map(|suspect| format!("{}:{}", suspect["file"].as_str().unwrap(), suspect["line"]))
        .collect();
    places.sort();
    places
}

#[test]
fn an_instance_and_an_answer_give_the_same_diagnoses_without_the_sources() {
    let scratch = with_fixtures();
    scratch.shell("rm -r *.c include bugassist.toml tests.jsonl").success();
    for script in ["ba-map answer.txt", "ba-solve stack.wcnf.xz | ba-map"] {
        let report = scratch.shell(&format!("{script} --format json")).json();
        assert_eq!(proven(&report), ["main.c:7", "main.c:8", "main.c:9", "stack.c:4", "stack.c:5"]);
        let suspects = report["suspects"].as_array().unwrap();
        let found = suspects.iter().find(|it| it["file"] == "stack.c" && it["line"] == 4).unwrap();
        let witness = found["witness"][0]["message"].as_str().unwrap();
        assert!(
            witness.starts_with("was heap block") && witness.contains("; heap block"),
            "{witness}"
        );
    }
}

#[test]
fn a_report_a_suite_and_a_configuration_lead_to_a_repair() {
    let scratch = with_fixtures();
    let patch = scratch.shell("ba-repair --from report.json --apply").success();
    assert!(patch.contains("->next"), "{patch}");
    let report = scratch.shell("ba-pipe --run-only --format json").json();
    assert_eq!(report["tests"], serde_json::json!({"passed": 2, "failed": 0}));
}

#[test]
fn a_batch_goes_on_in_its_results() {
    let scratch = with_fixtures();
    let earlier = scratch.read("programs/results.jsonl");
    let batch = "cd programs && ba-pipe --no-config --tests tests.jsonl -o results.jsonl --batch";
    scratch.shell(&format!("cp programs/wrong.c programs/new.c && {batch} new.c")).success();
    assert!(scratch.read("programs/results.jsonl").starts_with(&earlier));
    scratch.shell(&format!("{batch} .")).success();
    let lines = scratch.read("programs/results.jsonl");
    let mut answers: Vec<(String, bool)> = (lines.lines())
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .map(|line| {
            let file = line["file"].as_str().unwrap().trim_start_matches("./").to_owned();
            (file, line["suspects"][0]["line"] == 5)
        })
        .collect();
    answers.sort();
    answers.dedup();
    let expected = [("new.c", true), ("right.c", false), ("wrong.c", true)];
    assert_eq!(answers, expected.map(|(file, is_blamed)| (file.to_owned(), is_blamed)));
    assert_eq!(lines.matches("\"./wrong.c\"").count(), earlier.matches("\"./wrong.c\"").count());
}
