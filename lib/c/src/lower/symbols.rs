//! The attributes that speak to the linker or the start-up code: `weak`, `alias`, `section`,
//! `constructor` and `destructor`. They add up over a unit's declarations of a name, and `redirect`
//! acts on them. `cleanup` is here too, because it also names a function.

use lang_c::ast::{Expression, Extension};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::alignment;
use super::link::Space;
use super::scope::{Binding, Symbol};
use super::specifiers::Attributes;
use super::{Lowered, Lowerer};
use crate::source::Span;
use crate::tree::{Expr, ExprKind, FunctionId, GlobalId, GlobalKind, Statement, StatementKind};
use crate::types::{RecordId, Type};
use crate::typing::{self, value_of};

/// Of a constructor or a destructor that states none.
pub(super) const DEFAULT_PRIORITY: u32 = 65_535;

/// An index into a unit's `words`, which keeps attributes cheap to copy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Word(usize);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Marks {
    pub is_weak: bool,
    pub is_thread_local: bool,
    /// The reader has dropped the body of this function, which stood inside another.
    pub is_nested: bool,
    pub alias: Option<Word>,
    /// The name that the linker knows it by, from `asm("name")`.
    renamed: Option<Word>,
    section: Option<Word>,
    cleanup: Option<Word>,
    constructor: Option<u32>,
    destructor: Option<u32>,
}

/// What one unit has said.
#[derive(Default)]
pub(super) struct Attributed {
    /// Of the typedefs that have their own, by where their names stand.
    pub alignments: FxHashMap<usize, u64>,
    words: Vec<String>,
    marks: FxHashMap<String, Marks>,
    /// The keys of `marks`, in the order of their first mention.
    names: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Entity {
    Function(FunctionId),
    Object(GlobalId),
}

pub(super) struct Placed {
    pub section: String,
    pub object: GlobalId,
    /// As the declaration asks, if it does.
    pub align: Option<u64>,
}

/// What all units have said.
#[derive(Default)]
pub(super) struct Symbols {
    /// With their priorities, in the order of their definitions.
    pub constructors: Vec<(u32, FunctionId)>,
    pub destructors: Vec<(u32, FunctionId)>,
    pub placed: Vec<Placed>,
    pub transparent: FxHashSet<RecordId>,
    /// The first stands for the second, unless the program defines the first.
    pub aliases: Vec<(Entity, Entity)>,
    /// Their addresses are null if nothing defines them.
    pub weak: FxHashSet<Entity>,
    /// The objects whose definition so far is weak, and the unit that has it.
    weakly_defined: FxHashMap<GlobalId, Space>,
}

impl<'a> Lowerer<'a> {
    fn word(&mut self, written: &Node<Expression>) -> Lowered<Word> {
        let text = match &written.node {
            Expression::Identifier(name) => name.node.name.clone(),
            _ => self.message(written)?,
        };
        Ok(self.add_word(text))
    }

    fn add_word(&mut self, text: String) -> Word {
        self.attributed.words.push(text);
        Word(self.attributed.words.len() - 1)
    }

    fn spelled(&self, word: Word) -> String {
        self.attributed.words[word.0].clone()
    }

    fn priority(&mut self, arguments: &'a [Node<Expression>]) -> Lowered<Option<u32>> {
        let Some(written) = arguments.first() else { return Ok(Some(DEFAULT_PRIORITY)) };
        match u16::try_from(self.integer_constant(written, "a priority")?) {
            Ok(priority) => Ok(Some(priority.into())),
            Err(_) => self.fail(written.span, "a priority must be between 0 and 65535"),
        }
    }

