//! The smallest edits that turn one list of items into another.

use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::tree::{Node, Sort};

pub enum Difference<'t, 'a> {
    /// Each path leads from an item down to the expression that is replaced.
    Expression {
        old: Vec<&'t Node<'a>>,
        new: Vec<&'t Node<'a>>,
    },
    Items {
        old: Vec<&'t Node<'a>>,
        new: Vec<&'t Node<'a>>,
    },
    Moved(&'t Node<'a>),
    /// The items are the same, in other blocks.
    Braces,
}

pub fn hashes(items: &[&Node]) -> Vec<u64> {
    items.iter().map(|item| item.hash).collect()
}

pub fn differences<'t, 'a>(old: &'t [Node<'a>], new: &'t [Node<'a>]) -> Vec<Difference<'t, 'a>> {
    let [before, after]: [Vec<&Node>; 2] =
        [old, new].map(|items| items.iter().filter(|item| !item.is_brace()).collect());
    let (mut found, mut groups) = (Vec::new(), Vec::new());
    for operation in capture_diff_slices(Algorithm::Myers, &hashes(&before), &hashes(&after)) {
        let (tag, from, to) = operation.as_tag_tuple();
        if tag != DiffTag::Equal {
            groups.push((before[from].to_vec(), after[to].to_vec()));
        }
    }
    for index in 0..groups.len() {
        for item in groups[index].0.clone() {
            let is_it = |other: &&Node| other.hash == item.hash;
            if let Some((_, added)) = groups.iter_mut().find(|(_, added)| added.iter().any(is_it)) {
                added.retain(|other| !is_it(other));
                groups[index].0.retain(|other| !is_it(other));
                found.push(Difference::Moved(item));
            }
        }
    }
    for (old, new) in groups {
        if old.len() == new.len() && old.iter().zip(&new).all(|(old, new)| old.is_like(new)) {
            old.iter().zip(&new).for_each(|(old, new)| descend(vec![old], vec![new], &mut found));
        } else {
            found.push(Difference::Items { old, new });
        }
    }
    if found.is_empty() && !old.iter().map(|it| it.hash).eq(new.iter().map(|it| it.hash)) {
        found.push(Difference::Braces);
    }
    found
}

fn descend<'t, 'a>(
    old_path: Vec<&'t Node<'a>>,
    new_path: Vec<&'t Node<'a>>,
    found: &mut Vec<Difference<'t, 'a>>,
) {
    let (old, new) = (old_path[old_path.len() - 1], new_path[new_path.len() - 1]);
    let pairs = old.children.iter().zip(&new.children);
    let changed: Vec<_> = pairs.filter(|(old, new)| old.hash != new.hash).collect();
    let is_regrouped = matches!(changed[..], [(a, b), (c, d)] if (a.holds(d) || d.holds(a) || b.holds(c) || c.holds(b)) && a.size() + c.size() == b.size() + d.size());
    let is_whole = !old.is_like(new) || old.holds(new) || new.holds(old) || is_regrouped;
    if is_whole && old.sort != Sort::Item {
        return found.push(Difference::Expression { old: old_path, new: new_path });
    }
    for (old, new) in changed {
        descend([&old_path[..], &[old]].concat(), [&new_path[..], &[new]].concat(), found);
    }
}
