//! Rewrites test code with marks: where its functions, rounds and checks begin, and how checks end.
//!
//! A failed check no longer ends the program, so that later cases run too: `assert` becomes a
//! condition, and `exit` and `abort` are dropped from failing arms. Their marks fail the run instead.

use std::ops::Range;
use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::{
    AssignForm, BinaryOp, Expr, ExprKind, Function, FunctionId, LogicalOp, Program, Statement,
    StatementKind, UnaryOp,
};
use bugassist_c::types::{IntKind, Signature, Type};
use bugassist_c::typing::{int_constant, right_operand, strip_casts};
use bugassist_ir::native::mark::{self, Mark};

use crate::calls::{Calls, Functions};
use crate::flow::{Flow, Lifetimes};
use crate::signs::{Failing, Form, Inside, Reader, Signs, is_failing_exit, is_printer};
use crate::split::Region;
use crate::tree::{self, constant, own_parts};
use crate::words::{self, Tally};
use crate::{Certainty, Marked, Marks, Oracle};

/// What is known of all test code together.
struct Survey<'a> {
    oracle: Oracle,
    flow: Flow<'a>,
    /// They judge what they are given and run no code under test: each call of one is a check.
    helpers: Functions,
    /// They lead to a check, or with a stored output to printing, and get marks of their own.
    drivers: Functions,
    /// They reach the code under test only by calling tests through pointers.
    runners: Functions,
    callee: Expr,
}

pub fn mark(program: &mut Program, region: &Region, oracle: Oracle) -> Marks {
    let signature =
        Signature { result: Type::Void, parameters: Some(vec![Type::INT; 3]), variadic: false };
    let (signature, id) = (Arc::new(signature), FunctionId(program.functions.len() as u32));
    let calls = Calls::new(program);
    let reader = Reader::new(program, &calls);
    let own =
        program.user_functions().filter(|(id, _)| region.contains(program.function(*id).span));
    let mut tests: Vec<Inside> = own.filter_map(|(id, _)| reader.inside(id)).collect();
    // The numbers of the marks must not depend on the order in which functions were linked.
    tests.sort_by_key(|it| {
        let span = program.function(it.id).span;
        (&program.sources.file(span.file).path, &program.function(it.id).name)
    });
    let Some(span) = tests.first().map(|it| program.function(it.id).span) else {
        return Marks::default();
    };
    let callee = Expr {
        kind: ExprKind::Function(id),
        ty: Type::Function(signature.clone()).pointer_to(),
        span,
    };
    let survey = Survey::new(&reader, region, &tests, oracle, callee);
    let runners_own = Marked {
        kind: Mark::Fail,
        span,
        function: tests[0].id,
        is_fresh: false,
        is_pinned: false,
        is_relay: false,
        certainty: Certainty::Loud,
    };
    let mut marks = Marks {
        all: vec![runners_own],
        exit_tells: exit_tells(&tests),
        carriers: survey.flow.carriers(),
    };
    let blocks: Vec<_> = tests
        .iter()
        .map(|&inside| (inside.id, Marker::function(&survey, inside, &mut marks.all)))
        .collect();
    for (id, block) in blocks {
        if let Some(body) = &mut program.functions[id.0 as usize].body {
            body.block = block;
        }
    }
    program.functions.push(Function {
        name: mark::FUNCTION.to_owned(),
        span,
        signature,
        body: None,
    });
    marks
}

fn exit_tells(tests: &[Inside]) -> bool {
    tests.iter().any(|inside| {
        let statements = inside.body.block.all_statements();
        let is_computed = |statement: &&Statement| match &statement.kind {
            StatementKind::Return(Some(value)) => {
                inside.name() == "main" && constant(value).is_none()
            }
            _ => own_parts(statement).filter_map(tree::call).any(|(id, arguments)| {
                inside.reader.program.function(id).name == "exit"
                    && arguments.first().and_then(constant).is_none()
            }),
        };
        statements.iter().any(is_computed)
    })
}

