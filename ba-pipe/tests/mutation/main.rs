//! The two properties of the method, on seeded mutants of programs with loops, pointers, records,
//! strings, floats and I/O. `BUGASSIST_MUTANTS=100` runs all of them.

mod mutants;

use ba_solve::{Next, Session, Solver};
use bugassist_diagnose::formula::Formula;
use bugassist_diagnose::query::{Goal, failing_tests, replays};
use bugassist_diagnose::scope::Relaxed;
use bugassist_diagnose::units::{Unit, components_of, whole_units};
use bugassist_logic::Terms;
use bugassist_subject::Reduction;

const PROGRAMS: [&str; 6] = ["sorting", "list", "words", "shapes", "machine", "extensions"];

fn missed(count: usize, without: &[Reduction]) -> Vec<String> {
    let mut missed = Vec::new();
    for mutant in PROGRAMS.iter().flat_map(|program| mutants::failing(program, count, without)) {
        let report = ba_pipe::localize(&mutant.subject, &ba_pipe::Settings::default());
        if !report.diagnoses.iter().any(|diagnosis| diagnosis.locations[0].line == mutant.line) {
            let suspect = report.suspects.iter().find(|suspect| suspect.place.line == mutant.line);
            missed.push(format!(
                "{}: {:?}, complete: {}",
                mutant.description,
                suspect.map(|suspect| &suspect.reason),
                report.complete
            ));
        }
    }
    missed
}

/// Trial edits are off, because they would simply undo the mutation.
#[test]
fn the_mutated_line_is_a_diagnosis() {
    assert_eq!(missed(6, &[Reduction::Edits]), Vec::<String>::new());
}

#[test]
fn the_formula_alone_finds_the_mutated_line() {
    assert_eq!(missed(3, &[Reduction::Edits, Reduction::Probing]), Vec::<String>::new());
}

/// The tools drop a witness that does not replay. Here none is dropped: every model of the formula
/// must replay as it is, with a third of the lines relaxed at a time.
#[test]
fn every_model_replays() {
    let mut replayed = 0;
    for mutant in PROGRAMS.iter().flat_map(|program| mutants::failing(program, 2, &[])) {
        let subject = &mutant.subject;
        let (all, test) = (whole_units(subject), failing_tests(subject)[0]);
        for first in 0..3 {
            let units: Vec<&Unit> = all.iter().skip(first).step_by(3).collect();
            let mut formula = Formula::new(subject, 300_000);
            let (is_relaxed, selectors) = formula.selectors(units.len());
            let bounds = Goal::new(subject, test).bounds(0, 3_000_000);
            let Ok(encoding) = formula.execute(
                subject,
                test,
                &bounds,
                &Relaxed::selected(subject, &units, &is_relaxed),
            ) else {
                continue;
            };
            let Ok(passes) = formula.require_no_violation(&encoding, Terms::TRUE) else { continue };
            let mut session = Session::new(&Solver::default(), subject.budget.stop());
            session.set_conflict_limit(Some(2_000));
            session.add_all_hard(&formula.blaster.take_clauses());
            session.add_hard(&[passes]);
            selectors.iter().for_each(|&selector| _ = session.add_soft(&[selector], 1));
            while let Next::Found(correction) = session.next(Some(2)).unwrap() {
                let relaxed: Vec<&Unit> =
                    correction.falsified.iter().map(|&index| units[index]).collect();
                let valuation = formula.blaster.valuation(&formula.terms, &correction.model);
                let witness =
                    encoding.log.witness(&subject.executable, &components_of(&relaxed), &|&term| {
                        valuation.get(term)
                    });
                let lines: Vec<u32> =
                    relaxed.iter().map(|unit| unit.location(subject).line).collect();
                assert!(
                    replays(subject, test, &witness),
                    "{}: lines {lines:?} with {witness:?}",
                    mutant.description
                );
                replayed += 1;
                session.block(&correction.falsified);
            }
        }
    }
    assert!(replayed >= 20, "only {replayed} models were found");
}
