//! A macro's definition, and its body in the form that expansion wants.

use std::cell::{Cell, OnceCell};

use super::special::Special;
use crate::read::lex::Kind;
use crate::read::text::{Text, Word};
use crate::read::trace::Writer;
use crate::source::FileId;

pub(super) enum Definition<'a> {
    Written(Written<'a>),
    Special(Special),
}

pub(super) struct Written<'a> {
    pub text: &'a Text,
    pub file: FileId,
    /// All that follows the name.
    pub words: &'a [Word],
    /// Its place among the unit's macros, if the user defined it.
    pub index: Option<usize>,
    pub is_expanding: Cell<bool>,
    /// Most macros of headers are never used.
    body: OnceCell<Result<Body<'a>, String>>,
}

pub(super) struct Body<'a> {
    /// With the variadic one. `None` for a macro that takes no arguments.
    pub parameters: Option<usize>,
    pub is_variadic: bool,
    pub items: Vec<Item<'a>>,
    /// `None` if nothing is ever placed in this body.
    pub writer: Option<Writer>,
}

pub(super) struct Item<'a> {
    pub role: Role,
    pub text: &'a str,
    pub word: Word,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    Parameter(usize),
    /// `#` and the parameter.
    Quoted(usize),
    Paste,
    /// `__VA_OPT__(`, whose items end before this index.
    Optional(usize),
}

impl<'a> Written<'a> {
    pub fn new(text: &'a Text, file: FileId, words: &'a [Word]) -> Written<'a> {
        let (is_expanding, body) = (Cell::new(false), OnceCell::new());
        Written { text, file, words, index: None, is_expanding, body }
    }

    pub fn takes_arguments(&self) -> bool {
        self.words.first().is_some_and(|&it| !it.follows_space && self.text.spelling(it) == "(")
    }

    /// Those after the parameters.
    pub fn body_words(&self) -> &'a [Word] {
        let closes = |&word: &Word| self.text.spelling(word) == ")";
        let head = self.takes_arguments().then(|| self.words.iter().position(closes)).flatten();
        &self.words[head.map_or(0, |index| index + 1)..]
    }

    pub fn body(&self) -> Result<&Body<'a>, &String> {
        self.body.get_or_init(|| self.parse()).as_ref()
    }

    fn parse(&self) -> Result<Body<'a>, String> {
        let (names, is_variadic) = self.parameters()?;
        let words = self.body_words();
        let spelling = |index: usize| words.get(index).map_or("", |&it| self.text.spelling(it));
        let parameter = |index: usize| names.iter().position(|name| *name == spelling(index));
        let mut items: Vec<Item> = Vec::with_capacity(words.len());
        // The item of the open `__VA_OPT__`, and how many parentheses are open in it.
        let mut optional: Option<(usize, usize)> = None;
        let mut indices = 0..words.len();
        while let Some(index) = indices.next() {
            let (text, mut word) = (spelling(index), words[index]);
            let role = match (text, &mut optional) {
                ("##", _) if index == 0 || index + 1 == words.len() => {
                    return Err("'##' cannot appear at either end of a macro expansion".into());
                }
                ("##", _) => Role::Paste,
                ("#", _) if self.takes_arguments() => {
                    let quoted = parameter(index + 1);
                    let quoted = quoted.ok_or("'#' is not followed by a macro parameter")?;
                    word.end = words[indices.next().unwrap_or(index)].end;
                    Role::Quoted(quoted)
                }
                ("__VA_OPT__", None) if is_variadic && spelling(index + 1) == "(" => {
                    indices.next();
                    optional = Some((items.len(), 0));
                    Role::Optional(0)
                }
                (")", Some((start, 0))) => {
                    items[*start].role = Role::Optional(items.len());
                    optional = None;
                    continue;
                }
                ("(" | ")", Some((_, open))) => {
                    *open = if text == "(" { *open + 1 } else { *open - 1 };
                    Role::Plain
                }
                _ if word.kind == Kind::Word => {
                    parameter(index).map_or(Role::Plain, Role::Parameter)
                }
                _ => Role::Plain,
            };
            items.push(Item { role, text, word });
        }
        if optional.is_some() {
            return Err("unterminated __VA_OPT__".into());
        }
        let parameters = self.takes_arguments().then_some(names.len());
        let writer = self.writer(&items);
        Ok(Body { parameters, is_variadic, items, writer })
    }

    fn writer(&self, items: &[Item]) -> Option<Writer> {
        let ([first, .., last], Some(_)) = (items, self.index) else { return None };
        let line = |item: &Item| self.text.source.line(item.word.start);
        let is_large = line(first) != line(last) && items.iter().any(|item| item.text == ";");
        Some(if is_large { Writer::LargeMacro } else { Writer::SmallMacro })
    }

    /// Their names, and whether the last takes all further arguments.
    fn parameters(&self) -> Result<(Vec<&'a str>, bool), String> {
        let mut names = Vec::new();
        if !self.takes_arguments() {
            return Ok((names, false));
        }
        let mut words = self.words[1..].iter().map(|&word| (word.kind, self.text.spelling(word)));
        let mut next = || words.next().ok_or("missing ')' in the macro's parameters");
        loop {
            let after = match next()? {
                (_, ")") if names.is_empty() => ")",
                (_, "...") => {
                    names.push("__VA_ARGS__");
                    "..."
                }
                (Kind::Word, name) if names.contains(&name) => {
                    return Err(format!("duplicate macro parameter '{name}'"));
                }
                (Kind::Word, name) => {
                    names.push(name);
                    next()?.1
                }
                (_, other) => return Err(format!("expected a parameter's name, found '{other}'")),
            };
            match after {
                "," => {}
                ")" => return Ok((names, false)),
                "..." if next()?.1 == ")" => return Ok((names, true)),
                _ => return Err(format!("expected ',' or ')' in the parameters, found '{after}'")),
            }
        }
    }
}
