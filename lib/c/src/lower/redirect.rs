//! What the linker does with `symbols`: it lists the constructors, joins the objects of a section
//! into one, and points each alias and each undefined weak name at what it stands for.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowered;
use super::layout::alignment;
use super::link::{Linker, blank_global};
use super::symbols::{DEFAULT_PRIORITY, Entity, Placed};
use crate::source::Span;
use crate::tree::{
    Constant, Expr, ExprKind, FunctionId, GlobalId, GlobalKind, Program, Statement, StaticValue,
};
use crate::types::{IntKind, Length, Type};
use crate::typing::int_constant;

/// The address that takes the place of each redirected name's.
type Targets = FxHashMap<Entity, Constant>;

impl Linker {
    /// Comes before the library is complete, because start-up uses it.
    pub(super) fn add_startup(&mut self) -> Lowered<()> {
        let mut constructors = std::mem::take(&mut self.symbols.constructors);
        let mut destructors = std::mem::take(&mut self.symbols.destructors);
        for Placed { section, object, .. } in &self.symbols.placed {
            let (name, priority) = match section.rsplit_once('.') {
                Some((name, digits)) if let Ok(priority) = digits.parse() => (name, priority),
                _ => (section.as_str(), DEFAULT_PRIORITY),
            };
            let (list, priority) = match name {
                ".preinit_array" => (&mut constructors, 0),
                ".init_array" | ".ctors" => (&mut constructors, priority),
                ".fini_array" | ".dtors" => (&mut destructors, priority),
                _ => continue,
            };
            for value in &self.program.global(*object).initial {
                if let Constant::Function(function) = value.value {
                    list.push((priority, function));
                }
            }
        }
        if constructors.is_empty() && destructors.is_empty() {
            return Ok(());
        }
        self.program.startup = self.library_function("__ba_startup")?;
        constructors.sort_by_key(|&(priority, _)| priority);
        destructors.sort_by_key(|&(priority, _)| priority);
        destructors.reverse();
        self.fill_list("__ba_constructors", &constructors);
        self.fill_list("__ba_destructors", &destructors);
        Ok(())
    }

    fn fill_list(&mut self, name: &str, functions: &[(u32, FunctionId)]) {
        let Some(list) = self.program.globals.iter_mut().rfind(|it| it.name == name) else {
            return;
        };
        let (ty, span) = (list.ty.innermost().clone(), list.written.declarator);
        let value = |(index, &(_, function))| StaticValue {
            offset: 8 * index,
            ty: ty.clone(),
            bits: None,
            value: Constant::Function(function),
            span,
        };
        let count = functions.len() as u64 + 1;
        list.initial = (0u64..).zip(functions).map(value).collect();
        (list.kind, list.has_initializer) = (GlobalKind::Variable, true);
        (list.ty, list.size) = (Type::Array(Arc::new(ty), Length::Fixed(count)), 8 * count);
    }

    /// Comes last, when it is known what is defined.
    pub(super) fn redirect_symbols(&mut self) {
        let mut targets = Targets::default();
        self.join_sections(&mut targets);
        let Linker { program, symbols, .. } = self;
        for &(alias, _) in &symbols.aliases {
            let next = |entity: &Entity| {
                symbols.aliases.iter().find(|(alias, _)| alias == entity).map(|it| it.1)
            };
            // The bound ends a cycle of aliases.
            let mut chain = std::iter::successors(next(&alias), next).take(symbols.aliases.len());
            let is_known =
                |it: &Entity| definition(program, *it).is_some() || targets.contains_key(it);
            let is_own = definition(program, alias).is_some_and(|at| program.sources.is_user(at));
            if let Some(target) = chain.find(is_known).filter(|_| !is_own) {
                let address = targets.get(&target).copied().unwrap_or(match target {
                    Entity::Function(id) => Constant::Function(id),
                    Entity::Object(id) => Constant::Address(id, 0),
                });
                targets.insert(alias, address);
            }
        }
        for &entity in &symbols.weak {
            // Programs ask for these weakly to learn whether threads exist. The machine has them.
            let is_built_in = matches!(entity, Entity::Function(id)
                if program.function(id).name.starts_with("pthread_"));
            if definition(program, entity).is_none() && !is_built_in {
                targets.entry(entity).or_insert(Constant::Bits(0));
            }
        }
        if !targets.is_empty() {
            redirect_all(program, &targets);
        }
    }

    /// A program that names a section's bounds walks from one of its objects to the next.
    fn join_sections(&mut self, targets: &mut Targets) {
        let placed = std::mem::take(&mut self.symbols.placed);
        let mut seen = FxHashSet::default();
        for name in placed.iter().map(|it| &it.section).filter(|name| seen.insert(*name)) {
            let bounds = ["__start_", "__stop_"].map(|prefix| {
                let mut globals = self.program.globals.iter();
                let found = globals.position(|it| it.name.strip_prefix(prefix) == Some(name));
                found.map(|index| Entity::Object(GlobalId(index as u32)))
            });
            if bounds == [None, None] {
                continue;
            }
            let members = placed.iter().filter(|it| it.section == *name).collect();
            let whole = self.join(name, members, targets);
            let offsets = [0, self.program.global(whole).size as i64];
            for (bound, offset) in bounds.into_iter().zip(offsets) {
                targets.extend(bound.map(|bound| (bound, Constant::Address(whole, offset))));
            }
        }
    }

