//! The chance that each place is the fault.

use crate::model::Model;
use crate::{NAMED, Row, row};

/// What has happened to a place since the tests last passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum History {
    #[default]
    Unchanged,
    Changed,
    /// The failing case passes if this and some other changes are undone.
    Needed,
    /// Every test passes if this change alone is undone.
    Undone,
}

/// What sort of code a place is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sort {
    /// No statement: a macro's definition, a label, the end of a function.
    #[default]
    Other,
    Statement,
    Branch,
    Loop,
    Return,
    Jump,
    Declaration,
    Table,
    Output,
    Input,
}

/// The patches that edit a place and pass every test.
#[derive(Clone, Copy, Debug, Default)]
pub struct Repairs {
    pub count: u32,
    /// Of the likeliest: its chance to be right, its merit, its surprise, and how many places it edits.
    pub chance: f64,
    pub merit: f64,
    pub surprise: f64,
    pub places: u32,
    /// One of them changes the place itself, and does not only put code around it.
    pub is_in_place: bool,
    /// That one fixes a classic mistake, and this is where the mistake is made.
    pub is_cause: bool,
}

/// All that is known about one place. The default is to know nothing.
#[derive(Clone, Debug, Default)]
pub struct Signals {
    pub repairs: Repairs,
    /// That of the best trial edit, by the prior.
    pub edit_surprise: f64,
    /// From 0 to 1, how well the best trial edit cures failing tests and spares passing ones.
    pub edit: f64,
    /// From 0 to 1, how far that edit, if it is no repair, takes the failing tests towards passing.
    pub progress: f64,
    /// The fix of a classic mistake that is made elsewhere changes it too.
    pub is_rewritten: bool,
    /// Other values here alone cure every failing test.
    pub is_diagnosis: bool,
    /// Of the first few failing tests, the share that other values here cure.
    pub cured: f64,
    /// The best `edit` and the best `cured` of its function. A cure is often beside the fault.
    pub edit_nearby: f64,
    pub cured_nearby: f64,
    /// No other values here cure some failing test.
    pub is_refuted: bool,
    /// How many other places must change with it.
    pub partners: usize,
    /// One change, made at every execution, is the cure.
    pub is_uniform: bool,
    pub is_slight: bool,
    /// Its cure only prints the right text, or only ignores the failed check. That cures nearly anything.
    pub is_symptom: bool,
    pub is_uninitialised: bool,

    /// Ochiai's coefficient on coverage.
    pub coverage: f64,
    /// The same for the value here that goes best with failing.
    pub values: f64,
    /// How far into a failing run that value first comes, from 0 to 1.
    pub onset: f64,
    /// How many passing tests run it, where those that run the same lines count once.
    pub passing_ways: f64,

    /// Of the first few failures, the share that depends on it by a value or a decision.
    pub sliced: f64,
    /// How much of the failure is handed back to it along those dependences, from 0 to 1.
    pub flow: f64,
    /// Among the calls that lead to a crash, counted from the innermost.
    pub crash_depth: Option<usize>,
    /// It sets the length of an array that a failing run leaves.
    pub is_overrun: bool,
    /// Every failing run ends here, with output still to come.
    pub ends_short: bool,
    /// How many calls below the code that the test calls it runs.
    pub depth: u32,
    /// It calls a function for its effect, which is likelier to be wrong than the call.
    pub is_call: bool,
    /// Of its first line of text, in bytes.
    pub length: usize,
    /// How surprising each token of that line is, given the rest of its file, in nats.
    pub novelty: f64,

    pub sort: Sort,
    pub lines: u32,
    /// Operators and literal numbers in its text.
    pub operators: u32,
    pub numbers: u32,
    /// The share of all failing tests that run it.
    pub failing_share: f64,
    /// How often the first failing run comes here, and how many steps before its end it last does.
    pub visits: u32,
    pub distance: f64,
    /// From 0 to 1, how much of its function's name is in the failed case's name and check.
    pub naming: f64,
    /// The places of its function that failing tests run, and the best `coverage` and `values` among them.
    pub function_size: u32,
    pub coverage_nearby: f64,
    pub values_nearby: f64,
    /// How many places of its function have a cure, and the better `cured` of the two beside it.
    pub cures_nearby: u32,
    pub cured_beside: f64,
    /// The best patch in its function, whose chance counts less the more places lie between.
    pub repair_beside: f64,
    /// How many executions its witness changes.
    pub changes: u32,

