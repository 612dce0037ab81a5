//! Any bytes are a C program that lowers to the executors' IR, or an error.
#![no_main]

use bugassist_c::{Options, compile, decode};
use bugassist_ir::Executable;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("fuzz.c");
    let options = Options {
        files: vec![file.clone()],
        confine: Some(folder.path().to_owned()),
        overlay: vec![(file, decode(bytes).1)],
        ..Options::default()
    };
    let built = compile(&options).and_then(|program| Executable::new(program, Default::default()));
    if let Err(error) = built {
        assert!(!error.to_string().is_empty());
    }
});
