//! `--since`: what has changed since a revision at which the tests passed, as evidence.
//!
//! The old version is today's program with the changes to its library undone. The tests stay today's.

mod git;
mod hunks;
mod parting;

use bugassist_c::source::{FileId, FileKind, Span};
use bugassist_cli::Failure;
use bugassist_ir::component::ComponentId;
use bugassist_ir::{Executable, FaultKind};
use bugassist_vm::case::Case;
use bugassist_vm::{Machine, Mode, Unwatched};
use rayon::prelude::*;

use self::hunks::{Hunk, undone};
use crate::load::usage;
use crate::{Budget, Subject, Test, Verdict};

/// Each costs a compilation of the changed files.
const MAX_LONE_UNDOINGS: usize = 8;
const MAX_REDUCTIONS: usize = 40;
/// The rest of the time is the search's.
const SHARE_OF_BUDGET: f64 = 0.7;
/// A statement further from deleted lines than this is not their neighbour.
const NEIGHBOUR_LINES: u32 = 8;

/// What the history says against a place, from nothing to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Involvement {
    None,
    /// It is new or changed, is next to deleted lines, or uses a macro that has changed.
    Touched,
    /// It is in the smallest set of changes found whose undoing makes the failing case pass.
    Needed,
    /// Undoing this one change makes every test pass.
    Undone,
}

/// With `old` in the place of `span`, every test passes.
#[derive(Clone, Debug)]
pub struct Undoing {
    pub span: Span,
    pub old: String,
}

#[derive(Debug, Default)]
pub struct Since {
    places: Vec<(Span, Involvement)>,
    /// The uses of the macros that are defined at `places`.
    uses: Vec<(Span, Involvement)>,
    parting: Option<Span>,
    /// The version of then, if it builds and passes the failing case.
    old: Option<Executable>,
    pub undoings: Vec<Undoing>,
}

fn overlap(left: Span, right: Span) -> bool {
    left.file == right.file && left.start < right.end && right.start < left.end
}

/// Where a construct is spelled: in a large macro's body, that is not where it is used.
fn written(span: Span) -> Span {
    span.in_body().unwrap_or(span)
}

impl Since {
    pub fn change(&self, span: Span) -> Involvement {
        let of = |places: &[(Span, Involvement)], span| {
            let known = places.iter().filter(|(place, _)| overlap(*place, span));
            known.map(|(_, change)| *change).max().unwrap_or(Involvement::None)
        };
        match span.in_body() {
            Some(body) => of(&self.places, body),
            None => of(&self.places, span).max(of(&self.uses, span)),
        }
    }

    /// The changed lines, and the neighbours of deleted ones, with at least that much against them.
    pub fn spans(&self, least: Involvement) -> impl Iterator<Item = Span> {
        self.places.iter().filter(move |(_, change)| *change >= least).map(|(span, _)| *span)
    }

    /// Whether this is where the failing case's run first parts from the old version's.
    pub fn parts_at(&self, span: Span) -> bool {
        self.parting.is_some_and(|parting| overlap(parting, written(span)))
    }
}

struct Inquiry<'a> {
    subject: &'a Subject,
    test: &'a Test,
    budget: Budget,
}

impl Subject {
    /// A version that is taken to be right: the reference, or else that of `--since`.
    pub fn trusted_version(&self) -> Option<&Executable> {
        self.reference.as_ref().or_else(|| self.since.as_ref()?.old.as_ref())
    }

    /// `case`, expecting what the trusted version does, if that runs it cleanly.
    pub fn as_trusted_version_does(&self, case: Case, max_steps: u64) -> Option<Case> {
        let (version, compare) = (self.trusted_version()?, self.config.comparison());
        bugassist_vm::Machine::borrow(|machine| {
            crate::cases::complete(machine, version, case, compare, max_steps)
        })
        .ok()
    }

    /// Fills in `since`, if the options name a revision.
    pub(crate) fn consult_history(&mut self) -> Result<(), Failure> {
        let Some(revision) = self.config.since.clone() else { return Ok(()) };
        let hunks = self
            .hunks_since(&revision)
            .map_err(|cause| usage(format!("--since {revision}: {cause}")))?;
        let Some(test) = self.failing().min_by_key(|test| (test.is_runaway(), test.outcome.steps))
        else {
            return Ok(());
        };
        let inquiry = Inquiry { subject: self, test, budget: self.budget.share(SHARE_OF_BUDGET) };
        let (since, notes) = inquiry.conclude(&hunks, &revision);
        self.since = Some(since);
        self.notes.extend(notes);
        Ok(())
    }

