//! Finding `bugassist.toml`, and what it may not say.

use std::path::{Path, PathBuf};
use std::time::Duration;

use bugassist_formats::config::Config;

fn parse(text: &str) -> Result<Config, String> {
    Config::parse(Path::new("c"), text).map_err(|error| error.to_string())
}

#[test]
fn errors_name_the_place() {
    for (text, expected) in [
        ("tests = 't'\rsolver = 'sh'", "c:2:1: unknown key `solver`, expected one of"),
        ("path = 'x'", "c:1:1: unknown key `path`"),
        ("new = 1\nversion = 2", "c:2:11: this configuration has version 2, but this tool reads"),
        ("compare = 'loose'", "c:1:11: unknown variant `loose`, expected one of `exact`"),
        ("check = ['all']", "c:1:9: unknown variant `all`, expected `overflow`"),
        ("sources = [1]", "c:1:11: invalid type: integer `1`"),
        ("unwind = 0", "c:1:10: expected a whole number above 0"),
        ("max-faults = -1", "c:1:14: expected a whole number above 0"),
        ("timeout = inf", "c:1:11: expected a number of seconds above 0"),
        ("define = ['-DX']", "c:1:10: `-DX` is not a macro"),
        ("undefine = ['@flags']", "c:1:12: `@flags` is not a macro"),
        ("define = [\"A=1\\n#include <x>\"]", "c:1:10: `A=1\\n#include <x>` is not a macro"),
        ("sources = ['a.c'", "c:1:17: "),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.starts_with(expected), "{text:?} gave {error}");
    }
}

#[test]
fn paths_never_look_like_options() {
    let config = parse("sources = ['-a.c', '@b.c', './c.c']\ninclude = '.'").unwrap();
    let sources: Vec<_> = config.sources.iter().map(|path| path.to_str().unwrap()).collect();
    assert_eq!(sources, ["./-a.c", "./@b.c", "c.c"]);
    assert_eq!(config.include, [PathBuf::from(".")]);
}

#[test]
fn the_nearest_file_wins() {
    let root = tempfile::tempdir().unwrap();
    let root = root.path();
    std::fs::create_dir_all(root.join("a/b/c")).unwrap();
    assert_eq!(Config::find(root.join("a/b/c")), Ok(None));

    std::fs::write(root.join("bugassist.toml"), "broken").unwrap();
    std::fs::write(root.join("a/bugassist.toml"), "\u{feff}timeout = 3\r\ntests = '../t'").unwrap();
    let config = Config::find(root.join("a/b/c")).unwrap().unwrap();
    assert_eq!(config.path, root.join("a/bugassist.toml"));
    assert_eq!(
        (config.timeout, config.tests),
        (Some(Duration::from_secs(3)), Some(root.join("t")))
    );
    assert!(Config::find(root).is_err());
}
