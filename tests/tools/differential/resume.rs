//! The machine against itself: a run that is resumed from a snapshot ends as a straight one does.

use std::path::Path;
use std::sync::Arc;

use bugassist_c::Options;
use bugassist_c::tree::FunctionId;
use bugassist_ir::component::ComponentId;
use bugassist_ir::{Executable, FaultKind, Interrupt, Settings};
use bugassist_vm::case::Case;
use bugassist_vm::outcome::Outcome;
use bugassist_vm::{Machine, Mode, Run, Snapshot, Unwatched, Watch};

use super::{generator, seeds};
use crate::support::{Scratch, checkout};

fn load(path: &Path) -> Executable {
    let options = Options { files: vec![path.to_owned()], ..Options::default() };
    Executable::new(bugassist_c::compile(&options).unwrap(), Settings::default()).unwrap()
}

fn compile(source: &str) -> Executable {
    let scratch = Scratch::new();
    scratch.write("p.c", source);
    load(&scratch.path("p.c"))
}

/// Keeps a random few of the moments that it is told of.
struct Sampler {
    rng: fastrand::Rng,
    seen: usize,
    kept: Vec<Snapshot>,
}

impl Sampler {
    fn offer(&mut self, run: &Run) {
        const KEPT: usize = 12;
        self.seen += 1;
        match self.rng.usize(..self.seen) {
            _ if self.kept.len() < KEPT => self.kept.push(run.snapshot()),
            index if index < KEPT => self.kept[index] = run.snapshot(),
            _ => {}
        }
    }
}

impl Watch for Sampler {
    fn enter(&mut self, _: ComponentId, run: &Run) {
        self.offer(run);
    }

    fn wants_calls(&self) -> bool {
        true
    }

    fn call(&mut self, _: FunctionId, run: &Run) {
        self.offer(run);
    }
}

fn assert_resumes_alike(executable: &Executable, seed: u64, name: &str) {
    let (case, mode) = (Case::default(), Mode::full(executable));
    let mut machines = [Machine::default(), Machine::default()];
    let mut rng = fastrand::Rng::with_seed(seed);
    // Just where a thread that spins is made to yield depends on how its code was fused.
    let settled = |outcome: Outcome| match name {
        "threads" => Outcome { steps: 0, steps_while_right: 0, ..outcome },
        _ => outcome,
    };
    for image in [&executable.watched, &executable.plain] {
        let straight = settled(machines[0].run(executable, image, &case, mode, &mut Unwatched));
        let printed = machines[0].output().to_vec();
        let mut sampler = Sampler { rng: rng.fork(), seen: 0, kept: Vec::new() };
        assert_eq!(
            settled(machines[0].run(executable, image, &case, mode, &mut sampler)),
            straight
        );
        for _ in 0..3 * sampler.kept.len() {
            let snapshot = &sampler.kept[rng.usize(..sampler.kept.len())];
            let machine = &mut machines[rng.usize(..2)];
            let resumed =
                settled(machine.resume(snapshot, executable, image, &case, mode, &mut Unwatched));
            assert_eq!((&resumed, machine.output()), (&straight, &*printed), "{name} {snapshot:?}");
        }
        assert_eq!(
            settled(machines[1].run(executable, image, &case, mode, &mut Unwatched)),
            straight
        );
    }
}

#[test]
fn a_resumed_run_ends_as_a_straight_one() {
    for seed in seeds(0..12) {
        assert_resumes_alike(&compile(&generator::program(seed)), seed, &format!("seed {seed}"));
    }
    for name in [
        "heap",
        "jumps",
        "exit_handlers",
        "block_lifetimes",
        "variable_arrays",
        "files",
        "large_objects",
        "threads",
    ] {
        assert_resumes_alike(&load(&checkout(&format!("tests/c/{name}.c"))), 0, name);
    }
}

/// Each way of watching has code of its own. With `traces`, every access is made the slow way.
struct Listener {
    components: Option<Vec<ComponentId>>,
    traces: bool,
    entered: Vec<bool>,
}

impl Watch for Listener {
    fn components(&self) -> Option<&[ComponentId]> {
        self.components.as_deref()
    }

    fn wants_coverage(&self) -> bool {
        true
    }

    fn wants_accesses(&self) -> bool {
        self.traces
    }

    fn enter(&mut self, component: ComponentId, _: &Run) {
        self.entered[component.0 as usize] = true;
    }
}

#[test]
fn a_run_is_the_same_whatever_is_watched() {
    for seed in seeds(20..32) {
        let executable = compile(&generator::program(seed));
        let (count, mode) = (executable.components.len(), Mode::full(&executable));
        let run = |components, traces| {
            let mut machine = Machine::default();
            let mut listener = Listener { components, traces, entered: vec![false; count] };
            let (image, case) = (&executable.watched, Case::default());
            let outcome = machine.run(&executable, image, &case, mode, &mut listener);
            ((outcome, machine.output().to_vec(), machine.covered().to_vec()), listener.entered)
        };
        let (slow, entered) = run(None, true);
        assert_eq!(slow.2, entered, "seed {seed}");
        assert_eq!(run(Some(Vec::new()), false), (slow.clone(), vec![false; count]), "seed {seed}");
        let odd = (1..count as u32).step_by(2).map(ComponentId).collect();
        let entered_odd = entered.iter().zip(0..).map(|(&is, id)| is && id % 2 == 1).collect();
        assert_eq!(run(Some(odd), false), (slow, entered_odd), "seed {seed}");
    }
}

