//! Statements: control flow, and where each component begins and ends.

use std::sync::Arc;

use bugassist_c::source::Span;
use bugassist_c::tree::{
    Case, Expr, ExprKind, Initializer, LabelId, LocalId, Statement, StatementKind,
};
use bugassist_c::types::Type;
use bugassist_logic::{BinaryOp, mask};

use super::access::Place;
use super::emit::Label;
use super::expression::width;
use super::{Exit, Exits, Generator};
use crate::code::{Input, Instr, Reg};
use crate::component::{ComponentKind, Freedom, Role};
use crate::shape::{Shape, UNSET};

impl Generator<'_, '_> {
    pub(super) fn function_body(&mut self) {
        let block = &self.body.block;
        self.start_program();
        self.reserve_dispatch();
        match &block.kind {
            StatementKind::Block(statements) => {
                for (index, statement) in statements.iter().enumerate() {
                    match &statement.kind {
                        StatementKind::Return(value) if index + 1 == statements.len() => {
                            self.open_before(statement.span);
                            self.return_statement(value.as_ref(), statement.span, false);
                        }
                        _ => self.statement(statement),
                    }
                }
            }
            _ => self.statement(block),
        }
        self.span = Span { start: block.span.end.saturating_sub(1), ..block.span };
        self.end_scopes(0);
        self.return_nothing();
        self.emit_dispatch();
    }

    pub(super) fn statement(&mut self, statement: &Statement) {
        let span = statement.span;
        self.open_before(span);
        match &statement.kind {
            StatementKind::Empty => {}
            StatementKind::Expression(expr) => self.expression_statement(expr, span),
            StatementKind::Declare(local, None) => self.declare(*local, span),
            StatementKind::Declare(local, Some(initializer)) => {
                self.define(*local, initializer, span)
            }
            StatementKind::Block(statements) => self.scope(statement, statements, |_| {}),
            StatementKind::If { condition, then, otherwise } => {
                self.if_statement(condition, then, otherwise.as_deref())
            }
            StatementKind::While { condition, body } => {
                self.repeat(Some(condition), body, None, None)
            }
            StatementKind::DoWhile { body, condition } => {
                self.repeat(None, body, None, Some(condition))
            }
            StatementKind::For { start, condition, step, body } => {
                self.scope(statement, start, |generator| {
                    generator.repeat(condition.as_ref(), body, step.as_ref(), None)
                });
            }
            StatementKind::Switch { value, cases, default, body } => {
                self.switch(value, cases, *default, body)
            }
            StatementKind::Labeled(label, inner) => {
                self.place_label(Label(label.0));
                self.statement(inner);
            }
            StatementKind::Goto(label)
                if self.context.roles.leads_to_error(self.body, statement) =>
            {
                self.jump(Label(label.0))
            }
            StatementKind::Goto(label) => self.jump_statement(
                Some(Exit { label: Label(label.0), kept: self.kept_at(*label) }),
                span,
            ),
            StatementKind::GotoAddress(address) => self.goto_address(address),
            StatementKind::Cleanup(local, call) => self.add_cleanup(*local, call),
            StatementKind::Break => self.jump_statement(self.exits.on_break, span),
            StatementKind::Continue => self.jump_statement(self.exits.on_continue, span),
            StatementKind::Return(value) => self.return_statement(value.as_ref(), span, true),
        }
        self.open_after(span);
    }

    /// Assertions, assumptions and the reading of a harness's inputs are the specification.
    fn unless_specification(&self, kind: ComponentKind, expr: &Expr) -> Option<ComponentKind> {
        (self.tables.is_some() && !self.context.roles.is_specification(expr)).then_some(kind)
    }

    fn expression_statement(&mut self, expr: &Expr, span: Span) {
        let kind = self.unless_specification(ComponentKind::Statement, expr);
        self.in_component(kind, span, |generator| generator.discard(expr));
    }

    fn declare(&mut self, id: LocalId, span: Span) {
        let local = &self.body.locals[id.0 as usize];
        if !self.code.in_memory[id.0 as usize] {
            return;
        }
        let address = Reg::of(id).into();
        self.in_component(Some(ComponentKind::Declaration), span, |generator| {
            let is_variable = generator.fixed_size(&local.ty).is_none();
            let ty = if is_variable { local.ty.innermost() } else { &local.ty };
            if is_variable {
                generator.emit(Instr::Release { address });
                let size = generator.size(&local.ty);
                generator.emit(Instr::Allocate { to: Reg::of(id), size, local: Some(id) });
            }
            let input = generator.code.is_user.then(|| {
                let function = &generator.context.program.function(generator.code.function).name;
                let name = format!("{function}::{}", local.name);
                let stride = generator.fixed_size(ty).filter(|&size| is_variable && size > 0);
                let stride = stride.map(|size| size as u32);
                generator.input(Input { stride, ..Input::new(name, ty, generator.leaves(ty)) })
            });
            generator.emit(Instr::Declare { address, input });
            generator.relax_memory(address, ty, Role::Initial, span, is_variable);
        });
    }

