//! The test programs of a project besides the one that is searched, and what they say of a line or
//! of a patch.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use bugassist_c::source::{FileKind, Span};
use bugassist_formats::report::TestCounts;
use bugassist_ir::component::ComponentId;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::launch::Contrary;
use crate::{Subject, Verdict};

/// By the searched program's number of a file, and a line.
type Lines = FxHashMap<(u32, u32), TestCounts>;

#[derive(Default)]
pub(crate) struct Others {
    /// The failing ones first, because they are the likeliest to refute a patch.
    programs: Vec<Subject>,
    pub(super) contraries: Vec<Contrary>,
    /// The notes that matter also when another program is searched.
    pub(super) remarks: Vec<String>,
    lines: OnceLock<Lines>,
}

fn add(sum: &mut TestCounts, more: TestCounts) {
    sum.passed += more.passed;
    sum.failed += more.failed;
}

fn is_same(left: &Path, right: &Path) -> bool {
    left == right
        || left.file_name() == right.file_name()
            && left.canonicalize().is_ok_and(|it| right.canonicalize().ok() == Some(it))
}

impl Others {
    pub(super) fn adopt(&mut self, mut programs: Vec<Subject>) {
        programs.sort_by_key(|program| program.failing().next().is_none());
        self.programs = programs;
    }

    pub fn programs(&self) -> &[Subject] {
        &self.programs
    }

    pub fn counts(&self) -> TestCounts {
        let mut counts = TestCounts { passed: self.contraries.len(), failed: 0 };
        self.programs.iter().for_each(|program| add(&mut counts, program.counts()));
        counts
    }
}

impl Subject {
    /// The cases of the project's other test programs. `counts` includes them.
    pub fn counts_elsewhere(&self) -> TestCounts {
        self.others.counts()
    }

    /// How many of those cases run the line on which `span` starts.
    pub fn elsewhere(&self, span: Span) -> TestCounts {
        let lines = self.others.lines.get_or_init(|| {
            let each: Vec<Lines> =
                self.others.programs.par_iter().map(|it| self.lines_run_by(it)).collect();
            let mut all = Lines::default();
            each.into_iter()
                .flatten()
                .for_each(|(line, counts)| add(all.entry(line).or_default(), counts));
            all
        });
        let span = span.in_body().unwrap_or(span);
        let line = self.executable.program.sources.file(span.file).line(span.start);
        lines.get(&(span.file.0, line)).copied().unwrap_or_default()
    }

    fn lines_run_by(&self, other: &Subject) -> Lines {
        let (own, sources) = (&self.executable.program.sources, &other.executable.program.sources);
        let shared: Vec<Option<usize>> = (sources.files.iter())
            .map(|file| {
                own.files
                    .iter()
                    .position(|it| it.kind == FileKind::User && is_same(&it.path, &file.path))
            })
            .collect();
        let mut components: FxHashMap<(u32, u32), Vec<ComponentId>> = FxHashMap::default();
        for (id, component) in (0..).map(ComponentId).zip(other.executable.components.iter()) {
            let Span { file, start, .. } = component.span.in_body().unwrap_or(component.span);
            if let Some(known) = shared[file.0 as usize] {
                components
                    .entry((known as u32, sources.file(file).line(start)))
                    .or_default()
                    .push(id);
            }
        }
        let counts = |ids: &[ComponentId]| {
            let runs_it = |test: &&crate::Test| ids.iter().any(|&id| test.covers(id));
            TestCounts {
                passed: other.passing().filter(runs_it).count(),
                failed: other.failing().filter(runs_it).count(),
            }
        };
        components.into_iter().map(|(line, ids)| (line, counts(&ids))).collect()
    }

    /// Whether the rest of the project's tests pass with `patched`.
    pub(crate) fn others_accept(&self, patched: &[(PathBuf, String)]) -> bool {
        let Others { programs, contraries, .. } = &self.others;
        let accepts = |other: &Subject| {
            let mut files = other.executable.program.sources.files.iter();
            match files.any(|file| patched.iter().any(|(path, _)| is_same(path, &file.path))) {
                true => matches!(other.verify(patched), Verdict::Passes { .. }),
                false => other.failing().next().is_none(),
            }
        };
        let still_fail = |executable| contraries.iter().all(|contrary| contrary.holds(&executable));
        (contraries.is_empty() || self.build(patched).is_some_and(still_fail))
            && programs.par_iter().all(accepts)
    }
}
