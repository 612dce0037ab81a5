//! What a failed check expected, and what it got.
//!
//! The check's function is run once more with probes on the two sides of each comparison in it, or
//! on the arguments of its helper. The last pair that is evaluated is the one that decided.

use bugassist_c::tree::{
    BinaryOp, Body, Expr, ExprKind, Initializer, LogicalOp, Program, Statement, StatementKind,
    UnaryOp,
};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_casts;
use bugassist_ir::component::SiteId;
use bugassist_ir::native::mark::{self, Mark};
use bugassist_ir::roles::direct_callee;
use bugassist_ir::shape::Shape;
use bugassist_project::{Subject, names_expectation};
use bugassist_vm::case::Case;
use bugassist_vm::part::{Decision, Passage};
use bugassist_vm::{Machine, Mode, Run, Watch};

use crate::explain::quoted;

/// Probes are numbered three to a finding: its actual value, its expected value, its outcome.
const ROLES: u32 = 3;

const SAME_BYTES: usize = 32;

enum Finding {
    /// `actual relation expected` was found to hold or not, and the check wanted the other.
    Pair { relation: BinaryOp },
    /// Two values that a helper, a comparing function or a tolerance has found to differ.
    Sides,
    /// A single value, that should have been zero if it is not, and the other way round.
    Truth,
}

struct Prober<'a> {
    program: &'a Program,
    body: &'a Body,
    findings: Vec<Finding>,
    /// The type of each probe's operand.
    types: Vec<Option<Type>>,
}

fn uncast(mut expr: &mut Expr) -> &mut Expr {
    while let ExprKind::Cast { .. } = expr.kind {
        expr = expr.children_mut().remove(0);
    }
    expr
}

fn mirrored(relation: BinaryOp) -> BinaryOp {
    use BinaryOp::*;
    match relation {
        Less => Greater,
        LessEqual => GreaterEqual,
        Greater => Less,
        GreaterEqual => LessEqual,
        other => other,
    }
}