    fn join(&mut self, name: &str, members: Vec<&Placed>, targets: &mut Targets) -> GlobalId {
        let first = self.program.global(members[0].object);
        let (mut element, span) = (first.ty.clone(), first.written.declarator);
        let whole = GlobalId(self.program.globals.len() as u32);
        let (mut size, mut initial) = (0u64, Vec::new());
        for member in members {
            let global = &mut self.program.globals[member.object.0 as usize];
            if std::mem::replace(&mut global.kind, GlobalKind::Undefined) == GlobalKind::Undefined {
                continue;
            }
            // gcc aligns a large aggregate more than its type asks, and so leaves gaps.
            let extra = [32, 16].into_iter().find(|&least| global.size >= least).unwrap_or(1);
            let natural = alignment(&global.ty, &self.program.records);
            let start = size.next_multiple_of(member.align.unwrap_or(natural.max(extra)));
            if global.ty != element || start != size {
                element = Type::Int(IntKind::UnsignedChar);
            }
            let values = std::mem::take(&mut global.initial).into_iter();
            initial.extend(values.map(|one| StaticValue { offset: start + one.offset, ..one }));
            targets.insert(Entity::Object(member.object), Constant::Address(whole, start as i64));
            size = start + std::mem::take(&mut global.size);
        }
        let count = size / element.size(&self.program.records).unwrap_or(1).max(1);
        let ty = Type::Array(Arc::new(element), Length::Fixed(count));
        let mut global =
            blank_global(&format!("__start_{name}"), GlobalKind::Variable, ty, size, span);
        (global.initial, global.has_initializer) = (initial, true);
        self.add_global(global)
    }
}

/// Where it is defined, if it is.
fn definition(program: &Program, entity: Entity) -> Option<Span> {
    match entity {
        Entity::Function(id) => {
            program.function(id).body.as_ref().map(|_| program.function(id).span)
        }
        Entity::Object(id) => {
            let global = program.global(id);
            (global.kind != GlobalKind::Undefined).then_some(global.written.declarator)
        }
    }
}

fn redirect_all(program: &mut Program, targets: &Targets) {
    for value in program.globals.iter_mut().flat_map(|global| &mut global.initial) {
        let (entity, offset) = match value.value {
            Constant::Function(id) => (Entity::Function(id), 0),
            Constant::Address(id, offset) => (Entity::Object(id), offset),
            Constant::Bits(_) => continue,
        };
        value.value = match targets.get(&entity) {
            Some(&Constant::Address(id, start)) => {
                Constant::Address(id, start.wrapping_add(offset))
            }
            target => target.copied().unwrap_or(value.value),
        };
    }
    let types: Vec<Type> = program.globals.iter().map(|global| global.ty.clone()).collect();
    for body in program.functions.iter_mut().filter_map(|function| function.body.as_mut()) {
        Redirection { targets, types: &types }.statement(&mut body.block);
    }
}

struct Redirection<'a> {
    targets: &'a Targets,
    /// Of each global.
    types: &'a [Type],
}

impl Redirection<'_> {
    fn statement(&self, statement: &mut Statement) {
        statement.expressions_mut().into_iter().for_each(|expr| self.expression(expr));
        statement.children_mut().into_iter().for_each(|child| self.statement(child));
    }

    fn expression(&self, expr: &mut Expr) {
        expr.children_mut().into_iter().for_each(|child| self.expression(child));
        match &mut expr.kind {
            ExprKind::Statements(inner, _) => inner.iter_mut().for_each(|it| self.statement(it)),
            ExprKind::Function(id) => match self.targets.get(&Entity::Function(*id)) {
                Some(Constant::Function(target)) => *id = *target,
                Some(_) => expr.kind = ExprKind::Constant(0),
                None => {}
            },
            ExprKind::Global(id) => {
                if let Some(&target) = self.targets.get(&Entity::Object(*id)) {
                    let address = self.address(target, expr.ty.clone().pointer_to(), expr.span);
                    expr.kind = ExprKind::Deref(address);
                }
            }
            _ => {}
        }
    }

    fn address(&self, target: Constant, ty: Type, span: Span) -> Box<Expr> {
        let span = Span { exact: false, ..span };
        let node = |kind, ty| Box::new(Expr { kind, ty, span });
        let Constant::Address(id, offset) = target else { return node(ExprKind::Constant(0), ty) };
        let (whole, bytes) = (self.types[id.0 as usize].clone(), Type::Void.pointer_to());
        let operand = ExprKind::AddressOf(node(ExprKind::Global(id), whole.clone()));
        let start = ExprKind::Cast { operand: node(operand, whole.pointer_to()), implicit: true };
        let index = Box::new(int_constant(offset, IntKind::Long, span));
        let moved =
            ExprKind::PointerAdd { pointer: node(start, bytes.clone()), index, subtract: false };
        node(ExprKind::Cast { operand: node(moved, bytes), implicit: true }, ty)
    }
}
