//! Orders the suspects: gathers what is known about each place, and lets the signals weigh it.

mod ending;
mod signals;

use std::collections::BTreeMap;

use bugassist_c::source::Span;
use bugassist_diagnose::explain::Explanation;
use bugassist_diagnose::query::{Goal, failing_tests};
use bugassist_diagnose::reach::ochiai;
use bugassist_diagnose::units::{Unit, When};
use bugassist_diagnose::{counted, report};
use bugassist_edits::Finding;
use bugassist_formats::report::{Evidence, Location, Remark, Suspect};
use bugassist_project::{Granularity, Subject};
use rayon::prelude::*;

use crate::single::Standing;
use signals::Signals;

/// A place whose only evidence is an edit that helps a little is listed only among the best few.
const MAX_PARTIAL_EDITS: usize = 12;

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

/// All that is known about one place.
struct Dossier<'a> {
    span: Span,
    unit: Option<&'a Unit>,
    /// The best set that it is in.
    standing: Option<&'a Standing<'a>>,
    explanation: Option<Explanation>,
    finding: Option<&'a Finding>,
    /// Each at which a change to it alone suffices.
    iterations: Vec<u32>,
    /// Every failing run ends here, with output still to come.
    ends_short: bool,
    /// A run crashes here, and nothing better explains that.
    crashes: bool,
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
            ends_short: false,
            crashes: false,
        }
    }

    fn evidence(&self) -> Evidence {
        match (self.finding, self.standing) {
            (Some(finding), _) if finding.repair.is_some() => Evidence::Repair,
            (_, Some(standing)) if standing.is_diagnosis() => Evidence::Diagnosis,
            _ => Evidence::Unproven,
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

fn dossiers<'a>(
    subject: &Subject,
    goals: &[Goal],
    units: &'a [Unit],
    standings: &'a [Standing<'a>],
    findings: &'a [Finding],
    rank: Rank,
) -> Vec<Dossier<'a>> {
    let key = |span: Span| match subject.config.granularity {
        Granularity::Line => {
            (span.file, subject.executable.program.sources.file(span.file).line(span.start))
        }
        _ => (span.file, span.start),
    };
    let counts = |standing: &&Standing| {
        standing.refutation.is_none() || (rank == Rank::Frequency && standing.cured() > 0)
    };
    let mut best_first: Vec<&Standing> = standings.iter().filter(counts).collect();
    best_first.sort_by_key(|standing| {
        (
            !standing.is_diagnosis(),
            standing.units.len(),
            standing.units.iter().map(|unit| unit.when).collect::<Vec<When>>(),
        )
    });
    let mut dossiers = BTreeMap::new();
    for standing in best_first {
        for &unit in &standing.units {
            let dossier = dossiers.entry(key(unit.span)).or_insert(Dossier {
                unit: Some(unit),
                standing: Some(standing),
                ..Dossier::at(unit.span)
            });
            dossier.iterations.extend(
                unit.when
                    .iteration()
                    .filter(|_| standing.units.len() == 1 && standing.is_diagnosis()),
            );
        }
    }
    let mut partial_left = MAX_PARTIAL_EDITS;
    for finding in findings {
        let unit = finding
            .component
            .and_then(|id| units.iter().find(|unit| unit.components.contains(&id)));
        let span = unit.map_or(finding.span, |unit| unit.span);
        if finding.repair.is_none() && !dossiers.contains_key(&key(span)) {
            if partial_left == 0 || finding.fixed == 0 {
                continue;
            }
            partial_left -= 1;
        }
        dossiers
            .entry(key(span))
            .or_insert(Dossier { unit, ..Dossier::at(span) })
            .finding
            .get_or_insert(finding);
    }
    if let Some(span) = ending::of_short_runs(subject, goals)
        .filter(|_| subject.config.granularity != Granularity::Function)
    {
        dossiers.entry(key(span)).or_insert(Dossier::at(span)).ends_short = true;
    }
    let is_explained = dossiers.values().any(|dossier| dossier.evidence() != Evidence::Unproven);
    if let Some(unit) = ending::of_crash(subject, goals, units).filter(|_| !is_explained) {
        let new = Dossier { unit: Some(unit), ..Dossier::at(unit.span) };
        dossiers.entry(key(unit.span)).or_insert(new).crashes = true;
    }
    dossiers.into_values().collect()
}

pub(crate) fn suspects<'a>(
    subject: &Subject,
    goals: &[Goal],
    units: &'a [Unit],
    standings: &'a [Standing<'a>],
    findings: &'a [Finding],
    rank: Rank,
) -> Vec<Suspect> {
    let mut dossiers = dossiers(subject, goals, units, standings, findings, rank);
    let witnesses: Vec<_> = dossiers
        .iter()
        .map(|dossier| dossier.standing.and_then(|standing| standing.witness.as_ref()))
        .collect();
    let explain = |witness: Option<&(usize, _)>| {
        witness.map(|(goal, witness)| Explanation::of(subject, goals[*goal].test, witness))
    };
    let explanations: Vec<_> = witnesses.into_par_iter().map(explain).collect();
    dossiers
        .iter_mut()
        .zip(explanations)
        .for_each(|(dossier, explanation)| dossier.explanation = explanation);

    let repairs = findings.iter().filter(|finding| finding.repair.is_some());
    let least_cost = repairs.map(|finding| finding.cost).min().unwrap_or(0);
    let shown = failing_tests(subject).first().map(|test| &test.case.name);
    let judge = |dossier: &Dossier| {
        let (score, mut reason) = match rank {
            Rank::Evidence => {
                let signals = Signals::of(subject, dossier);
                (signals.score(subject, dossier), signals.reason(subject, dossier, least_cost))
            }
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
        (
            rank == Rank::Evidence && dossier.evidence() == Evidence::Repair,
            score,
            dossier.suspect(subject, reason),
        )
    };
    let mut ranked: Vec<_> = dossiers.iter().map(judge).collect();
    ranked.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
    ranked.into_iter().map(|(_, _, suspect)| suspect).collect()
}
