//! A witness in words: "was 740; 640 passes".

use std::collections::BTreeMap;

use bugassist_formats::report::Remark;
use bugassist_ir::component::{ComponentId, ComponentKind, Role, Site, SiteId};
use bugassist_ir::opening::Addition;
use bugassist_ir::shape::{self, Shape, UNSET};
use bugassist_project::{Subject, Test};
use bugassist_vm::witness::{Replay, Witness};
use bugassist_vm::{Machine, Mode, Printing, Run, Watch};
use rustc_hash::FxHashMap;

use crate::counted;
use crate::minimise::minimise;
use crate::resume::Start;
use crate::units::Unit;

/// One execution that a witness changes.
#[derive(Clone, Debug)]
pub struct Difference {
    pub site: SiteId,
    execution: u32,
    /// How often the run has entered the site's component.
    pub visit: u32,
    pub iteration: Option<u32>,
    was: String,
    passes: String,
    /// The value moves by one, or a flag flips.
    pub is_slight: bool,
    pub was_uninitialised: bool,
}

/// A minimised witness, as the run shows it.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    pub changes: Vec<Difference>,
    pub witness: Witness,
}

struct Narrator<'a> {
    subject: &'a Subject,
    replay: Replay<'a>,
    /// Those that are relaxed and, if one of them prints, all that do.
    heard: &'a [ComponentId],
    changes: Vec<Difference>,
    visits: FxHashMap<ComponentId, u32>,
    /// Off, relaxed output calls print as written.
    leaves_gaps: bool,
    /// For each changed output call, where in the output it starts and, once known, ends.
    prints: Vec<(usize, Option<usize>)>,
}

impl Narrator<'_> {
    fn visit(&self, site: SiteId) -> u32 {
        self.visits[&self.subject.executable.site(site).component].max(1)
    }

    fn end_print(&mut self, run: &Run) {
        if let Some((_, end @ None)) = self.prints.last_mut() {
            *end = Some(run.output().len());
        }
    }
}

impl Watch for Narrator<'_> {
    fn is_done(&self) -> bool {
        self.replay.is_over() && self.prints.is_empty()
    }

    fn components(&self) -> Option<&[ComponentId]> {
        let is_printing = matches!(self.prints.last(), Some((_, None)));
        Some(if self.replay.is_over() && !is_printing { &[] } else { self.heard })
    }

    fn is_relaxed(&self, component: ComponentId) -> bool {
        self.replay.is_relaxed(component)
    }

    fn enter(&mut self, component: ComponentId, run: &Run) {
        *self.visits.entry(component).or_default() += 1;
        self.end_print(run);
    }

    fn value(&mut self, site: SiteId, original: u64, run: &Run) -> u64 {
        let Some((execution, Some(chosen))) = self.replay.next(site) else { return original };
        let shape = self.subject.executable.site(site).shape(execution);
        let was_uninitialised = shape != Shape::Flag
            && shape.bytes() > 1
            && original == UNSET & bugassist_logic::mask(shape.width());
        let was =
            if was_uninitialised { "uninitialised".to_owned() } else { run.show(shape, original) };
        let is_slight = shape.to_integer(original).abs_diff(shape.to_integer(chosen)) <= 1;
        self.changes.push(Difference {
            site,
            execution,
            visit: self.visit(site),
            iteration: run.iteration(),
            was,
            passes: run.show(shape, chosen),
            is_slight,
            was_uninitialised,
        });
        chosen
    }

    fn output(&mut self, site: SiteId, run: &Run) -> Printing<'_> {
        self.end_print(run);
        let Some((execution, Some(_))) = self.replay.next(site) else { return Printing::AsWritten };
        self.prints.push((run.output().len(), None));
        self.changes.push(Difference {
            site,
            execution,
            visit: self.visit(site),
            iteration: run.iteration(),
            was: String::new(),
            passes: String::new(),
            is_slight: false,
            was_uninitialised: false,
        });
        if self.leaves_gaps { Printing::Anything } else { Printing::AsWritten }
    }
}

