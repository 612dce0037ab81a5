//! Whether a program is a test program, and which of its code is the test's.
//!
//! Test code is what checks, what reports for those checks, and what runs them. Names count only as
//! further evidence: a program that takes input, or that has nothing apart from itself to test, is
//! not made a test by being called one.

use std::path::{Component, Path, PathBuf};

use bugassist_c::source::{FileId, Span};
use bugassist_c::tree::{ExprKind, Function, FunctionId, GlobalKind, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::calls::{Calls, Functions};
use crate::signs::{Form, Inside, MODELLED_FAILURE, Reader};
use crate::tree::{self, first_word};
use crate::words::Tone;
use crate::{Certainty, Oracle, words};

/// By name, so that it holds for a patched program too, and can be stored.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TestCode {
    pub files: Vec<PathBuf>,
    /// Those in files that also hold code under test.
    pub functions: Vec<String>,
}

/// Test code, in terms of one program.
#[derive(Clone, Debug, Default)]
pub struct Region {
    files: FxHashSet<FileId>,
    /// Of the single functions, and of the variables and macros that only they use.
    spans: Vec<Span>,
}

impl Region {
    pub fn new(program: &Program, code: &TestCode) -> Region {
        let files = (0..).map(FileId).zip(&program.sources.files);
        let files = files.filter(|(_, file)| code.files.contains(&file.path)).map(|(id, _)| id);
        let mut region = Region { files: files.collect(), spans: Vec::new() };
        if code.functions.is_empty() {
            return region;
        }
        let mut is_only_tested = FxHashMap::default();
        for (id, body) in program.user_functions() {
            let function = program.function(id);
            let is_listed = code.functions.contains(&function.name);
            if is_listed {
                region.spans.extend([function.span, body.block.span]);
            }
            let is_test = is_listed || region.files.contains(&function.span.file);
            for expr in body.block.all_expressions() {
                if let ExprKind::Global(global) = expr.kind {
                    *is_only_tested.entry(global).or_insert(true) &= is_test;
                }
            }
        }
        let globals = is_only_tested.into_iter().filter(|it| it.1).map(|it| program.global(it.0));
        let variables = globals.filter(|global| global.kind == GlobalKind::Variable);
        region.spans.extend(variables.map(|global| global.written.declarator));
        let is_own = |uses: &[Span]| !uses.is_empty() && uses.iter().all(|&it| region.contains(it));
        let has_tests = |file| region.spans.iter().any(|span| span.file == file);
        let macros = program
            .sources
            .macros
            .iter()
            .filter(|it| has_tests(it.definition.file) && is_own(&it.uses));
        let definitions: Vec<Span> = macros.map(|it| it.definition).collect();
        region.spans.extend(definitions);
        region
    }

    pub fn contains(&self, span: Span) -> bool {
        self.files.contains(&span.file) || self.spans.iter().any(|own| own.contains(span))
    }
}

/// The checks that one function makes.
#[derive(Default)]
struct Checks {
    /// Those by a macro or a helper.
    formal: Vec<Span>,
    /// How many of those count or announce their failure.
    reporting: usize,
    helpers: Vec<FunctionId>,
    asserts: usize,
    loud: usize,
    plain: usize,
    /// How many of all say loudly that a test fails, and how many of those go on after it.
    shouting: usize,
    tallying: usize,
}

impl Checks {
    fn any(&self) -> bool {
        self.formal.len() + self.asserts + self.loud + self.plain > 0
    }
}

struct Finder<'a> {
    program: &'a Program,
    calls: &'a Calls,
    main: FunctionId,
    checks: FxHashMap<FunctionId, Checks>,
    /// The functions that lead to a report of a failure.
    reporters: Functions,
    /// Those that use the assertions of a framework that the library models.
    modelled: Vec<FunctionId>,
}

