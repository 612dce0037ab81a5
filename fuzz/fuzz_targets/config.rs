//! Any text is a `bugassist.toml`, or an error that is safe to print.
#![no_main]

use std::path::Path;

use bugassist_formats::config::Config;
use bugassist_formats::text::is_control;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = Config::parse(Path::new("bugassist.toml"), text) {
        assert!(!error.to_string().contains(is_control));
    }
});
