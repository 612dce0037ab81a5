//! What the failing tests do that the passing ones do not: not only which lines they run, but which
//! values those lines meet.
//!
//! A fault in a line that every test runs shows only with some value, such as a tab where the line
//! expects a space. That value is then missing from the passing tests at that line.

mod points;

use bugassist_c::source::Span;
use bugassist_c::tree::FunctionId;
use bugassist_ir::Executable;
use bugassist_ir::component::{ComponentId, SiteId};
use bugassist_project::{Subject, Test};
use bugassist_trial::{Meter, Recordings, Runner, Variant, probe_number};
use bugassist_vm::{Mode, Run, Watch};
use rustc_hash::FxHashMap;

use self::points::{Point, PointKind, class_of, class_of_comparison, instrument};

/// How many times as long a run takes with every point watched.
const SLOWDOWN: u64 = 10;

/// The classes of value that one point has had in one run.
type Classes = [u64; 4];

struct Observer<'a> {
    points: &'a [Point],
    /// By point. That of a side holds its last value.
    seen: Vec<Classes>,
    /// Each point with each class of value, in the order in which they first came.
    news: Vec<(u32, u8)>,
}

impl Watch for Observer<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        Some(&[])
    }

    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        let Some(number) = probe_number(site) else { return value };
        let class = match self.points[number].kind {
            PointKind::Side => {
                self.seen[number][0] = value;
                return value;
            }
            PointKind::Value(shape) => class_of(shape, value),
            PointKind::Comparison(shape) => class_of_comparison(
                shape,
                [self.seen[number - 2][0], self.seen[number - 1][0]],
                value,
            ),
        };
        let (word, bit) = (&mut self.seen[number][usize::from(class >> 6)], 1 << (class & 63));
        if *word & bit == 0 {
            *word |= bit;
            self.news.push((number as u32, class));
        }
        value
    }
}

/// In how many of the observed tests a point has each class of value.
#[derive(Clone, Default)]
struct Counts {
    /// With where it first came among the news of the first test that has it, from 0 to 1.
    classes: FxHashMap<u8, (u32, f32)>,
}

/// The value at a place that goes best with failing.
#[derive(Clone, Debug)]
pub struct Oddity {
    /// Ochiai's coefficient, with the value in the place of the line.
    pub score: f64,
    /// Of the passing tests that evaluate the expression, the share expected to have this value.
    pub share: f64,
    /// Whether no passing test has it, and all were looked at.
    pub is_unseen: bool,
    /// How far into a failing run it first comes, from 0 to 1.
    pub onset: f32,
    pub span: Span,
    /// "null", "'\t'"
    pub value: Option<String>,
}

#[derive(Default)]
pub struct Spectrum {
    by_component: FxHashMap<ComponentId, Oddity>,
}

struct Survey<'a> {
    recordings: Recordings<'a>,
    variant: Variant,
    points: Vec<Point>,
    /// For each point, the innermost component around it.
    owners: Vec<Option<ComponentId>>,
}

impl<'a> Survey<'a> {
    fn new(executable: &'a Executable, components: &[ComponentId]) -> Survey<'a> {
        let program = &executable.program;
        let mut own = FxHashMap::<FunctionId, Vec<ComponentId>>::default();
        for &id in components {
            executable
                .component(id)
                .function
                .into_iter()
                .for_each(|it| own.entry(it).or_default().push(id));
        }
        let mut own: Vec<_> = own.into_iter().collect();
        own.sort_unstable();
        let (mut bodies, mut points, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (function, components) in own {
            let Some(mut body) = program.function(function).body.clone() else { continue };
            instrument(&mut body, &program.records, &mut points);
            owners.extend(points[owners.len()..].iter().map(|point| {
                let span = |id: &ComponentId| executable.component(*id).span;
                let around = components.iter().filter(|id| holds(span(id), point.span));
                around.min_by_key(|id| span(id).end - span(id).start).copied()
            }));
            bodies.push((function, body));
        }
        let (variant, _) = Variant::of(executable, &bodies, &[], None);
        Survey { recordings: Recordings::new(executable, []), variant, points, owners }
    }

    /// Counts those of `tests` that `meter` pays for, and gives them.
    fn count<'t>(&self, tests: &[&'t Test], mut meter: Meter) -> (Vec<Counts>, Vec<&'t Test>) {
        const TESTS_AT_ONCE: usize = 256;
        let (mut counts, mut observed) = (vec![Counts::default(); self.points.len()], Vec::new());
        let (fresh, mut left) = (meter, meter.left());
        let is_afforded = |test: &&Test| {
            let work =
                SLOWDOWN * test.outcome.steps.min(test.step_limit) + self.points.len() as u64;
            left.checked_sub(work).inspect(|&rest| left = rest).is_some()
        };
        let tests: Vec<&Test> = tests.iter().copied().filter(is_afforded).collect();
        let observe = |test: &'t Test| {
            let seen = vec![Classes::default(); self.points.len()];
            let mut observer = Observer { points: &self.points, seen, news: Vec::new() };
            let (mut runner, mode) = (Runner::new(fresh), Mode::trial(2 * test.step_limit));
            runner.watch(&self.recordings, &self.variant, test, mode, &mut observer);
            ((test, observer.news), 0)
        };
        for tests in tests.chunks(TESTS_AT_ONCE) {
            for (test, news) in meter.map(tests.iter().copied(), observe) {
                observed.push(test);
                for (index, &(at, class)) in news.iter().enumerate() {
                    let first = (0, index as f32 / news.len() as f32);
                    counts[at as usize].classes.entry(class).or_insert(first).0 += 1;
                }
            }
        }
        (counts, observed)
    }
}

