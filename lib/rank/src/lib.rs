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
    /// Of the failing tests that it was tried on, the share that other values here cure.
    pub cured: f64,
    /// No other values here cure some failing test.
    pub is_refuted: bool,
    /// How many other places must change with it.
    pub partners: usize,
    /// One change, made at every execution, is the cure.
    pub is_uniform: bool,
    /// Of the passing tests that run it, the share that a like change breaks.
    pub harm: Option<f64>,
    pub is_slight: bool,
    /// Its cure only prints the right text, or only ignores the failed check. That cures nearly anything.
    pub is_symptom: bool,
    pub is_uninitialised: bool,
    /// Ochiai's coefficient on coverage.
    pub coverage: f64,
    /// The same for the value here that goes best with failing.
    pub values: f64,
    pub onset: f64,
    pub value_share: f64,
    pub function_coverage: f64,
    /// How often the shortest failing test runs it.
    pub executions: u32,
    /// How many other statements that test runs after it, before it fails.
    pub remoteness: Option<u32>,
    /// Among the calls that lead to a crash, counted from the innermost.
    pub crash_depth: Option<usize>,
    /// Every failing run ends here, with output still to come.
    pub ends_short: bool,
    pub is_condition: bool,
    pub is_return: bool,
    pub is_declaration: bool,
    pub is_call: bool,
    pub lines: u32,
    /// How many calls below the code that the test calls it runs.
    pub depth: u32,
    pub history: History,
    /// The failing run first differs here from that of the version which passed.
    pub parts_here: bool,
}

fn flag(is_set: bool) -> f64 {
    f64::from(u8::from(is_set))
}

impl Signals {
    /// Higher is likelier.
    pub fn score(&self) -> f64 {
        200.0 * f64::from(self.history as u8) + flag(self.parts_here) + self.own()
    }

    fn own(&self) -> f64 {
        let log = |coefficient: f64| (coefficient + 0.01).ln();
        if let Some(cost) = self.repair_cost {
            return 100.0 - 0.3 * f64::from(cost)
                + self.cured
                + 3.0 * self.coverage
                + 0.2 * flag(self.is_slight)
                - 0.3 * flag(self.is_symptom)
                + 2.0 * flag(self.is_uninitialised);
        }
        let proof = 2.5 * self.cured - flag(self.is_refuted) - 1.0 * self.partners.min(2) as f64;
        let witness = 0.3 * flag(self.is_slight) - 1.0 * flag(self.is_symptom)
            + 4.0 * flag(self.is_uninitialised);
        let ending = 2.0 * flag(self.ends_short)
            + self.crash_depth.map_or(0.0, |depth| 2.0 / (1 + depth) as f64);
        3.0 * self.edit * self.edit
            + proof
            + witness
            + ending
            + log(self.coverage)
            + 2.0 * log(self.values.max(self.coverage))
    }
}
