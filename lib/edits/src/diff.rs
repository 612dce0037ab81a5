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
        let files: Vec<_> = self.changed_files(original).collect();
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let paths: Vec<PathBuf> = files.iter().map(|(file, _)| real(&file.path)).collect();
        let base = base_folder(&paths);
        for ((file, text), path) in files.into_iter().zip(&paths) {
            let parts = path.strip_prefix(&base).unwrap_or(path).components();
            let path: PathBuf = parts.filter(|part| matches!(part, Component::Normal(_))).collect();
            diff.extend(header("--- ", "a/", &path));
            diff.extend(header("+++ ", "b/", &path));
            let [old, new] = [&file.text, &text].map(|text| encode(encoding(file.encoding), text));
            write_hunks(&old, &new, &mut diff);
        }
        diff
    }
}

/// Where the patch of the files at `paths` is to be applied. Neither tool follows `..` or a symbolic
/// link, or takes an absolute path. So it is the current folder if that holds them, or else the
/// project around it, or else the root.
fn base_folder(paths: &[PathBuf]) -> PathBuf {
    const BUILD_FILES: [&str; 4] =
        ["CMakeCache.txt", "build.ninja", "compile_commands.json", "config.status"];
    let here = Path::new(".").canonicalize().unwrap_or_default();
    let is_build = BUILD_FILES.iter().any(|file| here.join(file).is_file());
    let holds_all =
        |folder: &&Path| paths.iter().all(|path| path.is_relative() || path.starts_with(folder));
    let around = || here.ancestors().filter(holds_all);
    let project = around().find(|folder| *folder == here || folder.join(".git").exists());
    project.or_else(|| around().next().filter(|_| is_build)).unwrap_or(Path::new("/")).to_owned()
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
