//! Any bytes are a solver's answer, or an error that is safe to print.
#![no_main]

use bugassist_formats::answer::Answer;
use bugassist_formats::text::is_control;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = Answer::read("answer.txt", bytes) {
        assert!(!error.to_string().contains(is_control));
    }
});