/// The failure that `failures += !ok` counts.
fn counted_condition<'e>(inside: &Inside, expr: &'e Expr) -> Option<&'e Expr> {
    let ExprKind::Assign { target, value, form: AssignForm::Compound } = &expr.kind else {
        return None;
    };
    let name = tree::place_name(inside.reader.program, inside.body, target)?;
    let added = right_operand(value).filter(|_| words::tally(name) == Some(Tally::Failures))?;
    match strip_casts(added).kind {
        ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Logical(..) => Some(added),
        ExprKind::Binary(op, ..) if op.is_comparison() => Some(added),
        _ => None,
    }
}

/// Whether `expr` itself decides a check.
fn decides(inside: &Inside, expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Assert { .. })
        || inside.failing_side(expr).is_some()
        || counted_condition(inside, expr).is_some()
}

impl<'a> Survey<'a> {
    fn new(
        reader: &'a Reader<'a>,
        region: &'a Region,
        tests: &[Inside],
        oracle: Oracle,
        callee: Expr,
    ) -> Survey<'a> {
        let (program, calls) = (reader.program, reader.calls);
        let has_checks = |inside: &&Inside| {
            let statements = inside.body.block.all_statements();
            !inside.all_failing().is_empty()
                || statements.iter().any(|it| {
                    inside.fails_outright(it).is_some()
                        || own_parts(it).any(|part| decides(inside, part))
                })
        };
        let ids = (0..program.functions.len() as u32).map(FunctionId);
        let checking = match oracle {
            Oracle::Checks => calls.leading_to(tests.iter().filter(has_checks).map(|it| it.id)),
            Oracle::Output => calls.leading_to(ids.filter(|&id| is_printer(program, id))),
        };
        let flow = Flow::new(reader, region, tests, &checking);
        let starts_tests = |inside: &&Inside| {
            inside.body.block.all_expressions().into_iter().any(|it| flow.starts_test(it))
        };
        let running = calls.leading_to(tests.iter().filter(starts_tests).map(|it| it.id));
        let (mut helpers, mut drivers) = (Functions::default(), Functions::default());
        for inside in tests {
            let (id, is_checking) = (inside.id, checking.contains(&inside.id));
            let is_active =
                flow.exercising.contains(&id) || running.contains(&id) || inside.name() == "main";
            let is_called_back = calls.addressed.contains(&id) && !inside.is_test_shaped();
            if oracle == Oracle::Checks
                && is_checking
                && !is_active
                && !inside.is_test_shaped()
                && !is_called_back
            {
                helpers.insert(id);
            } else if (is_checking && (oracle == Oracle::Checks || is_active))
                || (is_active
                    && (inside.is_test_shaped() || is_called_back || running.contains(&id)))
            {
                drivers.insert(id);
            }
        }
        let mut leading =
            calls.leading_to(drivers.iter().copied().filter(|id| flow.exercising.contains(id)));
        leading.retain(|id| region.contains(program.function(*id).span) && !helpers.contains(id));
        drivers.extend(leading);
        let under_test = program
            .user_functions()
            .map(|(id, _)| id)
            .filter(|&id| !region.contains(program.function(id).span));
        let calling = calls.leading_to(under_test);
        let runners = running.difference(&calling).copied().collect();
        Survey { oracle, flow, helpers, drivers, runners, callee }
    }
}

/// Rewrites one function.
struct Marker<'a> {
    survey: &'a Survey<'a>,
    inside: Inside<'a>,
    lifetimes: Lifetimes,
    marks: &'a mut Vec<Marked>,
    is_driver: bool,
    is_pinned: bool,
    /// The extents of the marked loops around the statement at hand.
    loops: Vec<Range<usize>>,
}

/// Takes out what would end the run.
fn disarm(program: &Program, statement: &mut Statement, drops_return: bool) {
    let ends = match &statement.kind {
        StatementKind::Expression(expr) => {
            is_failing_exit(program, expr)
                || matches!(strip_casts(expr).kind, ExprKind::Assert { .. })
        }
        kind => drops_return && matches!(kind, StatementKind::Return(_)),
    };
    if ends {
        statement.kind = StatementKind::Empty;
    }
    statement.children_mut().into_iter().for_each(|it| disarm(program, it, drops_return));
}

fn block(statements: Vec<Statement>, span: Span) -> Box<Statement> {
    Box::new(Statement { kind: StatementKind::Block(statements), span })
}

fn statement_of(expr: Expr) -> Statement {
    Statement { span: expr.span, kind: StatementKind::Expression(expr) }
}

