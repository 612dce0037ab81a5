//! Reading what solvers print, and writing what `ba-solve` prints.

use bugassist_formats::answer::{Answer, End, Error, Solution, Values, Writer};
use bugassist_logic::{Model, Var};

const VERSION_1: &str = include_str!("fixtures/v1/answer.txt");

fn read(text: &str) -> Result<Answer, Error> {
    Answer::read("out", text.as_bytes())
}

fn model(bits: &str) -> Model {
    Model(bits.bytes().map(|bit| bit == b'1').collect())
}

fn optimum(cost: u64, bits: &str) -> Solution {
    Solution { cost: Some(cost), optimal: true, model: model(bits) }
}

#[test]
fn version_1_is_written_and_read() {
    let comments = ["ba-instance 1 vars=3 hard=1 soft=2 hash=00", "other", "ba-map {", "ba-map }"];
    let mut bytes = Vec::new();
    let mut writer = Writer::start(&mut bytes, &comments.map(str::to_owned)).unwrap();
    writer.solution(&[0], 3, Values::Bits(&model("011"))).unwrap();
    writer.solution(&[1], 4, Values::Literals(&[!Var(1).positive(), Var(4).positive()])).unwrap();
    writer.finish(Some(3), &End::Complete).unwrap();
    assert_eq!(String::from_utf8(bytes).unwrap(), VERSION_1);

    let answer = read(VERSION_1).unwrap();
    assert_eq!(answer.solutions, [optimum(3, "011"), optimum(4, "0001")]);
    assert_eq!(answer.identity.as_ref().unwrap().hash, "00");
    assert_eq!((answer.map.as_deref(), answer.max_faults), (Some("{}"), Some(3)));
    assert_eq!((answer.from_ba_solve, &answer.end), (true, &End::Complete));
    assert_eq!(read(&format!("\u{feff}{}", VERSION_1.replace('\n', "\r\nc x\r\n"))), Ok(answer));
}

#[test]
fn no_prefix_of_an_answer_is_an_answer() {
    for cut in 0..VERSION_1.trim_end().len() {
        assert!(read(&VERSION_1[..cut]).is_err(), "{}", &VERSION_1[..cut]);
    }
}

#[test]
fn an_answer_without_sets_says_whether_it_is_complete() {
    for end in [End::Complete, End::Incomplete("out of time".to_owned())] {
        let mut bytes = Vec::new();
        Writer::start(&mut bytes, &[]).unwrap().finish(None, &end).unwrap();
        let answer = Answer::read("out", &bytes[..]).unwrap();
        assert_eq!((answer.solutions, answer.end), (vec![], end));
    }
    assert_eq!(read("s UNSATISFIABLE\n").unwrap().end, End::Complete);
    assert!(matches!(read("o 3\ns UNKNOWN\n").unwrap().end, End::Incomplete(_)));
}

#[test]
fn solvers_print_the_same_optimum_in_many_ways() {
    let outputs = [
        "o 2\ns OPTIMUM FOUND\nv 101\n",
        "o 9\no 2\ns OPTIMUM FOUND\nv 1 -2 3 \n",
        "s OPTIMUM FOUND\no 2\nv 1 -2 3 -2147483647 0",
        "v 3 1\ns OPTIMUM FOUND\no 2\n",
        "o 2\ns OPTIMUM FOUND\nv 10\nc a comment\nv 1\n",
        "o 2\rs OPTIMUM FOUND\rv 1\rv -2\rv\t3\rv 0\r",
        "Solver 1.0\no 5\nv 000\ns SATISFIABLE\no 2\nv 101\ns OPTIMUM FOUND\n",
    ];
    for output in outputs {
        let answer = read(output).unwrap();
        assert_eq!(answer.solutions, [optimum(2, "101")], "{output}");
        assert!(matches!(answer.end, End::Incomplete(_)), "one optimum is no enumeration");
    }
    assert!(!read("o 2\ns SATISFIABLE\nv 1\n").unwrap().solutions[0].optimal);
}

#[test]
fn errors_say_where_and_why() {
    let cases = [
        ("", "out: the input is empty"),
        ("c ba-failed ba-solve\n", "ba-solve failed"),
        ("o 1\n", "out:1:4: there is no `s` line"),
        ("o one\n", "out:1:1: expected `o COST`"),
        ("s OPTIMUM\n", "out:1:3: expected OPTIMUM FOUND"),
        ("c\ns OPTIMUM FOUND\no 2\n", "out:2:1: this answer has no `v` line"),
        ("s OPTIMUM FOUND\nv 1 -2", "out:2:7: the answer is truncated"),
        ("s OPTIMUM FOUND\nv 1 x\n", "out:2:5: expected a literal, found `x`"),
        ("s OPTIMUM FOUND\nv 2 -2\n", "out:2:5: variable 2 is both true and false"),
        ("s OPTIMUM FOUND\nv 2147483647\n", "out:2:3: variable 2147483647 is too high"),
        ("s UNSATISFIABLE\ns UNKNOWN\n", "out:2:1: a second `s` line"),
        ("p wcnf 1 1 2\n2 1 0\n", "out:1:1: this is an instance"),
        ("c ba-solve 2\n", "out:1:1: this answer has version 2"),
        ("c ba-solve 1\nc ba-solve 1\n", "out:2:1: a second answer"),
        ("c ba-solve 1\ns OPTIMUM FOUND\nv 10\n01\n", "out:4:1: expected a line that starts"),
        ("c ba-solve 1\nc ba-end complete\no 1\n", "out:3:1: the answer goes on"),
    ];
    for (output, expected) in cases {
        let message = read(output).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{output:?} gave {message}");
    }
}