    pub history: History,
    /// The failing run first differs here from that of the version which passed.
    pub parts_here: bool,
}

/// What all places of one search share.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scene {
    pub passing: u32,
    pub failing: u32,
    pub is_test_program: bool,
    pub is_crash: bool,
    pub has_tried_edits: bool,
    /// The tests ask only that nothing fails. No corpus is like that, and the likeliest patch says most.
    pub is_blind: bool,
}

/// One for each place, and a last for the chance that the fault is at none of them.
pub fn rows(all: &[Signals], scene: Scene) -> Vec<Row> {
    let most = |of: fn(&Signals) -> f64| all.iter().map(of).fold(0.0, f64::max);
    let count = |is: fn(&Signals) -> bool| (all.iter().filter(|it| is(it)).count() as f64).ln_1p();
    let (ln, ln_1p) = (|share: f64| (share + 0.01).ln(), |count: u32| f64::from(count).ln_1p());
    let best_edit = most(|it| it.edit);
    let (best_coverage, best_values, best_naming) =
        (most(|it| it.coverage), most(|it| it.values), most(|it| it.naming));
    let (repaired, cured) = (count(|it| it.repairs.count > 0), count(|it| it.cured > 0.0));
    let surprises = all.iter().filter(|it| it.repairs.count > 0).map(|it| it.repairs.surprise);
    let least_surprise = surprises.fold(f64::MAX, f64::min);
    let row = |(index, own): (usize, &Signals)| {
        let (is, has_repair) = (|sort| own.sort == sort, own.repairs.count > 0);
        let if_repair = |value: f64| if has_repair { value } else { 0.0 };
        let if_last = |value: f64| if index == all.len() { value } else { 0.0 };
        let oddity = own.values.max(own.coverage);
        row! {
            repair: has_repair,
            repair_count: ln_1p(own.repairs.count),
            repair_chance: own.repairs.chance,
            repair_share: own.repairs.merit.sqrt(),
            repair_ln_merit: if_repair((own.repairs.merit + 0.003).ln() + 6.0),
            repair_surprise: own.repairs.surprise,
            repair_places: own.repairs.places,
            repair_odds: (30.0 * own.repairs.chance / (1.02 - own.repairs.chance)).ln_1p(),
            repair_extra_surprise: if_repair(own.repairs.surprise - least_surprise),
            repair_in_place: own.repairs.is_in_place,
            repair_tests: if_repair(ln_1p(scene.passing + scene.failing)),
            repair_of_test_program: has_repair && scene.is_test_program,
            repair_slight: has_repair && own.is_slight,
            repair_uncured: if_repair(1.0 - own.cured),
            repair_beside: own.repair_beside,
            repair_beside_cured: own.repair_beside * own.cured,
            repair_rewrites: own.is_rewritten,
            cause: own.repairs.is_cause,
            edit: own.edit * own.edit,
            edit_gap: own.edit - best_edit,
            edit_surprise: own.edit_surprise,
            edit_progress: own.progress,
            edit_nearby: own.edit_nearby,
            cured: own.cured,
            cured_nearby: own.cured_nearby,
            cured_beside: own.cured_beside,
            cures_nearby: ln_1p(own.cures_nearby),
            cured_branch: own.cured * f64::from(is(Sort::Branch)),
            cured_among_few: own.cured * (5.0 - cured),
            cured_wholly: own.cured == 1.0,
            diagnosis: own.is_diagnosis,
            refuted: own.is_refuted,
            partners: own.partners.min(2) as u32,
            uniform: own.is_uniform,
            slight: own.is_slight,
            symptom: own.is_symptom,
            changes: ln_1p(own.changes),
            uninitialised: own.is_uninitialised,
            coverage: ln(own.coverage),
            coverage_gap: own.coverage - best_coverage,
            coverage_nearby: ln(own.coverage_nearby),
            oddity: ln(oddity),
            values_gap: own.values - best_values,
            values_nearby: ln(own.values_nearby),
            late_oddity: own.onset * oddity,
            onset: own.onset,
            passing_ways: own.passing_ways.ln_1p(),
            failing_share: own.failing_share,
            sliced: own.sliced,
            dependence: own.sliced.max(own.cured),
            flow: (own.flow + 1e-6).ln(),
            crash: own.crash_depth.map_or(0.0, |depth| 1.0 / (1 + depth) as f64),
            overrun: own.is_overrun,
            ends_short: own.ends_short,
            depth: ln_1p(own.depth),
            visits: ln_1p(own.visits),
            distance: own.distance.ln_1p(),
            naming: own.naming,
            naming_gap: own.naming - best_naming,
            function_size: ln_1p(own.function_size),
            call: own.is_call,
            length: (own.length as f64 + 3.0).ln(),
            novelty: own.novelty,
            lines: ln_1p(own.lines),
            operators: ln_1p(own.operators),
            numbers: ln_1p(own.numbers),
            other: is(Sort::Other), branch: is(Sort::Branch), repeats: is(Sort::Loop), returns: is(Sort::Return),
            jump: is(Sort::Jump), declaration: is(Sort::Declaration), table: is(Sort::Table),
            output: is(Sort::Output), input: is(Sort::Input),
            elsewhere: index == all.len(),
            elsewhere_candidates: if_last((all.len() as f64).ln_1p()),
            elsewhere_cured: if_last(cured),
            elsewhere_test_program: if_last(scene.is_test_program.into()),
            repair_elsewhere: if_last(repaired),
            passing: ln_1p(scene.passing),
            failing: ln_1p(scene.failing),
            test_program: scene.is_test_program,
            crashes: scene.is_crash,
        }
    };
    all.iter().chain([&Signals::default()]).enumerate().map(row).collect()
}

