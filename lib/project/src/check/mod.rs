//! Bounded model checking: looks for inputs that fail, following loops further and further.

mod claim;

use bugassist_c::source::Span;
use bugassist_cli::Failure;
use bugassist_ir::Executable;
use bugassist_ir::component::ComponentId;
use bugassist_logic::{BinaryOp, Blaster, Lit, Sat, TermId, Terms};
use bugassist_sym::{Cut, Encoding, Query, Relaxation};
use bugassist_vm::case::Case;
use bugassist_vm::outcome::{FaultKind, Outcome};
use bugassist_vm::{Machine, Mode, Unwatched};

use self::claim::{Found, place, unvaried};
pub(crate) use self::claim::{NO_STDIN, lacks_stdin};
use crate::load::usage;
use crate::{Budget, Config, bounds, fills};

const UNWINDS: [u32; 7] = [2, 4, 8, 16, 32, 64, 128];
/// What one of those rounds may cost once an earlier one has given a bound to report.
const ROUND_WORK: u64 = 20_000_000;
const ROUND_CLAUSES: usize = 1_500_000;
const ROUND_CONFLICTS: u32 = 30_000;

/// The program as it is written.
pub struct Unrelaxed;

impl Relaxation for Unrelaxed {
    fn covers(&self, _: ComponentId) -> bool {
        false
    }

    fn relaxed(&self, _: ComponentId, _: Option<u32>) -> TermId {
        Terms::FALSE
    }
}

fn run(executable: &Executable, case: &Case) -> Outcome {
    Machine::default().run(
        executable,
        &executable.plain,
        case,
        Mode::full(executable),
        &mut Unwatched,
    )
}

/// `open` gives whatever is not to be chosen.
pub(crate) fn search(
    executable: &Executable,
    config: &Config,
    open: &Case,
    wanted: u32,
    budget: &Budget,
) -> Result<Found, Failure> {
    let program = &executable.program;
    let is_open =
        |input: &&std::sync::Arc<bugassist_ir::Input>| !open.inputs.contains_key(&input.name);
    if let Some(parameter) = executable
        .parameters
        .iter()
        .filter(is_open)
        .find(|parameter| parameter.ty.pointee().is_some())
    {
        let message = format!(
            "model checking does not choose what the pointer `{0}` points to; give it with --input {0}={{1,2,3}}, or call the function from a harness",
            parameter.name
        );
        return Err(usage(program.sources.error(program.function(executable.entry).span, message)));
    }
    if !executable
        .parameters
        .iter()
        .chain(executable.inputs().filter(|input| input.is_function))
        .any(|input| is_open(&input))
    {
        let case = Case { name: "no input".to_owned(), ..open.clone() };
        let outcome = run(executable, &case);
        if outcome.warnings.iter().all(|warning| warning.declaration.is_none()) {
            let fails =
                |outcome: &Outcome| !matches!(outcome.kind(), None | Some(FaultKind::Assumption));
            let failing = match fails(&outcome) {
                true => Some(case),
                false => {
                    fills::others(&case, &outcome).find(|other| fails(&run(executable, other)))
                }
            };
            let warned = outcome.warnings.first();
            let warned =
                warned.map(|it| format!("at {} {}", place(executable, it.span), it.message));
            return Ok(Found {
                is_vacuous: failing.is_none() && outcome.kind() == Some(FaultKind::Assumption),
                cases: failing.into_iter().collect(),
                is_exhaustive: true,
                has_no_inputs: true,
                provisos: unvaried(executable, config, open).into_iter().chain(warned).collect(),
                ..Found::default()
            });
        }
    }
    let (mut found, mut oversized) = (Found::default(), None);
    for unwind in config.unwind.map_or(UNWINDS.to_vec(), |unwind| vec![unwind]) {
        let mut round = Round {
            executable,
            config,
            open,
            budget,
            is_limited: found.unwind > 0,
            cases: Vec::new(),
        };
        let reach = round.run(unwind, wanted);
        if round.cases.len() > found.cases.len() {
            found.cases = round.cases;
        }
        let Some(reach) = reach? else {
            found.interruption = budget.is_over().then(|| budget.reason());
            break;
        };
        (found.unwind, found.is_exhaustive) = (unwind, !reach.is_unwound);
        found.is_vacuous = reach.is_vacuous;
        found.provisos = [unvaried(executable, config, open), reach.provisos].concat();
        oversized = reach.oversized.or(oversized);
        if !reach.is_cut || found.cases.len() >= wanted as usize {
            break;
        }
    }
    if found.cases.is_empty() {
        found.cases.extend(oversized);
    }
    if found.unwind == 0 && found.cases.is_empty() {
        let cause = if budget.is_over() {
            budget.reason()
        } else {
            format!(
                "the formula has more than {} clauses (--max-clauses), or its answers do not replay",
                config.clause_limit()
            )
        };
        return Err(Failure::Limit(format!("model checking gave no answer: {cause}")));
    }
    Ok(found)
}

