//! The HTML form: its markup, and its behaviour in Chromium where that is installed.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use ba_map::render::Format;
use bugassist_formats::report::{Status, TestCounts};

use crate::reports::{Case, active_text, grades, large};

/// The page without its fixed style and script.
fn body(case: &Case) -> String {
    let page = case.render(Format::Html);
    page[page.find("<body>").unwrap()..page.find("<script type=\"module\">").unwrap()].to_owned()
}

#[test]
fn markup() {
    insta::assert_snapshot!(body(&grades()));
}

#[test]
fn markup_when_nothing_fails() {
    let mut case = Case::new(Status::NoFailure, &[("a.c", "int main;")]);
    case.report.tests = TestCounts { passed: 3, failed: 0 };
    insta::assert_snapshot!(body(&case));
}

#[test]
fn data_never_becomes_markup() {
    let body = body(&active_text());
    assert!(body.contains("&lt;img src=x&gt;&amp;amp;") && body.contains(r"\u003c/script>"));
    assert!(!body.contains("<img") && !body.contains("<!--"));
    assert_eq!(body.matches("</script").count(), 1);
}

#[test]
fn in_a_browser() {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/browser/check.mjs");
    // Kept after the test, to look at.
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let mut pages = Vec::new();
    for (name, case) in [("grades", grades()), ("active", active_text()), ("large", large())] {
        pages.push(folder.join(format!("{name}.html")));
        std::fs::write(&pages[pages.len() - 1], case.render(Format::Html)).unwrap();
    }
    for page in pages {
        match Command::new("node").arg(&script).arg(&page).output() {
            Ok(output) if output.status.code() != Some(NO_BROWSER) => {
                let errors = String::from_utf8_lossy(&output.stderr);
                assert!(output.status.success(), "{}: {errors}", page.display());
            }
            _ => {
                let required = std::env::var("BUGASSIST_REQUIRE").unwrap_or_default();
                assert!(!required.contains("chromium"), "node or chromium is not on PATH");
                // Straight to stderr, because the harness hides what a passing test prints.
                return writeln!(std::io::stderr(), "skipped: needs node and chromium").unwrap();
            }
        }
    }
}

const NO_BROWSER: i32 = 77;
