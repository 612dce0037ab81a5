//! Says where a replay leaves CBMC's trace: at the first assignment on which the two differ.

use std::collections::{BTreeMap, VecDeque};

use bugassist_formats::cbmc::{Assignment, Kind, Trace};
use bugassist_ir::Executable;
use bugassist_ir::component::{Role, Site, SiteId};
use bugassist_ir::shape::Shape;
use bugassist_logic::mask;
use bugassist_vm::case::Case;
use bugassist_vm::outcome::{FaultKind, Outcome};
use bugassist_vm::{Machine, Mode, Run, Watch};

use super::sites::{InputSites, lines};

/// No trace is longer, so a replay that runs away need not be recorded to its end.
const MAX_STEPS: u64 = 5_000_000;

/// What both runs call a target. CBMC writes `a[i]` as `a[2]`, so such a target goes by its line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Target<'a> {
    Variable(&'a str),
    PartOnLine(u32),
}

fn target(text: &str, line: u32) -> Target<'_> {
    let is_name = text.chars().all(|character| character.is_alphanumeric() || character == '_');
    if is_name { Target::Variable(text) } else { Target::PartOnLine(line) }
}

struct Assigned<'a> {
    executable: &'a Executable,
    /// By function and target, in order.
    values: BTreeMap<(&'a str, Target<'a>), VecDeque<(Shape, u64)>>,
}

impl<'a> Assigned<'a> {
    fn key(&self, site: &Site) -> Option<(&'a str, Target<'a>)> {
        let program = &self.executable.program;
        let function = self.executable.component(site.component).function?;
        let is_number = site.leaves.len() == 1 && !matches!(site.shape(0), Shape::Pointer { .. });
        (site.role == Role::Value && is_number).then(|| {
            let line = *lines(program, site.span).start();
            (
                program.function(function).name.as_str(),
                target(program.sources.text(site.span), line),
            )
        })
    }
}

impl Watch for Assigned<'_> {
    fn value(&mut self, site: SiteId, value: u64, _: &Run) -> u64 {
        let site = self.executable.site(site);
        if let Some(key) = self.key(site) {
            self.values.entry(key).or_default().push_back((site.shape(0), value));
        }
        value
    }
}

fn first_difference(
    executable: &Executable,
    sites: &InputSites,
    trace: &Trace,
    case: &Case,
) -> Option<String> {
    let mut assigned = Assigned { executable, values: BTreeMap::new() };
    assigned.values =
        executable.sites.iter().filter_map(|site| Some((assigned.key(site)?, [].into()))).collect();
    let mode = Mode { max_steps: MAX_STEPS, is_trial: false };
    Machine::default().run(executable, &executable.watched, case, mode, &mut assigned);
    let is_assignment = |step: &&Assignment| {
        let is_initial = step.kind == Kind::Declaration && step.lhs.contains(['.', '[']);
        let is_passed = matches!(step.kind, Kind::Parameter | Kind::Input);
        !(step.hidden || is_passed || is_initial || sites.covers(step))
    };
    trace.steps.iter().filter(is_assignment).find_map(|step| {
        let key = (step.function.as_deref()?, target(&step.lhs, step.line));
        let (theirs, ours) = (step.bits?, assigned.values.get_mut(&key)?.pop_front());
        let (place, lhs) = (format!("{}:{}", step.file, step.line), &step.lhs);
        match ours {
            Some((shape, bits)) if (bits ^ theirs) & mask(shape.width()) == 0 => None,
            Some((shape, bits)) => Some(format!(
                "They part at {place}, where `{lhs}` becomes {} in the trace and {} here",
                shape.show(theirs & mask(shape.width())),
                shape.show(bits)
            )),
            None => Some(format!(
                "They part at {place}, where `{lhs}` becomes {} in the trace and is not assigned here",
                step.text
            )),
        }
    })
}

/// Completes "the trace of PROPERTY ...".
pub(super) fn describe(
    executable: &Executable,
    sites: &InputSites,
    trace: &Trace,
    case: &Case,
    outcome: &Outcome,
) -> String {
    let program = &executable.program;
    let ending = match &outcome.fault {
        None => "does not fail here".to_owned(),
        Some(fault) => {
            let place = fault.stack.first().map_or(String::new(), |&(_, span)| {
                let path = program.sources.file(span.file).path.display();
                format!(" at {path}:{}", lines(program, span).start())
            });
            match fault.kind {
                FaultKind::Assumption => format!("breaks the assumption{place} here"),
                FaultKind::Unsupported => format!("cannot be replayed{place}: {}", fault.message),
                _ => format!("fails elsewhere here,{place}: {}", fault.message),
            }
        }
    };
    let parting = first_difference(executable, sites, trace, case).unwrap_or_else(|| {
        format!("No assignment differs, so they part at the check at {}:{}", trace.file, trace.line)
    });
    let hint = match executable.parameters.iter().find(|input| input.ty.pointee().is_some()) {
        Some(pointer) => format!(
            "The pointer `{}` is not taken from a trace; call the function from a harness",
            pointer.name
        ),
        None => "Was CBMC given the same files, macros and --function?".to_owned(),
    };
    format!("{ending}. {parting}. {hint}")
}
