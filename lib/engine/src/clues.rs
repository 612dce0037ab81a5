//! What the tests alone say about each place, before anything is changed.

use bugassist_c::source::Span;
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::reach::ochiai;
use bugassist_diagnose::slice::Slice;
use bugassist_diagnose::spectrum::{Oddity, Spectrum};
use bugassist_diagnose::units::{Unit, components_of};
use bugassist_ir::component::ComponentId;
use bugassist_project::{Reduction, Subject, Test};
use bugassist_rank::lines::{self, Signals};
use bugassist_trial::Meter;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::habits::FileHabits;
use crate::{ending, history, looks, tuning};

pub(crate) struct Clues<'a> {
    /// The units that some failing test runs, the most suspicious first.
    pub order: Vec<&'a Unit>,
    /// By a unit's first component.
    signals: FxHashMap<ComponentId, Signals>,
    spectrum: Spectrum,
    pub habits: FileHabits<'a>,
}

/// Whether the test runs the unit. Every test has the static values.
pub(crate) fn is_run(subject: &Subject, test: &Test, unit: &Unit) -> bool {
    unit.components.iter().any(|&id| subject.executable.is_static(id) || test.covers(id))
}

impl<'a> Clues<'a> {
    pub fn of(subject: &'a Subject, goals: &[Goal], units: &'a [Unit]) -> Clues<'a> {
        let is_failing = |unit: &&Unit| goals.iter().any(|goal| is_run(subject, goal.test, unit));
        let order: Vec<&Unit> = units.iter().filter(is_failing).collect();
        let screening = &goals[..goals.len().min(tuning::SCREENING_GOALS)];
        let slices = slices(subject, screening);
        let (mut spectrum, mut ways) = (Spectrum::default(), vec![0; order.len()]);
        if subject.uses(Reduction::Coverage) {
            let failing: Vec<_> =
                goals.iter().take(tuning::SURVEYED_FAILURES).map(|goal| goal.test).collect();
            let meter = Meter::new(&subject.budget, tuning::SURVEY);
            spectrum = Spectrum::of(subject, &failing, &components_of(&order), meter);
            ways = passing_ways(subject, &order);
        }
        // It runs tests on all threads, so it must not first be asked for by one of them.
        order.iter().take(1).for_each(|unit| _ = subject.elsewhere(unit.span));
        let crashes = ending::calls_to_crash(goals);
        let namings = looks::namings(subject, screening);
        let habits = FileHabits::new(&subject.executable.program.sources);
        let measure = |(unit, ways): (&&Unit, u32)| {
            let mut signals = measured(subject, screening, &spectrum, &crashes, unit);
            let shares = || slices.iter().filter_map(|slice| slice.share(&unit.components));
            signals.sliced = shares().count() as f64 / slices.len() as f64;
            signals.flow = shares().map(f64::from).sum::<f64>() / slices.len() as f64;
            signals.novelty = habits.novelty(unit.span);
            signals.passing_ways += f64::from(ways);
            let running = goals.iter().filter(|goal| is_run(subject, goal.test, unit));
            signals.failing_share = running.count() as f64 / goals.len() as f64;
            let function = subject.executable.component(unit.components[0]).function;
            signals.naming = function.map_or(0.0, |id| namings[id.0 as usize]);
            signals
        };
        let mut signals: Vec<_> = order.par_iter().zip(ways).map(measure).collect();
        let depths = signals.iter().map(|own| own.depth);
        let top = depths.filter(|&depth| depth > 0).min().unwrap_or(0);
        signals.iter_mut().for_each(|own| own.depth = own.depth.saturating_sub(top));
        looks::share(subject, order.iter().map(|&unit| Some(unit)).zip(&mut signals));
        let chances = lines::chances(&signals, looks::scene(subject, goals, false));
        let mut ranked: Vec<_> = order.iter().copied().zip(chances).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let signals = order.iter().map(|unit| unit.components[0]).zip(signals).collect();
        let order = ranked.into_iter().map(|(unit, _)| unit).collect();
        Clues { order, signals, spectrum, habits }
    }

    pub fn signals(&self, unit: &Unit) -> Signals {
        self.signals.get(&unit.components[0]).cloned().unwrap_or_default()
    }

    pub fn oddity(&self, unit: &Unit) -> Option<&Oddity> {
        self.spectrum.oddity(&unit.components)
    }
}

fn slices(subject: &Subject, goals: &[Goal]) -> Vec<Slice> {
    let slice = |goal: &Goal| match subject.uses(Reduction::Slicing) {
        true => Slice::of(subject, goal, tuning::SLICED_STEPS),
        false => Slice::default(),
    };
    let follow = |goal| rayon::join(|| slice(goal), || _ = goal.reach()).0;
    // A long slice takes much memory, so only short ones are made side by side.
    match goals.iter().any(|goal| goal.length() > tuning::SLICED_STEPS / 4) {
        true => goals.iter().map(follow).collect(),
        false => goals.par_iter().map(follow).collect(),
    }
}

/// For each of `units`, how many passing tests run it. A table of a thousand like rows says no more
/// than one, so tests that run the same units count once.
fn passing_ways(subject: &Subject, units: &[&Unit]) -> Vec<u32> {
    let way = |test: &Test| units.iter().map(|unit| is_run(subject, test, unit)).collect();
    let passing = subject.tests.par_iter().filter(|test| test.outcome.passed());
    let ways: FxHashSet<Vec<bool>> = passing.map(way).collect();
    (0..units.len()).map(|index| ways.iter().filter(|way| way[index]).count() as u32).collect()
}

fn measured(
    subject: &Subject,
    goals: &[Goal],
    spectrum: &Spectrum,
    crashes: &[Span],
    unit: &Unit,
) -> Signals {
    let executable = &subject.executable;
    let components = || unit.components.iter().map(|&id| executable.component(id));
    let goal = goals.iter().find(|goal| goal.reach().includes(unit));
    let oddity = spectrum.oddity(&unit.components);
    let mut signals = Signals {
        depth: goal.map_or(0, |goal| goal.reach().depth(unit)),
        visits: goal.map_or(0, |goal| goal.reach().visits(unit)),
        distance: goal
            .map_or(goals[0].length(), |it| it.length().saturating_sub(it.reach().last(unit)))
            as f64,
        values: oddity.map_or(0.0, |oddity| oddity.score),
        onset: oddity.map_or(1.0, |oddity| oddity.onset.into()),
        crash_depth: crashes
            .iter()
            .position(|&call| components().any(|it| ending::is_at(it.span, call))),
        ..Signals::default()
    };
    looks::inform(subject, unit, &mut signals);
    if subject.uses(Reduction::Coverage) {
        signals.coverage = coverage(subject, unit);
        // How alike the cases of other test programs are is not known.
        signals.passing_ways = (subject.elsewhere(unit.span).passed as f64).sqrt();
    }
    components().for_each(|component| history::inform(subject, component.span, &mut signals));
    signals
}

/// Ochiai's coefficient. The passing cases of a project's other test programs count too, but their
/// failures may have other causes.
fn coverage(subject: &Subject, unit: &Unit) -> f64 {
    let own = ochiai(subject, &unit.components);
    let elsewhere = subject.elsewhere(unit.span).passed;
    if elsewhere == 0 {
        return own;
    }
    let covering = subject.tests.iter().filter(|test| is_run(subject, test, unit)).count();
    own * (covering as f64 / (covering + elsewhere) as f64).sqrt()
}
