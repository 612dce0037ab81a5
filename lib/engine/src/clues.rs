//! What the tests alone say about each place, before anything is changed.

use bugassist_c::source::Span;
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::reach::ochiai;
use bugassist_diagnose::slice::Slice;
use bugassist_diagnose::spectrum::{Oddity, Spectrum};
use bugassist_diagnose::units::{Unit, components_of};
use bugassist_ir::component::{ComponentId, Role};
use bugassist_project::{Reduction, Subject, Test};
use bugassist_rank::Signals;
use bugassist_trial::Meter;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{ending, history, tuning};

pub(crate) struct Clues<'a> {
    /// The units that some failing test runs, the most suspicious first.
    pub order: Vec<&'a Unit>,
    /// By a unit's first component.
    signals: FxHashMap<ComponentId, Signals>,
    spectrum: Spectrum,
}

/// Whether the test runs the unit. Every test has the static values.
pub(crate) fn is_run(subject: &Subject, test: &Test, unit: &Unit) -> bool {
    unit.components.iter().any(|&id| subject.executable.is_static(id) || test.covers(id))
}

impl<'a> Clues<'a> {
    pub fn of(subject: &Subject, goals: &[Goal], units: &'a [Unit]) -> Clues<'a> {
        let is_failing = |unit: &&Unit| goals.iter().any(|goal| is_run(subject, goal.test, unit));
        let mut order: Vec<&Unit> = units.iter().filter(is_failing).collect();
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
        let measure = |(unit, ways): (&&Unit, u32)| {
            let mut signals = measured(subject, screening, &spectrum, &crashes, unit);
            let shares = || slices.iter().filter_map(|slice| slice.share(&unit.components));
            signals.sliced = shares().count() as f64 / slices.len() as f64;
            signals.flow = shares().map(f64::from).sum::<f64>() / slices.len() as f64;
            signals.passing_ways += f64::from(ways);
            (unit.components[0], signals)
        };
        let mut signals: FxHashMap<_, _> = order.par_iter().zip(ways).map(measure).collect();
        let depths = signals.values().map(|own| own.depth);
        let top = depths.filter(|&depth| depth > 0).min().unwrap_or(0);
        signals.values_mut().for_each(|own| own.depth = own.depth.saturating_sub(top));
        let scores: FxHashMap<_, _> = signals.iter().map(|(&id, own)| (id, own.score())).collect();
        order.sort_by(|a, b| scores[&b.components[0]].total_cmp(&scores[&a.components[0]]));
        Clues { order, signals, spectrum }
    }

    pub fn signals(&self, unit: &Unit) -> Signals {
        self.signals.get(&unit.components[0]).cloned().unwrap_or_default()
    }

    pub fn oddity(&self, unit: &Unit) -> Option<&Oddity> {
        self.spectrum.oddity(&unit.components)
    }
}

/// Tells each place of the best cures in its function.
pub(crate) fn share_cures<'a>(
    subject: &Subject,
    places: impl Iterator<Item = (Option<&'a Unit>, &'a mut Signals)>,
) {
    let mut by_function = FxHashMap::<_, Vec<&mut Signals>>::default();
    for (index, (unit, signals)) in places.enumerate() {
        let function = unit.and_then(|it| subject.executable.component(it.components[0]).function);
        by_function.entry(function.ok_or(index)).or_default().push(signals);
    }
    for all in by_function.into_values() {
        let best = |of: fn(&Signals) -> f64| all.iter().map(|own| of(own)).fold(0.0, f64::max);
        let nearby = (best(|own| own.edit), best(|own| own.cured));
        all.into_iter().for_each(|own| (own.edit_nearby, own.cured_nearby) = nearby);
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
    let reach = goals.iter().map(Goal::reach).find(|reach| reach.includes(unit));
    let oddity = spectrum.oddity(&unit.components);
    let mut sites = components().flat_map(|it| &it.sites);
    let mut signals = Signals {
        depth: reach.map_or(0, |reach| reach.depth(unit)),
        values: oddity.map_or(0.0, |oddity| oddity.score),
        onset: oddity.map_or(1.0, |oddity| oddity.onset.into()),
        crash_depth: crashes
            .iter()
            .position(|&call| components().any(|it| ending::is_at(it.span, call))),
        is_call: sites.any(|&id| executable.site(id).role == Role::Made),
        length: executable.program.sources.text(unit.span).lines().next().map_or(0, str::len),
        ..Signals::default()
    };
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