pub(crate) fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 48;
    let text = String::from_utf8_lossy(bytes);
    let shown: String = text
        .chars()
        .take(SHOWN)
        .flat_map(|c| if c == '\'' { vec![c] } else { c.escape_debug().collect() })
        .collect();
    if bytes.is_empty() {
        "nothing".to_owned()
    } else {
        format!("\"{shown}\"{}", if text.chars().count() > SHOWN { "..." } else { "" })
    }
}

impl Explanation {
    pub fn of(subject: &Subject, test: &Test, witness: &Witness) -> Explanation {
        let (executable, witness) = (&subject.executable, minimise(subject, test, witness));
        let is_output = |site: &&Site| site.role == Role::Output;
        let mut heard = Vec::from_iter(witness.relaxed.iter().copied());
        if witness.choices.keys().any(|&(site, _)| is_output(&executable.site(site))) {
            heard.extend(executable.sites.iter().filter(is_output).map(|site| site.component));
        }
        let start = Start::of(executable, test, &witness);
        let narrate = |leaves_gaps| {
            let mut narrator = Narrator {
                subject,
                replay: start.replay(&witness),
                heard: &heard,
                changes: Vec::new(),
                visits: heard.iter().map(|&id| (id, start.visits(id))).collect(),
                leaves_gaps,
                prints: Vec::new(),
            };
            let output = Machine::borrow(|machine| {
                let mode = Mode { max_steps: 16 * test.step_limit, is_trial: false };
                start.run(machine, &executable.watched, mode, &mut narrator);
                machine.output().to_vec()
            });
            (narrator.changes, narrator.prints, output)
        };
        let (mut changes, gaps, output) = narrate(true);
        if gaps.is_empty() {
            return Explanation { changes, witness };
        }
        let gaps: Vec<usize> = gaps.into_iter().map(|(start, _)| start).collect();
        let filled = test
            .case
            .stdout
            .as_ref()
            .and_then(|expected| expected.fill_gaps(&output, &gaps))
            .unwrap_or_default();
        let (_, prints, written) = narrate(false);
        let printed = |index: usize| {
            prints
                .get(index)
                .map_or(&[][..], |&(start, end)| &written[start..end.unwrap_or(written.len())])
        };
        let mut outputs: Vec<&mut Difference> = changes
            .iter_mut()
            .filter(|change| executable.site(change.site).role == Role::Output)
            .collect();
        // Gaps with nothing between them share one stretch of the expected text.
        let indices: Vec<usize> = (0..gaps.len()).collect();
        for group in indices.chunk_by(|&a, &b| gaps[a] == gaps[b]) {
            let mut rest: &[u8] = filled.get(group[group.len() - 1]).copied().unwrap_or_default();
            for (position, &index) in group.iter().enumerate() {
                let (was, left) = (printed(index), group.len() - position);
                let line_end = rest
                    .iter()
                    .position(|&byte| byte == b'\n')
                    .filter(|_| was.ends_with(b"\n"))
                    .map(|at| at + 1);
                let share =
                    if left == 1 { rest.len() } else { line_end.unwrap_or(rest.len() / left) };
                (outputs[index].was, outputs[index].passes) = (quoted(was), quoted(&rest[..share]));
                rest = &rest[share..];
            }
        }
        Explanation { changes, witness }
    }

    pub fn changes_in<'a>(
        &'a self,
        subject: &'a Subject,
        unit: &'a Unit,
    ) -> impl Iterator<Item = &'a Difference> {
        self.changes.iter().filter(|change| {
            unit.components.contains(&subject.executable.site(change.site).component)
        })
    }

    /// One for each of the unit's sites that changes.
    pub fn remarks(&self, subject: &Subject, unit: &Unit) -> Vec<Remark> {
        const MAX_REMARKS: usize = 4;
        let mut by_site: BTreeMap<SiteId, Vec<&Difference>> = BTreeMap::new();
        self.changes_in(subject, unit)
            .for_each(|change| by_site.entry(change.site).or_default().push(change));
        if by_site.is_empty() {
            // A relaxed line is spared its run-time checks, and one that needs no change may need that.
            let faults = subject.failing().filter_map(|test| test.outcome.fault.as_ref());
            let mut checks = faults.filter(|it| !it.kind.name().starts_with("wrong-"));
            if !checks.any(|it| it.stack.iter().any(|&(_, span)| unit.span.contains(span))) {
                return Vec::new();
            }
            return vec![Remark {
                place: subject.place(unit.span),
                message: "passes if the operation that fails here is left out".to_owned(),
            }];
        }
        let remark = |(site, changes): (SiteId, Vec<&Difference>)| {
            let site = subject.executable.site(site);
            let mut message = sentence(subject, site, changes[0]);
            if changes.len() > 1 {
                message += &format!(" (with {} here)", counted(changes.len() - 1, "more change"));
            }
            if site.role == Role::Value && unit.opening.is_some() {
                message = format!("on line {}, it {message}", subject.place(site.span).line);
            }
            let in_body = || site.span.in_any_body().filter(|&it| unit.span.contains(it));
            let span = match subject.executable.program.sources.macro_around(unit.span) {
                _ if unit.opening.is_some() => unit.span,
                Some(_) => in_body().unwrap_or(unit.span),
                None => site.span,
            };
            Remark { place: subject.place(span), message }
        };
        by_site.into_iter().take(MAX_REMARKS).map(remark).collect()
    }
}