struct Round<'a> {
    executable: &'a Executable,
    config: &'a Config,
    open: &'a Case,
    budget: &'a Budget,
    is_limited: bool,
    cases: Vec<Case>,
}

/// What a round has left out.
#[derive(Default)]
struct Reach {
    /// A path was not followed to its end, and a larger bound may help.
    is_cut: bool,
    /// That was, or may have been, for the bound on loops and recursion.
    is_unwound: bool,
    is_vacuous: bool,
    provisos: Vec<String>,
    /// An input that asks for a larger object than the formula holds, and fails when it is run.
    oversized: Option<Case>,
}

struct Solving {
    terms: Terms,
    blaster: Blaster,
    sat: Sat,
    conflicts: Option<u32>,
}

impl Solving {
    fn solve(&mut self, assumed: &[TermId]) -> Option<bool> {
        let literals: Vec<Lit> =
            assumed.iter().map(|&term| self.blaster.literal(&self.terms, term)).collect();
        if self.blaster.exceeded() {
            return None;
        }
        self.sat.add_all(&self.blaster.take_clauses());
        self.sat.solve(&literals, self.conflicts)
    }

    /// The first of `places` on some path. Where the solver gives up, any of them may be on one.
    fn first_reached(&mut self, places: &[(TermId, Span)]) -> Option<Span> {
        let any = self.any(places);
        let reached = match self.solve(&[any]) {
            Some(false) => None,
            Some(true) => {
                let valuation = self.blaster.valuation(&self.terms, &self.sat.model());
                places.iter().find(|&&(path, _)| valuation.get(path) != 0)
            }
            None => places.first(),
        };
        reached.map(|&(_, span)| span)
    }

    fn any(&mut self, places: &[(TermId, Span)]) -> TermId {
        places.iter().fold(Terms::FALSE, |any, &(path, _)| self.terms.or(any, path))
    }

    fn all(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        terms.into_iter().fold(Terms::TRUE, |all, term| self.terms.and(all, term))
    }
}

