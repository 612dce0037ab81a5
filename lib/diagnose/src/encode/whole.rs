//! The classic instance: every unit has a selector, and the failing tests share them.

use crate::counted;
use crate::formula::{Formula, Runs, TooLarge};
use crate::query::Goal;
use crate::scope::Relaxed;
use crate::units::Unit;
use bugassist_logic::{Lit, Terms};
use bugassist_project::{Reduction, Subject, Test};

use super::instance::Encoded;

/// With a larger formula for one test, solvers do better on a narrowed instance.
const CLAUSES_FOR_ONE: usize = 400_000;
/// Further tests are added until the instance has this many clauses.
const CLAUSES_FOR_ALL: usize = 4_000_000;
const WORK_PER_CLAUSE: u64 = 12;

/// `None` if even the first test's formula is too large: past the user's limit or, if there
/// `is_alternative`, past what solvers do well on.
pub fn encode<'a>(
    subject: &Subject,
    tests: &[&'a Test],
    units: &'a [Unit],
    is_alternative: bool,
) -> Option<Encoded<'a>> {
    let limit = subject.config.clause_limit();
    let for_all =
        if subject.uses(Reduction::Narrowing) { CLAUSES_FOR_ALL.min(limit) } else { limit };
    let for_one = if is_alternative { CLAUSES_FOR_ONE.min(limit) } else { for_all };
    let units: Vec<&Unit> = units.iter().filter(|_| !tests.is_empty()).collect();
    let mut count = tests.len();
    loop {
        match encode_all(subject, &tests[..count], &units, for_one, for_all) {
            Ok(mut encoded) => {
                if count < tests.len() {
                    encoded.limits.push(format!(
                        "the instance holds {} of {}; ba-pipe checks all",
                        count,
                        counted(tests.len(), "failing test")
                    ));
                }
                return Some(encoded);
            }
            Err(0) => return None,
            Err(fitting) => count = fitting,
        }
    }
}

/// The error is the number of tests that fit.
fn encode_all<'a>(
    subject: &Subject,
    tests: &[&'a Test],
    units: &[&'a Unit],
    for_one: usize,
    for_all: usize,
) -> Result<Encoded<'a>, usize> {
    let mut formula = Formula::new(subject, for_one);
    let (is_relaxed, selectors) = formula.selectors(units.len());
    let (mut runs, mut endings, mut is_narrowed) = (Vec::new(), Vec::<(Lit, Lit)>::new(), false);
    let mut any_passes = Terms::FALSE;
    for (index, test) in tests.iter().enumerate() {
        let goal = Goal::new(subject, test);
        let add = || -> Result<_, TooLarge> {
            let bounds = goal.bounds(
                0,
                WORK_PER_CLAUSE * for_one as u64 + 4 * test.outcome.steps.min(test.step_limit),
            );
            let encoding = formula.execute(
                subject,
                test,
                &bounds,
                &Relaxed::selected(subject, units, &is_relaxed),
            )?;
            // Failures of different properties are alternatives: curing one is a diagnosis.
            let is_chosen =
                if subject.is_one_by_one { formula.terms.variable(1) } else { Terms::TRUE };
            let passes = formula.require_no_violation(&encoding, is_chosen)?;
            let is_cured = formula.terms.and(is_chosen, encoding.passes);
            any_passes = formula.terms.or(any_passes, is_cured);
            endings.push((passes, formula.literal(encoding.cut)?));
            is_narrowed |= encoding.is_narrowed;
            Ok(encoding.log)
        };
        runs.push((index, None, goal.guarded(add).map_err(|TooLarge| index)?));
        formula.blaster.set_clause_limit(for_all.min(formula.blaster.clause_count() + 4 * for_one));
    }
    formula.blaster.set_clause_limit(subject.config.clause_limit());
    let required = if subject.is_one_by_one {
        vec![formula.literal(any_passes).map_err(|TooLarge| 0usize)?]
    } else {
        endings.iter().map(|&(passes, _)| passes).collect()
    };
    let never = formula.literal(Terms::FALSE).map_err(|TooLarge| 0usize)?;
    let clauses = [formula.blaster.take_clauses()];
    let mut limits = Vec::new();
    let max_size = subject.config.max_faults.unwrap_or(3);
    if endings.iter().any(|&(_, is_cut)| is_cut != never)
        && (Runs { clauses: &clauses, selectors: &selectors, endings: &endings })
            .may_hide_diagnosis(subject, max_size)
    {
        limits.push(crate::report::BOUND_NOTE.to_owned());
    }
    if is_narrowed {
        limits.push(crate::report::CHOICES_NOTE.to_owned());
    }
    let [mut hard] = clauses;
    required.into_iter().for_each(|literal| hard.push(&[literal]));
    Ok(Encoded {
        formula,
        hard,
        selectors: units.iter().copied().cloned().zip(selectors).collect(),
        opened: None,
        tests: tests.to_vec(),
        runs,
        limits,
        max_faults: None,
    })
}
