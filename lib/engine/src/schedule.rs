//! The plan of the search: which questions are asked, in which order, and what each may cost.

use std::collections::BTreeSet;

use bugassist_cli::{Failure, say};
use bugassist_diagnose::query::{Effort, Goal, failing_tests};
use bugassist_diagnose::reach::ochiai;
use bugassist_diagnose::units::{self, Unit};
use bugassist_diagnose::{counted, report, stats};
use bugassist_edits::{Finding, places_by_coverage, try_edits};
use bugassist_formats::report::Report;
use bugassist_maxsat::Solver;
use bugassist_project::{Reduction, Subject, Test};

use crate::progress::Progress;
use crate::rank::{self, Rank};
use crate::several::{self, Allowance, Found, Search};
use crate::single::{self, Care, Standing};

/// In steps.
const LONG_RUN: u64 = 2_000_000;
/// Fewer tests than this are passed by too many wrong repairs.
const TELLING_SUITE: usize = 5;
const DEFAULT_MAX_FAULTS: usize = 3;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub solver: Solver,
    pub rank: Rank,
    /// Record the first failing run step by step.
    pub with_steps: bool,
    pub shows_progress: bool,
    pub shows_stats: bool,
    /// Stop once the likeliest lines are known, and leave the rest unproven.
    pub is_hasty: bool,
}

/// A failure of an external solver is one of the report's notes.
pub fn localize(subject: &Subject, settings: &Settings) -> Report {
    search(subject, settings).0
}

pub fn search(subject: &Subject, settings: &Settings) -> (Report, Option<Failure>) {
    let failing = failing_tests(subject);
    let mut report = report::without_diagnoses(subject, &failing, settings.with_steps);
    let Some(&first) = failing.first() else { return (report, None) };
    let progress = Progress::new(settings.shows_progress);
    progress.phase("reducing the input", 1);
    let shrunk = subject.uses(Reduction::Shrinking).then(|| subject.shrink(first)).flatten();
    report
        .notes
        .extend(shrunk.as_ref().map(|shrunk| report::shrinking_note(subject, first, shrunk)));
    let tests: Vec<&Test> =
        shrunk.iter().filter(|_| subject.believes_shrunk(first)).chain(failing).collect();
    let units = units::units(subject, &tests);

    let mut failure = None;
    for group in tests.chunks(if subject.is_one_by_one { 1 } else { tests.len() }) {
        let goals: Vec<Goal> = group.iter().map(|test| Goal::new(subject, test)).collect();
        failure = failure.or(Plan { subject, settings, goals: &goals, progress: &progress }
            .follow(&units, &mut report));
    }
    if subject.budget.is_over() {
        report.complete = false;
        report.notes.push(subject.budget.reason());
    }
    report::conclude(&mut report);
    let times = progress.finish();
    if settings.shows_stats {
        let top = report.suspects.iter().find_map(|suspect| {
            units.iter().find(|unit| subject.place(unit.span) == suspect.place)
        });
        say("ba-pipe", &stats::table(subject, first, shrunk.as_ref(), &units, top));
        say("ba-pipe", &format!("the phases of the search{times}"));
    }
    (report, failure)
}

struct Plan<'a, 'b> {
    subject: &'a Subject,
    settings: &'b Settings,
    goals: &'b [Goal<'a>],
    progress: &'b Progress,
}

