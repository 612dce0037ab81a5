//! Orders the suspects: gathers what is known about each place, and has it scored.

use std::collections::BTreeMap;

use bugassist_c::source::{FileId, Span};
use bugassist_diagnose::explain::Explanation;
use bugassist_diagnose::query::{Goal, failing_tests};
use bugassist_diagnose::reach::ochiai;
use bugassist_diagnose::units::{Unit, When};
use bugassist_diagnose::{counted, report};
use bugassist_edits::Finding;
use bugassist_formats::report::{Evidence, Location, Remark, Suspect};
use bugassist_ir::component::Role;
use bugassist_project::{Granularity, Reduction, Subject};
use bugassist_rank::{History, Signals};
use rayon::prelude::*;

use crate::clues::{Clues, share_cures};
use crate::standing::Standing;
use crate::{ending, history, reason, tuning};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Rank {
    /// By all the evidence: trial edits, witnesses, passing tests and coverage
    #[default]
    Evidence,
    /// By how many failing tests the line can cure
    Frequency,
    /// By Ochiai's coefficient on coverage
    Ochiai,
}

/// All that the search has found.
pub(crate) struct Known<'a> {
    pub subject: &'a Subject,
    pub goals: &'a [Goal<'a>],
    pub units: &'a [Unit],
    pub clues: &'a Clues<'a>,
    pub standings: &'a [Standing<'a>],
    pub findings: &'a [Finding],
}

/// All that is known about one place.
pub(crate) struct Dossier<'a> {
    pub span: Span,
    pub unit: Option<&'a Unit>,
    /// The best set that it is in.
    pub standing: Option<&'a Standing<'a>>,
    explanation: Option<Explanation>,
    pub finding: Option<&'a Finding>,
    /// Each at which a change to it alone suffices.
    iterations: Vec<u32>,
    pub signals: Signals,
}

impl<'a> Dossier<'a> {
    fn at(span: Span) -> Dossier<'a> {
        Dossier {
            span,
            unit: None,
            standing: None,
            explanation: None,
            finding: None,
            iterations: Vec::new(),
            signals: Signals::default(),
        }
    }

    pub fn evidence(&self) -> Evidence {
        match (self.finding, self.standing) {
            (Some(finding), _) if finding.repair.is_some() => Evidence::Repair,
            (_, Some(standing)) if standing.is_diagnosis() => Evidence::Diagnosis,
            _ => Evidence::Unproven,
        }
    }

    /// Adds what its cures and edits say.
    fn weigh(&mut self, subject: &Subject) {
        let signals = &mut self.signals;
        if self.unit.is_none() {
            history::inform(subject, self.span, signals);
        }
        self.standing.iter().for_each(|standing| standing.inform(signals));
        if let Some(finding) = self.finding {
            let (fixed, broken) = (finding.fixed as f64, finding.broken as f64);
            signals.edit =
                fixed / (subject.failing().count() as f64 * (fixed + broken)).sqrt().max(1.0);
            signals.repair_cost = finding.repair.as_ref().map(|_| finding.cost);
        }
        if !subject.uses(Reduction::Plausibility) {
            signals.is_uniform = false;
            return;
        }
        let warnings = subject.failing().flat_map(|test| &test.outcome.warnings);
        let mut declarations = warnings.filter_map(|warning| warning.declaration);
        signals.is_uninitialised = declarations.any(|span| ending::is_at(self.span, span));
        if let Some((explanation, unit)) = self.explanation.as_ref().zip(self.unit) {
            let changes: Vec<_> = explanation.changes_in(subject, unit).collect();
            signals.is_slight =
                !changes.is_empty() && changes.iter().all(|change| change.is_slight);
            signals.is_symptom = signals.partners == 0
                && changes
                    .iter()
                    .all(|change| subject.executable.site(change.site).role == Role::Output);
        }
    }

    fn suspect(&self, subject: &Subject, reason: String) -> Suspect {
        let mut suspect = match (self.unit, self.standing) {
            (Some(unit), Some(standing)) => report::suspect(
                subject,
                unit,
                &standing.units,
                self.explanation.as_ref(),
                self.evidence(),
            ),
            _ => report::suspect_at(subject, self.span, self.evidence()),
        };
        suspect.reason = reason;
        if let [first, _, ..] = self.iterations[..] {
            suspect.reason += &format!(
                "; a change in any one of {} suffices, the first being {first}",
                counted(self.iterations.len(), "iteration")
            );
        }
        if let Some(finding) = self.finding {
            suspect.repair.clone_from(&finding.repair);
            if suspect.witness.is_empty() {
                suspect.witness.push(Remark {
                    place: subject.place(finding.span),
                    message: finding.description.clone(),
                });
            }
            if finding.repair.is_some() {
                let others =
                    finding.together_with.iter().map(|&span| subject.place(span)).filter(|place| {
                        (&place.file, place.line) != (&suspect.place.file, suspect.place.line)
                    });
                suspect.together_with = others
                    .map(|place| Location { file: place.file, line: place.line, iteration: None })
                    .collect();
                suspect.together_with.dedup();
            }
        }
        suspect
    }
}