/// Code from a macro's body has the span of the macro's use, so there the body's places decide.
fn holds(component: Span, point: Span) -> bool {
    let inner = component.in_body().zip(point.in_body());
    component.contains(point) && inner.is_none_or(|(component, point)| component.contains(point))
}

impl Spectrum {
    /// Watches `components` in `failing`, and in as many passing tests as `meter` allows.
    pub fn of(
        subject: &Subject,
        failing: &[&Test],
        components: &[ComponentId],
        meter: Meter,
    ) -> Spectrum {
        let passing = likest_first(subject, components);
        if passing.is_empty() {
            return Spectrum::default();
        }
        let survey = Survey::new(&subject.executable, components);
        let (in_failing, failed) = survey.count(failing, meter);
        if failed.is_empty() {
            return Spectrum::default();
        }
        let (in_passing, passed) = survey.count(&passing, meter);
        let mut spectrum = Spectrum::default();
        let total = subject.failing().count() as f64;
        let mut covering = FxHashMap::default();
        for (at, (own, others)) in in_failing.iter().zip(&in_passing).enumerate() {
            let Some(owner) = survey.owners[at].filter(|_| !own.classes.is_empty()) else {
                continue;
            };
            let (all, observed) = *covering.entry(owner).or_insert_with(|| {
                let count =
                    |tests: &[&Test]| tests.iter().filter(|it| it.covers(owner)).count() as f64;
                (count(&passing), count(&passed))
            });
            // Good and Turing: where many values come in just one test, a new one is no surprise.
            let singles = others.classes.values().filter(|&&(count, _)| count == 1).count() as f64;
            for (&class, &(count, onset)) in &own.classes {
                let seen = f64::from(others.classes.get(&class).map_or(0, |it| it.0));
                let unobserved = if all > observed { 0.5 } else { 0.0 };
                let share =
                    ((seen + singles + unobserved) / (observed + unobserved).max(0.5)).min(1.0);
                let with_it = f64::from(count) / failed.len() as f64 * total;
                let score = with_it / (total * (with_it + share * all)).sqrt();
                let is_better = |known: &Oddity| score > known.score;
                if spectrum.by_component.get(&owner).is_none_or(is_better) {
                    let point = survey.points[at];
                    let is_unseen = seen == 0.0 && all == observed && !others.classes.is_empty();
                    let oddity = Oddity {
                        score,
                        share,
                        is_unseen,
                        onset,
                        span: point.span,
                        value: point.describe(class),
                    };
                    spectrum.by_component.insert(owner, oddity);
                }
            }
        }
        spectrum
    }

    pub fn oddity(&self, components: &[ComponentId]) -> Option<&Oddity> {
        let each = components.iter().filter_map(|id| self.by_component.get(id));
        each.max_by(|a, b| a.score.total_cmp(&b.score))
    }
}

/// The passing tests that run any of `components`. Those that run the most come first, because they
/// say the most about what is special in the failing ones.
fn likest_first<'a>(subject: &'a Subject, components: &[ComponentId]) -> Vec<&'a Test> {
    let shared = |test: &Test| components.iter().filter(|&&id| test.covers(id)).count();
    let mut tests: Vec<_> = subject.passing().map(|test| (shared(test), test)).collect();
    tests.retain(|&(shared, _)| shared > 0);
    tests.sort_by_key(|&(shared, _)| std::cmp::Reverse(shared));
    tests.into_iter().map(|(_, test)| test).collect()
}
