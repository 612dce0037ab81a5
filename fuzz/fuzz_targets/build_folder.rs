//! Any bytes, as the files of a CMake or Meson build folder, give an inventory or a message.
//!
//! The first line names the kind of build. Form feeds part the rest into that kind's files, in which
//! `@` stands for the folder.
#![no_main]

use std::sync::Arc;
use std::time::{Duration, Instant};

use bugassist_builds::{Access, Build};

const CTEST: &str = "CTestTestfile.cmake";
const KINDS: [(&str, &[&str]); 4] = [
    ("Ninja", &[CTEST, "build.ninja"]),
    (
        "Unix Makefiles",
        &[
            CTEST,
            "CMakeFiles/TargetDirectories.txt",
            "CMakeFiles/t.dir/build.make",
            "CMakeFiles/t.dir/flags.make",
            "CMakeFiles/t.dir/link.txt",
            "CMakeFiles/Makefile.cmake",
        ],
    ),
    (
        "Meson",
        &["meson-info/intro-tests.json", "build.ninja", "meson-private/meson_test_setup.dat"],
    ),
    (
        "Other",
        &[
            CTEST,
            ".cmake/api/v1/reply/index-1.json",
            ".cmake/api/v1/reply/codemodel.json",
            ".cmake/api/v1/reply/target.json",
        ],
    ),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(((kind, names), rest)) = KINDS.iter().find_map(|entry| {
        Some((entry, bytes.strip_prefix(entry.0.as_bytes())?.strip_prefix(b"\n")?))
    }) else {
        return;
    };
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().canonicalize().unwrap();
    let write = |name: &str, content: &[u8]| {
        let (path, pieces) = (folder.join(name), content.split(|&byte| byte == b'@'));
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        let content = pieces.collect::<Vec<_>>().join(folder.as_os_str().as_encoded_bytes());
        std::fs::write(path, content).unwrap();
    };
    write("a.c", b"int main;\n");
    match *kind {
        "Meson" => write("meson-info/meson-info.json", br#"{"directories": {"source": "@"}}"#),
        generator => {
            let cache =
                format!("CMAKE_HOME_DIRECTORY:INTERNAL=@\nCMAKE_GENERATOR:INTERNAL={generator}\n");
            write("CMakeCache.txt", cache.as_bytes());
        }
    }
    names.iter().zip(rest.split(|&byte| byte == 0x0c)).for_each(|(name, it)| write(name, it));

    // A script may loop for ever, which only `--timeout` ends.
    let end = Instant::now() + Duration::from_secs(1);
    let stop = Arc::new(move || Instant::now() > end);
    let access = Access { may_start_tools: false, confine: Some(&folder), stop };
    match Build::Folder(folder.clone()).inventory(&access) {
        Ok(inventory) => assert!(inventory.left_out.iter().all(|test| !test.reason.is_empty())),
        Err(message) => assert!(!message.is_empty()),
    }
});
