//! How often each template is what a fix did, in each context: the prior over edits.
//!
//! `prior.tsv` holds the counts. A row is a context, the class of a node, a form and its count. The
//! row with no form counts the nodes of that class on the lines that fixes changed.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::difference::differences;
use crate::parse::parse;
use crate::template::{BETWEEN_ITEMS, GAP, Template, class, context};
use crate::tree::Node;

/// The rows that add up all contexts.
const ANYWHERE: &str = "*";
/// A rarer form says nothing that its absence would not.
const LEAST_COUNT: u32 = 3;
/// A context counts as much as all others together once it has been seen this often.
const CONTEXT_WEIGHT: f64 = 60.0;
/// A fix with more edits than this is a rewrite.
const MAX_EDITS: usize = 3;
/// Costs are whole numbers, so many to a factor of e.
pub const COST_PER_NAT: f64 = 4.0;

type Key<'a> = (&'a str, &'a str, &'a str);

static COUNTS: LazyLock<FxHashMap<Key, f64>> = LazyLock::new(|| {
    let row = |line: &'static str| match line.split('\t').collect::<Vec<_>>()[..] {
        [context, root, form, count] => Some(((context, root, form), count.parse().ok()?)),
        _ => None,
    };
    include_str!("../prior.tsv").lines().filter_map(row).collect()
});

/// Minus the logarithm of the chance that a faulty line needs just this, at a node that it fits.
fn surprise(Template { context, root, form, filling }: &Template) -> f64 {
    let count = |context, form: &str| {
        // An `else` is no place of its own: it is edited as a part of its `if`.
        let root = if root == "else" && form.is_empty() { "if" } else { root };
        COUNTS.get(&(context, root, form)).copied().unwrap_or(0.0)
    };
    let anywhere = (count(ANYWHERE, form) + 1.0) / (count(ANYWHERE, "") + 500.0);
    let here =
        (count(context, form) + CONTEXT_WEIGHT * anywhere) / (count(context, "") + CONTEXT_WEIGHT);
    // A hole has a handful of fillings for each node, and fewer for the later ones.
    -here.min(1.0).ln() + 1.5 * (*filling as f64).powf(0.75)
}

/// Of changing each piece of text into its partner. Lower is likelier, and a template that is
/// repeated costs little more than once.
pub fn cost<'a>(changes: impl IntoIterator<Item = (&'a str, &'a str)>) -> u32 {
    const REPEATED: f64 = 0.7;
    let (mut forms, mut total) = (Vec::new(), 0.0);
    for (old, new) in changes {
        let (old, new) = (parse(old), parse(new));
        for template in differences(&old, &new).iter().map(Template::of) {
            total += if forms.contains(&template.form) { REPEATED } else { surprise(&template) };
            forms.push(template.form);
        }
    }
    (COST_PER_NAT * total).round() as u32
}

/// Gathers what `prior.tsv` holds, and displays as that.
#[derive(Default)]
pub struct Counts {
    rows: BTreeMap<(&'static str, String, String), u32>,
    pub fixes: usize,
}

impl Counts {
    fn count(&mut self, context: &'static str, root: &str, form: &str) {
        for context in [context, ANYWHERE] {
            *self.rows.entry((context, root.to_owned(), form.to_owned())).or_default() += 1;
        }
    }

    fn count_nodes<'t>(&mut self, path: &mut Vec<&'t Node<'t>>) {
        let node = path[path.len() - 1];
        self.count(if path.len() == 1 { BETWEEN_ITEMS } else { context(path) }, class(node), "");
        for child in &node.children {
            path.push(child);
            self.count_nodes(path);
            path.pop();
        }
    }

    /// Adds one fix, given as the text before and after at each place that it changes.
    pub fn add(&mut self, changes: &[(String, String)]) {
        let trees: Vec<_> = changes.iter().map(|(old, new)| (parse(old), parse(new))).collect();
        let edits: Vec<_> = trees.iter().flat_map(|(old, new)| differences(old, new)).collect();
        if !(1..=MAX_EDITS).contains(&edits.len()) {
            return;
        }
        self.fixes += 1;
        for Template { context, root, form, .. } in edits.iter().map(Template::of) {
            self.count(context, &root, &form);
            self.count(BETWEEN_ITEMS, GAP, "");
        }
        for (old, new) in &trees {
            let is_changed = |item: &&Node| new.iter().all(|other| other.hash != item.hash);
            old.iter().filter(is_changed).for_each(|item| self.count_nodes(&mut vec![item]));
        }
    }
}

impl std::fmt::Display for Counts {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut rows = self.rows.iter().filter(|(_, count)| **count >= LEAST_COUNT);
        rows.try_for_each(|((context, root, form), count)| {
            writeln!(out, "{context}\t{root}\t{form}\t{count}")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_slips_cost_less_than_odd_rewrites() {
        let of = |new| cost([("while (i < n) {", new)]);
        let costs =
            ["while (i <= n) {", "while (i < m) {", "while (i < n && a[i] != b[i]) {"].map(of);
        assert!(costs.is_sorted(), "{costs:?}");
        assert!(of("while (i <= n) {") + 8 < of("while (i % n) {"));
    }

    #[test]
    fn the_counts_hold_no_name() {
        let mut counts = Counts::default();
        let fix = ("secret(hidden, 1234);".into(), "private(hidden + \"text\", 1234);".into());
        (0..LEAST_COUNT).for_each(|_| counts.add(std::slice::from_ref(&fix)));
        let table = counts.to_string();
        assert!(table.contains("argument\tname\t_ => +(_ string)\t3\n"), "{table}");
        assert!(
            !["secret", "hidden", "private", "text", "1234"].iter().any(|it| table.contains(it))
        );
    }
}
