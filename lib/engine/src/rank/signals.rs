//! What tells a true fault from the many other lines that could make up for it.

use bugassist_diagnose::counted;
use bugassist_diagnose::reach::ochiai;
use bugassist_ir::component::Role;
use bugassist_project::{Reduction, Subject};

use super::Dossier;

#[derive(Default)]
pub(super) struct Signals {
    /// Of the edit here that passes every test.
    repair_cost: Option<u32>,
    /// From 0 to 1, how well the best trial edit cures failing tests and spares passing ones.
    edit: f64,
    is_diagnosis: bool,
    /// The size of the set that it is in; 0 if there is none.
    size: usize,
    is_slight: bool,
    /// Its witness only prints the right text, or only ignores the failed check. That cures nearly anything.
    is_symptom: bool,
    is_uninitialised: bool,
    ochiai: f64,
}

impl Signals {
    pub fn of(subject: &Subject, dossier: &Dossier) -> Signals {
        let mut signals =
            Signals { ochiai: if dossier.ends_short { 1.0 } else { 0.0 }, ..Signals::default() };
        if let Some(finding) = dossier.finding.filter(|finding| finding.fixed > 0) {
            let (fixed, broken, failing) =
                (finding.fixed as f64, finding.broken as f64, subject.counts().failed as f64);
            signals.edit = fixed / (failing * (fixed + broken)).sqrt();
        }
        signals.repair_cost =
            dossier.finding.and_then(|finding| finding.repair.as_ref().map(|_| finding.cost));
        if let Some(standing) = dossier.standing {
            (signals.is_diagnosis, signals.size) = (standing.is_diagnosis(), standing.units.len());
        }
        let mut declarations = subject
            .failing()
            .flat_map(|test| &test.outcome.warnings)
            .filter_map(|warning| warning.declaration);
        signals.is_uninitialised = declarations.any(|span| {
            span.file == dossier.span.file
                && (dossier.span.start..dossier.span.end).contains(&span.start)
        });
        let Some(unit) = dossier.unit else { return signals };
        signals.ochiai = ochiai(subject, &unit.components);
        if let Some(explanation) = &dossier.explanation {
            let changes: Vec<_> = explanation.changes_in(subject, unit).collect();
            signals.is_slight =
                !changes.is_empty() && changes.iter().all(|change| change.is_slight);
            signals.is_symptom = changes
                .iter()
                .all(|change| subject.executable.site(change.site).role == Role::Output);
        }
        signals
    }

    /// Higher is likelier. Repairs are only compared with each other, and there simplicity decides.
    pub fn score(&self, subject: &Subject, dossier: &Dossier) -> f64 {
        let flag = |is_set: bool| f64::from(u8::from(is_set));
        let edits = 3.0 * self.edit - 0.3 * f64::from(self.repair_cost.unwrap_or(0));
        let proof = flag(self.is_diagnosis) - 0.6 * self.size.saturating_sub(1).min(2) as f64;
        let proof = if dossier.ends_short || dossier.crashes { proof.max(0.8) } else { proof };
        let witness = 0.2 * flag(self.is_slight) - 0.3 * flag(self.is_symptom && self.size == 1)
            + 2.0 * flag(self.is_uninitialised);
        edits
            + proof
            + flag(subject.uses(Reduction::Plausibility)) * witness
            + flag(subject.uses(Reduction::Coverage)) * 3.0 * self.ochiai
    }

    /// `least_cost` is that of the simplest repair.
    pub fn reason(&self, subject: &Subject, dossier: &Dossier, least_cost: u32) -> String {
        let counts = subject.counts();
        let all_failing = match (subject.is_model_checked(), counts.failed) {
            (true, 1) => "the counterexample".to_owned(),
            (true, count) => format!("all {count} counterexamples"),
            (false, 1) => "the failing test".to_owned(),
            (false, count) => format!("all {count} failing tests"),
        };
        let main = match (dossier.finding, dossier.standing) {
            (Some(finding), _) if self.repair_cost.is_some() => {
                let part = if finding.together_with.is_empty() { "" } else { "part of " };
                let cure = if subject.is_model_checked() { "leaves no failing input within the bound" } else { "passes every test" };
                return match finding.cost == least_cost {
                    true => format!("{part}the simplest repair found, which {cure}"),
                    false => format!("{part}a less simple repair that also {cure}"),
                };
            }
            _ if self.is_uninitialised => "a failing run uses it uninitialised".to_owned(),
            _ if dossier.ends_short && !self.is_diagnosis => return "the output is right but unfinished when the run ends here, so a statement may be missing before it".to_owned(),
            _ if dossier.crashes => return "the run crashes here and no change of values was found to cure that, so a statement or a guard may be missing before it".to_owned(),
            (Some(finding), _) if finding.fixed > 0 => {
                let broken = if finding.broken == 0 {
                    "none".to_owned()
                } else {
                    format!("{} or more", finding.broken)
                };
                format!(
                    "a trial edit ({}) cures {} of {} and breaks {broken}",
                    finding.description,
                    finding.fixed,
                    counted(counts.failed, "failing test")
                )
            }
            (_, Some(_)) if self.size > 1 && self.is_diagnosis => {
                format!("it is one of {} places that together cure {all_failing}", self.size)
            }
            _ if self.is_diagnosis && self.is_symptom => {
                "the failure shows here, but no small edit here cures it".to_owned()
            }
            _ if self.is_diagnosis => format!("other values here cure {all_failing}"),
            (_, Some(standing)) if standing.cured() > 0 => format!(
                "other values here cure {} of {}, and the rest is open",
                standing.cured(),
                counted(counts.failed, "failing test")
            ),
            _ => "every failing run passes through it, and it could not be ruled out".to_owned(),
        };
        let covering = dossier.unit.map(|unit| {
            subject
                .passing()
                .filter(|test| unit.components.iter().any(|&id| test.covers(id)))
                .count()
        });
        match covering.filter(|&covering| counts.passed > 0 && (covering > 0 || self.ochiai > 0.99))
        {
            Some(covering) => format!(
                "{main}; it runs in {covering} of {}",
                counted(counts.passed, "passing test")
            ),
            None => main,
        }
    }
}
