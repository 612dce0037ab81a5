//! Which values in test code come from the code under test, and where none of them is kept for later.
//!
//! It goes by the order of the source and by whole variables. What it misses in memory, a run finds.

use bugassist_c::source::{FileId, Span};
use bugassist_c::tree::{
    AssignForm, Expr, ExprKind, FunctionId, GlobalId, GlobalKind, Initializer, LocalId, Program,
    Statement, StatementKind,
};
use bugassist_c::types::Type;
use bugassist_c::typing::strip_casts;
use bugassist_ir::roles::direct_callee;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::calls::Functions;
use crate::signs::{Inside, Reader};
use crate::split::Region;
use crate::tree::{self, own_parts};
use crate::words::{self, Tally};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Local(FunctionId, LocalId),
    Global(GlobalId),
}

pub struct Flow<'a> {
    program: &'a Program,
    region: &'a Region,
    /// The uses of the macros that are under test.
    expansions: FxHashSet<(FileId, u32, u32)>,
    /// The functions under test, and those that lead to one.
    pub exercising: Functions,
    /// The types of the test functions that a runner calls through a pointer.
    test_types: Vec<Type>,
    /// Test functions whose result is a verdict, not a value.
    verdicts: Functions,
    derived: FxHashSet<Variable>,
}

fn variable(function: FunctionId, expr: &Expr) -> Option<Variable> {
    match expr.kind {
        ExprKind::Local(id) => Some(Variable::Local(function, id)),
        ExprKind::Global(id) => Some(Variable::Global(id)),
        _ => None,
    }
}

/// The variable that a place is a part of, or is reached through.
fn root(function: FunctionId, place: &Expr) -> Option<Variable> {
    match &place.kind {
        ExprKind::Local(_) | ExprKind::Global(_) => variable(function, place),
        ExprKind::Call { .. } => None,
        _ => root(function, place.children().first()?),
    }
}

