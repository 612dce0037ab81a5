//! Any bytes, as a zip of tests, are tests with names of their own or a printable error.
#![no_main]

use std::collections::HashSet;
use std::path::Path;

use bugassist_formats::suite::parse_zip;
use bugassist_formats::text::is_control;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match parse_zip(Path::new("tests.zip"), bytes) {
        Ok(suite) => {
            let names: HashSet<&String> = suite.tests.iter().map(|test| &test.name).collect();
            assert!(!names.is_empty() && names.len() == suite.tests.len());
        }
        Err(error) => assert!(!error.to_string().contains(is_control)),
    }
});