    /// In the order of their places, without those in test code.
    fn hunks_since(&self, revision: &str) -> Result<Vec<Hunk>, String> {
        let files = (0..).map(FileId).zip(&self.executable.program.sources.files);
        let files = files.filter(|(_, file)| file.kind == FileKind::User);
        let (files, paths): (Vec<_>, Vec<_>) =
            files.filter_map(|it| Some((it, it.1.path.canonicalize().ok()?))).unzip();
        let revision = git::Revision::open(revision, &paths)?;
        let of_file = |(&(id, file), path): (
            &(FileId, &bugassist_c::source::SourceFile),
            &std::path::PathBuf,
        )| {
            Ok(revision
                .old_text(path, &file.text)?
                .map_or(Vec::new(), |old| hunks::between(old, id, file)))
        };
        let all: Vec<Vec<Hunk>> =
            files.par_iter().zip(&paths).map(of_file).collect::<Result<_, String>>()?;
        let is_library = |hunk: &Hunk| {
            let components = self.executable.components.iter().map(|component| component.span);
            let mut inside = components.filter(|&span| overlap(span, hunk.span)).peekable();
            match inside.peek() {
                Some(_) => inside.any(|span| !self.is_trusted(span)),
                None => !self.is_trusted(hunk.span),
            }
        };
        Ok(all.into_iter().flatten().filter(is_library).collect())
    }
}

