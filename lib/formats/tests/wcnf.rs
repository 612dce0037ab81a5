//! Reading and writing WCNF, and the comments by which the pipeline's stages talk.

use std::io::Write;

use bugassist_formats::wcnf::{
    Dialect, Error, Soft, Wcnf, embedded_map, failure_line, hard_clause_line, map_comments,
    max_faults_comment,
};
use bugassist_logic::Lit;

const DIALECTS: [Dialect; 2] = [Dialect::Classic, Dialect::Mse2022];

fn clause(numbers: &[i32]) -> Vec<Lit> {
    numbers.iter().map(|&number| Lit::from_dimacs(number).unwrap()).collect()
}

fn example() -> Wcnf {
    let mut wcnf = Wcnf { variables: 20, ..Wcnf::default() };
    wcnf.hard.push(&clause(&[-1, 20]));
    wcnf.hard.push(&clause(&[-2, -20]));
    wcnf.soft.push(Soft { clause: clause(&[1]), weight: 3 });
    wcnf.soft.push(Soft { clause: clause(&[2, 10]), weight: 4 });
    wcnf
}

fn written(wcnf: &Wcnf, dialect: Dialect) -> String {
    let mut bytes = Vec::new();
    wcnf.write(dialect, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn read(input: impl AsRef<[u8]>) -> Result<Wcnf, Error> {
    Wcnf::read("f.wcnf", input.as_ref())
}

fn stamped() -> Wcnf {
    let mut wcnf = example();
    wcnf.comments = map_comments("{\"version\": 1}");
    wcnf.comments.push(max_faults_comment(2));
    wcnf.stamp();
    wcnf
}

#[test]
fn writes_both_dialects() {
    let classic = "p wcnf 20 4 8\n8 -1 20 0\n8 -2 -20 0\n3 1 0\n4 2 10 0\n";
    assert_eq!(written(&example(), Dialect::Classic), classic);
    assert_eq!(written(&example(), Dialect::Mse2022), "h -1 20 0\nh -2 -20 0\n3 1 0\n4 2 10 0\n");
}

#[test]
fn version_1_stays_readable() {
    let wcnf = read(include_bytes!("fixtures/v1/instance.wcnf")).unwrap();
    assert_eq!(wcnf, stamped());
    assert_eq!(wcnf.max_faults(), Some(2));
    assert_eq!(embedded_map(&wcnf.comments).unwrap(), "{\"version\": 1}");
}

#[test]
fn layout_and_encoding_make_no_difference() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let inputs: [&[u8]; 7] = [
        b"\xef\xbb\xbfp wcnf 20 4 8\r\n8 -1 20 0\r\n9 -2 -20 0\r\n3 1 0\r\n4 2 10 0\r\n",
        b"c x\rh -1 20 0\rh -2 -20 0\r3 1 0\r4 2 10 0",
        b"h -1\n20\nc caf\xe9\n0 h -2 -20 0 c why\n\n\t3 1 0 4\n2 10 0\nc",
        b"3 1 0\nh -1 20 0\n4 2 10 0\nh -2 -20 0\n",
        b"p  wcnf\t1 1 8 c too few\n8 -1 20 0\nh -2 -20 0\n3 1 0\n4 2 10 0\n",
        &utf16("\u{feff}h -1 20 0\r\nh -2 -20 0\r\n3 1 0\r\n4 2 10 0\r\n"),
        include_bytes!("fixtures/example.wcnf.xz"),
    ];
    for input in inputs {
        assert_eq!(Wcnf { comments: vec![], ..read(input).unwrap() }, example(), "{input:?}");
    }
}

#[test]
fn an_instance_without_clauses_is_read_back() {
    let empty = read("p wcnf 20 0\n").unwrap();
    for dialect in DIALECTS {
        assert_eq!(read(written(&empty, dialect)).unwrap().clauses().count(), 0, "{dialect}");
    }
}

#[test]
fn older_headers_have_only_soft_clauses() {
    let weights =
        |text| read(text).unwrap().soft.iter().map(|soft| soft.weight).collect::<Vec<_>>();
    assert_eq!(weights("p wcnf 1 2\n9 1 0\n2 -1 0\n"), [9, 2]);
    assert_eq!(weights("p cnf 9 2\n9 1 0\n-1 0\n"), [1, 1]);
}

#[test]
fn archives_are_checked_and_bounded() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(written(&example(), Dialect::Classic).as_bytes()).unwrap();
    let gzip = encoder.finish().unwrap();
    for archive in [&gzip[..], include_bytes!("fixtures/example.wcnf.xz")] {
        assert_eq!(read(archive), Ok(example()));
        assert_eq!(Wcnf::read_at_most("f", archive, 20), Err(Error::TooLarge(20)));
        (0..archive.len()).for_each(|cut| assert!(read(&archive[..cut]).is_err(), "cut at {cut}"));
    }
}

