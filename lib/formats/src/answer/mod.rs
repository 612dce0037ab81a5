//! What a MaxSAT solver prints: the `o`, `s` and `v` lines of the MaxSAT Evaluation.
//!
//! `ba-solve` prints one such block per correction set, between a first and a last comment line.

mod model;
mod read;
mod write;

use bugassist_logic::Model;

pub use write::{Values, Writer};

pub use crate::wcnf::Error;
use crate::wcnf::Identity;

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// Whether `ba-solve` wrote it. Any other solver gives at most one solution.
    pub from_ba_solve: bool,
    /// The instance that was solved, if it announced itself.
    pub identity: Option<Identity>,
    /// The line map that was embedded in the instance.
    pub map: Option<String>,
    /// The bound on the size of the correction sets, if there was one.
    pub max_faults: Option<usize>,
    /// Cheapest first. With none, [`End::Complete`] means unsatisfiable, and otherwise unknown.
    pub solutions: Vec<Solution>,
    pub end: End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// The last `o` line, if there was one.
    pub cost: Option<u64>,
    /// Whether the solver says that no model is cheaper.
    pub optimal: bool,
    pub model: Model,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// There is no other correction set within the bound.
    Complete,
    /// There may be others. The reason is a phrase such as "the time limit was reached".
    Incomplete(String),
    /// The solver crashed or lied. The solutions before that have been checked.
    Failed(String),
}
