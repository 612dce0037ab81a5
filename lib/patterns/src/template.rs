//! An edit without its names: `<(_ _)` to `<=(_ _)` in a `loop-test`.
//!
//! `_` is a part that stays, and `e` a hole for new code. No name or literal of the text is kept.

use crate::difference::Difference;
use crate::tree::{Node, Sort};

/// What a statement is inserted into.
pub const GAP: &str = "gap";
pub const BETWEEN_ITEMS: &str = "block";
const MAX_ITEMS: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Template {
    pub context: &'static str,
    /// The class of the node that it applies to.
    pub root: String,
    pub form: String,
    /// How many nodes fill its holes.
    pub filling: usize,
}

pub fn class<'a>(node: &Node<'a>) -> &'a str {
    match node.sort {
        Sort::Name => "name",
        Sort::Selector => "selector",
        Sort::Number if matches!(node.label, "0" | "1" | "2") => node.label,
        Sort::Number => "number",
        Sort::Character => "character",
        Sort::String => "string",
        Sort::Type => "type",
        Sort::Empty => "nothing",
        Sort::Item => match &node.children[..] {
            [effect] if node.label == ";" && matches!(effect.label, "=" | "()") => effect.label,
            [effect] if node.label == ";" && effect.sort == Sort::Operation => "update",
            [] if !matches!(node.label, "else" | "do") => "other",
            _ => node.label,
        },
        Sort::Operation => node.label,
    }
}

/// Where the last node of `path` stands.
pub fn context(path: &[&Node]) -> &'static str {
    let step = |pair: &[&Node]| {
        let index = pair[0].children.iter().position(|child| std::ptr::eq(child, pair[1]))?;
        Some(match (pair[0].label, index) {
            ("[]", 1) if path[0].label == "declare" => "size",
            ("[]", 1) => "index",
            ("()", 1..) => "argument",
            ("=" | "+=" | "-=" | "*=", 0) => "target",
            ("=" | "+=" | "-=" | "*=", _) if path[0].label == "for" => "loop-start",
            ("=" | "+=" | "-=" | "*=", _) => "value",
            ("for", 1) | ("while", _) => "loop-test",
            ("if", _) | ("?", 0) => "condition",
            ("return", _) => "return",
            ("declare", _) => "declaration",
            ("define", _) => "definition",
            _ => return None,
        })
    };
    path.windows(2).rev().find_map(step).unwrap_or("statement")
}

/// `node` and its children, against the `other` side. Adds the size of its holes to `filling`.
fn outline(node: &Node, other: &Node, filling: &mut usize) -> String {
    let mut part = |part: &Node| match class(part) {
        _ if other.holds(part) => "_".to_owned(),
        digit @ ("0" | "1" | "2") => digit.to_owned(),
        _ => {
            let kept = part.children.iter().filter(|inner| other.holds(inner));
            *filling += part.size() - kept.map(Node::size).sum::<usize>();
            if part.children.is_empty() { class(part).to_owned() } else { "e".to_owned() }
        }
    };
    if node.children.is_empty() || other.holds(node) {
        return part(node);
    }
    let parts: Vec<String> = node.children.iter().take(MAX_ITEMS).map(part).collect();
    format!("{}({})", node.label, parts.join(" "))
}

fn of_expression(path: &[&Node], new: &Node) -> Template {
    let (old, mut filling) = (path[path.len() - 1], 0);
    let value = |node: &Node| node.label.parse::<i64>().ok().filter(|_| node.sort == Sort::Number);
    let before = outline(old, new, &mut 0);
    let after = match value(old).zip(value(new)) {
        Some((old, new)) if old.abs_diff(new) == 1 && old.min(new) >= 2 => {
            if new > old { "next" } else { "previous" }.to_owned()
        }
        _ => outline(new, old, &mut filling),
    };
    let (context, root) = (context(path), class(old).to_owned());
    Template { context, root, form: format!("{before} => {after}"), filling }
}

fn of_items(old: &[&Node], new: &[&Node]) -> Template {
    let listed = |items: &[&Node]| {
        let more = (items.len() > MAX_ITEMS).then_some("more");
        items
            .iter()
            .take(MAX_ITEMS)
            .map(|item| class(item))
            .chain(more)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let is_new = |part: &&Node| !old.iter().any(|item| item.holds(part));
    Template {
        context: BETWEEN_ITEMS,
        root: old.first().map_or(GAP, |item| class(item)).to_owned(),
        form: format!("[{}] => [{}]", listed(old), listed(new)),
        filling: new.iter().flat_map(|item| &item.children).filter(is_new).map(Node::size).sum(),
    }
}

impl Template {
    pub fn of(difference: &Difference) -> Template {
        let plain = |root: &str, form: &str| Template {
            context: BETWEEN_ITEMS,
            root: root.to_owned(),
            form: form.to_owned(),
            filling: 1,
        };
        match difference {
            Difference::Expression { old, new } => of_expression(old, new[new.len() - 1]),
            Difference::Items { old, new } => of_items(old, new),
            Difference::Moved(item) => plain(class(item), "moved"),
            Difference::Braces => plain(GAP, "braces"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::difference::differences;
    use crate::parse::parse;

    fn check(old: &str, new: &str, expected: &str) {
        let (old, new) = (parse(old), parse(new));
        let all = differences(&old, &new).into_iter().map(|it| Template::of(&it));
        let all: Vec<_> =
            all.map(|it| format!("{}: {} +{}", it.context, it.form, it.filling)).collect();
        assert_eq!(all.join("; "), expected);
    }

    #[test]
    fn a_fix_becomes_its_smallest_edits_without_names() {
        check("for (;i < n;)", "for (; i<=n; )", "loop-test: <(_ _) => <=(_ _) +0");
        check("x = a[secret];", "x = a[secret - 1];", "index: _ => -(_ 1) +0");
        check("if (a + b)", "if (a + b + c)", "condition: _ => +(_ name) +1");
        check("if (p) {", "if (p && p->n > 7) {", "condition: _ => &&(_ e) +5");
        check("f(99, a);", "f(100, b);", "argument: number => next +0; argument: name => name +1");
        check("g(p);", "if (!p) { return; } g(p);", "block: [] => [if return] +2");
        check("a = 0; f(); g();", "f(); g(); a = 0;", "block: moved +1");
        check("if (a) f(); g();", "if (a) { f(); g(); }", "block: braces +1");
        check("f( a );", "f(a); /* same */", "");
    }
}
