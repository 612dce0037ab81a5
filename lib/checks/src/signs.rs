//! Whether a piece of code fails a test: it says so, names its place, counts a failure, or leaves.

use std::cell::RefCell;

use bugassist_c::tree::{
    AssignForm, Body, Expr, ExprKind, FunctionId, Initializer, Program, Statement, StatementKind,
};
use bugassist_c::types::{IntKind, Type};
use bugassist_c::typing::strip_casts;
use rustc_hash::FxHashMap;

use crate::Certainty;
use crate::calls::{Calls, Functions};
use crate::tree::{self, constant, first_word, last_statement, wrapped};
use crate::words::{self, Tally, Tone};

/// What the assertions of the frameworks that the library models call when they fail.
pub const MODELLED_FAILURE: &str = "__ba_test_failed";
/// With this exit code a test says that it was skipped.
const SKIPPED: i64 = 77;
const PRINTERS: [&str; 12] = [
    "printf", "fprintf", "vprintf", "vfprintf", "dprintf", "puts", "fputs", "putchar", "putc",
    "fputc", "fwrite", "perror",
];

/// What a piece of code does on every way through it.
#[derive(Clone, Copy, Default)]
pub struct Signs {
    pub tone: Option<Tone>,
    /// It hands on `__FILE__` or `__LINE__`.
    place: bool,
    /// It counts or flags a failure.
    pub counts: bool,
    /// It sets a status or counts an error, which may be one that the test expects.
    pub flags: bool,
    counts_pass: bool,
    /// It returns what its function does not return at its end.
    pub returns: bool,
    pub jumps: bool,
    /// It jumps if there is somewhere to jump to.
    may_jump: bool,
    pub exits: bool,
    skips: bool,
}

impl Signs {
    fn add(&mut self, other: Signs) {
        self.tone = self.tone.max(other.tone);
        self.place |= other.place;
        self.counts |= other.counts;
        self.flags |= other.flags;
        self.counts_pass |= other.counts_pass;
        self.returns |= other.returns;
        self.jumps |= other.jumps;
        self.may_jump |= other.may_jump;
        self.exits |= other.exits;
        self.skips |= other.skips;
    }

    fn shared_with(self, other: Signs) -> Signs {
        Signs {
            tone: self.tone.filter(|_| self.tone == other.tone),
            place: self.place && other.place,
            counts: self.counts && other.counts,
            flags: self.flags && other.flags,
            returns: self.returns && other.returns,
            jumps: self.jumps && other.jumps,
            exits: self.exits && other.exits,
            ..Signs::default()
        }
    }

    /// Whether it reports to a framework, which a library's own assertions do not.
    pub fn reports(self) -> bool {
        self.counts
            || ((self.jumps || (self.may_jump && self.exits)) && self.place)
            || (self.tone == Some(Tone::Shout) && !self.exits)
    }

    fn grade(self, form: Form) -> Option<Certainty> {
        let says = self.tone == Some(Tone::Failure);
        let acts = self.returns || self.jumps || self.flags;
        let hints = says || self.place || self.tone == Some(Tone::Doubt);
        let is_fine = self.tone == Some(Tone::Success) || self.counts_pass;
        Some(match form {
            _ if self.skips && !self.counts => return None,
            _ if self.exits => Certainty::Fatal,
            _ if self.tone == Some(Tone::Shout) => Certainty::Loud,
            _ if self.counts => Certainty::Sure,
            _ if is_fine => return None,
            Form::Named if acts || hints => Certainty::Sure,
            Form::Macro if acts && hints => Certainty::Sure,
            _ if says && (self.place || self.returns) => Certainty::Sure,
            _ if self.returns || self.flags || says || self.tone == Some(Tone::Doubt) => {
                Certainty::Likely
            }
            _ => return None,
        })
    }
}

/// How a condition is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Plain,
    Macro,
    /// In a macro or a helper whose name says that it checks.
    Named,
}

