//! The vocabulary of testing: what names and messages say. No word here belongs to one project.

/// The words of a name or a message, split at punctuation, digits and the humps of camel case.
fn split(text: &str) -> impl Iterator<Item = &str> {
    let joined = |a: &u8, b: &u8| {
        a.is_ascii_alphabetic()
            && b.is_ascii_alphabetic()
            && !(a.is_ascii_lowercase() && b.is_ascii_uppercase())
    };
    let words = text.as_bytes().chunk_by(joined).filter(|word| word[0].is_ascii_alphabetic());
    words.flat_map(str::from_utf8)
}

fn has_word(text: &str, wanted: &[&str]) -> bool {
    split(text).any(|word| wanted.iter().any(|wanted| word.eq_ignore_ascii_case(wanted)))
}

fn has_part(text: &str, wanted: &[&str]) -> bool {
    let text = text.to_ascii_lowercase();
    wanted.iter().any(|wanted| text.contains(wanted))
}

/// `test_parse`, `unittest`, `tests`; not `shortest_path`.
pub fn names_test(name: &str) -> bool {
    const OTHERS: [&str; 14] = [
        "latest",
        "shortest",
        "fastest",
        "contest",
        "protest",
        "attest",
        "greatest",
        "lightest",
        "brightest",
        "smartest",
        "hottest",
        "fittest",
        "detest",
        "softest",
    ];
    split(name).map(str::to_ascii_lowercase).any(|word| {
        let stem = word.strip_suffix('s').unwrap_or(&word);
        word.starts_with("test") || (stem.ends_with("test") && !OTHERS.contains(&stem))
    })
}

pub fn names_test_folder(name: &str) -> bool {
    names_test(name) || ["t", "spec", "specs", "check", "checks", "unit"].contains(&name)
}

/// The name of something that checks.
pub fn names_check(name: &str) -> bool {
    let words = ["ok", "is", "isnt", "eq", "ne", "t", "must", "should", "want", "same", "chk"];
    has_part(name, &["assert", "check", "expect", "verify", "require", "ensure", "equal", "fail"])
        || names_test(name)
        || has_word(name, &words)
}

/// The name of something that fails a test outright.
pub fn names_failing(name: &str) -> bool {
    has_part(name, &["fail", "abort", "fatal", "panic"])
        || has_word(name, &["die", "error", "errorf"])
}

/// The name of something that ends a test without failing it.
pub fn names_leaving(name: &str) -> bool {
    let is_check = has_part(name, &["assert", "check", "expect", "fail"]);
    !is_check
        && (has_part(name, &["skip", "ignore", "assume"]) || has_word(name, &["pass", "todo"]))
}

/// The name of the value that a check wants.
pub fn names_expectation(name: &str) -> bool {
    has_part(name, &["expect", "want", "answer", "golden"]) || has_word(name, &["exp", "ref"])
}

/// What a variable keeps track of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tally {
    Failures,
    Errors,
    /// Zero until something goes wrong.
    Status,
    Passes,
    Skips,
}

pub fn tally(name: &str) -> Option<Tally> {
    // A mock is told when to fail, and a framework remembers where a test did.
    let others = ["should", "expect", "after", "inject", "force", "alloc", "line", "file", "xfail"];
    if has_part(name, &others) {
        None
    } else if has_part(name, &["skip", "ignor"]) {
        Some(Tally::Skips)
    } else if has_part(name, &["fail"]) {
        Some(Tally::Failures)
    } else if has_part(name, &["err", "wrong", "mismatch"]) || has_word(name, &["bad", "nbad"]) {
        (name != "errno").then_some(Tally::Errors)
    } else if has_part(name, &["pass", "succe"]) || has_word(name, &["ok", "good"]) {
        Some(Tally::Passes)
    } else {
        let words = ["result", "res", "ret", "retval", "rc", "rv", "status", "exit"];
        has_word(name, &words).then_some(Tally::Status)
    }
}

/// What a printed message says of a test.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tone {
    Doubt,
    Failure,
    Success,
    Shout,
}

pub fn tone(text: &str) -> Option<Tone> {
    let has_exactly = |wanted: &[&str]| split(text).any(|word| wanted.contains(&word));
    let excuses = ["as expected", "expected fail", "expected to fail", "should fail", "known fail"];
    let says_failure = has_word(text, &["fail", "failed", "failure"]);
    let successes =
        ["ok", "pass", "passed", "success", "succeeded", "correctly", "skipped", "skip"];
    if has_part(text, &excuses) || has_exactly(&["XFAIL", "TODO", "PASS", "PASSED", "SKIP"]) {
        Some(Tone::Success)
    } else if has_exactly(&["FAIL", "FAILED", "FAILURE"])
        || has_part(text, &["not ok", "✗", "✘", "❌"])
    {
        Some(Tone::Shout)
    } else if has_word(text, &["expected", "want", "wanted"])
        && has_word(text, &["got", "actual", "was", "but", "found"])
    {
        Some(Tone::Failure)
    } else if has_word(text, &successes) {
        (!says_failure).then_some(Tone::Success)
    } else if has_word(text, &["failed"]) && has_word(text, &["test", "assertion", "check"]) {
        Some(Tone::Shout)
    } else if says_failure || has_word(text, &["assertion", "mismatch"]) {
        Some(Tone::Failure)
    } else {
        let doubts = ["error", "wrong", "expected", "unexpected", "incorrect", "bad", "should"];
        (has_word(text, &doubts) || text.contains("!=")).then_some(Tone::Doubt)
    }
}

/// Whether a string is one word, such as the `"FAIL"` of `printf("%s\n", "FAIL")`.
pub fn is_one_word(text: &str) -> bool {
    split(text).filter(|word| word.len() > 1).count() == 1 || text.trim() == "not ok"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_word_by_word() {
        for name in ["test_parse", "unittest", "runTests", "test87", "ring_selftest"] {
            assert!(names_test(name), "{name}");
        }
        for name in ["shortest_path", "latest", "contests", "main"] {
            assert!(!names_test(name), "{name}");
        }
    }

    #[test]
    fn a_summary_or_an_expected_error_is_no_failure() {
        for text in ["\x1b[31mFAIL\x1b[0m", "not ok %d", "test %d failed"] {
            assert!(tone(text) == Some(Tone::Shout), "{text}");
        }
        for text in ["%d passed, %d failed", "parsing failed as expected", "PASSED %d FAILED %d"] {
            assert!(matches!(tone(text), None | Some(Tone::Success)), "{text}");
        }
    }
}