impl<'a> Flow<'a> {
    /// `checking` are the test functions that lead to a check.
    pub fn new(
        reader: &'a Reader<'a>,
        region: &'a Region,
        tests: &[Inside],
        checking: &Functions,
    ) -> Flow<'a> {
        let program = reader.program;
        let macros = program
            .sources
            .macros
            .iter()
            .filter(|it| it.takes_arguments && !region.contains(it.definition));
        // Beside its tests, a file defines its checks too.
        let has_tests = |file| tests.iter().any(|it| program.function(it.id).span.file == file);
        let uses = macros
            .filter(|it| !has_tests(it.definition.file))
            .flat_map(|it| &it.uses)
            .filter(|it| it.exact);
        let addressed = tests.iter().filter(|it| {
            reader.calls.addressed.contains(&it.id)
                && (checking.contains(&it.id) || it.body.parameter_count == 0)
        });
        let has_verdict = |it: &&Inside| {
            it.all_failing().iter().any(|(_, arm)| arm.signs.returns)
                || (checking.contains(&it.id)
                    && it.body.parameter_count == 0
                    && program.function(it.id).signature.result != Type::Void)
        };
        let mut flow = Flow {
            program,
            region,
            expansions: uses.map(|span| (span.file, span.start, span.end)).collect(),
            exercising: Functions::default(),
            test_types: addressed
                .map(|it| Type::Function(program.function(it.id).signature.clone()))
                .collect(),
            verdicts: tests.iter().filter(has_verdict).map(|it| it.id).collect(),
            derived: FxHashSet::default(),
        };
        flow.test_types.dedup();
        let is_direct = |(id, body): &(FunctionId, &bugassist_c::tree::Body)| {
            !region.contains(program.function(*id).span)
                || body.block.all_expressions().into_iter().any(|expr| flow.is_source(expr))
        };
        let seeds: Vec<FunctionId> =
            program.user_functions().filter(is_direct).map(|(id, _)| id).collect();
        flow.exercising = reader.calls.leading_to(seeds);
        let statements: Vec<_> =
            tests.iter().map(|it| (it, it.body.block.all_statements())).collect();
        loop {
            let before = flow.derived.len();
            for (inside, statements) in &statements {
                for statement in statements {
                    let found = flow.written(inside, statement, true);
                    flow.derived.extend(found);
                }
            }
            if flow.derived.len() == before {
                return flow;
            }
        }
    }

    /// Whether the code at `span` is what a macro under test expands to.
    pub fn is_expanded(&self, span: Span) -> bool {
        self.expansions.contains(&(span.file, span.start, span.end))
            || span.in_any_body().is_some_and(|body| {
                !self.region.contains(body)
                    && self.program.sources.text(body).contains(['(', '=', '>'])
            })
    }

    /// Whether `expr` is a call through a pointer that may start a test.
    pub fn starts_test(&self, expr: &Expr) -> bool {
        let ExprKind::Call { callee, arguments } = &expr.kind else { return false };
        let fits = |ty: &Type| match (ty, callee.ty.pointee()) {
            (Type::Function(test), Some(Type::Function(called))) => {
                test.result == called.result
                    && test.parameters.as_ref().map_or(0, Vec::len) == arguments.len()
            }
            _ => false,
        };
        direct_callee(callee).is_none() && self.test_types.iter().any(fits)
    }

    /// Whether this very node runs code under test.
    fn is_source(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Call { callee, .. } => match direct_callee(callee) {
                Some(id) => self.exercising.contains(&id),
                None => !self.starts_test(expr),
            },
            _ => self.is_expanded(expr.span),
        }
    }

    pub fn exercises(&self, statement: &Statement) -> bool {
        statement
            .all_expressions()
            .into_iter()
            .any(|expr| self.is_source(expr) || self.starts_test(expr))
    }

    /// Whether the value of `expr` may depend on the code under test.
    pub fn is_derived(&self, function: FunctionId, expr: &Expr) -> bool {
        expr.all_parts().into_iter().any(|part| match &part.kind {
            ExprKind::Global(id) if self.is_under_test(*id) => true,
            ExprKind::Call { .. }
                if tree::call(part).is_some_and(|(id, _)| self.verdicts.contains(&id)) =>
            {
                false
            }
            ExprKind::Statements(inner, _) => inner.iter().any(|it| self.exercises(it)),
            _ => {
                self.is_source(part)
                    || variable(function, part).is_some_and(|it| self.derived.contains(&it))
            }
        })
    }

    fn is_under_test(&self, id: GlobalId) -> bool {
        let (global, place) = (self.program.global(id), self.program.global(id).written.declarator);
        global.kind == GlobalKind::Variable
            && self.program.sources.is_user(place)
            && !self.region.contains(place)
    }

    /// The variables to which the statement's own expressions give such a value.
    fn written(
        &self,
        inside: &Inside,
        statement: &Statement,
        with_parameters: bool,
    ) -> Vec<Variable> {
        let (function, mut found) = (inside.id, Vec::new());
        if !statement.expressions().into_iter().any(|expr| self.is_derived(function, expr)) {
            return found;
        }
        if let StatementKind::Declare(id, _) = statement.kind {
            found.push(Variable::Local(function, id));
        }
        for part in own_parts(statement) {
            match &part.kind {
                ExprKind::Assign { target, value, form } => {
                    let tally =
                        tree::place_name(self.program, inside.body, target).and_then(words::tally);
                    let is_count =
                        *form != AssignForm::Plain && tally.is_some_and(|it| it != Tally::Status);
                    if !is_count
                        && (self.is_derived(function, value) || self.is_expanded(part.span))
                    {
                        found.extend(root(function, target));
                    }
                }
                ExprKind::Call { callee, arguments } => {
                    let called = direct_callee(callee).map(|id| (id, self.program.function(id)));
                    let own =
                        called.filter(|(_, it)| it.body.is_some() && self.region.contains(it.span));
                    let prints =
                        called.is_some_and(|(id, _)| crate::signs::is_printer(self.program, id));
                    for (index, argument) in (0..).zip(arguments) {
                        if let Some((id, _)) =
                            own.filter(|_| with_parameters && self.is_derived(function, argument))
                        {
                            found.push(Variable::Local(id, LocalId(index)));
                        }
                        if !prints && (own.is_none() || self.is_source(part)) {
                            found.extend(self.lent(function, argument));
                        }
                    }
                }
                _ => {}
            }
        }
        found
    }

    /// The variable that a callee can change through this argument. A string is taken for input.
    fn lent(&self, function: FunctionId, argument: &Expr) -> Option<Variable> {
        let argument = strip_casts(argument);
        match &argument.kind {
            ExprKind::AddressOf(place) if self.program.literal(argument).is_none() => {
                root(function, place)
            }
            ExprKind::Load(place) if matches!(argument.ty.pointee(), Some(Type::Record(_))) => {
                variable(function, place)
            }
            _ => None,
        }
    }

    /// Whether it returns a verdict, and only to functions that leave the checking to others.
    pub fn is_run_as_test(&self, inside: &Inside) -> bool {
        let callers = inside.reader.calls.callers(inside.id);
        self.verdicts.contains(&inside.id) && callers.iter().all(|it| !self.verdicts.contains(it))
    }

    /// Whether the local is given what a test function returns, and nothing from the code under test.
    pub fn holds_verdict(&self, inside: &Inside, local: LocalId) -> bool {
        let is_test = |expr: &Expr| {
            tree::call(strip_casts(expr)).is_some_and(|(id, _)| self.verdicts.contains(&id))
        };
        let is_given = |statement: &&Statement| match &statement.kind {
            StatementKind::Declare(id, Some(Initializer::Value(value))) => {
                *id == local && is_test(value)
            }
            _ => own_parts(statement).any(|part| {
                matches!(&part.kind, ExprKind::Assign { target, value, .. }
                    if matches!(target.kind, ExprKind::Local(id) if id == local) && is_test(value))
            }),
        };
        !self.derived.contains(&Variable::Local(inside.id, local))
            && inside.body.block.all_statements().iter().any(is_given)
    }

    pub fn carriers(&self) -> Vec<GlobalId> {
        let global = |it: &Variable| if let Variable::Global(id) = it { Some(*id) } else { None };
        self.derived.iter().filter_map(global).collect()
    }

    pub fn lifetimes(&self, inside: &Inside) -> Lifetimes {
        let statements = inside.body.block.all_statements();
        let mut lives: FxHashMap<Variable, Life> = FxHashMap::default();
        let parameters = (0..inside.body.parameter_count as u32)
            .map(|id| Variable::Local(inside.id, LocalId(id)));
        for parameter in parameters.filter(|it| self.derived.contains(it)) {
            lives.entry(parameter).or_default().derived.push(0);
        }
        let has_fresh_start = lives.is_empty();
        for (at, statement) in statements.iter().enumerate() {
            let mut mention = |variable: Option<Variable>, is_read: bool, is_scalar: bool| {
                let Some(variable) = variable.filter(|it| self.derived.contains(it)) else {
                    return;
                };
                let life = lives.entry(variable).or_default();
                life.is_scalar |= is_scalar;
                if life.mentions.last().is_none_or(|&(last, _)| last != at) {
                    life.mentions.push((at, is_read));
                }
            };
            if let StatementKind::Declare(id, _) = statement.kind {
                mention(Some(Variable::Local(inside.id, id)), false, false);
            }
            for part in own_parts(statement) {
                match &part.kind {
                    ExprKind::Assign { target, value, form: AssignForm::Plain } => {
                        let own = variable(inside.id, target);
                        let is_read =
                            value.all_parts().into_iter().any(|it| variable(inside.id, it) == own);
                        mention(own, is_read, target.ty.is_scalar());
                    }
                    // The address of a number is where a call leaves a result.
                    ExprKind::AddressOf(place) if place.ty.is_arithmetic() => {
                        mention(variable(inside.id, place), false, true)
                    }
                    _ => mention(variable(inside.id, part), true, part.ty.is_scalar()),
                }
            }
            for variable in self.written(inside, statement, false) {
                lives.entry(variable).or_default().derived.push(at);
            }
        }
        let positions = statements.iter().enumerate().map(|(at, &it)| (std::ptr::from_ref(it), at));
        Lifetimes {
            has_fresh_start,
            positions: positions.collect(),
            lives: lives.into_values().collect(),
        }
    }
}