/// What `--since` has shown, and a named cause whose fix passes. No corpus has enough of these to learn
/// from, so they are added to the model's score.
fn testimony(own: &Signals) -> f64 {
    let by_history = match own.history {
        History::Unchanged => 0.0,
        History::Changed => 5.0,
        History::Needed => 20.0,
        History::Undone => 40.0,
    };
    by_history + f64::from(own.parts_here) + NAMED * f64::from(own.repairs.is_cause)
}

/// They add up to less than 1.
pub fn chances(all: &[Signals], scene: Scene) -> Vec<f64> {
    let model = Model::named(if scene.has_tried_edits { "lines" } else { "unedited" });
    let by_merit = if scene.is_blind { 2.0 } else { 0.0 };
    let mut scores = model.scores(&rows(all, scene));
    scores
        .iter_mut()
        .zip(all)
        .for_each(|(score, own)| *score += testimony(own) + by_merit * own.repairs.merit);
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    let total: f64 = scores.iter().map(|score| (score - best).exp()).sum();
    scores[..all.len()].iter().map(|score| (score - best).exp() / total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_descending(all: &[Signals]) -> bool {
        let scene = Scene { passing: 20, failing: 2, has_tried_edits: true, ..Scene::default() };
        assert!(Model::named("lines").knows_only(&rows(all, scene)[0]));
        let chances = chances(all, scene);
        chances.iter().sum::<f64>() <= 1.0 + 1e-9
            && chances.windows(2).all(|pair| pair[0] > pair[1])
    }

    #[test]
    fn an_undone_change_beats_a_repair_that_a_cure_and_that_mere_coverage() {
        let run = Signals {
            sort: Sort::Statement,
            coverage: 0.5,
            failing_share: 1.0,
            length: 20,
            lines: 1,
            ..Signals::default()
        };
        let cure = Signals { cured: 1.0, sliced: 1.0, ..run.clone() };
        let repairs = Repairs {
            count: 1,
            chance: 0.9,
            merit: 1.0,
            surprise: 3.0,
            places: 1,
            is_in_place: true,
            is_cause: false,
        };
        assert!(is_descending(&[
            Signals { history: History::Undone, ..run.clone() },
            Signals { repairs, edit: 1.0, ..cure.clone() },
            cure,
            run.clone(),
            Signals { coverage: 0.1, passing_ways: 20.0, ..run },
        ]));
    }
}
