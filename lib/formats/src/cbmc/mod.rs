//! CBMC's counterexamples, from `--trace` or `--stop-on-fail`, as JSON, XML or plain text.
//!
//! Each format is read into the same events. `classify` turns those into a [`Trace`], and `inputs`
//! picks from it the values that a replay needs.

mod classify;
mod event;
mod inputs;
mod json;
mod plain;
mod value;
mod xml;

use std::path::Path;

use crate::text::{self, Error};

pub use inputs::{Input, Site};

/// The counterexample for one failed property.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// `main.assertion.1`. Empty in plain text from `--stop-on-fail`, which does not name it.
    pub property: String,
    pub description: String,
    /// Where the property is: empty, 0 and `None` for what CBMC leaves out.
    pub file: String,
    pub line: u32,
    pub function: Option<String>,
    /// Plain text does not name the entry function, and only sometimes implies it.
    pub entry: Option<String>,
    /// The file and line of each check that failed on the way: CBMC runs on past a failed check.
    pub earlier_failures: Vec<(String, u32)>,
    pub steps: Vec<Assignment>,
    writes: Vec<classify::WholeWrite>,
}

/// One scalar getting a value. An array or a struct gives one for each leaf, without its padding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    /// `x`, `a[2]`, `s.f`, `return_value_nondet_int$0`
    pub lhs: String,
    /// The object representation. `None` for a pointer, an unknown, or more than 64 bits.
    ///
    /// XML gives a struct only as C text, so there `width` may be `None`: a negative number is then
    /// extended to 64 bits, and a floating-point one is as rounded as CBMC printed it.
    pub bits: Option<u64>,
    pub width: Option<u8>,
    /// The value as CBMC wrote it.
    pub text: String,
    pub function: Option<String>,
    pub file: String,
    pub line: u32,
    pub kind: Kind,
    /// CBMC's own bookkeeping, which plain text omits.
    pub hidden: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The value that a local starts with; hidden if an initialiser follows. CBMC writes
    /// declarations like assignments, so this is inferred: see [`Trace::inputs`].
    Declaration,
    /// An argument of a call. Plain text does not mark these, so some count as another kind there.
    Parameter,
    /// What CBMC made up to call the entry function with, or what `__CPROVER_input` recorded.
    Input,
    Ordinary,
}

/// Reads one trace for each failed property, in CBMC's order; `file` names the input in errors.
///
/// Output that is cut short, that has no verdict, or that reports a failure without its trace is an
/// error.
pub fn read_traces(file: &Path, bytes: &[u8]) -> Result<Vec<Trace>, Error> {
    let text = text::decode(file, bytes.to_vec())?.text;
    let start = text.trim_start();
    // A line of plain text may start with a bracket too: `[main.assertion.1] ...`.
    let is_json = start.starts_with('{')
        || start.strip_prefix('[').is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
    let runs = match start.chars().next() {
        None => return Err(Error::in_file(file, "empty, where CBMC's output was expected")),
        Some('<') if !start.starts_with("<built") => xml::read(file, &text)?,
        _ if is_json => json::read(file, &text)?,
        _ => plain::read(file, &text)?,
    };
    Ok(runs.into_iter().map(classify::trace).collect())
}

const NO_TRACE: &str = "CBMC reports a failure but no trace; run it with --trace";

/// `last_words` is the error that CBMC gave, if any.
fn no_verdict(last_words: Option<&str>) -> String {
    match last_words.map(|words| words.trim().chars().take(200).collect::<String>()) {
        Some(words) => format!("CBMC ended without a verdict: {words}"),
        None => "no verdict: this is not CBMC's output, or it is cut short".to_owned(),
    }
}