/// One dossier for each place that is worth listing.
struct Dossiers<'a> {
    known: &'a Known<'a>,
    by_place: BTreeMap<(FileId, u32), Dossier<'a>>,
}

impl<'a> Dossiers<'a> {
    fn key(&self, span: Span) -> (FileId, u32) {
        let subject = self.known.subject;
        match subject.config.granularity {
            Granularity::Line => {
                (span.file, subject.executable.program.sources.file(span.file).line(span.start))
            }
            _ => (span.file, span.start),
        }
    }

    fn at(&mut self, span: Span, unit: Option<&'a Unit>) -> &mut Dossier<'a> {
        let (key, clues) = (self.key(span), self.known.clues);
        self.by_place.entry(key).or_insert_with(|| {
            let signals = unit.map(|unit| clues.signals(unit)).unwrap_or_default();
            Dossier { unit, signals, ..Dossier::at(span) }
        })
    }

    fn add_standing(&mut self, standing: &'a Standing<'a>) {
        for &unit in &standing.units {
            let dossier = self.at(unit.span, Some(unit));
            dossier.standing.get_or_insert(standing);
            let is_alone = standing.units.len() == 1 && standing.is_diagnosis();
            dossier.iterations.extend(unit.when.iteration().filter(|_| is_alone));
        }
    }

    fn add_cures(&mut self, rank: Rank) {
        let mut open_left = tuning::LISTED_OPEN;
        let counts = |standing: &&Standing| match (standing.refutation, standing.cured()) {
            (None, 0) => open_left.checked_sub(1).inspect(|&left| open_left = left).is_some(),
            (None, _) => true,
            (Some(_), cured) => rank == Rank::Frequency && cured > 0,
        };
        let mut best_first: Vec<&Standing> = self.known.standings.iter().filter(counts).collect();
        best_first.sort_by_cached_key(|standing| {
            let whens: Vec<When> = standing.units.iter().map(|unit| unit.when).collect();
            (!standing.is_diagnosis(), standing.units.len(), whens)
        });
        best_first.into_iter().for_each(|standing| self.add_standing(standing));
    }

    fn add_edits(&mut self) {
        let Known { units, findings, .. } = *self.known;
        let mut partial_left = tuning::LISTED_PARTIAL_EDITS;
        for finding in findings {
            let unit = finding
                .component
                .and_then(|id| units.iter().find(|unit| unit.components.contains(&id)));
            let span = unit.map_or(finding.span, |unit| unit.span);
            if finding.repair.is_none() && !self.by_place.contains_key(&self.key(span)) {
                if partial_left == 0 || finding.fixed == 0 {
                    continue;
                }
                partial_left -= 1;
            }
            self.at(span, unit).finding.get_or_insert(finding);
        }
    }

    /// An expression in a macro's body has no selector of its own, but a crash can lead through it.
    fn add_crashing_macros(&mut self) {
        let Known { subject, goals, .. } = *self.known;
        for (depth, call) in ending::calls_to_crash(goals).into_iter().enumerate() {
            let Some(body) = call.in_any_body().filter(|&body| !subject.is_trusted(body)) else {
                continue;
            };
            if !self.by_place.contains_key(&self.key(body)) {
                self.at(body, None).signals = Signals {
                    crash_depth: Some(depth),
                    flow: 0.5f64.powi(depth as i32),
                    sliced: 1.0,
                    coverage: 1.0,
                    ..Signals::default()
                };
            }
        }
    }

    /// Missing code has no selector, so a refuted line stays if the tests or the end of the run point at it.
    fn add_omissions(&mut self) {
        let Known { subject, goals, clues, standings, .. } = *self.known;
        if let Some(span) = ending::of_short_runs(subject, goals)
            .filter(|_| subject.config.granularity != Granularity::Function)
        {
            let signals = &mut self.at(span, None).signals;
            (signals.ends_short, signals.coverage) = (true, signals.coverage.max(1.0));
        }
        let is_explained = self.by_place.values().any(|it| it.evidence() != Evidence::Unproven);
        let crashing =
            clues.order.iter().filter_map(|&unit| Some((clues.signals(unit).crash_depth?, unit)));
        if let Some((_, unit)) = crashing.min_by_key(|&(depth, _)| depth).filter(|_| !is_explained)
        {
            self.at(unit.span, Some(unit));
        }
        self.add_crashing_macros();
        let is_changed =
            |standing: &&Standing| clues.signals(standing.units[0]).history > History::Unchanged;
        for standing in standings.iter().filter(|it| it.units.len() == 1).filter(is_changed) {
            self.at(standing.units[0].span, Some(standing.units[0]))
                .standing
                .get_or_insert(standing);
        }
        let is_telling =
            subject.passing().count() >= tuning::TELLING_SUITE || subject.test_code().is_some();
        if !is_telling || !subject.uses(Reduction::Coverage) {
            return;
        }
        // Nothing can be missing next to an initialiser.
        let is_statement = |unit: &Unit| !subject.executable.is_static(unit.components[0]);
        let singles =
            standings.iter().filter(|it| it.units.len() == 1 && is_statement(it.units[0]));
        for standing in singles.take(tuning::LISTED_BY_COVERAGE) {
            self.at(standing.units[0].span, Some(standing.units[0]))
                .standing
                .get_or_insert(standing);
        }
    }
}

pub(crate) fn suspects<'a>(known: &'a Known<'a>, rank: Rank) -> Vec<Suspect> {
    let Known { subject, goals, findings, .. } = *known;
    let mut dossiers = Dossiers { known, by_place: BTreeMap::new() };
    dossiers.add_cures(rank);
    dossiers.add_edits();
    dossiers.add_omissions();
    let mut dossiers: Vec<Dossier> = dossiers.by_place.into_values().collect();
    dossiers.par_iter_mut().for_each(|dossier| {
        let witness = dossier.standing.and_then(|standing| standing.witness.as_ref());
        dossier.explanation =
            witness.map(|(goal, witness)| Explanation::of(subject, goals[*goal].test, witness));
        dossier.weigh(subject);
    });
    share_cures(subject, dossiers.iter_mut().map(|it| (it.unit, &mut it.signals)));