/// By the positions of a function's statements.
#[derive(Default)]
struct Life {
    /// Where the variable gets a value from the code under test.
    derived: Vec<usize>,
    /// Where it is named, and whether its old value is read there.
    mentions: Vec<(usize, bool)>,
    is_scalar: bool,
}

pub struct Lifetimes {
    /// No parameter comes from the code under test.
    pub has_fresh_start: bool,
    positions: FxHashMap<*const Statement, usize>,
    lives: Vec<Life>,
}

impl Lifetimes {
    /// The positions of `statement` and of those in it.
    pub fn extent(&self, statement: &Statement) -> std::ops::Range<usize> {
        let start = self.positions.get(&std::ptr::from_ref(statement)).copied().unwrap_or(0);
        start..start + statement.all_statements().len()
    }

    /// Whether nothing derived is live before `statement`, in the loop of extent `around`.
    pub fn is_fresh(&self, statement: &Statement, around: Option<&std::ops::Range<usize>>) -> bool {
        let Some(&at) = self.positions.get(&std::ptr::from_ref(statement)) else { return false };
        !self.lives.iter().any(|life| {
            let from = |at| life.mentions.get(life.mentions.partition_point(|it| it.0 < at));
            let next = match around {
                Some(around) if from(at).is_none_or(|next| next.0 >= around.end) => {
                    from(around.start).filter(|it| it.1 && it.0 < around.end).or(from(at))
                }
                _ => from(at),
            };
            let is_carried = life.is_scalar
                && around.is_some_and(|around| life.derived.iter().any(|it| around.contains(it)))
                && next.is_some_and(|next| around.is_some_and(|around| around.contains(&next.0)));
            next.is_some_and(|next| next.1)
                && (is_carried || life.derived.first().is_some_and(|&first| first < at))
        })
    }
}
