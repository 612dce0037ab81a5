//! Decides which locals live in memory: aggregates, those whose address is taken, and those that
//! may be read before they are set, because only memory knows what is uninitialised.

use bugassist_c::tree::{
    AssignForm, Body, Expr, ExprKind, Initializer, LocalId, Statement, StatementKind,
};
use bugassist_c::types::Type;

pub(super) struct Storage {
    pub in_memory: Vec<bool>,
    /// Whether the address is taken, other than to index an array.
    pub is_addressed: Vec<bool>,
    /// Loops and `goto`s: each may need a counter.
    pub loop_count: u32,
}

pub(super) fn plan(body: &Body) -> Storage {
    let in_memory = body.locals.iter().map(|local| !local.ty.is_scalar()).collect();
    let at_entry: Vec<bool> = (0..body.locals.len())
        .map(|index| index < body.parameter_count || body.locals[index].name.is_empty())
        .collect();
    let mut planner = Planner {
        storage: Storage { in_memory, is_addressed: vec![false; body.locals.len()], loop_count: 0 },
        is_set: at_entry.clone(),
        at_entry,
        at_switch: Vec::new(),
    };
    planner.statement(&body.block);
    planner.storage
}

/// The array that `pointer` is the decay of.
fn decayed(pointer: &Expr) -> Option<&Expr> {
    match &pointer.kind {
        ExprKind::AddressOf(array) if matches!(array.ty, Type::Array(..)) => Some(array),
        _ => None,
    }
}

/// The local that `place` is, or is a part of.
fn owner(place: &Expr) -> Option<LocalId> {
    match &place.kind {
        ExprKind::Local(local) => Some(*local),
        ExprKind::Member { base, .. } => owner(base),
        ExprKind::Index { pointer, .. } => owner(decayed(pointer)?),
        _ => None,
    }
}

struct Planner {
    storage: Storage,
    /// Which locals are set on every path to here.
    is_set: Vec<bool>,
    at_entry: Vec<bool>,
    /// For each enclosing `switch`, its labels and what is set when it jumps to them.
    at_switch: Vec<(Vec<u32>, Vec<bool>)>,
}

impl Planner {
    /// Visits code that may not run, and so sets nothing for what follows.
    fn maybe(&mut self, visit: impl FnOnce(&mut Self)) {
        let before = self.is_set.clone();
        visit(self);
        self.is_set = before;
    }

    fn meet(&mut self, other: &[bool]) {
        self.is_set.iter_mut().zip(other).for_each(|(set, other)| *set &= other);
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Empty => {}
            StatementKind::Expression(expr) => self.expression(expr),
            StatementKind::Declare(local, initializer) => {
                self.is_set[local.0 as usize] = false;
                if let Some(initializer) = initializer {
                    self.initializer(initializer);
                    self.is_set[local.0 as usize] = true;
                }
            }
            StatementKind::Block(statements) => {
                statements.iter().for_each(|inner| self.statement(inner))
            }
            StatementKind::If { condition, then, otherwise } => {
                self.expression(condition);
                let before = self.is_set.clone();
                self.statement(then);
                let after_then = std::mem::replace(&mut self.is_set, before);
                otherwise.iter().for_each(|otherwise| self.statement(otherwise));
                self.meet(&after_then);
            }
            StatementKind::While { condition, body } => self.repeat(Some(condition), body, None),
            StatementKind::DoWhile { body, condition } => self.repeat(None, body, Some(condition)),
            StatementKind::For { start, condition, step, body } => {
                start.iter().for_each(|inner| self.statement(inner));
                self.repeat(condition.as_ref(), body, step.as_ref());
            }
            StatementKind::Switch { value, cases, default, body } => {
                self.expression(value);
                let labels =
                    cases.iter().map(|case| case.label).chain(*default).map(|label| label.0);
                self.at_switch.push((labels.collect(), self.is_set.clone()));
                self.maybe(|planner| planner.statement(body));
                self.at_switch.pop();
            }
            StatementKind::Labeled(label, inner) => {
                let switch = self.at_switch.last().filter(|(labels, _)| labels.contains(&label.0));
                self.meet(&switch.map_or(&self.at_entry, |(_, set)| set).clone());
                self.statement(inner);
            }
            StatementKind::Return(value) => {
                value.iter().for_each(|value| self.expression(value));
                self.is_set.fill(true);
            }
            StatementKind::Goto(_) => {
                self.storage.loop_count += 1;
                self.is_set.fill(true);
            }
            StatementKind::Break | StatementKind::Continue => self.is_set.fill(true),
        }
    }

    fn repeat(&mut self, before: Option<&Expr>, body: &Statement, after: Option<&Expr>) {
        self.storage.loop_count += 1;
        before.iter().for_each(|expr| self.expression(expr));
        self.maybe(|planner| planner.statement(body));
        self.maybe(|planner| after.iter().for_each(|expr| planner.expression(expr)));
    }

    fn initializer(&mut self, initializer: &Initializer) {
        match initializer {
            Initializer::Value(value) => self.expression(value),
            Initializer::Parts(parts) => parts.iter().for_each(|part| self.expression(&part.value)),
        }
    }

    fn expression(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Local(local) => {
                self.storage.in_memory[local.0 as usize] |= !self.is_set[local.0 as usize]
            }
            ExprKind::AddressOf(place) => {
                if let Some(local) = owner(place) {
                    self.storage.in_memory[local.0 as usize] = true;
                    self.storage.is_addressed[local.0 as usize] = true;
                }
                self.expression(place);
            }
            ExprKind::Index { pointer, index } => {
                self.expression(decayed(pointer).unwrap_or(pointer));
                self.expression(index);
            }
            ExprKind::Literal(local, initializer) => {
                self.storage.in_memory[local.0 as usize] = true;
                self.initializer(initializer);
            }
            ExprKind::Assign { target, value, form: AssignForm::Plain } => {
                self.expression(value);
                match target.kind {
                    ExprKind::Local(local) => self.is_set[local.0 as usize] = true,
                    _ => self.expression(target),
                }
            }
            ExprKind::Logical(_, left, right) => {
                self.expression(left);
                self.maybe(|planner| planner.expression(right));
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                self.expression(condition);
                self.maybe(|planner| planner.expression(then));
                self.maybe(|planner| planner.expression(otherwise));
            }
            ExprKind::Statements(statements, value) => {
                statements.iter().for_each(|inner| self.statement(inner));
                value.iter().for_each(|value| self.expression(value));
            }
            _ => expr.children().into_iter().for_each(|child| self.expression(child)),
        }
    }
}
