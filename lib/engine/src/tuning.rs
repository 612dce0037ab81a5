//! What each step of the schedule may cost, and why. Work is in the units of `bugassist_trial::price`.

use bugassist_edits::Plan;
use bugassist_trial::price::UNIT;

/// Fewer tests than this are passed by too many wrong repairs.
pub const TELLING_SUITE: usize = 5;
/// Sets of more places than this are seldom what went wrong, and there are very many.
pub const MAX_FAULTS: usize = 3;
/// A short, a middling and a long failing test rule out nearly all that more would.
pub const SCREENING_GOALS: usize = 3;

/// Watching values in the tests. The passing tests that are most like the failing ones come first,
/// so more would change little.
pub const SURVEY: u64 = 60 * UNIT;
/// More failing tests than this have the same values in common.
pub const SURVEYED_FAILURES: usize = 12;

/// The end of a failing run that is followed instruction by instruction. Each costs about 20 bytes.
pub const SLICED_STEPS: u64 = 12_000_000;

pub struct Probing {
    pub allowance: u64,
    /// What one line gets: so many runs, or in a long run so many of its last `window` steps.
    pub runs: u64,
    pub window: u64,
}

/// Most cures fall to the first few probes, near the failure, so every line gets those before any gets more.
pub const PROBING: [Probing; 2] = [
    Probing { allowance: 90 * UNIT, runs: 6, window: UNIT / 32 },
    Probing { allowance: 50 * UNIT, runs: 40, window: UNIT / 8 },
];

/// In a small program whose run is longer than those windows, a line that runs only early gets this
/// many runs from there on, and all lines together that many.
pub const EARLY_RUNS: (u64, u64) = (5, 30);

/// For ranking. A patch that is some hundred times rarer than another that passes is seldom the right one.
pub const EDITS_TO_RANK: Plan = Plan {
    work: 240 * UNIT,
    places: 200,
    versions: 6,
    width: 2,
    repairs: 16,
    slack: 22,
    afterwards: 24 * UNIT,
    sweeps: false,
    only_operators: false,
    only_off_by_one: false,
};
/// For repair: a patch, however long it takes to find, and then its rivals.
pub const EDITS_TO_REPAIR: Plan = Plan {
    work: 6_000 * UNIT,
    places: 2_000,
    versions: 30,
    width: 4,
    repairs: 18,
    afterwards: 50 * UNIT,
    ..EDITS_TO_RANK
};
/// Alternatives may be much rarer than the likeliest repair, as the user has asked to see them.
pub const EDITS_TO_COMPARE: Plan = Plan { slack: 100, afterwards: 600 * UNIT, ..EDITS_TO_REPAIR };
/// For `ba-encode`, which wants only the values that edits compute.
pub const EDITS_TO_WITNESS: Plan = Plan { work: 120 * UNIT, versions: 0, ..EDITS_TO_RANK };
/// Those allowances buy a handful of very long runs. A small program then gets so many, all for its operators.
pub const EDITED_RUNS: u64 = 40;
/// If the places that get every kind of edit hold less than this share of all chances, their order says little.
pub const TELLING_SHARE: f64 = 0.25;
/// With no more places than this, every one gets its turn.
pub const FEW_PLACES: usize = 100;
/// Added for `--history`, each of whose edits costs a compilation.
pub const PRECEDENTS: u64 = 1_500 * UNIT;

/// How often the search starts again with an input on which the trusted version contradicts its best patch.
pub const REFINEMENTS: usize = 3;

/// Running one patch on new inputs. Patches that agree on so many seldom differ on more.
pub const NEW_INPUTS: usize = 160;
pub const OBSERVING: u64 = 2 * UNIT;
/// For ranking the place of a patch that is not offered. Nothing tells whether the input that it fails on
/// is one that the program must take.
pub const WITHHELD_CHANCE: f64 = 0.5;
/// A patch with less than this share of the best one's chance is no rival to it.
pub const RIVAL_SHARE: f64 = 0.4;

/// What settling the lines that probes and edits have left open may cost.
#[derive(Clone, Copy)]
pub struct Proof {
    /// Asking hard about the likeliest of them, which the report is going to list.
    pub leading: u64,
    /// Asking the solver about the first few failing tests.
    pub screening: u64,
    /// Curing all the others.
    pub replaying: u64,
    /// One harder try at what is still open.
    pub retrying: u64,
    /// The least that one question gets. With much less the solver cannot follow a run.
    pub question: u64,
}

