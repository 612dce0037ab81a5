//! Embeds `library/`, and indexes which unit defines each external name, so that a run parses only
//! the units that it needs.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

fn main() {
    println!("cargo::rerun-if-changed=library");
    let mut code = String::from("pub const HEADERS: &[(&str, &str)] = &[\n");
    let include = Path::new("library/include");
    for path in files_under(include) {
        let name = path.strip_prefix(include).unwrap();
        writeln!(code, "({name:?}, {:?}),", read(&path)).unwrap();
    }

    code.push_str("];\nconst UNITS: &[(&str, &str)] = &[\n");
    let units = files_under(Path::new("library/units"));
    let units = units.iter().filter(|path| path.extension().is_some_and(|it| it == "c"));
    let mut index = BTreeMap::new();
    for (number, path) in units.enumerate() {
        let text = with_includes(path, &mut BTreeSet::new());
        for name in defined_names(&text) {
            let earlier = index.insert(name.clone(), number);
            assert!(earlier.is_none(), "{}: another unit defines {name}", path.display());
        }
        writeln!(code, "({:?}, {text:?}),", path.file_name().unwrap()).unwrap();
    }
    let index: Vec<_> = index.into_iter().collect();
    writeln!(code, "];\nconst INDEX: &[(&str, usize)] = &{index:?};").unwrap();
    fs::write(Path::new(&std::env::var("OUT_DIR").unwrap()).join("library.rs"), code).unwrap();
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn files_under(folder: &Path) -> BTreeSet<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { [path].into() }).collect()
}

/// Units are parsed without a preprocessor, so their one directive is carried out here.
fn with_includes(path: &Path, seen: &mut BTreeSet<PathBuf>) -> String {
    let mut text = String::new();
    for line in read(path).lines().filter(|line| *line != "#pragma once") {
        match line.strip_prefix("#include ") {
            Some(name) => {
                let header = path.with_file_name(name.trim_matches('"'));
                if seen.insert(header.clone()) {
                    text.push_str(&with_includes(&header, seen));
                }
            }
            None => writeln!(text, "{line}").unwrap(),
        }
    }
    text
}

/// Words and single other characters, without comments and literals.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let mut found = Vec::new();
    while let Some(first) = text.chars().next() {
        let length = if text.starts_with("/*") {
            text.find("*/").expect("a comment ends") + 2
        } else if matches!(first, '"' | '\'') {
            let mut at = 1;
            while text.as_bytes()[at] != first as u8 {
                at += 1 + usize::from(text.as_bytes()[at] == b'\\');
            }
            at + 1
        } else {
            let length = text.find(|c| !is_word(c)).unwrap_or(text.len()).max(first.len_utf8());
            found.extend((!first.is_whitespace()).then(|| &text[..length]));
            length
        };
        text = &text[length..];
    }
    found
}

/// `tokens` with the inside of all brackets left out, but for those of `(*name)`.
fn outline<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    let (mut kept, mut is_hiding) = (Vec::new(), Vec::new());
    for (index, &token) in tokens.iter().enumerate() {
        let is_shown = !is_hiding.contains(&true);
        match token {
            "(" if tokens[index + 1] == "*" => is_hiding.push(false),
            "(" | "[" | "{" => {
                kept.extend(is_shown.then_some(token));
                is_hiding.push(true);
            }
            ")" | "]" | "}" if is_hiding.pop() == Some(false) && is_shown => kept.push(")"),
            ")" | "]" | "}" => {}
            _ => kept.extend(is_shown.then_some(token)),
        }
    }
    while let Some(at) = kept.iter().position(|&token| token == "__attribute__") {
        kept.drain(at..at + 2);
    }
    kept
}

/// A test compares this with what the parser finds.
fn defined_names(text: &str) -> Vec<String> {
    let outline = outline(&tokens(text));
    let mut names = Vec::new();
    let mut start = 0;
    for (index, &token) in outline.iter().enumerate() {
        let item = &outline[start..index];
        let is_body = token == "{" && item.last() == Some(&"(") && !item.contains(&"=");
        if token != ";" && !is_body {
            continue;
        }
        start = index + 1;
        let is_tag =
            matches!(item, ["struct" | "union" | "enum", _] | [.., "{"] if !item.contains(&"="));
        let is_private =
            |word: &&str| ["static", "typedef", "extern", "_Static_assert"].contains(word);
        if is_tag || item.iter().any(is_private) {
            continue;
        }
        for declarator in item.split(|&token| token == ",") {
            let end = declarator.iter().position(|token| ["(", ")", "[", "="].contains(token));
            if is_body || end.is_none_or(|end| declarator[end] != "(") {
                names.push(declarator[end.unwrap_or(declarator.len()) - 1].to_owned());
            }
        }
    }
    names
}
