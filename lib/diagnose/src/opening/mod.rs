//! Selectors for what is no statement: missing code, a macro's value, a declaration, a `case` label.

mod gap;

use bugassist_c::source::Span;
use bugassist_c::tree::{Body, Expr, ExprKind, FunctionId, Program, StatementKind};
use bugassist_c::types::Type;
use bugassist_formats::report::OpeningKind;
use bugassist_ir::Executable;
use bugassist_ir::opening::{Spot, SpotKind};
use bugassist_project::{Subject, Test};

use crate::units::{Unit, When, whole_units};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opening {
    pub kind: OpeningKind,
    /// The unit that code may be missing beside, the macro's definition, the declarator or the label's value.
    pub span: Span,
}

/// A copy of a subject in which some openings have components.
pub struct Opened {
    pub subject: Subject,
    /// One for each opening.
    pub units: Vec<Unit>,
}

impl Opened {
    /// Its tests are `tests`, in their order.
    pub fn new(subject: &Subject, openings: &[Opening], tests: &[&Test]) -> Opened {
        let tests = tests.iter().copied().cloned().collect();
        let subject = subject.opened(&spots(subject, openings), tests);
        Opened { units: units(&subject.executable, openings), subject }
    }
}

/// `executable` has been opened at `openings`.
pub(crate) fn units(executable: &Executable, openings: &[Opening]) -> Vec<Unit> {
    let unit = |(opening, components): (&Opening, &Vec<_>)| Unit {
        components: components.clone(),
        span: opening.span,
        when: When::Always,
        opening: Some(opening.kind),
    };
    openings.iter().zip(&executable.openings).map(unit).collect()
}

fn is_same(a: Span, b: Span) -> bool {
    a.contains(b) && b.contains(a)
}

pub(crate) fn spots(subject: &Subject, openings: &[Opening]) -> Vec<Vec<Spot>> {
    let (program, units) = (&subject.executable.program, whole_units(subject));
    let of = |&Opening { kind, span }: &Opening| match kind {
        OpeningKind::MissingCode => {
            let units = units.iter().filter(|unit| is_same(unit.span, span));
            units.flat_map(|unit| gap::spots(&subject.executable, unit)).collect()
        }
        OpeningKind::MacroValue => {
            let defined = program.sources.macros.iter().filter(|it| is_same(it.definition, span));
            let written: Vec<Span> = defined.flat_map(|it| it.uses.clone()).collect();
            uses(subject, |_, expr| {
                written.iter().any(|&it| it.exact && expr.span.exact && is_same(it, expr.span))
            })
        }
        OpeningKind::Declaration => declaration(subject, span),
        OpeningKind::CaseLabel => labels(program)
            .filter(|&(_, label)| is_same(label, span))
            .map(|(function, span)| Spot { function, span, kind: SpotKind::Label })
            .collect(),
    };
    openings.iter().map(of).collect()
}

/// Those in test code stay as they are, or the selector could rewrite a check.
fn uses(subject: &Subject, is_use: impl Fn(&Body, &Expr) -> bool) -> Vec<Spot> {
    let executable = &subject.executable;
    let is_blamed = |function, span: Span| {
        let mut around = executable.components.iter().filter(|it| it.function == Some(function));
        !subject.is_trusted(span) && around.any(|it| it.span.contains(span))
    };
    let mut found = Vec::new();
    for (function, body) in executable.program.user_functions() {
        let all = body.block.all_expressions().into_iter();
        let own = all.filter(|expr| is_use(body, expr) && is_blamed(function, expr.span));
        found.extend(own.map(|expr| Spot { function, span: expr.span, kind: SpotKind::Use }));
    }
    found
}

/// Another type shows in what is read from the variable.
fn declaration(subject: &Subject, declarator: Span) -> Vec<Spot> {
    let program = &subject.executable.program;
    let mut found = uses(subject, |body, expr| {
        let ExprKind::Load(place) = &expr.kind else { return false };
        let written = match place.kind {
            ExprKind::Local(id) => &body.locals[id.0 as usize].written,
            ExprKind::Global(id) => &program.global(id).written,
            _ => return false,
        };
        is_same(written.declarator, declarator)
    });
    for (function, body) in program.user_functions() {
        let arrays = body.locals.iter().filter(|it| matches!(it.ty, Type::Array(..)));
        let own = arrays.map(|it| it.written.declarator).filter(|&it| is_same(it, declarator));
        found.extend(own.map(|span| Spot { function, span, kind: SpotKind::Length }));
    }
    found
}

fn labels(program: &Program) -> impl Iterator<Item = (FunctionId, Span)> {
    program.user_functions().flat_map(|(function, body)| {
        let cases = body.block.all_statements().into_iter().flat_map(|it| match &it.kind {
            StatementKind::Switch { cases, .. } => &cases[..],
            _ => &[],
        });
        cases.map(move |case| (function, case.span))
    })
}

impl Opening {
    pub fn beside(unit: &Unit) -> Opening {
        Opening { kind: OpeningKind::MissingCode, span: unit.span }
    }

    /// The macro or the label that `span` is in.
    pub fn of_constant(subject: &Subject, span: Span) -> Option<Opening> {
        let program = &subject.executable.program;
        let mut macros = program.sources.macros.iter().filter(|it| !it.takes_arguments);
        let defined = macros.find(|it| it.definition.contains(span));
        let defined = defined.map(|it| (OpeningKind::MacroValue, it.definition));
        let label = || labels(program).find(|&(_, label)| is_same(label, span));
        let (kind, span) = defined.or_else(|| Some((OpeningKind::CaseLabel, label()?.1)))?;
        Some(Opening { kind, span })
    }

    /// Those of the variables whose declarator or type is at `span`.
    pub fn of_declarations(subject: &Subject, span: Span) -> Vec<Opening> {
        let program = &subject.executable.program;
        let locals =
            program.user_functions().flat_map(|(_, body)| &body.locals).map(|it| &it.written);
        let all = locals.chain(program.globals.iter().map(|it| &it.written));
        let overlaps = |other: Span| other.contains(span) || span.contains(other);
        all.filter(|it| overlaps(it.declarator) || it.base_type.is_some_and(overlaps))
            .map(|it| Opening { kind: OpeningKind::Declaration, span: it.declarator })
            .collect()
    }

    /// Those of the macros without arguments that `unit` uses.
    pub fn of_macros_in(subject: &Subject, unit: &Unit) -> Vec<Opening> {
        let macros = subject.executable.program.sources.macros.iter();
        macros
            .filter(|it| !it.takes_arguments && !subject.is_trusted(it.definition))
            .filter(|it| it.uses.iter().any(|&used| used.exact && unit.span.contains(used)))
            .map(|it| Opening { kind: OpeningKind::MacroValue, span: it.definition })
            .collect()
    }
}

/// What a cure at an opening says of the fault.
pub fn meaning(kind: OpeningKind) -> &'static str {
    match kind {
        OpeningKind::MissingCode => "code added here",
        OpeningKind::MacroValue => "other values of this macro",
        OpeningKind::Declaration => "another type or size",
        OpeningKind::CaseLabel => "another label",
    }
}
