//! Where edits can go: each component with its statement, its neighbours and the locals in scope.

use bugassist_c::source::{Sources, Span};
use bugassist_c::tree::{
    AssignForm, Body, Expr, ExprKind, FunctionId, LocalId, Program, Statement, StatementKind,
    UnaryOp,
};
use bugassist_c::typing::strip_implicit;
use bugassist_ir::Executable;
use bugassist_ir::component::ComponentId;
use rustc_hash::FxHashMap;

use crate::change::Change;
use crate::edit::{Edit, Kind, Part, replacing};
use crate::fragment::{Fragment, Level, Operator, Writer, would_fuse};
use crate::patch::Replacement;

#[derive(Clone)]
pub struct Place<'a> {
    pub executable: &'a Executable,
    pub component: ComponentId,
    pub span: Span,
    pub function: FunctionId,
    pub body: &'a Body,
    /// The statement that it is, or whose condition or step it is.
    pub statement: &'a Statement,
    pub roots: Vec<&'a Expr>,
    pub usage: Usage,
    /// Oldest first.
    pub locals: Vec<LocalId>,
    /// Set for the first place of a statement that stands on its own.
    pub anchor: Option<Anchor<'a>>,
    pub in_loop: bool,
    pub in_switch: bool,
}

/// A statement that can be removed, guarded or given a neighbour.
#[derive(Clone, Copy)]
pub struct Anchor<'a> {
    pub statement: &'a Statement,
    /// Otherwise it is the whole body of a branch or a loop.
    pub in_block: bool,
    pub previous: Option<&'a Statement>,
    pub next: Option<&'a Statement>,
}

/// What becomes of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Value,
    /// Only whether it is zero matters.
    Truth,
    Effect,
    /// It is assigned to, or its address is taken.
    Target,
}

/// An expression that the user's text spells.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub expr: &'a Expr,
    pub parent: Option<&'a Expr>,
    pub usage: Usage,
    /// The least level that can stand here without new parentheses.
    pub needs: Level,
}

impl<'a> Place<'a> {
    pub fn program(&self) -> &'a Program {
        &self.executable.program
    }

    pub fn sources(&self) -> &'a Sources {
        &self.executable.program.sources
    }

    pub fn text(&self, span: Span) -> &'a str {
        self.sources().text(span)
    }

    pub fn writer(&self) -> Writer<'a> {
        Writer::new(self.program(), self.span)
    }

    pub fn part(&self, kind: Kind, description: String) -> Part {
        Part { span: self.span, component: Some(self.component), kind, description }
    }

    /// Outermost first.
    pub fn nodes(&self) -> Vec<Node<'a>> {
        let mut found = Vec::new();
        for root in &self.roots {
            let node =
                Node { expr: root, parent: None, usage: self.usage, needs: Level::Assignment };
            self.collect(node, &mut found);
        }
        found
    }

    fn collect(&self, node: Node<'a>, found: &mut Vec<Node<'a>>) {
        let expr = strip_implicit(node.expr);
        let is_new = expr.span.exact
            && !matches!(expr.kind, ExprKind::Old | ExprKind::Function(_))
            && found.iter().all(|known| known.expr.span != expr.span);
        if is_new {
            let needs = if self.is_enclosed(expr.span) { Level::Assignment } else { node.needs };
            found.push(Node { expr, needs, ..node });
        }
        for child in expr.children() {
            let (usage, needs) = context(expr, node.usage, child);
            self.collect(Node { expr: child, parent: Some(expr), usage, needs }, found);
        }
    }

    fn is_enclosed(&self, span: Span) -> bool {
        let (before, after) = self.around(span);
        before.trim_end().ends_with('(') && after.trim_start().starts_with(')')
    }

    /// `span` with the parentheses right around it, unless they belong to a call or a statement.
    fn with_own_parentheses(&self, span: Span) -> Option<Span> {
        let (before, after) = self.around(span);
        let head = before.strip_suffix('(')?.trim_end();
        let is_own =
            head.ends_with("return") || head.ends_with(|last: char| "(,=&|?:".contains(last));
        (is_own && after.starts_with(')')).then(|| Span {
            start: span.start - 1,
            end: span.end + 1,
            ..span
        })
    }

    /// The file's text before and after `span`.
    pub fn around(&self, span: Span) -> (&'a str, &'a str) {
        let text = &self.sources().file(span.file).text;
        (&text[..span.start as usize], &text[span.end as usize..])
    }

    pub fn replace(&self, node: &Node, new: &Fragment, kind: Kind) -> Edit {
        let mut text = new.at(node.needs);
        // `(c)` becomes `!(c)`, not `(!(c))`.
        let reused = self
            .with_own_parentheses(node.expr.span)
            .filter(|&outer| new.level >= Level::Prefix && text.contains(self.text(outer)));
        let span = reused.unwrap_or(node.expr.span);
        let part = self.part(kind, replacing(self.text(span), &text));
        let (before, after) = self.around(span);
        if would_fuse(before, &text) {
            text.insert(0, ' ');
        }
        if would_fuse(&text, after) {
            text.push(' ');
        }
        let change = Change::expression(self.function, node.expr, new.expr.clone());
        Edit::new(part, vec![Replacement::new(span, text)], Some(change))
    }

    /// Whether `statement` holds an assertion or a piece of a harness.
    pub fn has_specification(&self, statement: &Statement) -> bool {
        let roles = &self.executable.roles;
        statements(statement)
            .iter()
            .flat_map(|inner| inner.expressions())
            .any(|expr| roles.is_specification(expr) || roles.only_checks(expr))
    }
}

