//! The line map: what the variables of an instance mean. It is versioned, and holds the program
//! and the failing tests, so that an answer can be replayed long after the sources have changed.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::report::{OpeningKind, TestCounts};
use crate::text::{self, Error};
use crate::wcnf::Dialect;

pub const VERSION: u32 = 1;

/// Literals are signed variable numbers, as in the instance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LineMap {
    pub version: u32,
    pub instance: Instance,
    /// In the order of the soft clauses.
    pub selectors: Vec<Selector>,
    /// False if a bound or a reduction may have kept a diagnosis out of the instance.
    pub complete: bool,
    /// Some test could not be checked, so that no failure is not yet a pass.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unchecked: bool,
    #[serde(default)]
    pub notes: Vec<String>,
    pub tests: TestCounts,
    pub program: Program,
    /// The failing tests that the instance holds.
    pub cases: Vec<Case>,
    /// A diagnosis must hold for one of the cases, not for all.
    #[serde(default)]
    pub one_by_one: bool,
    /// A selector may stand in a macro's body. Otherwise each macro is blamed at its use.
    #[serde(default)]
    pub macro_bodies: bool,
    /// Where the program has selectors for what is no statement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub openings: Vec<Opening>,
    #[serde(default)]
    pub sites: Vec<Site>,
    /// Where the witnesses stand in a model. Without them, a witness is searched for.
    #[serde(default)]
    pub runs: Vec<Run>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instance {
    /// That of the `ba-instance` comment.
    pub hash: String,
    pub variables: u32,
    pub dialect: Dialect,
    /// The weight of a hard clause in the classic dialect.
    pub top: u64,
    /// Unit clauses with random signs. They tell a model of this instance from any other.
    pub signature: Vec<i32>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selector {
    /// True while the place is as written.
    pub literal: i32,
    pub weight: u64,
    pub file: String,
    pub line: u32,
    /// With `--per-iteration`; 0 for the executions outside any loop.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub iteration: Option<u32>,
    /// The bytes of `file` in which its components start.
    pub range: [u32; 2],
    /// Ochiai's coefficient over the whole suite.
    #[serde(default)]
    pub suspiciousness: f64,
    /// The index of its opening, if it is not that of a statement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opening: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Opening {
    pub kind: OpeningKind,
    pub file: String,
    /// The bytes of the line's statements, the macro's definition, the declarator or the label's value.
    pub range: [u32; 2],
}

/// The options that decide what the program means.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Program {
    pub units: Vec<Compiled>,
    pub function: Option<String>,
    pub havoc: Vec<String>,
    pub property: Vec<String>,
    pub trust: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blame: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_code: Option<TestCode>,
    pub check_overflow: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub check_leaks: bool,
    /// A call's arguments are evaluated from the first to the last.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub left_to_right: bool,
    /// `line`, `statement` or `function`.
    pub granularity: String,
    /// By flag name, those that were given.
    pub limits: BTreeMap<String, u64>,
    /// The text of each C file and header, except the system's. No other file is ever read.
    pub sources: BTreeMap<String, String>,
    /// The sources that were saved as Windows-1252, which decides the bytes of their literals.
    pub windows_1252: Vec<String>,
}

/// A C file, and how it is preprocessed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Compiled {
    pub file: String,
    pub include: Vec<String>,
    /// Searched after `include`. Their headers are never blamed.
    pub system_include: Vec<String>,
    /// `-DNAME=VALUE` and `-UNAME`, in order.
    pub macros: Vec<String>,
    /// The other flags that decide what it means, as gcc's arguments.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flags: Vec<String>,
    /// What `__FILE__` says, if that is not `file`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Of a library, so its definitions yield to those of earlier units.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub member: bool,
}

/// Bytes are written as the characters U+0000 to U+00FF.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Case {
    pub name: String,
    pub args: Vec<String>,
    pub stdin: String,
    pub files: Vec<(String, String)>,
    pub inputs: BTreeMap<String, Vec<u64>>,
    pub counterexample: bool,
    pub stdout: Option<String>,
    /// `exact`, `trim` or `tokens`.
    pub compare: String,
    pub exit: Option<u8>,
    pub result: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<Part>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub environment: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    /// What runs have read from disk: the path, `status`, `content` or `listing`, and the answer.
    /// It serves the later cases too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub disk: Vec<(String, String, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stderr: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub writes: Vec<(String, String)>,
}

/// What was taken for test code.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct TestCode {
    pub files: Vec<String>,
    pub functions: Vec<String>,
    /// A stored output decides its cases, and not its checks.
    pub by_output: bool,
}

/// A case inside a test program. A key names one execution of a mark in test code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    /// The key of its start and the steps up to there, unless it starts with the program.
    pub start: Option<(u64, u64)>,
    pub goal: Goal,
    /// The marks that do not fail a test, and the keys of the checks that fail.
    pub doubted: Vec<u32>,
    pub failed: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Goal {
    Whole,
    Check { key: u64, scope: u64 },
    Finish { scope: u64 },
    Print { until: Option<u64> },
    Prefix,
}

/// A decision inside a component: the `ordinal`-th with this file, range and role.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    pub file: String,
    pub range: [u32; 2],
    pub role: String,
    pub ordinal: u32,
}

/// All paths of one case.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    pub case: usize,
    /// The one selector that it was built for, if it was not built for all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub selector: Option<usize>,
    pub events: Vec<Event>,
    /// The guard and the length of each run of allocations. Only pointer values need them.
    #[serde(default)]
    pub allocations: Vec<(i32, u32)>,
    #[serde(default)]
    pub first_allocated: u32,
}

/// Executions of a site: its index, the guard, how many, the literal that says it is relaxed (0 if
/// it never is), and the bits of its value from the lowest on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event(pub usize, pub i32, pub u32, pub i32, pub Bits);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Bits {
    Listed(Vec<i32>),
    /// `width` variables in a row.
    Consecutive {
        first: i32,
        width: u8,
    },
}

impl LineMap {
    /// `file` names the map in errors. Unknown fields are ignored, because fields may be added
    /// without a new version.
    pub fn from_json(file: &Path, bytes: &[u8]) -> Result<LineMap, Error> {
        let map: LineMap = text::versioned_json(file, bytes, "line map", VERSION)?;
        let is_literal = |literal: &i32| {
            *literal != 0 && literal.unsigned_abs() <= map.instance.variables.min(i32::MAX as u32)
        };
        let is_event = |Event(site, guard, _, relaxed, bits): &Event| {
            let has_bits = match bits {
                Bits::Listed(bits) => bits.len() <= 64 && bits.iter().all(is_literal),
                Bits::Consecutive { first, width } => {
                    *width <= 64
                        && *first > 0
                        && first.checked_add(i32::from(*width) - 1).as_ref().is_some_and(is_literal)
                }
            };
            *site < map.sites.len()
                && is_literal(guard)
                && (*relaxed == 0 || is_literal(relaxed))
                && has_bits
        };
        let is_run = |run: &Run| {
            run.case < map.cases.len()
                && run.events.iter().all(is_event)
                && run.allocations.iter().all(|(guard, _)| is_literal(guard))
        };
        let mut literals =
            map.selectors.iter().map(|selector| &selector.literal).chain(&map.instance.signature);
        let mut openings = map.selectors.iter().filter_map(|selector| selector.opening);
        if !literals.all(is_literal)
            || !map.runs.iter().all(is_run)
            || openings.any(|index| index >= map.openings.len())
        {
            return Err(Error::in_file(
                file,
                "the line map is damaged: it names a variable, a site or a test that it does not have",
            ));
        }
        Ok(map)
    }
}