    let repairs = findings.iter().filter(|finding| finding.repair.is_some());
    let least_cost = repairs.map(|finding| finding.cost).min().unwrap_or(0);
    let shown = failing_tests(subject).first().map(|test| &test.case.name);
    let judge = |dossier: &Dossier| {
        let (score, mut reason) = match rank {
            Rank::Evidence => (dossier.signals.score(), reason::of(known, dossier, least_cost)),
            Rank::Frequency => {
                let cured = dossier
                    .standing
                    .filter(|standing| standing.units.len() == 1)
                    .map_or(0, Standing::cured);
                (
                    cured as f64,
                    format!(
                        "a change to it alone cures {cured} of {}",
                        counted(goals.len(), "failing test")
                    ),
                )
            }
            Rank::Ochiai => {
                let coefficient =
                    dossier.unit.map_or(0.0, |unit| ochiai(subject, &unit.components));
                (coefficient, format!("its Ochiai coefficient is {coefficient:.2}"))
            }
        };
        let witness = dossier.standing.and_then(|standing| standing.witness.as_ref());
        let source = witness.map(|(goal, _)| &goals[*goal].test.case.name);
        if let Some(name) = source.filter(|_| source != shown) {
            reason += &format!("; the values are from test `{name}`");
        }
        let suspect = dossier.suspect(subject, reason);
        (score, suspect)
    };
    let mut ranked: Vec<_> = dossiers.par_iter().map(judge).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, suspect)| suspect).collect()
}
