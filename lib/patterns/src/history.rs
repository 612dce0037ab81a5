//! The patterns of one repository's past, and the rewrites that they suggest for a statement.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::cache::{self, Cache, Mined};
use crate::commits::{self, Commit};
use crate::matching::{Matcher, Rewrite, is_hole};
use crate::parse::parse;
use crate::pattern::{Pattern, patterns};
use crate::tree::{Node, Sort};

/// One run of git reads so many commits. The time limit is looked at in between.
const BATCH: usize = 400;

/// A pattern, and the commits that made it.
#[derive(Clone, Debug)]
pub struct Precedent {
    pattern: Pattern,
    /// The newest of them.
    pub commit: String,
    pub subject: String,
    count: usize,
    /// The functions, members and constants of its old side. Text without them can't fit.
    words: Vec<String>,
    /// How much of its old side is no hole.
    detail: usize,
}

#[derive(Debug, Default)]
pub struct History {
    /// The most telling first.
    precedents: Vec<Precedent>,
    pub commits: usize,
    /// How many were left out, because the time ran out or git lacks their files.
    pub unread: usize,
}

fn mined(commit: &Commit) -> (String, Mined) {
    let mut all: Vec<_> = commit.hunks.iter().flat_map(|(old, new)| patterns(old, new)).collect();
    all.sort_unstable();
    all.dedup();
    (commit.id.clone(), Mined { subject: commit.subject.clone(), patterns: all })
}

fn mine(repository: &Path, ids: &[String]) -> Vec<(String, Mined)> {
    let Ok(found) = commits::read(repository, ids, |_| true) else {
        // One missing object ends git's whole run, so the halves get their own.
        let (first, second) = ids.split_at(ids.len() / 2);
        let halves = [first, second].into_iter().filter(|_| ids.len() > BATCH / 16);
        return halves.flat_map(|half| mine(repository, half)).collect();
    };
    let mined = found.iter().map(mined);
    ids.iter().map(|id| (id.clone(), Mined::default())).chain(mined).collect()
}

impl Precedent {
    /// How many commits speak for using it at a place that it fits. One that fits any expression says
    /// nothing of the place.
    pub fn support(&self) -> usize {
        if self.detail == 0 { 0 } else { self.count }
    }

    fn new(pattern: &Pattern, commit: &str, subject: &str, count: usize) -> Precedent {
        let old = Matcher::new(pattern).old;
        let fixed: Vec<&Node> = old.iter().flat_map(Node::all).filter(|it| !is_hole(it)).collect();
        let named = fixed.iter().filter(|it| matches!(it.sort, Sort::Name | Sort::Selector));
        let words: Vec<String> = named.map(|it| it.label.to_owned()).collect();
        let (commit, subject, detail) =
            (commit.into(), subject.into(), fixed.len() + 2 * words.len());
        Precedent { pattern: pattern.clone(), commit, subject, count, words, detail }
    }
}

impl History {
    /// Mines the commits that the cache lacks, the newest first, until `stop` says so.
    pub fn of(repository: &Path, stop: impl Fn() -> bool + Sync) -> Result<History, String> {
        let (ids, mut known) = (commits::list(repository)?, cache::load(repository));
        let missing: Vec<String> =
            ids.iter().filter(|id| !known.contains_key(*id)).cloned().collect();
        let batches = missing.chunks(BATCH).par_bridge().filter(|_| !stop());
        known.extend(batches.flat_map_iter(|batch| mine(repository, batch)).collect::<Vec<_>>());
        if !missing.is_empty() {
            cache::store(repository, &known);
        }
        Ok(History::of_mined(&ids, &known))
    }

    /// The newest comes first.
    pub fn of_commits(commits: &[Commit]) -> History {
        let ids: Vec<String> = commits.iter().map(|commit| commit.id.clone()).collect();
        History::of_mined(&ids, &commits.iter().map(mined).collect())
    }

    fn of_mined(ids: &[String], known: &Cache) -> History {
        let mut by_pattern = BTreeMap::<&Pattern, (&str, &str, usize)>::new();
        for (id, mined) in ids.iter().filter_map(|id| Some((id, known.get(id)?))) {
            for pattern in &mined.patterns {
                by_pattern.entry(pattern).or_insert((id, &mined.subject, 0)).2 += 1;
            }
        }
        let precedent =
            |(pattern, (id, subject, count))| Precedent::new(pattern, id, subject, count);
        let mut precedents: Vec<Precedent> = by_pattern.into_par_iter().map(precedent).collect();
        precedents.sort_by_key(|it| std::cmp::Reverse((1 + it.detail) * it.count.min(3)));
        let unread = ids.iter().filter(|id| !known.contains_key(*id)).count();
        History { precedents, commits: ids.len(), unread }
    }

    /// At most `most` for the items of `text` that overlap `place`. `names` are the variables in scope,
    /// and `is_known` says whether the program has some other name.
    pub fn rewrites(
        &self,
        (text, place): (&str, Range<usize>),
        names: &[&str],
        is_known: impl Fn(&str) -> bool,
        most: usize,
    ) -> Vec<(Rewrite, &Precedent)> {
        let items = parse(text);
        let overlaps = |index: &usize| {
            items[*index].range.start < place.end && place.start < items[*index].range.end
        };
        let here: Vec<usize> = (0..items.len()).filter(overlaps).collect();
        let near = here.first().map_or(&[][..], |&first| &items[first..items.len().min(first + 4)]);
        let words: FxHashSet<&str> =
            near.iter().flat_map(Node::all).map(|node| node.label).collect();
        let fitting =
            self.precedents.iter().filter(|it| it.words.iter().all(|it| words.contains(&**it)));
        let rewrites = fitting.flat_map(|precedent| {
            let (matcher, items) = (Matcher::new(&precedent.pattern), &items);
            let all = here.iter().flat_map(move |&at| matcher.rewrites(text, items, at, names));
            all.map(move |rewrite| (rewrite, precedent))
        });
        let mut seen = FxHashSet::default();
        let is_usable = |(rewrite, _): &(Rewrite, _)| {
            let new = parse(&rewrite.text);
            let is_declaring = new.iter().any(|item| item.label == "declare");
            let mut all = new.iter().flat_map(Node::all);
            let is_spelled = all.all(|node| match node.sort {
                Sort::Name => is_declaring || is_known(node.label),
                Sort::Selector => is_known(node.label),
                _ => true,
            });
            let result = [&text[..rewrite.range.start], &rewrite.text, &text[rewrite.range.end..]];
            is_spelled && seen.insert(result.concat())
        };
        rewrites.filter(is_usable).take(most).collect()
    }
}
