//! Linkage: which function or object a name stands for, across units and the library.
//!
//! The user's external names and the library's are kept apart, so a user's own `strlen` serves
//! only the user's calls. A name gets its id at its first use or definition, never when it is
//! merely declared, so a header's prototypes leave no trace in the program.

use std::borrow::Cow;
use std::sync::Arc;

use lang_c::ast::{
    DeclarationSpecifier, ExternalDeclaration, StorageClassSpecifier as StorageClass,
};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declarators::{declared_name, function_suffix};
use super::qualifiers::Constness;
use super::symbols::Symbols;
use super::{Lowered, Lowerer};
use crate::library::unit_defining;
use crate::options::Stop;
use crate::read::{Item, read_library_unit};
use crate::source::{Sources, Span};
use crate::tree::{Function, FunctionId, Global, GlobalId, GlobalKind, Program, Written};
use crate::types::{RecordId, Signature, Type};

/// The names that a unit defines, found before it is lowered because a use may come first.
#[derive(Default)]
pub(super) struct Definitions<'a> {
    pub internal: FxHashSet<&'a str>,
    pub external: FxHashSet<&'a str>,
}

impl<'a> Definitions<'a> {
    pub fn of(items: impl Iterator<Item = &'a Item>) -> Definitions<'a> {
        let mut found = Definitions::default();
        for item in items {
            match &item.node {
                ExternalDeclaration::FunctionDefinition(Node { node: definition, .. }) => {
                    let name = declared_name(&definition.declarator.node);
                    found.add(name, storage_class(&definition.specifiers), true);
                }
                ExternalDeclaration::Declaration(Node { node: declaration, .. }) => {
                    let class = storage_class(&declaration.specifiers);
                    for Node { node: one, .. } in &declaration.declarators {
                        let is_tentative =
                            class.is_none() && function_suffix(&one.declarator.node).is_none();
                        let defines = is_tentative || one.initializer.is_some();
                        found.add(declared_name(&one.declarator.node), class, defines);
                    }
                }
                ExternalDeclaration::StaticAssert(_) => {}
            }
        }
        found
    }

    pub fn defines(&self, name: &str) -> bool {
        self.internal.contains(name) || self.external.contains(name)
    }

    fn add(&mut self, name: Option<&'a str>, class: Option<&StorageClass>, defines: bool) {
        let Some(name) = name else { return };
        if class == Some(&StorageClass::Static) {
            self.internal.insert(name);
        } else if defines && !self.internal.contains(name) {
            self.external.insert(name);
        }
    }
}

pub(super) fn storage_class(specifiers: &[Node<DeclarationSpecifier>]) -> Option<&StorageClass> {
    specifiers.iter().find_map(|specifier| match &specifier.node {
        DeclarationSpecifier::StorageClass(class) if class.node != StorageClass::ThreadLocal => {
            Some(&class.node)
        }
        _ => None,
    })
}

/// What a unit that does not define `name` means by it, under the linker's `--wrap`.
pub(super) fn wrapped_name<'a>(name: &'a str, wrapped: &FxHashSet<String>) -> Cow<'a, str> {
    match name.strip_prefix("__real_").filter(|real| wrapped.contains(*real)) {
        Some(real) => real.into(),
        None if wrapped.contains(name) => format!("__wrap_{name}").into(),
        None => name.into(),
    }
}

/// A set of names with linkage: the user's external ones, the library's, or one unit's `static` ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Space(usize);

impl Space {
    const USER: Space = Space(0);
    /// Also holds the names that nobody defines.
    const LIBRARY: Space = Space(1);
}

#[derive(Default)]
struct Names {
    functions: FxHashMap<String, FunctionId>,
    objects: FxHashMap<String, GlobalId>,
}

/// What the units share.
#[derive(Default)]
pub(super) struct Linker {
    pub program: Program,
    /// Functions whose definition is `inline` or weak, and so may be repeated in another unit.
    pub repeatable: FxHashSet<FunctionId>,
    pub global_constness: FxHashMap<GlobalId, Constness>,
    /// By the index of the field.
    pub field_constness: FxHashMap<(RecordId, usize), Constness>,
    /// Those already listed, since several units may include one header.
    pub enumerators: FxHashSet<Span>,
    pub symbols: Symbols,
    pub stop: Stop,
    wrapped: FxHashSet<String>,
    spaces: Vec<Names>,
    user_definitions: FxHashSet<String>,
    /// Names that were used and that the library may define.
    wanted: Vec<String>,
    loaded_units: FxHashSet<&'static str>,
}