impl Prober<'_> {
    fn callee(&self, expr: &Expr) -> Option<&bugassist_c::tree::Function> {
        let ExprKind::Call { callee, .. } = &expr.kind else { return None };
        Some(self.program.function(direct_callee(callee)?))
    }

    /// How much `expr` looks like the value that a test wants.
    fn expectedness(&self, expr: &Expr) -> u32 {
        let expr = strip_casts(expr);
        let local = match &expr.kind {
            ExprKind::Load(place) if let ExprKind::Local(id) = place.kind => Some(id),
            _ => None,
        };
        let statements = local.map(|_| self.body.block.all_statements()).unwrap_or_default();
        let first = statements.into_iter().find_map(|statement| match &statement.kind {
            StatementKind::Declare(id, Some(Initializer::Value(value))) if Some(*id) == local => {
                Some(value)
            }
            StatementKind::Expression(Expr {
                kind: ExprKind::Assign { target, value, .. },
                ..
            }) if matches!(target.kind, ExprKind::Local(id) if Some(id) == local) => Some(&**value),
            _ => None,
        });
        // A macro evaluates each of its arguments into a variable of its own.
        let written = first.filter(|_| !expr.span.exact).unwrap_or(expr);
        let has =
            |test: fn(&ExprKind) -> bool| written.all_parts().into_iter().any(|it| test(&it.kind));
        let name = local.map(|id| self.body.locals[id.0 as usize].name.as_str());
        match () {
            () if has(|kind| matches!(kind, ExprKind::Call { .. })) => 0,
            () if !has(|kind| matches!(kind, ExprKind::Load(_) | ExprKind::Local(_))) => 3,
            () => {
                let text =
                    Some(self.program.sources.text(written.span)).filter(|_| written.span.exact);
                1 + u32::from(name.into_iter().chain(text).any(names_expectation))
            }
        }
    }

    /// Puts the probe of `role` on `expr`, for the finding that is added next.
    fn probe(&mut self, expr: &mut Expr, role: u32) {
        let number = self.findings.len() as u32 * ROLES + role;
        self.types.resize(self.types.len().max(number as usize + 1), None);
        if expr.ty.is_scalar() {
            self.types[number as usize] = Some(expr.ty.clone());
            expr.kind = ExprKind::Probe(number, Box::new(expr.clone()));
        }
    }

    /// True if the first is the expected one.
    fn probe_sides(&mut self, first: &mut Expr, second: &mut Expr, is_first: Option<bool>) -> bool {
        let is_first =
            is_first.unwrap_or_else(|| self.expectedness(first) > self.expectedness(second));
        let (actual, expected) = if is_first { (second, first) } else { (first, second) };
        // `NULL` and `0` are shown as what they are compared with.
        let is_constant = matches!(strip_casts(expected).kind, ExprKind::Constant(_))
            && !expected.ty.is_integer();
        self.probe(uncast(actual), 0);
        self.probe(if is_constant { expected } else { uncast(expected) }, 1);
        is_first
    }

    /// The two sides of `strcmp(a, b)` or of `fabs(a - b)`.
    fn inner_sides(&mut self, expr: &mut Expr) -> bool {
        let expr = uncast(expr);
        let name = self.callee(expr).map(|callee| callee.name.clone()).unwrap_or_default();
        let ExprKind::Call { arguments, .. } = &mut expr.kind else { return false };
        match &mut arguments[..] {
            [first, second, ..] if name.starts_with("str") && name.ends_with("cmp") => {
                self.probe_sides(first, second, None);
            }
            [only] if name.contains("abs") => {
                let ExprKind::Binary(BinaryOp::Subtract, first, second) = &mut uncast(only).kind
                else {
                    return false;
                };
                self.probe_sides(first, second, None);
            }
            _ => return false,
        }
        self.findings.push(Finding::Sides);
        true
    }

    fn condition(&mut self, expr: &mut Expr) {
        let expr = uncast(expr);
        if self.inner_sides(expr) {
            return;
        }
        match &mut expr.kind {
            ExprKind::Unary(UnaryOp::Not, operand) | ExprKind::Comma(_, operand) => {
                self.condition(operand)
            }
            ExprKind::Logical(LogicalOp::And | LogicalOp::Or, left, right) => {
                self.condition(left);
                self.condition(right);
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                [condition, then, otherwise].into_iter().for_each(|part| self.condition(part));
            }
            ExprKind::Binary(relation, left, right) if relation.is_comparison() => {
                if self.inner_sides(left) || self.inner_sides(right) {
                    return;
                }
                let relation = if self.probe_sides(left, right, None) {
                    mirrored(*relation)
                } else {
                    *relation
                };
                self.probe(expr, 2);
                self.findings.push(Finding::Pair { relation });
            }
            ExprKind::Constant(_) | ExprKind::AddressOf(_) => {}
            _ if expr.ty.is_scalar() => {
                self.probe(expr, 0);
                self.findings.push(Finding::Truth);
            }
            _ => {}
        }
    }

    /// A call of a helper, which takes a condition or the two values.
    fn helper(&mut self, call: &mut Expr) {
        let Some(body) = self.callee(call).and_then(|callee| callee.body.as_ref()) else { return };
        let names: Vec<String> =
            body.locals[..body.parameter_count].iter().map(|it| it.name.to_lowercase()).collect();
        let types: Vec<Type> =
            body.locals[..body.parameter_count].iter().map(|it| it.ty.clone()).collect();
        let ExprKind::Call { arguments, .. } = &mut call.kind else { return };
        // The place and the message are the macro's own.
        let is_value = |&at: &usize| {
            let is_about = [
                "file", "line", "msg", "message", "name", "fmt", "format", "text", "desc", "label",
                "what",
            ];
            !is_about.iter().any(|word| names[at].contains(word))
                && (arguments[at].span.exact
                    || strip_casts(&arguments[at]).span.exact
                    || self.expectedness(&arguments[at]) < 3
                    || names_expectation(&names[at]))
        };
        let values: Vec<usize> = (0..names.len().min(arguments.len())).filter(is_value).collect();
        let wanted = values.iter().copied().find(|&at| names_expectation(&names[at]));
        let pair = |&first: &usize| {
            values
                .iter()
                .find(|&&at| at != first && types[at] == types[first])
                .map(|&at| (first, at))
        };
        let is_condition = |&at: &usize| match strip_casts(&arguments[at]).kind {
            ExprKind::Binary(op, ..) => op.is_comparison(),
            ref kind => matches!(kind, ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Logical(..)),
        };
        let condition = values.iter().copied().find(is_condition).filter(|_| wanted.is_none());
        match (wanted.iter().chain(&values).find_map(pair), condition) {
            (Some((first, second)), None)
                if let Ok([a, b]) = arguments.get_disjoint_mut([first, second]) =>
            {
                let is_first = (wanted == Some(first))
                    .then_some(true)
                    .or((self.expectedness(a) == self.expectedness(b)
                        && names[first].contains("act"))
                    .then_some(false));
                self.probe_sides(a, b, is_first);
                self.findings.push(Finding::Sides);
            }
            _ => {
                let at =
                    condition.or_else(|| values.iter().copied().find(|&at| types[at].is_integer()));
                at.into_iter().for_each(|at| self.condition(&mut arguments[at]));
            }
        }
    }

    fn check(&mut self, statement: &mut Statement, subject: &Subject) {
        let Some(expr) = statement.expressions_mut().into_iter().next() else { return };
        let mut expr = uncast(expr);
        while let ExprKind::Unary(UnaryOp::Not, _) = expr.kind {
            expr = uncast(expr.children_mut().remove(0));
        }
        let is_helper = self.callee(expr).is_some_and(|it| subject.is_test_code(it.span));
        if is_helper
            && let ExprKind::Call { callee, .. } = &expr.kind
            && direct_callee(callee).is_some_and(|id| subject.is_check_helper(id))
        {
            return self.helper(expr);
        }
        let is_if = matches!(statement.kind, StatementKind::If { .. });
        let Some(whole) = statement.expressions_mut().into_iter().next() else { return };
        let whole = uncast(whole);
        match &mut whole.kind {
            ExprKind::Call { .. } if is_helper && !is_if => self.helper(whole),
            ExprKind::Conditional { condition, .. } | ExprKind::Logical(_, condition, _)
                if !is_if =>
            {
                self.condition(condition)
            }
            _ if is_if => self.condition(whole),
            _ => {}
        }
    }
}

