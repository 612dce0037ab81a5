//! Makes a witness easy to read: few changes, each as close as can be to what the program did.

use bugassist_ir::component::{ComponentId, Freedom, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_ir::{Executable, Image};
use bugassist_project::{Subject, Test};
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode, Printing, Run, Watch};

use crate::resume::Start;

/// Steps for all replays together: for dropping changes, and then as many for polishing the values.
const WORK: u64 = 4_000_000;
/// With more changes than this, nobody reads the values.
const MAX_POLISHED: usize = 4;

type Key = (SiteId, u32);

/// Replays a witness, noting which of its choices change anything, and from what.
struct Differences<'a> {
    replay: Replay<'a>,
    originals: Vec<(Key, u64)>,
}

impl Watch for Differences<'_> {
    fn components(&self) -> Option<&[ComponentId]> {
        self.replay.components()
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.replay.is_relaxed(component)
    }

    fn value(&mut self, site: SiteId, original: u64, _: &Run) -> u64 {
        let Some((execution, Some(chosen))) = self.replay.next(site) else { return original };
        self.originals.extend((chosen != original).then_some(((site, execution), original)));
        chosen
    }

    fn output(&mut self, site: SiteId, _: &Run) -> Printing<'_> {
        let Some((execution, Some(_))) = self.replay.next(site) else { return Printing::AsWritten };
        self.originals.push(((site, execution), 0));
        Printing::Anything
    }
}

struct Minimiser<'a> {
    executable: &'a Executable,
    test: &'a Test,
    start: Start<'a>,
    image: Image,
    work: u64,
    best: Witness,
    /// Of the best witness, in the order of the run.
    originals: Vec<(Key, u64)>,
}

