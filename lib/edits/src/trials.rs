//! Runs edits against the tests that reach their place, as few as it takes to judge each.

use std::collections::BTreeMap;
use std::ops::Range;

use bugassist_ir::component::ComponentId;
use bugassist_project::Test;
use bugassist_trial::{Meter, Recordings, Runner, Variant, price, spread};
use bugassist_vm::outcome::{FaultKind, Outcome};
use bugassist_vm::{Mode, Unwatched, Watch};
use rustc_hash::FxHashSet;

use crate::change::Change;
use crate::edit::{Edit, Kind};
use crate::schema::Schemata;
use crate::score::{MAX_BROKEN, Score, Tally, gain};
use crate::version::{Version, reaches};
use crate::{Patch, change};

/// An edit that helps none of this many failing tests is dropped.
const SCREEN: usize = 3;
/// How many failing and passing tests measure an edit before all of them do.
const FAILING_SAMPLE: usize = 10;
const PASSING_SAMPLE: usize = 20;
/// The passing tests that a partial edit must get past during the search to count as harmless.
const HARMLESS_SAMPLE: usize = 150;
/// In executions of one place.
const BUSY: u32 = 20_000;

#[derive(Clone, Debug)]
pub struct Tried {
    pub edit: Edit,
    pub score: Score,
}

/// What one job of the search brings back.
#[derive(Default)]
pub struct Results {
    /// Edits that pass every test on the tree.
    pub passing: Vec<Edit>,
    /// The best of the others, if any helps.
    pub partial: Option<Tried>,
    pub tried: BTreeMap<Kind, usize>,
    /// The place, if an edit there has made a failing test reach the step limit.
    pub outrun: Option<ComponentId>,
    /// A larger array has done so, by letting a run go on that used to crash.
    pub has_outgrown: bool,
}

/// What all jobs of a round share.
pub struct Rules<'a> {
    pub version: &'a Version<'a>,
    /// Patches that passed on the tree, and failed afresh or are known already.
    pub settled: &'a FxHashSet<Patch>,
    /// How many passing edits a job looks for.
    pub wanted: usize,
    pub only_off_by_one: bool,
    /// The work that one job may do.
    pub allowance: u64,
    /// No edit may do away with a call of one of these.
    kept_calls: Vec<&'a str>,
    /// The variables and functions of test code, which no edit may mention.
    test_names: FxHashSet<&'a str>,
    /// Of the failing tests that every edit meets first.
    recordings: Recordings<'a>,
    failing: Vec<&'a Test>,
    passing: Vec<&'a Test>,
}

impl<'a> Rules<'a> {
    /// Without any limit.
    pub fn new(version: &'a Version, settled: &'a FxHashSet<Patch>) -> Rules<'a> {
        let (passing, failing) = version.tests.iter().partition(|test| test.outcome.passed());
        let (failing, passing) = (spread(failing), spread(passing));
        Rules {
            version,
            settled,
            wanted: 1,
            only_off_by_one: false,
            allowance: u64::MAX,
            kept_calls: version.kept_calls(),
            test_names: version.test_names(),
            recordings: Recordings::new(version.executable(), failing.iter().copied().take(SCREEN)),
            failing,
            passing,
        }
    }

    /// What any edit has to run.
    pub fn shortest_run(&self) -> u64 {
        self.failing.first().map_or(0, |test| test.outcome.steps.min(test.step_limit))
    }
}

pub struct Trials<'a> {
    pub version: &'a Version<'a>,
    rules: &'a Rules<'a>,
    runner: Runner<'a>,
    /// The tests that reach the place. Any first few are a fair sample.
    failing: Vec<&'a Test>,
    /// The one that last refuted an edit comes first.
    passing: Vec<&'a Test>,
    failing_count: usize,
    /// Dearer edits are of no interest, because a simpler one passes.
    max_cost: u32,
    results: Results,
}

impl<'a> Trials<'a> {
    /// With no `components`, every test takes part.
    pub fn new(rules: &'a Rules<'a>, components: &[ComponentId]) -> Trials<'a> {
        let version = rules.version;
        let is_reached = |test: &&Test| {
            components.is_empty()
                || components.iter().any(|&id| reaches(version.executable(), test, id))
        };

