//! Files as people save and name them give the same answer as clean ones.

use serde_json::json;

use crate::support::{Scratch, diagnosed_lines};

const SOURCE: &str = r#"/* Café prices. */
#include <stdio.h>
int main(void) {
    int cups;
    scanf("%d", &cups);
    int total = cups * 3;
    printf("café: %d\n", total);
    return 0;
}
"#;
const EXPECTED: &str = "café: 8\n";
const LINES: [[u64; 1]; 2] = [[6], [7]];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("UTF-8", text.into()),
        ("a byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
    ]
}

fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let layouts = [
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("tabs", text.replace("    ", "\t").into()),
    ];
    encodings(text).into_iter().chain(layouts).collect()
}

fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.c", SOURCE).write("tests/two.in", "2\n").write("tests/two.out", EXPECTED);
    scratch
}

/// The one difference must be the price, and both routes must blame the same lines for it.
#[track_caller]
fn check(scratch: &Scratch, arguments: &str, form: &str) {
    for command in ["ba-pipe {} --format json", "ba-encode {} | ba-solve | ba-map --format json"] {
        let command = command.replace("{}", &format!("--trust a.c:5 {arguments}"));
        assert_eq!(diagnosed_lines(&scratch.shell(&command).json()), LINES, "{form}: {command}");
    }
}

#[test]
fn sources_keep_their_meaning_and_their_line_numbers() {
    let scratch = project();
    let continued = SOURCE.replace("return 0", "ret\\\r\nurn \\\n0").into();
    for (form, bytes) in forms(SOURCE).into_iter().chain([("continued lines", continued)]) {
        check(scratch.write("a.c", bytes), "a.c --tests tests", form);
    }
}

#[test]
fn utf_16_without_a_mark_is_named() {
    let scratch = Scratch::new();
    scratch.write("p.c", &utf16("int main(void) {}", u16::to_le_bytes)[2..]);
    scratch.run("ba-pipe", &["p.c"]).failure(2, "UTF-16 without a byte-order mark");
}

#[test]
fn tests_may_be_saved_in_another_encoding_than_the_source() {
    let scratch = project();
    for (source_form, source) in encodings(SOURCE).into_iter().step_by(4) {
        scratch.write("a.c", source);
        for ((form, input), (_, output)) in encodings("2\n").into_iter().zip(encodings(EXPECTED)) {
            scratch.write("tests/two.in", input).write("tests/two.out", output);
            check(&scratch, "a.c --tests tests", &format!("{source_form} with {form}"));
        }
    }
}

#[test]
fn json_lines_may_have_blank_lines_and_any_form() {
    let scratch = project();
    let suite = format!("\n{}\n    \n\n", json!({"stdin": "2\n", "stdout": EXPECTED}));
    for (form, bytes) in forms(&suite) {
        check(scratch.write("tests.jsonl", bytes), "a.c --tests tests.jsonl", form);
    }
}

#[test]
fn crlf_in_an_expected_output_names_the_option_and_blames_nothing() {
    let scratch = project();
    scratch.write("tests/two.in", "2\r\n").write("tests/two.out", EXPECTED.replace('\n', "\r\n"));
    check(&scratch, "a.c --tests tests --compare trim", "CRLF");
    for tool in ["ba-pipe", "ba-encode", "ba-repair"] {
        scratch.shell(&format!("{tool} a.c --tests tests")).failure(2, "--compare trim");
    }
}

#[test]
fn stray_white_space_in_an_expected_output_gets_a_note() {
    let scratch = project();
    let report = || scratch.shell("ba-pipe a.c --tests tests --run-only").success();
    assert!(!report().contains("--compare"));
    for (end, oddity) in [
        ("", "no final newline"),
        ("\n\n", "blank lines at its end"),
        (" \n", "spaces at the end of a line"),
    ] {
        scratch.write("tests/two.out", EXPECTED.replace('\n', end));
        assert!(report().contains(&format!("has {oddity}; --compare trim ignores that")));
        check(&scratch, "a.c --tests tests --compare trim", oddity);
    }
}

#[test]
fn paths_may_have_spaces_accents_and_a_leading_dash() {
    let scratch = project();
    scratch.write("-my café/-a b.c", SOURCE).shell("mv tests './-the tests'").success();
    let arguments = "'./-my café/-a b.c' --tests='-the tests'";
    let pipeline = "ba-solve -- '-é f.wcnf' | ba-map --map='-é f.map.json' --format json";
    let script = format!("ba-encode {arguments} --output='-é f.wcnf' && {pipeline}");
    let report = scratch.shell(&script).json();
    assert_eq!(diagnosed_lines(&report), [[5], [6], [7]]);
    assert_eq!(report["suspects"][0]["file"], "./-my café/-a b.c");
    let check = format!("ba-pipe {arguments} --run-only --fail-on-fault");
    scratch.shell(&format!("ba-repair {arguments} --apply && {check}")).success();
}

#[test]
fn instances_and_answers_may_have_crlf_comments_and_wrapped_clauses() {
    let scratch = project();
    for dialect in ["classic", "2022"] {
        let encode = format!("ba-encode a.c --tests tests --trust a.c:5 --dialect {dialect}");
        let rewrite = |line: &str| match line.starts_with(['c', 'p']) {
            true => format!("{line}\r\n"),
            false => format!("c a remark\r\n{}\r\n", line.replace(' ', "\r\n\t")),
        };
        let instance: String = scratch.shell(&encode).success().lines().map(rewrite).collect();
        let answer = scratch.run_with_stdin("ba-solve", &[], instance).success();
        let answer = answer.replace('\n', "\r\n").replace("\ns ", "\nc a remark\r\ns ");
        let report = scratch.run_with_stdin("ba-map", &["--format", "json"], answer).json();
        assert_eq!(diagnosed_lines(&report), LINES, "{dialect}");
    }
}