#[derive(Default)]
struct Tracer {
    depths: Vec<(char, usize)>,
    accesses: Vec<(u64, bool)>,
}

impl Watch for Tracer {
    fn wants_calls(&self) -> bool {
        true
    }

    fn call(&mut self, _: FunctionId, run: &Run) {
        self.depths.push(('(', run.depth()));
    }

    fn returned(&mut self, _: FunctionId, run: &Run) {
        self.depths.push((')', run.depth()));
    }

    fn wants_accesses(&self) -> bool {
        true
    }

    fn access(&mut self, _: u64, size: u64, is_write: bool) {
        self.accesses.push((size, is_write));
    }
}

#[test]
fn a_watch_hears_of_frames_left_by_a_jump_and_of_what_natives_touch() {
    let executable = compile(
        "#include <setjmp.h>\n#include <stdio.h>\n#include <string.h>\n\
         jmp_buf place; char text[40];\n\
         void inner(void) { memset(text, 0, 37); sprintf(text, \"%s!\", \"twenty bytes of text\"); \
         longjmp(place, 1); }\n\
         void outer(void) { inner(); }\nint main(void) { if (!setjmp(place)) outer(); }\n",
    );
    let (mut tracer, mode) = (Tracer::default(), Mode::full(&executable));
    let outcome =
        Machine::default().run(&executable, &executable.plain, &Case::default(), mode, &mut tracer);
    assert!(outcome.passed());
    assert_eq!(tracer.depths, [('(', 1), ('(', 2), (')', 2), (')', 1)]);
    for access in [(37, true), (21, false), (22, true)] {
        assert!(tracer.accesses.contains(&access), "{access:?} in {:?}", tracer.accesses);
    }
}

#[test]
fn a_run_ends_by_name_when_interrupted_or_when_it_jumps_to_nowhere() {
    let ending = |executable: &Executable| {
        let (case, mode) = (Case::default(), Mode::full(executable));
        Machine::default().run(executable, &executable.plain, &case, mode, &mut Unwatched).kind()
    };
    let mut endless = compile("int main(void) { for (long i = 0;; i++); }");
    endless.interrupt = Interrupt::when(Arc::new(|| true));
    assert_eq!(ending(&endless), Some(FaultKind::Interrupted));
    let stale = compile(
        "#include <setjmp.h>\njmp_buf place; void set(void) { setjmp(place); }\n\
         void jump(void) { longjmp(place, 1); }\nint main(void) { set(); jump(); }",
    );
    assert_eq!(ending(&stale), Some(FaultKind::InvalidJump));
}

fn outcome_of(source: &str) -> Outcome {
    let executable = compile(source);
    let mode = Mode { max_steps: 120_000_000, is_trial: false };
    Machine::default().run(&executable, &executable.watched, &Case::default(), mode, &mut Unwatched)
}

#[test]
fn a_loop_is_called_endless_early_only_if_it_is() {
    let with = |body| format!("#include <stdio.h>\nlong all[4];\nint main(void) {{ {body} }}");
    for endless in [
        "long count = 0; int c; while ((c = getchar()) != '\\n') count++, all[1] += c;",
        "int n = 1; while (n) { int x; scanf(\"%d\", &x); all[0] = all[1]++; }",
    ] {
        let outcome = outcome_of(&with(endless));
        assert_eq!(outcome.kind(), Some(FaultKind::StepLimit), "{endless}");
        assert!(outcome.steps < 20_000_000, "{endless}: {}", outcome.steps);
    }
    // In each, what ends the loop stays the same for millions of steps.
    for finite in [
        "long count = 0, high = 0; while (!high) high = ++count >> 20;",
        "while (!all[3]) all[3] = all[2], all[2] = all[1], all[1] = ++all[0] >> 19;",
        "union { int n; char part[4]; } u = {0}; while (u.part[2] < 9) u.n++;",
    ] {
        assert_eq!(outcome_of(&with(finite)).kind(), None, "{finite}");
    }
}

#[test]
fn threads_that_wait_for_each_other_are_a_deadlock() {
    let outcome = outcome_of(
        "#include <pthread.h>\npthread_mutex_t lock;\n\
         void *work(void *none) { pthread_mutex_lock(&lock); return none; }\n\
         int main(void) { pthread_t other; pthread_mutex_lock(&lock);\n\
         pthread_create(&other, 0, work, 0); pthread_join(other, 0); }",
    );
    assert_eq!(outcome.kind(), Some(FaultKind::Deadlock));
}