fn after(first: Expr, value: Expr) -> Expr {
    Expr {
        ty: value.ty.clone(),
        span: value.span,
        kind: ExprKind::Comma(Box::new(first), Box::new(value)),
    }
}

impl<'a> Marker<'a> {
    fn function(
        survey: &'a Survey<'a>,
        inside: Inside<'a>,
        marks: &'a mut Vec<Marked>,
    ) -> Statement {
        let (body, is_driver) = (&inside.body.block, survey.drivers.contains(&inside.id));
        let fails = survey.oracle == Oracle::Checks && inside.name() != "main" && {
            let signs = inside.reader.summary(inside.id);
            signs.exits && !survey.flow.exercising.contains(&inside.id) && !inside.is_test_shaped()
        };
        if !is_driver && !fails && !survey.helpers.contains(&inside.id) {
            return body.clone();
        }
        let is_expanded = |it: &&Statement| {
            survey.flow.is_expanded(it.span)
                || it.expressions().iter().any(|expr| survey.flow.is_expanded(expr.span))
        };
        let is_pinned = body.all_statements().iter().any(is_expanded);
        let lifetimes = survey.flow.lifetimes(&inside);
        let mut marker =
            Marker { survey, inside, lifetimes, marks, is_driver, is_pinned, loops: Vec::new() };
        if fails {
            return *block(marker.failed(body, Certainty::Fatal, false), body.span);
        }
        let mut statements = Vec::new();
        if is_driver {
            let is_test = inside.is_test_shaped()
                || inside.reader.calls.addressed.contains(&inside.id)
                || survey.flow.is_run_as_test(&inside);
            let kind = if is_test { Mark::Test } else { Mark::Function };
            statements.push(marker.mark(kind, body.span, marker.lifetimes.has_fresh_start));
        }
        statements.extend(marker.sequence(tree::wrapped(body).unwrap_or_default()));
        *block(statements, body.span)
    }

    fn call(&mut self, kind: Mark, span: Span, is_fresh: bool) -> Expr {
        let numbers = [kind as usize, self.marks.len(), self.loops.len()];
        let arguments =
            numbers.map(|number| int_constant(number as i64, IntKind::Int, span)).into();
        self.marks.push(Marked {
            kind,
            span,
            function: self.inside.id,
            is_fresh,
            is_pinned: self.is_pinned,
            is_relay: false,
            certainty: Certainty::Likely,
        });
        let callee = Box::new(Expr { span, ..self.survey.callee.clone() });
        Expr { kind: ExprKind::Call { callee, arguments }, ty: Type::Void, span }
    }

    fn mark(&mut self, kind: Mark, span: Span, is_fresh: bool) -> Statement {
        statement_of(self.call(kind, span, is_fresh))
    }

    fn fail(&mut self, span: Span, certainty: Certainty) -> Expr {
        let (number, call) = (self.marks.len(), self.call(Mark::Fail, span, false));
        self.marks[number].certainty = certainty;
        call
    }

    /// In a helper nothing passes: its caller's check does, when the helper returns.
    fn pass(&mut self, span: Span) -> Option<Statement> {
        self.is_driver.then(|| self.mark(Mark::Pass, span, false))
    }

    fn is_fresh(&self, statement: &Statement) -> bool {
        self.lifetimes.is_fresh(statement, self.loops.last())
            && self.survey.flow.exercises(statement)
    }

    fn is_derived(&self, statement: &Statement) -> bool {
        statement
            .expressions()
            .into_iter()
            .any(|it| self.survey.flow.is_derived(self.inside.id, it))
    }

    fn begin_check(&mut self, statement: &Statement) -> Option<Statement> {
        let number = self.is_driver.then_some(self.marks.len())?;
        let mark = self.mark(Mark::Check, statement.span, self.is_fresh(statement));
        self.marks[number].is_relay =
            !self.is_derived(statement) || self.survey.runners.contains(&self.inside.id);
        Some(mark)
    }

    /// A failing arm, after its mark and without what would end the run.
    fn failed(
        &mut self,
        arm: &Statement,
        certainty: Certainty,
        drops_return: bool,
    ) -> Vec<Statement> {
        let mut arm = arm.clone();
        disarm(self.inside.reader.program, &mut arm, drops_return);
        let certainty = if drops_return { Certainty::Fatal } else { certainty };
        vec![statement_of(self.fail(arm.span, certainty)), arm]
    }