impl Minimiser<'_> {
    /// Adopts `witness` if it passes.
    fn adopt(&mut self, mut witness: Witness) -> bool {
        if self.work > WORK {
            return false;
        }
        let mut watch = Differences { replay: self.start.replay(&witness), originals: Vec::new() };
        let outcome = Machine::borrow(|machine| {
            self.start.run(machine, &self.image, Mode::trial(self.test.step_limit), &mut watch)
        });
        self.work += outcome.steps.saturating_sub(self.start.steps())
            + 8 * witness.choices.len() as u64
            + 300;
        if outcome.passed() {
            self.originals = watch.originals;
            witness.choices =
                self.originals.iter().map(|(key, _)| (*key, witness.choices[key])).collect();
            self.best = witness;
        }
        outcome.passed()
    }

    fn adopt_value(&mut self, key: Key, bits: u64) -> bool {
        let mut witness = self.best.clone();
        witness.choices.insert(key, bits);
        self.adopt(witness)
    }

    fn adopt_without(&mut self, is_dropped: impl Fn(&Key) -> bool) -> bool {
        let mut witness = self.best.clone();
        witness.choices.retain(|key, _| !is_dropped(key));
        witness.choices.len() < self.best.choices.len() && self.adopt(witness)
    }

    /// Whole sites, then ever shorter stretches of the run, the late ones first.
    fn drop_choices(&mut self) {
        let mut sites: Vec<SiteId> = self.best.choices.keys().map(|&(site, _)| site).collect();
        sites.dedup();
        sites.into_iter().rev().for_each(|site| _ = self.adopt_without(|key| key.0 == site));
        let mut length = self.originals.len() / 2;
        while length > 0 && self.work <= WORK {
            let mut end = self.originals.len();
            while end > 0 && self.work <= WORK {
                let stretch: rustc_hash::FxHashSet<Key> = self.originals
                    [end.saturating_sub(length)..end]
                    .iter()
                    .map(|&(key, _)| key)
                    .collect();
                self.adopt_without(|key| stretch.contains(key));
                end = end.saturating_sub(length).min(self.originals.len());
            }
            length /= 2;
        }
    }

    /// Many changes of one site are often one change, made every time: one more, or one less.
    fn approach_all(&mut self) {
        let is_number = |key: &Key| {
            !matches!(
                self.executable.site(key.0).shape(key.1),
                Shape::Flag | Shape::Pointer { .. } | Shape::Float { .. }
            )
        };
        let numbers: Vec<_> =
            self.originals.iter().copied().filter(|(key, _)| is_number(key)).collect();
        for step in [1, -1] {
            let mut witness = self.best.clone();
            for &(key, original) in &numbers {
                let shape = self.executable.site(key.0).shape(key.1);
                witness
                    .choices
                    .insert(key, shape.from_integer(shape.to_integer(original).wrapping_add(step)));
            }
            if self.adopt(witness) {
                return;
            }
        }
        // Only the first change of a site is shown.
        if let Some(&(key, original)) = numbers.first() {
            self.approach(key, original);
        }
    }

    fn approach(&mut self, key: Key, original: u64) {
        let (shape, Some(&chosen)) =
            (self.executable.site(key.0).shape(key.1), self.best.choices.get(&key))
        else {
            return;
        };
        match shape {
            Shape::Flag | Shape::Pointer { .. } => {}
            Shape::Float { .. } => {
                let real = shape.to_real(chosen);
                let rounded = (0..8)
                    .filter_map(|digits| format!("{real:.digits$}").parse().ok())
                    .chain([0.0, 1.0]);
                _ = rounded
                    .into_iter()
                    .any(|rounded| self.adopt_value(key, shape.from_real(rounded)));
            }
            _ => {
                let (mut failing, mut passing) =
                    (shape.to_integer(original), shape.to_integer(chosen));
                // Next to an uninitialised value there is nothing but noise.
                let is_unset =
                    original == bugassist_ir::shape::UNSET & bugassist_logic::mask(shape.width());
                let near = if is_unset {
                    [0, 1, -1, 2]
                } else {
                    [
                        failing.wrapping_sub(1),
                        failing.wrapping_add(1),
                        failing.wrapping_sub(2),
                        failing.wrapping_add(2),
                    ]
                };
                if near.into_iter().any(|value| self.adopt_value(key, shape.from_integer(value))) {
                    return;
                }
                if is_unset {
                    failing = 0;
                }
                // A small value on either side is a better start than the far one that a solver picks.
                let doubling = (2..20).flat_map(|power| {
                    [failing.saturating_sub(1 << power), failing.saturating_add(1 << power)]
                });
                let closer = doubling
                    .take_while(|value| value.abs_diff(failing) < passing.abs_diff(failing))
                    .find(|&value| self.adopt_value(key, shape.from_integer(value)));
                passing = closer.unwrap_or(passing);
                while failing.abs_diff(passing) > 1 {
                    let middle = failing.midpoint(passing);
                    *(if self.adopt_value(key, shape.from_integer(middle)) {
                        &mut passing
                    } else {
                        &mut failing
                    }) = middle;
                }
            }
        }
    }
}

pub(crate) fn minimise(subject: &Subject, test: &Test, witness: &Witness) -> Witness {
    let executable = &subject.executable;
    let image = executable.watching(witness.relaxed.iter().copied());
    let mut minimiser = Minimiser {
        executable,
        test,
        start: Start::of(executable, test, witness),
        image,
        work: 0,
        best: witness.clone(),
        originals: Vec::new(),
    };
    // One run would use up the allowance, and with a single choice there is nothing to drop.
    if witness.choices.len() == 1
        && test.outcome.steps.saturating_sub(minimiser.start.steps()) > 4 * WORK
    {
        return minimiser.best;
    }
    // A formula skips calls that have no effects, which tells the reader nothing.
    let mut with_calls = witness.clone();
    with_calls.choices.retain(|&(site, _), _| executable.site(site).freedom != Freedom::Skipped);
    if minimiser.adopt(with_calls) || minimiser.adopt(witness.clone()) {
        minimiser.drop_choices();
        if minimiser.originals.len() <= MAX_POLISHED {
            minimiser.work = 0;
            minimiser
                .originals
                .clone()
                .into_iter()
                .for_each(|(key, original)| minimiser.approach(key, original));
        } else {
            minimiser.work = 0;
            minimiser.approach_all();
        }
    }
    minimiser.best
}
