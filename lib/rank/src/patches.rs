//! The chance that a patch which passes every test is a right fix, and which one to offer.

use crate::model::Model;
use crate::{NAMED, Row, row};

/// What a patch does to the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sort {
    OffByOne,
    #[default]
    Operator,
    Constant,
    Operand,
    Condition,
    Declaration,
    Removal,
    Insertion,
    Guard,
    Move,
    Output,
    Mistake,
}

/// Tokens whose coming or going says something about a patch, each group under its feature's name.
#[rustfmt::skip]
pub const SIGNS: [(&str, &[&str]); 22] = [
    ("equals", &["=="]), ("unequal", &["!="]), ("order", &["<", ">"]), ("bound", &["<=", ">="]),
    ("not", &["!"]), ("and", &["&&"]), ("or", &["||"]), ("choice", &["?"]),
    ("plus", &["+", "+="]), ("minus", &["-", "-="]), ("step", &["++", "--"]),
    ("product", &["*", "*="]), ("division", &["/", "/="]), ("modulo", &["%", "%="]),
    ("bits", &["&", "|", "^", "<<", ">>"]), ("assigns", &["="]), ("index", &["["]),
    ("zero", &["0"]), ("one", &["1"]), ("wide", &["long", "double"]),
    ("jump", &["break", "continue"]), ("returns", &["return"]),
];

/// How the first lines that a patch changes go with the rest of their file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    /// How much more surprising they become, and how surprising each of their tokens was, in nats.
    pub novelty: f64,
    pub old_novelty: f64,
    /// The names that they gain, those of them that no line nearby has, and the names that they lose.
    pub new_names: u32,
    pub far_names: u32,
    pub lost_names: u32,
    /// From 0 to 1, how many of their names some other line has, which has a new one too.
    pub together: f64,
    pub is_in_branch: bool,
}

/// All that is known about one patch. Shares are of the inputs that were made from the tests.
#[derive(Clone, Debug, Default)]
pub struct Signals {
    /// By the prior, in nats.
    pub surprise: f64,
    pub sort: Sort,
    pub places: u32,
    /// In bytes.
    pub added: u32,
    pub removed: u32,
    /// How many more tokens of each group of [`SIGNS`] the text has.
    pub signs: [i32; SIGNS.len()],
    /// The greatest that it writes.
    pub new_number: Option<f64>,
    pub fit: Fit,
    /// It writes a number that the program lacks and a test holds.
    pub copies_test: bool,
    /// Statements that the tests ran before, and no longer do.
    pub deadened: u32,
    /// Ochiai's coefficient of its place.
    pub coverage: f64,
    /// The passing tests that run it.
    pub vouching: u32,
    pub is_in_loop_header: bool,
    pub is_at_failure: bool,
    /// Other patches of the pool that edit its place.
    pub neighbours: u32,
    /// How many places the whole pool edits.
    pub pool_places: u32,

    pub inputs: u32,
    /// Where it differs from the unpatched program, among those made from passing and from failing tests.
    pub changed_passing: f64,
    pub changed_failing: f64,
    pub new_crashes: f64,
    pub cured_crashes: f64,
    pub new_doubts: f64,
    /// Its output has another form than any that the tests expect.
    pub odd_outputs: f64,
    /// How many different results it gives, against the unpatched program.
    pub variety: f64,
    /// With each patch of the pool, itself too.
    pub agreement: Vec<f64>,

    /// Where a version that is known to be right differs, if there is one.
    pub contradicted: Option<f64>,
    /// How many past commits of the user's did the same.
    pub precedents: u32,
    /// It may only take a crash out of sight, and no test would miss what it changes.
    pub hides: bool,
    /// It undoes a change made since the tests passed.
    pub is_undoing: bool,
}

/// What the tests of a pool are like.
#[derive(Clone, Copy, Debug, Default)]
pub struct Suite {
    pub passing: u32,
    pub failing: u32,
    /// Different expected results.
    pub answers: u32,
    pub statements: u32,
    /// Of the first that fails: its steps, and the bytes that it should print.
    pub steps: f64,
    pub expected: u32,
    pub is_wrong_output: bool,
    /// A letter is due where its output goes wrong.
    pub expects_word: bool,
    /// They ask only that nothing fails.
    pub is_blind: bool,
}

