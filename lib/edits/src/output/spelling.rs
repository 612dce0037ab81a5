//! A slip in a string that is printed from a variable or a table, far from any output call.

use bugassist_c::tree::{ExprKind, GlobalId, GlobalKind};
use bugassist_ir::component::ComponentId;
use bugassist_vm::outcome::FaultKind;

use super::literal::Literal;
use super::wording::is_respelling;
use crate::edit::{Edit, Kind, Part, replacing};
use crate::fragment::Writer;
use crate::patch::applied_within;
use crate::trials::Trials;

/// The most bytes that a string may gain or lose.
const MAX_SHIFT: usize = 2;

/// Tries to respell each string that stands where the first misprinting test goes wrong.
pub fn mend(trials: &mut Trials) -> Option<()> {
    let (version, executable) = (trials.version, trials.version.executable());
    let program = &executable.program;
    let mut failing = trials.failing().iter().copied();
    let test = failing.find(|test| test.outcome.kind() == Some(FaultKind::WrongOutput))?;
    let expected = test.case.stdout.as_ref()?.original.as_slice();
    let printed = trials.printed_by(test)?;
    let wrong = printed.iter().zip(expected).take_while(|(one, other)| one == other).count();
    for (id, global) in (0..).map(GlobalId).zip(&program.globals) {
        let span = global.written.declarator;
        if !matches!(global.kind, GlobalKind::StringLiteral(_)) || version.is_trusted(span) {
            continue;
        }
        let writer = Writer { program, span };
        let array = Box::new(writer.node(ExprKind::Global(id), global.ty.clone()));
        let address = writer.node(ExprKind::AddressOf(array), global.ty.clone().pointer_to());
        let Some(literal) = Literal::of(program, &address) else { continue };
        let holder = executable.components.iter().position(|it| it.span.contains(span));
        let Some(component) = holder.map(|index| ComponentId(index as u32)) else { continue };
        for new in respellings(&literal.bytes, &printed, expected, wrong) {
            let replacements = vec![literal.replacement(0..literal.bytes.len(), new)];
            let text = applied_within(&program.sources, span, &replacements);
            let part = Part {
                span: executable.component(component).span,
                component: Some(component),
                kind: Kind::Output,
                description: replacing(program.sources.text(span), &text),
            };
            trials.consider_all(vec![Edit::new(part, replacements, None)]);
        }
    }
    Some(())
}

/// What `expected` has in place of `old`, wherever that was printed across the offset `wrong`.
fn respellings<'a>(old: &[u8], printed: &[u8], expected: &'a [u8], wrong: usize) -> Vec<&'a [u8]> {
    let starts = wrong.saturating_sub(old.len())..=wrong;
    let mut found = Vec::new();
    for start in starts.filter(|&start| printed[start..].starts_with(old)) {
        let end = start + old.len();
        let ends = end.saturating_sub(MAX_SHIFT).max(start)..=(end + MAX_SHIFT).min(expected.len());
        let resumes = ends.filter(|&new_end| expected.get(new_end) == printed.get(end));
        found
            .extend(resumes.map(|end| &expected[start..end]).filter(|new| is_respelling(old, new)));
    }
    found
}
