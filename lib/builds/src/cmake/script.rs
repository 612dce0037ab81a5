//! Follows a CMake script without running it: CTest's list of tests, or a test of `cmake -P`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

use super::language::{Command, items, parse};
use crate::Comparison;
use crate::paths::{join, name_of};
use crate::session::{Context, Session};
use crate::text::{bounded, has_output};

/// Why a script ends early.
pub(super) enum Stop {
    Return,
    Error,
    /// What it does there is not followed.
    Unknown(String),
}

/// What `add_test` and `set_tests_properties` say.
pub(super) struct Test {
    pub name: String,
    pub command: Vec<String>,
    pub folder: PathBuf,
    pub properties: HashMap<String, String>,
}

pub(super) struct Script<'a> {
    pub session: &'a mut Session,
    pub context: Context,
    pub variables: HashMap<String, String>,
    pub tests: Vec<Test>,
    pub output: String,
}

pub(super) fn is_true(value: &str) -> bool {
    let value = value.to_uppercase();
    !["", "0", "OFF", "NO", "FALSE", "N", "IGNORE"].contains(&value.as_str())
        && !value.ends_with("NOTFOUND")
}

/// Splits a block that `commands[0]` opens into its arms, each with its first command, and the rest.
fn arms(commands: &[Command]) -> (Vec<&[Command]>, &[Command]) {
    let (opener, closer) = (&commands[0].name, format!("end{}", commands[0].name));
    let (mut arms, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, Command { name, .. }) in commands.iter().enumerate() {
        depth += i32::from(name == opener) - i32::from(*name == closer);
        if depth == 0 || depth == 1 && opener == "if" && name.starts_with("else") {
            arms.push(&commands[start..at]);
            start = at;
        }
        if depth == 0 {
            return (arms, &commands[at + 1..]);
        }
    }
    (arms, &[])
}

