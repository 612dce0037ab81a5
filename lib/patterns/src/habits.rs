//! How one file is used to put tokens together. A faulty line tends to break with the habits of its
//! file, and a right fix to return to them.

use rustc_hash::FxHashMap;

use crate::lex::tokens;

/// A token, after the two before it on its line. An empty text stands for any token.
type Run<'a> = [&'a str; 3];

const ANY: &str = "";
const LINE_START: &str = "\n";

#[derive(Default)]
pub struct Habits<'a> {
    counts: FxHashMap<Run<'a>, f64>,
    tokens: f64,
}

fn runs(text: &str) -> impl Iterator<Item = Run<'_>> {
    text.lines().flat_map(tokens_in_context)
}

fn tokens_in_context(line: &str) -> impl Iterator<Item = Run<'_>> {
    tokens(line).into_iter().scan([LINE_START; 3], |run, token| {
        *run = [run[1], run[2], token.text];
        Some(*run)
    })
}

impl<'a> Habits<'a> {
    pub fn of(text: &'a str) -> Habits<'a> {
        let mut habits = Habits::default();
        for [a, b, c] in runs(text) {
            habits.tokens += 1.0;
            for run in [[ANY, ANY, c], [ANY, b, c], [a, b, c], [ANY, b, ANY], [a, b, ANY]] {
                *habits.counts.entry(run).or_default() += 1.0;
            }
        }
        habits
    }

    /// Of each token of `text`, in nats, if it stood in the place of the file's lines `old`.
    pub fn surprises(&self, text: &str, old: &str) -> Vec<f64> {
        let old = Habits::of(old);
        let count = |run: Run| {
            let of = |habits: &Habits| habits.counts.get(&run).copied().unwrap_or(0.0);
            (of(self) - of(&old)).max(0.0)
        };
        // A context that is seldom seen leans on the shorter one.
        let surprise = |[a, b, c]: Run| {
            let alone = (count([ANY, ANY, c]) + 0.3) / (self.tokens + 30.0);
            let after_one = (count([ANY, b, c]) + 3.0 * alone) / (count([ANY, b, ANY]) + 3.0);
            -((count([a, b, c]) + 2.0 * after_one) / (count([a, b, ANY]) + 2.0)).ln()
        };
        runs(text).map(surprise).collect()
    }

    /// The mean surprise at the tokens of `lines`, which are the file's, given all its others.
    pub fn novelty(&self, lines: &str) -> f64 {
        let each = self.surprises(lines, lines);
        each.iter().sum::<f64>() / each.len().max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const USUAL: &str = "for (i = 0; i < n; i++)\n";
    const ODD: &str = "for (i = 0; i <= m; i++)\n";

    #[test]
    fn the_odd_line_out_is_the_most_novel_and_its_fix_surprises_less() {
        let text = [USUAL, USUAL, ODD, USUAL].concat();
        let habits = Habits::of(&text);
        assert!(habits.novelty(ODD) > 2.0 * habits.novelty(USUAL));
        let total = |new| habits.surprises(new, ODD).iter().sum::<f64>();
        assert!(total(USUAL) < total("for (i = 0; i < m; i++)"));
        assert!(total("for (i = 0; i < m; i++)") < total(ODD));
    }

    #[test]
    fn a_line_does_not_vouch_for_itself() {
        let unrelated = "a b c d e f g h j k l o p\n";
        assert_eq!(
            Habits::of(ODD).surprises(ODD, ODD),
            Habits::of(unrelated).surprises(ODD, unrelated)
        );
        assert_eq!(Habits::of("").novelty(""), 0.0);
    }
}
