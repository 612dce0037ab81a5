//! Turns a shell's words into strings: variables, command output, splitting and file patterns.

use std::path::PathBuf;

use glob::Pattern;

use super::Shell;
use super::syntax::{Piece, Word};
use crate::paths::{entries, join, name_of};
use crate::text::{UNKNOWN, bounded, is_known};

/// Separates the items of an array in its variable.
const ITEM_END: char = '\x1f';
/// Cutting by a pattern takes the square of the length.
const MAX_CUT_BYTES: usize = 4096;

#[derive(Default)]
struct Field {
    text: String,
    /// `text`, with what was quoted escaped.
    pattern: String,
    /// An empty field counts only if it was quoted.
    is_kept: bool,
}

impl Field {
    fn push(&mut self, text: &str, is_quoted: bool) {
        self.text.push_str(text);
        self.pattern.push_str(&if is_quoted { Pattern::escape(text) } else { text.to_owned() });
        self.is_kept |= is_quoted || !text.is_empty();
    }
}

pub(super) fn matches(pattern: &str, text: &str) -> bool {
    Pattern::new(pattern).map_or(pattern == text, |pattern| pattern.matches(text))
}

/// Sums and differences, which is all that counting failures takes.
pub(super) fn sum(text: &str, variable: impl Fn(&str) -> Option<String>) -> String {
    let terms = text.replace('-', "+-");
    let term = |term: &str| {
        let (sign, term) = term.strip_prefix('-').map_or((1, term), |term| (-1, term.trim()));
        let value = if super::syntax::is_name(term) { variable(term) } else { Some(term.into()) };
        let value = value.filter(|value| !value.is_empty()).unwrap_or("0".into());
        value.parse::<i32>().ok().map(|value| sign * i64::from(value))
    };
    let total: Option<i64> = terms.split('+').map(str::trim).map(term).sum();
    total.map_or(UNKNOWN.into(), |total| total.to_string())
}

