//! Any bytes, as what a dry run of make prints, give an inventory that says why it leaves a test out.
#![no_main]

use std::sync::Arc;
use std::time::{Duration, Instant};

use bugassist_builds::{Stop, inventory_of_output};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().canonicalize().unwrap();
    for name in ["a.c", "test.c", "input", "expected"] {
        std::fs::write(folder.join(name), "int main;\n").unwrap();
    }
    // A recipe may loop for ever, which only `--timeout` ends.
    let end = Instant::now() + Duration::from_secs(1);
    let stop: Stop = Arc::new(move || Instant::now() > end);
    let inventory = inventory_of_output(bytes, &folder, &stop);
    assert!(inventory.left_out.iter().all(|test| !test.reason.is_empty()));
});
