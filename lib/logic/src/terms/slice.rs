//! `extract` and `concat`: taking words apart and putting them together, as memory and pointers do.
//!
//! `extract` sinks through `ite`s that have something to simplify at a leaf. That is how the object
//! half of a pointer keeps its few values when the offset half is free.

use rustc_hash::FxHashMap;

use super::{Leaves, Node, TermId, Terms};
use crate::{Conversion, mask};

/// A sunk `extract` leaves no node that says what it is a slice of, so that is noted here.
#[derive(Default)]
pub(super) struct Memo {
    /// From a word, its lowest bit taken and the width, to the slice.
    results: FxHashMap<(TermId, u8, u8), TermId>,
    /// From a slice to the word that it was last taken from, and its lowest bit there.
    origins: FxHashMap<TermId, (TermId, u8)>,
}

impl Terms {
    /// The `width` bits of `a` from bit `low` upwards.
    pub fn extract(&mut self, a: TermId, low: u8, width: u8) -> TermId {
        let end = u32::from(low) + u32::from(width);
        assert!(
            width > 0 && end <= u32::from(self.width(a)),
            "extract reaches outside its operand"
        );
        if width == self.width(a) {
            return a;
        }
        if let Some(bits) = self.as_constant(a) {
            return self.constant(width, bits >> low);
        }
        if self.leaves(a) == Leaves::Opaque {
            return self.extract_from_leaf(a, low, width);
        }
        let slice = self.extract_through_ites(a, low, width);
        if self.as_constant(slice).is_none() {
            self.slices.origins.insert(slice, (a, low));
        }
        slice
    }

    /// Extract of ite: extract(ite(c, a, b)) = ite(c, extract(a), extract(b)).
    fn extract_through_ites(&mut self, root: TermId, low: u8, width: u8) -> TermId {
        let known = |terms: &Terms, word| terms.slices.results.get(&(word, low, width)).copied();
        if let Some(slice) = known(self, root) {
            return slice;
        }
        let mut pending = vec![root];
        while let Some(word) = pending.pop() {
            if known(self, word).is_some() {
                continue;
            }
            let by_cases = self.map_cases(word, width, |bits| (bits >> low) & mask(width));
            let slice = match (by_cases, self.node(word)) {
                (Some(slice), _) => slice,
                (None, Node::Ite(c, a, b)) if self.leaves(word) != Leaves::Opaque => {
                    let (Some(a), Some(b)) = (known(self, a), known(self, b)) else {
                        pending.extend([word, a, b]);
                        continue;
                    };
                    self.ite(c, a, b)
                }
                _ => self.extract_from_leaf(word, low, width),
            };
            self.slices.results.insert((word, low, width), slice);
        }
        self.slices.results[&(root, low, width)]
    }

    /// Extract of extract, of concat and of extension: go to the operand that holds the bits.
    fn extract_from_leaf(&mut self, word: TermId, low: u8, width: u8) -> TermId {
        match self.node(word) {
            Node::Extract(inner, start) => self.intern(width, Node::Extract(inner, start + low)),
            Node::Concat(upper, lower) => {
                let seam = self.width(lower);
                if low >= seam {
                    return self.extract(upper, low - seam, width);
                }
                if low + width <= seam {
                    return self.extract(lower, low, width);
                }
                let upper = self.extract(upper, 0, low + width - seam);
                let lower = self.extract(lower, low, seam - low);
                self.join(upper, lower)
            }
            Node::Convert(Conversion::SignExtend, inner) => {
                let start = low.min(self.width(inner) - 1);
                let kept = self.extract(inner, start, width.min(self.width(inner) - start));
                self.convert(Conversion::SignExtend, kept, width)
            }
            _ => self.intern(width, Node::Extract(word, low)),
        }
    }

    pub fn concat(&mut self, high: TermId, low: TermId) -> TermId {
        let width = self.width(high) + self.width(low);
        assert!(width <= 64, "a term cannot be {width} bits wide");
        match self.common_origin(high, low) {
            Some((word, start)) => self.extract(word, start, width),
            None => self.join(high, low),
        }
    }

    /// Adjacent slices, after they have sunk: the word and the bit at which `low` starts in it.
    fn common_origin(&self, high: TermId, low: TermId) -> Option<(TermId, u8)> {
        let Memo { results, origins } = &self.slices;
        let is_slice =
            |part, word, start| results.get(&(word, start, self.width(part))) == Some(&part);
        let seam = self.width(low);
        let from_low = origins.get(&low).copied();
        from_low.filter(|&(word, start)| is_slice(high, word, start + seam)).or_else(|| {
            let &(word, high_start) = origins.get(&high)?;
            let start = high_start.checked_sub(seam)?;
            is_slice(low, word, start).then_some((word, start))
        })
    }

    /// `concat` for use inside rewrites: an origin may be the very word that is being sliced.
    pub(super) fn join(&mut self, high: TermId, low: TermId) -> TermId {
        let seam = self.width(low);
        let width = self.width(high) + seam;
        if let Some(folded) = self.zip_cases(high, low, width, |high, low| high << seam | low) {
            return folded;
        }
        match (self.node(high), self.node(low)) {
            // Adjacent extracts: x[15:8] ++ x[7:0] = x[15:0].
            (Node::Extract(a, upper), Node::Extract(b, start))
                if a == b && upper == start + seam =>
            {
                self.extract(a, start, width)
            }
            // Adjacent constants: k1 ++ (k2 ++ x) = (k1 ++ k2) ++ x.
            (Node::Constant(_), Node::Concat(middle, rest))
                if self.as_constant(middle).is_some() =>
            {
                let constant = self.join(high, middle);
                self.join(constant, rest)
            }
            _ => self.intern(width, Node::Concat(high, low)),
        }
    }

    /// Shared high part: ite(c, h ++ a, h ++ b) = h ++ ite(c, a, b).
    pub(super) fn shared_high_part(&mut self, c: TermId, a: TermId, b: TermId) -> Option<TermId> {
        let [(high, a_low), (other_high, b_low)] = self.split_alike(a, b)?;
        (high == other_high).then(|| {
            let low = self.ite(c, a_low, b_low);
            self.join(high, low)
        })
    }

    /// The high and low parts of two concatenations with one seam, or of one and a constant.
    pub(super) fn split_alike(&mut self, a: TermId, b: TermId) -> Option<[(TermId, TermId); 2]> {
        match (self.node(a), self.node(b)) {
            (Node::Concat(a_high, a_low), Node::Concat(b_high, b_low)) => (self.width(a_low)
                == self.width(b_low))
            .then_some([(a_high, a_low), (b_high, b_low)]),
            (Node::Concat(high, low), Node::Constant(bits)) => {
                Some([(high, low), self.split_constant(bits, high, low)])
            }
            (Node::Constant(bits), Node::Concat(high, low)) => {
                Some([self.split_constant(bits, high, low), (high, low)])
            }
            _ => None,
        }
    }

    fn split_constant(
        &mut self,
        bits: u64,
        like_high: TermId,
        like_low: TermId,
    ) -> (TermId, TermId) {
        let seam = self.width(like_low);
        (self.constant(self.width(like_high), bits >> seam), self.constant(seam, bits))
    }
}