    /// The failing arm of `statement`, unless it is more likely how a mock or a runner does its work.
    fn failing(&self, statement: &Statement, rest: &[Statement]) -> Option<Failing> {
        let StatementKind::If { then, otherwise, .. } = &statement.kind else { return None };
        if self.hands_on_verdict(statement) {
            let signs = Signs::default();
            return Some(Failing {
                when: true,
                certainty: Certainty::Fatal,
                signs,
                form: Form::Plain,
            });
        }
        let rest = if rest.iter().any(|it| self.survey.flow.exercises(it)) { &[] } else { rest };
        let found = self
            .inside
            .failing(statement, rest)
            .filter(|_| self.survey.oracle == Oracle::Checks)?;
        let is_called_back = self.inside.reader.calls.addressed.contains(&self.inside.id)
            && !self.inside.is_test_shaped();
        let arm = if found.when { Some(then) } else { otherwise.as_ref() };
        let runs_tests =
            arm.is_some_and(|arm| self.leads_on(arm) && self.survey.flow.exercises(arm));
        let is_weak = found.certainty == Certainty::Likely
            || (is_called_back
                && found.form == Form::Plain
                && found.signs.tone.is_none()
                && !found.signs.exits);
        let is_idle = !self.is_derived(statement) && !found.signs.returns && self.is_driver;
        (!(is_weak && (is_called_back || is_idle || runs_tests))).then_some(found)
    }

    /// `if (verdict) return verdict;`, in a list of tests.
    fn hands_on_verdict(&self, statement: &Statement) -> bool {
        let StatementKind::If { condition, then, otherwise: None } = &statement.kind else {
            return false;
        };
        let StatementKind::Return(Some(value)) = &tree::last_statement(then).kind else {
            return false;
        };
        let local = |expr: &Expr| match &strip_casts(expr).kind {
            ExprKind::Load(place) if let ExprKind::Local(id) = place.kind => Some(id),
            _ => None,
        };
        let tested = match &strip_casts(condition).kind {
            ExprKind::Binary(BinaryOp::NotEqual, left, right) if constant(right) == Some(0) => left,
            _ => condition,
        };
        self.survey.oracle == Oracle::Checks
            && local(value).is_some_and(|id| {
                local(tested) == Some(id) && self.survey.flow.holds_verdict(&self.inside, id)
            })
            && self.inside.is_test_shaped()
    }

    fn is_check_part(&self, part: &Expr) -> bool {
        self.survey.oracle == Oracle::Checks
            && !self.survey.flow.is_expanded(part.span)
            && (decides(&self.inside, part)
                || tree::call(part).is_some_and(|(id, _)| self.survey.helpers.contains(&id)))
    }

    /// Whether a call in `statement` leads to marks.
    fn leads_on(&self, statement: &Statement) -> bool {
        let program = self.inside.reader.program;
        statement.all_expressions().into_iter().any(|part| match tree::call(part) {
            Some((id, _)) => {
                self.survey.drivers.contains(&id)
                    || (self.survey.oracle == Oracle::Output && is_printer(program, id))
            }
            None => self.survey.flow.starts_test(part),
        })
    }

    fn has_cases(&self, statement: &Statement) -> bool {
        let is_check = |it: &&Statement| {
            !self.survey.flow.is_expanded(it.span)
                && (self.failing(it, &[]).is_some()
                    || self.fails_outright(it).is_some()
                    || own_parts(it).any(|part| self.is_check_part(part)))
        };
        self.leads_on(statement) || statement.all_statements().iter().any(is_check)
    }

    fn fails_outright(&self, statement: &Statement) -> Option<Certainty> {
        self.inside.fails_outright(statement).filter(|_| self.survey.oracle == Oracle::Checks)
    }