impl Shell<'_> {
    /// The arguments that `words` give.
    pub(super) fn fields(&mut self, words: &[Word]) -> Vec<String> {
        let mut all = Vec::new();
        for word in words {
            let mut fields = vec![Field::default()];
            self.split_into(word, &mut fields);
            for field in fields.into_iter().filter(|field| field.is_kept) {
                let found = self.files_matching(&field);
                all.extend(if found.is_empty() { vec![field.text] } else { found });
            }
        }
        all
    }

    /// One string, neither split nor matched with files.
    pub(super) fn string(&mut self, word: &Word) -> String {
        word.iter().map(|part| self.value(&part.piece)).collect()
    }

    pub(super) fn pattern(&mut self, word: &Word) -> String {
        let mut field = Field::default();
        word.iter().for_each(|part| field.push(&self.value(&part.piece), part.is_quoted));
        field.pattern
    }

    fn split_into(&mut self, word: &Word, fields: &mut Vec<Field>) {
        for part in word {
            let pieces = match &part.piece {
                Piece::Variable(name, None) if name == "@" => self.state.arguments.clone(),
                Piece::Variable(name, Some(("[@]", _))) => {
                    let items = self.variable(name).unwrap_or_default();
                    items.split_terminator(ITEM_END).map(str::to_owned).collect()
                }
                // The old way to write "$@" is `${1+"$@"}`.
                Piece::Variable(name, Some(("+", operand))) if self.variable(name).is_some() => {
                    self.split_into(operand, fields);
                    continue;
                }
                piece @ Piece::Text(_) => vec![self.value(piece)],
                piece if part.is_quoted => vec![self.value(piece)],
                piece => self.value(piece).split([' ', '\t', '\n']).map(str::to_owned).collect(),
            };
            for (index, piece) in pieces.iter().enumerate() {
                fields.extend((index > 0).then(Field::default));
                fields.last_mut().into_iter().for_each(|field| field.push(piece, part.is_quoted));
            }
        }
    }

    pub(super) fn variable(&self, name: &str) -> Option<String> {
        let state = &self.state;
        match (name, name.parse::<usize>()) {
            ("0" | "BASH_SOURCE", _) => Some(state.script.clone()),
            (_, Ok(number)) => state.arguments.get(number.checked_sub(1)?).cloned(),
            ("@" | "*", _) => Some(state.arguments.join(" ")),
            ("#", _) => Some(state.arguments.len().to_string()),
            ("?", _) => Some(self.status.to_string()),
            ("$" | "!", _) => Some("1".to_owned()),
            ("-", _) => Some(if state.stops_at_errors { "e" } else { "" }.to_owned()),
            ("PWD", _) => Some(state.context.folder.to_string_lossy().into_owned()),
            _ => state.variables.get(name).or(state.context.environment.get(name)).cloned(),
        }
    }

    fn value(&mut self, piece: &Piece) -> String {
        let value = match piece {
            Piece::Text(text) => text.clone(),
            Piece::Variable(name, None) => self.variable(name).unwrap_or_default(),
            Piece::Variable(name, Some((operator, operand))) => {
                self.modified(name, operator, operand)
            }
            Piece::Output(commands) => self.output_of(commands).trim_end_matches('\n').to_owned(),
            Piece::Array(words) => {
                self.fields(words).iter().map(|item| format!("{item}{ITEM_END}")).collect()
            }
            Piece::Arithmetic(word) => sum(&self.string(word), |name| self.variable(name)),
        };
        self.session.handle(&value);
        bounded(value)
    }

    fn modified(&mut self, name: &str, operator: &str, operand: &Word) -> String {
        let value = self.variable(name).filter(|it| !it.is_empty() || !operator.starts_with(':'));
        match (operator.trim_start_matches(':'), value) {
            ("-" | "=" | "?", Some(value)) => value,
            ("-", None) | ("+", Some(_)) => self.string(operand),
            ("=", None) => {
                let value = self.string(operand);
                self.assign(name, value.clone());
                value
            }
            ("%" | "%%" | "#" | "##", Some(value))
                if is_known(&value) && value.len() < MAX_CUT_BYTES =>
            {
                let (pattern, is_suffix) = (self.pattern(operand), operator.starts_with('%'));
                let cuts = (0..=value.len()).filter_map(|at| value.split_at_checked(at));
                let cuts =
                    cuts.map(|(head, tail)| if is_suffix { (head, tail) } else { (tail, head) });
                let kept = cuts.filter(|(_, cut)| matches(&pattern, cut)).map(|(kept, _)| kept);
                let kept = match operator.len() {
                    1 => kept.max_by_key(|kept| kept.len()),
                    _ => kept.min_by_key(|kept| kept.len()),
                };
                kept.unwrap_or(&value).to_owned()
            }
            (_, None) => String::new(),
            _ => UNKNOWN.into(),
        }
    }

    /// Among the files that exist and those that the build would make.
    fn files_matching(&self, field: &Field) -> Vec<String> {
        let is_wild =
            |text: &str| text.contains(['*', '?']) || text.contains('[') && text.contains(']');
        if !is_wild(&field.pattern) || field.pattern == Pattern::escape(&field.text) {
            return Vec::new();
        }
        let folder = &self.state.context.folder;
        let mut found = vec![PathBuf::from(if field.text.starts_with('/') { "/" } else { "" })];
        for part in field.pattern.split('/').filter(|part| !part.is_empty()) {
            let step = |written: &PathBuf| {
                if !is_wild(part) {
                    return vec![written.join(part)];
                }
                let real = join(folder, written);
                let mut inside =
                    if self.session.disk.allows(&real) { entries(&real) } else { Vec::new() };
                inside.extend(self.session.graph.outputs_in(&real));
                let names = inside.iter().map(name_of).filter(|name| !name.starts_with('.'));
                names.filter(|name| matches(part, name)).map(|name| written.join(name)).collect()
            };
            found = found.iter().flat_map(step).collect();
        }
        found.retain(|path| self.session.exists(&join(folder, path)));
        found.sort();
        found.dedup();
        found.iter().map(|path| path.to_string_lossy().into_owned()).collect()
    }
}
