//! A patch as a unified diff that `patch -p1` and `git apply` accept.
//!
//! Both tools compare bytes and end lines at `\n` alone, so the diff does too.

use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use bugassist_c::encode;
use bugassist_c::source::{Encoding, Sources};
use similar::{Algorithm, ChangeTag, capture_diff_slices, group_diff_ops};

use crate::Patch;

const CONTEXT_LINES: usize = 3;

impl Patch {
    /// With each file's lines as they are saved.
    pub fn diff(&self, original: &Sources) -> Vec<u8> {
        self.diff_in(original, |encoding| encoding)
    }

    /// For a report, which is UTF-8 whatever the files are.
    pub fn diff_text(&self, original: &Sources) -> String {
        let as_utf8 = |encoding| match encoding {
            Encoding::Utf8WithMark => encoding,
            _ => Encoding::Utf8,
        };
        String::from_utf8_lossy(&self.diff_in(original, as_utf8)).into_owned()
    }

    fn diff_in(&self, original: &Sources, encoding: impl Fn(Encoding) -> Encoding) -> Vec<u8> {
        let mut diff = Vec::new();
        for (file, text) in self.changed_files(original) {
            let path = path_to_patch(&file.path);
            diff.extend(header("--- ", "a/", &path));
            diff.extend(header("+++ ", "b/", &path));
            let [old, new] = [&file.text, &text].map(|text| encode(encoding(file.encoding), text));
            write_hunks(&old, &new, &mut diff);
        }
        diff
    }
}

/// Neither tool follows `.`, `..` or a symbolic link, or takes an absolute path. A file outside the
/// current folder is named from the root.
fn path_to_patch(path: &Path) -> PathBuf {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let here = Path::new(".").canonicalize().unwrap_or_default();
    let parts = real.strip_prefix(here).unwrap_or(&real).components();
    parts.filter(|part| matches!(part, Component::Normal(_))).collect()
}

fn header(mark: &str, prefix: &str, path: &Path) -> Vec<u8> {
    let name = [prefix.as_bytes(), path.as_os_str().as_bytes()].concat();
    let is_special = |byte: &u8| byte.is_ascii_control() || b"\"\\".contains(byte);
    let mut line = mark.as_bytes().to_vec();
    if name.iter().any(is_special) || name.ends_with(b" ") {
        line.push(b'"');
        for byte in &name {
            match is_special(byte) {
                true => line.extend(format!("\\{byte:03o}").bytes()),
                false => line.push(*byte),
            }
        }
        line.push(b'"');
    } else {
        line.extend(&name);
        // The tab tells `patch` that the name does not end at its first space.
        line.extend(name.contains(&b' ').then_some(b'\t'));
    }
    line.push(b'\n');
    line
}

fn write_hunks(old: &[u8], new: &[u8], diff: &mut Vec<u8>) {
    let [old, new]: [Vec<&[u8]>; 2] =
        [old, new].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect());
    let extent =
        |start: usize, end: usize| format!("{},{}", start + usize::from(end > start), end - start);
    for hunk in group_diff_ops(capture_diff_slices(Algorithm::Myers, &old, &new), CONTEXT_LINES) {
        let (Some(first), Some(last)) = (hunk.first(), hunk.last()) else { continue };
        let before = extent(first.old_range().start, last.old_range().end);
        let after = extent(first.new_range().start, last.new_range().end);
        diff.extend(format!("@@ -{before} +{after} @@\n").bytes());
        for change in hunk.iter().flat_map(|operation| operation.iter_changes(&old, &new)) {
            diff.push(match change.tag() {
                ChangeTag::Equal => b' ',
                ChangeTag::Delete => b'-',
                ChangeTag::Insert => b'+',
            });
            diff.extend(change.value());
            if !change.value().ends_with(b"\n") {
                diff.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
}