/// The arm of a condition that fails the test.
#[derive(Clone, Copy)]
pub struct Failing {
    /// It is taken if the condition has this value.
    pub when: bool,
    pub certainty: Certainty,
    pub signs: Signs,
    pub form: Form,
}

pub struct Reader<'a> {
    pub program: &'a Program,
    pub calls: &'a Calls,
    /// The user's functions that print what they are given, and decide nothing.
    printers: Functions,
    summaries: RefCell<FxHashMap<FunctionId, Signs>>,
    successes: RefCell<FxHashMap<FunctionId, Option<i64>>>,
}

/// A function, as the place of the code that is being read.
#[derive(Clone, Copy)]
pub struct Inside<'a> {
    pub reader: &'a Reader<'a>,
    pub id: FunctionId,
    pub body: &'a Body,
}

pub fn is_printer(program: &Program, id: FunctionId) -> bool {
    let function = program.function(id);
    !program.sources.is_user(function.span) && PRINTERS.contains(&function.name.as_str())
}

/// Whether `expr` ends the program as one that has failed.
pub fn is_failing_exit(program: &Program, expr: &Expr) -> bool {
    let Some((id, arguments)) = tree::call(strip_casts(expr)) else { return false };
    let code = arguments.first().and_then(constant);
    match program.function(id).name.as_str() {
        "abort" | "__builtin_trap" => true,
        "exit" | "_exit" | "_Exit" => code.is_some_and(|code| code != 0 && code != SKIPPED),
        _ => false,
    }
}

impl<'a> Reader<'a> {
    pub fn new(program: &'a Program, calls: &'a Calls) -> Reader<'a> {
        let with = |printers| Reader {
            program,
            calls,
            printers,
            summaries: RefCell::default(),
            successes: RefCell::default(),
        };
        // A helper that takes a message prints it only if its check fails, so it is no printer.
        let first = with(Functions::default());
        let ids = (0..program.functions.len() as u32).map(FunctionId);
        let mut printers = calls.leading_to(ids.filter(|&id| is_printer(program, id)));
        let deciding = program.user_functions().filter(|&(id, body)| {
            let name = &program.function(id).name;
            printers.contains(&id)
                && (calls.indirect.contains(&id)
                    || (words::names_check(name) && !name.to_lowercase().contains("print"))
                    || !Inside { reader: &first, id, body }.all_failing().is_empty())
        });
        let deciding = calls.leading_to(deciding.map(|(id, _)| id).collect::<Vec<_>>());
        printers.retain(|id| !deciding.contains(id));
        with(printers)
    }

    pub fn inside(&'a self, id: FunctionId) -> Option<Inside<'a>> {
        let function = self.program.function(id);
        let body =
            function.body.as_ref().filter(|_| self.program.sources.is_user(function.span))?;
        Some(Inside { reader: self, id, body })
    }

    /// What every call of the function does.
    pub fn summary(&self, id: FunctionId) -> Signs {
        if let Some(&known) = self.summaries.borrow().get(&id) {
            return known;
        }
        let function = self.program.function(id);
        match function.name.as_str() {
            MODELLED_FAILURE => return Signs { counts: true, jumps: true, ..Signs::default() },
            "__ba_test_skip" => return Signs { skips: true, ..Signs::default() },
            _ => {}
        }
        let is_own = self.program.sources.is_user(function.span);
        let Some(body) = function.body.as_ref().filter(|_| is_own) else { return Signs::default() };
        self.summaries.borrow_mut().insert(id, Signs::default());
        let signs = Inside { reader: self, id, body }.signs(std::slice::from_ref(&body.block));
        let skips = signs.skips || words::names_leaving(&function.name);
        // Its status and its result are its own affair.
        let signs = Signs { returns: false, flags: false, skips, ..signs };
        self.summaries.borrow_mut().insert(id, signs);
        signs
    }
}

