//! As `front_end`, without the preprocessor's process, so that the later passes see more inputs.
#![no_main]

use bugassist_c::compile_preprocessed;
use bugassist_ir::Executable;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let built =
        compile_preprocessed(text).and_then(|program| Executable::new(program, Default::default()));
    if let Err(error) = built {
        assert!(!error.to_string().is_empty());
    }
});
