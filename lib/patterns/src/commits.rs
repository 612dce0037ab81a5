//! The small changes to C files in a repository's commits. Only git's objects are read.

use std::collections::BTreeSet;
use std::path::Path;

use bugassist_cli::git;

/// A commit that changes more C files or places than this is no single fix.
const MAX_FILES: usize = 4;
const MAX_HUNKS: usize = 8;
/// With the unchanged lines around it.
const MAX_HUNK_BYTES: usize = 1500;
const C_FILES: [&str; 3] = ["--", "*.c", "*.h"];
/// No line of a diff starts with it.
const COMMIT_MARK: char = '\u{1}';

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Commit {
    pub id: String,
    pub subject: String,
    /// The text before and after, at each place.
    pub hunks: Vec<(String, String)>,
}

/// Those that lead to `HEAD`, the newest first, without merges.
pub fn list(repository: &Path) -> Result<Vec<String>, String> {
    let printed = git(repository, ["rev-list", "--no-merges", "HEAD", "--"], b"")?;
    Ok(String::from_utf8_lossy(&printed).lines().map(str::to_owned).collect())
}

fn diff_tree(repository: &Path, ids: &[&str], options: &[&str]) -> Result<String, String> {
    let plain = ["diff-tree", "--stdin", "-r", "--no-ext-diff", "--no-textconv", "--no-color"];
    let arguments =
        [&plain, &["--diff-filter=M", "--format=%x01%H %s"][..], options, &C_FILES].concat();
    let printed = git(repository, arguments, (ids.join("\n") + "\n").as_bytes())?;
    Ok(String::from_utf8_lossy(&printed).into_owned())
}

/// Those of `ids` that are small, and whose subject `is_wanted`.
pub fn read(
    repository: &Path,
    ids: &[String],
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Vec<Commit>, String> {
    let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
    let listing = diff_tree(repository, &ids, &["--name-only"])?;
    let small = listing.split(COMMIT_MARK).filter_map(|entry| {
        let (id, subject) = entry.lines().next()?.split_once(' ')?;
        let files = entry.lines().skip(1).filter(|line| !line.is_empty()).count();
        (files <= MAX_FILES && is_wanted(subject)).then_some(id)
    });
    let small: Vec<&str> = small.collect::<BTreeSet<_>>().into_iter().collect();
    if small.is_empty() {
        return Ok(Vec::new());
    }
    Ok(parse_log(&diff_tree(repository, &small, &["-p", "-U1"])?))
}

/// From commits, each a marked line with its id and subject, and then a unified diff.
pub fn parse_log(log: &str) -> Vec<Commit> {
    let (mut commits, mut is_in_hunk) = (Vec::<Commit>::new(), false);
    for line in log.split_inclusive('\n') {
        if let Some((id, subject)) =
            line.strip_prefix(COMMIT_MARK).and_then(|it| it.split_once(' '))
        {
            commits.push(Commit {
                id: id.into(),
                subject: subject.trim().into(),
                hunks: Vec::new(),
            });
            is_in_hunk = false;
        }
        let Some(Commit { hunks, .. }) = commits.last_mut() else { continue };
        match (line.split_at_checked(1), hunks.last_mut().filter(|_| is_in_hunk)) {
            (Some(("@", _)), _) => {
                hunks.push(Default::default());
                is_in_hunk = true;
            }
            (Some((sign @ (" " | "-" | "+"), text)), Some((old, new))) => {
                old.extend((sign != "+").then_some(text));
                new.extend((sign != "-").then_some(text));
            }
            (Some(("\\", _)), _) => {}
            _ => is_in_hunk = false,
        }
    }
    commits.retain(|commit| commit.hunks.len() <= MAX_HUNKS);
    for commit in &mut commits {
        commit.hunks.retain(|(old, new)| old.len().max(new.len()) <= MAX_HUNK_BYTES);
    }
    commits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_gives_each_place_before_and_after() {
        let log = "\u{1}ab12 Fix it\n\ndiff --git a/a.c b/a.c\n--- a/a.c\n+++ b/a.c\n@@ -1,2 +1,2 @@\n a;\n---b;\n+c;\n\
                   diff --git a/b.c b/b.c\n--- a/b.c\n+++ b/b.c\n@@ -1 +1 @@\n-d\n\\ No newline at end of file\n+e\n";
        let hunks = vec![("a;\n--b;\n".into(), "a;\nc;\n".into()), ("d\n".into(), "e\n".into())];
        assert_eq!(parse_log(log), [Commit { id: "ab12".into(), subject: "Fix it".into(), hunks }]);
    }
}
