//! What the three formats have in common, before anything is inferred.

use super::value::Leaf;

pub(super) struct Run {
    pub property: String,
    /// Only plain text, which has no calls to tell it by, sets this.
    pub entry: Option<String>,
    /// False for plain text.
    pub has_calls: bool,
    /// All that came before `failure`.
    pub events: Vec<Event>,
    pub failure: Failure,
}

impl Run {
    /// `None` if `events` has no failure.
    pub fn new(property: String, mut events: Vec<Event>) -> Option<Run> {
        loop {
            if let Event::Failure(failure) = events.pop()? {
                return Some(Run { property, entry: None, has_calls: true, events, failure });
            }
        }
    }
}

pub(super) enum Event {
    Call(String),
    Return,
    Write(Write),
    Failure(Failure),
}

pub(super) struct Failure {
    pub description: String,
    pub location: Location,
}

pub(super) struct Write {
    /// As CBMC wrote it: `f$$x`, `a[2l]`.
    pub lhs: String,
    /// Tells locals of one name apart. Only XML has it.
    pub identifier: Option<String>,
    pub leaves: Vec<Leaf>,
    pub location: Location,
    pub role: Role,
    pub hidden: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Variable,
    Parameter,
    Input,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Location {
    pub file: String,
    pub function: Option<String>,
    pub line: u32,
}

impl Location {
    pub fn new(file: Option<&str>, function: Option<&str>, line: Option<&str>) -> Location {
        Location {
            file: file.unwrap_or_default().to_owned(),
            function: function.map(str::to_owned),
            line: line.and_then(|line| line.parse().ok()).unwrap_or(0),
        }
    }

    /// Whether this is in the program, and not in CBMC's start-up code or its C library.
    pub fn is_users(&self) -> bool {
        !self.file.starts_with('<') && self.function.as_deref().is_some_and(|it| !is_start_up(it))
    }
}

pub(super) fn is_start_up(function: &str) -> bool {
    matches!(function, "__CPROVER__start" | "_start" | "__CPROVER_initialize")
}
