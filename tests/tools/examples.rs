//! The bundled examples, as the README and the examples' own comments run them.

use serde_json::Value;

use crate::support::{Scratch, checkout, diagnosed_lines, installed};

fn in_checkout(script: &str) -> String {
    Scratch::new().shell(&format!("cd '{}' && {script}", checkout("").display())).success()
}

/// Both routes must find `expected`, and ba-pipe's text must match its snapshot.
fn check(name: &str, arguments: &str, expected: &[&[u64]]) {
    for script in [
        format!("ba-pipe {arguments} --format json"),
        format!("ba-encode {arguments} | ba-solve | ba-map --format json"),
    ] {
        let report: Value = serde_json::from_str(&in_checkout(&script)).unwrap();
        assert_eq!(report["status"], "localized", "{script}");
        assert_eq!(diagnosed_lines(&report), expected, "{script}");
    }
    insta::assert_snapshot!(name, in_checkout(&format!("ba-pipe {arguments}")));
}

#[test]
fn an_index_past_the_end_blames_the_branch_taken_and_not_the_other() {
    check("index", "examples/index.c --function next_gear", &[&[10], &[11], &[14]]);
}

#[test]
fn strncat_blames_the_call_and_never_the_library() {
    check("strncat", "examples/strncat.c", &[&[14], &[20]]);
    let staged = in_checkout("ba-encode examples/strncat.c | ba-solve | ba-map");
    assert!(staged.contains("was 15; 14 passes"), "{staged}");
}

#[test]
fn a_square_root_that_is_off_by_one() {
    check("sqrt", "examples/sqrt.c --function root", &[&[10], &[11], &[12], &[14], &[16]]);
}

#[test]
fn two_lines_that_must_change_together() {
    check("several", "examples/several.c --function around", &[&[10, 11]]);
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    if installed("make", &["make"]).is_none() {
        return;
    }
    let report = in_checkout("cd examples/versions && ba-pipe --top 1");
    let readme = std::fs::read_to_string(checkout("README.md")).unwrap();
    let shown = &report[..report.find("\nnote:").unwrap()];
    assert!(readme.contains(shown), "the README lacks:\n{shown}");
}
