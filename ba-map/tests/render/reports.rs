//! The reports that the tests render.

use ba_map::render::{Format, SourceText, Style, render};
use bugassist_formats::report::*;

pub struct Case {
    pub report: Report,
    pub sources: Vec<SourceText>,
}

impl Case {
    pub fn new(status: Status, sources: &[(&str, &str)]) -> Case {
        let sources = sources.iter();
        Case {
            report: Report {
                version: VERSION,
                status,
                complete: true,
                tests: TestCounts::default(),
                diagnoses: vec![],
                suspects: vec![],
                failures: vec![],
                warnings: vec![],
                test_code: Vec::new(),
                cases: Vec::new(),
                notes: vec![],
                advice: None,
                faults: vec![],
            },
            sources: sources
                .map(|&(file, text)| SourceText { file: file.into(), text: text.into() })
                .collect(),
        }
    }

    pub fn render(&self, format: Format) -> String {
        self.render_with(format, Style::default())
    }

    pub fn render_with(&self, format: Format, style: Style) -> String {
        let mut out = Vec::new();
        render(&self.report, &self.sources, format, style, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    /// The place of the first `needle` in the sources, which must be on one line.
    pub fn find(&self, needle: &str) -> Place {
        let found = self.sources.iter().find_map(|source| {
            let mut lines = (1..).zip(bugassist_formats::text::lines(&source.text));
            lines.find_map(|(line, (_, text))| {
                let column = text[..text.find(needle)?].chars().count() as u32 + 1;
                let end_column = column + needle.chars().count() as u32;
                Some(Place { file: source.file.clone(), line, end_line: line, column, end_column })
            })
        });
        found.expect(needle)
    }

    pub fn remark(&self, needle: &str, message: &str) -> Remark {
        Remark { place: self.find(needle), message: message.into() }
    }
}

pub fn suspect(place: Place, function: &str) -> Suspect {
    Suspect {
        place,
        evidence: Evidence::Diagnosis,
        function: Some(function.into()),
        reason: String::new(),
        witness: vec![],
        together_with: vec![],
        related: vec![],
        repair: None,
        chain: vec![],
        confidence: None,
        found_by: vec![],
    }
}

pub fn value(name: &str, value: impl ToString) -> NamedValue {
    NamedValue { name: name.into(), value: value.to_string() }
}

pub fn stack(file: &str, frames: &[(&str, u32)]) -> Vec<Frame> {
    let frame = |&(function, line): &(&str, u32)| Frame {
        function: function.into(),
        file: file.into(),
        line,
    };
    frames.iter().map(frame).collect()
}

const GRADES: &str = r#"#include <stdio.h>
#include "limits.h"

static int passes(int score)
{
    return score > PASS_MARK;
}

static void show(int passed, int total)
{
    printf("%d of %d passed\n",
           passed, total);
}

int main(void)
{
    int score, passed, total = 0;
    passed = 0;
    while (scanf("%d", &score) == 1) {
        if (passes(score))
            passed++;
        total++;
    }
    show(passed, total);
    return 0;
}
"#;

const GRADES_DIFF: &str = "--- a/src/grades.c
+++ b/src/grades.c
@@ -5,3 +5,3 @@
 {
-    return score > PASS_MARK;
+    return score >= PASS_MARK;
 }
";

/// A wrong comparison, with every optional part of a report.
pub fn grades() -> Case {
    const FILE: &str = "src/grades.c";
    let sources = [(FILE, GRADES), ("src/limits.h", "#define PASS_MARK 50\n")];
    let mut case = Case::new(Status::Localized, &sources);
    let call = Place { end_line: 12, end_column: 26, ..case.find("printf") };
    let location = |line| Location { file: FILE.into(), line, iteration: None };
    let operator = Place { end_column: 19, ..case.find("> PASS_MARK") };
    case.report.suspects = vec![
        Suspect {
            evidence: Evidence::Repair,
            reason: "the edit fixes 3 failing tests and breaks none".into(),
            witness: vec![case.remark("score > PASS_MARK", "was 0 in call 2; 1 passes")],
            related: vec![case.remark("PASS_MARK 50", "`PASS_MARK` is defined here")],
            repair: Some(Repair {
                description: "replace `>` with `>=`".into(),
                diff: GRADES_DIFF.into(),
                edits: vec![Edit { place: operator, replacement: ">=".into() }],
                ..Repair::default()
            }),
            ..suspect(case.find("return score > PASS_MARK;"), "passes")
        },
        Suspect {
            reason: "one execution must change".into(),
            witness: vec![case.remark("passes(score)", "was false in iteration 2; true passes")],
            ..suspect(case.find("passes(score)"), "main")
        },
        suspect(call.clone(), "show"),
        Suspect {
            witness: vec![
                case.remark("passed++", "was 1; 3 passes"),
                case.remark("passed = 0", "was 0; 1 passes"),
            ],
            together_with: vec![location(18)],
            ..suspect(case.find("passed++;"), "main")
        },
        Suspect {
            evidence: Evidence::Unproven,
            ..suspect(case.find("show(passed, total)"), "main")
        },
    ];
    let diagnoses: [&[u32]; 4] = [&[6], &[20], &[11], &[18, 21]];
    let diagnosis = |lines: &[u32]| Diagnosis {
        locations: lines.iter().map(|&n| location(n)).collect(),
        opening: None,
    };
    case.report.diagnoses = diagnoses.map(diagnosis).into();

    let step = |frames: &[(&str, u32)], name, it: &str| Step {
        stack: stack(FILE, frames),
        values: vec![value(name, it)],
    };
    let mut steps = vec![step(&[("main", 17)], "total", "0"), step(&[("main", 18)], "passed", "0")];
    for (total, score, passes) in [("1", "72", true), ("2", "50", false), ("3", "31", false)] {
        steps.push(step(&[("main", 19)], "score", score));
        steps.push(step(&[("passes", 6), ("main", 20)], "return", if passes { "1" } else { "0" }));
        steps.push(step(&[("main", 20)], "condition", &passes.to_string()));
        steps.extend(passes.then(|| step(&[("main", 21)], "passed", "1")));
        steps.push(step(&[("main", 22)], "total", total));
    }
    steps.push(step(&[("show", 11), ("main", 24)], "printed", r#""1 of 3 passed\n""#));
    let failure = |test: &str| Failure {
        test: test.into(),
        kind: "wrong-output".into(),
        message: "wrong output".into(),
        place: Some(call.clone()),
        ..Failure::default()
    };
    case.report.failures = vec![
        Failure {
            stack: stack(FILE, &[("show", 11), ("main", 24)]),
            args: vec!["-v".into(), "class 7".into()],
            stdin: "72 50 31\n".into(),
            expected_stdout: Some("2 of 3 passed\n".into()),
            actual_stdout: Some("1 of 3 passed\n".into()),
            steps,
            ..failure("borderline")
        },
        failure("all-fifty"),
    ];
    case.report.tests = TestCounts { passed: 9, failed: 3 };
    case.report.warnings =
        vec![case.remark("score, passed", "`score` may be read before it is set")];
    case.report.notes = vec!["skipped test `huge`: the reference fails on it".into()];
    case
}

/// What would act on a terminal, a browser or a SARIF viewer if it were not escaped.
pub const ACTIVE: &str = "\x1b[2J\x07\u{9b}\u{202e}\x7f</script><!--<img src=x>&amp;\"'{0}[a](1)";

/// A report with [`ACTIVE`] in every text.
pub fn active_text() -> Case {
    let file = format!("{ACTIVE}.c");
    let source = format!("int main() {{\r\n\t/* {ACTIVE} */ x = 1;\r}}");
    let mut case = Case::new(Status::Localized, &[(&file, &source)]);
    let (place, remark, text) = (case.find("x = 1"), case.remark("1;", ACTIVE), ACTIVE.to_owned());
    let repair = |edits| {
        Some(Repair { description: text.clone(), diff: text.clone(), edits, ..Repair::default() })
    };
    let first = Suspect {
        reason: text.clone(),
        witness: vec![remark.clone()],
        related: vec![Remark { place: Place { line: 99, ..place.clone() }, ..remark.clone() }],
        together_with: vec![Location { file: file.clone(), line: 1, iteration: Some(2) }],
        repair: repair(vec![Edit { place: place.clone(), replacement: text.clone() }]),
        ..suspect(place.clone(), ACTIVE)
    };
    case.report.suspects = vec![first.clone(), Suspect { repair: repair(vec![]), ..first }];
    let frames = stack(&file, &[(ACTIVE, 2), (ACTIVE, 1)]);
    let failure = Failure {
        test: text.clone(),
        kind: text.clone(),
        message: text.clone(),
        place: Some(place),
        stack: frames.clone(),
        inputs: vec![value(ACTIVE, ACTIVE)],
        args: vec![text.clone()],
        stdin: text.clone(),
        expected_stdout: Some(format!("{ACTIVE}a{ACTIVE}")),
        actual_stdout: Some(format!("{ACTIVE}b{ACTIVE}")),
        steps: vec![Step { stack: frames, values: vec![value(ACTIVE, ACTIVE)] }; 2],
        steps_dropped: 0,
        check: Some(text.clone()),
        expected: Some(text.clone()),
        actual: Some(text.clone()),
        printed: Some(text.clone()),
        printed_errors: Some(text.clone()),
        unopened: vec![text.clone()],
    };
    case.report.failures = vec![failure; 2];
    case.report.tests.failed = 2;
    case.report.warnings = vec![remark];
    case.report.notes = vec![text];
    case
}

/// 2,000 lines, 150 suspects, and 5,000 steps of a recursion up to 200 calls deep.
pub fn large() -> Case {
    let source: String = (1..=2000).map(|line| format!("    total += weight({line});\n")).collect();
    let mut case = Case::new(Status::Localized, &[("large.c", &source)]);
    let suspects = (0..150).map(|index| {
        let call = format!("weight({})", 1800 - 12 * index);
        let witness = vec![case.remark(&call, "was 740; 640 passes")];
        Suspect { witness, ..suspect(case.find(&format!("total += {call};")), "sum") }
    });
    case.report.suspects = suspects.collect();
    let steps = (0..5000).map(|index| {
        let mut frames = vec![("sum", 7); index as usize % 200];
        frames.insert(0, ("sum", index % 2000 + 1));
        Step { stack: stack("large.c", &frames), values: vec![value("total", index)] }
    });
    let output = |odd| (0..400).map(move |row| if row == 300 { odd } else { "row ok\n" });
    case.report.failures = vec![Failure {
        test: "long".into(),
        kind: "wrong-output".into(),
        stdin: "1 2 3\n".repeat(500),
        expected_stdout: Some(output("total: 640\n").collect()),
        actual_stdout: Some(output("total: 640 \n").collect()),
        steps: steps.collect(),
        steps_dropped: 1234,
        ..Failure::default()
    }];
    case.report.tests.failed = 1;
    case
}
