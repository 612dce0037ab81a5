//! What each function is to fault localization: output, input, part of a harness, or free of effects.

use bugassist_c::tree::{
    Body, Expr, ExprKind, Function, FunctionId, GlobalId, Program, Statement, StatementKind,
};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_casts;

use crate::executable::Settings;
use crate::native::Native;

/// The library's functions that return numbers up to `RAND_MAX`.
pub const RANDOM: [&str; 2] = ["rand", "random"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionRole {
    Ordinary,
    Output,
    /// Reads the stream that is its argument number `stream`, or standard input, into `into`.
    Input {
        stream: Option<usize>,
        into: Destination,
    },
    /// Returns one of the harness's inputs.
    Nondet,
    /// The program does not define it, and `--havoc` lets it return anything.
    Havoc,
    /// Calling it is the failure.
    Error,
    /// Restricts the inputs to those on which its argument holds.
    Assume,
    /// In a verification task, `abort` discards the input and is no failure.
    Discard,
    /// Another helper of a harness, such as `__VERIFIER_assert`.
    Specification,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Destination {
    Result,
    FirstArgument,
    ExtraArguments,
}

impl FunctionRole {
    pub fn is_harness(self) -> bool {
        use FunctionRole::*;
        matches!(self, Nondet | Error | Assume | Discard | Specification)
    }
}

#[derive(Clone, Debug)]
pub struct Roles {
    roles: Vec<FunctionRole>,
    is_pure: Vec<bool>,
    asserts: Vec<bool>,
    /// Whether any function is an `Error`. Most programs have none, and are spared the search.
    has_errors: bool,
    /// The library's `FILE` for standard input, if the program uses it.
    pub stdin: Option<GlobalId>,
    /// The library's `exit`, if returning from `main` has `atexit` handlers to run.
    pub exit: Option<FunctionId>,
}

fn library_role(name: &str) -> FunctionRole {
    let input = |stream, into| FunctionRole::Input { stream, into };
    match name.trim_end_matches("_unlocked") {
        "printf" | "fprintf" | "vprintf" | "vfprintf" | "puts" | "fputs" | "putchar" | "putc"
        | "fputc" | "fwrite" => FunctionRole::Output,
        "scanf" => input(None, Destination::ExtraArguments),
        "fscanf" => input(Some(0), Destination::ExtraArguments),
        "getchar" => input(None, Destination::Result),
        "getc" | "fgetc" => input(Some(0), Destination::Result),
        "gets" => input(None, Destination::FirstArgument),
        "fgets" => input(Some(2), Destination::FirstArgument),
        "fread" => input(Some(3), Destination::FirstArgument),
        _ => FunctionRole::Ordinary,
    }
}

fn role(
    program: &Program,
    function: &Function,
    settings: &Settings,
    is_task: bool,
) -> FunctionRole {
    let name = function.name.as_str();
    let is_defined = function.body.is_some();
    let is_own = is_defined && program.sources.is_user(function.span);
    match name {
        "reach_error" | "__VERIFIER_error" => FunctionRole::Error,
        "__assert_fail" if !is_defined => FunctionRole::Error,
        "assume_abort_if_not" | "__VERIFIER_assume" => FunctionRole::Assume,
        crate::native::mark::FUNCTION => FunctionRole::Specification,
        "abort" if is_task => FunctionRole::Discard,
        _ if !is_defined
            && (name.starts_with("nondet_") || name.starts_with("__VERIFIER_nondet_")) =>
        {
            FunctionRole::Nondet
        }
        _ if name.starts_with("__VERIFIER_") || name.starts_with("nondet_") => {
            FunctionRole::Specification
        }
        _ if !is_own && settings.havoc.iter().any(|havoc| havoc == name) => FunctionRole::Havoc,
        _ if is_defined && !is_own => library_role(name),
        _ => FunctionRole::Ordinary,
    }
}

/// The function that `callee` names, unless the call goes through a pointer.
pub fn direct_callee(callee: &Expr) -> Option<FunctionId> {
    match strip_casts(callee).kind {
        ExprKind::Function(id) => Some(id),
        _ => None,
    }
}

fn is_own_variable(place: &Expr) -> bool {
    match &place.kind {
        ExprKind::Local(_) => true,
        ExprKind::Member { base, .. } => is_own_variable(base),
        ExprKind::Index { pointer, .. } => matches!(&pointer.kind,
            ExprKind::AddressOf(array) if matches!(array.ty, Type::Array(..)) && is_own_variable(array)),
        _ => false,
    }
}

fn any_expression(expr: &Expr, test: &impl Fn(&Expr) -> bool) -> bool {
    test(expr)
        || expr.children().into_iter().any(|child| any_expression(child, test))
        || matches!(&expr.kind, ExprKind::Statements(inner, _) if inner.iter().any(|inner| any_in_statement(inner, test)))
}

fn any_in_statement(statement: &Statement, test: &impl Fn(&Expr) -> bool) -> bool {
    statement.expressions().into_iter().any(|expr| any_expression(expr, test))
        || statement.children().into_iter().any(|child| any_in_statement(child, test))
}

impl Roles {
    pub fn new(program: &Program, settings: &Settings) -> Roles {
        let is_task = program.functions.iter().any(|function| function.name == "reach_error");
        let roles: Vec<FunctionRole> = program
            .functions
            .iter()
            .map(|function| role(program, function, settings, is_task))
            .collect();
        let may_be_pure = |(function, &role): (&Function, &FunctionRole)| match function.body {
            Some(_) => role != FunctionRole::Havoc,
            None => Native::named(&function.name).is_some_and(Native::is_pure),
        };
        let stdin = program.globals.iter().position(|global| global.name == "__ba_stdin");
        let stdin = stdin.map(|index| GlobalId(index as u32));
        let in_library = |name: &str| {
            let is_it = |function: &Function| {
                function.name == name
                    && function.body.is_some()
                    && !program.sources.is_user(function.span)
            };
            program.functions.iter().position(is_it).map(|index| FunctionId(index as u32))
        };
        let exit =
            in_library("atexit").and(in_library("exit")).filter(|_| settings.entry == "main");
        let mut this = Roles {
            has_errors: roles.contains(&FunctionRole::Error),
            is_pure: program.functions.iter().zip(&roles).map(may_be_pure).collect(),
            roles,
            stdin,
            exit,
            asserts: vec![false; program.functions.len()],
        };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, function) in program.functions.iter().enumerate() {
                // These set nothing but `errno`, on overflow.
                let only_converts = matches!(
                    function.name.as_str(),
                    "atoi" | "atol" | "atoll" | "atof" | "__ba_math_error"
                ) && !program.sources.is_user(function.span);
                let Some(body) =
                    function.body.as_ref().filter(|_| this.is_pure[index] && !only_converts)
                else {
                    continue;
                };
                let leaves_a_trace = |expr: &Expr| match &expr.kind {
                    ExprKind::Assign { target, .. } => !is_own_variable(target),
                    _ => this.is_impure_call(expr),
                };
                if any_in_statement(&body.block, &leaves_a_trace) {
                    this.is_pure[index] = false;
                    changed = true;
                }
            }
        }
        this.find_asserting(program);
        this
    }

    fn find_asserting(&mut self, program: &Program) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, function) in program.functions.iter().enumerate() {
                let Some(body) = function.body.as_ref().filter(|_| !self.asserts[index]) else {
                    continue;
                };
                let is_assertion = |expr: &Expr| match &expr.kind {
                    ExprKind::Call { callee, .. } => direct_callee(callee)
                        .is_some_and(|id| self.asserts(id) || self.of(id) == FunctionRole::Error),
                    kind => matches!(kind, ExprKind::Assert { .. }),
                };
                if any_in_statement(&body.block, &is_assertion) {
                    (self.asserts[index], changed) = (true, true);
                }
            }
        }
    }

    /// Whether the function holds an assertion, or calls one that does.
    pub fn asserts(&self, function: FunctionId) -> bool {
        self.asserts[function.0 as usize]
    }

    /// Whether `expr` is a call that does nothing but assert.
    pub fn only_checks(&self, expr: &Expr) -> bool {
        let ExprKind::Call { callee, .. } = &expr.kind else { return false };
        expr.ty == Type::Void
            && direct_callee(callee).is_some_and(|id| self.asserts(id))
            && !self.has_effects(expr)
    }

    /// Whether the program can call one of the library's input functions.
    pub fn reads_input(&self) -> bool {
        self.roles.iter().any(|role| matches!(role, FunctionRole::Input { .. }))
    }

    pub fn of(&self, function: FunctionId) -> FunctionRole {
        self.roles[function.0 as usize]
    }

    /// `None` is a call through a pointer. The library's own calls are not subject to `--havoc`.
    pub fn of_callee(&self, callee: Option<FunctionId>, is_from_user: bool) -> FunctionRole {
        let role = callee.map(|id| self.of(id));
        role.filter(|&role| is_from_user || role != FunctionRole::Havoc)
            .unwrap_or(FunctionRole::Ordinary)
    }

    /// Whether a call changes nothing that its caller can see, but for the result.
    pub fn is_pure(&self, function: FunctionId) -> bool {
        self.is_pure[function.0 as usize]
    }

    fn is_impure_call(&self, expr: &Expr) -> bool {
        matches!(&expr.kind, ExprKind::Call { callee, .. } if !direct_callee(callee).is_some_and(|id| self.is_pure(id)))
    }

    pub fn has_effects(&self, expr: &Expr) -> bool {
        any_expression(expr, &|expr| {
            matches!(expr.kind, ExprKind::Assign { .. }) || self.is_impure_call(expr)
        })
    }

    /// The role of the function that `expr` calls, if it is a direct call.
    pub fn of_call(&self, expr: &Expr) -> Option<FunctionRole> {
        let ExprKind::Call { callee, .. } = &expr.kind else { return None };
        direct_callee(callee).map(|id| self.of(id))
    }

    /// Whether `expr` asserts, assumes or reads an input of the harness. Such code is never blamed or edited.
    pub fn is_specification(&self, expr: &Expr) -> bool {
        any_expression(expr, &|expr| {
            matches!(expr.kind, ExprKind::Assert { .. } | ExprKind::Assume(_))
                || self.of_call(expr).is_some_and(FunctionRole::is_harness)
        })
    }

    /// Whether an `if` with these branches is how a verification task spells an assertion or an
    /// assumption: `if (c) reach_error();`, `if (c) goto ERROR;` or `if (c) ; else __assert_fail();`.
    pub fn is_check(&self, body: &Body, then: &Statement, otherwise: Option<&Statement>) -> bool {
        let is_empty = match &then.kind {
            StatementKind::Block(inner) => inner.is_empty(),
            kind => matches!(kind, StatementKind::Empty),
        };
        let branch = otherwise.filter(|_| is_empty).unwrap_or(then);
        self.leads_to_error(body, branch)
    }

    /// Whether the first thing that `statement` does, after one `goto` at most, is to fail or to
    /// discard the input.
    pub fn leads_to_error(&self, body: &Body, statement: &Statement) -> bool {
        match &statement.kind {
            StatementKind::Block(inner) => {
                inner.first().is_some_and(|first| self.leads_to_error(body, first))
            }
            StatementKind::Goto(label) if self.has_errors => {
                body.block.all_statements().into_iter().any(|target| {
                    matches!(target.kind, StatementKind::Labeled(own, _) if own == *label)
                        && self.starts_with_error(target)
                })
            }
            _ => self.starts_with_error(statement),
        }
    }

    /// Whether the first thing that `statement` does is to fail or to discard the input.
    pub fn starts_with_error(&self, statement: &Statement) -> bool {
        match &statement.kind {
            StatementKind::Block(inner) => {
                inner.first().is_some_and(|first| self.starts_with_error(first))
            }
            StatementKind::Labeled(_, inner) => self.starts_with_error(inner),
            StatementKind::Expression(expr) => {
                matches!(self.of_call(expr), Some(FunctionRole::Error | FunctionRole::Discard))
            }
            _ => false,
        }
    }
}
