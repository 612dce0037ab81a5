//! What a recogniser looks at, and the few things that all of them ask of it.

use std::ops::Range;

use bugassist_c::source::{FileId, Span};
use bugassist_c::tree::{Expr, ExprKind, Program, Statement, StatementKind};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_casts;
use bugassist_ir::roles::direct_callee;
use bugassist_patterns::lex::{self, Token};
use bugassist_vm::outcome::FaultKind;

use crate::edit::{Edit, Kind, replacing};
use crate::fragment::place_of;
use crate::patch::Replacement;
use crate::place::{Anchor, Node, Place, expressions, statements};
use crate::stock::Stock;
use crate::version::Version;

#[derive(Clone)]
pub struct Scene<'a> {
    pub version: &'a Version<'a>,
    pub stock: &'a Stock<'a>,
    /// Those that failing tests run, the most suspicious first.
    pub places: Vec<&'a Place<'a>>,
}

/// A call of one of the library's functions.
pub struct Call<'a> {
    pub place: &'a Place<'a>,
    pub node: Node<'a>,
    pub name: &'a str,
    pub arguments: &'a [Expr],
}

impl<'a> Scene<'a> {
    pub fn program(&self) -> &'a Program {
        &self.version.executable().program
    }

    pub fn nodes(&self) -> impl Iterator<Item = (&'a Place<'a>, Node<'a>)> {
        self.places.iter().flat_map(|&place| place.nodes().into_iter().map(move |it| (place, it)))
    }

    pub fn calls(&self, names: &[&str]) -> Vec<Call<'a>> {
        let call = |(place, node): (&'a Place<'a>, Node<'a>)| {
            let (name, arguments) = library_call(self.program(), node.expr)?;
            names.contains(&name).then_some(Call { place, node, name, arguments })
        };
        self.nodes().filter_map(call).collect()
    }

    pub fn fails_by(&self, kinds: &[FaultKind]) -> bool {
        self.version.failing().any(|test| test.outcome.kind().is_some_and(|it| kinds.contains(&it)))
    }

    /// The first place of `statement`, if something can be put beside it.
    pub fn anchor(&self, statement: &Statement) -> Option<(&'a Place<'a>, Anchor<'a>)> {
        let anchors = self.stock.places.iter().filter_map(|place| Some((place, place.anchor?)));
        anchors.into_iter().find(|(_, anchor)| std::ptr::eq(anchor.statement, statement))
    }

    /// What makes `header` known in `file`, unless it is included there already.
    pub fn include(&self, file: FileId, header: &str) -> Option<Replacement> {
        let text = &self.program().sources.file(file).text;
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let after_first =
            text.find("#include").and_then(|at| Some(at + text[at..].find('\n')? + 1));
        let at = after_first.unwrap_or(0);
        (!text.contains(header))
            .then(|| Replacement::of(file, at..at, format!("#include <{header}>{line_end}")))
    }
}

pub fn library_call<'a>(program: &'a Program, expr: &'a Expr) -> Option<(&'a str, &'a [Expr])> {
    let ExprKind::Call { callee, arguments } = &strip_casts(expr).kind else { return None };
    let function = program.function(direct_callee(callee)?);
    (!program.sources.is_user(function.span)).then_some((&function.name, arguments))
}

pub fn is_loop(statement: &Statement) -> bool {
    use StatementKind::*;
    matches!(statement.kind, For { .. } | While { .. } | DoWhile { .. })
}

pub fn is_character(ty: &Type) -> bool {
    matches!(ty, Type::Int(kind) if kind.bytes() == 1)
}

/// Every expression in `statement` and in those inside it.
pub fn all_expressions(statement: &Statement) -> impl Iterator<Item = &Expr> {
    statements(statement).into_iter().flat_map(Statement::expressions).flat_map(expressions)
}

/// The variable that `expr` is, or is an element or a member of.
pub fn variable_of(expr: &Expr) -> &Expr {
    let expr = place_of(strip_casts(expr));
    match &expr.kind {
        ExprKind::Member { base, .. } => variable_of(base),
        ExprKind::AddressOf(array) if matches!(array.ty, Type::Array(..)) => variable_of(array),
        ExprKind::Index { pointer, .. } if matches!(pointer.kind, ExprKind::AddressOf(_)) => {
            variable_of(pointer)
        }
        _ => expr,
    }
}

/// The tokens of `span`, with their offsets in its file.
pub fn tokens(program: &Program, span: Span) -> Vec<Token<'_>> {
    let own = lex::tokens(program.sources.text(span)).into_iter();
    own.map(|token| Token { start: token.start + span.start as usize, ..token }).collect()
}

impl<'a> Place<'a> {
    /// `expr` as it is written, unless a macro's body spells it.
    pub fn spelling(&self, expr: &Expr) -> Option<&'a str> {
        expr.span.exact.then(|| self.text(expr.span))
    }

    /// The statements around this one, the innermost first.
    pub fn enclosing(&self) -> Vec<&'a Statement> {
        let mut around = statements(&self.body.block);
        around.retain(|it| {
            it.span.contains(self.statement.span) && !std::ptr::eq(*it, self.statement)
        });
        around.reverse();
        around
    }

    pub fn line(&self, span: Span) -> u32 {
        self.sources().file(span.file).line(span.start)
    }

    pub fn mistake(&self, cause: &str, fix: String, replacements: Vec<Replacement>) -> Edit {
        Edit::new(self.part(Kind::Mistake, fix), replacements, None).because(cause)
    }

    /// The fix that puts `new` in the place of these bytes of the file.
    pub fn respell(&self, cause: &str, range: Range<usize>, new: &str) -> Edit {
        let replacement = Replacement::of(self.span.file, range, new);
        self.mistake(cause, replacing(self.text(replacement.span), new), vec![replacement])
    }
}

pub fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

impl Edit {
    /// As the fix of a classic mistake, which `cause` names.
    pub fn because(mut self, cause: &str) -> Edit {
        self.origin.cause = Some(cause.to_owned());
        self
    }

    pub fn with(mut self, more: impl IntoIterator<Item = Replacement>) -> Edit {
        self.replacements.extend(more);
        self
    }
}
