//! The user's own solvers, from `bugassist/solvers.toml` in their configuration folder.
//!
//! The file names commands, so nothing here may depend on the working folder: that can be a
//! stranger's checkout.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bugassist_formats::text;
use bugassist_formats::wcnf::Dialect;
use serde::Deserialize;
use toml::Spanned;

use super::{BUILTIN, Recipe};
use crate::Error;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    #[serde(default)]
    solvers: BTreeMap<String, Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    command: Spanned<String>,
    #[serde(default)]
    dialect: Dialect,
}

pub fn read() -> Result<Vec<Recipe>, Error> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let base = absolute("XDG_CONFIG_HOME").or_else(|| Some(absolute("HOME")?.join(".config")));
    match base.map(|base| base.join("bugassist/solvers.toml")).filter(|file| file.exists()) {
        Some(file) => parse(&file).map_err(|error| Error::Unavailable(error.to_string())),
        None => Ok(Vec::new()),
    }
}

fn parse(file: &Path) -> Result<Vec<Recipe>, text::Error> {
    let text = text::read(file)?.text;
    let error = |offset, cause: &str| text::Error::at(file, &text, offset, cause);
    let config: Config = toml::from_str(&text)
        .map_err(|cause| error(cause.span().map_or(0, |span| span.start), cause.message()))?;
    let recipe = |(name, entry): (String, Entry)| {
        let offset = entry.command.span().start;
        if name == BUILTIN {
            return Err(error(offset, "the name `builtin` is taken"));
        }
        let words = shlex::split(entry.command.get_ref()).unwrap_or_default();
        let Some((executable, arguments)) = words.split_first() else {
            return Err(error(offset, "the command is empty or has an open quote"));
        };
        let is_path = executable.contains('/');
        Ok(Recipe {
            name,
            advice: format!("install `{executable}`, or correct {}", file.display()),
            executables: vec![if is_path {
                file.with_file_name(executable)
            } else {
                executable.into()
            }],
            arguments: arguments.to_vec(),
            dialect: entry.dialect,
        })
    };
    config.solvers.into_iter().map(recipe).collect()
}
