//! The SARIF form.

use ba_map::render::Format;
use bugassist_formats::report::{Place, Status};
use serde_json::{Value, json};

use crate::reports::{Case, active_text, grades, large, suspect};

fn results(case: &Case) -> Value {
    let mut log: Value = serde_json::from_str(&case.render(Format::Sarif)).unwrap();
    log["runs"][0]["results"].take()
}

#[test]
fn a_suspect_with_its_flow_and_fix() {
    let mut case = grades();
    case.report.suspects.truncate(1);
    case.report.failures.truncate(1);
    case.report.failures[0].steps.drain(3..13);
    case.report.failures[0].steps.insert(3, grades().report.failures[0].steps[8].clone());
    let log = case.render(Format::Sarif).replace(env!("CARGO_PKG_VERSION"), "VERSION");
    insta::assert_snapshot!(log);
}

#[test]
fn rank_falls_from_100() {
    let results = results(&grades());
    let ranks = results.as_array().unwrap().iter().filter_map(|result| result["rank"].as_f64());
    assert_eq!(ranks.collect::<Vec<_>>(), [100.0, 80.0, 60.0, 40.0, 20.0]);
}

#[test]
fn paths_are_relative_uris() {
    let inside = std::env::current_dir().unwrap().join("src/a.c");
    let relative = |uri| json!({"uri": uri, "uriBaseId": "%SRCROOT%"});
    for (file, expected) in [
        ("./src//my file#é%.c", relative("src/my%20file%23%C3%A9%25.c")),
        ("../c:d.c", relative("../c%3Ad.c")),
        (inside.to_str().unwrap(), relative("src/a.c")),
        ("/elsewhere/a b.h", json!({"uri": "file:///elsewhere/a%20b.h"})),
    ] {
        let mut case = Case::new(Status::Localized, &[]);
        case.report.suspects = vec![suspect(Place { file: file.into(), ..Place::default() }, "f")];
        let location = &results(&case)[0]["locations"][0]["physicalLocation"];
        assert_eq!(location["artifactLocation"], expected);
        assert_eq!(location["region"], json!({"startLine": 1, "endLine": 1}));
    }
}

#[test]
fn a_long_flow_keeps_both_ends() {
    let results = results(&large());
    let flow = &results[0]["codeFlows"][0];
    let locations = flow["threadFlows"][0]["locations"].as_array().unwrap();
    let label = |index: usize| &locations[index]["location"]["message"]["text"];
    assert_eq!(locations.len(), 52);
    assert_eq!([label(1), label(50)], ["total = 1799", "total = 4999"]);
    assert!(flow["message"]["text"].as_str().unwrap().contains("without 3151 steps"));
}

#[test]
fn a_failure_at_no_place_still_has_a_location() {
    let mut case = large();
    case.report.suspects.clear();
    case.report.failures[0].steps.clear();
    let location = &results(&case)[0]["locations"][0]["physicalLocation"];
    assert_eq!(location["artifactLocation"]["uri"], "large.c");
}

#[test]
fn text_makes_no_placeholder_or_link() {
    let results = results(&active_text());
    assert!(results[0]["message"]["text"].as_str().unwrap().contains(r"{{0}}\[a\](1)"));
}
