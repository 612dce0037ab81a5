//! Any output of git gives commits, and any change in them is counted and priced.
#![no_main]

use bugassist_patterns::commits::parse_log;
use bugassist_patterns::{History, prior};

libfuzzer_sys::fuzz_target!(|log: &str| {
    let commits = parse_log(log);
    let (history, mut counts) = (History::of_commits(&commits), prior::Counts::default());
    for commit in &commits {
        counts.add(&commit.hunks);
        for (old, new) in &commit.hunks {
            prior::cost([(old.as_str(), new.as_str())]);
            for (rewrite, _) in history.rewrites((old, 0..old.len()), &["a"], |_| true, 20) {
                assert!(old.get(rewrite.range).is_some());
            }
        }
    }
});
