//! Windows and single paths must answer as the formula of the whole run does.

use bugassist_project::{Budget, Config};
use bugassist_trial::price::UNIT;
use bugassist_vm::case::Case;
use bugassist_vm::expected::{Compare, Expected};

use super::*;
use crate::units::whole_units;

/// `body` starts at line 7, after a run that is long enough to have checkpoints.
fn subject(body: &str, expected: &str) -> Subject {
    let text = format!(
        "#include <stdio.h>\nint main(void) {{\nint a = 0, b = 0, c = 0, t[4] = {{3, 1, 4, 1}};\n\
         for (int i = 0; i < 3000; i++)\nc += i & 1;\nprintf(\"%d:\", c);\n{body}\nreturn 0;\n}}\n"
    );
    let config = Config {
        files: vec!["p.c".into()],
        overlay: vec![("p.c".into(), text)],
        no_config: true,
        ..Config::default()
    };
    let mut subject = Subject::compile(&config, &Budget::default()).unwrap();
    let stdout = Some(Expected::new(format!("1500:{expected}").into(), Compare::Exact));
    subject.run(vec![Case { name: "t".into(), stdout, ..Case::default() }]).unwrap();
    subject
}

/// For `line`: the answers of the whole run's formula, of its window's, and of one path at a time.
fn answers(subject: &Subject, line: u32) -> [Answer; 3] {
    let units = whole_units(subject);
    let unit = units.iter().find(|unit| subject.place(unit.span).line == line).unwrap();
    let goal = Goal::each(subject, &failing_tests(subject), 1).remove(0);
    let (mut inquiry, whole) = (Inquiry::new(subject, vec![unit]), Relaxed::free(subject, &[unit]));
    let window = whole.clone().windowed(subject, &goal);
    assert!(window.length(&goal) < goal.length() / 2);
    [
        inquiry.solve_within_bounds(&goal, &whole, 8 * UNIT),
        inquiry.solve_within_bounds(&goal, &window, 8 * UNIT),
        inquiry.explore(&goal, &window, 8 * UNIT),
    ]
}

#[test]
fn a_value_is_found_behind_several_turns() {
    let body = "a = 5;\nif (a > 1000)\nif (a % 7 == 3)\nif (a < 1010)\nb = 1;\nputs(b ? \"yes\" : \"no\");";
    let subject = subject(body, "yes\n");
    let [.., Answer::Passes(witness)] = answers(&subject, 7) else { panic!("no witness") };
    assert_eq!(witness.choices.values().collect::<Vec<_>>(), [&1004]);
}

#[test]
fn a_pointer_is_moved_by_more_than_one() {
    let body = "char *p = \"abcdefgh\" + 3;\nputchar(*p);\nputs(p + 1);";
    let [.., along_paths] = answers(&subject(body, "fgh\n"), 7);
    assert!(matches!(along_paths, Answer::Passes(_)), "{along_paths:?}");
}

#[test]
fn a_line_is_ruled_out_when_no_path_is_left() {
    let body = "a = 5;\nif (a > 10)\nb = 1;\nif (a < 3)\nb += 2;\nprintf(\"%d\", b);";
    let [.., along_paths] = answers(&subject(body, "3"), 7);
    assert!(matches!(along_paths, Answer::Fails { is_certain: true }), "{along_paths:?}");
}

#[test]
fn generated_lines_get_the_same_answer_from_every_formula() {
    let (mut passing, mut failing) = (0, 0);
    for seed in 0..50 {
        let mut random = fastrand::Rng::with_seed(seed);
        let statement = |_| {
            let [x, y] = [(); 2].map(|_| random.choice(["a", "b"]).unwrap());
            match (random.u8(0..5), random.i32(0..6)) {
                (0, k) => format!("{x} = {k};"),
                (1, k) => format!("{x} = {y} + {k};"),
                (2, k) => format!("if ({y} > {k}) {x} = t[{y} & 3];"),
                (3, k) => format!("if ({x} == {k}) {y} = 2; else {y} = 1;"),
                (_, k) => format!("for (c = 0; c < 2; c++) if ({x} < {k}) {x}++;"),
            }
        };
        let body: Vec<String> = (0..5).map(statement).collect();
        let body = body.join("\n") + "\nprintf(\"%d %d\", a, b);";
        let subject = subject(&body, &format!("{} {}", random.i32(0..5), random.i32(0..5)));
        for line in (7..12).filter(|_| subject.failing().count() > 0) {
            let verdicts = answers(&subject, line).map(|answer| match answer {
                Answer::Passes(_) => Some(true),
                Answer::Fails { is_certain: true } => Some(false),
                _ => None,
            });
            let [whole, window, paths] = verdicts;
            let agrees = whole == window && whole.zip(paths).is_none_or(|(a, b)| a == b);
            assert!(agrees, "seed {seed}, line {line}: {verdicts:?}\n{body}");
            passing += usize::from(paths == Some(true));
            failing += usize::from(paths == Some(false));
        }
    }
    assert!(passing >= 10 && failing >= 10, "{passing} confirmed, {failing} ruled out");
}
