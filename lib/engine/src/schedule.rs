//! The whole search: which questions are asked, and in which order. The cheap ones come first, and
//! each step works from the most suspicious line down until its allowance is spent.

use bugassist_cli::{Failure, say};
use bugassist_diagnose::query::{Goal, failing_tests};
use bugassist_diagnose::units::{self, Unit};
use bugassist_diagnose::{counted, report, stats};
use bugassist_edits::Finding;
use bugassist_formats::report::Report;
use bugassist_maxsat::Solver;
use bugassist_patterns::History;
use bugassist_project::{Reduction, Subject, Test};

use crate::clues::Clues;
use crate::dossier::Known;
use crate::listing::{self, Rank};
use crate::mending::{self, Mended, mend};
use crate::openings::{self, Cure};
use crate::progress::Progress;
use crate::several::{self, Combiner, Found};
use crate::single::Singles;
use crate::standing::Standing;
use crate::tuning;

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

    let (past, mut failure) = match mending::past(subject) {
        Ok(past) => (past, None),
        Err(failure) => (None, Some(failure)),
    };
    for group in tests.chunks(if subject.is_one_by_one { 1 } else { tests.len() }) {
        let goals = Goal::each(subject, group, tuning::SCREENING_GOALS);
        let schedule = Schedule {
            subject,
            settings,
            goals: &goals,
            units: &units,
            progress: &progress,
            past: past.as_ref(),
        };
        failure = failure.or(schedule.follow(&mut report));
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

struct Schedule<'a, 'b> {
    subject: &'a Subject,
    settings: &'b Settings,
    goals: &'b [Goal<'a>],
    units: &'a [Unit],
    progress: &'b Progress,
    past: Option<&'b History>,
}

