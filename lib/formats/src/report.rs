//! The report: what failed, the diagnoses, and the suspects in rank order. Its JSON form is versioned.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::text::{self, Error};

pub const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub version: u32,
    pub status: Status,
    /// False when a bound or the time budget cut the search.
    pub complete: bool,
    pub tests: TestCounts,
    pub diagnoses: Vec<Diagnosis>,
    pub suspects: Vec<Suspect>,
    /// The first few failing tests or counterexamples; `tests.failed` counts them all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub failures: Vec<Failure>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Remark>,
    /// Skipped tests, the bound up to which nothing fails, what cut the search.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What was taken for test code, and so is not blamed: files, and functions as `name()`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub test_code: Vec<String>,
    /// With `--run-only`, the cases inside a test program.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<CaseResult>,
    /// When no suspect stands out, the test that would help most.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// The failing tests by cause, where they seem to have several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<Fault>,
}

/// Failing tests that the same places cure.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fault {
    pub tests: Vec<String>,
    /// The likeliest of those places.
    pub start_at: Location,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CaseResult {
    /// What `--test` takes: `FUNCTION:LINE`, and `#N` where that line has several cases.
    pub name: String,
    pub passed: bool,
}

impl Report {
    /// Parses the content of a JSON report; `file` names it in errors. Unknown fields are ignored,
    /// because fields may be added without a new version.
    pub fn from_json(file: &Path, bytes: &[u8]) -> Result<Report, Error> {
        text::versioned_json(file, bytes, "report", VERSION)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Localized,
    NoFailure,
    NoDiagnosis,
    Failed,
    /// Nothing has failed, but some tests were not run to their end or could not be judged.
    Unchecked,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TestCounts {
    pub passed: usize,
    pub failed: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnosis {
    pub locations: Vec<Location>,
    /// What is relaxed at its one location, unless that is the statement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opening: Option<OpeningKind>,
}

/// What may be wrong and is no statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OpeningKind {
    /// An assignment, a call or a guard before the line, or after the last line of a block.
    MissingCode,
    MacroValue,
    /// A variable's type, or a local array's length.
    Declaration,
    CaseLabel,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub iteration: Option<u32>,
}

/// A range of source text. Lines and columns count from 1, columns in characters; `end_column` is
/// one past the last character.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub end_line: u32,
    #[serde(default)]
    pub column: u32,
    #[serde(default)]
    pub end_column: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Suspect {
    #[serde(flatten)]
    pub place: Place,
    pub evidence: Evidence,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    /// Why it ranks where it does, in one line.
    #[serde(default)]
    pub reason: String,
    /// What it should have done in the first failing test: "was 740; 640 passes".
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub witness: Vec<Remark>,
    /// The other places of its smallest diagnosis, which must change with it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub together_with: Vec<Location>,
    /// Related places, such as the definition of a macro that it uses.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Remark>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repair: Option<Repair>,
    /// That the fault is here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Confidence>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub found_by: Vec<Engine>,
    /// For the leading suspects, the executions that lead from it to the first failure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub chain: Vec<Remark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Evidence {
    Repair,
    Diagnosis,
    Unproven,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remark {
    #[serde(flatten)]
    pub place: Place,
    pub message: String,
}

/// Edits after which every test passes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Repair {
    /// "replace `>` with `>=`"
    pub description: String,
    pub diff: String,
    pub edits: Vec<Edit>,
    /// That it is a right fix, and not only one that passes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Confidence>,
    /// The classic mistake that it undoes, in a sentence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// With `--history`, the past commit whose change it repeats.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub follows: Option<String>,
    /// The likeliest other patch that passes every test and behaves differently.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rival: Option<Rival>,
}

/// A chance, written as a number from 0 to 1 with three decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "f64", into = "f64")]
pub struct Confidence(u16);

impl From<f64> for Confidence {
    fn from(chance: f64) -> Confidence {
        Confidence((chance.clamp(0.0, 1.0) * 1000.0).round() as u16)
    }
}

impl From<Confidence> for f64 {
    fn from(confidence: Confidence) -> f64 {
        f64::from(confidence.0) / 1000.0
    }
}

impl std::fmt::Display for Confidence {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0 {
            0..10 => write!(out, "under 1%"),
            thousandths => write!(out, "{}%", ((thousandths + 5) / 10).min(99)),
        }
    }
}

impl Repair {
    /// Below this confidence a patch is shown as a guess.
    pub const LEAST_FOR_A_FIX: f64 = 0.6;

    pub fn is_guess(&self) -> bool {
        self.confidence.is_some_and(|it| f64::from(it) < Repair::LEAST_FOR_A_FIX)
    }
}

/// Another patch, and the smallest input found that tells the two apart.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rival {
    pub description: String,
    /// As a line of a JSON Lines suite, as `--input` flags, or as a change to a test program.
    pub input: String,
    /// On that input, with the repair and with the rival.
    pub result: String,
    pub rival_result: String,
}

/// What supports a suspect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Engine {
    /// It is in a correction set of a formula with selectors.
    Maxsat,
    /// The solver found its values, with all else constant.
    Sat,
    /// Other values were tried in the machine.
    Probe,
    Edit,
    Coverage,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edit {
    #[serde(flatten)]
    pub place: Place,
    pub replacement: String,
}

/// One failing test, or one input found by model checking. Bytes that are not UTF-8 are replaced.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Failure {
    pub test: String,
    /// `wrong-output`, `wrong-exit`, `wrong-return`, `assertion`, `out-of-bounds` and so on.
    pub kind: String,
    pub message: String,
    /// In the user's code. For wrong output, the call that printed the first wrong byte, if any did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
    /// The calls that led there, innermost first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stack: Vec<Frame>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<NamedValue>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub args: Vec<String>,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub stdin: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected_stdout: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual_stdout: Option<String>,
    /// A test program's check that fails, as it is written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub check: Option<String>,
    /// What that check wanted ("3", "at least 3", "not NULL"), and what it got.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actual: Option<String>,
    /// The last lines that the program printed there, to standard output and to standard error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub printed: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub printed_errors: Option<String>,
    /// Files that the program looked for, and that are on disk but were not opened to it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unopened: Vec<String>,
    /// The run in the user's code, for the HTML and SARIF forms. Only the first failure has it.
    #[serde(skip)]
    pub steps: Vec<Step>,
    /// How many steps were dropped before the first of `steps`, in a long run.
    #[serde(skip)]
    pub steps_dropped: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    pub function: String,
    pub file: String,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedValue {
    pub name: String,
    pub value: String,
}

/// One execution of a statement or condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Innermost first, so the first frame is the step's own line.
    pub stack: Vec<Frame>,
    /// What it assigned, decided, returned or printed.
    pub values: Vec<NamedValue>,
}
