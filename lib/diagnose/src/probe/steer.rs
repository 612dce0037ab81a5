//! Steers one number until the output shows the expected numerals, by the secant method. This is
//! how a value gets through floating point and `math.h`, which are too dear to bit-blast.

use bugassist_ir::shape::Shape;

use super::{Attempt, Execution, Prober, Recipe};
use crate::query::Goal;

const MAX_ROUNDS: usize = 14;

/// Where the output first goes wrong, if that is inside a numeral on both sides.
#[derive(Clone, Copy)]
pub(super) struct Miss {
    start: usize,
    /// Printed less expected.
    error: f64,
}

impl Miss {
    /// `at` is the offset of the first difference.
    pub fn between(printed: &[u8], expected: &[u8], at: usize) -> Option<Miss> {
        let is_part = |byte: &&u8| byte.is_ascii_digit() || b".-".contains(byte);
        let start = at - printed.get(..at)?.iter().rev().take_while(is_part).count();
        let numeral = |text: &[u8]| {
            let text = text.get(start..)?.trim_ascii_start();
            str::from_utf8(&text[..text.iter().take_while(is_part).count()])
                .ok()?
                .trim_end_matches('.')
                .parse::<f64>()
                .ok()
        };
        Some(Miss { start, error: numeral(printed)? - numeral(expected)? })
            .filter(|miss| miss.error != 0.0)
    }
}

impl Prober<'_> {
    /// The value for `execution` that gets furthest, if any gets past the numeral that `current` misses.
    pub(super) fn steer(
        &mut self,
        goal: &Goal,
        recipe: &Recipe,
        current: &Attempt,
        execution: Execution,
    ) -> Option<(Recipe, Attempt)> {
        let shape = self.executable.site(execution.site).shape(execution.number);
        let mut miss =
            current.miss.filter(|_| matches!(shape, Shape::Float { .. } | Shape::Int { .. }))?;
        let mut value = shape.to_real(execution.value);
        // The first guess is that the number is printed as it is.
        let mut next = value - miss.error;
        let (first_start, mut best) = (miss.start, None);
        for _ in 0..MAX_ROUNDS {
            let bits = shape.from_real(if matches!(shape, Shape::Float { .. }) {
                next
            } else {
                next.round()
            });
            let (changed, attempt) =
                self.run_with(goal, recipe, (execution.site, execution.number), bits);
            let (tried, found) = (shape.to_real(bits), attempt.miss);
            let is_past = attempt.outcome.passed()
                || found.map_or(attempt.outcome.matched > current.outcome.matched, |found| {
                    found.start > first_start
                });
            if is_past
                && best.as_ref().is_none_or(|(_, best): &(Recipe, Attempt)| {
                    attempt.outcome.passed() || attempt.outcome.matched > best.outcome.matched
                })
            {
                best = Some((changed, attempt));
            }
            match found {
                Some(found) if found.start < miss.start => next = value.midpoint(tried),
                // A later numeral may need more digits than the first one showed.
                Some(found) if found.start > miss.start => {
                    (next, value, miss) = (tried + 1e-3 * tried.abs().min(4.0), tried, found)
                }
                Some(found) if found.error != miss.error => {
                    (next, value, miss) = (
                        tried - found.error * (tried - value) / (found.error - miss.error),
                        tried,
                        found,
                    )
                }
                _ => break,
            }
            if !next.is_finite() {
                break;
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_miss_spans_the_whole_numeral() {
        let miss = Miss::between(b"q = 12.50\n", b"q = 12.25\n", 7).unwrap();
        assert_eq!((miss.start, miss.error), (4, 0.25));
        assert_eq!(Miss::between(b"q = 10\n", b"q =  7\n", 4).unwrap().error, 3.0);
        assert!(Miss::between(b"q = 12\n", b"r = 12\n", 0).is_none());
    }
}