impl Round<'_> {
    /// `None` if the round was given up.
    fn run(&mut self, unwind: u32, wanted: u32) -> Result<Option<Reach>, Failure> {
        let executable = self.executable;
        let clause_limit = if self.is_limited {
            ROUND_CLAUSES.min(self.config.clause_limit())
        } else {
            self.config.clause_limit()
        };
        let work = if self.is_limited { ROUND_WORK } else { 16 * clause_limit as u64 };
        let bounds = bounds::uniform(
            executable,
            self.config,
            unwind,
            executable.settings.limits.steps.min(work / 4),
            work,
        );
        let stop = || self.budget.is_over();
        let query = Query {
            executable,
            case: self.open,
            bounds: &bounds,
            chooses_inputs: true,
            folds_constants: true,
            window: None,
            trace: None,
            stop: &stop,
        };
        let mut solving = Solving {
            terms: Terms::default(),
            blaster: Blaster::new(),
            sat: Sat::new(),
            conflicts: self.is_limited.then_some(ROUND_CONFLICTS),
        };
        solving.blaster.set_clause_limit(clause_limit);
        solving.blaster.set_stop(self.budget.stop());
        solving.sat.set_stop(self.budget.stop());
        let Ok(encoding) = bugassist_sym::execute(&mut solving.terms, &query, &Unrelaxed) else {
            return Ok(None);
        };

        let mut fails = self.failure(&mut solving.terms, &encoding);
        // An answer that leans on an approximated function need not replay.
        let mut spurious_left = 8;
        while self.cases.len() < wanted as usize {
            match solving.solve(&[fails]) {
                None => return Ok(None),
                Some(false) => {
                    self.refuse_unsupported(&mut solving, &encoding)?;
                    let reach = self.reach(&mut solving, &encoding, bounds.object_bytes);
                    return Ok(Some(reach).filter(|_| !self.budget.is_over()));
                }
                Some(true) => {}
            }
            let model = smallest_model(&mut solving, &encoding, fails);
            let valuation = solving.blaster.valuation(&solving.terms, &model);
            let case = self.counterexample(&encoding, &|term| valuation.get(term));
            let is_real =
                !matches!(run(executable, &case).kind(), None | Some(FaultKind::Assumption));
            let seen = if is_real {
                self.cases.push(without_unread_locals(executable, case));
                solving.all(
                    encoding
                        .decisions
                        .iter()
                        .copied()
                        .filter(|&decision| valuation.get(decision) != 0),
                )
            } else {
                spurious_left -= 1;
                let values = encoding.log.inputs.iter().flat_map(|input| &input.values);
                let same: Vec<TermId> = values
                    .map(|&value| {
                        let chosen = solving
                            .terms
                            .constant(solving.terms.width(value), valuation.get(value));
                        solving.terms.binary(BinaryOp::Eq, value, chosen)
                    })
                    .collect();
                solving.all(same)
            };
            if spurious_left == 0 {
                return Ok(None);
            }
            let is_new = solving.terms.not(seen);
            fails = solving.terms.and(fails, is_new);
        }
        Ok(Some(Reach { is_cut: true, is_unwound: true, ..Reach::default() }))
    }

    fn counterexample(&self, encoding: &Encoding, value: &dyn Fn(TermId) -> u64) -> Case {
        let name = format!("counterexample {}", self.cases.len() + 1);
        let mut case = Case { is_counterexample: true, name, ..self.open.clone() };
        case.inputs.extend(encoding.log.chosen_inputs(&|&term| value(term)));
        case
    }

    fn reach(&self, solving: &mut Solving, encoding: &Encoding, object_bytes: u32) -> Reach {
        let executable = self.executable;
        let dropped = |cause: Cut| -> Vec<(TermId, Span)> {
            let paths = encoding.dropped.iter().filter(|&&(.., why)| why == cause);
            paths.map(|&(path, span, _)| (path, span)).collect()
        };
        let (large, unfollowed) = (dropped(Cut::Size), dropped(Cut::Unfollowed));
        let provisos = [
            (
                &encoding.unchosen,
                "may read uninitialised memory that is no input, and holds one fixed pattern"
                    .to_owned(),
            ),
            (
                &large,
                format!(
                    "may ask for more than {object_bytes} bytes, and such inputs were not followed"
                ),
            ),
            (
                &unfollowed,
                "may do what the formula cannot express, and such inputs were not followed"
                    .to_owned(),
            ),
        ];
        let provisos = provisos.into_iter().filter_map(|(paths, what)| {
            Some(format!("{} {what}", place(executable, solving.first_reached(paths)?)))
        });
        let provisos = provisos.collect();

        let is_large = solving.any(&large);
        let oversized = (solving.solve(&[is_large]) == Some(true)).then(|| {
            let model = smallest_model(solving, encoding, is_large);
            let valuation = solving.blaster.valuation(&solving.terms, &model);
            self.counterexample(encoding, &|term| valuation.get(term))
        });
        let is_wanted = |kind: FaultKind| {
            let is_fault = !kind.is_runaway()
                && !matches!(
                    kind,
                    FaultKind::Assumption | FaultKind::Unsupported | FaultKind::Interrupted
                );
            is_fault && (kind == FaultKind::Assertion || !self.wants_only_assertions())
        };
        let oversized =
            oversized.filter(|case| run(executable, case).kind().is_some_and(is_wanted));

        let is_dropped = solving.any(&[large, unfollowed].concat());
        let is_kept = solving.terms.not(is_dropped);
        let is_cut = solving.solve(&[encoding.cut]) != Some(false);
        let failures = encoding.failures.iter().map(|&(path, _)| path);
        let ends = failures.fold(encoding.passes, |any, path| solving.terms.or(any, path));
        Reach {
            is_cut,
            is_unwound: is_cut && solving.solve(&[encoding.cut, is_kept]) != Some(false),
            is_vacuous: !is_cut && solving.solve(&[ends]) == Some(false),
            provisos,
            oversized: oversized.map(|case| without_unread_locals(executable, case)),
        }
    }

    fn wants_only_assertions(&self) -> bool {
        let properties = &self.config.property;
        !properties.is_empty() && properties.iter().all(|property| property.contains(".assertion."))
    }

    /// With `--property`, the first failure must be of the named kind.
    fn failure(&self, terms: &mut Terms, encoding: &Encoding) -> TermId {
        let only_assertions = self.wants_only_assertions();
        encoding.failures.iter().rev().fold(Terms::FALSE, |later, &(fails, is_assertion)| {
            let counts = if is_assertion || !only_assertions { Terms::TRUE } else { Terms::FALSE };
            terms.ite(fails, counts, later)
        })
    }

    fn refuse_unsupported(
        &self,
        solving: &mut Solving,
        encoding: &Encoding,
    ) -> Result<(), Failure> {
        for &(reached, _) in encoding.unsupported.iter().filter(|_| self.cases.is_empty()) {
            if solving.solve(&[reached]) == Some(true) {
                let valuation = solving.blaster.valuation(&solving.terms, &solving.sat.model());
                let mut case = self.open.clone();
                case.inputs.extend(encoding.log.chosen_inputs(&|&term| valuation.get(term)));
                if let Some(fault) = run(self.executable, &case)
                    .fault
                    .filter(|fault| fault.kind == FaultKind::Unsupported)
                    && let Some(&(_, span)) = fault.stack.first()
                {
                    return Err(usage(self.executable.program.sources.error(span, fault.message)));
                }
            }
        }
        Ok(())
    }
}

