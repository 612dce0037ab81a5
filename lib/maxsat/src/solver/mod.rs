//! From what the user calls a solver to the program that is run.

mod config;

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use bugassist_formats::wcnf::Dialect;

use crate::Error;

const BUILTIN: &str = "builtin";

/// A solver that is known to be installed. The default is the built-in one.
///
/// It is parsed from `builtin`, a name in the user's `solvers.toml`, `open-wbo`, `rc2`,
/// `evalmaxsat`, or else a command, which is split into words but never given to a shell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Solver(Option<Program>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub name: String,
    pub executable: PathBuf,
    pub arguments: Vec<String>,
    pub dialect: Dialect,
}

/// How to run a solver, if it is installed.
pub struct Recipe {
    pub name: String,
    /// The first that is found is used.
    executables: Vec<PathBuf>,
    arguments: Vec<String>,
    pub dialect: Dialect,
    /// What to do if none is found.
    pub advice: String,
}

impl Recipe {
    /// The user's solvers, and the well-known ones whose names those leave free.
    pub fn all() -> Result<Vec<Recipe>, Error> {
        let mut recipes = config::read()?;
        for known in Recipe::well_known() {
            if recipes.iter().all(|recipe| recipe.name != known.name) {
                recipes.push(known);
            }
        }
        Ok(recipes)
    }

    fn well_known() -> [Recipe; 3] {
        let recipe =
            |name: &str, files: &[&str], arguments: &[&str], dialect, advice: &str| Recipe {
                name: name.to_owned(),
                executables: files.iter().map(PathBuf::from).collect(),
                arguments: arguments.iter().map(|&argument| argument.to_owned()).collect(),
                dialect,
                advice: advice.to_owned(),
            };
        [
            recipe(
                "open-wbo",
                &["open-wbo", "open-wbo_release", "open-wbo_static"],
                &[],
                Dialect::Classic,
                "build https://github.com/sat-group/open-wbo and put `open-wbo` on PATH",
            ),
            recipe(
                "rc2",
                &["rc2.py"],
                &["-vv"],
                Dialect::Mse2022,
                "`pip install python-sat` puts `rc2.py` on PATH",
            ),
            recipe(
                "evalmaxsat",
                &["EvalMaxSAT_bin"],
                &[],
                Dialect::Mse2022,
                "build https://github.com/FlorentAvellaneda/EvalMaxSAT and put `EvalMaxSAT_bin` \
                 on PATH",
            ),
        ]
    }

    fn of_command(command: &str, named: &[Recipe]) -> Result<Recipe, Error> {
        // A path needs no quotes for its spaces.
        let is_path = command.contains('/') && Path::new(command).is_file();
        let words = if is_path { Some(vec![command.to_owned()]) } else { shlex::split(command) };
        let Some((executable, arguments)) = words.as_deref().and_then(<[_]>::split_first) else {
            let cause = format!("the solver command `{command}` is empty or has an open quote");
            return Err(Error::Unavailable(cause));
        };
        let names: Vec<&str> = named.iter().map(|recipe| recipe.name.as_str()).collect();
        Ok(Recipe {
            name: command.to_owned(),
            executables: vec![executable.into()],
            arguments: arguments.to_vec(),
            dialect: Dialect::Classic,
            advice: format!("give an executable, or one of {BUILTIN}, {}", names.join(", ")),
        })
    }

    pub fn locate(&self) -> Option<PathBuf> {
        self.executables.iter().find_map(|executable| which::which(executable).ok())
    }
}

impl Solver {
    pub fn is_builtin(&self) -> bool {
        self.0.is_none()
    }

    /// Overrides the dialect in which an external solver gets its input.
    pub fn with_dialect(self, dialect: Dialect) -> Solver {
        Solver(self.0.map(|program| Program { dialect, ..program }))
    }

    pub fn program(&self) -> Option<&Program> {
        self.0.as_ref()
    }
}

impl FromStr for Solver {
    type Err = Error;

    fn from_str(text: &str) -> Result<Solver, Error> {
        if text == BUILTIN {
            return Ok(Solver(None));
        }
        let mut named = Recipe::all()?;
        let recipe = match named.iter().position(|recipe| recipe.name == text) {
            Some(position) => named.swap_remove(position),
            None => Recipe::of_command(text, &named)?,
        };
        let executable = recipe.locate().ok_or_else(|| {
            Error::Unavailable(format!("the solver {text} was not found: {}", recipe.advice))
        })?;
        let Recipe { name, arguments, dialect, .. } = recipe;
        Ok(Solver(Some(Program { name, executable, arguments, dialect })))
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.0.as_ref().map_or(BUILTIN, |program| &program.name))
    }
}
