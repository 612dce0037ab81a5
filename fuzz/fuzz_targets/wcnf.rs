//! Any bytes are an instance or an error, and an instance survives being written in each dialect.
#![no_main]

use bugassist_formats::wcnf::{Dialect, Wcnf, embedded_map};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut instance) = Wcnf::read_at_most("fuzz.wcnf", bytes, 1 << 20) else { return };
    let _ = (instance.identity(), instance.max_faults(), embedded_map(&instance.comments));
    instance.comments.clear();
    for dialect in [Dialect::Classic, Dialect::Mse2022] {
        let mut written = Vec::new();
        instance.write(dialect, &mut written).unwrap();
        let again = Wcnf::read("written.wcnf", written.as_slice()).unwrap();
        assert_eq!((&again.hard, &again.soft), (&instance.hard, &instance.soft), "{dialect}");
    }
});