#[test]
fn errors_say_where_and_why() {
    let big = "9223372036854775807 1 0\n".repeat(3);
    let cases = [
        (" \n", "f.wcnf: the input is empty"),
        (
            "h 1 0\r\nh 2 x 0\n",
            "f.wcnf:2:5: expected a literal or the 0 that ends the clause, found `x`",
        ),
        ("h 1\nh 2 0\n", "f.wcnf:2:1: expected a literal"),
        ("h 1 - 0\n", "f.wcnf:1:5: expected a literal"),
        ("-3 1 0\n", "f.wcnf:1:1: expected a weight or `h`, found `-3`"),
        ("1.5 1 0\n", "f.wcnf:1:1: expected a weight"),
        ("\x1b[2J 1 0\n", r"f.wcnf:1:1: expected a weight or `h`, found `\x1b[2J`"),
        ("h -2147483648 0\n", "f.wcnf:1:3: expected a variable below 2^31"),
        ("9223372036854775808 1 0\n", "f.wcnf:1:1: the weight of a soft clause must be below 2^63"),
        (&big, "f.wcnf:3:1: the sum of the weights"),
        ("p wcnf 2147483648 1 2\n", "f.wcnf:1:1: 2147483648 variables are more than the limit"),
        ("p wcnf 1 x 2\n", "f.wcnf:1:1: expected `p wcnf"),
        ("h 1 0\np wcnf 1 1 2\n", "f.wcnf:2:1: a `p` line must come once"),
        ("p wcnf 1 99999999999 2\n2 1 0\n", "f.wcnf:2:6: the input is truncated: it has 1 of"),
        ("h 1 2", "f.wcnf:1:6: the input is truncated: the last clause has no closing 0"),
        ("c ba-instance 2 new\n", "f.wcnf:1:1: this instance has version 2"),
        ("c ba-max-faults few\n", "f.wcnf:1:1: expected `ba-max-faults NUMBER`"),
    ];
    for (input, expected) in cases {
        let message = read(input).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{input:?} gave {message}");
    }
}

#[test]
fn no_prefix_of_an_instance_is_an_instance() {
    for dialect in DIALECTS {
        let text = written(&stamped(), dialect);
        assert_eq!(read(&text), Ok(stamped()));
        for cut in 0..text.trim_end().len() {
            assert!(read(&text[..cut]).is_err(), "{}", &text[..cut]);
        }
    }
}

#[test]
fn appending_keeps_the_identity_and_editing_does_not() {
    for dialect in DIALECTS {
        let text = written(&stamped(), dialect);
        let appended =
            text.clone() + &hard_clause_line(&clause(&[1, 21]), dialect, example().top());
        let wcnf = read(appended).unwrap();
        assert_eq!(wcnf.hard.iter().last().unwrap(), clause(&[1, 21]));
        assert_eq!((wcnf.variables, wcnf.identity()), (21, stamped().identity()));
        for (old, new) in [("-2 -20", "-2 20"), ("3 1 0", "2 1 0"), ("2 10 0", "2 0")] {
            let message = read(text.replace(old, new)).unwrap_err().to_string();
            assert!(message.contains("not those that this line announces"), "{message}");
        }
        assert!(read(text.repeat(2)).unwrap_err().to_string().contains("a second instance"));
    }
}

#[test]
fn a_failed_stage_is_named() {
    for before in ["", "h 1 0\n", "h 1 2", "h 1 -"] {
        let error = read(before.to_owned() + &failure_line("ba-encode"));
        assert_eq!(error, Err(Error::StageFailed("ba-encode".to_owned())), "{before}");
    }
}

#[test]
fn any_map_survives_its_comments() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let length = random.usize(1..700);
        let mut character =
            || random.choice([' ', ' ', '%', '2', '0', '\n', '\r', 'é', '😀']).unwrap();
        let map: String = (0..length).map(|_| character()).collect();
        let wcnf = Wcnf { comments: map_comments(&map), ..example() };
        let comments = read(written(&wcnf, Dialect::Classic)).unwrap().comments;
        assert_eq!(embedded_map(&comments), Some(map));
    }
}
