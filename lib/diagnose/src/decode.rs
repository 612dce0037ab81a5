//! From models to a report. No model is believed: its witness is replayed in the interpreter.

use std::cmp::Reverse;

use crate::explain::{Difference, Explanation};
use crate::map::Decoder;
use crate::query::{Answer as Reply, Goal, Inquiry, replays};
use crate::units::{Unit, When};
use crate::{counted, opening, report};
use bugassist_cli::Failure;
use bugassist_formats::answer::{Answer, End};
use bugassist_formats::map::LineMap;
use bugassist_formats::report::{Engine, Evidence, Place, Report, Status, Suspect};
use bugassist_ir::component::Role;
use bugassist_logic::{Lit, Model};
use bugassist_project::{Subject, Test};
use bugassist_trial::price;
use bugassist_vm::witness::Witness;
use rayon::prelude::*;

pub fn relaxed_selectors(map: &LineMap, model: &Model) -> Vec<usize> {
    let is_false = |index: &usize| {
        Lit::from_dimacs(map.selectors[*index].literal).is_some_and(|literal| !model.holds(literal))
    };
    (0..map.selectors.len()).filter(is_false).collect()
}

struct Checked<'a> {
    selectors: Vec<usize>,
    units: Vec<&'a Unit>,
    /// The first test that it cures, and how. `None` if it did not replay.
    proof: Option<(&'a Test, Witness)>,
}

fn check<'a>(
    subject: &'a Subject,
    decoder: &'a Decoder,
    goals: &[Goal<'a>],
    selectors: Vec<usize>,
    model: &Model,
) -> Checked<'a> {
    let units: Vec<&Unit> = selectors.iter().map(|&index| &decoder.units[index]).collect();
    let mut inquiry = None;
    let mut proofs = goals.iter().enumerate().map(|(case, goal)| {
        let stored = decoder
            .witness(model, &selectors, case)
            .filter(|witness| replays(subject, goal.test, witness));
        // The formula may approximate, or come from elsewhere: then other values may do.
        let witness = stored.or_else(|| {
            match inquiry
                .get_or_insert_with(|| Inquiry::new(subject, units.clone()))
                .ask(goal, 8 * price::UNIT)
            {
                Reply::Passes(witness) => Some(witness),
                _ => None,
            }
        });
        Some((goal.test, witness?))
    });
    let proof = if subject.is_one_by_one {
        proofs.flatten().next()
    } else {
        proofs.next().flatten().filter(|_| proofs.all(|proof| proof.is_some()))
    };
    Checked { selectors, units, proof }
}

pub fn report(
    subject: &Subject,
    map: &LineMap,
    answer: &Answer,
    with_steps: bool,
) -> Result<Report, Failure> {
    let decoder = Decoder::new(subject, map)?;
    let failing: Vec<&Test> = subject.failing().collect();
    if let Some(test) = subject.passing().next() {
        return Err(Failure::Usage(format!(
            "the line map says that test `{}` fails, but it passes here",
            test.case.name
        )));
    }
    let mut report = report::without_diagnoses(subject, &failing, with_steps);
    (report.tests, report.notes, report.complete) = (map.tests, map.notes.clone(), map.complete);
    if failing.is_empty() {
        // A map from before that field tells of unrun tests only by its counts.
        if map.unchecked || (!map.complete && map.tests.passed > 0) {
            report.status = Status::Unchecked;
        }
        return Ok(report);
    }
    let unfinished = match &answer.end {
        End::Incomplete(reason) | End::Failed(reason) => Some(reason.clone()),
        End::Complete => None,
    };
    report.complete &= unfinished.is_none();
    report.notes.extend(unfinished);

    let goals: Vec<Goal> = failing.iter().map(|test| Goal::new(subject, test)).collect();
    let checked: Vec<Checked> = answer
        .solutions
        .par_iter()
        .map(|solution| {
            check(
                subject,
                &decoder,
                &goals,
                relaxed_selectors(map, &solution.model),
                &solution.model,
            )
        })
        .collect();
    let is_optimal = answer.solutions.iter().all(|solution| solution.optimal);
    report.complete &= is_optimal && checked.iter().all(|set| set.proof.is_some());
    let (proven, unproven): (Vec<_>, Vec<_>) = checked.iter().partition(|set| set.proof.is_some());
    let (mut shown, mut is_shown) = (Vec::new(), vec![false; decoder.units.len()]);
    for set in proven.into_iter().chain(unproven) {
        // A set that is not known to be optimal need not be minimal either.
        let is_diagnosis = set.proof.is_some() && (is_optimal || set.units.len() == 1);
        report.diagnoses.extend(is_diagnosis.then(|| report::diagnosis(subject, &set.units)));
        if set.selectors.iter().any(|&index| !is_shown[index]) {
            set.selectors.iter().for_each(|&index| is_shown[index] = true);
            shown.push((set, if is_diagnosis { Evidence::Diagnosis } else { Evidence::Unproven }));
        }
    }
    let mut ranked: Vec<_> = shown
        .into_par_iter()
        .flat_map_iter(|(set, evidence)| suspects(subject, map, set, evidence))
        .collect();
    ranked.sort_by(|a, b| a.0.cmp(&b.0));
    report.suspects = ranked.into_iter().map(|(_, suspect)| suspect).collect();
    report::conclude(&mut report);
    Ok(report)
}

