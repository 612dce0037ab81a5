//! Gathers what is known about each place, and has the model say how likely each is.

use std::collections::BTreeMap;

use bugassist_c::source::{FileId, Span};
use bugassist_diagnose::explain::Explanation;
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::units::{Unit, When};
use bugassist_edits::{Finding, Kind};
use bugassist_formats::report::Evidence;
use bugassist_ir::component::Role;
use bugassist_patterns::prior::COST_PER_NAT;
use bugassist_project::{Granularity, Reduction, Subject};
use bugassist_rank::lines::{self, Repairs, Signals};
use rayon::prelude::*;

use crate::clues::Clues;
use crate::openings::Cure;
use crate::pool::Candidate;
use crate::standing::Standing;
use crate::{ending, evidence, history, looks, tuning};

/// All that the search has found.
pub(crate) struct Known<'a> {
    pub subject: &'a Subject,
    pub goals: &'a [Goal<'a>],
    pub units: &'a [Unit],
    pub clues: &'a Clues<'a>,
    pub standings: &'a [Standing<'a>],
    pub cures: &'a [Cure],
    /// Each with its patch, if it is a repair.
    pub findings: &'a [(Finding, Option<&'a Candidate>)],
    pub has_tried_edits: bool,
}

/// All that is known about one place.
pub(crate) struct Dossier<'a> {
    pub span: Span,
    pub unit: Option<&'a Unit>,
    /// The best set that it is in.
    pub standing: Option<&'a Standing<'a>>,
    pub explanation: Option<Explanation>,
    /// Of an opening at this place, unless its statements are a diagnosis.
    pub cure: Option<&'a Cure>,
    pub finding: Option<&'a Finding>,
    /// Each at which a change to it alone suffices.
    pub iterations: Vec<u32>,
    pub patch: Option<&'a Candidate>,
    /// The patch mends a mistake that is made elsewhere, and has to change this place too.
    pub is_rewritten: bool,
    /// That it is the fault.
    pub chance: f64,
    pub signals: Signals,
}

impl<'a> Dossier<'a> {
    fn at(span: Span) -> Dossier<'a> {
        Dossier {
            span,
            unit: None,
            standing: None,
            explanation: None,
            cure: None,
            finding: None,
            iterations: Vec::new(),
            patch: None,
            is_rewritten: false,
            chance: 0.0,
            signals: Signals::default(),
        }
    }

    pub fn evidence(&self) -> Evidence {
        match (self.finding, self.standing) {
            (Some(finding), _) if finding.is_repair => Evidence::Repair,
            (_, Some(standing)) if standing.is_diagnosis() => Evidence::Diagnosis,
            _ if self.cure.is_some() => Evidence::Diagnosis,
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
            signals.progress = if finding.is_repair { 0.0 } else { finding.progress };
            signals.edit_surprise = f64::from(finding.cost) / COST_PER_NAT;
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
            signals.changes = changes.len() as u32;
            signals.is_slight =
                !changes.is_empty() && changes.iter().all(|change| change.is_slight);
            signals.is_symptom = signals.partners == 0
                && changes
                    .iter()
                    .all(|change| subject.executable.site(change.site).role == Role::Output);
        }
    }
}

