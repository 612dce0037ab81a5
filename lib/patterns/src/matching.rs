//! Makes a pattern's edit again, wherever its old side fits.

use std::ops::Range;

use crate::lex::{Class, tokens};
use crate::parse::parse;
use crate::pattern::{Pattern, indentation, is_variable};
use crate::tree::{Node, Sort};

/// A name that only the new side has is tried as each of the nearest variables.
const MAX_STAND_INS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rewrite {
    pub range: Range<usize>,
    pub text: String,
}

type Bindings<'t> = Vec<(&'t str, &'t Node<'t>)>;

pub(crate) fn is_hole(node: &Node) -> bool {
    node.sort == Sort::Name && node.label.starts_with('$')
}

fn fits<'t>(pattern: &'t Node, node: &'t Node<'t>, bound: &mut Bindings<'t>) -> bool {
    if !is_hole(pattern) {
        let mut pairs = pattern.children.iter().zip(&node.children);
        return pattern.is_like(node) && pairs.all(|(pattern, node)| fits(pattern, node, bound));
    }
    match bound.iter().find(|(hole, _)| *hole == pattern.label) {
        Some((_, known)) => known.hash == node.hash,
        None => {
            bound.push((pattern.label, node));
            !matches!(node.sort, Sort::Selector | Sort::Type | Sort::Empty)
        }
    }
}

/// A pattern with its old side parsed.
pub(crate) struct Matcher<'p> {
    pattern: &'p Pattern,
    pub old: Vec<Node<'p>>,
}

