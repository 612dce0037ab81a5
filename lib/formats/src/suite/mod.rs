//! Test suites: files in a folder or a zip, or one JSON object per line.
//!
//! All text becomes UTF-8, as C sources do. Line ends inside inputs and expected outputs are kept,
//! because they may be meant.

mod files;
mod names;
mod pairing;
mod tree;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use self::tree::Tree;
use crate::text;
pub use crate::text::Error;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Test {
    pub name: String,
    /// Without the program's name.
    pub args: Vec<Vec<u8>>,
    pub stdin: Vec<u8>,
    /// What `fopen` finds, by name.
    pub files: Vec<(String, Vec<u8>)>,
    /// Names and values.
    pub environment: Vec<(String, String)>,
    pub stdout: Option<Vec<u8>>,
    pub stderr: Option<Vec<u8>>,
    /// The files that the program must leave, by name.
    pub writes: Vec<(String, Vec<u8>)>,
    pub exit: Option<i32>,
}

impl Test {
    /// Otherwise only a crash or a check of the program's own can fail it.
    pub fn expects_something(&self) -> bool {
        self.stdout.is_some()
            || self.stderr.is_some()
            || !self.writes.is_empty()
            || self.exit.is_some()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Suite {
    /// At least one, each with a name of its own.
    pub tests: Vec<Test>,
    /// What was assumed or left out while reading, for the user.
    pub notes: Vec<String>,
    /// The names of the tests whose expected output seems to be missing.
    pub unpaired: Vec<String>,
}

/// Reads a folder or a zip of tests, the one test of an input file, or a JSON Lines file.
pub fn read_suite(path: impl AsRef<Path>) -> Result<Suite, Error> {
    let path = path.as_ref();
    if path.is_dir() {
        return files::read(&Tree::of_folder(path)?);
    }
    let around = Tree::around_input(path)?;
    if let Some(tree) = around.as_ref().filter(|tree| tree.names.len() > 1) {
        return files::read(tree);
    }
    let bytes = text::read_bytes(path)?;
    if bytes.starts_with(b"PK") {
        return parse_zip(path, &bytes);
    }
    parse_json_lines(path, bytes).or_else(|error| match around {
        Some(tree) if path.extension().is_some_and(|end| end == "in") => files::read(&tree),
        _ => Err(error),
    })
}

/// The files on disk that reading the suite at `path` may open.
pub fn suite_files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    let tree = if path.is_dir() { Some(Tree::of_folder(path)?) } else { Tree::around_input(path)? };
    let inside = tree.iter().flat_map(|tree| tree.names.iter().map(|name| tree.path(name)));
    Ok(inside.chain([path.to_owned()]).collect())
}

/// Parses the content of a zip. Nothing is written to disk.
pub fn parse_zip(file: &Path, bytes: &[u8]) -> Result<Suite, Error> {
    files::read(&Tree::of_zip(file, bytes)?)
}

/// Reads one input or expected output. Text becomes UTF-8; binary data is kept as it is.
pub fn read_test_file(path: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
    Ok(as_utf8(text::without_mark(text::read_bytes(path.as_ref())?)))
}

fn as_utf8(mut bytes: Vec<u8>) -> Vec<u8> {
    if !text::is_binary(&bytes) {
        recode(&mut bytes);
    }
    bytes
}

/// Turns Windows-1252 into UTF-8, and says whether that was needed.
fn recode(bytes: &mut Vec<u8>) -> bool {
    let needed = str::from_utf8(bytes).is_err();
    if needed {
        *bytes = text::from_windows_1252(bytes).into_owned().into_bytes();
    }
    needed
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct JsonTest {
    name: Option<String>,
    args: Option<Vec<String>>,
    stdin: Option<String>,
    files: Option<BTreeMap<String, String>>,
    env: Option<BTreeMap<String, String>>,
    stdout: Option<String>,
    stderr: Option<String>,
    writes: Option<BTreeMap<String, String>>,
    exit: Option<i32>,
}

impl From<JsonTest> for Test {
    fn from(json: JsonTest) -> Test {
        let contents = |files: Option<BTreeMap<String, String>>| {
            files.into_iter().flatten().map(|(name, text)| (name, text.into_bytes())).collect()
        };
        Test {
            name: json.name.unwrap_or_default(),
            args: json.args.unwrap_or_default().into_iter().map(String::into_bytes).collect(),
            stdin: json.stdin.unwrap_or_default().into_bytes(),
            files: contents(json.files),
            environment: json.env.into_iter().flatten().collect(),
            stderr: json.stderr.map(String::into_bytes),
            writes: contents(json.writes),
            stdout: json.stdout.map(String::into_bytes),
            exit: json.exit,
        }
    }
}

/// Parses the content of a JSON Lines file. A test with no name is called `line-N`.
pub fn parse_json_lines(file: &Path, bytes: Vec<u8>) -> Result<Suite, Error> {
    let text::Decoded { text, assumed_windows_1252 } = text::decode(file, bytes)?;
    let mut tests = Vec::new();
    let mut line_of_name = HashMap::new();
    for (number, (offset, line)) in (1..).zip(text::lines(&text)) {
        // Files joined with `cat` have a byte-order mark at the start of each part.
        let json = line.trim_start_matches([' ', '\t', '\u{feff}']);
        if json.trim().is_empty() {
            continue;
        }
        let start = offset + line.len() - json.len();
        let error = |cause: &str| Error::at(file, &text, start, cause);
        if !json.starts_with('{') || json.trim_end() == "{" {
            return Err(error(r#"expected one test on each line: {"stdin": "…", "stdout": "…"}"#));
        }
        let mut test: Test = serde_json::from_str::<JsonTest>(json)
            .map_err(|cause| Error::json(file, &text, start, &cause))?
            .into();
        if test.args.iter().any(|argument| argument.contains(&0)) {
            return Err(error(NUL_IN_ARGUMENT));
        }
        let is_bad = |(name, value): &&(String, String)| {
            name.is_empty() || name.contains(['=', '\0']) || value.contains('\0')
        };
        if let Some((name, _)) = test.environment.iter().find(is_bad) {
            let name = name.escape_debug();
            return Err(error(&format!("`{name}` can't be set in an environment to this value")));
        }
        if test.name.is_empty() {
            test.name = format!("line-{number}");
        }
        if let Some(first) = line_of_name.insert(test.name.clone(), number) {
            return Err(error(&format!("the test on line {first} is also named `{}`", test.name)));
        }
        tests.push(test);
    }
    if tests.is_empty() {
        return Err(Error::in_file(file, "the file has no tests"));
    }
    let notes = assumed_windows_1252.then(|| encoding_note(file, 0));
    Ok(Suite { tests, notes: notes.into_iter().collect(), unpaired: Vec::new() })
}

const NUL_IN_ARGUMENT: &str = "an argument can't contain a NUL character";

fn encoding_note(first: &Path, others: usize) -> String {
    format!("not UTF-8, so read as Windows-1252: {}{}", first.display(), and_more(others))
}

fn and_more(others: usize) -> String {
    if others == 0 { String::new() } else { format!(" and {others} more") }
}
