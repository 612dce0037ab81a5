//! Statements, and the cases of a `switch`.

use lang_c::ast::{self, BlockItem, Expression, ForInitializer};
use lang_c::span::{Node, Span as NodeSpan};

use super::expressions::is_word;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Case, Expr, ExprKind, LabelId, Statement, StatementKind};
use crate::types::{IntKind, Type};
use crate::typing;

pub(super) struct Switch {
    kind: IntKind,
    /// Each with its bounds as numbers.
    cases: Vec<(i128, i128, Case)>,
    default: Option<LabelId>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn block_items(
        &mut self,
        items: &'a [Node<BlockItem>],
        block: &mut Vec<Statement>,
    ) -> Lowered<()> {
        for item in items {
            match &item.node {
                BlockItem::Declaration(declaration) => {
                    let span = self.span(declaration.span);
                    let lowered = self.recovering(span, Type::Void, |this| {
                        this.declaration(&declaration.node, block)
                    })?;
                    if let Err(refusal) = lowered {
                        block.push(Statement { kind: StatementKind::Expression(refusal), span });
                    }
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
            ast::Statement::Expression(Some(value)) => match &value.node {
                Expression::Call(call) if is_word(&call.node.callee, "__ba_local_labels") => {
                    StatementKind::Empty
                }
                Expression::Call(call) if is_word(&call.node.callee, "__ba_goto") => {
                    self.goto_address(&call.node.arguments, span)?
                }
                _ => StatementKind::Expression(self.full(value, Type::Void, Self::value)?),
            },
            ast::Statement::Compound(items) => {
                let mut block = Vec::with_capacity(items.len());
                self.block(items, &mut block)?;
                StatementKind::Block(block)
            }
            ast::Statement::If(Node { node: parts, .. }) => StatementKind::If {
                condition: self.test(&parts.condition)?,
                then: self.boxed(&parts.then_statement)?,
                otherwise: parts.else_statement.as_ref().map(|it| self.boxed(it)).transpose()?,
            },
            ast::Statement::While(Node { node: parts, .. }) => StatementKind::While {
                condition: self.test(&parts.expression)?,
                body: self.loop_body(&parts.statement)?,
            },
            ast::Statement::DoWhile(Node { node: parts, .. }) => StatementKind::DoWhile {
                body: self.loop_body(&parts.statement)?,
                condition: self.test(&parts.expression)?,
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
                StatementKind::Return(Some(
                    self.full(value, result.clone(), |this, value| this.converted(value, &result))?,
                ))
            }
            ast::Statement::Asm(_) => {
                StatementKind::Expression(typing::unsupported("inline assembly", Type::Void, span))
            }
        };
        Ok(Statement { kind, span })
    }

    fn block(&mut self, items: &'a [Node<BlockItem>], block: &mut Vec<Statement>) -> Lowered<()> {
        self.in_scope(|this| this.with_local_labels(items, |this| this.block_items(items, block)))
    }

    fn test(&mut self, written: &'a Node<Expression>) -> Lowered<Expr> {
        self.full(written, Type::INT, Self::condition)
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
                let value = self.full(value, Type::Void, Self::value)?;
                start.push(Statement { span: value.span, kind: StatementKind::Expression(value) });
            }
            ForInitializer::Declaration(declaration) => {
                self.declaration(&declaration.node, &mut start)?;
            }
            ForInitializer::StaticAssert(assertion) => self.static_assert(assertion)?,
        }
        Ok(StatementKind::For {
            start,
            condition: parts.condition.as_ref().map(|it| self.test(it)).transpose()?,
            step: parts
                .step
                .as_ref()
                .map(|step| self.full(step, Type::Void, Self::value))
                .transpose()?,
            body: self.loop_body(&parts.statement)?,
        })
    }

    fn switch(&mut self, parts: &'a ast::SwitchStatement) -> Lowered<StatementKind> {
        let mut value = typing::promote(self.full(&parts.expression, Type::INT, Self::value)?);
        if let Type::Opaque { name, .. } = value.ty {
            value = typing::unsupported(name, Type::LONG, value.span);
        } else if typing::is_whole(&value.ty) && !value.ty.is_integer() {
            value = typing::unsupported("a switch on an `__int128`", Type::LONG, value.span);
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
            ast::Label::Identifier(name) => self.define_label(name),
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
        self.block(items, &mut block)?;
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
