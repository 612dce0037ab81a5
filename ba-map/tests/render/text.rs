//! The text and JSON forms.

use std::path::Path;

use ba_map::render::{Format, Style};
use bugassist_formats::report::*;
use bugassist_formats::text::is_control;
use clap::ValueEnum;
use insta::assert_snapshot;

use crate::reports::{Case, active_text, grades, stack, suspect, value};

#[test]
fn everything_in_full() {
    assert_snapshot!(grades().render(Format::Text));
}

#[test]
fn suspects_past_the_top_get_a_line_each() {
    assert_snapshot!(grades().render_with(Format::Text, Style { color: false, top: Some(1) }));
}

#[test]
fn without_sources_places_and_labels_are_listed() {
    assert_snapshot!(Case { sources: vec![], ..grades() }.render(Format::Text));
}

#[test]
fn colour_changes_nothing_else() {
    let coloured = grades().render_with(Format::Text, Style { color: true, top: None });
    assert!(coloured.contains("\x1b["));
    assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), grades().render(Format::Text));
}

#[test]
fn json_reads_back() {
    for mut case in [grades(), active_text()] {
        let json = case.render(Format::Json);
        case.report.failures.iter_mut().for_each(|failure| failure.steps.clear());
        assert_eq!(Report::from_json(Path::new("-"), json.as_bytes()).unwrap(), case.report);
    }
}

#[test]
fn every_status_has_a_summary() {
    let mut summaries = String::new();
    for (status, passed, failed) in [
        (Status::NoFailure, 0, 0),
        (Status::NoFailure, 1, 0),
        (Status::NoFailure, 12, 0),
        (Status::Failed, 11, 1),
        (Status::NoDiagnosis, 0, 1),
        (Status::NoDiagnosis, 0, 2),
    ] {
        for complete in [true, false] {
            let mut case = Case::new(status, &[]);
            case.report.tests = TestCounts { passed, failed };
            case.report.complete = complete;
            summaries += &format!("{status:?}, complete {complete}: {}", case.render(Format::Text));
        }
    }
    assert_snapshot!(summaries);
}

#[test]
fn counterexamples_and_iterations() {
    let source = "int sum(int n) {\r\n\tint s = 0;\r\n\t/* 合計 é */\ts += t[n];\r\n}\r\n";
    let mut case = Case::new(Status::Localized, &[("sum.c", source)]);
    let failure = |n| Failure {
        kind: "out-of-bounds".into(),
        place: Some(case.find("t[n]")),
        inputs: vec![value("n", n), value("t[0]", -1)],
        stack: stack("sum.c", &[("sum", 3); 11]),
        ..Failure::default()
    };
    case.report.failures = vec![failure(4), failure(9)];
    case.report.tests.failed = 2;
    case.report.complete = false;
    case.report.suspects = vec![suspect(case.find("s += t[n]"), "sum")];
    let location =
        |iteration| Location { file: "sum.c".into(), line: 3, iteration: Some(iteration) };
    case.report.diagnoses = [9, 7, 6, 5, 2]
        .map(|iteration| Diagnosis { locations: vec![location(iteration)], opening: None })
        .into();
    assert_snapshot!(case.render(Format::Text));
}

#[test]
fn the_first_difference_is_visible() {
    let long = "0123456789".repeat(20);
    let mut shown = String::new();
    for (expected, actual) in [
        ("a b\n", "a b \n"),
        ("a\tb\r\n", "a b\n"),
        ("one\ntwo\nthree\n", "one\ntwo\n"),
        ("done", "done\n"),
        ("合計 1", "合計\u{a0}1"),
        ("\\n", "\n"),
        ("\u{fffd}", "\u{fffd}"),
        (&format!("{long}x{long}"), &format!("{long}y{long}")),
    ] {
        let mut case = Case::new(Status::Failed, &[]);
        case.report.failures = vec![Failure {
            kind: "wrong-output".into(),
            expected_stdout: Some(expected.into()),
            actual_stdout: Some(actual.into()),
            ..Failure::default()
        }];
        let text = case.render(Format::Text);
        shown.extend(text.lines().skip(2).take(4).flat_map(|line| [line, "\n"]));
    }
    assert_snapshot!(shown);
}

#[test]
fn no_form_holds_a_raw_control_character() {
    for &format in Format::value_variants() {
        for top in [None, Some(0)] {
            let shown = active_text().render_with(format, Style { color: false, top });
            let raw = shown
                .chars()
                .find(|&character| !"\n\t".contains(character) && is_control(character));
            assert_eq!(raw, None, "{format:?}");
        }
    }
}

#[test]
fn a_long_line_is_cut_around_its_label() {
    let table = format!("int t[] = {{{0}777, {0}}};\n", "/*é*/ 1, ".repeat(5000));
    let mut case = Case::new(Status::Localized, &[("t.c", &table)]);
    let edits = vec![Edit { place: case.find("777"), replacement: "778".into() }];
    let diff = format!("-{table}+{}", table.replace("777", "778"));
    let whole = Place { column: 0, end_column: 0, ..case.find("777") };
    case.report.suspects = vec![
        Suspect {
            witness: vec![case.remark("777", "was 777; 778 passes")],
            repair: Some(Repair {
                description: "replace `777` with `778`".into(),
                diff,
                edits,
                ..Repair::default()
            }),
            ..suspect(whole.clone(), "f")
        },
        suspect(whole, "f"),
    ];
    let shown = case.render(Format::Text);
    assert!(shown.contains("1, 777, ") && shown.contains("^^^ was 777; 778 passes"), "{shown}");
    assert!(shown.lines().all(|line| line.chars().count() < 500), "{shown}");
}

#[test]
fn any_place_in_any_text_keeps_its_label() {
    let long = "é合x\t".repeat(70);
    let indent = " ".repeat(40);
    let pieces = ["x", " ", "\t", "\n", "\r\n", "\r", "é", "合", "\u{301}", "\x1b", &long, &indent];
    for seed in 0..3000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = |most| -> String {
            (0..random.usize(0..most)).map(|_| random.choice(pieces).unwrap()).collect()
        };
        let (source, replacement) = (text(24), text(4));
        let mut place = || {
            let mut number = |small| match random.u8(0..12) {
                0 => random.u32(0..400),
                1 => u32::MAX,
                _ => random.u32(0..small),
            };
            let (line, column, end_column) = (number(4), number(5), number(8));
            let end_line = line.saturating_add(number(4)).saturating_sub(1);
            Place { file: "f.c".into(), line, end_line, column, end_column }
        };
        let mut case = Case::new(Status::Localized, &[("f.c", &source)]);
        let edits =
            (0..=seed % 2).map(|_| Edit { place: place(), replacement: replacement.clone() });
        case.report.suspects = vec![Suspect {
            repair: Some(Repair {
                description: "edit".into(),
                diff: "".into(),
                edits: edits.collect(),
                ..Repair::default()
            }),
            witness: vec![Remark { place: place(), message: "WITNESS".into() }],
            related: vec![Remark { place: place(), message: "RELATED".into() }],
            ..suspect(place(), "f")
        }];
        for &format in Format::value_variants() {
            let shown = case.render(format);
            assert!(shown.contains("WITNESS") && shown.contains("RELATED"), "seed {seed}: {shown}");
        }
    }
}
