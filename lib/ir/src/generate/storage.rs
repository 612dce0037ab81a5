//! Decides which locals live in memory: aggregates, those whose address is taken, and those that
//! may be read before they are set, because only memory knows what is uninitialised.

use std::collections::HashMap;
use std::ops::Range;

use bugassist_c::tree::{
    AssignForm, Body, Expr, ExprKind, Initializer, LabelId, LocalId, Statement, StatementKind,
};
use bugassist_c::types::Type;

pub(super) struct Storage {
    pub in_memory: Vec<bool>,
    /// Whether the address is taken, other than to index an array.
    pub is_addressed: Vec<bool>,
    /// Loops and `goto`s: each may need a counter.
    pub loop_count: u32,
    /// Where each label stands and each local's scope lies, as counts of the statements before.
    label_positions: Vec<u32>,
    scopes: Vec<Range<u32>>,
}

impl Storage {
    pub fn is_in_scope(&self, local: LocalId, label: LabelId) -> bool {
        self.scopes[local.0 as usize].contains(&self.label_positions[label.0 as usize])
    }
}

pub(super) fn plan(body: &Body) -> Storage {
    let count = body.locals.len();
    let at_entry: Vec<bool> = (0..count)
        .map(|index| index < body.parameter_count || body.locals[index].name.is_empty())
        .collect();
    let mut planner = Planner {
        body,
        storage: Storage {
            in_memory: body.locals.iter().map(|local| !local.ty.is_scalar()).collect(),
            is_addressed: vec![false; count],
            loop_count: 0,
            label_positions: vec![0; body.label_count as usize],
            scopes: vec![0..0; count],
        },
        is_set: Vec::new(),
        at_label: HashMap::new(),
        at_switch: Vec::new(),
        declared: Vec::new(),
        bare: Vec::new(),
        position: 0,
        is_stale: true,
    };
    while std::mem::take(&mut planner.is_stale) {
        planner.is_set.clone_from(&at_entry);
        planner.storage.label_positions.fill(0);
        planner.bare.clear();
        (planner.position, planner.storage.loop_count) = (0, body.addressed_labels.len() as u32);
        planner.statement(&body.block);
    }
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

struct Planner<'a> {
    body: &'a Body,
    storage: Storage,
    /// Which locals are set on every path to here.
    is_set: Vec<bool>,
    /// Which are set at every `goto` to a label, as far as they are known.
    at_label: HashMap<LabelId, Vec<bool>>,
    /// For each enclosing `switch`, its labels and what is set when it jumps to them.
    at_switch: Vec<(Vec<u32>, Vec<bool>)>,
    /// The locals in scope.
    declared: Vec<LocalId>,
    /// Those declared so far without an initialiser.
    bare: Vec<LocalId>,
    position: u32,
    /// Whether a jump back has shown that less is set at a label than the walk took for granted.
    is_stale: bool,
}

impl Planner<'_> {
    fn in_scope(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.declared.len();
        visit(self);
        for local in self.declared.drain(outer..) {
            self.storage.scopes[local.0 as usize].end = self.position + 1;
        }
    }

    fn jump(&mut self, label: LabelId) {
        let known = self.at_label.entry(label).or_insert_with(|| vec![true; self.is_set.len()]);
        let is_behind = self.storage.label_positions[label.0 as usize] != 0;
        for (known, &is_set) in known.iter_mut().zip(&self.is_set) {
            self.is_stale |= is_behind && *known && !is_set;
            *known &= is_set;
        }
    }

    fn label(&mut self, label: LabelId) {
        self.storage.label_positions[label.0 as usize] = self.position;
        let switch = self.at_switch.last().filter(|(labels, _)| labels.contains(&label.0));
        if let Some(arriving) = switch.map(|(_, set)| set).or(self.at_label.get(&label)) {
            self.is_set.iter_mut().zip(arriving).for_each(|(set, other)| *set &= other);
        }
        // A variable in memory has a site at its bare declaration. Line maps name the sites of those
        // that are read after a label, so they stay, but for an interpreter's loop of `goto *`.
        if switch.is_none() && self.body.addressed_labels.is_empty() {
            self.bare.iter().for_each(|local| self.is_set[local.0 as usize] = false);
        }
    }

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
        self.position += 1;
        match &statement.kind {
            StatementKind::Empty => {}
            StatementKind::Expression(expr) | StatementKind::Cleanup(_, expr) => {
                self.expression(expr)
            }
            StatementKind::Declare(local, initializer) => {
                self.is_set[local.0 as usize] = false;
                if let Some(initializer) = initializer {
                    self.initializer(initializer);
                    self.is_set[local.0 as usize] = true;
                } else {
                    self.bare.push(*local);
                }
                self.declared.push(*local);
                self.storage.scopes[local.0 as usize].start = self.position + 1;
            }
            StatementKind::Block(statements) => {
                self.in_scope(|planner| statements.iter().for_each(|it| planner.statement(it)))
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
            StatementKind::For { start, condition, step, body } => self.in_scope(|planner| {
                start.iter().for_each(|inner| planner.statement(inner));
                planner.repeat(condition.as_ref(), body, step.as_ref());
            }),
            StatementKind::Switch { value, cases, default, body } => {
                self.expression(value);
                let labels =
                    cases.iter().map(|case| case.label).chain(*default).map(|label| label.0);
                self.at_switch.push((labels.collect(), self.is_set.clone()));
                self.maybe(|planner| planner.statement(body));
                self.at_switch.pop();
            }
            StatementKind::Labeled(label, inner) => {
                self.label(*label);
                self.statement(inner);
            }
            StatementKind::Return(value) => {
                value.iter().for_each(|value| self.expression(value));
                self.is_set.fill(true);
            }
            StatementKind::GotoAddress(address) => {
                self.expression(address);
                self.body.addressed_labels.iter().for_each(|&label| self.jump(label));
                self.is_set.fill(true);
            }
            StatementKind::Goto(label) => {
                self.jump(*label);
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
            ExprKind::Statements(statements, value) => self.in_scope(|planner| {
                statements.iter().for_each(|inner| planner.statement(inner));
                value.iter().for_each(|value| planner.expression(value));
            }),
            _ => expr.children().into_iter().for_each(|child| self.expression(child)),
        }
    }
}