/// The statement that follows the `Check` mark of this number.
pub fn check_statement<'a>(
    program: &Program,
    statement: &'a mut Statement,
    number: u32,
) -> Option<&'a mut Statement> {
    let is_mark = |statement: &Statement| match &statement.kind {
        StatementKind::Expression(Expr { kind: ExprKind::Call { callee, arguments }, .. }) => {
            direct_callee(callee).is_some_and(|id| program.function(id).name == mark::FUNCTION)
                && matches!(arguments[1].kind, ExprKind::Constant(own) if own == u64::from(number))
        }
        _ => false,
    };
    let mut children = statement.children_mut();
    match children.iter().position(|child| is_mark(child)) {
        Some(at) => (at + 1 < children.len()).then(|| children.remove(at + 1)),
        None => children.into_iter().find_map(|child| check_statement(program, child, number)),
    }
}

fn quoted_part(text: &[u8], from: usize) -> String {
    let rest = if text.is_empty() { "\"\"".to_owned() } else { quoted(&text[from..]) };
    if from > 0 { format!("...{rest}") } else { rest }
}

struct Seen<'a> {
    prober: &'a Prober<'a>,
    number: u32,
    /// The bits of each probe, and how they read.
    values: Vec<Option<(u64, String)>>,
    /// The string that each points to.
    texts: Vec<Option<Vec<u8>>>,
    last: Option<usize>,
    is_frozen: bool,
}

