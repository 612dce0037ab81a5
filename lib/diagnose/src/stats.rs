//! `--stats`: the size of one test's formula as each reduction is added.

use std::fmt::Write;
use std::time::Instant;

use bugassist_logic::Terms;
use bugassist_project::{Reduction, Subject, Test};

use crate::formula::{Formula, TooLarge};
use crate::query::Goal;
use crate::scope::Relaxed;
use crate::units::Unit;

const MAX_CLAUSES: usize = 4_000_000;
const MAX_WORK: u64 = 30_000_000;

/// Assignments, variables and clauses.
type Size = [usize; 3];

fn measure(
    subject: &Subject,
    test: &Test,
    units: &[&Unit],
    [folds_constants, slices]: [bool; 2],
) -> Result<Size, TooLarge> {
    let mut formula = Formula { folds_constants, slices, ..Formula::new(subject, MAX_CLAUSES) };
    let scope = match units {
        [_] => Relaxed::free(subject, units),
        _ => Relaxed::selected(subject, units, &formula.selectors(units.len()).0),
    };
    let encoding =
        formula.execute(subject, test, &Goal::new(subject, test).bounds(0, MAX_WORK), &scope)?;
    formula.require_no_violation(&encoding, Terms::TRUE)?;
    let roots = [&encoding.violations[..], &encoding.equations, &[encoding.passes]].concat();
    let assignments = if slices {
        formula.terms.count_used(&roots, &encoding.assignments)
    } else {
        encoding.assignments.len()
    };
    Ok([assignments, formula.blaster.variable_count() as usize, formula.blaster.clause_count()])
}

/// A table. `shrunk` is what delta debugging made of `test`, and `narrowed` the unit to show narrowing on.
pub fn table(
    subject: &Subject,
    test: &Test,
    shrunk: Option<&Test>,
    units: &[Unit],
    narrowed: Option<&Unit>,
) -> String {
    let all: Vec<&Unit> = units.iter().collect();
    let (folds, slices) = (subject.uses(Reduction::Concrete), subject.uses(Reduction::Slicing));
    let mut stages = vec![("no reduction".to_owned(), test, all.clone(), [false, false])];
    stages
        .extend(folds.then(|| ("concrete execution".to_owned(), test, all.clone(), [true, false])));
    stages.extend(slices.then(|| ("slicing".to_owned(), test, all.clone(), [folds, true])));
    stages.extend(
        shrunk.map(|shrunk| ("shrinking".to_owned(), shrunk, all.clone(), [folds, slices])),
    );
    if let Some(unit) = narrowed.filter(|_| subject.uses(Reduction::Narrowing)) {
        let function = |unit: &Unit| {
            unit.components.first().and_then(|&id| subject.executable.component(id).function)
        };
        let (test, line) = (shrunk.unwrap_or(test), unit.location(subject).line);
        if let Some(id) = function(unit) {
            let inside = all.iter().copied().filter(|other| function(other) == Some(id)).collect();
            stages.push((
                format!("narrowing to {}", subject.executable.program.function(id).name),
                test,
                inside,
                [folds, slices],
            ));
        }
        stages.push((format!("narrowing to line {line}"), test, vec![unit], [folds, slices]));
    }
    let width = stages.iter().map(|(name, ..)| name.len()).max().unwrap_or(0);
    let mut table = format!(
        "the formula of test `{}`\n{:width$}  assignments  variables    clauses       time\n",
        test.case.name, "after"
    );
    for (name, test, units, reductions) in stages {
        let start = Instant::now();
        let size = match measure(subject, test, &units, reductions) {
            Ok([assignments, variables, clauses]) => {
                format!("{assignments:>11} {variables:>10} {clauses:>10}")
            }
            Err(TooLarge) => format!("{:>33}", "too large to build"),
        };
        let _ = writeln!(
            table,
            "{name:width$}  {size} {:>7.1} ms",
            start.elapsed().as_secs_f64() * 1e3
        );
    }
    table.trim_end().to_owned()
}
