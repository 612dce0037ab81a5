//! Any bytes are a line map, or an error that is safe to print.
#![no_main]

use std::path::Path;

use bugassist_formats::map::LineMap;
use bugassist_formats::text::is_control;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = LineMap::from_json(Path::new("fuzz.map.json"), bytes) {
        assert!(!error.to_string().contains(is_control));
    }
});
