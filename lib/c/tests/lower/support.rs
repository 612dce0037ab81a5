//! Compiling from strings, and the tree as text.

use bugassist_c::tree::{Expr, ExprKind, Function, Program, Statement, StatementKind};
use bugassist_c::{Options, compile};

/// The units are named `a.c`, `b.c` and so on. Of an error, gives the first line.
pub fn link(units: &[&str]) -> Result<Program, String> {
    let folder = tempfile::tempdir().unwrap();
    let mut options = Options::default();
    for (letter, text) in ('a'..).zip(units) {
        let path = folder.path().join(format!("{letter}.c"));
        std::fs::write(&path, text).unwrap();
        options.files.push(path);
    }
    let prefix = format!("{}/", folder.path().display());
    let first_line = |text: String| text.lines().next().unwrap().replace(&prefix, "");
    compile(&options).map_err(|error| first_line(error.to_string())).inspect(crate::contract::check)
}

pub fn program(text: &str) -> Program {
    link(&[text]).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn function<'a>(program: &'a Program, name: &str) -> &'a Function {
    program.functions.iter().find(|function| function.name == name).unwrap()
}

pub fn statements(function: &Function) -> Vec<&Statement> {
    function.body.as_ref().unwrap().block.children()
}

/// Those of the function's expression statements.
pub fn expressions(function: &Function) -> Vec<&Expr> {
    let is_expression = |it: &&Statement| matches!(it.kind, StatementKind::Expression(_));
    statements(function)
        .into_iter()
        .filter(is_expression)
        .flat_map(Statement::expressions)
        .collect()
}

/// Like C, with every conversion shown: `<T>x` is implicit, `(T)x` explicit. Loads are left out.
pub fn show(program: &Program, function: &Function, expr: &Expr) -> String {
    let parts: Vec<String> = expr.children().iter().map(|it| show(program, function, it)).collect();
    let ty = expr.ty.describe(&program.records);
    let infix = |operator: &str| format!("({})", parts.join(&format!(" {operator} ")));
    let local = |index: u32| match &*function.body.as_ref().unwrap().locals[index as usize].name {
        "" => "tmp".to_owned(),
        name => name.to_owned(),
    };
    match &expr.kind {
        ExprKind::Local(id) => local(id.0),
        ExprKind::Global(id) => program.global(*id).name.clone(),
        ExprKind::Function(id) => program.function(*id).name.clone(),
        ExprKind::Constant(bits) => bits.to_string(),
        ExprKind::Load(_) => parts[0].clone(),
        ExprKind::Deref(_) => format!("*{}", parts[0]),
        ExprKind::AddressOf(_) => format!("&{}", parts[0]),
        ExprKind::Index { .. } => format!("{}[{}]", parts[0], parts[1]),
        ExprKind::Member { name, offset, .. } => format!("{}.{name}@{offset}", parts[0]),
        ExprKind::Literal(..) => format!("{{{}}}", parts.join(", ")),
        ExprKind::Cast { implicit: true, .. } => format!("<{ty}>{}", parts[0]),
        ExprKind::Cast { implicit: false, .. } => format!("({ty}){}", parts[0]),
        ExprKind::Unary(op, _) => format!("{}{}", op.spelling(), parts[0]),
        ExprKind::Binary(op, ..) => infix(op.spelling()),
        ExprKind::Logical(op, ..) => infix(op.spelling()),
        ExprKind::PointerAdd { subtract, .. } => infix(if *subtract { "back" } else { "on" }),
        ExprKind::PointerDifference(..) => infix("from"),
        ExprKind::Conditional { .. } => format!("({} ? {} : {})", parts[0], parts[1], parts[2]),
        ExprKind::Comma(..) => infix("then"),
        ExprKind::Assign { .. } => infix("="),
        ExprKind::Old => "old".into(),
        ExprKind::Call { .. } => format!("{}({})", parts[0], parts[1..].join(", ")),
        ExprKind::Statements(block, _) => {
            format!("({} statements; {})", block.len(), parts.concat())
        }
        ExprKind::SoftConstant(bytes) => format!("{bytes:02x?}"),
        ExprKind::ExtraArguments => "...".into(),
        ExprKind::Assert { text, .. } => format!("assert {} {text:?}", parts[0]),
        ExprKind::Assume(_) => format!("assume {}", parts[0]),
        ExprKind::Unsupported(name) => format!("unsupported {name:?}: {ty}"),
        ExprKind::Probe(..) => unreachable!("only repair makes probes"),
    }
}
