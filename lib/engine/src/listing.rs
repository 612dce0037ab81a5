//! Which places the report lists as suspects, in which order, and what it says of each.

use bugassist_diagnose::query::failing_tests;
use bugassist_diagnose::reach::ochiai;
use bugassist_diagnose::{counted, report, slice};
use bugassist_formats::report::{Engine, Evidence, Location, Remark, Report, Suspect};
use bugassist_project::{Reduction, Subject};
use rayon::prelude::*;

use crate::dossier::{self, Dossier, Known};
use crate::standing::Standing;
use crate::{faults, reason, tuning};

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

impl Dossier<'_> {
    fn cured_alone(&self) -> usize {
        self.standing.filter(|standing| standing.units.len() == 1).map_or(0, Standing::cured)
    }

    fn found_by(&self, subject: &Subject) -> Vec<Engine> {
        let mut engines: Vec<Engine> = self.standing.iter().flat_map(|it| it.found_by()).collect();
        engines.extend(self.cure.iter().flat_map(|it| &it.found_by));
        engines.sort();
        engines.dedup();
        engines.extend(self.finding.filter(|finding| finding.fixed > 0).map(|_| Engine::Edit));
        let by_all = (subject.failing().count() as f64 / subject.tests.len() as f64).sqrt();
        let is_telling = subject.uses(Reduction::Coverage) && self.signals.coverage > by_all + 1e-9;
        engines.extend((is_telling || engines.is_empty()).then_some(Engine::Coverage));
        engines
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
        (suspect.reason, suspect.found_by) = (reason, self.found_by(subject));
        suspect.confidence = Some(self.chance.into());
        if let [first, _, ..] = self.iterations[..] {
            suspect.reason += &format!(
                "; a change in any one of {} suffices, the first being {first}",
                counted(self.iterations.len(), "iteration")
            );
        }
        if let Some(cure) = self.cure.filter(|_| self.patch.is_none()) {
            (suspect.witness, suspect.together_with) = (cure.witness.clone(), Vec::new());
        }
        if let Some(finding) = self.finding {
            suspect.repair = self.patch.map(|patch| patch.to_report(subject));
            if suspect.witness.is_empty() {
                suspect.witness.push(Remark {
                    place: subject.place(finding.span),
                    message: finding.description.clone(),
                });
            }
            if finding.is_repair {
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

/// The number that `rank` orders by, and why the place has it.
fn judge(known: &Known, dossier: &Dossier, rank: Rank) -> (f64, String) {
    match rank {
        Rank::Evidence => (0.0, reason::of(known, dossier)),
        Rank::Frequency => {
            let (cured, all) = (dossier.cured_alone(), counted(known.goals.len(), "failing test"));
            (cured as f64, format!("a change to it alone cures {cured} of {all}"))
        }
        Rank::Ochiai => {
            let coefficient =
                dossier.unit.map_or(0.0, |unit| ochiai(known.subject, &unit.components));
            (coefficient, format!("its Ochiai coefficient is {coefficient:.2}"))
        }
    }
}

pub(crate) fn list<'a>(known: &'a Known<'a>, rank: Rank, report: &mut Report) {
    let Known { subject, goals, .. } = *known;
    let mut dossiers = dossier::ranked(known);
    if rank == Rank::Evidence && !subject.is_model_checked() {
        report.faults.extend(faults::separate(subject, goals, &mut dossiers));
    }
    let is_open = |it: &Dossier| it.standing.is_none_or(|standing| standing.refutation.is_none());
    // With a few tests, nothing speaks for a line that has been ruled out, but code that may be missing.
    let has_suite =
        subject.passing().count() >= tuning::TELLING_SUITE || subject.test_code().is_some();
    let least = if has_suite { tuning::LEAST_LISTED } else { 10.0 * tuning::LEAST_LISTED };
    let open = dossiers.iter().filter(|it| it.evidence() == Evidence::Unproven && is_open(it));
    let least_open = if open.count() <= tuning::FEW_OPEN { 0.0 } else { tuning::LEAST_LISTED };
    dossiers.retain(|it| {
        it.evidence() != Evidence::Unproven
            || it.chance >= if is_open(it) { least_open } else { least }
            || (rank == Rank::Frequency && it.cured_alone() > 0)
    });
    report.advice = report.advice.take().or(faults::advice(subject, &dossiers));
    let mut ranked: Vec<_> =
        dossiers.iter().map(|dossier| (judge(known, dossier, rank), dossier)).collect();
    ranked.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));

    let shown = failing_tests(subject).first().map(|test| &test.case.name);
    let end = report.failures.first().and_then(|failure| failure.place.clone());
    let suspect = |(position, ((_, mut reason), dossier)): (usize, ((f64, String), &Dossier))| {
        let witness = dossier.standing.and_then(|standing| standing.witness.as_ref());
        let goal = &goals[witness.map_or(0, |&(goal, _)| goal)];
        let is_shown = Some(&goal.test.case.name) == shown;
        if witness.is_some() && !is_shown {
            reason += &format!("; the values are from test `{}`", goal.test.case.name);
        }
        let mut suspect = dossier.suspect(subject, reason);
        if let Some(unit) = dossier.unit.filter(|_| position < tuning::CHAINS && is_shown) {
            let witness = dossier.explanation.as_ref().map(|it| &it.witness);
            suspect.chain = slice::chain(subject, goal, unit, witness, tuning::CHAIN_STEPS);
            let last = suspect.chain.last().map(|link| (link.place.file.clone(), link.place.line));
            let end = end
                .clone()
                .filter(|it| last.is_some_and(|last| last != (it.file.clone(), it.line)));
            suspect.chain.extend(
                end.map(|place| Remark { place, message: "the failure shows here".into() }),
            );
        }
        suspect
    };
    report.suspects.par_extend(ranked.into_par_iter().enumerate().map(suspect));
}
