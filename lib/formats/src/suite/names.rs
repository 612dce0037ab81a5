//! What a file's path says of it: the test that it belongs to, and its role there.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Stdin,
    Stdout,
    Stderr,
    Args,
    Environment,
}

/// How a path tells the role, from the surest way to the least sure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sign {
    /// `1.in`, `1.out`.
    Extension,
    /// `input1.txt`, `out/1.txt`, `1.a`.
    Word,
    /// `01`, which is an input only if `01.a` or the like is there.
    Bare,
}

pub(super) struct Name {
    pub test: String,
    pub role: Role,
    pub sign: Sign,
}

fn by_extension(extension: &str) -> Option<Role> {
    Some(match extension {
        "in" => Role::Stdin,
        "out" | "ans" | "expected" => Role::Stdout,
        "stderr" => Role::Stderr,
        "args" => Role::Args,
        "env" => Role::Environment,
        _ => return None,
    })
}

/// These are too common as words to count anywhere but at the end of a name.
pub(super) fn is_answer_extension(extension: &str) -> bool {
    ["a", "ok", "sol", "exp", "res"].contains(&extension)
}

fn by_word(word: &str) -> Option<Role> {
    match word.to_lowercase().as_str() {
        "inp" | "input" | "inputs" | "stdin" => Some(Role::Stdin),
        "output" | "outputs" | "stdout" | "answer" | "answers" | "expect" | "expectedoutput" => {
            Some(Role::Stdout)
        }
        "env" => None,
        word => by_extension(word),
    }
}

fn is_separator(letter: char) -> bool {
    matches!(letter, '.' | '_' | '-' | ' ')
}

/// The role that the words of `name` give, and the rest of it: `p.in.1` gives `p.1`. Of several
/// roles the last holds, so `input1_expected` is an output.
fn without_role(name: &str) -> Option<(Role, String)> {
    let letters: Vec<char> = name.chars().collect();
    let is_joined = |a: &char, b: &char| match a.is_alphabetic() {
        true => b.is_lowercase() || a.is_uppercase() && b.is_uppercase(),
        false => !b.is_alphabetic(),
    };
    let (mut role, mut rest, mut is_after_role) = (None, String::new(), false);
    for word in letters.chunk_by(is_joined).map(String::from_iter) {
        let found = by_word(&word);
        match found {
            Some(_) => role = found,
            None if is_after_role => rest += word.trim_start_matches(is_separator),
            None => rest += &word,
        }
        is_after_role = found.is_some();
    }
    Some((role?, rest.trim_matches(is_separator).to_owned()))
}

fn folder_role(name: &str) -> Option<Role> {
    let (role, rest) = without_role(name)?;
    ["", "test", "tests", "files"].contains(&rest.to_lowercase().as_str()).then_some(role)
}

/// Such as `in` or `expected_output`.
pub(super) fn is_role_folder(folder: &Path) -> bool {
    folder.file_name().is_some_and(|name| folder_role(&name.to_string_lossy()).is_some())
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// `None` for a file that is no part of a test, such as `input.c`.
pub(super) fn read(path: &Path) -> Option<Name> {
    let (mut parts, mut by_folder) = (Vec::new(), None);
    for folder in path.parent()?.iter().map(|folder| folder.to_string_lossy()) {
        match folder_role(&folder) {
            Some(role) => by_folder = Some(role),
            None => parts.push(folder.into_owned()),
        }
    }
    let (whole, stem) = (path.file_name()?.to_string_lossy(), path.file_stem()?.to_string_lossy());
    let extension = extension(path);
    let is_text = ["txt", "dat"].contains(&extension.as_str());
    let name = if is_text { &stem } else { &whole };
    // COCI numbers its tests `1a`, `1b`.
    let is_numbered = extension.starts_with(|first: char| first.is_ascii_digit());
    let is_data = is_text || is_numbered || extension.is_empty() || by_word(&extension).is_some();
    let (role, sign, rest) = match by_extension(&extension) {
        Some(role) if by_folder.is_none() => (role, Sign::Extension, stem.to_string()),
        Some(role) => (role, Sign::Word, stem.to_string()),
        None if is_answer_extension(&extension) => (Role::Stdout, Sign::Word, stem.to_string()),
        None if !is_data => return None,
        None if let Some(role) = by_word(&extension) => (role, Sign::Word, stem.to_string()),
        None if is_numbered && stem.eq_ignore_ascii_case("i") => {
            (Role::Stdin, Sign::Word, extension)
        }
        None if is_numbered && stem.eq_ignore_ascii_case("o") => {
            (Role::Stdout, Sign::Word, extension)
        }
        // In `out/input1.txt` the folder knows better.
        None if let Some((role, rest)) = without_role(name) => {
            (by_folder.unwrap_or(role), Sign::Word, rest)
        }
        None if let Some(role) = by_folder => (role, Sign::Word, name.to_string()),
        None => (Role::Stdin, Sign::Bare, name.to_string()),
    };
    parts.extend((!rest.is_empty()).then_some(rest));
    let test = if parts.is_empty() { "test".to_owned() } else { parts.join("/") };
    Some(Name { test, role, sign })
}

/// Sorts `t2` before `t10`: a run of digits compares by its length first.
pub(super) fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.push(b'0');
            key.extend(digits.len().to_be_bytes());
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    key
}
