//! Test suites: a folder of `NAME.in` and `NAME.out` files, or one JSON object per line.
//!
//! All text becomes UTF-8, as C sources do. Line ends inside inputs and expected outputs are kept,
//! because they may be meant.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;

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

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Suite {
    /// At least one, each with a name of its own.
    pub tests: Vec<Test>,
    /// What was assumed or left out while reading, for the user.
    pub notes: Vec<String>,
}

/// Reads a folder of tests, or a JSON Lines file.
pub fn read_suite(path: impl AsRef<Path>) -> Result<Suite, Error> {
    let path = path.as_ref();
    if path.is_dir() { read_folder(path) } else { parse_json_lines(path, text::read_bytes(path)?) }
}

/// Reads one input or expected output. Text becomes UTF-8; binary data is kept as it is.
pub fn read_test_file(path: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
    let mut bytes = text::without_mark(text::read_bytes(path.as_ref())?);
    if !text::is_binary(&bytes) {
        recode(&mut bytes);
    }
    Ok(bytes)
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
    Ok(Suite { tests, notes: notes.into_iter().collect() })
}

const NUL_IN_ARGUMENT: &str = "an argument can't contain a NUL character";

fn encoding_note(first: &Path, others: usize) -> String {
    format!("not UTF-8, so read as Windows-1252: {}{}", first.display(), and_more(others))
}

fn and_more(others: usize) -> String {
    if others == 0 { String::new() } else { format!(" and {others} more") }
}

/// The files of one test in a folder.
#[derive(Default)]
struct TestFiles {
    stdin: Option<PathBuf>,
    stdout: Option<PathBuf>,
    stderr: Option<PathBuf>,
    args: Option<PathBuf>,
    environment: Option<PathBuf>,
}

fn read_folder(folder: &Path) -> Result<Suite, Error> {
    let (named_files, ignored) = list_folder(folder)?;
    if named_files.is_empty() {
        let cause = match ignored.iter().find(|path| extension(path) == "jsonl") {
            Some(file) => format!("no NAME.in or NAME.out here; did you mean {}?", file.display()),
            None => "no tests here: expected NAME.in with NAME.out, .ans or .expected".to_owned(),
        };
        return Err(Error::in_file(folder, cause));
    }

    let mut suite = Suite::default();
    let mut recoded = Vec::new();
    for (name, files) in named_files {
        suite.tests.push(read_test(name, &files, &mut recoded)?);
    }
    if let Some((first, others)) = recoded.split_first() {
        suite.notes.push(encoding_note(first, others.len()));
    }
    // A file such as `3.output` beside `3.in` was probably meant as the expected output.
    let unchecked = suite.tests.iter().filter(|test| test.stdout.is_none());
    let unchecked: HashSet<&str> = unchecked.map(|test| test.name.as_str()).collect();
    let mut misnamed = ignored.iter().filter(|path| unchecked.contains(stem(path).as_str()));
    if let Some(first) = misnamed.next() {
        suite.notes.push(format!(
            "ignored {}{}: an expected output ends in .out, .ans or .expected",
            first.display(),
            and_more(misnamed.count())
        ));
    }
    Ok(suite)
}

type NamedFiles = Vec<(String, TestFiles)>;

/// The files of each test, in the natural order of their names, and the files of no test.
fn list_folder(folder: &Path) -> Result<(NamedFiles, Vec<PathBuf>), Error> {
    let mut paths = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>())
        .map_err(|error| Error::in_file(folder, error))?;
    paths.sort();

    let mut by_name = BTreeMap::<String, TestFiles>::new();
    let mut ignored = Vec::new();
    for path in paths {
        let (name, extension) = (stem(&path), extension(&path));
        // Archives made on macOS hold a `._NAME.in` beside each `NAME.in`.
        if name.starts_with('.') || path.is_dir() {
            continue;
        }
        let slot = match extension.as_str() {
            "in" => &mut by_name.entry(name).or_default().stdin,
            "out" | "ans" | "expected" => &mut by_name.entry(name).or_default().stdout,
            "stderr" => &mut by_name.entry(name).or_default().stderr,
            "env" => &mut by_name.entry(name).or_default().environment,
            "args" => &mut by_name.entry(name).or_default().args,
            _ => {
                ignored.push(path);
                continue;
            }
        };
        if let Some(other) = slot
            && read_test_file(&other)? != read_test_file(&path)?
        {
            let cause = format!("{} has the same role but differs; keep one", other.display());
            return Err(Error::in_file(&path, cause));
        }
        *slot = Some(path);
    }
    // These two only add to a test. Alone, `local.env` is some other file.
    by_name
        .retain(|_, files| files.stdin.is_some() || files.stdout.is_some() || files.args.is_some());
    let mut named_files: NamedFiles = by_name.into_iter().collect();
    named_files.sort_by_cached_key(|(name, _)| natural_key(name));
    Ok((named_files, ignored))
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Sorts `t2` before `t10`: a run of digits compares by its length first.
fn natural_key(name: &str) -> Vec<u8> {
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

fn read_test(name: String, files: &TestFiles, recoded: &mut Vec<PathBuf>) -> Result<Test, Error> {
    let read = |path: &Option<PathBuf>| {
        path.as_deref().map(|path| text::read_bytes(path).map(text::without_mark)).transpose()
    };
    let (mut stdin, mut stdout) = (read(&files.stdin)?, read(&files.stdout)?);
    // A program may echo its input, so if one side is binary the other keeps its bytes too.
    if !stdin.iter().chain(&stdout).any(|bytes| text::is_binary(bytes)) {
        for (bytes, path) in [(&mut stdin, &files.stdin), (&mut stdout, &files.stdout)] {
            if bytes.as_mut().is_some_and(recode) {
                recoded.extend(path.clone());
            }
        }
    }
    let mut words = |path: &Path| {
        let decoded = text::read(path)?;
        recoded.extend(decoded.assumed_windows_1252.then(|| path.to_owned()));
        split_arguments(path, &decoded.text)
    };
    let args = files.args.as_deref().map(&mut words).transpose()?.unwrap_or_default();
    let mut environment = Vec::new();
    if let Some(path) = &files.environment {
        for word in words(path)?.iter().map(|word| String::from_utf8_lossy(word)) {
            let (name, value) = (word.split_once('=').filter(|(name, _)| !name.is_empty()))
                .ok_or_else(|| Error::in_file(path, format!("`{word}` is not NAME=VALUE")))?;
            environment.push((name.to_owned(), value.to_owned()));
        }
    }
    let stderr = files.stderr.as_ref().map(read_test_file).transpose()?;
    let stdin = stdin.unwrap_or_default();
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
