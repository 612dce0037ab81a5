//! What a case is called: its test function, the line in that, and a count if the line has several.

use bugassist_c::tree::FunctionId;
use bugassist_ir::native::mark::Mark;
use rustc_hash::FxHashMap;

use super::timeline::Open;
use crate::Subject;

/// A test function and a line of it.
pub type Site = (FunctionId, u32);

pub struct Names<'a> {
    subject: &'a Subject,
    counts: FxHashMap<Site, u32>,
}

impl Subject {
    /// Whether a function of test code begins with a mark. A helper that only compares does not.
    pub fn has_marks(&self, function: FunctionId) -> bool {
        self.entry_mark(function).is_some()
    }

    /// Whether a function fails the check that calls it.
    pub fn is_check_helper(&self, function: FunctionId) -> bool {
        let mut marks =
            self.test_program.iter().flat_map(|program| program.marks.all.iter().skip(1));
        !self.has_marks(function) && marks.any(|mark| mark.function == function)
    }

    /// Whether cases are named after this function.
    pub fn is_test_function(&self, function: FunctionId) -> bool {
        self.entry_mark(function).is_some_and(|kind| self.names_cases(kind, function))
    }

    fn entry_mark(&self, function: FunctionId) -> Option<Mark> {
        let mut marks = self.test_program.as_ref()?.marks.all.iter();
        marks.find(|it| it.function == function && it.kind.opens_scope()).map(|it| it.kind)
    }

    fn names_cases(&self, kind: Mark, function: FunctionId) -> bool {
        let name = &self.executable.program.function(function).name;
        let is_named = || name.starts_with("test_") || self.name_by_macro(function).is_some();
        kind == Mark::Test || (kind == Mark::Function && is_named())
    }

    /// `TEST(parser, empty)` is known as `parser.empty`, whatever function it defines.
    fn name_by_macro(&self, function: FunctionId) -> Option<String> {
        let program = &self.executable.program;
        let function = program.function(function);
        let (_, arguments) = program.sources.text(function.span).split_once('(')?;
        let words = arguments.split([',', ')']).map(str::trim);
        let words: Vec<&str> =
            words.filter(|word| !word.is_empty() && function.name.contains(word)).take(2).collect();
        (!words.is_empty()).then(|| words.join("."))
    }
}

impl<'a> Names<'a> {
    pub fn new(subject: &'a Subject) -> Names<'a> {
        Names { subject, counts: FxHashMap::default() }
    }

    /// Counts one more case where the run stands, and gives its number there.
    pub fn next(&mut self, open: &[Open]) -> (Site, u32) {
        let program = &self.subject.executable.program;
        let is_test = |open: &Open| {
            !open.is_called_back && self.subject.names_cases(open.kind, open.function)
        };
        let from_test = &open[open.iter().rposition(is_test).unwrap_or(0)..];
        let rounds = from_test.iter().skip(1).take_while(|open| open.kind == Mark::Round).count();
        let site = from_test.get(rounds).map_or((self.subject.executable.entry, 0), |open| {
            (open.function, program.sources.file(open.statement.file).line(open.statement.start))
        });
        let count = self.counts.entry(site).or_insert(0);
        *count += 1;
        (site, *count)
    }

    /// Once the run is over.
    pub fn name(&self, (site, number): (Site, u32)) -> String {
        let own = || self.subject.executable.program.function(site.0).name.clone();
        let function = self.subject.name_by_macro(site.0).unwrap_or_else(own);
        match self.counts.get(&site) {
            _ if site.1 == 0 => function,
            Some(1) => format!("{function}:{}", site.1),
            _ => format!("{function}:{}#{number}", site.1),
        }
    }
}
