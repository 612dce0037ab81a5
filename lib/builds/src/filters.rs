//! The small text tools of test scripts: those that make names, and those that judge output.

use std::path::{Path, PathBuf};

use regex_lite::Regex;

use crate::paths::{join, name_of, shown};
use crate::session::{Context, Ending, Session};
use crate::text::{self, UNKNOWN, from_basic_pattern, is_known};
use crate::{Comparison, Stored};

const MAX_SEQUENCE: i64 = 100_000;

fn unescaped(text: &str) -> String {
    let parts = text
        .split("\\\\")
        .map(|part| part.replace("\\n", "\n").replace("\\t", "\t").replace("\\r", "\r"));
    parts.collect::<Vec<_>>().join("\\")
}

fn echo(arguments: &[String]) -> String {
    let is_option = |word: &&String| matches!(word.as_str(), "-n" | "-e" | "-ne" | "-en");
    let (options, words) = arguments.split_at(arguments.iter().take_while(is_option).count());
    let has = |letter| options.iter().any(|option| option.contains(letter));
    let text = if has('e') { unescaped(&words.join(" ")) } else { words.join(" ") };
    if has('n') { text } else { text + "\n" }
}

fn printf(arguments: &[String]) -> Option<String> {
    let (format, mut values) = (unescaped(arguments.first()?), arguments[1..].iter());
    let mut printed = String::new();
    loop {
        let (left, mut letters) = (values.len(), format.chars());
        while let Some(letter) = letters.next() {
            match (letter, if letter == '%' { letters.next() } else { None }) {
                ('%', Some('s' | 'd')) => printed.extend(values.next().map(String::as_str)),
                ('%', Some('%')) => printed.push('%'),
                ('%' | '\\', _) => return None,
                _ => printed.push(letter),
            }
        }
        if values.len() == 0 || values.len() == left {
            return Some(printed);
        }
    }
}

/// Only `s` commands, on known text.
fn sed(scripts: &[&str], is_extended: bool, input: &str) -> Option<String> {
    let mut lines: Vec<String> = input.lines().map(str::to_owned).collect();
    for command in scripts.iter().flat_map(|script| script.split(';')) {
        let mut letters = command.trim().strip_prefix('s')?.chars();
        let separator = letters.next()?;
        let parts: Vec<&str> = letters.as_str().split(separator).collect();
        let [pattern, replacement, flags @ ("" | "g")] = parts[..] else { return None };
        let pattern = if is_extended { pattern.to_owned() } else { from_basic_pattern(pattern) };
        let mut replacement = replacement.replace('$', "$$").replace('&', "${0}");
        for group in 1..10 {
            replacement = replacement.replace(&format!("\\{group}"), &format!("${{{group}}}"));
        }
        let (pattern, limit) = (Regex::new(&pattern).ok()?, usize::from(flags.is_empty()));
        lines
            .iter_mut()
            .for_each(|line| *line = pattern.replacen(line, limit, &replacement).into());
    }
    Some(lines.iter().map(|line| format!("{line}\n")).collect())
}

