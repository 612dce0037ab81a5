//! Test suites as people save them, and the errors for those that can't be read.

use std::path::Path;

use bugassist_formats::suite::{Suite, parse_json_lines, read_suite, read_test_file};

fn parse(bytes: impl Into<Vec<u8>>) -> Result<Suite, String> {
    parse_json_lines(Path::new("t"), bytes.into()).map_err(|error| error.to_string())
}

fn folder(files: &[(&str, &[u8])]) -> Result<Suite, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let tidy = |text: &str| text.replace(folder.path().to_str().unwrap(), "d");
    let mut suite = read_suite(folder.path()).map_err(|error| tidy(&error.to_string()))?;
    suite.notes = suite.notes.iter().map(|note| tidy(note)).collect();
    Ok(suite)
}

/// `text` in UTF-8 with a mark, both kinds of UTF-16, and Latin-1.
fn encodings(text: &str) -> [Vec<u8>; 4] {
    let marked = format!("\u{feff}{text}");
    [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
    ]
}

#[test]
fn json_lines_in_any_encoding_and_with_any_line_ends() {
    let clean = "{\"stdin\": \"é\\r\\n\"}\n\n \t\n{\"exit\": 3, \"stdout\": null}";
    let expected = parse(clean).unwrap().tests;
    assert_eq!((&*expected[0].stdin, &*expected[1].name), ("é\r\n".as_bytes(), "line-4"));
    for line_end in ["\n", "\r\n", "\r"] {
        for bytes in encodings(&clean.replace('\n', line_end)) {
            assert_eq!(parse(bytes).unwrap().tests, expected);
        }
    }
    let notes = parse(b"{\"stdin\": \"\xe9\"}").unwrap().notes;
    assert_eq!(notes, ["not UTF-8, so read as Windows-1252: t"]);
}

#[test]
fn json_lines_errors_name_the_place() {
    for (text, expected) in [
        (
            "{}\r{\"name\":\"é\",\"stdot\":1}",
            "t:2:19: unknown field `stdot`, expected one of `name`",
        ),
        ("\n {\"args\":[1]}", "t:2:11: invalid type: integer `1`, expected a string"),
        ("{\"name\":\"a\"}\n{\"name\":\"a\"}", "t:2:1: the test on line 1 is also named `a`"),
        ("{\"exit\":1,\"exit\":2}", "t:1:16: duplicate field `exit`"),
        ("{\"stdin\":\"a", "t:1:11: EOF while parsing a string"),
        ("{\"args\":[\"\\u0000\"]}", "t:1:1: an argument can't contain a NUL"),
        ("{\"\\u001b\":1}", "t:1:9: unknown field `\\x1b`"),
        ("[{}]", "t:1:1: expected one test on each line"),
        ("{\n\"exit\": 1\n}", "t:1:1: expected one test on each line"),
        ("{\0}\0", "t: not text, or UTF-16"),
        ("\n", "t: the file has no tests"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.starts_with(expected), "{text:?} gave {error}");
    }
}

#[test]
fn folder_files_in_any_encoding_keep_their_line_ends() {
    for bytes in encodings("é 'a b'\r\n") {
        let suite = folder(&[("a.in", &bytes), ("a.OUT", &bytes), ("a.args", &bytes)]).unwrap();
        let test = &suite.tests[0];
        assert_eq!(test.stdin, "é 'a b'\r\n".as_bytes());
        assert_eq!(test.stdout.as_ref(), Some(&test.stdin));
        assert_eq!(test.args, ["é".as_bytes(), b"a b"]);

        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(read_test_file(&file).unwrap(), test.stdin);
    }
}

#[test]
fn binary_tests_keep_their_bytes() {
    for input in [&b"\xe9\x00"[..], b"a\xffb", b"\xff\xfe\x01"] {
        let suite = folder(&[("a.in", input), ("a.out", b"\xe9")]).unwrap();
        assert_eq!(suite.tests[0].stdin, input);
        assert_eq!(suite.tests[0].stdout.as_deref(), Some(&b"\xe9"[..]));
    }
}

#[test]
fn folder_is_in_natural_order_without_hidden_files() {
    let names = ["b.in", "a10.in", "a9_10.in", "a9_2.in", "a09.in", "._b.in", "notes.txt", "1.in"];
    let suite = folder(&names.map(|name| (name, &b""[..]))).unwrap();
    let order: Vec<_> = suite.tests.iter().map(|test| &test.name).collect();
    assert_eq!(order, ["1", "a09", "a9_2", "a9_10", "a10", "b"]);
    assert!(suite.notes.is_empty());
}

#[test]
fn folder_mistakes_are_named() {
    let error = |files| folder(files).unwrap_err();
    assert_eq!(
        error(&[("a.ans", b"1"), ("a.out", b"2")]),
        "d/a.out: d/a.ans has the same role but differs; keep one"
    );
    assert_eq!(
        error(&[("a.args", b"x\r\n'y\r\n")]),
        "d/a.args:2:3: the arguments end inside quotes or after a backslash"
    );
    assert_eq!(
        error(&[("t.jsonl", b"")]),
        "d: no NAME.in or NAME.out here; did you mean d/t.jsonl?"
    );
    let suite = folder(&[("a.in", b""), ("a.gold", b"")]).unwrap();
    assert_eq!(suite.unpaired, ["a"]);
    assert_eq!(
        suite.notes,
        ["ignored d/a.gold: an expected output ends in .out, .ans, .expected or the like"]
    );
}
