//! Named labels: their scopes, their addresses, and the jumps to an address.

use lang_c::ast::{self, BlockItem, Expression, Identifier};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::FxHashMap;

use super::expressions::is_word;
use super::statements::Switch;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Expr, ExprKind, LabelId, StatementKind};
use crate::types::Type;

/// Where a function's jumps may lead.
#[derive(Default)]
pub(super) struct Jumps<'a> {
    label_count: u32,
    /// By name, and by the block that declares it with `__label__`, or else 0.
    named: FxHashMap<(&'a str, usize), NamedLabel>,
    /// What `__label__` has declared in the enclosing blocks, innermost last.
    local: Vec<(&'a str, usize)>,
    pub addressed: Vec<LabelId>,
    /// Innermost last.
    pub switches: Vec<Switch>,
    pub loop_depth: usize,
}

pub(super) struct NamedLabel {
    pub id: LabelId,
    first_mention: NodeSpan,
    is_defined: bool,
}

impl<'a> Jumps<'a> {
    pub fn new_label(&mut self) -> LabelId {
        self.label_count += 1;
        LabelId(self.label_count - 1)
    }

    pub fn count(&self) -> u32 {
        self.label_count
    }

    pub fn named(&mut self, name: &'a Node<Identifier>) -> &mut NamedLabel {
        let word = name.node.name.as_str();
        let key = self.local.iter().rfind(|it| it.0 == word).copied().unwrap_or((word, 0));
        self.named.entry(key).or_insert_with(|| {
            self.label_count += 1;
            let id = LabelId(self.label_count - 1);
            NamedLabel { id, first_mention: name.span, is_defined: false }
        })
    }
}

/// The reader spells `__label__ a, b;` as `__ba_local_labels(__ba_label.a, __ba_label.b);`.
fn local_labels(item: &Node<BlockItem>) -> Option<impl Iterator<Item = &str>> {
    let BlockItem::Statement(statement) = &item.node else { return None };
    let ast::Statement::Expression(Some(value)) = &statement.node else { return None };
    let Expression::Call(call) = &value.node else { return None };
    let names = call.node.arguments.iter().filter_map(|argument| match &argument.node {
        Expression::Member(member) => Some(member.node.identifier.node.name.as_str()),
        _ => None,
    });
    is_word(&call.node.callee, "__ba_local_labels").then_some(names)
}

impl<'a> Lowerer<'a> {
    /// Refuses a `goto` without its label, and gives the number of labels.
    pub(super) fn check_labels(&self) -> Lowered<u32> {
        let missing = self.frame.jumps.named.iter().filter(|(_, label)| !label.is_defined);
        match missing.min_by_key(|(_, label)| label.id) {
            Some(((name, _), label)) => {
                self.fail(label.first_mention, format!("the label '{name}' is not defined"))
            }
            None => Ok(self.frame.jumps.label_count),
        }
    }

    pub(super) fn define_label(&mut self, name: &'a Node<Identifier>) -> Lowered<LabelId> {
        let named = self.frame.jumps.named(name);
        if !std::mem::replace(&mut named.is_defined, true) {
            return Ok(named.id);
        }
        self.fail(name.span, format!("the label '{}' is already defined", name.node.name))
    }

    /// Does `work` with the labels that the block of `items` declares for itself.
    pub(super) fn with_local_labels(
        &mut self,
        items: &'a [Node<BlockItem>],
        work: impl FnOnce(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        let outer = self.frame.jumps.local.len();
        let names = items.iter().map_while(local_labels).flatten();
        self.frame.jumps.local.extend(names.map(|name| (name, items[0].span.start)));
        let result = work(self);
        self.frame.jumps.local.truncate(outer);
        result
    }

    pub(super) fn label_address(
        &mut self,
        name: &'a Node<Identifier>,
        span: Span,
    ) -> Lowered<Expr> {
        if self.frame.function.is_none() {
            return self.fail_at(span, "a label's address can be taken only in its function");
        }
        let jumps = &mut self.frame.jumps;
        let id = jumps.named(name).id;
        let index = jumps.addressed.iter().position(|&known| known == id).unwrap_or_else(|| {
            jumps.addressed.push(id);
            jumps.addressed.len() - 1
        });
        Ok(Expr { kind: ExprKind::Constant(index as u64 + 1), ty: Type::Void.pointer_to(), span })
    }

    /// The reader spells `goto *address;` as `__ba_goto(address);`.
    pub(super) fn goto_address(
        &mut self,
        operands: &'a [Node<Expression>],
        span: Span,
    ) -> Lowered<StatementKind> {
        let address = match operands {
            [only] => self.value(only)?,
            _ => self.comma(operands, span)?,
        };
        let number = crate::typing::convert(address, &Type::SIZE, self.records());
        Ok(StatementKind::GotoAddress(self.placed(span, number)?))
    }
}
