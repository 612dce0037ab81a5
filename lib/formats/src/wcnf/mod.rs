//! Weighted partial MaxSAT instances, in both dialects of the MaxSAT Evaluation's WCNF format.

mod comments;
mod input;
mod read;
mod write;

use std::fmt;
use std::str::FromStr;

use bugassist_logic::{Clauses, Lit};
use serde::{Deserialize, Serialize};

pub(crate) use comments::{Directive, is_passed_on};
pub use comments::{Identity, embedded_map, failure_line, map_comments, max_faults_comment};
pub use input::DEFAULT_MAX_BYTES;
pub(crate) use input::load;
pub use write::hard_clause_line;

use crate::text;

/// The largest weight of a soft clause, by the MaxSAT Evaluation's rules.
pub const MAX_WEIGHT: u64 = i64::MAX as u64;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wcnf {
    /// No clause uses a higher variable. After reading, this may be a header's wild claim, so it is
    /// no size to allocate.
    pub variables: u32,
    pub hard: Clauses,
    pub soft: Vec<Soft>,
    /// Single lines, without their leading `c `.
    pub comments: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Soft {
    pub clause: Vec<Lit>,
    pub weight: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dialect {
    /// A `p wcnf` header, whose top weight marks the hard clauses.
    #[default]
    #[serde(rename = "classic")]
    Classic,
    /// No header, and `h` marks the hard clauses.
    #[serde(rename = "2022")]
    Mse2022,
}

/// Why an instance or a solver's answer could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input is the [`failure_line`] of the named tool, which has already said why.
    #[error("{} failed, so there is nothing to work on", text::printable(.0))]
    StageFailed(String),
    /// The input is longer than the given number of bytes.
    #[error("the input is larger than the limit of {} MB", .0 >> 20)]
    TooLarge(u64),
    #[error(transparent)]
    Invalid(#[from] text::Error),
}

impl Wcnf {
    /// The weight of a hard clause in the classic dialect: more than all soft clauses together.
    pub fn top(&self) -> u64 {
        self.soft.iter().fold(1, |sum, soft| sum.saturating_add(soft.weight))
    }

    /// The highest variable that a clause uses.
    pub fn highest_variable(&self) -> u32 {
        self.clauses().flatten().map(|literal| literal.var().0).max().unwrap_or(0)
    }

    /// The hard clauses, then the soft ones.
    pub fn clauses(&self) -> impl Iterator<Item = &[Lit]> {
        self.hard.iter().chain(self.soft.iter().map(|soft| soft.clause.as_slice()))
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Dialect, String> {
        match name {
            "classic" => Ok(Dialect::Classic),
            "2022" => Ok(Dialect::Mse2022),
            _ => Err("the dialects are `classic` and `2022`".to_owned()),
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Dialect::Classic => "classic",
            Dialect::Mse2022 => "2022",
        })
    }
}