/// With few tests, edits and coverage say little, and the proof is most of the answer.
pub const FULL_PROOF: Proof = Proof {
    leading: 0,
    screening: 200 * UNIT,
    replaying: 500 * UNIT,
    retrying: 300 * UNIT,
    question: UNIT / 2,
};
/// With a suite, or once a classic mistake is named, the order hardly depends on it.
pub const SUITE_PROOF: Proof = Proof {
    leading: 100 * UNIT,
    screening: 30 * UNIT,
    replaying: 30 * UNIT,
    retrying: 20 * UNIT,
    question: UNIT / 2,
};
/// A repair passes a whole suite, or an editor is waiting: only what is cheap to settle is settled.
pub const BRIEF_PROOF: Proof = Proof {
    leading: 16 * UNIT,
    screening: 8 * UNIT,
    replaying: 8 * UNIT,
    retrying: 0,
    question: UNIT / 4,
};
/// With more lines open than this, no search has ever settled them all, so they get no harder try.
pub const HARD_LINES: usize = 16;
/// One question to the solver. Past this it seldom ends.
pub const QUESTION: u64 = 4 * UNIT;
/// In a longer run, a few proposals would cost more than a hard question may.
pub const LONG_RUN: u64 = UNIT;
/// No formula but that of a window near the end can follow a longer one.
pub const VERY_LONG_RUN: u64 = 4 * UNIT;
pub const LEADING_QUESTION: u64 = 2 * UNIT;
pub const HARD_QUESTION: u64 = 30 * UNIT;

/// Of the places where a trial edit adds code or changes what is no statement, so many get a selector.
pub const EDITED_OPENINGS: usize = 6;
/// So many of the likeliest lines get one for missing code: with a suite that no edit passes, and with
/// a few tests or in an instance. The whole formula must be too large. Beside an unlikely line, an early `return` is a cure by accident.
pub const GUESSED_OPENINGS: (usize, usize) = (4, 10);
/// Asking about them, in `ba-pipe` and for an instance.
pub const OPENING: (u64, u64) = (24 * UNIT, 80 * UNIT);
pub const OPENING_QUESTION: u64 = UNIT / 2;

/// Where the formula of all lines is too large, so many of the likeliest are tried in twos and threes.
pub const COMBINED_LINES: usize = 6;
pub const COMBINING_LEADERS: u64 = 50 * UNIT;

/// What the formula in which all lines have selectors may cost.
#[derive(Clone, Copy)]
pub struct Combining {
    pub clauses: usize,
    pub conflicts: Option<u32>,
    /// For checking its answers on other tests.
    pub work: u64,
    pub sets: usize,
}

/// An outside solver was asked for, so the formula is the search. Larger ones outlast any budget.
pub const WHOLE_FORMULA: Combining =
    Combining { clauses: 1_000_000, conflicts: None, work: u64::MAX, sets: 10_000 };
/// No single line explains the failures.
pub const FULL_COMBINING: Combining =
    Combining { clauses: 1_000_000, conflicts: Some(10_000), work: 500 * UNIT, sets: 2_000 };
/// Beside something that explains all failures, more sets seldom matter.
pub const BRIEF_COMBINING: Combining =
    Combining { clauses: 150_000, conflicts: Some(2_000), work: 60 * UNIT, sets: 500 };

/// The formula of a longer run, with a selector on every line, is never small enough.
pub const WHOLE_STEPS: u64 = 400_000;
/// Of the places that are neither confirmed nor ruled out, so many are left to the user's solver.
pub const OPEN_LEADS: usize = 24;

/// A place that nothing has proved is listed only with this chance. The few below it hold little of
/// the whole, and nobody reads that far.
pub const LEAST_LISTED: f64 = 0.003;
/// With no more lines open than this, all are listed: they fit on a screen, and an edit may mend any.
pub const FEW_OPEN: usize = 12;
/// With a lower chance than this for the first suspect, the report says that none stands out.
pub const STANDS_OUT: f64 = 0.15;
/// How many of the leading suspects get a chain, each for one traced run of at most so many steps.
pub const CHAINS: usize = 3;
pub const CHAIN_STEPS: u64 = 2_000_000;
