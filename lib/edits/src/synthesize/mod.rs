//! Fills a hole in the program with a condition: a missing conjunct, a guard, a special case.
//!
//! Thousands of conditions are possible, and few of them differ in what they do to a run. So the
//! hole is compiled once, as probes of the terms in scope, and each test is run only for a sequence
//! of outcomes that it has not seen. A condition that gets past the tests so far is tried for real,
//! and the test that refutes it joins them.

mod atoms;
mod holes;
mod memo;

use self::atoms::Atoms;
use self::holes::Hole;
use self::memo::Memo;
use crate::fragment::Fragment;
use crate::scope::Scope;
use crate::trials::Trials;

/// A hole is given up after this many different runs of the first failing test, if none passes.
const MAX_BLIND_RUNS: usize = 40;
const MAX_REAL_TRIALS: usize = 30;
/// Of one hole. Tests seldom tell `<` from `<=`, so both are kept.
const FILLINGS: usize = 2;

pub fn conditions_and_guards(trials: &mut Trials, scope: &Scope) {
    let crashes = trials.failing().iter().any(|test| !crate::score::is_wrong_answer(&test.outcome));
    let mut holes = holes::operands(scope, crashes);
    holes.extend(holes::guards(scope));
    fill_all(trials, scope, holes);
}

pub fn conditional_values(trials: &mut Trials, scope: &Scope) {
    let mut holes = holes::choices(scope);
    holes.extend(holes::corrections(scope));
    fill_all(trials, scope, holes);
}

fn fill_all<'a>(trials: &mut Trials, scope: &Scope, holes: Vec<Hole<'a>>) {
    // A made-up condition that fixes only some failures is likelier a coincidence than a clue.
    if holes.is_empty() || !trials.reaches_all_failures() {
        return;
    }
    let (atoms, place) = (Atoms::new(scope), scope.place);
    // Fixes add a comparison more often than a bare name, so either may be the cheaper.
    let samples = ["unknown", "(unknown < 0)"]
        .map(|text| Fragment { text: text.to_owned(), ..place.writer().integer(1) });
    let least_cost = |hole: Hole<'a>| {
        let edits = samples.iter().filter_map(|sample| (hole.fill)(sample));
        Some((edits.map(|edit| edit.priced(place.sources()).cost).min()?, hole))
    };
    let mut holes: Vec<_> = holes.into_iter().filter_map(least_cost).collect();
    holes.sort_by_key(|&(cost, _)| cost);
    for (cost, hole) in holes {
        if trials.wants(cost) {
            fill(trials, &atoms, &hole, cost);
        }
    }
}

/// `cost` is the least that the filled hole has.
fn fill(trials: &mut Trials, atoms: &Atoms, hole: &Hole, cost: u32) -> Option<()> {
    let probed = trials.variant(&(hole.fill)(&atoms.probes())?)?;
    let first = *trials.failing().first()?;
    let mut memos = vec![Memo::new(trials, &probed, atoms, first, hole.neutral)];
    let (mut real_trials, enough) = (0, trials.passed() + FILLINGS);
    for atom in &atoms.all {
        let is_blind = memos[0].runs > MAX_BLIND_RUNS && !memos[0].has_passed;
        if is_blind || memos[0].is_hopeless() || real_trials == MAX_REAL_TRIALS {
            break;
        }
        if !memos[0].passes(trials, atom) {
            continue;
        }
        match (1..memos.len()).find(|&index| !memos[index].passes(trials, atom)) {
            Some(index) => memos[1..=index].rotate_right(1),
            None if !trials.wants(cost) || trials.passed() >= enough => break,
            None => {
                real_trials += 1;
                let edit = atoms.fragment(atom).and_then(|new| (hole.fill)(&new));
                if let Some(refuter) = edit.and_then(|edit| trials.consider(edit)) {
                    memos.insert(1, Memo::new(trials, &probed, atoms, refuter, hole.neutral));
                }
            }
        }
    }
    Some(())
}
