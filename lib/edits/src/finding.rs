//! What a search found: repairs, and the best edit at each place.

use std::collections::BTreeMap;

use bugassist_c::source::Span;
use bugassist_formats::report;
use bugassist_ir::component::ComponentId;
use bugassist_project::{Subject, Undoing};

use crate::change::Change;
use crate::edit::Part;
use crate::{Kind, Patch, Replacement};

#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// The places of repairs first, simplest first, then partial edits, best first. Each place once.
    pub findings: Vec<Finding>,
    /// Simplest first.
    pub repairs: Vec<Repaired>,
    /// How many edits of each kind were run.
    pub tried: BTreeMap<Kind, usize>,
    /// False if the time budget ended the search.
    pub is_complete: bool,
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// The edited statement or condition, macro definition, declaration or table row. For missing
    /// code, the statement that it goes before, or the last of its block.
    pub span: Span,
    pub component: Option<ComponentId>,
    pub kind: Kind,
    /// Of the whole edit. Lower is simpler and likelier: `<` for `<=` costs 10, new code 30 or more.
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
    /// Set if the patched text, compiled afresh, passes every test.
    pub repair: Option<report::Repair>,
    /// Empty unless the edit is one of the original tree.
    pub(crate) changes: Vec<Change>,
}

/// A patch that passes every test.
#[derive(Clone, Debug)]
pub struct Repaired {
    pub patch: Patch,
    pub cost: u32,
    /// With no tests given, how far model checking found no failing input.
    pub bound: Option<String>,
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
        }
    }
}

impl Finding {
    /// The repair that `undoing` is, shown at `span`.
    pub fn of_undoing(
        subject: &Subject,
        undoing: &Undoing,
        span: Span,
        component: Option<ComponentId>,
    ) -> Option<Finding> {
        /// Below every edit that is only a guess.
        const COST: u32 = 5;
        let sources = &subject.executable.program.sources;
        let patch = Patch::default().then(
            sources,
            sources,
            &[Replacement::new(undoing.span, &undoing.old)],
        )?;
        let description =
            format!("undo the change made here since {}", subject.config.since.as_ref()?);
        let parts = vec![Part { span, component, kind: Kind::Undoing, description }];
        let finding = Finding::each(&parts, COST, &[]).pop()?;
        let repair = Repaired { patch, cost: COST, bound: None, parts, changes: Vec::new() }
            .to_report(subject);
        Some(Finding {
            fixed: subject.failing().count(),
            progress: 1.0,
            repair: Some(repair),
            ..finding
        })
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
            repair: None,
            changes: changes.to_vec(),
        };
        parts.iter().map(finding).collect()
    }
}