/// One dossier for each place that a failing test runs, or that an edit or the end of a run points at.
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

    fn add_cures(&mut self) {
        let mut best_first: Vec<&Standing> = self.known.standings.iter().collect();
        best_first.retain(|standing| standing.units.len() == 1 || standing.refutation.is_none());
        best_first.sort_by_cached_key(|standing| {
            let whens: Vec<When> = standing.units.iter().map(|unit| unit.when).collect();
            (!standing.is_diagnosis(), standing.refutation.is_some(), standing.units.len(), whens)
        });
        best_first.into_iter().for_each(|standing| self.add_standing(standing));
    }

    fn add_edits(&mut self) {
        let Known { units, findings, .. } = *self.known;
        for (finding, patch) in findings {
            let unit = finding
                .component
                .and_then(|id| units.iter().find(|unit| unit.components.contains(&id)));
            let dossier = self.at(unit.map_or(finding.span, |unit| unit.span), unit);
            dossier.finding.get_or_insert(finding);
            if finding.is_withheld {
                dossier.signals.repairs = Repairs {
                    count: 1,
                    chance: tuning::WITHHELD_CHANCE,
                    merit: 1.0,
                    surprise: f64::from(finding.cost) / COST_PER_NAT,
                    places: 1 + finding.together_with.len() as u32,
                    is_in_place: true,
                    is_cause: false,
                };
            }
            let Some(patch) = *patch else { continue };
            let repairs = &mut dossier.signals.repairs;
            repairs.count += 1;
            repairs.is_in_place |=
                !matches!(finding.kind, Kind::MissingGuard | Kind::MissingStatement);
            if dossier.patch.is_none() {
                let (repaired, is_first) =
                    (&patch.repaired, findings[0].1.is_some_and(|it| std::ptr::eq(it, patch)));
                (repairs.chance, repairs.surprise) =
                    (patch.chance, f64::from(repaired.cost) / COST_PER_NAT);
                repairs.merit = patch.merit;
                repairs.places = repaired.steps().count() as u32;
                repairs.is_cause =
                    is_first && repaired.origin.cause.is_some() && finding.kind == Kind::Mistake;
                dossier.patch = Some(patch);
            }
        }
    }

    fn add_openings(&mut self) {
        for cure in self.known.cures {
            let dossier = self.at(cure.opening.span, None);
            if !dossier.standing.is_some_and(Standing::is_diagnosis) {
                dossier.cure.get_or_insert(cure);
            }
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

    /// An array that a run leaves may be too short.
    fn add_overrun(&mut self) {
        let Known { subject, goals, .. } = *self.known;
        if subject.config.granularity != Granularity::Function {
            for span in ending::of_overrun_arrays(subject, goals) {
                self.at(span, None).signals.is_overrun = true;
            }
        }
    }

    /// A run that ends too soon points at where missing code would go.
    fn add_ending(&mut self) {
        let Known { subject, goals, .. } = *self.known;
        if let Some(span) = ending::of_short_runs(subject, goals)
            .filter(|_| subject.config.granularity != Granularity::Function)
        {
            let signals = &mut self.at(span, None).signals;
            (signals.ends_short, signals.coverage) = (true, signals.coverage.max(1.0));
        }
    }
}

/// The fix of a classic mistake is shown at its cause, but may change declarations, formats and
/// callers. Those places are suspects too.
fn add_rewritten<'a>(known: &'a Known<'a>, dossiers: &mut Vec<Dossier<'a>>) {
    let Some((finding, Some(patch))) = known.findings.first() else { return };
    let changes = patch.repaired.patch.replacements().filter(|change| {
        let is_new_line = change.span.start == change.span.end && change.text.contains('\n');
        patch.repaired.origin.cause.is_some() && !is_new_line
    });
    for change in changes {
        let place = known.subject.place(change.span);
        let is_here = |dossier: &Dossier| {
            let own = known.subject.place(dossier.span);
            own.file == place.file && (own.line..=own.end_line).contains(&place.line)
        };
        let is_listed = |it: &Dossier| it.evidence() != Evidence::Unproven && is_here(it);
        let known = dossiers.iter().position(is_listed).or(dossiers.iter().position(is_here));
        let index = known.unwrap_or_else(|| {
            dossiers.push(Dossier::at(change.span));
            dossiers.len() - 1
        });
        let dossier = &mut dossiers[index];
        dossier.signals.is_rewritten = dossier.signals.repairs.count == 0;
        if dossier.evidence() == Evidence::Unproven {
            (dossier.finding, dossier.patch, dossier.is_rewritten) =
                (Some(finding), Some(*patch), true);
        }
    }
}

/// The likeliest first.
pub(crate) fn ranked<'a>(known: &'a Known<'a>) -> Vec<Dossier<'a>> {
    let Known { subject, goals, .. } = *known;
    let mut dossiers = Dossiers { known, by_place: BTreeMap::new() };
    dossiers.add_cures();
    dossiers.add_edits();
    dossiers.add_openings();
    dossiers.add_ending();
    dossiers.add_crashing_macros();
    dossiers.add_overrun();
    let mut dossiers: Vec<Dossier> = dossiers.by_place.into_values().collect();
    dossiers.par_iter_mut().for_each(|dossier| {
        let witness = dossier.standing.and_then(|standing| standing.witness.as_ref());
        dossier.explanation =
            witness.map(|(goal, witness)| Explanation::of(subject, goals[*goal].test, witness));
        dossier.weigh(subject);
    });
    looks::share(subject, dossiers.iter_mut().map(|it| (it.unit, &mut it.signals)));
    add_rewritten(known, &mut dossiers);
    // The clues have it only for the statements that a failing test runs.
    for dossier in dossiers.iter_mut().filter(|it| it.signals.novelty == 0.0) {
        dossier.signals.novelty = known.clues.habits.novelty(dossier.span);
    }
    let signals: Vec<Signals> = dossiers.iter().map(|it| it.signals.clone()).collect();
    let scene = looks::scene(subject, goals, known.has_tried_edits);
    evidence::record_lines(subject, dossiers.iter().map(|it| it.span), || {
        lines::rows(&signals, scene)
    });
    dossiers
        .iter_mut()
        .zip(lines::chances(&signals, scene))
        .for_each(|(it, chance)| it.chance = chance);
    dossiers.sort_by(|a, b| b.chance.total_cmp(&a.chance));
    dossiers
}
