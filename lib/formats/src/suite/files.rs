//! Makes tests of the files in a folder or a zip.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::names::{self, Role};
use super::pairing::{Group, Pairing, pair};
use super::tree::Tree;
use super::{NUL_IN_ARGUMENT, Suite, Test, and_more, as_utf8, encoding_note, recode};
use crate::text::{self, Error};

pub(super) fn read(tree: &Tree) -> Result<Suite, Error> {
    let Pairing { tests, strays } = pair(tree)?;
    if tests.is_empty() {
        let cause = match tree.names.iter().find(|name| names::extension(name) == "jsonl") {
            Some(file) => format!("no NAME.in or NAME.out here; did you mean {}?", tree.path(file).display()),
            None => "no tests here: expected pairs such as NAME.in with NAME.out, input1.txt with output1.txt, or in/ with out/".to_owned(),
        };
        return Err(Error::in_file(&tree.top, cause));
    }
    let (mut suite, mut recoded) = (Suite::default(), Vec::new());
    for (name, group) in &tests {
        suite.tests.push(read_test(tree, name.clone(), group, &mut recoded)?);
    }
    if let Some((first, others)) = recoded.split_first() {
        suite.notes.push(encoding_note(first, others.len()));
    }
    let mut ignore = |files: &[&Path], why: &str| {
        if let Some((first, others)) = files.split_first() {
            let (first, more) = (tree.path(first), and_more(others.len()));
            suite.notes.push(format!("ignored {}{more}: {why}", first.display()));
        }
    };
    ignore(&strays, "it is named like a file of a test, but pairs with none");

    // A file such as `3.result` beside `3.in` was probably meant as the expected output.
    let open = || tests.iter().zip(&suite.tests).filter(|(_, test)| !test.expects_something());
    let inputs: HashSet<&Path> =
        open().filter_map(|((_, group), _)| group.file(Role::Stdin)).collect();
    let stems: HashSet<PathBuf> = inputs.iter().map(|input| input.with_extension("")).collect();
    let is_misnamed = |file: &&Path| {
        let is_other = ["args", "env", "c", "h"].contains(&names::extension(file).as_str());
        file.extension().is_some()
            && !is_other
            && !inputs.contains(file)
            && stems.contains(&file.with_extension(""))
    };
    let misnamed: Vec<&Path> =
        tree.names.iter().map(PathBuf::as_path).filter(is_misnamed).collect();
    ignore(&misnamed, "an expected output ends in .out, .ans, .expected or the like");
    if !misnamed.is_empty() || !strays.is_empty() || suite.tests.iter().any(Test::expects_something)
    {
        suite.unpaired = open().map(|(_, test)| test.name.clone()).collect();
    }
    Ok(suite)
}

fn read_test(
    tree: &Tree,
    name: String,
    group: &Group,
    recoded: &mut Vec<PathBuf>,
) -> Result<Test, Error> {
    let read =
        |role| group.file(role).map(|file| tree.read(file).map(text::without_mark)).transpose();
    let (mut stdin, mut stdout) = (read(Role::Stdin)?, read(Role::Stdout)?);
    // A program may echo its input, so if one side is binary the other keeps its bytes too.
    if !stdin.iter().chain(&stdout).any(|bytes| text::is_binary(bytes)) {
        for (bytes, role) in [(&mut stdin, Role::Stdin), (&mut stdout, Role::Stdout)] {
            if bytes.as_mut().is_some_and(recode) {
                recoded.extend(group.file(role).map(|file| tree.path(file)));
            }
        }
    }
    let mut words = |file: &Path| {
        let path = tree.path(file);
        let decoded = text::decode(&path, tree.read(file)?)?;
        recoded.extend(decoded.assumed_windows_1252.then(|| path.clone()));
        split_arguments(&path, &decoded.text)
    };
    let args = group.file(Role::Args).map(&mut words).transpose()?.unwrap_or_default();
    let mut environment = Vec::new();
    if let Some(file) = group.file(Role::Environment) {
        for word in words(file)?.iter().map(|word| String::from_utf8_lossy(word)) {
            let (name, value) = (word.split_once('=').filter(|(name, _)| !name.is_empty()))
                .ok_or_else(|| {
                    Error::in_file(&tree.path(file), format!("`{word}` is not NAME=VALUE"))
                })?;
            environment.push((name.to_owned(), value.to_owned()));
        }
    }
    let (stdin, stderr) = (stdin.unwrap_or_default(), read(Role::Stderr)?.map(as_utf8));
    Ok(Test { name, args, environment, stdin, stdout, stderr, ..Test::default() })
}

/// Splits at white space, with a shell's quotes, backslashes and comments but no expansion.
fn split_arguments(file: &Path, text: &str) -> Result<Vec<Vec<u8>>, Error> {
    if let Some(offset) = text.find('\0') {
        return Err(Error::at(file, text, offset, NUL_IN_ARGUMENT));
    }
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let words = shlex::split(&text).ok_or_else(|| {
        let cause = "the arguments end inside quotes or after a backslash";
        Error::at(file, &text, text.trim_end().len(), cause)
    })?;
    Ok(words.into_iter().map(String::into_bytes).collect())
}