        Trials {
            version,
            rules,
            runner: Runner::new(Meter::new(&version.subject.budget, rules.allowance)),
            failing: rules.failing.iter().copied().filter(is_reached).collect(),
            passing: rules.passing.iter().copied().filter(is_reached).collect(),
            failing_count: rules.failing.len(),
            max_cost: u32::MAX,
            results: Results::default(),
        }
    }

    pub fn up_to(self, max_cost: u32) -> Trials<'a> {
        Trials { max_cost, ..self }
    }

    /// With what they have cost.
    pub fn finish(self) -> (Results, u64) {
        (self.results, self.runner.meter.spent())
    }

    pub fn failing(&self) -> &[&'a Test] {
        &self.failing
    }

    pub fn passing(&self) -> &[&'a Test] {
        &self.passing
    }

    /// Whether an edit here could pass every test.
    pub fn reaches_all_failures(&self) -> bool {
        self.failing.len() == self.failing_count
    }

    pub fn spend(&mut self, work: u64) {
        self.runner.meter.spend(work);
    }

    /// How many edits have passed.
    pub fn passed(&self) -> usize {
        self.results.passing.len()
    }

    pub fn wants_more(&self) -> bool {
        self.wants(0) && self.passed() < self.rules.wanted
    }

    fn priced(&self, edit: Edit) -> Edit {
        edit.priced(&self.version.executable().program.sources)
    }

    /// Whether an edit of this cost is still worth trying.
    pub fn wants(&self, cost: u32) -> bool {
        let as_simple = self.results.passing.iter().filter(|edit| edit.cost <= cost).count();
        !self.failing.is_empty()
            && cost <= self.max_cost
            && as_simple < self.rules.wanted
            && !self.runner.meter.is_spent()
    }

    pub fn variant(&mut self, edit: &Edit) -> Option<Variant> {
        let Some(changes) = &edit.changes else {
            self.spend(price::compiling(self.version.executable()));
            let compiled = self.version.build(&self.version.patch_with(edit)?)?;
            return Some(Variant::compiled(compiled));
        };
        self.probed(changes)
    }

    /// The program with changes that no text need spell.
    pub fn probed(&mut self, changes: &[Change]) -> Option<Variant> {
        let (variant, work) = change::variant(self.version.executable(), changes, None)?;
        self.spend(work);
        Some(variant)
    }

    pub fn run_with(
        &mut self,
        variant: &Variant,
        test: &Test,
        mode: Mode,
        watch: &mut dyn Watch,
    ) -> Outcome {
        self.runner.watch(&self.rules.recordings, variant, test, mode, watch)
    }

    /// All that the version itself prints, past its first wrong byte too.
    pub fn printed_by(&mut self, test: &Test) -> Option<Vec<u8>> {
        let unchanged = self.probed(&[])?;
        let mode = Mode { max_steps: test.step_limit, is_trial: false };
        self.run_with(&unchanged, test, mode, &mut Unwatched);
        Some(self.output().to_vec())
    }

    /// What the last run printed.
    pub fn output(&self) -> &[u8] {
        self.runner.output()
    }

    pub fn run(&mut self, variant: &Variant, test: &Test) -> Outcome {
        self.runner.verdict(&self.rules.recordings, variant, test)
    }

    pub fn first_still_failing(&mut self, variant: &Variant) -> Option<&'a Test> {
        self.failing.clone().into_iter().find(|test| !self.run(variant, test).passed())
    }

    /// Looks among the passing tests with these numbers. Parts of a run may overlap, so they get no
    /// more work than the whole takes, which has the last word on them.
    fn first_broken(&mut self, variant: &Variant, among: Range<usize>) -> Option<&'a Test> {
        let mut indices = among.start..among.end.min(self.passing.len());
        let mut patience = self.version.whole_steps();
        let index = indices.find(|&index| {
            let (test, before) = (self.passing[index], self.runner.meter.spent());
            if test.case.part.is_some() && patience == 0 {
                return false;
            }
            let is_broken = !self.run(variant, test).passed();
            patience = patience.saturating_sub(self.runner.meter.spent() - before);
            is_broken
        })?;
        self.passing[..=index].rotate_right(1);
        Some(self.passing[0])
    }

    /// A test that reaches the place and that `variant` fails.
    pub fn refuter(&mut self, variant: &Variant) -> Option<&'a Test> {
        self.first_still_failing(variant)
            .or_else(|| self.first_broken(variant, 0..usize::MAX))
            .or_else(|| self.broken_whole(variant))
    }

    fn broken_whole(&mut self, variant: &Variant) -> Option<&'a Test> {
        self.version.wholes.iter().find(|whole| !self.run(variant, whole).passed())
    }

    /// Tries `members` together, and if they pass, without those that are not needed.
    pub fn consider_together(&mut self, mut members: Vec<Edit>) -> Option<()> {
        let whole = Edit::together(members.clone())
            .map(|edit| self.priced(edit))
            .filter(|edit| self.wants(edit.cost))?;
        let known = self.results.passing.len();
        self.consider(whole);
        self.results.passing.drain(known..).next()?;
        for index in (0..members.len()).rev() {
            let rest = [&members[..index], &members[index + 1..]].concat();
            let variant = Edit::together(rest.clone()).and_then(|edit| self.variant(&edit));
            if variant.is_some_and(|variant| self.refuter(&variant).is_none()) {
                members = rest;
            }
        }
        let needed = self.priced(Edit::together(members)?);
        self.results.passing.push(needed);
        Some(())
    }

    /// Tries each, the likeliest first.
    pub fn consider_all(&mut self, mut edits: Vec<Edit>) {
        let mut seen = FxHashSet::default();
        self.spend(price::PROPOSAL * edits.len() as u64);
        edits.retain(|edit| self.is_allowed(edit) && seen.insert(edit.replacements.clone()));
        let mut edits: Vec<Edit> = edits.into_iter().map(|edit| self.priced(edit)).collect();
        edits.retain(|edit| edit.cost <= self.max_cost);
        edits.sort_by_key(|edit| edit.cost);
        let is_busy =
            edits.first().and_then(|it| it.parts[0].component).is_some_and(|id| self.is_busy(id));
        let mut schemata = (!is_busy).then(|| Schemata::new(self.version.executable(), &edits));
        for (index, edit) in edits.into_iter().enumerate() {
            if !self.wants(edit.cost) {
                break;
            }
            let shared = schemata.as_mut().and_then(|it| it.variant(index));
            let shared = shared.inspect(|&(_, work)| self.spend(work));
            if let Some(variant) =
                shared.map(|(variant, _)| variant).or_else(|| self.variant(&edit))
            {
                self.judge(edit, &variant);
            }
        }
    }

    /// Whether the place runs so often that choosing among its variants would cost more than it saves.
    fn is_busy(&self, place: ComponentId) -> bool {
        let recording = self.failing.first().and_then(|test| self.rules.recordings.of(test));
        recording.is_some_and(|it| it.visits(place, None) > BUSY)
    }

    fn is_allowed(&self, edit: &Edit) -> bool {
        let sources = &self.version.executable().program.sources;
        (!self.rules.only_off_by_one || edit.parts.iter().all(|part| part.kind == Kind::OffByOne))
            && !self.rules.kept_calls.iter().any(|name| edit.drops(sources, name))
            && !edit.new_words(sources).any(|word| self.rules.test_names.contains(word))
    }

    /// Keeps `edit` if it passes or is the best so far. Gives a test that it fails, if one was seen.
    pub fn consider(&mut self, edit: Edit) -> Option<&'a Test> {
        let variant = self.is_allowed(&edit).then(|| self.variant(&edit))??;
        self.judge(self.priced(edit), &variant)
    }

    fn judge(&mut self, edit: Edit, variant: &Variant) -> Option<&'a Test> {
        *self.results.tried.entry(edit.kind()).or_default() += 1;
        let mut tally = self.tally(&edit);
        self.measure(variant, &edit, &mut tally);
        if tally.is_endless {
            self.results.outrun = edit.parts[0].component;
            self.results.has_outgrown |=
                edit.changes.is_none() && matches!(edit.kind(), Kind::ArraySize | Kind::MacroValue);
        }
        let score = tally.score();
        if score.fixed == self.failing_count && score.broken == 0 {
            let is_new = self
                .version
                .patch_with(&edit)
                .is_some_and(|patch| !self.rules.settled.contains(&patch));
            if is_new && !self.reads_unset_memory(variant) {
                self.results
                    .passing
                    .push(edit.discounted(&self.version.executable().program.sources));
            }
        } else if tally.is_finished
            && score.merit > self.best_merit()
            && !self.reads_unset_memory(variant)
        {
            self.results.partial = Some(Tried { edit, score });
        }
        tally.refuter
    }

    /// With every failing test counted. If it `is_closest`, the passing ones are run until one breaks.
    pub fn recount(&mut self, tried: &Tried, is_closest: bool) -> Score {
        if !is_closest && self.failing.len() <= FAILING_SAMPLE {
            return tried.score;
        }
        let Some(variant) = self.variant(&tried.edit) else { return tried.score };
        let mut tally = self.tally(&tried.edit);
        self.tally_failing(&variant, usize::MAX, &mut tally);
        let broken = match tried.score.broken {
            0 if is_closest => usize::from(self.first_broken(&variant, 0..usize::MAX).is_some()),
            broken => broken,
        };
        Score { fixed: tally.fixed, broken, progress: tally.score().progress, ..tried.score }
    }

    fn tally(&self, edit: &Edit) -> Tally<'a> {
        Tally::new(edit, self.failing.len() as f64 / self.failing_count.max(1) as f64)
    }

    fn best_merit(&self) -> f64 {
        self.results.partial.as_ref().map_or(f64::MIN, |best| best.score.merit)
    }

    fn tally_failing(&mut self, variant: &Variant, up_to: usize, tally: &mut Tally<'a>) {
        for index in tally.failing_run..up_to.min(self.failing.len()) {
            let test = self.failing[index];
            // Only a full run says which assertion fails.
            let mut outcome = self.run(variant, test);
            let is_assertion = |outcome: &Outcome| outcome.kind() == Some(FaultKind::Assertion);
            // One that fails no later than before has not come to a later one.
            if is_assertion(&test.outcome)
                && is_assertion(&outcome)
                && !variant.is_compiled()
                && outcome.steps > test.outcome.steps
            {
                outcome = self.runner.in_full(&self.rules.recordings, variant, test);
            }
            tally.is_endless |=
                outcome.kind().is_some_and(FaultKind::is_runaway) && !test.is_runaway();
            tally.failing_run += 1;
            tally.gain += gain(test, &outcome);
            tally.fixed += usize::from(outcome.passed());
            tally.refuter = tally.refuter.or((!outcome.passed()).then_some(test));
        }
    }

    /// Stops as soon as the edit can neither pass nor beat the best so far.
    fn measure(&mut self, variant: &Variant, edit: &Edit, tally: &mut Tally<'a>) {
        self.tally_failing(variant, 1, tally);
        if tally.is_endless || (tally.gain < 0.0 && edit.kind() != Kind::Output) {
            return;
        }
        self.tally_failing(variant, SCREEN, tally);
        // Mended output has been matched with the expected output already, past the first wrong byte.
        if tally.gain <= 0.0 && tally.fixed == 0 && edit.kind() != Kind::Output {
            return;
        }
        self.tally_failing(variant, FAILING_SAMPLE, tally);
        let best = self.best_merit();
        let is_hopeless = |tally: &Tally| tally.refuter.is_some() && tally.score().merit <= best;
        while tally.passing_run < self.passing.len().min(PASSING_SAMPLE)
            && tally.broken < MAX_BROKEN
        {
            if is_hopeless(tally) {
                return;
            }
            let broken = self.first_broken(variant, tally.passing_run..tally.passing_run + 1);
            tally.passing_run += 1;
            tally.add_broken(broken);
        }
        if tally.broken == 0 {
            let next = tally.passing_run;
            tally.add_broken(self.first_broken(variant, next..HARMLESS_SAMPLE));
        }
        while tally.refuter.is_none() && tally.failing_run < self.failing.len() {
            self.tally_failing(variant, tally.failing_run + 1, tally);
        }
        if tally.refuter.is_none() && self.reaches_all_failures() {
            let broken = self.broken_whole(variant);
            tally.add_broken(
                broken.or_else(|| self.first_broken(variant, HARMLESS_SAMPLE..usize::MAX)),
            );
        }
        tally.is_finished = true;
    }

    /// The interpreter fills new memory with a fixed pattern. An edit that leans on it would pass
    /// here and nowhere else.
    fn reads_unset_memory(&mut self, variant: &Variant) -> bool {
        let sample =
            [&self.failing, &self.passing].map(|tests| tests[..tests.len().min(4)].to_vec());
        sample.concat().into_iter().any(|test| {
            let outcome = self.runner.in_full(&self.rules.recordings, variant, test);
            outcome.passed() && outcome.warnings.len() > test.outcome.warnings.len()
        })
    }
}