    pub(super) fn input(&mut self, input: Input) -> u32 {
        self.code.inputs.push(Arc::new(input));
        self.code.inputs.len() as u32 - 1
    }

    fn define(&mut self, id: LocalId, initializer: &Initializer, span: Span) {
        let local = &self.body.locals[id.0 as usize];
        let kind = match initializer {
            _ if local.name.is_empty() => None,
            Initializer::Value(value) => self.unless_specification(ComponentKind::Statement, value),
            Initializer::Parts(parts) => {
                parts.iter().try_fold(ComponentKind::Statement, |kind, part| {
                    self.unless_specification(kind, &part.value)
                })
            }
        };
        self.in_component(kind, span, |generator| generator.initialize(id, initializer));
    }

    pub(super) fn initialize(&mut self, id: LocalId, initializer: &Initializer) {
        let local = &self.body.locals[id.0 as usize];
        let declarator = local.written.declarator;
        let text = self.context.program.sources.text(declarator);
        let name = match text.find(&local.name).filter(|_| declarator.exact) {
            Some(at) => {
                let start = declarator.start + at as u32;
                Span { start, end: start + local.name.len() as u32, ..declarator }
            }
            None => declarator,
        };
        let place = self.local(id);
        match (initializer, place) {
            (Initializer::Value(value), _) => {
                let value = self.value(value);
                self.write_relaxed(place, &local.ty, value, name);
            }
            (Initializer::Parts(parts), Place::Memory { address, .. }) => {
                let Some(size) = self.fixed_size(&local.ty) else {
                    self.refuse(
                        "an initialiser for a variable-length array is not supported".to_owned(),
                    );
                    return;
                };
                self.emit(Instr::Zero { address, size: size as u32 });
                for part in parts {
                    let mark = self.next_temporary;
                    let value = self.value(&part.value);
                    let address = self.offset(address, part.offset);
                    self.write(Place::Memory { address, bits: part.bits }, &part.value.ty, value);
                    self.next_temporary = mark;
                }
                self.relax_memory(address, &local.ty, Role::Value, name, false);
            }
            (Initializer::Parts(parts), Place::Register(_)) => {
                let value = match parts.last() {
                    Some(part) => self.value(&part.value),
                    None => self.constant(0),
                };
                self.write_relaxed(place, &local.ty, value, name);
            }
        }
    }

    /// Jumps to `label` if the condition equals `when`.
    fn condition(
        &mut self,
        condition: &Expr,
        kind: Option<ComponentKind>,
        when: bool,
        label: Label,
    ) {
        self.in_component(kind, condition.span, |generator| {
            if generator.component.is_none() {
                generator.branch_if(condition, when, label);
                generator.keeps_scratch |= generator.has_scratch;
                return;
            }
            let truth = generator.truth(condition);
            let outcome = generator.relax(
                truth,
                Role::Outcome,
                Freedom::Free,
                condition.span,
                Some(Shape::Flag),
            );
            generator.branch_on(outcome, 1, when, label);
            generator.keeps_scratch |= generator.has_scratch;
        });
    }

    fn if_statement(&mut self, condition: &Expr, then: &Statement, otherwise: Option<&Statement>) {
        let is_assertion = self.context.roles.is_check(self.body, then, otherwise);
        let kind = self
            .unless_specification(ComponentKind::Condition, condition)
            .filter(|_| !is_assertion);
        let past_then = self.label();
        self.condition(condition, kind, false, past_then);
        self.statement(then);
        let Some(otherwise) = otherwise else { return self.place_label(past_then) };
        let end = self.label();
        self.jump(end);
        self.place_label(past_then);
        self.statement(otherwise);
        self.place_label(end);
    }

    pub(super) fn new_counter(&mut self) -> Option<Reg> {
        self.tables.as_ref()?;
        self.next_counter += 2;
        Some(Reg(self.next_counter - 2))
    }

    fn repeat(
        &mut self,
        before: Option<&Expr>,
        body: &Statement,
        step: Option<&Expr>,
        after: Option<&Expr>,
    ) {
        let is_once = before.is_none()
            && after.is_some_and(|after| matches!(after.kind, ExprKind::Constant(0)));
        let (head, next, end) = (self.label(), self.label(), self.label());
        let outer = (self.exits, self.counter);
        self.exits = Exits { on_break: self.exit(end), on_continue: self.exit(next) };
        // `do { ... } while (0)` only wraps a macro's body.
        if is_once {
            self.statement(body);
            self.place_label(next);
        } else {
            let counter = self.new_counter();
            if let Some(to) = counter {
                let from = self.constant(0);
                self.emit(Instr::Move { to, from });
                self.counter = counter;
            }
            self.place_label(head);
            if let Some(counter) = counter {
                self.emit(Instr::Iterate { counter });
            }
            if let Some(condition) = before {
                self.condition(
                    condition,
                    self.unless_specification(ComponentKind::Condition, condition),
                    false,
                    end,
                );
            }
            self.statement(body);
            self.place_label(next);
            if let Some(step) = step {
                self.expression_statement(step, step.span);
            }
            if let Some(condition) = after {
                self.condition(
                    condition,
                    self.unless_specification(ComponentKind::Condition, condition),
                    false,
                    end,
                );
            }
            let outer_span = self.span;
            self.span = before.or(after).map_or(body.span, |condition| condition.span);
            if self.keeps_scratch && !self.has_scratch {
                self.emit(Instr::ReleaseScratch);
            }
            self.jump(head);
            self.span = outer_span;
        }
        (self.exits, self.counter) = outer;
        self.place_label(end);
    }

