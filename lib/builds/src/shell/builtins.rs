//! The commands that act on the shell itself, and `test`.

use super::expand::sum;
use super::{Flow, Jump, Shell};
use crate::paths::join;
use crate::text::{UNKNOWN, is_known};
use crate::{Comparison, paths};

/// Whether the command's arguments are assignments.
pub(super) fn declares(name: &str) -> bool {
    matches!(name, "export" | "local" | "readonly" | "declare" | "typeset")
}

impl Shell<'_> {
    /// `None` if `name` is no builtin.
    pub(super) fn builtin(&mut self, name: &str, arguments: &[String]) -> Option<Flow> {
        let first = arguments.first().map(String::as_str);
        let last = arguments.last().map_or("", String::as_str);
        self.status = match name {
            "exit" | "return" => {
                self.status =
                    first.map_or(self.status, |code| code.parse::<i64>().unwrap_or(0) as u8);
                return Some(Err(if name == "exit" { Jump::Exit } else { Jump::Return }));
            }
            "break" | "continue" => {
                self.status = 0;
                return Some(Err(if name == "break" { Jump::Break } else { Jump::Continue }));
            }
            "exec" if first.is_some() => return Some(self.call(arguments).and(Err(Jump::Exit))),
            "eval" => return Some(self.include(&arguments.join(" "))),
            "." | "source" => {
                let text = self.session.read(&join(&self.state.context.folder, first?));
                return Some(self.include(&text));
            }
            "cd" | "pushd" => {
                let from = self.variable("PWD").unwrap_or_default();
                let to = if last == "-" { self.variable("OLDPWD")? } else { last.to_owned() };
                self.assign("OLDPWD", from);
                self.state.context.folder = join(&self.state.context.folder, to);
                0
            }
            "popd" => return self.builtin("cd", &["-".to_owned()]),
            "set" => self.set(arguments),
            "shift" => {
                let count = last.parse().unwrap_or(1).min(self.state.arguments.len());
                self.state.arguments.drain(..count);
                0
            }
            "unset" => {
                self.state.variables.retain(|name, _| !arguments.contains(name));
                self.state.context.environment.retain(|name, _| !arguments.contains(name));
                0
            }
            _ if declares(name) => {
                for argument in arguments {
                    let assignment = argument.split_once('=');
                    assignment
                        .into_iter()
                        .for_each(|(name, value)| self.assign(name, value.into()));
                    if name == "export" {
                        self.export(assignment.map_or(argument, |(name, _)| name));
                    }
                }
                0
            }
            "read" => self.read_line(arguments),
            "expr" => {
                self.output += &(sum(&arguments.join(" "), |_| Some(UNKNOWN.into())) + "\n");
                0
            }
            "test" | "[" | "[[" => {
                let count = arguments.len().saturating_sub(usize::from(name != "test"));
                let words: Vec<&str> = arguments[..count].iter().map(String::as_str).collect();
                (!self.condition(&words)).into()
            }
            "exec" | "trap" | "wait" | "ulimit" | "umask" | "shopt" => 0,
            _ => return None,
        };
        Some(Ok(()))
    }

    fn set(&mut self, arguments: &[String]) -> u8 {
        let mut is_on = true;
        for (index, argument) in arguments.iter().enumerate() {
            match argument.as_str() {
                "pipefail" => self.state.pipes_fail = is_on,
                "errexit" => self.state.stops_at_errors = is_on,
                _ if index > 0 && arguments[index - 1].ends_with('o') => {}
                option if option != "--" && option.starts_with(['-', '+']) => {
                    is_on = option.starts_with('-');
                    if option.contains('e') {
                        self.state.stops_at_errors = is_on;
                    }
                }
                word => {
                    self.state.arguments = arguments[index + usize::from(word == "--")..].to_vec();
                    break;
                }
            }
        }
        0
    }

    fn read_line(&mut self, arguments: &[String]) -> u8 {
        let input = self.state.context.input.clone();
        let (mut line, rest) = input.split_once('\n').unwrap_or((&input, ""));
        self.state.context.input = rest.into();
        let separators = self.variable("IFS").unwrap_or(" \t".to_owned());
        let is_separator = |letter| separators.contains(letter);
        let names: Vec<&String> = arguments.iter().filter(|word| !word.starts_with('-')).collect();
        for (index, name) in names.iter().enumerate() {
            line = line.trim_matches(|letter: char| letter.is_whitespace() && is_separator(letter));
            let split = line.split_once(is_separator).filter(|_| index + 1 < names.len());
            let (value, rest) = split.unwrap_or((line, ""));
            self.assign(name, value.to_owned());
            line = rest;
        }
        input.is_empty().into()
    }

    fn condition(&mut self, words: &[&str]) -> bool {
        if words.len() > 3 {
            if words.contains(&"-o") {
                return words.split(|word| *word == "-o").any(|part| self.condition(part));
            }
            if words.contains(&"-a") {
                return words.split(|word| *word == "-a").all(|part| self.condition(part));
            }
        }
        match *words {
            [] => false,
            [text] | ["-n", text] => !text.is_empty(),
            ["-z", text] if !is_known(text) => self.session.compare(text, "", Comparison::Trimmed),
            ["-z", text] => text.is_empty(),
            [left, "=" | "==", right] => self.session.compare(left, right, Comparison::Trimmed),
            [left, "!=", right] => !self.session.compare(left, right, Comparison::Trimmed),
            [left, "-eq", right] => self.session.compare(left, right, Comparison::Words),
            [left, "-ne", right] => !self.session.compare(left, right, Comparison::Words),
            [left, operator @ ("-lt" | "-le" | "-gt" | "-ge"), right] => {
                let order = left.parse::<i64>().ok().zip(right.parse().ok());
                order.is_some_and(|(left, right)| match operator {
                    "-lt" => left < right,
                    "-le" => left <= right,
                    "-gt" => left > right,
                    _ => left >= right,
                })
            }
            ["!", ..] if words.len() <= 4 => !self.condition(&words[1..]),
            [option, file] => {
                let path = join(&self.state.context.folder, file);
                match option {
                    "-d" => path.is_dir(),
                    "-t" | "-h" | "-L" => false,
                    "-x" if self.session.graph.is_program(&path) => true,
                    "-x" => paths::is_executable(&path),
                    "-f" => self.session.exists(&path) && !path.is_dir(),
                    "-s" => self.session.exists(&path) && !self.session.read(&path).is_empty(),
                    _ => self.session.exists(&path),
                }
            }
            _ => false,
        }
    }
}