fn context(parent: &Expr, parent_usage: Usage, child: &Expr) -> (Usage, Level) {
    let is = |other: &Expr| std::ptr::eq(strip_implicit(other), strip_implicit(child));
    let (usage, needs) = match (&parent.kind, Operator::of(parent)) {
        (_, Some((operator, left, _))) => {
            let is_logical = matches!(operator, Operator::Logical(_));
            let usage = if is_logical { Usage::Truth } else { Usage::Value };
            (usage, operator.operand_levels()[usize::from(!is(left))])
        }
        (ExprKind::Unary(UnaryOp::Not, _), _) => (Usage::Truth, Level::Prefix),
        (ExprKind::Unary(..) | ExprKind::Cast { .. }, _) => (Usage::Value, Level::Prefix),
        (ExprKind::AddressOf(_), _) => (Usage::Target, Level::Prefix),
        (ExprKind::Conditional { condition, .. }, _) if is(condition) => (Usage::Truth, Level::Or),
        (ExprKind::Conditional { .. }, _) => (Usage::Value, Level::Conditional),
        (ExprKind::Comma(left, _), _) if is(left) => (Usage::Effect, Level::Assignment),
        (ExprKind::Comma(..), _) => (parent_usage, Level::Assignment),
        (ExprKind::Assign { target, form, .. }, _) if is(target) => (
            Usage::Target,
            if *form == AssignForm::Postfix { Level::Primary } else { Level::Prefix },
        ),
        (ExprKind::Index { pointer, .. }, _) if is(pointer) => (Usage::Value, Level::Primary),
        (ExprKind::Member { .. }, _) => (Usage::Target, Level::Primary),
        (ExprKind::Deref(_), _) => return (Usage::Value, Level::Primary),
        _ => (Usage::Value, Level::Assignment),
    };
    // The parent is a macro's body, or the operation inside a compound assignment.
    (usage, if parent.span.exact { needs } else { Level::Assignment })
}

/// `root` and every statement inside it, in source order.
pub fn statements(root: &Statement) -> Vec<&Statement> {
    let (mut found, mut pending) = (Vec::new(), vec![root]);
    while let Some(statement) = pending.pop() {
        found.push(statement);
        pending.extend(statement.children().into_iter().rev());
    }
    found
}

/// `root` and every expression inside it, outermost first.
pub fn expressions(root: &Expr) -> Vec<&Expr> {
    let (mut found, mut pending) = (Vec::new(), vec![root]);
    while let Some(expr) = pending.pop() {
        found.push(expr);
        pending.extend(expr.children().into_iter().rev());
    }
    found
}

/// Every place in a function of the user's, in source order.
pub fn places(executable: &Executable) -> Vec<Place<'_>> {
    let components = executable.components.iter().enumerate();
    let components =
        components.map(|(index, found)| (found.span, ComponentId(index as u32))).collect();
    let mut found = Vec::new();
    for (function, body) in executable.program.user_functions() {
        let locals = (0..body.parameter_count as u32).map(LocalId).collect();
        let mut walk = Walk {
            executable,
            components: &components,
            function,
            body,
            locals,
            anchor: None,
            loops: 0,
            switches: 0,
            found: &mut found,
        };
        walk.statement(&body.block, None);
    }
    found
}

