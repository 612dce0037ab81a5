//! Searches the values of one number.
//!
//! A test often passes on one side of some threshold. So each failing test in turn moves the value
//! just far enough, and the passing tests then say how much further it may go. A number that feeds
//! the answer has one right value instead, which is found from how the answer moves with it.

use bugassist_ir::shape::Shape;
use bugassist_project::Test;
use bugassist_vm::{Mode, Unwatched};

use crate::edit::Edit;
use crate::trials::Trials;

/// How far from its written value a number is looked for.
pub const REACH: i64 = 1 << 16;
const MAX_ROUNDS: usize = 8;

/// A number that can be set to any integer.
pub struct Dial<'a> {
    pub written: i64,
    pub set: &'a dyn Fn(i64) -> Option<Edit>,
}

impl Dial<'_> {
    fn passes(&self, trials: &mut Trials, value: i64, test: &Test) -> bool {
        let variant = (self.set)(value).and_then(|edit| trials.variant(&edit));
        variant.is_some_and(|variant| trials.run(&variant, test).passed())
    }

    /// The value nearest to `bad` that passes `test`, where `good` does.
    fn boundary(&self, trials: &mut Trials, mut good: i64, mut bad: i64, test: &Test) -> i64 {
        while good.abs_diff(bad) > 1 {
            let middle = good.midpoint(bad);
            *(if self.passes(trials, middle, test) { &mut good } else { &mut bad }) = middle;
        }
        good
    }

    /// The first value in `direction` that passes every failing test, or else the most that one does.
    fn near_end(&self, trials: &mut Trials, direction: i64) -> Option<i64> {
        let (mut found, mut test) = (None, *trials.failing().first()?);
        for _ in 0..MAX_ROUNDS {
            let start = found.unwrap_or(self.written);
            let distances = std::iter::successors(Some(1), |distance| Some(distance * 3));
            let mut values = distances
                .take_while(|&distance| distance < REACH)
                .map(|distance| start + direction * distance);
            let Some(good) =
                values.find(|&value| trials.wants_more() && self.passes(trials, value, test))
            else {
                break;
            };
            let value = self.boundary(trials, good, start, test);
            found = Some(value);
            let variant = trials.variant(&(self.set)(value)?)?;
            match trials.first_still_failing(&variant) {
                Some(next) => test = next,
                None => break,
            }
        }
        found
    }

    fn refuter<'t>(&self, trials: &mut Trials<'t>, value: i64) -> Option<Option<&'t Test>> {
        let variant = trials.variant(&(self.set)(value)?)?;
        Some(trials.refuter(&variant))
    }

    /// The last value in `direction` that passes all tests, as `near` does. `None` if none was found to fail.
    fn far_end(&self, trials: &mut Trials, near: i64, direction: i64) -> Option<i64> {
        let limit = near + direction * REACH;
        let mut far = limit;
        for _ in 0..2 * MAX_ROUNDS {
            match self.refuter(trials, far) {
                Some(None) => return (far != limit).then_some(far),
                Some(Some(test)) => far = self.boundary(trials, near, far, test),
                None => far = near.midpoint(far),
            }
        }
        Some(near)
    }

    /// For a size, where each try costs a compilation: only round values, the nearest first.
    pub fn try_round_values(&self, trials: &mut Trials, direction: i64) {
        const MAX_TRIES: usize = 7;
        let decimal = (0..7).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i64.pow(power)));
        let is_beyond = |value: &i64| (value - self.written) * direction > 1;
        let mut values: Vec<i64> = decimal.filter(is_beyond).collect();
        values.sort_by_key(|value| value.abs_diff(self.written));
        for edit in values.into_iter().take(MAX_TRIES).filter_map(self.set) {
            // Going further cannot help once no failing test is in the way.
            if !trials.wants_more()
                || trials.consider(edit).is_none_or(|test| test.outcome.passed())
            {
                return;
            }
        }
    }

    /// The numbers that `test` gives with this value, each with the one that it should give.
    fn answers(&self, trials: &mut Trials, value: i64, test: &Test) -> Option<Vec<(f64, f64)>> {
        let variant = trials.variant(&(self.set)(value)?)?;
        let outcome = trials.run_with(
            &variant,
            test,
            Mode { max_steps: test.step_limit, is_trial: false },
            &mut Unwatched,
        );
        let executable = trials.version.executable();
        let shape = Shape::of(&executable.program.function(executable.entry).signature.result, &[]);
        let results = outcome.result.zip(test.case.result).zip(shape);
        let result =
            results.map(|((given, wanted), shape)| (shape.to_real(given), shape.to_real(wanted)));
        let expected = test.case.stdout.as_ref().map_or(&[][..], |expected| expected.text());
        Some(numerals(trials.output()).zip(numerals(expected)).chain(result).collect())
    }

    /// The value at which the first wrong number of `test` comes right, by the secant method.
    fn solve(&self, trials: &mut Trials, test: &Test) -> Option<i64> {
        let as_written = self.answers(trials, self.written, test)?;
        let index = as_written.iter().position(|(given, wanted)| given != wanted)?;
        let (given, wanted) = as_written[index];
        let (mut last, mut last_error) = (self.written, given - wanted);
        // A step of one may vanish in a division.
        let mut value = self.written + 1 + self.written.abs() / 2;
        for _ in 0..MAX_ROUNDS {
            let error = self.answers(trials, value, test)?.get(index)?.0 - wanted;
            if error == 0.0 {
                // With one answer to give, a number that equals it would only recite it.
                return (trials.version.is_varied() || value as f64 != wanted).then_some(value);
            }
            let next =
                (value as f64 - error * (value - last) as f64 / (error - last_error)).round();
            let next = Some(next)
                .filter(|next| next.abs() < f64::from(i32::MAX) && *next != value as f64)?;
            (last, last_error, value) = (value, error, next as i64);
        }
        None
    }

    pub fn tune(&self, trials: &mut Trials) {
        let tests = trials.failing().iter().copied().take(2).collect::<Vec<_>>();
        let solved = tests
            .into_iter()
            .filter_map(|test| trials.wants_more().then(|| self.solve(trials, test))?);
        let edits = solved.filter_map(self.set).collect();
        trials.consider_all(edits);
        for direction in [-1, 1] {
            let Some(near) = self.near_end(trials, direction) else { continue };
            let is_passing =
                trials.reaches_all_failures() && matches!(self.refuter(trials, near), Some(None));
            let far = if is_passing { self.far_end(trials, near, direction) } else { Some(near) };
            let end = far.unwrap_or(near + direction * near.abs().max(1));
            let (low, high) = (near.min(end), near.max(end));
            let chosen = if near.abs_diff(self.written) == 1 { near } else { roundest(low, high) };
            let is_range = low < high && matches!(self.refuter(trials, chosen), Some(None));
            let Some(mut edit) = (self.set)(if is_range { chosen } else { near }) else { continue };
            edit.parts[0].description += &match far {
                _ if !is_range => String::new(),
                Some(_) => format!(" (any of {low} to {high} passes)"),
                None => {
                    format!(" ({near} or {} passes)", if direction > 0 { "more" } else { "less" })
                }
            };
            trials.consider(edit);
        }
    }
}

/// The number in the range with the most trailing zeros.
fn roundest(low: i64, high: i64) -> i64 {
    let units = (0..6).rev().flat_map(|power| [5, 1].map(|digit| digit * 10i64.pow(power)));
    units.map(|unit| high.div_euclid(unit) * unit).find(|&value| value >= low).unwrap_or(low)
}

/// The numbers in `text`, in order.
fn numerals(text: &[u8]) -> impl Iterator<Item = f64> {
    let runs = text.split(|byte| !byte.is_ascii_digit() && !b"-.".contains(byte));
    runs.filter_map(|run| str::from_utf8(run).ok()?.trim_end_matches('.').parse().ok())
}