    fn switch(&mut self, value: &Expr, cases: &[Case], default: Option<LabelId>, body: &Statement) {
        let end = self.label();
        let kind = self.unless_specification(ComponentKind::Condition, value);
        self.in_component(kind, value.span, |generator| {
            let width = width(&value.ty);
            let computed = generator.value(value);
            let chosen = generator.relax(
                computed,
                Role::Outcome,
                Freedom::Free,
                value.span,
                generator.shape(&value.ty),
            );
            for case in cases {
                let label = Label(case.label.0);
                let low = generator.constant(case.low);
                let is_equal = |it: &mut Self| it.binary(BinaryOp::Eq, width, chosen, low);
                if case.low == case.high
                    && let Some(matches) = generator.open_label(case.span, is_equal)
                {
                    generator.branch_on(matches, 1, true, label);
                } else if case.low == case.high {
                    generator.branch(BinaryOp::Eq, width, [chosen, low], true, label);
                } else {
                    let distance = generator.binary(BinaryOp::Sub, width, chosen, low);
                    let extent = generator.constant(case.high.wrapping_sub(case.low) & mask(width));
                    generator.branch(BinaryOp::Ult, width, [extent, distance], false, label);
                }
            }
            generator.jump(default.map_or(end, |label| Label(label.0)));
        });
        let outer = self.exits;
        self.exits.on_break = self.exit(end);
        self.statement(body);
        self.exits = outer;
        self.place_label(end);
    }

    fn exit(&self, label: Label) -> Option<Exit> {
        Some(Exit { label, kept: self.scoped.len() })
    }

    fn jump_statement(&mut self, exit: Option<Exit>, span: Span) {
        let Some(Exit { label: target, kept }) = exit else { return };
        self.in_component(Some(ComponentKind::Jump), span, |generator| {
            generator.optionally(Role::Taken, Freedom::Free, span, |generator| {
                generator.leave_scopes(kept);
                let is_backward = generator.labels[target.0 as usize].is_some();
                if is_backward && let Some(counter) = generator.new_counter() {
                    generator.emit(Instr::Iterate { counter });
                }
                generator.jump(target);
            });
        });
    }

    pub(super) fn return_nothing(&mut self) {
        let function = self.context.program.function(self.code.function);
        let result = &function.signature.result;
        let missing = *result != Type::Void && function.name != "main";
        let value = match result {
            Type::Record(_) | Type::Soft(_) => Reg::RESULT.into(),
            _ => self.constant(if missing { UNSET & mask(width(result)) } else { 0 }),
        };
        self.emit(Instr::Return { value, missing });
    }

    fn return_statement(&mut self, value: Option<&Expr>, span: Span, is_early: bool) {
        let kind = match value {
            Some(value) => self.unless_specification(ComponentKind::Return, value),
            None => Some(ComponentKind::Jump),
        };
        self.in_component(kind, span, |generator| {
            let result = value.and_then(|value| {
                let computed = generator.value(value);
                match &value.ty {
                    Type::Void => None,
                    ty @ &Type::LONG_DOUBLE => {
                        let (role, span) = (Role::Returned, value.span);
                        let chosen = generator.relax_value(computed, role, Freedom::Free, span, ty);
                        Some(generator.write(Place::at(Reg::RESULT.into()), ty, chosen))
                    }
                    Type::Record(_) | Type::Soft(_) => {
                        let address = Reg::RESULT.into();
                        generator.write(Place::at(address), &value.ty, computed);
                        generator.relax_memory(
                            address,
                            &value.ty,
                            Role::Returned,
                            value.span,
                            false,
                        );
                        Some(address)
                    }
                    ty => Some(generator.relax(
                        computed,
                        Role::Returned,
                        Freedom::Free,
                        value.span,
                        generator.shape(ty),
                    )),
                }
            });
            let leave = |generator: &mut Self| {
                generator.clean_up();
                match result {
                    Some(value) => generator.emit(Instr::Return { value, missing: false }),
                    None => generator.return_nothing(),
                }
            };
            if is_early {
                generator.optionally(Role::Taken, Freedom::Free, span, leave);
            } else {
                leave(generator);
            }
        });
    }
}
