//! Any bytes are CBMC traces whose inputs can be listed, or an error that is safe to print.
#![no_main]

use std::path::Path;

use bugassist_formats::cbmc::read_traces;
use bugassist_formats::text::is_control;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match read_traces(Path::new("trace"), bytes) {
        Ok(traces) => traces.iter().for_each(|trace| drop(trace.inputs())),
        Err(error) => assert!(!error.to_string().contains(is_control)),
    }
});
