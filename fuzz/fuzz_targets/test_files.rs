//! Any bytes, as JSON Lines or as the files of a test folder, are tests or a printable error.
#![no_main]

use std::path::Path;

use bugassist_formats::suite::{parse_json_lines, read_suite};
use bugassist_formats::text::is_control;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for name in ["t.in", "t.out", "t.args"] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let lines = parse_json_lines(Path::new("tests.jsonl"), bytes.to_vec());
    for error in [lines, read_suite(folder.path())].into_iter().filter_map(Result::err) {
        assert!(!error.to_string().contains(is_control));
    }
});
