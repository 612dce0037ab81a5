//! What the tests alone say about each place, before anything is changed.

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
use bugassist_diagnose::query::Goal;
use bugassist_diagnose::reach::ochiai;
use bugassist_diagnose::spectrum::{Oddity, Spectrum};
use bugassist_diagnose::units::{Unit, components_of};
use bugassist_ir::component::{ComponentId, ComponentKind, Role};
use bugassist_project::{Reduction, Subject};
use bugassist_rank::Signals;
use bugassist_trial::Meter;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::{ending, history, tuning};

pub(crate) struct Clues<'a> {
    /// The units that some failing test runs, the most suspicious first.
    pub order: Vec<&'a Unit>,
    /// By a unit's first component.
    signals: FxHashMap<ComponentId, Signals>,
    spectrum: Spectrum,
}

impl<'a> Clues<'a> {
    pub fn of(subject: &Subject, goals: &[Goal], units: &'a [Unit]) -> Clues<'a> {
        let executable = &subject.executable;
        let is_run = |unit: &&Unit| {
            let covers =
                |&id| executable.is_static(id) || goals.iter().any(|goal| goal.test.covers(id));
            unit.components.iter().any(covers)
        };
        let mut order: Vec<&Unit> = units.iter().filter(is_run).collect();
        let screening = &goals[..goals.len().min(tuning::SCREENING_GOALS)];
        screening.par_iter().for_each(|goal| _ = goal.reach());
        let mut spectrum = Spectrum::default();
        if subject.uses(Reduction::Coverage) {
            let failing: Vec<_> =
                goals.iter().take(tuning::SURVEYED_FAILURES).map(|goal| goal.test).collect();
            let meter = Meter::new(&subject.budget, tuning::SURVEY);
            spectrum = Spectrum::of(subject, &failing, &components_of(&order), meter);
        }
        // It runs tests on all threads, so it must not first be asked for by one of them.
        order.iter().take(1).for_each(|unit| _ = subject.elsewhere(unit.span));
        let crashes = ending::calls_to_crash(goals);
        let measure = |unit: &&Unit| {
            (unit.components[0], measured(subject, screening, &spectrum, &crashes, unit))
        };
        let mut signals: FxHashMap<_, _> = order.par_iter().map(measure).collect();
        let mut by_function = FxHashMap::<Option<FunctionId>, f64>::default();
        for (id, own) in &signals {
            let best = by_function.entry(executable.component(*id).function).or_default();
            *best = best.max(own.values.max(own.coverage));
        }
        let top =
            signals.values().map(|own| own.depth).filter(|&depth| depth > 0).min().unwrap_or(0);
        for (id, own) in &mut signals {
            own.depth = own.depth.saturating_sub(top);
            own.function_coverage = by_function[&executable.component(*id).function];
        }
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

fn measured(
    subject: &Subject,
    goals: &[Goal],
    spectrum: &Spectrum,
    crashes: &[Span],
    unit: &Unit,
) -> Signals {
    let executable = &subject.executable;
    let components = || unit.components.iter().map(|&id| executable.component(id));
    let has = |kind| components().any(|component| component.kind == kind);
    let reach = goals.iter().map(Goal::reach).find(|reach| reach.includes(unit));
    let oddity = spectrum.oddity(&unit.components);
    let place = subject.place(unit.span);
    let is_covering = subject.uses(Reduction::Coverage);
    let mut signals = Signals {
        coverage: if is_covering { coverage(subject, unit) } else { 0.0 },
        depth: reach.map_or(0, |reach| reach.depth(unit)),
        values: oddity.map_or(0.0, |oddity| oddity.score),
        onset: oddity.map_or(1.0, |oddity| oddity.onset.into()),
        value_share: oddity.map_or(1.0, |oddity| oddity.share),
        executions: reach.map_or(0, |reach| reach.visits(unit)),
        remoteness: reach.and_then(|reach| reach.remoteness(unit)),
        crash_depth: crashes
            .iter()
            .position(|&call| components().any(|it| ending::is_at(it.span, call))),
        is_condition: has(ComponentKind::Condition),
        is_return: has(ComponentKind::Return) || has(ComponentKind::Jump),
        is_declaration: components()
            .all(|it| matches!(it.kind, ComponentKind::Declaration | ComponentKind::Row)),
        is_call: components()
            .flat_map(|it| &it.sites)
            .any(|&id| executable.site(id).role == Role::Made),
        lines: place.end_line - place.line + 1,
        ..Signals::default()
    };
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
    let covering = subject
        .tests
        .iter()
        .filter(|test| unit.components.iter().any(|&id| test.covers(id)))
        .count();
    own * (covering as f64 / (covering + elsewhere) as f64).sqrt()
}