    pub(super) fn read_mark(
        &mut self,
        written: &'a Node<Extension>,
        found: &mut Marks,
    ) -> Lowered<()> {
        let attribute = match &written.node {
            Extension::Attribute(attribute) => attribute,
            // The system's headers choose among versions of a function that way. The library has one.
            Extension::AsmLabel(name) if self.is_in_user_file(written.span) => {
                found.renamed = Some(self.add_word(name.node.concat().replace('"', "")));
                return Ok(());
            }
            _ => return Ok(()),
        };
        match (attribute.name.node.trim_matches('_'), &attribute.arguments[..]) {
            ("weak", _) | ("weakref", []) => found.is_weak = true,
            ("weakref", [target]) => {
                (found.is_weak, found.alias) = (true, Some(self.word(target)?))
            }
            ("alias", [target]) => found.alias = Some(self.word(target)?),
            ("section", [name]) => found.section = Some(self.word(name)?),
            ("cleanup", [function]) => found.cleanup = Some(self.word(function)?),
            ("constructor", priority) => found.constructor = self.priority(priority)?,
            ("destructor", priority) => found.destructor = self.priority(priority)?,
            ("ba_nested", _) => found.is_nested = true,
            // These two stand for pragmas, which name the symbol that they are about.
            (pragma @ ("ba_weak" | "ba_rename"), [name, other @ ..]) => {
                let other = other.first().map(|other| self.word(other)).transpose()?;
                let marks = match pragma {
                    "ba_weak" => Marks { is_weak: true, alias: other, ..Marks::default() },
                    _ => Marks { renamed: other, ..Marks::default() },
                };
                self.mark(&self.message(name)?, marks);
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds to what is known of a name with linkage, and gives all of that.
    pub(super) fn mark(&mut self, name: &str, new: Marks) -> Marks {
        let known = self.attributed.marks.get(name).copied();
        let old = known.unwrap_or_default();
        let all = Marks {
            is_weak: old.is_weak || new.is_weak,
            alias: new.alias.or(old.alias),
            renamed: new.renamed.or(old.renamed),
            section: new.section.or(old.section),
            constructor: new.constructor.or(old.constructor),
            destructor: new.destructor.or(old.destructor),
            ..new
        };
        if all != old {
            self.attributed.names.extend(known.is_none().then(|| name.to_owned()));
            self.attributed.marks.insert(name.to_owned(), all);
        }
        all
    }

    /// At a function's definition.
    pub(super) fn record_function(&mut self, id: FunctionId, marks: Marks) {
        let symbols = &mut self.linker.symbols;
        symbols.constructors.extend(marks.constructor.map(|priority| (priority, id)));
        symbols.destructors.extend(marks.destructor.map(|priority| (priority, id)));
    }

    /// At the definition of a static object. False if it is weak, and gives way to an earlier one.
    pub(super) fn record_object(
        &mut self,
        id: GlobalId,
        ty: &Type,
        attributes: Attributes,
    ) -> bool {
        let (marks, unit) = (attributes.marks, self.own_space);
        let weak_in = self.linker.symbols.weakly_defined.get(&id).copied();
        let global = self.linker.global_mut(id);
        if marks.is_weak && global.kind == GlobalKind::Variable && weak_in != Some(unit) {
            return false;
        }
        global.is_thread_local |= marks.is_thread_local;
        if marks.is_weak {
            self.linker.symbols.weakly_defined.insert(id, unit);
        } else if weak_in.is_some() {
            (global.kind, global.has_initializer) = (GlobalKind::Undefined, false);
            global.initial.clear();
            self.linker.symbols.weakly_defined.remove(&id);
        }
        if let Some(section) = marks.section.map(|word| self.spelled(word)) {
            let asked = attributes.aligned;
            let align = (asked > 0).then(|| asked.max(alignment(ty, self.records())));
            self.linker.symbols.placed.push(Placed { section, object: id, align });
        }
        true
    }

    /// At the end of the unit, when every name that a pragma mentions has been declared.
    pub(super) fn record_symbols(&mut self) {
        for name in std::mem::take(&mut self.attributed.names) {
            let marks = self.attributed.marks[&name];
            let other = marks.alias.or(marks.renamed).map(|word| self.spelled(word));
            let declared = [Some(&name), other.as_ref()].into_iter().flatten();
            let binding = declared.filter_map(|name| self.scopes.find(name)).next().cloned();
            let Some(binding) = binding.filter(|_| marks.is_weak || other.is_some()) else {
                continue;
            };
            let Some(own) = self.entity(&name, &binding) else { continue };
            if marks.is_weak {
                self.linker.symbols.weak.insert(own);
            }
            if let Some(other) = other.and_then(|other| self.entity(&other, &binding)) {
                self.linker.symbols.aliases.push((own, other));
                self.linker.symbols.aliases.extend(marks.renamed.map(|_| (other, own)));
            }
        }
    }

    /// What `name` stands for, if it is declared as in `like`.
    fn entity(&mut self, name: &str, like: &Binding) -> Option<Entity> {
        match &like.symbol {
            Symbol::Function { signature, .. } => {
                Some(Entity::Function(self.function_id(name, signature, like.at)))
            }
            Symbol::Object(object) => {
                Some(Entity::Object(self.object_id(name, &object.ty, like.at)))
            }
            _ => None,
        }
    }

    /// The statement that follows the declaration of the local `name`, if it has a `cleanup`.
    pub(super) fn cleanup(
        &mut self,
        name: &str,
        at: NodeSpan,
        marks: Marks,
    ) -> Lowered<Option<Statement>> {
        let Some(function) = marks.cleanup.map(|word| self.spelled(word)) else { return Ok(None) };
        let span = Span { exact: false, ..self.span(at) };
        let (callee, variable) = (self.identifier(&function, span)?, self.identifier(name, span)?);
        let (Type::Function(signature), &ExprKind::Local(local)) = (&callee.ty, &variable.kind)
        else {
            return self.fail(at, format!("the cleanup '{function}' is not a function"));
        };
        let mut address = self.address_of(variable, span)?;
        match signature.parameters.as_deref() {
            Some([wanted]) => {
                address = self.placed(span, typing::convert(address, wanted, self.records()))?
            }
            Some(_) => {
                return self.fail(at, format!("the cleanup '{function}' must take one pointer"));
            }
            None => {}
        }
        let ty = signature.result.clone();
        let kind = ExprKind::Call { callee: Box::new(value_of(callee)), arguments: vec![address] };
        Ok(Some(Statement { kind: StatementKind::Cleanup(local, Expr { kind, ty, span }), span }))
    }
}