    fn sequence(&mut self, statements: &[Statement]) -> Vec<Statement> {
        let mut marked = Vec::new();
        for (at, statement) in statements.iter().enumerate() {
            let rest = &statements[at + 1..];
            let failing = self
                .failing(statement, rest)
                .filter(|_| !self.survey.flow.is_expanded(statement.span));
            match failing {
                // A helper that returns if all is well, and goes on to fail.
                Some(failing)
                    if !failing.when
                        && failing.signs.exits
                        && self.inside.failing(statement, &[]).is_none() =>
                {
                    marked.extend(self.check(statement, failing, rest));
                    let mut rest = *block(rest.to_vec(), statement.span);
                    disarm(self.inside.reader.program, &mut rest, false);
                    marked.push(rest);
                    break;
                }
                Some(failing) => marked.extend(self.check(statement, failing, rest)),
                None => marked.extend(self.statement(statement)),
            }
        }
        marked
    }

    fn nested(&mut self, first: Option<Statement>, statement: &Statement) -> Box<Statement> {
        let inner = self.sequence(std::slice::from_ref(statement));
        block(first.into_iter().chain(inner).collect(), statement.span)
    }

    /// An `if` with a failing arm.
    fn check(
        &mut self,
        statement: &Statement,
        failing: Failing,
        rest: &[Statement],
    ) -> Vec<Statement> {
        let StatementKind::If { condition, then, otherwise } = &statement.kind else {
            return Vec::new();
        };
        let span = statement.span;
        let nothing = Statement { kind: StatementKind::Empty, span };
        let otherwise = otherwise.as_deref().unwrap_or(&nothing);
        let (bad, good) = if failing.when { (&**then, otherwise) } else { (otherwise, &**then) };
        let begin = self.begin_check(statement);
        // `main` and a list of tests return at the first failure, which would hide the later tests.
        let is_main = self.inside.name() == "main" && failing.signs.returns;
        let is_list = (is_main && (self.is_derived(statement) || !rest.is_empty()))
            || self.hands_on_verdict(statement);
        let bad = block(self.failed(bad, failing.certainty, is_list), span);
        let pass = self.pass(span);
        let good = self.nested(pass, good);
        let (then, otherwise) = if failing.when { (bad, good) } else { (good, bad) };
        let kind = StatementKind::If {
            condition: self.expression(condition),
            then,
            otherwise: Some(otherwise),
        };
        begin.into_iter().chain([Statement { kind, span }]).collect()
    }

    /// `expr`, with a mark on each failing side in it.
    fn expression(&mut self, expr: &Expr) -> Expr {
        let mut expr = expr.clone();
        self.mark_sides(&mut expr);
        expr
    }

    fn mark_sides(&mut self, expr: &mut Expr) {
        if self.survey.oracle != Oracle::Checks || self.survey.flow.is_expanded(expr.span) {
            return;
        }
        let span = expr.span;
        let number = |value| Box::new(int_constant(value, IntKind::Int, span));
        let choice = |condition: &Expr, then, otherwise| {
            let kind =
                ExprKind::Conditional { condition: Box::new(condition.clone()), then, otherwise };
            Expr { kind, ty: Type::INT, span }
        };
        let (side, is_counted) =
            (self.inside.failing_side(expr), counted_condition(&self.inside, expr).is_some());
        match (&mut expr.kind, side) {
            (ExprKind::Assert { condition, .. }, _) => {
                let failure = Box::new(after(self.fail(span, Certainty::Fatal), *number(0)));
                let operand = Box::new(choice(condition, number(0), failure));
                expr.kind = ExprKind::Cast { operand, implicit: false };
            }
            (ExprKind::Conditional { then, otherwise, .. }, Some(side)) => {
                let bad = if side.when { then } else { otherwise };
                **bad = after(self.fail(span, side.certainty), (**bad).clone());
            }
            (ExprKind::Logical(LogicalOp::And | LogicalOp::Or, _, bad), Some(side)) => {
                **bad = after(self.fail(span, side.certainty), (**bad).clone());
            }
            (ExprKind::Assign { value, .. }, _) if is_counted => {
                let mut added = &mut **value;
                while let ExprKind::Cast { .. } = added.kind {
                    added = added.children_mut().remove(0);
                }
                if let ExprKind::Binary(_, _, added) = &mut added.kind {
                    let failure = Box::new(after(self.fail(span, Certainty::Sure), *number(1)));
                    let operand = Box::new(choice(added, failure, number(0)));
                    added.kind = ExprKind::Cast { operand, implicit: true };
                }
            }
            (ExprKind::Statements(inner, value), _) => {
                let is_driver = std::mem::replace(&mut self.is_driver, false);
                *inner = self.sequence(inner);
                self.is_driver = is_driver;
                value.iter_mut().for_each(|value| self.mark_sides(value));
            }
            _ => expr.children_mut().into_iter().for_each(|child| self.mark_sides(child)),
        }
    }

