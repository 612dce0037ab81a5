//! Splits a run whose output is stored: each stretch that prints its lines right is a passing case.

use bugassist_ir::FaultKind;
use bugassist_ir::component::ComponentId;
use bugassist_vm::case::Case;
use bugassist_vm::expected::{Compare, Expected};
use bugassist_vm::part::{Decision, Goal, Key, Passage};
use bugassist_vm::{Machine, Mode, Run, Watch};
use rustc_hash::{FxHashMap, FxHashSet};
use similar::{Algorithm, DiffOp};

use super::carry::{self, Stretch};
use super::names::{Names, Site};
use super::timeline::{Point, Timeline};
use super::{Found, TestProgram, part_of, whole_of};
use crate::{Subject, Test};

/// After so many stretches, each is made twice as long as the one before.
const SHORT_STRETCHES: usize = 2_000;
/// Aligning takes time for each pair of differences, so very different outputs are not aligned.
const MAX_ALIGNED_LINES: usize = 5_000;

struct Piece {
    name: (Site, u32),
    stretch: Stretch,
    /// The mark at which it ends, or `None` for the end of the run, and the bytes printed by then.
    until: Option<Key>,
    printed: usize,
    covered: Vec<u64>,
    has_crashed: bool,
}

struct Recorder<'a> {
    timeline: Timeline<'a>,
    names: Names<'a>,
    pieces: Vec<Piece>,
    has_crashed: bool,
}

impl Recorder<'_> {
    fn cut(&mut self, until: Option<Key>, printed: usize, steps: u64) {
        let timeline = &mut self.timeline;
        let (mut point, mut name) = (timeline.epochs[timeline.now() as usize].point, None);
        // What is printed without running more of the code under test goes with the lines before it.
        if let Some(last) =
            self.pieces.pop_if(|last| !timeline.has_exercised_since(last.stretch.end + 1))
        {
            (point, name) = (last.stretch.point, Some(last.name));
            self.has_crashed |= last.has_crashed;
        }
        self.pieces.push(Piece {
            name: name.unwrap_or_else(|| self.names.next(&timeline.open)),
            stretch: Stretch {
                point,
                test_start: timeline.test_start(),
                end: timeline.now(),
                steps,
            },
            until,
            printed,
            covered: timeline.coverage(point),
            has_crashed: std::mem::take(&mut self.has_crashed),
        });
        timeline.end_case();
    }
}

impl Watch for Recorder<'_> {
    fn enter(&mut self, component: ComponentId, _: &Run) {
        self.timeline.enter(component);
    }

    fn arriving(&mut self, passage: &Passage, run: &Run) {
        let (output, before) = (run.output(), self.pieces.last().map_or(0, |piece| piece.printed));
        let least = if self.pieces.len() < SHORT_STRETCHES { before + 1 } else { 2 * before };
        // How often the code under test calls back is no way to name a place.
        let is_steady = !self.timeline.is_called_back(passage, run);
        if output.len() >= least && output.ends_with(b"\n") && is_steady {
            self.cut(Some(passage.key), output.len(), run.steps());
        }
        self.timeline.arrive(passage, run);
    }

    fn checked(&mut self, decision: &Decision, _: &Run) {
        self.has_crashed |= !decision.passed();
    }
}

/// Says where a place in the actual output lies in the expected one.
struct Alignment {
    /// Where each line starts, and where the last ends.
    actual: Vec<usize>,
    expected: Vec<usize>,
    /// For each of `actual`, its index in `expected`, unless lines are missing or extra beside it.
    places: Vec<Option<usize>>,
}

impl Alignment {
    fn new(actual: &[u8], expected: &Expected) -> Alignment {
        fn lines(text: &[u8], compare: Compare) -> (Vec<&[u8]>, Vec<usize>) {
            let lines = text.split_inclusive(|&byte| byte == b'\n');
            let ends = lines.clone().scan(0, |end, line| {
                *end += line.len();
                Some(*end)
            });
            let starts = [0].into_iter().chain(ends).collect();
            (
                lines
                    .map(|line| if compare == Compare::Exact { line } else { line.trim_ascii() })
                    .collect(),
                starts,
            )
        }
        let (old, actual) = lines(actual, expected.compare());
        let (new, expected) = lines(&expected.original, expected.compare());
        let same = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
        let mut places: Vec<Option<usize>> =
            (0..actual.len()).map(|line| (line < same).then_some(line)).collect();
        if old.len().max(new.len()) - same <= MAX_ALIGNED_LINES {
            let changes = similar::capture_diff_slices(Algorithm::Myers, &old, &new);
            let is_even = |change: &&DiffOp| change.old_range().len() == change.new_range().len();
            for change in changes.iter().filter(is_even) {
                let (from, to) = (change.old_range(), change.new_range());
                (0..=from.len()).for_each(|line| places[from.start + line] = Some(to.start + line));
            }
            for change in changes.iter().filter(|change| !is_even(change)) {
                places[change.old_range().start..=change.old_range().end].fill(None);
            }
        }
        Alignment { actual, expected, places }
    }