pub fn find(program: &Program, oracle: Oracle, is_run: bool) -> Option<TestCode> {
    let is_harness = |name: &str| name.starts_with("nondet_") || name.starts_with("__VERIFIER_");
    if program.functions.iter().any(|it| is_harness(&it.name) || it.name == "reach_error") {
        return None;
    }
    let calls = Calls::new(program);
    let is_modelled = |id: &FunctionId| {
        calls.named[id].iter().any(|&it| program.function(it).name == MODELLED_FAILURE)
    };
    let ids = || program.user_functions().map(|(id, _)| id);
    let modelled: Vec<FunctionId> = ids().filter(is_modelled).collect();
    let main = ids().find(|&id| program.function(id).name == "main")?;
    let reader = Reader::new(program, &calls);
    let insides: Vec<Inside> =
        program.user_functions().filter_map(|(id, _)| reader.inside(id)).collect();
    let reports = |inside: &&Inside| {
        let sides = inside
            .body
            .block
            .all_expressions()
            .into_iter()
            .filter_map(|it| inside.failing_side(it));
        let mut arms = inside.all_failing().into_iter().map(|(_, arm)| arm).chain(sides);
        inside.body.parameter_count > 0
            && arms.any(|arm| {
                arm.signs.reports()
                    || (arm.form == Form::Named && arm.signs.tone.is_some() && arm.signs.flags)
            })
    };
    let reporters = calls.leading_to(insides.iter().filter(reports).map(|inside| inside.id));
    let checks = insides.iter().map(|inside| (inside.id, checks_of(inside, &reporters))).collect();
    Finder { program, calls: &calls, main, checks, reporters, modelled }.decide(oracle, is_run)
}

fn checks_of(inside: &Inside, reporters: &Functions) -> Checks {
    let (program, mut checks) = (inside.reader.program, Checks::default());
    let arms = inside.all_failing().into_iter().map(|(statement, arm)| (statement.span, arm));
    let expressions = inside.body.block.all_expressions();
    let sides = expressions.iter().filter_map(|it| Some((it.span, inside.failing_side(it)?)));
    for (span, arm) in arms.chain(sides) {
        let (signs, shouts) = (arm.signs, arm.signs.tone == Some(Tone::Shout));
        checks.shouting += usize::from(shouts);
        checks.tallying += usize::from(shouts && (signs.counts || signs.flags || signs.returns));
        let is_macro = arm.form != Form::Plain && first_word(&program.sources, span) != "if";
        if is_macro
            && (arm.signs.reports()
                || (arm.form == Form::Named && arm.certainty > Certainty::Likely))
        {
            checks.formal.push(span);
            checks.reporting += usize::from(arm.signs.reports());
        } else if arm.certainty == Certainty::Loud || arm.signs.counts {
            checks.loud += 1;
        } else {
            checks.plain += 1;
        }
    }
    let mut helpers = Vec::new();
    for expr in expressions {
        checks.asserts += usize::from(matches!(expr.kind, ExprKind::Assert { .. }));
        let Some((callee, _)) = tree::call(expr) else { continue };
        let names = [&program.function(callee).name, first_word(&program.sources, expr.span)];
        if !names.iter().any(|name| words::names_check(name)) {
            continue;
        }
        if reporters.contains(&callee) {
            checks.formal.push(expr.span);
            checks.reporting += 1;
            helpers.push(callee);
        } else if checks.formal.contains(&expr.span) || !expr.span.exact {
            helpers.extend(inside.reader.summary(callee).reports().then_some(callee));
        }
    }
    Checks { helpers, ..checks }
}

/// Absolute, and without `..`.
fn normal(path: &Path) -> Vec<String> {
    let mut parts = Vec::new();
    for part in std::path::absolute(path).unwrap_or_default().components() {
        match part {
            Component::Normal(name) => parts.push(name.to_string_lossy().into_owned()),
            Component::ParentDir => drop(parts.pop()),
            _ => {}
        }
    }
    parts
}