/// Lower is likelier, and the earlier fields decide.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Order {
    evidence: Evidence,
    size: usize,
    /// Printing the right text, or ignoring the failed check, cures nearly anything.
    is_symptom: bool,
    /// Added code can do more than a changed statement, so its cure says less.
    is_opening: bool,
    suspiciousness: Reverse<u32>,
    changes: usize,
    place: Place,
    when: When,
}

/// A solver is as content to skip a call as to mend its argument. The reader is not.
fn explain(subject: &Subject, units: &[&Unit], test: &Test, witness: &Witness) -> Explanation {
    const PROBES: u64 = 40;
    let given = Explanation::of(subject, test, witness);
    let skips = |change: &Difference| subject.executable.site(change.site).role == Role::Made;
    if units.len() > 1 || !given.changes.iter().any(skips) {
        return given;
    }
    let work = (PROBES * (test.outcome.steps + 1_000)).min(price::UNIT);
    let probed = Inquiry::new(subject, units.to_vec()).probe(&Goal::new(subject, test), work);
    probed.map_or(given, |witness| Explanation::of(subject, test, &witness))
}

/// One for each unit of the set.
fn suspects(
    subject: &Subject,
    map: &LineMap,
    set: &Checked,
    evidence: Evidence,
) -> Vec<(Order, Suspect)> {
    let explanation =
        set.proof.as_ref().map(|(test, witness)| explain(subject, &set.units, test, witness));
    let size = set.units.len();
    let suspect = |(&index, unit): (&usize, &&Unit)| {
        let mut suspect =
            report::suspect(subject, unit, &set.units, explanation.as_ref(), evidence);
        suspect.found_by = vec![Engine::Maxsat];
        let changes: Vec<_> =
            explanation.iter().flat_map(|all| all.changes_in(subject, unit)).collect();
        let is_symptom =
            changes.iter().all(|change| subject.executable.site(change.site).role == Role::Output);
        suspect.reason = match (evidence, size) {
            (Evidence::Unproven, _) => {
                "the solver names it, but its values could not be confirmed".to_owned()
            }
            (_, 1) if let Some(kind) = unit.opening => {
                format!("{} will do", opening::meaning(kind))
            }
            (_, 1) if is_symptom => {
                "the failure shows here, and its cause may be earlier".to_owned()
            }
            (_, 1) => format!("{} to this line alone will do", counted(changes.len(), "change")),
            _ => format!("it is one of {size} places that must change together"),
        };
        let order = Order {
            evidence,
            size,
            is_symptom,
            is_opening: unit.opening.is_some(),
            suspiciousness: Reverse((map.selectors[index].suspiciousness * 1e4) as u32),
            changes: changes.len(),
            place: suspect.place.clone(),
            when: unit.when,
        };
        (order, suspect)
    };
    set.selectors.iter().zip(&set.units).map(suspect).collect()
}
