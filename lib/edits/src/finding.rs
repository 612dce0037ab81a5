//! What a search found: repairs, and the best edit at each place.

use std::collections::BTreeMap;

use bugassist_c::source::Span;
use bugassist_formats::report;
use bugassist_ir::Executable;
use bugassist_ir::component::ComponentId;
use bugassist_project::{Subject, Undoing};

use crate::change::Change;
use crate::edit::{Origin, Part};
use crate::{Kind, Patch, Replacement};

#[derive(Default)]
pub struct Findings {
    /// The best edit at each place that has no repair, the best first.
    pub partial: Vec<Finding>,
    /// The cheapest first.
    pub repairs: Vec<Repaired>,
    /// How many edits of each kind were run.
    pub tried: BTreeMap<Kind, usize>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// The edited statement or condition, macro definition, declaration or table row. For missing
    /// code, the statement that it goes before, or the last of its block.
    pub span: Span,
    pub component: Option<ComponentId>,
    pub kind: Kind,
    /// Of the whole edit. Lower is likelier.
    pub cost: u32,
    /// "replace `>` with `>=`"
    pub description: String,
    /// Failing tests that now pass.
    pub fixed: usize,
    /// Passing tests that were seen to fail. Only the closest edit is run on all of them.
    pub broken: usize,
    /// From 0 to 1: how much of the way to passing the failing tests come.
    pub progress: f64,
    /// The other places that the same edit or repair changes.
    pub together_with: Vec<Span>,
    /// The patched text, compiled afresh, passes every test.
    pub is_repair: bool,
    /// It would be a repair, but is not offered.
    pub is_withheld: bool,
    /// Empty unless the edit is one of the original tree.
    pub(crate) changes: Vec<Change>,
}

/// A patch that passes every test.
pub struct Repaired {
    pub patch: Patch,
    pub cost: u32,
    /// With no tests given, how far model checking found no failing input.
    pub bound: Option<String>,
    pub origin: Origin,
    /// The program that was verified, until someone takes it.
    pub built: Option<Box<Executable>>,
    pub(crate) parts: Vec<Part>,
    pub(crate) changes: Vec<Change>,
}

impl Repaired {
    /// What changes at each place.
    pub fn steps(&self) -> impl Iterator<Item = (Span, &str)> {
        self.parts.iter().map(|part| (part.span, part.description.as_str()))
    }

    pub fn to_report(&self, subject: &Subject) -> report::Repair {
        let described = self.steps().map(|(span, description)| match self.parts.len() {
            1 => description.to_owned(),
            _ => format!("line {}: {description}", subject.place(span).line),
        });
        let edits = self.patch.replacements().map(|change| report::Edit {
            place: subject.place(change.span),
            replacement: change.text.clone(),
        });
        report::Repair {
            description: described.collect::<Vec<_>>().join("; "),
            diff: self.patch.diff_text(&subject.executable.program.sources),
            edits: edits.collect(),
            cause: self.origin.cause.clone(),
            follows: self.origin.follows.as_ref().map(|(commit, _)| commit.clone()),
            ..report::Repair::default()
        }
    }

    pub fn kind(&self) -> Kind {
        self.parts[0].kind
    }

    /// One for each of its places.
    pub fn findings(&self, subject: &Subject) -> Vec<Finding> {
        let (each, fixed) =
            (Finding::each(&self.parts, self.cost, &self.changes), subject.failing().count());
        each.into_iter().map(|it| Finding { fixed, progress: 1.0, is_repair: true, ..it }).collect()
    }

    /// The repair that `undoing` is, shown at `span`.
    pub fn of_undoing(
        subject: &Subject,
        undoing: &Undoing,
        span: Span,
        component: Option<ComponentId>,
    ) -> Option<Repaired> {
        let sources = &subject.executable.program.sources;
        let patch = Patch::default().then(
            sources,
            sources,
            &[Replacement::new(undoing.span, &undoing.old)],
        )?;
        let description =
            format!("undo the change made here since {}", subject.config.since.as_ref()?);
        let parts = vec![Part { span, component, kind: Kind::Undoing, description }];
        Some(Repaired {
            patch,
            cost: 0,
            bound: None,
            origin: Origin::default(),
            built: None,
            parts,
            changes: Vec::new(),
        })
    }
}

impl Finding {
    /// The same edit, as one that is not offered.
    pub fn withheld(self) -> Finding {
        Finding { is_repair: false, is_withheld: true, ..self }
    }

    /// One for each of `parts`, with nothing measured yet.
    pub(crate) fn each(parts: &[Part], cost: u32, changes: &[Change]) -> Vec<Finding> {
        let finding = |part: &Part| Finding {
            span: part.span,
            component: part.component,
            kind: part.kind,
            cost,
            description: part.description.clone(),
            fixed: 0,
            broken: 0,
            progress: 0.0,
            together_with: parts
                .iter()
                .map(|other| other.span)
                .filter(|&span| span != part.span)
                .collect(),
            is_repair: false,
            is_withheld: false,
            changes: changes.to_vec(),
        };
        parts.iter().map(finding).collect()
    }
}