    fn place(&self, offset: usize) -> Option<usize> {
        Some(self.expected[self.places[self.actual.binary_search(&offset).ok()?]?])
    }

    /// The latest point no later than `point` whose place is known, and that place.
    fn start(&self, timeline: &Timeline, mut point: Point) -> (Point, usize) {
        while point.start.is_some() {
            match self.place(point.printed) {
                Some(place) => return (point, place),
                None => point = timeline.epochs[point.epoch as usize - 1].point,
            }
        }
        (point, 0)
    }
}

/// `None` if the run did not come to its end.
pub(super) fn split(subject: &Subject, program: &TestProgram, given: &Case) -> Option<Found> {
    let (executable, expected) = (&subject.executable, given.stdout.as_ref()?);
    let run = subject.test_run(Vec::new(), FxHashSet::default());
    let whole = whole_of(given, &run);
    let timeline = Timeline::new(subject, program);
    let mut recorder =
        Recorder { timeline, names: Names::new(subject), pieces: Vec::new(), has_crashed: false };
    let mut machine = Machine::default();
    let outcome =
        machine.run(executable, &executable.watched, &whole, Mode::full(executable), &mut recorder);
    if outcome.kind().is_some_and(|kind| kind == FaultKind::Interrupted || kind.is_runaway()) {
        return None;
    }
    let actual = machine.output().to_vec();
    recorder.has_crashed |= outcome.kind() == Some(FaultKind::WrongExit);
    recorder.cut(None, actual.len(), outcome.steps);
    let Recorder { timeline, names, pieces, .. } = recorder;
    let is_right = expected.accepts(&actual);
    let expected = &if is_right {
        Expected::new(actual.clone(), expected.compare())
    } else {
        expected.clone()
    };
    let alignment = Alignment::new(&actual, expected);
    let text = |from: usize, to: usize| {
        Expected::new(expected.original[from.min(to)..to].to_vec(), expected.compare())
    };

    // A piece whose end cannot be placed is taken together with the next.
    let (mut placed, mut earlier) = (Vec::new(), None::<Piece>);
    for mut piece in pieces {
        if let Some(earlier) = earlier.take() {
            piece.has_crashed |= earlier.has_crashed;
            piece.name = earlier.name;
            if earlier.stretch.point.epoch < piece.stretch.point.epoch {
                piece.stretch.point = earlier.stretch.point;
            }
            piece.covered.iter_mut().zip(earlier.covered).for_each(|(own, other)| *own |= other);
        }
        let end = if piece.until.is_some() {
            alignment.place(piece.printed)
        } else {
            Some(expected.original.len())
        };
        let Some(end) = end else {
            earlier = Some(piece);
            continue;
        };
        let (point, start) = alignment.start(&timeline, piece.stretch.point);
        let passes =
            !piece.has_crashed && text(start, end).accepts(&actual[point.printed..piece.printed]);
        // Once a stretch has failed, a longer one from the same start says nothing new.
        let is_known = placed.last().is_some_and(|(last, _, passed): &(Piece, usize, bool)| {
            !passed && last.stretch.point.epoch == point.epoch
        });
        piece.stretch.point = point;
        if !is_known {
            placed.push((piece, end, passes));
        }
    }

    let failing: Vec<Stretch> = placed.iter().filter(|it| !it.2).map(|it| it.0.stretch).collect();
    let mut starts =
        carry::starts(subject, program, &whole, &timeline.epochs, &failing).into_iter();
    let (mut tests, mut owners) = (Vec::new(), FxHashMap::default());
    for (piece, end, passes) in placed {
        let point = if passes { piece.stretch.point } else { starts.next().unwrap_or_default() };
        let (point, start) = alignment.start(&timeline, point);
        let case = Case {
            name: names.name(piece.name),
            stdout: Some(text(start, end)),
            exit: given.exit.filter(|_| piece.until.is_none()),
            ..part_of(given, &run, point.start, Goal::Print { until: piece.until })
        };
        let steps = piece.stretch.steps - point.steps();
        owners.extend(piece.until.map(|key| (key, tests.len() as u32)));
        tests.push(if passes {
            Test::passing(executable, case, steps, piece.covered)
        } else {
            Test::run_part(&mut machine, executable, case, steps, false)
        });
    }
    Test::share_findings(&mut tests, executable, &outcome);
    Some(Found { tests, run, owners, outcome })
}