impl<'a> Schedule<'a, '_> {
    fn follow(&self, report: &mut Report) -> Option<Failure> {
        let Schedule { subject, settings, goals, units, progress, .. } = *self;
        progress.phase("comparing the tests", 1);
        let clues = Clues::of(subject, goals, units);

        let mut found = Found { is_too_large: true, ..Found::default() };
        let wants_whole = !settings.solver.is_builtin() || !subject.uses(Reduction::Narrowing);
        if wants_whole && subject.uses(Reduction::Solver) {
            found = self.whole_formula();
        }
        let is_narrowed = found.is_too_large && subject.uses(Reduction::Narrowing);

        let mut singles = Singles::new(subject, goals, &clues, progress);
        if is_narrowed {
            singles.probe();
        }
        let mended = self.try_edits(&singles);
        let findings = mended.as_ref().map(|it| it.findings(subject)).unwrap_or_default();
        report.notes.extend(mended.iter().flat_map(|it| it.notes.clone()));
        let (mut standings, mut cures) = (Vec::new(), Vec::new());
        if is_narrowed {
            let is_repaired = findings.iter().any(|(finding, _)| finding.is_repair);
            let has_suite =
                subject.tests.len() >= tuning::TELLING_SUITE || !subject.whole_runs().is_empty();
            let best = mended.as_ref().and_then(|it| it.pool.first());
            let is_named = best.is_some_and(|it| it.repaired.origin.cause.is_some());
            singles.adopt(findings.iter().map(|(finding, _)| finding).collect());
            singles.prove(match (settings.is_hasty, has_suite, is_repaired) {
                (true, ..) | (_, true, true) => tuning::BRIEF_PROOF,
                (_, true, false) => tuning::SUITE_PROOF,
                (_, false, _) if is_named => tuning::SUITE_PROOF,
                (_, false, _) => tuning::FULL_PROOF,
            });
            if settings.rank == Rank::Frequency {
                singles.count_cures();
            }
            standings = singles.into_standings();
            found = self.combine(&standings, is_repaired);
            let findings: Vec<_> = findings.iter().map(|(finding, _)| finding).collect();
            let guesses = match (found.is_too_large, has_suite, is_repaired) {
                (false, ..) | (_, true, true) => 0,
                (_, true, false) => tuning::GUESSED_OPENINGS.0,
                (_, false, _) => tuning::GUESSED_OPENINGS.1,
            };
            cures = self.try_openings(&standings, &findings, guesses);
        }
        standings.extend(found.sets);

        progress.phase("ranking", 1);
        self.note_limits(&standings, found.limit, report);
        self.list_diagnoses(&standings, report);
        report.diagnoses.extend(cures.iter().map(|cure| cure.diagnosis.clone()));
        let known = Known {
            subject,
            goals,
            units,
            clues: &clues,
            standings: &standings,
            cures: &cures,
            findings: &findings,
            has_tried_edits: mended.is_some(),
        };
        listing::list(&known, settings.rank, report);
        found.failure
    }

    fn try_edits(&self, singles: &Singles) -> Option<Mended> {
        let subject = self.subject;
        // One edit seldom cures failures that have nothing to do with each other.
        if !subject.uses(Reduction::Edits) || self.goals.len() < subject.failing().count() {
            return None;
        }
        self.progress.phase("trying edits", 1);
        Some(mend(
            subject,
            (&singles.places(), singles.units()),
            singles.fit(tuning::EDITS_TO_RANK),
            self.past,
        ))
    }

    fn try_openings(&self, lines: &[Standing], findings: &[&Finding], guesses: usize) -> Vec<Cure> {
        if self.settings.is_hasty {
            return Vec::new();
        }
        self.progress.phase("looking for missing code", 1);
        let opened = openings::open(self.subject, self.goals, lines, findings, guesses);
        opened.map_or(Vec::new(), |opened| openings::cures(&opened, tuning::OPENING.0))
    }

    fn whole_formula(&self) -> Found<'a> {
        let Schedule { subject, goals, units, .. } = *self;
        let mut limits = tuning::WHOLE_FORMULA;
        if !subject.uses(Reduction::Narrowing) {
            limits.clauses = subject.config.clause_limit();
        }
        let max_faults = subject.config.max_faults;
        Combiner::new(subject, goals, units.iter().collect(), &self.settings.solver, limits).run(
            max_faults.unwrap_or(tuning::MAX_FAULTS),
            max_faults.is_none(),
            self.progress,
        )
    }

    /// Sets of several units. A unit that is a diagnosis by itself is in none, and so stays constant.
    fn combine(&self, singles: &[Standing<'a>], is_repaired: bool) -> Found<'a> {
        let Schedule { subject, goals, units, .. } = *self;
        let max_faults = subject.config.max_faults;
        let has_single = singles.iter().any(Standing::is_diagnosis);
        let standing = singles.iter().filter(|single| single.refutation.is_none());
        let standing: rustc_hash::FxHashSet<_> =
            standing.map(|single| std::ptr::from_ref(single.units[0])).collect();
        let rest: Vec<&Unit> =
            units.iter().filter(|&unit| !standing.contains(&std::ptr::from_ref(unit))).collect();
        if max_faults == Some(1) || rest.len() < 2 {
            return Found::default();
        }
        let is_hasty = self.settings.is_hasty || goals[0].length() > tuning::VERY_LONG_RUN;
        if (has_single && is_hasty) || !subject.uses(Reduction::Solver) {
            return Found {
                limit: Some("diagnoses of several lines were not looked for".to_owned()),
                ..Found::default()
            };
        }
        let max_size = max_faults.unwrap_or(tuning::MAX_FAULTS);
        let may_grow = max_faults.is_none() && !has_single;
        let of_output = several::of_output_calls(subject, goals, &rest)
            .filter(|set| set.units.len() <= max_size || may_grow);
        let is_explained = has_single || is_repaired || of_output.is_some();
        let limits = match is_explained && max_faults.is_none() {
            true => tuning::BRIEF_COMBINING,
            false => tuning::FULL_COMBINING,
        };
        let combiner = Combiner::new(subject, goals, rest, &Solver::default(), limits);
        let mut found = combiner.run(max_size, may_grow, self.progress);
        if found.is_too_large && !is_repaired {
            found.sets.extend(several::of_leading_lines(subject, goals, singles, max_size));
        }
        let smallest =
            found.sets.iter().filter(|set| set.is_diagnosis()).map(|set| set.units.len()).min();
        found.sets.extend(of_output.filter(|set| {
            smallest.is_none_or(|smallest| set.units.len() <= smallest.max(max_size))
        }));
        found
    }

    /// Says what may have hidden a diagnosis.
    fn note_limits(&self, standings: &[Standing], limit: Option<String>, report: &mut Report) {
        let mut limits: Vec<String> =
            limit.into_iter().chain(Goal::note_on_errors(self.goals)).collect();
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
        limits.retain(|limit| !report.notes.contains(limit) && !self.subject.budget.is_over());
        report.notes.extend(limits);
    }

    fn list_diagnoses(&self, standings: &[Standing], report: &mut Report) {
        let mut diagnoses: Vec<_> = standings
            .iter()
            .filter(|standing| standing.is_diagnosis())
            .map(|standing| report::diagnosis(self.subject, &standing.units))
            .collect();
        diagnoses.sort_by(|a, b| {
            (a.locations.len(), &a.locations).cmp(&(b.locations.len(), &b.locations))
        });
        diagnoses.dedup();
        diagnoses.retain(|diagnosis| !report.diagnoses.contains(diagnosis));
        report.diagnoses.extend(diagnoses);
    }
}
