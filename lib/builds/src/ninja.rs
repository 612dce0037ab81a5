//! Reads the commands of a `build.ninja`, as Meson and CMake write it. Ninja is not started.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::paths::join;
use crate::session::{Context, Session};
use crate::shell;

pub(crate) const FILE: &str = "build.ninja";
const MAX_INCLUDES: usize = 10_000;

type Variables = HashMap<String, String>;

#[derive(Default)]
struct Edge {
    rule: String,
    outputs: Vec<String>,
    /// Those that `$in` names.
    inputs: Vec<String>,
    other_inputs: Vec<String>,
    variables: Variables,
}

#[derive(Default)]
struct Manifest {
    variables: Variables,
    /// Their variables are expanded for each edge.
    rules: HashMap<String, Variables>,
    edges: Vec<Edge>,
}

/// Expands `text`, and splits it where `separates` holds of an unescaped character. Each separator
/// but a space is a word too.
fn expand(text: &str, separates: fn(char) -> bool, value: &dyn Fn(&str) -> String) -> Vec<String> {
    let (mut words, mut word, mut letters) = (Vec::new(), String::new(), text.chars().peekable());
    let is_name = |letter: &char| letter.is_ascii_alphanumeric() || "_-".contains(*letter);
    while let Some(letter) = letters.next() {
        match letter {
            '$' if letters.next_if_eq(&'{').is_some() => {
                word += &value(&letters.by_ref().take_while(|&it| it != '}').collect::<String>())
            }
            '$' if letters.peek().is_some_and(is_name) => {
                word += &value(&std::iter::from_fn(|| letters.next_if(is_name)).collect::<String>())
            }
            '$' => word.extend(letters.next()),
            _ if separates(letter) => words.extend([std::mem::take(&mut word), letter.to_string()]),
            _ => word.push(letter),
        }
    }
    words.into_iter().chain([word]).filter(|word| !word.is_empty() && word != " ").collect()
}

impl Manifest {
    /// Gives the files that `text` includes.
    fn read(&mut self, text: &str) -> Vec<String> {
        let (mut includes, mut rule) = (Vec::new(), None);
        let text = text.replace("$$", "\0").replace("$\n", "").replace('\0', "$$");
        for line in text.lines().filter(|line| !line.trim_start().starts_with('#')) {
            let global = |name: &str| self.variables.get(name).cloned().unwrap_or_default();
            let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
            match (keyword, line.split_once('=')) {
                ("include" | "subninja", _) => {
                    includes.push(expand(rest, |_| false, &global).concat())
                }
                ("rule" | "pool", _) => rule = Some(rest.trim().to_owned()),
                ("build", _) => {
                    let words = expand(rest, |letter| " :|".contains(letter), &global);
                    let mut sides = words.splitn(2, |word| word == ":");
                    let (outputs, right) =
                        (sides.next().unwrap_or(&[]), sides.next().unwrap_or(&[]));
                    let Some((name, inputs)) = right.split_first() else { continue };
                    let (inputs, others) =
                        inputs.split_at(inputs.iter().take_while(|it| *it != "|").count());
                    self.edges.push(Edge {
                        rule: name.clone(),
                        outputs: outputs.iter().take_while(|it| *it != "|").cloned().collect(),
                        inputs: inputs.to_vec(),
                        other_inputs: others.to_vec(),
                        ..Edge::default()
                    });
                    rule = None;
                }
                (_, Some((name, written))) => {
                    let (name, written) = (name.trim().to_owned(), written.trim_start());
                    let value = expand(written, |_| false, &global).concat();
                    match (&rule, self.edges.last_mut()) {
                        _ if !keyword.is_empty() => self.variables.insert(name, value),
                        (Some(rule), _) => {
                            self.rules.entry(rule.clone()).or_default().insert(name, written.into())
                        }
                        (None, edge) => edge.and_then(|edge| edge.variables.insert(name, value)),
                    };
                }
                _ => {}
            }
        }
        includes
    }

    fn value(&self, edge: &Edge, name: &str, depth: usize) -> String {
        let quoted = |paths: &[String]| {
            shlex::try_join(paths.iter().map(String::as_str)).unwrap_or_default()
        };
        let of_rule =
            self.rules.get(&edge.rule).and_then(|rule| rule.get(name)).filter(|_| depth < 3);
        match (name, edge.variables.get(name), of_rule) {
            ("in" | "in_newline", ..) => quoted(&edge.inputs),
            ("out", ..) => quoted(&edge.outputs),
            (_, Some(value), _) => value.clone(),
            (_, _, Some(text)) => {
                expand(text, |_| false, &|name| self.value(edge, name, depth + 1)).concat()
            }
            _ => self.variables.get(name).cloned().unwrap_or_default(),
        }
    }
}

/// Follows every command of the build in `folder`. Gives the files that it was configured from.
pub(crate) fn follow(session: &mut Session, folder: &Path) -> Result<Vec<PathBuf>, String> {
    let (mut manifest, mut waiting) = (Manifest::default(), vec![FILE.to_owned()]);
    for _ in 0..MAX_INCLUDES {
        let Some(file) = waiting.pop() else { break };
        waiting.extend(manifest.read(&session.disk.needed(&join(folder, file))?));
    }
    let mut configured_from = Vec::new();
    for edge in manifest.edges.iter().filter(|edge| edge.rule != "phony") {
        if edge.outputs.iter().any(|output| output == FILE) {
            configured_from
                .extend(edge.inputs.iter().chain(&edge.other_inputs).map(|it| join(folder, it)));
            continue;
        }
        session.generated.extend(edge.outputs.iter().map(|output| join(folder, output)));
        let [command, file, content] =
            ["command", "rspfile", "rspfile_content"].map(|name| manifest.value(edge, name, 0));
        let command =
            if file.is_empty() { command } else { command.replace(&format!("@{file}"), &content) };
        session.build(|session| drop(shell::follow(session, &command, &[], &Context::at(folder))));
    }
    Ok(configured_from)
}
