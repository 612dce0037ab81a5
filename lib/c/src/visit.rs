//! The direct parts of expressions and statements, from which any walk of the tree can be built.

use std::collections::BTreeSet;

use crate::tree::{Expr, ExprKind, FunctionId, Initializer, Program, Statement, StatementKind};

/// Defines the shared or the mutable accessors, so that the two cannot drift apart.
macro_rules! accessors {
    ($children:ident, $expressions:ident, $iter:ident, $as_ref:ident, $as_deref:ident $(, $mut:tt)?) => {
        impl Initializer {
            /// The values that it stores, in order.
            pub fn $expressions(&$($mut)? self) -> Vec<&$($mut)? Expr> {
                match self {
                    Initializer::Value(value) => vec![value],
                    Initializer::Parts(parts) => {
                        parts.$iter().map(|part| &$($mut)? part.value).collect()
                    }
                }
            }
        }

        impl Expr {
            /// The direct sub-expressions in source order, a pointer before its index.
            /// Of a statement expression, only the value.
            pub fn $children(&$($mut)? self) -> Vec<&$($mut)? Expr> {
                use ExprKind::*;
                match &$($mut)? self.kind {
                    Local(_) | Global(_) | Constant(_) | Function(_) | Old | ExtraArguments
                    | SoftConstant(_) | Unsupported(_) => Vec::new(),
                    Deref(only)
                    | Load(only)
                    | AddressOf(only)
                    | Unary(_, only)
                    | Assume(only)
                    | Probe(_, only)
                    | Member { base: only, .. }
                    | Cast { operand: only, .. }
                    | Assert { condition: only, .. } => vec![only],
                    Index { pointer: left, index: right }
                    | PointerAdd { pointer: left, index: right, .. }
                    | Assign { target: left, value: right, .. }
                    | Binary(_, left, right)
                    | Logical(_, left, right)
                    | PointerDifference(left, right)
                    | Comma(left, right) => vec![left, right],
                    Conditional { condition, then, otherwise } => vec![condition, then, otherwise],
                    Call { callee, arguments } => {
                        std::iter::once(&$($mut)? **callee).chain(arguments).collect()
                    }
                    Literal(_, initializer) => initializer.$expressions(),
                    Statements(_, value) => value.$as_deref().into_iter().collect(),
                }
            }
        }

        impl Statement {
            /// The direct sub-statements in source order, not those inside its expressions.
            pub fn $children(&$($mut)? self) -> Vec<&$($mut)? Statement> {
                use StatementKind::*;
                match &$($mut)? self.kind {
                    Empty | Expression(_) | Declare(..) | Goto(_) | Break | Continue
                    | Return(_) | Cleanup(..) | GotoAddress(_) => Vec::new(),
                    Block(statements) => statements.$iter().collect(),
                    If { then, otherwise, .. } => {
                        std::iter::once(&$($mut)? **then).chain(otherwise.$as_deref()).collect()
                    }
                    For { start, body, .. } => start.$iter().chain([&$($mut)? **body]).collect(),
                    While { body, .. } | DoWhile { body, .. } | Switch { body, .. }
                    | Labeled(_, body) => vec![body],
                }
            }

            /// Its own outermost expressions in source order, not those of its sub-statements.
            pub fn $expressions(&$($mut)? self) -> Vec<&$($mut)? Expr> {
                use StatementKind::*;
                match &$($mut)? self.kind {
                    Empty | Block(_) | Labeled(..) | Goto(_) | Break | Continue | Return(None)
                    | Declare(_, None) => Vec::new(),
                    Expression(only)
                    | Cleanup(_, only)
                    | GotoAddress(only)
                    | Return(Some(only))
                    | If { condition: only, .. }
                    | While { condition: only, .. }
                    | DoWhile { condition: only, .. }
                    | Switch { value: only, .. } => vec![only],
                    Declare(_, Some(initializer)) => initializer.$expressions(),
                    For { condition, step, .. } => {
                        condition.$as_ref().into_iter().chain(step).collect()
                    }
                }
            }
        }
    };
}

accessors!(children, expressions, iter, as_ref, as_deref);
accessors!(children_mut, expressions_mut, iter_mut, as_mut, as_deref_mut, mut);

impl Expr {
    /// This expression and all those in it, outermost first, but for those of inner statements.
    pub fn all_parts(&self) -> Vec<&Expr> {
        let (mut found, mut waiting) = (Vec::new(), vec![self]);
        while let Some(expr) = waiting.pop() {
            found.push(expr);
            waiting.extend(expr.children().into_iter().rev());
        }
        found
    }
}

impl Statement {
    /// This statement and all those in it, outermost first, also in statement expressions.
    pub fn all_statements(&self) -> Vec<&Statement> {
        let (mut found, mut waiting) = (Vec::new(), vec![self]);
        while let Some(statement) = waiting.pop() {
            found.push(statement);
            waiting.extend(statement.children().into_iter().rev());
            for expr in statement.expressions().into_iter().flat_map(Expr::all_parts) {
                if let ExprKind::Statements(inner, _) = &expr.kind {
                    waiting.extend(inner.iter().rev());
                }
            }
        }
        found
    }

    /// The expressions of `all_statements`, with all their parts.
    pub fn all_expressions(&self) -> Vec<&Expr> {
        let statements = self.all_statements().into_iter();
        statements.flat_map(Statement::expressions).flat_map(Expr::all_parts).collect()
    }
}

impl Program {
    /// The functions that `start` names, those that they name, and so on. It is among them only if
    /// it may be recursive.
    pub fn reachable_from(&self, start: FunctionId) -> BTreeSet<FunctionId> {
        let (mut found, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(function) = waiting.pop() {
            for expr in
                self.function(function).body.iter().flat_map(|it| it.block.all_expressions())
            {
                if let ExprKind::Function(named) = expr.kind
                    && found.insert(named)
                {
                    waiting.push(named);
                }
            }
        }
        found
    }
}