    fn statement(&mut self, statement: &Statement) -> Vec<Statement> {
        let span = statement.span;
        let with = |kind| Statement { kind, span };
        let is_expanded = self.survey.flow.is_expanded(span);
        if let StatementKind::Labeled(label, inner) = &statement.kind {
            let mut marked = self.sequence(std::slice::from_ref(inner));
            marked.insert(
                0,
                with(StatementKind::Labeled(*label, Box::new(with(StatementKind::Empty)))),
            );
            return marked;
        }
        if let Some(certainty) = self.fails_outright(statement).filter(|_| !is_expanded) {
            return self.failed(statement, certainty, false);
        }
        let is_compound = !statement.children().is_empty() && !is_expanded;
        let is_check = !is_expanded && own_parts(statement).any(|part| {
            self.is_check_part(part) || matches!(&part.kind, ExprKind::Statements(inner, _) if inner.iter().any(|it| self.has_cases(it)))
        });
        let mut marked = Vec::new();
        if is_check {
            marked.extend(self.begin_check(statement));
        } else if self.is_driver && tree::wrapped(statement).is_none_or(|_| is_expanded) {
            let prints = self.survey.oracle == Oracle::Output && self.leads_on(statement);
            if prints || self.survey.flow.exercises(statement) || self.leads_on(statement) {
                marked.push(self.mark(Mark::Step, span, self.is_fresh(statement)));
            }
        }
        match &statement.kind {
            StatementKind::Expression(expr)
                if is_check && let ExprKind::Assert { condition, .. } = &strip_casts(expr).kind =>
            {
                let then = block(self.pass(span).into_iter().collect(), span);
                let otherwise = Some(Box::new(statement_of(self.fail(span, Certainty::Fatal))));
                marked.push(with(StatementKind::If {
                    condition: (**condition).clone(),
                    then,
                    otherwise,
                }));
            }
            StatementKind::Block(inner) if is_compound => {
                marked.push(with(StatementKind::Block(self.sequence(inner))))
            }
            StatementKind::If { condition, then, otherwise }
                if is_check || (is_compound && self.has_cases(statement)) =>
            {
                let nothing = with(StatementKind::Empty);
                let [then, otherwise] =
                    [then, otherwise.as_deref().unwrap_or(&nothing)].map(|arm| {
                        let pass = if is_check { self.pass(span) } else { None };
                        self.nested(pass, arm)
                    });
                marked.push(with(StatementKind::If {
                    condition: self.expression(condition),
                    then,
                    otherwise: Some(otherwise),
                }));
            }
            _ if is_compound && self.has_cases(statement) => {
                marked.extend(self.with_body(statement))
            }
            _ => {
                let mut copy = statement.clone();
                if is_check {
                    copy.expressions_mut().into_iter().for_each(|expr| self.mark_sides(expr));
                }
                marked.push(copy);
                marked.extend(if is_check { self.pass(span) } else { None });
            }
        }
        marked
    }

    /// A loop or a `switch` that holds cases.
    fn with_body(&mut self, statement: &Statement) -> Vec<Statement> {
        let Some(&body) = statement.children().last() else { return Vec::new() };
        let has_rounds = self.is_driver
            && tree::wrapped(statement).is_none()
            && !matches!(statement.kind, StatementKind::Switch { .. });
        let round = has_rounds.then(|| {
            self.loops.push(self.lifetimes.extent(statement));
            self.mark(Mark::Round, statement.span, self.is_fresh(body))
        });
        let marked = self.nested(round, body);
        let mut copy = statement.clone();
        if let Some(own) = copy.children_mut().pop() {
            *own = *marked;
        }
        let past = has_rounds.then(|| {
            self.loops.pop();
            self.mark(Mark::Step, statement.span, false)
        });
        [copy].into_iter().chain(past).collect()
    }
}
