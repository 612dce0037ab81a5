//! Files written for version 1 of each format stay readable. The fixtures are frozen: never edit them.

use std::path::{Path, PathBuf};
use std::time::Duration;

use bugassist_formats::config::{Check, Compare, Config};
use bugassist_formats::report::{Evidence, Report, Status};
use bugassist_formats::suite::{Test, read_suite};

fn fixture(name: &str) -> PathBuf {
    Path::new("tests/fixtures/v1").join(name)
}

fn report(name: &str) -> Report {
    Report::from_json(&fixture(name), &std::fs::read(fixture(name)).unwrap()).unwrap()
}

#[test]
fn report_keeps_every_field() {
    let stored = std::fs::read(fixture("report.json")).unwrap();
    let stored: serde_json::Value = serde_json::from_slice(&stored).unwrap();
    assert_eq!(serde_json::to_value(report("report.json")).unwrap(), stored);
}

#[test]
fn report_needs_only_the_core_fields() {
    let report = report("report-minimal.json");
    assert_eq!((report.status, report.tests.failed), (Status::Localized, 2));
    assert_eq!((report.suspects[0].place.line, report.suspects[0].evidence), (6, Evidence::Repair));
}

#[test]
fn other_reports_are_refused() {
    let error =
        |json: &str| Report::from_json(Path::new("r"), json.as_bytes()).unwrap_err().to_string();
    assert_eq!(
        error(r#"{"status": "new", "version": 2}"#),
        "r: this report has version 2, but this tool reads version 1; upgrade BugAssist"
    );
    assert_eq!(error("{\"version\": 1,\n \"status\""), "r:2:9: EOF while parsing an object");
    assert_eq!(error("3"), "r:1:1: invalid type: integer `3`, expected a JSON object");
}

#[test]
fn json_lines() {
    let all = Test {
        name: "all".into(),
        args: vec!["-n".into(), "two words".into()],
        stdin: "café\n".into(),
        files: vec![("data.txt".into(), b"1\x002".into())],
        stdout: Some("3 €\r\n".into()),
        exit: Some(1),
        ..Test::default()
    };
    let empty = Test { name: "line-2".into(), ..Test::default() };
    assert_eq!(read_suite(fixture("tests.jsonl")).unwrap().tests, [all, empty]);
}

#[test]
fn folder() {
    let test = |name: &str, args: &[&str], stdin: &str, stdout: Option<&str>| Test {
        name: name.into(),
        args: args.iter().map(|&argument| argument.into()).collect(),
        stdin: stdin.into(),
        stdout: stdout.map(Into::into),
        ..Test::default()
    };
    let expected = [
        test("t1", &[], "", Some("0\n")),
        test("t2", &["-n", "two words", "a b", ""], "1 2\n", Some("3\n")),
        test("t10", &[], "5\n", Some("5\n")),
        test("usage", &["--help"], "", None),
    ];
    assert_eq!(read_suite(fixture("tests")).unwrap().tests, expected);
}

#[test]
fn config() {
    let trusted = |name| fixture(name).display().to_string();
    let expected = Config {
        build: None,
        target: Vec::new(),
        files: Vec::new(),
        path: fixture("bugassist.toml"),
        version: Some(1),
        sources: vec![fixture("src/main.c"), fixture("src/list.c")],
        include: vec![fixture("include")],
        define: vec!["NDEBUG".into(), "LIMIT=10".into()],
        undefine: vec!["TRACE".into()],
        compile_commands: Some(fixture("build/compile_commands.json")),
        function: Some("run".into()),
        tests: Some(fixture("tests")),
        reference: Some(fixture("good/main.c")),
        blame: Vec::new(),
        trust: vec!["parse".into(), trusted("src/list.c"), trusted("src/main.c:12")],
        havoc: vec!["read_sensor".into()],
        compare: Some(Compare::Trim),
        unwind: Some(20),
        timeout: Some(Duration::from_millis(2500)),
        max_faults: Some(2),
        check: vec![Check::Overflow],
    };
    assert_eq!(Config::find(fixture("tests")).unwrap(), Some(expected));
}