/// Which scalar of an array or a record a change is about.
fn part(subject: &Subject, site: &Site, execution: u32) -> String {
    let (executable, program) = (&subject.executable, &subject.executable.program);
    let leaf = execution as usize % site.leaves.len();
    let component = executable.component(site.component);
    let locals = component
        .function
        .and_then(|function| program.function(function).body.as_ref())
        .map_or(&[][..], |body| &body.locals);
    let variables = locals
        .iter()
        .map(|local| (&local.name, &local.ty, &local.written))
        .chain(program.globals.iter().map(|global| (&global.name, &global.ty, &global.written)));
    let declared = variables.into_iter().find(|(_, _, written)| {
        written.declarator == component.span && component.kind != ComponentKind::Row
    });
    match declared {
        _ if site.leaves.len() == 1 => String::new(),
        Some((name, ty, _)) => {
            format!("{name}{} ", shape::path(ty, &program.records, site.leaves[leaf].offset.into()))
        }
        None => format!("element {leaf} "),
    }
}

fn sentence(subject: &Subject, site: &Site, change: &Difference) -> String {
    let Difference { was, passes, .. } = change;
    let round = change.execution as usize / site.leaves.len() + 1;
    let when = match change.iteration {
        Some(iteration) => format!(" in iteration {iteration}"),
        None if round > 1 && !site.repeats => format!(" on execution {round}"),
        None => String::new(),
    };
    let part = part(subject, site, change.execution);
    match site.role {
        Role::Value | Role::Outcome | Role::Operand | Role::Argument(_) | Role::Index => {
            format!("{part}was {was}{when}; {passes} passes")
        }
        Role::Initial if change.was_uninitialised => {
            format!("{part}was uninitialised{when}; {passes} passes")
        }
        Role::Initial => format!("{part}started as {was}{when}; {passes} passes"),
        Role::Returned | Role::Result => format!("{part}returned {was}{when}; {passes} passes"),
        Role::Read => format!("{part}was read as {was}{when}; {passes} passes"),
        Role::Output => format!("printed {was}{when}; {passes} passes"),
        Role::Consumed => format!("consumed {was} of the input's bytes{when}; {passes} passes"),
        Role::Stored => format!("was assigned{when}; leaving it as it was passes"),
        Role::Made => format!("was called{when}; skipping the call passes"),
        Role::Taken => format!("was taken{when}; going on instead passes"),
        Role::Added(addition) => {
            let text = subject.executable.program.sources.text(site.span);
            match addition {
                Addition::Assignment => {
                    format!("`{text}` was {was}{when}; setting it to {passes} passes")
                }
                Addition::Copy => format!("`{text}` did not run here{when}; running it passes"),
                Addition::Return => format!("the function went on{when}; returning passes"),
                Addition::Returned => format!("that `return` gives {passes}"),
                Addition::Break => format!("the run went on{when}; a `break` passes"),
                Addition::Continue => format!("the run went on{when}; a `continue` passes"),
                Addition::Label if was == "true" => format!("matched{when}; not matching passes"),
                Addition::Label => format!("did not match{when}; matching passes"),
                Addition::Length => "is too short; a longer array passes".to_owned(),
            }
        }
    }
}