struct Walk<'a, 'w> {
    executable: &'a Executable,
    components: &'w FxHashMap<Span, ComponentId>,
    function: FunctionId,
    body: &'a Body,
    locals: Vec<LocalId>,
    /// Waits for the statement's first place.
    anchor: Option<Anchor<'a>>,
    loops: u32,
    switches: u32,
    found: &'w mut Vec<Place<'a>>,
}

impl<'a> Walk<'a, '_> {
    fn add(&mut self, statement: &'a Statement, span: Span, roots: Vec<&'a Expr>, usage: Usage) {
        let anchor = self.anchor.take();
        let Some(&component) = self.components.get(&span) else { return };
        self.found.push(Place {
            executable: self.executable,
            component,
            span,
            function: self.function,
            body: self.body,
            statement,
            roots,
            usage,
            locals: self.locals.clone(),
            anchor: anchor.filter(|anchor| anchor.statement.span.exact),
            in_loop: self.loops > 0,
            in_switch: self.switches > 0,
        });
    }

    fn add_own(&mut self, statement: &'a Statement, expr: &'a Expr, usage: Usage) {
        self.add(statement, expr.span, vec![expr], usage);
    }

    fn body(&mut self, statement: &'a Statement) {
        let anchor = Anchor { statement, in_block: false, previous: None, next: None };
        self.statement(statement, Some(anchor));
    }

    fn loop_body(&mut self, statement: &'a Statement) {
        self.loops += 1;
        self.body(statement);
        self.loops -= 1;
    }

    /// A loop or a branch that does nothing but assert is part of the assertion.
    fn only_specifies(&self, statement: &Statement) -> bool {
        let inner = match &statement.kind {
            StatementKind::Expression(expr) => {
                let roles = &self.executable.roles;
                return roles.is_specification(expr) || roles.only_checks(expr);
            }
            StatementKind::For { body, .. } => vec![&**body],
            _ => statement.children(),
        };
        !inner.is_empty() && inner.into_iter().all(|inner| self.only_specifies(inner))
    }

    fn statement(&mut self, statement: &'a Statement, anchor: Option<Anchor<'a>>) {
        if self.only_specifies(statement) {
            return;
        }
        let scope = self.locals.len();
        self.anchor = anchor;
        match &statement.kind {
            StatementKind::Empty | StatementKind::Cleanup(..) => {}
            StatementKind::Declare(local, _) => {
                self.anchor = None;
                self.add(statement, statement.span, statement.expressions(), Usage::Value);
                return self.locals.push(*local);
            }
            StatementKind::Expression(expr) => {
                self.add(statement, statement.span, vec![expr], Usage::Effect)
            }
            StatementKind::Return(_)
            | StatementKind::Goto(_)
            | StatementKind::GotoAddress(_)
            | StatementKind::Break
            | StatementKind::Continue => {
                self.add(statement, statement.span, statement.expressions(), Usage::Value)
            }
            StatementKind::Block(inner) => {
                for (index, statement) in inner.iter().enumerate() {
                    let (previous, next) = (inner[..index].last(), inner.get(index + 1));
                    self.statement(
                        statement,
                        Some(Anchor { statement, in_block: true, previous, next }),
                    );
                }
            }
            StatementKind::Labeled(_, inner) => {
                self.statement(inner, anchor.map(|anchor| Anchor { statement: inner, ..anchor }))
            }
            StatementKind::If { condition, then, otherwise } => {
                self.add_own(statement, condition, Usage::Truth);
                self.body(then);
                otherwise.iter().for_each(|otherwise| self.body(otherwise));
            }
            StatementKind::While { condition, body }
            | StatementKind::DoWhile { body, condition } => {
                self.add_own(statement, condition, Usage::Truth);
                self.loop_body(body);
            }
            StatementKind::For { start, condition, step, body } => {
                for first in start {
                    let anchor = self.anchor.take();
                    let is_declaration = matches!(first.kind, StatementKind::Declare(..));
                    self.statement(first, anchor.filter(|_| !is_declaration));
                    self.anchor = anchor.filter(|_| is_declaration);
                }
                condition.iter().for_each(|expr| self.add_own(statement, expr, Usage::Truth));
                step.iter().for_each(|expr| self.add_own(statement, expr, Usage::Effect));
                self.loop_body(body);
            }
            StatementKind::Switch { value, body, .. } => {
                self.add_own(statement, value, Usage::Value);
                self.switches += 1;
                self.body(body);
                self.switches -= 1;
            }
        }
        self.locals.truncate(scope);
    }
}