impl<'a> Script<'a> {
    pub fn new(session: &'a mut Session, context: Context) -> Script<'a> {
        Script {
            session,
            context,
            variables: HashMap::new(),
            tests: Vec::new(),
            output: String::new(),
        }
    }

    pub fn include(&mut self, file: &Path) -> Result<(), Stop> {
        let commands = self.session.disk.text(file).and_then(|text| parse(&text));
        let commands = commands
            .ok_or_else(|| Stop::Unknown(format!("{}, which cannot be read", name_of(file))))?;
        let folder = file.parent().unwrap_or(file).to_string_lossy().into_owned();
        self.variables.insert("CMAKE_CURRENT_LIST_DIR".into(), folder);
        match self.block(&commands) {
            Err(Stop::Return) => Ok(()),
            ending => ending,
        }
    }

    fn variable(&self, name: &str) -> Option<&String> {
        match name.strip_prefix("ENV{").and_then(|name| name.strip_suffix('}')) {
            Some(name) => self.context.environment.get(name),
            None => self.variables.get(name),
        }
    }

    fn set(&mut self, name: &str, value: String) {
        self.session.handle(&value);
        let value = bounded(value);
        match name.strip_prefix("ENV{").and_then(|name| name.strip_suffix('}')) {
            Some(name) => self.context.environment.insert(name.to_owned(), value),
            None => self.variables.insert(name.to_owned(), value),
        };
    }

    fn words(&self, command: &Command) -> Vec<(String, bool)> {
        command.expand(&|name| self.variable(name).cloned().unwrap_or_default())
    }

    fn block(&mut self, commands: &[Command]) -> Result<(), Stop> {
        if !self.session.enter() {
            return Err(Stop::Unknown("too many commands".to_owned()));
        }
        let ending = self.commands(commands);
        self.session.leave();
        ending
    }

    fn commands(&mut self, mut commands: &[Command]) -> Result<(), Stop> {
        while let Some(command) = commands.first() {
            if !matches!(command.name.as_str(), "if" | "foreach") {
                let words: Vec<String> =
                    self.words(command).into_iter().map(|(word, _)| word).collect();
                self.command(&command.name, &words)?;
                commands = &commands[1..];
                continue;
            }
            let (arms, rest) = arms(commands);
            for arm in arms {
                let words = self.words(&arm[0]);
                if arm[0].name == "foreach" {
                    self.each(&words, &arm[1..])?;
                } else if arm[0].name == "else" || self.holds(&words)? {
                    self.block(&arm[1..])?;
                    break;
                }
            }
            commands = rest;
        }
        Ok(())
    }

    fn each(&mut self, words: &[(String, bool)], body: &[Command]) -> Result<(), Stop> {
        let words: Vec<&str> = words.iter().map(|(word, _)| word.as_str()).collect();
        let values: Vec<String> = match &words[..] {
            [_, "IN", "LISTS", lists @ ..] => {
                lists.iter().filter_map(|it| self.variable(it)).flat_map(|it| items(it)).collect()
            }
            [] | [_, "RANGE", ..] => return Err(Stop::Unknown("foreach(RANGE)".to_owned())),
            [_, "IN", "ITEMS", values @ ..] | [_, values @ ..] => {
                values.iter().map(|it| (*it).to_owned()).collect()
            }
        };
        values.into_iter().try_for_each(|value| {
            self.set(words[0], value);
            self.block(body)
        })
    }

    fn holds(&mut self, words: &[(String, bool)]) -> Result<bool, Stop> {
        let texts: Vec<&str> = words.iter().map(|(word, _)| word.as_str()).collect();
        for joiner in ["OR", "AND"] {
            let mut depth = 0;
            let outside = texts.iter().position(|word| {
                depth += i32::from(*word == "(") - i32::from(*word == ")");
                depth == 0 && *word == joiner
            });
            if let Some(at) = outside {
                let (left, right) = (self.holds(&words[..at])?, self.holds(&words[at + 1..])?);
                return Ok(if joiner == "OR" { left || right } else { left && right });
            }
        }
        let value = |at: usize| {
            self.variable(texts[at]).filter(|_| !words[at].1).unwrap_or(&words[at].0).clone()
        };
        Ok(match texts[..] {
            [] => false,
            ["NOT", ..] => !self.holds(&words[1..])?,
            ["(", .., ")"] => self.holds(&words[1..words.len() - 1])?,
            [word] if word.parse::<i64>().is_ok() || ["ON", "TRUE", "YES"].contains(&word) => {
                is_true(word)
            }
            [name] => self.variable(name).is_some_and(|value| is_true(value)),
            ["DEFINED", name] => self.variable(name).is_some(),
            ["EXISTS", file] => self.session.exists(&join(&self.context.folder, file)),
            [_, "STREQUAL" | "EQUAL", _] => {
                let (left, right) = (value(0), value(2));
                self.session.compare(&left, &right, Comparison::Exact)
            }
            [_, "MATCHES", pattern] => {
                let (text, pattern) = (value(0), Regex::new(&format!("(?s){pattern}")));
                match pattern
                    .map_err(|_| Stop::Unknown("a pattern that cannot be read".to_owned()))?
                {
                    pattern if has_output(&text) => {
                        self.session.search(pattern, &text).is_none_or(|it| it.status == 0)
                    }
                    pattern => pattern.is_match(&text),
                }
            }
            _ => return Err(Stop::Unknown(format!("if({})", texts.join(" ")))),
        })
    }

    fn command(&mut self, name: &str, words: &[String]) -> Result<(), Stop> {
        let texts: Vec<&str> = words.iter().map(String::as_str).collect();
        let folder = self.context.folder.clone();
        match (name, &texts[..]) {
            ("add_test", [test, ..]) => {
                let (name, command) = ((*test).to_owned(), words[1..].to_vec());
                self.tests.push(Test { name, command, folder, properties: HashMap::new() });
            }
            ("set_tests_properties", _) => {
                let (names, pairs) =
                    words.split_at(texts.iter().take_while(|it| **it != "PROPERTIES").count());
                let pairs = pairs.get(1..).unwrap_or_default().chunks_exact(2);
                let pairs = pairs.map(|pair| (pair[0].clone(), pair[1].clone()));
                let tests = self.tests.iter_mut().filter(|test| names.contains(&test.name));
                tests.for_each(|test| test.properties.extend(pairs.clone()));
            }
            ("subdirs" | "add_subdirectory", folders) => {
                for inner in folders.iter().map(|inner| join(&folder, inner)) {
                    let file = inner.join(super::TEST_FILE);
                    self.context.folder = inner;
                    if file.is_file() {
                        self.include(&file)?;
                    }
                }
                self.context.folder = folder;
            }
            ("include", [file, ..]) => self.include(&join(&folder, file))?,
            ("set", [variable, values @ ..]) => self.set(variable, values.join(";")),
            ("unset", [variable]) => _ = self.variables.remove(*variable),
            ("list", ["APPEND", list, values @ ..]) => {
                let all = self
                    .variable(list)
                    .map(String::as_str)
                    .into_iter()
                    .chain(values.iter().copied());
                self.set(list, all.collect::<Vec<_>>().join(";"));
            }
            ("separate_arguments", [list]) => {
                self.set(list, self.variable(list).map_or(String::new(), |it| it.replace(' ', ";")))
            }
            ("string", ["JOIN", glue, variable, values @ ..]) => {
                self.set(variable, values.join(glue))
            }
            ("string", ["REPLACE", from, to, variable, text])
                if from.contains('\r') || !has_output(text) =>
            {
                self.set(variable, text.replace(from, to))
            }
            ("file", ["TO_NATIVE_PATH" | "TO_CMAKE_PATH", path, variable]) => {
                self.set(variable, (*path).to_owned())
            }
            ("file", ["READ", file, variable]) => {
                self.set(variable, self.session.read(&join(&folder, file)))
            }
            ("file", ["WRITE", file, text @ ..]) => {
                self.session.write(join(&folder, file), &text.concat(), false)
            }
            ("file", ["REMOVE" | "REMOVE_RECURSE" | "MAKE_DIRECTORY", ..]) => {}
            ("execute_process", _) => return self.execute(&texts),
            ("message", ["FATAL_ERROR" | "SEND_ERROR", ..]) => return Err(Stop::Error),
            ("return", _) => return Err(Stop::Return),
            (
                "message" | "cmake_minimum_required" | "cmake_policy" | "set_directory_properties",
                _,
            ) => {}
            _ => return Err(Stop::Unknown(format!("{name}()"))),
        }
        Ok(())
    }

    fn execute(&mut self, words: &[&str]) -> Result<(), Stop> {
        let is_keyword = |word: &str| {
            let starts = [
                "COMMAND",
                "RESULT",
                "OUTPUT_",
                "ERROR_",
                "INPUT_FILE",
                "WORKING_DIRECTORY",
                "TIMEOUT",
                "ENCODING",
                "ECHO_",
            ];
            starts.iter().any(|start| word.starts_with(start))
        };
        let groups: Vec<&[&str]> = words.chunk_by(|_, next| !is_keyword(next)).collect();
        let option = |name: &str| groups.iter().find(|group| group[0] == name)?.get(1).copied();
        let mut context = self.context.clone();
        context.folder = join(&context.folder, option("WORKING_DIRECTORY").unwrap_or("."));
        if let Some(file) = option("INPUT_FILE") {
            context.input = self.session.read(&join(&context.folder, file)).into();
        }
        let is_shared = |kind: &str| {
            option(&format!("ERROR_{kind}"))
                .is_some_and(|it| Some(it) == option(&format!("OUTPUT_{kind}")))
        };
        context.merges_errors = is_shared("VARIABLE") || is_shared("FILE");
        let mut status = 0;
        for group in groups.iter().filter(|group| group[0] == "COMMAND") {
            let command: Vec<String> = group[1..].iter().map(|word| (*word).to_owned()).collect();
            let ending = self.session.start(&command, &context);
            (status, context.input) = (ending.status, ending.output.into());
        }
        option("ERROR_VARIABLE").into_iter().for_each(|name| self.set(name, String::new()));
        option("RESULT_VARIABLE").into_iter().for_each(|name| self.set(name, status.to_string()));
        match (option("OUTPUT_VARIABLE"), option("OUTPUT_FILE")) {
            (Some(name), _) => self.set(name, context.input.to_string()),
            (_, Some(file)) => {
                self.session.write(join(&context.folder, file), &context.input, false)
            }
            _ => self.output += &context.input,
        }
        if status != 0 && option("COMMAND_ERROR_IS_FATAL").is_some() {
            Err(Stop::Error)
        } else {
            Ok(())
        }
    }
}
