//! Each step of the schedule, on one small program.

use bugassist_diagnose::query::{Goal, failing_tests};
use bugassist_diagnose::units::{Unit, whole_units};
use bugassist_project::{Budget, Config, Subject};
use bugassist_vm::case::Case;
use bugassist_vm::expected::{Compare, Expected};

use crate::clues::Clues;
use crate::progress::Progress;
use crate::single::Singles;
use crate::{Settings, Wanted, localize, repair, tuning};

/// Prints the fare: 2 for each zone, and half of that for someone under 16.
const PROGRAM: &str = r#"#include <stdio.h>
static int tickets;
int main(void)
{
    int age, zones;
    scanf("%d %d", &age, &zones);
    tickets++;
    int fare = 2 * zones;
    if (age <= 16)
        fare /= 2;
    if (zones == 0)
        fare = 0;
    printf("%d\n", fare);
    return 0;
}
"#;
const BYSTANDER: u32 = 7;
const FARE: u32 = 8;
const FAULT: u32 = 9;
const NOT_RUN: u32 = 12;

fn loaded(text: &str, tests: Vec<Case>, budget: &Budget) -> Subject {
    let config = Config {
        files: vec!["fare.c".into()],
        overlay: vec![("fare.c".into(), text.to_owned())],
        no_config: true,
        ..Config::default()
    };
    let mut subject = Subject::compile(&config, budget).unwrap();
    subject.run(tests).unwrap();
    subject
}

fn subject(budget: &Budget) -> Subject {
    let case = |(age, zones, fare): (u32, u32, u32)| Case {
        name: format!("{age} {zones}"),
        stdin: format!("{age} {zones}").into(),
        stdout: Some(Expected::new(format!("{fare}\n").into(), Compare::Exact)),
        ..Case::default()
    };
    let tests = [(16, 3, 6), (16, 1, 2), (15, 3, 3), (17, 3, 6), (40, 1, 2), (40, 0, 0), (9, 1, 1)];
    loaded(PROGRAM, tests.map(case).into(), budget)
}

fn with_clues(check: impl for<'a> FnOnce(&'a Subject, &[Goal<'a>], &Clues<'a>)) {
    let subject = subject(&Budget::default());
    let units = whole_units(&subject);
    let goals = Goal::each(&subject, &failing_tests(&subject), tuning::SCREENING_GOALS);
    check(&subject, &goals, &Clues::of(&subject, &goals, &units));
}

fn at<'a>(subject: &Subject, clues: &Clues<'a>, line: u32) -> Option<&'a Unit> {
    clues.order.iter().copied().find(|unit| unit.location(subject).line == line)
}

#[test]
fn a_line_that_no_failing_test_runs_is_not_asked_about() {
    with_clues(|subject, _, clues| {
        assert!(at(subject, clues, BYSTANDER).is_some());
        assert!(at(subject, clues, NOT_RUN).is_none());
    });
}

#[test]
fn a_slice_holds_values_and_decisions_but_no_bystander() {
    with_clues(|subject, _, clues| {
        let [fare, fault, bystander] =
            [FARE, FAULT, BYSTANDER].map(|line| clues.signals(at(subject, clues, line).unwrap()));
        assert_eq!([fare.sliced, fault.sliced, bystander.sliced], [1.0, 1.0, 0.0]);
        assert!(fare.flow > fault.flow, "a value counts for more than a decision");
    });
}

#[test]
fn a_value_tells_apart_lines_that_every_test_runs() {
    with_clues(|subject, _, clues| {
        let [fare, fault] =
            [FARE, FAULT].map(|line| clues.signals(at(subject, clues, line).unwrap()));
        assert_eq!(fare.coverage, fault.coverage);
        assert!(fault.values > fare.values, "{fault:?} {fare:?}");
    });
}

#[test]
fn probes_find_the_cures_and_the_proof_refutes_the_rest() {
    with_clues(|subject, goals, clues| {
        let progress = Progress::new(false);
        let outcome = |is_proved: bool, line: u32| {
            let mut singles = Singles::new(subject, goals, clues, &progress);
            singles.probe();
            if is_proved {
                singles.prove(tuning::FULL_PROOF);
            }
            let standings = singles.into_standings();
            let standing = standings.iter().find(|it| it.units[0].location(subject).line == line);
            standing.map(|it| (it.is_diagnosis(), it.refutation.is_some())).unwrap()
        };
        assert_eq!(outcome(false, FAULT), (true, false));
        assert_eq!(outcome(false, BYSTANDER), (false, false));
        assert_eq!(outcome(true, BYSTANDER), (false, true));
    });
}

#[test]
fn ranking_and_repair_agree_on_the_line() {
    let subject = subject(&Budget::default());
    let report = localize(&subject, &Settings::default());
    assert!(report.complete);
    assert_eq!(report.suspects[0].place.line, FAULT);
    let pool = repair(&subject, None, Wanted::default()).unwrap().pool;
    let (span, _) = pool[0].repaired.steps().next().unwrap();
    assert_eq!(subject.place(span).line, FAULT);
}

#[test]
fn a_witness_late_in_a_long_run_names_its_own_iteration() {
    let text = "#include <stdio.h>\nint main(void) {\nint late = 0;\nfor (int i = 0; i < 60000; i++) {\n\
                int mark = i % 3;\nlate = mark;\n}\nprintf(\"%d\", late);\nreturn 0;\n}\n";
    let stdout = Some(Expected::new("7".into(), Compare::Exact));
    let mut subject = loaded(
        text,
        vec![Case { name: "t".into(), stdout, ..Case::default() }],
        &Budget::default(),
    );
    subject.config.without.push(bugassist_project::Reduction::Edits);
    let report = localize(&subject, &Settings::default());
    let suspect = report.suspects.iter().find(|it| it.place.line == 5).unwrap();
    let message = &suspect.witness[0].message;
    assert!(message.contains("60000") && message.contains("7 passes"), "{message}");
}

#[test]
fn a_step_inside_a_macro_shows_the_piece_that_has_the_value() {
    let text = "#include <stdio.h>\n#define SAY_IF(n) if (n > 2) puts(\"big\")\n\
                int main(void) {\nint a = 3;\nSAY_IF(a);\nreturn 0;\n}\n";
    let stdout = Some(Expected::new(Vec::new(), Compare::Exact));
    let subject = loaded(text, vec![Case { stdout, ..Case::default() }], &Budget::default());
    let report = localize(&subject, &Settings { with_steps: true, ..Settings::default() });
    let values = report.failures[0].steps.iter().flat_map(|step| &step.values);
    let tested: Vec<_> = values.filter(|it| it.value == "true").map(|it| &it.name).collect();
    assert_eq!(tested, ["n > 2"]);
}

#[test]
fn a_search_without_time_proves_nothing_and_says_so() {
    let budget = Budget::default();
    let subject = subject(&budget);
    budget.cancel();
    let report = localize(&subject, &Settings::default());
    assert!(!report.complete && report.diagnoses.is_empty());
    assert!(report.notes.contains(&budget.reason()));
}