impl<'p> Matcher<'p> {
    pub fn new(pattern: &'p Pattern) -> Matcher<'p> {
        let mut old = parse(&pattern.old);
        if pattern.is_expression {
            let whole = old.pop().filter(|item| item.label == ";" && old.is_empty());
            old = whole.map(|item| item.children).unwrap_or_default();
        }
        Matcher { pattern, old }
    }

    /// At the item with number `index` of `items`, which is the tree of `text`.
    pub fn rewrites(
        &self,
        text: &str,
        items: &[Node],
        index: usize,
        names: &[&str],
    ) -> Vec<Rewrite> {
        let starts: Vec<&[Node]> = match self.pattern.is_expression {
            true => items[index].all().into_iter().skip(1).map(std::slice::from_ref).collect(),
            false => items.get(index..index + self.old.len()).into_iter().collect(),
        };
        let mut found = Vec::new();
        for nodes in starts.into_iter().filter(|_| !self.old.is_empty()) {
            let mut bound = Vec::new();
            if !self.old.iter().zip(nodes).all(|(pattern, node)| fits(pattern, node, &mut bound)) {
                continue;
            }
            let range = nodes[0].range.start..nodes[nodes.len() - 1].range.end;
            let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
            let new_line = format!("{line_end}{}", indentation(text, range.start));
            for new in self.filled(text, &bound, names) {
                let new = new.replace('\r', "").replace('\n', &new_line);
                let text = self.enclosed(new, &nodes[0], items, index);
                found.push(Rewrite { range: range.clone(), text });
            }
        }
        found
    }

    /// With the parentheses or braces that `new` needs in the place of `old`.
    fn enclosed(&self, new: String, old: &Node, items: &[Node], index: usize) -> String {
        let parsed = parse(&new);
        if !self.pattern.is_expression {
            let is_header = |it: &Node| matches!(it.label, "if" | "else" | "for" | "while");
            let is_body = items[..index].last().is_some_and(is_header) && !is_header(old);
            return if is_body && parsed.len() != 1 { format!("{{ {new} }}") } else { new };
        }
        let root = parsed.first().and_then(|item| item.children.first());
        let parent = items[index]
            .all()
            .into_iter()
            .find(|it| it.children.iter().any(|it| std::ptr::eq(it, old)));
        let is_free = root.is_none_or(|root| root.is_tight() || root.is_like(old))
            || old.outer != old.range
            || parent.is_some_and(binds_loosely);
        if is_free { new } else { format!("({new})") }
    }

    /// The new side's text, once for each choice of the name that the old side does not bind.
    fn filled(&self, text: &str, bound: &Bindings, names: &[&str]) -> Vec<String> {
        let (new, tree) = (&self.pattern.new, parse(&self.pattern.new));
        let nodes: Vec<&Node> = tree.iter().flat_map(Node::all).collect();
        let declared =
            nodes.iter().filter(|it| it.label == "declare").flat_map(|it| &it.children[1..]);
        let declared: Vec<&str> = declared
            .filter_map(|it| Some(it.all().into_iter().find(|it| it.sort == Sort::Name)?.label))
            .collect();
        let is_unknown = |node: &&&Node| {
            is_variable(node) && !names.contains(&node.label) && !declared.contains(&node.label)
        };
        let unknown = nodes.iter().find(is_unknown).map(|node| node.label);
        let stand_ins = names.iter().take(if unknown.is_some() { MAX_STAND_INS } else { 0 });
        let fill = |stand_in: &str| {
            let (mut filled, mut done) = (String::new(), 0);
            for token in tokens(new).iter().filter(|token| token.class == Class::Name) {
                let is_it = |node: &&&Node| node.range == token.range() && node.sort == Sort::Name;
                let Some(&hole) = nodes.iter().find(is_it) else { continue };
                let is_loose = |parent: &&Node| {
                    binds_loosely(parent) && parent.children.iter().any(|it| std::ptr::eq(it, hole))
                };
                let is_free = hole.outer != hole.range || nodes.iter().any(is_loose);
                filled += &new[done..token.start];
                done = token.end();
                filled += &match bound.iter().find(|(name, _)| *name == token.text) {
                    Some((_, node)) if is_free || node.is_tight() => {
                        text[node.range.clone()].to_owned()
                    }
                    Some((_, node)) => format!("({})", &text[node.range.clone()]),
                    None if unknown == Some(token.text) => stand_in.to_owned(),
                    None => token.text.to_owned(),
                };
            }
            filled + &new[done..]
        };
        [unknown.unwrap_or("")].into_iter().chain(stand_ins.copied()).map(fill).collect()
    }
}

/// Whether any expression can be a part of `parent` without parentheses.
fn binds_loosely(parent: &Node) -> bool {
    parent.sort == Sort::Item || matches!(parent.label, "()" | "=")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pattern::patterns;

    /// Whether what turned `old` into `new` can turn `text` into `wanted`.
    fn repeats(old: &str, new: &str, text: &str, wanted: &str) -> bool {
        let (items, all) = (parse(text), patterns(old, new));
        let rewrites = all.iter().flat_map(|pattern| {
            let (matcher, items) = (Matcher::new(pattern), &items);
            (0..items.len()).flat_map(move |at| matcher.rewrites(text, items, at, &["room", "q"]))
        });
        rewrites
            .into_iter()
            .any(|it| wanted == [&text[..it.range.start], &it.text, &text[it.range.end..]].concat())
    }

    #[test]
    fn a_fix_is_made_again_with_the_names_at_hand() {
        assert!(repeats(
            "n = a % m;",
            "n = (a % m + m) % m;",
            "return (x - 1) % q->size;",
            "return ((x - 1) % q->size + q->size) % q->size;"
        ));
        assert!(repeats(
            "put(s, 3);",
            "put(trim(s), 3);",
            "if (put(q, 9))",
            "if (put(trim(q), 9))"
        ));
        assert!(repeats("put(s);", "put(s, size);", "put(q);", "put(q, room);"));
        assert!(repeats(
            "  p = get(k);\n  use(p);\n",
            "  p = get(k);\n  if (!p) {\n    return -1;\n  }\n  use(p);\n",
            "\tq = get(1);",
            "\tq = get(1);\n\tif (!q) {\n\t  return -1;\n\t}"
        ));
        assert!(!repeats("put(s, s);", "put(s, 0);", "take(q, room);", "put(q, 0);"));
    }
}
