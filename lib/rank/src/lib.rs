//! What tells a true fault from the many other lines that could make up for it.
//!
//! [`Signals`] go in and a score comes out. This crate never knows how they were measured.

/// What has happened to a place since the tests last passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum History {
    #[default]
    Unchanged,
    Changed,
    /// The failing case passes if this and some other changes are undone.
    Needed,
    /// Every test passes if this change alone is undone.
    Undone,
}

/// All that is known about one place. The default is to know nothing.
#[derive(Clone, Debug, Default)]
pub struct Signals {
    /// Of the edit here that passes every test.
    pub repair_cost: Option<u32>,
    /// From 0 to 1, how well the best trial edit cures failing tests and spares passing ones.
    pub edit: f64,
    /// Of the first few failing tests, the share that other values here cure.
    pub cured: f64,
    /// The best `edit` and the best `cured` of its function. A cure is often beside the fault.
    pub edit_nearby: f64,
    pub cured_nearby: f64,
    /// No other values here cure some failing test.
    pub is_refuted: bool,
    /// How many other places must change with it.
    pub partners: usize,
    /// One change, made at every execution, is the cure.
    pub is_uniform: bool,
    pub is_slight: bool,
    /// Its cure only prints the right text, or only ignores the failed check. That cures nearly anything.
    pub is_symptom: bool,
    pub is_uninitialised: bool,

    /// Ochiai's coefficient on coverage.
    pub coverage: f64,
    /// The same for the value here that goes best with failing.
    pub values: f64,
    /// How far into a failing run that value first comes, from 0 to 1.
    pub onset: f64,
    /// How many passing tests run it, where those that run the same lines count once.
    pub passing_ways: f64,

    /// Of the first few failures, the share that depends on it by a value or a decision.
    pub sliced: f64,
    /// How much of the failure is handed back to it along those dependences, from 0 to 1.
    pub flow: f64,
    /// Among the calls that lead to a crash, counted from the innermost.
    pub crash_depth: Option<usize>,
    /// Every failing run ends here, with output still to come.
    pub ends_short: bool,
    /// How many calls below the code that the test calls it runs.
    pub depth: u32,
    /// It calls a function for its effect, which is likelier to be wrong than the call.
    pub is_call: bool,
    /// Of its first line of text, in bytes.
    pub length: usize,

    pub history: History,
    /// The failing run first differs here from that of the version which passed.
    pub parts_here: bool,
}

fn flag(is_set: bool) -> f64 {
    f64::from(u8::from(is_set))
}

impl Signals {
    /// Higher is likelier. What `--since` has proved comes first, then the repairs, then the rest.
    pub fn score(&self) -> f64 {
        let own = match self.repair_cost {
            Some(cost) => 100.0 + self.as_repair(cost),
            None => self.by_cures() + self.by_tests() + self.by_run(),
        };
        200.0 * f64::from(self.history as u8) + flag(self.parts_here) + own
    }

    fn as_repair(&self, cost: u32) -> f64 {
        let witness = 0.2 * flag(self.is_slight) - 0.3 * flag(self.is_symptom)
            + 2.0 * flag(self.is_uninitialised);
        self.cured + 3.0 * self.coverage + witness - 0.3 * f64::from(cost)
    }

    // The weights below are about the logarithms of odds. They were fitted to the benchmark's faults
    // and rounded; a signal whose weight did not carry over to other programs was dropped.

    fn by_cures(&self) -> f64 {
        let edits = 1.7 * self.edit * self.edit + 1.5 * self.edit_nearby;
        let values = 1.5 * self.cured + self.cured_nearby - 1.2 * self.partners.min(2) as f64;
        let witness =
            0.5 * flag(self.is_uniform) + 0.9 * flag(self.is_slight) - 0.5 * flag(self.is_symptom);
        edits + values + witness
    }

    fn by_tests(&self) -> f64 {
        let log = |coefficient: f64| (coefficient + 0.01).ln();
        let oddity = self.values.max(self.coverage);
        0.2 * log(self.coverage) + 1.1 * (log(oddity) + self.onset * oddity)
            - 0.6 * self.passing_ways.ln_1p()
    }

    fn by_run(&self) -> f64 {
        // A cure shows a dependence that no slice has: on the arm that was not taken.
        let dependence = 1.6 * self.sliced.max(self.cured) + 0.06 * (self.flow + 1e-6).ln();
        let ending = 4.0 * flag(self.is_uninitialised)
            + 2.0 * flag(self.ends_short)
            + self.crash_depth.map_or(0.0, |depth| 1.5 / (1 + depth) as f64);
        let shape = 0.3 * (self.length as f64 + 3.0).ln() + 0.3 * f64::from(self.depth).ln_1p()
            - 0.6 * flag(self.is_call);
        dependence + ending + shape
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_descending(all: &[Signals]) -> bool {
        all.windows(2).all(|pair| pair[0].score() > pair[1].score())
    }

    fn likeliest_without_a_repair() -> Signals {
        Signals {
            edit: 1.0,
            edit_nearby: 1.0,
            cured: 1.0,
            cured_nearby: 1.0,
            coverage: 1.0,
            onset: 1.0,
            flow: 1.0,
            is_uninitialised: true,
            crash_depth: Some(0),
            ..Signals::default()
        }
    }

    #[test]
    fn an_undone_change_beats_any_repair_and_a_repair_all_other_evidence() {
        assert!(is_descending(&[
            Signals { history: History::Undone, ..Signals::default() },
            Signals { repair_cost: Some(10), ..likeliest_without_a_repair() },
            Signals { repair_cost: Some(150), ..Signals::default() },
            likeliest_without_a_repair(),
        ]));
    }

    #[test]
    fn a_cure_beats_a_dependence_and_that_mere_coverage() {
        let run = Signals { coverage: 0.5, ..Signals::default() };
        assert!(is_descending(&[
            Signals { cured: 1.0, ..run },
            Signals { sliced: 1.0, ..run },
            run.clone(),
            Signals { passing_ways: 20.0, ..run },
        ]));
    }
}
