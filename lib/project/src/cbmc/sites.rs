//! What the program tells about a trace: where inputs are taken, and which function was the entry.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use bugassist_c::source::Span;
use bugassist_c::tree::{
    Body, Expr, ExprKind, FunctionId, Initializer, Program, Statement, StatementKind,
};
use bugassist_c::typing::strip_implicit;
use bugassist_formats::cbmc::{Assignment, Site, Trace};
use bugassist_ir::Executable;
use bugassist_ir::component::ComponentKind;
use bugassist_ir::roles::{FunctionRole, direct_callee};

use crate::named_inputs;

pub(super) fn lines(program: &Program, span: Span) -> RangeInclusive<u32> {
    let file = program.sources.file(span.file);
    file.line(span.start)..=file.line(span.end.saturating_sub(1).max(span.start))
}

pub(super) fn function_named(program: &Program, name: &str) -> Option<FunctionId> {
    let index = program.functions.iter().position(|function| function.name == name)?;
    Some(FunctionId(index as u32))
}

fn users_functions(program: &Program) -> impl Iterator<Item = (FunctionId, &Body)> {
    let functions = (0..).map(FunctionId).zip(&program.functions);
    functions
        .filter(|(_, function)| program.sources.is_user(function.span))
        .filter_map(|(id, function)| Some((id, function.body.as_ref()?)))
}

/// The lines of the statement or condition around `span`. CBMC may name any of them.
pub(super) fn statement_lines(
    program: &Program,
    function: FunctionId,
    span: Span,
) -> RangeInclusive<u32> {
    let body = program.function(function).body.iter();
    let pieces = body.flat_map(|body| body.block.all_statements()).flat_map(|statement| {
        match statement.children().is_empty() {
            true => vec![statement.span],
            false => statement.expressions().iter().map(|expr| expr.span).collect(),
        }
    });
    let mut around = pieces.filter(|&piece| piece.contains(span));
    lines(program, around.next().unwrap_or(span))
}

/// For output that does not name the entry: `main` if it leads to every function in the traces, or
/// else the function that does so with the fewest others.
pub(super) fn entry(program: &Program, traces: &[Trace]) -> Option<String> {
    let steps = traces.iter().flat_map(|trace| &trace.steps).map(|step| &step.function);
    let names: BTreeSet<&String> =
        steps.chain(traces.iter().map(|trace| &trace.function)).flatten().collect();
    let seen: Vec<FunctionId> = users_functions(program)
        .map(|(id, _)| id)
        .filter(|&id| names.contains(&program.function(id).name))
        .collect();
    let candidates = users_functions(program).filter_map(|(id, body)| {
        let (name, reached) = (&program.function(id).name, program.reachable_from(id));
        // Parameters would show in the trace, and with them the entry.
        let rank = (name != "main", body.parameter_count > 0, reached.len());
        seen.iter().all(|seen| *seen == id || reached.contains(seen)).then_some((rank, name))
    });
    candidates.min().map(|(_, name)| name.clone())
}

pub(super) struct InputSites {
    sites: Vec<Site>,
    /// Declarations whose variable is always set before it is read, so that a run takes no value.
    unread: Vec<(String, RangeInclusive<u32>)>,
}

impl InputSites {
    pub fn of(executable: &Executable) -> InputSites {
        let mut found = InputSites { sites: Vec::new(), unread: Vec::new() };
        for (function, body) in users_functions(&executable.program) {
            for statement in body.block.all_statements() {
                found.add(executable, function, body, statement);
            }
        }
        found
    }

    fn add(&mut self, executable: &Executable, id: FunctionId, body: &Body, statement: &Statement) {
        let program = &executable.program;
        let function = &program.function(id).name;
        let mut add = |variable: &str, span: Span, nondet: Option<&String>| {
            self.sites.push(Site {
                function: function.clone(),
                lines: lines(program, span),
                variable: variable.to_owned(),
                nondet: nondet.cloned(),
            });
        };
        let source = |value: &Expr| {
            let ExprKind::Call { callee, .. } = &strip_implicit(value).kind else { return None };
            let callee = direct_callee(callee)?;
            let role = executable.roles.of(callee);
            matches!(role, FunctionRole::Nondet | FunctionRole::Havoc)
                .then_some((&program.function(callee).name, role))
        };
        match &statement.kind {
            StatementKind::Declare(local, None) => {
                let name = &body.locals[local.0 as usize].name;
                add(name, statement.span, None);
                let is_read = executable.roles.of(id).is_harness()
                    || executable.components.iter().any(|component| {
                        component.kind == ComponentKind::Declaration
                            && component.span == statement.span
                    });
                if !is_read {
                    self.unread
                        .push((format!("{function}::{name}"), lines(program, statement.span)));
                }
            }
            StatementKind::Declare(local, Some(Initializer::Value(value))) => {
                if let Some((nondet, _)) = source(value) {
                    add(&body.locals[local.0 as usize].name, statement.span, Some(nondet));
                }
            }
            _ => {}
        }
        let mut add = |variable: &str, span: Span, nondet: &String| {
            self.sites.push(Site {
                function: function.clone(),
                lines: lines(program, span),
                variable: variable.to_owned(),
                nondet: Some(nondet.clone()),
            });
        };
        for expr in statement.expressions().into_iter().flat_map(Expr::all_parts) {
            if let Some((havoc, FunctionRole::Havoc)) = source(expr) {
                add(&format!("return_value_{havoc}"), expr.span, havoc);
            }
            let ExprKind::Assign { target, value, .. } = &expr.kind else { continue };
            let variable = match target.kind {
                ExprKind::Local(local) => &body.locals[local.0 as usize].name,
                ExprKind::Global(global) => &program.global(global).name,
                _ => continue,
            };
            if let Some((nondet, _)) = source(value) {
                add(variable, expr.span, nondet);
            }
        }
    }

    pub fn inputs(&self, executable: &Executable, trace: &Trace) -> BTreeMap<String, Vec<u64>> {
        let taken = trace.inputs_at(&self.sites).into_iter().filter(|input| {
            !self
                .unread
                .iter()
                .any(|(name, lines)| *name == input.name && lines.contains(&input.line))
        });
        named_inputs(executable, &taken.map(|input| (input.name, input.bits)).collect::<Vec<_>>())
    }

    /// Whether the step may be the taking of an input.
    pub fn covers(&self, step: &Assignment) -> bool {
        self.sites.iter().any(|site| {
            site.variable == step.lhs
                && site.lines.contains(&step.line)
                && Some(&site.function) == step.function.as_ref()
        })
    }
}
