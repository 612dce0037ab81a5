//! Value summaries: a term that can only be one of a few constants, as a list of guarded values.
//!
//! With a concrete input most values are of this kind. Operating on them value by value costs a few
//! Boolean terms where a multiplier, a divider or a float would cost thousands of clauses.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Leaves, Node, TermId, Terms};
use crate::mask;

/// One guard per distinct value, by rising value. Exactly one guard holds under any assignment.
pub(super) type Cases = Rc<[Case]>;
type Case = (TermId, u64);

const MAX_CASES: usize = 64;
/// The most pairs of cases that an operation is computed for.
const MAX_PAIRS: usize = 256;
/// A chain of `ite`s is summarised once in this many links, because a summary costs a term per value.
const CHAIN_STRIDE: usize = 64;
/// How far a guard is taken apart in search of another term's guards. Merging equal values makes
/// long disjunctions; pairing makes short conjunctions.
const DISJUNCT_SEARCH: usize = 2 * MAX_CASES;
const CONJUNCT_SEARCH: usize = 8;

impl Terms {
    /// The values that `term` can take, in rising order, under exclusive and exhaustive guards.
    ///
    /// A constant has one case. `None` for other Booleans, for a term that is not a choice among
    /// constants, and for one with more than 64 values.
    pub fn cases(&mut self, term: TermId) -> Option<Rc<[(TermId, u64)]>> {
        self.summary(term).filter(|cases| cases.len() <= MAX_CASES)
    }

    /// The term that has each value under its guard. Under every assignment, and not only on the
    /// caller's path, exactly one guard must hold.
    pub fn from_cases(&mut self, width: u8, cases: &[(TermId, u64)]) -> TermId {
        self.choose(width, cases.iter().map(|&(guard, bits)| (guard, bits & mask(width))).collect())
    }

    fn choose(&mut self, width: u8, mut cases: Vec<Case>) -> TermId {
        self.cases_handled += cases.len() as u64;
        cases.retain(|&(guard, _)| guard != Terms::FALSE);
        cases.sort_unstable_by_key(|&(guard, bits)| (bits, guard));
        let (Some(&(_, least)), Some(&(_, greatest))) = (cases.first(), cases.last()) else {
            panic!("the guards of a choice must be exhaustive");
        };
        if least == greatest {
            return self.constant(width, least);
        }
        let (lower, upper) = cases.split_at(cases.partition_point(|&(_, bits)| bits == least));
        if upper[0].1 == greatest {
            // Either group's guards decide. Picking by size and age, never by value, makes opposite
            // comparisons each other's complement.
            let cost = |group: &[Case]| (group.len(), group[0].0);
            let is_least = if cost(lower) < cost(upper) {
                self.any(lower)
            } else {
                self.any(upper).complement()
            };
            let [least, greatest] = [least, greatest].map(|bits| self.constant(width, bits));
            return self.ite(is_least, least, greatest);
        }
        let table = self.merge_equal_values(cases);
        if let [(_, bits)] = *table {
            return self.constant(width, bits);
        }
        let index = *self.table_indices.entry(table).or_insert_with_key(|table| {
            self.tables.push(table.clone());
            self.tables.len() as u32 - 1
        });
        self.intern(width, Node::Table(index))
    }

    fn any(&mut self, cases: &[Case]) -> TermId {
        cases.iter().fold(Terms::FALSE, |so_far, &(guard, _)| self.or(so_far, guard))
    }

    fn merge_equal_values(&mut self, mut cases: Vec<Case>) -> Cases {
        cases.sort_unstable_by_key(|&(guard, bits)| (bits, guard));
        let groups = cases.chunk_by(|a, b| a.1 == b.1);
        let mut merged: Vec<Case> = groups.map(|group| (self.any(group), group[0].1)).collect();
        merged.retain(|&(guard, _)| guard != Terms::FALSE);
        match merged.iter().find(|&&(guard, _)| guard == Terms::TRUE) {
            Some(&certain) => Rc::new([certain]),
            None => merged.into(),
        }
    }

