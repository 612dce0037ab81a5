//! An edit that keeps its functions, members and constants, and has holes for its variables:
//! `copy($0, $1)` to `copy($0, $1 + 1)`.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::difference::{Difference, differences};
use crate::parse::parse;
use crate::tree::{Node, Sort};

/// Larger edits do not come again.
const MAX_OLD_ITEMS: usize = 3;
const MAX_NEW_ITEMS: usize = 9;
const MAX_BYTES: usize = 400;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Pattern {
    pub old: String,
    /// Lines after the first are indented relative to it.
    pub new: String,
    /// It matches an expression, and not whole items.
    pub is_expression: bool,
}

/// One side of an edit.
#[derive(Clone, Copy)]
struct Side<'t> {
    text: &'t str,
    nodes: &'t [Node<'t>],
}

pub(crate) fn is_variable(node: &Node) -> bool {
    node.sort == Sort::Name && node.label.chars().any(char::is_lowercase)
}

/// With `is_wide`, every part that stays is a hole. Otherwise only variables, lookups and literals are.
fn holes<'t>(node: &'t Node<'t>, new: Side, is_wide: bool, found: &mut Vec<&'t Node<'t>>) {
    for part in &node.children {
        let is_term = part.children.is_empty() || matches!(part.label, "." | "->" | "[]");
        let is_fixed = matches!(part.sort, Sort::Selector | Sort::Type | Sort::Empty)
            || (node.label == ";" && node.sort == Sort::Item);
        let stays = new.nodes.iter().any(|other| other.holds(part));
        if !is_fixed && (is_variable(part) || (stays && (is_wide || is_term))) {
            found.extend(found.iter().all(|known| known.hash != part.hash).then_some(part));
        } else {
            holes(part, new, is_wide, found);
        }
    }
}

fn spelled(side: Side, holes: &[&Node]) -> String {
    fn find(node: &Node, holes: &[&Node], found: &mut Vec<(Range<usize>, usize)>) {
        match holes.iter().position(|hole| hole.hash == node.hash) {
            Some(number) => found.push((node.range.clone(), number)),
            None => node.children.iter().for_each(|child| find(child, holes, found)),
        }
    }
    let (Some(first), Some(last)) = (side.nodes.first(), side.nodes.last()) else {
        return String::new();
    };
    let (mut places, mut text, mut done) = (Vec::new(), String::new(), first.range.start);
    side.nodes.iter().for_each(|node| find(node, holes, &mut places));
    for (range, number) in places {
        text += &format!("{}${number}", &side.text[done..range.start]);
        done = range.end;
    }
    text += &side.text[done..last.range.end];
    text.replace(&format!("\n{}", indentation(side.text, first.range.start)), "\n")
}

/// That of the line at `offset`.
pub(crate) fn indentation(text: &str, offset: usize) -> &str {
    let line = &text[text[..offset].rfind('\n').map_or(0, |at| at + 1)..offset];
    &line[..line.len() - line.trim_start().len()]
}

fn abstractions(old: Side, new: Side, is_expression: bool) -> [Pattern; 2] {
    [false, true].map(|is_wide| {
        let mut found = Vec::new();
        match old.nodes {
            [only] if is_variable(only) => found.push(only),
            nodes => nodes.iter().for_each(|node| holes(node, new, is_wide, &mut found)),
        }
        Pattern { old: spelled(old, &found), new: spelled(new, &found), is_expression }
    })
}

/// The items that differ and, around an insertion, either neighbour.
fn changed_items(old: &[Node], new: &[Node]) -> Vec<[Range<usize>; 2]> {
    let is_same = |(old, new): &(&Node, &Node)| old.hash == new.hash;
    let head = old.iter().zip(new).take_while(is_same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(is_same).count();
    let (from, to) = (head..old.len() - tail, head..new.len() - tail);
    let depth = |items: &[Node]| {
        items.iter().map(|it| i32::from(it.label == "{") - i32::from(it.label == "}")).sum::<i32>()
    };
    let is_small = from.len() <= MAX_OLD_ITEMS && to.len() <= MAX_NEW_ITEMS;
    if !is_small || depth(&old[from.clone()]) != depth(&new[to.clone()]) {
        return Vec::new();
    }
    if !from.is_empty() || to.is_empty() {
        return vec![[from, to]];
    }
    let before = head.checked_sub(1).map(|at| [at..head, at..to.end]);
    let after = (tail > 0).then(|| [head..head + 1, head..to.end + 1]);
    let has_content = |[anchor, _]: &[Range<usize>; 2]| old[anchor.start].size() > 2;
    before.into_iter().chain(after).filter(has_content).collect()
}

/// What one change could be an instance of, from the narrowest reading to the widest.
pub fn patterns(old_text: &str, new_text: &str) -> Vec<Pattern> {
    let (old, new) = (parse(old_text), parse(new_text));
    let mut found = Vec::new();
    let mut add = |old: &[Node], new: &[Node], is_expression| {
        let (old, new) = (Side { text: old_text, nodes: old }, Side { text: new_text, nodes: new });
        found.extend(abstractions(old, new, is_expression));
    };
    for [from, to] in changed_items(&old, &new) {
        add(&old[from], &new[to], false);
    }
    for difference in differences(&old, &new) {
        let Difference::Expression { old, new } = difference else { continue };
        for (old, new) in old.iter().zip(&new).skip(1).rev().take(3) {
            add(std::slice::from_ref(*old), std::slice::from_ref(*new), true);
        }
    }
    found.retain(|it| !it.old.is_empty() && it.old != it.new && it.new.len() <= MAX_BYTES);
    found.sort_unstable();
    found.dedup();
    found
}