impl Watch for Seen<'_> {
    fn arriving(&mut self, passage: &Passage, _: &Run) {
        if passage.kind == Mark::Check && passage.number == self.number {
            (self.last, self.is_frozen) = (None, false);
            self.values.fill(None);
            self.texts.fill(None);
        }
    }

    fn checked(&mut self, decision: &Decision, _: &Run) {
        self.is_frozen |= decision.check == Some(self.number);
    }

    fn value(&mut self, site: SiteId, value: u64, run: &Run) -> u64 {
        let number = site.0 as usize;
        let Some(Some(ty)) = self.prober.types.get(number).filter(|_| !self.is_frozen) else {
            return value;
        };
        let text = match ty.pointee() {
            Some(_) if value == 0 => "NULL".to_owned(),
            Some(element)
                if element.size(&self.prober.program.records) == Some(1)
                    && *element != Type::Void
                    && let Some(text) = run.text_at(value) =>
            {
                self.texts[number] = Some(text.to_vec());
                quoted_part(text, 0)
            }
            _ => Shape::of(ty, &self.prober.program.records)
                .map(|shape| run.show(shape, value))
                .unwrap_or_default(),
        };
        self.values[number] = Some((value, text));
        self.last = Some(number / ROLES as usize);
        value
    }
}

impl Seen<'_> {
    fn result(mut self) -> Option<(String, String)> {
        let index = self.last?;
        // Long strings are shown from just before where they part.
        if let Some([Some(actual), Some(expected)]) =
            self.texts.get(index * ROLES as usize..).and_then(<[_]>::first_chunk)
        {
            let same = actual.iter().zip(expected).take_while(|(a, b)| a == b).count();
            if same > SAME_BYTES && actual != expected {
                return Some((
                    quoted_part(expected, same - SAME_BYTES / 2),
                    quoted_part(actual, same - SAME_BYTES / 2),
                ));
            }
        }
        let mut take = |role: usize| self.values.get_mut(index * ROLES as usize + role)?.take();
        let ((bits, actual), expected, outcome) = (take(0)?, take(1), take(2));
        let expected = match self.prober.findings[index] {
            Finding::Truth => {
                let ty = self.prober.types[index * ROLES as usize].as_ref()?;
                return Some(match (ty.pointee().is_some(), bits) {
                    (true, 0) => ("not NULL".to_owned(), actual),
                    (true, _) => ("NULL".to_owned(), actual),
                    (false, 0) => ("true".to_owned(), "false".to_owned()),
                    (false, 1) => ("false".to_owned(), "true".to_owned()),
                    (false, _) => ("0".to_owned(), actual),
                });
            }
            // Where two arrays lie says nothing of what is in them.
            Finding::Sides
                if bits != 0
                    && self.texts[index * ROLES as usize].is_none()
                    && self.prober.types[index * ROLES as usize].as_ref()?.pointee().is_some() =>
            {
                return None;
            }
            Finding::Sides if expected.as_ref()?.1 == actual => return None,
            Finding::Sides => expected?.1,
            Finding::Pair { relation } => {
                use BinaryOp::*;
                let words = match (relation, outcome?.0 != 0) {
                    (Equal, false) | (NotEqual, true) => "",
                    (Equal, true) | (NotEqual, false) => "not ",
                    (Less, false) | (GreaterEqual, true) => "less than ",
                    (Greater, false) | (LessEqual, true) => "more than ",
                    (LessEqual, false) | (Greater, true) => "at most ",
                    _ => "at least ",
                };
                format!("{words}{}", expected?.1)
            }
        };
        Some((expected, actual))
    }
}

/// The expected and the actual value of the check of this `number`, which fails `case`.
pub fn find(subject: &Subject, case: &Case, number: u32, mode: Mode) -> Option<(String, String)> {
    let (executable, function) = (&subject.executable, subject.mark(number)?.function);
    let (program, mut case) = (&executable.program, case.clone());
    let original = program.function(function).body.as_ref()?;
    let mut prober = Prober { program, body: original, findings: Vec::new(), types: Vec::new() };
    let mut body = original.clone();
    prober.check(check_statement(program, &mut body.block, number)?, subject);
    prober.findings.first()?;
    let mut image = executable.plain.clone();
    executable.replace_body(&mut image, function, &body);
    // The function may already be running where the case starts.
    let part = case.part.as_mut()?;
    part.run = part.run.on(executable, image.clone());
    let values = vec![None; prober.types.len()];
    let mut seen = Seen {
        prober: &prober,
        number,
        texts: vec![None; values.len()],
        values,
        last: None,
        is_frozen: true,
    };
    Machine::default().run(executable, &image, &case, mode, &mut seen);
    seen.result()
}
