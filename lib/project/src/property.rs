//! `--property`: keeps the assertions that it names and takes the others out of the program.

use bugassist_c::tree::{Expr, ExprKind, Program, Statement};
use bugassist_cli::Failure;

use crate::load::usage;

fn in_expression(expr: &mut Expr, visit: &mut dyn FnMut(&mut Expr)) {
    match &mut expr.kind {
        ExprKind::Assert { condition, .. } => visit(condition),
        ExprKind::Statements(statements, _) => {
            statements.iter_mut().for_each(|inner| in_statement(inner, visit))
        }
        _ => {}
    }
    expr.children_mut().into_iter().for_each(|child| in_expression(child, visit));
}

fn in_statement(statement: &mut Statement, visit: &mut dyn FnMut(&mut Expr)) {
    statement.expressions_mut().into_iter().for_each(|expr| in_expression(expr, visit));
    statement.children_mut().into_iter().for_each(|child| in_statement(child, visit));
}

/// Run-time checks stay whatever is named, because a run cannot go on past a bad access.
pub(crate) fn keep_only(program: &mut Program, properties: &[String]) -> Result<(), Failure> {
    if properties.is_empty() {
        return Ok(());
    }
    let mut assertions = Vec::new();
    for function in &mut program.functions {
        let Some(body) = &mut function.body else { continue };
        let mut count = 0;
        in_statement(&mut body.block, &mut |condition| {
            count += 1;
            let name = format!("{}.assertion.{count}", function.name);
            if !properties.contains(&name) {
                *condition = Expr {
                    kind: ExprKind::Constant(1),
                    ty: bugassist_c::types::Type::INT,
                    span: condition.span,
                };
            }
            assertions.push(name);
        });
    }
    let is_check = |property: &str| {
        let function = property.split('.').next();
        property.split('.').count() == 3
            && !property.contains(".assertion.")
            && program.functions.iter().any(|known| Some(known.name.as_str()) == function)
    };
    match properties.iter().find(|property| !assertions.contains(property) && !is_check(property)) {
        Some(unknown) if assertions.is_empty() => {
            Err(usage(format!("--property {unknown}: the program has no assertion")))
        }
        Some(unknown) => Err(usage(format!(
            "--property {unknown}: the program's assertions are {}",
            assertions.join(", ")
        ))),
        None => Ok(()),
    }
}
