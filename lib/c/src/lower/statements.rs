//! Statements, and the labels that their jumps lead to.

use lang_c::ast::{self, BlockItem, Expression, ForInitializer, Identifier};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::FxHashMap;

use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Case, Expr, ExprKind, LabelId, Statement, StatementKind};
use crate::types::{IntKind, Type};
use crate::typing;

/// Where a function's jumps may lead.
#[derive(Default)]
pub(super) struct Jumps<'a> {
    label_count: u32,
    named: FxHashMap<&'a str, NamedLabel>,
    /// Innermost last.
    switches: Vec<Switch>,
    loop_depth: usize,
}

struct NamedLabel {
    id: LabelId,
    first_mention: NodeSpan,
    is_defined: bool,
}

struct Switch {
    kind: IntKind,
    /// Each with its bounds as numbers.
    cases: Vec<(i128, i128, Case)>,
    default: Option<LabelId>,
}

impl<'a> Jumps<'a> {
    fn new_label(&mut self) -> LabelId {
        self.label_count += 1;
        LabelId(self.label_count - 1)
    }

    fn named(&mut self, name: &'a Node<Identifier>) -> &mut NamedLabel {
        self.named.entry(&name.node.name).or_insert_with(|| {
            self.label_count += 1;
            let id = LabelId(self.label_count - 1);
            NamedLabel { id, first_mention: name.span, is_defined: false }
        })
    }
}

impl<'a> Lowerer<'a> {
    /// Refuses a `goto` without its label, and gives the number of labels.
    pub(super) fn check_labels(&self) -> Lowered<u32> {
        let missing = self.frame.jumps.named.iter().filter(|(_, label)| !label.is_defined);
        match missing.min_by_key(|(_, label)| label.id) {
            Some((name, label)) => {
                self.fail(label.first_mention, format!("the label '{name}' is not defined"))
            }
            None => Ok(self.frame.jumps.label_count),
        }
    }

    pub(super) fn block_items(
        &mut self,
        items: &'a [Node<BlockItem>],
        block: &mut Vec<Statement>,
    ) -> Lowered<()> {
        for item in items {
            match &item.node {
                BlockItem::Declaration(declaration) => {
                    self.declaration(&declaration.node, block)?
                }
                BlockItem::StaticAssert(assertion) => self.static_assert(assertion)?,
                BlockItem::Statement(statement) => block.push(self.statement(statement)?),
            }
        }
        Ok(())
    }

    fn statement(&mut self, written: &'a Node<ast::Statement>) -> Lowered<Statement> {
        let span = self.span(written.span);
        let jumps = &self.frame.jumps;
        let kind = match &written.node {
            ast::Statement::Expression(None) => StatementKind::Empty,
            ast::Statement::Expression(Some(value)) => {
                StatementKind::Expression(self.value(value)?)
            }
            ast::Statement::Compound(items) => {
                let mut block = Vec::with_capacity(items.len());
                self.in_scope(|this| this.block_items(items, &mut block))?;
                StatementKind::Block(block)
            }
            ast::Statement::If(Node { node: parts, .. }) => StatementKind::If {
                condition: self.condition(&parts.condition)?,
                then: self.boxed(&parts.then_statement)?,
                otherwise: parts.else_statement.as_ref().map(|it| self.boxed(it)).transpose()?,
            },
            ast::Statement::While(Node { node: parts, .. }) => StatementKind::While {
                condition: self.condition(&parts.expression)?,
                body: self.loop_body(&parts.statement)?,
            },
            ast::Statement::DoWhile(Node { node: parts, .. }) => StatementKind::DoWhile {
                body: self.loop_body(&parts.statement)?,
                condition: self.condition(&parts.expression)?,
            },
            ast::Statement::For(parts) => self.in_scope(|this| this.for_loop(&parts.node))?,
            ast::Statement::Switch(parts) => self.switch(&parts.node)?,
            ast::Statement::Labeled(Node { node: parts, .. }) => {
                StatementKind::Labeled(self.label(&parts.label)?, self.boxed(&parts.statement)?)
            }
            ast::Statement::Goto(name) => StatementKind::Goto(self.frame.jumps.named(name).id),
            ast::Statement::Continue if jumps.loop_depth == 0 => {
                return self.fail_at(span, "'continue' is not in a loop");
            }
            ast::Statement::Continue => StatementKind::Continue,
            ast::Statement::Break if jumps.loop_depth == 0 && jumps.switches.is_empty() => {
                return self.fail_at(span, "'break' is not in a loop or a switch");
            }
            ast::Statement::Break => StatementKind::Break,
            ast::Statement::Return(None) => StatementKind::Return(None),
            ast::Statement::Return(Some(value)) => {
                let result = self.own_signature().map_or(Type::Void, |own| own.result.clone());
                StatementKind::Return(Some(self.converted(value, &result)?))
            }
            ast::Statement::Asm(_) => {
                StatementKind::Expression(typing::unsupported("inline assembly", Type::Void, span))
            }
        };
        Ok(Statement { kind, span })
    }

    fn boxed(&mut self, written: &'a Node<ast::Statement>) -> Lowered<Box<Statement>> {
        self.statement(written).map(Box::new)
    }