pub fn rows(pool: &[Signals], suite: Suite) -> Vec<Row> {
    let least = |of: fn(&Signals) -> f64| pool.iter().map(of).fold(f64::MAX, f64::min);
    let weights: Vec<f64> =
        pool.iter().map(|it| (least(|it| it.surprise) - it.surprise).exp().sqrt()).collect();
    let total: f64 = weights.iter().sum();
    let ln = |count: u32| f64::from(count).ln_1p();
    let row = |own: &Signals| {
        let weighted = || own.agreement.iter().zip(&weights);
        let is = |sort| own.sort == sort;
        let mut row = row! {
            surprise: own.surprise,
            extra_surprise: own.surprise - least(|it| it.surprise),
            off_by_one: is(Sort::OffByOne), operator: is(Sort::Operator), constant: is(Sort::Constant),
            operand: is(Sort::Operand), condition: is(Sort::Condition), declaration: is(Sort::Declaration),
            removal: is(Sort::Removal), insertion: is(Sort::Insertion), guard: is(Sort::Guard),
            moved: is(Sort::Move), output: is(Sort::Output), mistake: is(Sort::Mistake),
            places: own.places,
            added: ln(own.added),
            removed: ln(own.removed),
            new_number: own.new_number.map_or(0.0, |it| 1.0 + it.ln_1p().min(5.0)),
            novelty: own.fit.novelty.clamp(-15.0, 30.0),
            novelty_old: own.fit.old_novelty,
            new_names: own.fit.new_names.min(3),
            far_names: own.fit.far_names.min(2),
            lost_names: own.fit.lost_names.min(3),
            together: own.fit.together,
            in_if: own.fit.is_in_branch,
            copies_test: own.copies_test,
            deadened: ln(own.deadened),
            coverage: own.coverage,
            coverage_gap: own.coverage + least(|it| -it.coverage),
            vouching: ln(own.vouching),
            at_failure: own.is_at_failure,
            loop_header: own.is_in_loop_header,
            neighbours: own.neighbours,
            inputs: ln(own.inputs),
            changed_passing: own.changed_passing,
            extra_changed_passing: own.changed_passing - least(|it| it.changed_passing),
            changed_failing: own.changed_failing,
            changed_failing_gap: own.changed_failing + least(|it| -it.changed_failing),
            new_crashes: own.new_crashes.sqrt(),
            extra_crashes: own.new_crashes > least(|it| it.new_crashes),
            cured_crashes: own.cured_crashes.sqrt(),
            new_doubts: own.new_doubts.sqrt(),
            odd_outputs: own.odd_outputs - least(|it| it.odd_outputs),
            variety: own.variety,
            agreement: weighted().map(|(share, weight)| share * weight).sum::<f64>() / total,
            twins_weight: weighted().filter(|(share, _)| **share == 1.0).map(|(_, weight)| weight).sum::<f64>() / total,
            twins: ln(own.agreement.iter().filter(|share| **share == 1.0).count() as u32),
            pool: ln(pool.len() as u32),
            pool_places: ln(own.pool_places),
            passing: ln(suite.passing),
            failing: ln(suite.failing),
            answers: ln(suite.answers),
            statements: ln(suite.statements),
            steps: suite.steps.ln_1p(),
            expected: ln(suite.expected),
            wrong_output: suite.is_wrong_output,
            expects_word: suite.expects_word,
        };
        let signs = SIGNS.iter().zip(own.signs);
        row.extend(signs.map(|(&(name, _), count)| (name, f64::from(count.signum()))));
        row
    };
    pool.iter().map(row).collect()
}

/// What the user has vouched for, a named mistake, and what tests that expect no output cannot tell. No
/// corpus has enough of these to learn from, so they are added to the model's score.
fn testimony(own: &Signals, suite: Suite) -> f64 {
    let by_reference = match own.contradicted {
        None => 0.0,
        Some(0.0) => 3.0 * f64::from(own.inputs.min(30)) / 30.0,
        Some(share) => -4.0 - 4.0 * share,
    };
    let by_sort = match own.sort {
        _ if own.hides => -4.5,
        Sort::Mistake => NAMED,
        // A check alone vouches for little. What it catches is most often a bound that is missed by one.
        sort if suite.is_blind && sort != Sort::OffByOne => -1.5,
        _ => 0.0,
    };
    by_reference + by_sort + f64::from(own.precedents.min(2)) + 8.0 * f64::from(own.is_undoing)
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Judgement {
    /// That it gives the right results.
    pub chance: f64,
    /// From 0 to 1, against the best of the pool. Many patches can be right, so this also counts how like
    /// the author's own fix it looks.
    pub merit: f64,
}

pub fn judge(pool: &[Signals], suite: Suite) -> Vec<Judgement> {
    let rows = rows(pool, suite);
    let mut rights = Model::named("patches").scores(&rows);
    rights.iter_mut().zip(pool).for_each(|(score, own)| *score += testimony(own, suite));
    let mut merits = Model::named("choice").scores(&rows);
    merits.iter_mut().zip(&rights).for_each(|(score, right)| *score += right);
    let best = merits.iter().copied().fold(f64::MIN, f64::max);
    let judgement = |(right, merit): (f64, f64)| Judgement {
        chance: 1.0 / (1.0 + (-right).exp()),
        merit: (merit - best).exp(),
    };
    rights.into_iter().zip(merits).map(judgement).collect()
}

/// The `chance` of a patch that behaves otherwise than one with the chance `first`. They cannot both be right.
pub fn against(chance: f64, first: f64) -> f64 {
    chance * (1.0 - first) / (1.0 - chance * first).max(f64::EPSILON)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_falls_by_how_sure_its_rival_is() {
        assert_eq!([0.0, 0.5, 1.0].map(|first| against(0.5, first)), [0.5, 1.0 / 3.0, 0.0]);
        assert_eq!(against(1.0, 1.0), 0.0);
    }

    #[test]
    fn a_common_fix_beats_a_rare_one_unless_a_reference_contradicts_it() {
        let common = Signals {
            surprise: 3.0,
            places: 1,
            inputs: 50,
            agreement: vec![1.0, 0.5],
            ..Signals::default()
        };
        let rare = Signals { surprise: 9.0, agreement: vec![0.5, 1.0], ..common.clone() };
        let suite =
            Suite { passing: 4, failing: 1, answers: 4, statements: 20, ..Suite::default() };
        assert!(Model::named("patches").knows_only(&rows(std::slice::from_ref(&common), suite)[0]));
        assert_eq!(judge(&[common.clone(), rare.clone()], suite)[0].merit, 1.0);
        let judged = [(common, 0.1), (rare, 0.0)]
            .map(|(own, share)| Signals { contradicted: Some(share), ..own });
        assert!(
            judge(&judged, suite).is_sorted_by(|a, b| a.chance < b.chance && a.merit < b.merit)
        );
    }
}