impl Finder<'_> {
    fn file_of(&self, function: FunctionId) -> FileId {
        self.program.function(function).span.file
    }

    fn stem(&self, file: FileId) -> &str {
        self.program.sources.file(file).path.file_stem().and_then(|it| it.to_str()).unwrap_or("")
    }

    fn user_files(&self) -> impl Iterator<Item = FileId> {
        let files = (0..).map(FileId).zip(&self.program.sources.files);
        files.filter(|(_, file)| file.kind == bugassist_c::source::FileKind::User).map(|(id, _)| id)
    }

    /// The files that define a function, or a macro of several statements that is used.
    fn files_with_code(&self) -> FxHashSet<FileId> {
        let sources = &self.program.sources;
        let macros = sources
            .macros
            .iter()
            .filter(|it| !it.uses.is_empty() && sources.text(it.body).contains(';'));
        self.checks
            .keys()
            .map(|&id| self.file_of(id))
            .chain(macros.map(|it| it.definition.file))
            .collect()
    }

    /// The files that are called tests, or lie in a folder of tests that the rest is not in.
    fn named_files(&self, with_code: &FxHashSet<FileId>) -> FxHashSet<FileId> {
        let path = |file| normal(&self.program.sources.file(file).path);
        let main = path(self.file_of(self.main));
        let shared = |file| main.iter().zip(path(file)).take_while(|(a, b)| *a == b).count();
        let common = with_code.iter().map(|&file| shared(file)).min().unwrap_or(0);
        let is_named = |&file: &FileId| {
            let parts = path(file);
            let folders = parts.get(common..parts.len().saturating_sub(1)).unwrap_or_default();
            words::names_test(self.stem(file))
                || folders.iter().any(|it| words::names_test_folder(it))
        };
        self.user_files().filter(is_named).collect()
    }

    /// Adds the files that report for the checks in `tests`, and those that check by their means.
    /// Returns the first kind.
    fn grow(&self, tests: &mut FxHashSet<FileId>) -> FxHashSet<FileId> {
        let (sources, mut frameworks) = (&self.program.sources, FxHashSet::default());
        let has_functions =
            |file| self.checks.keys().any(|&id| self.stem(self.file_of(id)) == self.stem(file));
        // Each use of a macro that checks, with the file that defines it.
        let mut definers: FxHashMap<(FileId, u32), Vec<FileId>> = FxHashMap::default();
        for known in sources.macros.iter().filter(|it| it.takes_arguments) {
            for used in known.uses.iter().filter(|it| it.exact || words::names_check(&known.name)) {
                definers.entry((used.file, used.start)).or_default().push(known.definition.file);
            }
        }
        loop {
            let before = tests.len() + frameworks.len();
            for (&id, checks) in &self.checks {
                let (own, function) = (self.file_of(id), self.program.function(id));
                let macros =
                    checks.formal.iter().filter_map(|span| definers.get(&(span.file, span.start)));
                let means = macros.flatten().copied().filter(|&file| {
                    checks.reporting > 0 || tests.contains(&file) || !has_functions(file)
                });
                let helpers =
                    checks.helpers.iter().filter(|helper| self.checks.contains_key(helper));
                let helpers = helpers.map(|&helper| self.file_of(helper));
                let means: Vec<FileId> = means.chain(helpers).filter(|&file| file != own).collect();
                let is_run_as_test = words::names_test(&function.name)
                    && checks.any()
                    && function.body.as_ref().is_some_and(|body| body.parameter_count == 0)
                    && (self.calls.addressed.contains(&id)
                        || self
                            .calls
                            .callers(id)
                            .iter()
                            .any(|&it| tests.contains(&self.file_of(it))));
                if tests.contains(&own) {
                    frameworks.extend(&means);
                    tests.extend(means);
                } else if is_run_as_test
                    || (checks.reporting > 0 && means.iter().any(|it| tests.contains(it)))
                {
                    tests.insert(own);
                }
            }
            // A framework's header and its C file go together.
            let is_kin =
                |&file: &FileId| frameworks.iter().any(|&it| self.stem(it) == self.stem(file));
            let kin: Vec<FileId> = self.user_files().filter(is_kin).collect();
            tests.extend(&kin);
            frameworks.extend(kin);
            if tests.len() + frameworks.len() == before {
                return frameworks;
            }
        }
    }

    /// In files that test themselves: what checks, what runs that, and what reports for it.
    fn test_functions(&self, mixed: &FxHashSet<FileId>) -> Functions {
        let is_own = |id: &FunctionId| mixed.contains(&self.file_of(*id));
        let is_test = |(&id, checks): (&FunctionId, &Checks)| {
            let is_named = words::names_test(&self.program.function(id).name);
            (checks.reporting + checks.tallying > 0
                || (is_named && checks.any())
                || self.reporters.contains(&id))
            .then_some(id)
        };
        let mut found =
            self.calls.leading_to(self.checks.iter().filter_map(is_test).filter(is_own));
        found.extend(self.checks.values().flat_map(|checks| &checks.helpers));
        let runners = self.calls.named.iter().filter(|(_, named)| !named.is_disjoint(&found));
        let mut found = self.calls.leading_to(
            runners.map(|(&id, _)| id).chain(found.iter().copied()).collect::<Vec<_>>(),
        );
        let runs_tests = |id: &&FunctionId| {
            self.checks[id].loud > 0 && self.calls.callers(**id).iter().all(|it| found.contains(it))
        };
        let more: Vec<FunctionId> =
            self.calls.indirect.iter().filter(runs_tests).copied().collect();
        found.extend(more);
        found.insert(self.main);
        found.extend(&self.modelled);
        found.retain(is_own);
        found
    }

    /// Whether the code reads standard input, or `main` looks at its arguments.
    fn takes_input(&self, functions: &[FunctionId]) -> bool {
        let reads = |&id: &FunctionId| {
            let body = self.program.function(id).body.as_ref();
            body.into_iter().flat_map(|it| it.block.all_expressions()).any(|expr| match &expr.kind {
                ExprKind::Function(named) => ["scanf", "getchar", "gets"].contains(&&*self.program.function(*named).name),
                ExprKind::Global(global) => self.program.global(*global).name.ends_with("stdin"),
                ExprKind::Index { pointer, .. } if id == self.main => {
                    matches!(&pointer.kind, ExprKind::Load(place) if matches!(place.kind, ExprKind::Local(local) if local.0 == 1 && body.is_some_and(|it| it.parameter_count > 1)))
                }
                _ => false,
            })
        };
        functions.iter().any(reads)
    }

    fn decide(&self, oracle: Oracle, is_run: bool) -> Option<TestCode> {
        let with_code = self.files_with_code();
        let named = self.named_files(&with_code);
        let mut tests = named.clone();
        tests.insert(self.file_of(self.main));
        tests.extend(self.modelled.iter().map(|&id| self.file_of(id)));
        let frameworks = self.grow(&mut tests);

        let is_separate = with_code.iter().any(|file| !tests.contains(file));
        let has_header = |file| {
            self.user_files().any(|other| other != file && self.stem(other) == self.stem(file))
        };
        let is_mixed = |&file: &FileId| {
            !frameworks.contains(&file)
                && (!is_separate || (!named.contains(&file) && has_header(file)))
        };
        let mixed: FxHashSet<FileId> = tests.iter().copied().filter(is_mixed).collect();
        let single = self.test_functions(&mixed);
        tests.retain(|file| !mixed.contains(file));
        let is_test = |id: &FunctionId| single.contains(id) || tests.contains(&self.file_of(*id));
        let (own, others): (Vec<FunctionId>, Vec<_>) =
            self.checks.keys().copied().partition(is_test);
        if others.is_empty() && !is_separate {
            return None;
        }

        let count =
            |of: fn(&Checks) -> usize| own.iter().map(|id| of(&self.checks[id])).sum::<usize>();
        let has_checks = own.iter().any(|id| self.checks[id].any());
        let has_named_test = own.iter().any(|id| {
            let function = self.program.function(*id);
            words::names_test(&function.name)
                && self.checks[id].any()
                && function.body.as_ref().is_some_and(|body| body.parameter_count == 0)
        });
        let is_named = is_separate && mixed.is_empty() && named.contains(&self.file_of(self.main));
        let is_closed = || !self.takes_input(&own);
        let has_verdicts = if is_separate && mixed.is_empty() {
            count(|it| it.formal.len() + it.asserts + it.loud) >= 3
                || count(|it| it.shouting + it.reporting) > 0
        } else {
            count(|it| it.tallying) > 0
        };
        let is_test_program = !self.modelled.is_empty()
            || count(|it| it.reporting) >= 2
            || (is_named
                && count(|it| it.formal.len() + it.asserts + it.loud) > 0
                && (has_named_test || is_run || is_closed()))
            || ((has_named_test || (is_named && (has_checks || is_run))) && is_closed())
            || (oracle == Oracle::Checks && has_verdicts && is_closed());
        if !is_test_program {
            return None;
        }
        let mut files: Vec<PathBuf> =
            tests.iter().map(|&file| self.program.sources.file(file).path.clone()).collect();
        let mut functions: Vec<String> =
            single.iter().map(|&id| self.program.function(id).name.clone()).collect();
        files.sort();
        functions.sort();
        Some(TestCode { files, functions })
    }
}

/// A modelled framework may bring the program's `main`. That then counts as its first test's.
pub fn adopt_main(program: &mut Program) {
    let is_brought =
        |it: &Function| it.name == "main" && it.body.is_some() && !program.sources.is_user(it.span);
    let Some(main) = program.functions.iter().position(is_brought) else { return };
    let calls = Calls::new(program);
    let registers = |id: &FunctionId| {
        calls.named[id].iter().any(|&it| program.function(it).name == "__ba_cr_add")
    };
    let first = program.user_functions().map(|(id, _)| id).find(registers);
    if let Some(span) = first.map(|id| program.function(id).span) {
        program.functions[main].span = span;
    }
}