impl Session {
    /// `None` if the tool, or this use of it, is not known.
    pub fn filter(
        &mut self,
        name: &str,
        arguments: &[String],
        context: &Context,
    ) -> Option<Ending> {
        let (options, words): (Vec<&str>, Vec<&str>) =
            arguments.iter().map(String::as_str).partition(|it| it.starts_with('-') && *it != "-");
        let has = |letter| options.iter().any(|it| !it.starts_with("--") && it.contains(letter));
        let has_long = |name: &str| options.contains(&name);
        let path = |word: &str| join(&context.folder, word);
        let content = |files: &[&str]| -> String {
            let read = |file: &&str| {
                if *file == "-" { context.input.to_string() } else { self.read(&path(file)) }
            };
            if files.is_empty() {
                context.input.to_string()
            } else {
                files.iter().map(read).collect()
            }
        };
        let line = |text: &str| format!("{text}\n");
        let printed = match (name, &words[..]) {
            ("false", _) => return Some(Ending::of(false)),
            ("echo", _) => echo(arguments),
            ("printf", _) => printf(arguments)?,
            ("pwd", _) => line(&context.folder.to_string_lossy()),
            ("dirname", [file]) => match Path::new(file).parent().and_then(Path::to_str) {
                Some("") | None => line("."),
                Some(folder) => line(folder),
            },
            ("basename", [file]) => line(name_of(file)),
            ("basename", [file, end]) => {
                line(name_of(file).strip_suffix(end).unwrap_or(name_of(file)))
            }
            ("realpath" | "readlink", [file]) => line(&path(file).to_string_lossy()),
            ("command" | "which" | "type", [tool]) => line(tool),
            ("uname", []) if options.is_empty() || has('s') => line("Linux"),
            ("mktemp", _) => {
                let names = (0..).map(|number| path(&format!("tmp.{number}")));
                let free = names.into_iter().find(|name| !self.exists(name))?;
                self.write(free.clone(), "", false);
                line(&free.to_string_lossy())
            }
            ("seq", [.., last]) if words.len() < 3 => {
                let first = if words.len() == 2 { words[0].parse().ok()? } else { 1 };
                let last = last
                    .parse()
                    .ok()
                    .filter(|last| *last < MAX_SEQUENCE && first > -MAX_SEQUENCE)?;
                (first..=last).map(|number: i64| line(&number.to_string())).collect()
            }
            ("ls", [_, ..]) if !has('l') && words.iter().all(|it| !path(it).is_dir()) => words
                .iter()
                .filter(|file| self.exists(&path(file)))
                .map(|file| line(file))
                .collect(),
            ("cat", files) if options.is_empty() => content(files),
            ("tee", files) => {
                files.iter().for_each(|file| self.write(path(file), &context.input, has('a')));
                context.input.to_string()
            }
            // Line ends are all that this is used for, and a stored output is compared without them.
            ("tr", ["\\r" | "\r"]) if has('d') => context.input.replace('\r', ""),
            ("sed", [_, ..]) if !has('n') && !has('i') => {
                let (scripts, files) = words.split_at(
                    options.iter().filter(|it| **it == "-e").count().clamp(1, words.len()),
                );
                sed(
                    scripts,
                    has('E') || has('r'),
                    Some(content(files)).as_deref().filter(|it| is_known(it))?,
                )?
            }
            ("diff" | "cmp" | "colordiff", [.., left, right])
                if !has('r') && !has('i') && !has('I') =>
            {
                let comparison = match name {
                    "cmp" => Comparison::Exact,
                    _ if has('w') || has('b') || has('B') => Comparison::Words,
                    _ if options.iter().any(|it| it.starts_with("--ignore")) => Comparison::Words,
                    _ if has('Z') || has_long("--strip-trailing-cr") => Comparison::Trimmed,
                    _ => Comparison::Exact,
                };
                let file = |word: &str| (word != "-").then(|| path(word));
                return Some(Ending::of(self.compare_files(
                    [file(left), file(right)],
                    comparison,
                    context,
                )));
            }
            ("grep" | "egrep" | "fgrep", [pattern, files @ ..])
                if !has('v') && !has('c') && !has('o') =>
            {
                let pattern = match name {
                    _ if has('F') || name == "fgrep" => regex_lite::escape(pattern),
                    _ if has('E') || has('P') || name == "egrep" => (*pattern).to_owned(),
                    _ => from_basic_pattern(pattern),
                };
                let pattern = if has('x') { format!("^(?:{pattern})$") } else { pattern };
                let pattern =
                    Regex::new(&format!("(?m{}){pattern}", if has('i') { "i" } else { "" }))
                        .ok()?;
                let text = content(files);
                return self.search(pattern, &text);
            }
            _ => return None,
        };
        Some(Ending::printing(printed))
    }

    /// `None` stands for standard input.
    pub fn compare_files(
        &mut self,
        files: [Option<PathBuf>; 2],
        comparison: Comparison,
        context: &Context,
    ) -> bool {
        let [left, right] =
            files.clone().map(|it| it.map_or(context.input.to_string(), |it| self.read(&it)));
        if self.runs.is_empty() {
            return left == right;
        }
        if text::has_output(&left) || text::has_output(&right) {
            if let Some(missing) = files.iter().flatten().find(|file| !self.exists(file)) {
                self.leave_out(format!("its expected output {} is missing", shown(missing)));
                return true;
            }
            let number = text::as_output(&left).or(text::as_output(&right));
            let stored = files.iter().flatten().find(|file| !self.is_written(file));
            if let (Some(started), Some(stored)) =
                (number.and_then(|it| self.runs.get_mut(it)), stored)
            {
                started.stored = Some(stored.clone());
            }
            return self.compare(&left, &right, comparison);
        }
        // Then one of them is a file that the last program wrote itself.
        let sides = [(&files[0], &right), (&files[1], &left)];
        let is_missing = |file: &Option<PathBuf>| file.as_ref().is_some_and(|it| !self.exists(it));
        let is_named =
            |file: &Option<PathBuf>| file.as_ref().is_some_and(|it| self.last_run_names(it));
        let side = sides.iter().find(|(file, _)| is_missing(file));
        let side = side.or_else(|| {
            sides.iter().find(|(file, _)| is_named(file)).filter(|_| !files.iter().all(is_named))
        });
        let written =
            side.and_then(|(file, expected)| Some(((*file).clone()?, text::to_bytes(expected)?)));
        match (written, self.runs.last_mut()) {
            (Some((file, bytes)), Some(last)) => {
                last.run.writes.push((file, Stored { bytes, comparison }))
            }
            _ => self.leave_out("it compares files, and it is not clear which program writes them"),
        }
        true
    }

    /// Looks for `pattern` in `text`. In a program's output, the script's wish decides.
    pub fn search(&mut self, pattern: Regex, text: &str) -> Option<Ending> {
        if let Some(run) = text::as_output(text).filter(|&run| run < self.runs.len()) {
            let is_found = self.is_found();
            let run = &mut self.runs[run].run;
            (if is_found { &mut run.required } else { &mut run.forbidden }).push(pattern);
            return Some(Ending {
                output: if is_found { UNKNOWN.into() } else { String::new() },
                ..Ending::of(is_found)
            });
        }
        if text::has_output(text) {
            self.leave_out("its output is filtered before it is searched");
        }
        let found = text.lines().filter(|line| pattern.is_match(line));
        let output: String = found.map(|line| format!("{line}\n")).collect();
        is_known(text).then(|| Ending { status: output.is_empty().into(), output })
    }
}