    /// Folds a unary operation, on a constant or case by case.
    pub(super) fn map_cases(
        &mut self,
        a: TermId,
        width: u8,
        operation: impl Fn(u64) -> u64,
    ) -> Option<TermId> {
        if let Some(bits) = self.as_constant(a) {
            return Some(self.constant(width, operation(bits)));
        }
        let cases = self.summary(a)?;
        Some(
            self.choose(
                width,
                cases.iter().map(|&(guard, bits)| (guard, operation(bits))).collect(),
            ),
        )
    }

    /// Folds a binary operation, on constants or case by case.
    pub(super) fn zip_cases(
        &mut self,
        a: TermId,
        b: TermId,
        width: u8,
        operation: impl Fn(u64, u64) -> u64,
    ) -> Option<TermId> {
        if self.leaves(a) != Leaves::Constants || self.leaves(b) != Leaves::Constants {
            return None;
        }
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(a), _) => self.map_cases(b, width, |b| operation(a, b)),
            (_, Some(b)) => self.map_cases(a, width, |a| operation(a, b)),
            _ => {
                let (left, right) = (self.summary(a)?, self.summary(b)?);
                let cases = self.pair_up(&left, &right, operation)?;
                Some(self.choose(width, cases))
            }
        }
    }

    /// The product of two summaries. A guard that implies a guard of the other side excludes the
    /// rest of that side, so it makes one pair; only the remaining cases are multiplied out.
    fn pair_up(
        &mut self,
        left: &[Case],
        right: &[Case],
        operation: impl Fn(u64, u64) -> u64,
    ) -> Option<Vec<Case>> {
        let mut pairs = Vec::new();
        let (mut open_left, mut open_right) = (Vec::new(), Vec::new());
        for (&(guard, a), implied) in left.iter().zip(self.implied_values(left, right)) {
            match implied {
                Some(b) => pairs.push((guard, operation(a, b))),
                None => open_left.push((guard, a)),
            }
        }
        if open_left.is_empty() {
            return Some(pairs);
        }
        for (&(guard, b), implied) in right.iter().zip(self.implied_values(right, left)) {
            match implied {
                Some(a) if open_left.iter().any(|open| open.1 == a) => {
                    pairs.push((guard, operation(a, b)));
                }
                // It lies within a case of the left side that has its pair already.
                Some(_) => {}
                None => open_right.push((guard, b)),
            }
        }
        if pairs.len() + open_left.len() * open_right.len() > MAX_PAIRS {
            return None;
        }
        for &(left_guard, a) in &open_left {
            for &(right_guard, b) in &open_right {
                pairs.push((self.and(left_guard, right_guard), operation(a, b)));
            }
        }
        Some(pairs)
    }

    /// For each of `cases`, the value that `other` must then have, where the guards' syntax shows it:
    /// a conjunct of the one is a disjunct of the other.
    fn implied_values(&self, cases: &[Case], other: &[Case]) -> Vec<Option<u64>> {
        let mut found = Vec::new();
        let mut value_under = FxHashMap::default();
        for &(guard, bits) in other {
            self.nearest_conjuncts(
                guard.complement(),
                DISJUNCT_SEARCH.min(2 * cases.len()),
                &mut found,
            );
            value_under.extend(found.iter().map(|negated| (negated.complement(), bits)));
        }
        let implied = |&(guard, _): &Case| {
            self.nearest_conjuncts(guard, CONJUNCT_SEARCH, &mut found);
            found.iter().find_map(|conjunct| value_under.get(conjunct).copied())
        };
        cases.iter().map(implied).collect()
    }

    /// Fills `found` with `guard` and about `limit` of its conjuncts, breadth first.
    fn nearest_conjuncts(&self, guard: TermId, limit: usize, found: &mut Vec<TermId>) {
        found.clear();
        found.push(guard);
        let mut next = 0;
        while next < found.len() && found.len() < limit {
            found.extend(self.conjuncts(found[next]).into_iter().flatten());
            next += 1;
        }
    }

    /// Like `cases`, but a table that an operation gave may be longer.
    fn summary(&mut self, root: TermId) -> Option<Cases> {
        if self.leaves(root) != Leaves::Constants {
            return None;
        }
        if let Some(cases) = self.known_summary(root) {
            return Some(cases);
        }
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            if !self.awaits_summary(term) {
                pending.pop();
                continue;
            }
            let branches = self.branches(term);
            let waiting = pending.len();
            pending
                .extend(branches.iter().map(|branch| branch.1).filter(|&b| self.awaits_summary(b)));
            if pending.len() == waiting {
                match self.summarise(&branches) {
                    Some(cases) => drop(self.summaries.insert(term, cases)),
                    None => self.leaves[term.index()] = Leaves::Sliceable,
                }
            }
        }
        self.known_summary(root)
    }

    fn awaits_summary(&self, term: TermId) -> bool {
        self.leaves(term) == Leaves::Constants
            && matches!(self.node(term), Node::Ite(..))
            && !self.summaries.contains_key(&term)
    }

    fn known_summary(&self, term: TermId) -> Option<Cases> {
        match self.node(term) {
            Node::Constant(bits) => Some(Rc::new([(Terms::TRUE, bits)])),
            Node::Table(index) => Some(self.tables[index as usize].clone()),
            Node::Ite(c, a, b) => match (self.as_constant(a), self.as_constant(b)) {
                // The commonest summary is cheaper to rebuild than to keep.
                (Some(a), Some(b)) if a < b => Some(Rc::new([(c, a), (c.complement(), b)])),
                (Some(a), Some(b)) => Some(Rc::new([(c.complement(), b), (c, a)])),
                _ => self.summaries.get(&term).cloned(),
            },
            _ => None,
        }
    }

    /// An `ite` as `if c1 {t1} else if c2 {t2} ... else if TRUE {tn}`, followed for as long as it is
    /// a chain with a constant at each link.
    fn branches(&self, mut term: TermId) -> Vec<(TermId, TermId)> {
        let mut branches = Vec::new();
        while let Node::Ite(c, a, b) = self.node(term) {
            let (branch, rest) = match (self.as_constant(a), self.as_constant(b)) {
                (None, Some(_)) => ((c.complement(), b), a),
                (None, None) if !branches.is_empty() => break,
                _ => ((c, a), b),
            };
            branches.push(branch);
            term = rest;
            let is_link = self.as_constant(branch.1).is_some();
            if !is_link || branches.len() == CHAIN_STRIDE || !self.awaits_summary(term) {
                break;
            }
        }
        branches.push((Terms::TRUE, term));
        branches
    }

    /// `None` if a branch has no summary, or all together have too many values.
    fn summarise(&mut self, branches: &[(TermId, TermId)]) -> Option<Cases> {
        let summaries = branches.iter().map(|&(_, term)| self.known_summary(term));
        let summaries: Vec<Cases> = summaries.collect::<Option<_>>()?;
        let mut values: Vec<u64> =
            summaries.iter().flat_map(|cases| cases.iter().map(|c| c.1)).collect();
        values.sort_unstable();
        values.dedup();
        if values.len() > MAX_CASES {
            return None;
        }
        let mut cases = Vec::new();
        if let [then, otherwise] = &summaries[..] {
            // One `ite` per value, where the general way takes two `and`s and an `or`.
            for bits in values {
                let guard =
                    self.ite(branches[0].0, guard_of(then, bits), guard_of(otherwise, bits));
                cases.push((guard, bits));
            }
        } else {
            let mut reached = Terms::TRUE;
            for (&(condition, _), summary) in branches.iter().zip(&summaries) {
                let taken = self.and(reached, condition);
                cases.extend(summary.iter().map(|&(guard, bits)| (self.and(taken, guard), bits)));
                reached = self.and(reached, condition.complement());
            }
        }
        Some(self.merge_equal_values(cases))
    }
}

fn guard_of(cases: &[Case], bits: u64) -> TermId {
    cases.binary_search_by_key(&bits, |case| case.1).map_or(Terms::FALSE, |index| cases[index].0)
}
