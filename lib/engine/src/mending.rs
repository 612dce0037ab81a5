//! The search for patches, which `ba-pipe` and `ba-repair` share: they differ only in its budget.

use std::collections::BTreeMap;

use bugassist_cli::Failure;
use bugassist_diagnose::query::{Goal, failing_tests};
use bugassist_diagnose::{counted, units};
use bugassist_edits::{Finding, Findings, Kind, Plan, places_by_coverage, try_edits};
use bugassist_ir::component::ComponentId;
use bugassist_patterns::History;
use bugassist_project::Subject;

use crate::clues::Clues;
use crate::pool::{self, Candidate, Judged};
use crate::progress::Progress;
use crate::single::Singles;
use crate::{history, tuning};

/// Which repairs to look for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted {
    pub alternatives: bool,
    pub only_off_by_one: bool,
}

#[derive(Default)]
pub struct Mended {
    /// The likeliest first.
    pub pool: Vec<Candidate>,
    /// The best edit at each place that has no repair, the best first.
    pub partial: Vec<Finding>,
    /// How many edits of each kind were run.
    pub tried: BTreeMap<Kind, usize>,
    pub notes: Vec<String>,
}

impl Mended {
    /// The best at each place comes first.
    pub(crate) fn findings(&self, subject: &Subject) -> Vec<(Finding, Option<&Candidate>)> {
        let repairs = self.pool.iter().flat_map(|it| {
            it.repaired.findings(subject).into_iter().map(move |own| (own, Some(it)))
        });
        repairs.chain(self.partial.iter().map(|finding| (finding.clone(), None))).collect()
    }
}

/// The patterns of `--history`, if it is given.
pub(crate) fn past(subject: &Subject) -> Result<Option<History>, Failure> {
    const SHARE_OF_BUDGET: f64 = 0.8;
    let Some(folder) = &subject.config.history else { return Ok(None) };
    let budget = subject.budget.share(SHARE_OF_BUDGET);
    let past = History::of(folder, || budget.is_over());
    past.map(Some)
        .map_err(|cause| Failure::Usage(format!("--history {}: {cause}", folder.display())))
}

/// A change that `--since` has shown to be the cause needs no search.
pub(crate) fn mend<'a>(
    subject: &Subject,
    (places, units): (&[ComponentId], impl Iterator<Item = &'a units::Unit> + Clone),
    mut plan: Plan,
    past: Option<&History>,
) -> Mended {
    if subject.is_only_slow() {
        return Mended::default();
    }
    if past.is_some() {
        plan.work += tuning::PRECEDENTS;
        plan.afterwards += tuning::PRECEDENTS / 4;
    }
    let Findings { repairs, mut partial, tried } = match history::undoings(subject, units) {
        repairs if repairs.is_empty() || plan.only_off_by_one => {
            try_edits(subject, places, plan, past, &[])
        }
        repairs => Findings { repairs, ..Findings::default() },
    };
    let unread = past.filter(|past| past.unread > 0).map(|past| {
        format!(
            "--history has not read {} of {}: the time ran out, or git lacks their files",
            past.unread,
            counted(past.commits, "commit")
        )
    });
    let mut notes: Vec<String> = unread.into_iter().collect();
    let Judged { mut pool, unsafe_ones } = pool::judged(subject, repairs);
    // The program may just never get such an input, so the place is still worth knowing.
    if let Some(best) = unsafe_ones.first().filter(|_| pool.is_empty()) {
        let findings = best.findings(subject);
        let (place, edit) = (subject.place(findings[0].span), &findings[0].description);
        notes.push(format!(
            "an edit at {}:{} ({edit}) passes every test, but is not offered: on a new input it reads or writes out of bounds",
            place.file, place.line
        ));
        partial.splice(0..0, findings.into_iter().map(Finding::withheld));
    }
    // Where the trusted version contradicts even the best patch, that input is one more test.
    let mut further = Vec::new();
    for _ in 0..tuning::REFINEMENTS {
        let Some(test) = pool.first().and_then(|best| best.refuting_test.clone()) else { break };
        further.push(test);
        match try_edits(subject, places, plan, past, &further).repairs {
            repairs if repairs.is_empty() => break,
            repairs => pool = pool::judged(subject, repairs).pool,
        }
    }
    Mended { pool, partial, tried, notes }
}

/// Edits `places` in their order or, with none given, whatever the failing tests run.
pub fn repair(
    subject: &Subject,
    places: Option<Vec<ComponentId>>,
    wanted: Wanted,
) -> Result<Mended, Failure> {
    let (past, units) = (past(subject)?, units::whole_units(subject));
    let places = places.unwrap_or_else(|| {
        let by_coverage = places_by_coverage(subject);
        // Where every place gets its turn, their order is not worth any probes.
        if by_coverage.len() <= tuning::FEW_PLACES {
            return by_coverage;
        }
        let goals = Goal::each(subject, &failing_tests(subject), tuning::SCREENING_GOALS);
        let (clues, progress) = (Clues::of(subject, &goals, &units), Progress::new(false));
        let mut singles = Singles::new(subject, &goals, &clues, &progress);
        singles.probe();
        singles.places()
    });
    let plan = if wanted.alternatives { tuning::EDITS_TO_COMPARE } else { tuning::EDITS_TO_REPAIR };
    let plan = Plan { only_off_by_one: wanted.only_off_by_one, ..plan };
    Ok(mend(subject, (&places, units.iter()), plan, past.as_ref()))
}
