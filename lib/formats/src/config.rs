//! `bugassist.toml`: a project's sources, flags, tests and trusted code, named once for all tools.
//!
//! The file may come with a stranger's checkout, so it can name no solver and no command, and no
//! value in it may pass for an option of the preprocessor.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Deserializer, de::Error as _};

use crate::text;
pub use crate::text::Error;

pub const FILE_NAME: &str = "bugassist.toml";
pub const VERSION: u32 = 1;

/// Each field stands for the flag of the same name. Paths are already joined to the file's folder.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    /// The file that this was read from.
    #[serde(skip)]
    pub path: PathBuf,
    pub version: Option<u32>,
    #[serde(deserialize_with = "list")]
    pub sources: Vec<PathBuf>,
    #[serde(deserialize_with = "list")]
    pub include: Vec<PathBuf>,
    /// `NAME`, `NAME=VALUE` or `NAME(PARAMETERS)=VALUE`.
    #[serde(deserialize_with = "macros")]
    pub define: Vec<String>,
    #[serde(deserialize_with = "macros")]
    pub undefine: Vec<String>,
    pub build: Option<PathBuf>,
    #[serde(deserialize_with = "list")]
    pub target: Vec<String>,
    pub compile_commands: Option<PathBuf>,
    pub function: Option<String>,
    pub tests: Option<PathBuf>,
    pub reference: Option<PathBuf>,
    #[serde(deserialize_with = "list")]
    pub files: Vec<PathBuf>,
    /// Functions as written; the file of a `FILE` or `FILE:LINE` is joined like any other path.
    #[serde(deserialize_with = "list")]
    pub trust: Vec<String>,
    #[serde(deserialize_with = "list")]
    pub blame: Vec<String>,
    #[serde(deserialize_with = "list")]
    pub havoc: Vec<String>,
    pub compare: Option<Compare>,
    #[serde(deserialize_with = "positive::<_, NonZeroU32, _>")]
    pub unwind: Option<u32>,
    #[serde(deserialize_with = "seconds")]
    pub timeout: Option<Duration>,
    #[serde(deserialize_with = "positive::<_, NonZeroUsize, _>")]
    pub max_faults: Option<usize>,
    #[serde(deserialize_with = "list")]
    pub check: Vec<Check>,
}

/// How output is compared with the expected output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Compare {
    Exact,
    Trim,
    Tokens,
}

/// A run-time check that is off by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Check {
    Overflow,
    Leaks,
}

impl Config {
    /// Reads the nearest `bugassist.toml` in `start_dir` or above it. Its paths are relative if
    /// `start_dir` is, so that reports name files as the user would.
    pub fn find(start_dir: impl AsRef<Path>) -> Result<Option<Config>, Error> {
        let mut folder = join(Path::new(""), start_dir.as_ref());
        let real = folder.canonicalize().map_err(|error| Error::in_file(&folder, error))?;
        for ancestor in real.ancestors() {
            if ancestor.join(FILE_NAME).is_file() {
                return Config::read(folder.join(FILE_NAME)).map(Some);
            }
            folder = join(&folder, Path::new(".."));
        }
        Ok(None)
    }

    pub fn read(file: impl AsRef<Path>) -> Result<Config, Error> {
        let file = file.as_ref();
        Config::parse(file, &text::read(file)?.text)
    }

    /// Parses `text` as the content of `file`.
    pub fn parse(file: &Path, text: &str) -> Result<Config, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<toml::Spanned<u32>>,
        }

        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let located = |error: toml::de::Error| {
            let offset = error.span().map_or(0, |span| span.start);
            Error::at(file, &text, offset, error.message().replace("unknown field", "unknown key"))
        };
        // The version comes first: a later one may have keys that this one would call unknown.
        if let Some(version) = toml::from_str::<Versioned>(&text).map_err(located)?.version
            && *version.get_ref() != VERSION
        {
            let cause = text::unknown_version("configuration", *version.get_ref(), VERSION);
            return Err(Error::at(file, &text, version.span().start, cause));
        }
        let mut config: Config = toml::from_str(&text).map_err(located)?;
        config.path = file.to_owned();
        config.resolve_paths(file.parent().unwrap_or(Path::new("")));
        Ok(config)
    }

    fn resolve_paths(&mut self, folder: &Path) {
        let paths = (self.sources.iter_mut().chain(&mut self.include))
            .chain(&mut self.build)
            .chain(&mut self.compile_commands)
            .chain(&mut self.files)
            .chain(&mut self.tests)
            .chain(&mut self.reference);
        for path in paths {
            *path = join(folder, path);
        }
        for trusted in self.trust.iter_mut().chain(&mut self.blame) {
            if trusted.contains(['.', '/', ':']) {
                *trusted = join(folder, Path::new(trusted)).to_string_lossy().into_owned();
            }
        }
    }
}

/// Joins paths without needless `.` and `..`. The result is never empty, and never starts like an
/// option (`-x`) or a response file (`@x`).
fn join(folder: &Path, path: &Path) -> PathBuf {
    let mut joined = PathBuf::new();
    for component in folder.join(path).components() {
        match component {
            Component::CurDir => {}
            // Through a symbolic link, `..` doesn't lead back to where it came from.
            Component::ParentDir if joined.file_name().is_some() && !joined.is_symlink() => {
                joined.pop();
            }
            _ => joined.push(component),
        }
    }
    match joined.as_os_str().as_encoded_bytes().first() {
        None => PathBuf::from("."),
        Some(b'-' | b'@') => Path::new(".").join(joined),
        Some(_) => joined,
    }
}

/// A list of strings, or one string that stands for a list of one.
fn list<'de, D: Deserializer<'de>, T: Deserialize<'de>>(input: D) -> Result<Vec<T>, D::Error> {
    let items = match toml::Value::deserialize(input)? {
        toml::Value::Array(items) => items,
        item => vec![item],
    };
    let convert =
        |item| T::deserialize(item).map_err(|e: toml::de::Error| D::Error::custom(e.message()));
    items.into_iter().map(convert).collect()
}

fn macros<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    let macros: Vec<String> = list(input)?;
    for definition in &macros {
        let name = definition.split(['=', '(']).next().unwrap_or_default();
        let is_identifier = name.starts_with(|first: char| !first.is_ascii_digit())
            && name.chars().all(|letter| letter == '_' || letter.is_alphanumeric());
        if !is_identifier || definition.contains(['\n', '\r', '\0']) {
            let cause = format!("`{definition}` is not a macro: write NAME or NAME=VALUE");
            return Err(D::Error::custom(cause));
        }
    }
    Ok(macros)
}

fn positive<'de, D, NonZero, T>(input: D) -> Result<Option<T>, D::Error>
where
    D: Deserializer<'de>,
    NonZero: Deserialize<'de> + Into<T>,
{
    let number = NonZero::deserialize(input);
    number
        .map(|number| Some(number.into()))
        .map_err(|_| D::Error::custom("expected a whole number above 0"))
}

fn seconds<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    let seconds = f64::deserialize(input).ok();
    match seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        Some(duration) if !duration.is_zero() => Ok(Some(duration)),
        _ => Err(D::Error::custom("expected a number of seconds above 0")),
    }
}