impl Inquiry<'_> {
    fn limit(&self) -> u64 {
        let before =
            self.test.case.part.as_ref().and_then(|part| part.start).map_or(0, |start| start.steps);
        4 * (self.test.patient_limit(&self.subject.executable) + before)
    }

    /// How the case fails, if it does.
    fn failure(&self, executable: &Executable) -> Option<FaultKind> {
        let (case, mode) = (&self.test.case, Mode::trial(self.limit()));
        Machine::borrow(|machine| {
            machine.run(executable, &executable.plain, case, mode, &mut Unwatched)
        })
        .kind()
    }

    /// Whether `old` calls a function that only today's program defines.
    fn lacks_functions(&self, old: &Executable) -> bool {
        let today = &self.subject.executable.program.functions;
        let mut missing = old.program.functions.iter().filter(|it| it.body.is_none());
        missing.any(|lacked| today.iter().any(|it| it.body.is_some() && it.name == lacked.name))
    }

    fn without(&self, hunks: &[&Hunk]) -> Option<Executable> {
        self.subject.build(&undone(hunks, &self.subject.executable.program.sources))
    }

    fn passes_without(&self, hunks: &[&Hunk]) -> bool {
        !self.budget.is_over()
            && self.without(hunks).is_some_and(|executable| self.failure(&executable).is_none())
    }

    /// Its lines if they hold code, or else the statements around it too.
    fn places(&self, hunk: &Hunk) -> Vec<Span> {
        let executable = &self.subject.executable;
        let file = executable.program.sources.file(hunk.span.file);
        let mut spans = executable
            .components
            .iter()
            .map(|it| written(it.span))
            .filter(|it| it.file == hunk.span.file);
        let bodies =
            executable.program.functions.iter().filter_map(|it| Some(it.body.as_ref()?.block.span));
        let macros = executable.program.sources.macros.iter().map(|it| it.body);
        let is_in_function = bodies.chain(macros).any(|body| body.contains(hunk.span));
        let is_deletion = hunk.lines.is_empty()
            || is_in_function && hunk.old_line_count > hunk.lines.len() as u32;
        let (all, own) = (spans.clone(), (!hunk.lines.is_empty()).then_some(hunk.span));
        if !is_deletion
            || spans.any(|span| overlap(span, hunk.span) || span.contains(hunk.span))
                && own.is_some()
        {
            return own.into_iter().collect();
        }
        let before = all.clone().filter(|it| it.start < hunk.span.start).max_by_key(|it| it.start);
        let before = before.filter(|it| file.line(it.end) + NEIGHBOUR_LINES >= hunk.lines.start);
        let after = all.filter(|it| it.start >= hunk.span.end).min_by_key(|it| it.start);
        let after = after.filter(|it| file.line(it.start) <= hunk.lines.end + NEIGHBOUR_LINES);
        let beside = Span {
            start: file.line_start(hunk.lines.start - 1),
            end: file.line_start(hunk.lines.end + 1),
            ..hunk.span
        };
        let places: Vec<Span> = [own, before, after].into_iter().flatten().collect();
        if places.is_empty() { vec![beside] } else { places }
    }

    fn is_run(&self, hunk: &Hunk) -> bool {
        let (places, components) = (self.places(hunk), &self.subject.executable.components);
        let mut components = (0..).map(ComponentId).zip(components.iter());
        components.any(|(id, it)| {
            places.iter().any(|&place| overlap(place, written(it.span))) && self.test.covers(id)
        })
    }

    /// Drops ever smaller groups from `hunks`, whose undoing makes the case pass, while that holds.
    fn reduce<'h>(&self, mut hunks: Vec<&'h Hunk>) -> Vec<&'h Hunk> {
        let (mut size, mut tries) = (hunks.len(), 0);
        while size > 1 {
            size = size.div_ceil(2);
            let mut start = 0;
            while start < hunks.len() && hunks.len() > 1 && tries < MAX_REDUCTIONS {
                let rest =
                    [&hunks[..start], hunks.get(start + size..).unwrap_or_default()].concat();
                tries += 1;
                if !rest.is_empty() && self.passes_without(&rest) {
                    hunks = rest
                } else {
                    start += size
                }
            }
        }
        hunks
    }

    fn at(&self, hunk: &Hunk) -> String {
        let file = self.subject.executable.program.sources.file(hunk.span.file).path.display();
        match hunk.lines.len() {
            0 => format!("the deletion before {file}:{}", hunk.lines.start),
            1 => format!("the change at {file}:{}", hunk.lines.start),
            _ => format!("the change at {file}:{}-{}", hunk.lines.start, hunk.lines.end - 1),
        }
    }

    fn conclude(&self, hunks: &[Hunk], revision: &str) -> (Since, Vec<String>) {
        let (mut since, name) = (Since::default(), &self.test.case.name);
        if hunks.is_empty() {
            return (
                since,
                vec![format!("nothing but test code has changed in this program since {revision}")],
            );
        }
        let all: Vec<&Hunk> = hunks.iter().collect();
        // The tests may need what a new file adds.
        let in_old_files: Vec<&Hunk> = hunks.iter().filter(|hunk| !hunk.is_new_file).collect();
        let versions = [&all]
            .into_iter()
            .chain(Some(&in_old_files).filter(|it| (1..all.len()).contains(&it.len())));
        let build = |hunks| {
            let old = self.without(Vec::as_slice(hunks))?;
            // A function that is missing shows only when it is called.
            let failure = self.failure(&old);
            (failure.is_none() || !self.lacks_functions(&old)).then_some((old, hunks, failure))
        };
        let old = versions.into_iter().find_map(build);
        let (mut needed, mut notes) = (Vec::new(), Vec::new());
        match old {
            _ if self.budget.is_over() => notes
                .push(format!("the version of {revision} was not run: {}", self.budget.reason())),
            None => notes.push(format!(
                "the version of {revision} does not build with today's tests, so it was not run"
            )),
            Some((_, _, Some(_))) => notes.push(format!(
                "the version of {revision} fails `{name}` too, so the fault may be older"
            )),
            Some((old, hunks, None)) => {
                needed = self.reduce(hunks.clone());
                // Changes that do not matter would part the runs sooner.
                let nearest = (needed.len() < hunks.len()).then(|| self.without(&needed)).flatten();
                let (nearest, hunks) =
                    nearest.as_ref().map_or((&old, hunks), |nearest| (nearest, &needed));
                let parting =
                    parting::find(self.subject, nearest, hunks, &self.test.case, self.limit());
                since.parting = parting.as_ref().map(|parting| parting.span);
                let parting = parting.map_or(String::new(), |it| {
                    format!("; the runs first part at {}", it.sentence)
                });
                notes.push(format!("the version of {revision} passes `{name}`{parting}"));
                since.old = Some(old);
            }
        }
        let is_in = |hunks: &[&Hunk], hunk: &Hunk| hunks.iter().any(|it| std::ptr::eq(*it, hunk));
        let mut lone = if needed.len() == 1 { needed.clone() } else { all.clone() };
        lone.sort_by_cached_key(|hunk| (!is_in(&needed, hunk), !self.is_run(hunk)));
        lone.truncate(MAX_LONE_UNDOINGS);
        let sources = &self.subject.executable.program.sources;
        let mends = |hunk: &&Hunk| {
            (needed.len() == 1 || self.passes_without(&[hunk]))
                && matches!(self.subject.verify(&undone(&[hunk], sources)), Verdict::Passes { .. })
        };
        let mending: Vec<&Hunk> = lone.into_par_iter().filter(mends).collect();
        notes.extend(
            mending.iter().map(|hunk| format!("undoing {} makes every test pass", self.at(hunk))),
        );
        if mending.is_empty() && (1..=3).contains(&needed.len()) {
            let named: Vec<String> = needed.iter().map(|hunk| self.at(hunk)).collect();
            notes.push(format!("undoing {} makes `{name}` pass", named.join(" and ")));
        }
        since.undoings =
            mending.iter().map(|hunk| Undoing { span: hunk.span, old: hunk.old.clone() }).collect();
        for hunk in hunks {
            let change = match (is_in(&mending, hunk), is_in(&needed, hunk)) {
                (true, _) => Involvement::Undone,
                (_, true) => Involvement::Needed,
                _ => Involvement::Touched,
            };
            since.places.extend(self.places(hunk).into_iter().map(|span| (span, change)));
            // The definition itself stays ahead of its uses.
            let changed = sources.macros.iter().filter(|it| overlap(it.definition, hunk.span));
            since
                .uses
                .extend(changed.flat_map(|it| &it.uses).map(|&span| (span, Involvement::Touched)));
        }
        (since, notes)
    }
}
