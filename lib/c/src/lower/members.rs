//! Which units are linked: all that are no library's, and of a library's those that define a name
//! that is still needed. So a test may include a library's C file, or have its own version of one.

use std::collections::BTreeSet;
use std::sync::Arc;

use lang_c::ast::{
    Declaration, Declarator, Expression, FunctionDefinition, ParameterDeclaration, Statement,
    StorageClassSpecifier,
};
use lang_c::span::Span as NodeSpan;
use lang_c::visit::{self, Visit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowered;
use super::declarators::{declared_name, function_suffix};
use super::link::{Definitions, storage_class, wrapped_name};
use crate::library::unit_defining;
use crate::options::Compilation;
use crate::read::{Parsed, Reading};

/// In their own order. A member that does not compile matters only if it may be needed.
pub(crate) fn linked_units<'a>(
    units: &'a [Compilation],
    readings: &'a [Reading],
) -> Lowered<Vec<(&'a Compilation, &'a Arc<Parsed>)>> {
    let parsed = |index: usize| readings[index].parsed().map_err(Clone::clone);
    let (members, mut linked): (Vec<usize>, Vec<usize>) =
        (0..units.len()).partition(|&index| units[index].is_member);
    if !members.is_empty() {
        let wrapped = units.iter().flat_map(|unit| unit.flags.wrapped.clone()).collect();
        let mut definers: FxHashMap<&str, usize> = FxHashMap::default();
        for &index in linked.iter().chain(&members) {
            let Ok(unit) = readings[index].parsed() else { continue };
            for name in Definitions::of(unit.items()).external {
                definers.entry(name).or_insert(index);
            }
        }
        let (mut defined, mut missing) = (FxHashSet::default(), FxHashSet::default());
        let mut needed = vec!["main".to_owned()];
        let mut passed = 0;
        loop {
            for &index in &linked[passed..] {
                let (unit, mut used) = (parsed(index)?, Used::default());
                let own = Definitions::of(unit.items());
                unit.items().for_each(|it| used.visit_external_declaration(&it.node, &it.span));
                let foreign = used.names.into_iter().filter(|name| !own.defines(name));
                needed.extend(foreign.map(|name| wrapped_name(name, &wrapped).into_owned()));
                defined.extend(own.external);
            }
            passed = linked.len();
            let Some(name) = needed.pop() else { break };
            match definers.get(&*name) {
                _ if defined.contains(&*name) => {}
                Some(&index) => linked.push(index),
                None => drop(missing.insert(name)),
            }
        }
        let is_missing = |name: &str| missing.contains(name) && unit_defining(name).is_none();
        let is_wanted = |&index: &usize| {
            readings[index].parsed().is_err() && readings[index].may_define(is_missing)
        };
        linked.extend(members.into_iter().find(is_wanted));
        linked.sort_by_key(|&index| (units[index].is_member, index));
    }
    linked.into_iter().map(|index| Ok((&units[index], parsed(index)?))).collect()
}

/// The names in expressions that are no parameter's or local's.
#[derive(Default)]
struct Used<'a> {
    names: BTreeSet<&'a str>,
    /// Those in sight, while a function is visited.
    locals: Option<Vec<&'a str>>,
}

impl<'a> Used<'a> {
    fn declare(&mut self, declarator: &'a Declarator) {
        self.locals.iter_mut().for_each(|locals| locals.extend(declared_name(declarator)));
    }
}

impl<'a> Visit<'a> for Used<'a> {
    fn visit_function_definition(&mut self, function: &'a FunctionDefinition, at: &'a NodeSpan) {
        self.locals = Some(Vec::new());
        visit::visit_function_definition(self, function, at);
        self.locals = None;
    }

    fn visit_parameter_declaration(&mut self, one: &'a ParameterDeclaration, _: &'a NodeSpan) {
        one.declarator.iter().for_each(|declarator| self.declare(&declarator.node));
    }

    fn visit_statement(&mut self, statement: &'a Statement, at: &'a NodeSpan) {
        let outer = self.locals.as_ref().map_or(0, Vec::len);
        visit::visit_statement(self, statement, at);
        self.locals.iter_mut().for_each(|locals| locals.truncate(outer));
    }

    fn visit_declaration(&mut self, declaration: &'a Declaration, at: &'a NodeSpan) {
        if storage_class(&declaration.specifiers) != Some(&StorageClassSpecifier::Extern) {
            let declarators = declaration.declarators.iter().map(|one| &one.node.declarator.node);
            declarators.filter(|it| function_suffix(it).is_none()).for_each(|it| self.declare(it));
        }
        visit::visit_declaration(self, declaration, at);
    }

    fn visit_expression(&mut self, expression: &'a Expression, at: &'a NodeSpan) {
        let Expression::Identifier(name) = expression else {
            return visit::visit_expression(self, expression, at);
        };
        if !self.locals.as_ref().is_some_and(|locals| locals.contains(&&*name.node.name)) {
            self.names.insert(&name.node.name);
        }
    }
}