impl Linker {
    pub fn new(
        sources: Sources,
        definitions: &[Definitions],
        wrapped: FxHashSet<String>,
        stop: &Stop,
    ) -> Linker {
        let external = definitions.iter().flat_map(|unit| &unit.external);
        Linker {
            program: Program { sources, ..Program::default() },
            spaces: vec![Names::default(), Names::default()],
            user_definitions: external.map(|name| name.to_string()).collect(),
            wrapped,
            stop: stop.clone(),
            ..Linker::default()
        }
    }

    pub fn add_space(&mut self) -> Space {
        self.spaces.push(Names::default());
        Space(self.spaces.len() - 1)
    }

    pub fn add_global(&mut self, global: Global) -> GlobalId {
        self.program.globals.push(global);
        GlobalId(self.program.globals.len() as u32 - 1)
    }

    pub fn global_mut(&mut self, id: GlobalId) -> &mut Global {
        &mut self.program.globals[id.0 as usize]
    }

    /// The library's definition of a function, which is lowered now if it has not been.
    pub fn library_function(&mut self, name: &str) -> Lowered<Option<FunctionId>> {
        self.load_unit_defining(name)?;
        let id = self.spaces[Space::LIBRARY.0].functions.get(name).copied();
        Ok(id.filter(|&id| self.program.function(id).body.is_some()))
    }

    fn load_unit_defining(&mut self, name: &str) -> Lowered<()> {
        match unit_defining(name) {
            Some((unit_name, text)) if self.loaded_units.insert(unit_name) => {
                let unit = read_library_unit(unit_name, text, &mut self.program.sources)?;
                Lowerer::new(self, &unit, Definitions::of(unit.items()), true).lower_unit()
            }
            _ => Ok(()),
        }
    }

    pub fn finish(mut self) -> Lowered<Program> {
        self.add_startup()?;
        while let Some(name) = self.wanted.pop() {
            self.load_unit_defining(&name)?;
        }
        self.redirect_symbols();
        Ok(self.program)
    }
}

/// An object without a value or a declaration of its own yet.
pub(super) fn blank_global(name: &str, kind: GlobalKind, ty: Type, size: u64, at: Span) -> Global {
    let written = Written { declarator: at, base_type: None, lengths: Vec::new() };
    Global {
        name: name.into(),
        kind,
        ty,
        size,
        initial: Vec::new(),
        has_initializer: false,
        is_thread_local: false,
        written,
    }
}

impl Lowerer<'_> {
    fn space_of(&self, name: &str) -> Space {
        if self.definitions.internal.contains(name) {
            self.own_space
        } else if !self.is_library && self.linker.user_definitions.contains(name) {
            Space::USER
        } else {
            Space::LIBRARY
        }
    }

    /// Whether the name means the library's definition here, or none at all.
    pub(super) fn is_left_to_library(&self, name: &str) -> bool {
        self.space_of(name) == Space::LIBRARY
    }

    pub(super) fn function_id(
        &mut self,
        name: &str,
        signature: &Arc<Signature>,
        declared_at: NodeSpan,
    ) -> FunctionId {
        let is_as_written = self.is_library || self.definitions.defines(name);
        let name =
            &*if is_as_written { name.into() } else { wrapped_name(name, &self.linker.wrapped) };
        let space = self.space_of(name);
        if let Some(&id) = self.linker.spaces[space.0].functions.get(name) {
            return id;
        }
        let span = self.span(declared_at);
        let functions = &mut self.linker.program.functions;
        let id = FunctionId(functions.len() as u32);
        functions.push(Function {
            name: name.into(),
            span,
            signature: signature.clone(),
            body: None,
        });
        self.linker.spaces[space.0].functions.insert(name.into(), id);
        self.want(space, name);
        id
    }

    pub(super) fn object_id(&mut self, name: &str, ty: &Type, declared_at: NodeSpan) -> GlobalId {
        let space = self.space_of(name);
        if let Some(&id) = self.linker.spaces[space.0].objects.get(name) {
            return id;
        }
        let (size, span) = (ty.size(self.records()).unwrap_or(0), self.span(declared_at));
        let id = self.linker.add_global(blank_global(
            name,
            GlobalKind::Undefined,
            ty.clone(),
            size,
            span,
        ));
        self.linker.spaces[space.0].objects.insert(name.into(), id);
        self.want(space, name);
        id
    }

    fn want(&mut self, space: Space, name: &str) {
        if space == Space::LIBRARY {
            self.linker.wanted.push(name.into());
        }
    }

    pub(super) fn defined_twice<T>(&self, name: &str, at: NodeSpan, first: Span) -> Lowered<T> {
        let file = self.linker.program.sources.file(first.file);
        let (path, line) = (file.path.display(), file.line(first.start));
        self.fail(at, format!("'{name}' is already defined at {path}:{line}"))
    }
}
