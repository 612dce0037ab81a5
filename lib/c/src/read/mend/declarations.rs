//! The mending that needs to know where declarations are and which names they declare: implicit
//! `int`, C23's keywords, labels that no statement follows, and parameters named like a type.

use rustc_hash::FxHashSet;

use super::Edits;
use super::attributes::{after_attributes, is_attribute};
use crate::read::lex::Kind;
use crate::read::token::{Token, group_ends, text_at};

/// The names that a `typedef` declares, in whichever scope.
pub(in crate::read) type TypeNames = FxHashSet<String>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Keyword {
    Type,
    /// `struct`, `union` or `enum`.
    Tag,
    /// A type that has an operand in parentheses.
    TypeOf,
    Qualifier,
    Storage,
    Other,
}

#[rustfmt::skip]
fn keyword(word: &str) -> Option<Keyword> {
    Some(match word {
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned"
        | "_Bool" | "_Complex" | "__signed" | "__signed__" | "__complex" | "__complex__"
        | "_Float16" | "_Float32" | "_Float32x" | "_Float64" | "_Float64x" | "_Float128" | "_Float128x"
        | "_Decimal32" | "_Decimal64" | "_Decimal128" | "__builtin_va_list" => Keyword::Type,
        "struct" | "union" | "enum" => Keyword::Tag,
        "typeof" | "__typeof" | "__typeof__" => Keyword::TypeOf,
        "const" | "volatile" | "restrict" | "_Atomic" | "__const" | "__const__" | "__volatile"
        | "__volatile__" | "__restrict" | "__restrict__" => Keyword::Qualifier,
        "typedef" | "extern" | "static" | "auto" | "register" | "inline" | "__inline"
        | "__inline__" | "_Noreturn" | "_Thread_local" | "__thread" | "_Alignas" => Keyword::Storage,
        "break" | "case" | "continue" | "default" | "do" | "else" | "for" | "goto" | "if"
        | "return" | "sizeof" | "switch" | "while" | "_Alignof" | "_Generic" | "_Static_assert"
        | "asm" | "__asm" | "__asm__" | "__attribute" | "__attribute__" => Keyword::Other,
        _ => return None,
    })
}

/// How lang-c spells a word that is reserved only in C23, or that gcc spells in two ways.
fn older_spelling(word: &str) -> Option<&'static str> {
    Some(match word {
        "bool" => "_Bool",
        "true" => "((_Bool)1)",
        "false" => "((_Bool)0)",
        "nullptr" => "((void*)0)",
        "static_assert" => "_Static_assert",
        "alignas" => "_Alignas",
        "alignof" => "_Alignof",
        "thread_local" | "__thread" => "_Thread_local",
        "__const__" => "const",
        _ => return None,
    })
}

pub(in crate::read) fn is_keyword(word: &str) -> bool {
    keyword(word).is_some()
}

pub(in crate::read) fn starts_type(word: &str) -> bool {
    !matches!(keyword(word), None | Some(Keyword::Storage | Keyword::Other))
}

pub(super) fn mend<'a>(tokens: &[Token<'a>]) -> (Edits<'a>, TypeNames) {
    let mut walk = Walk {
        tokens,
        ends: group_ends(tokens),
        edits: Edits::default(),
        types: TypeNames::default(),
        taken: FxHashSet::default(),
        is_inside_declaration: vec![false; tokens.len() + 1],
        is_passed: vec![false; tokens.len()],
        hiding: FxHashSet::default(),
    };
    let mut open: Vec<usize> = Vec::new();
    let mut open_conditionals = 0;
    for (index, token) in tokens.iter().enumerate() {
        let before = text_at(tokens, index.wrapping_sub(1));
        let may_start = matches!(before, "" | ";" | "{" | "}" | "(" | ")" | "," | ":");
        if may_start && !walk.is_inside_declaration[index] {
            let is_external = open.is_empty() && matches!(before, "" | ";" | "}");
            let is_parameter = open.last().is_some_and(|&at| {
                tokens[at].text == "(" && text_at(tokens, at.wrapping_sub(1)) != "for"
            });
            let is_in_body = open.first().is_some_and(|&at| tokens[at].text == "{");
            if is_external {
                walk.hiding.clear();
            }
            if is_in_body && walk.hiding.contains(&*token.text) {
                walk.reveal_parameter(index);
            } else if let Some(name) = walk.declaration(index, is_external, is_parameter)
                && is_parameter
                && open.len() == 1
                && !is_in_body
                && walk.types.contains(name)
            {
                walk.hiding.insert(name);
            }
        }
        match &*token.text {
            "(" | "[" | "{" => open.push(index),
            ")" | "]" | "}" => drop(open.pop()),
            "?" => open_conditionals += 1,
            ":" if open_conditionals > 0 => open_conditionals -= 1,
            ":" if walk.cannot_follow_label(index + 1) => {
                walk.edits.insert(tokens, index + 1, &[";"]);
            }
            _ if token.kind == Kind::Word && !matches!(before, "." | "->") => {
                walk.edits.respellings.extend(walk.respelling(index).map(|word| (index, word)));
            }
            _ => {}
        }
    }
    (walk.edits, walk.types)
}

struct Walk<'a, 'b> {
    tokens: &'b [Token<'a>],
    ends: Vec<usize>,
    edits: Edits<'a>,
    types: TypeNames,
    /// The C23 keywords that the program has declared as names of its own.
    taken: FxHashSet<&'b str>,
    /// Marks the tokens that follow a specifier, so that none is taken to start a declaration.
    is_inside_declaration: Vec<bool>,
    is_passed: Vec<bool>,
    /// The parameters of the function at hand that are named like a type.
    hiding: FxHashSet<&'b str>,
}