impl<'a> Plan<'a, '_> {
    fn follow(&self, units: &'a [Unit], report: &mut Report) -> Option<Failure> {
        let Plan { subject, goals, progress, .. } = *self;
        let mut found = Found { is_too_large: true, ..Found::default() };
        if !self.settings.solver.is_builtin() || !subject.uses(Reduction::Narrowing) {
            found = self.whole_formula(units);
        }
        let is_narrowed = found.is_too_large && subject.uses(Reduction::Narrowing);
        let mut singles = if is_narrowed { self.candidates(units) } else { Vec::new() };
        // On a very long run time may be up before the end, and edits tell the most for their cost.
        let early = (goals[0].test.outcome.steps.min(goals[0].test.step_limit) > LONG_RUN)
            .then(|| self.try_edits(&singles));
        single::adopt_edits(subject, goals, &mut singles, early.as_deref().unwrap_or_default());
        single::screen(subject, goals, &mut singles, progress);
        let findings = early.unwrap_or_else(|| {
            let findings = self.try_edits(&singles);
            single::adopt_edits(subject, goals, &mut singles, &findings);
            findings
        });
        let is_repaired = findings.iter().any(|finding| finding.repair.is_some());
        if is_narrowed {
            let care = match self.settings.is_hasty {
                true => Care::Hasty,
                false if is_repaired && subject.tests.len() >= TELLING_SUITE => Care::Brief,
                false => Care::Full,
            };
            single::prove(subject, goals, &mut singles, care, progress);
            if self.settings.rank == Rank::Frequency {
                single::count_cures(subject, goals, &mut singles, progress);
            }
            found = self.combine(units, &singles, is_repaired);
        }

        let mut limits: Vec<String> = found.limit.into_iter().collect();
        let standings: Vec<Standing> = singles.into_iter().chain(found.sets).collect();
        let open = standings.iter().filter(|standing| standing.is_open()).count();
        if open > 0 {
            limits.push(format!(
                "{} could be neither confirmed nor ruled out",
                counted(open, "candidate")
            ));
        }
        if standings.iter().any(|standing| matches!(standing.refutation, Some((_, false))))
            && limits.is_empty()
        {
            limits.push(report::BOUND_NOTE.to_owned());
        }
        report.complete &= limits.is_empty();
        limits.retain(|limit| !report.notes.contains(limit) && !subject.budget.is_over());
        report.notes.extend(limits);

        progress.phase("ranking", 1);
        let mut diagnoses: Vec<_> = standings
            .iter()
            .filter(|standing| standing.is_diagnosis())
            .map(|standing| report::diagnosis(subject, &standing.units))
            .collect();
        diagnoses.sort_by(|a, b| {
            (a.locations.len(), &a.locations).cmp(&(b.locations.len(), &b.locations))
        });
        diagnoses.dedup();
        diagnoses.retain(|diagnosis| !report.diagnoses.contains(diagnosis));
        report.diagnoses.extend(diagnoses);
        report.suspects.extend(rank::suspects(
            subject,
            goals,
            units,
            &standings,
            &findings,
            self.settings.rank,
        ));
        found.failure
    }

    /// The units that every failing run reaches, the most suspicious first.
    fn candidates(&self, units: &'a [Unit]) -> Vec<Standing<'a>> {
        let Plan { subject, goals, .. } = *self;
        let keeps_all = !subject.uses(Reduction::Slicing) || self.settings.rank == Rank::Frequency;
        let is_reached = |unit: &&Unit| {
            let is_static = unit.components.iter().any(|&id| subject.executable.is_static(id));
            goals.iter().take(single::SCREENING_GOALS).all(|goal| goal.reach().includes(unit))
                && (is_static
                    || goals
                        .iter()
                        .all(|goal| unit.components.iter().any(|&id| goal.test.covers(id))))
        };
        let mut reached: Vec<(f64, &Unit)> = units
            .iter()
            .filter(|unit| keeps_all || is_reached(unit))
            .map(|unit| (ochiai(subject, &unit.components), unit))
            .collect();
        reached.sort_by(|a, b| b.0.total_cmp(&a.0));
        reached
            .into_iter()
            .map(|(_, unit)| Standing::new(subject, vec![unit], goals.len()))
            .collect()
    }

    /// The lines that may be diagnoses come first. The others matter too, because code may be missing before them.
    fn try_edits(&self, singles: &[Standing]) -> Vec<Finding> {
        let subject = self.subject;
        // One edit seldom cures failures that have nothing to do with each other.
        if !subject.uses(Reduction::Edits) || self.goals.len() < subject.counts().failed {
            return Vec::new();
        }
        self.progress.phase("trying edits", 1);
        let standing = singles.iter().filter(|single| single.refutation.is_none());
        let (likely, unknown): (Vec<_>, Vec<_>) = standing.partition(|single| single.cured() > 0);
        let first = likely
            .into_iter()
            .chain(unknown)
            .flat_map(|single| units::components_of(&single.units));
        let mut seen = BTreeSet::new();
        let places: Vec<_> =
            first.chain(places_by_coverage(subject)).filter(|&id| seen.insert(id)).collect();
        try_edits(subject, &places, bugassist_edits::Effort::QUICK).findings
    }

    fn whole_formula(&self, units: &'a [Unit]) -> Found<'a> {
        const TRACTABLE_CLAUSES: usize = 1_000_000;
        let subject = self.subject;
        let clauses = if subject.uses(Reduction::Narrowing) {
            TRACTABLE_CLAUSES
        } else {
            subject.config.clause_limit()
        };
        let allowance = Allowance { clauses, conflicts: None, work: u64::MAX, sets: 10_000 };
        let max_faults = subject.config.max_faults;
        let search = Search::new(
            subject,
            self.goals,
            units.iter().collect(),
            &self.settings.solver,
            allowance,
        );
        search.run(0, max_faults.unwrap_or(DEFAULT_MAX_FAULTS), max_faults.is_none(), self.progress)
    }

    /// Sets of several units. A unit that is a diagnosis by itself is in none, and so stays constant.
    fn combine(&self, units: &'a [Unit], singles: &[Standing<'a>], is_repaired: bool) -> Found<'a> {
        let Plan { subject, goals, .. } = *self;
        let max_faults = subject.config.max_faults;
        let has_single = singles.iter().any(Standing::is_diagnosis);
        let is_ruled_out = |unit: &&Unit| {
            singles
                .iter()
                .all(|single| !std::ptr::eq(single.units[0], *unit) || single.refutation.is_some())
        };
        let rest: Vec<&Unit> = units.iter().filter(is_ruled_out).collect();
        if max_faults == Some(1) || rest.len() < 2 {
            return Found::default();
        }
        if has_single && self.settings.is_hasty {
            return Found {
                limit: Some("diagnoses of several lines were not looked for".to_owned()),
                ..Found::default()
            };
        }
        let max_size = max_faults.unwrap_or(DEFAULT_MAX_FAULTS);
        let may_grow = max_faults.is_none() && !has_single;
        let of_output = several::of_output_calls(subject, goals, &rest)
            .filter(|set| set.units.len() <= max_size || may_grow);
        // Beside something that explains all failures, more sets seldom matter. They get less, unless asked for.
        let allowance =
            if (has_single || is_repaired || of_output.is_some()) && max_faults.is_none() {
                Allowance {
                    clauses: 150_000,
                    conflicts: Some(2_000),
                    work: 60 * Effort::UNIT,
                    sets: 500,
                }
            } else {
                Allowance {
                    clauses: 1_000_000,
                    conflicts: Some(10_000),
                    work: 500 * Effort::UNIT,
                    sets: 2_000,
                }
            };
        let search = Search::new(subject, goals, rest, &Solver::default(), allowance);
        let mut found = search.run(0, max_size, may_grow, self.progress);
        let smallest =
            found.sets.iter().filter(|set| set.is_diagnosis()).map(|set| set.units.len()).min();
        found.sets.extend(of_output.filter(|set| {
            smallest.is_none_or(|smallest| set.units.len() <= smallest.max(max_size))
        }));
        found
    }
}
