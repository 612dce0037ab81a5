//! How far the formula follows loops and recursion: a little further than the failing run went.

use bugassist_c::tree::FunctionId;
use bugassist_cli::Failure;
use bugassist_ir::Executable;
use bugassist_sym::Bounds;
use bugassist_vm::{LoopId, Machine, Mode, Run, Watch};
use rustc_hash::FxHashMap;

use crate::load::usage;
use crate::{Config, Subject, Test};

/// An off-by-one fault ends a loop one iteration early, and the last test of a condition is an iteration too.
const SLACK: u32 = 2;
/// For a loop that the failing run did not enter, or never left.
const LEAST_UNWIND: u32 = 4;
/// The most further iterations that unread input earns the loop that was reading it.
const MAX_UNREAD: usize = 32;
/// The most further iterations that a loop earns by going on past a failed check.
const MAX_PAST_FAILURE: u32 = 64;
/// No formula follows a longer run from its start. Within a window, its work alone bounds it.
const MAX_MEASURED: u64 = 16_000_000;

/// The bounds that `--unwindset` gives.
pub(crate) fn named_loops(
    executable: &Executable,
    config: &Config,
) -> Result<FxHashMap<LoopId, u32>, Failure> {
    let named = |option: &String| {
        let (name, bound) = option.rsplit_once(':')?;
        let (function, number) = name.rsplit_once('.')?;
        let index = executable
            .program
            .functions
            .iter()
            .position(|known| known.name == function && known.body.is_some())?;
        Some((
            *executable.loops(FunctionId(index as u32)).get(number.parse::<usize>().ok()?)?,
            bound.parse().ok()?,
        ))
    };
    let unknown = |option| {
        usage(format!(
            "--unwindset {option}: expected FUNCTION.NUMBER:BOUND for one of the program's loops, counted from 0"
        ))
    };
    config.unwindset.iter().map(|option| named(option).ok_or_else(|| unknown(option))).collect()
}

pub(crate) fn uniform(
    executable: &Executable,
    config: &Config,
    unwind: u32,
    steps: u64,
    work: u64,
) -> Bounds {
    let loops = named_loops(executable, config).unwrap_or_default();
    Bounds { loops, unwind, recursion: unwind, steps, object_bytes: 64 * unwind.clamp(4, 64), work }
}

#[derive(Default)]
struct Trips {
    most: FxHashMap<LoopId, u32>,
    depth: usize,
    /// Where standard input stood when each loop last began an iteration.
    positions: FxHashMap<LoopId, usize>,
    /// The last loop that read input in an iteration.
    reader: Option<LoopId>,
    position: usize,
    runs_on: bool,
}

impl Watch for Trips {
    fn runs_on(&self) -> bool {
        self.runs_on
    }

    fn enter(&mut self, _: bugassist_ir::component::ComponentId, run: &Run) {
        self.depth = self.depth.max(run.depth());
        self.position = run.input_position();
    }

    fn wants_loops(&self) -> bool {
        true
    }

    fn iterate(&mut self, id: LoopId, count: u64, run: &Run) {
        let position = run.input_position();
        if self.positions.insert(id, position).is_some_and(|old| count > 1 && old < position) {
            self.reader = Some(id);
        }
        let most = self.most.entry(id).or_insert(0);
        *most = (*most).max(count as u32);
    }
}

impl Subject {
    /// Whether the user fixed the bound, so that it must not be raised.
    pub fn has_fixed_bound(&self) -> bool {
        self.config.unwind.is_some()
    }

    /// The bounds for one test. Each `level` above 0 follows short loops about three times as far.
    pub fn bounds(&self, test: &Test, level: u32) -> Bounds {
        let executable = &self.executable;
        if let Some(unwind) = self.config.unwind {
            return uniform(
                executable,
                &self.config,
                unwind,
                test.step_limit.max(1000 * u64::from(unwind)),
                u64::MAX,
            );
        }
        if test.outcome.steps > MAX_MEASURED && !test.is_runaway() {
            return uniform(executable, &self.config, u32::MAX / 2, test.step_limit, u64::MAX);
        }
        let least = LEAST_UNWIND * 3u32.pow(level);
        let mut bounds = uniform(executable, &self.config, least, test.step_limit, u64::MAX);
        let measure = |runs_on| {
            let mut trips = Trips { runs_on, ..Trips::default() };
            let mode = Mode { max_steps: test.step_limit, is_trial: false };
            let outcome = Machine::default().run(
                executable,
                &executable.watched,
                &test.case,
                mode,
                &mut trips,
            );
            (trips, outcome.exit.is_some())
        };
        let (mut trips, has_ended) = measure(false);
        // A correct run goes on from where this one failed, most likely as far as this one would.
        if !has_ended
            && !test.is_runaway()
            && let (further, true) = measure(true)
        {
            for (id, count) in further.most {
                let most = trips.most.entry(id).or_insert(0);
                *most = count.clamp(*most, *most + MAX_PAST_FAILURE);
            }
            trips.depth = further.depth.clamp(trips.depth, trips.depth + MAX_PAST_FAILURE as usize);
        }
        // An endless run says nothing about the length of a correct one.
        let believed =
            |count: u32| if test.is_runaway() && count > 16 * least { 0 } else { count + SLACK };
        // A run that ends with input left over may have stopped reading too early.
        let unread = test.case.stdin.get(trips.position..).unwrap_or_default().trim_ascii().len();
        if let Some(count) =
            trips.reader.filter(|_| has_ended).and_then(|id| trips.most.get_mut(&id))
        {
            *count += unread.min(MAX_UNREAD) as u32;
        }
        for (id, count) in trips.most {
            bounds.loops.entry(id).or_insert(believed(count).max(least));
        }
        bounds.recursion = believed(trips.depth as u32).max(least);
        bounds
    }
}