impl<'b> Walk<'_, 'b> {
    fn respelling(&self, index: usize) -> Option<&'static str> {
        let word = text_at(self.tokens, index);
        older_spelling(word).filter(|_| !self.taken.contains(word))
    }

    fn word(&self, index: usize) -> &'b str {
        self.respelling(index).unwrap_or(text_at(self.tokens, index))
    }

    fn is_name(&self, index: usize) -> bool {
        let is_name = |token: &Token| token.kind == Kind::Word && !is_keyword(&token.text);
        self.tokens.get(index).is_some_and(is_name)
    }

    /// The token after the one at `index`, or after the group that it opens.
    fn after(&self, index: usize) -> usize {
        self.ends.get(index).map_or(self.tokens.len(), |end| end + 1)
    }

    fn cannot_follow_label(&self, index: usize) -> bool {
        let (word, next) = (self.word(index), self.word(index + 1));
        keyword(word).is_some_and(|keyword| keyword != Keyword::Other)
            || matches!(word, "}" | "_Static_assert")
            || self.types.contains(word)
                && (self.is_name(index + 1) || starts_type(next) || next == "*")
    }

    /// lang-c forgets a function's parameters before its body, and so would take `node` for the
    /// type in `sizeof(node)` after `f(node *node)`. After this prefix it can only be a value.
    fn reveal_parameter(&mut self, index: usize) {
        if self.word(index - 1) != "," && self.word(index + 1) != ":" {
            self.edits.insert(self.tokens, index, &["__extension__"; 2]);
        }
    }

    /// Looks at what may be a declaration that starts at `start`, and returns a parameter's name.
    fn declaration(
        &mut self,
        start: usize,
        is_external: bool,
        is_parameter: bool,
    ) -> Option<&'b str> {
        let (mut has_type, mut has_specifier, mut is_typedef) = (false, false, false);
        let mut at = start;
        loop {
            let word = self.word(at);
            let has_operand = self.word(at + 1) == "(";
            // In `typedef int bool;` and `int thread_local;` the word is being declared.
            if has_type && self.respelling(at).is_some() && !self.is_name(at + 1) {
                break;
            }
            let (next, is_type) = match keyword(word) {
                Some(Keyword::Type) => (at + 1, true),
                Some(Keyword::Tag) => (self.tagged_type(at), true),
                Some(Keyword::TypeOf) => (self.after(at + 1), true),
                _ if word == "_Atomic" && has_operand => (self.after(at + 1), true),
                _ if word == "_Alignas" || is_attribute(word) => (self.after(at + 1), false),
                Some(Keyword::Qualifier | Keyword::Storage) => (at + 1, false),
                None if !has_type && self.types.contains(word) => (at + 1, true),
                _ => break,
            };
            has_type |= is_type;
            has_specifier |= !is_attribute(word);
            is_typedef |= word == "typedef";
            at = next;
            self.is_inside_declaration[at] = true;
        }
        if !has_type {
            let has_declarator = self.is_name(at) && self.word(at) != "_Static_assert"
                || matches!(self.word(at), "*" | "(");
            if !(has_specifier || is_external && has_declarator) {
                return None;
            }
            self.edits.insert(self.tokens, at, &["int"]);
        }
        if !is_parameter {
            self.declarators(at, is_typedef);
            return None;
        }
        // In `int (bool)` the word is the type of a parameter's parameter.
        let name = self.declared_name(at).filter(|name| self.word(name.wrapping_sub(1)) != "(")?;
        self.declare(name, false);
        Some(self.word(name))
    }

    /// Returns the index after the specifier.
    fn tagged_type(&mut self, keyword: usize) -> usize {
        let mut at = keyword + 1;
        if self.is_name(at) {
            self.declare(at, false);
            at += 1;
        }
        if self.word(at) != "{" {
            return at;
        }
        if self.word(keyword) == "enum" {
            let mut item = at + 1;
            while item < self.ends[at] {
                if matches!(self.word(item - 1), "{" | ",") {
                    self.declare(item, false);
                }
                item = self.after(item);
            }
        }
        self.after(at)
    }

    /// The name in the declarator that starts at `at`.
    fn declared_name(&mut self, mut at: usize) -> Option<usize> {
        while matches!(self.word(at), "*" | "(")
            || keyword(self.word(at)) == Some(Keyword::Qualifier)
                && self.word(at.wrapping_sub(1)) != "("
            || at != after_attributes(self.tokens, &self.ends, at)
        {
            at = after_attributes(self.tokens, &self.ends, at).max(at + 1);
            self.is_inside_declaration[at] |= self.word(at.wrapping_sub(1)) != "(";
        }
        self.is_name(at).then_some(at)
    }

    fn declarators(&mut self, mut at: usize, is_typedef: bool) {
        loop {
            if let Some(name) = self.declared_name(at) {
                self.declare(name, is_typedef);
            }
            while !matches!(self.word(at), "," | ";" | "" | ")" | "}") {
                let starts_body = self.word(at) == "{" && self.word(at.wrapping_sub(1)) != "=";
                // Passing no token twice keeps the walk linear on text that is not C.
                if starts_body || std::mem::replace(&mut self.is_passed[at], true) {
                    return;
                }
                at = self.after(at);
            }
            if self.word(at) != "," {
                return;
            }
            at += 1;
        }
    }

    fn declare(&mut self, index: usize, is_type: bool) {
        let name = text_at(self.tokens, index);
        if older_spelling(name).is_some() {
            self.taken.insert(name);
        }
        if is_type {
            self.types.insert(name.to_owned());
        }
    }
}
