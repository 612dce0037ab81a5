//! A Meson build: its tests from the introspection files, its commands from `build.ninja`.
//!
//! Introspection does not say what a target links, nor whether a test is meant to fail.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::commands::SKIP_CODE;
use crate::find::staleness;
use crate::paths::{Disk, shown};
use crate::session::{Context, Session};
use crate::{Inventory, ninja};

pub(crate) const INFO: &str = "meson-info/meson-info.json";
const TESTS: &str = "meson-info/intro-tests.json";
const PICKLED_TESTS: &str = "meson-private/meson_test_setup.dat";

#[derive(Deserialize)]
struct Test {
    name: String,
    cmd: Vec<String>,
    #[serde(default)]
    env: BTreeMap<String, String>,
    workdir: Option<PathBuf>,
    protocol: Option<String>,
}

pub(crate) fn source_root(folder: &Path, disk: &Disk) -> Option<PathBuf> {
    let info: serde_json::Value = disk.json(&folder.join(INFO)).ok()?;
    info["directories"]["source"].as_str().map(PathBuf::from)
}

pub(crate) fn inventory(
    mut session: Session,
    folder: &Path,
    trees: Vec<PathBuf>,
) -> Result<Inventory, String> {
    let inputs = ninja::follow(&mut session, folder)?;
    let mut notes = Vec::from_iter(staleness(folder, &folder.join(ninja::FILE), &inputs));
    let tests: Vec<Test> = session.disk.json(&folder.join(TESTS))?;
    let inverted = session.disk.bytes(&folder.join(PICKLED_TESTS)).and_then(|it| should_fail(&it));
    let inverted = inverted.filter(|flags| flags.len() == tests.len()).unwrap_or_else(|| {
        notes.push(format!(
            "{PICKLED_TESTS} could not be read, so no test is taken to be meant to fail"
        ));
        vec![false; tests.len()]
    });
    for (test, is_inverted) in tests.into_iter().zip(inverted) {
        let context = Context {
            environment: test.env,
            ..Context::at(test.workdir.as_deref().unwrap_or(folder))
        };
        let first = session.runs.len();
        for started in session.listed_test(&test.name, &test.cmd, &context) {
            (started.run.skip_code, started.run.is_inverted) = (Some(SKIP_CODE), is_inverted);
        }
        if test.protocol.as_deref() == Some("tap") {
            session.speaks_tap(first);
        }
    }
    Ok(session.into_plan(format!("the Meson build in {}", shown(folder)), trees, notes))
}

/// The value of each test's `should_fail`, from Python's pickle format. Nothing in it is executed.
fn should_fail(pickle: &[u8]) -> Option<Vec<bool>> {
    let (mut rest, mut flags) = (pickle, Vec::new());
    // Whether the last value, and each value that is kept for later, is that key.
    let (mut is_key, mut kept) = (false, Vec::new());
    let mut take = |count: usize| rest.split_off(..count);
    let number =
        |bytes: &[u8]| bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
    loop {
        is_key = match take(1)?[0] {
            b'.' => return Some(flags),
            0x94 => {
                kept.push(is_key);
                is_key
            }
            0x95 => take(8).map(|_| is_key)?,
            code @ (b'h' | b'j') => *kept.get(number(take(if code == b'h' { 1 } else { 4 })?))?,
            code @ (0x8c | b'C' | 0x8a | b'X' | b'B') => {
                let length = number(take(if matches!(code, b'X' | b'B') { 4 } else { 1 })?);
                matches!(take(length)?, b"should_fail" | b"expected_fail")
            }
            code @ (0x88 | 0x89) => {
                flags.extend(is_key.then_some(code == 0x88));
                false
            }
            0x80 | b'K' => take(1).map(|_| false)?,
            b'M' => take(2).map(|_| false)?,
            b'J' => take(4).map(|_| false)?,
            b'G' => take(8).map(|_| false)?,
            b'(' | b')' | b']' | b'}' | b'N' | b'R' | b'a' | b'b' | b'e' | b's' | b't' | b'u' => {
                false
            }
            0x81 | 0x85..=0x87 | 0x8f..=0x93 => false,
            _ => return None,
        };
    }
}
