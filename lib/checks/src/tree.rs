//! Small questions about the typed tree, that the other modules share.

use bugassist_c::source::{Sources, Span};
use bugassist_c::tree::{
    Body, Expr, ExprKind, FunctionId, GlobalKind, Program, Statement, StatementKind, UnaryOp,
};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_casts;
use bugassist_ir::roles::direct_callee;

/// The function that `expr` calls by name, and the arguments.
pub fn call(expr: &Expr) -> Option<(FunctionId, &[Expr])> {
    let ExprKind::Call { callee, arguments } = &expr.kind else { return None };
    Some((direct_callee(callee)?, arguments))
}

/// The value of an integer literal or of a null pointer, which may be negated.
pub fn constant(expr: &Expr) -> Option<i64> {
    let expr = strip_casts(expr);
    match &expr.kind {
        ExprKind::Constant(bits) if expr.ty == Type::INT => Some((*bits as i32).into()),
        ExprKind::Constant(bits) => Some(*bits as i64),
        ExprKind::Unary(UnaryOp::Negate, operand) => constant(operand).map(i64::wrapping_neg),
        _ => None,
    }
}

/// The text of a string literal, or of a static array of characters.
pub fn text(program: &Program, expr: &Expr) -> Option<String> {
    let ExprKind::AddressOf(place) = &strip_casts(expr).kind else { return None };
    let ExprKind::Global(id) = place.kind else { return None };
    let global = program.global(id);
    let bytes = match (&global.kind, &global.ty) {
        (GlobalKind::StringLiteral(bytes), _) => bytes.to_vec(),
        (_, Type::Array(element, _)) if element.size(&program.records) == Some(1) => {
            let byte = |value: &bugassist_c::tree::StaticValue| match value.value {
                bugassist_c::tree::Constant::Bits(bits) => bits as u8,
                _ => 0,
            };
            global.initial.iter().take(80).map(byte).collect()
        }
        _ => return None,
    };
    Some(String::from_utf8_lossy(&bytes).trim_end_matches('\0').to_owned())
}

/// The name that the text at `span` starts with: a keyword, a function's or a macro's.
pub fn first_word(sources: &Sources, span: Span) -> &str {
    let text = sources.text(span);
    &text[..text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())]
}

/// What the variable or the member that `place` ends in is called.
pub fn place_name<'a>(program: &'a Program, body: &'a Body, place: &'a Expr) -> Option<&'a str> {
    match &strip_casts(place).kind {
        ExprKind::Local(id) => Some(&body.locals[id.0 as usize].name),
        ExprKind::Global(id) => Some(&program.global(*id).name),
        ExprKind::Member { name, .. } => Some(name),
        ExprKind::Deref(inner) | ExprKind::Load(inner) => place_name(program, body, inner),
        _ => None,
    }
}

/// The statements of a block or of `do { ... } while (0)`, which only wraps a macro's body.
pub fn wrapped(statement: &Statement) -> Option<&[Statement]> {
    match &statement.kind {
        StatementKind::Block(inner) => Some(inner),
        StatementKind::Labeled(_, inner) => Some(std::slice::from_ref(inner)),
        StatementKind::DoWhile { body, condition } if constant(condition) == Some(0) => {
            Some(std::slice::from_ref(body))
        }
        _ => None,
    }
}

/// The last statement that `statement` runs, under whatever wraps it.
pub fn last_statement(statement: &Statement) -> &Statement {
    let is_something = |inner: &&Statement| !matches!(inner.kind, StatementKind::Empty);
    match wrapped(statement).and_then(|inner| inner.iter().rfind(is_something)) {
        Some(last) => last_statement(last),
        None => statement,
    }
}

pub fn leaves(statement: &Statement) -> bool {
    use StatementKind::*;
    matches!(last_statement(statement).kind, Return(_) | Break | Continue | Goto(_))
}

/// The statement's own expressions with all their parts, not those of the statements in it.
pub fn own_parts(statement: &Statement) -> impl Iterator<Item = &Expr> {
    statement.expressions().into_iter().flat_map(Expr::all_parts)
}