impl Inside<'_> {
    fn program(&self) -> &Program {
        self.reader.program
    }

    pub fn name(&self) -> &str {
        &self.program().function(self.id).name
    }

    /// Whether it has the looks of a test: it takes nothing, or a runner calls it through a pointer.
    pub fn is_test_shaped(&self) -> bool {
        self.body.parameter_count == 0
            || self.name() == "main"
            || (self.reader.calls.addressed.contains(&self.id) && words::names_test(self.name()))
    }

    /// What the function returns when it runs to its end.
    fn success(&self) -> Option<i64> {
        let find = || {
            let StatementKind::Return(Some(value)) = &last_statement(&self.body.block).kind else {
                return None;
            };
            let last = constant(value).or_else(|| self.initial_value(value))?;
            // `if (is_right) return 0; return 1;` ends in its failure.
            let returns_zero = |statement: &&Statement| matches!(&statement.kind, StatementKind::Return(Some(value)) if constant(value) == Some(0));
            let is_truth = last == 1
                && (self.program().function(self.id).signature.result == Type::Int(IntKind::Bool)
                    || self.body.block.all_statements().into_iter().filter(returns_zero).count()
                        > 1
                    || !value.span.exact
                    || !self.program().sources.text(value.span).starts_with(['1', 'E']));
            Some(if is_truth { 1 } else { 0 })
        };
        if self.name() == "main" {
            return Some(0);
        }
        *self.reader.successes.borrow_mut().entry(self.id).or_insert_with(find)
    }

    fn initial_value(&self, value: &Expr) -> Option<i64> {
        let ExprKind::Load(place) = &strip_casts(value).kind else { return None };
        let ExprKind::Local(local) = place.kind else { return None };
        self.body.block.children().into_iter().find_map(|statement| match &statement.kind {
            StatementKind::Declare(id, Some(Initializer::Value(first))) if *id == local => {
                constant(first)
            }
            _ => None,
        })
    }

    /// The signs of `statements`, up to the first that may leave for a reason of its own.
    pub fn signs(&self, statements: &[Statement]) -> Signs {
        let mut signs = Signs::default();
        self.read(statements, &mut signs, true);
        signs
    }

    /// False if the statements after these may not run.
    fn read(&self, statements: &[Statement], signs: &mut Signs, follows_jumps: bool) -> bool {
        statements.iter().all(|statement| {
            let word = first_word(&self.program().sources, statement.span);
            signs.skips |= words::names_leaving(word) && word.starts_with(char::is_uppercase);
            if let Some(inner) = wrapped(statement) {
                return self.read(inner, signs, follows_jumps);
            }
            match &statement.kind {
                StatementKind::Expression(expr) => self.read_expression(expr, signs),
                StatementKind::If { condition, then, otherwise } => {
                    let [first, second] = [Some(then), otherwise.as_ref()].map(|arm| {
                        let mut own = Signs::default();
                        let arm = arm.map_or(&[][..], |arm| std::slice::from_ref(&**arm));
self.read(arm, &mut own, follows_jumps);
                        own
                    });
                    signs.add(first.shared_with(second));
                    // A framework jumps to its runner if there is one, and aborts if not.
                    signs.may_jump |= first.jumps && !first.skips;
                    // A guard on the framework's own state does not make the rest any less a failure.
                    let is_own = |part: &&Expr| matches!(part.kind, ExprKind::Local(_) | ExprKind::Call { .. });
                    let may_leave = tree::leaves(then) || otherwise.as_deref().is_some_and(tree::leaves);
                    return !(may_leave && condition.all_parts().iter().any(is_own));
                }
                StatementKind::Return(value) => {
                    if let Some(value) = value {
                        self.read_result(value, word != "return", signs);
                    }
                    return false;
                }
                StatementKind::Goto(label) => {
                    let all = wrapped(&self.body.block).filter(|_| follows_jumps).unwrap_or_default();
                    let is_target = |it: &Statement| matches!(it.kind, StatementKind::Labeled(own, _) if own == *label);
                    if let Some(at) = all.iter().position(is_target) {
                        self.read(&all[at..], signs, false);
                    }
                    return false;
                }
                StatementKind::Break | StatementKind::Continue => return false,
                _ => {}
            }
            true
        })
    }

    fn read_result(&self, value: &Expr, is_from_macro: bool, signs: &mut Signs) {
        self.read_expression(value, signs);
        // What a helper with parameters returns is for its caller to judge, who may want a mismatch.
        let Some(success) = self.success().filter(|_| is_from_macro || self.is_test_shaped())
        else {
            return;
        };
        let is_line = self.is_line(value);
        signs.place |= is_line;
        signs.returns |= match constant(value) {
            Some(SKIPPED) => is_line,
            Some(code) if success == 0 => code != 0,
            Some(code) => code <= 0,
            None => success == 0 && self.program().literal(value).is_some(),
        };
    }

    fn is_line(&self, expr: &Expr) -> bool {
        let (sources, span) = (&self.program().sources, strip_casts(expr).span);
        let lines =
            || sources.file(span.file).line(span.start)..=sources.file(span.file).line(span.end);
        constant(expr).is_some_and(|value| value > 2 && lines().contains(&(value as u32)))
            && (!span.exact || sources.text(span) == "__LINE__")
    }

    pub fn read_expression(&self, expr: &Expr, signs: &mut Signs) {
        let program = self.program();
        match &strip_casts(expr).kind {
            ExprKind::Comma(left, right) => {
                self.read_expression(left, signs);
                self.read_expression(right, signs);
            }
            ExprKind::Statements(inner, value) => {
                self.read(inner, signs, false);
                value.iter().for_each(|value| self.read_expression(value, signs));
            }
            ExprKind::Assert { condition, .. } => signs.exits |= is_never_true(program, condition),
            ExprKind::Assign { target, value, form } => {
                let tally = tree::place_name(program, self.body, target).and_then(words::tally);
                let is_step = matches!(form, AssignForm::Prefix | AssignForm::Postfix)
                    || bugassist_c::typing::right_operand(value).and_then(constant).is_some();
                let set = constant(value).map(|value| value != 0);
                // `failed_line = __LINE__` is also how a check that passes says where it is.
                match tally.filter(|_| target.ty.is_integer() && !self.is_line(value)) {
                    Some(Tally::Failures) => signs.counts |= is_step || set == Some(true),
                    Some(Tally::Errors | Tally::Status) => {
                        signs.flags |= is_step || set == Some(true)
                    }
                    Some(Tally::Passes) if is_step => signs.counts_pass = true,
                    Some(Tally::Passes) => signs.flags |= set == Some(false),
                    Some(Tally::Skips) => signs.skips |= is_step || set == Some(true),
                    None => signs.place |= self.is_line(value),
                }
            }
            ExprKind::Call { .. } => {
                let Some((id, arguments)) = tree::call(strip_casts(expr)) else { return };
                let called = self.reader.summary(id);
                signs.add(called);
                signs.exits |= is_failing_exit(program, expr);
                signs.jumps |= program.function(id).name.contains("longjmp");
                let is_failing = called.grade(Form::Plain).is_some() || called.jumps;
                if is_failing || is_printer(program, id) || self.reader.printers.contains(&id) {
                    self.read_message(arguments, signs);
                }
            }
            _ => {}
        }
    }

    fn read_message(&self, arguments: &[Expr], signs: &mut Signs) {
        let program = self.program();
        let is_total = |part: &Expr| {
            let name = tree::place_name(program, self.body, part).filter(|_| part.ty.is_integer());
            matches!(name.and_then(words::tally), Some(Tally::Failures))
        };
        // A summary prints the number of failures, be it 0.
        if arguments.iter().flat_map(Expr::all_parts).any(is_total) {
            return;
        }
        signs.place |= arguments.iter().any(|argument| self.is_line(argument));
        let texts = arguments.iter().filter_map(|it| Some((tree::text(program, it)?, it.span)));
        for (index, (text, span)) in texts.enumerate() {
            let written = program.sources.text(span);
            let is_quoted_code = written.contains(&text) && !written.contains(&format!("\"{text}"));
            if text.ends_with(".c") || text.ends_with(".h") {
                signs.place |= !span.exact || written == "__FILE__";
            } else if !is_quoted_code && (index == 0 || words::is_one_word(&text)) {
                signs.tone = signs.tone.max(words::tone(&text));
            }
        }
    }

    /// `word` is what the condition's statement starts with.
    pub fn form(&self, word: &str) -> Form {
        let is_helper = || self.body.parameter_count > 0 && !words::names_test(self.name());
        match word {
            "if" if is_helper() && words::names_check(self.name()) => Form::Named,
            "if" => Form::Plain,
            _ if words::names_check(word) => Form::Named,
            _ => Form::Macro,
        }
    }

    /// Which of two alternatives fails the test, if just one does.
    pub fn choose(&self, then: Signs, otherwise: Signs, form: Form) -> Option<Failing> {
        let failing = |when, certainty, signs| Some(Failing { when, certainty, signs, form });
        let is_silent =
            |signs: Signs| !signs.skips && !signs.counts_pass && signs.tone != Some(Tone::Success);
        match (then.grade(form), otherwise.grade(form)) {
            (Some(a), b) if b.is_none_or(|b| b == Certainty::Likely && a > b) => {
                failing(true, a, then)
            }
            (a, Some(b)) if a.is_none_or(|a| a == Certainty::Likely && b > a) => {
                failing(false, b, otherwise)
            }
            // Some tests count only what passes, and compare that with the total.
            (None, None) if then.counts_pass && is_silent(otherwise) => {
                let certainty =
                    if form == Form::Named { Certainty::Sure } else { Certainty::Likely };
                failing(false, certainty, otherwise)
            }
            _ => None,
        }
    }

    /// Whether this is how a mock, such as an allocator, fails on purpose: it is called through a pointer,
    /// decides by the test's own state, and without a word gives the code under test a result.
    fn injects_failure(&self, condition: &Expr, arm: &Statement) -> bool {
        let is_given =
            |part: &&Expr| matches!(part.kind, ExprKind::Local(_) | ExprKind::Call { .. });
        let is_quiet =
            |signs: Signs| signs.tone.is_none() && !signs.place && !signs.exits && !signs.jumps;
        self.reader.calls.addressed.contains(&self.id)
            && !self.is_test_shaped()
            && matches!(last_statement(arm).kind, StatementKind::Return(Some(_)))
            && !condition.all_parts().iter().any(is_given)
            && is_quiet(self.signs(std::slice::from_ref(arm)))
    }

    /// The failing arm of an `if`. `rest` follows it, and is its other arm if the first one leaves.
    pub fn failing(&self, statement: &Statement, rest: &[Statement]) -> Option<Failing> {
        let StatementKind::If { condition, then, otherwise } = &statement.kind else { return None };
        if otherwise.is_none() && self.injects_failure(condition, then) {
            return None;
        }
        let form = self.form(first_word(&self.program().sources, statement.span));
        let of = |arm: &Statement| {
            let signs = self.signs(std::slice::from_ref(arm));
            // An arm with checks of its own announces them, unless it also acts.
            let acts = signs.counts || signs.exits || signs.returns || signs.jumps || signs.flags;
            let has_checks = || {
                arm.all_statements().into_iter().any(|inner| {
                    self.failing(inner, &[])
                        .is_some_and(|it| it.signs.counts || it.signs.returns || it.signs.exits)
                })
            };
            if signs.tone.is_some() && !acts && has_checks() { Signs::default() } else { signs }
        };
        let first = of(then);
        let found = self.choose(first, otherwise.as_deref().map(of).unwrap_or_default(), form);
        let is_chain = otherwise
            .as_deref()
            .is_some_and(|it| matches!(last_statement(it).kind, StatementKind::If { .. }));
        let is_short = rest.len() <= 8 && otherwise.is_none() && tree::leaves(then);
        match found {
            Some(found)
                if !found.when && is_chain && first.counts_pass && !found.signs.reports() =>
            {
                None
            }
            None if is_short => self
                .choose(first, self.signs(rest), form)
                .filter(|found| found.certainty > Certainty::Likely || found.signs.returns),
            found => found,
        }
    }

    /// The failing arms of all its `if`s, each with that statement.
    pub fn all_failing(&self) -> Vec<(&Statement, Failing)> {
        let mut found = Vec::new();
        for outer in self.body.block.all_statements() {
            match &outer.kind {
                StatementKind::Block(inner) => {
                    let each = inner.iter().enumerate();
                    found.extend(
                        each.filter_map(|(at, it)| Some((it, self.failing(it, &inner[at + 1..])?))),
                    );
                }
                _ => found.extend(
                    outer
                        .children()
                        .into_iter()
                        .filter_map(|it| Some((it, self.failing(it, &[])?))),
                ),
            }
        }
        found
    }

    /// The failing side of `a ? b : c`, of `a || b` or of `a && b`. A side may also be a mere word.
    pub fn failing_side(&self, expr: &Expr) -> Option<Failing> {
        let of = |side: &Expr| {
            let mut signs = Signs::default();
            self.read_expression(side, &mut signs);
            let word = tree::text(self.program(), side).filter(|text| words::is_one_word(text));
            signs.tone = signs.tone.max(word.and_then(|word| words::tone(&word)));
            signs
        };
        let (then, otherwise) = match &expr.kind {
            ExprKind::Conditional { then, otherwise, .. } => (of(then), of(otherwise)),
            ExprKind::Logical(bugassist_c::tree::LogicalOp::And, _, right) => {
                (of(right), Signs::default())
            }
            ExprKind::Logical(_, _, right) => (Signs::default(), of(right)),
            _ => return None,
        };
        let word =
            if expr.span.exact { "if" } else { first_word(&self.program().sources, expr.span) };
        self.choose(then, otherwise, self.form(word)).filter(|it| it.certainty > Certainty::Likely)
    }

    /// How surely `statement` fails whenever it is reached, as `FAIL("...")` does.
    pub fn fails_outright(&self, statement: &Statement) -> Option<Certainty> {
        let word = first_word(&self.program().sources, statement.span);
        if !words::names_failing(word) || is_conditional(statement) {
            return None;
        }
        let signs = self.signs(std::slice::from_ref(statement));
        let acts =
            signs.exits || signs.returns || signs.jumps || (signs.counts && signs.tone.is_some());
        signs.grade(Form::Named).filter(|_| acts)
    }
}

fn is_conditional(statement: &Statement) -> bool {
    match wrapped(statement) {
        Some(inner) => inner.iter().any(|it| {
            is_conditional(it)
                && !matches!(&it.kind, StatementKind::If { then, .. } if !tree::leaves(then))
        }),
        None => matches!(statement.kind, StatementKind::If { .. }),
    }
}

/// `0`, `0 && "why"` and `!"why"`.
fn is_never_true(program: &Program, condition: &Expr) -> bool {
    match &strip_casts(condition).kind {
        ExprKind::Logical(bugassist_c::tree::LogicalOp::And, left, _) => {
            is_never_true(program, left)
        }
        ExprKind::Unary(bugassist_c::tree::UnaryOp::Not, operand) => {
            program.literal(operand).is_some()
        }
        _ => constant(condition) == Some(0),
    }
}