/// Small numbers make a failure easy to follow, and its loops short. Call it when `fails` has just been satisfied.
fn smallest_model(
    solving: &mut Solving,
    encoding: &Encoding,
    fails: TermId,
) -> bugassist_logic::Model {
    const CONFLICTS: u32 = 2_000;
    let first = solving.sat.model();
    let values: Vec<TermId> =
        encoding.log.inputs.iter().flat_map(|input| input.values.iter().copied()).collect();
    let conflicts = solving.conflicts.replace(CONFLICTS);
    let smaller = [(0, 4), (0, 16), (0, 128), (128, 256), (1 << 14, 1 << 15)].into_iter().find_map(
        |(below_zero, count)| {
            let terms = &mut solving.terms;
            let mut is_small = Terms::TRUE;
            for &value in &values {
                let width = terms.width(value);
                if count <= bugassist_logic::mask(width) {
                    let (offset, count) =
                        (terms.constant(width, below_zero), terms.constant(width, count));
                    let shifted = terms.binary(BinaryOp::Add, value, offset);
                    let fits = terms.binary(BinaryOp::Ult, shifted, count);
                    is_small = terms.and(is_small, fits);
                }
            }
            (solving.solve(&[fails, is_small]) == Some(true)).then(|| solving.sat.model())
        },
    );
    solving.conflicts = conflicts;
    smaller.unwrap_or(first)
}

/// Drops the initial values of locals that the failing run sets before it reads them.
fn without_unread_locals(executable: &Executable, mut case: Case) -> Case {
    let original = run(executable, &case);
    for name in case.inputs.keys().filter(|name| name.contains("::")).cloned().collect::<Vec<_>>() {
        let Some(values) = case.inputs.remove(&name) else { continue };
        let outcome = run(executable, &case);
        if (&outcome.fault, &outcome.warnings) != (&original.fault, &original.warnings) {
            case.inputs.insert(name, values);
        }
    }
    case
}
