//! Text to a list of items. Any text has one: what fits nowhere is an item of its own.

use crate::lex::{Class, Token, closing, tokens};
use crate::tree::{Node, Sort};

/// Past this many operators inside each other, an expression is cut into several items.
const MAX_DEPTH: usize = 200;
const ASSIGNMENT: u8 = 2;
const PREFIX: u8 = 14;

pub fn parse(text: &str) -> Vec<Node<'_>> {
    let mut parser = Parser { text, tokens: tokens(text), at: 0, depth: 0 };
    std::iter::from_fn(|| parser.item()).collect()
}

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 1,
        "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => ASSIGNMENT,
        "?" => 3,
        "||" => 4,
        "&&" => 5,
        "|" => 6,
        "^" => 7,
        "&" => 8,
        "==" | "!=" => 9,
        "<" | "<=" | ">" | ">=" => 10,
        "<<" | ">>" => 11,
        "+" | "-" => 12,
        "*" | "/" | "%" => 13,
        _ => return None,
    })
}

#[rustfmt::skip]
fn is_type_word(word: &str) -> bool {
    matches!(word, "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed"
        | "unsigned" | "const" | "static" | "extern" | "register" | "volatile" | "struct" | "union"
        | "enum" | "typedef" | "inline" | "bool" | "_Bool") || word.ends_with("_t")
}

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    matches!(word, "if" | "else" | "while" | "do" | "for" | "switch" | "case" | "default" | "return"
        | "goto" | "break" | "continue")
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn ahead(&self, count: usize) -> &'a str {
        self.tokens.get(self.at + count).map_or("", |token| token.text)
    }

    fn is_name(&self, count: usize) -> bool {
        let token = self.tokens.get(self.at + count);
        token.is_some_and(|it| it.class == Class::Name && !is_keyword(it.text))
    }

    fn take(&mut self, text: &str) -> bool {
        let is_next = self.ahead(0) == text;
        self.at += usize::from(is_next);
        is_next
    }

    /// Over the tokens from `first` up to here.
    fn node(&self, first: usize, sort: Sort, label: &'a str, children: Vec<Node<'a>>) -> Node<'a> {
        let end = self.at.checked_sub(1).map_or(0, |last| self.tokens[last].end());
        let start = if first < self.at { self.tokens[first].start } else { end };
        Node::new(sort, label, children, start..end)
    }

    fn leaf(&mut self, sort: Sort) -> Node<'a> {
        let label = self.ahead(0);
        self.at += 1;
        self.node(self.at - 1, sort, label, Vec::new())
    }

    fn item(&mut self) -> Option<Node<'a>> {
        let (first, word) = (self.at, self.tokens.get(self.at)?.text);
        self.at += 1;
        let (label, children) = match word {
            "{" | "}" | "else" | "do" => (word, Vec::new()),
            "#" => self.directive(),
            "if" | "while" | "switch" | "for" => (word, self.header(word == "for")),
            "return" | "goto" | "break" | "continue" | "case" | "default" => {
                let value = self.expression(1);
                _ = self.take(";") || self.take(":");
                (word, vec![value])
            }
            _ => {
                self.at = first;
                let statement = self.simple_statement();
                if !self.take(";") && self.at == first {
                    return Some(self.leaf(Sort::Item));
                }
                statement
            }
        };
        Some(self.node(first, Sort::Item, label, children))
    }

    fn directive(&mut self) -> (&'a str, Vec<Node<'a>>) {
        let start = self.tokens[self.at - 1].start;
        let end = self.text[start..].find('\n').map_or(self.text.len(), |at| start + at);
        let later = self.tokens.split_off(self.tokens.partition_point(|token| token.start < end));
        let parts = match self.take("define") && self.is_name(0) {
            true => ("define", vec![self.leaf(Sort::Selector), self.expression(1)]),
            false => ("#", Vec::new()),
        };
        self.at = self.tokens.len();
        self.tokens.extend(later);
        parts
    }

    fn header(&mut self, is_for: bool) -> Vec<Node<'a>> {
        self.take("(");
        let mut parts = Vec::new();
        if is_for {
            let first = self.at;
            let (label, children) = self.simple_statement();
            parts.push(self.node(first, Sort::Operation, label, children));
            self.take(";");
            parts.push(self.expression(1));
            self.take(";");
        }
        parts.push(self.expression(1));
        self.take(")");
        parts
    }

    fn simple_statement(&mut self) -> (&'a str, Vec<Node<'a>>) {
        let stars = (1..).take_while(|&count| self.ahead(count) == "*").count();
        if !(is_type_word(self.ahead(0)) || (self.is_name(0) && self.is_name(1 + stars))) {
            return (";", vec![self.expression(1)]);
        }
        let mut parts = vec![self.type_name(false), self.expression(ASSIGNMENT)];
        while self.take(",") {
            parts.push(self.expression(ASSIGNMENT));
        }
        ("declare", parts)
    }

    fn type_name(&mut self, with_stars: bool) -> Node<'a> {
        let first = self.at;
        loop {
            let has_tag = matches!(self.ahead(0), "struct" | "union" | "enum") && self.is_name(1);
            self.at += 1 + usize::from(has_tag);
            let is_named = self.is_name(0) && self.is_name(1);
            if !(is_type_word(self.ahead(0)) || is_named || (with_stars && self.ahead(0) == "*")) {
                break;
            }
        }
        let range = self.tokens[first].start..self.tokens[self.at - 1].end();
        Node::new(Sort::Type, &self.text[range.clone()], Vec::new(), range)
    }

    fn expression(&mut self, least: u8) -> Node<'a> {
        let (first, depth) = (self.at, self.depth);
        let mut left = self.operand();
        while let Some(level) = precedence(self.ahead(0)).filter(|&level| level >= least)
            && self.depth < MAX_DEPTH
        {
            let operator = self.ahead(0);
            (self.at, self.depth) = (self.at + 1, self.depth + 1);
            let mut parts = vec![left];
            if operator == "?" {
                parts.push(self.expression(1));
                self.take(":");
            }
            parts.push(self.expression(if (ASSIGNMENT..=3).contains(&level) {
                level
            } else {
                level + 1
            }));
            left = self.node(first, Sort::Operation, operator, parts);
        }
        self.depth = depth;
        left
    }

    fn is_cast(&self) -> bool {
        let stars = (2..).take_while(|&count| self.ahead(count) == "*").count();
        let is_closed = self.is_name(1) && self.ahead(2 + stars) == ")";
        is_type_word(self.ahead(1)) || (is_closed && (stars > 0 || self.is_name(3)))
    }

    fn operand(&mut self) -> Node<'a> {
        let (first, word) = (self.at, self.ahead(0));
        self.depth += 1;
        let Some(token) = self.tokens.get(first).filter(|_| self.depth < MAX_DEPTH) else {
            return self.node(first, Sort::Empty, "", Vec::new());
        };
        let primary = match (token.class, word) {
            (_, "-" | "+" | "!" | "~" | "*" | "&" | "++" | "--" | "sizeof") => {
                self.at += 1;
                let operand = match word == "sizeof" && self.ahead(0) == "(" {
                    true => self.enclosed(),
                    false => self.expression(PREFIX),
                };
                return self.node(first, Sort::Operation, word, vec![operand]);
            }
            (_, "(") if self.is_cast() => {
                self.at += 1;
                let ty = self.type_name(true);
                self.take(")");
                let operand = self.expression(PREFIX);
                return self.node(first, Sort::Operation, "cast", vec![ty, operand]);
            }
            (_, "(") => self.enclosed(),
            (_, "{") if first > 0 && self.tokens[first - 1].text == "=" => {
                self.at = closing(&self.tokens, first).map_or(self.tokens.len(), |last| last + 1);
                let range = self.tokens[first].start..self.tokens[self.at - 1].end();
                Node::new(Sort::String, &self.text[range.clone()], Vec::new(), range)
            }
            (Class::Name, _) if is_type_word(word) => {
                let ty = self.type_name(true);
                self.at += usize::from(self.is_name(0));
                ty
            }
            (Class::Name, _) if self.is_name(0) && self.ahead(1) == "(" => {
                self.leaf(Sort::Selector)
            }
            (Class::Name, _) if self.is_name(0) => self.leaf(Sort::Name),
            (Class::Number, _) => self.leaf(Sort::Number),
            (Class::Character, _) => self.leaf(Sort::Character),
            (Class::String, _) => self.leaf(Sort::String),
            _ => return self.node(first, Sort::Empty, "", Vec::new()),
        };
        self.suffixes(first, primary)
    }

    fn enclosed(&mut self) -> Node<'a> {
        let start = self.tokens[self.at].start;
        self.at += 1;
        let inner = self.expression(1);
        self.take(")");
        Node { outer: start..self.tokens[self.at - 1].end(), ..inner }
    }

    fn suffixes(&mut self, first: usize, mut base: Node<'a>) -> Node<'a> {
        while let word @ ("(" | "[" | "." | "->" | "++" | "--") = self.ahead(0)
            && self.depth < MAX_DEPTH
        {
            (self.at, self.depth) = (self.at + 1, self.depth + 1);
            let mut parts = vec![base];
            let label = match word {
                "(" => {
                    while self.ahead(0) != ")" && (parts.len() == 1 || self.take(",")) {
                        parts.push(self.expression(ASSIGNMENT));
                    }
                    self.take(")");
                    "()"
                }
                "[" => {
                    parts.push(self.expression(1));
                    self.take("]");
                    "[]"
                }
                "++" => "_++",
                "--" => "_--",
                _ => {
                    parts.extend(self.is_name(0).then(|| self.leaf(Sort::Selector)));
                    word
                }
            };
            base = self.node(first, Sort::Operation, label, parts);
        }
        base
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(node: &Node) -> String {
        let parts: Vec<_> = node.children.iter().map(shown).collect();
        if parts.is_empty() {
            node.label.into()
        } else {
            format!("{}<{}>", node.label, parts.join(" "))
        }
    }

    fn check(text: &str, expected: &str) {
        assert_eq!(parse(text).iter().map(shown).collect::<Vec<_>>().join(" "), expected);
    }

    #[test]
    fn lines_parse_without_their_surroundings() {
        check(
            "} else if (a + b * 2 == f(x, p->q)) {",
            "} else if<==<+<a *<b 2>> ()<f x -><p q>>>> {",
        );
        check(
            "node *n = (node *)g(sizeof(*n));",
            "declare<node =<*<n> cast<node * ()<g sizeof<*<n>>>>>>",
        );
        check("for (int i = 0;; i++) return;", "for<declare<int =<i 0>>  _++<i>> return<>");
        check("#define N 4\nx = y = N;", "define<N 4> ;<=<x =<y N>>>");
    }

    #[test]
    fn any_text_has_a_tree_within_it() {
        let pieces =
            ["(", ")", "{", "int ", "a ", "struct ", "#", "\n", "=", ",", "for ", "?", "\"", "->"];
        for mut choice in 0..pieces.len().pow(4) {
            let mut next = || (pieces[choice % pieces.len()], choice /= pieces.len()).0;
            let text = [next(), next(), next(), next()].concat();
            let items = parse(&text);
            let is_within = |node: &Node| text.get(node.outer.clone()).is_some();
            assert!(items.iter().flat_map(Node::all).all(is_within), "{text}");
        }
        let deep = "(".repeat(100_000) + "a";
        fn depth(node: &Node) -> usize {
            1 + node.children.iter().map(depth).max().unwrap_or(0)
        }
        assert!(parse(&deep).iter().map(depth).max().is_some_and(|it| it <= 2 * MAX_DEPTH));
    }
}