    fn loop_body(&mut self, written: &'a Node<ast::Statement>) -> Lowered<Box<Statement>> {
        self.frame.jumps.loop_depth += 1;
        let body = self.boxed(written);
        self.frame.jumps.loop_depth -= 1;
        body
    }

    fn for_loop(&mut self, parts: &'a ast::ForStatement) -> Lowered<StatementKind> {
        let mut start = Vec::new();
        match &parts.initializer.node {
            ForInitializer::Empty => {}
            ForInitializer::Expression(value) => {
                let value = self.value(value)?;
                start.push(Statement { span: value.span, kind: StatementKind::Expression(value) });
            }
            ForInitializer::Declaration(declaration) => {
                self.declaration(&declaration.node, &mut start)?;
            }
            ForInitializer::StaticAssert(assertion) => self.static_assert(assertion)?,
        }
        Ok(StatementKind::For {
            start,
            condition: parts.condition.as_ref().map(|it| self.condition(it)).transpose()?,
            step: parts.step.as_ref().map(|step| self.value(step)).transpose()?,
            body: self.loop_body(&parts.statement)?,
        })
    }

    fn switch(&mut self, parts: &'a ast::SwitchStatement) -> Lowered<StatementKind> {
        let mut value = typing::promote(self.value(&parts.expression)?);
        if let Type::Opaque { name, .. } = value.ty {
            value = typing::unsupported(name, Type::LONG, value.span);
        }
        let Type::Int(kind) = value.ty else {
            let ty = self.describe(&value.ty);
            return self.fail_at(value.span, format!("a switch needs an integer, not '{ty}'"));
        };
        self.frame.jumps.switches.push(Switch { kind, cases: Vec::new(), default: None });
        let body = self.boxed(&parts.statement)?;
        let switch = self.frame.jumps.switches.pop();
        let (mut bounded, default) = switch.map(|it| (it.cases, it.default)).unwrap_or_default();
        let cases = bounded.iter().map(|&(.., case)| case).collect();
        bounded.sort_by_key(|&(low, ..)| low);
        if let Some(pair) = bounded.windows(2).find(|pair| pair[1].0 <= pair[0].1) {
            return self.fail_at(pair[1].2.span, "duplicate case value");
        }
        Ok(StatementKind::Switch { value, cases, default, body })
    }

    fn label(&mut self, label: &'a Node<ast::Label>) -> Lowered<LabelId> {
        match &label.node {
            ast::Label::Identifier(name) => {
                let named = self.frame.jumps.named(name);
                if !std::mem::replace(&mut named.is_defined, true) {
                    return Ok(named.id);
                }
                self.fail(name.span, format!("the label '{}' is already defined", name.node.name))
            }
            ast::Label::Case(value) => self.case(value, value),
            ast::Label::CaseRange(range) => self.case(&range.node.low, &range.node.high),
            ast::Label::Default => {
                let id = self.frame.jumps.new_label();
                match self.frame.jumps.switches.last_mut().map(|it| it.default.replace(id)) {
                    Some(None) => Ok(id),
                    Some(Some(_)) => self.fail(label.span, "the switch already has a 'default'"),
                    None => self.fail(label.span, "'default' is not in a switch"),
                }
            }
        }
    }

    fn case(
        &mut self,
        first: &'a Node<Expression>,
        last: &'a Node<Expression>,
    ) -> Lowered<LabelId> {
        let span = self.span(NodeSpan::span(first.span.start, last.span.end));
        let low = self.integer_constant(first, "a case")?;
        let high =
            if std::ptr::eq(first, last) { low } else { self.integer_constant(last, "a case")? };
        let label = self.frame.jumps.new_label();
        let Some(switch) = self.frame.jumps.switches.last_mut() else {
            return self.fail_at(span, "'case' is not in a switch");
        };
        let [low, high] = [low, high].map(|bound| super::constants::wrap(bound, switch.kind));
        let [least, most] = [low, high].map(|bits| super::constants::extend(bits, switch.kind));
        if least <= most {
            switch.cases.push((least, most, Case { low, high, label, span }));
        }
        Ok(label)
    }

    pub(super) fn statement_expression(
        &mut self,
        written: &'a Node<ast::Statement>,
        span: Span,
    ) -> Lowered<Expr> {
        let (ast::Statement::Compound(items), Some(_)) = (&written.node, self.frame.function)
        else {
            return self.fail_at(span, "a statement expression must be in a function");
        };
        let mut block = Vec::new();
        self.in_scope(|this| this.block_items(items, &mut block))?;
        let ends_in_statement =
            items.last().is_some_and(|last| matches!(last.node, BlockItem::Statement(_)));
        let value = block.last_mut().filter(|_| ends_in_statement).and_then(take_value);
        block.pop_if(|last| matches!(last.kind, StatementKind::Empty));
        let ty = value.as_ref().map_or(Type::Void, |value| value.ty.clone());
        Ok(Expr { kind: ExprKind::Statements(block, value.map(Box::new)), ty, span })
    }
}

/// Empties an expression statement, which may stand under labels.
fn take_value(statement: &mut Statement) -> Option<Expr> {
    if let StatementKind::Labeled(_, inner) = &mut statement.kind {
        return take_value(inner);
    }
    match std::mem::replace(&mut statement.kind, StatementKind::Empty) {
        StatementKind::Expression(value) => Some(value),
        other => {
            statement.kind = other;
            None
        }
    }
}
